//! A VCD's words, read as they are needed.

use nom::Parser;
use nom::bytes::complete::{take_till, take_while};

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::syntax::Fault;
use crate::formats::text::Lines;

pub(super) struct Tokens {
    lines: Lines,
    /// The latest word's place in the line.
    span: std::ops::Range<usize>,
}

impl Tokens {
    pub fn new(lines: Lines) -> Self {
        Self { lines, span: 0..0 }
    }

    /// Moves to the next word, unless the file has ended.
    pub fn advance(&mut self) -> Result<bool> {
        loop {
            let rest = &self.lines.line[self.span.end..];
            let (_, (gap, word)) = (
                take_while::<_, _, Fault>(char::is_whitespace),
                take_till(char::is_whitespace),
            )
                .parse(rest)
                .unwrap_or_default();
            if !word.is_empty() {
                self.span = self.span.end + gap.len()..self.span.end + gap.len() + word.len();
                return Ok(true);
            }
            if !self.lines.advance()? {
                return Ok(false);
            }
            self.span = 0..0;
        }
    }

    pub fn word(&self) -> &str {
        &self.lines.line[self.span.clone()]
    }

    /// The next word, which must be there.
    pub fn next(&mut self, wanted: &str) -> Result<&str> {
        if self.advance()? {
            Ok(self.word())
        } else {
            Err(self.error(format!("expected {wanted}, and the file ends")))
        }
    }

    /// The words before the next `$end`.
    pub fn until_end(&mut self) -> Result<Vec<String>> {
        let mut words = Vec::new();
        while self.next("`$end`")? != "$end" {
            words.push(self.word().to_owned());
        }
        Ok(words)
    }

    pub fn line_number(&self) -> usize {
        self.lines.number
    }

    /// An error at the latest word.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.lines.error(self.span.start, message)
    }
}
