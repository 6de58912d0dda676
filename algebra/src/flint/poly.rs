//! Multivariate integer polynomials: construction and inspection.

use super::Ring;
use super::frame::Frame;
use super::integer::{Fmpz, is_inline, to_integer};
use crate::error::{DEGREE_TOO_LARGE, Result};
use flint3_sys as sys;
use rug::Integer;
use smallvec::{SmallVec, smallvec};
use std::borrow::Cow;
use std::hash::{Hash, Hasher};
use std::mem::MaybeUninit;
use std::num::NonZeroU64;
use std::sync::Arc;

/// Powers and checked products stop here, which keeps every exponent well inside a word.
pub(crate) const MAX_DEGREE: u64 = 1 << 30;

/// One exponent for each variable of a frame.
type Exponents = SmallVec<[u64; 4]>;

/// The variables that occur, in rising order, each with its exponent.
pub(crate) type Monomial = SmallVec<[(usize, u64); 4]>;

/// A polynomial with integer coefficients.
///
/// Operations on two polynomials panic if their rings differ in the number of variables.
pub struct Poly {
    pub(super) raw: sys::fmpz_mpoly_struct,
    pub(super) ring: Ring,
    /// `None` is the ring's.
    pub(super) own_frame: Option<Arc<Frame>>,
}

// SAFETY: a polynomial owns its buffers, and FLINT can free an integer made by another thread.
unsafe impl Send for Poly {}
// SAFETY: every method on `&Poly` passes it to FLINT as a constant input.
unsafe impl Sync for Poly {}

impl Poly {
    fn zero_in(ring: &Ring, own_frame: Option<Arc<Frame>>) -> Self {
        super::memory::release_caches_with_thread();
        let mut raw = MaybeUninit::uninit();
        // SAFETY: the call sets every field, to values that suit any frame.
        let raw = unsafe {
            sys::fmpz_mpoly_init(raw.as_mut_ptr(), ring.frame().raw());
            raw.assume_init()
        };
        Self { raw, ring: ring.clone(), own_frame }
    }

    /// The zero polynomial.
    pub fn zero(ring: &Ring) -> Self {
        Self::zero_in(ring, None)
    }

    /// Zero in the same frame.
    pub(super) fn blank(&self) -> Self {
        Self::zero_in(&self.ring, self.own_frame.clone())
    }

    pub(super) fn frame(&self) -> &Frame {
        self.own_frame.as_deref().unwrap_or(self.ring.frame())
    }

    pub(super) fn context(&self) -> *const sys::fmpz_mpoly_ctx_struct {
        self.frame().raw()
    }

    /// A constant.
    pub fn constant(ring: &Ring, value: &Integer) -> Self {
        let mut out = Self::zero(ring);
        // SAFETY: all three arguments are live.
        unsafe { sys::fmpz_mpoly_set_fmpz(&mut out.raw, &Fmpz::new(value).0, ring.frame().raw()) };
        out
    }

    /// The constant 1.
    pub fn one(ring: &Ring) -> Self {
        Self::constant(ring, Integer::ONE)
    }

    /// The variable with this index. Panics if the ring has none.
    pub fn variable(ring: &Ring, index: usize) -> Self {
        assert!(index < ring.arity());
        let mut out = Self::zero_in(ring, ring.frame_for([index].into_iter()));
        // SAFETY: the frame has this variable.
        unsafe { sys::fmpz_mpoly_gen(&mut out.raw, out.frame().place(index) as i64, out.context()) };
        out
    }

    /// Appends a term, which can leave the terms out of order.
    fn push(&mut self, coefficient: &sys::fmpz, exponents: &[u64]) {
        assert_eq!(exponents.len(), self.frame().width());
        // SAFETY: callers pass a live integer, and there is one exponent for each of FLINT's variables.
        unsafe { sys::fmpz_mpoly_push_term_fmpz_ui(&mut self.raw, coefficient, exponents.as_ptr(), self.context()) };
    }

    /// The sum of terms, each a coefficient and one exponent for each variable, in any order.
    pub fn from_terms<E: AsRef<[u64]>>(ring: &Ring, terms: impl IntoIterator<Item = (Integer, E)>) -> Result<Self> {
        let sparse = |(coefficient, exponents): (Integer, E)| {
            assert_eq!(exponents.as_ref().len(), ring.arity());
            (coefficient, exponents.as_ref().iter().copied().enumerate().filter(|power| power.1 > 0).collect())
        };
        Self::from_sparse_terms(ring, &terms.into_iter().map(sparse).collect::<Vec<(Integer, Monomial)>>())
    }

