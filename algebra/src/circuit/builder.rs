//! The arithmetic that makes a circuit.

use super::{Circuit, compact};
use crate::error::Result;
use crate::tape::{ONE, Recorder, Sharing, recording_arithmetic};
use crate::{Fraction, Function, Register, Ring};
use std::sync::Arc;

/// Factoring a weight up to this size takes some milliseconds at most.
const MOST_FACTORED_TERMS: usize = 4096;
const MOST_FACTORED_DEGREE: u64 = 200;

/// Records a [`Circuit`]. It shares equal nodes as they are made, and folds constants. Sizes are estimates, from the
/// depth of multiplication.
pub struct CircuitBuilder {
    recorder: Recorder,
}

impl CircuitBuilder {
    /// With `trusts_fingerprints`, nodes that agree at random points modulo random primes are taken to be
    /// equal. That finds identities such as `x + (1-x) = 1`, at the price of [`Self::error_bound`].
    pub fn new(ring: &Ring, trusts_fingerprints: bool) -> Self {
        let sharing = if trusts_fingerprints { Sharing::ByFingerprint } else { Sharing::Structural };
        Self { recorder: Recorder::new(ring, sharing, true) }
    }

    /// An upper bound on the chance that two different nodes were taken to be equal, if no node's function
    /// has a higher degree than this, or more bits in the sum of its coefficients.
    pub fn error_bound(&self, degree: f64, bits: f64) -> f64 {
        let deciding = self.recorder.fingerprints.as_ref().filter(|_| self.recorder.counters.fingerprint_hits > 0);
        deciding.map_or(0.0, |fingerprints| fingerprints.error_bound(degree, bits))
    }

    /// The circuit of `outputs`, without what they do not need.
    pub fn finish(self, outputs: &[Register]) -> Result<Circuit> {
        // The braces free the recorder's tables first.
        let program = { self }.recorder.program;
        let needed = program.pruned(outputs.iter().map(|register| register.0).collect());
        Ok(Circuit(Arc::new(compact::compacted(&needed)?)))
    }

    /// The node for a closed form, with its factors kept.
    pub fn import_function(&mut self, function: &Function) -> Result<Register> {
        self.recorder.function(function).map(Register)
    }

    /// `(1-p)^20` multiplied out is long, and loses every digit in floating point, so a weight is factored first.
    fn import_fraction(&mut self, fraction: &Fraction) -> Result<u32> {
        if let Some(value) = fraction.as_constant() {
            return Ok(self.recorder.constant(value));
        }
        let function = Function::from(fraction);
        let is_small = function.term_count() <= MOST_FACTORED_TERMS && function.degree() <= MOST_FACTORED_DEGREE;
        self.recorder.function(&if is_small { function.factor()? } else { function })
    }
}

recording_arithmetic!(CircuitBuilder);
