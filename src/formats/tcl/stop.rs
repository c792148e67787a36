//! Why a command has no value: an error with its place, or a jump.

use super::{Files, Value};
use crate::diagnostic::{Diagnostic, Place};
use crate::ids::define_id;

define_id! {
    /// Among the files that a script has read.
    pub(crate) struct FileId;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Location {
    pub(super) file: FileId,
    pub(super) offset: u32,
}

impl Location {
    pub fn place(self, files: &Files) -> Place {
        files[self.file].place(self.offset as usize)
    }

    /// Whether it is in the same file, and not before.
    pub fn follows(self, other: Self) -> bool {
        self.file == other.file && self.offset >= other.offset
    }

    pub(super) fn after(self, bytes: usize) -> Self {
        Self {
            offset: self.offset + bytes as u32,
            ..self
        }
    }
}

pub(crate) struct Fault {
    /// If there is none, the command that fails gives it its own.
    pub at: Option<Location>,
    pub message: String,
    pub hint: Option<String>,
    /// What `catch` gives in Tcl, if Tcl is known to fail here too.
    pub in_tcl: Option<Value>,
}

impl Fault {
    pub fn new(at: Location, message: impl Into<String>) -> Self {
        Self::of_command(message).or_at(at)
    }

    /// One that has the place of the command which is running.
    pub fn of_command(message: impl Into<String>) -> Self {
        const MAX_CHARS: usize = 10_000;
        let message: String = message.into();
        Self {
            at: None,
            message: message.chars().take(MAX_CHARS).collect(),
            hint: None,
            in_tcl: None,
        }
    }

    /// An error that has no place of its own, put at `at`.
    pub fn from_diagnostic(at: Location, error: &Diagnostic) -> Self {
        Self {
            hint: error.advice().map(str::to_owned),
            ..Self::new(at, error.message())
        }
    }

    pub(super) fn outside_loop(at: Location) -> Self {
        Self::new(at, "this is not inside a loop")
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    fn or_at(mut self, at: Location) -> Self {
        self.at.get_or_insert(at);
        self
    }

    /// Makes an error or a warning of it.
    pub fn diagnostic(self, new: fn(String) -> Diagnostic, files: &Files) -> Diagnostic {
        let mut diagnostic = new(self.message);
        if let Some(at) = self.at {
            diagnostic = diagnostic.at(at.place(files));
        }
        match self.hint {
            Some(hint) => diagnostic.hint(hint),
            None => diagnostic,
        }
    }
}

pub(crate) enum Stop {
    /// The file is wrong, or asks for what would not come out as in Tcl.
    Fault(Box<Fault>),
    /// It has gone beyond a limit. `catch` does not catch this.
    Limit(Box<Fault>),
    /// The command asks for what is not supported or not there, and its statement is left out.
    Skip(Box<Fault>),
    Break(Location),
    Continue(Location),
    /// Ends this many procedures, of which the last has the outcome.
    Return {
        at: Location,
        levels: usize,
        outcome: Box<Done<Value>>,
    },
}

pub(crate) type Done<T = ()> = Result<T, Stop>;

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault.into())
    }
}

impl Stop {
    pub fn error(message: impl Into<String>) -> Self {
        Fault::of_command(message).into()
    }

    /// An error that Tcl has too, in the words of `in_tcl`.
    pub(super) fn as_in_tcl(message: impl Into<String>, in_tcl: impl Into<Value>) -> Self {
        Self::from(Fault {
            in_tcl: Some(in_tcl.into()),
            ..Fault::of_command(message)
        })
    }

    /// An error in place of a result that might not be Tcl's.
    pub(super) fn refusal(what: &str) -> Self {
        Self::error(format!("{what} is not supported"))
    }

    pub fn expected(what: &str, found: &str) -> Self {
        Self::error(format!("expected {what}, found `{}`", shown(found)))
    }

    pub fn skip(at: Location, reason: impl Into<String>) -> Self {
        Self::Skip(Fault::new(at, reason).into())
    }

    /// Gives it a place, if it has none.
    pub fn or_at(mut self, at: Location) -> Self {
        match &mut self {
            Self::Fault(fault) | Self::Limit(fault) | Self::Skip(fault) => {
                fault.at.get_or_insert(at);
            }
            Self::Break(_) | Self::Continue(_) | Self::Return { .. } => {}
        }
        self
    }

    /// What it becomes where a procedure or a file ends.
    pub(super) fn leave_level(self) -> Done<Value> {
        match self {
            Self::Return {
                levels: 1, outcome, ..
            } => *outcome,
            Self::Return {
                at,
                levels,
                outcome,
            } => Err(Self::Return {
                at,
                levels: levels - 1,
                outcome,
            }),
            Self::Break(at) | Self::Continue(at) => Err(Fault::outside_loop(at).into()),
            other => Err(other),
        }
    }
}

/// As much of a value as a message has room for.
pub(crate) fn shown(text: &str) -> String {
    const MAX_CHARS: usize = 200;
    let mut start = String::new();
    for c in text.chars().take(MAX_CHARS) {
        if c.is_control() {
            start.extend(c.escape_debug());
        } else {
            start.push(c);
        }
    }
    if text.chars().nth(MAX_CHARS).is_some() {
        start += "...";
    }
    start
}
