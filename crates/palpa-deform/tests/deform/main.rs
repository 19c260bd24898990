//! Brushes against their formulas, and tissue against elasticity theory.

mod sculpt;
mod tissue;
