//! A waveform file, written from a simulator's edges.

use std::ops::RangeInclusive;
use std::path::Path;

use crate::diagnostic::Diagnostic;
use crate::formats::output::Output;
use crate::formats::waves::{Selection, Window};
use crate::formats::{fst, saif, vcd};
use crate::netlist::{Design, Edge, Sink};
use crate::units::Time;

/// A sink that writes VCD, FST or SAIF. The file takes its place only when it is finished.
///
/// ```
/// use slewsim::{Design, Library, Simulator, Testbench, Waveform};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("adder.vcd");
/// let library = Library::builtin("sky130_fd_sc_hd", None)?;
/// let mut design = Design::load(&["stimuli/adder.v"], None, &library)?;
/// let mut bench = Testbench::load("stimuli/adder.stim", &mut design, &Default::default())?;
///
/// let mut waveform = Waveform::create(&path, &design)?;
/// let mut simulator = Simulator::new(&design, &library, &Default::default())?;
/// simulator.attach(&mut waveform);
/// bench.play(&mut simulator)?;
/// let end = simulator.now();
/// waveform.finish(end)?;
/// assert!(std::fs::read_to_string(&path).unwrap().contains("$scope module adder $end"));
/// # Ok::<(), slewsim::Diagnostic>(())
/// ```
pub struct Waveform(Window);

impl Waveform {
    /// Records every net, in the format of the path's extension: `.vcd`, `.fst` or `.saif`.
    pub fn create(path: impl AsRef<Path>, design: &Design) -> Result<Self, Diagnostic> {
        Self::of_selection(
            path.as_ref(),
            &Selection::new(design, &[])?,
            Time::ZERO..=Time::MAX,
            false,
        )
    }

    /// With `slopes`, a VCD or an FST also has each net's slope.
    pub(crate) fn of_selection(
        path: &Path,
        selection: &Selection,
        times: RangeInclusive<Time>,
        slopes: bool,
    ) -> Result<Self, Diagnostic> {
        Ok(Self(
            match path
                .extension()
                .unwrap_or_default()
                .to_ascii_lowercase()
                .to_str()
            {
                Some("vcd") => Window::new(vcd::Writer::create(path, selection, slopes)?, times),
                Some("fst") => Window::new(fst::Writer::create(path, selection, slopes)?, times),
                Some("saif") => Window::new(saif::Writer::create(path, selection)?, times),
                _ => {
                    return Err(Diagnostic::error(format!(
                        "`{}` is not a .vcd, .fst or .saif file",
                        path.display()
                    )));
                }
            },
        ))
    }

    /// Ends the file at the time `end`, and puts it in its place.
    pub fn finish(self, end: Time) -> Result<(), Diagnostic> {
        Output::commit_all(vec![self.into_output(end)?])
    }

    pub(crate) fn into_output(self, end: Time) -> Result<Output, Diagnostic> {
        self.0.finish(end)
    }
}

impl Sink for Waveform {
    fn start(&mut self, values: &[Edge]) -> Result<(), Diagnostic> {
        self.0.start(values)
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<(), Diagnostic> {
        self.0.edges(edges)
    }
}
