//! Values at one random point modulo one random prime.

use super::{Arithmetic, Size};
use crate::entropy::Entropy;
use crate::error::{Error, Result};
use crate::{Counters, Field, Fraction, Ring};

/// The arithmetic in which a function is its residue at a point. Functions with different residues differ.
/// A divisor whose residue is 0 is an error, even if it is not the zero function.
#[derive(Debug)]
pub struct Residues {
    field: Field,
    point: Vec<u64>,
    counters: Counters,
}

impl Residues {
    fn drawn(ring: &Ring, mut word: impl FnMut() -> u64) -> Self {
        let point = (0..ring.arity()).map(|_| Field::element(word())).collect();
        Self { field: Field::drawn(word), point, counters: Counters::default() }
    }

    /// The seed fixes the prime and the point.
    pub fn seeded(ring: &Ring, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self::drawn(ring, || rng.u64(..))
    }

    /// Draws a prime and a point that no input can foresee.
    pub fn fresh(ring: &Ring) -> Self {
        let mut entropy = Entropy::default();
        Self::drawn(ring, || entropy.word())
    }

    pub(crate) fn field(&self) -> Field {
        self.field
    }

    /// An upper bound on the chance that a non-zero polynomial has the residue 0 under [`Self::fresh`], given bounds
    /// on its total degree and on the bits of its coefficients.
    pub fn chance_of_zero(degree: f64, bits: f64) -> f64 {
        Field::chance_of_vanishing(degree, bits, 1)
    }
}

impl Arithmetic for Residues {
    type Value = u64;

    fn import(&mut self, fraction: &Fraction) -> Result<u64> {
        let [numerator, denominator] =
            [fraction.numerator(), fraction.denominator()].map(|own| own.residue(self.field, &self.point));
        self.invert(&denominator).map(|inverse| self.field.mul(numerator, inverse))
    }

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    fn add(&mut self, a: &u64, b: &u64) -> Result<u64> {
        Ok(self.field.add(*a, *b))
    }

    fn mul(&mut self, a: &u64, b: &u64) -> Result<u64> {
        Ok(self.field.mul(*a, *b))
    }

    fn dot(&mut self, pairs: &[(u64, u64)]) -> Result<u64> {
        Ok(self.field.dot(pairs.iter().map(|&(a, b)| [a, b])))
    }

    fn one_minus(&mut self, a: &u64) -> Result<u64> {
        Ok(self.field.sub(1, *a))
    }

    fn invert(&mut self, a: &u64) -> Result<u64> {
        self.field.invert(*a).ok_or(Error::DivisionByZero)
    }

    fn size(&self, _: &u64) -> Size {
        Size::of_degree(0)
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }
}
