//! Toggles, glitches and switching energy.
