//! Results as text and JSON.

pub(crate) mod library;
