//! A model of the factored arithmetic that predicts sizes and work, and computes no polynomial.
//!
//! Values are factorizations as there, but a base is only a [`Shape`] and a fingerprint. Products are free. A sum
//! multiplies out what its summands do not share, and becomes a new base, unless its fingerprint is known already.
//! The one cancellation that is modelled is that of Sylvester's identity: a pivot's denominator divides the sums that
//! the pivot updates.

use super::shape::Shape;
use super::{Arithmetic, Size};
use crate::error::{Error, Result};
use crate::{Base, Counters, Factorization, Field, Fraction, Poly, Ring, budget};
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::rc::Rc;

const PRIME: u64 = (1 << 50) - 27;
/// Fitted: the model's own nanoseconds for an operation, with the kernel's share, and for each factor of the operands.
const NANOS_PER_OPERATION: f64 = 400.0;
const NANOS_PER_FACTOR: f64 = 50.0;

/// What a model has predicted so far, and what that has cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Prediction {
    /// The counter of that name, which may be far beyond any integer.
    pub term_operations: f64,
    /// The estimated nanoseconds of those operations, and of the gcds.
    pub nanos: f64,
    /// The estimated nanoseconds of the model itself.
    pub own_nanos: f64,
}

/// Each base is scaled to be 1 at the first of two random points. So the coefficient is the value there.
#[derive(Debug, Default)]
struct Quotient {
    coefficient: u64,
    numerator: Factorization,
    denominator: Factorization,
}

/// A value of [`TermModel`].
#[derive(Clone, Debug)]
pub struct ModelValue(Rc<Quotient>);

struct ModelBase {
    shape: Shape,
    /// Its value at the second point.
    fingerprint: u64,
    /// Whether it has come up only once, as a sum.
    is_unique: bool,
    /// For the numerator of a pivot, that pivot's denominator.
    absorbs: Option<Box<Factorization>>,
    /// Whether a pivot has it in its denominator, which takes it out of the whole matrix.
    is_absorbed: bool,
}

/// Predicts the `term_operations` of [`Factored`](super::Factored), and the sizes of its values.
pub struct TermModel {
    field: Field,
    points: [Vec<u64>; 2],
    bases: Vec<ModelBase>,
    by_fingerprint: HashMap<u64, Base>,
    prediction: Prediction,
    limits: [f64; 2],
    counters: Counters,
}

impl TermModel {
    /// The model over `ring`. It fails with [`Error::OverBudget`] once [`Prediction::nanos`] reaches the first limit, or
    /// [`Prediction::own_nanos`] the second.
    pub fn new(ring: &Ring, limits: [f64; 2]) -> Self {
        let (field, mut rng) = (Field::new(PRIME).expect("the constant is a prime"), fastrand::Rng::with_seed(0));
        Self {
            field,
            points: [(); 2].map(|()| (0..ring.arity()).map(|_| field.random_element(&mut rng)).collect()),
            bases: Vec::new(),
            by_fingerprint: HashMap::new(),
            prediction: Prediction::default(),
            limits,
            counters: Counters::default(),
        }
    }

    /// The totals so far.
    pub fn prediction(&self) -> Prediction {
        self.prediction
    }

    fn note_operands(&mut self, operands: [&Quotient; 2]) -> Result<()> {
        let factors = operands.map(|own| own.numerator.factors().len() + own.denominator.factors().len());
        self.prediction.own_nanos += NANOS_PER_OPERATION + NANOS_PER_FACTOR * (factors[0] + factors[1]) as f64;
        let is_within = self.prediction.nanos < self.limits[0] && self.prediction.own_nanos < self.limits[1];
        if is_within { Ok(()) } else { Err(Error::OverBudget) }
    }

    /// Adds the price of a sum that has `terms` terms, and is tested against `divisors` bases.
    fn note_sum(&mut self, term_operations: f64, terms: f64, divisors: usize, cancels: bool) {
        let per_term = budget::SUM_PER_TERM
            + budget::LINE_PER_TERM * divisors as f64
            + if cancels { budget::GCD_PER_TERM } else { 0.0 };
        self.prediction.term_operations += term_operations;
        self.prediction.nanos += budget::MERGED_PAIR * term_operations + per_term * terms;
    }

