//! A cell as switches: which branches conduct in a state of a stage's inputs, and what the stage then does.
//!
//! This is the cell with its names turned into numbers, shared by characterisation and simulation.

use super::{ByPolarity, Cell, Polarity, Process, Role, Stage};
use crate::logic::Logic;

/// The most inputs a stage may have. Its tables double with each.
pub(crate) const MAX_STAGE_INPUTS: usize = 12;
/// The most pins and stages a cell may have together.
pub(crate) const MAX_NODES: usize = 64;
/// A network overrides the opposing one when it is this many times as strong.
const MUCH_STRONGER: f32 = 3.0;

/// What a stage's networks do to its node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub(crate) enum Drive {
    Low = 0,
    High = 1,
    Fight = 2,
    Off = 3,
}

impl Drive {
    pub fn of(strengths: ByPolarity<f32>) -> Self {
        Self::by_ratio(strengths, MUCH_STRONGER)
    }

    /// One network wins if it is `ratio` times as strong as the other.
    pub fn by_ratio(strengths: ByPolarity<f32>, ratio: f32) -> Self {
        match (strengths.n, strengths.p) {
            (0.0, 0.0) => Self::Off,
            (n, p) if n >= ratio * p => Self::Low,
            (n, p) if p >= ratio * n => Self::High,
            _ => Self::Fight,
        }
    }

    pub fn to(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }

    /// A fight is X, and no drive is Z.
    #[inline(always)]
    pub fn value(self) -> Logic {
        match self {
            Self::Low => Logic::Zero,
            Self::High => Logic::One,
            Self::Fight => Logic::X,
            Self::Off => Logic::Z,
        }
    }

    /// Whether it pulls a node that is heading for one level to the other.
    #[inline(always)]
    pub fn opposes(self, target: Logic) -> bool {
        self.value().is_opposite_of(target)
    }

