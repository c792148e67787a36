//! Replays a VCD's changes on a design's inputs, reading the file as the run goes.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::header::Header;
use super::tokens::Tokens;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::text::Lines;
use crate::logic::Logic;
use crate::netlist::names::split_range;
use crate::netlist::stimulus::{Action, Expectation, Stimulus, StimulusFile};
use crate::netlist::{Design, Direction, NetId};
use crate::units::Time;

/// The inputs that one code drives.
#[derive(Default)]
struct Target {
    width: usize,
    /// Each with its distance from the right.
    nets: Vec<(NetId, usize)>,
    /// The same for the outputs that it records.
    outputs: Vec<(NetId, usize)>,
    outputs_name: String,
}

struct Replay {
    tokens: Tokens,
    timescale: Time,
    /// Every declared code, so that a change on any other is caught.
    targets: FxHashMap<String, Target>,
    now: Time,
    /// Whether a list of all values has begun and not ended.
    is_in_dump: bool,
    ready: VecDeque<Action>,
    digits: String,
    file: Arc<str>,
}

/// `with_outputs` asks for [`Action::Record`]s.
pub(crate) fn replay(
    lines: Lines,
    design: &Design,
    scope: Option<&str>,
    with_outputs: bool,
) -> Result<StimulusFile> {
    let mut tokens = Tokens::new(lines);
    let header = Header::read(&mut tokens)?;
    let place = tokens.error("").place().cloned();
    let locate = |error: Diagnostic| place.iter().cloned().fold(error, Diagnostic::at);
    let (scope, binding) = header.bind(design, scope).map_err(locate)?;
    let mut targets: FxHashMap<String, Target> = header
        .codes()
        .map(|code| (code.to_owned(), Target::default()))
        .collect();
    for (net, (code, width, position)) in
        binding.into_iter().chain(header.bind_macros(design, scope))
    {
        let target = targets.entry(code).or_default();
        target.width = width;
        target.nets.push((net, position));
    }
    let mut warnings = Vec::new();
    if with_outputs {
        let outputs = header.bind_outputs(design, scope).map_err(locate)?;
        let is_lacking = |net: &NetId| {
            design.nets[*net].port == Some(Direction::Output) && !outputs.contains_key(net)
        };
        let lacking: Vec<&str> = design
            .nets()
            .filter(is_lacking)
            .map(|net| design.net_name(net))
            .collect();
        warnings.extend(lacking.first().map(|first| {
            let what = "outputs that the VCD lacks, and which are not compared";
            Diagnostic::warning(format!(
                "{what}: {}, the first being `{first}`",
                lacking.len()
            ))
        }));
        for (net, (code, width, position)) in outputs {
            let (target, name) = (targets.entry(code).or_default(), design.net_name(net));
            target.width = width;
            target.outputs.push((net, position));
            target
                .outputs
                .sort_by_key(|output| std::cmp::Reverse(output.1));
            split_range(name)
                .filter(|_| width > 1)
                .map_or(name, |(bus, _)| bus)
                .clone_into(&mut target.outputs_name);
        }
    }
    let replay = Replay {
        file: place.map(|place| place.file).unwrap_or_default().into(),
        tokens,
        timescale: header.timescale,
        targets,
        now: Time::ZERO,
        is_in_dump: false,
        ready: VecDeque::new(),
        digits: String::new(),
    };
    Ok(StimulusFile {
        stimulus: Box::new(replay),
        loads: Vec::new(),
        measures: Vec::new(),
        warnings,
    })
}

/// Verilog's four values, and the others of VHDL's nine.
fn value(digit: u8) -> Option<Logic> {
    match digit.to_ascii_lowercase() {
        b'l' => Some(Logic::Zero),
        b'h' => Some(Logic::One),
        b'u' | b'w' | b'-' => Some(Logic::X),
        other => Logic::from_char(other.into()),
    }
}

