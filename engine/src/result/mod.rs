//! What solving gives: values, the answers that hold them, where they are valid, and what they cost.

mod answer;
mod constraints;
mod equations;
mod quantity;
mod solution;
mod statistics;

pub use answer::Answer;
pub use constraints::{Condition, Constraint, Constraints};
pub(crate) use equations::Equations;
pub(crate) use quantity::{Combination, Quantity};
pub(crate) use solution::{Built, Origin};
pub use solution::{Reachability, Solution};
pub use statistics::Statistics;
pub(crate) use statistics::TracedStep;
