//! The order that a cost function makes.

use super::{Cost, Graph, Order, State};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Always takes the state of lowest [`Cost`]. Ties go to the lower [`State::index`], and a NaN goes last.
pub struct LowestCost<C> {
    cost: C,
    /// The first ratings, the lowest last. Sorting them once is quicker than taking each from a heap.
    sorted: Vec<(i64, State)>,
    /// The later ratings. A state's outdated entries stay in both lists, and are passed over.
    heap: BinaryHeap<Reverse<(i64, State)>>,
    current: Vec<Option<i64>>,
}

/// An integer that sorts as the float does.
fn sortable(cost: f64) -> i64 {
    let bits = if cost.is_nan() { i64::MAX } else { (cost + 0.0).to_bits() as i64 };
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl<C: Cost> LowestCost<C> {
    /// The order for this cost.
    pub fn new(cost: C) -> Self {
        Self { cost, sorted: Vec::new(), heap: BinaryHeap::new(), current: Vec::new() }
    }

    fn rate(&mut self, graph: &Graph<'_>, states: &[State]) {
        for &state in states {
            let cost = sortable(self.cost.cost(graph, state));
            if self.current[state.index()].replace(cost) != Some(cost) {
                self.heap.push(Reverse((cost, state)));
            }
        }
    }
}

impl<C: Cost> Order for LowestCost<C> {
    fn begin(&mut self, graph: &Graph<'_>, states: &[State]) {
        self.heap.clear();
        self.current.resize(graph.index_bound(), None);
        self.sorted.clear();
        for &state in states {
            let cost = sortable(self.cost.cost(graph, state));
            self.current[state.index()] = Some(cost);
            self.sorted.push((cost, state));
        }
        self.sorted.sort_unstable_by(|a, b| b.cmp(a));
    }

    fn next(&mut self, _: &Graph<'_>) -> Option<State> {
        loop {
            let is_lowest = |first: &mut (i64, State)| self.heap.peek().is_none_or(|later| *first <= later.0);
            let (cost, state) = self.sorted.pop_if(is_lowest).or_else(|| self.heap.pop().map(|later| later.0))?;
            if self.current[state.index()].take_if(|current| *current == cost).is_some() {
                return Some(state);
            }
        }
    }

    fn changed(&mut self, graph: &Graph<'_>, states: &[State]) {
        if self.cost.is_dynamic() {
            self.rate(graph, states);
        }
    }
}
