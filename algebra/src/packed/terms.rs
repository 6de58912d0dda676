//! A polynomial as one flat list of words, so that it takes one allocation whatever its coefficients are.

use super::digits;
use crate::{Poly, Ring};
use rug::Integer;
use std::borrow::Cow;
use std::hash::{Hash, Hasher};

/// The header has the number of terms, the total degree, the digits in each coefficient, and a bound on their bits.
const HEADER: usize = 4;
/// With more variables, hardly any exponent would fit its field.
const MOST_VARIABLES: usize = 14;

/// How a monomial fits one word: a field for each variable, the first one highest, and below them the total degree.
/// Comparing words is then the lexicographic order, and adding them multiplies the monomials.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) arity: usize,
    bits: u32,
}

impl Layout {
    pub(super) fn new(arity: usize) -> Self {
        Self { arity, bits: if arity > MOST_VARIABLES { 0 } else { (63 / (arity as u32 + 1)).min(30) } }
    }

    /// Whether polynomials of this total degree are packed.
    #[inline]
    pub(super) fn fits(self, degree: u64) -> bool {
        self.bits > 0 && degree >> self.bits == 0
    }

    #[inline]
    pub(super) fn degree(self, monomial: i64) -> u64 {
        monomial as u64 & ((1 << self.bits) - 1)
    }

    #[inline]
    pub(super) fn exponent(self, monomial: i64, variable: usize) -> u64 {
        self.degree(monomial >> ((self.arity - variable) as u32 * self.bits))
    }

    #[inline]
    pub(super) fn power(self, variable: usize, exponent: u64) -> i64 {
        (exponent << ((self.arity - variable) as u32 * self.bits) | exponent) as i64
    }
}

/// A header and then the terms, the leading one first. Each is a monomial and its coefficient's digits. Every
/// coefficient has as many digits as the longest needs, so equal polynomials have equal words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Packed<'a>(pub(super) Cow<'a, [i64]>);

impl Packed<'_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0[0] as usize
    }

    #[inline]
    pub(super) fn degree(&self) -> u64 {
        self.0[1] as u64
    }

    /// The digits in each coefficient.
    #[inline]
    pub(super) fn width(&self) -> usize {
        self.0[2] as usize
    }

    /// Every coefficient's magnitude is below two to this power.
    #[inline]
    pub(super) fn bits(&self) -> u64 {
        self.0[3] as u64
    }

    #[inline]
    pub(super) fn body(&self) -> &[i64] {
        &self.0[HEADER..]
    }

    /// The monomial and the digits of the term that sorts lowest. The polynomial must not be 0.
    #[inline]
    pub(super) fn last_term(&self) -> (i64, &[i64]) {
        let term = &self.0[self.0.len() - 1 - self.width()..];
        (term[0], &term[1..])
    }

    /// Each term's monomial and digits.
    #[inline]
    pub(super) fn terms(&self) -> impl DoubleEndedIterator<Item = (i64, &[i64])> + Clone {
        self.body().chunks_exact(1 + self.width()).map(|term| (term[0], &term[1..]))
    }

    pub(super) fn to_poly(&self, ring: &Ring, layout: Layout) -> Poly {
        let mut terms = self.terms();
        Poly::from_sorted_terms(ring, self.len(), self.degree(), |exponents, words| {
            let (monomial, coefficient) = terms.next().unwrap_or_default();
            exponents.iter_mut().zip(0..).for_each(|(slot, variable)| *slot = layout.exponent(monomial, variable));
            digits::to_words(coefficient, words);
        })
    }
}

