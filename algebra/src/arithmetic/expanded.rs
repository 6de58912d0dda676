//! Expanded numerators and denominators, cancelled at each step by Henrici's rules.

use super::memo::{Memo, Operation};
use super::{Arithmetic, Size};
use crate::budget::{self, Budget, Rations};
use crate::error::{Error, Result};
use crate::packed::{Operand, Polynomials};
use crate::scalar::Scalar;
use crate::{Counters, Fraction, Function, Poly, Ring};
use std::rc::Rc;

/// A primitive polynomial with a positive leading coefficient.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Primitive {
    poly: Operand<'static>,
    /// The total degree, which FLINT's form would have to search for.
    degree: u64,
}

impl Primitive {
    fn is_one(&self) -> bool {
        self.degree == 0
    }
}

/// Values share the parts that an operation leaves alone.
type Part = Rc<Primitive>;

/// `coefficient * numerator / denominator`, with coprime parts. Zero has the parts 1.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Quotient {
    coefficient: Scalar,
    numerator: Part,
    denominator: Part,
    size: Size,
}

/// A value of [`Expanded`]. Its memory is freed with its last clone.
#[derive(Clone, Debug)]
pub struct ExpandedValue(Rc<Quotient>);

impl Quotient {
    fn is_zero(&self) -> bool {
        self.coefficient == Scalar::ZERO
    }

    fn is_one(&self) -> bool {
        self.coefficient == Scalar::ONE && self.size.degree == 0
    }
}

/// The arithmetic without factorizations.
#[derive(Debug)]
pub struct Expanded {
    zero: ExpandedValue,
    one: ExpandedValue,
    polynomials: Polynomials,
    memo: Option<Memo<Quotient>>,
}

impl Expanded {
    /// The arithmetic over `ring`.
    pub fn new(ring: &Ring) -> Self {
        let polynomials = Polynomials::new(ring);
        let unit = Rc::new(Primitive { poly: polynomials.one(), degree: 0 });
        let [zero, one] = [Scalar::ZERO, Scalar::ONE].map(|coefficient| {
            let (numerator, denominator) = (unit.clone(), unit.clone());
            ExpandedValue(Rc::new(Quotient { coefficient, numerator, denominator, size: Size::of_degree(0) }))
        });
        Self { zero, one, polynomials, memo: None }
    }

    /// With `memo`, equal values are shared, and each sum and product of two values is computed once.
    #[must_use]
    pub fn with_memo(self, memo: bool) -> Self {
        Self { memo: memo.then(Memo::new), ..self }
    }

    /// The same as [`Factored::limit_work`](super::Factored::limit_work).
    pub fn limit_work(&mut self, nanoseconds: f64) {
        self.polynomials.budget = Budget::of(nanoseconds);
    }

    /// The same as [`Factored::ration_work`](super::Factored::ration_work).
    pub fn ration_work(&mut self, rations: impl Rations) {
        self.polynomials.budget = Budget::rationed(rations);
    }

    /// A value as a function that outlives the arithmetic.
    pub fn export(&self, a: &ExpandedValue) -> Function {
        let factors = |part: &Part| match part.is_one() {
            true => Vec::new(),
            false => vec![(self.polynomials.unpack(&part.poly).into_owned(), 1)],
        };
        let (ring, coefficient) = (&self.polynomials.ring, a.0.coefficient.rational().into_owned());
        Function::from_normal_factors(ring, coefficient, factors(&a.0.numerator), factors(&a.0.denominator))
    }

    fn value(&mut self, coefficient: Scalar, numerator: Part, denominator: Part) -> Result<ExpandedValue> {
        self.polynomials.budget.spend(budget::FRACTION + budget::COEFFICIENT_WORD * coefficient.words() as f64)?;
        if coefficient == Scalar::ZERO {
            return Ok(self.zero());
        }
        let mut size = Size::default();
        for part in [&numerator, &denominator].into_iter().filter(|part| !part.is_one()) {
            size.terms += part.poly.term_count() as u64;
            size.degree += part.degree;
        }
        size.terms = size.terms.max(1);
        let value = Rc::new(Quotient { coefficient, numerator, denominator, size });
        let Some(memo) = &mut self.memo else { return Ok(ExpandedValue(value)) };
        let bytes = 8 * value.coefficient.words() + value.numerator.poly.bytes() + value.denominator.poly.bytes();
        Ok(ExpandedValue(memo.intern(value, bytes)))
    }

