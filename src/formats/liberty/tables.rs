//! A Liberty library's units and templates, and its tables in picoseconds, femtofarads and full-swing slopes.

use rustc_hash::FxHashMap;

use super::tree::{Read, Statement, Value};
use crate::delay::Grid;
use crate::units::{Capacitance, Time};

pub(super) struct Units<'a, 's> {
    pub ps: f32,
    pub ff: f32,
    pub volts: f32,
    pub ohms: f32,
    pub fj: f32,
    /// Liberty has no default for this one.
    pub nw: Option<f32>,
    /// The full-swing time in picoseconds for a transition of 1 in the file: falling, and rising.
    slope_ps: [f32; 2],
    /// By whether they are for power, and by name.
    templates: FxHashMap<(bool, String), &'s Statement<'a>>,
}

/// One of the two quantities that a table is wanted over.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    /// The template's names for it.
    pub variables: &'static [&'static str],
    pub scale: f32,
}

impl<'a, 's> Units<'a, 's> {
    pub fn new(library: &'s Statement<'a>) -> Read<'a, Self> {
        let ps = match library.get("time_unit") {
            Some(unit) => unit
                .text()
                .parse::<Time>()
                .map_err(|reason| unit.fault(reason))?
                .ps() as f32,
            None => 1e3,
        };
        let ff = match library.find("capacitive_load_unit") {
            Some(unit) => {
                let text: String = unit.values.iter().flat_map(|value| value.words()).collect();
                text.parse::<Capacitance>()
                    .map_err(|reason| unit.value().fault(reason))?
                    .ff() as f32
            }
            None => 1e3,
        };
        let derate = library.number("slew_derate_from_library")?.unwrap_or(1.0);
        let slope_ps = |edge: &str| {
            let lower = library
                .number(&format!("slew_lower_threshold_pct_{edge}"))?
                .unwrap_or(20.0);
            let upper = library
                .number(&format!("slew_upper_threshold_pct_{edge}"))?
                .unwrap_or(80.0);
            let fault = || {
                library
                    .name
                    .fault("the library's units, slew thresholds or slew derating are not positive")
            };
            (ps > 0.0 && ff > 0.0 && derate > 0.0 && upper > lower)
                .then(|| ps * derate * 100.0 / (upper - lower))
                .ok_or_else(fault)
        };
        let groups = library
            .all("lu_table_template")
            .map(|group| (false, group))
            .chain(library.all("power_lut_template").map(|group| (true, group)));
        let templates = groups
            .map(|(is_power, group)| ((is_power, group.value().text().into_owned()), group))
            .collect();
        let volts = unit(library, "voltage_unit", "v")?.unwrap_or(1.0);
        let watts = unit(library, "leakage_power_unit", "w")?;
        Ok(Self {
            ps,
            ff,
            volts,
            ohms: unit(library, "pulling_resistance_unit", "ohm")?.unwrap_or(1e3),
            fj: ff * volts.powi(2),
            nw: watts.map(|watts| 1e9 * watts),
            slope_ps: [slope_ps("fall")?, slope_ps("rise")?],
            templates,
        })
    }

    pub fn slope_ps(&self, rising: bool) -> f32 {
        self.slope_ps[usize::from(rising)]
    }

    /// A table over `wanted`, with its values times `scale`. Of a third variable, the first point is taken.
    pub fn grid(&self, table: &Statement<'a>, wanted: [Axis; 2], scale: f32) -> Read<'a, Grid> {
        let name = table.value();
        let template = self
            .templates
            .get(&(
                table.name.text().ends_with("power"),
                name.text().into_owned(),
            ))
            .copied();
        if template.is_none() && name.text() != "scalar" {
            return Err(name.fault(format!("there is no `lu_table_template` `{}`", name.text())));
        }
        let values = table
            .find("values")
            .ok_or_else(|| table.name.fault("the table has no `values`"))?;
        let (mut axes, mut strides, mut count) = ([vec![0.0], vec![0.0]], [0; 2], 1_usize);
        for number in [3, 2, 1] {
            let Some(variable) =
                template.and_then(|template| template.get(&format!("variable_{number}")))
            else {
                continue;
            };
            let key = format!("index_{number}");
            let index = table.find(&key).or_else(|| template?.find(&key));
            let points = index
                .ok_or_else(|| table.name.fault(format!("the table has no `{key}`")))?
                .numbers()?;
            let place = wanted
                .iter()
                .position(|axis| axis.variables.contains(&&*variable.text()));
            let scaled: Vec<f32> = points
                .iter()
                .map(|point| point * place.map_or(1.0, |i| wanted[i].scale))
                .collect();
            if scaled.is_empty() || !scaled.is_sorted_by(|a, b| a < b) {
                return Err(index
                    .map_or(table.name, Statement::value)
                    .fault("the points of an index must rise"));
            }
            match place {
                Some(place) if strides[place] == 0 => {
                    (axes[place], strides[place]) = (scaled, count)
                }
                None if variable.text().starts_with("related_out_") => {}
                _ => return Err(unusable(variable, table)),
            }
            count = count.saturating_mul(points.len());
        }
        let found = values.numbers()?;
        if found.len() != count {
            return Err(values.name.fault(format!(
                "the table needs {count} values, and has {}",
                found.len()
            )));
        }
        let places = (0..axes[0].len())
            .flat_map(|i| (0..axes[1].len()).map(move |k| i * strides[0] + k * strides[1]));
        Ok(Grid {
            values: places.map(|place| found[place] * scale).collect(),
            axes,
        })
    }
}

/// The `operating_conditions` that a library names as its default.
pub(super) fn default_conditions<'a, 's>(library: &'s Statement<'a>) -> Option<&'s Statement<'a>> {
    let name = library.get("default_operating_conditions")?.text();
    let mut all = library.all("operating_conditions");
    all.find(|group| group.value().text() == name)
}

/// The attribute of this name, such as `10mV` in volts if the symbol is `v`.
fn unit<'a>(library: &Statement<'a>, name: &str, symbol: &str) -> Read<'a, Option<f32>> {
    const PREFIXES: [(&str, f32); 7] = [
        ("k", 1e3),
        ("m", 1e-3),
        ("u", 1e-6),
        ("n", 1e-9),
        ("p", 1e-12),
        ("f", 1e-15),
        ("", 1.0),
    ];
    let Some(given) = library.get(name) else {
        return Ok(None);
    };
    let text = given.text().to_lowercase();
    let with_prefix = |(prefix, factor): (&str, f32)| {
        let number = text.strip_suffix(symbol)?.strip_suffix(prefix)?;
        Some(number.trim().parse::<f32>().ok()? * factor)
    };
    match PREFIXES.into_iter().find_map(with_prefix) {
        Some(size) if size > 0.0 && size < 1e12 => Ok(Some(size)),
        _ => Err(given.fault(format!("`{}` is not a `{name}`", given.text()))),
    }
}

fn unusable<'a>(variable: Value<'a>, table: &Statement<'a>) -> crate::formats::syntax::Fault<'a> {
    table.value().fault(format!(
        "`{}` cannot be looked up by `{}`",
        table.name.text(),
        variable.text()
    ))
}
