//! Expressions compiled to run on packed states in machine integers. On overflow, an error or
//! anything unusual they answer `None`, and the exact evaluator takes over.

use super::layout::{Field, Layout};
use super::rough::Rough;
use crate::base::{Limits, Result};
use crate::model::expr::{Expr, Node, Table, select};
use crate::model::value::Value;
use crate::syntax::ast::{Builtin, Operator, Type};
use std::cmp::Ordering;
use std::sync::Arc;

/// Yields an integer; a Boolean is 0 or 1.
enum Code {
    Constant(i64),
    /// A variable plus a constant, which is folded into the field's `low`.
    Field(Field),
    /// Two constants or fields under one operator: most of what guards leave to evaluate.
    Simple(Operator, Field, Field),
    Not(Box<Code>),
    Chain(Box<Code>, Vec<(Operator, Code)>),
    IfElse(Vec<Code>),
    Call(Builtin, Vec<Code>),
    /// A table of constants has no compiled entries, and is read in place.
    Lookup(Box<Code>, Arc<Table>, Vec<Code>),
    /// The rough sides are for where the ratios overflow, or are none.
    CompareRatios(Operator, Box<[Ratio; 2]>, Option<Box<[Rough<Code>; 2]>>),
    RoundRatio(Builtin, Box<Ratio>),
    Exact,
}

/// Yields a numerator and a positive denominator, not in lowest terms.
enum Ratio {
    Integer(Code),
    Constant(i64, i64),
    Chain(Box<Ratio>, Vec<(Operator, Ratio)>),
    /// The least or the greatest.
    Extreme(Ordering, Vec<Ratio>),
    /// Conditions with their values, and the value where none holds.
    IfElse(Vec<(Code, Ratio)>, Box<Ratio>),
}

fn compare_ratios((a, b): (i64, i64), (c, d): (i64, i64)) -> Ordering {
    (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)))
}

impl Ratio {
    fn new(expr: &Expr, layout: &Layout) -> Self {
        match &expr.node {
            _ if expr.of_type != Type::Double => Self::Integer(Code::new(expr, layout)),
            Node::Value(Value::Number(number)) => match (number.numer().to_i64(), number.denom().to_i64()) {
                (Some(numerator), Some(denominator)) => Self::Constant(numerator, denominator),
                _ => Self::Integer(Code::Exact),
            },
            Node::Chain(first, rest) => Self::Chain(
                Box::new(Self::new(first, layout)),
                rest.iter().map(|(operator, next)| (*operator, Self::new(next, layout))).collect(),
            ),
            Node::Negate(inner) => {
                Self::Chain(Box::new(Self::Constant(0, 1)), vec![(Operator::Subtract, Self::new(inner, layout))])
            }
            Node::Call(builtin @ (Builtin::Min | Builtin::Max), arguments) => Self::Extreme(
                if *builtin == Builtin::Min { Ordering::Less } else { Ordering::Greater },
                arguments.iter().map(|argument| Self::new(argument, layout)).collect(),
            ),
            Node::IfElse(parts) => {
                let (cases, otherwise) = parts.as_chunks();
                let case = |[condition, value]: &[Expr; 2]| (Code::new(condition, layout), Self::new(value, layout));
                Self::IfElse(cases.iter().map(case).collect(), Box::new(Self::new(&otherwise[0], layout)))
            }
            _ => Self::Integer(Code::Exact),
        }
    }

    fn run(&self, state: &[u64]) -> Option<(i64, i64)> {
        match self {
            Self::Integer(code) => Some((code.run(state)?, 1)),
            Self::Constant(numerator, denominator) => Some((*numerator, *denominator)),
            Self::Extreme(wanted, arguments) => {
                arguments[1..].iter().try_fold(arguments[0].run(state)?, |best, next| {
                    next.run(state).map(|next| if compare_ratios(next, best) == *wanted { next } else { best })
                })
            }
            Self::IfElse(cases, otherwise) => {
                for (condition, value) in cases {
                    if condition.run(state)? != 0 {
                        return value.run(state);
                    }
                }
                otherwise.run(state)
            }
            Self::Chain(first, rest) => rest.iter().try_fold(first.run(state)?, |(a, b), (operator, next)| {
                let (c, d) = next.run(state)?;
                Some(match operator {
                    Operator::Add => (a.checked_mul(d)?.checked_add(c.checked_mul(b)?)?, b.checked_mul(d)?),
                    Operator::Subtract => (a.checked_mul(d)?.checked_sub(c.checked_mul(b)?)?, b.checked_mul(d)?),
                    Operator::Multiply => (a.checked_mul(c)?, b.checked_mul(d)?),
                    Operator::Divide if c != 0 => (a.checked_mul(d * c.signum())?, b.checked_mul(c.checked_abs()?)?),
                    _ => return None,
                })
            }),
        }
    }
}

