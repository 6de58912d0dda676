//! Rational functions as pairs of factorizations (Section 4 of the paper).

use super::memo::{Memo, Operation};
use super::roots::Roots;
use super::{Arithmetic, Size};
use crate::budget::{self, Budget, Rations};
use crate::error::{Error, Result};
use crate::scalar::Scalar;
use crate::{Counters, Factorization, Fraction, Function, Poly, Ring, Store, StoreOptions};
use std::rc::Rc;

/// `coefficient * numerator / denominator`, with coprime parts.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Quotient {
    coefficient: Scalar,
    numerator: Factorization,
    denominator: Factorization,
}

/// A value of [`Factored`].
#[derive(Clone, Debug)]
pub struct FactoredValue(Rc<Quotient>);

impl FactoredValue {
    fn is_zero(&self) -> bool {
        self.0.coefficient == Scalar::ZERO
    }

    fn is_one(&self) -> bool {
        self.0.numerator.is_one() && self.0.denominator.is_one() && self.0.coefficient == Scalar::ONE
    }
}

/// The paper's arithmetic.
pub struct Factored {
    store: Store,
    zero: FactoredValue,
    one: FactoredValue,
    roots: Roots<Quotient>,
    memo: Option<Memo<Quotient>>,
    /// The arena size that starts the next collection.
    threshold: Option<usize>,
}

impl Factored {
    /// The arithmetic over `ring`, with an empty store.
    pub fn new(ring: &Ring, options: StoreOptions) -> Self {
        let constant = |coefficient: Scalar| {
            FactoredValue(Rc::new(Quotient {
                coefficient,
                numerator: Factorization::default(),
                denominator: Factorization::default(),
            }))
        };
        Self {
            memo: options.memo.then(Memo::new),
            threshold: options.pool_bytes,
            store: Store::new(ring, options),
            zero: constant(Scalar::ZERO),
            one: constant(Scalar::ONE),
            roots: Roots::new(),
        }
    }

    /// Fails with [`Error::OverBudget`] after about this much further work. The work is estimated
    /// from operand sizes and not timed, so that the point of failure is reproducible.
    pub fn limit_work(&mut self, nanoseconds: f64) {
        self.store.polynomials.budget = Budget::of(nanoseconds);
    }

    /// The same with work that is granted bit by bit, so that the caller can pause it or end it.
    pub fn ration_work(&mut self, rations: impl Rations) {
        self.store.polynomials.budget = Budget::rationed(rations);
    }

    /// A value as a function that outlives the arithmetic.
    pub fn export(&self, a: &FactoredValue) -> Function {
        let part = |factors: &Factorization| {
            let refined = self.store.refined(factors).unwrap_or_else(|_| factors.clone());
            refined.factors().iter().map(|&(base, power)| (self.store.to_poly(base), power)).collect()
        };
        Function::from_normal_factors(
            self.store.ring(),
            a.0.coefficient.rational().into_owned(),
            part(&a.0.numerator),
            part(&a.0.denominator),
        )
    }

    /// The value for a function, with its factors kept unless it has an offset.
    pub fn import_function(&mut self, function: &Function) -> Result<FactoredValue> {
        self.import_product(&function.without_offset()?)
    }

    /// The function without its offset, with its factors kept.
    pub(crate) fn import_product(&mut self, function: &Function) -> Result<FactoredValue> {
        let mut part = |factors: &[(Poly, u32)]| {
            factors.iter().try_fold(Factorization::default(), |product, (base, power)| {
                product.mul_power(&self.intern(base)?.1, *power)
            })
        };
        let (numerator, denominator) = (part(function.numerator())?, part(function.denominator())?);
        self.value(function.coefficient().clone().into(), numerator, denominator)
    }

    fn intern(&mut self, poly: &Poly) -> Result<(Scalar, Factorization)> {
        self.store.intern_factored(self.store.polynomials.pack(poly.clone()))
    }

    fn value(
        &mut self,
        coefficient: Scalar,
        mut numerator: Factorization,
        mut denominator: Factorization,
    ) -> Result<FactoredValue> {
        self.store
            .polynomials
            .budget
            .spend(budget::OPERATION + budget::COEFFICIENT_WORD * coefficient.words() as f64)?;
        if coefficient == Scalar::ZERO {
            return Ok(self.zero());
        }
        let is_product = |part: &Factorization| !matches!(part.factors(), [] | [(_, 1)]);
        if self.store.options().factorization {
            self.store.polynomials.counters.factored_values +=
                u64::from(is_product(&numerator) || is_product(&denominator));
        } else {
            for part in [&mut numerator, &mut denominator].into_iter().filter(|part| is_product(part)) {
                let product = self.store.multiply_out(part)?;
                *part = self.store.intern_factored(product)?.1;
            }
        }
        let bytes = 8 * coefficient.words();
        let mut value = self.roots.share(Quotient { coefficient, numerator, denominator });
        if let Some(memo) = &mut self.memo {
            value = memo.intern(value, bytes);
        }
        if self.threshold.is_some_and(|threshold| self.store.bytes() > threshold) {
            self.collect();
        }
        Ok(FactoredValue(value))
    }

