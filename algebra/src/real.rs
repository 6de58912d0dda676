//! Floating-point numbers of three precisions behind one trait, so that an iteration is written once.
//!
//! Each operation is off by at most the type's unit roundoff, times the result for a product or a quotient, and times
//! the operands' magnitudes for a sum. Doubles and pairs of them can lose a further [`UNDERFLOW`].

use crate::big_interval::BigInterval;
use crate::interval::UNDERFLOW;
use rug::{Float, Rational};

/// The operations of a field, which Gaussian elimination needs.
pub trait Number: Clone {
    /// `self + other`.
    #[must_use]
    fn plus(&self, other: &Self) -> Self;
    /// `self - other`.
    #[must_use]
    fn minus(&self, other: &Self) -> Self;
    /// `self * other`.
    #[must_use]
    fn times(&self, other: &Self) -> Self;
    /// `self / other`.
    #[must_use]
    fn over(&self, other: &Self) -> Self;
    /// Adds `a * b`, with no more error than a product and then a sum.
    fn add_product(&mut self, a: &Self, b: &Self);
}

/// A floating-point number. Only [`Float`] reads `bits`, since the other types have a fixed precision.
pub trait Real: Number + PartialOrd + Send + Sync + 'static {
    /// The number of bits that every operation gets right.
    fn sure_bits(bits: u32) -> u32;
    /// More than what one operation can lose to underflow.
    fn underflow() -> f64 {
        UNDERFLOW
    }
    /// The double, exactly.
    fn from_f64(value: f64, bits: u32) -> Self;
    /// The nearest number, within one rounding.
    fn from_float(value: &Float, bits: u32) -> Self;
    /// About the nearest double.
    fn to_f64(&self) -> f64;
    /// An interval around the number, with ends of `bits` bits.
    fn enclose(&self, bits: u32) -> BigInterval;
    /// Whether this is neither infinite nor NaN.
    fn is_finite(&self) -> bool;
    /// The magnitude.
    #[must_use]
    fn abs(&self) -> Self;
    /// The same numbers as doubles, if that is what they are. Those have a vector kernel of their own.
    fn as_doubles<'a, 'b>(_: [&'a [Self]; 2], _: &'b mut [Self]) -> Option<([&'a [f64]; 2], &'b mut [f64])> {
        None
    }
}

impl Number for f64 {
    #[inline]
    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        self * other
    }

    #[inline]
    fn over(&self, other: &Self) -> Self {
        self / other
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }
}

impl Real for f64 {
    fn sure_bits(_: u32) -> u32 {
        Self::MANTISSA_DIGITS
    }

    #[inline]
    fn from_f64(value: f64, _: u32) -> Self {
        value
    }

    fn from_float(value: &Float, _: u32) -> Self {
        value.to_f64()
    }

    #[inline]
    fn to_f64(&self) -> f64 {
        *self
    }

    fn enclose(&self, bits: u32) -> BigInterval {
        BigInterval::from_doubles([*self; 2], bits)
    }

    #[inline]
    fn is_finite(&self) -> bool {
        Self::is_finite(*self)
    }

    #[inline]
    fn abs(&self) -> Self {
        Self::abs(*self)
    }