    /// Looks an operation up in the memo, or computes it.
    #[inline]
    fn memoised(
        &mut self,
        operation: Operation,
        [a, b]: [&ExpandedValue; 2],
        compute: impl FnOnce(&mut Self) -> Result<ExpandedValue>,
    ) -> Result<ExpandedValue> {
        if let Some(result) = self.memo.as_ref().and_then(|memo| memo.result(operation, &a.0, &b.0)) {
            self.polynomials.counters.memo_hits += 1;
            return self.polynomials.budget.spend(budget::MEMO_HIT).map(|()| ExpandedValue(result));
        }
        let result = compute(self)?;
        self.memo.iter_mut().for_each(|memo| memo.remember(operation, [&a.0, &b.0, &result.0]));
        Ok(result)
    }

    fn unit(&self) -> Part {
        self.one.0.numerator.clone()
    }

    /// Keeps a new primitive polynomial.
    fn part(&mut self, poly: Operand<'_>) -> Part {
        if poly.is_constant() {
            return self.unit();
        }
        let degree = poly.total_degree();
        self.polynomials.counters.note_polynomial(poly.term_count(), degree);
        Rc::new(Primitive { poly: self.polynomials.keep(poly), degree })
    }

    fn product(&mut self, a: &Part, b: &Part) -> Result<Part> {
        if a.is_one() || b.is_one() {
            return Ok(if a.is_one() { b } else { a }.clone());
        }
        self.polynomials.mul(a.poly.borrowed(), b.poly.borrowed()).map(|product| self.part(product))
    }

    /// `[g, a / g, b / g]` for the gcd `g`.
    fn cancel(&mut self, a: &Part, b: &Part) -> Result<[Part; 3]> {
        if !a.is_one() && !b.is_one() {
            if a == b {
                return Ok([a.clone(), self.unit(), self.unit()]);
            }
            if let Some(parts) = self.polynomials.gcd_cofactors(&a.poly, &b.poly)? {
                return Ok(parts.map(|part| self.part(part)));
            }
        }
        Ok([self.unit(), a.clone(), b.clone()])
    }

    fn multiply(&mut self, a: &Quotient, b: &Quotient) -> Result<ExpandedValue> {
        let [_, a_numerator, b_denominator] = self.cancel(&a.numerator, &b.denominator)?;
        let [_, b_numerator, a_denominator] = self.cancel(&b.numerator, &a.denominator)?;
        let numerator = self.product(&a_numerator, &b_numerator)?;
        let denominator = self.product(&a_denominator, &b_denominator)?;
        self.value(a.coefficient.mul(&b.coefficient), numerator, denominator)
    }

    /// The two factors of a product, with `scale` multiplied into the shorter.
    fn scaled<'a>(&mut self, scale: Operand<'a>, [a, b]: [&'a Part; 2]) -> Result<[Operand<'a>; 2]> {
        let [short, long] = if a.poly.term_count() <= b.poly.term_count() { [a, b] } else { [b, a] };
        Ok([self.polynomials.mul(scale, short.poly.borrowed())?, long.poly.borrowed()])
    }

    /// The content and the primitive part of a sum of two products, each with a coefficient that is not 0.
    fn combine(&mut self, left: (&Scalar, [&Part; 2]), right: (&Scalar, [&Part; 2])) -> Result<(Scalar, Part)> {
        let ratio = right.0.div(left.0);
        let [numerator, denominator] = self.polynomials.constants(&ratio);
        let pairs = [self.scaled(denominator, left.1)?, self.scaled(numerator, right.1)?];
        let sum = self.polynomials.add_products(pairs)?;
        self.polynomials.budget.spend_with(|| budget::SUM_PER_TERM * sum.weighted_terms())?;
        let (content, sum) = self.polynomials.primitive(sum);
        Ok((content.mul(&ratio.unit_fraction()).mul(left.0), self.part(sum)))
    }

