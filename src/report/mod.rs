//! Results as text, JSON, SVG and HTML.

pub(crate) mod activity;
pub(crate) mod bench;
mod chart;
pub(crate) mod comparison;
pub(crate) mod estimate;
pub(crate) mod explain;
pub(crate) mod fit;
pub(crate) mod library;
pub(crate) mod margins;
pub(crate) mod optimization;
pub(crate) mod overlay;
mod power;
mod rounded;
pub(crate) mod speed;
pub(crate) mod summary;
pub(crate) mod sweep;
pub(crate) mod timing;
pub(crate) mod waves;

pub(crate) fn json(result: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(result).expect("results are plain data") + "\n"
}
