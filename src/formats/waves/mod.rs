//! What the waveform writers share: the choice of nets and times, and the variables that stand for the nets.

mod selection;
mod variables;
mod window;

pub(crate) use selection::{Selection, Visit};
pub(super) use variables::{Declaration, Encoder, Kind, VariableId, Variables};
pub(crate) use window::{Recorder, Window};
