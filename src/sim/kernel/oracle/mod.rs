//! Holds the tuned kernel to a [plain] one, edge for edge, however it is watched.

mod chips;
mod circuits;
mod plain;
mod random;

use self::plain::Plain;
use crate::diagnostic::Result;
use crate::sim::kernel::Kernel;
use crate::sim::models::with_model;
use crate::{Design, Edge, Energy, Library, Logic, NetId, Options, Simulator, Sink, Time};

/// The share of the whole by which each figure of energy may differ from that of a run by stages. A passage takes the
/// edges inside a cell to come in their usual order, and a sleeper takes its clock's slope to be steady.
const ENERGY_TOLERANCE: f64 = 0.005;

/// What the plain kernel knows of an edge.
#[derive(Clone, Copy, Debug, PartialEq)]
struct ShownEdge {
    time: Time,
    net: NetId,
    value: Logic,
    slope: Time,
}

#[derive(Default)]
struct Edges(Vec<Edge>);

impl Sink for Edges {
    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.0.extend(edges);
        Ok(())
    }
}

impl Edges {
    fn shown(&self) -> Vec<ShownEdge> {
        let shown = |edge: &Edge| ShownEdge {
            time: edge.time,
            net: edge.net,
            value: edge.value,
            slope: edge.slope,
        };
        self.0.iter().map(shown).collect()
    }
}

#[derive(Clone, Copy)]
enum Action {
    Drive(NetId, Logic, Time),
    Force(NetId, Logic),
    Release(NetId),
}

/// How much of the tuned kernel some cases have put to the test.
#[derive(Debug, Default)]
struct Coverage {
    edges: usize,
    unknown_edges: usize,
    ties: usize,
    /// Summed over the steps: the gates that were collapsed, the flip-flops asleep, and the buffers.
    collapsed: usize,
    asleep: usize,
    buffers_asleep: usize,
}

impl Coverage {
    fn look_at(&mut self, kernel: &Kernel) {
        for gate in kernel.state.circuit.gates.indices() {
            let gate = &kernel.state.gates[gate];
            if gate.mode.is_asleep() && gate.has_checks {
                self.asleep += 1;
            } else if gate.mode.is_asleep() {
                self.buffers_asleep += 1;
            } else if !gate.mode.is_expanded() {
                self.collapsed += 1;
            }
        }
    }
}

struct Case<'a> {
    name: String,
    design: &'a Design,
    library: &'a Library,
    options: Options,
    /// In order of time.
    stimulus: Vec<(Time, Action)>,
}

impl<'a> Case<'a> {
    fn start<'b>(&self, change: impl FnOnce(&mut Options)) -> Simulator<'b>
    where
        'a: 'b,
    {
        let mut options = self.options.clone();
        change(&mut options);
        options.meter_energy &= options.model.knows_energy(self.library.is_tabulated());
        Simulator::new(self.design, self.library, &options).unwrap()
    }

    fn act(&self, simulator: &mut Simulator, action: Action) {
        match action {
            Action::Drive(net, value, slope) => simulator.drive(net, value, slope).unwrap(),
            Action::Force(net, value) => simulator.force(net, value, self.library.nominal_slope()),
            Action::Release(net) => simulator.release(net),
        }
    }

    /// Plays the stimulus, and lets `look` at the simulator each time that it has advanced.
    fn play(&self, simulator: &mut Simulator, mut look: impl FnMut(&mut Simulator)) {
        simulator.unwatched(|simulator| {
            for &(time, action) in &self.stimulus {
                if time > simulator.now() {
                    simulator.advance_to(time).unwrap();
                    look(simulator);
                }
                self.act(simulator, action);
            }
        });
    }

    fn play_plainly(&self) -> (Simulator<'a>, Plain) {
        let mut simulator = self.start(|options| options.by_stages = true);
        let mut plain = Plain::default();
        Plain::prepare(&mut simulator.kernel);
        for &(time, action) in &self.stimulus {
            if time > simulator.now() {
                let kernel = &mut simulator.kernel;
                if !kernel.is_settled() {
                    kernel.settle(&self.options, &self.design.starts);
                }
                with_model!(self.options.model, M => plain.run::<M>(kernel, time.fs()));
            }
            self.act(&mut simulator, action);
        }
        simulator.hand_over().unwrap();
        (simulator, plain)
    }

