//! Intervals with outward rounding and, through MPFR, an exponent range that powers cannot leave.

use rug::float::Round;
use rug::ops::Pow;
use rug::{Float, Rational};
use std::cmp::Ordering;

const PRECISION: u32 = 64;

#[derive(Clone, Debug)]
pub(super) struct BigInterval {
    low: Float,
    high: Float,
}

macro_rules! rounded {
    ($value:expr, $round:ident) => {
        Float::with_val_round(PRECISION, $value, Round::$round).0
    };
}

impl BigInterval {
    pub(super) fn between(low: &Rational, high: &Rational) -> Self {
        Self { low: rounded!(low, Down), high: rounded!(high, Up) }
    }

    pub(super) fn point(value: &Rational) -> Self {
        Self::between(value, value)
    }

    pub(super) fn from_doubles([low, high]: [f64; 2]) -> Self {
        Self { low: rounded!(low, Down), high: rounded!(high, Up) }
    }

    /// The sign of every member, if they share one that is not 0.
    pub(super) fn sign(&self) -> Option<Ordering> {
        if self.low > 0 { Some(Ordering::Greater) } else { (self.high < 0).then_some(Ordering::Less) }
    }

    pub(super) fn add(&self, other: &Self) -> Self {
        Self { low: rounded!(&self.low + &other.low, Down), high: rounded!(&self.high + &other.high, Up) }
    }

    pub(super) fn mul(&self, other: &Self) -> Self {
        let corners =
            [(&self.low, &other.low), (&self.low, &other.high), (&self.high, &other.low), (&self.high, &other.high)];
        let [a, b, c, d] = corners.map(|(lhs, rhs)| rounded!(lhs * rhs, Down));
        let low = a.min(&b).min(&c).min(&d);
        let [a, b, c, d] = corners.map(|(lhs, rhs)| rounded!(lhs * rhs, Up));
        Self { low, high: a.max(&b).max(&c).max(&d) }
    }

    pub(super) fn pow(&self, exponent: u32) -> Self {
        let power =
            |end: &Float| Self { low: rounded!(end.pow(exponent), Down), high: rounded!(end.pow(exponent), Up) };
        let (first, last) = (power(&self.low), power(&self.high));
        let passes_minimum = exponent > 0 && exponent.is_multiple_of(2) && self.sign().is_none();
        Self {
            low: if passes_minimum { Float::new(PRECISION) } else { first.low.min(&last.low) },
            high: first.high.max(&last.high),
        }
    }

    /// `None` if 0 may be a member.
    pub(super) fn invert(&self) -> Option<Self> {
        self.sign()
            .map(|_| Self { low: rounded!(self.high.recip_ref(), Down), high: rounded!(self.low.recip_ref(), Up) })
    }
}