    /// The base with the fingerprint `second / first`, or no factor if that is a constant's.
    fn intern(&mut self, [first, second]: [u64; 2], shape: Shape, is_sum: bool) -> Factorization {
        let Some(inverse) = self.field.invert(first).filter(|_| first != second) else {
            return Factorization::default();
        };
        let (fingerprint, next) = (self.field.mul(second, inverse), Base::numbered(self.bases.len()));
        let base = *self.by_fingerprint.entry(fingerprint).or_insert(next);
        if base == next {
            self.bases.push(ModelBase { shape, fingerprint, is_unique: is_sum, absorbs: None, is_absorbed: false });
        } else {
            self.bases[base.index()].is_unique = false;
        }
        Factorization::power(base, 1)
    }

    fn values(&self, poly: &Poly) -> [u64; 2] {
        self.points.each_ref().map(|point| poly.residue(self.field, point))
    }

    /// A weight's numerator or denominator, with its monomial factor split off as in the store.
    fn factors(&mut self, poly: &Poly) -> Result<Factorization> {
        let mut store = crate::Store::new(poly.ring(), Default::default());
        let (_, parts) = store.intern_factored(store.polynomials.pack(poly.clone()))?;
        parts.factors().iter().try_fold(Factorization::default(), |product, &(part, power)| {
            let part = store.polynomial(part);
            product.mul_power(&self.intern(self.values(part), Shape::of(part), false), power)
        })
    }

    fn fingerprint(&self, coefficient: u64, factors: &Factorization) -> u64 {
        factors.factors().iter().fold(coefficient, |product, &(base, power)| {
            let own = self.bases[base.index()].fingerprint;
            self.field.mul(product, if power == 1 { own } else { self.field.pow(own, power.into()) })
        })
    }

    /// The shape of a product, and the term operations of multiplying it out, shortest factor first.
    fn multiplied_out(&self, factors: &Factorization) -> (Shape, f64) {
        let shape = |base: Base| &self.bases[base.index()].shape;
        let mut powers: SmallVec<[(Base, u32); 8]> = factors.factors().into();
        let length = |&(base, power): &(Base, u32)| (shape(base).terms - 1.0) * f64::from(power);
        powers.sort_unstable_by(|a, b| length(a).total_cmp(&length(b)));
        let (mut product, mut work) = (Shape::constant(self.points[0].len()), 0.0);
        for &(base, exponent) in &powers {
            let raised = (exponent > 1).then(|| shape(base).power(exponent));
            work += raised.as_ref().map_or(0.0, |raised| shape(base).terms * raised.terms);
            let factor = raised.as_ref().unwrap_or(shape(base));
            work += product.terms * factor.terms;
            product.multiply(factor);
        }
        (product, work.max(1.0))
    }

    /// The part of two summands' `common` denominator that divides their sum. `unshared` is the rest of the two.
    fn cancelled(&self, common: &Factorization, unshared: &Factorization) -> Factorization {
        let mut divisors = Factorization::default();
        for absorbed in unshared.factors().iter().filter_map(|power| self.bases[power.0.index()].absorbs.as_ref()) {
            divisors = divisors.common_multiple(absorbed);
        }
        for &(base, power) in common.factors() {
            if self.bases[base.index()].is_absorbed && self.bases[base.index()].is_unique {
                divisors = divisors.common_multiple(&Factorization::power(base, power));
            }
        }
        common.common_divisor(&divisors)
    }

    fn sum(&mut self, a: &Quotient, b: &Quotient) -> Result<ModelValue> {
        self.note_operands([a, b])?;
        let coefficient = self.field.add(a.coefficient, b.coefficient);
        let [a_cofactor, b_cofactor, common] = a.denominator.split(&b.denominator);
        let [left, right, mut numerator] = a.numerator.mul(&b_cofactor)?.split(&b.numerator.mul(&a_cofactor)?);
        let unshared = a_cofactor.mul(&b_cofactor)?;
        let mut denominator = common.mul(&unshared)?;
        if !(left.is_one() && right.is_one()) {
            let second =
                self.field.add(self.fingerprint(a.coefficient, &left), self.fingerprint(b.coefficient, &right));
            let is_constant = second == coefficient;
            let cancelled = if is_constant { Factorization::default() } else { self.cancelled(&common, &unshared) };
            let [(mut shape, left_work), (other, right_work)] = [&left, &right].map(|part| self.multiplied_out(part));
            shape.add(&other);
            self.note_sum(left_work + right_work, shape.terms, denominator.factors().len(), !cancelled.is_one());
            if !cancelled.is_one() {
                shape.divide(&self.multiplied_out(&cancelled).0);
            }
            let sum = self.intern([self.fingerprint(coefficient, &cancelled), second], shape, true);
            [numerator, denominator, _] = numerator.mul(&sum)?.split(&denominator.div(&cancelled));
        }
        Ok(ModelValue(Rc::new(Quotient { coefficient, numerator, denominator })))
    }

