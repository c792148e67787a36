//! A running simulation, as the public API has it.

use std::borrow::Cow;

use rayon::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::library::{ByPolarity, Interaction, Library};
use crate::logic::Logic;
use crate::netlist::{CellType, Design, Direction, Edge, NetId, Sink};
use crate::sim::datasheet::Datasheet;
use crate::sim::ids::NodeId;
use crate::sim::kernel::Kernel;
use crate::sim::options::{Model, Options};
use crate::sim::results::Results;
use crate::sim::{
    Arrivals, Compiled, Endpoint, Energy, Fight, Hop, Margins, NetActivity, Reason, Violation,
    clocks, registers,
};
use crate::units::Time;

/// At most this many violations, fights and missed expectations are kept, of each.
pub(crate) const MAX_LISTED: usize = 10_000;

/// Compiles a design. A library of branches has no arcs from pin to pin, so those are worked out if the model needs them.
pub(crate) fn compile(
    design: &Design,
    library: &Library,
    options: &Options,
) -> Result<Compiled, Diagnostic> {
    let arcs_of = |cell_type: &CellType| {
        Datasheet::new(library, &cell_type.name).map_or_else(|_| Vec::new(), |sheet| sheet.arcs)
    };
    let mut arcs = Vec::new();
    if options.model == Model::Sdf && !library.is_tabulated() {
        arcs = design.cell_types.par_iter().map(arcs_of).collect();
    }
    crate::sim::compile::compile(design, library, options, &arcs)
}

pub(super) fn give(sinks: &mut [&mut dyn Sink], edges: &[Edge]) -> Result<(), Diagnostic> {
    sinks.iter_mut().try_for_each(|sink| sink.edges(edges))
}

/// A running simulation of one design.
///
/// Values given before the first [`advance_to`](Self::advance_to) are starting values: the circuit settles on them
/// without edges. Methods that take a [`NetId`] panic if it belongs to another design.
///
/// Watching a run never changes it: its edges and violations are the same whatever sinks it has, and whether or not its
/// [`Options`] ask for causes, unknowns or energy.
pub struct Simulator<'a> {
    pub(super) design: &'a Design,
    /// With the stages that the design itself makes of branches.
    pub(super) library: Cow<'a, Library>,
    options: Options,
    pub(super) kernel: Kernel,
    pub(super) sinks: Vec<&'a mut dyn Sink>,
    /// How many of the sinks have had the nets' first values.
    started_sinks: usize,
    pub(super) findings: Findings,
    /// While the run may still be taken back: the edges that the sinks have not had.
    pub(super) held: Option<Vec<Edge>>,
    #[cfg(unix)]
    pub(super) output_log: super::output_log::OutputLog,
}

#[derive(Clone, Default)]
pub(super) struct Findings {
    violation_count: u64,
    violations: Vec<Violation>,
    fights: Vec<Fight>,
    /// The nodes of a loop that switches without time passing. It ends the run.
    stuck: Option<Vec<NodeId>>,
}

impl<'a> Simulator<'a> {
    /// Compiles a design with the library that it was read with, or with another corner of it.
    pub fn new(
        design: &'a Design,
        library: &'a Library,
        options: &Options,
    ) -> Result<Self, Diagnostic> {
        if options.meter_energy && !options.model.knows_energy(library.is_tabulated()) {
            return Err(Diagnostic::error(
                "energy needs the `branch` model or a Liberty file",
            ));
        }
        let library = library.with_outlines(design.outlines())?;
        let compiled = compile(design, &library, options)?;
        let interaction = library.process.interaction;
        Ok(Self::start(design, library, options, compiled, interaction))
    }

    /// Characterisation compiles a circuit once, and runs it with many values of the interaction constants.
    pub(crate) fn start(
        design: &'a Design,
        library: Cow<'a, Library>,
        options: &Options,
        compiled: Compiled,
        interaction: ByPolarity<Interaction>,
    ) -> Self {
        let kinds = if options.is_rig {
            Vec::new()
        } else {
            registers::kinds(design, &library)
        };
        Self {
            kernel: Kernel::new(design, &library, options, compiled, interaction, &kinds),
            design,
            library,
            options: options.clone(),
            sinks: Vec::new(),
            started_sinks: 0,
            findings: Findings::default(),
            held: None,
            #[cfg(unix)]
            output_log: Default::default(),
        }
    }