    /// Requires the plain kernel's edges and violations of the tuned one, with and without each observer.
    fn judge(&self, coverage: &mut Coverage) {
        let name = &self.name;
        let (oracle, plain) = self.play_plainly();
        let mut edges: [Edges; 3] = Default::default();
        let [recorded_edges, metered_edges, traced_edges] = &mut edges;

        let mut silent = self.start(|_| ());
        self.play(&mut silent, |simulator| {
            simulator.kernel.validate();
            coverage.look_at(&simulator.kernel);
        });
        let mut recorded = self.start(|_| ());
        recorded.attach(recorded_edges);
        self.play(&mut recorded, |_| ());
        let mut silent_metered = self.start(|options| options.meter_energy = true);
        self.play(&mut silent_metered, |_| ());
        // This one is asked for its energy in the middle of passages, too.
        let mut metered = self.start(|options| options.meter_energy = true);
        metered.attach(metered_edges);
        self.play(&mut metered, |simulator| {
            if simulator.transitions() % 64 == 0 {
                simulator.energy();
                simulator.kernel.validate();
            }
        });
        let mut traced = self.start(|options| {
            options.meter_energy = true;
            options.trace_causes = true;
            options.trace_unknowns = true;
        });
        traced.attach(traced_edges);
        self.play(&mut traced, |_| ());

        let energies = [&mut silent_metered, &mut metered, &mut traced].map(Simulator::energy);
        let outcome_of = |simulator: &Simulator| {
            let values = self.design.nets().map(|net| simulator.value(net));
            let findings = (simulator.violations().to_vec(), simulator.fights());
            (findings, Vec::from_iter(values))
        };
        let counts_of = |simulator: &Simulator| {
            (
                simulator.transitions(),
                Vec::from_iter(simulator.activity()),
            )
        };
        let tuned = [&recorded, &silent, &silent_metered, &metered, &traced];
        let found = tuned.map(|simulator| (outcome_of(simulator), counts_of(simulator)));
        let wanted = (outcome_of(&oracle), counts_of(&traced));

        self.assert_margins_show_violations(&oracle);
        for simulator in tuned {
            assert_eq!(simulator.margins(), oracle.margins(), "{name}");
            let [found, wanted] = [simulator, &oracle].map(|run| Vec::from_iter(run.endpoints()));
            self.assert_same_edges(&found, &wanted);
        }

        for edges in edges.iter().rev() {
            self.assert_same_edges(&edges.shown(), &plain.edges);
        }
        let [recorded_edges, metered_edges, traced_edges] = edges;
        for Edges(with_causes) in [recorded_edges, metered_edges] {
            self.assert_same_edges(&with_causes, &traced_edges.0);
        }
        for (index, found) in found.iter().enumerate() {
            assert!(found.0 == wanted.0, "{name}: run {index} ends otherwise");
            assert!(found.1 == wanted.1, "{name}: run {index} counts otherwise");
        }
        if let [Some(silent), Some(metered), Some(by_stages)] = energies {
            self.assert_near_energy(&silent, &by_stages);
            self.assert_near_energy(&metered, &by_stages);
        }
        let edge_count = plain.edges.len();
        assert!(
            plain.ticket_count < 20 * edge_count,
            "{name}: edges wait for each other"
        );
        coverage.edges += edge_count;
        coverage.unknown_edges += plain
            .edges
            .iter()
            .filter(|edge| !edge.value.is_known())
            .count();
        coverage.ties += plain.ties;
    }

    /// An endpoint that has failed a check against its clock has a negative margin.
    fn assert_margins_show_violations(&self, simulator: &Simulator) {
        let endpoints = Vec::from_iter(simulator.endpoints());
        for violation in simulator.violations() {
            let [data, clock] = match violation.check {
                "setup" | "recovery" => [&violation.from, &violation.to],
                "hold" | "removal" => [&violation.to, &violation.from],
                _ => continue,
            };
            let endpoint_on = |edge: &str| {
                let name = format!("{}/{}", violation.instance, edge.split(' ').next()?);
                endpoints.iter().find(|endpoint| endpoint.name == name)
            };
            // A set is checked against a reset, which is no clock.
            if endpoint_on(clock).is_none() {
                let least = &endpoint_on(data).unwrap().least;
                let mut margins = least.setup.iter().chain(&least.hold);
                let is_shown = margins.any(|margin| margin.slack <= Time::ZERO);
                assert!(is_shown, "{}: {violation}, but {least:?}", self.name);
            }
        }
    }

    fn assert_same_edges<T: PartialEq + std::fmt::Debug>(&self, found: &[T], wanted: &[T]) {
        let first_difference = found.iter().zip(wanted).find(|(a, b)| a != b);
        assert_eq!(first_difference, None, "{}", self.name);
        assert_eq!(found.len(), wanted.len(), "{}", self.name);
    }

    fn assert_near_energy(&self, found: &Energy, wanted: &Energy) {
        let distance = |a: &[f64], b: &[f64]| {
            let at = |figures: &[f64], index: usize| figures.get(index).copied().unwrap_or(0.0);
            let indices = 0..a.len().max(b.len());
            indices
                .map(|index| (at(a, index) - at(b, index)).abs())
                .sum::<f64>()
        };
        let by_instance = |energy: &Energy| Vec::from_iter(energy.instances_fj.values().copied());
        assert_eq!(found.step, wanted.step, "{}", self.name);
        for (what, error_fj) in [
            (
                "instances",
                distance(&by_instance(found), &by_instance(wanted)),
            ),
            (
                "timeline",
                distance(&found.timeline_fj, &wanted.timeline_fj),
            ),
            ("glitches", (found.glitch_fj - wanted.glitch_fj).abs()),
        ] {
            let share = error_fj / wanted.total_fj;
            assert!(
                error_fj <= ENERGY_TOLERANCE * wanted.total_fj,
                "{}: the energy of the {what} is {share} off",
                self.name
            );
        }
    }
}
