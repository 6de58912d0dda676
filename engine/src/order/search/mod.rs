//! Orders that search, on a cost model that needs no algebra: the multiplications of the elimination.
//! Budgets count work, so the same input and seed give the same order.

mod anneal;
mod core;
mod optimal;
mod pattern;

use self::core::Core;
use super::{Graph, Order, State};
use crate::base::Error;
use pattern::{Pattern, Trial};
use std::sync::Arc;

/// Only the last states of the best fixed order are moved; they have nearly all the cost.
const MOST_MOVED_STATES: usize = 1500;
const MOST_NODES: usize = 6000;
/// Up to this size, the optimum is quicker than a search.
const MOST_STATES_TRIED_WHOLLY: usize = 9;
/// At an effort of 1, a group gets this many nanoseconds for each multiplication, and a system this many in all.
const NANOS_PER_MULTIPLICATION: f64 = 200_000.0;
const NANOS_PER_SYSTEM: f64 = 2e9;
/// A thrifty search spends this share of what the elimination would cost, if that is at least so long.
const THRIFTY_SHARE: f64 = 0.12;
/// A price can be far too high, and annealing for a little longer gains little. So it goes by at most this.
const MOST_PRICE_FOR_ANNEALING: f64 = 1000.0;
const NANOS_PER_FILL_LOOKUP: f64 = 7.0;
const LEAST_THRIFTY_NANOS: f64 = 2e6;
const LEAST_THRIFTY_MULTIPLICATIONS_PER_STATE: f64 = 4.0;
const LEAST_THRIFTY_STATES: usize = 24;

pub(super) type Factory = Arc<dyn Fn() -> Box<dyn Order> + Send + Sync>;

#[derive(Clone, Copy)]
pub(super) enum Effort {
    /// This many times the usual budget.
    Times(f64),
    /// Search for as long as the arithmetic's price for a multiplication repays.
    Thrifty,
    /// The exact optimum, or an error.
    Optimal,
}

pub(super) struct Search {
    /// The fixed orders to start from, and whether each rates fill-in. The first is the plain one.
    starts: Vec<(Factory, bool)>,
    effort: Effort,
    pattern: Pattern,
    plain: Box<dyn Order>,
    /// Where a multiplication has no fixed price, the sizes of the weights decide.
    by_size: Box<dyn Order>,
    reads_sizes: bool,
    /// `None` while a greedy order has the group.
    rest: Option<std::vec::IntoIter<State>>,
}

impl Search {
    pub(super) fn new(starts: Vec<(Factory, bool)>, by_size: Box<dyn Order>, effort: Effort) -> Self {
        Self {
            by_size,
            reads_sizes: false,
            plain: starts[0].0(),
            starts,
            effort,
            pattern: Pattern::default(),
            rest: None,
        }
    }

    fn greedy(&mut self) -> &mut dyn Order {
        if self.reads_sizes { &mut *self.by_size } else { &mut *self.plain }
    }

    /// The core of `sequence` from `first` on, once the earlier states have gone.
    fn core(&mut self, graph: &Graph<'_>, sequence: &[State], first: usize) -> Option<Core> {
        self.pattern.load(graph, sequence);
        sequence[..first].iter().for_each(|&state| _ = self.pattern.eliminate(state, &mut Trial::default()));
        self.pattern.unload(sequence);
        Core::new(&self.pattern, &sequence[first..], MOST_NODES)
    }

    fn exactly(&mut self, graph: &Graph<'_>, states: &[State]) -> Option<Vec<State>> {
        let core = (states.len() <= optimal::MOST_STATES).then(|| self.core(graph, states, 0)).flatten()?;
        Some(optimal::optimal(&core, || graph.facts.is_stopped()).into_iter().map(|place| states[place]).collect())
    }

    fn search(&mut self, graph: &Graph<'_>, states: &[State]) -> Option<Vec<State>> {
        self.pattern.load(graph, states);
        let mut best = self.pattern.simulate(&mut *self.plain, graph.facts, states, u64::MAX)?;
        let (cost, share) = (best.multiplications as f64, states.len() as f64 / graph.index_bound() as f64);
        let price = graph.facts.price.get();
        let (nanos, fill_lookups) = match self.effort {
            Effort::Times(times) => {
                let nanos = times * (NANOS_PER_MULTIPLICATION * cost).min(NANOS_PER_SYSTEM * share);
                (nanos, nanos / 2.0 + 1e5)
            }
            _ => (
                THRIFTY_SHARE * price.min(MOST_PRICE_FOR_ANNEALING) * cost,
                THRIFTY_SHARE * price * cost / NANOS_PER_FILL_LOOKUP,
            ),
        };
        let has_no_fill = cost <= LEAST_THRIFTY_MULTIPLICATIONS_PER_STATE * states.len() as f64;
        if matches!(self.effort, Effort::Thrifty) && (nanos < LEAST_THRIFTY_NANOS || has_no_fill) {
            return Some(best.sequence);
        }
        for (create, rates_fill) in &self.starts[1..] {
            if !rates_fill || (best.fill_lookups as f64) < fill_lookups {
                self.pattern.load(graph, states);
                best = self.pattern.simulate(&mut *create(), graph.facts, states, best.multiplications).unwrap_or(best);
            }
        }
        let (mut sequence, first) = (best.sequence, states.len().saturating_sub(MOST_MOVED_STATES));
        if let Some(core) = self.core(graph, &sequence, first) {
            let moved = sequence.split_off(first);
            sequence.extend(
                anneal::anneal(&core, nanos as u64, graph.seed(), || graph.facts.is_stopped())
                    .into_iter()
                    .map(|place| moved[place]),
            );
        }
        Some(sequence)
    }
}

impl Order for Search {
    fn begin(&mut self, graph: &Graph<'_>, states: &[State]) {
        // Not even a complete graph would repay a search.
        let is_futile = states.len() < LEAST_THRIFTY_STATES
            || THRIFTY_SHARE * graph.facts.price.get().min(MOST_PRICE_FOR_ANNEALING) * (states.len() as f64).powi(3)
                / 3.0
                < LEAST_THRIFTY_NANOS;
        let sequence = match self.effort {
            Effort::Thrifty if is_futile => None,
            Effort::Optimal => Some(self.exactly(graph, states).unwrap_or_else(|| {
                let message = format!(
                    "the order `optimal` takes up to {} states at a time, but here are {}",
                    optimal::MOST_STATES,
                    states.len()
                );
                graph.facts.complain(Error::fixed_limit(message).note("`search` takes any number"));
                Vec::new()
            })),
            _ => (states.len() <= MOST_STATES_TRIED_WHOLLY)
                .then(|| self.exactly(graph, states))
                .flatten()
                .or_else(|| self.search(graph, states)),
        };
        self.rest = sequence.map(Vec::into_iter);
        if self.rest.is_none() {
            self.reads_sizes = graph.facts.price.get() == 0.0;
            self.greedy().begin(graph, states);
        }
    }

    fn next(&mut self, graph: &Graph<'_>) -> Option<State> {
        if let Some(rest) = &mut self.rest { rest.next() } else { self.greedy().next(graph) }
    }

    fn changed(&mut self, graph: &Graph<'_>, states: &[State]) {
        if self.rest.is_none() {
            self.greedy().changed(graph, states);
        }
    }
}
