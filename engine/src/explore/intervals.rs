//! Bounds on an expression when each variable lies in a range.

use crate::model::expr::{Expr, Node};
use crate::model::program::Program;
use crate::model::value::Value;
use crate::syntax::ast::{Builtin, Operator, Type};
use rug::Rational;
use std::cmp::Ordering;

/// Each variable's least and greatest value.
pub(super) type Ranges = [(i64, i64)];

pub(super) fn declared_ranges(program: &Program) -> Vec<(i64, i64)> {
    program.variables.iter().map(|variable| (variable.low, variable.high)).collect()
}

/// The least and the greatest value; a Boolean is 0 or 1.
type Bounds = [Rational; 2];

fn truth(can_fail: bool, can_hold: bool) -> Bounds {
    [u8::from(!can_fail).into(), u8::from(can_hold).into()]
}

fn hull(values: impl IntoIterator<Item = Rational>) -> Option<Bounds> {
    let values: Vec<Rational> = values.into_iter().collect();
    Some([values.iter().min()?.clone(), values.iter().max()?.clone()])
}

fn corners(a: &Bounds, b: &Bounds, operation: impl Fn(&Rational, &Rational) -> Rational) -> Option<Bounds> {
    hull(a.iter().flat_map(|a| b.iter().map(|b| operation(a, b))))
}

fn power(base: &Bounds, exponent: &Bounds) -> Option<Bounds> {
    const MOST_EXPONENT: u32 = 64;
    let exponent = exponent[0]
        .numer()
        .to_u32()
        .filter(|&small| small <= MOST_EXPONENT && exponent.iter().all(|end| *end == small))?;
    let zero = (base[0] < 0 && base[1] > 0).then(Rational::new);
    hull(base.iter().cloned().chain(zero).map(|end| rug::ops::Pow::pow(end, exponent)))
}

fn operate(operator: Operator, a: &Bounds, b: &Bounds) -> Option<Bounds> {
    match operator {
        Operator::And | Operator::Multiply => corners(a, b, |a, b| (a * b).into()),
        Operator::Or => corners(a, b, |a, b| a.max(b).clone()),
        Operator::Add => corners(a, b, |a, b| (a + b).into()),
        Operator::Subtract => corners(a, b, |a, b| (a - b).into()),
        Operator::Divide if b[0] <= 0 && b[1] >= 0 => None,
        Operator::Divide => corners(a, b, |a, b| (a / b).into()),
        Operator::Power => power(a, b),
        comparison => {
            let cases = [
                (Ordering::Less, a[0] < b[1]),
                (Ordering::Equal, a[0] <= b[1] && b[0] <= a[1]),
                (Ordering::Greater, a[1] > b[0]),
            ];
            let can_be = |verdict: bool| {
                cases.iter().any(|&(order, is_possible)| is_possible && comparison.accepts(order) != Some(!verdict))
            };
            Some(truth(can_be(false), can_be(true)))
        }
    }
}

fn call(builtin: Builtin, arguments: &[Bounds]) -> Option<Bounds> {
    let (first, rest) = arguments.split_first()?;
    match builtin {
        Builtin::Whole | Builtin::Index | Builtin::NotBelow | Builtin::NotAbove => Some(first.clone()),
        Builtin::Floor => Some(first.clone().map(Rational::floor)),
        Builtin::Ceil => Some(first.clone().map(Rational::ceil)),
        Builtin::Round => Some(first.clone().map(|end| (end + Rational::from((1, 2))).floor())),
        Builtin::Min => rest.iter().try_fold(first.clone(), |a, b| corners(&a, b, |a, b| a.min(b).clone())),
        Builtin::Max => rest.iter().try_fold(first.clone(), |a, b| corners(&a, b, |a, b| a.max(b).clone())),
        Builtin::Pow => power(first, &rest[0]),
        Builtin::Mod => match operate(Operator::Divide, first, &rest[0])?.map(Rational::floor) {
            whole if whole[0] == whole[1] => {
                operate(Operator::Subtract, first, &operate(Operator::Multiply, &whole, &rest[0])?)
            }
            _ => Some([Rational::new(), rest[0][1].clone() - 1]),
        },
        Builtin::Log => None,
    }
}

/// `None` if nothing is known.
fn bounds(expr: &Expr, ranges: &Ranges) -> Option<Bounds> {
    let known = || match &expr.node {
        Node::Value(Value::Bool(value)) => Some(truth(!value, *value)),
        Node::Value(value) => hull(value.as_number().ok().cloned()),
        Node::Variable(index) => Some([ranges[*index].0.into(), ranges[*index].1.into()]),
        Node::Lookup(..) | Node::Error(_) => None,
        Node::Not(inner) => hull(bounds(inner, ranges)?.map(|end| 1 - end)),
        Node::Negate(inner) => hull(bounds(inner, ranges)?.map(|end| -end)),
        Node::Chain(first, rest) => {
            rest.iter().try_fold(bounds(first, ranges)?, |a, (operator, b)| operate(*operator, &a, &bounds(b, ranges)?))
        }
        Node::Call(builtin, arguments) => {
            call(*builtin, &arguments.iter().map(|argument| bounds(argument, ranges)).collect::<Option<Vec<_>>>()?)
        }
        Node::IfElse(parts) => {
            let mut ends = Vec::new();
            for case in parts.chunks(2) {
                let [surely, maybe] =
                    if let [condition, _] = case { bounds(condition, ranges)? } else { truth(false, true) };
                if maybe == 1 {
                    ends.extend(bounds(case.last()?, ranges)?);
                }
                if surely == 1 {
                    break;
                }
            }
            hull(ends)
        }
    };
    known().or_else(|| (expr.of_type == Type::Bool).then(|| truth(true, true)))
}

pub(super) fn surely_fails(condition: &Expr, ranges: &Ranges) -> bool {
    bounds(condition, ranges).is_some_and(|[_, greatest]| greatest == 0)
}

/// The least and the greatest value of an integer or Boolean expression, if both fit a word.
pub(super) fn whole_bounds(expr: &Expr, ranges: &Ranges) -> Option<(i64, i64)> {
    let [least, greatest] = bounds(expr, ranges)?;
    least.floor().numer().to_i64().zip(greatest.ceil().numer().to_i64())
}
