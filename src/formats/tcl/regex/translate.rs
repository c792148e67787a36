//! Writes a regular expression in the syntax of `regex_automata`, and tells how far that will match as Tcl does.

use super::syntax::{Atom, Branches, Piece};

/// Of the ways to match, Tcl takes the longest or the shortest, and `regex_automata` the first that it tries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// There are no alternatives, only single characters repeat, and all of them greedily or all lazily. Then the
    /// first way is the longest, or the shortest, for the whole and for each group.
    Chain,
    /// Nothing is lazy, so the whole match is the longest.
    Greedy,
    Mixed,
}

/// All the pieces, with those in groups.
fn pieces(branches: &Branches) -> Vec<&Piece> {
    let mut all = Vec::new();
    for piece in branches.iter().flatten() {
        all.push(piece);
        if let Atom::Group { branches, .. } = &piece.atom {
            all.extend(pieces(branches));
        }
    }
    all
}

pub(super) fn kind(branches: &Branches) -> Kind {
    let pieces = pieces(branches);
    let has = |is_greedy| {
        pieces
            .iter()
            .any(|piece| piece.is_greedy == Some(is_greedy))
    };
    let is_link = |piece: &&Piece| match &piece.atom {
        Atom::Group { branches, .. } => {
            branches.len() == 1 && piece.min == 1 && piece.max == Some(1)
        }
        _ => true,
    };
    if branches.len() == 1 && pieces.iter().all(is_link) && !(has(true) && has(false)) {
        Kind::Chain
    } else if has(false) {
        Kind::Mixed
    } else {
        Kind::Greedy
    }
}

/// Whether a capturing group repeats, or can be matched by nothing where it could be left out. Tcl has rules of its
/// own for those.
pub(super) fn has_awkward_groups(branches: &Branches) -> bool {
    pieces(branches).into_iter().any(|piece| {
        let Atom::Group { branches, captures } = &piece.atom else {
            return false;
        };
        let is_capturing = |inner: &Piece| matches!(inner.atom, Atom::Group { captures: true, .. });
        let has_captures = *captures || pieces(branches).into_iter().any(is_capturing);
        has_captures && (piece.max != Some(1) || (piece.min == 0 && can_be_empty(branches)))
    })
}

fn can_be_empty(branches: &Branches) -> bool {
    let is_optional = |piece: &Piece| match &piece.atom {
        Atom::Set { .. } => piece.min == 0,
        Atom::Group { branches, .. } => piece.min == 0 || can_be_empty(branches),
        Atom::Start | Atom::Constraint(_) => true,
    };
    branches.iter().any(|pieces| pieces.iter().all(is_optional))
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub ignores_case: bool,
    /// Whether `^` matches where the search starts.
    pub is_at_start: bool,
    /// Whether the ways to match are tried in the opposite order.
    pub is_mirrored: bool,
    /// Whether every choice gets a group, so that two ways to match can be told apart.
    pub shows_choices: bool,
}

pub(super) struct Writer {
    style: Style,
    /// How many of Tcl's groups and of the choices there have been. They are named `g1` and `c1`.
    pub groups: usize,
    pub choices: usize,
}

impl Writer {
    pub fn new(style: Style) -> Self {
        Self {
            style,
            groups: 0,
            choices: 0,
        }
    }

    pub fn branches(&mut self, branches: &Branches) -> String {
        let mut texts = Vec::new();
        for pieces in branches {
            let text: String = pieces.iter().map(|piece| self.piece(piece)).collect();
            texts.push(if branches.len() > 1 {
                self.choice(text)
            } else {
                text
            });
        }
        if self.style.is_mirrored {
            texts.reverse();
        }
        texts.join("|")
    }

    fn choice(&mut self, text: String) -> String {
        if !self.style.shows_choices {
            return text;
        }
        self.choices += 1;
        format!("(?<c{}>{text})", self.choices)
    }

    fn piece(&mut self, piece: &Piece) -> String {
        let atom = self.atom(&piece.atom);
        let min = piece.min;
        if piece.max == Some(min) {
            return format!("{atom}{{{min}}}");
        }
        let max = piece.max.map(|max| max.to_string()).unwrap_or_default();
        let is_lazy = piece.is_greedy == Some(self.style.is_mirrored);
        self.choice(format!(
            "{atom}{{{min},{max}}}{}",
            if is_lazy { "?" } else { "" }
        ))
    }

    fn atom(&mut self, atom: &Atom) -> String {
        match atom {
            Atom::Set { ranges, is_negated } => self.set(ranges, *is_negated),
            Atom::Start if self.style.is_at_start => r"\A".to_owned(),
            Atom::Start => "[a&&b]".to_owned(),
            Atom::Constraint(text) => (*text).to_owned(),
            Atom::Group { branches, captures } => {
                let mut start = "(?:".to_owned();
                if *captures {
                    self.groups += 1;
                    start = format!("(?<g{}>", self.groups);
                }
                format!("{start}{})", self.branches(branches))
            }
        }
    }

    fn set(&self, ranges: &[[char; 2]], is_negated: bool) -> String {
        if ranges.is_empty() {
            return "(?s:.)".to_owned();
        }
        let mut text = String::from(if is_negated { "[^" } else { "[" });
        for &[first, last] in ranges {
            text += &format!(r"\x{{{:x}}}-\x{{{:x}}}", u32::from(first), u32::from(last));
            if self.style.ignores_case {
                let letters = (first..=last.min('z')).filter(char::is_ascii_alphabetic);
                text.extend(letters.flat_map(|c| [c.to_ascii_lowercase(), c.to_ascii_uppercase()]));
            }
        }
        text + "]"
    }
}
