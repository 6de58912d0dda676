//! SCCs with equal inner edges, as a counter or a retry makes them, share one LU factorization.
//! Each copy then costs two triangular solves.

use super::kernel::{Kernel, Transcript};
use super::matrix::Row;
use crate::base::Result;
use crate::chain::{Edge, Rows};
use crate::reduce::System;
use hashbrown::HashMap;
use ratchain_algebra::Arithmetic;
use std::ops::Range;

/// A smaller SCC is eliminated as quickly as it is matched.
const LEAST_STATES: usize = 24;
/// States that this many steps do not tell apart are matched by their numbers.
const ROUNDS: usize = 16;

/// In the order of elimination, with every state given by its place among the members.
type Factorization<V> = Vec<(u32, Transcript<V>, Row<V>)>;

/// The members in an order that does not depend on their numbers or their exits, and their inner edges by that order.
fn canonical(system: &System, states: &Range<u32>) -> Result<(Vec<u32>, Rows)> {
    let inner = |state: u32| system.rows.row(state).iter().filter(|edge| edge.to >= states.start);
    let mix = |word: u64| (word ^ word >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(31);
    let (mut colours, local) = (vec![0; states.len()], |state: u32| (state - states.start) as usize);
    for _ in 0..ROUNDS {
        let of_edge = |edge: &Edge| mix(mix(colours[local(edge.to)]) ^ edge.weight.index() as u64);
        colours = states
            .clone()
            .map(|state| inner(state).map(of_edge).fold(mix(colours[local(state)]), u64::wrapping_add))
            .collect();
    }
    let (mut members, mut places, mut rows): (Vec<u32>, _, _) =
        (states.clone().collect(), vec![0; states.len()], Rows::default());
    members.sort_by_key(|&state| colours[local(state)]);
    members.iter().zip(0..).for_each(|(&state, place)| places[local(state)] = place);
    for &state in &members {
        let mut row: Vec<Edge> = inner(state).map(|edge| Edge { to: places[local(edge.to)], ..*edge }).collect();
        row.sort_unstable();
        rows.push_row(row)?;
    }
    Ok((members, rows))
}

pub(super) struct Copies<V> {
    /// By its first state, each repeated SCC's members and the number of its kind.
    members: HashMap<u32, (Vec<u32>, usize)>,
    factorizations: Vec<Option<Factorization<V>>>,
}

impl<V: Clone> Copies<V> {
    pub(super) fn find(system: &System, is_wanted: bool) -> Result<Self> {
        let mut by_size: HashMap<usize, Vec<&Range<u32>>> = HashMap::new();
        system
            .cycles
            .iter()
            .filter(|states| is_wanted && states.len() >= LEAST_STATES)
            .for_each(|states| by_size.entry(states.len()).or_default().push(states));
        let mut by_rows: HashMap<Rows, Vec<(u32, Vec<u32>)>> = HashMap::new();
        for states in by_size.into_values().filter(|alike| alike.len() > 1).flatten() {
            let (members, rows) = canonical(system, states)?;
            by_rows.entry(rows).or_default().push((states.start, members));
        }
        let mut copies = Self { members: HashMap::new(), factorizations: Vec::new() };
        for alike in by_rows.into_values().filter(|alike| alike.len() > 1) {
            copies
                .members
                .extend(alike.into_iter().map(|(first, members)| (first, (members, copies.factorizations.len()))));
            copies.factorizations.push(None);
        }
        Ok(copies)
    }

    pub(super) fn has(&self, states: &Range<u32>) -> bool {
        self.members.contains_key(&states.start)
    }

    fn factorize<A: Arithmetic<Value = V>>(
        kernel: &mut Kernel<'_, A>,
        states: &Range<u32>,
        members: &[u32],
    ) -> Result<Factorization<V>> {
        let places: HashMap<u32, u32> = members.iter().copied().zip(0..).collect();
        let placed = |row: Row<V>| row.into_iter().filter_map(|(to, value)| Some((*places.get(&to)?, value))).collect();
        let steps = kernel.factorize(states.clone())?.into_iter();
        Ok(steps
            .map(|(state, Transcript { factors, scale }, row)| {
                (places[&state], Transcript { factors: placed(factors), scale }, placed(row))
            })
            .collect())
    }

    /// `values` has what each state of the SCC gets from its exits, and is left with all that it is worth.
    pub(super) fn solve<A: Arithmetic<Value = V>>(
        &mut self,
        kernel: &mut Kernel<'_, A>,
        states: &Range<u32>,
        values: &mut [Option<V>],
    ) -> Result<()> {
        let (members, kind) = &self.members[&states.start];
        let steps = match &mut self.factorizations[*kind] {
            Some(known) => {
                known.iter().try_for_each(|(place, own, row)| {
                    kernel.note_step(members[*place as usize], own.factors.len(), row.len())
                })?;
                known
            }
            unknown => unknown.insert(Self::factorize(kernel, states, members)?),
        };
        let forwards = steps.iter().map(|(place, own, _)| (place, &own.factors, own.scale.as_ref()));
        for (place, row, scale) in forwards.chain(steps.iter().rev().map(|(place, _, row)| (place, row, None))) {
            let (state, arithmetic) = (members[*place as usize] as usize, &mut *kernel.arithmetic);
            let others = row.iter().filter_map(|(other, factor)| {
                Some((factor.clone(), values[members[*other as usize] as usize].clone()?))
            });
            let pairs: Vec<(V, V)> = others.chain(values[state].clone().map(|own| (arithmetic.one(), own))).collect();
            if !pairs.is_empty() {
                let sum = arithmetic.dot(&pairs)?;
                values[state] = Some(scale.map_or(Ok(sum.clone()), |scale| arithmetic.mul(&sum, scale))?);
            }
        }
        Ok(())
    }
}
