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

    /// Pays for multiplying the parts of `a` and `b` crosswise, and for cancelling.
    fn pay(&mut self, a: &Fraction, b: &Fraction, is_product: bool) -> Result<()> {
        let parts @ [own_top, own_bottom, their_top, their_bottom] =
            [a.numerator(), a.denominator(), b.numerator(), b.denominator()];
        self.budget.spend_with(|| {
            let crosswise = match is_product {
                true => budget::product(own_top, their_top),
                false => budget::product(own_top, their_bottom) + budget::product(their_top, own_bottom),
            };
            let cancels = !(own_bottom.is_constant() && their_bottom.is_constant());
            let per_term = if cancels { budget::GCD_PER_TERM } else { budget::SUM_PER_TERM };
            let terms: f64 = parts.into_iter().map(budget::bulk).sum();
            budget::FRACTION + crosswise + budget::product(own_bottom, their_bottom) + per_term * terms
        })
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
        match (a.fraction(), b.fraction()) {
            (zero, _) if zero.is_zero() => Ok(b.clone()),
            (_, zero) if zero.is_zero() => Ok(a.clone()),
            (a, b) => {
                self.pay(a, b, false)?;
                Ok(value(a.add_counting(b, &mut self.counters)?, &mut self.counters))
            }
        }
    }

    fn mul(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        match (a.fraction(), b.fraction()) {
            (own, theirs) if own.is_one() || theirs.is_zero() => Ok(b.clone()),
            (own, theirs) if theirs.is_one() || own.is_zero() => Ok(a.clone()),
            (a, b) => {
                self.pay(a, b, true)?;
                Ok(value(a.mul_counting(b, &mut self.counters)?, &mut self.counters))
            }
        }
    }

    fn one_minus(&mut self, a: &ExpandedValue) -> Result<ExpandedValue> {
        let (above, below) = (a.fraction().numerator(), a.fraction().denominator());
        self.counters.term_operations += (above.term_count() + below.term_count()) as u64;
        Ok(value(Fraction::from_coprime(below.sub(above), below.clone()), &mut self.counters))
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