    /// Sends every later edge to `sink`.
    pub fn attach(&mut self, sink: &'a mut dyn Sink) {
        self.sinks.push(sink);
        self.kernel.stream().open();
    }

    /// The node at a net's driver.
    #[inline]
    pub(super) fn node(&self, net: NetId) -> NodeId {
        self.kernel.state().circuit.net_nodes[net]
    }

    /// Gives one of the top's inputs an edge whose 50% point is now. `slope` is its full-swing time.
    pub fn drive(&mut self, net: NetId, value: Logic, slope: Time) -> Result<(), Diagnostic> {
        let port = self.design.nets[net].port;
        if !matches!(port, Some(Direction::Input | Direction::Inout)) {
            let name = self.design.net_name(net);
            return Err(Diagnostic::error(format!("`{name}` is not an input")));
        }
        self.kernel.drive(self.node(net), value, slope.ps() as f32);
        Ok(())
    }

    /// Holds any net at a value from now on, whatever drives it.
    pub fn force(&mut self, net: NetId, value: Logic, slope: Time) {
        self.kernel.force(self.node(net), value, slope.ps() as f32);
    }

    /// Lets a forced net follow its drivers again.
    pub fn release(&mut self, net: NetId) {
        self.kernel.release(self.node(net));
    }

    /// Runs up to and including `time`. It fails on a time in the past, on a loop that switches without time passing,
    /// and on a sink's error.
    pub fn advance_to(&mut self, time: Time) -> Result<(), Diagnostic> {
        if time < self.now() || time > Time::MAX {
            let now = self.now();
            return Err(Diagnostic::error(format!(
                "cannot advance from {now} to {time}"
            )));
        }
        if !self.kernel.is_settled() {
            self.kernel.settle(&self.options, &self.design.starts);
        }
        if self.started_sinks < self.sinks.len() {
            self.start_sinks()?;
        }
        while !self.run_towards(time)? {}
        self.kernel.rest_until(time.fs());
        Ok(())
    }

    /// Runs the kernel until it pauses, and returns whether it has had all events up to `time`.
    pub(super) fn run_towards(&mut self, time: Time) -> Result<bool, Diagnostic> {
        if let Some(nodes) = &self.findings.stuck {
            return Err(self.zero_time_loop(nodes));
        }
        let is_done = self.kernel.run(time.fs());
        self.hand_over()?;
        Ok(is_done)
    }

    /// Gives the sinks that are new the nets' present values.
    fn start_sinks(&mut self) -> Result<(), Diagnostic> {
        let first = |net| Edge::new(self.now(), net, self.value(net), Time::ZERO);
        let values: Vec<Edge> = self.design.nets().map(first).collect();
        let started = std::mem::replace(&mut self.started_sinks, self.sinks.len());
        for sink in &mut self.sinks[started..] {
            sink.start(&values)?;
        }
        Ok(())
    }

    fn zero_time_loop(&self, nodes: &[NodeId]) -> Diagnostic {
        let results = self.results();
        let round = nodes.iter().chain(nodes.first());
        let names: Vec<String> = round.map(|&node| results.node_name(node)).collect();
        let message = format!("zero-time loop at {}: {}", self.now(), names.join(" -> "));
        Diagnostic::error(message)
            .hint("these nets turn each other over before any of them has moved")
    }

    /// Takes from the kernel all that it has found.
    pub(super) fn hand_over(&mut self) -> Result<(), Diagnostic> {
        for failed in self.kernel.take_failed_checks() {
            self.findings.violation_count += 1;
            if self.findings.violations.len() < MAX_LISTED {
                self.findings
                    .violations
                    .extend(self.results().violation(failed));
            }
        }
        for contention in self.kernel.take_ended_fights() {
            if self.findings.fights.len() < MAX_LISTED {
                self.findings.fights.push(self.results().fight(contention));
            }
        }
        #[cfg(unix)]
        if let Some(edges) = self.kernel.outputs().log() {
            self.output_log.extend(edges.drain(..));
        }
        self.findings.stuck = self.kernel.take_stuck_loop();
        let stream = self.kernel.stream();
        if stream.edges().is_empty() {
            return Ok(());
        }
        let result = match &mut self.held {
            Some(held) => {
                held.extend_from_slice(stream.edges());
                Ok(())
            }
            None => give(&mut self.sinks, stream.edges()),
        };
        stream.clear();
        result
    }

