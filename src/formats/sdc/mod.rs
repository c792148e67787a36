//! SDC: clocks, the delays and loads at the ports, and timing exceptions.
//!
//! A command that is not supported is left out whole, and named. If it could have made a slack worse, the timing is
//! incomplete.

mod clocks;
mod connections;
mod design;
mod exceptions;
mod filter;
mod masters;
mod notes;
mod objects;
mod patterns;
mod ports;
mod properties;
mod queries;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use self::notes::Notes;
use self::objects::Names;
use super::tcl::{
    self, Argument, Call, Charge, Done, Fault, Host, Interpreter, Location, Stop, Value,
};
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::{Library, Scale};
use crate::netlist::Design;
use crate::netlist::constraints::{Constraints, Figures, Object, UnusualEnds};
use crate::transition::{MinMax, RiseFall};
use crate::units::{Capacitance, Time};

pub(crate) struct Sdc {
    pub constraints: Constraints,
    /// Why commands were left out, each reason once.
    pub ignored: Vec<String>,
    /// Those of the reasons that leave the timing incomplete.
    pub gaps: Vec<String>,
}

struct Reader<'a> {
    design: &'a Design,
    library: &'a Library,
    scale: Scale,
    constraints: Constraints,
    names: Names,
    notes: Notes,
    /// Where the latest command starts that was no query.
    command_at: Option<Location>,
    /// By the place of their lists, and with their names.
    unusual_ends: IndexMap<Location, IndexMap<Object, String>>,
    /// The positions of the exceptions, by a hash of their paths.
    exceptions_by_paths: FxHashMap<u64, Vec<usize>>,
    /// For those of the constraints that a loop can add to without end.
    charge: Charge,
}

/// Reads the files in order, as one script. Warnings come before an error, since they may be its cause.
pub(crate) fn read(
    sources: Vec<Source>,
    design: &Design,
    library: &Library,
    warn: &mut dyn FnMut(&Diagnostic),
) -> Result<Sdc> {
    let mut warnings = Vec::new();
    let outcome = tcl::on_own_thread(|| Reader::new(design, library).run(sources, &mut warnings));
    warnings.iter().for_each(warn);
    outcome.map_err(|cause| Diagnostic::error(format!("cannot start a thread: {cause}")))?
}

impl<'a> Reader<'a> {
    fn new(design: &'a Design, library: &'a Library) -> Self {
        Self {
            design,
            library,
            scale: library.scale,
            constraints: Constraints {
                wire_load: library.default_wire_load.clone(),
                ..Constraints::new(design)
            },
            names: Names::default(),
            notes: Notes::default(),
            command_at: None,
            unusual_ends: IndexMap::new(),
            exceptions_by_paths: FxHashMap::default(),
            charge: Charge::default(),
        }
    }

    fn run(mut self, sources: Vec<Source>, warnings: &mut Vec<Diagnostic>) -> Result<Sdc> {
        let mut tcl = Interpreter::new(&mut self);
        let mut sources = sources.into_iter();
        let outcome = sources.try_for_each(|source| tcl.run_file(source).map(drop));
        let files = tcl.into_files();

        for miss in self.names.misses {
            self.notes.doubt_any(miss);
        }
        let mut clocks = self.constraints.clocks.iter();
        let gaps = self.notes.gaps(clocks.all(|clock| clock.is_propagated));
        let ignored = self.notes.ignored();
        let locate = |fault: Fault| fault.diagnostic(Diagnostic::warning, &files);
        warnings.extend(self.notes.into_warnings().map(locate));
        outcome.map_err(|fault| fault.diagnostic(Diagnostic::error, &files))?;
        for (at, objects) in self.unusual_ends {
            self.constraints.unusual_ends.push(UnusualEnds {
                place: at.place(&files),
                objects: objects.into_iter().collect(),
            });
        }
        Ok(Sdc {
            constraints: self.constraints,
            ignored,
            gaps,
        })
    }
}

type Command<'a> = fn(&mut Reader<'a>, &Call) -> Done;

