//! Results: self-contained rational functions that keep their factors.

mod evaluate;

use crate::error::{DEGREE_TOO_LARGE, Error, Result};
use crate::packed::{Operand, Polynomials};
use crate::{Fraction, Poly, Ring};
use rug::ops::Pow;
use rug::{Integer, Rational};
use std::borrow::Cow;
use std::sync::Arc;

/// A rational function in lowest terms: `offset + coefficient * numerator / denominator`.
///
/// Both parts are products of powers of primitive polynomials. The offset lets `1 - f^1000` stay
/// that small. `Display` prints it with `+ - * / ^ ( )`.
#[derive(Clone)]
pub struct Function {
    ring: Ring,
    offset: Rational,
    coefficient: Rational,
    // Shared, since a result can have hundreds of megabytes.
    numerator: Arc<[(Poly, u32)]>,
    denominator: Arc<[(Poly, u32)]>,
}

pub(crate) fn expand_product(ring: &Ring, factors: &[(Poly, u32)]) -> Result<Poly> {
    factors.iter().try_fold(Poly::one(ring), |product, (base, power)| product.checked_mul(&base.pow(*power)?))
}

/// Moves the bases' contents into the returned integer, and drops what is then 1.
fn normalise(factors: &mut Vec<(Poly, u32)>) -> Result<Integer> {
    let mut scale = Integer::from(1);
    for (base, power) in factors.iter_mut() {
        let content = base.make_primitive();
        let growth = base.total_degree().max(u64::from(content.significant_bits()).saturating_sub(1));
        if growth.saturating_mul((*power).into()) > crate::flint::MAX_DEGREE {
            return Err(DEGREE_TOO_LARGE);
        }
        scale *= content.pow(*power);
    }
    factors.retain(|(base, power)| *power > 0 && !base.is_constant());
    Ok(scale)
}

impl Function {
    /// `coefficient * numerator / denominator`. It is in lowest terms if the two parts are coprime.
    pub fn from_factors(
        ring: &Ring,
        coefficient: Rational,
        mut numerator: Vec<(Poly, u32)>,
        mut denominator: Vec<(Poly, u32)>,
    ) -> Result<Self> {
        let (above, below) = (normalise(&mut numerator)?, normalise(&mut denominator)?);
        if below == 0 {
            return Err(Error::DivisionByZero);
        }
        Ok(Self::from_normal_factors(ring, coefficient * above / below, numerator, denominator))
    }

    pub(crate) fn from_normal_factors(
        ring: &Ring,
        coefficient: Rational,
        numerator: Vec<(Poly, u32)>,
        denominator: Vec<(Poly, u32)>,
    ) -> Self {
        let (numerator, denominator) = if coefficient == 0 { Default::default() } else { (numerator, denominator) };
        let (numerator, denominator) = (numerator.into(), denominator.into());
        Self { ring: ring.clone(), offset: Rational::new(), coefficient, numerator, denominator }
    }

    /// A constant.
    pub fn constant(ring: &Ring, value: Rational) -> Self {
        Self::from_normal_factors(ring, value, Vec::new(), Vec::new())
    }

    /// The ring of the parameters.
    pub fn ring(&self) -> &Ring {
        &self.ring
    }

    /// The constant added to the product.
    pub fn offset(&self) -> &Rational {
        &self.offset
    }

    /// The constant factor of the product.
    pub fn coefficient(&self) -> &Rational {
        &self.coefficient
    }

    /// The bases above the line, with their powers.
    pub fn numerator(&self) -> &[(Poly, u32)] {
        &self.numerator
    }

    /// The bases below the line, with their powers.
    pub fn denominator(&self) -> &[(Poly, u32)] {
        &self.denominator
    }

    pub(crate) fn factors(&self) -> impl Iterator<Item = &(Poly, u32)> {
        self.numerator.iter().chain(self.denominator())
    }

