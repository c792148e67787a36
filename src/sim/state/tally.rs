//! Counts each net's toggles and glitches.
//!
//! Every event belongs to a **beat**: the instant of the stimulus from which it descends. Without delays a net would
//! toggle at most once in a beat, so two toggles in a row of one beat are a glitch. A loop of gates makes beats of its
//! own, one each time round.

/// What a net has done so far.
#[derive(Clone, Copy, Debug)]
pub(in crate::sim) struct Tally {
    pub toggles: u64,
    pub glitches: u32,
    /// The beat of the latest toggle, or 0 if that ended a glitch.
    open: u32,
}

impl Tally {
    pub const NEW: Self = Self {
        toggles: 0,
        glitches: 0,
        open: 0,
    };

    /// Counts an edge from one level to the other, and says whether it ends a glitch.
    #[inline(always)]
    pub fn toggle(&mut self, beat: u32) -> bool {
        let is_glitch = self.open == beat;
        self.toggles += 1;
        self.glitches = self.glitches.wrapping_add(is_glitch.into());
        self.open = if is_glitch { 0 } else { beat };
        is_glitch
    }

    /// An X or a Z comes between two toggles.
    pub fn interrupt(&mut self) {
        self.open = 0;
    }
}
