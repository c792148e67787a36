//! SDC: clocks, the delays and loads at the ports, and timing exceptions, in a part of Tcl.
//!
//! A command that is not supported is left out whole, and named.

mod call;
mod clocks;
mod exceptions;
mod expr;
mod language;
mod objects;
mod ports;
mod tcl;

use rustc_hash::FxHashMap;

use self::call::{Call, Done, Item, Stop};
use super::syntax::Fault;
use super::text::Source;
use crate::diagnostic::{Diagnostic, Result};
use crate::library::Library;
use crate::library::Scale;
use crate::netlist::constraints::{Constraints, Object};
use crate::netlist::{Design, NetId};
use crate::transition::RiseFall;
use crate::units::{Capacitance, Time};

pub(crate) struct Sdc {
    pub constraints: Constraints,
    pub loads: Vec<(NetId, Capacitance)>,
    pub warnings: Vec<Diagnostic>,
    /// Why commands were left out, each reason once.
    pub ignored: Vec<String>,
}

struct Reader<'a> {
    design: &'a Design,
    library: &'a Library,
    scale: Scale,
    constraints: Constraints,
    /// By the port or the net, and whether they stand for wire.
    loads_ff: FxHashMap<(Object, bool), f64>,
    variables: FxHashMap<String, Vec<Item>>,
    names: objects::Names<'a>,
    /// What was wrong with commands that still had an effect.
    warnings: Vec<Fault<'a>>,
    /// How many commands are under way, one inside the other.
    depth: usize,
}

/// Reads the files in order, as one script.
pub(crate) fn read(sources: &[Source], design: &Design, library: &Library) -> Result<Sdc> {
    let (constraints, (loads_ff, variables, names, warnings, depth)) = (Constraints::new(design), Default::default());
    let mut reader =
        Reader { design, library, scale: library.scale, constraints, loads_ff, variables, names, warnings, depth };
    let (mut warnings, mut ignored) = (Vec::new(), Vec::new());
    for source in sources {
        let error = |fault: Fault| fault.locate(|at, message| source.error(at, message));
        // Each reason, with its first place and the number of commands.
        let (mut skipped, mut places) = (Vec::<(Fault, usize)>::new(), FxHashMap::default());
        for words in tcl::script(&source.text, 0).map_err(|cause| error(Fault::of(cause)))?.1 {
            match reader.run(&words) {
                Ok(_) => {}
                Err(Stop::Fault(fault)) => return Err(error(fault)),
                Err(Stop::Skip(fault)) => {
                    let place = *places.entry(fault.message.clone()).or_insert(skipped.len());
                    skipped.extend((place == skipped.len()).then_some((fault, 0)));
                    skipped[place].1 += 1;
                }
            }
        }
        ignored.extend(skipped.iter().map(|(fault, _)| fault.message.clone()));
        let skipped = skipped.into_iter().map(|(fault, count)| {
            let what = if count == 1 { "the command is".to_owned() } else { format!("{count} commands are") };
            Fault { message: format!("{}, so {what} left out", fault.message), ..fault }
        });
        let warning = |at: &str, message| Diagnostic::warning(message).at(source.place(source.offset_of(at)));
        warnings.extend(skipped.chain(reader.warnings.drain(..)).map(|fault| fault.locate(warning)));
    }
    let loads = reader
        .loads_ff
        .iter()
        .filter_map(|(&(object, _), &ff)| Some((reader.net_of(object)?, Capacitance::from_ff(ff))));
    Ok(Sdc { loads: loads.collect(), constraints: reader.constraints, warnings, ignored })
}

impl<'a> Reader<'a> {
    /// The commands that constrain.
    fn constrain(&mut self, call: &mut Call<'a>) -> Done<'a> {
        type Command<'a> = fn(&mut Reader<'a>, &Call<'a>) -> Done<'a>;
        let (options, command): (_, Command) = match &*call.name {
            "create_clock" => ("name= period= waveform= add comment=", Self::create_clock),
            "create_generated_clock" => {
                ("name= source= master_clock= divide_by= multiply_by= invert add comment=", Self::generate_clock)
            }
            "set_propagated_clock" => ("", Self::propagate_clock),
            "set_clock_latency" => ("source min max early late rise fall", Self::set_latency),
            "set_clock_transition" => ("min max rise fall", Self::set_clock_slope),
            "set_clock_uncertainty" => ("setup hold", Self::set_uncertainty),
            "set_clock_groups" => {
                ("name= group= asynchronous logically_exclusive physically_exclusive comment=", Self::group_clocks)
            }
            "set_input_delay" | "set_output_delay" => {
                ("clock= clock_fall min max rise fall add_delay", Self::set_delay)
            }
            "set_input_transition" => ("min max rise fall", Self::set_input_slope),
            "set_driving_cell" => (
                "lib_cell= library= pin= from_pin= input_transition_rise= input_transition_fall= no_design_rule",
                Self::set_driver,
            ),
            "set_load" => ("pin_load wire_load", Self::set_load),
            "set_case_analysis" => ("", Self::set_case),
            "set_false_path" => ("from= through= to= setup hold comment=", Self::set_false_path),
            "set_multicycle_path" => ("from= through= to= setup hold start end comment=", Self::set_cycles),
            "set_max_delay" | "set_min_delay" => ("from= through= to= comment=", Self::set_path_delay),
            "set_units" => ("time= capacitance= resistance= voltage= current= power=", Self::set_units),
            name => return Err(Stop::Skip(Fault::new(call.at, format!("`{}` is not supported", name.escape_debug())))),
        };
        call.take_options(options)?;
        command(self, call)
    }

    fn set_units(&mut self, call: &Call<'a>) -> Done<'a> {
        let spelt =
            |unit: &str| if unit.starts_with(char::is_alphabetic) { format!("1{unit}") } else { unit.to_owned() };
        if let Some(unit) = call.get("time") {
            self.scale.ps = spelt(unit.text()?).parse::<Time>().map_err(|reason| Fault::new(unit.at, reason))?.ps();
        }
        if let Some(unit) = call.get("capacitance") {
            self.scale.ff =
                spelt(unit.text()?).parse::<Capacitance>().map_err(|reason| Fault::new(unit.at, reason))?.ff();
        }
        if self.scale.ps == 0.0 || self.scale.ff == 0.0 {
            return Err(Fault::new(call.at, "a unit cannot be zero").into());
        }
        call.expect::<0>("only options").map(drop)
    }

    fn slope_ps(&self, transition: f64, rise_fall: RiseFall) -> f32 {
        (transition * self.scale.ps) as f32 * self.scale.slope[rise_fall]
    }
}
