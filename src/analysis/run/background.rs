//! A sink on a thread of its own, so that the simulator does not wait while files are encoded and written.
//!
//! Edges cross in batches. A fixed number of buffers go round: full to the worker, and empty back again. That bounds
//! the memory, since the simulator waits for an empty one when the worker falls behind.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use crate::diagnostic::{Diagnostic, Result};
use crate::netlist::{Edge, Sink};

/// Waking a thread costs as much as writing some hundreds of edges, and `cosim` gives only a few at a time.
const BATCH_EDGES: usize = 8192;
/// Enough for the simulator to go on while the worker compresses a block of an FST.
const BUFFERS: usize = 16;

/// Passes edges on to a sink. The sink's error comes back from a later call, or from [`Self::into_inner`].
pub(super) enum Background<S> {
    Inline(S),
    Threaded(Worker<S>),
}

enum Batch {
    StartValues(Vec<Edge>),
    Edges(Vec<Edge>),
    /// Nothing follows.
    End,
}

pub(super) struct Worker<S> {
    /// The edges that are too few to send yet.
    gathered: Vec<Edge>,
    batches: SyncSender<Batch>,
    empty_buffers: Receiver<Vec<Edge>>,
    /// `None` once it has been joined.
    thread: Option<JoinHandle<Result<S>>>,
}

impl<S: Sink + Send + 'static> Background<S> {
    pub fn new(sink: S) -> Result<Self> {
        // On one core a thread would only add copying and switching.
        if thread::available_parallelism().is_ok_and(|cores| cores.get() > 1) {
            Worker::spawn(sink).map(Self::Threaded)
        } else {
            Ok(Self::Inline(sink))
        }
    }

    /// Returns the sink, once it has had every edge.
    pub fn into_inner(self) -> Result<S> {
        match self {
            Self::Inline(sink) => Ok(sink),
            Self::Threaded(mut worker) => worker.join(),
        }
    }
}

impl<S: Sink> Sink for Background<S> {
    fn start(&mut self, values: &[Edge]) -> Result<()> {
        match self {
            Self::Inline(sink) => sink.start(values),
            Self::Threaded(worker) => worker.send(Batch::StartValues(values.to_vec())),
        }
    }

    fn edges(&mut self, edges: &[Edge]) -> Result<()> {
        match self {
            Self::Inline(sink) => sink.edges(edges),
            Self::Threaded(worker) => worker.gather(edges),
        }
    }
}

impl<S: Sink + Send + 'static> Worker<S> {
    fn spawn(sink: S) -> Result<Self> {
        let (batches, arriving) = sync_channel(BUFFERS);
        let (returning, empty_buffers) = sync_channel(BUFFERS);
        // The one for `gathered` makes up the number.
        for _ in 1..BUFFERS {
            let _ = returning.send(Vec::with_capacity(BATCH_EDGES));
        }
        let thread = thread::Builder::new()
            .name("writer".to_owned())
            .spawn(move || serve(sink, &arriving, &returning))
            .map_err(|cause| {
                Diagnostic::error(format!("cannot start a thread to write the files: {cause}"))
            })?;
        Ok(Self {
            gathered: Vec::with_capacity(BATCH_EDGES),
            batches,
            empty_buffers,
            thread: Some(thread),
        })
    }
}

/// The worker's loop. An error ends it and closes both channels, which is how the simulator's side notices.
fn serve<S: Sink>(
    mut sink: S,
    batches: &Receiver<Batch>,
    empty_buffers: &SyncSender<Vec<Edge>>,
) -> Result<S> {
    for batch in batches {
        match batch {
            Batch::StartValues(values) => sink.start(&values)?,
            Batch::Edges(mut edges) => {
                sink.edges(&edges)?;
                edges.clear();
                // The channel has room for all buffers, and outlives this thread.
                let _ = empty_buffers.send(edges);
            }
            Batch::End => break,
        }
    }
    Ok(sink)
}

impl<S> Worker<S> {
    fn gather(&mut self, mut edges: &[Edge]) -> Result<()> {
        while let Some((fitting, rest)) = edges.split_at_checked(BATCH_EDGES - self.gathered.len())
        {
            self.gathered.extend_from_slice(fitting);
            let empty = self.empty_buffers.recv().map_err(|_| self.failure())?;
            let full = std::mem::replace(&mut self.gathered, empty);
            self.send(Batch::Edges(full))?;
            edges = rest;
        }
        self.gathered.extend_from_slice(edges);
        Ok(())
    }

