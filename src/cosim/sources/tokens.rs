//! Splits any preprocessed Verilog into as much as is needed to find its modules. The text may be in any encoding.

use std::ops::Range;

use memchr::{memchr, memmem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// A keyword, a name, a system task or a number.
    Word,
    /// A name after a backslash.
    Escaped,
    /// A directive that must outlive the text around it, with its arguments.
    Directive,
    Attribute,
    String,
    /// Any other byte.
    Mark,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'t> {
    pub kind: Kind,
    pub start: usize,
    pub text: &'t [u8],
}

impl<'t> Token<'t> {
    pub fn end(self) -> usize {
        self.start + self.text.len()
    }

    pub fn is(self, text: &str) -> bool {
        self.text == text.as_bytes()
    }

    /// The name that it may be, without an escape.
    pub fn name(self) -> Option<&'t [u8]> {
        match self.kind {
            Kind::Word => Some(self.text),
            Kind::Escaped => Some(&self.text[1..]),
            _ => None,
        }
    }
}

/// Leaves out blanks and comments.
#[derive(Clone)]
pub(super) struct Tokens<'t> {
    text: &'t [u8],
    at: usize,
}

impl<'t> Tokens<'t> {
    pub fn new(text: &'t [u8], span: Range<usize>) -> Self {
        Self {
            text: &text[..span.end],
            at: span.start,
        }
    }

    /// Goes past the bracket that closes one that has just been read.
    pub fn skip_brackets(&mut self) {
        let mut depth = 1;
        for token in self {
            match token.text {
                b"(" | b"[" | b"{" => depth += 1,
                b")" | b"]" | b"}" if depth == 1 => return,
                b")" | b"]" | b"}" => depth -= 1,
                _ => {}
            }
        }
    }
}

fn length_while(text: &[u8], holds: impl Fn(u8) -> bool) -> usize {
    text.iter()
        .position(|&byte| !holds(byte))
        .unwrap_or(text.len())
}

fn word_length(text: &[u8]) -> usize {
    length_while(text, |byte| {
        byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$'
    })
}

fn line_length(text: &[u8]) -> usize {
    memchr(b'\n', text).unwrap_or(text.len())
}

/// Of what opens with two bytes and ends with `close`.
fn enclosed_length(text: &[u8], close: &[u8]) -> usize {
    memmem::find(&text[2..], close).map_or(text.len(), |inside| inside + 2 + close.len())
}

fn string_length(text: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' | b'\n' => return at + 1,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    text.len()
}

/// Code may follow a directive on its line, so this counts its arguments.
fn directive_length(text: &[u8]) -> Option<usize> {
    let name_end = 1 + word_length(&text[1..]);
    let after_word = |start: usize| {
        let word = start + length_while(&text[start..], |byte| byte == b' ' || byte == b'\t');
        word + word_length(&text[word..])
    };
    match &text[1..name_end] {
        b"line" => Some(line_length(text)),
        b"resetall" => Some(name_end),
        b"default_nettype" => Some(after_word(name_end)),
        b"timescale" => {
            let number_end = after_word(memchr(b'/', &text[..line_length(text)])? + 1);
            let has_unit = text[number_end - 1] == b's';
            Some(if has_unit {
                number_end
            } else {
                after_word(number_end)
            })
        }
        _ => None,
    }
}

impl<'t> Iterator for Tokens<'t> {
    type Item = Token<'t>;

    fn next(&mut self) -> Option<Token<'t>> {
        loop {
            self.at += length_while(&self.text[self.at..], |byte| byte.is_ascii_whitespace());
            let start = self.at;
            let rest = &self.text[start..];
            let (kind, length) = match rest {
                [] => return None,
                [b'/', b'/', ..] => (None, line_length(rest)),
                [b'/', b'*', ..] => (None, enclosed_length(rest, b"*/")),
                // `@(*)` is no attribute.
                [b'(', b'*', inside @ ..] if !inside.trim_ascii_start().starts_with(b")") => {
                    (Some(Kind::Attribute), enclosed_length(rest, b"*)"))
                }
                [b'"', ..] => (Some(Kind::String), string_length(rest)),
                [b'\\', ..] => (
                    Some(Kind::Escaped),
                    length_while(rest, |byte| !byte.is_ascii_whitespace()),
                ),
                [b'`', ..] => match directive_length(rest) {
                    Some(length) => (Some(Kind::Directive), length),
                    None => (Some(Kind::Mark), 1),
                },
                _ => match word_length(rest) {
                    0 => (Some(Kind::Mark), 1),
                    length => (Some(Kind::Word), length),
                },
            };
            self.at += length;
            if let Some(kind) = kind {
                let text = &rest[..length];
                return Some(Token { kind, start, text });
            }
        }
    }
}
