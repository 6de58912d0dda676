//! Rational functions as two expanded, coprime polynomials.

use crate::error::{Error, Result};
use crate::{Poly, Ring};
use rug::{Integer, Rational};

/// A rational function in its one canonical form: coprime parts, and a positive leading coefficient
/// below the line. Equal functions therefore compare and hash as equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fraction {
    numerator: Poly,
    denominator: Poly,
}

/// `[gcd, a / gcd, b / gcd]`.
fn cancel(a: &Poly, b: &Poly) -> Result<[Poly; 3]> {
    if a.is_one() || b.is_one() {
        return Ok([Poly::one(a.ring()), a.clone(), b.clone()]);
    }
    a.gcd_cofactors(b)
}

impl Fraction {
    /// The quotient, cancelled.
    pub fn new(numerator: &Poly, denominator: &Poly) -> Result<Self> {
        if denominator.is_zero() {
            return Err(Error::DivisionByZero);
        }
        let [_, numerator, denominator] = numerator.gcd_cofactors(denominator)?;
        Ok(Self::from_coprime(numerator, denominator))
    }

    pub(crate) fn from_coprime(numerator: Poly, denominator: Poly) -> Self {
        if denominator.leading_coefficient() < 0 {
            Self { numerator: numerator.neg(), denominator: denominator.neg() }
        } else {
            Self { numerator, denominator }
        }
    }

    /// A constant.
    pub fn constant(ring: &Ring, value: &Rational) -> Self {
        Self { numerator: Poly::constant(ring, value.numer()), denominator: Poly::constant(ring, value.denom()) }
    }

    /// A small integer.
    pub fn integer(ring: &Ring, value: i64) -> Self {
        Poly::constant(ring, &Integer::from(value)).into()
    }

    /// The variable with this index. Panics if the ring has none.
    pub fn variable(ring: &Ring, index: usize) -> Self {
        Poly::variable(ring, index).into()
    }

    /// The part above the line.
    pub fn numerator(&self) -> &Poly {
        &self.numerator
    }

    /// The part below the line.
    pub fn denominator(&self) -> &Poly {
        &self.denominator
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        self.numerator.is_one() && self.denominator.is_one()
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        (self.numerator.is_constant() && self.denominator.is_constant())
            .then(|| Rational::from((self.numerator.leading_coefficient(), self.denominator.leading_coefficient())))
    }

    /// The sum.
    pub fn add(&self, other: &Self) -> Result<Self> {
        // By Henrici's rule, only a common factor of the denominators can cancel from the sum.
        if self.denominator == other.denominator {
            let [_, numerator, denominator] = cancel(&self.numerator.add(&other.numerator), &self.denominator)?;
            return Ok(Self { numerator, denominator });
        }
        let [common, lhs_cofactor, rhs_cofactor] = cancel(&self.denominator, &other.denominator)?;
        let sum = self.numerator.checked_mul(&rhs_cofactor)?.add(&other.numerator.checked_mul(&lhs_cofactor)?);
        let [_, numerator, common] = cancel(&sum, &common)?;
        Ok(Self { numerator, denominator: lhs_cofactor.checked_mul(&rhs_cofactor)?.checked_mul(&common)? })
    }

    /// The difference.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.add(&other.neg())
    }

    /// The product.
    pub fn mul(&self, other: &Self) -> Result<Self> {
        let [_, lhs_numerator, rhs_denominator] = cancel(&self.numerator, &other.denominator)?;
        let [_, rhs_numerator, lhs_denominator] = cancel(&other.numerator, &self.denominator)?;
        Ok(Self {
            numerator: lhs_numerator.checked_mul(&rhs_numerator)?,
            denominator: lhs_denominator.checked_mul(&rhs_denominator)?,
        })
    }

    /// The quotient.
    pub fn div(&self, other: &Self) -> Result<Self> {
        self.mul(&other.invert()?)
    }

    /// The negation.
    pub fn neg(&self) -> Self {
        Self { numerator: self.numerator.neg(), denominator: self.denominator.clone() }
    }

    /// The reciprocal.
    pub fn invert(&self) -> Result<Self> {
        if self.is_zero() {
            return Err(Error::DivisionByZero);
        }
        Ok(Self::from_coprime(self.denominator.clone(), self.numerator.clone()))
    }

    /// A power.
    pub fn pow(&self, exponent: u32) -> Result<Self> {
        Ok(Self { numerator: self.numerator.pow(exponent)?, denominator: self.denominator.pow(exponent)? })
    }

    /// The value at a point, or `None` at a pole.
    pub fn evaluate(&self, point: &[Rational]) -> Option<Rational> {
        let denominator = self.denominator.evaluate(point);
        (denominator != 0).then(|| self.numerator.evaluate(point) / denominator)
    }
}

impl From<Poly> for Fraction {
    fn from(numerator: Poly) -> Self {
        Self { denominator: Poly::one(numerator.ring()), numerator }
    }
}
