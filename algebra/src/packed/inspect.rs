//! What can be read off a polynomial's monomials: its variables, a proof of irreducibility, and the price of a product.

use super::{Operand, Polynomials};
use crate::budget;
use crate::flint::Monomial;
use smallvec::{SmallVec, smallvec};

/// Inspection unpacks every term, and long polynomials seldom pass it.
const MOST_TERMS_INSPECTED: usize = 64;

impl Polynomials {
    /// The variables that occur, each with its degree.
    fn degrees(&self, operand: &Operand<'_>) -> Monomial {
        let packed = match operand {
            Operand::Packed(packed) => packed,
            Operand::Flint(poly) => return poly.sparse_degrees().collect(),
        };
        let degree = |variable| packed.terms().map(|term| self.layout.exponent(term.0, variable)).max().unwrap_or(0);
        (0..self.layout.arity).map(|variable| (variable, degree(variable))).filter(|power| power.1 > 0).collect()
    }

    /// Bit `i % 64` is set if variable `i` occurs.
    pub(crate) fn variable_mask(&self, operand: &Operand<'_>) -> u64 {
        let with_variable = |mask: u64, variable: usize| mask | 1 << (variable % 64);
        match operand {
            Operand::Packed(packed) => {
                let all = packed.terms().fold(0, |all, term| all | term.0);
                (0..self.layout.arity)
                    .filter(|&variable| self.layout.exponent(all, variable) > 0)
                    .fold(0, with_variable)
            }
            Operand::Flint(poly) => poly.sparse_degrees().map(|power| power.0).fold(0, with_variable),
        }
    }

    /// A sufficient test for a primitive polynomial. `a*x + b` is irreducible if `a` and `b` are
    /// coprime, and they are if one of them is a single term and no variable divides every term.
    pub(crate) fn is_plainly_irreducible(&self, operand: &Operand<'_>) -> bool {
        let terms = operand.term_count();
        if terms == 1 || terms > MOST_TERMS_INSPECTED {
            return operand.total_degree() == 1;
        }
        let degrees = self.degrees(operand);
        if degrees.iter().all(|power| power.1 > 1) {
            return false;
        }
        let mut occurrences: SmallVec<[usize; 4]> = smallvec![0; degrees.len()];
        match operand {
            Operand::Packed(packed) => {
                for (count, &(variable, _)) in occurrences.iter_mut().zip(&degrees) {
                    *count = packed.terms().filter(|term| self.layout.exponent(term.0, variable) > 0).count();
                }
            }
            Operand::Flint(poly) => {
                for (variable, _) in (0..terms).flat_map(|term| poly.monomial(term)) {
                    occurrences[degrees.partition_point(|power| power.0 < variable)] += 1;
                }
            }
        }
        let is_lone = |(power, &count): (&(usize, u64), &usize)| power.1 == 1 && (count == 1 || count == terms - 1);
        !occurrences.contains(&terms) && degrees.iter().zip(&occurrences).any(is_lone)
    }

    /// The estimated nanoseconds of a product in FLINT: by pairs of terms, or by its dense method if that is less.
    pub(super) fn price_of_product(&self, a: &Operand<'_>, b: &Operand<'_>) -> f64 {
        let (terms, weighted) = ([a, b].map(|factor| factor.term_count() as f64), [a, b].map(Operand::weighted_terms));
        let slowdown =
            if a.has_long_coefficients() || b.has_long_coefficients() { budget::LONG_COEFFICIENTS } else { 1.0 };
        let by_pairs = budget::PAIR_OF_TERMS * weighted[0] * weighted[1] * slowdown;
        if terms[0].min(terms[1]) < budget::TERMS_BEFORE_DENSE {
            return by_pairs;
        }
        let mut degrees: Monomial = self.degrees(a).into_iter().chain(self.degrees(b)).collect();
        degrees.sort_unstable();
        let extent = |powers: &[(usize, u64)]| 1.0 + powers.iter().map(|power| power.1 as f64).sum::<f64>();
        let cells: f64 = degrees.chunk_by(|a, b| a.0 == b.0).map(extent).product();
        by_pairs.min(budget::DENSE_CELL * cells * (weighted[0] / terms[0] + weighted[1] / terms[1]) / 2.0)
    }
}
