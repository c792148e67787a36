//! What each node has drawn from the supply, and what all have drawn over time.

use std::sync::Arc;

use slotmap::SecondaryMap;

use crate::library::arcs::PinPower;
use crate::netlist::InstanceId;

/// The timeline's steps double in length whenever there would be more than this many.
const STEPS: usize = 512;

#[derive(Clone, Copy, Default)]
pub(in crate::sim) struct Account {
    pub fj: f64,
    pub glitch_fj: f64,
    /// The latest edge: its energy for a whole swing, and the share of that which it set out to make.
    last: (f32, f32),
    /// Its [beat](super::tally), or 0 if it ended a glitch.
    open: u32,
}

pub(in crate::sim) struct Ledger {
    pub volts_squared: f32,
    /// For each node: its account, and the load on it whose energy no table gives.
    pub accounts: Vec<Account>,
    pub loads_ff: Vec<f32>,
    /// For the instances from Liberty files.
    pub tables: SecondaryMap<InstanceId, Arc<[PinPower]>>,
    pub step_fs: i64,
    pub timeline_fj: Vec<f64>,
}

impl Ledger {
    pub fn add(&mut self, node: usize, time_fs: i64, fj: f32) {
        self.accounts[node].fj += f64::from(fj);
        while time_fs / self.step_fs >= STEPS as i64 {
            self.timeline_fj = self
                .timeline_fj
                .chunks(2)
                .map(|pair| pair.iter().sum())
                .collect();
            self.step_fs *= 2;
        }
        let step = (time_fs.max(0) / self.step_fs) as usize;
        self.timeline_fj
            .resize(self.timeline_fj.len().max(step + 1), 0.0);
        self.timeline_fj[step] += f64::from(fj);
    }

    /// Books an edge that takes `fj` for a whole swing. The edge before it has `reached` a share of its way, and gets
    /// back what it was charged for the rest.
    pub fn add_edge(&mut self, node: usize, (time_fs, beat): (i64, u32), fj: f32, reached: f32) {
        let account = &mut self.accounts[node];
        let (last_fj, last_swing) = std::mem::replace(&mut account.last, (fj, reached));
        let (refund_fj, is_glitch) = (
            last_fj * last_swing.min(1.0 - reached),
            account.open == beat,
        );
        account.open = if is_glitch { 0 } else { beat };
        account.glitch_fj += if is_glitch {
            f64::from(last_fj * last_swing - refund_fj + fj * reached)
        } else {
            0.0
        };
        self.add(node, time_fs, fj * reached - refund_fj);
    }
}
