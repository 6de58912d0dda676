//! Roots and logarithms: exact where they are rational, and rigorously enclosed where not, so that
//! `floor(log(n, 2))` or `pow(x, 0.5) < 3` is still decided exactly.

use crate::base::{Error, Limits, Result};
use crate::syntax::ast::Operator;
use rug::float::{Constant, Round};
use rug::ops::{AssignRound, Pow};
use rug::{Float, Integer, Rational};
use std::cmp::Ordering;

const PRECISION: u32 = 512;

/// The ends of an interval that holds a real number.
#[derive(Clone, Debug)]
pub(crate) struct Enclosure([Rational; 2]);

fn undecided() -> Error {
    Error::input("this depends on an irrational number that is too close to call exactly")
}

pub(super) fn exact_root(number: &Rational, index: &Integer) -> Option<Rational> {
    if *index == 1 || *number == 0 || *number == 1 {
        return Some(number.clone());
    }
    let index = index.to_u32().filter(|_| *number > 0)?;
    let root = |part: &Integer| {
        Some(part.clone().root_rem(Integer::new(), index)).filter(|(_, rest)| *rest == 0).map(|(root, _)| root)
    };
    Some(Rational::from((root(number.numer())?, root(number.denom())?)))
}

/// `log(number, base)` is `a/b` only if `base` is a `b`-th power, so `b` is below its bit length.
pub(super) fn exact_logarithm(number: &Rational, base: &Rational, enclosure: &Enclosure) -> Option<Rational> {
    let size = |value: &Rational| value.numer().significant_bits().max(value.denom().significant_bits());
    (1..=size(base)).find_map(|index| {
        let candidate = Rational::from(&enclosure.0[1] * index).floor() / index;
        let root = exact_root(base, Some(candidate.denom()).filter(|_| candidate >= enclosure.0[0])?)?;
        let power = candidate.numer().to_i32().filter(|power| power.unsigned_abs() <= size(number))?;
        (root.pow(power) == *number).then_some(candidate)
    })
}

impl Enclosure {
    pub(super) fn point(number: &Rational) -> Self {
        Self([number.clone(), number.clone()])
    }

    /// `e` or `π`.
    pub(super) fn named(name: &str) -> Option<Self> {
        let pi = |value: &mut Float, round: Round| value.assign_round(Constant::Pi, round);
        match name {
            "e" => Self::point(Rational::ONE).map(Float::exp_round).ok(),
            "π" => Self::point(Rational::ONE).map(pi).ok(),
            _ => None,
        }
    }

    /// The ends, unless the number may be 0.
    pub(super) fn nonzero_ends(&self) -> Result<&[Rational; 2]> {
        self.compare(&Self::point(&Rational::new())).map(|_| &self.0)
    }

    pub(crate) fn estimate(&self) -> f64 {
        self.0[0].to_f64()
    }

    /// The image under a rising function, which rounds in the direction that it is given.
    fn map(&self, function: impl Fn(&mut Float, Round) -> Ordering) -> Result<Self> {
        let end = |end: &Rational, round: Round| {
            let mut value = Float::with_val_round(PRECISION, end, round).0;
            function(&mut value, round);
            value.to_rational().ok_or_else(undecided)
        };
        Ok(Self([end(&self.0[0], Round::Down)?, end(&self.0[1], Round::Up)?]))
    }

    pub(super) fn compare(&self, other: &Self) -> Result<Ordering> {
        match (self.0[1].cmp(&other.0[0]), self.0[0].cmp(&other.0[1])) {
            (first, second) if first == second => Ok(first),
            _ => Err(undecided()),
        }
    }

    /// The value of a rising step function, if it is the same at both ends.
    pub(super) fn settle(&self, function: impl Fn(&Rational) -> Rational) -> Result<Rational> {
        let [low, high] = self.0.each_ref().map(function);
        if low == high { Ok(low) } else { Err(undecided()) }
    }

    pub(super) fn arithmetic(&self, operator: Operator, other: &Self) -> Result<Self> {
        if operator == Operator::Divide && other.compare(&Self::point(&Rational::new()))?.is_eq() {
            return Err(Error::input("division by zero"));
        }
        let mut corners =
            [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(lhs, rhs)| match (self.0[lhs].clone(), &other.0[rhs]) {
                (a, b) if operator == Operator::Add => a + b,
                (a, b) if operator == Operator::Subtract => a - b,
                (a, b) if operator == Operator::Multiply => a * b,
                (a, b) => a / b,
            });
        corners.sort();
        let [low, _, _, high] = corners;
        Self([low, high]).map(|_, _| Ordering::Equal)
    }

    fn ln(&self, what: &str) -> Result<Self> {
        if self.0[0] <= 0 { Err(Error::input(format!("{what} must be positive"))) } else { self.map(Float::ln_round) }
    }

    pub(super) fn power(&self, exponent: &Self, limits: &Limits) -> Result<Self> {
        if self.0[0] > 0 && exponent.0.iter().all(|end| *end.numer() == 1 && *end.denom() == 2) {
            return self.map(Float::sqrt_round);
        }
        let logarithm = self.ln("the base of a fractional power")?.arithmetic(Operator::Multiply, exponent)?;
        if logarithm.0.iter().any(|end| *end.as_abs() > limits.exponent.min(1 << 26)) {
            return Err(limits.exponent_too_large());
        }
        logarithm.map(Float::exp_round)
    }

    pub(super) fn logarithm(&self, base: &Self) -> Result<Self> {
        self.ln("the argument of `log`")?.arithmetic(Operator::Divide, &base.ln("the base of `log`")?)
    }
}