impl Host for Reader<'_> {
    fn call(&mut self, call: &mut Call) -> Done<Value> {
        const PATHS: &str = "from= rise_from= fall_from= through= rise_through= fall_through= to= rise_to= fall_to= rise fall \
            setup hold start end ignore_clock_latency comment=";
        if let Some(answer) = self.query(call)? {
            return Ok(answer);
        }
        self.command_at = Some(call.at);
        let (options, command): (_, Command) = match &*call.name {
            "create_clock" => ("name= period= waveform= add comment=", Self::create_clock),
            "create_generated_clock" => (
                "name= source= master_clock= divide_by= multiply_by= duty_cycle= edges= invert combinational add comment=",
                Self::generate_clock,
            ),
            "set_propagated_clock" | "unset_propagated_clock" => ("", Self::propagate_clock),
            "set_clock_latency" => ("source min max early late rise fall", Self::set_latency),
            "set_clock_transition" => ("min max rise fall", Self::set_clock_slope),
            "set_clock_uncertainty" => (
                "setup hold from= rise_from= fall_from= to= rise_to= fall_to=",
                Self::set_uncertainty,
            ),
            "set_clock_groups" => (
                "name= group= asynchronous logically_exclusive physically_exclusive allow_paths comment=",
                Self::group_clocks,
            ),
            "set_input_delay" | "set_output_delay" => (
                "clock= clock_fall min max rise fall add_delay",
                Self::set_delay,
            ),
            "set_input_transition" => ("min max rise fall", Self::set_input_slope),
            "set_driving_cell" => (
                "lib_cell= library= pin= from_pin= input_transition_rise= input_transition_fall= min max rise fall no_design_rule",
                Self::set_driver,
            ),
            "set_load" => ("pin_load wire_load min max rise fall", Self::set_load),
            "set_wire_load_model" => ("name= library=", Self::set_wire_load),
            "set_wire_load_mode" if call.arguments.iter().all(|mode| mode.value == "top") => {
                return Ok(Value::default());
            }
            "set_case_analysis" | "set_logic_zero" | "set_logic_one" => ("", Self::set_case),
            "set_disable_timing" => ("from= to=", Self::disable),
            "set_disable_clock_gating_check" | "unset_disable_clock_gating_check" => {
                ("", Self::disable_gating_checks)
            }
            "set_timing_derate" => (
                "early late rise fall clock data cell_delay net_delay cell_check",
                Self::derate,
            ),
            "set_false_path" | "set_multicycle_path" | "set_max_delay" | "set_min_delay" => {
                (PATHS, Self::except)
            }
            "set_units" => (
                "time= capacitance= resistance= voltage= current= power=",
                Self::set_units,
            ),
            "sdc_version" | "set_sdc_version" => return Ok(Value::default()),
            _ => return Err(call.unsupported(call.at, "")),
        };
        call.take_options(options)?;
        command(self, call)?;
        self.note_misses(&call.name);
        Ok(Value::default())
    }

    fn may_know(&self, word: &str) -> bool {
        let starts = ["create_", "set_", "unset_", "get_", "all_"];
        starts.iter().any(|start| word.starts_with(start))
    }

    fn leave_out(&mut self, command: &str, reason: Fault) {
        self.notes.leave_out(command, reason);
        self.note_misses(command);
    }
}

/// The pairs of a corner and a direction that the options `-min`, `-max`, `-rise` and `-fall` mean.
fn cases(call: &Call) -> Vec<(MinMax, RiseFall)> {
    let corners = call.chosen(["min", "max"], MinMax::BOTH);
    corners
        .flat_map(|min_max| {
            call.chosen(["fall", "rise"], RiseFall::BOTH)
                .map(move |rise_fall| (min_max, rise_fall))
        })
        .collect()
}

/// Sets the figures that the options mean.
fn set(call: &Call, figures: &mut Figures, new: impl Fn(RiseFall) -> f32) {
    cases(call)
        .into_iter()
        .for_each(|(min_max, rise_fall)| figures[min_max][rise_fall] = Some(new(rise_fall)));
}

impl Reader<'_> {
    /// A name that has matched nothing in a command's own words does that command's harm. The result of an earlier
    /// query may have gone into any command.
    fn note_misses(&mut self, command: &str) {
        for miss in std::mem::take(&mut self.names.misses) {
            let places = miss.at.zip(self.command_at);
            if places.is_some_and(|(at, start)| at.follows(start)) {
                self.notes.doubt(command, miss);
            } else {
                self.notes.doubt_any(miss);
            }
        }
    }

    fn set_units(&mut self, call: &Call) -> Done {
        let spelt = |unit: &str| {
            if unit.starts_with(char::is_alphabetic) {
                format!("1{unit}")
            } else {
                unit.to_owned()
            }
        };
        if let Some(unit) = call.get("time") {
            self.scale.ps = spelt(&unit.value)
                .parse::<Time>()
                .map_err(|reason| Fault::new(unit.at, reason))?
                .ps();
        }
        if let Some(unit) = call.get("capacitance") {
            self.scale.ff = spelt(&unit.value)
                .parse::<Capacitance>()
                .map_err(|reason| Fault::new(unit.at, reason))?
                .ff();
        }
        if self.scale.ps == 0.0 || self.scale.ff == 0.0 {
            return Err(Fault::new(call.at, "a unit cannot be zero").into());
        }
        call.expect::<0>("only options").map(drop)
    }

    fn ps(&self, time: &Argument) -> Done<f32> {
        Ok((time.number()? * self.scale.ps) as f32)
    }

    /// The full-swing times of a transition, falling and rising.
    fn slopes_ps(&self, transition: &Argument) -> Done<[f32; 2]> {
        let ps = (transition.amount()? * self.scale.ps) as f32;
        Ok(self.scale.slope.map(|factor| ps * factor))
    }

    /// Refuses `-library` unless it names the one in use.
    fn check_library(&self, call: &Call) -> Done {
        match call
            .get("library")
            .filter(|name| !name.value.starts_with(&self.library.name))
        {
            Some(name) => Err(Stop::skip(
                name.at,
                format!("`{}` is not the library in use", name.value),
            )),
            None => Ok(()),
        }
    }
}
