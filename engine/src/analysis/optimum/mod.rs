//! The least or the greatest value over a region. A local search finds good points, and branch and bound proves
//! that no point is much better.

mod bernstein;
mod bounds;
mod local_search;
pub(crate) mod monotone;
mod problem;
mod search;

pub(crate) use problem::{DIGITS, Optimisation};
pub(crate) use search::optimise;

use super::{BoxLimits, StopReason};
use rug::Rational;

pub(crate) struct Goal {
    pub(crate) maximises: bool,
    /// The gap between the value and the bound that is good enough.
    pub(crate) precision: f64,
    /// Whether that gap is a share of the value.
    pub(crate) is_relative: bool,
    /// Whether to search only, with no bound.
    pub(crate) is_local: bool,
    /// Of the gradient search; `None` fits them to the size of the circuit.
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

#[derive(Clone)]
pub(crate) struct Optimum {
    /// The best point, which passed the exact checks, and its value to [`DIGITS`] digits.
    pub(crate) best: Option<(Vec<Rational>, Rational)>,
    /// No valid point passes it. It may be infinite, and a local search has none.
    pub(crate) bound: Option<f64>,
    /// Whether the value is infinite at every valid point. The numbers above then mean nothing.
    pub(crate) is_infinite: bool,
    pub(crate) boxes: u64,
    pub(crate) stopped_by: StopReason,
}