    /// Runs `work` with the buffers of clock trees free to sleep, unless a sink watches their nets. Meanwhile it must
    /// [reveal](Self::reveal) a net before it reads the value, and the count of transitions is short.
    pub(crate) fn unwatched<R>(&mut self, work: impl FnOnce(&mut Self) -> R) -> R {
        self.kernel.let_buffers_sleep();
        let result = work(self);
        self.kernel.wake_buffers();
        result
    }

    /// Wakes the gate that drives a net.
    pub(crate) fn reveal(&mut self, net: NetId) {
        self.kernel.reveal(self.node(net));
    }

    /// The present time.
    pub fn now(&self) -> Time {
        Time::from_fs(self.kernel.state().now_fs())
    }

    /// A net's value as of the last [`advance_to`](Self::advance_to).
    pub fn value(&self, net: NetId) -> Logic {
        let state = self.kernel.state();
        state.nodes[state.circuit.shown(net)].value
    }

    /// The number of edges on the netlist's nets so far.
    pub fn transitions(&self) -> u64 {
        self.kernel.observers().activity.transitions()
    }

    /// The number of failed timing checks so far.
    pub fn violation_count(&self) -> u64 {
        self.findings.violation_count
    }

    /// The first 10,000 failed timing checks.
    pub fn violations(&self) -> &[Violation] {
        &self.findings.violations
    }

    /// How close the run has come to failing its timing checks so far, and how fast its clocks could have been.
    ///
    /// ```
    /// use slewsim::{Design, Library, Options, Simulator, Testbench, Time};
    ///
    /// let library = Library::builtin("sky130_fd_sc_hd", None)?;
    /// let mut design = Design::load(&["stimuli/counter.v"], None, &library)?;
    /// let mut bench = Testbench::load("stimuli/counter.stim", &mut design, &Default::default())?;
    /// let mut simulator = Simulator::new(&design, &library, &Options::default())?;
    /// bench.play(&mut simulator)?;
    ///
    /// let margins = simulator.margins();
    /// assert!(margins.within_clocks.setup.is_some_and(|setup| setup.slack > Time::ZERO));
    /// let clock = &margins.clocks[0];
    /// let limit = clock.limit.as_ref().expect("the counter has counted");
    /// assert!(clock.name == "clk" && Some(limit.shortest_period) < clock.period);
    /// # Ok::<(), slewsim::Diagnostic>(())
    /// ```
    pub fn margins(&self) -> Margins {
        self.results().margins()
    }

    /// Each pin that is checked against a clock and not waived, with its margins so far. The least setup margin is first.
    pub fn endpoints(&self) -> impl Iterator<Item = Endpoint> {
        self.results().endpoints()
    }

    /// There are none for a net that is no output.
    pub(crate) fn output_arrivals(&self, net: NetId) -> Option<Arrivals> {
        self.results().output_arrivals(net)
    }

    /// The first 10,000 lasting fights that have ended, then those that are still going on.
    pub fn fights(&self) -> Vec<Fight> {
        let ongoing = self.kernel.ongoing_fights();
        let ongoing = ongoing.map(|contention| self.results().fight(contention));
        self.findings
            .fights
            .iter()
            .cloned()
            .chain(ongoing)
            .collect()
    }

    /// The toggles and glitches so far, for each of the netlist's nets.
    pub fn activity(&self) -> impl Iterator<Item = NetActivity> {
        self.results().activity()
    }

    /// The edges that led to a net's latest, and that one, in order. It is empty without [`Options::trace_causes`].
    pub fn explain(&self, net: NetId) -> Vec<Hop> {
        self.results().explain(net)
    }

