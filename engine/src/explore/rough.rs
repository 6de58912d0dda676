//! Arithmetic on doubles that is rounded outwards. It decides most comparisons of long decimals and of roots, which
//! the exact evaluator would work out in rationals or MPFR intervals.

use crate::model::expr::{Expr, Node};
use crate::syntax::ast::{Builtin, Operator, Type};
use ratchain_algebra::interval::{self, Interval};
use std::cmp::Ordering;

const MOST_EXPONENT: u8 = 64;

/// An expression whose integer parts are `Whole`s.
pub(super) enum Rough<Whole> {
    Whole(Whole),
    Constant(Interval),
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Power(Box<Self>, u8),
    SquareRoot(Box<Self>),
}

/// `None` after an overflow, or a division by what may be 0.
fn operate(operator: Operator, a: Interval, b: Interval) -> Option<Interval> {
    let result = match operator {
        Operator::Add => interval::add(a, b),
        Operator::Subtract => interval::sub(a, b),
        Operator::Multiply => interval::mul(a, b),
        Operator::Divide => interval::div(a, b),
        _ => return None,
    };
    result.iter().all(|end| end.is_finite()).then_some(result)
}

impl<Whole> Rough<Whole> {
    /// `None` if it has anything but `+ - * /`, small powers and square roots.
    pub(super) fn new(expr: &Expr, whole: &impl Fn(&Expr) -> Whole) -> Option<Self> {
        let inner = |expr: &Expr| Self::new(expr, whole);
        let power = |base: &Expr, exponent: &Expr| {
            let (base, exponent) = (Box::new(inner(base)?), exponent.as_value()?.as_number().ok()?);
            match (exponent.numer().to_u8()?, exponent.denom().to_u8()?) {
                (1, 2) => Some(Self::SquareRoot(base)),
                (exponent @ ..=MOST_EXPONENT, 1) => Some(Self::Power(base, exponent)),
                _ => None,
            }
        };
        match &expr.node {
            _ if expr.of_type != Type::Double => Some(Self::Whole(whole(expr))),
            Node::Value(value) => Some(Self::Constant(interval::around(value.as_number().ok()?))),
            Node::Negate(operand) => {
                Some(Self::Chain(Box::new(Self::Constant([0.0; 2])), vec![(Operator::Subtract, inner(operand)?)]))
            }
            Node::Call(Builtin::Pow, arguments) => power(&arguments[0], &arguments[1]),
            Node::Chain(first, rest) => match &rest[..] {
                [(Operator::Power, exponent)] => power(first, exponent),
                _ => {
                    let rest = rest.iter().map(|(operator, next)| Some((*operator, inner(next)?)));
                    Some(Self::Chain(Box::new(inner(first)?), rest.collect::<Option<_>>()?))
                }
            },
            _ => None,
        }
    }

    /// `None` wherever the exact value might be an error.
    fn run(&self, whole: &impl Fn(&Whole) -> Option<i64>) -> Option<Interval> {
        match self {
            Self::Whole(code) => Some(interval::outwards([whole(code)? as f64; 2])),
            Self::Constant(ends) => Some(*ends),
            Self::Chain(first, rest) => rest
                .iter()
                .try_fold(first.run(whole)?, |own, (operator, next)| operate(*operator, own, next.run(whole)?)),
            Self::Power(base, exponent) => {
                let base = base.run(whole)?;
                (0..*exponent).try_fold([1.0; 2], |power, _| operate(Operator::Multiply, power, base))
            }
            Self::SquareRoot(base) => {
                Some(interval::outwards(base.run(whole).filter(|ends| ends[0] > 0.0)?.map(f64::sqrt)))
            }
        }
    }

    /// `None` if the two are too close to tell.
    pub(super) fn compare(&self, other: &Self, whole: &impl Fn(&Whole) -> Option<i64>) -> Option<Ordering> {
        let ([a, b], [c, d]) = (self.run(whole)?, other.run(whole)?);
        if b < c { Some(Ordering::Less) } else { (a > d).then_some(Ordering::Greater) }
    }
}
