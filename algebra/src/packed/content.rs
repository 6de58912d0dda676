//! What all terms of a packed polynomial share: the gcd of their coefficients, and of their monomials.

use super::digits::{self, OddDivisor};
use super::terms::{Layout, Packed};
use crate::flint::Monomial;
use crate::scalar::gcd;

impl Packed<'_> {
    /// The gcd of the coefficients with the sign of the leading one, or `None` if it is longer than a digit.
    pub(super) fn content(&self) -> Option<i64> {
        let coefficients = self.terms().map(|term| term.1);
        // The outermost coefficients tend to be the smallest, and any short one spares all long gcds.
        let outermost = [&self.body()[1..=self.width()], self.last_term().1];
        let multiple = match outermost.into_iter().filter_map(digits::to_single).map(i64::abs).min() {
            Some(digit) => digit,
            None => {
                let mut long = rug::Integer::new();
                coefficients.clone().rev().take(1).chain(coefficients.clone()).find_map(|coefficient| {
                    long.gcd_mut(&digits::to_integer(coefficient));
                    long.to_i64().filter(|digit| digit >> (digits::BITS - 1) == 0)
                })?
            }
        };
        let mut twos = multiple.trailing_zeros();
        let mut odd = OddDivisor::new(multiple >> twos);
        for coefficient in coefficients.clone() {
            if twos == 0 && odd.value == 1 {
                break;
            }
            twos = twos.min(coefficient[0].trailing_zeros());
            match if odd.value == 1 { 0 } else { odd.residue(coefficient) } {
                0 => {}
                residue => odd = OddDivisor::new(gcd(odd.value, residue)),
            }
        }
        let content = odd.value << twos;
        Some(if digits::is_negative(outermost[0]) { -content } else { content })
    }

    /// The gcd of the monomials.
    pub(super) fn monomial_content(&self, layout: Layout) -> Monomial {
        if self.last_term().0 == 0 {
            return Monomial::new();
        }
        let least = |variable: usize| {
            // The last term has the lowest powers of the first variables, so it mostly ends the search at once.
            let mut exponents = self.terms().rev().map(|term| layout.exponent(term.0, variable));
            let least = exponents.try_fold(u64::MAX, |least, exponent| (exponent > 0).then(|| least.min(exponent)))?;
            Some((variable, least))
        };
        (0..layout.arity).filter_map(least).collect()
    }
}

impl Packed<'static> {
    /// The quotient by its [content](Self::content). That is -1 only if the top digits have room for a negation.
    pub(super) fn without_content(self, content: i64, layout: Layout) -> Self {
        let twos = content.trailing_zeros();
        let odd = OddDivisor::new(content >> twos);
        self.map_coefficients(layout, |coefficient| {
            if twos > 0 {
                digits::shift_down(coefficient, twos);
            }
            match odd.value {
                1 => {}
                -1 => digits::negate(coefficient),
                _ => odd.divide_exactly(coefficient),
            }
        })
    }
}
