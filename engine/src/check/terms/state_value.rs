//! What a term is worth in one state, and the operators on that.

use crate::base::{Error, Result, Span};
use crate::config::Run;
use crate::model::expr::{Expr, Node};
use crate::model::value::Value;
use crate::numeric::{Context, Evaluator, bits_for};
use crate::policy::ExactEvaluator;
use crate::result::{Combination, Output, Quantity};
use crate::syntax::ast::{Builtin, Operator, Type};
use ratchain_algebra::Ring;
use rug::Rational;
use std::cell::RefCell;
use std::cmp::Ordering;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(in crate::check) enum StateValue {
    Truth(bool),
    Number(Quantity),
    /// An error only if it reaches a result: `false & x` is false whatever `x` is.
    Unknown(Box<Error>),
}

impl From<Result<StateValue>> for StateValue {
    fn from(outcome: Result<Self>) -> Self {
        outcome.unwrap_or_else(|error| Self::Unknown(Box::new(error)))
    }
}

impl StateValue {
    pub(super) fn truth(&self) -> Result<bool> {
        self.number_or_truth().map(|known| known.is_err_and(|truth| truth))
    }

    /// Whether it is stored as this constant.
    pub(super) fn is(&self, constant: u8) -> bool {
        matches!(self, Self::Number(value) if value.as_constant().is_some_and(|value| value == constant))
    }

    fn number_or_truth(&self) -> Result<std::result::Result<&Quantity, bool>> {
        match self {
            Self::Truth(value) => Ok(Err(*value)),
            Self::Number(quantity) => Ok(Ok(quantity)),
            Self::Unknown(error) => Err(Error::clone(error)),
        }
    }

    /// A truth value is 0 or 1.
    pub(in crate::check) fn quantity(&self, ring: &Ring) -> Result<Quantity> {
        Ok(self.number_or_truth()?.map_or_else(|truth| Quantity::constant(ring, u8::from(truth)), Clone::clone))
    }
}

/// The operators of one place in a property.
pub(super) struct Operators<'a> {
    pub(super) ring: &'a Ring,
    pub(super) run: &'a Run,
    pub(super) span: &'a Span,
    /// Whether the operands are probabilities, so that one which is not constant lies strictly between 0 and 1.
    pub(super) are_probabilities: bool,
    pub(super) evaluator: Rc<RefCell<ExactEvaluator>>,
}

/// The value, if it is numeric and is the same at every point.
fn numeric_constant(quantity: &Quantity) -> Option<&Output> {
    quantity.numeric().filter(|output| !output.stage.is_parametric)
}