/// Whether a comparison of ratios has another inside. Compiling each of them twice would take exponential time.
fn is_nested(comparison: &Expr) -> bool {
    fn has_condition(expr: &Expr) -> bool {
        expr.of_type == Type::Bool || expr.children().any(has_condition)
    }
    comparison.children().any(has_condition)
}

fn power(base: i64, exponent: i64) -> Option<i64> {
    base.checked_pow(u32::try_from(exponent).ok()?)
}

#[inline(always)]
fn operate(operator: Operator, a: i64, b: i64) -> Option<i64> {
    match operator {
        Operator::And => Some(a & b),
        Operator::Or => Some(a | b),
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Power => power(a, b),
        comparison => comparison.accepts(a.cmp(&b)).map(i64::from),
    }
}

impl Code {
    fn new(expr: &Expr, layout: &Layout) -> Self {
        let compile = |expr: &Expr| Self::new(expr, layout);
        let has_ratio = expr.children().any(|child| child.of_type == Type::Double);
        match &expr.node {
            Node::Value(value) => value.as_word().map_or(Self::Exact, Self::Constant),
            Node::Variable(index) => Self::Field(layout.fields[*index]),
            Node::Error(_) => Self::Exact,
            Node::Lookup(index, table) => {
                let entries =
                    if table.is_constant() { Vec::new() } else { table.entries.iter().map(compile).collect() };
                Self::Lookup(Box::new(compile(index)), table.clone(), entries)
            }
            Node::Chain(first, rest) if has_ratio => match &rest[..] {
                [(operator, second)] => {
                    let rough = || Some(Box::new([Rough::new(first, &compile)?, Rough::new(second, &compile)?]));
                    let ratios = Box::new([Ratio::new(first, layout), Ratio::new(second, layout)]);
                    Self::CompareRatios(*operator, ratios, if is_nested(expr) { None } else { rough() })
                }
                _ => Self::Exact,
            },
            Node::Call(how @ (Builtin::Floor | Builtin::Ceil | Builtin::Round | Builtin::Whole), arguments) => {
                Self::RoundRatio(*how, Box::new(Ratio::new(&arguments[0], layout)))
            }
            _ if has_ratio => Self::Exact,
            Node::Not(inner) => Self::Not(Box::new(compile(inner))),
            Node::Negate(inner) => Self::Chain(Box::new(Self::Constant(0)), vec![(Operator::Subtract, compile(inner))]),
            Node::IfElse(parts) => Self::IfElse(parts.iter().map(compile).collect()),
            Node::Call(builtin, arguments) => Self::Call(*builtin, arguments.iter().map(compile).collect()),
            Node::Chain(first, rest) => {
                let (first, rest): (Self, Vec<_>) =
                    (compile(first), rest.iter().map(|(operator, next)| (*operator, compile(next))).collect());
                match (Self::shifted_field(&first, &rest), first.as_field(), rest[0].1.as_field()) {
                    (Some(field), ..) => Self::Field(field),
                    (_, Some(left), Some(right)) if rest.len() == 1 => Self::Simple(rest[0].0, left, right),
                    _ => Self::Chain(Box::new(first), rest),
                }
            }
        }
    }

    /// A constant is a field with no bits.
    fn as_field(&self) -> Option<Field> {
        match *self {
            Self::Constant(low) => Some(Field { word: 0, shift: 0, mask: 0, low }),
            Self::Field(field) => Some(field),
            _ => None,
        }
    }

