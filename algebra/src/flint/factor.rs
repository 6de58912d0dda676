//! Divisibility: contents, exact division, gcd and factoring.

use super::integer::{Fmpz, to_integer};
use super::poly::Monomial;
use super::{Poly, Ring};
use crate::error::{Error, Result};
use flint3_sys as sys;
use rug::Integer;
use std::mem::MaybeUninit;

impl Poly {
    /// Divides by the returned integer, which leaves coprime coefficients and a positive leading one.
    pub fn make_primitive(&mut self) -> Integer {
        if self.is_zero() {
            return Integer::new();
        }
        let mut content = Fmpz::default();
        let raw: *mut sys::fmpz_mpoly_struct = &mut self.raw;
        // SAFETY: the polynomial has a first coefficient, its content is a non-zero exact divisor,
        // and FLINT allows the quotient to alias the dividend.
        unsafe {
            sys::_fmpz_vec_content(&mut content.0, (*raw).coeffs, (*raw).length);
            if sys::fmpz_sgn((*raw).coeffs) < 0 {
                let content: *mut sys::fmpz = &mut content.0;
                sys::fmpz_neg(content, content);
            }
            if content.0 != 1 {
                sys::fmpz_mpoly_scalar_divexact_fmpz(raw, raw, &content.0, self.context());
            }
        }
        content.get()
    }

    /// The gcd of the terms.
    pub(crate) fn term_content(&self) -> Self {
        let mut out = self.blank();
        // SAFETY: both polynomials are live and of one frame.
        unsafe { sys::fmpz_mpoly_term_content(&mut out.raw, &self.raw, self.context()) };
        out
    }

    /// The quotient, if `divisor` is not zero and leaves no remainder.
    pub fn divide_exactly(&self, divisor: &Self) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        self.aligned(divisor, |a, b| {
            let mut out = a.blank();
            // SAFETY: live polynomials of one frame; a zero divisor, on which FLINT aborts, is excluded.
            let exact = unsafe { sys::fmpz_mpoly_divides(&mut out.raw, &a.raw, &b.raw, a.context()) };
            (exact != 0).then(|| out.tidied())
        })
    }

    /// `[g, self / g, other / g]` for the gcd `g`, whose leading coefficient is positive.
    pub fn gcd_cofactors(&self, other: &Self) -> Result<[Self; 3]> {
        self.aligned(other, |a, b| {
            let [mut gcd, mut left, mut right] = [(); 3].map(|()| a.blank());
            // SAFETY: five live polynomials of one frame, with distinct outputs.
            let done = unsafe {
                sys::fmpz_mpoly_gcd_cofactors(&mut gcd.raw, &mut left.raw, &mut right.raw, &a.raw, &b.raw, a.context())
            };
            if done == 0 {
                Err(Error::TooLarge("FLINT could not compute a gcd of this size"))
            } else {
                Ok([gcd, left, right].map(Self::tidied))
            }
        })
    }

    /// The same terms in another ring, where each variable has the index that `place` gives.
    fn moved(&self, ring: &Ring, place: impl Fn(usize) -> usize) -> Result<Self> {
        let term = |term: usize| -> (Integer, Monomial) {
            let powers = self.monomial(term).into_iter().map(|(variable, exponent)| (place(variable), exponent));
            (self.coefficient(term), powers.collect())
        };
        Self::from_sparse_terms(ring, &(0..self.term_count()).map(term).collect::<Vec<_>>())
    }

    /// The signed content, and the irreducible factors with their multiplicities.
    pub fn factor(&self) -> Result<(Integer, Vec<(Self, u32)>)> {
        /// FLINT takes time quadratic in the variables of a frame, even those that do not occur.
        const MOST_UNUSED_VARIABLES: usize = 12;
        let used: Vec<usize> = self.sparse_degrees().map(|(variable, _)| variable).collect();
        if self.variables().len() <= used.len() + MOST_UNUSED_VARIABLES {
            return self.factor_in_frame();
        }
        let narrow =
            self.moved(&Ring::new(vec![""; used.len()]), |variable| used.partition_point(|&own| own < variable))?;
        let (content, factors) = narrow.factor_in_frame()?;
        let back = |(factor, power): (Self, u32)| Ok((factor.moved(self.ring(), |place| used[place])?, power));
        Ok((content, factors.into_iter().map(back).collect::<Result<_>>()?))
    }

    fn factor_in_frame(&self) -> Result<(Integer, Vec<(Self, u32)>)> {
        let ring = self.context();
        let mut found = MaybeUninit::uninit();
        // SAFETY: `found` is initialised first and cleared last, and only its `num` factors are read.
        // Each is swapped for an empty polynomial, so that it has one owner.
        unsafe {
            sys::fmpz_mpoly_factor_init(found.as_mut_ptr(), ring);
            let found: &mut sys::fmpz_mpoly_factor_struct = found.assume_init_mut();
            let result = if sys::fmpz_mpoly_factor(found, &self.raw, ring) == 0 {
                Err(Error::TooLarge("FLINT could not factor a polynomial of this size"))
            } else {
                let factors = (0..found.num as usize).map(|index| {
                    let mut factor = self.blank();
                    std::ptr::swap(&mut factor.raw, found.poly.add(index));
                    (factor, *found.exp.add(index) as u32)
                });
                Ok((to_integer(&found.constant[0]), factors.collect()))
            };
            sys::fmpz_mpoly_factor_clear(found, ring);
            result
        }
    }
}
