//! The words of one line of a `.stim` file, and the things that they name.

use std::str::FromStr;

use crate::diagnostic::{Diagnostic, Result};
use crate::formats::literal::Literal;
use crate::formats::text::Source;
use crate::logic::Logic;
use crate::netlist::{Design, Direction, NetId};
use crate::units::Time;

pub(super) struct Line<'a> {
    source: &'a Source,
    design: &'a Design,
    pub number: usize,
    /// The words still to come, last first.
    words: Vec<&'a str>,
    /// The empty text at the end of the line.
    end: &'a str,
}

/// The text after the first word, and that word, unless a comment comes first. `=` is a word by itself.
fn first_word(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches(|c: char| c.is_whitespace() || c == ',');
    let length = match text.as_bytes() {
        [] | [b'#', ..] | [b'/', b'/', ..] => return None,
        [b'=', ..] => Some(1),
        [b'\\', ..] => text.find(char::is_whitespace),
        _ => text.find(|c: char| c.is_whitespace() || c == '=' || c == ','),
    };
    let (word, rest) = text.split_at(length.unwrap_or(text.len()));
    Some((rest, word))
}

impl<'a> Line<'a> {
    /// `text` is a slice of the source.
    pub fn new(source: &'a Source, design: &'a Design, number: usize, text: &'a str) -> Self {
        let (mut words, mut end) = (Vec::with_capacity(16), text);
        while let Some((rest, word)) = first_word(end) {
            words.push(word);
            end = rest;
        }
        words.reverse();
        Self {
            source,
            design,
            number,
            words,
            end: &end[..0],
        }
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.words.last().copied()
    }

    /// Whether the next word is a name that is being given a value.
    pub fn is_assignment(&self) -> bool {
        self.words.iter().rev().nth(1) == Some(&"=")
    }

    pub fn error(&self, at: &str, message: impl Into<String>) -> Diagnostic {
        self.source.error(at, message)
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.peek() {
            Some(word) => self.error(word, format!("expected {what}, found `{word}`")),
            None => self.error(self.end, format!("expected {what}, and the line ends")),
        }
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.words.pop().ok_or_else(|| self.expected(what))
    }

    /// Takes the next word if it is `keyword`, in any case.
    pub fn take(&mut self, keyword: &str) -> bool {
        !self.is_assignment()
            && self
                .words
                .pop_if(|word| word.eq_ignore_ascii_case(keyword))
                .is_some()
    }

    pub fn require(&mut self, keyword: &str) -> Result<()> {
        if self.take(keyword) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{keyword}`")))
        }
    }

    pub fn finish(&self) -> Result<()> {
        self.peek()
            .map_or(Ok(()), |_| Err(self.expected("the end of the line")))
    }

    /// A time or a capacitance. Its unit may be a word of its own.
    pub fn quantity<T: FromStr<Err = String>>(&mut self, what: &str) -> Result<T> {
        let number = self.word(what)?;
        let apart = self
            .peek()
            .filter(|_| !self.is_assignment())
            .and_then(|unit| format!("{number} {unit}").parse().ok());
        match apart {
            Some(quantity) => self.word(what).map(|_| quantity),
            None => number
                .parse()
                .map_err(|message: String| self.error(number, message)),
        }
    }

    /// A time that is more than nothing.
    pub fn duration(&mut self) -> Result<Time> {
        let at = self.peek().unwrap_or(self.end);
        Some(self.quantity("a time")?)
            .filter(|&time| time > Time::ZERO)
            .ok_or_else(|| self.error(at, "this time must be more than zero"))
    }

    pub fn count(&mut self) -> Result<u64> {
        let count = self
            .peek()
            .and_then(|word| word.replace('_', "").parse().ok())
            .ok_or_else(|| self.expected("a whole number"))?;
        self.words.pop();
        Ok(count)
    }

    pub fn bus(&mut self) -> Result<(&'a str, Vec<NetId>)> {
        let name = self.word("a net")?;
        Ok((
            name,
            self.design
                .bus(name)
                .map_err(|error| self.locate(error, name))?,
        ))
    }

    pub fn net(&mut self) -> Result<(&'a str, NetId)> {
        let name = self.word("a net")?;
        Ok((
            name,
            self.design
                .net(name)
                .map_err(|error| self.locate(error, name))?,
        ))
    }

    fn locate(&self, error: Diagnostic, at: &str) -> Diagnostic {
        error.at(self.source.place(self.source.offset_of(at)))
    }

    pub fn must_be_inputs(&self, name: &str, nets: &[NetId]) -> Result<()> {
        if nets.iter().all(|&net| {
            matches!(
                self.design.nets[net].port,
                Some(Direction::Input | Direction::Inout)
            )
        }) {
            return Ok(());
        }
        Err(self
            .error(
                name,
                format!("`{name}` is not an input of `{}`", self.design.name()),
            )
            .hint("`force` sets any net"))
    }

    /// A value for the `width` bits of `name`, leftmost first. `None` stands for `-`, which leaves a bit open.
    pub fn value(&mut self, name: &str, width: usize) -> Result<Vec<Option<Logic>>> {
        let word = self.word("a value")?;
        // This is most of a long file.
        let digits = word.strip_prefix("0b").unwrap_or(word);
        if digits.len() == width
            && (width == 1 || digits.len() < word.len())
            && digits.bytes().all(|digit| digit | 1 == b'1')
        {
            return Ok(digits
                .bytes()
                .map(|digit| Some(Logic::from(digit == b'1')))
                .collect());
        }
        let text = match word.to_ascii_lowercase() {
            open if open == "-" => return Ok(vec![None; width]),
            unknown if unknown == "x" || unknown == "z" => format!("'b{unknown}"),
            hex if hex.starts_with("0x") => ["'h", &hex[2..]].concat(),
            binary if binary.starts_with("0b") => ["'b", &binary[2..]].concat(),
            // `0101` could be meant as five or as a hundred and one.
            padded if padded.len() > 1 && padded.starts_with('0') && !padded.contains('\'') => {
                return Err(self
                    .error(word, format!("`{word}` could be binary or decimal"))
                    .hint("binary is written `0b0101`"));
            }
            other => other,
        };
        let literal = Literal::parse(&text)
            .map_err(|message| self.error(word, message.replace(&text, word)))?;
        let bits = literal
            .fit(width)
            .filter(|_| literal.size.is_none_or(|size| size == width));
        let mismatch = || {
            self.error(
                word,
                format!(
                    "width mismatch: `{word}` does not fit `{name}`, which has {width} bit{}",
                    if width == 1 { "" } else { "s" }
                ),
            )
        };
        Ok(bits.ok_or_else(mismatch)?.into_iter().map(Some).collect())
    }
}
