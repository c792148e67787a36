//! Covers the logic in several shapes, and each in several rounds, and keeps the best.

use super::build::build;
use super::{Mapper, ROUNDING_PS};
use crate::diagnostic::Result;
use crate::optimize::cuts::cuts;
use crate::optimize::matches::Matches;
use crate::optimize::network::Network;
use crate::optimize::subject_graph::SubjectGraph;
use crate::optimize::{Figures, Goal};

/// Each round expects the fan-outs that the last one had.
const ROUNDS: usize = 3;

pub(crate) struct Mapped<'a> {
    pub network: Network<'a>,
    /// The cover before area recovery.
    pub first_cover: Figures,
}

/// The best cover of one subject graph, with its rank.
fn best_cover<'a>(
    source: &Network<'a>,
    subject: &SubjectGraph,
    matches: &Matches,
    goal: Goal,
) -> ((f32, f32), Mapped<'a>) {
    let readers = subject
        .fan_outs()
        .into_iter()
        .flat_map(|count| [count.max(1) as f32; 2])
        .collect();
    let (cuts, arrivals_ps, areas) = (cuts(subject), Vec::new(), Vec::new());
    let mut mapper = Mapper {
        source,
        subject,
        matches,
        cuts,
        readers,
        arrivals_ps,
        areas,
    };
    let round = |_| {
        mapper.find_arrivals();
        let cover = mapper.choose(goal.target_ps, true);
        let (network, state) = (
            build(source, subject, matches, &cover),
            (
                mapper.readers.clone(),
                mapper.arrivals_ps.clone(),
                mapper.areas.clone(),
            ),
        );
        let figures = Figures {
            delay_ps: mapper.delay_ps(&cover) - ROUNDING_PS,
            ..network.figures()
        };
        for (expected, (_, count)) in mapper.readers.iter_mut().zip(cover) {
            *expected = (*expected + 2.0 * count.max(1) as f32) / 3.0;
        }
        (goal.rank(figures), network, state)
    };
    let best = (0..ROUNDS)
        .map(round)
        .reduce(|a, b| if b.0 < a.0 { b } else { a });
    let (rank, network, state) = best.expect("there is a cover for each round");
    (mapper.readers, mapper.arrivals_ps, mapper.areas) = state;
    (
        rank,
        Mapped {
            network,
            first_cover: build(source, subject, matches, &mapper.choose(None, false)).figures(),
        },
    )
}

/// Covers the logic as it is and balanced, and takes the better.
pub(crate) fn map<'a>(source: &Network<'a>, goal: Goal) -> Result<Mapped<'a>> {
    let (matches, plain) = (
        Matches::new(source.gate_library)?,
        SubjectGraph::new(source),
    );
    let cover = |subject: &SubjectGraph| best_cover(source, subject, &matches, goal);
    let (plain, balanced) = rayon::join(|| cover(&plain), || cover(&plain.balanced()));
    Ok(if balanced.0 < plain.0 {
        balanced.1
    } else {
        plain.1
    })
}
