//! Names the kinds of branch, and reads such names back.

use std::collections::BTreeMap;

use super::{Stack, Switch};
use crate::cell_type::Size;

/// Names a path's kind and says how many of that kind it is worth. Order and overall width do not make a new kind.
pub(super) fn kind(
    path: &[&Switch],
    stacks: &mut BTreeMap<String, Stack>,
) -> (Option<String>, f32) {
    let Some(scale) = path.iter().map(|switch| switch.fingers).reduce(f64::min) else {
        return (None, 1.0);
    };
    let mut parts: Vec<_> = path
        .iter()
        .map(|switch| {
            let (name, device) = (switch.device.name(), switch.device.clone());
            let fingers = (switch.fingers / scale * 100.0).round() / 100.0;
            (
                if fingers == 1.0 {
                    name
                } else {
                    format!("{name} x{fingers}")
                },
                (device, fingers),
            )
        })
        .collect();
    parts.sort_by(|a, b| a.0.cmp(&b.0));
    let runs = parts
        .chunk_by(|a, b| a.0 == b.0)
        .map(|run| format!("{} {}", run.len(), run[0].0));
    let name = runs.collect::<Vec<_>>().join(" + ");
    stacks
        .entry(name.clone())
        .or_insert_with(|| parts.into_iter().map(|part| part.1).collect());
    (Some(name), (scale * 1000.0).round() as f32 / 1000.0)
}

/// The transistors in series, each with its fingers, that [`kind`] gave this name to.
pub(crate) fn parts_of_kind(name: &str) -> Option<Vec<(Size, f32)>> {
    let number = |text: &str| {
        text.parse::<f32>()
            .ok()
            .filter(|value| value.is_normal() && *value > 0.0)
    };
    let mut parts = Vec::new();
    for run in name.split(" + ") {
        let mut words = run.split(' ');
        let (count, model) = (words.next()?.parse::<u8>().ok()?, words.next()?.to_owned());
        let (width, length) = words.next()?.split_once('/')?;
        let fingers = words
            .next()
            .map_or(Some(1.0), |times| number(times.strip_prefix('x')?))?;
        let size = Size {
            model,
            width_um: number(width)?,
            length_um: number(length)?,
        };
        parts.extend(std::iter::repeat_n((size, fingers), count.into()));
    }
    (!parts.is_empty()).then_some(parts)
}