impl Operators<'_> {
    pub(super) fn constant(&self, value: impl Into<Rational>) -> StateValue {
        StateValue::Number(Quantity::constant(self.ring, value))
    }

    fn undecided(&self) -> Error {
        let error = self
            .span
            .error("the outcome of this depends on the parameters, so the result is not one rational function");
        error.note("a bound on the whole property can depend on them; elsewhere, fix them with --const")
    }

    /// Runs `work` on the evaluator, for values that read no parameter.
    fn evaluating<R>(&self, work: impl FnOnce(&mut Evaluator, Context<'_>) -> Result<R>) -> Result<R> {
        let mut evaluator = self.evaluator.borrow_mut();
        evaluator.move_to(&vec![Rational::new(); self.ring.arity()]);
        work(&mut evaluator.numeric, Context::of(self.run)).map_err(|error| error.at(self.span))
    }

    /// How a numeric value compares with another value, if neither depends on the parameters.
    fn numeric_order(&self, a: &Quantity, b: &Quantity) -> Result<Option<Ordering>> {
        let Some(output) = numeric_constant(a) else { return Ok(None) };
        let (other, threshold) = match (numeric_constant(b), b.as_constant()) {
            (Some(other), _) if other.is_same(output) => return Ok(Some(Ordering::Equal)),
            (None, None) => return Ok(None),
            (other, threshold) => (other, threshold.unwrap_or_default()),
        };
        self.evaluating(|evaluator, context| evaluator.compare(output, other, &threshold, context)).map(Some)
    }

    pub(super) fn order(&self, a: &Quantity, b: &Quantity) -> Result<Ordering> {
        let outside = |value: &Rational| {
            (self.are_probabilities && (*value <= 0 || *value >= 1)).then(|| value.partial_cmp(&0.5)).flatten()
        };
        let order = match (a.as_constant(), b.as_constant()) {
            _ if a.is_infinite() || b.is_infinite() => Some(a.is_infinite().cmp(&b.is_infinite())),
            (Some(a), Some(b)) => Some(a.cmp(&b)),
            (Some(a), None) if outside(&a).is_some() => outside(&a),
            (None, Some(b)) if outside(&b).is_some() => outside(&b).map(Ordering::reverse),
            _ if a.numeric().is_some() => self.numeric_order(a, b)?,
            _ if b.numeric().is_some() => self.numeric_order(b, a)?.map(Ordering::reverse),
            (Some(_), None) | (None, Some(_)) => None,
            _ => {
                let mut gap = Quantity::combine(self.run, self.ring, Combination::Difference, &[(a, b)])?.remove(0);
                Quantity::reveal_constants(vec![&mut gap], self.run)?;
                gap.as_constant().map(|gap| gap.cmp0())
            }
        };
        self.run.watch.check()?;
        order.ok_or_else(|| self.undecided())
    }

    /// The least or the greatest value. Numeric ones are not compared, since no enclosure can show a tie.
    pub(super) fn extreme(&self, values: Vec<Quantity>, wanted: Ordering) -> Result<Quantity> {
        if values.iter().all(|value| value.numeric().is_none())
            || (wanted.is_gt() && values.iter().any(Quantity::is_infinite))
        {
            return self.best(values, wanted);
        }
        let sign = Quantity::constant(self.ring, wanted as i8);
        let signed = |values: &[Quantity]| {
            let pairs: Vec<_> =
                values.iter().filter(|value| !value.is_infinite()).map(|value| (value, &sign)).collect();
            Quantity::combine(self.run, self.ring, Combination::Product, &pairs)
        };
        Ok(signed(&[Quantity::maximum(self.ring, &signed(&values)?)?])?.remove(0))
    }

    /// The one that compares as `wanted` with the others.
    pub(super) fn best(&self, mut values: Vec<Quantity>, wanted: Ordering) -> Result<Quantity> {
        // One that beats all the others can be compared with each, although they cannot be with one another.
        values.sort_by_cached_key(|value| !value.is_infinite() && value.as_constant().is_none());
        let first = values[0].clone();
        values
            .into_iter()
            .try_fold(first, |best, next| Ok(if self.order(&next, &best)? == wanted { next } else { best }))
    }

    fn logic(&self, operator: Operator, a: &StateValue, b: &StateValue) -> Result<StateValue> {
        let (left, right) = (a.truth().map(|value| value != (operator == Operator::Implies)), b.truth());
        let deciding = operator != Operator::And;
        Ok(StateValue::Truth(if right.as_ref().is_ok_and(|&value| value == deciding) || left? == deciding {
            deciding
        } else {
            right?
        }))
    }

    /// The result, unless it takes algebra.
    fn shortcut(&self, how: Combination, a: &Quantity, b: &Quantity) -> Result<Option<Quantity>> {
        let is_positive =
            |own: &Quantity| own.is_infinite() || own.as_constant().map_or(self.are_probabilities, |value| value > 0);
        Ok(Some(match (how, a.is_infinite(), b.is_infinite()) {
            (Combination::Quotient, ..) if b.as_constant().is_some_and(|value| value == 0) => {
                return Err(self.span.error("division by zero"));
            }
            (_, false, false) => return Ok(None),
            (Combination::Sum, ..) | (Combination::Difference, _, false) => Quantity::Infinite,
            (Combination::Quotient, false, _) => Quantity::constant(self.ring, 0),
            (Combination::Product, ..) | (Combination::Quotient, _, false) if is_positive(a) && is_positive(b) => {
                Quantity::Infinite
            }
            _ => return Err(self.span.error("an infinite reward leaves this without a value")),
        }))
    }

    /// All states at once, so that they share one circuit.
    pub(super) fn arithmetic(
        &self,
        how: Combination,
        left: &[StateValue],
        right: &[StateValue],
    ) -> Result<Vec<StateValue>> {
        let (mut pairs, mut known) = (Vec::new(), Vec::new());
        for (a, b) in left.iter().zip(right) {
            let (StateValue::Number(a), StateValue::Number(b)) = (a, b) else {
                known.push(Some(if let StateValue::Number(_) = a { b } else { a }.clone()));
                continue;
            };
            let shortcut = self.shortcut(how, a, b).transpose();
            pairs.extend(shortcut.is_none().then_some((a, b)));
            known.push(shortcut.map(|outcome| outcome.map(StateValue::Number).into()));
        }
        let mut computed = Quantity::combine(self.run, self.ring, how, &pairs)?.into_iter().map(StateValue::Number);
        Ok(known.into_iter().filter_map(|state_value| state_value.or_else(|| computed.next())).collect())
    }

    fn power(&self, base: Quantity, exponent: &Quantity) -> Result<StateValue> {
        let exponent = exponent
            .as_constant()
            .filter(Rational::is_integer)
            .ok_or_else(|| self.span.error("this power is not a rational function"))?;
        let size = exponent.numer().as_abs().to_u64().filter(|&size| size <= self.run.limits.exponent);
        let size = size.ok_or_else(|| self.run.limits.exponent_too_large().at(self.span))?;
        let (base, mut power) = ([StateValue::Number(base)], vec![self.constant(1)]);
        for bit in (0..u64::BITS - size.leading_zeros()).rev() {
            power = self.arithmetic(Combination::Product, &power, &power)?;
            if size >> bit & 1 == 1 {
                power = self.arithmetic(
                    if exponent < 0 { Combination::Quotient } else { Combination::Product },
                    &power,
                    &base,
                )?;
            }
        }
        Ok(power.remove(0))
    }

    pub(super) fn call(&self, builtin: Builtin, arguments: &[&StateValue]) -> Result<StateValue> {
        let arguments =
            arguments.iter().map(|state_value| state_value.quantity(self.ring)).collect::<Result<Vec<_>>>()?;
        let plain =
            |own: &Quantity| Some(Expr::new(Node::Value(Value::Number(own.as_constant()?)), Type::Double, self.span));
        match (arguments.iter().map(plain).collect::<Option<Vec<Expr>>>(), builtin) {
            (Some(constants), _) => {
                let value = Expr::new(Node::Call(builtin, constants), Type::Double, self.span)
                    .evaluate(&|_| 0, &self.run.limits)?;
                Ok(self.constant(value.as_number().map_err(|error| error.at(self.span))?))
            }
            (_, Builtin::Floor | Builtin::Ceil | Builtin::Round) if numeric_constant(&arguments[0]).is_some() => {
                let round =
                    |end: &Rational| Value::Number(end.clone()).rounded(builtin).ok()?.as_number().ok().cloned();
                let decide = |[low, high]: &[Rational; 2]| round(low).filter(|own| Some(own) == round(high).as_ref());
                let output = numeric_constant(&arguments[0]).expect("the guard has looked");
                Ok(self.constant(
                    self.evaluating(|evaluator, context| evaluator.settle(output, bits_for(6), context, decide))?,
                ))
            }
            (_, Builtin::Min) => self.extreme(arguments, Ordering::Less).map(StateValue::Number),
            (_, Builtin::Max) => self.extreme(arguments, Ordering::Greater).map(StateValue::Number),
            (_, Builtin::Pow) => self.power(arguments[0].clone(), &arguments[1]),
            _ => Err(self
                .span
                .error("this is not a rational function: an argument is infinite, or depends on the parameters")),
        }
    }

    pub(super) fn binary(
        &self,
        operator: Operator,
        left: &[StateValue],
        right: &[StateValue],
    ) -> Result<Vec<StateValue>> {
        let one = |(a, b): (&StateValue, &StateValue)| match operator {
            Operator::And | Operator::Or | Operator::Implies => self.logic(operator, a, b),
            Operator::Power => self.call(Builtin::Pow, &[a, b]),
            _ => Ok(StateValue::Truth(
                operator.accepts(self.order(&a.quantity(self.ring)?, &b.quantity(self.ring)?)?) == Some(true),
            )),
        };
        let how = match operator {
            Operator::Add => Combination::Sum,
            Operator::Subtract => Combination::Difference,
            Operator::Multiply => Combination::Product,
            Operator::Divide => Combination::Quotient,
            _ => return Ok(left.iter().zip(right).map(|pair| one(pair).into()).collect()),
        };
        self.arithmetic(how, left, right)
    }
}
