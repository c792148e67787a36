//! The sinks that turn a run's stream of edges into its files.

use std::path::Path;

use super::files::{Files, Format, numbered};
use crate::analysis::Warn;
use crate::analysis::waveform::Waveform;
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::edges;
use crate::formats::output::Output;
use crate::formats::waves::Selection;
use crate::netlist::{Design, Edge, Sink};
use crate::report::summary::Summary;
use crate::report::waves::{Drawing, Page, Row};
use crate::units::Time;

enum Recorder {
    Waveform(Waveform),
    Drawing(Drawing, Output),
    Report(Page, Output),
    EdgeList(edges::Writer),
}

pub(super) struct Recorders {
    all: Vec<Recorder>,
    /// Where the window of the `-o` files starts.
    from: Time,
}

impl Recorder {
    fn create(path: &Path, files: &Files, selection: &Selection) -> Result<Self> {
        let design = selection.design;
        let times = files.times();
        match Format::of(path)? {
            Format::Waveform => {
                Waveform::of_selection(path, selection, times, files.slopes).map(Self::Waveform)
            }
            Format::Drawing => {
                let drawing = Drawing::new(design.name(), rows(selection), times);
                Ok(Self::Drawing(drawing, Output::create(path)?))
            }
            Format::Report => {
                let page = Page::new(design, rows(selection), times);
                Ok(Self::Report(page, Output::create(path)?))
            }
        }
    }

    fn sink(&mut self) -> &mut dyn Sink {
        match self {
            Self::Waveform(waveform) => waveform,
            Self::Drawing(drawing, _) => &mut drawing.trace,
            Self::Report(page, _) => &mut page.trace,
            Self::EdgeList(list) => list,
        }
    }

    /// Writes what remains, and returns the file for committing.
    fn finish(self, end: Time, summary: &Summary, warn: Warn) -> Result<Output> {
        match self {
            Self::Waveform(waveform) => waveform.into_output(end),
            Self::EdgeList(list) => Ok(list.finish()),
            Self::Drawing(drawing, mut output) => {
                let omissions = drawing.omissions();
                let written = drawing.write(&mut output, end);
                written.map_err(|cause| output.failure(&cause))?;
                warn_of_omissions(&output, omissions, warn);
                Ok(output)
            }
            Self::Report(page, mut output) => {
                let omissions = page.omissions();
                let written = page.write(&mut output, end, summary);
                written.map_err(|cause| output.failure(&cause))?;
                warn_of_omissions(&output, omissions, warn);
                Ok(output)
            }
        }
    }
}

/// A picture's rows, in the order of the patterns that chose them.
fn rows(selection: &Selection) -> Vec<Row> {
    let rows_of = |signals| Row::all(selection.design, signals);
    selection.by_pattern().flat_map(rows_of).collect()
}

fn warn_of_omissions(output: &Output, omissions: Vec<String>, warn: Warn) {
    for omission in omissions {
        let message = format!("`{}` is not complete", output.path().display());
        warn(&Diagnostic::warning(message).hint(omission));
    }
}

impl Recorders {
    /// Opens the files of a command's run number `run`, if it has any.
    pub fn create(files: &Files, design: &Design, run: usize) -> Result<Option<Self>> {
        let mut all = Vec::new();
        // A selection lists every signal, which a large design should not pay for in vain.
        if !files.outputs.is_empty() {
            let selection = Selection::new(design, files.nets)?;
            for path in files.outputs {
                all.push(Recorder::create(&numbered(path, run), files, &selection)?);
            }
        }
        if let Some(path) = files.edge_list {
            let list = edges::Writer::create(&numbered(path, run), design)?;
            all.push(Recorder::EdgeList(list));
        }
        let from = *files.times().start();
        Ok((!all.is_empty()).then_some(Self { all, from }))
    }

    /// Every file is whole before any takes its place.
    pub fn finish(self, end: Time, summary: &Summary, warn: Warn) -> Result<()> {
        if self.from > end {
            let message = format!("the run ended at {end}, before --from {}", self.from);
            warn(&Diagnostic::warning(message).hint("the -o files hold only the last values"));
        }
        let mut outputs = Vec::new();
        for recorder in self.all {
            outputs.push(recorder.finish(end, summary, warn)?);
        }
        Output::commit_all(outputs)
    }
}

impl Sink for Recorders {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        self.all
            .iter_mut()
            .try_for_each(|recorder| recorder.sink().start(values))
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        self.all
            .iter_mut()
            .try_for_each(|recorder| recorder.sink().edges(edges))
    }
}