    /// The sum of terms, each a coefficient and pairs of a variable and an exponent, in any order.
    /// Panics if the ring has no such variable.
    pub fn from_sparse_terms<M: AsRef<[(usize, u64)]>>(ring: &Ring, terms: &[(Integer, M)]) -> Result<Self> {
        let variables = || terms.iter().flat_map(|term| term.1.as_ref()).map(|power| power.0);
        assert!(variables().all(|variable| variable < ring.arity()));
        let mut out = Self::zero_in(ring, ring.frame_for(variables()));
        let mut exponents: Exponents = smallvec![0; out.frame().width()];
        for (coefficient, monomial) in terms {
            exponents.fill(0);
            for &(variable, exponent) in monomial.as_ref() {
                let total = &mut exponents[out.frame().place(variable)];
                *total = total.checked_add(exponent).filter(|total| *total <= MAX_DEGREE).ok_or(DEGREE_TOO_LARGE)?;
            }
            out.push(&Fmpz::new(coefficient).0, &exponents);
        }
        // SAFETY: these two calls are FLINT's way to restore the canonical form after pushes.
        unsafe {
            sys::fmpz_mpoly_sort_terms(&mut out.raw, out.context());
            sys::fmpz_mpoly_combine_like_terms(&mut out.raw, out.context());
        }
        Ok(out)
    }

    /// The same polynomial in a frame that has every variable of its own.
    fn reframed(&self, frame: &Option<Arc<Frame>>) -> Cow<'_, Self> {
        if frame.as_ref().is_none_or(|frame| frame.variables.len() == self.variables().len()) {
            return Cow::Borrowed(self);
        }
        let mut out = Self::zero_in(&self.ring, frame.clone());
        let places: Vec<usize> = self.variables().iter().map(|&variable| out.frame().place(variable)).collect();
        self.copy_into(&mut out, &places);
        Cow::Owned(out)
    }

    /// Calls `operation` on the two polynomials in frames with the same variables.
    #[inline]
    pub(super) fn aligned<R>(&self, other: &Self, operation: impl FnOnce(&Self, &Self) -> R) -> R {
        assert_eq!(self.ring.arity(), other.ring.arity(), "polynomials of different rings");
        if self.own_frame.is_none() && other.own_frame.is_none() {
            return operation(self, other);
        }
        let (wide, narrow) =
            if self.variables().len() < other.variables().len() { (other, self) } else { (self, other) };
        let frame = match narrow.variables().iter().all(|variable| wide.variables().binary_search(variable).is_ok()) {
            true => wide.own_frame.clone(),
            false => self.ring.frame_for(self.variables().iter().chain(other.variables()).copied()),
        };
        operation(&self.reframed(&frame), &other.reframed(&frame))
    }

    /// A constant gives up its frame, which would otherwise spread to all that it meets.
    #[inline]
    pub(super) fn tidied(self) -> Self {
        if self.own_frame.is_some() && self.is_constant() {
            Self::constant(&self.ring, &self.leading_coefficient())
        } else {
            self
        }
    }

    /// The ring that this polynomial belongs to.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// The variables that can occur.
    pub(crate) fn variables(&self) -> &[usize] {
        &self.frame().variables
    }

    /// The number of terms.
    pub fn term_count(&self) -> usize {
        self.raw.length as usize
    }

    /// Whether this is 0.
    pub fn is_zero(&self) -> bool {
        self.raw.length == 0
    }

    /// Whether this is 1.
    pub fn is_one(&self) -> bool {
        self.words() == [1] && self.is_constant()
    }

    /// Whether no variable occurs.
    pub fn is_constant(&self) -> bool {
        // SAFETY: a read of a live polynomial.
        unsafe { sys::fmpz_mpoly_is_fmpz(&self.raw, self.context()) != 0 }
    }

    /// The coefficients as FLINT stores them.
    pub(super) fn words(&self) -> &[sys::fmpz] {
        if self.is_zero() {
            return &[];
        }
        // SAFETY: a non-zero polynomial has `length` initialised coefficients.
        unsafe { std::slice::from_raw_parts(self.raw.coeffs, self.term_count()) }
    }

    /// The first coefficient in lexicographic order; 0 for the zero polynomial.
    pub fn leading_coefficient(&self) -> Integer {
        if self.is_zero() { Integer::new() } else { self.coefficient(0) }
    }

    pub(crate) fn coefficient(&self, term: usize) -> Integer {
        // SAFETY: the word belongs to this live polynomial.
        unsafe { to_integer(&self.words()[term]) }
    }

    pub(crate) fn coefficient_modulo(&self, term: usize, modulus: NonZeroU64) -> u64 {
        // SAFETY: the word belongs to this live polynomial, and the divisor is not 0.
        unsafe { sys::fmpz_fdiv_ui(&self.words()[term], modulus.get()) }
    }

    /// Writes a coefficient in two's complement, modulo the range of `words`.
    pub(crate) fn write_coefficient(&self, term: usize, words: &mut [u64]) {
        assert!(!words.is_empty());
        // SAFETY: the word belongs to this live polynomial, and the pointer and length describe `words`.
        unsafe { sys::fmpz_get_signed_ui_array(words.as_mut_ptr(), words.len() as i64, &self.words()[term]) }
    }

    /// The coefficient, unless FLINT needs more than a word for it.
    pub(crate) fn short_coefficient(&self, term: usize) -> Option<i64> {
        Some(self.words()[term]).filter(|&word| is_inline(word))
    }

    /// One for each of [`Self::variables`].
    pub(crate) fn exponents(&self, term: usize) -> Exponents {
        assert!(term < self.term_count());
        let mut out: Exponents = smallvec![0; self.frame().width()];
        // SAFETY: the term exists, and `out` has one entry for each of FLINT's variables.
        unsafe { sys::fmpz_mpoly_get_term_exp_ui(out.as_mut_ptr(), &self.raw, term as i64, self.context()) };
        out.truncate(self.variables().len());
        out
    }

    fn sparse(&self, exponents: Exponents) -> Monomial {
        self.variables().iter().copied().zip(exponents).filter(|power| power.1 > 0).collect()
    }

    fn dense(&self, exponents: Exponents) -> Exponents {
        let mut all: Exponents = smallvec![0; self.ring.arity()];
        self.variables().iter().zip(exponents).for_each(|(&variable, exponent)| all[variable] = exponent);
        all
    }

    pub(crate) fn monomial(&self, term: usize) -> Monomial {
        let (mut monomial, variables) = (Monomial::new(), self.variables());
        self.visit_exponents(term, |place, exponent| monomial.push((variables[place], exponent)));
        monomial
    }

    /// Each coefficient with its exponents, the leading term first.
    pub fn terms(&self) -> impl Iterator<Item = (Integer, impl AsRef<[u64]> + use<>)> + '_ {
        (0..self.term_count()).map(|term| (self.coefficient(term), self.dense(self.exponents(term))))
    }

    /// The same with only the variables that occur, each with its exponent.
    pub fn sparse_terms(&self) -> impl Iterator<Item = (Integer, impl AsRef<[(usize, u64)]> + use<>)> + '_ {
        (0..self.term_count()).map(|term| (self.coefficient(term), self.monomial(term)))
    }

    /// The degree in each of [`Self::variables`].
    pub(crate) fn own_degrees(&self) -> Exponents {
        let mut out: SmallVec<[i64; 4]> = smallvec![0; self.frame().width()];
        // SAFETY: `out` has one entry for each of FLINT's variables.
        unsafe { sys::fmpz_mpoly_degrees_si(out.as_mut_ptr(), &self.raw, self.context()) };
        out[..self.variables().len()].iter().map(|&degree| degree.max(0) as u64).collect()
    }

    /// The degree in each variable; all 0 for the zero polynomial.
    pub fn degrees(&self) -> Vec<u64> {
        self.dense(self.own_degrees()).into_vec()
    }

    /// The variables that occur, each with its degree.
    pub fn sparse_degrees(&self) -> impl Iterator<Item = (usize, u64)> + use<> {
        self.sparse(self.own_degrees()).into_iter()
    }

    /// The bit length of the largest coefficient.
    pub fn coefficient_bits(&self) -> u64 {
        // SAFETY: the pointer and length describe this polynomial's coefficients.
        unsafe { sys::_fmpz_vec_max_bits(self.raw.coeffs, self.raw.length) }.unsigned_abs()
    }
}

