//! Exact and modular evaluation.

use super::Function;
use crate::{Field, Poly};
use rug::ops::Pow;
use rug::{Integer, Rational};

impl Poly {
    /// The exact value at a point with one coordinate for each variable.
    pub fn evaluate(&self, point: &[Rational]) -> Rational {
        assert_eq!(point.len(), self.ring().arity());
        // Horner's rule in all variables at once, over the common denominator, so that no gcd is taken.
        // `partial[v]` sums the terms so far that share the current exponents before variable `v`.
        let degrees = self.own_degrees();
        let point: Vec<&Rational> = self.variables().iter().map(|&variable| &point[variable]).collect();
        let mut partial = vec![Integer::new(); point.len() + 1];
        let mut horner: Vec<Horner<'_>> =
            point.iter().zip(&degrees).map(|(at, &degree)| Horner::new(at, degree)).collect();
        for term in 0..self.term_count() {
            let exponents = self.exponents(term);
            let next = (term + 1 < self.term_count()).then(|| self.exponents(term + 1));
            partial[point.len()] = self.coefficient(term);
            for variable in (0..point.len()).rev() {
                let inner = std::mem::take(&mut partial[variable + 1]);
                horner[variable].push(&mut partial[variable], inner, exponents[variable]);
                if next.as_ref().is_some_and(|next| next[..variable] == exponents[..variable]) {
                    break;
                }
                horner[variable].finish(&mut partial[variable]);
            }
        }
        let denominator: Integer =
            point.iter().zip(degrees).map(|(at, degree)| Integer::from(at.denom().pow(degree as u32))).product();
        Rational::from((std::mem::take(&mut partial[0]), denominator))
    }

    /// The value in a prime field.
    pub fn residue(&self, field: Field, point: &[u64]) -> u64 {
        let point: Vec<u64> = self.variables().iter().map(|&variable| point[variable]).collect();
        let prime = field.prime().try_into().expect("a prime is not 0");
        // The powers so far, as long as they are fewer than the terms.
        let mut powers = vec![Vec::new(); point.len()];
        (0..self.term_count()).fold(0, |sum, term| {
            let mut product = self.coefficient_modulo(term, prime);
            self.visit_exponents(term, |place, exponent| {
                let known: &mut Vec<u64> = &mut powers[place];
                while (known.len()..self.term_count()).contains(&(exponent as usize)) {
                    known.push(known.last().map_or(1, |&last| field.mul(last, point[place])));
                }
                let power = known.get(exponent as usize).copied().unwrap_or_else(|| field.pow(point[place], exponent));
                product = field.mul(product, power);
            });
            field.add(sum, product)
        })
    }
}

/// Homogeneous Horner evaluation at `a / b` of coefficients that arrive by falling exponent.
struct Horner<'a> {
    at: &'a Rational,
    degree: u64,
    exponent: u64,
    /// `b ^ (degree - exponent)`.
    scale: Integer,
}

impl<'a> Horner<'a> {
    fn new(at: &'a Rational, degree: u64) -> Self {
        Self { at, degree, exponent: degree, scale: Integer::from(1) }
    }

    fn push(&mut self, sum: &mut Integer, coefficient: Integer, exponent: u64) {
        let gap = (self.exponent - exponent) as u32;
        if gap > 0 {
            *sum *= Integer::from(self.at.numer().pow(gap));
            self.scale *= Integer::from(self.at.denom().pow(gap));
        }
        *sum += coefficient * &self.scale;
        self.exponent = exponent;
    }

    fn finish(&mut self, sum: &mut Integer) {
        *sum *= Integer::from(self.at.numer().pow(self.exponent as u32));
        *self = Self::new(self.at, self.degree);
    }
}

impl Function {
    /// The exact value at a point with one coordinate for each parameter, or `None` at a pole.
    pub fn evaluate(&self, point: &[Rational]) -> Option<Rational> {
        let product = |part: &[(Poly, u32)]| {
            part.iter().map(|(base, power)| base.evaluate(point).pow(*power)).product::<Rational>()
        };
        let denominator = product(&self.denominator);
        (denominator != 0).then(|| product(&self.numerator) / denominator * &self.coefficient + &self.offset)
    }

    /// The value in a prime field, or `None` where a denominator vanishes in it.
    pub fn residue(&self, field: Field, point: &[u64]) -> Option<u64> {
        let product = |part: &[(Poly, u32)]| {
            part.iter().fold(1, |product, (base, power)| {
                field.mul(product, field.pow(base.residue(field, point), (*power).into()))
            })
        };
        let quotient = field.mul(product(&self.numerator), field.invert(product(&self.denominator))?);
        Some(
            field.add(
                field.reduce_rational(&self.offset)?,
                field.mul(field.reduce_rational(&self.coefficient)?, quotient),
            ),
        )
    }
}
