//! A polynomial in whichever of the two forms suits it.

use super::terms::Packed;
use crate::Poly;
use crate::flint::Stored;
use std::borrow::Cow;

/// A polynomial is packed whenever its monomials fit a word, so equal polynomials compare and hash as equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operand<'a> {
    Packed(Packed<'a>),
    Flint(Cow<'a, Poly>),
}

impl Operand<'_> {
    #[inline]
    pub(crate) fn term_count(&self) -> usize {
        match self {
            Self::Packed(packed) => packed.len(),
            Self::Flint(poly) => poly.term_count(),
        }
    }

    #[inline]
    pub(crate) fn total_degree(&self) -> u64 {
        match self {
            Self::Packed(packed) => packed.degree(),
            Self::Flint(poly) => poly.total_degree(),
        }
    }

    #[inline]
    pub(crate) fn is_constant(&self) -> bool {
        match self {
            Self::Packed(packed) => packed.degree() == 0,
            Self::Flint(poly) => poly.is_constant(),
        }
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        match self {
            Self::Packed(packed) => packed.body() == [0, 1],
            Self::Flint(poly) => poly.is_one(),
        }
    }

    pub(super) fn has_constant_term(&self) -> bool {
        match self {
            Self::Packed(packed) => packed.len() > 0 && packed.last_term().0 == 0,
            Self::Flint(poly) => !poly.is_zero() && poly.monomial(poly.term_count() - 1).is_empty(),
        }
    }

    /// The terms, of which one with a long coefficient or many exponents counts as several in a work budget.
    pub(crate) fn weighted_terms(&self) -> f64 {
        let words = match self {
            Self::Packed(packed) => 2 + packed.bits() as usize / 64,
            Self::Flint(poly) => poly.words_per_term(),
        };
        self.term_count() as f64 * (0.4 + 0.3 * words as f64)
    }

    /// Whether a typical coefficient is longer than a word.
    pub(super) fn has_long_coefficients(&self) -> bool {
        match self {
            Self::Packed(packed) => packed.bits() > 62,
            Self::Flint(poly) => !poly.is_zero() && poly.short_coefficient(poly.term_count() / 2).is_none(),
        }
    }

    /// About the memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        8 * match self {
            Self::Packed(packed) => packed.0.len(),
            Self::Flint(poly) => poly.term_count() * poly.words_per_term(),
        }
    }

    /// The same polynomial, with no copy.
    #[inline]
    pub(crate) fn borrowed(&self) -> Operand<'_> {
        match self {
            Self::Packed(packed) => Operand::Packed(Packed(Cow::Borrowed(&packed.0))),
            Self::Flint(poly) => Operand::Flint(Cow::Borrowed(poly)),
        }
    }

    pub(crate) fn into_owned(self) -> Operand<'static> {
        match self {
            Self::Packed(packed) => Operand::Packed(Packed(Cow::Owned(packed.0.into_owned()))),
            Self::Flint(poly) => Operand::Flint(Cow::Owned(poly.into_owned())),
        }
    }
}

impl<'a> From<Stored<'a>> for Operand<'a> {
    #[inline]
    fn from(stored: Stored<'a>) -> Self {
        match stored {
            Stored::Words(words) => Self::Packed(Packed(Cow::Borrowed(words))),
            Stored::Flint(poly) => Self::Flint(Cow::Borrowed(poly)),
        }
    }
}
