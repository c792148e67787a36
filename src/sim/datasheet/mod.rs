//! A cell's timing from pin to pin, found by simulating it.
