//! The chain of edges that led to one.
