//! Brushes against their formulas, and tissue against elasticity theory.

mod carving;
mod cuts;
mod sculpt;
mod solids;
mod tissue;
mod wounds;
