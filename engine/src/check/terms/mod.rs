//! A property's term, evaluated in many states at once.

mod filters;
mod state_value;

pub(super) use state_value::StateValue;

use super::checker::{Checker, Request};
use super::forms::{no_exact_form, time_bound_refusal};
use super::optimal::unsupported;
use crate::base::{Error, ErrorKind, Result, Span};
use crate::chain::{Chain, Requirements, Weights};
use crate::linear::Aim;
use crate::model::expr::{Expr, select};
use crate::model::query::{Application, Term};
use crate::model::value::Value;
use crate::numeric::Context;
use crate::result::{Combination, Quantity};
use crate::syntax::ast::Operator;
use state_value::Operators;

/// Whether a value of the term that depends on the parameters lies strictly between 0 and 1.
fn is_probability_or_constant(term: &Term) -> bool {
    term.is_probability() || matches!(term, Term::Plain(expr) if expr.parameter.is_none())
}

/// Whether the operator looks at the values of its operands, and does not only compute with them.
fn inspects(application: Application) -> bool {
    !matches!(
        application,
        Application::Binary(Operator::Add | Operator::Subtract | Operator::Multiply)
            | Application::IfElse
            | Application::Not
    )
}

impl Checker<'_> {
    fn plain(&self, chain: &Chain, expr: &Expr, state: u32, aim: Aim) -> Result<StateValue> {
        let ring = chain.weights.ring();
        Ok(match (expr.evaluate(&|variable| chain.variable(state, variable), &self.run.limits)?, self.point) {
            (Value::Bool(value), _) => StateValue::Truth(value),
            (Value::Parametric(own), Some(point)) => StateValue::Number(Quantity::constant(
                ring,
                own.fraction.evaluate(point).ok_or_else(|| expr.span.error("division by zero"))?,
            )),
            (irrational @ (Value::Irrational(_) | Value::Mixed(_)), None) if aim == Aim::Numeric => {
                let mut weights = Weights::new(ring);
                let weight = irrational.intern(&expr.span, &mut weights, &mut Requirements::default())?;
                StateValue::Number(Quantity::of_weights(vec![weight], &weights, &[])?.remove(0))
            }
            (Value::Irrational(_) | Value::Mixed(_), None) => {
                return Err(no_exact_form("an irrational number gives no rational function", Some(&expr.span)));
            }
            (other, _) => StateValue::Number(Quantity::Closed(
                (&other.to_fraction(ring).map_err(|error| error.at(&expr.span))?).into(),
            )),
        })
    }

    fn apply(
        &mut self,
        chain: &Chain,
        (application, operands, span): (Application, &[Term], &Span),
        states: &[u32],
        aim: Aim,
    ) -> Result<Vec<StateValue>> {
        let aim = if application.is_qualitative(operands) { Aim::Qualitative } else { aim };
        // Only the graph analysis reads the third operand of a condition.
        let count = if application == Application::Condition && aim != Aim::Qualitative { 2 } else { operands.len() };
        let column = |operand: &Term| match inspects(application) {
            true => self.comparable(chain, operand, states, aim),
            false => self.term(chain, operand, states, aim),
        };
        let columns = operands[..count].iter().map(column).collect::<Result<Vec<_>>>()?;
        let are_probabilities =
            application == Application::Condition || operands.iter().all(is_probability_or_constant);
        let operators = Operators {
            ring: chain.weights.ring(),
            run: self.run,
            span,
            are_probabilities,
            evaluator: self.evaluator.clone(),
        };
        let by_state = |one: &dyn Fn(&[&StateValue]) -> Result<StateValue>| -> Vec<StateValue> {
            (0..states.len())
                .map(|row| one(&columns.iter().map(|column| &column[row]).collect::<Vec<&StateValue>>()).into())
                .collect()
        };
        Ok(match application {
            Application::Not => by_state(&|state_values| Ok(StateValue::Truth(!state_values[0].truth()?))),
            Application::IfElse => by_state(&|state_values| {
                select(state_values, |state_value| state_value.truth()).map(|&state_value| state_value.clone())
            }),
            Application::Call(builtin) => by_state(&|state_values| operators.call(builtin, state_values)),
            Application::Binary(operator) => operators.binary(operator, &columns[0], &columns[1])?,
            Application::Condition => {
                let possible = by_state(&|state_values| match state_values[1].is(0) {
                    true => Err(span.error("the condition has probability 0")),
                    false => Ok(state_values[1].clone()),
                });
                if aim != Aim::Qualitative {
                    return operators.arithmetic(Combination::Quotient, &columns[0], &possible);
                }
                let extreme = |(row, condition): (usize, StateValue)| match condition {
                    StateValue::Number(_) => {
                        operators.constant((u8::from(!columns[0][row].is(0)) + u8::from(columns[2][row].is(0)), 2))
                    }
                    unknown => unknown,
                };
                possible.into_iter().enumerate().map(extreme).collect()
            }
        })
    }

    /// As [`Self::term`], with each value that is constant stored as a constant. A function can hide that: it may be
    /// 1 only where the rows sum to 1, and a circuit is not simplified.
    fn comparable(&mut self, chain: &Chain, term: &Term, states: &[u32], aim: Aim) -> Result<Vec<StateValue>> {
        let mut state_values = self.term(chain, term, states, aim)?;
        let is_open = |state_value: &StateValue| matches!(state_value, StateValue::Number(value) if value.as_constant().is_none());
        // The graph has already decided an MDP's extremes.
        if term.is_probability() && !self.is_mdp && state_values.iter().any(is_open) {
            for (state_value, extreme) in
                state_values.iter_mut().zip(self.term(chain, term, states, Aim::Qualitative)?)
            {
                if extreme.is(0) || extreme.is(1) {
                    *state_value = extreme;
                }
            }
        }
        for state_value in &mut state_values {
            if let StateValue::Number(Quantity::Numeric(output)) = state_value
                && output.stage.is_rational
                && !output.stage.is_parametric
            {
                let value = self.evaluator.borrow_mut().constant(output, Context::of(self.run))?;
                *state_value = StateValue::Number(Quantity::constant(chain.weights.ring(), value));
            }
        }
        let numbers = state_values
            .iter_mut()
            .filter_map(|state_value| if let StateValue::Number(value) = state_value { Some(value) } else { None });
        Quantity::reveal_constants(numbers.collect(), self.run)?;
        Ok(state_values)
    }

    /// One cell for each of `states`.
    pub(super) fn term(&mut self, chain: &Chain, term: &Term, states: &[u32], aim: Aim) -> Result<Vec<StateValue>> {
        self.run.watch.check()?;
        match term {
            _ if states.is_empty() => Ok(Vec::new()),
            Term::Plain(expr) => Ok(states.iter().map(|&state| self.plain(chain, expr, state, aim).into()).collect()),
            Term::Measure(measure, _, span)
                if measure.has_time_bound() && !matches!(aim, Aim::Numeric | Aim::Qualitative) =>
            {
                Err(time_bound_refusal(span))
            }
            Term::Measure(measure, direction, span) => {
                let request = Request { states, averages: false, aim };
                let values = if self.is_mdp {
                    self.optimum(chain, measure, *direction, request)
                } else {
                    self.measure(chain, measure, request)
                };
                let placed = |error: Error| if error.kind() == ErrorKind::Input { error.at(span) } else { error };
                Ok(values.map_err(placed)?.into_iter().map(StateValue::Number).collect())
            }
            Term::Apply(Application::Condition, _, span) if self.is_mdp => Err(unsupported("conditions").at(span)),
            Term::Apply(application, operands, span) => self.apply(chain, (*application, operands, span), states, aim),
            Term::Filter(filter_operator, values, among, span) => {
                let among = self.filtered_states(chain, among.as_deref(), aim)?;
                self.filter(chain, (*filter_operator, values, span), &among, states, aim)
            }
        }
    }

    /// The reachable states in which a condition holds, in rising order; with none, the initial states.
    pub(super) fn filtered_states(&mut self, chain: &Chain, condition: Option<&Term>, aim: Aim) -> Result<Vec<u32>> {
        let Some(condition) = condition else { return Ok(chain.initial_states()) };
        let (states, mut holding) = (chain.reachable_states(), Vec::new());
        // A cell is far larger than a state, and most conditions are plain.
        for part in states.chunks(if matches!(condition, Term::Plain(_)) { 4096 } else { usize::MAX }) {
            for (&state, state_value) in part.iter().zip(self.term(chain, condition, part, aim)?) {
                holding.extend(state_value.truth().map_err(|error| in_state(error, chain, state))?.then_some(state));
            }
        }
        Ok(holding)
    }
}

pub(super) fn in_state(error: Error, chain: &Chain, state: u32) -> Error {
    error.note(format!("in the state {}", chain.state_name(state)))
}
