//! Sparse rows in one allocation.

use super::{Weight, Weights};
use crate::base::{Error, Result};
use std::hash::{Hash, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge<Target = u32> {
    pub(crate) to: Target,
    pub(crate) weight: Weight,
}

impl Hash for Edge {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from(self.to) << 32 | self.weight.index() as u64);
    }
}

/// Sorts a row by target, adds up its parallel edges, and drops the sums that are 0.
pub(crate) fn merge_parallel(row: &mut Vec<Edge>, weights: &mut Weights) -> Result<()> {
    if row.is_sorted_by(|a, b| a.to < b.to) { Ok(()) } else { merge_from(row, 0, |a, b| weights.add(a, b)) }
}

/// The same for the edges from `start` on, of which there is at least one.
pub(crate) fn merge_from<Target: Ord>(
    edges: &mut Vec<Edge<Target>>,
    start: usize,
    mut add: impl FnMut(Weight, Weight) -> Result<Weight>,
) -> Result<()> {
    edges[start..].sort_unstable();
    let mut kept = start;
    for index in start + 1..edges.len() {
        if edges[index].to == edges[kept].to {
            edges[kept].weight = add(edges[kept].weight, edges[index].weight)?;
        } else {
            kept += usize::from(edges[kept].weight != Weight::ZERO);
            edges.swap(kept, index);
        }
    }
    edges.truncate(kept + usize::from(edges[kept].weight != Weight::ZERO));
    Ok(())
}

/// A row's edges may be in any order, and several may share a target.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rows {
    starts: Vec<u32>,
    pub(crate) edges: Vec<Edge>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { starts: vec![0], edges: Vec::new() }
    }
}

impl Rows {
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(crate) fn row(&self, state: u32) -> &[Edge] {
        &self.edges[self.starts[state as usize] as usize..self.starts[state as usize + 1] as usize]
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (u32, &[Edge])> {
        (0..self.len() as u32).map(|state| (state, self.row(state)))
    }

    /// Makes a row of the edges pushed since the last one.
    #[inline]
    pub(crate) fn end_row(&mut self) -> Result<()> {
        self.starts.push(
            u32::try_from(self.edges.len()).map_err(|_| Error::fixed_limit("there are more than 2^32 transitions"))?,
        );
        Ok(())
    }

    pub(crate) fn push_row(&mut self, edges: impl IntoIterator<Item = Edge>) -> Result<()> {
        self.edges.extend(edges);
        self.end_row()
    }

    pub(crate) fn clear(&mut self) {
        self.starts.truncate(1);
        self.edges.clear();
    }

    pub(crate) fn reversed(&self) -> Self {
        self.transposed(self.len())
    }

    /// The same for rows whose edges lead to this many targets.
    pub(crate) fn transposed(&self, targets: usize) -> Self {
        let mut starts = vec![0; targets + 1];
        self.edges.iter().for_each(|edge| starts[edge.to as usize] += 1);
        for state in 1..starts.len() {
            starts[state] += starts[state - 1];
        }
        let mut edges = self.edges.clone();
        for (from, row) in self.iter().rev() {
            for edge in row {
                starts[edge.to as usize] -= 1;
                edges[starts[edge.to as usize] as usize] = Edge { to: from, weight: edge.weight };
            }
        }
        Self { starts, edges }
    }

    /// The fewest edges from one of `sources` to each state; `u32::MAX` where there is no path.
    pub(crate) fn distances(&self, sources: &[u32]) -> Vec<u32> {
        self.distances_through(sources, |_| true)
    }

    /// The same for the paths that enter only states which `may_enter` accepts.
    pub(crate) fn distances_through(&self, sources: &[u32], may_enter: impl Fn(u32) -> bool) -> Vec<u32> {
        let mut distances = vec![u32::MAX; self.len()];
        sources.iter().for_each(|&source| distances[source as usize] = 0);
        let mut queue = std::collections::VecDeque::from(sources.to_vec());
        while let Some(state) = queue.pop_front() {
            for edge in self.row(state) {
                if distances[edge.to as usize] == u32::MAX && may_enter(edge.to) {
                    distances[edge.to as usize] = distances[state as usize] + 1;
                    queue.push_back(edge.to);
                }
            }
        }
        distances
    }
}
