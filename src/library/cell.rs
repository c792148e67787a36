//! A characterised cell, as the library file holds it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Polarity;
use crate::delay::Response;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Cell {
    /// The summed width of its transistors.
    pub width_um: f32,
    /// The signal pins, in the order of positional connections.
    pub pins: Vec<Pin>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stages: Vec<Stage>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub checks: Vec<Check>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Input,
    Output,
    /// An output that the cell also follows: a bus keeper.
    Inout,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pin {
    pub name: String,
    pub role: Role,
    /// An input's mean load, or what an output weighs on a net that another cell drives.
    pub load_ff: f32,
    /// A combinational output's value for each state of the inputs, the first input being the lowest bit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub truth: Option<String>,
}

/// A node that drives a transistor's gate or leaves the cell.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stage {
    pub node: String,
    /// The nodes on its branches' gates. A [`Pattern`] of the stage follows this order.
    pub inputs: Vec<String>,
    /// Whether it is an output that can be left floating.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub tristate: bool,
    /// If the node is part of a latch: its value while the cell stores a 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stores: Option<bool>,
    /// The gates and wiring on the node inside the cell. Arcs include this load; branch kinds do not.
    pub inner_load_ff: f32,
    /// The largest load from outside that was measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_load_ff: Option<f32>,
    pub branches: Vec<Branch>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub arcs: Vec<Arc>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub loads: Vec<PinLoad>,
}

/// A series path of transistors from a stage to a rail.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Branch {
    #[serde(rename = "type")]
    pub polarity: Polarity,
    /// From the stage towards the rail. A tie has none.
    pub gates: Vec<String>,
    /// A number for each of those transistors, which is the same in every branch of the cell that runs through it.
    pub transistors: Vec<u16>,
    /// Its entry among the process's kinds. A tie has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kind: Option<String>,
    /// How many of that kind stand in parallel.
    pub scale: f32,
}

/// A stage's measured answer to an edge on one input.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Arc {
    pub input: String,
    /// The stage's inputs just after that edge.
    pub when: Pattern,
    /// Other inputs that move whenever this one does, so that their effect is part of the measurement.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub with: Vec<String>,
    pub fit: Response,
    pub error: FitError,
}

/// A fit's mean and worst delay error, then its mean and worst slope error, in percent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct FitError(pub f32, pub f32, pub f32, pub f32);

/// What a whole cell pin weighs, in one state of the stage that accounts for it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinLoad {
    pub input: String,
    /// The stage's inputs just after the pin's edge.
    pub when: Pattern,
    /// Charge per volt up to the 50% point, which sets the driver's delay, and from 20% to 80%, which sets its slope;
    /// then how much the first grows with each further nominal slope.
    pub ff: [f32; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum CheckKind {
    Setup,
    Hold,
    Recovery,
    Removal,
    Width,
}

impl CheckKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Setup => "setup",
            Self::Hold => "hold",
            Self::Recovery => "recovery",
            Self::Removal => "removal",
            Self::Width => "width",
        }
    }
}

/// The least time from one edge to another.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Check {
    pub kind: CheckKind,
    pub first: PinEdge,
    pub second: PinEdge,
    /// States of the cell's inputs, in pin order, in which the check applies.
    pub when: Vec<Pattern>,
    /// `[a, b, c]` of the limit `a + b·(first slope) + c·(second slope)`.
    pub limit_ps: [f32; 3],
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PinEdge {
    pub pin: String,
    pub rising: bool,
}

impl fmt::Display for PinEdge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.pin, if self.rising { "rise" } else { "fall" })
    }
}

/// A set of input states, written a character for each input: `0`, `1`, or `-` for either.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) struct Pattern {
    pub bits: u32,
    pub care: u32,
    pub width: u8,
}

impl Pattern {
    pub fn exactly(bits: u32, width: usize) -> Self {
        Self { bits, care: (1 << width) - 1, width: width as u8 }
    }

    /// Few patterns that hold exactly these states.
    pub fn cover(states: &[u32], width: usize) -> Vec<Self> {
        let mut cover: Vec<Self> = Vec::new();
        for &state in states {
            if cover.iter().any(|pattern| pattern.matches(state)) {
                continue;
            }
            let mut pattern = Self::exactly(state, width);
            for bit in (0..width).map(|i| 1 << i) {
                let wider = Self { bits: pattern.bits & !bit, care: pattern.care & !bit, ..pattern };
                if (0..1 << width).all(|other| !wider.matches(other) || states.contains(&other)) {
                    pattern = wider;
                }
            }
            cover.push(pattern);
        }
        cover
    }

    pub fn matches(self, state: u32) -> bool {
        state & self.care == self.bits
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&String::from(*self))
    }
}

impl From<Pattern> for String {
    fn from(Pattern { bits, care, width }: Pattern) -> Self {
        (0..width).map(|i| if care >> i & 1 == 0 { '-' } else { ['0', '1'][(bits >> i & 1) as usize] }).collect()
    }
}

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > 16 || !text.chars().all(|c| "01-".contains(c)) {
            return Err(format!("`{text}` is not a pattern of up to 16 of `0`, `1` and `-`"));
        }
        let mask = |wanted: &str| text.chars().enumerate().map(|(i, c)| u32::from(wanted.contains(c)) << i).sum();
        Ok(Self { bits: mask("1"), care: mask("01"), width: text.len() as u8 })
    }
}

impl Cell {
    pub fn inputs(&self) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(|pin| pin.role == Role::Input)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cover_holds_exactly_its_states() {
        let cover: Vec<String> = Pattern::cover(&[0b001, 0b011, 0b110], 3).into_iter().map(String::from).collect();
        assert_eq!(cover, ["1-0", "011"]);
        assert_eq!(Pattern::try_from("1-0".to_owned()), Ok(Pattern { bits: 0b001, care: 0b101, width: 3 }));
    }
}
