//! The circuit in which a cell is measured: a copy of it for each load, all on the same inputs.

use crate::delay::Grid;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::arcs::Change;
use crate::library::machine::{State, bit};
use crate::library::switches::Switches;
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Instance, Net, NetId};
use crate::sim::arrival::Arrival;
use crate::sim::units::ps;
use crate::sim::{Options, Simulator};
use crate::units::significant;
use crate::units::{Capacitance, Time};

/// Points along each axis.
const POINTS: usize = 7;
/// After none at all, the lightest load is this share of the heaviest.
const LIGHTEST: f32 = 1.0 / 64.0;
/// Any cell is at rest this many of the slowest slopes after an edge.
const REST: f64 = 100.0;

/// An output's delay and slope, over the input's slope and the load.
#[derive(Clone)]
pub(super) struct EdgeTables {
    pub delay: Grid,
    pub slope: Grid,
}

pub(super) struct Rig<'a> {
    library: &'a Library,
    design: Design,
    inputs: &'a [usize],
    /// For each load, the net of each of the cell's nodes.
    copies: Vec<Vec<NetId>>,
    slopes_ps: Vec<f32>,
    /// For each node, its load in each copy.
    loads_ff: Vec<Vec<f32>>,
}

/// `count` numbers in equal ratios, to three digits.
fn series(first: f32, last: f32, count: usize) -> impl Iterator<Item = f32> {
    (0..count).map(move |i| {
        let exact = first * (last / first).powf(i as f32 / (count - 1) as f32);
        significant(exact, 3) as f32
    })
}

impl<'a> Rig<'a> {
    pub fn new(library: &'a Library, name: &str, switches: &'a Switches) -> Result<Self> {
        let process = &library.process;
        let slopes_ps = match process.slopes_ps[..] {
            [first, .., last] if 0.0 < first && first < last => series(first, last, POINTS),
            _ => series(
                process.nominal_slope_ps / 8.0,
                process.nominal_slope_ps * 8.0,
                POINTS,
            ),
        };
        let mut rig = Self {
            library,
            design: Design {
                cell_types: vec![library.cell_type(name)?],
                ..Design::default()
            },
            inputs: &switches.inputs,
            copies: Vec::new(),
            slopes_ps: slopes_ps.collect(),
            loads_ff: vec![vec![0.0; POINTS]; switches.names.len()],
        };
        for (stage, network) in library.cell(name)?.stages.iter().zip(&switches.stages) {
            if network.node >= switches.pin_count {
                continue;
            }
            let limits_ff = [stage.max_load_ff, process.loads_ff.last().copied()];
            let heaviest_ff = limits_ff
                .into_iter()
                .flatten()
                .find(|&load_ff| load_ff > 0.0);
            let heaviest_ff = heaviest_ff
                .ok_or_else(|| Diagnostic::error(format!("cell `{name}` has no range of loads")))?;
            let loads_ff = series(heaviest_ff * LIGHTEST, heaviest_ff, POINTS - 1);
            rig.loads_ff[network.node].splice(1.., loads_ff);
        }
        for _ in 0..POINTS {
            rig.add_copy(name, switches);
        }
        Ok(rig)
    }

    /// Adds the instance that has the next load. It shares its inputs with the first.
    fn add_copy(&mut self, name: &str, switches: &Switches) {
        let mut nets = Vec::new();
        for (node, node_name) in switches.names.iter().enumerate() {
            let is_input = self.inputs.contains(&node);
            let load_ff = self.loads_ff[node][self.copies.len()];
            nets.push(match self.copies.first() {
                Some(first) if is_input => first[node],
                _ => self.design.nets.insert(Net {
                    name: node_name.into(),
                    port: is_input.then_some(Direction::Input),
                    capacitance: Capacitance::from_ff(load_ff.into()),
                    ..Net::default()
                }),
            });
        }
        self.design.instances.insert(Instance {
            name: name.into(),
            cell_type: 0,
            scope: 0,
            pins: nets.iter().copied().map(Some).collect(),
        });
        self.copies.push(nets);
    }

