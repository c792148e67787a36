//! The circuit in which a cell is measured: a copy of it for each load, all on the same inputs.

use crate::delay::Grid;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::arcs::Change;
use crate::library::machine::{State, bit};
use crate::library::switches::Switches;
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Instance, Net, NetId};
use crate::sim::state::kernel::{Shape, ps};
use crate::sim::{Compiled, Model, Options, Simulator, compile};
use crate::units::significant;
use crate::units::{Capacitance, Time};

/// Points along each axis.
const POINTS: usize = 7;
/// After none at all, the lightest load is this share of the heaviest.
const LIGHTEST: f32 = 1.0 / 64.0;
/// Any cell is at rest this many of the slowest slopes after an edge.
const REST: f64 = 100.0;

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
        let (cell, process) = (library.cell(name)?, &library.process);
        let (sharpest, slowest) = match process.slopes_ps[..] {
            [first, .., last] if 0.0 < first && first < last => (first, last),
            _ => (
                process.nominal_slope_ps / 8.0,
                process.nominal_slope_ps * 8.0,
            ),
        };
        let mut loads_ff = vec![vec![0.0; POINTS]; switches.names.len()];
        for (stage, network) in cell
            .stages
            .iter()
            .zip(&switches.stages)
            .filter(|(_, network)| network.node < switches.pin_count)
        {
            let heaviest = stage
                .max_load_ff
                .into_iter()
                .chain(process.loads_ff.last().copied())
                .find(|&load| load > 0.0);
            let heaviest = heaviest
                .ok_or_else(|| Diagnostic::error(format!("cell `{name}` has no range of loads")))?;
            loads_ff[network.node].splice(1.., series(heaviest * LIGHTEST, heaviest, POINTS - 1));
        }

        let mut design = Design {
            cell_types: vec![library.cell_type(name)?],
            ..Design::default()
        };
        let mut copies: Vec<Vec<NetId>> = Vec::new();
        while copies.len() < POINTS {
            let net = |(node, name): (usize, &String)| match (
                switches.inputs.contains(&node),
                copies.first(),
            ) {
                (true, Some(first)) => first[node],
                (is_input, _) => design.nets.insert(Net {
                    name: name.into(),
                    port: is_input.then_some(Direction::Input),
                    capacitance: Capacitance::from_ff(loads_ff[node][copies.len()].into()),
                    ..Net::default()
                }),
            };
            let nets: Vec<NetId> = switches.names.iter().enumerate().map(net).collect();
            let pins = nets.iter().copied().map(Some).collect();
            design.instances.insert(Instance {
                name: name.into(),
                cell_type: 0,
                scope: 0,
                pins,
            });
            copies.push(nets);
        }
        let slopes_ps = series(sharpest, slowest, POINTS).collect();
        Ok(Self {
            library,
            design,
            inputs: &switches.inputs,
            copies,
            slopes_ps,
            loads_ff,
        })
    }

    /// `memory` has the nodes that the inputs alone do not decide.
    pub fn tester(&self, memory: State) -> Result<Tester<'_>> {
        let options = Options {
            waivers: vec!["*".to_owned()],
            ..Options::default()
        };
        let mut simulator = Simulator::new(&self.design, self.library, &options)?;
        // In a design, most edges come from other cells and so are not straight ramps.
        for &input in self.inputs {
            let node = simulator.node(self.copies[0][input]);
            simulator.kernel.circuit.nodes[node].shape = Shape::GATE;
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
        let (rig, memory, slope) = (self.rig, self.memory, self.rig.library.nominal_slope());
        let held = || {
            rig.copies
                .iter()
                .flat_map(|nets| nets.iter().enumerate())
                .filter(|&(node, _)| bit(memory, node))
        };
        held().for_each(|(node, &net)| self.simulator.force(net, bit(state, node).into(), slope));
        for &input in rig.inputs {
            self.simulator
                .drive(rig.copies[0][input], bit(state, input).into(), slope)?;
        }
        self.rest()?;
        held().for_each(|(_, &net)| self.simulator.release(net));
        self.rest()
    }

    /// The delay and the slope of each of the outputs that an edge on `pin` changes, from `state`.
    pub fn measure(
        &mut self,
        state: State,
        pin: usize,
        changes: &[(usize, Change)],
    ) -> Result<Vec<[Grid; 2]>> {
        let rig = self.rig;
        let empty = |output: usize| Grid {
            axes: [rig.slopes_ps.clone(), rig.loads_ff[output].clone()],
            values: Vec::new(),
        };
        let mut grids: Vec<[Grid; 2]> = changes
            .iter()
            .map(|&(output, _)| [empty(output), empty(output)])
            .collect();
        for &slope_ps in rig.slopes_ps.iter().filter(|_| !changes.is_empty()) {
            self.put_in(state)?;
            let start = self.simulator.now();
            self.simulator.drive(
                rig.copies[0][pin],
                (!bit(state, pin)).into(),
                Time::from_ps(slope_ps.into()),
            )?;
            self.rest()?;
            for (&(output, change), [delays, slopes]) in changes.iter().zip(&mut grids) {
                for nets in &rig.copies {
                    let node =
                        &self.simulator.kernel.circuit.nodes[self.simulator.node(nets[output])];
                    // A node knows the true time of its edge, where results show a negative delay as none.
                    let (wanted, time_fs, slope) = match change {
                        Change::Drive(level) => {
                            (Logic::from(level), node.edge_fs, node.edge_slope_ps)
                        }
                        Change::Release(_) => (Logic::Z, node.floor_fs, 0.0),
                    };
                    if node.value != wanted {
                        let [from, to] = [pin, output].map(|node| rig.design.net_name(nets[node]));
                        let cell = &rig.design.cell_types[0].name;
                        return Err(Diagnostic::error(format!(
                            "cell `{cell}` cannot be timed: an edge of {slope_ps} ps on `{from}` leaves `{to}` at {}, not {wanted}",
                            node.value
                        )));
                    }
                    delays.values.push(ps(time_fs - start.fs()));
                    slopes.values.push(slope);
                }
            }
        }
        Ok(grids)
    }
}

/// How long each of a cell's stages takes over its own transition in the `paper` model, which is how long the cause
/// of an X or a Z must last.
pub(crate) struct Transitions {
    circuit: Compiled,
    nominal_slope_ps: f32,
}

impl Transitions {
    pub fn new(library: &Library, name: &str) -> Result<Self> {
        let design = Design {
            cell_types: vec![library.cell_type(name)?],
            ..Design::default()
        };
        let circuit = compile(
            &design,
            library,
            &Options {
                model: Model::Paper,
                ..Options::default()
            },
        )?;
        Ok(Self {
            circuit,
            nominal_slope_ps: library.process.nominal_slope_ps,
        })
    }

    pub fn ps(&self, stage: usize, load_ff: f32) -> f32 {
        let tables = &self.circuit.tables;
        tables
            .typical(&tables.stages[stage], self.nominal_slope_ps, load_ff)
            .1
    }
}
