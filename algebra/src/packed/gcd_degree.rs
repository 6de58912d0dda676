//! A quick bound on the degree of a gcd, which spares most calls of FLINT's.
//!
//! Both polynomials are restricted to the line `x_i = a_i * t` modulo a prime. If that keeps their total degrees, it
//! keeps the total degree of each divisor. So the gcd of the restrictions has at least the degree of the true gcd.

use super::terms::{Layout, Packed};
use super::{Operand, digits};
use crate::{Field, Poly};
use std::num::NonZeroU64;

const PRIME: u64 = (1 << 50) - 27;
/// Euclid's algorithm is quadratic, so FLINT is quicker where the degrees multiply to more than this.
const MOST_STEPS: u64 = 1 << 16;

#[derive(Debug)]
pub(super) struct Line {
    field: Field,
    /// The powers of each variable's `a_i`, and last those of the digits' radix.
    powers: Vec<Vec<u64>>,
    images: [Vec<u64>; 2],
}

impl Line {
    pub(super) fn new(layout: Layout) -> Self {
        let field = Field::new(PRIME).expect("the constant is a prime");
        let mut rng = fastrand::Rng::with_seed(0);
        let bases = (0..layout.arity).map(|_| field.random_element(&mut rng)).chain([(1 << digits::BITS) % PRIME]);
        Self { field, powers: bases.map(|base| vec![1, base]).collect(), images: Default::default() }
    }

    /// Writes the coefficients in `t` to one of the images, the constant one first.
    fn restrict(&mut self, poly: &Operand<'_>, degree: u64, layout: Layout, image: usize) {
        self.images[image].clear();
        self.images[image].resize(degree as usize + 1, 0);
        match poly {
            Operand::Packed(packed) => self.restrict_packed(packed, layout, image),
            Operand::Flint(poly) => self.restrict_flint(poly, image),
        }
    }

    fn restrict_flint(&mut self, poly: &Poly, image: usize) {
        let (field, variables) = (self.field, poly.variables());
        for term in 0..poly.term_count() {
            let (mut value, mut degree) = (poly.coefficient_modulo(term, const { NonZeroU64::new(PRIME).unwrap() }), 0);
            poly.visit_exponents(term, |place, exponent| {
                let slope = self.powers[variables[place]][1];
                value = field.mul(value, if exponent == 1 { slope } else { field.pow(slope, exponent) });
                degree += exponent as usize;
            });
            self.images[image][degree] = field.add(self.images[image][degree], value);
        }
    }

    fn restrict_packed(&mut self, poly: &Packed<'_>, layout: Layout, image: usize) {
        let (field, image) = (self.field, &mut self.images[image]);
        for powers in &mut self.powers {
            while powers.len() <= poly.width().max(poly.degree() as usize) {
                powers.push(field.mul(powers[powers.len() - 1], powers[1]));
            }
        }
        for (monomial, coefficient) in poly.terms() {
            // A multiple of the prime makes each digit positive.
            let positive = |digit: i64| (digit + (PRIME << (digits::BITS - 50)) as i64) as u64;
            let mut value = match *coefficient {
                [digit] => positive(digit) % PRIME,
                _ => field.dot(coefficient.iter().zip(&self.powers[layout.arity]).map(|(&d, &r)| [positive(d), r])),
            };
            for (variable, powers) in self.powers[..layout.arity].iter().enumerate() {
                value = field.mul(value, powers[layout.exponent(monomial, variable) as usize]);
            }
            let sum = &mut image[layout.degree(monomial) as usize];
            *sum = field.add(*sum, value);
        }
    }

    /// An upper bound on the total degree of the gcd, or `None` if the line tells nothing.
    pub(super) fn gcd_degree(&mut self, a: &Operand<'_>, b: &Operand<'_>, layout: Layout) -> Option<u64> {
        // The line passes through the origin, so two polynomials that are 0 there would share the factor `t`.
        if !(a.has_constant_term() || b.has_constant_term()) {
            return None;
        }
        let degrees = [a, b].map(Operand::total_degree);
        if degrees[0].saturating_mul(degrees[1]) > MOST_STEPS {
            return None;
        }
        self.restrict(a, degrees[0], layout, 0);
        self.restrict(b, degrees[1], layout, 1);
        let (field, [dividend, divisor]) = (self.field, &mut self.images);
        if dividend.last() == Some(&0) || divisor.last() == Some(&0) {
            return None;
        }
        // Euclid's algorithm, with pseudo-division where an inverse would cost more than it saves.
        while let [lower @ .., leading] = &mut divisor[..] {
            if lower.is_empty() {
                return Some(0);
            }
            if dividend.len() > lower.len() + 16 {
                let inverse = field.invert(*leading).unwrap_or_default();
                lower.iter_mut().for_each(|value| *value = field.mul(*value, inverse));
                *leading = 1;
            }
            while dividend.len() > lower.len() {
                let top = dividend.pop().unwrap_or_default();
                if *leading != 1 {
                    dividend.iter_mut().for_each(|value| *value = field.mul(*value, *leading));
                }
                for (value, &other) in dividend.iter_mut().rev().zip(lower.iter().rev()) {
                    *value = field.sub(*value, field.mul(top, other));
                }
            }
            while dividend.pop_if(|top| *top == 0).is_some() {}
            std::mem::swap(dividend, divisor);
        }
        Some(dividend.len() as u64 - 1)
    }
}
