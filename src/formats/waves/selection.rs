//! The signals that `--nets` chooses, and the walk over them in the design's hierarchy.

use std::borrow::Cow;
use std::ops::Range;

use rustc_hash::FxHashSet;
use wildmatch::WildMatch;

use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::names::split_range;
use crate::netlist::{Design, Signal};

/// Neighbouring bits of one signal.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pick {
    scope: usize,
    signal: usize,
    positions: Range<usize>,
}

pub(crate) struct Selection<'a> {
    pub design: &'a Design,
    /// What each pattern chose that no earlier one had, in the design's order.
    picks: Vec<Vec<Pick>>,
}

pub(crate) enum Visit<'a> {
    /// A scope, by its index, with its chosen signals. Its children follow.
    Enter(usize, Vec<Cow<'a, Signal>>),
    Leave,
}

struct Pattern {
    whole: WildMatch,
    /// The pattern read as a name and a range of its bits.
    slice: Option<(WildMatch, (i32, i32))>,
    /// Whether it can match the name of a bit.
    has_index: bool,
}

impl Pattern {
    fn new(text: &str) -> Self {
        let text = text.trim().trim_start_matches('\\');
        let slice = split_range(text).map(|(stem, range)| (WildMatch::new(stem), range));
        Self {
            whole: WildMatch::new(text),
            slice,
            has_index: text.contains(['[', ']']),
        }
    }

    /// The runs of a signal's bits that match. `prefixes` are the spellings of its scope.
    fn runs(&self, prefixes: &[String; 2], signal: &Signal) -> Vec<Range<usize>> {
        let fits = |pattern: &WildMatch, name: &str| {
            prefixes
                .iter()
                .any(|prefix| pattern.matches(&format!("{prefix}{name}")))
        };
        let all = 0..signal.bits.len();
        if fits(&self.whole, &signal.name) {
            return vec![all];
        }
        if let Some((stem, (left, right))) = &self.slice {
            let ends = signal
                .position(*left)
                .zip(signal.position(*right))
                .filter(|_| fits(stem, &signal.name));
            return ends
                .map(|(a, b)| a.min(b)..a.max(b) + 1)
                .into_iter()
                .collect();
        }
        let bits =
            all.filter(|&position| self.has_index && fits(&self.whole, &signal.bit_name(position)));
        bits.map(|position| position..position + 1).collect()
    }
}

fn signals(design: &Design, scope: usize) -> impl Iterator<Item = (usize, &Signal)> {
    design.scopes[scope].signals.iter().enumerate()
}

fn matching(design: &Design, text: &str) -> Result<Vec<Pick>> {
    let (pattern, mut picks) = (Pattern::new(text), Vec::new());
    for scope in 0..design.scopes.len() {
        let prefix = design.prefix(scope as u32);
        let prefixes = [prefix.replace('/', "."), prefix];
        for (signal, declared) in signals(design, scope) {
            picks.extend(
                pattern
                    .runs(&prefixes, declared)
                    .into_iter()
                    .map(|positions| Pick {
                        scope,
                        signal,
                        positions,
                    }),
            );
        }
    }
    if !picks.is_empty() {
        return Ok(picks);
    }
    let nearest = design
        .bus(text)
        .err()
        .and_then(|error| error.advice().map(str::to_owned));
    let hint = nearest
        .unwrap_or_else(|| "names start below the top module, as in `u1/n5` or `u1/*`".to_owned());
    Err(Diagnostic::error(format!(
        "`--nets {text}` matches no net in `{}`",
        design.name()
    ))
    .hint(hint))
}

impl<'a> Selection<'a> {
    /// With no pattern, every signal is chosen.
    pub fn new(design: &'a Design, patterns: &[String]) -> Result<Self> {
        if patterns.is_empty() {
            let whole = |scope| {
                signals(design, scope).map(move |(signal, declared)| Pick {
                    scope,
                    signal,
                    positions: 0..declared.bits.len(),
                })
            };
            return Ok(Self {
                design,
                picks: vec![(0..design.scopes.len()).flat_map(whole).collect()],
            });
        }
        let mut picks = patterns
            .iter()
            .map(|text| matching(design, text))
            .collect::<Result<Vec<_>>>()?;
        let mut seen = FxHashSet::default();
        picks
            .iter_mut()
            .for_each(|of_pattern| of_pattern.retain(|pick| seen.insert(pick.clone())));
        Ok(Self { design, picks })
    }

    fn signal(
        &self,
        Pick {
            scope,
            signal,
            positions,
        }: &Pick,
    ) -> Cow<'a, Signal> {
        let whole = &self.design.scopes[*scope].signals[*signal];
        let Some((left, right)) = whole.range.filter(|_| positions.len() < whole.bits.len()) else {
            return Cow::Borrowed(whole);
        };
        let index = |position: usize| left + position as i32 * (right - left).signum();
        Cow::Owned(Signal {
            name: whole.name.clone(),
            range: Some((index(positions.start), index(positions.end - 1))),
            port: whole.port,
            bits: whole.bits[positions.clone()].into(),
        })
    }

    /// For each pattern in turn, its signals with the indices of their scopes.
    pub fn by_pattern(&self) -> impl Iterator<Item = impl Iterator<Item = (u32, Cow<'a, Signal>)>> {
        self.picks.iter().map(|of_pattern| {
            of_pattern
                .iter()
                .map(|pick| (pick.scope as u32, self.signal(pick)))
        })
    }

    /// Every chosen bit once, in the design's order.
    fn merged(&self) -> Vec<Pick> {
        let mut picks = self.picks.concat();
        picks.sort_by_key(|pick| (pick.scope, pick.signal, pick.positions.start));
        picks.dedup_by(|next, run| {
            let joins = (next.scope, next.signal) == (run.scope, run.signal)
                && next.positions.start <= run.positions.end;
            if joins {
                run.positions.end = run.positions.end.max(next.positions.end);
            }
            joins
        });
        picks
    }

    /// Goes depth first through the scopes, but for those in which every signal was passed over.
    pub fn walk(&self) -> impl Iterator<Item = Visit<'a>> {
        let scopes = &self.design.scopes;
        let mut chosen = vec![Vec::new(); scopes.len()];
        self.merged()
            .iter()
            .for_each(|pick| chosen[pick.scope].push(self.signal(pick)));
        let is_complete = scopes
            .iter()
            .zip(&chosen)
            .all(|(scope, picked)| scope.signals.len() == picked.len());
        // `None` leaves a scope.
        let mut children = vec![Vec::new(); scopes.len()];
        for (i, scope) in scopes.iter().enumerate().rev() {
            if let Some(parent) = scope.parent
                && (is_complete || !chosen[i].is_empty() || !children[i].is_empty())
            {
                children[parent as usize].push(Some(i));
            }
        }
        let mut stack = vec![Some(0)];
        std::iter::from_fn(move || {
            let Some(scope) = stack.pop()? else {
                return Some(Visit::Leave);
            };
            stack.push(None);
            stack.append(&mut children[scope]);
            Some(Visit::Enter(scope, std::mem::take(&mut chosen[scope])))
        })
    }
}
