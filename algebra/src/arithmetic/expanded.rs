//! Expanded numerators and denominators, cancelled at each step.

use super::{Arithmetic, Size};
use crate::budget::{self, Budget, Rations};
use crate::error::Result;
use crate::{Counters, Fraction, Function, Ring, Workers};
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

#[derive(Clone, Copy)]
enum Operation {
    Add,
    Multiply,
}

impl Operation {
    /// The operand that is the result, if the other is 0 or 1.
    fn shortcut<'a>(self, a: &'a ExpandedValue, b: &'a ExpandedValue) -> Option<&'a ExpandedValue> {
        let is_result = |own: &Fraction, other: &Fraction| match self {
            Self::Add => other.is_zero(),
            Self::Multiply => other.is_one() || own.is_zero(),
        };
        [(b, a), (a, b)].into_iter().find(|(own, other)| is_result(own.fraction(), other.fraction())).map(|pair| pair.0)
    }

    /// Of multiplying the parts crosswise, and of cancelling.
    fn price(self, a: &Fraction, b: &Fraction) -> f64 {
        let parts @ [own_top, own_bottom, their_top, their_bottom] =
            [a.numerator(), a.denominator(), b.numerator(), b.denominator()];
        let crosswise = match self {
            Self::Multiply => budget::product(own_top, their_top),
            Self::Add => budget::product(own_top, their_bottom) + budget::product(their_top, own_bottom),
        };
        let cancels = !(own_bottom.is_constant() && their_bottom.is_constant());
        let per_term = if cancels { budget::GCD_PER_TERM } else { budget::SUM_PER_TERM };
        let terms: f64 = parts.into_iter().map(budget::bulk).sum();
        budget::FRACTION + crosswise + budget::product(own_bottom, their_bottom) + per_term * terms
    }

    fn apply(self, a: &Fraction, b: &Fraction, counters: &mut Counters) -> Result<Fraction> {
        match self {
            Self::Add => a.add_counting(b, counters),
            Self::Multiply => a.mul_counting(b, counters),
        }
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

    fn combine(&mut self, operation: Operation, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        if let Some(operand) = operation.shortcut(a, b) {
            return Ok(operand.clone());
        }
        self.budget.spend_with(|| operation.price(a.fraction(), b.fraction()))?;
        Ok(value(operation.apply(a.fraction(), b.fraction(), &mut self.counters)?, &mut self.counters))
    }

    /// The same for each pair, side by side.
    fn combine_all(
        &mut self,
        operation: Operation,
        pairs: &[[&ExpandedValue; 2]],
        workers: &Workers,
    ) -> Result<Vec<ExpandedValue>> {
        let open = pairs.iter().filter(|[a, b]| operation.shortcut(a, b).is_none());
        let tasks: Vec<[&Fraction; 2]> = open.map(|pair| pair.map(ExpandedValue::fraction)).collect();
        let price: f64 = tasks.iter().map(|[a, b]| operation.price(a, b)).sum();
        self.budget.spend(price)?;
        let work = |[a, b]: [&Fraction; 2]| {
            let mut counters = Counters::default();
            workers.check().and_then(|()| operation.apply(a, b, &mut counters)).map(|fraction| (fraction, counters))
        };
        let mut done = workers.map_if(price >= budget::NANOS_FOR_THREADS, tasks, work).into_iter();
        let result = |[a, b]: &[&ExpandedValue; 2]| {
            if let Some(operand) = operation.shortcut(a, b) {
                return Ok(operand.clone());
            }
            let (fraction, counters) = done.next().expect("each other pair was a task")?;
            self.counters.absorb(&counters);
            Ok(value(fraction, &mut self.counters))
        };
        pairs.iter().map(result).collect()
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
        self.combine(Operation::Add, a, b)
    }

    fn mul(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        self.combine(Operation::Multiply, a, b)
    }

    fn add_products(&mut self, triples: &[[ExpandedValue; 3]], workers: &Workers) -> Result<Vec<ExpandedValue>> {
        let factors: Vec<_> = triples.iter().map(|[_, a, b]| [a, b]).collect();
        let products = self.combine_all(Operation::Multiply, &factors, workers)?;
        let summands: Vec<_> = triples.iter().zip(&products).map(|([sum, ..], product)| [sum, product]).collect();
        self.combine_all(Operation::Add, &summands, workers)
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
