//! Factorizations (Definition 10 of the paper) and the four operations that need no polynomials.

use super::Base;
use crate::error::{DEGREE_TOO_LARGE, Result};
use crate::flint::MAX_DEGREE;
use smallvec::SmallVec;
use std::cmp::Ordering;

/// A product of powers of interned bases, sorted by handle. The empty product is 1.
///
/// Integer contents are kept apart from it, so zero needs no factorization.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Factorization(SmallVec<[(Base, u32); 5]>);

impl Clone for Factorization {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Factorization {
    /// One power; 1 if the exponent is 0.
    pub fn power(base: Base, exponent: u32) -> Self {
        Self((exponent > 0).then_some((base, exponent)).into_iter().collect())
    }

    /// The bases with their exponents.
    pub fn factors(&self) -> &[(Base, u32)] {
        &self.0
    }

    /// Whether this is the empty product.
    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    /// The product of powers in any order, which are taken out of the list.
    pub(super) fn take_product(powers: &mut Vec<(Base, u32)>) -> Result<Self> {
        powers.sort_unstable();
        let total = |alike: &[(Base, u32)]| match alike.iter().map(|power| u64::from(power.1)).sum() {
            exponent @ ..=MAX_DEGREE => Ok((alike[0].0, exponent as u32)),
            _ => Err(DEGREE_TOO_LARGE),
        };
        let product = powers.chunk_by(|a, b| a.0 == b.0).map(total).collect::<Result<_>>();
        powers.clear();
        product.map(Self)
    }

    pub(super) fn pop(&mut self) -> Option<(Base, u32)> {
        self.0.pop()
    }

    fn merge(&self, other: &Self, exponent: impl Fn(u32, u32) -> u32) -> Self {
        let (mut lhs, mut rhs) = (self.factors(), other.factors());
        let mut out = SmallVec::new();
        loop {
            let order = match (lhs.first(), rhs.first()) {
                (None, None) => return Self(out),
                (Some(a), Some(b)) => a.0.cmp(&b.0),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
            };
            let base = if order.is_le() { lhs[0].0 } else { rhs[0].0 };
            let take = |side: &mut &[(Base, u32)], has_base: bool| match side.split_first() {
                Some((first, rest)) if has_base => {
                    *side = rest;
                    first.1
                }
                _ => 0,
            };
            let merged = exponent(take(&mut lhs, order.is_le()), take(&mut rhs, order.is_ge()));
            if merged > 0 {
                out.push((base, merged));
            }
        }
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
    pub(super) fn split(&self, other: &Self) -> [Self; 3] {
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
    pub fn mul(&self, other: &Self) -> Result<Self> {
        match (self.is_one(), other.is_one()) {
            (_, true) => Ok(self.clone()),
            (true, _) => Ok(other.clone()),
            _ => self.mul_power(other, 1),
        }
    }

    /// `self * other ^ exponent`.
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
