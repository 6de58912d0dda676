//! The values of expressions, and exact operations on them.

use super::irrational::{self, Enclosure};
use crate::base::{Error, Limits, Result, Span, deeper};
use crate::chain::{Requirements, Role, Weight, Weights};
use crate::syntax::ast::{Builtin, Operator};
use ratchain_algebra::{Fraction, Poly, Ring};
use rug::ops::{Pow, RemRounding};
use rug::{Integer, Rational};
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

const BITS_PER_UNIT_OF_EXPONENT: u64 = 100;

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Bool(bool),
    Number(Rational),
    Parametric(Arc<Parametric>),
    /// An irrational root or logarithm. It can be compared and rounded, and the numeric form takes it as a weight.
    Irrational(Box<Enclosure>),
    /// `+ - * /` on two values that between them have both a parameter and an irrational number.
    Mixed(Arc<(Self, Operator, Self)>),
}

#[derive(Debug)]
pub(crate) struct Parametric {
    pub(crate) fraction: Fraction,
    /// What was divided by on the way. It must not be 0, even if it has cancelled.
    pub(crate) divisors: Vec<Poly>,
}

fn bits(number: &Rational) -> u64 {
    u64::from(number.numer().significant_bits().max(number.denom().significant_bits()))
}

fn degree(fraction: &Fraction) -> u64 {
    fraction.numerator().total_degree().max(fraction.denominator().total_degree())
}

fn division_by_zero() -> Error {
    Error::input("division by zero")
}

impl Value {
    pub(crate) fn is_true(&self) -> bool {
        matches!(self, Self::Bool(true))
    }

    /// A Boolean or an integer as a state variable holds it, if it fits.
    pub(crate) fn as_word(&self) -> Option<i64> {
        match self {
            Self::Bool(value) => Some(i64::from(*value)),
            Self::Number(number) if number.is_integer() => number.numer().to_i64(),
            _ => None,
        }
    }

    pub(crate) fn as_number(&self) -> Result<&Rational> {
        match self {
            Self::Number(number) => Ok(number),
            other => Err(Error::input(format!("a rational number is needed here, but the value is {other}"))),
        }
    }

    pub(crate) fn to_fraction(&self, ring: &Ring) -> Result<Fraction> {
        match self {
            Self::Parametric(value) => Ok(value.fraction.clone()),
            other => Ok(Fraction::constant(ring, other.as_number()?)),
        }
    }

    fn divisors(&self) -> &[Poly] {
        if let Self::Parametric(value) = self { &value.divisors } else { &[] }
    }

    /// `fraction`, made from `operands`, of which the last was a divisor if `divides`.
    fn from_fraction(fraction: Fraction, operands: &[&Self], divides: bool) -> Self {
        let mut divisors: Vec<Poly> = Vec::new();
        let last = operands
            .last()
            .and_then(|last| if let Self::Parametric(value) = last { Some(value.fraction.numerator()) } else { None });
        for divisor in operands.iter().flat_map(|operand| operand.divisors()).chain(last.filter(|_| divides)) {
            if !divisor.is_constant() && !divisors.contains(divisor) {
                divisors.push(divisor.clone());
            }
        }
        let constant = fraction.as_constant().filter(|_| divisors.is_empty());
        constant.map_or_else(|| Self::Parametric(Arc::new(Parametric { fraction, divisors })), Self::Number)
    }

    /// The value as a weight. Its divisors become requirements.
    pub(crate) fn intern(&self, span: &Span, weights: &mut Weights, requirements: &mut Requirements) -> Result<Weight> {
        match self {
            Self::Irrational(enclosure) => {
                let place = weights.irrational_place.get_or_insert_with(|| span.clone());
                if span.range().start < place.range().start {
                    *place = span.clone();
                }
                let ends = enclosure.nonzero_ends().map_err(|error| error.at(span))?;
                return Ok(if ends[0] == ends[1] { weights.constant(&ends[0]) } else { weights.irrational(ends) });
            }
            Self::Mixed(parts) => {
                let mut intern = |operand: &Self| deeper(|| operand.intern(span, weights, requirements));
                let (lhs, rhs) = (intern(&parts.0)?, intern(&parts.2)?);
                let weight = match parts.1 {
                    Operator::Add => weights.add(lhs, rhs),
                    Operator::Subtract => weights.sub(lhs, rhs),
                    Operator::Multiply => weights.mul(lhs, rhs),
                    _ => requirements
                        .require(Role::Divisor, rhs, Some(span), weights)
                        .and_then(|()| weights.div(lhs, rhs)),
                };
                return weight.map_err(|error| error.at(span));
            }
            _ => {}
        }
        for divisor in self.divisors() {
            let divisor = weights.intern(divisor.clone().into());
            requirements.require(Role::Divisor, divisor, Some(span), weights)?;
        }
        Ok(weights.intern(self.to_fraction(weights.ring()).map_err(|error| error.at(span))?))
    }

