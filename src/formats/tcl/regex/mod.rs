//! Tcl's regular expressions, on `regex_automata`. Whether a text matches is the same in both. Where it matches is
//! taken only if Tcl could not have chosen otherwise.

mod syntax;
mod translate;

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use regex_automata::nfa::thompson;
use regex_automata::nfa::thompson::pikevm::{self, PikeVM};
use regex_automata::util::captures::Captures;
use regex_automata::{Anchored, Input, MatchKind};
use rustc_hash::FxHashMap;

use self::syntax::Tree;
use self::translate::{Kind, Style, Writer};
use super::matching::ascii;
use super::{Charge, Done, Stop, pace, shown};

const MAX_PATTERN_BYTES: usize = 1 << 16;
const MAX_AUTOMATON_BYTES: usize = 4 << 20;
/// A search cannot be stopped, and may visit each state for each byte.
const MAX_VISITS: usize = 100_000_000;
/// Each state has room for the ends of each group.
const MAX_STATES_TIMES_GROUPS: usize = 1 << 20;
const MAX_CACHED: usize = 64;

/// Its bytes in the text, if it has taken part in the match.
pub(super) type Group = Option<Range<usize>>;

/// By pattern: those that heed case, and those that ignore it.
#[derive(Default)]
pub(super) struct Cache([FxHashMap<String, Rc<Regex>>; 2]);

impl Cache {
    /// For searches in one text.
    pub fn get(&mut self, pattern: &str, ignores_case: bool, text: &str) -> Done<Rc<Regex>> {
        let regex = self.find_or_add(pattern, ignores_case)?;
        if ignores_case || regex.tree.has_classes {
            ascii(text)?;
        }
        Ok(regex)
    }

    fn find_or_add(&mut self, pattern: &str, ignores_case: bool) -> Done<Rc<Regex>> {
        let known = &mut self.0[usize::from(ignores_case)];
        if let Some(regex) = known.get(pattern) {
            return Ok(regex.clone());
        }
        if known.len() == MAX_CACHED {
            known.clear();
        }
        let regex = Rc::new(Regex::new(pattern, ignores_case)?);
        known.insert(pattern.to_owned(), regex.clone());
        Ok(regex)
    }
}

/// What an automaton is for.
#[derive(Clone, Copy, PartialEq)]
enum Search {
    /// The first way to match.
    First,
    /// The first way to the farthest end, with its choices.
    Longest,
    /// The last way to that end, with its choices.
    LongestMirrored,
}

struct Automaton {
    machine: PikeVM,
    scratch: RefCell<pikevm::Cache>,
    group_count: usize,
    choice_count: usize,
    _charge: Charge,
}

pub(super) struct Regex {
    pattern: String,
    tree: Tree,
    ignores_case: bool,
    kind: Kind,
    has_awkward_groups: bool,
    /// By [`Search`], and by whether `^` can match.
    automata: [[OnceCell<Automaton>; 2]; 3],
    _charge: Charge,
}

impl Regex {
    fn new(pattern: &str, ignores_case: bool) -> Done<Self> {
        if pattern.len() > MAX_PATTERN_BYTES {
            return Err(too_large());
        }
        let tree = syntax::parse(pattern)?;
        if ignores_case {
            ascii(pattern)?;
            if pattern.contains("[:upper:]") || pattern.contains("[:lower:]") {
                return Err(Stop::refusal("a class of one case, with `-nocase`,"));
            }
        }
        Ok(Self {
            pattern: shown(pattern),
            kind: translate::kind(&tree.branches),
            has_awkward_groups: translate::has_awkward_groups(&tree.branches),
            tree,
            ignores_case,
            automata: Default::default(),
            _charge: Charge::new(256 * pattern.len()),
        })
    }

