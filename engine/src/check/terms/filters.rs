//! Filters: one value from those of many states.

use super::cell::{Cell, Operators};
use super::in_state;
use crate::base::{Result, Setting, Span};
use crate::chain::Chain;
use crate::check::checker::{Checker, Request};
use crate::linear::Aim;
use crate::model::query::Term;
use crate::result::{Combination, Quantity};
use crate::syntax::ast::Gathering;
use std::cmp::Ordering;

impl Operators<'_> {
    fn sum(&self, mut cells: Vec<Cell>) -> Result<Vec<Cell>> {
        while cells.len() != 1 {
            cells.resize(cells.len().max(1).next_multiple_of(2), self.constant(0));
            let (left, right) = cells.split_at(cells.len() / 2);
            cells = self.arithmetic(Combination::Sum, left, right)?;
        }
        Ok(cells)
    }
}

impl Checker<'_> {
    /// The value in each of `states` of a filter over `among`.
    pub(super) fn filter(
        &mut self,
        chain: &Chain,
        (gathering, values, span): (Gathering, &Term, &Span),
        among: &[u32],
        states: &[u32],
        aim: Aim,
    ) -> Result<Vec<Cell>> {
        let (ring, count) = (chain.weights.ring(), among.len());
        let operators = Operators { ring, run: self.run, span, are_probabilities: values.is_probability() };
        let among = match gathering {
            Gathering::State if count != 1 => {
                return Err(span.error(format!("this filter needs exactly one state, but it has {count}")));
            }
            Gathering::Sum | Gathering::Count | Gathering::ForAll | Gathering::Exists => among,
            _ if count == 0 => {
                return Err(
                    span.error(format!("no reachable state is in this filter, so it has no `{}`", gathering.text()))
                );
            }
            Gathering::First => {
                let lowest =
                    among.iter().min_by_key(|&&state| (chain.valuations.as_ref().map(|all| all.all(state)), state));
                lowest.map_or(among, std::slice::from_ref)
            }
            _ => among,
        };
        let mut cells = match (gathering, values) {
            // One more equation, in place of a function for each state.
            (Gathering::Sum | Gathering::Average, Term::Measure(measure, _)) if count > 0 => {
                let mean = self.measure(chain, measure, Request { states: among, averages: true, aim })?.remove(0);
                let factor = operators.constant(if gathering == Gathering::Sum { count } else { 1 });
                let value = operators.arithmetic(Combination::Product, &[Cell::Number(mean)], &[factor])?.remove(0);
                return Ok(vec![value; states.len()]);
            }
            (Gathering::Min | Gathering::Max | Gathering::ArgMin | Gathering::ArgMax, _) => {
                self.comparable(chain, values, among, aim)?
            }
            _ => self.term(chain, values, among, aim)?,
        };
        for (cell, &state) in cells.iter_mut().zip(among) {
            if let Cell::Unknown(error) = cell {
                **error = in_state((**error).clone(), chain, state);
            }
        }
        let truths = || cells.iter().map(Cell::truth).collect::<Result<Vec<bool>>>();
        let has = |wanted: bool| cells.iter().any(|cell| matches!(cell, Cell::Truth(value) if *value == wanted));
        let extreme = |wanted: Ordering| {
            operators.extreme(cells.iter().map(|cell| cell.quantity(ring)).collect::<Result<Vec<Quantity>>>()?, wanted)
        };
        let value = match gathering {
            Gathering::State | Gathering::First | Gathering::Print => cells.remove(0),
            Gathering::ForAll => Cell::Truth(!has(false) && truths().map(|_| true)?),
            Gathering::Exists => Cell::Truth(has(true) || truths().map(|_| false)?),
            Gathering::Count => operators.constant(truths()?.into_iter().filter(|&holds| holds).count()),
            Gathering::Sum => operators.sum(cells)?.remove(0),
            Gathering::Average => operators
                .arithmetic(Combination::Quotient, &operators.sum(cells)?, &[operators.constant(count)])?
                .remove(0),
            Gathering::Min => Cell::Number(extreme(Ordering::Less)?),
            Gathering::Max => Cell::Number(extreme(Ordering::Greater)?),
            Gathering::ArgMin | Gathering::ArgMax => {
                let best = extreme(if gathering == Gathering::ArgMin { Ordering::Less } else { Ordering::Greater })?;
                let by_state: hashbrown::HashMap<&u32, &Cell> = among.iter().zip(&cells).collect();
                let is_best = |cell: &&Cell| Ok(operators.order(&cell.quantity(ring)?, &best)?.is_eq());
                return states
                    .iter()
                    .map(|state| by_state.get(state).map_or(Ok(false), is_best).map(Cell::Truth))
                    .collect();
            }
        };
        Ok(vec![value; states.len()])
    }
}
