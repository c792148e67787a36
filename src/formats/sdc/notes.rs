//! What is said of the commands that have had no effect, or only a part of theirs.

use indexmap::IndexMap;

use crate::formats::tcl::{Fault, Location};

/// A loop may have something new to report in each round. What is beyond this many notes makes one more.
pub(super) const MAX_NOTES: usize = 1000;

/// Commands that only take checks away, or say nothing about slack.
const CANNOT_WORSEN: &str = "set_false_path set_clock_groups set_disable_timing set_case_analysis set_logic_zero set_logic_one \
    set_max_transition set_max_fanout set_max_capacitance set_min_capacitance set_max_area set_fanout_load group_path \
    set_disable_clock_gating_check \
    set_dont_touch set_dont_touch_network set_dont_use set_max_dynamic_power set_max_leakage_power report_checks check_setup";

/// Whether a slack could be worse with what has had no effect.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Harm {
    None,
    IfAClockIsIdeal,
    Possible,
}

impl Harm {
    /// As in Tcl shells, the start of a name serves: `set_max_trans`.
    fn of(command: &str) -> Self {
        let mut harmless = CANNOT_WORSEN.split_whitespace();
        if command.len() > 8 && harmless.any(|known| known.starts_with(command)) {
            Self::None
        } else if command == "set_propagated_clock" {
            Self::IfAClockIsIdeal
        } else {
            Self::Possible
        }
    }
}

struct Note {
    reason: Fault,
    /// How many commands have been left out for this reason.
    left_out: usize,
    harm: Harm,
}

/// By their messages and places. A reason to leave commands out is noted once, at its first place.
#[derive(Default)]
pub(super) struct Notes(IndexMap<(String, Option<Location>), Note>);

impl Notes {
    fn add(&mut self, mut reason: Fault, place: Option<Location>, harm: Harm) -> &mut Note {
        let mut key = (reason.message.clone(), place);
        if self.0.len() >= MAX_NOTES && !self.0.contains_key(&key) {
            reason.message = format!("more is amiss than {MAX_NOTES} warnings can tell");
            reason.hint = None;
            key = (reason.message.clone(), None);
        }
        let note = self.0.entry(key).or_insert(Note {
            reason,
            left_out: 0,
            harm,
        });
        note.harm = note.harm.max(harm);
        note
    }

    pub fn leave_out(&mut self, command: &str, reason: Fault) {
        self.add(reason, None, Harm::of(command)).left_out += 1;
    }

    /// For a part of a command that has had no effect.
    pub fn doubt(&mut self, command: &str, reason: Fault) {
        let place = reason.at;
        self.add(reason, place, Harm::of(command));
    }

    /// For what may have been a part of any command.
    pub fn doubt_any(&mut self, reason: Fault) {
        let place = reason.at;
        self.add(reason, place, Harm::Possible);
    }

    /// For what cannot make a slack worse.
    pub fn warn(&mut self, reason: Fault) {
        let place = reason.at;
        self.add(reason, place, Harm::None);
    }

    /// The messages of some of the notes, each once.
    fn messages(&self, is_wanted: impl Fn(&Note) -> bool) -> Vec<String> {
        let mut messages = Vec::new();
        for note in self.0.values().filter(|note| is_wanted(note)) {
            if !messages.contains(&note.reason.message) {
                messages.push(note.reason.message.clone());
            }
        }
        messages
    }

    /// Why commands were left out.
    pub fn ignored(&self) -> Vec<String> {
        self.messages(|note| note.left_out > 0)
    }

    /// Why the timing is incomplete.
    pub fn gaps(&self, are_all_clocks_propagated: bool) -> Vec<String> {
        self.messages(|note| match note.harm {
            Harm::None => false,
            Harm::IfAClockIsIdeal => !are_all_clocks_propagated,
            Harm::Possible => true,
        })
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Fault> {
        self.0.into_values().map(|mut note| {
            match note.left_out {
                0 => {}
                1 => note.reason.message += ", so the command is left out",
                count => note.reason.message += &format!(", so {count} commands are left out"),
            }
            note.reason
        })
    }
}