    /// The way from `net` back to the origin of its X or Z. It is empty if the net has a level, and without
    /// [`Options::trace_unknowns`].
    ///
    /// ```
    /// use slewsim::{Design, Library, Logic, Options, Simulator, Time};
    ///
    /// let library = Library::builtin("generic", None)?;
    /// let verilog = "module t (input a, b, output y); nand g (n, a, b); not h (y, n); endmodule";
    /// let design = Design::from_verilog(verilog, None, &library)?;
    ///
    /// let mut options = Options::default();
    /// options.trace_unknowns = true;
    /// let mut simulator = Simulator::new(&design, &library, &options)?;
    /// simulator.drive(design.net("a")?, Logic::One, Time::ZERO)?;
    /// simulator.advance_to(Time::from_ps(1000.0))?;
    ///
    /// // Nothing has driven `b`.
    /// let reasons = simulator.why_unknown(design.net("y")?);
    /// let nets: Vec<&str> = reasons.iter().map(|reason| &*reason.net).collect();
    /// assert_eq!(nets, ["y", "n", "b"]);
    /// assert_eq!(reasons[2].text, "it is an input to which the stimulus gave no level");
    /// # Ok::<(), slewsim::Diagnostic>(())
    /// ```
    pub fn why_unknown(&self, net: NetId) -> Vec<Reason> {
        self.results().why_unknown(net)
    }

    /// What the supply has given so far. There is none without [`Options::meter_energy`].
    ///
    /// It needs the simulator to itself, since the accounts of idle flip-flops are made up only now. The run goes on as
    /// it would have.
    ///
    /// ```
    /// use slewsim::{Design, Library, Options, Simulator, Testbench};
    ///
    /// let library = Library::builtin("sky130_fd_sc_hd", None)?;
    /// let mut design = Design::load(&["stimuli/counter.v"], None, &library)?;
    /// let mut bench = Testbench::load("stimuli/counter.stim", &mut design, &Default::default())?;
    ///
    /// let mut options = Options::default();
    /// options.meter_energy = true;
    /// let mut simulator = Simulator::new(&design, &library, &options)?;
    /// bench.play(&mut simulator)?;
    ///
    /// // A counter's flip-flops draw more than its logic, and one of them the most.
    /// let energy = simulator.energy().expect("the options ask for it");
    /// assert!(energy.sequential_fj > energy.combinational_fj);
    /// let greediest = energy.instances(&design).max_by(|a, b| a.1.total_cmp(&b.1));
    /// assert!(greediest.is_some_and(|(name, _)| name.starts_with("bit")));
    /// # Ok::<(), slewsim::Diagnostic>(())
    /// ```
    pub fn energy(&mut self) -> Option<Energy> {
        let accounts = self.kernel.energy_accounts()?;
        let clock_cells = clocks::tree(self.design, &self.library);
        Some(self.results().energy(&accounts, &clock_cells))
    }

    pub(super) fn results(&self) -> Results<'_> {
        Results {
            design: self.design,
            library: &self.library,
            model: self.options.model,
            state: self.kernel.state(),
            observers: self.kernel.observers(),
        }
    }

    pub(super) fn options(&self) -> &Options {
        &self.options
    }

    /// One warning for all the slopes and loads that are far outside what the library was measured with.
    pub(crate) fn range_warning(&self) -> Option<Diagnostic> {
        let state = self.kernel.state();
        let mut parts = Vec::new();
        let slow_edges = self.kernel.observers().activity.slow_edges();
        if slow_edges > 0 {
            let slowest_ps = state.constants.slowest_ps;
            parts.push(format!("edges slower than {slowest_ps} ps: {slow_edges}"));
        }
        if let Some(&first) = state.circuit.overloaded.first() {
            let count = state.circuit.overloaded.len();
            let name = self.design.net_name(first);
            parts.push(format!(
                "overloaded nets: {count}, the first being `{name}`"
            ));
        }
        (!parts.is_empty()).then(|| {
            let parts = parts.join("; ");
            Diagnostic::warning(format!(
                "timing is extrapolated beyond the library's range ({parts})"
            ))
        })
    }
}
