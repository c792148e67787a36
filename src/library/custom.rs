//! Cells that are given as branches.
