//! Reading and writing packed exponents directly. FLINT's own routines visit every variable of every term, and
//! some make a big integer of each exponent; a term in many variables has few of them.

use super::Ring;
use super::poly::Poly;
use flint3_sys as sys;
use smallvec::{SmallVec, smallvec};

/// Fields of up to a word, with none across two words. The last variable has the lowest field of the first word.
#[derive(Clone, Copy)]
struct Packing {
    bits: usize,
    fields_per_word: usize,
    words: usize,
    width: usize,
}

impl Packing {
    fn new(bits: usize, width: usize) -> Option<Self> {
        let fields_per_word = (1..=64).contains(&bits).then(|| 64 / bits)?;
        Some(Self { bits, fields_per_word, words: width.div_ceil(fields_per_word), width })
    }

    /// Calls `visit` with the place and the exponent of each variable that occurs among the first `fields`, in rising order.
    #[inline]
    fn visit(self, term: &[u64], fields: usize, mut visit: impl FnMut(usize, u64)) {
        for (number, &word) in term.iter().enumerate().rev() {
            let own_bits = fields.saturating_sub(number * self.fields_per_word) * self.bits;
            let mut rest = if own_bits < 64 { word & ((1 << own_bits) - 1) } else { word };
            while rest != 0 {
                let field = usize::from(rest.ilog2() as u8 / self.bits as u8);
                visit(self.width - 1 - (number * self.fields_per_word + field), rest >> (field * self.bits));
                rest &= (1 << (field * self.bits)) - 1;
            }
        }
    }

    /// The word and the shift of a variable's field.
    fn locate(self, place: usize) -> (usize, usize) {
        let field = self.width - 1 - place;
        (field / self.fields_per_word, field % self.fields_per_word * self.bits)
    }
}

impl Poly {
    /// `None` for 0, and where exponents are too wide.
    fn packed(&self) -> Option<(Packing, &[u64])> {
        let packing = Packing::new(self.raw.bits as usize, self.frame().width()).filter(|_| !self.is_zero())?;
        // SAFETY: FLINT keeps this many words for each term.
        Some((packing, unsafe { std::slice::from_raw_parts(self.raw.exps, packing.words * self.term_count()) }))
    }

    /// Calls `visit` with the place in the frame and the exponent of each variable of a term, in rising order.
    #[inline]
    pub(crate) fn visit_exponents(&self, term: usize, visit: impl FnMut(usize, u64)) {
        self.visit_exponents_from(term, 0, visit);
    }

    /// The same from the place `first` on.
    #[inline]
    pub(crate) fn visit_exponents_from(&self, term: usize, first: usize, mut visit: impl FnMut(usize, u64)) {
        match self.packed() {
            Some((packing, all)) => {
                packing.visit(&all[term * packing.words..][..packing.words], packing.width - first, visit)
            }
            None => {
                let exponents = self.exponents(term).into_iter().enumerate().skip(first);
                exponents.filter(|power| power.1 > 0).for_each(|power| visit(power.0, power.1))
            }
        }
    }

    /// The number of leading variables in which two terms have the same exponents.
    pub(crate) fn shared_places(&self, terms: [usize; 2]) -> usize {
        let Some((packing, all)) = self.packed() else { return 0 };
        let [lhs, rhs] = terms.map(|term| &all[term * packing.words..][..packing.words]);
        (0..packing.words).rfind(|&number| lhs[number] != rhs[number]).map_or(0, |number| {
            let field = usize::from((lhs[number] ^ rhs[number]).ilog2() as u8 / packing.bits as u8);
            packing.width - 1 - (number * packing.fields_per_word + field)
        })
    }

    /// The total degree; 0 for the zero polynomial.
    pub fn total_degree(&self) -> u64 {
        let Some((packing, all)) = self.packed() else {
            // SAFETY: a read of a live polynomial. Products keep the degree within a word, past which FLINT aborts.
            return unsafe { sys::fmpz_mpoly_total_degree_si(&self.raw, self.context()) }.max(0) as u64;
        };
        let degree = |term: &[u64]| {
            let mut degree = 0;
            match packing.bits {
                // Pairs of bytes, and then one product adds them all.
                8 => term.iter().for_each(|word| {
                    const EVEN: u64 = 0x00ff_00ff_00ff_00ff;
                    degree += ((word & EVEN) + (word >> 8 & EVEN)).wrapping_mul(0x0001_0001_0001_0001) >> 48;
                }),
                _ => packing.visit(term, packing.width, |_, exponent| degree += exponent),
            }
            degree
        };
        all.chunks_exact(packing.words).map(degree).max().unwrap_or(0)
    }

