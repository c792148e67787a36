//! Finds each generated clock's master, and from that its waveform.

use super::graph::Graph;
use crate::netlist::NetId;
use crate::netlist::constraints::{Clock, Generated, Shape};

/// The clocks that reach a net through gates. One that is defined on a net takes the place of those before it.
fn reaching(graph: &Graph, net: NetId, except: usize) -> Vec<usize> {
    let (mut open, mut seen, mut found) = (
        vec![graph.index[net]],
        rustc_hash::FxHashSet::default(),
        Vec::new(),
    );
    while let Some(net) = open.pop() {
        let is_here = |&i: &usize| {
            i != except
                && graph.clocks[i]
                    .sources
                    .iter()
                    .any(|&source| graph.index[source] == net)
        };
        let here: Vec<usize> = (0..graph.clocks.len()).filter(is_here).collect();
        let links = graph.links[net]
            .iter()
            .filter(|link| link.carries() && here.is_empty());
        open.extend(
            links
                .map(|link| link.from)
                .filter(|&from| seen.insert(from)),
        );
        found.extend(here);
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// The period, and the times of the first fall and the first rise.
fn waveform(master: &Clock, Generated { shape, inverts, .. }: &Generated) -> (f64, [f64; 2]) {
    let (period, [fall, rise]) = (master.period_ps, master.edges_ps);
    let (period, rise, fall) = match *shape {
        // A chain of toggling flip-flops turns over on the master's rises alone.
        Shape::Divided(count) if count > 1.0 && (count as u64).is_power_of_two() => {
            (count * period, rise, rise + count * period / 2.0)
        }
        Shape::Divided(count) => (count * period, count * rise, count * fall),
        Shape::Multiplied {
            count,
            duty: Some(duty),
        } => (period / count, 0.0, duty * period / count),
        Shape::Multiplied { count, duty: None } => (period / count, rise / count, fall / count),
        Shape::Edges(edges) => {
            let [a, b, c] = edges.map(|edge| {
                f64::from((edge - 1) / 2) * period + if edge % 2 == 1 { rise } else { fall }
            });
            (c - a, a, b)
        }
    };
    let shift = if rise >= period { period } else { 0.0 };
    (
        period,
        if *inverts {
            [rise + period - shift, fall - shift]
        } else {
            [fall, rise]
        },
    )
}

/// Completes the graph's clocks. One without a master is taken off its pins, and named in the result.
pub(super) fn generate(graph: &mut Graph) -> Vec<String> {
    let mut open: Vec<usize> = (0..graph.clocks.len())
        .filter(|&i| graph.clocks[i].generated.is_some() && !graph.clocks[i].is_removed)
        .collect();
    let mut gaps = Vec::new();
    for &i in &open {
        let source = graph.clocks[i]
            .generated
            .as_ref()
            .and_then(|generated| generated.source);
        let found = source
            .map(|net| reaching(graph, net, i))
            .unwrap_or_default();
        let given = graph.clocks[i]
            .master
            .filter(|&master| !graph.clocks[master].is_removed);
        let name = &graph.clocks[i].name;
        gaps.extend(
            (given.is_none() && found.len() > 1)
                .then(|| format!("several clocks reach the source of `{name}`: use -master_clock")),
        );
        graph.clocks[i].master = given.or(found.first().copied());
    }
    let is_ready = |graph: &Graph, open: &[usize], i: usize| {
        graph.clocks[i]
            .master
            .is_some_and(|master| !open.contains(&master))
    };
    while let Some(place) = open.iter().position(|&i| is_ready(graph, &open, i)) {
        let i = open.remove(place);
        if let Some((master, generated)) = graph.clocks[i]
            .master
            .zip(graph.clocks[i].generated.clone())
        {
            (graph.clocks[i].period_ps, graph.clocks[i].edges_ps) =
                waveform(&graph.clocks[master], &generated);
        }
    }
    for i in open {
        gaps.push(format!(
            "no clock reaches the source of `{}`",
            graph.clocks[i].name
        ));
        graph.clocks[i] = Clock {
            is_removed: true,
            name: graph.clocks[i].name.clone(),
            ..Clock::default()
        };
    }
    gaps
}