    /// `a + scale * b`, where `scale` replaces the coefficient of `b`. Only a common factor of the denominators can cancel.
    fn add_scaled(&mut self, a: &Quotient, scale: &Scalar, b: &Quotient) -> Result<ExpandedValue> {
        if a.numerator == b.numerator && a.denominator == b.denominator {
            return self.value(a.coefficient.add(scale), a.numerator.clone(), a.denominator.clone());
        }
        let [common, a_cofactor, b_cofactor] = self.cancel(&a.denominator, &b.denominator)?;
        let (coefficient, sum) =
            self.combine((&a.coefficient, [&a.numerator, &b_cofactor]), (scale, [&b.numerator, &a_cofactor]))?;
        let [divisor, numerator, common] = self.cancel(&sum, &common)?;
        let denominator = match divisor.is_one() {
            true if a_cofactor.is_one() => b.denominator.clone(),
            true => self.product(&a.denominator, &b_cofactor)?,
            false => self.product(&a_cofactor, &b_cofactor).and_then(|rest| self.product(&rest, &common))?,
        };
        self.value(coefficient, numerator, denominator)
    }
}

impl Arithmetic for Expanded {
    type Value = ExpandedValue;

    fn import(&mut self, fraction: &Fraction) -> Result<ExpandedValue> {
        let mut split = |poly: &Poly| {
            let (content, primitive) = self.polynomials.primitive(self.polynomials.pack(poly.clone()));
            (content, self.part(primitive))
        };
        let (numerator, denominator) = (split(fraction.numerator()), split(fraction.denominator()));
        self.value(numerator.0.div(&denominator.0), numerator.1, denominator.1)
    }

    fn zero(&self) -> ExpandedValue {
        self.zero.clone()
    }

    fn one(&self) -> ExpandedValue {
        self.one.clone()
    }

    fn add(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        if a.0.is_zero() || b.0.is_zero() {
            return Ok(if a.0.is_zero() { b } else { a }.clone());
        }
        self.memoised(Operation::Add, [a, b], |this| this.add_scaled(&a.0, &b.0.coefficient, &b.0))
    }

    fn mul(&mut self, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        if a.0.is_one() || b.0.is_zero() {
            return Ok(b.clone());
        }
        if b.0.is_one() || a.0.is_zero() {
            return Ok(a.clone());
        }
        self.memoised(Operation::Multiply, [a, b], |this| this.multiply(&a.0, &b.0))
    }

    /// With no denominators, the product is added as it is made.
    fn add_product(&mut self, sum: &ExpandedValue, a: &ExpandedValue, b: &ExpandedValue) -> Result<ExpandedValue> {
        if self.memo.is_some() || [sum, a, b].iter().any(|value| value.0.is_zero() || !value.0.denominator.is_one()) {
            return self.mul(a, b).and_then(|product| self.add(sum, &product));
        }
        let (scale, unit) = (a.0.coefficient.mul(&b.0.coefficient), self.unit());
        let (coefficient, numerator) =
            self.combine((&sum.0.coefficient, [&sum.0.numerator, &unit]), (&scale, [&a.0.numerator, &b.0.numerator]))?;
        self.value(coefficient, numerator, unit)
    }

    fn one_minus(&mut self, a: &ExpandedValue) -> Result<ExpandedValue> {
        let one = self.one();
        if a.0.is_zero() {
            return Ok(one);
        }
        self.add_scaled(&one.0, &a.0.coefficient.mul(&Scalar::MINUS_ONE), &a.0)
    }

    fn invert(&mut self, a: &ExpandedValue) -> Result<ExpandedValue> {
        if a.0.is_zero() {
            return Err(Error::DivisionByZero);
        }
        self.value(a.0.coefficient.invert(), a.0.denominator.clone(), a.0.numerator.clone())
    }

    fn size(&self, a: &ExpandedValue) -> Size {
        a.0.size
    }

    fn counters(&self) -> &Counters {
        &self.polynomials.counters
    }
}
