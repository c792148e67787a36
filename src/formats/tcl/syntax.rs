//! Tcl's syntax: commands of words, with braces, quotes, backslashes, variables and commands in brackets.

use compact_str::CompactString;

use super::limits::{Charge, Nesting, pace};
use super::value::Span;
use super::{Done, Fault, Location, Stop, Value};

/// About what a part of a word takes, with its share of the word and of the command.
const PART_BYTES: usize = 320;

pub(super) struct Script {
    pub commands: Vec<Command>,
    _charge: Charge,
}

/// There is at least one word.
pub(super) type Command = Vec<Word>;

pub(super) struct Word {
    pub at: Location,
    pub parts: Vec<Part>,
    /// Whether `{*}` makes a word of each item of its value.
    pub is_expanded: bool,
}

pub(super) enum Part {
    Text(Value),
    Variable {
        at: Location,
        name: CompactString,
        index: Option<Vec<Part>>,
    },
    Commands(Vec<Command>),
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The text stands in a file from here on.
    Written(Location),
    /// A script has computed it, and all of it has the place of the word that runs it.
    Computed(Location),
}

pub(super) struct Parser<'t> {
    length: usize,
    origin: Origin,
    pub rest: &'t str,
    pub charge: Charge,
}

pub(super) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t'..='\r')
}

/// The position of the brace that closes the one at the start.
pub(super) fn closing_brace(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut bytes = text.bytes().enumerate();
    while let Some((position, byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'{' => depth += 1,
            b'}' if depth == 1 => return Some(position),
            b'}' => depth -= 1,
            _ => {}
        }
    }
    None
}

/// What the backslash at the start stands for, and how many bytes it takes.
pub(super) fn escape(text: &str) -> Done<(char, usize)> {
    let Some(first) = text[1..].chars().next() else {
        return Ok(('\\', 1));
    };
    let (start, radix, max_digits) = match first {
        'x' => (2, 16, 2),
        'u' => (2, 16, 4),
        'U' => (2, 16, 8),
        '0'..='3' => (1, 8, 3),
        '4'..='7' => (1, 8, 2),
        '\n' => {
            let next_line = text[2..].trim_start_matches([' ', '\t']);
            return Ok((' ', text.len() - next_line.len()));
        }
        _ => {
            let control = "abtnvfr".find(first).map(|i| char::from(7 + i as u8));
            return Ok((control.unwrap_or(first), 1 + first.len_utf8()));
        }
    };
    let digits = text[start..].chars().take(max_digits);
    let end = start + digits.take_while(|c| c.is_digit(radix)).count();
    match u32::from_str_radix(&text[start..end], radix) {
        Ok(code) => Ok((character(code)?, end)),
        Err(_) => Ok((first, 2)),
    }
}

/// Tcl 8.6 has 16 bits for a character, and its builds differ in what they make of the others.
pub(super) fn character(code: u32) -> Done<char> {
    let c = char::from_u32(code).filter(|c| c.len_utf16() == 1);
    c.ok_or_else(|| Stop::refusal("a character beyond U+FFFF"))
}

