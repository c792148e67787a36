//! A running simulation, as the public API has it.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::library::{ByPolarity, Interaction, Library};
use crate::logic::Logic;
use crate::netlist::{Design, Direction, Edge, NetId, Sink};
use crate::sim::datasheet::Datasheet;
use crate::sim::options::{Model, OnViolation, Options};
use crate::sim::results::Results;
use crate::sim::run::start;
use crate::sim::state::circuit::{Kind, flag};
use crate::sim::state::energy::Ledger;
use crate::sim::state::history::History;
use crate::sim::state::kernel::{Arrival, Kernel, fs};
use crate::sim::state::queue::{NONE, Queue};
use crate::sim::state::sleepers::Sleep;
use crate::sim::state::tally::Tally;
use crate::sim::state::trail::{Cause, Trail};
use crate::sim::{Compiled, Energy, Fight, Hop, NetActivity, Reason, Violation, models};
use crate::units::Time;

/// At most this many violations, fights and missed expectations are kept, of each.
pub(crate) const MAX_LISTED: usize = 10_000;

/// Evaluates `$call` with `$timing` standing for the type that times the kernel's edges.
macro_rules! with_timing {
    ($kernel:expr, $timing:ident => $call:expr) => {
        if $kernel.history.is_some() || $kernel.ledger.is_some() {
            type $timing = models::Traced;
            $call
        } else {
            models::with_model!($kernel.model, $timing => $call)
        }
    };
}

/// Compiles a design. A library of branches has no arcs from pin to pin, so those are worked out if the model needs them.
pub(crate) fn compile(
    design: &Design,
    library: &Library,
    options: &Options,
) -> Result<Compiled, Diagnostic> {
    let mut arcs = Vec::new();
    if options.model == Model::Sdf && !library.is_tabulated() {
        let sheets = design
            .cell_types
            .par_iter()
            .map(|cell_type| Datasheet::new(library, &cell_type.name));
        arcs = sheets
            .map(|sheet| sheet.map(|sheet| sheet.arcs).unwrap_or_default())
            .collect();
    }
    super::compile::compile(design, library, options, &arcs)
}

/// A running simulation of one design.
///
/// Values given before the first [`advance_to`](Self::advance_to) are starting values: the circuit settles on them
/// without edges. Methods that take a [`NetId`] panic if it belongs to another design.
pub struct Simulator<'a> {
    pub(super) design: &'a Design,
    /// With the stages that the design itself makes of branches.
    pub(super) library: Cow<'a, Library>,
    options: Options,
    pub(super) kernel: Kernel,
    pub(super) started: bool,
    sinks: Vec<&'a mut dyn Sink>,
    /// How many of the sinks have had the nets' first values.
    informed: usize,
    violations: (u64, Vec<Violation>),
    fights: Vec<Fight>,
}

impl<'a> Simulator<'a> {
    /// Compiles a design with the library that it was read with, or with another corner of it.
    pub fn new(
        design: &'a Design,
        library: &'a Library,
        options: &Options,
    ) -> Result<Self, Diagnostic> {
        let library = library.with_outlines(design.outlines())?;
        let (circuit, interaction) = (
            compile(design, &library, options)?,
            library.process.interaction,
        );
        Ok(Self::start(design, library, options, circuit, interaction))
    }

    /// Characterisation compiles a circuit once, and runs it with many values of the interaction constants.
    pub(crate) fn start(
        design: &'a Design,
        library: Cow<'a, Library>,
        options: &Options,
        mut circuit: Compiled,
        interaction: ByPolarity<Interaction>,
    ) -> Self {
        let process = &library.process;
        if options.by_stages
            || options.trace_causes
            || options.trace_unknowns
            || options.meters_energy
        {
            circuit
                .gate_details
                .iter_mut()
                .for_each(|gate| gate.blueprint = NONE);
        }
        let slowest_ps = process
            .slopes_ps
            .last()
            .map_or(f32::INFINITY, |slowest| 2.0 * slowest);
        let kernel = Kernel {
            queue: Queue::new(library.nominal_slope().fs(), circuit.nodes.len()),
            now_fs: 0,
            interaction,
            per_nominal_slope: 1.0 / process.nominal_slope_ps,
            memory_fs: if options.model.is_pin_to_pin() {
                0
            } else {
                fs(process.nominal_slope_ps)
            },
            upsets: options.on_violation == OnViolation::X,
            model: options.model,
            shown: 0,
            sleep: Sleep::new(&mut circuit, slowest_ps),
            recall: Default::default(),
            fill_in: models::with_model!(options.model, T => Kernel::fill_in::<T>),
            wake_clock: models::with_model!(options.model, T => Kernel::wake_clock::<T>),
            shapes: models::shapes(&interaction),
            weights_ff: vec![[0.0; 4]; circuit.nodes.len()],
            posted: Vec::new(),
            edges: Vec::new(),
            transitions: 0,
            earlier: vec![Arrival::NEVER; circuit.nodes.len()],
            tallies: vec![Tally::NEW; circuit.shown_nets.len()],
            beats: 1,
            stimulus: (0, 1),
            slowest_ps,
            odd_slopes: 0,
            raw_violations: Vec::new(),
            contentions: Vec::new(),
            stuck: Vec::new(),
            trail: options
                .trace_unknowns
                .then(|| Trail::new(circuit.nodes.len())),
            history: options
                .trace_causes
                .then(|| History::new(circuit.nodes.len())),
            ledger: options
                .meters_energy
                .then(|| Ledger::new(design, &library, &circuit)),
            is_paused: false,
            circuit,
        };
        let (sinks, violations, fights) = Default::default();
        Self {
            design,
            library,
            options: options.clone(),
            kernel,
            started: false,
            sinks,
            informed: 0,
            violations,
            fights,
        }
    }

