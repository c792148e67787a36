//! SDC: clocks, the delays and loads at the ports, and timing exceptions.
//!
//! A command that is not supported is left out whole, and named. If it could have made a slack worse, the timing is
//! incomplete.

mod clocks;
mod connections;
mod design;
mod exceptions;
mod objects;
mod ports;
mod queries;

use rustc_hash::FxHashMap;

use self::objects::Names;
use super::syntax::Fault;
use super::tcl::{Argument, Call, Done, Host, Interpreter, Stop};
use super::text::{Source, is_within};
use crate::diagnostic::{Diagnostic, Result};
use crate::library::{Library, Scale};
use crate::netlist::Design;
use crate::netlist::constraints::{Constraints, Figures};
use crate::transition::{MinMax, RiseFall};
use crate::units::{Capacitance, Time};

/// Commands that only take checks away, or say nothing about slack.
const CANNOT_WORSEN: &str = "set_false_path set_clock_groups set_disable_timing set_case_analysis set_logic_zero set_logic_one \
    set_max_transition set_max_fanout set_max_capacitance set_min_capacitance set_max_area set_fanout_load group_path \
    set_dont_touch set_dont_touch_network set_dont_use set_max_dynamic_power set_max_leakage_power report_checks check_setup";

/// As in Tcl shells, the start of a name serves: `set_max_trans`.
fn cannot_worsen(command: &str) -> bool {
    CANNOT_WORSEN
        .split_whitespace()
        .any(|known| command.len() > 8 && known.starts_with(command))
}

pub(crate) struct Sdc {
    pub constraints: Constraints,
    /// Why commands were left out, each reason once.
    pub ignored: Vec<String>,
    /// Those of the reasons that leave the timing incomplete.
    pub gaps: Vec<String>,
}

/// A reason to leave commands out, with its first place.
struct LeftOut<'a> {
    reason: Fault<'a>,
    commands: Vec<String>,
}

struct Reader<'a> {
    design: &'a Design,
    library: &'a Library,
    scale: Scale,
    constraints: Constraints,
    names: Names<'a>,
    left_out: Vec<LeftOut<'a>>,
    reasons: FxHashMap<String, usize>,
    /// What was wrong with commands that still had an effect.
    warnings: Vec<Fault<'a>>,
    gaps: Vec<String>,
}

/// Reads the files in order, as one script. Warnings come before an error, since they may be its cause.
pub(crate) fn read(
    sources: Vec<Source>,
    design: &Design,
    library: &Library,
    warn: &mut dyn FnMut(&Diagnostic),
) -> Result<Sdc> {
    let constraints = Constraints {
        wire_load: library.default_wire_load.clone(),
        ..Constraints::new(design)
    };
    let (arena, (names, left_out, reasons, warnings, gaps)) =
        (typed_arena::Arena::new(), Default::default());
    let reader = Reader {
        design,
        library,
        scale: library.scale,
        constraints,
        names,
        left_out,
        reasons,
        warnings,
        gaps,
    };
    let mut tcl = Interpreter::new(reader, &arena);
    let result = sources
        .into_iter()
        .try_for_each(|source| tcl.run_file(source).map(drop));
    let (
        Reader {
            constraints,
            left_out,
            warnings,
            mut gaps,
            names,
            ..
        },
        files,
    ) = (tcl.host, tcl.files);
    let locate = |fault: Fault, new: fn(String) -> Diagnostic| {
        fault.locate(
            |at, message| match files.iter().find(|file| is_within(at, &file.text)) {
                Some(file) => new(message).at(file.place(file.offset_of(at))),
                None => new(message),
            },
        )
    };
    let all_propagated = constraints.clocks.iter().all(|clock| clock.is_propagated);
    let is_harmless =
        |name: &String| cannot_worsen(name) || (name == "set_propagated_clock" && all_propagated);
    let mut ignored = Vec::new();
    for LeftOut { reason, commands } in left_out {
        ignored.push(reason.message.clone());
        gaps.extend((!commands.iter().all(is_harmless)).then(|| reason.message.clone()));
        let what = if commands.len() == 1 {
            "the command is".to_owned()
        } else {
            format!("{} commands are", commands.len())
        };
        warn(&locate(
            Fault {
                message: format!("{}, so {what} left out", reason.message),
                ..reason
            },
            Diagnostic::warning,
        ));
    }
    warnings
        .into_iter()
        .chain(names.misses)
        .for_each(|fault| warn(&locate(fault, Diagnostic::warning)));
    match result {
        Err(Stop::Fault(fault) | Stop::Limit(fault)) => Err(locate(fault, Diagnostic::error)),
        _ => Ok(Sdc {
            constraints,
            ignored,
            gaps,
        }),
    }
}

type Command<'a> = fn(&mut Reader<'a>, &Call<'a>) -> Done<'a>;

