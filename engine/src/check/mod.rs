//! The model checker: each property becomes one or more linear systems.
//!
//! `answers` goes through the properties, and `terms` through the operators of one. `measures` writes the equations
//! of a `P`, `R` or `S` operator, which `checker` reduces and solves. A CTMC is checked on its
//! embedded chain, except where the numeric form works on its rates. `optimal` does the same for an MDP, and
//! `forms` chooses the form.

mod answers;
mod build;
mod checker;
mod forms;
mod long_run;
mod measures;
mod optimal;
mod paths;
mod scheduler;
mod stages;
mod terms;
mod transient;
mod unroll;

pub(crate) use answers::{CIRCUIT_ADVICE, GATHERED};
