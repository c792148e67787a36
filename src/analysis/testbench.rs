//! A stimulus file, played on a simulator.

use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::formats::load_stimulus;
use crate::netlist::Design;
use crate::netlist::stimulus::Measure;
use crate::sim::Simulator;
use crate::sim::play::Player;
use crate::sim::play::{Miss, Playback};
use crate::sim::retime::Retiming;
use crate::units::Time;

/// Settings for a [`Testbench`]. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TestbenchOptions {
    /// The VCD's scope that holds the inputs, such as `tb.dut`. By default, the one that fits.
    pub scope: Option<String>,
    /// The full-swing time of input edges that have none of their own. By default, the library's nominal slope.
    pub input_slope: Option<Time>,
    /// When to stop. By default, at the stimulus's end.
    pub until: Option<Time>,
    /// Delays every input but the clocks, for a bench that changes data on the clock's edge.
    pub input_delay: Time,
    /// The names of the inputs that are clocks. By default, they are found from the design.
    pub clocks: Vec<String>,
    /// Whether to compare the top's outputs with a VCD's, just before each clock edge that cells sample on.
    pub check_outputs: bool,
}

impl TestbenchOptions {
    pub(crate) fn retiming(&self, design: &Design) -> Result<Retiming, Diagnostic> {
        Ok(Retiming {
            checks_outputs: self.check_outputs,
            ..Retiming::new(design, &self.clocks, self.input_delay)?
        })
    }
}

/// A `.stim` file, or a VCD whose values are replayed on the top's inputs.
///
/// ```
/// use slewsim::{Design, Library, Options, Simulator, Testbench};
///
/// let library = Library::builtin("sky130_fd_sc_hd", None)?;
/// let mut design = Design::load(&["stimuli/adder.v"], None, &library)?;
/// let mut bench = Testbench::load("stimuli/adder.stim", &mut design, &Default::default())?;
///
/// let mut options = Options::default();
/// options.trace_causes = true;
/// let mut simulator = Simulator::new(&design, &library, &options)?;
/// bench.play(&mut simulator)?;
/// assert_eq!((bench.expectations_checked(), bench.expectations_missed()), (6, 0));
///
/// // The activity of each net, and the chain of edges that led to the last carry.
/// let carry = design.net("sum[4]")?;
/// assert!(simulator.activity().any(|activity| activity.net == carry && activity.toggles > 0));
/// let chain = simulator.explain(carry);
/// assert_eq!((&*chain[0].source, &*chain[chain.len() - 1].node), ("the stimulus", "sum[4]"));
/// # Ok::<(), slewsim::Diagnostic>(())
/// ```
pub struct Testbench {
    pub(crate) playback: Playback,
    pub(crate) measures: Vec<Measure>,
    warnings: Vec<Diagnostic>,
}

impl Testbench {
    /// Reads the file, and adds its `load` statements to the design.
    pub fn load(
        path: impl AsRef<Path>,
        design: &mut Design,
        options: &TestbenchOptions,
    ) -> Result<Self, Diagnostic> {
        let file = load_stimulus(
            path.as_ref(),
            design,
            options.scope.as_deref(),
            options.until,
            options.check_outputs,
        )?;
        file.loads
            .into_iter()
            .for_each(|(net, load)| design.add_load(net, load));
        let playback = Playback::new(
            file.stimulus,
            options.until,
            options.input_slope,
            options.retiming(design)?,
        );
        Ok(Self {
            playback,
            measures: file.measures,
            warnings: file.warnings,
        })
    }

    /// What was doubtful or ignored in the file.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Plays what is left of it. The simulator must be of the design that it was loaded for.
    pub fn play(&mut self, simulator: &mut Simulator) -> Result<(), Diagnostic> {
        self.play_until(simulator, Time::MAX)
    }

    /// Plays it up to and including `time`.
    pub fn play_until(&mut self, simulator: &mut Simulator, time: Time) -> Result<(), Diagnostic> {
        self.playback.run(simulator, time)
    }

    /// The number of `expect` statements that have been played.
    pub fn expectations_checked(&self) -> u64 {
        self.playback.checked
    }

    /// How many of those did not hold.
    pub fn expectations_missed(&self) -> u64 {
        self.playback.missed
    }

    /// The first 10,000 that did not hold.
    pub fn misses(&self) -> &[Miss] {
        &self.playback.misses
    }
}
