//! The least or the greatest value over a region. A local search finds good points, and branch and bound proves
//! that no point is much better.

mod bernstein;
mod bounds;
mod local_search;
pub(crate) mod monotone;
mod objective;
mod problem;
mod search;

pub(crate) use problem::{DIGITS, Optimisation};
pub(crate) use search::optimise;

use super::{BoxLimits, StopReason, Value, decimal_beyond};
use rug::Rational;

pub(crate) struct Goal {
    pub(crate) maximises: bool,
    /// The gap between the value and the bound that is good enough.
    pub(crate) precision: f64,
    /// Whether that gap is a share of the value.
    pub(crate) is_relative: bool,
    /// Whether to search only, with no bound.
    pub(crate) is_local: bool,
    /// The number of local searches. `None` fits it to the size of the circuit.
    pub(crate) restarts: Option<usize>,
    /// If there is one, the question is only whether any point passes this value.
    pub(crate) enough: Option<f64>,
    pub(crate) limits: BoxLimits,
}

impl Goal {
    pub(crate) const MOST_BOXES: usize = 2_000_000;

    /// The absolute gap that is good enough beside this value, which is infinite until a point is found.
    fn gap(&self, value: f64) -> f64 {
        if self.is_relative && value.is_finite() {
            (self.precision * value.abs()).max(f64::MIN_POSITIVE)
        } else {
            self.precision
        }
    }
}

/// The best valid point that was found, and a bound that no valid point passes. `Display` gives the command's text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// The property whose value was optimised.
    pub property: String,
    /// The names of the point's coordinates.
    pub parameters: Vec<String>,
    /// Whether this is the greatest value, and not the least.
    pub maximises: bool,
    /// The best point, which has passed the exact checks.
    pub point: Option<Vec<Rational>>,
    /// The value at that point, to 15 digits; in the numeric form, to 9.
    pub value: Option<Value>,
    /// The proved bound, which may be infinite. There is none after a local search, or if no point is valid.
    pub bound: Option<f64>,
    /// How many boxes were bounded.
    pub boxes: u64,
    /// How many of them by parameter lifting.
    pub lifted_boxes: u64,
    /// How many of them by Bernstein coefficients.
    pub bernstein_boxes: u64,
    /// Why the search ended.
    pub stopped_by: StopReason,
}

impl Optimum {
    pub(crate) fn finite_value(&self) -> Option<&Rational> {
        self.value.as_ref().and_then(Value::finite)
    }

    /// The bound in decimals. It is rounded outwards, and is never short of [`Self::value`].
    pub fn decimal_bound(&self) -> Option<String> {
        let bound = self.bound?;
        let Some(exact) = Rational::from_f64(bound) else { return Some(bound.to_string()) };
        let farther = if self.maximises { Ord::max } else { Ord::min };
        Some(decimal_beyond(self.finite_value().into_iter().fold(&exact, farther), DIGITS, self.maximises))
    }
}
