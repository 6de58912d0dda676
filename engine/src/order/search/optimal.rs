//! The cheapest order of a few states, by dynamic programming over the sets that have gone.

use super::core::Core;

/// The table has an entry for each subset.
pub(super) const MOST_STATES: usize = 22;

struct Table {
    /// By the set of states that have gone: the least cost of the rest, and the state to take next.
    known: Vec<Option<(u64, u8)>>,
    scratch: [Vec<(usize, u64)>; 2],
}

impl Table {
    fn rest(&mut self, core: &Core, gone: usize, is_stopped: &impl Fn() -> bool) -> u64 {
        let mut best = None;
        for state in (0..core.states).filter(|state| gone >> state & 1 == 0) {
            let later = match self.known[gone | 1 << state] {
                Some((cost, _)) => cost,
                None if is_stopped() => 0,
                None => {
                    let mut next = core.clone();
                    next.eliminate(state, &mut self.scratch);
                    self.rest(&next, gone | 1 << state, is_stopped)
                }
            };
            best = best.into_iter().chain([(core.cost(state, None) + later, state as u8)]).min();
        }
        self.known[gone].insert(best.unwrap_or_default()).0
    }
}

/// The cheapest order of the core's states. The search is cut short if the run is stopped.
pub(super) fn optimal(core: &Core, is_stopped: impl Fn() -> bool) -> Vec<usize> {
    let (mut table, mut gone) = (Table { known: vec![None; 1 << core.states], scratch: Default::default() }, 0);
    table.rest(core, 0, &is_stopped);
    (0..core.states)
        .map_while(|_| table.known[gone].map(|(_, state)| usize::from(state)).inspect(|state| gone |= 1 << state))
        .collect()
}
