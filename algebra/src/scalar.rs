//! Rational coefficients. Nearly all are tiny, and GMP would allocate twice for each.

use rug::Rational;
use std::borrow::Cow;

/// Small whenever it can be, so that equal numbers compare and hash as equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scalar {
    /// A fraction in lowest terms, over a positive denominator.
    Small(i64, i64),
    Large(Box<Rational>),
}

/// Both parts of a small number have at most this many bits, so that each is one digit of a packed polynomial.
const SMALL_BITS: u32 = 54;

/// The binary gcd, which needs one division at most.
pub(crate) fn gcd(a: i64, b: i64) -> i64 {
    let (mut a, mut b) = (a.unsigned_abs().min(b.unsigned_abs()), a.unsigned_abs().max(b.unsigned_abs()));
    if a <= 1 {
        return if a == 0 { b as i64 } else { 1 };
    }
    b %= a;
    let shared_twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    (a << shared_twos) as i64
}

/// `a / b` in lowest terms.
#[inline]
fn cancelled(a: i64, b: i64) -> [i128; 2] {
    match gcd(a, b) {
        1 => [a.into(), b.into()],
        divisor => [(a / divisor).into(), (b / divisor).into()],
    }
}

impl Scalar {
    pub(crate) const ZERO: Self = Self::Small(0, 1);
    pub(crate) const ONE: Self = Self::Small(1, 1);
    pub(crate) const MINUS_ONE: Self = Self::Small(-1, 1);

    /// The parts must be coprime, and the denominator positive.
    #[inline]
    pub(crate) fn quotient(numerator: i128, denominator: i128) -> Self {
        if (numerator.unsigned_abs() | denominator.unsigned_abs()) >> SMALL_BITS == 0 {
            Self::Small(numerator as i64, denominator as i64)
        } else {
            Self::Large(Box::new(Rational::from((numerator, denominator))))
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

    #[inline]
    pub(crate) fn mul(&self, other: &Self) -> Self {
        match (self, other) {
            (&Self::Small(a, b), &Self::Small(c, d)) => {
                let ([a, d], [c, b]) = (cancelled(a, d), cancelled(c, b));
                Self::quotient(a * c, b * d)
            }
            (Self::Small(1, 1), large) | (large, Self::Small(1, 1)) => large.clone(),
            _ => Rational::from(&*self.rational() * &*other.rational()).into(),
        }
    }

    /// `self` must not be 0.
    pub(crate) fn invert(&self) -> Self {
        match *self {
            Self::Small(numerator, denominator) => Self::Small(denominator * numerator.signum(), numerator.abs()),
            _ => self.rational().into_owned().recip().into(),
        }
    }

    /// `other` must not be 0.
    pub(crate) fn div(&self, other: &Self) -> Self {
        match other {
            Self::Small(..) => self.mul(&other.invert()),
            Self::Large(divisor) => Rational::from(&*self.rational() / &**divisor).into(),
        }
    }

    pub(crate) fn add(&self, other: &Self) -> Self {
        if let (&Self::Small(a, b), &Self::Small(c, d)) = (self, other) {
            let [b_cofactor, d_cofactor] = cancelled(b, d);
            let sum = i128::from(a) * d_cofactor + i128::from(c) * b_cofactor;
            if let (Ok(sum), Ok(denominator)) = (i64::try_from(sum), i64::try_from(b_cofactor * i128::from(d))) {
                let [numerator, denominator] = cancelled(sum, denominator);
                return Self::quotient(numerator, denominator);
            }
        }
        Rational::from(&*self.rational() + &*other.rational()).into()
    }

    /// One over the denominator.
    pub(crate) fn unit_fraction(&self) -> Self {
        match self {
            &Self::Small(_, denominator) => Self::Small(1, denominator),
            Self::Large(value) => Rational::from(value.denom()).recip().into(),
        }
    }
}

impl From<Rational> for Scalar {
    fn from(value: Rational) -> Self {
        match [value.numer(), value.denom()].map(|part| part.to_i64().filter(|_| part.significant_bits() <= SMALL_BITS))
        {
            [Some(numerator), Some(denominator)] => Self::Small(numerator, denominator),
            _ => Self::Large(Box::new(value)),
        }
    }
}
