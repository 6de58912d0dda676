//! The choice between computing a probability `x` and its complement `1 - x`.
//!
//! Each edge into the sink that counts as 1 adds a constant term to an equation, and adding a constant expands a
//! factorization. So the side with fewer such edges is cheaper. The upper part of a system is the states nearest to the
//! root, and it may take the other side than the rest.

use crate::base::Result;
use crate::chain::{Edge, Rows, Weight, Weights, merge_parallel};
use crate::reduce::{FIRST_STATE, GOAL, MISS, System};
use std::ops::Range;

/// Each state that leads out of the upper part costs a long sum. The part must have this many states for each of
/// them, and must save at least one sum for every this many of them.
const LEVERAGE: usize = 4;

pub(super) fn fewer_edges_miss(system: &System) -> bool {
    let edges_to = |sink: u32| system.rows.edges.iter().filter(|edge| edge.to == sink).count();
    edges_to(MISS) < edges_to(GOAL)
}

/// Marks the states that come before any edge to `zero`: neither they nor their ancestors have one.
fn states_before_zero(system: &System, components: &[Range<u32>], zero: u32) -> Vec<bool> {
    let (mut is_upper, row) = (vec![true; system.rows.len()], |state: u32| system.rows.row(state).iter());
    for states in components.iter().rev().cloned() {
        if states.clone().any(|state| !is_upper[state as usize] || row(state).any(|edge| edge.to == zero)) {
            let targets = states.clone().flat_map(row).map(|edge| edge.to);
            targets.chain(states).for_each(|state| is_upper[state as usize] = false);
        }
    }
    is_upper
}

/// A smaller upper part, which ends at the first states that cannot reach `sink` inside the given one.
fn ended_early(system: &System, components: &[Range<u32>], sink: u32, is_upper: &[bool]) -> Vec<bool> {
    let (mut reaches_sink, row) = (vec![false; is_upper.len()], |state: u32| system.rows.row(state).iter());
    for states in components.iter().filter(|states| is_upper[states.start as usize]) {
        let reaches = states.clone().flat_map(row).any(|edge| edge.to == sink || reaches_sink[edge.to as usize]);
        reaches_sink[states.start as usize..states.end as usize].fill(reaches);
    }
    let mut is_early = is_upper.to_vec();
    for states in components.iter().rev().filter(|states| !reaches_sink[states.start as usize]) {
        let is_whole = states.clone().all(|state| is_early[state as usize]);
        let targets = states.clone().flat_map(row).map(|edge| edge.to).filter(|to| !states.contains(to));
        let lowered = targets.chain(states.clone().filter(|_| !is_whole));
        lowered.for_each(|state| is_early[state as usize] = false);
    }
    is_early
}

fn crosses(edge: &Edge, is_upper: &[bool]) -> bool {
    edge.to >= FIRST_STATE && !is_upper[edge.to as usize]
}

/// The upper states with an edge to a lower one.
fn crossings(system: &System, is_upper: &[bool]) -> usize {
    let leads_down = |&state: &u32| system.rows.row(state).iter().any(|edge| crosses(edge, is_upper));
    system.states().filter(|&state| is_upper[state as usize]).filter(leads_down).count()
}

/// Substitutes `y = 1 - x` in the states that come before any edge to the 0-sink, the root among them. Their equations
/// lose the constant term, so their values stay products. Returns `None` if that would not pay.
pub(super) fn complement_upper_part(system: &System, sink: u32, weights: &mut Weights) -> Result<Option<System>> {
    let zero = if sink == GOAL { MISS } else { GOAL };
    let &[root @ (FIRST_STATE..)] = &system.roots[..] else { return Ok(None) };
    let components: Vec<Range<u32>> = system.components().map(|(states, _)| states).collect();
    let late = states_before_zero(system, &components, zero);
    let upper_edges = system.states().filter(|&state| late[state as usize]).flat_map(|state| system.rows.row(state));
    let sums = upper_edges.filter(|edge| edge.to == sink).count();
    if sums == 0 {
        return Ok(None);
    }
    let early = ended_early(system, &components, sink, &late);
    let [late, early] = [late, early].map(|is_upper| (crossings(system, &is_upper), is_upper));
    let (crossings, is_upper) = if early.0 < late.0 { early } else { late };
    let upper_states = system.states().filter(|&state| is_upper[state as usize]).count();
    if LEVERAGE * sums <= crossings || upper_states < LEVERAGE * crossings {
        return Ok(None);
    }
    let (mut rows, mut row_edges, minus_one) = (Rows::default(), Vec::new(), weights.constant(&(-1).into()));
    for (state, edges) in system.rows.iter() {
        row_edges.clear();
        for edge in edges {
            match edge.to {
                _ if !is_upper[state as usize] => row_edges.push(*edge),
                to if crosses(edge, &is_upper) => {
                    let negated: Weight = weights.mul(edge.weight, minus_one)?;
                    row_edges.extend([Edge { to, weight: negated }, Edge { to: sink, ..*edge }]);
                }
                to => row_edges.push(Edge { to: if to == sink { zero } else { to }, ..*edge }),
            }
        }
        merge_parallel(&mut row_edges, weights)?;
        rows.push_row(row_edges.iter().copied())?;
    }
    let (cycles, origins) = (system.cycles.clone(), system.origins.clone());
    Ok(Some(System { rows, choices: None, cycles, roots: vec![root], origins, is_distribution: false }))
}
