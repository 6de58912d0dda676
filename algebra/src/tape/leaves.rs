//! Polynomials and closed forms as parts of a program.

use super::{ONE, Product, Recorder};
use crate::error::Result;
use crate::flint::Monomial;

use crate::{Function, Poly};
use rug::Rational;
use std::collections::BTreeMap;

type Terms = Vec<(Rational, Monomial)>;

/// Whether the base has a negative constant term, as `p-1` has. Its negation is what a model means.
fn is_turned(base: &Poly) -> bool {
    let last = base.term_count() - 1;
    base.coefficient(last) < 0 && base.monomial(last).is_empty()
}

impl Recorder {
    fn power(&mut self, base: u32, exponent: u64) -> Result<u32> {
        (0..exponent.ilog2()).rev().try_fold(base, |power, bit| {
            let square = self.sum([[power, power]])?;
            if exponent >> bit & 1 == 1 { self.sum([[square, base]]) } else { Ok(square) }
        })
    }

    fn parameter_power(&mut self, variable: usize, exponent: u64) -> Result<u32> {
        let parameter = self.parameter(variable);
        self.power(parameter, exponent)
    }

    /// Horner's rule, each time in the variable that most terms have.
    fn horner(&mut self, mut terms: Terms) -> Result<u32> {
        let mut products: Vec<Product> = Vec::new();
        loop {
            let mut counts = BTreeMap::<usize, usize>::new();
            terms.iter().flat_map(|term| &term.1).for_each(|power| *counts.entry(power.0).or_default() += 1);
            let commonest = counts.into_iter().rev().max_by_key(|entry| entry.1).filter(|entry| entry.1 > 1);
            let Some((variable, _)) = commonest else { break };
            let mut by_exponent = BTreeMap::<u64, Terms>::new();
            for (coefficient, mut monomial) in terms {
                let place = monomial.iter().position(|power| power.0 == variable);
                let exponent = place.map_or(0, |place| monomial.remove(place).1);
                by_exponent.entry(exponent).or_default().push((coefficient, monomial));
            }
            terms = by_exponent.remove(&0).unwrap_or_default();
            let mut higher: Option<Product> = None;
            while let Some((exponent, group)) = by_exponent.pop_last() {
                let own = [ONE, self.horner(group)?];
                let gap = exponent - by_exponent.last_key_value().map_or(0, |entry| *entry.0);
                higher = Some([self.sum([own].into_iter().chain(higher))?, self.parameter_power(variable, gap)?]);
            }
            products.extend(higher);
        }
        for (coefficient, monomial) in terms.into_iter().rev() {
            let mut product = [ONE, self.constant(coefficient)];
            for (variable, exponent) in monomial {
                product = [self.sum([product])?, self.parameter_power(variable, exponent)?];
            }
            products.push(product);
        }
        self.sum(products)
    }

    pub(super) fn scaled(&mut self, poly: &Poly, scale: &Rational) -> Result<u32> {
        self.horner(
            (0..poly.term_count()).map(|term| (poly.coefficient(term) * scale.clone(), poly.monomial(term))).collect(),
        )
    }

    /// The product of the powers, with the bases turned. That can change the sign of `scale`.
    fn product(&mut self, factors: &[(Poly, u32)], scale: &mut Rational) -> Result<u32> {
        let mut product = ONE;
        for (base, exponent) in factors.iter().filter(|factor| factor.1 > 0) {
            let sign = Rational::from(if is_turned(base) { -1 } else { 1 });
            let register = match self.polynomials.get(base) {
                Some(&known) => known,
                None => self.scaled(base, &sign)?,
            };
            self.polynomials.entry(base.clone()).or_insert(register);
            if exponent % 2 == 1 {
                *scale *= sign;
            }
            let power = self.power(register, (*exponent).into())?;
            product = self.sum([[product, power]])?;
        }
        Ok(product)
    }

    /// The node for a closed form, with its factors kept.
    pub(crate) fn function(&mut self, function: &Function) -> Result<u32> {
        let mut scale = function.coefficient().clone();
        let product = match (function.numerator(), function.denominator()) {
            // `3/10 - p` is shorter than `(3 - 10*p) / 10`.
            ([(base, 1)], []) if base.total_degree() == 1 && base.coefficient_bits() > 1 => {
                [ONE, self.scaled(base, &scale)?]
            }
            (numerator, denominator) => {
                let (numerator, denominator) =
                    (self.product(numerator, &mut scale)?, self.product(denominator, &mut scale)?);
                let inverse = self.inverse(denominator)?;
                [self.constant(scale), self.sum([[numerator, inverse]])?]
            }
        };
        let offset = self.constant(function.offset().clone());
        self.sum([[ONE, offset], product])
    }
}
