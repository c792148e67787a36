//! A cell that is given as a list of branches.

use serde::{Deserialize, Serialize};

/// The type of a transistor or a branch. An n branch pulls down and a p branch pulls up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Polarity {
    N,
    P,
}

impl Polarity {
    pub const BOTH: [Self; 2] = [Self::N, Self::P];

    /// The type of branch that pulls towards this level.
    #[inline(always)]
    pub fn pulling(high: bool) -> Self {
        if high { Self::P } else { Self::N }
    }

    pub fn other(self) -> Self {
        Self::pulling(self == Self::N)
    }

    pub fn letter(self) -> char {
        if self == Self::N { 'n' } else { 'p' }
    }
}

/// A cell as a list of branches. Nodes that are not pins are its inner stages.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outline {
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub branches: Vec<Series<String>>,
}

/// One branch, with nodes named by `N`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series<N> {
    pub node: N,
    pub polarity: Polarity,
    /// From the node towards the rail.
    pub devices: Vec<Device<N>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device<N> {
    /// `None` if it always conducts.
    pub gate: Option<N>,
    /// The same in every branch that runs through it.
    pub number: u32,
    /// `None` for the transistor of the library's plainest inverter.
    pub size: Option<Size>,
    /// How many stand in parallel.
    pub count: f32,
    /// Whether its gate's load is counted here. Of all the branches through a transistor, one does that.
    pub adds_load: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Size {
    /// Without the PDK's prefix.
    pub model: String,
    pub width_um: f32,
    pub length_um: f32,
}

impl<N> Series<N> {
    /// A branch with transistors of its own, each `count` times the usual width. They are numbered from `first`.
    pub fn plain(
        node: N,
        polarity: Polarity,
        gates: impl IntoIterator<Item = N>,
        count: f32,
        first: u32,
    ) -> Self {
        let device = |(number, gate)| Device {
            gate: Some(gate),
            number,
            size: None,
            count,
            adds_load: true,
        };
        Self {
            node,
            polarity,
            devices: (first..).zip(gates).map(device).collect(),
        }
    }

    pub fn gates(&self) -> impl Iterator<Item = &N> {
        self.devices
            .iter()
            .filter_map(|device| device.gate.as_ref())
    }

    /// The same branch on `node`, with its gates renamed.
    pub fn map<M>(&self, node: M, mut rename: impl FnMut(&N) -> M) -> Series<M> {
        let device = |Device {
                          gate,
                          number,
                          size,
                          count,
                          adds_load,
                      }: &Device<N>| Device {
            gate: gate.as_ref().map(&mut rename),
            number: *number,
            size: size.clone(),
            count: *count,
            adds_load: *adds_load,
        };
        Series {
            node,
            polarity: self.polarity,
            devices: self.devices.iter().map(device).collect(),
        }
    }
}
