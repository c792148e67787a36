//! What the nom parsers share: an error that knows where it is and what was expected there.

use nom::error::{ErrorKind, ParseError};
use nom::{Err, IResult, Parser};

use crate::diagnostic::{Diagnostic, Place};
use nom::character::complete::{char, line_ending, space0};
use nom::combinator::recognize;

#[derive(Clone, Debug)]
pub(crate) struct Fault<'a> {
    /// The text from the fault on.
    pub at: &'a str,
    pub message: String,
    pub hint: Option<String>,
}

pub(super) type Parsed<'a, T> = IResult<&'a str, T, Fault<'a>>;

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        Self::new(at, "")
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl<'a> Fault<'a> {
    pub fn new(at: &'a str, message: impl Into<String>) -> Self {
        Self {
            at,
            message: message.into(),
            hint: None,
        }
    }

    /// An error that has no place of its own, put at `at`.
    pub fn from_diagnostic(at: &'a str, error: &Diagnostic) -> Self {
        Self {
            at,
            message: error.message().to_owned(),
            hint: error.advice().map(str::to_owned),
        }
    }

    pub fn expected(what: &str, at: &'a str) -> Self {
        let line = at.lines().next().unwrap_or_default();
        let word = line
            .find(|c: char| !c.is_alphanumeric() && !"_$*.".contains(c))
            .unwrap_or(line.len());
        let found: String = line
            .chars()
            .take(line[..word].chars().count().clamp(1, 40))
            .collect();
        Self::new(
            at,
            match found.as_str() {
                _ if at.is_empty() => format!("expected {what}, and the text ends"),
                "" => format!("expected {what}, and the line ends"),
                _ => format!("expected {what}, found `{}`", found.escape_debug()),
            },
        )
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self {
            hint: Some(hint.into()),
            ..self
        }
    }

    /// The fault that ended a parse.
    pub fn of(error: Err<Self>) -> Self {
        match error {
            Err::Error(fault) | Err::Failure(fault) if fault.message.is_empty() => {
                Self::expected("something else", fault.at)
            }
            Err::Error(fault) | Err::Failure(fault) => fault,
            Err::Incomplete(_) => Self::expected("more", ""),
        }
    }

    /// The error, given a way to find a slice of the text in its file.
    pub fn error(self, place: &dyn Fn(&str) -> Place) -> Diagnostic {
        self.locate(|at, message| Diagnostic::error(message).at(place(at)))
    }

    /// The diagnostic, given a way to place one.
    pub fn locate(self, error: impl FnOnce(&str, String) -> Diagnostic) -> Diagnostic {
        let error = error(self.at, self.message);
        if let Some(hint) = self.hint {
            error.hint(hint)
        } else {
            error
        }
    }
}

impl<'a> From<Fault<'a>> for Err<Fault<'a>> {
    fn from(fault: Fault<'a>) -> Self {
        Err::Failure(fault)
    }
}

/// Like `parser`, but if it does not match, the parse ends there with "expected `what`".
pub(super) fn expect<'a, T>(
    what: &'static str,
    mut parser: impl Parser<&'a str, Output = T, Error = Fault<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, T> {
    move |input| match parser.parse(input) {
        Err(Err::Error(_)) => Err(Fault::expected(what, input).into()),
        other => other,
    }
}

/// The text after any white space and comments in C's two styles.
#[inline]
pub(super) fn skip_comments(mut input: &str) -> Result<&str, Fault<'_>> {
    loop {
        input = input.trim_ascii_start();
        input = match input.as_bytes() {
            [b'\x0b' | 0x80.., ..] if input.starts_with(char::is_whitespace) => input.trim_start(),
            [b'/', b'/', ..] => &input[input.find('\n').unwrap_or(input.len())..],
            [b'/', b'*', ..] => {
                input[2..]
                    .split_once("*/")
                    .ok_or_else(|| Fault::new(input, "this comment is not closed"))?
                    .1
            }
            _ => return Ok(input),
        };
    }
}

/// A backslash at the end of a line, which joins the next to it.
pub(super) fn continuation(input: &str) -> Parsed<'_, &str> {
    recognize((char('\\'), space0, line_ending)).parse(input)
}