    fn automaton(&self, search: Search, is_at_start: bool) -> Done<&Automaton> {
        let known = &self.automata[search as usize][usize::from(is_at_start)];
        if let Some(automaton) = known.get() {
            return Ok(automaton);
        }
        let mut writer = Writer::new(Style {
            ignores_case: self.ignores_case,
            is_at_start,
            is_mirrored: search == Search::LongestMirrored,
            shows_choices: search != Search::First,
        });
        let text = writer.branches(&self.tree.branches);
        let kind = if search == Search::First {
            MatchKind::LeftmostFirst
        } else {
            MatchKind::All
        };
        let machine = PikeVM::builder()
            .configure(PikeVM::config().match_kind(kind))
            .thompson(thompson::Config::new().nfa_size_limit(Some(MAX_AUTOMATON_BYTES)))
            .build(&text)
            .map_err(|_| too_large())?;
        if machine.get_nfa().states().len() * (1 + writer.groups + writer.choices)
            > MAX_STATES_TIMES_GROUPS
        {
            return Err(too_large());
        }
        let scratch = machine.create_cache();
        Ok(known.get_or_init(|| Automaton {
            _charge: Charge::new(machine.get_nfa().memory_usage() + scratch.memory_usage()),
            machine,
            scratch: scratch.into(),
            group_count: writer.groups,
            choice_count: writer.choices,
        }))
    }

    pub fn is_match(&self, text: &str, offset: usize) -> Done<bool> {
        let (input, is_at_start) = rest_of(text, offset);
        let first = self.automaton(Search::First, is_at_start)?;
        Ok(first.search(&input.earliest(true))?.is_match())
    }

    /// The next match, and then its groups if they are wanted.
    pub fn find(&self, text: &str, offset: usize, wants_groups: bool) -> Done<Option<Vec<Group>>> {
        let (input, is_at_start) = rest_of(text, offset);
        let first = self.automaton(Search::First, is_at_start)?;
        let group_count = if wants_groups { first.group_count } else { 0 };
        let mut found = first.search(&input)?;
        let Some(whole) = found.get_match() else {
            return Ok(None);
        };
        if self.kind != Kind::Chain {
            let from_start = input.range(whole.start()..).anchored(Anchored::Yes);
            found = self.only_longest(&from_start, is_at_start, group_count > 0)?;
        }
        let groups = (1..=group_count).map(|group| found.get_group_by_name(&format!("g{group}")));
        let spans = std::iter::once(found.get_group(0)).chain(groups);
        let in_text = spans.map(|span| span.map(|span| span.offset(offset).range()));
        Ok(Some(in_text.collect()))
    }

    /// The longest match from where one is known to start. It is refused if Tcl might take another.
    fn only_longest(&self, input: &Input, is_at_start: bool, wants_groups: bool) -> Done<Captures> {
        let longest = self.automaton(Search::Longest, is_at_start)?;
        let found = longest.search(input)?;
        let mut is_certain = true;
        if self.kind == Kind::Mixed {
            let shortest = longest.search(&input.clone().earliest(true))?;
            is_certain = shortest.get_match() == found.get_match();
        }
        if wants_groups {
            // If the first way to match is also the last, it is the only one.
            let last = self
                .automaton(Search::LongestMirrored, is_at_start)?
                .search(input)?;
            let mut choices = (1..=longest.choice_count).map(|choice| format!("c{choice}"));
            is_certain &= !self.has_awkward_groups
                && choices
                    .all(|name| found.get_group_by_name(&name) == last.get_group_by_name(&name));
        }
        if is_certain {
            return Ok(found);
        }
        let what = format!(
            "choosing among the ways in which `{}` may match",
            self.pattern
        );
        Err(Stop::refusal(&what))
    }
}

impl Automaton {
    fn search(&self, input: &Input) -> Done<Captures> {
        let per_byte = self.machine.get_nfa().states().len()
            * (1 + (self.group_count + self.choice_count) / 8);
        let visits = per_byte.saturating_mul(input.get_span().len() + 1);
        if visits > MAX_VISITS {
            return Err(Stop::refusal("so long a text for this regular expression"));
        }
        pace(visits)?;
        let mut found = self.machine.create_captures();
        self.machine
            .search(&mut self.scratch.borrow_mut(), input, &mut found);
        Ok(found)
    }
}

/// Tcl searches what is left of a text as if that were all, but `^` matches there only after the end of a line. This
/// gives that rest, and whether `^` matches.
fn rest_of(text: &str, offset: usize) -> (Input<'_>, bool) {
    let is_at_start = offset == 0 || text[..offset].ends_with('\n');
    (Input::new(&text[offset..]), is_at_start)
}

fn too_large() -> Stop {
    Stop::refusal("so large a regular expression")
}
