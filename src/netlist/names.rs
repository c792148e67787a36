//! The names that the source gave to nets, and the one resolver of them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use compact_str::CompactString;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::{Design, Direction, NetId};
use crate::diagnostic::Diagnostic;

/// One instance of a module.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The instance's own name; for the top, the module's.
    pub name: String,
    /// The module that it is an instance of.
    pub module: String,
    pub parent: Option<u32>,
    pub signals: Vec<Signal>,
    /// Whether its format ignores the case of names, as VHDL and SPICE do.
    pub any_case: bool,
    pub declared: Declared,
}

/// What a Verilog module declares that its nets and cells do not show. A stand-in for the module must have it too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Declared {
    /// The names of the signals that are signed.
    pub signed: BTreeSet<String>,
    /// Only the top's.
    pub parameters: Vec<Parameter>,
    /// If there are parameters: the range of each bus in terms of them, with its brackets.
    pub ranges: BTreeMap<String, String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub is_local: bool,
    pub value: i32,
    /// Its default, in Verilog.
    pub formula: String,
}

/// A declared wire, bus or port. There can be millions, so a short name and a lone bit take no memory on the heap.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    pub name: CompactString,
    /// The left and right index of a bus.
    pub range: Option<(i32, i32)>,
    pub port: Option<Direction>,
    /// Leftmost bit first.
    pub bits: SmallVec<[NetId; 2]>,
}

impl Signal {
    pub fn lone(name: String, net: NetId) -> Self {
        Self {
            name: name.into(),
            range: None,
            port: None,
            bits: smallvec![net],
        }
    }

    /// The position in `bits` of the bit with this index.
    pub fn position(&self, index: i32) -> Option<usize> {
        position(self.range?, index)
    }

    pub fn bit_name(&self, position: usize) -> String {
        match self.range {
            Some((left, right)) => format!(
                "{}[{}]",
                self.name,
                left + position as i32 * (right - left).signum()
            ),
            None => self.name.to_string(),
        }
    }
}

/// How far from the left of a declared range an index is, if it is inside.
pub(crate) fn position((left, right): (i32, i32), index: i32) -> Option<usize> {
    (left.min(right)..=left.max(right))
        .contains(&index)
        .then(|| index.abs_diff(left) as usize)
}

/// The indices from `left` to `right`, upwards or downwards.
pub(crate) fn indices((left, right): (i32, i32)) -> impl Iterator<Item = i32> {
    (0..=i64::from(left.abs_diff(right)))
        .map(move |step| (i64::from(left) + if left < right { step } else { -step }) as i32)
}

/// Splits `a[3]` or `a[7:4]` into the name and the range.
pub(crate) fn split_range(name: &str) -> Option<(&str, (i32, i32))> {
    let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':').unwrap_or((range, range));
    Some((
        stem.trim_end(),
        (left.trim().parse().ok()?, right.trim().parse().ok()?),
    ))
}

/// A name in lower case.
pub(crate) fn folded(name: &str) -> Cow<'_, str> {
    if name.bytes().any(|byte| byte.is_ascii_uppercase()) {
        name.to_ascii_lowercase().into()
    } else {
        name.into()
    }
}

/// Numbers of named things, sorted by scope and by a hash of the name. It holds no names, of which there can be
/// millions.
#[derive(Clone, Debug, Default)]
struct Table(Vec<(u32, u32, u32)>);

impl Table {
    fn hash(name: &str, any_case: bool) -> u32 {
        FxBuildHasher.hash_one(if any_case { folded(name) } else { name.into() }) as u32
    }

    fn insert(&mut self, scope: u32, name: &str, value: u32, any_case: bool) {
        self.0.push((scope, Self::hash(name, any_case), value));
    }

