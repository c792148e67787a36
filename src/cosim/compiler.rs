//! Answers Icarus's preprocessor, and remembers each shell for the simulators that will run it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use wildmatch::WildMatch;

use super::chip::{Chip, Chips};
use super::link::Greeting;
use super::lock;
use super::relay::Preprocessed;
use super::shell::{Shell, Wanted};
use super::sources::{BenchText, Context, Mentions, Text};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Netlists;

/// A shell, and the chip that it stands for.
pub(super) struct Compiled {
    pub chip: Arc<Chip>,
    pub shell: Shell,
    /// What differs from plain Icarus, for the summary.
    pub notes: Vec<String>,
    /// What the chip and the shell were made from.
    netlists: Netlists,
    mentions: Mentions,
}

/// What the command has compiled so far.
#[derive(Default)]
pub(super) struct History {
    /// By their numbers.
    pub shells: Vec<Arc<Compiled>>,
    /// By compilation.
    contexts: BTreeMap<Vec<u8>, Context>,
    pub has_compiled: bool,
    /// The modules of the texts that got no shell, with their files.
    pub other_modules: BTreeMap<String, PathBuf>,
    /// Why netlists could not be read.
    pub errors: Vec<Diagnostic>,
}

pub(super) struct Compiler<'a> {
    pub chips: Chips<'a>,
    pub history: Mutex<History>,
    patterns: Vec<WildMatch>,
    /// Those of the Python files that the command names, or that are where it starts.
    mentions: Mentions,
    folder: &'a str,
    warn: fn(&Diagnostic),
}

impl<'a> Compiler<'a> {
    /// `folder` is where the plug-in finds the program.
    pub fn new(
        chips: Chips<'a>,
        probes: &[String],
        command: &[OsString],
        folder: &'a str,
        warn: fn(&Diagnostic),
    ) -> Self {
        let mut mentions = Mentions::default();
        mentions.add_folder(Path::new("."));
        for file in command.iter().map(Path::new).filter(|path| path.is_file()) {
            mentions.add_folder(file.parent().unwrap_or(file));
        }
        Self {
            chips,
            history: Mutex::default(),
            patterns: probes
                .iter()
                .map(|pattern| WildMatch::new(pattern))
                .collect(),
            mentions,
            folder,
            warn,
        }
    }

    /// The text that Icarus is to compile. There is none if the netlist in it cannot be read.
    pub fn rewrite(&self, source: &Preprocessed) -> Option<Vec<u8>> {
        let mut history = lock(&self.history);
        history.has_compiled = true;
        let earlier = history
            .contexts
            .get(source.compilation)
            .filter(|_| !source.is_main);
        let context = earlier
            .cloned()
            .unwrap_or_else(|| Context::new(self.mentions.clone()));
        let count = self.chips.files.sources().len();
        let text = Text::new(source.text, source.folder, &context, count, |path| {
            self.chips.place_of(path)
        });
        let mut mentions = context.mentions.clone();
        let verilog = match self.replace_netlist(&text, &mut mentions, &mut history) {
            Ok(Some(verilog)) => verilog,
            Ok(None) => {
                text.add_all_mentions(&mut mentions);
                history.other_modules.extend(text.other_modules());
                source.text.to_vec()
            }
            Err(error) => {
                history.errors.push(error);
                return None;
            }
        };
        // With `-u` there is no main text, and each unit starts without directives.
        let inherits = source.is_main || context.has_main_text;
        let next = if inherits {
            text.context_after(mentions)
        } else {
            Context::new(mentions)
        };
        history.contexts.insert(source.compilation.to_vec(), next);
        Some(verilog)
    }

    /// The text with a shell, if it has the netlist.
    fn replace_netlist(
        &self,
        text: &Text,
        mentions: &mut Mentions,
        history: &mut History,
    ) -> Result<Option<Vec<u8>>> {
        if !text.has_netlist() {
            return Ok(None);
        }
        let mut netlists = self.chips.files.clone();
        if netlists.depend_on_macros() {
            netlists.replace_sources(|place| text.netlist(place));
        }
        let chip = self.chips.get(&netlists)?;
        // This text may have only some of the files, such as one of defines.
        if netlists.are_verilog() && !text.defines(chip.design.name()) {
            return Ok(None);
        }
        let bench = BenchText::new(text, &chip);
        let verilog = bench.verilog();
        bench.add_mentions(&verilog, mentions);
        bench.warnings().iter().for_each(self.warn);

        let shell = self.shell(&chip, mentions);
        let has_port = |model: &str, port: &str| bench.model_has_port(model, port);
        let module = shell.verilog(&chip, self.folder, history.shells.len(), &has_port);
        let whole = [bench.prelude(&module), verilog].concat();
        let mut notes = bench.notes();
        if mentions.has_dump() && shell.hidden_signals > 0 {
            notes.push(format!(
                "the bench's `$dumpvars` lacks the nets inside `{}`; `-o waves.fst` has them all, or `--probe '*'` adds them",
                chip.design.name()
            ));
        }
        history.shells.push(Arc::new(Compiled {
            chip: chip.clone(),
            shell,
            notes,
            netlists,
            mentions: mentions.clone(),
        }));
        Ok(Some(whole))
    }

    fn shell(&self, chip: &Chip, mentions: &Mentions) -> Shell {
        let patterns = &self.patterns;
        Shell::new(&chip.design, &Wanted { mentions, patterns })
    }

    /// What a simulator has loaded. Only now are the parameters of its instance known.
    pub fn loaded(&self, greeting: &Greeting) -> Result<Arc<Compiled>> {
        let compiled = lock(&self.history).shells.get(greeting.shell).cloned();
        let compiled = compiled.ok_or_else(|| {
            Diagnostic::error("a simulator has loaded a shell that was never compiled")
        })?;
        let design = &compiled.chip.design;
        let mut values = BTreeMap::new();
        let mut changed = Vec::new();
        for (parameter, text) in design.parameters().iter().zip(&greeting.parameters) {
            let name = &parameter.name;
            let value: i32 = text.parse().map_err(|_| {
                Diagnostic::error(format!("the bench sets the parameter `{name}` to {text}, which is no whole number of 32 bits"))
            })?;
            values.insert(name.clone(), value);
            if value != parameter.value {
                changed.push(format!("{name} = {value}"));
            }
        }
        if changed.is_empty() {
            return Ok(compiled);
        }

        let mut netlists = compiled.netlists.clone();
        netlists.set_parameters(values);
        let chip = self.chips.get(&netlists)?;
        let shell = self.shell(&chip, &compiled.mentions);
        let widths = shell.crossings.iter().map(|crossing| crossing.bits.len());
        if !shell.has_form_of(&compiled.shell) || !widths.eq(greeting.widths.iter().copied()) {
            let message = format!(
                "with {}, `{}` has other macros or inner nets than the bench was compiled for",
                changed.join(", "),
                design.name()
            );
            return Err(Diagnostic::error(message).hint("make those values the netlist's own"));
        }
        Ok(Arc::new(Compiled {
            chip,
            shell,
            notes: compiled.notes.clone(),
            netlists,
            mentions: Mentions::default(),
        }))
    }
}
