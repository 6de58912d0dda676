//! The model checker: each property becomes one or more linear systems.
//!
//! `answers` goes through the properties, and `terms` through the operators of one. `measures` writes the equations
//! of a `P`, `R` or `S` operator, which `checker` reduces and solves. A CTMC is checked on its embedded chain.

mod answers;
mod build;
mod checker;
mod long_run;
mod measures;
mod paths;
mod terms;
mod unroll;

pub(crate) use answers::{CIRCUIT_ADVICE, GATHERED};
