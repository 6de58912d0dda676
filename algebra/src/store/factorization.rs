//! Factorizations (Definition 10 of the paper) and the four operations that need no polynomials.

use super::Base;
use crate::error::{DEGREE_TOO_LARGE, Result};
use crate::flint::MAX_DEGREE;
use smallvec::SmallVec;

/// A product of powers of interned bases, sorted by handle. The empty product is 1.
///
/// Integer contents are kept apart from it, so zero needs no factorization.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Factorization(SmallVec<[(Base, u32); 6]>);

impl Clone for Factorization {
    #[inline]
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Factorization {
    /// One power; 1 if the exponent is 0.
    pub fn power(base: Base, exponent: u32) -> Self {
        let mut power = Self::default();
        power.push(base, exponent);
        power
    }

    /// The bases with their exponents.
    pub fn factors(&self) -> &[(Base, u32)] {
        &self.0
    }

    /// Whether this is the empty product.
    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn pop(&mut self) -> Option<(Base, u32)> {
        self.0.pop()
    }

    /// Removes and returns the powers from this place on.
    pub(super) fn split_off(&mut self, place: usize) -> Self {
        let rest = Self(SmallVec::from_slice(&self.0[place..]));
        self.0.truncate(place);
        rest
    }

    /// Multiplies by one power in place, where `None` stands for 1.
    pub(super) fn insert(&mut self, base: Option<Base>, exponent: u32) -> Result<()> {
        let Some(base) = base.filter(|_| exponent > 0) else { return Ok(()) };
        match self.0.binary_search_by_key(&base, |power| power.0) {
            Ok(place) if u64::from(self.0[place].1) + u64::from(exponent) > MAX_DEGREE => return Err(DEGREE_TOO_LARGE),
            Ok(place) => self.0[place].1 += exponent,
            Err(place) => self.0.insert(place, (base, exponent)),
        }
        Ok(())
    }

    /// Combines the exponents of each base, of which a missing one is 0.
    #[inline]
    fn merge(&self, other: &Self, exponent: impl Fn(u32, u32) -> u32) -> Self {
        let (lhs, rhs) = (self.factors(), other.factors());
        let (mut out, mut i, mut j) = (Self::default(), 0, 0);
        while let (Some(&(a, a_power)), Some(&(b, b_power))) = (lhs.get(i), rhs.get(j)) {
            out.push(a.min(b), exponent(if a <= b { a_power } else { 0 }, if b <= a { b_power } else { 0 }));
            i += usize::from(a <= b);
            j += usize::from(b <= a);
        }
        lhs[i..].iter().for_each(|&(base, power)| out.push(base, exponent(power, 0)));
        rhs[j..].iter().for_each(|&(base, power)| out.push(base, exponent(0, power)));
        out
    }

    /// A common multiple: the larger exponent of each base.
    #[must_use]
    pub fn common_multiple(&self, other: &Self) -> Self {
        self.merge(other, u32::max)
    }

    /// A common divisor: the smaller exponent of each base.
    #[must_use]
    pub fn common_divisor(&self, other: &Self) -> Self {
        self.merge(other, u32::min)
    }

    /// Each of the two without their common divisor, and that divisor.
    pub(crate) fn split(&self, other: &Self) -> [Self; 3] {
        let ([mut lhs, mut rhs, mut common], mut rest) = (<[Self; 3]>::default(), other.factors());
        for &(base, exponent) in self.factors() {
            let mut shared = 0;
            while let Some((&(next, power), later)) = rest.split_first().filter(|(next, _)| next.0 <= base) {
                (shared, rest) = (if next == base { exponent.min(power) } else { 0 }, later);
                rhs.push(next, power - shared);
            }
            lhs.push(base, exponent - shared);
            common.push(base, shared);
        }
        rest.iter().for_each(|&(base, exponent)| rhs.push(base, exponent));
        [lhs, rhs, common]
    }

    /// The base must be above all others.
    #[inline]
    fn push(&mut self, base: Base, exponent: u32) {
        if exponent > 0 {
            self.0.push((base, exponent));
        }
    }

    /// The product.
    #[inline]
    pub fn mul(&self, other: &Self) -> Result<Self> {
        match (self.is_one(), other.is_one()) {
            (_, true) => Ok(self.clone()),
            (true, _) => Ok(other.clone()),
            _ => self.mul_power(other, 1),
        }
    }

    /// `self * other ^ exponent`.
    #[inline]
    pub(crate) fn mul_power(&self, other: &Self, exponent: u32) -> Result<Self> {
        let product = self.merge(other, |lhs, rhs| lhs.saturating_add(rhs.saturating_mul(exponent)));
        if product.0.iter().any(|&(_, exponent)| u64::from(exponent) > MAX_DEGREE) {
            Err(DEGREE_TOO_LARGE)
        } else {
            Ok(product)
        }
    }

    /// The quotient, if `other` is among these factors; exponents stop at 0.
    #[must_use]
    pub fn div(&self, other: &Self) -> Self {
        self.merge(other, u32::saturating_sub)
    }
}
