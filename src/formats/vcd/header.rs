//! A VCD's declarations, and which of them stand for a design's inputs.

use std::collections::BTreeMap;

use super::tokens::Tokens;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::literal::MAX_WIDTH;
use crate::netlist::names::{indices, position, split_range};
use crate::netlist::{Design, Direction, NetId};
use crate::units::Time;

struct Variable {
    code: String,
    width: usize,
    /// With its range, if it has one.
    name: String,
    is_real: bool,
}

impl Variable {
    fn source(&self, position: usize) -> Source {
        (self.code.clone(), self.width, position)
    }

    /// How far from its right the bit of this name is.
    fn position(&self, bit: &str) -> Option<usize> {
        if self.name == bit || self.is_real {
            return (self.width == 1).then_some(0);
        }
        let (bus, (index, _)) = split_range(bit)?;
        let (name, range) =
            split_range(&self.name).unwrap_or((&self.name, (self.width as i32 - 1, 0)));
        (self.width - 1).checked_sub(position(range, index).filter(|_| name == bus)?)
    }
}

pub(super) struct Header {
    pub timescale: Time,
    /// By the scopes' full names, with dots.
    scopes: BTreeMap<String, Vec<Variable>>,
}

/// A variable's code and width, and one bit's distance from the right.
type Source = (String, usize, usize);
/// For each input that a scope holds.
pub(super) type Binding = BTreeMap<NetId, Source>;

impl Header {
    pub fn read(tokens: &mut Tokens) -> Result<Self> {
        let (mut timescale, mut path, mut scopes) =
            (None, Vec::new(), BTreeMap::<String, Vec<Variable>>::new());
        loop {
            let keyword = tokens.next("`$enddefinitions`")?.to_owned();
            if !keyword.starts_with('$') || keyword == "$end" {
                return Err(tokens.error(format!(
                    "expected a declaration or `$enddefinitions`, found `{keyword}`"
                )));
            }
            match (keyword.as_str(), &tokens.until_end()?[..]) {
                ("$timescale", words) => {
                    let time = words
                        .concat()
                        .parse::<Time>()
                        .map_err(|message| tokens.error(message))?;
                    timescale = Some(time).filter(|&time| time > Time::ZERO);
                }
                ("$scope", [.., name]) => path.push(unescaped(name)),
                ("$upscope", []) if !path.is_empty() => drop(path.pop()),
                ("$var", [kind, width, code, name @ ..]) if (1..=2).contains(&name.len()) => {
                    let width = width.parse().ok().filter(|&width| width <= MAX_WIDTH);
                    let width = width.ok_or_else(|| {
                        tokens.error(format!(
                            "a variable's width must be a number up to {MAX_WIDTH}"
                        ))
                    })?;
                    let is_real = kind.starts_with("real") || kind == "string" || width == 0;
                    let name = unescaped(&name.concat());
                    scopes.entry(path.join(".")).or_default().push(Variable {
                        code: code.clone(),
                        width,
                        name,
                        is_real,
                    });
                }
                ("$scope" | "$upscope" | "$var", _) => {
                    return Err(tokens.error(format!("this `{keyword}` is malformed")));
                }
                ("$enddefinitions", _) => {
                    let missing = || {
                        tokens
                            .error("the file has no `$timescale`")
                            .hint("add one, such as `$timescale 1ps $end`")
                    };
                    return Ok(Self {
                        timescale: timescale.ok_or_else(missing)?,
                        scopes,
                    });
                }
                _ => {}
            }
        }
    }

    pub fn codes(&self) -> impl Iterator<Item = &str> {
        self.scopes
            .values()
            .flatten()
            .map(|variable| variable.code.as_str())
    }

    /// The variables of the level `levels` below `scope`, where `/` divides the levels.
    fn below(&self, scope: &str, levels: &str) -> &[Variable] {
        let name = match levels {
            "" => scope.to_owned(),
            _ => format!("{scope}.{}", levels.replace('/', ".")),
        };
        self.scopes.get(&name).map_or(&[], Vec::as_slice)
    }

    /// The variable that has the bit of this whole name.
    fn find_bit(&self, scope: &str, path: &str) -> Option<Source> {
        let (levels, name) = path.rsplit_once('/').unwrap_or(("", path));
        let mut variables = self.below(scope, levels).iter();
        variables.find_map(|variable| Some(variable.source(variable.position(name)?)))
    }

    /// The outputs of macros that have no function: from their own instances under `scope`, or from their nets.
    pub fn bind_macros(&self, design: &Design, scope: &str) -> Binding {
        let mut binding = Binding::new();
        for (instance, black_box) in design.black_boxes() {
            for port in black_box
                .pins
                .chunk_by(|a, b| stem(&a.name) == stem(&b.name))
            {
                // A port is connected by position, and a model may number its bits otherwise than the Liberty file.
                let is_port = |variable: &&Variable| {
                    stem(&variable.name) == stem(&port[0].name)
                        && variable.width == port.len()
                        && !variable.is_real
                };
                let whole = self.below(scope, instance).iter().find(is_port);
                for (position, pin) in port.iter().rev().enumerate() {
                    let Some(model) = pin.model else { continue };
                    let source = whole
                        .map(|variable| variable.source(position))
                        .or_else(|| self.find_bit(scope, design.net_name(pin.net?)))
                        .or_else(|| self.find_bit(scope, &format!("{instance}/{}", pin.name)));
                    binding.extend(source.map(|source| (model, source)));
                }
            }
        }
        binding
    }