impl Clone for Poly {
    fn clone(&self) -> Self {
        let mut out = self.blank();
        // SAFETY: both polynomials are live and of one frame.
        unsafe { sys::fmpz_mpoly_set(&mut out.raw, &self.raw, self.context()) };
        out
    }
}

impl Drop for Poly {
    fn drop(&mut self) {
        // SAFETY: FLINT allocated the buffers. Polynomials in an arena never reach this point.
        unsafe { sys::fmpz_mpoly_clear(&mut self.raw, self.context()) }
    }
}

impl PartialEq for Poly {
    fn eq(&self, other: &Self) -> bool {
        self.ring.arity() == other.ring.arity()
            && self.term_count() == other.term_count()
            // SAFETY: both are live, and the frames have the same layout.
            && self.aligned(other, |a, b| unsafe { sys::fmpz_mpoly_equal(&a.raw, &b.raw, a.context()) != 0 })
    }
}

impl Eq for Poly {}

impl Hash for Poly {
    /// Equal polynomials can be packed differently, so exponents are unpacked, a few terms only.
    fn hash<H: Hasher>(&self, state: &mut H) {
        const SAMPLED_TERMS: usize = 6;
        for word in self.words() {
            // SAFETY: the word belongs to this live polynomial. The call reads the lowest limb of its magnitude.
            state.write_u64(if is_inline(*word) { *word as u64 } else { unsafe { sys::fmpz_get_ui(word) } });
        }
        for term in (0..self.term_count()).step_by(self.term_count() / SAMPLED_TERMS + 1) {
            self.monomial(term).hash(state);
        }
    }
}
