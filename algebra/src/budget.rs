//! A limit on work. It is estimated from operand sizes and not timed, so failure is reproducible.

use crate::error::{Error, Result};
use std::panic::{RefUnwindSafe, UnwindSafe};

// Rough prices in nanoseconds; `make bench` measures the real ones.
pub(crate) const OPERATION: f64 = 150.0;
pub(crate) const MEMO_HIT: f64 = 50.0;
pub(crate) const COEFFICIENT_WORD: f64 = 50.0;
pub(crate) const FRACTION: f64 = 250.0;
pub(crate) const NEW_POLYNOMIAL: f64 = 500.0;
pub(crate) const CALL_OF_FLINT: f64 = 700.0;
pub(crate) const LINE_PER_TERM: f64 = 25.0;
pub(crate) const GCD_PER_TERM: f64 = 600.0;
pub(crate) const DIVISION_PER_TERM: f64 = 30.0;
pub(crate) const FACTORING_PER_TERM: f64 = 6000.0;
/// A merge pays for each pair of terms, and for each product of their digits.
pub(crate) const MERGED_PAIR: f64 = 4.0;
pub(crate) const PAIR_OF_DIGITS: f64 = 1.0;
/// Each term of a sum is also made primitive and stored.
pub(crate) const SUM_PER_TERM: f64 = 8.0;
pub(crate) const FLINT_SUM_PER_TERM: f64 = 30.0;
pub(crate) const PAIR_OF_TERMS: f64 = 12.0;
/// A product is this much slower if a factor's coefficients are longer than a word.
pub(crate) const LONG_COEFFICIENTS: f64 = 2.5;
/// FLINT multiplies dense polynomials in near-linear time, at this price for each monomial within the degrees.
pub(crate) const DENSE_CELL: f64 = 400.0;
pub(crate) const TERMS_BEFORE_DENSE: f64 = 16.0;

pub(crate) fn power(terms: usize, weighted_terms: f64, exponent: u32) -> f64 {
    PAIR_OF_TERMS * weighted_terms * if terms == 1 { 1.0 } else { terms as f64 * f64::from(exponent) }
}

/// Called when a budget runs out, with the deficit in estimated nanoseconds. Returns the new balance, or `None` to abort.
pub trait Rations: FnMut(f64) -> Option<f64> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static {}

impl<F: FnMut(f64) -> Option<f64> + Send + Sync + UnwindSafe + RefUnwindSafe + 'static> Rations for F {}

pub(crate) struct Budget {
    left: f64,
    rations: Option<Box<dyn Rations>>,
}

impl std::fmt::Debug for Budget {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Budget").field("left", &self.left).finish_non_exhaustive()
    }
}

impl Budget {
    pub(crate) fn of(nanoseconds: f64) -> Self {
        Self { left: nanoseconds, rations: None }
    }

    pub(crate) fn rationed(rations: impl Rations) -> Self {
        Self { left: 0.0, rations: Some(Box::new(rations)) }
    }

    /// Takes the price of an operation, before that operation starts.
    #[inline]
    pub(crate) fn spend(&mut self, nanoseconds: f64) -> Result<()> {
        self.left -= nanoseconds;
        if self.left < 0.0 {
            self.left = self.rations.as_mut().and_then(|refill| refill(-self.left)).ok_or(Error::OverBudget)?;
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn is_limited(&self) -> bool {
        self.left.is_finite()
    }

    /// The same as `spend`, with a price that takes time to work out.
    #[inline]
    pub(crate) fn spend_with(&mut self, nanoseconds: impl FnOnce() -> f64) -> Result<()> {
        if self.is_limited() { self.spend(nanoseconds()) } else { Ok(()) }
    }
}