    /// The value, if no parameter occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        self.factors().next().is_none().then(|| self.coefficient.clone())
    }

    /// The number of terms in all bases.
    pub fn term_count(&self) -> usize {
        self.factors().map(|(base, _)| base.term_count()).sum::<usize>().max(1)
    }

    /// The larger total degree of the product's two parts.
    pub fn degree(&self) -> u64 {
        let degree = |part: &[(Poly, u32)]| {
            part.iter().map(|(base, power)| base.total_degree() * u64::from(*power)).sum::<u64>()
        };
        degree(&self.numerator).max(degree(&self.denominator))
    }

    /// The degree in each parameter: the larger of the product's two parts.
    pub fn degrees(&self) -> Vec<u64> {
        let degrees = |part: &[(Poly, u32)]| {
            part.iter().fold(vec![0; self.ring.arity()], |mut total: Vec<u64>, (base, power)| {
                base.sparse_degrees().for_each(|(variable, degree)| total[variable] += degree * u64::from(*power));
                total
            })
        };
        degrees(&self.numerator).into_iter().zip(degrees(&self.denominator)).map(|(a, b)| a.max(b)).collect()
    }

    /// An upper bound on the terms in either part once it is expanded. It saturates.
    pub fn expanded_terms_bound(&self) -> u64 {
        let mut degrees = std::collections::BTreeMap::<usize, [u64; 2]>::new();
        for (side, part) in [self.numerator(), self.denominator()].into_iter().enumerate() {
            for (base, power) in part {
                for (variable, degree) in base.sparse_degrees() {
                    degrees.entry(variable).or_default()[side] += degree * u64::from(*power);
                }
            }
        }
        degrees
            .values()
            .map(|[above, below]| above.max(below))
            .fold(1, |cells: u64, degree| cells.saturating_mul(degree + 1))
    }

    /// `self + constant`, with nothing expanded.
    #[must_use]
    pub fn plus(mut self, constant: &Rational) -> Self {
        if self.factors().next().is_none() {
            self.coefficient += constant;
        } else {
            self.offset += constant;
        }
        self
    }

    /// `1 - self`, with nothing expanded.
    #[must_use]
    pub fn one_minus(mut self) -> Self {
        self.offset = -self.offset;
        self.coefficient = -self.coefficient;
        self.plus(Rational::ONE)
    }

    /// The same function with no offset: the numerator is expanded, the denominator is kept.
    pub fn without_offset(&self) -> Result<Self> {
        if self.offset == 0 {
            return Ok(self.clone());
        }
        let (above, below) =
            (expand_product(&self.ring, &self.numerator)?, expand_product(&self.ring, &self.denominator)?);
        let (offset, coefficient, scale) = self.cleared();
        let sum = below.combine(&offset, &above, &coefficient);
        Self::from_factors(&self.ring, Rational::from((1, scale)), vec![(sum, 1)], self.denominator.to_vec())
    }

    /// Integers `(a, b, c)` with `offset = a / c` and `coefficient = b / c`.
    pub(crate) fn cleared(&self) -> (Integer, Integer, Integer) {
        let scale = self.offset.denom().clone().lcm(self.coefficient.denom());
        let times_scale = |value: &Rational| Integer::from(&scale / value.denom()) * value.numer();
        (times_scale(&self.offset), times_scale(&self.coefficient), scale)
    }

    /// The canonical expanded form, which can be vastly larger.
    pub fn expand(&self) -> Result<Fraction> {
        let plain = self.without_offset()?;
        Ok(Fraction::from_coprime(
            expand_product(&self.ring, &plain.numerator)?.scale(plain.coefficient.numer()),
            expand_product(&self.ring, &plain.denominator)?.scale(plain.coefficient.denom()),
        ))
    }

    /// The same function with every base irreducible.
    pub fn factor(&self) -> Result<Self> {
        let split = |part: &[(Poly, u32)]| -> Result<Arc<[(Poly, u32)]>> {
            let mut irreducible: Vec<(Poly, u32)> = Vec::new();
            for (base, power) in part {
                let factors =
                    if Polynomials::new(&self.ring).is_plainly_irreducible(&Operand::Flint(Cow::Borrowed(base))) {
                        vec![(base.clone(), 1)]
                    } else {
                        base.factor()?.1
                    };
                for (factor, multiplicity) in factors {
                    match irreducible.iter_mut().find(|(known, _)| *known == factor) {
                        Some((_, total)) => *total += power * multiplicity,
                        None => irreducible.push((factor, power * multiplicity)),
                    }
                }
            }
            Ok(irreducible.into())
        };
        Ok(Self { numerator: split(&self.numerator)?, denominator: split(&self.denominator)?, ..self.clone() })
    }
}

impl From<&Fraction> for Function {
    fn from(fraction: &Fraction) -> Self {
        let part = |poly: &Poly| {
            let mut base = poly.clone();
            let content = base.make_primitive();
            (content, if base.is_constant() { Vec::new() } else { vec![(base, 1)] })
        };
        let ((above, numerator), (below, denominator)) = (part(fraction.numerator()), part(fraction.denominator()));
        Self::from_normal_factors(fraction.numerator().ring(), Rational::from((above, below)), numerator, denominator)
    }
}
