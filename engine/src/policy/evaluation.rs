//! The exact values of one policy in one SCC, by sparse Gaussian elimination over numbers or functions.

use crate::base::{Result, Watch};
use crate::chain::{Components, Edge, Weight};
use crate::numeric::{Csr, Factors, Matrix};
use crate::reduce::System;
use ratchain_algebra::Number;
use std::ops::Range;

/// Up to this many equations, the order of elimination hardly matters.
const MOST_UNORDERED: usize = 8;

/// A way to solve a matrix for a right-hand side, which may decline. Elimination is left for that case.
pub(super) type Shortcut<'a, N> = &'a dyn Fn(&Matrix<N>, &[N]) -> Option<Vec<N>>;

/// Solves `x = P x + b` on these states, given the values of their other successors.
fn solve_cycle<'a, N: Number + 'a>(
    members: &[u32],
    row_of: impl Fn(u32) -> &'a [Edge],
    weight_of: &impl Fn(Weight) -> &'a N,
    value_of: impl Fn(u32) -> N,
    shortcut: Shortcut<'_, N>,
    watch: &Watch,
) -> Result<Vec<N>> {
    let places: hashbrown::HashMap<u32, u32> = members.iter().copied().zip(0..).collect();
    let mut matrix = Matrix { diagonal: vec![weight_of(Weight::ONE).clone(); members.len()], others: Csr::new() };
    let mut constants = vec![weight_of(Weight::ZERO).clone(); members.len()];
    for ((&state, diagonal), constant) in members.iter().zip(&mut matrix.diagonal).zip(&mut constants) {
        for edge in row_of(state) {
            match places.get(&edge.to) {
                _ if edge.to == state => *diagonal = diagonal.minus(weight_of(edge.weight)),
                Some(&place) => matrix.others.push(place, weight_of(edge.weight).clone()),
                None => constant.add_product(weight_of(edge.weight), &value_of(edge.to)),
            }
        }
        matrix.others.end_row();
    }
    if let Some(values) = shortcut(&matrix, &constants) {
        return Ok(values);
    }
    let ordering = (members.len() > MOST_UNORDERED).then(|| matrix.minimum_degree()).flatten();
    let sequence = ordering.map_or_else(|| (0..members.len()).collect(), |ordering| ordering.sequence);
    Factors::complete(&matrix, sequence, false, watch)?.solve(&mut constants);
    Ok(constants)
}

/// The values of `states` if each takes its row in `rows`, which must make a proper policy. `below` gives the values of
/// lower nodes. A policy uses few of an SCC's edges, so it mostly falls apart into small SCCs.
pub(super) fn evaluate<'a, N: Number + 'a>(
    system: &'a System,
    (states, rows): (&Range<u32>, &[u32]),
    weight_of: &impl Fn(Weight) -> &'a N,
    below: impl Fn(u32) -> &'a N,
    shortcut: Shortcut<'_, N>,
    watch: &Watch,
) -> Result<Vec<N>> {
    let row_of = |state: u32| system.rows.row(rows[(state - states.start) as usize]);
    let inner = system.policy_graph(states, rows);
    let mut values = vec![weight_of(Weight::ZERO).clone(); states.len()];
    let solve = |members: &[u32]| {
        watch.check()?;
        let value_of =
            |node: u32| node.checked_sub(states.start).map_or_else(|| below(node), |place| &values[place as usize]);
        let solved = if crate::chain::is_cyclic(members, inner.row(members[0])) {
            let members: Vec<u32> = members.iter().map(|member| member + states.start).collect();
            solve_cycle(&members, row_of, weight_of, |node| value_of(node).clone(), shortcut, watch)?
        } else {
            let mut sum = weight_of(Weight::ZERO).clone();
            row_of(members[0] + states.start)
                .iter()
                .for_each(|edge| sum.add_product(weight_of(edge.weight), value_of(edge.to)));
            vec![sum]
        };
        members.iter().zip(solved).for_each(|(&member, value)| values[member as usize] = value);
        Ok(())
    };
    Components::new(states.len()).search(0..states.len() as u32, |place| inner.row(place), solve)?;
    Ok(values)
}
