//! A circuit at many points, a vector of points at a time and on all threads.

mod doubles;
mod scalar;
mod sweep;
mod wide;

pub use sweep::Probe;
pub use wide::Approximation;

use super::numbers::Evaluator;
use crate::Workers;
use crate::error::Result;
use crate::tape::{Lanes, dispatch};
use doubles::Doubles;
use wide::Wide;

/// Evaluation at many points. They come point by point in one slice, and so do their outputs.
pub struct Batch<'a> {
    evaluator: &'a Evaluator,
    arity: usize,
    workers: &'a Workers,
    vectorise: bool,
}

impl<'a> Batch<'a> {
    /// For points of `arity` coordinates, at least one. `vectorise` allows AVX2 where the processor has it.
    pub fn new(evaluator: &'a Evaluator, arity: usize, vectorise: bool, workers: &'a Workers) -> Self {
        assert!(arity > 0);
        Self { evaluator, arity, workers, vectorise }
    }

    /// Evaluates in doubles, with no bound on the error.
    pub fn doubles(&self, points: &[f64]) -> Result<Vec<f64>> {
        // Without the instruction, a fused product is a slow library call.
        if self.vectorise && dispatch::has_vectors() {
            self.run(Doubles::<true>, points)
        } else {
            self.run(Doubles::<false>, points)
        }
    }

    /// Evaluates to about 30 digits, each value with a rigorous bound on its error.
    pub fn approximations(&self, points: &[Approximation]) -> Result<Vec<Approximation>> {
        self.run(Wide, points)
    }

    fn run<L: Lanes>(&self, lanes: L, points: &[L::Scalar]) -> Result<Vec<L::Scalar>> {
        let schedule = &self.evaluator.schedule;
        let coordinate = |point: usize, parameter: usize| points[point * self.arity + parameter];
        schedule.run_batch(
            lanes,
            points.len() / self.arity,
            coordinate,
            &schedule.outputs,
            self.vectorise,
            self.workers,
        )
    }
}
