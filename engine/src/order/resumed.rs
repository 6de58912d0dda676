//! An order that repeats the start of an earlier elimination, and then lets another order go on.

use super::{Graph, Order, State};
use std::sync::{Arc, Mutex, PoisonError};

/// The states that an order named, through all groups of one elimination. The groups do not depend on the order.
pub(crate) type Picks = Arc<Mutex<Vec<State>>>;

pub(super) struct Resumed {
    prefix: Arc<[State]>,
    rest: Box<dyn Order>,
    picks: Picks,
    /// How many states it has named, in all and before this group.
    named: usize,
    named_before: usize,
    /// The group, until `rest` has begun on it.
    waiting: Option<Vec<State>>,
}

impl Resumed {
    pub(super) fn new(prefix: Arc<[State]>, rest: Box<dyn Order>, picks: Picks) -> Self {
        Self { prefix, rest, picks, named: 0, named_before: 0, waiting: None }
    }
}

impl Order for Resumed {
    fn begin(&mut self, _: &Graph<'_>, states: &[State]) {
        (self.waiting, self.named_before) = (Some(states.to_vec()), self.named);
    }

    fn next(&mut self, graph: &Graph<'_>) -> Option<State> {
        self.named += 1;
        let state = self.prefix.get(self.named - 1).copied().or_else(|| {
            if let Some(mut states) = self.waiting.take() {
                let gone: hashbrown::HashSet<&State> = self.prefix.iter().skip(self.named_before).collect();
                states.retain(|state| !gone.contains(state));
                self.rest.begin(graph, &states);
            }
            self.rest.next(graph)
        })?;
        self.picks.lock().unwrap_or_else(PoisonError::into_inner).push(state);
        Some(state)
    }

    fn changed(&mut self, graph: &Graph<'_>, states: &[State]) {
        if self.waiting.is_none() {
            self.rest.changed(graph, states);
        }
    }
}
