//! Reads one of Tcl's regular expressions. Back references, lookaheads and embedded options are refused.

use crate::formats::tcl::matching::character_class;
use crate::formats::tcl::{Done, Stop, shown};

const MAX_DEPTH: usize = 20;
/// Tcl's own limit on a bound.
const MAX_COUNT: u32 = 255;

/// Alternatives, each a sequence.
pub(super) type Branches = Vec<Vec<Piece>>;

pub(super) struct Piece {
    pub atom: Atom,
    pub min: u32,
    pub max: Option<u32>,
    /// There is none without a quantifier, and with one such as `{3}`.
    pub is_greedy: Option<bool>,
}

pub(super) enum Atom {
    Set {
        ranges: Vec<[char; 2]>,
        is_negated: bool,
    },
    /// `^`, which depends on where a search starts.
    Start,
    /// Any other, in the syntax of `regex_automata`.
    Constraint(&'static str),
    Group {
        branches: Branches,
        captures: bool,
    },
}

pub(super) struct Tree {
    pub branches: Branches,
    /// Whether it has classes or word boundaries, which are known here only for ASCII.
    pub has_classes: bool,
}

struct Reader<'p> {
    pattern: &'p str,
    rest: &'p str,
    has_classes: bool,
}

pub(super) fn parse(pattern: &str) -> Done<Tree> {
    let mut reader = Reader {
        pattern,
        rest: pattern,
        has_classes: false,
    };
    let branches = reader.branches(0)?;
    if !reader.rest.is_empty() {
        return Err(reader.wrong("a `)` that closes nothing"));
    }
    Ok(Tree {
        branches,
        has_classes: reader.has_classes,
    })
}

fn set(ranges: Vec<[char; 2]>, is_negated: bool) -> Atom {
    Atom::Set { ranges, is_negated }
}