    /// `x + 1` and the like, where no value of the field can overflow.
    fn shifted_field(first: &Self, rest: &[(Operator, Self)]) -> Option<Field> {
        let (field, low) = match (first, rest) {
            (Self::Field(field), [(Operator::Add, Self::Constant(step))]) => (field, field.low.checked_add(*step)?),
            (Self::Field(field), [(Operator::Subtract, Self::Constant(step))]) => {
                (field, field.low.checked_sub(*step)?)
            }
            _ => return None,
        };
        low.checked_add_unsigned(field.mask).map(|_| Field { low, ..*field })
    }

    #[inline]
    fn run(&self, state: &[u64]) -> Option<i64> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Field(field) => Some(field.get(state)),
            Self::Simple(operator, left, right) => operate(*operator, left.get(state), right.get(state)),
            _ => self.run_operator(state),
        }
    }

    fn run_operator(&self, state: &[u64]) -> Option<i64> {
        match self {
            Self::Constant(_) | Self::Field(_) | Self::Simple(..) | Self::Exact => None,
            Self::Not(inner) => Some(inner.run(state)? ^ 1),
            Self::Lookup(index, table, entries) => {
                let position = table.position(index.run(state)?);
                entries
                    .get(position)
                    .map_or_else(|| table.entries[position].as_value()?.as_word(), |entry| entry.run(state))
            }
            Self::IfElse(parts) => {
                select(parts, |condition| condition.run(state).map(|value| value != 0).ok_or(())).ok()?.run(state)
            }
            Self::Chain(first, rest) => {
                let mut value = first.run(state)?;
                for (operator, next) in rest {
                    value = match operator {
                        Operator::And if value == 0 => break,
                        Operator::Or if value != 0 => break,
                        _ => operate(*operator, value, next.run(state)?)?,
                    };
                }
                Some(value)
            }
            Self::Call(builtin, arguments) => {
                arguments[1..].iter().try_fold(arguments[0].run(state)?, |value, next| {
                    let next = next.run(state)?;
                    match builtin {
                        Builtin::Min => Some(value.min(next)),
                        Builtin::Max => Some(value.max(next)),
                        Builtin::Pow => power(value, next),
                        Builtin::Index if (0..next).contains(&value) => Some(value),
                        Builtin::NotBelow if value >= next => Some(value),
                        Builtin::NotAbove if value <= next => Some(value),
                        Builtin::Mod if next > 0 => Some(value.rem_euclid(next)),
                        _ => None,
                    }
                })
            }
            Self::CompareRatios(comparison, sides, rough) => {
                let exactly = || Some(compare_ratios(sides[0].run(state)?, sides[1].run(state)?));
                let roughly = || rough.as_deref().and_then(|[a, b]| a.compare(b, &|code| code.run(state)));
                comparison.accepts(exactly().or_else(roughly)?).map(i64::from)
            }
            Self::RoundRatio(how, ratio) => {
                let (numerator, denominator) = ratio.run(state)?;
                let lift = match how {
                    Builtin::Ceil => denominator - 1,
                    Builtin::Round => denominator / 2,
                    Builtin::Whole if numerator % denominator != 0 => return None,
                    _ => 0,
                };
                Some(numerator.checked_add(lift)?.div_euclid(denominator))
            }
        }
    }
}

/// An integer or Boolean expression, fast where it can be and always exact.
pub(super) struct Compiled<'a> {
    code: Code,
    pub(super) expr: &'a Expr,
    layout: &'a Layout,
    limits: &'a Limits,
}

impl<'a> Compiled<'a> {
    pub(super) fn new(expr: &'a Expr, layout: &'a Layout, limits: &'a Limits) -> Self {
        Self { code: Code::new(expr, layout), expr, layout, limits }
    }

    /// `None` if the value does not fit a word.
    #[inline]
    pub(super) fn word(&self, state: &[u64]) -> Result<Option<i64>> {
        match self.code.run(state) {
            Some(value) => Ok(Some(value)),
            None => Ok(self.exactly(state)?.as_word()),
        }
    }

    #[inline]
    pub(super) fn holds(&self, state: &[u64]) -> Result<bool> {
        Ok(self.word(state)? == Some(1))
    }

    #[cold]
    pub(super) fn exactly(&self, state: &[u64]) -> Result<Value> {
        self.expr.evaluate(&|variable| self.layout.fields[variable].get(state), self.limits)
    }
}
