//! Univariate polynomials modulo a word-sized prime.

use flint3_sys as sys;
use std::mem::MaybeUninit;

/// All operands of one operation must share a prime modulus.
pub(crate) struct ModPoly(sys::nmod_poly_struct);

// SAFETY: the polynomial owns its one buffer.
unsafe impl Send for ModPoly {}
// SAFETY: every method on `&ModPoly` passes it to FLINT as a constant input.
unsafe impl Sync for ModPoly {}

impl ModPoly {
    pub(crate) fn zero(prime: u64) -> Self {
        assert!(prime > 1);
        let mut raw = MaybeUninit::uninit();
        // SAFETY: the call sets every field.
        Self(unsafe {
            sys::nmod_poly_init(raw.as_mut_ptr(), prime);
            raw.assume_init()
        })
    }

    fn empty(&self) -> Self {
        Self(sys::nmod_poly_struct {
            coeffs: std::ptr::null_mut(),
            alloc: 0,
            length: 0,
            mod_: sys::nmod_t { ..self.0.mod_ },
        })
    }

    /// The polynomial with these coefficients, the constant one first.
    pub(crate) fn new(prime: u64, coefficients: &[u64]) -> Self {
        let mut out = Self::zero(prime);
        for (power, &coefficient) in coefficients.iter().enumerate().rev() {
            // SAFETY: FLINT grows the polynomial and reduces the coefficient as needed.
            unsafe { sys::nmod_poly_set_coeff_ui(&mut out.0, power as i64, coefficient) };
        }
        out
    }

    /// The monic polynomial with these roots.
    pub(crate) fn from_roots(prime: u64, roots: &[u64]) -> Self {
        let mut out = Self::zero(prime);
        // SAFETY: the pointer and length describe `roots`.
        unsafe { sys::nmod_poly_product_roots_nmod_vec(&mut out.0, roots.as_ptr(), roots.len() as i64) };
        out
    }

    /// The polynomial of least degree through the points, whose `nodes` must be distinct.
    pub(crate) fn interpolate(prime: u64, nodes: &[u64], values: &[u64]) -> Self {
        assert_eq!(nodes.len(), values.len());
        let mut out = Self::zero(prime);
        // SAFETY: both slices have the length given.
        unsafe { sys::nmod_poly_interpolate_nmod_vec(&mut out.0, nodes.as_ptr(), values.as_ptr(), nodes.len() as i64) };
        out
    }

    /// The constant one first; empty for zero.
    pub(crate) fn coefficients(&self) -> &[u64] {
        if self.0.length == 0 {
            return &[];
        }
        // SAFETY: a non-zero polynomial has `length` initialised coefficients.
        unsafe { std::slice::from_raw_parts(self.0.coeffs, self.0.length as usize) }
    }

    /// The degree plus one; 0 for zero.
    pub(crate) fn len(&self) -> usize {
        self.0.length as usize
    }

    pub(crate) fn mul(&self, other: &Self) -> Self {
        let mut out = self.empty();
        // SAFETY: three live polynomials.
        unsafe { sys::nmod_poly_mul(&mut out.0, &self.0, &other.0) };
        out
    }

    pub(crate) fn sub(&self, other: &Self) -> Self {
        let mut out = self.empty();
        // SAFETY: three live polynomials.
        unsafe { sys::nmod_poly_sub(&mut out.0, &self.0, &other.0) };
        out
    }

    /// `self(inner)`.
    pub(crate) fn compose(&self, inner: &Self) -> Self {
        let mut out = self.empty();
        // SAFETY: three live polynomials.
        unsafe { sys::nmod_poly_compose(&mut out.0, &self.0, &inner.0) };
        out
    }

    pub(crate) fn div_rem(&self, divisor: &Self) -> (Self, Self) {
        assert!(divisor.len() > 0);
        let (mut quotient, mut remainder) = (self.empty(), self.empty());
        // SAFETY: four live polynomials; a zero divisor, on which FLINT aborts, is excluded.
        unsafe { sys::nmod_poly_divrem(&mut quotient.0, &mut remainder.0, &self.0, &divisor.0) };
        (quotient, remainder)
    }

    pub(crate) fn gcd(&self, other: &Self) -> Self {
        let mut out = self.empty();
        // SAFETY: three live polynomials.
        unsafe { sys::nmod_poly_gcd(&mut out.0, &self.0, &other.0) };
        out
    }

    /// `[r, t]` with `r = t * self` modulo `modulus`, where both have at most half its degree. Near-linear.
    pub(crate) fn balanced_quotient(&self, modulus: &Self) -> [Self; 2] {
        assert!(self.len() < modulus.len());
        let [mut t, mut m12, mut m21, mut m22, mut earlier, mut r] = [(); 6].map(|()| self.empty());
        // SAFETY: eight distinct live polynomials, and the first input has the higher degree.
        let sign = unsafe {
            sys::nmod_poly_hgcd(
                &mut t.0,
                &mut m12.0,
                &mut m21.0,
                &mut m22.0,
                &mut earlier.0,
                &mut r.0,
                &modulus.0,
                &self.0,
            )
        };
        [r, if sign < 0 { self.empty().sub(&t) } else { t }]
    }

    pub(crate) fn derivative(&self) -> Self {
        let mut out = self.empty();
        // SAFETY: two live polynomials.
        unsafe { sys::nmod_poly_derivative(&mut out.0, &self.0) };
        out
    }

    /// The values at `points`, which must be reduced.
    pub(crate) fn evaluate(&self, points: &[u64]) -> Vec<u64> {
        let mut values = vec![0; points.len()];
        // SAFETY: both buffers have the length given.
        unsafe { sys::nmod_poly_evaluate_nmod_vec(values.as_mut_ptr(), &self.0, points.as_ptr(), points.len() as i64) };
        values
    }
}

impl Drop for ModPoly {
    fn drop(&mut self) {
        // SAFETY: `self` owns the buffer, and nothing uses it afterwards.
        unsafe { sys::nmod_poly_clear(&mut self.0) }
    }
}
