//! What solving gives: values, the answers that hold them, where they are valid, and what they cost.

mod answer;
mod constraints;
mod equations;
mod quantity;
mod reduction;
mod solution;
mod stage;
mod statistics;

pub use answer::{Answer, Piece};
pub use constraints::{Condition, Constraint, Constraints};
pub(crate) use equations::Equations;
pub(crate) use quantity::{Combination, Quantity, needs_exact_form};
pub(crate) use reduction::Reduction;
pub(crate) use solution::{Built, Origin};
pub use solution::{Reachability, Solution};
pub(crate) use stage::{Horizon, Output, Scheme, Stage};
pub use statistics::Statistics;
pub(crate) use statistics::TracedStep;
