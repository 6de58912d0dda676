//! Expanded numerators and denominators, cancelled at each step.

use super::{Arithmetic, Size};
use crate::budget::{self, Budget, Rations};
use crate::error::Result;
use crate::{Counters, Fraction, Function, Ring};
use std::rc::Rc;

/// A value of [`Expanded`]. Its memory is freed with its last clone.
#[derive(Clone, Debug)]
pub struct ExpandedValue(Rc<(Fraction, Size)>);

/// The arithmetic without factorizations.
#[derive(Debug)]
pub struct Expanded {
    zero: ExpandedValue,
    one: ExpandedValue,
    counters: Counters,
    budget: Budget,
}

fn value(fraction: Fraction, counters: &mut Counters) -> ExpandedValue {
    let mut size = Size::default();
    for part in [fraction.numerator(), fraction.denominator()].into_iter().filter(|part| !part.is_constant()) {
        let degree = part.total_degree();
        counters.note_polynomial(part.term_count(), degree);
        size.terms += part.term_count() as u64;
        size.degree += degree;
    }
    size.terms = size.terms.max(1);
    ExpandedValue(Rc::new((fraction, size)))
}

impl ExpandedValue {
    fn fraction(&self) -> &Fraction {
        &self.0.0
    }
}

/// The price of an operation on two fractions: its numerator's products, its denominator's, and cancelling.
fn price(a: &Fraction, b: &Fraction, numerator_products: f64) -> f64 {
    let cancels = !(a.denominator().is_constant() && b.denominator().is_constant());
    let per_term = if cancels { budget::GCD_PER_TERM } else { budget::SUM_PER_TERM };
    let terms: f64 =
        [a.numerator(), a.denominator(), b.numerator(), b.denominator()].map(budget::weighted_terms).iter().sum();
    budget::FRACTION + numerator_products + budget::product(a.denominator(), b.denominator()) + per_term * terms
}

impl Expanded {
    /// The arithmetic over `ring`.
    pub fn new(ring: &Ring) -> Self {
        let mut counters = Counters::default();
        let [zero, one] = [0, 1].map(|integer| value(Fraction::integer(ring, integer), &mut counters));
        Self { zero, one, counters, budget: Budget::of(f64::INFINITY) }
    }

    /// As [`Factored::limit_work`](super::Factored::limit_work).
    pub fn limit_work(&mut self, nanoseconds: f64) {
        self.budget = Budget::of(nanoseconds);
    }

    /// As [`Factored::ration_work`](super::Factored::ration_work).
    pub fn ration_work(&mut self, rations: impl Rations) {
        self.budget = Budget::rationed(rations);
    }

    /// A value as a function that outlives the arithmetic.
    pub fn export(&self, a: &ExpandedValue) -> Function {
        a.fraction().into()
    }
}

impl Arithmetic for Expanded {
    type Value = ExpandedValue;

    fn import(&mut self, fraction: &Fraction) -> Result<ExpandedValue> {
        Ok(value(fraction.clone(), &mut self.counters))
    }

    fn zero(&self) -> ExpandedValue {
        self.zero.clone()
    }

    fn one(&self) -> ExpandedValue {
        self.one.clone()
    }

    fn add(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        let (left, right) = (a.fraction(), b.fraction());
        if left.is_zero() || right.is_zero() {
            return Ok(if left.is_zero() { b } else { a }.clone());
        }
        let crosswise = || {
            budget::product(left.numerator(), right.denominator())
                + budget::product(right.numerator(), left.denominator())
        };
        self.budget.spend_with(|| price(left, right, crosswise()))?;
        Ok(value(left.add_counting(right, &mut self.counters)?, &mut self.counters))
    }

    fn mul(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        let (left, right) = (a.fraction(), b.fraction());
        if left.is_one() || right.is_zero() {
            return Ok(b.clone());
        }
        if right.is_one() || left.is_zero() {
            return Ok(a.clone());
        }
        self.budget.spend_with(|| price(left, right, budget::product(left.numerator(), right.numerator())))?;
        Ok(value(left.mul_counting(right, &mut self.counters)?, &mut self.counters))
    }

    fn one_minus(&mut self, a: &ExpandedValue) -> Result<ExpandedValue> {
        let (numerator, denominator) = (a.fraction().numerator(), a.fraction().denominator());
        self.counters.term_operations += (numerator.term_count() + denominator.term_count()) as u64;
        Ok(value(Fraction::from_coprime(denominator.sub(numerator), denominator.clone()), &mut self.counters))
    }

    fn invert(&mut self, a: &ExpandedValue) -> Result<ExpandedValue> {
        Ok(ExpandedValue(Rc::new((a.fraction().invert()?, a.0.1))))
    }

    fn size(&self, a: &ExpandedValue) -> Size {
        a.0.1
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
