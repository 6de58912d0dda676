//! Arithmetic modulo a prime that fits the significand of a double.

use crate::flint::is_prime;
use rug::{Integer, Rational};

/// Primes stay below `2^PRIME_BITS`, which leaves the vector kernel three bits to add in.
pub(crate) const PRIME_BITS: u32 = 50;

/// The integers modulo a prime below 2^50. Elements are reduced `u64`s.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    prime: u64,
    reciprocal: f64,
}

/// An element, and its quotient by the prime in fixed point.
#[derive(Clone, Copy)]
pub(crate) struct Factor {
    value: u64,
    quotient: u64,
}

impl Field {
    /// The field, if `prime` is an odd prime below 2^50.
    pub fn new(prime: u64) -> Option<Self> {
        (prime > 2 && prime >> PRIME_BITS == 0 && is_prime(prime))
            .then(|| Self { prime, reciprocal: 1.0 / prime as f64 })
    }

    /// Each 50-bit prime is equally likely.
    pub(crate) fn random(rng: &mut fastrand::Rng) -> Self {
        Self::drawn(|| rng.u64(..))
    }

    /// The same from any source of random words.
    pub(crate) fn drawn(mut word: impl FnMut() -> u64) -> Self {
        loop {
            if let Some(field) = Self::new(word() >> (64 - PRIME_BITS) | 1 << (PRIME_BITS - 1) | 1) {
                return field;
            }
        }
    }

    /// The modulus.
    pub fn prime(self) -> u64 {
        self.prime
    }

    pub(crate) fn random_element(self, rng: &mut fastrand::Rng) -> u64 {
        rng.u64(1..self.prime)
    }

    /// One of the 2^49 elements that every drawn field has, each equally likely.
    pub(crate) fn element(word: u64) -> u64 {
        word >> (65 - PRIME_BITS)
    }

    /// An upper bound on the chance that a non-zero polynomial of this degree, with coefficients of this
    /// many bits, is 0 at each of `points` drawn points in a drawn field. The prime must divide a chosen
    /// coefficient, or every point be a root (Schwartz and Zippel).
    pub(crate) fn chance_of_vanishing(degree: f64, bits: f64, points: usize) -> f64 {
        /// There are more 50-bit primes than this.
        const PRIME_COUNT: f64 = 1.6e13;
        let usable_bits = f64::from(PRIME_BITS - 1);
        (bits / usable_bits / PRIME_COUNT + (degree / usable_bits.exp2()).powi(points as i32)).min(1.0)
    }

    /// The sum.
    #[inline]
    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    #[inline]
    pub(crate) fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b).min(a.wrapping_sub(b).wrapping_add(self.prime))
    }

    /// The product.
    #[inline]
    pub fn mul(self, a: u64, b: u64) -> u64 {
        // The quotient in floating point is off by less than 1, so one correction each way is enough.
        let quotient = (a as i64 as f64 * b as i64 as f64 * self.reciprocal) as i64 as u64;
        let rest = a.wrapping_mul(b).wrapping_sub(quotient.wrapping_mul(self.prime));
        let rest = rest.min(rest.wrapping_add(self.prime));
        rest.min(rest.wrapping_sub(self.prime))
    }

    /// Prepares an element that many others will be multiplied by (Shoup).
    pub(crate) fn factor(self, value: u64) -> Factor {
        Factor { value, quotient: ((u128::from(value) << 64) / u128::from(self.prime)) as u64 }
    }

    #[inline]
    pub(crate) fn mul_by(self, a: u64, factor: Factor) -> u64 {
        let quotient = ((u128::from(a) * u128::from(factor.quotient)) >> 64) as u64;
        let rest = a.wrapping_mul(factor.value).wrapping_sub(quotient.wrapping_mul(self.prime));
        rest.min(rest.wrapping_sub(self.prime))
    }

    /// The sum of the pairs' products, which is seldom reduced on the way.
    #[inline]
    pub(crate) fn dot(self, pairs: impl Iterator<Item = [u64; 2]>) -> u64 {
        let (prime, product) = (u128::from(self.prime), |[a, b]: [u64; 2]| u128::from(a) * u128::from(b));
        (pairs.map(product).fold(0, |sum, next| if sum >> 127 == 0 { sum } else { sum % prime } + next) % prime) as u64
    }

    pub(crate) fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = 1;
        while exponent > 0 {
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
            (base, exponent) = (self.mul(base, base), exponent >> 1);
        }
        power
    }

    /// 1, `base`, its square, and so on.
    pub(crate) fn powers(self, base: u64) -> impl Iterator<Item = u64> {
        std::iter::successors(Some(1), move |&power| Some(self.mul(power, base)))
    }

    pub(crate) fn monomial(self, point: &[u64], exponents: &[u64]) -> u64 {
        point.iter().zip(exponents).fold(1, |product, (&at, &exponent)| self.mul(product, self.pow(at, exponent)))
    }

    pub(crate) fn invert(self, a: u64) -> Option<u64> {
        let (mut previous, mut current) = ((self.prime as i64, 0), (a as i64, 1));
        while current.0 != 0 {
            let quotient = previous.0 / current.0;
            (previous, current) = (current, (previous.0 - quotient * current.0, previous.1 - quotient * current.1));
        }
        (previous.0 == 1).then(|| previous.1.rem_euclid(self.prime as i64) as u64)
    }

    /// Inverts every element with one division; `None` if one of them is 0.
    pub(crate) fn invert_all(self, values: &mut [u64]) -> Option<()> {
        let mut before: smallvec::SmallVec<[u64; 32]> = smallvec::SmallVec::with_capacity(values.len());
        let product = values.iter().fold(1, |product, &value| {
            before.push(product);
            self.mul(product, value)
        });
        let mut inverse = self.invert(product)?;
        for (value, before) in values.iter_mut().zip(before).rev() {
            (*value, inverse) = (self.mul(inverse, before), self.mul(inverse, *value));
        }
        Some(())
    }

    pub(crate) fn reduce(self, value: &Integer) -> u64 {
        let fold =
            |rest: u64, &word: &u64| ((u128::from(rest) << 64 | u128::from(word)) % u128::from(self.prime)) as u64;
        let magnitude = value.as_limbs().iter().rev().fold(0, fold);
        if *value < 0 && magnitude > 0 { self.prime - magnitude } else { magnitude }
    }

    pub(crate) fn reduce_rational(self, value: &Rational) -> Option<u64> {
        Some(self.mul(self.reduce(value.numer()), self.invert(self.reduce(value.denom()))?))
    }
}