    fn enclosure(&self) -> Result<Enclosure> {
        match self {
            Self::Irrational(enclosure) => Ok(Enclosure::clone(enclosure)),
            other => Ok(Enclosure::point(other.as_number()?)),
        }
    }

    pub(crate) fn compare(&self, other: &Self) -> Result<Ordering> {
        match (self, other) {
            (Self::Bool(a), Self::Bool(b)) => Ok(a.cmp(b)),
            (Self::Number(a), Self::Number(b)) => Ok(a.cmp(b)),
            _ => self.enclosure()?.compare(&other.enclosure()?),
        }
    }

    /// `+ - * /`.
    pub(super) fn arithmetic(self, operator: Operator, other: &Self, limits: &Limits) -> Result<Self> {
        let result = match (self, other) {
            (Self::Number(a), Self::Number(b)) => Self::Number(match operator {
                Operator::Add => a + b,
                Operator::Subtract => a - b,
                Operator::Multiply => a * b,
                _ if *b == 0 => return Err(division_by_zero()),
                _ => a / b,
            }),
            (a, b) => match (&a, b) {
                (Self::Mixed(_), _)
                | (_, Self::Mixed(_))
                | (Self::Parametric(_), Self::Irrational(_))
                | (Self::Irrational(_), Self::Parametric(_)) => Self::Mixed(Arc::new((a, operator, b.clone()))),
                (Self::Parametric(either), _) | (_, Self::Parametric(either)) => {
                    let ring = either.fraction.numerator().ring();
                    let (lhs, rhs) = (a.to_fraction(ring)?, b.to_fraction(ring)?);
                    let fraction = match operator {
                        Operator::Add => lhs.add(&rhs)?,
                        Operator::Subtract => lhs.sub(&rhs)?,
                        Operator::Multiply => lhs.mul(&rhs)?,
                        _ => lhs.div(&rhs)?,
                    };
                    Self::from_fraction(fraction, &[&a, b], operator == Operator::Divide)
                }
                _ => a.enclosure()?.arithmetic(operator, &b.enclosure()?)?.into(),
            },
        };
        result.check_power(1, limits)?;
        Ok(result)
    }

    /// Refuses a power of this value that would pass the limits, before it is computed.
    fn check_power(&self, exponent: u64, limits: &Limits) -> Result<()> {
        let (bits, degree) = match self {
            Self::Number(number) => (bits(number).saturating_sub(1), 0),
            Self::Parametric(value) => (
                value.fraction.numerator().coefficient_bits().max(value.fraction.denominator().coefficient_bits()),
                degree(&value.fraction),
            ),
            // Each factor is one more level of a tree.
            Self::Mixed(_) => (0, limits.exponent / limits.nesting.max(1)),
            _ => (0, 0),
        };
        let most_bits = limits.exponent.saturating_mul(BITS_PER_UNIT_OF_EXPONENT).min(1 << 31);
        if bits.saturating_mul(exponent) > most_bits {
            return Err(Error::limit(format!("this number has more than {most_bits} bits"), "--max-exponent"));
        }
        if degree.max(1).saturating_mul(exponent) > limits.exponent.clamp(1, 1 << 30) {
            return Err(Error::limit(format!("this exponent or degree is over {}", limits.exponent), "--max-exponent"));
        }
        if let Self::Parametric(value) = self {
            let may_be_long = |part: &&Poly| exponent > 1 || part.term_count() as u64 > limits.expansion;
            for part in [value.fraction.numerator(), value.fraction.denominator()].into_iter().filter(may_be_long) {
                // Both the box of exponents and the number of multisets of terms bound the terms.
                let in_box: f64 = part.sparse_degrees().map(|(_, degree)| (degree * exponent + 1) as f64).product();
                let terms = part.term_count() as u64;
                let multisets: f64 =
                    (1..terms.min(exponent + 1)).map(|step| (terms + exponent - step) as f64 / step as f64).product();
                if in_box.min(multisets) > limits.expansion as f64 {
                    return Err(Error::limit(
                        format!("this expands to more than {} terms", limits.expansion),
                        "--max-expansion",
                    ));
                }
            }
        }
        Ok(())
    }