    fn send(&mut self, batch: Batch) -> Result<()> {
        self.batches.send(batch).map_err(|_| self.failure())
    }

    /// Why the worker has closed its channels.
    fn failure(&mut self) -> Diagnostic {
        self.join().err().unwrap_or_else(has_stopped)
    }

    /// Sends the last edges, and waits for the worker to be done with them.
    fn join(&mut self) -> Result<S> {
        let thread = self.thread.take().ok_or_else(has_stopped)?;
        // If these cannot be sent, the worker has ended already, and its result says why.
        let last = std::mem::take(&mut self.gathered);
        let _ = self.batches.send(Batch::Edges(last));
        let _ = self.batches.send(Batch::End);
        // A panic has printed its own message.
        thread.join().unwrap_or_else(|_| Err(has_stopped()))
    }
}

fn has_stopped() -> Diagnostic {
    Diagnostic::error("the thread that writes the files has stopped")
}

/// A run that fails drops its worker. The program must not end before the sink has removed its drafts, and a pipe
/// should still get the edges that led to the failure.
impl<S> Drop for Worker<S> {
    fn drop(&mut self) {
        let _ = self.join();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::{Sender, channel};

    use super::*;
    use crate::logic::Logic;
    use crate::netlist::NetId;
    use crate::units::Time;

    /// Reports each call's edges, and fails once it has had more than `room`.
    struct Probe {
        calls: Sender<Vec<Edge>>,
        room: usize,
    }

    impl Sink for Probe {
        fn start(&mut self, values: &[Edge]) -> Result<()> {
            self.edges(values)
        }

        fn edges(&mut self, edges: &[Edge]) -> Result<()> {
            let room = self.room.checked_sub(edges.len());
            self.room = room.ok_or_else(|| Diagnostic::error("no room"))?;
            self.calls.send(edges.to_vec()).unwrap();
            Ok(())
        }
    }

    fn threaded(room: usize) -> (Background<Probe>, Receiver<Vec<Edge>>) {
        let (calls, received) = channel();
        let worker = Worker::spawn(Probe { calls, room }).unwrap();
        (Background::Threaded(worker), received)
    }

    fn numbered_edges(count: usize) -> Vec<Edge> {
        let edge = |fs| Edge::new(Time::from_fs(fs), NetId::default(), Logic::One, Time::ZERO);
        (0..count as i64).map(edge).collect()
    }

    #[test]
    fn calls_of_any_size_arrive_in_order_as_whole_batches() {
        let batches = 2 * BUFFERS;
        let edges = numbered_edges(2 + batches * BATCH_EDGES + 5);
        for size in [3, BATCH_EDGES, edges.len()] {
            let (mut background, received) = threaded(usize::MAX);
            background.start(&edges[..2]).unwrap();
            for call in edges[2..].chunks(size) {
                background.edges(call).unwrap();
            }
            background.into_inner().unwrap();
            let calls: Vec<_> = received.iter().collect();
            assert_eq!(calls.len(), 1 + batches + 1);
            assert!(calls.concat() == edges);
        }
    }

    #[test]
    fn an_error_stops_the_sender_within_the_buffers() {
        let (mut background, _received) = threaded(0);
        let error = background.edges(&numbered_edges((BUFFERS + 1) * BATCH_EDGES));
        assert!(error.unwrap_err().to_string().contains("no room"));
        assert!(background.into_inner().is_err());
    }

    #[test]
    fn an_error_in_the_last_edges_is_not_lost() {
        let (mut background, _received) = threaded(0);
        background.edges(&numbered_edges(1)).unwrap();
        let error = background.into_inner().err().unwrap();
        assert!(error.to_string().contains("no room"));
    }

    #[test]
    fn dropping_delivers_the_last_edges_and_drops_the_sink() {
        let (mut background, received) = threaded(usize::MAX);
        background.edges(&numbered_edges(7)).unwrap();
        drop(background);
        assert_eq!(received.try_recv(), Ok(numbered_edges(7)));
        assert_eq!(
            received.try_recv(),
            Err(std::sync::mpsc::TryRecvError::Disconnected)
        );
    }
}
