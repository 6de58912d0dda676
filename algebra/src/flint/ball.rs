//! Arb's balls: a floating-point number of any precision, with a rigorous radius.

use super::integer::Fmpz;
use crate::error::{Error, Result};
use flint3_sys as sys;
use rug::Rational;
use std::mem::MaybeUninit;

pub(crate) struct Ball(sys::arb_struct);

impl Default for Ball {
    /// Exactly 0.
    fn default() -> Self {
        super::memory::release_caches_with_thread();
        let mut raw = MaybeUninit::zeroed();
        // SAFETY: the call initialises the struct, whose other bytes are zeros.
        Self(unsafe {
            sys::arb_init(raw.as_mut_ptr());
            raw.assume_init()
        })
    }
}

impl Ball {
    pub(crate) fn around(value: &Rational, bits: u32) -> Self {
        let (mut out, numerator, denominator) = (Self::default(), Fmpz::new(value.numer()), Fmpz::new(value.denom()));
        // SAFETY: three live objects.
        unsafe { sys::arb_fmpz_div_fmpz(&mut out.0, &numerator.0, &denominator.0, bits.into()) };
        out
    }

    #[inline]
    pub(crate) fn add_product(&mut self, a: &Self, b: &Self, bits: u32) {
        // SAFETY: three live balls.
        unsafe { sys::arb_addmul(&mut self.0, &a.0, &b.0, bits.into()) };
    }

    /// The inverse of a ball that holds 0 is not finite.
    pub(crate) fn invert(&self, bits: u32) -> Self {
        let mut out = Self::default();
        // SAFETY: two live balls.
        unsafe { sys::arb_inv(&mut out.0, &self.0, bits.into()) };
        out
    }

    /// The two ends; `None` if the ball is not finite, or so wide that it says nothing.
    pub(crate) fn ends(&self) -> Result<Option<[Rational; 2]>> {
        /// Past this binary exponent, a number would take hundreds of megabytes as a fraction.
        const LARGEST_EXPONENT: u32 = 1 << 28;
        let is_moderate = |exponent: sys::fmpz| exponent.unsigned_abs() < u64::from(LARGEST_EXPONENT);
        // SAFETY: a read of a live ball.
        if unsafe { sys::arb_is_finite(&self.0) } == 0 {
            return Ok(None);
        }
        // Arb marks 0 by a small exponent, and an exponent of several words is a huge pointer.
        if !is_moderate(self.0.mid.exp) || !is_moderate(self.0.rad.exp) {
            // SAFETY: a read of a live ball.
            let is_vague = unsafe { sys::arb_contains_zero(&self.0) } != 0;
            return if is_vague { Ok(None) } else { Err(Error::TooLarge("a value has a binary exponent past 2^28")) };
        }
        let [mut low, mut high, mut exponent] = [(); 3].map(|()| Fmpz::default());
        // SAFETY: four live objects, and the ball is finite with moderate exponents, as Arb requires.
        unsafe { sys::arb_get_interval_fmpz_2exp(&mut low.0, &mut high.0, &mut exponent.0, &self.0) };
        Ok(Some([low, high].map(|end| Rational::from(end.get()) << exponent.0 as i32)))
    }
}

impl Drop for Ball {
    fn drop(&mut self) {
        // SAFETY: `self` owns the ball, and nothing uses it afterwards.
        unsafe { sys::arb_clear(&mut self.0) }
    }
}