    pub(super) fn power(&self, exponent: &Self, limits: &Limits) -> Result<Self> {
        let inexact = || Ok(self.enclosure()?.power(&exponent.enclosure()?, limits)?.into());
        let Self::Number(exponent) = exponent else { return inexact() };
        let magnitude = exponent.numer().as_abs().to_u64().unwrap_or(u64::MAX);
        let base = match self {
            Self::Parametric(_) | Self::Mixed(_) if !exponent.is_integer() => {
                return Err(Error::input(format!("a parameter to the power {exponent} is not a rational function")));
            }
            Self::Parametric(value) => {
                self.check_power(magnitude, limits)?;
                let power = value.fraction.pow(magnitude as u32)?;
                return Ok(Self::from_fraction(
                    if *exponent < 0 { power.invert()? } else { power },
                    &[self],
                    *exponent < 0,
                ));
            }
            Self::Mixed(_) => {
                self.check_power(magnitude, limits)?;
                let operator = if *exponent < 0 { Operator::Divide } else { Operator::Multiply };
                return (0..magnitude)
                    .try_fold(Self::Number(1.into()), |power, _| power.arithmetic(operator, self, limits));
            }
            Self::Number(base) => irrational::exact_root(base, exponent.denom()),
            _ => None,
        };
        let Some(base) = base else { return inexact() };
        if base == 0 && *exponent < 0 {
            return Err(division_by_zero());
        }
        Self::Number(base.clone()).check_power(magnitude, limits)?;
        let power = base.pow(magnitude as u32);
        Ok(Self::Number(if *exponent < 0 { power.recip() } else { power }))
    }

    pub(crate) fn rounded(&self, how: Builtin) -> Result<Self> {
        let round = |number: &Rational| match how {
            Builtin::Ceil => number.clone().ceil(),
            // PRISM breaks ties upwards.
            Builtin::Round => (number + Rational::from((1, 2))).floor(),
            _ => number.clone().floor(),
        };
        Ok(Self::Number(match self {
            Self::Number(number) => round(number),
            other => other.enclosure()?.settle(round)?,
        }))
    }

    pub(super) fn modulo(&self, divisor: &Self) -> Result<Self> {
        let divisor = divisor.as_number()?.numer();
        match divisor.cmp0() {
            Ordering::Equal => Err(Error::input("division by zero in `mod`")),
            Ordering::Less => Err(Error::input(format!("`mod` needs a positive divisor, not {divisor}"))),
            Ordering::Greater => Ok(Self::Number(Integer::from(self.as_number()?.numer().rem_euc(divisor)).into())),
        }
    }

    pub(super) fn logarithm(&self, base: &Self) -> Result<Self> {
        let enclosure = self.enclosure()?.logarithm(&base.enclosure()?)?;
        Ok(match (self, base) {
            (Self::Number(number), Self::Number(base)) => {
                irrational::exact_logarithm(number, base, &enclosure).map_or(enclosure.into(), Self::Number)
            }
            _ => enclosure.into(),
        })
    }
}

impl From<Enclosure> for Value {
    fn from(enclosure: Enclosure) -> Self {
        Self::Irrational(Box::new(enclosure))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&crate::base::abbreviate(match self {
            Self::Bool(value) => value.to_string(),
            Self::Number(number) => number.to_string(),
            Self::Parametric(value) => value.fraction.to_string(),
            Self::Irrational(enclosure) => format!("irrational (about {:.6})", enclosure.estimate()),
            Self::Mixed(_) => "a function with an irrational number in it".to_owned(),
        }))
    }
}
