//! What all terms of a packed polynomial share: the gcd of their coefficients, and of their monomials.

use super::digits;
use super::terms::{Layout, Packed};
use crate::flint::Monomial;
use crate::scalar::gcd;

impl Packed<'_> {
    /// The gcd of the coefficients with the sign of the leading one, or `None` if it is longer than a digit.
    pub(super) fn content(&self) -> Option<i64> {
        let coefficients = self.terms().map(|term| term.1);
        // The outermost coefficients tend to be the smallest, and any short one spares all long gcds.
        let outermost = coefficients.clone().take(1).chain(coefficients.clone().next_back());
        let mut content = match outermost.filter_map(digits::to_single).map(i64::abs).min() {
            Some(digit) => digit,
            None => {
                let mut long = rug::Integer::new();
                coefficients.clone().rev().take(1).chain(coefficients.clone()).find_map(|coefficient| {
                    long.gcd_mut(&digits::to_integer(coefficient));
                    long.to_i64().filter(|digit| digit >> (digits::BITS - 1) == 0)
                })?
            }
        };
        for coefficient in coefficients.clone() {
            if content == 1 {
                break;
            }
            content = gcd(content, digits::remainder(coefficient, content));
        }
        Some(if coefficients.take(1).any(digits::is_negative) { -content } else { content })
    }

    /// The gcd of the monomials.
    pub(super) fn monomial_content(&self, layout: Layout) -> Monomial {
        let least = |variable: usize| {
            // The last term has the lowest powers of the first variables, so it mostly ends the search at once.
            let mut exponents = self.terms().rev().map(|term| layout.exponent(term.0, variable));
            let least = exponents.try_fold(u64::MAX, |least, exponent| (exponent > 0).then(|| least.min(exponent)))?;
            Some((variable, least))
        };
        (0..layout.arity).filter_map(least).collect()
    }
}
