//! The files that a simulation writes, each from a sink on its stream of edges.

use std::path::PathBuf;

use crate::diagnostic::Result;
use crate::formats::output::Output;
use crate::formats::{edges, vcd};
use crate::report::summary::Summary;
use crate::{Design, Simulator, Time};

#[derive(clap::Args)]
pub(super) struct OutputArgs {
    /// Write waveforms; may be repeated
    #[arg(short, long, value_name = "FILE.vcd")]
    output: Vec<PathBuf>,
    /// Write every net's starting value and every edge, with its slope
    #[arg(long, value_name = "FILE.csv")]
    edges: Option<PathBuf>,
    /// Add each net's slope to the VCD, as a real-valued signal
    #[arg(long)]
    slopes: bool,
}

pub(super) struct Recorders {
    waves: Vec<vcd::Writer>,
    list: Option<edges::Writer>,
}

impl OutputArgs {
    /// Refuses what can be seen to be wrong before any input is read.
    pub fn check(&self) -> Result<()> {
        super::inputs::require_extension(&self.output, "vcd", "waveforms are written to `.vcd` files")
    }

    pub fn create(&self, design: &Design) -> Result<Recorders> {
        let waves = self.output.iter().map(|path| vcd::Writer::create(path, design, self.slopes));
        let list = self.edges.as_ref().map(|path| edges::Writer::create(path, design));
        Ok(Recorders { waves: waves.collect::<Result<_>>()?, list: list.transpose()? })
    }
}

impl Recorders {
    /// Whether any of the files shows the causes of edges.
    pub fn want_causes(&self) -> bool {
        false
    }

    pub fn attach<'a>(&'a mut self, simulator: &mut Simulator<'a>) {
        self.waves.iter_mut().for_each(|writer| simulator.attach(writer));
        self.list.iter_mut().for_each(|writer| simulator.attach(writer));
    }

    /// Every file is whole before any takes its place.
    pub fn finish(self, end: Time, _: &Summary) -> Result<()> {
        let mut files = self.waves.into_iter().map(|writer| writer.finish(end)).collect::<Result<Vec<_>>>()?;
        files.extend(self.list.map(edges::Writer::finish));
        Output::commit_all(files)
    }
}