/// Between braces, only a backslash at the end of a line is replaced.
fn join_lines(mut rest: &str) -> Done<String> {
    let mut joined = String::with_capacity(rest.len());
    while let Some(position) = rest.find('\\') {
        joined += &rest[..position];
        rest = &rest[position..];
        if rest.starts_with("\\\n") {
            joined.push(' ');
            rest = &rest[escape(rest)?.1..];
        } else {
            let length = if rest.starts_with("\\\\") { 2 } else { 1 };
            joined += &rest[..length];
            rest = &rest[length..];
        }
    }
    Ok(joined + rest)
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str, origin: Origin) -> Self {
        Self {
            length: text.len(),
            origin,
            rest: text,
            charge: Charge::default(),
        }
    }

    pub fn location(&self) -> Location {
        match self.origin {
            Origin::Written(start) => start.after(self.length - self.rest.len()),
            Origin::Computed(at) => at,
        }
    }

    pub fn take(&mut self, length: usize) -> &'t str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    pub fn take_while(&mut self, holds: impl Fn(char) -> bool) -> &'t str {
        self.take(self.rest.find(|c| !holds(c)).unwrap_or(self.rest.len()))
    }

    /// Passes a mark, if it comes next.
    pub fn eat(&mut self, mark: &str) -> bool {
        let is_next = self.rest.starts_with(mark);
        if is_next {
            self.take(mark.len());
        }
        is_next
    }

    /// Passes these characters, and the ends of lines that are continued.
    pub fn skip(&mut self, is_skipped: impl Fn(char) -> bool) {
        self.take_while(&is_skipped);
        while self.eat("\\\n") {
            self.take_while(&is_skipped);
        }
    }

    /// Accounts for one more node of the tree.
    pub fn grow(&self) -> Done {
        self.charge.add(PART_BYTES);
        pace(1)
    }

    fn close(&mut self, mark: &str, opening: Location, name: &str) -> Done {
        if self.eat(mark) {
            return Ok(());
        }
        Err(Fault::new(opening, format!("this {name} is not closed")).into())
    }

    pub fn script(mut self) -> Done<Script> {
        Ok(Script {
            commands: self.commands(false)?,
            _charge: self.charge,
        })
    }

    fn commands(&mut self, in_brackets: bool) -> Done<Vec<Command>> {
        std::iter::from_fn(|| self.command(in_brackets).transpose()).collect()
    }

    /// The next command, if there is one.
    pub fn command(&mut self, in_brackets: bool) -> Done<Option<Command>> {
        self.skip(|c| is_space(c) || c == ';');
        while self.eat("#") {
            self.skip_comment();
            self.skip(|c| is_space(c) || c == ';');
        }
        let ends_command = |c| c == '\n' || c == ';' || (in_brackets && c == ']');
        let mut words = Vec::new();
        while self.rest.starts_with(|c| !ends_command(c)) {
            words.push(self.word(&|c| is_space(c) || ends_command(c))?);
            self.skip(|c| is_space(c) && c != '\n');
        }
        Ok(Some(words).filter(|words| !words.is_empty()))
    }

    fn skip_comment(&mut self) {
        self.take_while(|c| c != '\\' && c != '\n');
        while self.eat("\\") {
            self.take(self.rest.chars().next().map_or(0, char::len_utf8));
            self.take_while(|c| c != '\\' && c != '\n');
        }
    }

    fn word(&mut self, is_end: &dyn Fn(char) -> bool) -> Done<Word> {
        let at = self.location();
        let goes_on = |rest: &str| rest.starts_with(|c| !is_end(c)) && !rest.starts_with("\\\n");
        let is_expanded = self.rest.strip_prefix("{*}").is_some_and(goes_on) && self.eat("{*}");
        let parts = if self.rest.starts_with(['{', '"']) {
            self.enclosed()?
        } else {
            self.parts(is_end, "\\$[")?
        };
        if goes_on(self.rest) {
            return Err(Fault::new(self.location(), "expected a blank after the word").into());
        }
        Ok(Word {
            at,
            parts,
            is_expanded,
        })
    }

    /// A word in braces or in quotes.
    pub fn enclosed(&mut self) -> Done<Vec<Part>> {
        let at = self.location();
        self.grow()?;
        if self.eat("\"") {
            let parts = self.parts(&|c| c == '"', "\\$[")?;
            self.close("\"", at, "quote")?;
            return Ok(parts);
        }
        let end = closing_brace(self.rest);
        let end = end.ok_or_else(|| Fault::new(at, "this brace is not closed"))?;
        let inside = &self.take(end + 1)[1..end];
        let span = matches!(self.origin, Origin::Written(_)).then(|| Span {
            start: at.after(1),
            length: inside.len() as u32,
        });
        Ok(vec![Part::Text(Value::written(&join_lines(inside)?, span))])
    }

    /// Text up to a character that ends it. `marks` are those of `\`, `$` and `[` that start a substitution.
    pub fn parts(&mut self, is_end: &dyn Fn(char) -> bool, marks: &str) -> Done<Vec<Part>> {
        let mut parts = Vec::new();
        let mut text = String::new();
        loop {
            text += self.take_while(|c| !is_end(c) && !marks.contains(c));
            let is_over = !self.rest.starts_with(|c| !is_end(c))
                || (is_end(' ') && self.rest.starts_with("\\\n"));
            if !is_over && self.rest.starts_with('\\') {
                let (meaning, length) =
                    escape(self.rest).map_err(|stop| stop.or_at(self.location()))?;
                text.push(meaning);
                self.take(length);
                continue;
            }
            self.grow()?;
            if !text.is_empty() {
                parts.push(Part::Text(std::mem::take(&mut text).into()));
            }
            if is_over {
                return Ok(parts);
            }
            parts.push(self.substitution()?);
        }
    }

    /// A variable, or commands in brackets. A `$` that no name follows stands for itself.
    pub fn substitution(&mut self) -> Done<Part> {
        let opening = self.location();
        let _nesting = Nesting::enter().map_err(|stop| stop.or_at(opening))?;
        if self.take(1) == "[" {
            let commands = self.commands(true)?;
            self.close("]", opening, "bracket")?;
            return Ok(Part::Commands(commands));
        }
        let at = self.location();
        let mut index = None;
        let name;
        if self.eat("{") {
            name = self.take_while(|c| c != '}');
            self.close("}", at, "brace")?;
        } else {
            name = self.variable_name();
            if self.eat("(") {
                index = Some(self.parts(&|c| c == ')', "\\$[")?);
                self.close(")", opening, "parenthesis")?;
            } else if name.is_empty() {
                return Ok(Part::Text("$".into()));
            }
        }
        Ok(Part::Variable {
            at,
            name: name.into(),
            index,
        })
    }

    fn variable_name(&mut self) -> &'t str {
        let start = self.rest;
        loop {
            self.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
            if !self.eat("::") {
                return &start[..start.len() - self.rest.len()];
            }
            self.take_while(|c| c == ':');
        }
    }
}
