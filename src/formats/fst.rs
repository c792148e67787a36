//! FST waveforms.