    /// `memory` has the nodes that the inputs alone do not decide.
    pub fn tester(&self, memory: State) -> Result<Tester<'_>> {
        let options = Options {
            waivers: vec!["*".to_owned()],
            is_rig: true,
            ..Options::default()
        };
        let mut simulator = Simulator::new(&self.design, self.library, &options)?;
        // In a design, most edges come from other cells and so are not straight ramps.
        for &input in self.inputs {
            let node = simulator.node(self.copies[0][input]);
            simulator.kernel.drive_like_a_gate(node);
        }
        Ok(Tester {
            rig: self,
            simulator,
            memory,
        })
    }
}

pub(super) struct Tester<'a> {
    rig: &'a Rig<'a>,
    simulator: Simulator<'a>,
    memory: State,
}

impl Tester<'_> {
    fn rest(&mut self) -> Result<()> {
        let pause = Time::from_ps(REST * f64::from(self.rig.slopes_ps[POINTS - 1]));
        self.simulator.advance_to(self.simulator.now() + pause)
    }

    fn put_in(&mut self, state: State) -> Result<()> {
        let slope = self.rig.library.nominal_slope();
        let nodes = self
            .rig
            .copies
            .iter()
            .flat_map(|nets| nets.iter().enumerate());
        let memory = self.memory;
        let held = nodes.filter(|&(node, _)| bit(memory, node));
        for (node, &net) in held.clone() {
            self.simulator.force(net, bit(state, node).into(), slope);
        }
        for &input in self.rig.inputs {
            self.drive(input, bit(state, input), slope)?;
        }
        self.rest()?;
        for (_, &net) in held {
            self.simulator.release(net);
        }
        self.rest()
    }

    fn drive(&mut self, input: usize, is_high: bool, slope: Time) -> Result<()> {
        let net = self.rig.copies[0][input];
        self.simulator.drive(net, is_high.into(), slope)
    }

    /// The tables of each of the outputs that an edge on `pin` changes, from `state`.
    pub fn measure(
        &mut self,
        state: State,
        pin: usize,
        changes: &[(usize, Change)],
    ) -> Result<Vec<EdgeTables>> {
        if changes.is_empty() {
            return Ok(Vec::new());
        }
        let rig = self.rig;
        let empty = |&(output, _): &(usize, Change)| {
            let grid = Grid {
                axes: [rig.slopes_ps.clone(), rig.loads_ff[output].clone()],
                values: Vec::new(),
            };
            EdgeTables {
                delay: grid.clone(),
                slope: grid,
            }
        };
        let mut all: Vec<EdgeTables> = changes.iter().map(empty).collect();
        for &slope_ps in &rig.slopes_ps {
            self.put_in(state)?;
            let start_fs = self.simulator.now().fs();
            self.drive(pin, !bit(state, pin), Time::from_ps(slope_ps.into()))?;
            self.rest()?;
            for (&(output, change), tables) in changes.iter().zip(&mut all) {
                for nets in &rig.copies {
                    let edge = self.edge(nets[output], change).map_err(|outcome| {
                        let cell = &rig.design.cell_types[0].name;
                        let from = rig.design.net_name(nets[pin]);
                        Diagnostic::error(format!(
                            "cell `{cell}` cannot be timed: an edge of {slope_ps} ps on `{from}` {outcome}"
                        ))
                    })?;
                    tables.delay.values.push(ps(edge.time_fs - start_fs));
                    tables.slope.values.push(edge.slope_ps());
                }
            }
        }
        Ok(all)
    }

    /// The edge by which an output has made a change, or what it has done instead.
    fn edge(&self, net: NetId, change: Change) -> std::result::Result<Arrival, String> {
        // A node knows the true time of its edge, where results show a negative delay as none.
        let node = &self.simulator.kernel.state().nodes[self.simulator.node(net)];
        let (wanted, edge) = match change {
            Change::Drive(level) => (Logic::from(level), node.edge()),
            Change::Release(_) => (Logic::Z, node.edge().at(node.committed_fs).with_slope(0.0)),
        };
        if node.value != wanted {
            let name = self.rig.design.net_name(net);
            return Err(format!("leaves `{name}` at {}, not {wanted}", node.value));
        }
        Ok(edge)
    }
}