impl<'a> Host<'a> for Reader<'a> {
    fn call(&mut self, call: &mut Call<'a>) -> Done<'a, String> {
        const PATHS: &str = "from= rise_from= fall_from= through= rise_through= fall_through= to= rise_to= fall_to= rise fall \
            setup hold start end comment=";
        if let Some(answer) = self.query(call)? {
            return Ok(answer);
        }
        let (options, command): (_, Command) = match &*call.name {
            "create_clock" => ("name= period= waveform= add comment=", Self::create_clock),
            "create_generated_clock" => (
                "name= source= master_clock= divide_by= multiply_by= duty_cycle= edges= invert combinational add comment=",
                Self::generate_clock,
            ),
            "set_propagated_clock" | "unset_propagated_clock" => ("", Self::propagate_clock),
            "set_clock_latency" => ("source min max early late rise fall", Self::set_latency),
            "set_clock_transition" => ("min max rise fall", Self::set_clock_slope),
            "set_clock_uncertainty" => (
                "setup hold from= rise_from= fall_from= to= rise_to= fall_to=",
                Self::set_uncertainty,
            ),
            "set_clock_groups" => (
                "name= group= asynchronous logically_exclusive physically_exclusive comment=",
                Self::group_clocks,
            ),
            "set_input_delay" | "set_output_delay" => (
                "clock= clock_fall min max rise fall add_delay",
                Self::set_delay,
            ),
            "set_input_transition" => ("min max rise fall", Self::set_input_slope),
            "set_driving_cell" => (
                "lib_cell= library= pin= from_pin= input_transition_rise= input_transition_fall= min max rise fall no_design_rule",
                Self::set_driver,
            ),
            "set_load" => ("pin_load wire_load min max rise fall", Self::set_load),
            "set_wire_load_model" => ("name= library=", Self::set_wire_load),
            "set_wire_load_mode" if call.arguments.iter().all(|mode| mode.text == "top") => {
                return Ok(String::new());
            }
            "set_case_analysis" | "set_logic_zero" | "set_logic_one" => ("", Self::set_case),
            "set_disable_timing" => ("from= to=", Self::disable),
            "set_timing_derate" => (
                "early late rise fall clock data cell_delay net_delay cell_check",
                Self::derate,
            ),
            "set_false_path" | "set_multicycle_path" | "set_max_delay" | "set_min_delay" => {
                (PATHS, Self::except)
            }
            "set_units" => (
                "time= capacitance= resistance= voltage= current= power=",
                Self::set_units,
            ),
            "sdc_version" | "set_sdc_version" => return Ok(String::new()),
            _ => return Err(call.unsupported(call.at, "")),
        };
        call.take_options(options)?;
        command(self, call)?;
        for miss in std::mem::take(&mut self.names.misses) {
            self.doubt(&call.name, miss);
        }
        Ok(String::new())
    }

    fn leave_out(&mut self, command: &str, reason: Fault<'a>) {
        let place = *self
            .reasons
            .entry(reason.message.clone())
            .or_insert(self.left_out.len());
        self.left_out
            .extend((place == self.left_out.len()).then_some(LeftOut {
                reason,
                commands: Vec::new(),
            }));
        self.left_out[place].commands.push(command.to_owned());
    }
}

/// The pairs of a corner and a direction that the options `-min`, `-max`, `-rise` and `-fall` mean.
fn cases(call: &Call) -> Vec<(MinMax, RiseFall)> {
    let corners = call.chosen(["min", "max"], MinMax::BOTH);
    corners
        .flat_map(|min_max| {
            call.chosen(["fall", "rise"], RiseFall::BOTH)
                .map(move |rise_fall| (min_max, rise_fall))
        })
        .collect()
}

/// Sets the figures that the options mean.
fn set(call: &Call, figures: &mut Figures, new: impl Fn(RiseFall) -> f32) {
    cases(call)
        .into_iter()
        .for_each(|(min_max, rise_fall)| figures[min_max][rise_fall] = Some(new(rise_fall)));
}

impl<'a> Reader<'a> {
    fn set_units(&mut self, call: &Call<'a>) -> Done<'a> {
        let spelt = |unit: &str| {
            if unit.starts_with(char::is_alphabetic) {
                format!("1{unit}")
            } else {
                unit.to_owned()
            }
        };
        if let Some(unit) = call.get("time") {
            self.scale.ps = spelt(&unit.text)
                .parse::<Time>()
                .map_err(|reason| Fault::new(unit.at, reason))?
                .ps();
        }
        if let Some(unit) = call.get("capacitance") {
            self.scale.ff = spelt(&unit.text)
                .parse::<Capacitance>()
                .map_err(|reason| Fault::new(unit.at, reason))?
                .ff();
        }
        if self.scale.ps == 0.0 || self.scale.ff == 0.0 {
            return Err(Fault::new(call.at, "a unit cannot be zero").into());
        }
        call.expect::<0>("only options").map(drop)
    }

    /// Reports a part of a command that has had no effect.
    fn doubt(&mut self, command: &str, reason: Fault<'a>) {
        self.gaps.extend(
            (!cannot_worsen(command) && !self.gaps.contains(&reason.message))
                .then(|| reason.message.clone()),
        );
        self.warnings.push(reason);
    }

    fn ps(&self, time: &Argument<'a>) -> Done<'a, f32> {
        Ok((time.number()? * self.scale.ps) as f32)
    }

    /// The full-swing times of a transition, falling and rising.
    fn slopes_ps(&self, transition: &Argument<'a>) -> Done<'a, [f32; 2]> {
        let ps = (transition.amount()? * self.scale.ps) as f32;
        Ok(self.scale.slope.map(|factor| ps * factor))
    }

    /// Refuses `-library` unless it names the one in use.
    fn check_library(&self, call: &Call<'a>) -> Done<'a> {
        match call
            .get("library")
            .filter(|name| !name.text.starts_with(&self.library.name))
        {
            Some(name) => Err(Stop::Skip(Fault::new(
                name.at,
                format!("`{}` is not the library in use", name.text),
            ))),
            None => Ok(()),
        }
    }
}
