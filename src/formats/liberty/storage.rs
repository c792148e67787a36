//! A Liberty cell's flip-flops, latches and state tables.
//!
//! A latch is a stage that drives its node only while it is open, and a flip-flop is two of them.

use super::logic::{Logic, Rule, Unfit, both, follow};
use super::pins::Pins;
use super::tree::{Read, Statement, Value};
use crate::formats::boolean::{Boolean, Join};
use crate::library::switches::Drive;

/// The widest `ff_bank` or `latch_bank`.
const MAX_BANK: usize = 4096;

fn drive_of<'a>(letter: &str, at: Value<'a>) -> Result<Drive, Unfit<'a>> {
    match letter {
        "L" => Ok(Drive::Low),
        "H" => Ok(Drive::High),
        "N" => Ok(Drive::Off),
        "X" | "T" | "-" => Ok(Drive::Fight),
        _ => Err(at
            .fault(format!("expected L, H, N or X, found `{letter}`"))
            .into()),
    }
}

impl Logic {
    /// A bank's variables are added to `pins` as buses.
    pub(super) fn add_storage<'a>(
        &mut self,
        cell: &Statement<'a>,
        pins: &mut Pins<'a, '_>,
    ) -> Result<(), Unfit<'a>> {
        for group in ["ff", "latch", "ff_bank", "latch_bank"]
            .iter()
            .flat_map(|kind| cell.all(kind))
        {
            let words: Vec<String> = group
                .values
                .iter()
                .flat_map(|value| value.words())
                .collect();
            match (
                &words[..],
                words.get(2).and_then(|width| width.parse().ok()),
            ) {
                // The names of reference pins may come first.
                ([state, complement], _) | ([_, state, complement], None) => {
                    self.storage(group, pins, [state.clone(), complement.clone()], None)?
                }
                ([state, complement, _], Some(width @ 1..=MAX_BANK)) => {
                    let bits = [state, complement].map(|name| {
                        (0..width)
                            .map(|i| format!("{name}[{i}]"))
                            .collect::<Vec<_>>()
                    });
                    pins.buses.extend(
                        [state.clone(), complement.clone()]
                            .into_iter()
                            .zip(bits.clone()),
                    );
                    for (i, names) in bits[0].iter().zip(&bits[1]).enumerate() {
                        self.storage(
                            group,
                            pins,
                            [names.0.clone(), names.1.clone()],
                            Some((i, width)),
                        )?;
                    }
                }
                (_, Some(_)) => {
                    return Err(Unfit::Refused(format!(
                        "its bank is wider than {MAX_BANK} bits"
                    )));
                }
                _ => {
                    return Err(group
                        .name
                        .fault("expected the names of the state and of its complement")
                        .into());
                }
            }
        }
        cell.all("statetable")
            .try_for_each(|group| self.state_table(group, pins))
    }

    /// Adds one bit of an `ff` or `latch` group.
    fn storage<'a>(
        &mut self,
        group: &Statement<'a>,
        pins: &Pins<'a, '_>,
        [state, complement]: [String; 2],
        place: Option<(usize, usize)>,
    ) -> Result<(), Unfit<'a>> {
        let get = |name: &str| {
            group
                .get(name)
                .map(|text| pins.function(text, place))
                .transpose()
        };
        let or_never =
            |name: &str| -> Read<Boolean> { Ok(get(name)?.unwrap_or(Boolean::Constant(false))) };
        let (data, gates) = if group.name.text().starts_with("ff") {
            let clock = or_never("clocked_on")?;
            (
                or_never("next_state")?,
                [Some(!clock.clone()), Some(clock), get("clocked_on_also")?],
            )
        } else {
            (
                or_never("data_in")?,
                [Some(or_never("enable")?), get("enable_also")?, None],
            )
        };
        let (gates, clear, preset): (Vec<Boolean>, _, _) = (
            gates.into_iter().flatten().collect(),
            or_never("clear")?,
            or_never("preset")?,
        );
        let under_both = |name: &str| {
            group
                .get(name)
                .map(|letter| drive_of(&letter.text(), letter))
                .transpose()
        };
        let first_variable = under_both("clear_preset_var1")?.unwrap_or(Drive::Fight);
        let opposite = first_variable
            .level()
            .map_or(first_variable, |level| Drive::to(!level));
        let mut chains = vec![(state.clone(), true, first_variable)];
        match under_both("clear_preset_var2")? {
            Some(other) if other != opposite => chains.push((complement, false, other)),
            _ => drop(self.complements.insert(complement, state)),
        }
        for (name, sense, under_both) in chains {
            let mut data = if sense { data.clone() } else { !data.clone() };
            for (i, open) in gates.iter().enumerate() {
                let node = if i + 1 == gates.len() {
                    name.clone()
                } else {
                    format!("{name}#{i}")
                };
                let forced = [
                    (both(&clear, preset.clone()), under_both),
                    (clear.clone(), Drive::to(!sense)),
                    (preset.clone(), Drive::to(sense)),
                ];
                let passed = follow(
                    open,
                    std::mem::replace(&mut data, Boolean::Name(node.clone())),
                );
                self.rules.push(Rule {
                    node,
                    cases: forced.into_iter().chain(passed).collect(),
                    stores: Some(sense),
                });
            }
        }
        Ok(())
    }

    fn state_table<'a>(
        &mut self,
        group: &Statement<'a>,
        pins: &Pins<'a, '_>,
    ) -> Result<(), Unfit<'a>> {
        let (Some(table), [inputs, nodes]) = (group.get("table"), &group.values[..]) else {
            return Err(group
                .name
                .fault("a `statetable` needs its inputs, its nodes and a `table`")
                .into());
        };
        if pins.all.iter().any(|pin| pin.get("input_map").is_some()) {
            return Err(Unfit::Refused(
                "its `statetable` has an `input_map`".to_owned(),
            ));
        }
        let (nodes, text) = (nodes.words(), table.text());
        let names = [inputs.words(), nodes.clone()].concat();
        let first = self.rules.len();
        self.rules.extend(nodes.iter().map(|node| Rule {
            node: node.clone(),
            cases: Vec::new(),
            stores: Some(true),
        }));
        for row in text.split(',').filter(|row| !row.trim().is_empty()) {
            let marks: Vec<&str> = row
                .split(|c: char| c == ':' || c.is_whitespace())
                .filter(|mark| !mark.is_empty())
                .collect();
            if marks.len() != names.len() + nodes.len() {
                return Err(table
                    .fault(format!(
                        "the row `{}` does not fit the table's names",
                        row.trim()
                    ))
                    .into());
            }
            // A row with `L/H` stands for two.
            for half in 0..1 + usize::from(row.contains('/')) {
                let mut marks = marks
                    .iter()
                    .map(|mark| mark.split('/').nth(half).unwrap_or(mark));
                let term = |(name, mark): (&String, &str)| match mark {
                    "H" => Ok(Boolean::Name(name.clone())),
                    "L" => Ok(!Boolean::Name(name.clone())),
                    "-" => Ok(Boolean::Constant(true)),
                    _ => Err(Unfit::Refused(format!(
                        "its `statetable` has `{mark}`, and only levels are read"
                    ))),
                };
                let when = Boolean::Joined(
                    Join::And,
                    names
                        .iter()
                        .zip(&mut marks)
                        .map(term)
                        .collect::<Result<_, _>>()?,
                );
                for (rule, mark) in self.rules[first..].iter_mut().zip(marks) {
                    rule.cases.push((when.clone(), drive_of(mark, table)?));
                }
            }
        }
        self.rules[first..]
            .iter_mut()
            .for_each(|rule| rule.cases.push((Boolean::Constant(true), Drive::Fight)));
        Ok(())
    }
}
