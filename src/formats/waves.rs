//! What the waveform writers share.