    /// The outputs in a scope that [`Header::bind`] has chosen.
    pub fn bind_outputs(&self, design: &Design, scope: &str) -> Result<Binding> {
        match bind_scope(design, &self.scopes[scope], false) {
            (_, Some(fault)) => Err(fault),
            (binding, _) if !binding.is_empty() => Ok(binding),
            _ => Err(Diagnostic::error(format!(
                "scope `{scope}` holds no output of `{}` to compare",
                design.name()
            ))),
        }
    }

    /// The scope `wanted`, or else the one that fits the design, and the inputs in it. Errors have no place.
    pub fn bind(&self, design: &Design, wanted: Option<&str>) -> Result<(&str, Binding)> {
        if let Some(wanted) = wanted {
            let dotted = wanted.trim_start_matches('/').replace('/', ".");
            let found = self
                .scopes
                .get_key_value(wanted)
                .or_else(|| self.scopes.get_key_value(&dotted));
            let missing = || {
                Diagnostic::error(format!("the VCD has no scope `{wanted}`"))
                    .nearest(wanted, self.scopes.keys())
            };
            let (name, variables) = found.ok_or_else(missing)?;
            let (binding, fault) = bind_scope(design, variables, true);
            return match fault {
                None if binding.is_empty() => Err(Diagnostic::error(format!(
                    "scope `{wanted}` holds no input of `{}`",
                    design.name()
                ))),
                fault => fault.map_or(Ok((name, binding)), Err),
            };
        }
        let mut fitting: Vec<_> = self
            .scopes
            .iter()
            .map(|(name, variables)| (name, bind_scope(design, variables, true)))
            .collect();
        let rank =
            |(binding, fault): &(Binding, Option<Diagnostic>)| (binding.len(), fault.is_some());
        let best = fitting
            .iter()
            .map(|(_, found)| rank(found))
            .max()
            .unwrap_or_default();
        fitting.retain(|(_, found)| rank(found) == best && best != (0, false));
        // A test bench and the instance inside it often both hold every input; the instance's own names settle it.
        let own_nets = |name: &String| {
            self.scopes[name]
                .iter()
                .filter(|variable| design.find(&variable.name).is_some())
                .count()
        };
        fitting
            .sort_by_key(|(name, _)| std::cmp::Reverse((own_nets(name), usize::MAX - name.len())));
        let nested = |a: &str, b: &str| a.strip_prefix(b).is_some_and(|rest| rest.starts_with('.'));
        let Some((name, (binding, fault))) = fitting.first() else {
            return Err(Diagnostic::error(format!(
                "no scope of the VCD holds an input of `{}`",
                design.name()
            )));
        };
        if !fitting
            .iter()
            .all(|(other, found)| found.0 == *binding || nested(name, other) || nested(other, name))
        {
            let names: Vec<&str> = fitting
                .iter()
                .take(8)
                .map(|(name, _)| name.as_str())
                .collect();
            let error = Diagnostic::error(format!(
                "{} scopes fit `{}`: {}",
                fitting.len(),
                design.name(),
                names.join(", ")
            ));
            return Err(error.hint("choose one with `--scope NAME`"));
        }
        fault.clone().map_or(Ok((name, binding.clone())), Err)
    }
}

/// A name without its index or range.
fn stem(name: &str) -> &str {
    split_range(name).map_or(name, |(stem, _)| stem)
}

/// Tools write an escaped name as `\a.b`, as `\a.b\` or as `a\.b`.
fn unescaped(name: &str) -> String {
    name.replace('\\', "")
}

/// Binds the inputs, or else the outputs. Also returns the first variable that has a port's name and cannot stand for it.
fn bind_scope(
    design: &Design,
    variables: &[Variable],
    of_inputs: bool,
) -> (Binding, Option<Diagnostic>) {
    let ports = design.scopes.iter().take(1).flat_map(|top| &top.signals);
    // VHDL simulators dump names in lower case.
    let any_case = design.scopes.first().is_some_and(|top| top.any_case);
    let key = |name: &str| {
        if any_case {
            unescaped(name).to_ascii_lowercase()
        } else {
            unescaped(name)
        }
    };
    let inputs: BTreeMap<String, _> = ports
        .filter(|signal| {
            signal
                .port
                .is_some_and(|port| (port != Direction::Output) == of_inputs)
        })
        .map(|s| (key(&s.name), s))
        .collect();
    let (mut binding, mut fault) = (Binding::new(), None);
    for Variable {
        code,
        width,
        name,
        is_real,
    } in variables
    {
        let nets: Option<Vec<NetId>> = match (inputs.get(&key(name)), split_range(name)) {
            (Some(input), _) => Some(input.bits.to_vec()),
            (None, Some((stem, range))) => match inputs.get(&key(stem)) {
                Some(input) if input.range.is_none() => Some(input.bits.to_vec()),
                Some(input) => indices(range)
                    .map(|index| Some(input.bits[input.position(index)?]))
                    .collect(),
                None if inputs.contains_key(&key(&format!("{stem}[{}]", range.0))) => {
                    design.find(name)
                }
                None => continue,
            },
            (None, None) => continue,
        };
        match nets.filter(|nets| nets.len() == *width && !is_real) {
            Some(nets) => binding.extend(
                nets.into_iter()
                    .rev()
                    .enumerate()
                    .map(|(i, net)| (net, (code.clone(), *width, i))),
            ),
            None => {
                let message = format!(
                    "width mismatch: the VCD's `{name}`, of {width} bits, does not fit the port of that name"
                );
                fault = fault.or(Some(Diagnostic::error(message)));
            }
        }
    }
    (binding, fault)
}