    /// Garbage collection: drops the bases that no live value has.
    fn collect(&mut self) {
        /// A collection visits each live value and each handle, so it waits for this many new bytes for each of them.
        const BYTES_PER_VISIT: usize = 48;
        self.memo.iter_mut().for_each(Memo::clear);
        let live = self.roots.live();
        self.store.reclaim(live.iter().flat_map(|value| [&value.numerator, &value.denominator]));
        let visits = live.len() + self.store.counters().polynomials as usize;
        // It also copies the live polynomials, so the arena may grow to twice those.
        let least = 2 * self.store.bytes() + BYTES_PER_VISIT * visits;
        self.threshold = self.store.options().pool_bytes.map(|bound| bound.max(least));
    }

    /// Looks an operation up in the memo, or computes it.
    #[inline]
    fn memoised(
        &mut self,
        operation: Operation,
        [a, b]: [&FactoredValue; 2],
        compute: impl FnOnce(&mut Self) -> Result<FactoredValue>,
    ) -> Result<FactoredValue> {
        if let Some(result) = self.memo.as_ref().and_then(|memo| memo.result(operation, &a.0, &b.0)) {
            self.store.polynomials.counters.memo_hits += 1;
            return self.store.polynomials.budget.spend(budget::MEMO_HIT).map(|()| FactoredValue(result));
        }
        let result = compute(self)?;
        self.memo.iter_mut().for_each(|memo| memo.remember(operation, [&a.0, &b.0, &result.0]));
        Ok(result)
    }

    fn product(&mut self, a: &Quotient, b: &Quotient) -> Result<Quotient> {
        let coefficient = a.coefficient.mul(&b.coefficient);
        let may_cancel =
            |numerator: &Factorization, denominator: &Factorization| !(numerator.is_one() || denominator.is_one());
        if !(may_cancel(&a.numerator, &b.denominator) || may_cancel(&b.numerator, &a.denominator)) {
            let (numerator, denominator) = (a.numerator.mul(&b.numerator)?, a.denominator.mul(&b.denominator)?);
            return Ok(Quotient { coefficient, numerator, denominator });
        }
        let [a_numerator, b_denominator, _] = self.store.gcd(&a.numerator, &b.denominator)?;
        let [b_numerator, a_denominator, _] = self.store.gcd(&b.numerator, &a.denominator)?;
        let (numerator, denominator) = (a_numerator.mul(&b_numerator)?, a_denominator.mul(&b_denominator)?);
        Ok(Quotient { coefficient, numerator, denominator })
    }

    /// `a + scale * b`, where `scale` replaces the coefficient of `b`.
    fn add_scaled(&mut self, a: &Quotient, scale: &Scalar, b: &Quotient) -> Result<FactoredValue> {
        let store = &mut self.store;
        if a.denominator.is_one() && b.denominator.is_one() {
            let (left, right) = (store.refined_view(&a.numerator)?, store.refined_view(&b.numerator)?);
            let (coefficient, sum) = store.add_scaled((&a.coefficient, &left), (scale, &right))?;
            return self.value(coefficient, sum, Factorization::default());
        }
        // Each summand is widened by the other's cofactor. With a true gcd of the denominators, only
        // that gcd can cancel; the paper takes a common multiple and tries all of it.
        let (a_cofactor, b_cofactor, candidates, safe) = if store.options().gcd_shortcuts {
            store.polynomials.counters.shortcut_sums += 1;
            let [a_cofactor, b_cofactor, common] = store.gcd(&a.denominator, &b.denominator)?;
            let safe = a_cofactor.mul(&b_cofactor)?;
            (a_cofactor, b_cofactor, common, safe)
        } else {
            let [a_cofactor, b_cofactor, common] =
                store.refined_view(&a.denominator)?.split(&*store.refined_view(&b.denominator)?);
            let multiple = common.mul(&a_cofactor)?.mul(&b_cofactor)?;
            (a_cofactor, b_cofactor, multiple, Factorization::default())
        };
        let (left, right) =
            (store.refine(a.numerator.mul(&b_cofactor)?)?, store.refine(b.numerator.mul(&a_cofactor)?)?);
        let (coefficient, sum) = store.add_scaled((&a.coefficient, &left), (scale, &right))?;
        let [numerator, rest, _] = store.gcd(&sum, &candidates)?;
        self.value(coefficient, numerator, rest.mul(&safe)?)
    }
}

