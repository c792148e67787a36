//! Why a command, or one of its simulator runs, was not timed.

use std::ffi::OsString;
use std::process::ExitStatus;

use super::compiler::History;
use super::tools::Call;
use crate::diagnostic::Diagnostic;

/// What is known once the command has ended.
pub(super) struct Evidence<'a> {
    pub command: &'a [OsString],
    pub status: ExitStatus,
    pub calls: Vec<Call>,
    pub history: &'a History,
}

impl Evidence<'_> {
    /// The id and the arguments of each call of `vvp` that was to simulate something.
    fn launches(&self) -> impl Iterator<Item = (&str, &str)> {
        self.calls.iter().filter_map(|call| match call {
            Call::Launch { id, arguments } if !["", "-V", "-h"].contains(&&**arguments) => {
                Some((&**id, &**arguments))
            }
            _ => None,
        })
    }

    /// One that the command called, or that it asks cocotb for.
    fn other_simulator(&self) -> Option<String> {
        let called = self.calls.iter().find_map(|call| match call {
            Call::OtherSimulator(name) => Some(name.clone()),
            _ => None,
        });
        let text = self.command.join(" ".as_ref());
        let text = text.to_string_lossy();
        let in_command = text
            .split_whitespace()
            .rev()
            .find_map(|word| word.strip_prefix("SIM="));
        let asked = in_command
            .map(str::to_owned)
            .or_else(|| std::env::var("SIM").ok());
        called.or(asked.filter(|name| !name.is_empty() && !name.eq_ignore_ascii_case("icarus")))
    }

    /// `top` is the netlist's, if it is known.
    pub fn why_no_run(&self, top: Option<&str>) -> Diagnostic {
        let history = self.history;
        let impostor = top.and_then(|top| history.other_modules.get_key_value(top));
        let launch = self.launches().next().map(|(_, arguments)| arguments);
        let hint = if self.calls.contains(&Call::FailedCompile) {
            "`iverilog` failed; its errors are above".to_owned()
        } else if !history.shells.is_empty() {
            match launch {
                Some(arguments) => format!(
                    "the netlist was compiled, but no `vvp` ran an instance of it: \
                     `vvp {arguments}` failed, or is another build, or its bench has none"
                ),
                None => "the netlist was compiled, but no `vvp` ran an instance of it".to_owned(),
            }
        } else if let Some((top, file)) = impostor {
            format!(
                "it compiled `{top}` from `{}`, which is not the netlist given",
                file.display()
            )
        } else if history.has_compiled {
            "the netlist was not among the files that it compiled".to_owned()
        } else if let Some(arguments) = launch {
            format!("`vvp {arguments}` ran an earlier build; force a new one, as `make -B` does")
        } else if let Some(name) = self.other_simulator() {
            format!(
                "it uses {name}, and `cosim` works only in Icarus Verilog; under cocotb, give `SIM=icarus`"
            )
        } else if !self.status.success() {
            "it failed before it called `iverilog`".to_owned()
        } else {
            "it compiled nothing with the `iverilog` on its PATH; if it found nothing to do, \
             force a new build, as `make -B` does"
                .to_owned()
        };
        Diagnostic::error("the command never loaded slewsim's plug-in, so nothing was timed")
            .hint(hint)
    }

    /// A warning for each call of `vvp` whose id is not among the `timed`. Beside a run that passed, it would look like
    /// another.
    pub fn untimed_runs(&self, timed: &[String]) -> Vec<Diagnostic> {
        let untimed = self
            .launches()
            .filter(|(id, _)| !timed.iter().any(|timed| timed == id));
        let warning = |(_, arguments)| {
            Diagnostic::warning(format!("`vvp {arguments}` was not timed"))
                .hint("its bench has no instance of the netlist, or was built before this command")
        };
        untimed.map(warning).collect()
    }
}
