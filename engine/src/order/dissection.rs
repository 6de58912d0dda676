//! Nested dissection: a separator goes after the parts that it separates. The separator is the middle
//! level of a breadth-first search from a remote state, with edges taken both ways.

use super::{Graph, State};
use crate::chain::Rows;

/// Parts up to this size have nothing to separate.
const SMALLEST_SPLIT: usize = 3;

struct Dissection {
    directions: [Rows; 2],
    is_placed: Vec<bool>,
    /// The last search that reached each state.
    seen_by: Vec<u32>,
    searches: u32,
}

impl Dissection {
    /// The unplaced states that are connected to `start`, nearest first, with their distances.
    fn search(&mut self, start: u32) -> Vec<(u32, u32)> {
        self.searches += 1;
        self.seen_by[start as usize] = self.searches;
        let (mut found, mut next) = (vec![(start, 0)], 0);
        while let Some(&(state, distance)) = found.get(next) {
            next += 1;
            for edge in self.directions.iter().flat_map(|rows| rows.row(state)) {
                if !self.is_placed[edge.to as usize]
                    && std::mem::replace(&mut self.seen_by[edge.to as usize], self.searches) != self.searches
                {
                    found.push((edge.to, distance + 1));
                }
            }
        }
        found
    }
}

pub(super) fn plan(graph: &Graph<'_>, states: &[State]) -> Vec<State> {
    let forwards = graph.induced(states);
    let directions = [forwards.reversed(), forwards];
    let mut dissection =
        Dissection { directions, is_placed: vec![false; states.len()], seen_by: vec![0; states.len()], searches: 0 };
    let mut last_first = Vec::with_capacity(states.len());
    for start in 0..states.len() as u32 {
        while !dissection.is_placed[start as usize] {
            if graph.facts.is_stopped() {
                return states.to_vec();
            }
            let remote = dissection.search(start).last().map_or(start, |&(state, _)| state);
            let part = dissection.search(remote);
            let deepest = part[part.len() - 1].1;
            let middle = part[part.len() / 2].1.min(deepest.saturating_sub(1).max(1));
            for &(state, _) in part.iter().filter(|&&(_, distance)| distance == middle || part.len() <= SMALLEST_SPLIT)
            {
                dissection.is_placed[state as usize] = true;
                last_first.push(states[state as usize]);
            }
        }
    }
    last_first.reverse();
    last_first
}
