//! Finds values for Boolean variables that are tied together by tables: a search with propagation and backtracking.

use crate::ids::{Idx, IndexVec, define_id, index_vec};
use crate::random::Random;
use crate::sta::lists::Lists;

/// A search gives up after so many dead ends.
const MAX_CONFLICTS: usize = 2000;

define_id! {
    pub(super) struct VariableId;
}
define_id! {
    pub(super) struct RelationId;
}

/// Some variables, and the combinations that they may take, with a bit for each.
pub(super) struct Relation {
    pub variables: Vec<VariableId>,
    pub rows: Vec<u32>,
}

/// A relation has no row left.
struct Conflict;

/// A guess whose other value has not been tried.
struct Decision {
    variable: VariableId,
    untried: bool,
    /// The length of the trail before it.
    trail_length: usize,
}

/// The values so far.
struct Assignment {
    values: IndexVec<VariableId, Option<bool>>,
    /// The variables that have values, in the order in which they got them.
    trail: Vec<VariableId>,
}

pub(super) struct Solver {
    relations: IndexVec<RelationId, Relation>,
    relations_of: Lists<VariableId, RelationId>,
    assignment: Assignment,
}

impl Assignment {
    fn set(&mut self, variable: VariableId, value: bool) {
        debug_assert!(self.values[variable].is_none());
        self.values[variable] = Some(value);
        self.trail.push(variable);
    }

    fn undo_to(&mut self, trail_length: usize) {
        for variable in self.trail.drain(trail_length..) {
            self.values[variable] = None;
        }
    }

    /// The first variable without a value, from this index on.
    fn next_open(&self, first: usize) -> Option<VariableId> {
        (first..self.values.len())
            .map(VariableId::from_usize)
            .find(|&variable| self.values[variable].is_none())
    }

    /// Gives the variables that a relation leaves no choice their values.
    fn narrow(&mut self, relation: &Relation) -> Result<(), Conflict> {
        let mut known = 0;
        let mut high = 0;
        for (position, &variable) in relation.variables.iter().enumerate() {
            if let Some(value) = self.values[variable] {
                known |= 1 << position;
                high |= u32::from(value) << position;
            }
        }
        let mut possible_rows = relation.rows.iter().filter(|&row| row & known == high);
        let first_row = *possible_rows.next().ok_or(Conflict)?;
        let differing = possible_rows.fold(0, |bits, row| bits | (row ^ first_row));
        for (position, &variable) in relation.variables.iter().enumerate() {
            let is_forced = differing >> position & 1 == 0;
            if is_forced && self.values[variable].is_none() {
                self.set(variable, first_row >> position & 1 == 1);
            }
        }
        Ok(())
    }
}

impl Solver {
    pub fn new(variable_count: usize, relations: IndexVec<RelationId, Relation>) -> Self {
        let mut uses = Vec::new();
        for (id, relation) in relations.iter_enumerated() {
            uses.extend(relation.variables.iter().map(|&variable| (variable, id)));
        }
        Self {
            relations,
            relations_of: Lists::new(variable_count, &uses),
            assignment: Assignment {
                values: index_vec![None; variable_count],
                trail: Vec::new(),
            },
        }
    }

    /// One solution, drawn at random. There is none if the search fails or gives up.
    pub fn solve(&mut self, random: &mut Random) -> Option<IndexVec<VariableId, bool>> {
        self.assignment.undo_to(0);
        for relation in &self.relations {
            self.assignment.narrow(relation).ok()?;
        }
        self.propagate(0).ok()?;

        let mut decisions = Vec::new();
        let mut conflicts = 0;
        // Variables are decided in order, so all before this one have values.
        let mut last_decided = 0;
        while let Some(variable) = self.assignment.next_open(last_decided) {
            let value = random.bit();
            decisions.push(Decision {
                variable,
                untried: !value,
                trail_length: self.assignment.trail.len(),
            });
            last_decided = variable.index();
            let mut outcome = self.assume(variable, value);
            while outcome.is_err() {
                conflicts += 1;
                if conflicts == MAX_CONFLICTS {
                    return None;
                }
                let decision = decisions.pop()?;
                self.assignment.undo_to(decision.trail_length);
                last_decided = decision.variable.index();
                outcome = self.assume(decision.variable, decision.untried);
            }
        }
        self.assignment.values.iter().copied().collect()
    }

    fn assume(&mut self, variable: VariableId, value: bool) -> Result<(), Conflict> {
        let position = self.assignment.trail.len();
        self.assignment.set(variable, value);
        self.propagate(position)
    }

    /// Follows up the values from this position in the trail on, and those that they force.
    fn propagate(&mut self, mut position: usize) -> Result<(), Conflict> {
        while let Some(&variable) = self.assignment.trail.get(position) {
            for &relation in &self.relations_of[variable] {
                self.assignment.narrow(&self.relations[relation])?;
            }
            position += 1;
        }
        Ok(())
    }
}
