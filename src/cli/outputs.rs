//! The arguments that name a simulation's files.

use std::path::PathBuf;

use crate::Time;
use crate::analysis::run::Files;

#[derive(clap::Args)]
pub(super) struct OutputArgs {
    /// Write waveforms (.vcd, .fst), a drawing (.svg), a report to open (.html) or activity (.saif); may be repeated
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Keep only the nets that match in the -o files, such as sum, 'sum[3:0]' or 'u1/*'; may be repeated
    #[arg(long, value_name = "PATTERN", requires = "output")]
    nets: Vec<String>,
    /// Start the -o files at this time
    #[arg(long, value_name = "TIME", requires = "output")]
    from: Option<Time>,
    /// End the -o files at this time; the run goes on
    #[arg(long, value_name = "TIME", requires = "output")]
    to: Option<Time>,
    /// Write every net's starting value and every edge, with its slope
    #[arg(long, value_name = "FILE.csv")]
    edges: Option<PathBuf>,
    /// Add each net's slope to the VCD or FST, as a real-valued signal
    #[arg(long)]
    slopes: bool,
}

impl OutputArgs {
    pub fn files(&self) -> Files<'_> {
        Files {
            outputs: &self.output,
            nets: &self.nets,
            from: self.from,
            to: self.to,
            slopes: self.slopes,
            edge_list: self.edges.as_deref(),
        }
    }
}