impl Arithmetic for Factored {
    type Value = FactoredValue;

    fn import(&mut self, fraction: &Fraction) -> Result<FactoredValue> {
        let (numerator_content, numerator) = self.intern(fraction.numerator())?;
        let (denominator_content, denominator) = self.intern(fraction.denominator())?;
        self.value(numerator_content.div(&denominator_content), numerator, denominator)
    }

    fn zero(&self) -> FactoredValue {
        self.zero.clone()
    }

    fn one(&self) -> FactoredValue {
        self.one.clone()
    }

    fn add(&mut self, a: &FactoredValue, b: &FactoredValue) -> Result<FactoredValue> {
        match (a.is_zero(), b.is_zero()) {
            (true, _) => Ok(b.clone()),
            (_, true) => Ok(a.clone()),
            _ => self.memoised(Operation::Add, [a, b], |this| this.add_scaled(&a.0, &b.0.coefficient, &b.0)),
        }
    }

    fn mul(&mut self, a: &FactoredValue, b: &FactoredValue) -> Result<FactoredValue> {
        if a.is_one() || b.is_zero() {
            return Ok(b.clone());
        }
        if b.is_one() || a.is_zero() {
            return Ok(a.clone());
        }
        self.memoised(Operation::Multiply, [a, b], |this| {
            let Quotient { coefficient, numerator, denominator } = this.product(&a.0, &b.0)?;
            this.value(coefficient, numerator, denominator)
        })
    }

    /// The product is added without becoming a value first.
    fn add_product(&mut self, sum: &FactoredValue, a: &FactoredValue, b: &FactoredValue) -> Result<FactoredValue> {
        let needs_value = self.memo.is_some() || !self.store.options().factorization;
        if needs_value || [sum, a, b].iter().any(|value| value.is_zero()) {
            return self.mul(a, b).and_then(|product| self.add(sum, &product));
        }
        self.store.polynomials.budget.spend(budget::OPERATION)?;
        let product = self.product(&a.0, &b.0)?;
        self.add_scaled(&sum.0, &product.coefficient, &product)
    }

    /// With no denominators, nothing can cancel, and the values on the way need not be made.
    fn dot(&mut self, pairs: &[(FactoredValue, FactoredValue)]) -> Result<FactoredValue> {
        // A sink's value has no factors, so adding it first would multiply out each of the others on its own.
        let (sink, others) = pairs.split_at(usize::from(pairs.len() > 2 && pairs[0].1.is_one()));
        let are_polynomials = pairs.iter().all(|(a, b)| a.0.denominator.is_one() && b.0.denominator.is_one());
        if pairs.len() < 2 || !are_polynomials || !self.store.options().factorization {
            return others.iter().chain(sink).try_fold(self.zero(), |sum, (a, b)| self.add_product(&sum, a, b));
        }
        let (store, mut sum) = (&mut self.store, (Scalar::ZERO, Factorization::default()));
        for (FactoredValue(a), FactoredValue(b)) in others.iter().chain(sink) {
            let product = (a.coefficient.mul(&b.coefficient), store.refine(a.numerator.mul(&b.numerator)?)?);
            store
                .polynomials
                .budget
                .spend(budget::OPERATION + budget::COEFFICIENT_WORD * (product.0.words() + sum.0.words()) as f64)?;
            if sum.0 == Scalar::ZERO {
                sum = product;
            } else if product.0 != Scalar::ZERO {
                sum = store.add_scaled((&sum.0, &store.refine(sum.1)?), (&product.0, &product.1))?;
            }
        }
        self.value(sum.0, sum.1, Factorization::default())
    }

    fn one_minus(&mut self, a: &FactoredValue) -> Result<FactoredValue> {
        let one = self.one();
        self.add_scaled(&one.0, &a.0.coefficient.mul(&Scalar::MINUS_ONE), &a.0)
    }

    fn invert(&mut self, a: &FactoredValue) -> Result<FactoredValue> {
        if a.is_zero() {
            return Err(Error::DivisionByZero);
        }
        self.value(a.0.coefficient.invert(), a.0.denominator.clone(), a.0.numerator.clone())
    }

    fn size(&self, a: &FactoredValue) -> Size {
        let mut size = Size::default();
        for &(base, power) in a.0.numerator.factors().iter().chain(a.0.denominator.factors()) {
            size.terms += self.store.term_count(base) as u64;
            size.degree += self.store.degree(base) * u64::from(power);
        }
        size.terms = size.terms.max(1);
        size
    }

    fn counters(&self) -> &Counters {
        self.store.counters()
    }
}
