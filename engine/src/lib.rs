//! Exact rational functions for parametric Markov chains.
//!
//! Give a [`Model`] in the PRISM language or in DRN, or make a chain with a [`ChainBuilder`]. A
//! [`Config`] chooses the method, the elimination [`order`] and the arithmetic.
//!
//! ```
//! use ratchain::{Config, Model};
//!
//! let model = Model::from_text("retry.pm", "
//!     dtmc
//!     const double lost;
//!     module sender
//!         tries : [0..3];
//!         sent : bool;
//!         [] !sent & tries < 3 -> lost : (tries' = tries + 1) + 1 - lost : (sent' = true);
//!         [] sent | tries = 3 -> true;
//!     endmodule");
//! let solution = model.property("P=? [F sent]").solve(&Config::default())?;
//! assert_eq!(solution.answers()[0].to_string(), "1-lost^3");
//!
//! let point = solution.point("lost=0.1")?;
//! assert_eq!(solution.evaluate(&point)?.values[0].to_string(), "999/1000");
//! # Ok::<(), ratchain::Error>(())
//! ```
#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod analysis;
mod api;
mod base;
mod chain;
mod check;
pub mod cli;
mod config;
mod eliminate;
mod explore;
mod linear;
mod model;
mod numeric;
pub mod order;
mod output;
mod policy;
mod process;
mod reduce;
mod result;
mod syntax;

pub use analysis::optimum::Optimum;
pub use analysis::optimum::monotone::{Finding, Trend, Trends};
pub use analysis::pieces::Piecewise;
pub use analysis::regions::{BoxVerdict, Part, Partition};
pub use analysis::synth::{Decision, Verdict, WitnessValue};
pub use analysis::{Evaluation, StopReason, Value};
pub use api::{ChainBuilder, Inquiry, Model, Report};
pub use base::{Cancellation, Error, ErrorKind, Limits, Result};
pub use config::{Arith, Config, Form, Method};
pub use model::{Bound, Relation};
pub use ratchain_algebra::{Circuit, Function, Rational};
pub use result::{Answer, Condition, Constraint, Constraints, Piece, Reachability, Solution, Statistics};

/// What a program needs to run experiments: child processes, ratios of times, tables and safe files.
pub mod harness {
    pub use crate::base::{installed_memory_mb, own_program, read_text};
    pub use crate::config::counter_of_switch;
    pub use crate::output::{Table, write_bytes_whole, write_whole};
    pub use crate::process::{Cell, CellOutcome, Ratio, Status, three_digits};
}