    pub fn level(self) -> Option<bool> {
        match self {
            Self::Low => Some(false),
            Self::High => Some(true),
            Self::Fight | Self::Off => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct BranchPath {
    pub polarity: Polarity,
    /// Positions among the stage's inputs, from the stage towards the rail.
    pub gates: Vec<u8>,
    /// The same as bits of a state.
    pub mask: u32,
    /// Its transistors, as bits. Beyond 128 they share bits, which only blurs how parallel branches add.
    pub transistors: u128,
    /// Femtofarads swung per picosecond.
    pub strength: f32,
}

impl BranchPath {
    /// The inputs that switch on a transistor of this type.
    fn active(&self, state: u32) -> u32 {
        if self.polarity == Polarity::N {
            state
        } else {
            !state
        }
    }

    pub fn is_on(&self, state: u32) -> bool {
        self.active(state) & self.mask == self.mask
    }

    /// How many transistors conduct before the first that does not, counting from the stage.
    pub fn depth_on(&self, state: u32) -> usize {
        self.gates
            .iter()
            .take_while(|&&gate| self.active(state) >> gate & 1 == 1)
            .count()
    }
}

/// One stage. A state has a bit for each of its inputs.
#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub node: usize,
    pub inputs: Vec<usize>,
    /// In the order of the stage's branches.
    pub paths: Vec<BranchPath>,
    /// See [`Stage::drives`].
    pub drives: Vec<Drive>,
    pub tristate: bool,
}

impl Network {
    pub fn strengths(&self, state: u32) -> ByPolarity<f32> {
        if let Some(&drive) = self.drives.get(state as usize) {
            let pulls = |wanted| f32::from(drive == wanted || drive == Drive::Fight);
            return ByPolarity {
                n: pulls(Drive::Low),
                p: pulls(Drive::High),
            };
        }
        let mut sum = ByPolarity::default();
        for path in self.paths.iter().filter(|path| path.is_on(state)) {
            sum[path.polarity] += path.strength;
        }
        sum
    }

    pub fn drive(&self, state: u32) -> Drive {
        Drive::of(self.strengths(state))
    }

    /// Those of the `unknown` inputs that could have a say in `state`, as bits.
    pub fn suspects(&self, state: u32, unknown: u32) -> u32 {
        if self.drives.is_empty() {
            let may_conduct = |path: &&BranchPath| {
                path.is_on(if path.polarity == Polarity::N {
                    state | unknown
                } else {
                    state
                })
            };
            return self
                .paths
                .iter()
                .filter(may_conduct)
                .fold(0, |gates, path| gates | path.mask)
                & unknown;
        }
        let states =
            || (0..self.drives.len() as u32).filter(|other| (other ^ state) & !unknown == 0);
        let bits = (0..self.inputs.len())
            .map(|input| 1 << input)
            .filter(|bit| unknown & bit != 0);
        bits.filter(|bit| states().any(|state| self.drive(state) != self.drive(state ^ bit)))
            .sum()
    }

    /// Its state when the cell's nodes have these values, a bit each.
    pub fn state(&self, nodes: u64) -> u32 {
        self.inputs
            .iter()
            .enumerate()
            .map(|(i, &node)| ((nodes >> node & 1) as u32) << i)
            .sum()
    }

    /// How unlike two states are for an output edge: which branches drive, then how much of the others hangs on the
    /// node. States at distance zero are the same circuit, and are measured once.
    pub fn arc_distance(&self, a: u32, b: u32) -> usize {
        let unlike = |path: &BranchPath| 16 * usize::from(path.is_on(a) != path.is_on(b));
        self.paths
            .iter()
            .map(|path| unlike(path) + path.depth_on(a).abs_diff(path.depth_on(b)))
            .sum()
    }

    /// What decides the charge that `input` takes on its way to `state`: the edge's direction, what the stage does,
    /// and whether each of its transistors is joined to the stage and to the rail. States alike in this are measured
    /// once; the number of differing bits says how unlike two are.
    pub fn load_context(&self, input: usize, state: u32) -> u64 {
        let mut context = u64::from(state >> input & 1) * 0xff;
        context |=
            1 << (8 + self.drive(state ^ 1 << input) as u8) | 1 << (12 + self.drive(state) as u8);
        for path in &self.paths {
            if let Some(depth) = path
                .gates
                .iter()
                .position(|&gate| usize::from(gate) == input)
            {
                let on = |gates: &[u8]| {
                    u64::from(
                        gates
                            .iter()
                            .all(|&gate| path.active(state) >> gate & 1 == 1),
                    )
                };
                let joined = on(&path.gates[..depth]) | on(&path.gates[depth + 1..]) << 1;
                context |= joined << (16 + 24 * path.polarity as usize + 2 * depth.min(11));
            }
        }
        context
    }
}

/// A whole cell. Its nodes are its pins, in order, and then its inner stages.
#[derive(Clone, Debug)]
pub(crate) struct Switches {
    pub names: Vec<String>,
    pub pin_count: usize,
    pub inputs: Vec<usize>,
    /// In the order of the cell's stages.
    pub stages: Vec<Network>,
}

impl Switches {
    /// Fails, with the reason, if the cell's names do not add up.
    pub fn new(cell: &Cell, process: &Process) -> Result<Self, String> {
        let mut names: Vec<String> = cell.pins.iter().map(|pin| pin.name.clone()).collect();
        for (i, stage) in cell.stages.iter().enumerate() {
            let pin = cell.pins.iter().find(|pin| pin.name == stage.node);
            if pin.is_some_and(|pin| pin.role == Role::Input)
                || cell.stages[..i].iter().any(|s| s.node == stage.node)
            {
                return Err(format!("`{}` is driven twice", stage.node));
            }
            names.extend(pin.is_none().then(|| stage.node.clone()));
        }
        if names.len() > MAX_NODES {
            return Err(format!("it has more than {MAX_NODES} pins and stages"));
        }
        let stages = cell
            .stages
            .iter()
            .map(|stage| network(stage, &names, process))
            .collect::<Result<_, _>>()?;
        let inputs = (0..cell.pins.len())
            .filter(|&pin| cell.pins[pin].role == Role::Input)
            .collect();
        Ok(Self {
            names,
            pin_count: cell.pins.len(),
            inputs,
            stages,
        })
    }

    /// The stages that leave the cell.
    pub fn outputs(&self) -> impl Iterator<Item = &Network> {
        self.stages
            .iter()
            .filter(|stage| stage.node < self.pin_count)
    }

    /// The node that `node` follows through inverters inside the cell, and whether it is that node's complement,
    /// and how many inverters lie between.
    pub fn root(&self, mut node: usize) -> (usize, bool, usize) {
        let mut count = 0;
        for _ in &self.stages {
            let inverter = self.stages.iter().find(|stage| {
                stage.node == node
                    && stage.inputs.len() == 1
                    && [stage.drive(0), stage.drive(1)] == [Drive::High, Drive::Low]
            });
            match inverter {
                Some(stage) if node >= self.pin_count => {
                    (node, count) = (stage.inputs[0], count + 1)
                }
                _ => break,
            }
        }
        (node, count % 2 == 1, count)
    }
}

pub(crate) fn position(names: &[String], name: &str) -> Result<usize, String> {
    names
        .iter()
        .position(|known| known == name)
        .ok_or_else(|| format!("`{name}` is not among {}", names.join(", ")))
}

fn network(stage: &Stage, names: &[String], process: &Process) -> Result<Network, String> {
    /// A rail itself overrides any transistor.
    const TIE_STRENGTH: f32 = 1e6;
    if stage.inputs.len() > MAX_STAGE_INPUTS {
        return Err(format!(
            "stage `{}` has more than {MAX_STAGE_INPUTS} inputs",
            stage.node
        ));
    }
    let mut paths = Vec::new();
    for branch in &stage.branches {
        let gates: Vec<u8> = branch
            .gates
            .iter()
            .map(|gate| Ok(position(&stage.inputs, gate)? as u8))
            .collect::<Result<_, String>>()?;
        let strength = match &branch.kind {
            Some(name) => {
                let kind = process
                    .kinds
                    .get(name)
                    .ok_or_else(|| format!("there is no branch kind `{name}`"))?;
                branch.scale / kind.parameters.os.b
            }
            None if gates.is_empty() => TIE_STRENGTH,
            None => return Err(format!("a branch of `{}` has no kind", stage.node)),
        };
        if !(strength > 0.0 && strength.is_finite()) {
            return Err(format!("a branch of `{}` has no strength", stage.node));
        }
        let mask = gates.iter().fold(0, |mask, gate| mask | 1 << gate);
        let transistors = branch
            .transistors
            .iter()
            .fold(0, |bits, number| bits | 1 << (number % 128));
        paths.push(BranchPath {
            polarity: branch.polarity,
            gates,
            mask,
            transistors,
            strength,
        });
    }
    let inputs = stage
        .inputs
        .iter()
        .map(|input| position(names, input))
        .collect::<Result<_, _>>()?;
    Ok(Network {
        node: position(names, &stage.node)?,
        inputs,
        paths,
        drives: stage.drives.clone(),
        tristate: stage.tristate,
    })
}
