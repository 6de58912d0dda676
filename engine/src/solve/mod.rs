//! From a chain and its queries to a solution: choosing a strategy, and driving the floors below.

mod answers;
mod auto;
mod budget;
mod complement;
mod config;
mod constraints;
mod cost;
mod determinants;
mod equations;
mod linear;
mod long_run;
mod measures;
mod numeric;
mod paths;
mod quantity;

mod run;
mod solution;
mod solver;
mod statistics;
mod strategy;
mod switches;
mod terms;
mod twins;
mod unroll;

pub(crate) use answers::{CIRCUIT_ADVICE, GATHERED};
pub(crate) use config::Recording;
pub use config::{Arith, Config, Form, Method};
pub use constraints::{Condition, Constraint, Constraints};
pub(crate) use linear::Linear;
pub(crate) use quantity::Quantity;
pub(crate) use run::{Built, Run};
pub use solution::{Answer, Reachability, Solution};
pub use statistics::Statistics;
pub(crate) use statistics::TracedStep;
pub(crate) use switches::Switches;