impl Replay {
    /// Acts on the latest word.
    fn read(&mut self) -> Result<()> {
        let word = self.tokens.word();
        match word.as_bytes()[0] {
            b'#' => {
                let ticks = word[1..]
                    .strip_suffix(".0")
                    .unwrap_or(&word[1..])
                    .parse::<u64>()
                    .ok()
                    .and_then(|t| i64::try_from(t).ok());
                let time = ticks
                    .and_then(|ticks| ticks.checked_mul(self.timescale.fs()))
                    .map(Time::from_fs)
                    .filter(|&t| t <= Time::MAX);
                let time = time.ok_or_else(|| {
                    self.tokens
                        .error("expected a whole number of time steps, up to 4000 s")
                })?;
                if time < self.now {
                    return Err(self
                        .tokens
                        .error(format!("time runs backwards, from {} to {time}", self.now)));
                }
                (self.now, self.is_in_dump) = (time, false);
                Ok(())
            }
            // What `$dumpoff` lists is the dump's loss of sight, not a change of the inputs.
            b'$' if matches!(word, "$comment" | "$dumpoff") => self.tokens.until_end().map(drop),
            b'$' if matches!(word, "$dumpvars" | "$dumpall" | "$dumpon" | "$end") => {
                self.is_in_dump = word != "$end";
                Ok(())
            }
            b'r' | b'R' | b's' | b'S' => self.tokens.next("a variable's code").map(drop),
            b'b' | b'B' => {
                word[1..].clone_into(&mut self.digits);
                self.tokens.next("a variable's code")?;
                self.change(0)
            }
            digit if value(digit).is_some() => {
                word[..1].clone_into(&mut self.digits);
                self.change(1)
            }
            _ => Err(self
                .tokens
                .error(format!("expected a time or a value change, found `{word}`"))),
        }
    }

    /// Gives `digits` to the code that starts `skip` bytes into the latest word.
    fn change(&mut self, skip: usize) -> Result<()> {
        let (code, digits) = (&self.tokens.word()[skip..], self.digits.as_bytes());
        let target = self.targets.get(code).ok_or_else(|| {
            self.tokens
                .error(format!("no variable has the code `{code}`"))
        })?;
        if target.nets.is_empty() && target.outputs.is_empty() {
            return Ok(());
        }
        let bad = || {
            self.tokens.error(format!(
                "`{}` is not a value of {} bits",
                self.digits, target.width
            ))
        };
        let first = digits
            .first()
            .and_then(|&digit| value(digit))
            .filter(|_| digits.len() <= target.width)
            .ok_or_else(bad)?;
        let fill = if first.is_known() { Logic::Zero } else { first };
        let bit = |position| {
            digits
                .iter()
                .rev()
                .nth(position)
                .map_or(Some(fill), |&digit| value(digit))
                .ok_or_else(bad)
        };
        for &(net, position) in &target.nets {
            self.ready.push_back(Action::Drive {
                net,
                value: bit(position)?,
                slope: None,
            });
        }
        if !target.outputs.is_empty() {
            let wanted = |&(net, position)| {
                Ok((net, Some(bit(position)?).filter(|&value| value != Logic::X)))
            };
            self.ready.push_back(Action::Record(Box::new(Expectation {
                name: target.outputs_name.clone(),
                bits: target.outputs.iter().map(wanted).collect::<Result<_>>()?,
                file: self.file.clone(),
                line: self.tokens.line_number(),
            })));
        }
        Ok(())
    }
}

impl Stimulus for Replay {
    fn next(&mut self, until: Option<Time>) -> Result<Option<(Time, Action)>> {
        while self.ready.is_empty() && until.is_none_or(|until| self.now <= until) {
            match self.tokens.advance()? {
                true => self.read()?,
                false if self.is_in_dump => {
                    return Err(self.tokens.error("expected `$end`, and the file ends"));
                }
                false => break,
            }
        }
        Ok(self.ready.pop_front().map(|action| (self.now, action)))
    }

    fn end(&self) -> Time {
        self.now
    }
}