    #[inline]
    fn as_doubles<'a, 'b>(read: [&'a [Self]; 2], written: &'b mut [Self]) -> Option<([&'a [f64]; 2], &'b mut [f64])> {
        Some((read, written))
    }
}

/// A double-double number: the unevaluated sum of a double and a much smaller one.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct DoubleDouble(f64, f64);

/// The rounded sum and its exact error.
#[inline(always)]
pub(crate) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

impl DoubleDouble {
    #[inline(always)]
    fn normalised(high: f64, low: f64) -> Self {
        let (high, low) = two_sum(high, low);
        Self(high, low)
    }

    /// The product's two parts, which may overlap.
    #[inline(always)]
    fn product(self, other: Self) -> Self {
        let high = self.0 * other.0;
        Self(high, self.0.mul_add(other.1, self.1.mul_add(other.0, self.0.mul_add(other.0, -high))))
    }
}

impl Number for DoubleDouble {
    #[inline(always)]
    fn plus(&self, other: &Self) -> Self {
        let (high, error) = two_sum(self.0, other.0);
        Self::normalised(high, error + (self.1 + other.1))
    }

    #[inline]
    fn minus(&self, other: &Self) -> Self {
        self.plus(&Self(-other.0, -other.1))
    }

    #[inline]
    fn times(&self, other: &Self) -> Self {
        let Self(high, low) = self.product(*other);
        Self::normalised(high, low)
    }

    /// Long division, with a double for each of two digits.
    fn over(&self, other: &Self) -> Self {
        let first = self.0 / other.0;
        Self::normalised(first, self.minus(&other.times(&Self(first, 0.0))).0 / other.0)
    }

    #[inline(always)]
    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(&a.product(*b));
    }
}

impl Real for DoubleDouble {
    /// The operations below lose under 32 units of the 106th bit.
    fn sure_bits(_: u32) -> u32 {
        100
    }

    fn from_f64(value: f64, _: u32) -> Self {
        Self(value, 0.0)
    }

    fn from_float(value: &Float, _: u32) -> Self {
        let high = value.to_f64();
        Self::normalised(high, Float::with_val(f64::MANTISSA_DIGITS, value - high).to_f64())
    }

    fn to_f64(&self) -> f64 {
        self.0
    }

    fn enclose(&self, bits: u32) -> BigInterval {
        self.0.enclose(bits).add(&self.1.enclose(bits))
    }

    fn is_finite(&self) -> bool {
        self.0.is_finite() && self.1.is_finite()
    }

    #[inline]
    fn abs(&self) -> Self {
        if self.0 < 0.0 { Self(-self.0, -self.1) } else { *self }
    }
}

/// A result has the precision of the left operand.
impl Number for Float {
    fn plus(&self, other: &Self) -> Self {
        Self::with_val(self.prec(), self + other)
    }

    fn minus(&self, other: &Self) -> Self {
        Self::with_val(self.prec(), self - other)
    }

    fn times(&self, other: &Self) -> Self {
        Self::with_val(self.prec(), self * other)
    }

    fn over(&self, other: &Self) -> Self {
        Self::with_val(self.prec(), self / other)
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self += a * b;
    }
}

impl Real for Float {
    fn sure_bits(bits: u32) -> u32 {
        bits
    }

    /// MPFR's exponents reach about 2^30, so callers need only refuse results that come near that.
    fn underflow() -> f64 {
        0.0
    }

    fn from_f64(value: f64, bits: u32) -> Self {
        Self::with_val(bits, value)
    }

    fn from_float(value: &Float, bits: u32) -> Self {
        Self::with_val(bits, value)
    }

    fn to_f64(&self) -> f64 {
        Self::to_f64(self)
    }

    fn enclose(&self, bits: u32) -> BigInterval {
        BigInterval::from_float(self, bits)
    }

    fn is_finite(&self) -> bool {
        Self::is_finite(self)
    }

    fn abs(&self) -> Self {
        self.clone().abs()
    }
}

impl Number for Rational {
    fn plus(&self, other: &Self) -> Self {
        (self + other).into()
    }

    fn minus(&self, other: &Self) -> Self {
        (self - other).into()
    }

    fn times(&self, other: &Self) -> Self {
        (self * other).into()
    }

    /// No pivot of a regular M-matrix is 0. So that a damaged one cannot end the process, it gives 0.
    fn over(&self, other: &Self) -> Self {
        if *other == 0 { Self::new() } else { (self / other).into() }
    }

    /// Most weights are 1 and most sums have one term, which then need no gcd.
    fn add_product(&mut self, a: &Self, b: &Self) {
        match (*self == 0, *a == 1) {
            (true, true) => self.clone_from(b),
            (true, false) => *self = a.times(b),
            (false, true) => *self += b,
            (false, false) => *self += a.times(b),
        }
    }
}