    /// Sends every later edge to `sink`.
    pub fn attach(&mut self, sink: &'a mut dyn Sink) {
        self.sinks.push(sink);
        self.kernel.shown = flag::VISIBLE;
    }

    pub(super) fn node(&self, net: NetId) -> usize {
        self.kernel.circuit.net_nodes[net] as usize
    }

    /// Gives one of the top's inputs an edge whose 50% point is now. `slope` is its full-swing time.
    pub fn drive(&mut self, net: NetId, value: Logic, slope: Time) -> Result<(), Diagnostic> {
        let (index, port) = (self.node(net), self.design.nets[net].port);
        if !matches!(port, Some(Direction::Input | Direction::Inout)) {
            return Err(Diagnostic::error(format!(
                "`{}` is not an input",
                self.design.net_name(net)
            )));
        }
        self.kernel.begin_stimulus();
        let circuit = &mut self.kernel.circuit;
        if std::mem::replace(&mut circuit.details[index].outside, value) == value || !self.started {
            return Ok(());
        }
        if circuit.nodes[index].flags & flag::HELD == 0 && circuit.resolve(index) == value {
            self.kernel.trace(index, value);
            self.kernel.book_input(index, value);
            self.kernel.impose(index, value, slope.ps() as f32);
        }
        if let Kind::Bus(_) = self.kernel.circuit.details[index].kind {
            with_timing!(self.kernel, T => self.kernel.let_go::<T>(index));
        }
        Ok(())
    }

    /// Holds any net at a value from now on, whatever drives it.
    pub fn force(&mut self, net: NetId, value: Logic, slope: Time) {
        self.kernel.begin_stimulus();
        let index = self.node(net);
        self.reveal(net);
        self.kernel
            .disturb(self.kernel.circuit.nodes[index].gate, self.kernel.now_fs);
        let node = &mut self.kernel.circuit.nodes[index];
        node.flags = node.flags & !flag::UPSET | flag::FORCED;
        if self.started {
            self.kernel.impose(index, value, slope.ps() as f32)
        } else {
            node.value = value
        }
        self.kernel.blame(index, Cause::Forced);
    }

    /// Lets a forced net follow its drivers again.
    pub fn release(&mut self, net: NetId) {
        self.kernel.begin_stimulus();
        let index = self.node(net);
        let flags = &mut self.kernel.circuit.nodes[index].flags;
        if std::mem::replace(flags, *flags & !flag::FORCED) & flag::FORCED != 0 && self.started {
            with_timing!(self.kernel, T => self.kernel.let_go::<T>(index));
        }
    }

    /// Runs up to and including `time`. It fails on a time in the past, on a loop that switches without time passing,
    /// and on a sink's error.
    pub fn advance_to(&mut self, time: Time) -> Result<(), Diagnostic> {
        if time < self.now() || time > Time::MAX {
            return Err(Diagnostic::error(format!(
                "cannot advance from {} to {time}",
                self.now()
            )));
        }
        if !std::mem::replace(&mut self.started, true) {
            with_timing!(self.kernel, T => start::settle::<T>(&mut self.kernel, &self.options, &self.design.starts));
        }
        if self.informed < self.sinks.len() {
            let first = |net| Edge::new(self.now(), net, self.value(net), Time::ZERO);
            let values: Vec<Edge> = self.design.nets().map(first).collect();
            let informed = std::mem::replace(&mut self.informed, self.sinks.len());
            self.sinks[informed..]
                .iter_mut()
                .try_for_each(|sink| sink.start(&values))?;
        }
        loop {
            if !self.kernel.stuck.is_empty() {
                let nets: Vec<String> = self
                    .kernel
                    .stuck
                    .iter()
                    .rev()
                    .map(|&node| self.results().node_name(node))
                    .collect();
                let message = format!(
                    "zero-time loop at {}: {} -> {}",
                    self.now(),
                    nets.join(" -> "),
                    nets[0]
                );
                return Err(Diagnostic::error(message)
                    .hint("these nets turn each other over before any of them has moved"));
            }
            let done = with_timing!(self.kernel, T => self.kernel.run::<T>(time.fs()));
            self.hand_over()?;
            if done {
                return Ok(());
            }
        }
    }

