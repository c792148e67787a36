//! Finds values for Boolean variables that are tied together by tables: a search with propagation and backtracking.

use super::lists::Lists;
use crate::random::Random;

/// A search gives up after so many dead ends.
const MAX_CONFLICTS: usize = 2000;

/// Some variables, and the combinations that they may take, with a bit for each.
pub(super) struct Relation {
    pub variables: Vec<u32>,
    pub rows: Vec<u32>,
}

pub(super) struct Solver {
    relations: Vec<Relation>,
    /// The relations of each variable.
    users: Lists<u32>,
    values: Vec<Option<bool>>,
    /// The variables that have values, in the order in which they got them.
    trail: Vec<u32>,
}

impl Solver {
    pub fn new(count: usize, relations: Vec<Relation>) -> Self {
        let uses = relations.iter().zip(0..).flat_map(|(relation, i)| {
            relation
                .variables
                .iter()
                .map(move |&variable| (variable, i))
        });
        Self {
            users: Lists::new(count, &Vec::from_iter(uses)),
            relations,
            values: vec![None; count],
            trail: Vec::new(),
        }
    }

    /// Gives the variables that a relation leaves no choice their values. Returns whether it can still hold.
    fn narrow(&mut self, relation: usize) -> bool {
        let Relation { variables, rows } = &self.relations[relation];
        let bits = |level| {
            (0..)
                .zip(variables)
                .map(|(i, &variable)| u32::from(self.values[variable as usize] == Some(level)) << i)
                .sum::<u32>()
        };
        let (low, high) = (bits(false), bits(true));
        let left = rows.iter().filter(|&row| row & (low | high) == high);
        let Some((all, any)) = left
            .map(|&row| (row, row))
            .reduce(|a, b| (a.0 & b.0, a.1 | b.1))
        else {
            return false;
        };
        for (i, &variable) in variables
            .iter()
            .enumerate()
            .filter(|(i, _)| (all ^ any) >> i & 1 == 0)
        {
            if self.values[variable as usize].is_none() {
                self.values[variable as usize] = Some(all >> i & 1 == 1);
                self.trail.push(variable);
            }
        }
        true
    }

    /// Follows up the values from this place in the trail on.
    fn propagate(&mut self, mut next: usize) -> bool {
        while let Some(&variable) = self.trail.get(next) {
            if !self
                .users
                .range(variable)
                .all(|user| self.narrow(self.users.all[user] as usize))
            {
                return false;
            }
            next += 1;
        }
        true
    }

    fn undo(&mut self, length: usize) {
        self.trail
            .drain(length..)
            .for_each(|variable| self.values[variable as usize] = None);
    }

    /// One solution, drawn at random. Variables are decided in order.
    pub fn solve(&mut self, random: &mut Random) -> Option<Vec<bool>> {
        self.undo(0);
        let mut holds =
            (0..self.relations.len()).all(|relation| self.narrow(relation)) && self.propagate(0);
        // Each open choice: the variable, the value not yet tried, and the trail's length before it.
        let (mut choices, mut conflicts, mut variable) = (Vec::new(), 0, 0);
        loop {
            let value;
            if holds {
                match self.values[variable..].iter().position(Option::is_none) {
                    Some(offset) => (variable, value) = (variable + offset, random.bit()),
                    None => return self.values.iter().copied().collect(),
                }
                choices.push((variable, !value, self.trail.len()));
            } else {
                let length;
                conflicts += 1;
                (variable, value, length) = choices.pop().filter(|_| conflicts < MAX_CONFLICTS)?;
                self.undo(length);
            }
            self.values[variable] = Some(value);
            self.trail.push(variable as u32);
            holds = self.propagate(self.trail.len() - 1);
        }
    }
}
