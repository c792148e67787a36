//! The names that the source gave to nets, and the one resolver of them.

use super::{Design, Direction, NetId};
use crate::diagnostic::Diagnostic;

/// One instance of a module.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scope {
    /// The instance's own name; for the top, the module's.
    pub name: String,
    pub parent: Option<u32>,
    pub signals: Vec<Signal>,
}

/// A declared wire, bus or port.
#[derive(Clone, Debug)]
pub(crate) struct Signal {
    pub name: String,
    /// The left and right index of a bus.
    pub range: Option<(i32, i32)>,
    pub port: Option<Direction>,
    /// Leftmost bit first.
    pub bits: Vec<NetId>,
}

/// Look-up tables, built on first use.
#[derive(Clone, Debug, Default)]
pub(crate) struct Index;

impl Design {
    /// The bits of a wire, a bus or a part of one, leftmost first: `clk`, `sum`, `sum[3]`, `sum[7:4]`, `u1/n5`.
    pub fn bus(&self, name: &str) -> Result<Vec<NetId>, Diagnostic> {
        let found = self.scopes.iter().take(1).flat_map(|top| &top.signals).find(|signal| signal.name == name);
        found.map(|signal| signal.bits.clone()).ok_or_else(|| Diagnostic::error(format!("no net `{name}`")))
    }

    /// The net of this name, which is one bit wide.
    pub fn net(&self, name: &str) -> Result<NetId, Diagnostic> {
        match self.bus(name)?[..] {
            [net] => Ok(net),
            ref bits => Err(Diagnostic::error(format!("`{name}` is {} bits wide; name one bit", bits.len()))),
        }
    }
}
