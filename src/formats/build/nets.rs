//! The nets of one scope in formats that neither declare them nor have buses.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::builder::{Bit, Builder, Built, Wire};
use crate::formats::literal::MAX_WIDTH;
use crate::formats::syntax::Fault;
use crate::netlist::{Direction, names};

pub(crate) struct Named<'a> {
    /// As first written, and so also a place.
    pub name: &'a str,
    pub bit: Bit,
    pub port: Option<Direction>,
    /// Where a gate first gave it a value.
    pub driver: Option<&'a str>,
}

pub(crate) struct Nets<'a> {
    pub scope: u32,
    pub all: Vec<Named<'a>>,
    any_case: bool,
    index: FxHashMap<Cow<'a, str>, usize>,
}

impl<'a> Nets<'a> {
    /// Opens a scope.
    pub fn new(builder: &mut Builder, name: &str, parent: Option<u32>) -> Self {
        let (scope, any_case) = (builder.scope(name, parent), builder.any_case);
        Self {
            scope,
            all: Vec::new(),
            any_case,
            index: FxHashMap::default(),
        }
    }

    fn key<'n>(&self, name: &'n str) -> Cow<'n, str> {
        if self.any_case {
            names::folded(name)
        } else {
            name.into()
        }
    }

    pub fn find(&self, name: &str) -> Option<&Named<'a>> {
        self.index.get(&*self.key(name)).map(|&i| &self.all[i])
    }

    /// Gives a new name to a bit.
    pub fn add(&mut self, name: &'a str, bit: Bit) {
        self.index.insert(self.key(name), self.all.len());
        self.all.push(Named {
            name,
            bit,
            port: None,
            driver: None,
        });
    }

    /// The net of this name, which is made on first use.
    pub fn net(&mut self, builder: &mut Builder<'a>, name: &'a str) -> Built<'a, &mut Named<'a>> {
        let index = self
            .index
            .get(&*self.key(name))
            .copied()
            .unwrap_or(self.all.len());
        if index == self.all.len() {
            self.add(name, builder.bits(1, name)?);
        }
        Ok(&mut self.all[index])
    }

    pub fn bits(&mut self, builder: &mut Builder<'a>, names: &[&'a str]) -> Built<'a, Vec<Bit>> {
        names
            .iter()
            .map(|name| Ok(self.net(builder, name)?.bit))
            .collect()
    }

    /// A net that is listed both ways is an input.
    pub fn port(
        &mut self,
        builder: &mut Builder<'a>,
        name: &'a str,
        direction: Direction,
    ) -> Built<'a, Bit> {
        let net = self.net(builder, name)?;
        net.port = net
            .port
            .filter(|&port| port == Direction::Input)
            .or(Some(direction));
        Ok(net.bit)
    }

    /// Makes `bit` the one source of a net's value.
    pub fn define(&mut self, builder: &mut Builder<'a>, name: &'a str, bit: Bit) -> Built<'a, ()> {
        let net = self.net(builder, name)?;
        if net.port == Some(Direction::Input) {
            return Err(Fault::new(
                name,
                format!("`{name}` is an input, so nothing else can drive it"),
            ));
        }
        if net.driver.replace(name).is_some() {
            return Err(Fault::new(name, format!("`{name}` is driven twice")));
        }
        builder.join(net.bit, bit);
        Ok(())
    }

    /// The clock of flip-flops that name none: the input `clk`, which is added if need be. While another net has
    /// that name, it gets an underscore.
    pub fn implied_clock(
        &mut self,
        builder: &mut Builder<'a>,
        taken: impl Fn(&str) -> bool,
    ) -> Built<'a, Bit> {
        const NAMES: &str = "clk________";
        let is_free = |name: &&str| {
            self.find(name)
                .is_some_and(|net| net.port == Some(Direction::Input))
                || !taken(name)
        };
        let name = (3..=NAMES.len())
            .map(|length| &NAMES[..length])
            .find(is_free);
        self.port(
            builder,
            name.ok_or_else(|| Fault::new(NAMES, "no name is free for the clock"))?,
            Direction::Input,
        )
    }

    /// Forgets the nets that are not to be declared.
    pub fn retain(&mut self, keep: impl FnMut(&mut Named<'a>) -> bool) {
        self.all.retain_mut(keep);
        self.index = self
            .all
            .iter()
            .enumerate()
            .map(|(i, net)| (self.key(net.name), i))
            .collect();
    }

    /// The names that are used and never given a value.
    pub fn undriven(&self) -> impl Iterator<Item = &'a str> {
        self.all
            .iter()
            .filter(|net| net.driver.is_none() && net.port != Some(Direction::Input))
            .map(|net| net.name)
    }

    /// Hands the names to the design. Nets named `a[0]` to `a[7]`, all of one direction, become a bus `a[7:0]`.
    pub fn declare(self, builder: &mut Builder<'a>) -> Built<'a, ()> {
        let indexed = |name: &'a str| {
            let (stem, (index, _)) = names::split_range(name)?;
            (!stem.is_empty() && name == format!("{stem}[{index}]") && self.find(stem).is_none())
                .then_some((stem, index))
        };
        let mut buses: FxHashMap<&str, BTreeMap<i32, &Named>> = FxHashMap::default();
        for (net, (stem, index)) in self
            .all
            .iter()
            .filter_map(|net| Some((net, indexed(net.name)?)))
        {
            buses.entry(stem).or_default().insert(index, net);
        }
        buses.retain(|_, bits| {
            let pairs = bits.iter().zip(bits.iter().skip(1));
            bits.len() <= MAX_WIDTH
                && pairs
                    .into_iter()
                    .all(|(a, b)| a.0 + 1 == *b.0 && a.1.port == b.1.port)
        });
        for net in &self.all {
            let mut wire = Wire {
                name: net.name.into(),
                scope: self.scope,
                range: None,
                port: net.port,
                first: net.bit,
            };
            if let Some((stem, bits)) =
                indexed(net.name).and_then(|(stem, _)| Some((stem, buses.get_mut(stem)?)))
            {
                let bits = std::mem::take(bits);
                let Some((&right, &left)) = bits.keys().next().zip(bits.keys().next_back()) else {
                    continue;
                };
                let first = builder.bits(bits.len(), net.name)?;
                (first..)
                    .zip(bits.values().rev())
                    .for_each(|(bit, member)| builder.join(bit, member.bit));
                wire = Wire {
                    name: stem.into(),
                    range: Some((left, right)),
                    first,
                    ..wire
                };
            }
            builder.wires.push(wire);
        }
        Ok(())
    }
}