    /// Where case is ignored, a name that is written just so goes before the others, and then one in lower case.
    fn get<'n>(
        &self,
        scope: u32,
        name: &str,
        any_case: bool,
        name_of: impl Fn(u32) -> &'n str,
    ) -> Option<u32> {
        let key = (scope, Self::hash(name, any_case));
        let from = &self.0[self.0.partition_point(|entry| (entry.0, entry.1) < key)..];
        let alike = || {
            from.iter()
                .take_while(|entry| (entry.0, entry.1) == key)
                .map(|entry| entry.2)
        };
        let exact = |name: &str| alike().filter(|&value| name_of(value) == name).last();
        let loose = || {
            exact(&folded(name))
                .or_else(|| alike().find(|&entry| name_of(entry).eq_ignore_ascii_case(name)))
        };
        exact(name).or_else(|| any_case.then(loose)?)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Index {
    signals: Table,
    children: Table,
}

impl Design {
    fn index(&self) -> &Index {
        self.name_index.get_or_init(|| {
            let mut index = Index::default();
            for (i, scope) in (0..).zip(&self.scopes) {
                (0..).zip(&scope.signals).for_each(|(k, signal)| {
                    index.signals.insert(i, &signal.name, k, scope.any_case)
                });
                if let Some(parent) = scope.parent {
                    index.children.insert(
                        parent,
                        &scope.name,
                        i,
                        self.scopes[parent as usize].any_case,
                    );
                }
            }
            index.signals.0.sort_unstable();
            index.children.0.sort_unstable();
            index
        })
    }

    /// The names of the instances from the top down to `scope`, each followed by `/`.
    pub(crate) fn prefix(&self, scope: u32) -> String {
        let scope = &self.scopes[scope as usize];
        scope.parent.map_or_else(String::new, |parent| {
            format!("{}{}/", self.prefix(parent), scope.name)
        })
    }

    /// The prefixes of the instances that a file for the design `module` applies to. That is the top alone, unless
    /// the name is that of a module inside it.
    pub(crate) fn blocks(&self, module: &str) -> Vec<String> {
        let instances = (0..)
            .zip(&self.scopes)
            .skip(1)
            .filter(|(_, scope)| !module.is_empty() && scope.module == module);
        let prefixes: Vec<String> = instances.map(|(scope, _)| self.prefix(scope)).collect();
        if prefixes.is_empty() {
            vec![String::new()]
        } else {
            prefixes
        }
    }

    /// [`Design::bus`] without the cost of a message.
    pub(crate) fn find(&self, name: &str) -> Option<Vec<NetId>> {
        self.find_in(0, name.trim().trim_start_matches('\\'))
    }

    fn find_in(&self, scope: u32, name: &str) -> Option<Vec<NetId>> {
        let Scope {
            ref signals,
            any_case,
            ..
        } = *self.scopes.get(scope as usize)?;
        let signal = |name: &str| {
            let found = self
                .index()
                .signals
                .get(scope, name, any_case, |index| &signals[index as usize].name)?;
            Some(&signals[found as usize])
        };
        // Flattening leaves names that hold dots and brackets themselves, so the whole name is tried first.
        let whole = signal(name).map(|signal| signal.bits.to_vec());
        let part = || {
            let (stem, range) = split_range(name)?;
            let bit = |i| match signal(stem) {
                Some(bus) if bus.range.is_some() => Some(bus.bits[bus.position(i)?]),
                _ => signal(&format!("{stem}[{i}]"))?.bits.first().copied(),
            };
            indices(range).map(bit).collect()
        };
        let child = |name| {
            self.index().children.get(scope, name, any_case, |index| {
                &self.scopes[index as usize].name
            })
        };
        let inside = |(i, _)| self.find_in(child(&name[..i])?, &name[i + 1..]);
        whole
            .or_else(part)
            .or_else(|| name.match_indices(['/', '.']).find_map(inside))
    }

    /// The bits of a wire, a bus or a part of one, leftmost first: `clk`, `sum`, `sum[3]`, `sum[7:4]`, `u1/n5`.
    pub fn bus(&self, name: &str) -> Result<Vec<NetId>, Diagnostic> {
        self.find(name).ok_or_else(|| {
            let error = Diagnostic::error(format!("no net `{name}` in `{}`", self.name()));
            let named = |(i, scope): (u32, &Scope)| {
                let prefix = self.prefix(i);
                scope
                    .signals
                    .iter()
                    .map(|signal| (format!("{prefix}{}", signal.name), signal.range))
                    .collect::<Vec<_>>()
            };
            let all: Vec<_> = (0..).zip(&self.scopes).flat_map(named).collect();
            match all
                .iter()
                .find(|(known, _)| split_range(name).is_some_and(|(stem, _)| stem == known))
            {
                Some((stem, Some((left, right)))) => {
                    error.hint(format!("it is declared as `{stem}[{left}:{right}]`"))
                }
                _ => error.nearest(name, all.iter().map(|(known, _)| known)),
            }
        })
    }

    /// The net of this name, which is one bit wide.
    pub fn net(&self, name: &str) -> Result<NetId, Diagnostic> {
        match self.bus(name)?[..] {
            [net] => Ok(net),
            ref bits => Err(Diagnostic::error(format!(
                "`{name}` is {} bits wide; name one bit",
                bits.len()
            ))),
        }
    }
}