impl Packed<'static> {
    pub(super) const ONE: Self = Self(Cow::Borrowed(&[1, 0, 1, 1, 0, 1]));

    /// Turns a buffer into the words of a polynomial with no terms yet.
    #[inline]
    pub(super) fn begin(words: &mut Vec<i64>) {
        words.clear();
        words.extend([0; HEADER]);
    }

    /// Fills in the header, and narrows the coefficients to the least width.
    pub(super) fn finish(mut words: Vec<i64>, width: usize, layout: Layout) -> Self {
        let stride = 1 + width;
        let (mut count, mut degree, mut top, mut least) = (0, 0, 0, width);
        let mut rest = &words[HEADER..];
        while let Some((term, later)) = rest.split_at_checked(stride) {
            count += 1;
            degree = degree.max(layout.degree(term[0]));
            top |= term[width].unsigned_abs();
            rest = later;
        }
        while top == 0 && least > 1 {
            least -= 1;
            top = (0..count).fold(0, |top, term| top | words[HEADER + term * stride + least].unsigned_abs());
        }
        if least < width {
            for term in 1..count {
                words.copy_within(HEADER + term * stride..=HEADER + term * stride + least, HEADER + term * (1 + least));
            }
            words.truncate(HEADER + count * (1 + least));
        }
        let bits = (least as i64 - 1) * i64::from(digits::BITS) + i64::from(64 - top.leading_zeros());
        words[..HEADER].copy_from_slice(&[count as i64, degree as i64, least as i64, bits]);
        Self(Cow::Owned(words))
    }

    /// Changes each coefficient in place, to one that is not 0 and fits the width.
    pub(super) fn map_coefficients(self, layout: Layout, mut change: impl FnMut(&mut [i64])) -> Self {
        let width = self.width();
        let mut words = self.0.into_owned();
        for term in words[HEADER..].chunks_exact_mut(1 + width) {
            change(&mut term[1..]);
        }
        Self::finish(words, width, layout)
    }

    /// Multiplies by a monomial in place, or divides by one that is negated. The degree must fit the layout.
    pub(super) fn shifted(self, monomial: i64, layout: Layout) -> Self {
        let stride = 1 + self.width();
        let mut words = self.0.into_owned();
        words[1] += layout.degree(monomial.abs()) as i64 * monomial.signum();
        words[HEADER..].iter_mut().step_by(stride).for_each(|term| *term += monomial);
        Self(Cow::Owned(words))
    }

    /// One term, whose coefficient is one digit and not 0. It is written to the buffer `words`.
    pub(super) fn term(coefficient: i64, monomial: i64, layout: Layout, mut words: Vec<i64>) -> Self {
        let bits = 64 - coefficient.unsigned_abs().leading_zeros();
        words.clear();
        words.extend([1, layout.degree(monomial) as i64, 1, bits.into(), monomial, coefficient]);
        Self(Cow::Owned(words))
    }

    /// A constant that is not 0.
    pub(super) fn constant(value: &Integer, layout: Layout) -> Self {
        let width = digits::width_for(value.significant_bits().into());
        let mut words = vec![0; HEADER + 1 + width];
        digits::from_integer(value, &mut words[HEADER + 1..]);
        Self::finish(words, width, layout)
    }

    /// The polynomial's degree must fit the layout.
    pub(super) fn from_poly(poly: &Poly, layout: Layout) -> Self {
        let bits = poly.coefficient_bits();
        let width = digits::width_for(bits);
        let mut words = vec![0; HEADER + poly.term_count() * (1 + width)];
        let mut coefficient = vec![0; if width == 1 { 0 } else { bits as usize / 64 + 1 }];
        for (index, term) in words[HEADER..].chunks_exact_mut(1 + width).enumerate() {
            poly.visit_exponents(index, |variable, exponent| term[0] += layout.power(variable, exponent));
            match poly.short_coefficient(index) {
                Some(digit) if width == 1 => term[1] = digit,
                _ => {
                    poly.write_coefficient(index, &mut coefficient);
                    digits::from_words(&coefficient, &mut term[1..]);
                }
            }
        }
        Self::finish(words, width, layout)
    }
}

impl Hash for Packed<'_> {
    /// A monomial and the lowest digit tell terms apart well enough. Their products do not wait for each other.
    fn hash<H: Hasher>(&self, state: &mut H) {
        const ODD_OFFSET: i64 = 0x1e37_79b9_7f4a_7c15;
        let mix = |term: &[i64]| (term[0] << 1 ^ ODD_OFFSET).wrapping_mul(term[1] ^ ODD_OFFSET);
        state.write_i64(
            self.body().chunks_exact(1 + self.width()).fold(0, |hash, term| hash.rotate_left(23) ^ mix(term)),
        );
    }
}
