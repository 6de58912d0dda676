//! Filters: one value from those of many states.

use super::in_state;
use super::state_value::{Operators, StateValue};
use crate::base::{Result, Setting, Span};
use crate::chain::Chain;
use crate::check::checker::{Checker, Request};
use crate::linear::Aim;
use crate::model::query::Term;
use crate::result::Combination;
use crate::syntax::ast::FilterOperator;
use std::cmp::Ordering;

impl Operators<'_> {
    fn sum(&self, mut state_values: Vec<StateValue>) -> Result<Vec<StateValue>> {
        while state_values.len() != 1 {
            state_values.resize(state_values.len().max(1).next_multiple_of(2), self.constant(0));
            let (left, right) = state_values.split_at(state_values.len() / 2);
            state_values = self.arithmetic(Combination::Sum, left, right)?;
        }
        Ok(state_values)
    }
}

impl Checker<'_> {
    /// The value in each of `states` of a filter over `among`.
    pub(super) fn filter(
        &mut self,
        chain: &Chain,
        (filter_operator, values, span): (FilterOperator, &Term, &Span),
        among: &[u32],
        states: &[u32],
        aim: Aim,
    ) -> Result<Vec<StateValue>> {
        let (ring, count) = (chain.weights.ring(), among.len());
        let operators = Operators {
            ring,
            run: self.run,
            span,
            are_probabilities: values.is_probability(),
            evaluator: self.evaluator.clone(),
        };
        let among = match filter_operator {
            FilterOperator::State if count != 1 => {
                return Err(span.error(format!("this filter needs exactly one state, but it has {count}")));
            }
            FilterOperator::Sum | FilterOperator::Count | FilterOperator::ForAll | FilterOperator::Exists => among,
            _ if count == 0 => {
                return Err(span.error(format!(
                    "no reachable state is in this filter, so it has no `{}`",
                    filter_operator.text()
                )));
            }
            FilterOperator::First => {
                let lowest =
                    among.iter().min_by_key(|&&state| (chain.valuations.as_ref().map(|all| all.all(state)), state));
                lowest.map_or(among, std::slice::from_ref)
            }
            _ => among,
        };
        let mut state_values = match (filter_operator, values) {
            // One more equation, in place of a function for each state.
            (FilterOperator::Sum | FilterOperator::Average, Term::Measure(measure, ..))
                if count > 0 && !measure.has_time_bound() && !self.is_mdp =>
            {
                let mean = self.measure(chain, measure, Request { states: among, averages: true, aim })?.remove(0);
                let factor = operators.constant(if filter_operator == FilterOperator::Sum { count } else { 1 });
                let value =
                    operators.arithmetic(Combination::Product, &[StateValue::Number(mean)], &[factor])?.remove(0);
                return Ok(vec![value; states.len()]);
            }
            (FilterOperator::Min | FilterOperator::Max | FilterOperator::ArgMin | FilterOperator::ArgMax, _) => {
                self.comparable(chain, values, among, aim)?
            }
            _ => self.term(chain, values, among, aim)?,
        };
        for (state_value, &state) in state_values.iter_mut().zip(among) {
            if let StateValue::Unknown(error) = state_value {
                **error = in_state((**error).clone(), chain, state);
            }
        }
        let truths = || state_values.iter().map(StateValue::truth).collect::<Result<Vec<bool>>>();
        let has = |wanted: bool| {
            state_values.iter().any(|state_value| matches!(state_value, StateValue::Truth(value) if *value == wanted))
        };
        let quantities =
            || state_values.iter().map(|state_value| state_value.quantity(ring)).collect::<Result<Vec<_>>>();
        let extreme = |wanted: Ordering| operators.extreme(quantities()?, wanted);
        let value = match filter_operator {
            FilterOperator::State | FilterOperator::First | FilterOperator::Print => state_values.remove(0),
            FilterOperator::ForAll => StateValue::Truth(!has(false) && truths().map(|_| true)?),
            FilterOperator::Exists => StateValue::Truth(has(true) || truths().map(|_| false)?),
            FilterOperator::Count => operators.constant(truths()?.into_iter().filter(|&holds| holds).count()),
            FilterOperator::Sum => operators.sum(state_values)?.remove(0),
            FilterOperator::Average => operators
                .arithmetic(Combination::Quotient, &operators.sum(state_values)?, &[operators.constant(count)])?
                .remove(0),
            FilterOperator::Min => StateValue::Number(extreme(Ordering::Less)?),
            FilterOperator::Max => StateValue::Number(extreme(Ordering::Greater)?),
            FilterOperator::ArgMin | FilterOperator::ArgMax => {
                let wanted = if filter_operator == FilterOperator::ArgMin { Ordering::Less } else { Ordering::Greater };
                let best = operators.best(quantities()?, wanted)?;
                let by_state: hashbrown::HashMap<&u32, &StateValue> = among.iter().zip(&state_values).collect();
                let is_best =
                    |state_value: &&StateValue| Ok(operators.order(&state_value.quantity(ring)?, &best)?.is_eq());
                return states
                    .iter()
                    .map(|state| by_state.get(state).map_or(Ok(false), is_best).map(StateValue::Truth))
                    .collect();
            }
        };
        Ok(vec![value; states.len()])
    }
}
