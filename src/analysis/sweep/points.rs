//! Runs a sweep's points on all threads. A point's row depends on nothing but the plan and its index.

use std::borrow::Cow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::plan::Plan;
use super::{Corner, Monitor};
use crate::diagnostic::{Diagnostic, Result};
use crate::formats::Take;
use crate::netlist::Direction;
use crate::report::summary::Summary;
use crate::report::sweep::{Axis, Findings, Number, Row};
use crate::sim::measure::Meter;
use crate::sim::play::Playback;
use crate::sim::play::Player;
use crate::sim::{Compiled, compile};
use crate::{Capacitance, Design, Options, Simulator, Time};

/// The design with its loads, compiled. It serves all the points of one stimulus, corner and load.
struct Circuit<'a> {
    /// The points' index, without the other axes.
    group: usize,
    design: Cow<'a, Design>,
    compiled: Compiled,
}

/// The rows of these points, in any order. After Ctrl-C they are the ones that had finished.
pub(super) fn run(plan: &Plan, indices: &[usize], monitor: &dyn Monitor) -> Result<Vec<Row>> {
    monitor.start(indices.len());
    let must_stop = monitor.stop_test();
    let (next, has_failed) = (AtomicUsize::new(0), AtomicBool::new(false));
    let by_thread = rayon::broadcast(|_| {
        let (mut circuit, mut done) = (None, Vec::new());
        while !has_failed.load(Relaxed)
            && !must_stop()
            && let Some(&index) = indices.get(next.fetch_add(1, Relaxed))
        {
            let row = plan.row(index, &mut circuit, must_stop);
            has_failed.fetch_or(row.is_err(), Relaxed);
            done.push((index, row));
            monitor.step();
        }
        done
    });
    monitor.finish();
    // Points start in order, and each that starts is finished. So the first error is the same for any thread count.
    let mut done: Vec<_> = by_thread.into_iter().flatten().collect();
    done.sort_by_key(|(index, _)| *index);
    let located = |index, error: Diagnostic| {
        let message = Diagnostic::error(format!(
            "with {}: {}",
            plan.axes.describe(index),
            error.message()
        ));
        error.advice().into_iter().fold(message, Diagnostic::hint)
    };
    done.into_iter()
        .filter_map(|(index, row)| row.map_err(|error| located(index, error)).transpose())
        .collect()
}

impl Plan {
    fn corner(&self, index: usize) -> &Corner {
        &self.corners[self.axes.place(index, Axis::Corner)]
    }

    fn circuit(&self, index: usize, group: usize, load_ff: Option<Number>) -> Result<Circuit<'_>> {
        let Corner { design, library } = self.corner(index);
        let mut loads = self.scripts[self.axes.place(index, Axis::Stimulus)]
            .loads
            .clone();
        if let Some(Number(ff)) = load_ff {
            loads.retain(|&(net, _)| design.nets[net].port != Some(Direction::Output));
            loads.extend(
                self.outputs
                    .iter()
                    .map(|&net| (net, Capacitance::from_ff(ff))),
            );
        }
        let mut design = Cow::Borrowed(&**design);
        loads
            .into_iter()
            .for_each(|(net, load)| design.to_mut().add_load(net, load));
        Ok(Circuit {
            group,
            compiled: compile(&design, library, &self.options)?,
            design,
        })
    }

    /// `latest` is the circuit of this thread's previous point. A point that is interrupted has no row.
    fn row<'a>(
        &'a self,
        index: usize,
        latest: &mut Option<Circuit<'a>>,
        must_stop: fn() -> bool,
    ) -> Result<Option<Row>> {
        let (point, group) = (self.axes.point(index), index / self.axes.stride(Axis::Load));
        let kept = latest.take().filter(|circuit| circuit.group == group);
        let circuit =
            latest.insert(kept.map_or_else(|| self.circuit(index, group, point.load_ff), Ok)?);
        let (design, library) = (&*circuit.design, &*self.corner(index).library);

        let [slope, period] =
            [point.input_slope_ps, point.clock_period_ps].map(|ps| Some(Time::from_ps(ps?.0)));
        let script = &self.scripts[self.axes.place(index, Axis::Stimulus)];
        let Take {
            stimulus,
            measures,
            until,
        } = script.take(point.seed, period)?;
        let mut playback = Playback::new(
            stimulus,
            until,
            slope.or(self.input_slope),
            self.retiming.clone(),
        );
        playback.pace.watcher = Box::new(move |_| !must_stop());
        let options = Options {
            seed: point.seed.unwrap_or(self.options.seed),
            ..self.options.clone()
        };

        let mut meter = Meter::new(measures);
        let (compiled, interaction) = (circuit.compiled.clone(), library.process.interaction);
        let mut simulator = Simulator::start(
            design,
            Cow::Borrowed(library),
            &options,
            compiled,
            interaction,
        );
        if !meter.readings.is_empty() {
            simulator.attach(&mut meter);
        }
        playback.run(&mut simulator, Time::MAX)?;
        let mut summary = Summary::new(design, library, playback.result(&mut simulator));
        let margin = simulator
            .violations()
            .iter()
            .map(|violation| violation.margin)
            .min();
        let is_extrapolated = simulator.range_warning().is_some();
        summary.add(design, &meter.readings, Vec::new(), Vec::new());
        let result = Findings::new(summary, margin, is_extrapolated);
        Ok((!playback.pace.is_stopped).then_some(Row {
            index,
            point,
            result,
        }))
    }
}
