//! Rational coefficients. Nearly all are tiny, and GMP would allocate twice for each.

use rug::Rational;
use std::borrow::Cow;

/// Small whenever it can be, so that equal numbers compare and hash as equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    /// In lowest terms, over a positive denominator.
    Small(i32, i32),
    Large(Box<Rational>),
}

fn gcd(mut a: i64, mut b: i64) -> i64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a.abs()
}

impl Scalar {
    pub(crate) const ZERO: Self = Self::Small(0, 1);
    pub(crate) const ONE: Self = Self::Small(1, 1);

    /// `denominator` must not be 0.
    fn quotient(numerator: i64, denominator: i64) -> Self {
        let (numerator, denominator) = match denominator {
            1 | -1 => (numerator * denominator, 1),
            _ => {
                let divisor = gcd(numerator, denominator) * denominator.signum();
                (numerator / divisor, denominator / divisor)
            }
        };
        match (i32::try_from(numerator), i32::try_from(denominator)) {
            (Ok(numerator), Ok(denominator)) => Self::Small(numerator, denominator),
            _ => Self::Large(Box::new(Rational::from((numerator, denominator)))),
        }
    }

    pub(crate) fn rational(&self) -> Cow<'_, Rational> {
        match self {
            Self::Small(numerator, denominator) => Cow::Owned(Rational::from((*numerator, *denominator))),
            Self::Large(value) => Cow::Borrowed(value),
        }
    }

    /// The words that GMP holds for it.
    pub(crate) fn words(&self) -> usize {
        match self {
            Self::Small(..) => 0,
            Self::Large(value) => value.numer().as_limbs().len() + value.denom().as_limbs().len(),
        }
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        match (self, other) {
            (&Self::Small(a, b), &Self::Small(c, d)) => {
                Self::quotient(i64::from(a) * i64::from(c), i64::from(b) * i64::from(d))
            }
            _ => Rational::from(&*self.rational() * &*other.rational()).into(),
        }
    }

    /// `self` must not be 0.
    pub(crate) fn invert(&self) -> Self {
        match *self {
            Self::Small(numerator, denominator) => Self::quotient(denominator.into(), numerator.into()),
            _ => self.rational().into_owned().recip().into(),
        }
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        match (self, other) {
            (&Self::Small(a, b), &Self::Small(c, d)) => {
                Self::quotient(i64::from(a) * i64::from(d) + i64::from(c) * i64::from(b), i64::from(b) * i64::from(d))
            }
            _ => Rational::from(&*self.rational() + &*other.rational()).into(),
        }
    }
}

impl From<Rational> for Scalar {
    fn from(value: Rational) -> Self {
        match (value.numer().to_i32(), value.denom().to_i32()) {
            (Some(numerator), Some(denominator)) => Self::Small(numerator, denominator),
            _ => Self::Large(Box::new(value)),
        }
    }
}
