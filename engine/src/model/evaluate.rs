//! The exact evaluator: the definition of what an expression means. Exploration uses compiled code,
//! and comes back here whenever that overflows or fails.

use super::expr::{Expr, Node, select};
use super::value::Value;
use crate::base::{Error, Limits, Result};
use crate::syntax::ast::{Builtin, Operator, Type};
use std::cmp::Ordering;

/// Reads a state variable.
pub(crate) type Valuation<'a> = &'a dyn Fn(usize) -> i64;

impl Expr {
    pub(crate) fn evaluate(&self, state: Valuation<'_>, limits: &Limits) -> Result<Value> {
        self.evaluate_here(state, limits).map_err(|error| error.at(&self.span))
    }

    fn evaluate_here(&self, state: Valuation<'_>, limits: &Limits) -> Result<Value> {
        let value_of = |expr: &Self| expr.evaluate(state, limits);
        Ok(match &self.node {
            Node::Value(value) => value.clone(),
            Node::Variable(index) if self.of_type == Type::Bool => Value::Bool(state(*index) != 0),
            Node::Variable(index) => Value::Number(state(*index).into()),
            Node::Error(error) => return Err(error.clone()),
            Node::Lookup(index, table) => {
                value_of(&table.entries[table.position(value_of(index)?.as_word().unwrap_or(i64::MAX))])?
            }
            Node::Not(inner) => Value::Bool(!value_of(inner)?.is_true()),
            Node::Negate(inner) => {
                value_of(inner)?.arithmetic(Operator::Multiply, &Value::Number((-1).into()), limits)?
            }
            Node::IfElse(parts) => {
                value_of(select(parts, |condition| value_of(condition).map(|value| value.is_true()))?)?
            }
            Node::Chain(first, rest) => {
                let mut value = value_of(first)?;
                for (operator, operand) in rest {
                    value = match operator {
                        Operator::And if !value.is_true() => break,
                        Operator::Or if value.is_true() => break,
                        Operator::Implies if !value.is_true() => Value::Bool(true),
                        Operator::And | Operator::Or => value_of(operand)?,
                        Operator::Power => self.power(&value, &value_of(operand)?, limits)?,
                        Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide => {
                            value.arithmetic(*operator, &value_of(operand)?, limits)?
                        }
                        comparison => {
                            Value::Bool(comparison.accepts(value.compare(&value_of(operand)?)?) == Some(true))
                        }
                    };
                }
                value
            }
            Node::Call(builtin, arguments) => {
                let first = value_of(&arguments[0])?;
                match builtin {
                    Builtin::Floor | Builtin::Ceil | Builtin::Round => first.rounded(*builtin)?,
                    Builtin::Pow => self.power(&first, &value_of(&arguments[1])?, limits)?,
                    Builtin::Whole if first.as_number()?.is_integer() => first,
                    Builtin::Whole => {
                        let error = Error::input(format!("an integer is needed, but this is {first}"));
                        return Err(error.note(
                            "tools differ on a quotient that is not whole; floor, ceil and round give an integer",
                        ));
                    }
                    Builtin::Index => match value_of(&arguments[1])? {
                        length if *first.as_number()? >= 0 && first.compare(&length)?.is_lt() => first,
                        length => {
                            return Err(Error::input(format!(
                                "the index {first} is outside an array of length {length}"
                            )));
                        }
                    },
                    Builtin::NotBelow | Builtin::NotAbove => {
                        let bound = value_of(&arguments[1])?;
                        let side = match (builtin, first.compare(&bound)?) {
                            (Builtin::NotBelow, Ordering::Less) => "below",
                            (Builtin::NotAbove, Ordering::Greater) => "above",
                            _ => return Ok(first),
                        };
                        return Err(Error::input(format!(
                            "this is {first}, which is {side} the bound {bound} of its type"
                        )));
                    }
                    Builtin::Mod => first.modulo(&value_of(&arguments[1])?)?,
                    Builtin::Log => first.logarithm(&value_of(&arguments[1])?)?,
                    Builtin::Min | Builtin::Max => arguments[1..].iter().try_fold(first, |best, argument| {
                        let next = value_of(argument)?;
                        Ok::<Value, Error>(if next.compare(&best)?.is_lt() == (*builtin == Builtin::Min) {
                            next
                        } else {
                            best
                        })
                    })?,
                }
            }
        })
    }

    fn power(&self, base: &Value, exponent: &Value, limits: &Limits) -> Result<Value> {
        if self.of_type == Type::Int && *exponent.as_number()? < 0 {
            return Err(Error::input(format!("an integer power has the negative exponent {exponent}"))
                .note("write the base as a decimal, such as 2.0"));
        }
        base.power(exponent, limits)
    }
}