    fn product(&mut self, a: &Quotient, b: &Quotient) -> Result<Quotient> {
        self.note_operands([a, b])?;
        let [numerator, denominator, _] = a.numerator.mul(&b.numerator)?.split(&a.denominator.mul(&b.denominator)?);
        Ok(Quotient { coefficient: self.field.mul(a.coefficient, b.coefficient), numerator, denominator })
    }

    fn constant(coefficient: u64) -> ModelValue {
        ModelValue(Rc::new(Quotient { coefficient, ..Quotient::default() }))
    }
}

impl Arithmetic for TermModel {
    type Value = ModelValue;

    fn import(&mut self, fraction: &Fraction) -> Result<ModelValue> {
        let [above, below] = [fraction.numerator(), fraction.denominator()];
        let coefficient = self.field.mul(self.values(above)[0], self.field.invert(self.values(below)[0]).unwrap_or(1));
        Ok(ModelValue(Rc::new(Quotient {
            coefficient,
            numerator: self.factors(above)?,
            denominator: self.factors(below)?,
        })))
    }

    fn zero(&self) -> ModelValue {
        Self::constant(0)
    }

    fn one(&self) -> ModelValue {
        Self::constant(1)
    }

    fn add(&mut self, a: &ModelValue, b: &ModelValue) -> Result<ModelValue> {
        match (a.0.coefficient, b.0.coefficient) {
            (0, _) => Ok(b.clone()),
            (_, 0) => Ok(a.clone()),
            _ => self.sum(&a.0, &b.0),
        }
    }

    fn mul(&mut self, a: &ModelValue, b: &ModelValue) -> Result<ModelValue> {
        self.product(&a.0, &b.0).map(|product| ModelValue(Rc::new(product)))
    }

    fn add_product(&mut self, sum: &ModelValue, a: &ModelValue, b: &ModelValue) -> Result<ModelValue> {
        match self.product(&a.0, &b.0)? {
            product if product.coefficient == 0 => Ok(sum.clone()),
            product if sum.0.coefficient == 0 => Ok(ModelValue(Rc::new(product))),
            product => self.sum(&sum.0, &product),
        }
    }

    fn one_minus(&mut self, a: &ModelValue) -> Result<ModelValue> {
        self.add_product(&self.one(), &Self::constant(PRIME - 1), a)
    }

    /// It never fails, so that a zero pivot is left for the real arithmetic to report.
    fn invert(&mut self, a: &ModelValue) -> Result<ModelValue> {
        let Quotient { coefficient, numerator, denominator } = &*a.0;
        if let Some(&(newest, _)) = numerator.factors().last() {
            self.bases[newest.index()].absorbs = Some(Box::new(denominator.clone()));
            denominator.factors().iter().for_each(|power| self.bases[power.0.index()].is_absorbed = true);
        }
        let coefficient = self.field.invert(*coefficient).unwrap_or(1);
        Ok(ModelValue(Rc::new(Quotient {
            coefficient,
            numerator: denominator.clone(),
            denominator: numerator.clone(),
        })))
    }

    fn size(&self, a: &ModelValue) -> Size {
        let (mut terms, mut degree) = (0.0, 0.0);
        for &(base, power) in a.0.numerator.factors().iter().chain(a.0.denominator.factors()) {
            let shape = &self.bases[base.index()].shape;
            (terms, degree) = (terms + shape.terms, degree + shape.degree * f64::from(power));
        }
        Size { terms: terms.max(1.0) as u64, degree: degree as u64 }
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