    /// Runs `work` with the buffers of clock trees free to sleep, unless a sink watches their nets. Meanwhile it must
    /// [reveal](Self::reveal) a net before it reads the value, and the count of transitions is short.
    pub(super) fn unwatched<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        self.kernel.sleep.includes_buffers = self.sinks.is_empty();
        let result = work(self);
        with_timing!(self.kernel, T => self.kernel.wake_buffers::<T>());
        result
    }

    /// Wakes the gate that drives a net.
    pub(super) fn reveal(&mut self, net: NetId) {
        let gate = self.kernel.circuit.nodes[self.node(net)].gate;
        with_timing!(self.kernel, T => self.kernel.wake::<T>(gate));
    }

    /// Empties the kernel's buffers.
    pub(super) fn hand_over(&mut self) -> Result<(), Diagnostic> {
        for raw in std::mem::take(&mut self.kernel.raw_violations) {
            self.violations.0 += 1;
            self.violations.1.extend(
                (self.violations.1.len() < MAX_LISTED)
                    .then(|| self.results().violation(&raw))
                    .flatten(),
            );
        }
        for contention in std::mem::take(&mut self.kernel.contentions) {
            self.fights.extend(
                (self.fights.len() < MAX_LISTED).then(|| self.results().fight(&contention)),
            );
        }
        let edges = &mut self.kernel.edges;
        let result = self
            .sinks
            .iter_mut()
            .filter(|_| !edges.is_empty())
            .try_for_each(|sink| sink.edges(edges));
        edges.clear();
        result
    }

    /// The present time.
    pub fn now(&self) -> Time {
        Time::from_fs(self.kernel.now_fs)
    }

    /// A net's value as of the last [`advance_to`](Self::advance_to).
    pub fn value(&self, net: NetId) -> Logic {
        self.kernel.circuit.nodes[self.kernel.circuit.shown(net)].value
    }

    /// The number of edges on the netlist's nets so far.
    pub fn transitions(&self) -> u64 {
        self.kernel.transitions
    }

    /// The number of failed timing checks so far.
    pub fn violation_count(&self) -> u64 {
        self.violations.0
    }

    /// The first 10,000 failed timing checks.
    pub fn violations(&self) -> &[Violation] {
        &self.violations.1
    }

    /// The first 10,000 lasting fights that have ended, then those that are still going on.
    pub fn fights(&self) -> Vec<Fight> {
        let ongoing = self.kernel.circuit.details.iter().enumerate().filter_map(
            |(node, detail)| match detail.kind {
                Kind::Bus(bus) => Some(
                    self.results()
                        .fight(&self.kernel.lasting_fight(node, bus as usize)?),
                ),
                _ => None,
            },
        );
        self.fights.iter().cloned().chain(ongoing).collect()
    }

    /// The toggles and glitches so far, for each of the netlist's nets.
    pub fn activity(&self) -> impl Iterator<Item = NetActivity> {
        self.results().activity()
    }

    /// The edges that led to a net's latest, and that one, in order. It is empty without [`Options::trace_causes`].
    pub fn explain(&self, net: NetId) -> Vec<Hop> {
        self.results().explain(net)
    }

    /// The way from `net` back to the origin of its X or Z; empty if it has a level. The options must ask for it.
    pub(crate) fn why_unknown(&self, net: NetId) -> Vec<Reason> {
        self.results().why_unknown(net)
    }

    /// The supply energy so far. The options must ask for it.
    pub(crate) fn energy(&self) -> Option<Energy> {
        self.kernel.ledger.as_ref().and_then(|_| {
            self.results()
                .energy(&super::clocks::tree(self.design, &self.library))
        })
    }

    fn results(&self) -> Results<'_> {
        Results {
            design: self.design,
            library: &self.library,
            kernel: &self.kernel,
        }
    }

    /// One warning for all the slopes and loads that are far outside what the library was measured with.
    pub(crate) fn range_warning(&self) -> Option<Diagnostic> {
        let (edges, nets) = (self.kernel.odd_slopes, &self.kernel.circuit.overloaded);
        let slopes = (edges > 0)
            .then(|| format!("edges slower than {} ps: {edges}", self.kernel.slowest_ps));
        let loads = nets.first().map(|&net| {
            format!(
                "overloaded nets: {}, the first being `{}`",
                nets.len(),
                self.design.net_name(net)
            )
        });
        let parts: Vec<String> = slopes.into_iter().chain(loads).collect();
        (!parts.is_empty()).then(|| {
            Diagnostic::warning(format!(
                "timing is extrapolated beyond the library's range ({})",
                parts.join("; ")
            ))
        })
    }
}
