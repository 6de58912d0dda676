//! SCCs are split down to a size, and then eliminated plainly; an SCC's entry states go after it.

use super::{Graph, State};
use crate::base::Result;
use crate::chain::nesting::{Nest, Visitor, walk};

pub(super) const DEFAULT_SIZE: usize = 20;

struct Sequence {
    largest_plain: usize,
    places: Vec<u32>,
}

impl Visitor for Sequence {
    fn enter(&mut self, nest: &Nest, _: Option<u32>) -> Result<bool> {
        let is_small = nest.inputs.len() + nest.others.len() <= self.largest_plain;
        if is_small {
            self.places.extend(&nest.others);
        }
        Ok(!is_small)
    }

    fn leave(&mut self, inner: &[u32], _: &[u32]) -> Result<()> {
        self.places.extend(inner);
        Ok(())
    }
}

pub(super) fn plan(graph: &Graph<'_>, states: &[State], largest_plain: usize) -> Vec<State> {
    let mut sequence = Sequence { largest_plain, places: Vec::new() };
    let whole = Nest { inputs: Vec::new(), others: (0..states.len() as u32).collect() };
    if walk(&graph.induced(states), whole, &mut sequence, graph.facts.watch).is_err() {
        // The run has been stopped, and ends at its first elimination.
        return states.to_vec();
    }
    sequence.places.iter().map(|&place| states[place as usize]).collect()
}
