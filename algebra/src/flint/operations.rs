//! The ring operations on polynomials.

use super::integer::Fmpz;
use super::poly::{MAX_DEGREE, Poly};
use crate::error::{DEGREE_TOO_LARGE, Result};
use flint3_sys as sys;
use rug::Integer;

type Raw = sys::fmpz_mpoly_struct;
type Binary = unsafe extern "C" fn(*mut Raw, *const Raw, *const Raw, *const sys::fmpz_mpoly_ctx_struct);

impl Poly {
    fn binary(&self, other: &Self, operation: Binary) -> Self {
        self.aligned(other, |a, b| {
            let mut out = a.blank();
            // SAFETY: three live polynomials of one frame; the operations passed in cannot fail.
            unsafe { operation(&mut out.raw, &a.raw, &b.raw, a.context()) };
            out.tidied()
        })
    }

    /// The sum.
    pub fn add(&self, other: &Self) -> Self {
        self.binary(other, sys::fmpz_mpoly_add)
    }

    /// The difference.
    pub fn sub(&self, other: &Self) -> Self {
        self.binary(other, sys::fmpz_mpoly_sub)
    }

    /// Whether the product's total degree would pass `limit`. The packing mostly shows that it cannot.
    fn product_passes(&self, other: &Self, limit: u64) -> bool {
        let bound = |poly: &Self| (poly.variables().len() as u128) << poly.raw.bits.min(64);
        bound(self) + bound(other) > u128::from(limit) && self.total_degree() + other.total_degree() > limit
    }

    /// The product. Panics if its degree would pass 2^62; [`Fraction::mul`](crate::Fraction::mul) gives an error.
    pub fn mul(&self, other: &Self) -> Self {
        assert!(!self.product_passes(other, 1 << 62), "a degree is over 2^62");
        self.binary(other, sys::fmpz_mpoly_mul)
    }

    pub(crate) fn checked_mul(&self, other: &Self) -> Result<Self> {
        if self.product_passes(other, MAX_DEGREE) {
            return Err(DEGREE_TOO_LARGE);
        }
        Ok(self.binary(other, sys::fmpz_mpoly_mul))
    }

    /// The product with an integer.
    pub fn scale(&self, factor: &Integer) -> Self {
        let mut out = self.blank();
        // SAFETY: all arguments are live and of one frame.
        unsafe { sys::fmpz_mpoly_scalar_mul_fmpz(&mut out.raw, &self.raw, &Fmpz::new(factor).0, self.context()) };
        out
    }

    /// The negation.
    pub fn neg(&self) -> Self {
        self.scale(Integer::NEG_ONE)
    }

    /// `self * factor + other * other_factor`, in one pass.
    pub(crate) fn combine(&self, factor: &Integer, other: &Self, other_factor: &Integer) -> Self {
        let (factor, other_factor) = (Fmpz::new(factor), Fmpz::new(other_factor));
        self.aligned(other, |a, b| {
            let mut out = a.blank();
            // SAFETY: all arguments are live and of one frame.
            unsafe {
                sys::fmpz_mpoly_scalar_fmma(&mut out.raw, &a.raw, &factor.0, &b.raw, &other_factor.0, a.context())
            };
            out.tidied()
        })
    }

    /// A power.
    pub fn pow(&self, exponent: u32) -> Result<Self> {
        if self.total_degree().saturating_mul(exponent.into()) > MAX_DEGREE {
            return Err(DEGREE_TOO_LARGE);
        }
        let mut out = self.blank();
        // SAFETY: all arguments are live and of one frame.
        let done = unsafe { sys::fmpz_mpoly_pow_ui(&mut out.raw, &self.raw, exponent.into(), self.context()) };
        if done == 0 { Err(DEGREE_TOO_LARGE) } else { Ok(out) }
    }

    /// The partial derivative. Panics if the ring has no such variable.
    pub fn derivative(&self, variable: usize) -> Self {
        assert!(variable < self.ring.arity());
        let Ok(place) = self.variables().binary_search(&variable) else { return Self::zero(&self.ring) };
        let mut out = self.blank();
        // SAFETY: the place is one of the frame's.
        unsafe { sys::fmpz_mpoly_derivative(&mut out.raw, &self.raw, place as i64, self.context()) };
        out.tidied()
    }
}
