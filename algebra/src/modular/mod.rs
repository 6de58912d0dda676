//! Modular arithmetic: replay a program at many points modulo primes, and reconstruct its outputs.
//! Only the size of the answer matters, not the size of the values on the way to it.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
mod check;
mod cleared;

mod dry_run;
mod forecast;
mod image;
mod lift;
mod line;
mod newton;
mod portable;
mod replay;
mod rounds;
mod route;

mod discovery;
mod staircase;
#[cfg(test)]
mod tests;
mod vandermonde;

use crate::error::Result;
use crate::{Counters, Field, Function, Program, Workers};
use rounds::Rounds;

/// Points that are evaluated together: enough to hide the latency of a modular product.
const LANES: usize = 32;

/// More points than this under one prime would take many gigabytes.
const MOST_POINTS_PER_PRIME: usize = 1 << 25;

/// How to run [`Program::reconstruct`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ModularOptions {
    /// Fixes the primes and the points of the interpolation. Those of the check are drawn afresh.
    pub seed: u64,
    /// Use AVX2 where the processor has it.
    pub vectorise: bool,
    /// Interpolate polynomials, where the factors of [`Tape::finish_with_factors`](crate::Tape::finish_with_factors)
    /// make a common denominator.
    pub clear_denominators: bool,
    /// Retired: it does nothing.
    pub divide_spare_factor: bool,
    /// Replay only half the points of a function of one parameter that is the same at `p` and at `1 - p`.
    pub mirror: bool,
    /// An upper bound on the total degree of the true numerators and denominators.
    pub degree_bound: f64,
    /// An upper bound on the bits in the sum of their coefficients' magnitudes.
    pub bits_bound: f64,
}

impl ModularOptions {
    /// Seed 0, vectorised. The two bounds affect only the reported chance of error.
    pub fn new(degree_bound: f64, bits_bound: f64) -> Self {
        Self {
            seed: 0,
            vectorise: true,
            clear_denominators: true,
            divide_spare_factor: true,
            mirror: true,
            degree_bound,
            bits_bound,
        }
    }
}

/// The outcome of [`Program::reconstruct`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Reconstruction {
    /// One function for each output.
    pub functions: Vec<Function>,
    /// An upper bound on the chance, over the random choices, that a wrong result passed the check.
    pub error_bound: f64,
    /// The work done.
    pub counters: Counters,
}

impl Program {
    /// The outputs as exact functions, interpolated from their values and then checked.
    pub fn reconstruct(&self, options: &ModularOptions, workers: &Workers) -> Result<Reconstruction> {
        Rounds::new(options, workers, None).reconstruct(self)
    }

    /// The same, but it calls `is_affordable` repeatedly with the projected total cost, in nanoseconds that are
    /// estimated from sizes. It fails with [`Error::OverBudget`](crate::Error::OverBudget) once `is_affordable` refuses.
    pub fn reconstruct_if(
        &self,
        options: &ModularOptions,
        workers: &Workers,
        mut is_affordable: impl FnMut(f64) -> bool,
    ) -> Result<Reconstruction> {
        Rounds::new(options, workers, Some(&mut is_affordable)).reconstruct(self)
    }
}
