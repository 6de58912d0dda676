//! Whether the tallies that a slice leaves out could ever have changed a step.
//!
//! A tally is at most its start plus the heaviest sum of steps on a path. If every command that is enabled allows
//! that, then by induction the whole chain takes the same steps as the sliced one, with the same chances.

use super::slice::{Interval, Slice, Tally};
use crate::base::Result;
use crate::chain::{Components, Labelling, Rows, is_cyclic};

/// The part of a chain that has been explored. The last conditions of a labelling say which watched commands are enabled.
pub(super) struct Audit<'a> {
    pub(super) slice: &'a Slice,
    pub(super) rows: &'a Rows,
    pub(super) labelling_of: &'a [u32],
    pub(super) labellings: &'a [Labelling],
    /// The condition of the first watched command.
    pub(super) first_watched: usize,
}

const ANYTHING: Interval = (i128::MIN, i128::MAX);

fn hull(a: Interval, b: Interval) -> Interval {
    (a.0.min(b.0), a.1.max(b.1))
}

impl Audit<'_> {
    /// Of the tallies that may pass a bound, the one that is used first. It is the likeliest to bound the others.
    pub(super) fn culprit(&self) -> Result<Option<usize>> {
        if self.slice.tallies.is_empty() {
            return Ok(None);
        }
        let (known, mut components, mut component_of) = (self.rows.len(), Vec::new(), vec![0; self.rows.len()]);
        let states = self.rows.edges.iter().map(|edge| edge.to as usize + 1).fold(known, usize::max);
        let edges = |state: u32| if (state as usize) < known { self.rows.row(state) } else { &[] };
        Components::new(states).search([0], edges, |members| {
            if (members[0] as usize) < known {
                members.iter().for_each(|&state| component_of[state as usize] = components.len());
                components.push(is_cyclic(members, edges(members[0])));
            }
            Ok(())
        })?;
        let mut downwards: Vec<u32> = (0..known as u32).collect();
        downwards.sort_by_key(|&state| std::cmp::Reverse(component_of[state as usize]));
        let blame = |tally: &Tally| {
            let effects = self.effects(tally);
            let of_state = |state: usize| effects[self.labelling_of[state] as usize];
            let first_use = (0..known).find(|&state| of_state(state).0 != ANYTHING)?;
            let mut values = vec![tally.start; components.len()];
            for state in downwards.iter().map(|&state| state as usize) {
                let ((allowed, step), own) = (of_state(state), values[component_of[state]]);
                if own.0 < allowed.0 || own.1 > allowed.1 || (step != (0, 0) && components[component_of[state]]) {
                    return Some((first_use, tally.variable));
                }
                for &component in edges(state as u32).iter().filter_map(|edge| component_of.get(edge.to as usize)) {
                    values[component] = hull(values[component], (own.0 + step.0, own.1 + step.1));
                }
            }
            None
        };
        Ok(self.slice.tallies.iter().filter_map(blame).min().map(|(_, variable)| variable))
    }

    /// By labelling, the values that its commands allow, and the most that they subtract and add.
    fn effects(&self, tally: &Tally) -> Vec<(Interval, Interval)> {
        let of_kind = |labelling: &Labelling| {
            tally.uses.iter().filter(|own| labelling.holds[self.first_watched + own.command]).fold(
                (ANYTHING, (0, 0)),
                |(allowed, step), own| {
                    ((allowed.0.max(own.allowed.0), allowed.1.min(own.allowed.1)), hull(step, own.step))
                },
            )
        };
        self.labellings.iter().map(of_kind).collect()
    }
}