    /// Words in the exponents and the coefficient of a term in the middle.
    pub(crate) fn words_per_term(&self) -> usize {
        // SAFETY: the word belongs to this live polynomial.
        let limbs = self.words().get(self.term_count() / 2).map_or(1, |word| unsafe { sys::fmpz_size(word) });
        self.frame().words_per_exponent(self.raw.bits) + limbs.max(1) as usize
    }

    /// Gives a zero polynomial `count` terms, whose coefficients and exponents are all 0 for now.
    /// Returns those, and the packing that suits this total degree.
    fn make_room(&mut self, count: usize, degree: u64) -> Option<(Packing, &mut [sys::fmpz], &mut [u64])> {
        assert!(self.is_zero());
        // FLINT wants the top bit of a field free, and at least a byte.
        let bits = (degree.max(1).ilog2() as usize + 2).max(8);
        let packing = Packing::new(bits, self.frame().width()).filter(|_| count > 0)?;
        let context = self.context();
        // SAFETY: the call makes room for `count` terms of this packing and initialises their coefficients.
        // The exponents are zeroed before they are read.
        unsafe {
            sys::fmpz_mpoly_fit_length_reset_bits(&mut self.raw, count as i64, packing.bits as u64, context);
            self.raw.exps.write_bytes(0, packing.words * count);
            self.raw.length = count as i64;
            let coefficients = std::slice::from_raw_parts_mut(self.raw.coeffs, count);
            Some((packing, coefficients, std::slice::from_raw_parts_mut(self.raw.exps, packing.words * count)))
        }
    }

    /// Copies the terms into `out`, which is 0 and has each variable of this frame at one of the rising `places`.
    pub(super) fn copy_into(&self, out: &mut Self, places: &[usize]) {
        let Some((packing, coefficients, all)) = out.make_room(self.term_count(), self.total_degree()) else { return };
        // SAFETY: both lists have this many live integers.
        unsafe { sys::_fmpz_vec_set(coefficients.as_mut_ptr(), self.raw.coeffs, self.raw.length) };
        let fields: SmallVec<[(usize, usize); 8]> = places.iter().map(|&place| packing.locate(place)).collect();
        for (term, words) in all.chunks_exact_mut(packing.words).enumerate() {
            self.visit_exponents(term, |place, exponent| words[fields[place].0] |= exponent << fields[place].1);
        }
    }

    /// A polynomial of this total degree, in a ring whose polynomials all share one frame. `next_term` writes each
    /// term's exponents, and its non-zero coefficient in two's complement. The monomials must be strictly falling.
    pub(crate) fn from_sorted_terms(
        ring: &Ring,
        count: usize,
        degree: u64,
        mut next_term: impl FnMut(&mut [u64], &mut Vec<u64>),
    ) -> Self {
        let mut out = Self::zero(ring);
        assert_eq!(out.variables().len(), ring.arity());
        let Some((packing, coefficients, all)) = out.make_room(count, degree) else { return out };
        let fields: SmallVec<[(usize, usize); 8]> = (0..ring.arity()).map(|place| packing.locate(place)).collect();
        let (mut exponents, mut value): (SmallVec<[u64; 8]>, Vec<u64>) = (smallvec![0; ring.arity()], Vec::new());
        for (coefficient, words) in coefficients.iter_mut().zip(all.chunks_exact_mut(packing.words)) {
            next_term(&mut exponents, &mut value);
            fields.iter().zip(&exponents).for_each(|(&(word, shift), exponent)| words[word] |= exponent << shift);
            assert!(!value.is_empty());
            // SAFETY: the coefficient is live, and the pointer and length describe `value`.
            unsafe { sys::fmpz_set_signed_ui_array(coefficient, value.as_ptr(), value.len() as i64) };
        }
        out
    }
}
