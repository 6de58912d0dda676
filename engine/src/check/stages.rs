//! Equations that are kept as stages of the numeric form, and not eliminated.

use super::checker::Checker;
use crate::base::Result;
use crate::chain::{Chain, Edge, Rows, Weight};
use crate::reduce::{FIRST_STATE, GOAL, INFINITE, MISS, System};
use crate::result::{Combination, Quantity, Scheme, Stage};
use std::sync::Arc;

/// Sorts the members of an SCC by their distance to the first one. Most chains drift back towards their start, so this is
/// the direction in which values spread, and one triangular solve then carries them all the way. `numbers` is scratch space.
fn sort_for_iteration(members: &mut [u32], rows: &Rows, numbers: &mut [u32]) -> Result<()> {
    members.iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
    let (mut inner, is_member) =
        (Rows::default(), |state: u32| members.get(numbers[state as usize] as usize) == Some(&state));
    for &state in &*members {
        let edges = rows.row(state).iter().filter(|edge| is_member(edge.to));
        inner.push_row(edges.map(|edge| Edge { to: numbers[edge.to as usize], ..*edge }))?;
    }
    let distances = inner.reversed().distances(&[0]);
    members.sort_by_cached_key(|&state| distances[numbers[state as usize] as usize]);
    Ok(())
}

impl Checker<'_> {
    pub(super) fn stage(&mut self, scheme: Scheme, equations: (Rows, Vec<Weight>), roots: Vec<u32>) -> Arc<Stage> {
        self.statistics.reduced_states += equations.0.len() as u64;
        Stage::new(scheme, equations, roots, (&self.weights, &self.inputs))
    }

    /// Finite quantities as weights, for a further system.
    pub(super) fn as_weights(&mut self, quantities: &[Quantity]) -> Result<Vec<Weight>> {
        Quantity::into_weights(quantities, &mut self.weights, &mut self.inputs)
    }

    pub(super) fn mean(&mut self, values: &[Quantity]) -> Result<Quantity> {
        let (terms, share) = (self.as_weights(values)?, self.weights.constant(&(1, values.len()).into()));
        let mean = self.weights.sum(&terms).and_then(|sum| self.weights.mul(sum, share))?;
        Ok(Quantity::of_weights(vec![mean], &self.weights, &self.inputs)?.remove(0))
    }

    /// The value of each of the system's roots; with `negated`, 1 less it.
    pub(super) fn fixed_point(&mut self, system: &System, negated: bool) -> Result<Vec<Quantity>> {
        let ring = self.weights.ring().clone();
        // In floating point, `1 - f` would cancel.
        let sink = if negated && system.is_distribution { MISS } else { GOAL };
        let mut states: Vec<u32> = system.states().collect();
        let cycles: Vec<_> =
            system.cycles.iter().map(|cycle| cycle.start - FIRST_STATE..cycle.end - FIRST_STATE).collect();
        let mut numbers = vec![0; system.rows.len()];
        for cycle in &cycles {
            let members = &mut states[cycle.start as usize..cycle.end as usize];
            members.sort_by_key(|&state| system.origins[state as usize]);
            sort_for_iteration(members, &system.rows, &mut numbers)?;
        }
        states.iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
        let (mut rows, mut constants) = (Rows::default(), Vec::new());
        for row in states.iter().map(|&state| system.rows.row(state)) {
            constants.push(row.iter().find(|edge| edge.to == sink).map_or(Weight::ZERO, |edge| edge.weight));
            let inner = row.iter().filter(|edge| edge.to >= FIRST_STATE);
            rows.push_row(inner.map(|edge| Edge { to: numbers[edge.to as usize], ..*edge }))?;
        }
        let root_states = system.root_states();
        let roots = root_states.iter().map(|&root| numbers[root as usize]).collect();
        let stage = Stage::new(Scheme::FixedPoint { cycles }, (rows, constants), roots, (&self.weights, &self.inputs));
        let mut values: Vec<Quantity> =
            (0..root_states.len()).map(|root| Quantity::Numeric(stage.output(root))).collect();
        if negated && sink == GOAL {
            let one = Quantity::constant(&ring, 1);
            let pairs: Vec<_> = values.iter().map(|value| (&one, value)).collect();
            values = Quantity::combine(self.run, &ring, Combination::Difference, &pairs)?;
        }
        let value = |root: &u32| match *root {
            INFINITE => Quantity::Infinite,
            MISS | GOAL => Quantity::constant(&ring, u8::from((*root == GOAL) != negated)),
            _ => values[root_states.partition_point(|state| state < root)].clone(),
        };
        Ok(system.roots.iter().map(value).collect())
    }

    /// The long-run average of `rate_of` in each of these bottom SCCs.
    pub(super) fn averages(
        &mut self,
        chain: &Chain,
        bottoms: &[Vec<u32>],
        rate_of: impl Fn(u32) -> Weight,
    ) -> Result<Vec<Quantity>> {
        let (mut numbers, mut averages) = (vec![0; chain.rows.len()], Vec::new());
        for members in bottoms {
            let (mut members, mut rows) = (members.clone(), Rows::default());
            members.sort_unstable();
            sort_for_iteration(&mut members, &chain.rows, &mut numbers)?;
            members.iter().zip(0..).for_each(|(&state, number)| numbers[state as usize] = number);
            for &state in &members {
                rows.push_row(
                    chain.rows.row(state).iter().map(|edge| Edge { to: numbers[edge.to as usize], ..*edge }),
                )?;
            }
            let constants = members.iter().map(|&state| rate_of(state)).collect();
            averages.push(Quantity::Numeric(self.stage(Scheme::LongRun, (rows, constants), vec![0]).output(0)));
        }
        Ok(averages)
    }
}
