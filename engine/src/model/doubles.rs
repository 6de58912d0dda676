//! Expressions in floating point, as PRISM and Storm evaluate them, and where that gives another answer.

use super::expr::{Expr, Node, select};
use super::value::Value;
use crate::base::{Error, Limits};
use crate::syntax::ast::{Builtin, Operator, Type};
use ratchain_algebra::Approximation;
use std::convert::Infallible;

/// An expression is tried at this many values of its variables, and all of a model's at this many.
const MOST_VALUATIONS: usize = 4096;
const MOST_TRIES: usize = 50_000;
const MOST_WARNINGS: usize = 3;

impl Expr {
    /// A Boolean is 0 or 1.
    pub(crate) fn to_double(&self, variable: &dyn Fn(usize) -> f64) -> f64 {
        let value_of = |expr: &Self| expr.to_double(variable);
        match &self.node {
            Node::Value(Value::Number(number)) => {
                let small = || number.is_integer().then(|| number.numer().to_i32()).flatten().map(f64::from);
                self.in_doubles.or_else(small).unwrap_or_else(|| Approximation::from(number).to_f64())
            }
            Node::Value(Value::Irrational(enclosure)) => self.in_doubles.unwrap_or_else(|| enclosure.estimate()),
            Node::Value(other) => other.is_true().into(),
            Node::Variable(index) => variable(*index),
            Node::Error(_) => f64::NAN,
            Node::Lookup(index, table) => value_of(&table.entries[table.position(value_of(index) as i64)]),
            Node::Not(inner) => 1.0 - value_of(inner),
            Node::Negate(inner) => -value_of(inner),
            Node::IfElse(parts) => {
                select(parts, |condition| Ok::<_, Infallible>(value_of(condition) != 0.0)).map_or(0.0, value_of)
            }
            Node::Chain(first, rest) => {
                rest.iter().fold(value_of(first), |a, (operator, next)| match (operator, value_of(next)) {
                    (Operator::Add, b) => a + b,
                    (Operator::Subtract, b) => a - b,
                    (Operator::Multiply | Operator::And, b) => a * b,
                    (Operator::Divide, b) => a / b,
                    (Operator::Power, b) => a.powf(b),
                    (Operator::Or, b) => a.max(b),
                    (comparison, b) => {
                        (a.partial_cmp(&b).and_then(|ordering| comparison.accepts(ordering)) == Some(true)).into()
                    }
                })
            }
            Node::Call(builtin, arguments) => {
                let (first, rest) = (value_of(&arguments[0]), arguments[1..].iter().map(value_of));
                match builtin {
                    Builtin::Floor => first.floor(),
                    Builtin::Ceil => first.ceil(),
                    Builtin::Round => (first + 0.5).floor(),
                    Builtin::Min => rest.fold(first, f64::min),
                    Builtin::Max => rest.fold(first, f64::max),
                    Builtin::Pow => rest.fold(first, f64::powf),
                    Builtin::Mod => rest.fold(first, f64::rem_euclid),
                    Builtin::Log => rest.fold(first, |number, base| number.ln() / base.ln()),
                    Builtin::Whole | Builtin::Index | Builtin::NotBelow | Builtin::NotAbove => first,
                }
            }
        }
    }

    /// For a rounding or a comparison, whether its operands are so near a step that doubles could cross it.
    fn is_close_call(&self, variable: &dyn Fn(usize) -> f64) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1.0);
        match self.children().map(|child| child.to_double(variable)).collect::<Vec<f64>>()[..] {
            [only] => is_near(2.0 * only, (2.0 * only).round()),
            [left, right] => is_near(left, right),
            _ => true,
        }
    }
}

/// Finds the roundings and comparisons of doubles that PRISM decides otherwise.
#[derive(Default)]
pub(super) struct Drift {
    /// Each state variable's name and range, once they are known.
    pub(super) variables: Vec<(String, i64, i64)>,
    pub(super) warnings: Vec<Error>,
    /// The expressions that were checked, by the address of their text, since a formula is expanded many times.
    seen: hashbrown::HashSet<(usize, usize)>,
    tries: usize,
}

impl Drift {
    pub(super) fn examine(&mut self, expr: &Expr, limits: &Limits) {
        let is_step = expr.of_type != Type::Double && expr.children().any(|child| child.of_type == Type::Double);
        let text = expr.span.text();
        if !is_step
            || expr.parameter.is_some()
            || matches!(expr.node, Node::Call(Builtin::Whole, _))
            || self.warnings.len() >= MOST_WARNINGS
            || !self.seen.insert((text.as_ptr() as usize, text.len()))
        {
            return;
        }
        let read = expr.variables();
        let Some(ranges) = read.iter().map(|&index| self.variables.get(index)).collect::<Option<Vec<_>>>() else {
            return;
        };
        let mut values: Vec<i64> = ranges.iter().map(|range| range.1.max(-(1 << 40)).min(range.2)).collect();
        for _ in 0..MOST_VALUATIONS.min(MOST_TRIES.saturating_sub(self.tries)).max(1) {
            self.tries += 1;
            let exact = |index: usize| values[read.partition_point(|&other| other < index)];
            let double = |index: usize| exact(index) as f64;
            let own = expr.is_close_call(&double).then(|| expr.evaluate(&exact, limits).ok()).flatten();
            if let Some((own, in_doubles)) = own
                .map(|own| (own, expr.to_double(&double)))
                .filter(|(own, in_doubles)| own.as_word().is_some_and(|word| word as f64 != *in_doubles))
            {
                let in_doubles =
                    if expr.of_type == Type::Bool { (in_doubles != 0.0).to_string() } else { in_doubles.to_string() };
                let place: String =
                    ranges.iter().zip(&values).map(|(range, value)| format!(" at {}={value}", range.0)).collect();
                let warning =
                    expr.span.error(format!("this is exactly {own}{place}, but {in_doubles} in PRISM's doubles"));
                return self
                    .warnings
                    .push(warning.note("ratchain is exact, so its result can differ from PRISM's or Storm's"));
            }
            let Some(position) = values.iter().zip(&ranges).position(|(value, range)| *value < range.2) else { return };
            values[position] += 1;
            values[..position].iter_mut().zip(&ranges).for_each(|(value, range)| *value = range.1);
        }
    }
}
