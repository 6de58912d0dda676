//! A limit on work. It is estimated from operand sizes and not timed, so failure is reproducible.

use crate::Poly;
use crate::error::{Error, Result};
use std::panic::{RefUnwindSafe, UnwindSafe};

// Rough prices in nanoseconds; `make bench` measures the real ones.
pub(crate) const OPERATION: f64 = 150.0;
pub(crate) const COEFFICIENT_WORD: f64 = 50.0;
pub(crate) const FRACTION: f64 = 700.0;
pub(crate) const NEW_POLYNOMIAL: f64 = 2000.0;
pub(crate) const GCD_PER_TERM: f64 = 600.0;
pub(crate) const DIVISION_PER_TERM: f64 = 30.0;
pub(crate) const FACTORING_PER_TERM: f64 = 6000.0;
pub(crate) const SUM_PER_TERM: f64 = 40.0;
pub(crate) const PAIR_OF_TERMS: f64 = 12.0;
/// With one coefficient that passes a word, every product goes through GMP.
const LONG_COEFFICIENTS: f64 = 2.5;
/// FLINT multiplies dense polynomials in near-linear time.
const DENSE_CELL: f64 = 400.0;
const PAIRS_BEFORE_DENSE: f64 = 2000.0;

/// A polynomial's terms, of which one with a long coefficient or many exponents counts as several.
pub(crate) fn weighted_terms(poly: &Poly) -> f64 {
    poly.term_count() as f64 * (0.4 + 0.3 * poly.words_per_term() as f64)
}

pub(crate) fn product(a: &Poly, b: &Poly) -> f64 {
    let is_long = |poly: &Poly| !poly.is_zero() && poly.short_coefficient(poly.term_count() / 2).is_none();
    let pairs = weighted_terms(a) * weighted_terms(b) * if is_long(a) || is_long(b) { LONG_COEFFICIENTS } else { 1.0 };
    let terms = [a, b].map(|poly| poly.term_count() as f64);
    if terms[0] * terms[1] < PAIRS_BEFORE_DENSE || a.variables() != b.variables() {
        return PAIR_OF_TERMS * pairs;
    }
    let cells: f64 = a.own_degrees().iter().zip(b.own_degrees()).map(|(lhs, rhs)| (lhs + rhs + 1) as f64).product();
    (PAIR_OF_TERMS * pairs)
        .min(DENSE_CELL * cells * (weighted_terms(a) / terms[0] + weighted_terms(b) / terms[1]) / 2.0)
}

pub(crate) fn power(base: &Poly, exponent: u32) -> f64 {
    let terms = if base.term_count() == 1 { 1.0 } else { base.term_count() as f64 * f64::from(exponent) };
    PAIR_OF_TERMS * terms * weighted_terms(base)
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

    /// The same with a price that takes time to work out.
    #[inline]
    pub(crate) fn spend_with(&mut self, nanoseconds: impl FnOnce() -> f64) -> Result<()> {
        if self.left.is_finite() { self.spend(nanoseconds()) } else { Ok(()) }
    }
}
