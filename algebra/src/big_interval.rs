//! Intervals of any precision with outward rounding and, through MPFR, an exponent range that powers cannot leave.

use rug::float::{Round, Special};
use rug::ops::Pow;
use rug::{Float, Rational};
use std::cmp::Ordering;
use std::fmt;

/// A closed interval. A result has the precision of the left operand. An end that is undefined becomes infinite.
#[derive(Clone, Debug)]
pub struct BigInterval {
    low: Float,
    high: Float,
}

/// The interval from one expression rounded down to another rounded up.
macro_rules! outwards {
    ($bits:expr, $low:expr, $high:expr) => {
        BigInterval::new(
            Float::with_val_round($bits, $low, Round::Down).0,
            Float::with_val_round($bits, $high, Round::Up).0,
        )
    };
}

impl BigInterval {
    fn new(low: Float, high: Float) -> Self {
        if low.is_nan() || high.is_nan() { Self::everything(low.prec()) } else { Self { low, high } }
    }

    /// The interval that says nothing.
    pub fn everything(bits: u32) -> Self {
        outwards!(bits, Special::NegInfinity, Special::Infinity)
    }

    /// The numbers from `low` to `high`.
    pub fn between(low: &Rational, high: &Rational, bits: u32) -> Self {
        outwards!(bits, low, high)
    }

    /// The narrowest interval around a number.
    pub fn point(value: &Rational, bits: u32) -> Self {
        Self::between(value, value, bits)
    }

    /// The numbers between two doubles.
    pub fn from_doubles([low, high]: [f64; 2], bits: u32) -> Self {
        outwards!(bits, low, high)
    }

    /// The narrowest interval around a floating-point number.
    pub fn from_float(value: &Float, bits: u32) -> Self {
        outwards!(bits, value, value)
    }

    fn bits(&self) -> u32 {
        self.low.prec()
    }

    /// The lower end.
    pub fn low(&self) -> &Float {
        &self.low
    }

    /// The upper end.
    pub fn high(&self) -> &Float {
        &self.high
    }

    /// Both ends, unless one is infinite.
    pub fn ends(&self) -> Option<[Rational; 2]> {
        Some([self.low.to_rational()?, self.high.to_rational()?])
    }

    /// An upper bound on the distance between the ends.
    pub fn width(&self) -> Float {
        Float::with_val_round(self.bits(), &self.high - &self.low, Round::Up).0
    }

    /// The sign of every member, if they share one that is not 0.
    pub fn sign(&self) -> Option<Ordering> {
        if self.low > 0 { Some(Ordering::Greater) } else { (self.high < 0).then_some(Ordering::Less) }
    }

    /// The narrowest interval that holds both.
    #[must_use]
    pub fn hull(&self, other: &Self) -> Self {
        outwards!(self.bits(), self.low.min_ref(&other.low), self.high.max_ref(&other.high))
    }

    /// The greater of a member of each.
    #[must_use]
    pub fn max(&self, other: &Self) -> Self {
        outwards!(self.bits(), self.low.max_ref(&other.low), self.high.max_ref(&other.high))
    }

    /// The numbers within `radius` of a member.
    #[must_use]
    pub fn widened(&self, radius: &Self) -> Self {
        outwards!(self.bits(), &self.low - &radius.high, &self.high + &radius.high)
    }

    /// The sum.
    #[must_use]
    pub fn add(&self, other: &Self) -> Self {
        outwards!(self.bits(), &self.low + &other.low, &self.high + &other.high)
    }

    /// The difference.
    #[must_use]
    pub fn sub(&self, other: &Self) -> Self {
        outwards!(self.bits(), &self.low - &other.high, &self.high - &other.low)
    }

    /// The product.
    #[must_use]
    pub fn mul(&self, other: &Self) -> Self {
        if self.low >= 0 && other.low >= 0 {
            return outwards!(self.bits(), &self.low * &other.low, &self.high * &other.high);
        }
        let corner = |a: &Float, b: &Float| outwards!(self.bits(), a * b, a * b);
        let with = |a: &Float| corner(a, &other.low).hull(&corner(a, &other.high));
        with(&self.low).hull(&with(&self.high))
    }

    /// The quotient, which says nothing if the divisor may be 0.
    #[must_use]
    pub fn div(&self, other: &Self) -> Self {
        other.invert().map_or_else(|| Self::everything(self.bits()), |inverse| self.mul(&inverse))
    }

    pub(crate) fn pow(&self, exponent: u32) -> Self {
        let power = |end: &Float| outwards!(self.bits(), end.pow(exponent), end.pow(exponent));
        let mut range = power(&self.low).hull(&power(&self.high));
        if exponent > 0 && exponent.is_multiple_of(2) && self.sign().is_none() {
            range.low = Float::new(self.bits());
        }
        range
    }

    /// `None` if 0 may be a member.
    pub(crate) fn invert(&self) -> Option<Self> {
        self.sign().map(|_| outwards!(self.bits(), self.high.recip_ref(), self.low.recip_ref()))
    }
}

/// Shows the ends in decimals, rounded outwards a little past the digits that they share.
impl fmt::Display for BigInterval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shared_bits = self.high.get_exp().zip(self.width().get_exp()).map_or(0, |(size, width)| size - width);
        let digits = Some(3 + (f64::from(shared_bits) * std::f64::consts::LOG10_2) as usize);
        let text = |end: &Float, round: Round| end.to_string_radix_round(10, digits, round);
        write!(out, "[{}, {}]", text(&self.low, Round::Down), text(&self.high, Round::Up))
    }
}
