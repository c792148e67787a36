//! Remembers why each node became X or Z, so that one can be traced back to its origin.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::sim) enum Cause {
    /// It has never had a value.
    Start,
    /// This node was X or Z.
    Input(usize),
    /// Nothing drives it, or the stimulus or a constant makes it so.
    Outside,
    Floating,
    Fight,
    Forced,
    Violation,
}

/// A node's latest cause.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct TrailStep {
    pub node: usize,
    pub time_fs: i64,
    pub cause: Cause,
}

/// For each node: its latest link, and the link from which it all started when the node last lost its value.
pub(in crate::sim) struct Trail(pub Vec<[TrailStep; 2]>);

impl Trail {
    pub fn new(nodes: usize) -> Self {
        Self(
            (0..nodes)
                .map(|node| {
                    [TrailStep {
                        node,
                        time_fs: 0,
                        cause: Cause::Start,
                    }; 2]
                })
                .collect(),
        )
    }

    pub fn back_from(&self, node: usize) -> impl Iterator<Item = TrailStep> + '_ {
        std::iter::successors(Some(self.0[node][0]), |link| match link.cause {
            Cause::Input(input) => Some(self.0[input][0]),
            _ => None,
        })
    }

    /// Settling visits nodes in no useful order, so the origins are worked out again once it is over.
    pub fn restart(&mut self) {
        let origin = |node: usize| {
            let last = self.until_repeat(node).pop().unwrap_or(self.0[node][0]);
            if let Cause::Input(closing) = last.cause {
                TrailStep {
                    node: closing,
                    time_fs: 0,
                    cause: Cause::Start,
                }
            } else {
                last
            }
        };
        let origins: Vec<TrailStep> = (0..self.0.len()).map(origin).collect();
        self.0
            .iter_mut()
            .zip(origins)
            .for_each(|(links, origin)| links[1] = origin);
    }

    fn until_repeat(&self, node: usize) -> Vec<TrailStep> {
        let mut seen = rustc_hash::FxHashSet::default();
        self.back_from(node)
            .take_while(|link| seen.insert(link.node))
            .collect()
    }

    /// The links from `node` back to an origin. An X that goes round a loop overwrites its own first steps; the
    /// chain then ends with the origin that it has carried along.
    pub fn chain(&self, node: usize) -> Vec<TrailStep> {
        let mut chain = self.until_repeat(node);
        chain.extend(
            chain
                .last()
                .filter(|last| matches!(last.cause, Cause::Input(_)))
                .map(|_| self.0[node][1]),
        );
        chain
    }
}
