//! Whether to compute a probability or its complement. Each edge into the node that counts as 1 is a sum, which
//! breaks up a product.

use crate::base::Result;
use crate::chain::{Edge, Rows, Weight, Weights, merge_parallel};
use crate::reduce::{FIRST_STATE, GOAL, MISS, System};

/// Each state that leads out of the upper part costs a long sum. So the part needs this many states for each of them,
/// and for every so many of them, an edge whose sum is saved.
const LEVERAGE: usize = 4;

pub(super) fn fewer_edges_miss(system: &System) -> bool {
    let edges_to = |sink: u32| system.rows.edges.iter().filter(|edge| edge.to == sink).count();
    edges_to(MISS) < edges_to(GOAL)
}

/// Before any path can take an edge to the node that counts as 0, the opposite choice keeps the products whole.
/// If that upper part is worth it, this is a system in which its states, and so the root, have 1 less their values.
pub(super) fn with_upper_part_turned(system: &System, sink: u32, weights: &mut Weights) -> Result<Option<System>> {
    let (zero, row) = (if sink == GOAL { MISS } else { GOAL }, |state: u32| system.rows.row(state).iter());
    let (&[root], mut is_upper) = (&system.roots[..], vec![true; system.rows.len()]) else { return Ok(None) };
    let components: Vec<_> = system.components().map(|(states, _)| states).collect();
    for states in components.into_iter().rev() {
        if states.clone().any(|state| !is_upper[state as usize] || row(state).any(|edge| edge.to == zero)) {
            let targets = states.clone().flat_map(row).map(|edge| edge.to);
            targets.chain(states).for_each(|state| is_upper[state as usize] = false);
        }
    }
    let upper = || system.states().filter(|&state| is_upper[state as usize]);
    let crosses = |edge: &&Edge| edge.to >= FIRST_STATE && !is_upper[edge.to as usize];
    let crossings = upper().filter(|&state| row(state).any(|edge| crosses(&edge))).count();
    let sums = upper().flat_map(row).filter(|edge| edge.to == sink).count();
    if root < FIRST_STATE || LEVERAGE * sums <= crossings || upper().count() < LEVERAGE * crossings {
        return Ok(None);
    }
    let (mut rows, mut own, minus_one) = (Rows::default(), Vec::new(), weights.constant(&(-1).into()));
    for (state, edges) in system.rows.iter() {
        own.clear();
        for edge in edges {
            match edge.to {
                _ if !is_upper[state as usize] => own.push(*edge),
                to if crosses(&edge) => {
                    let negated: Weight = weights.mul(edge.weight, minus_one)?;
                    own.extend([Edge { to, weight: negated }, Edge { to: sink, ..*edge }]);
                }
                to => own.push(Edge { to: if to == sink { zero } else { to }, ..*edge }),
            }
        }
        merge_parallel(&mut own, weights)?;
        rows.push_row(own.iter().copied())?;
    }
    let (cycles, origins) = (system.cycles.clone(), system.origins.clone());
    Ok(Some(System { rows, cycles, roots: vec![root], origins, is_distribution: false }))
}
