//! The files that a simulation writes, each from a sink on its stream of edges.

use std::path::{Path, PathBuf};

use super::note;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::edges;
use crate::formats::output::Output;
use crate::formats::waves::Selection;
use crate::report::summary::Summary;
use crate::report::waves::{Drawing, Page, Row};
use crate::{Design, Simulator, Time, Waveform};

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

#[derive(Clone, Copy)]
enum Format {
    Waveform,
    Svg,
    Html,
}

enum Recorder {
    Waveform(Waveform),
    Drawing(Drawing, Output),
    Page(Page, Output),
    List(edges::Writer),
}

pub(super) struct Recorders {
    all: Vec<Recorder>,
    from: Option<Time>,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("vcd" | "fst" | "saif") => Ok(Self::Waveform),
            Some("svg") => Ok(Self::Svg),
            Some("html" | "htm") => Ok(Self::Html),
            _ => Err(Diagnostic::error(format!("cannot tell the format of `{}`", path.display()))
                .hint("-o writes `.vcd`, `.fst`, `.svg`, `.html` and `.saif` files, and --edges a `.csv` file")),
        }
    }
}

impl OutputArgs {
    /// Refuses what can be seen to be wrong before any input is read.
    pub fn check(&self) -> Result<()> {
        self.output
            .iter()
            .try_for_each(|path| Format::of(path).map(drop))?;
        match (self.from.unwrap_or_default(), self.to) {
            (from, Some(to)) if to <= from => Err(Diagnostic::error(format!(
                "the window from {from} to {to} is empty"
            ))
            .hint("--to must be later than --from")),
            _ => Ok(()),
        }
    }

    pub fn count(&self) -> usize {
        self.output.len() + self.edges.iter().len()
    }

    /// The files of the second run are called `waves.2.vcd`, and so on.
    pub fn create(&self, design: &Design, run: usize) -> Result<Recorders> {
        let numbered = |path: &PathBuf| match path.extension().filter(|_| run > 1) {
            Some(extension) => {
                path.with_extension(format!("{run}.{}", extension.to_string_lossy()))
            }
            None => path.clone(),
        };
        let mut all = Vec::new();
        if !self.output.is_empty() {
            let selection = Selection::new(design, &self.nets)?;
            all = self
                .output
                .iter()
                .map(|path| self.recorder(&numbered(path), &selection))
                .collect::<Result<_>>()?;
        }
        if let Some(path) = &self.edges {
            all.push(Recorder::List(edges::Writer::create(
                &numbered(path),
                design,
            )?));
        }
        Ok(Recorders {
            all,
            from: self.from,
        })
    }

    fn recorder(&self, path: &Path, selection: &Selection) -> Result<Recorder> {
        let (design, times) = (
            selection.design,
            self.from.unwrap_or_default()..=self.to.unwrap_or(Time::MAX),
        );
        let rows = || {
            selection
                .by_pattern()
                .flat_map(|signals| Row::all(design, signals))
                .collect()
        };
        Ok(match Format::of(path)? {
            Format::Waveform => {
                Recorder::Waveform(Waveform::of_selection(path, selection, times, self.slopes)?)
            }
            Format::Svg => Recorder::Drawing(
                Drawing::new(design.name(), rows(), times),
                Output::create(path)?,
            ),
            Format::Html => Recorder::Page(Page::new(design, rows(), times), Output::create(path)?),
        })
    }
}

impl Recorder {
    fn finish(self, end: Time, summary: &Summary) -> Result<Output> {
        let (omissions, written, output) = match self {
            Self::Waveform(waveform) => return waveform.into_output(end),
            Self::List(list) => return Ok(list.finish()),
            Self::Drawing(drawing, mut output) => {
                (drawing.omissions(), drawing.write(&mut output, end), output)
            }
            Self::Page(page, mut output) => (
                page.omissions(),
                page.write(&mut output, end, summary),
                output,
            ),
        };
        written.map_err(|cause| output.failure(&cause))?;
        for omission in omissions {
            note(
                Diagnostic::warning(format!("`{}` is not complete", output.path().display()))
                    .hint(omission),
            );
        }
        Ok(output)
    }
}

impl Recorders {
    /// Whether any of the files shows the causes of edges.
    pub fn want_causes(&self) -> bool {
        self.all
            .iter()
            .any(|recorder| matches!(recorder, Recorder::Page(..)))
    }

    pub fn attach<'a>(&'a mut self, simulator: &mut Simulator<'a>) {
        for recorder in &mut self.all {
            match recorder {
                Recorder::Waveform(waveform) => simulator.attach(waveform),
                Recorder::Drawing(Drawing { trace, .. }, _)
                | Recorder::Page(Page { trace, .. }, _) => simulator.attach(trace),
                Recorder::List(list) => simulator.attach(list),
            }
        }
    }

    /// Every file is whole before any takes its place.
    pub fn finish(self, end: Time, summary: &Summary) -> Result<()> {
        if let Some(from) = self.from.filter(|&from| from > end) {
            note(
                Diagnostic::warning(format!("the run ended at {end}, before --from {from}"))
                    .hint("the -o files hold only the last values"),
            );
        }
        Output::commit_all(
            self.all
                .into_iter()
                .map(|recorder| recorder.finish(end, summary))
                .collect::<Result<_>>()?,
        )
    }
}