impl Reader<'_> {
    fn wrong(&self, what: &str) -> Stop {
        Stop::error(format!(
            "the regular expression `{}` has {what}",
            shown(self.pattern)
        ))
    }

    fn unsupported(&self, what: &str) -> Stop {
        self.wrong(&format!("{what}, which is not supported"))
    }

    fn eat(&mut self, mark: &str) -> bool {
        let rest = self.rest.strip_prefix(mark);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn next(&mut self) -> Done<char> {
        let c = self
            .rest
            .chars()
            .next()
            .ok_or_else(|| self.wrong("an open end"))?;
        self.rest = &self.rest[c.len_utf8()..];
        Ok(c)
    }

    fn branches(&mut self, depth: usize) -> Done<Branches> {
        if depth > MAX_DEPTH {
            return Err(self.unsupported("so many groups in each other"));
        }
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let atom = self.atom(depth)?;
                pieces.push(self.quantify(atom)?);
            }
            branches.push(pieces);
            if !self.eat("|") {
                return Ok(branches);
            }
        }
    }

    fn is_at_bound(&self) -> bool {
        matches!(self.rest.as_bytes(), [b'{', b'0'..=b'9', ..])
    }

    fn atom(&mut self, depth: usize) -> Done<Atom> {
        if self.is_at_bound() || self.rest.starts_with(['*', '+', '?']) {
            return Err(self.wrong("a quantifier with nothing to repeat"));
        }
        Ok(match self.next()? {
            '^' => Atom::Start,
            '$' => Atom::Constraint(r"\z"),
            '.' => set(Vec::new(), true),
            '[' => self.bracket()?,
            '\\' => self.escape()?,
            '(' => {
                let captures = !self.eat("?:");
                if captures && self.rest.starts_with('?') {
                    return Err(self.unsupported("a lookahead or an option"));
                }
                let branches = self.branches(depth + 1)?;
                self.next()?;
                Atom::Group { branches, captures }
            }
            c => set(vec![[c, c]], false),
        })
    }

    fn count(&mut self) -> Option<u32> {
        let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    fn quantify(&mut self, atom: Atom) -> Done<Piece> {
        let mut piece = Piece {
            atom,
            min: 1,
            max: Some(1),
            is_greedy: None,
        };
        let can_repeat = matches!(piece.atom, Atom::Set { .. } | Atom::Group { .. });
        if !can_repeat || !(self.is_at_bound() || self.rest.starts_with(['*', '+', '?'])) {
            return Ok(piece);
        }
        let mut is_exact = false;
        match self.next()? {
            '*' => {
                piece.min = 0;
                piece.max = None;
            }
            '+' => piece.max = None,
            '?' => piece.min = 0,
            _ => {
                piece.min = self.count().expect("a digit comes next");
                is_exact = !self.eat(",");
                piece.max = if is_exact {
                    Some(piece.min)
                } else {
                    self.count()
                };
                let greatest = piece.max.unwrap_or(MAX_COUNT);
                if !self.eat("}") || piece.min > greatest || greatest > MAX_COUNT {
                    return Err(self.wrong("a bad bound"));
                }
            }
        }
        let is_lazy = self.eat("?");
        piece.is_greedy = (!is_exact).then_some(!is_lazy);
        Ok(piece)
    }

    fn class(&mut self, name: &str) -> Option<Vec<[char; 2]>> {
        self.has_classes = true;
        let members = (0..128).filter(character_class(name)?);
        Some(members.map(|byte| [char::from(byte); 2]).collect())
    }

    /// What follows a backslash.
    fn escape(&mut self) -> Done<Atom> {
        let c = self.next()?;
        let class = match c.to_ascii_lowercase() {
            'd' => self.class("digit"),
            's' => self.class("space"),
            'w' => self.class("wordchar"),
            _ => None,
        };
        if let Some(ranges) = class {
            return Ok(set(ranges, c.is_ascii_uppercase()));
        }
        self.has_classes |= "mMyY".contains(c);
        let meaning = match c {
            'A' => return Ok(Atom::Constraint(r"\A")),
            'Z' => return Ok(Atom::Constraint(r"\z")),
            'm' => return Ok(Atom::Constraint(r"(?-u:\b{start})")),
            'M' => return Ok(Atom::Constraint(r"(?-u:\b{end})")),
            'y' => return Ok(Atom::Constraint(r"(?-u:\b)")),
            'Y' => return Ok(Atom::Constraint(r"(?-u:\B)")),
            'B' => '\\',
            _ if c.is_ascii() && !c.is_ascii_alphanumeric() => c,
            _ => match "abtnvfr".find(c) {
                Some(position) => char::from(7 + position as u8),
                None => return Err(self.unsupported(&format!("`\\{c}`"))),
            },
        };
        Ok(set(vec![[meaning; 2]], false))
    }

    /// What follows a `[`.
    fn bracket(&mut self) -> Done<Atom> {
        let is_negated = self.eat("^");
        let mut ranges = Vec::new();
        while ranges.is_empty() || !self.eat("]") {
            let is_inner_dash = !ranges.is_empty() && self.is_at_range();
            let members = self.member()?;
            if !self.is_at_range() && !is_inner_dash {
                ranges.extend(members);
                continue;
            }
            self.next()?;
            match (&members[..], &self.member()?[..]) {
                (&[[first, _]], &[[last, _]]) if first <= last && !is_inner_dash => {
                    ranges.push([first, last])
                }
                _ => return Err(self.wrong("a bad range")),
            }
        }
        Ok(set(ranges, is_negated))
    }

    fn is_at_range(&self) -> bool {
        self.rest.starts_with('-') && !self.rest.starts_with("-]")
    }

    /// A character or a class in brackets.
    fn member(&mut self) -> Done<Vec<[char; 2]>> {
        if self.eat("[:") {
            let (name, rest) = self.rest.split_once(":]").unwrap_or_default();
            self.rest = rest;
            let class = self.class(name).filter(|_| name != "wordchar");
            return class.ok_or_else(|| self.unsupported("an unknown class"));
        }
        if self.rest.starts_with("[.") || self.rest.starts_with("[=") {
            return Err(self.unsupported("a collating element"));
        }
        match self.next()? {
            '\\' => match self.escape()? {
                Atom::Set {
                    ranges,
                    is_negated: false,
                } => Ok(ranges),
                _ => Err(self.wrong("an escape that cannot be in brackets")),
            },
            c => Ok(vec![[c, c]]),
        }
    }
}
