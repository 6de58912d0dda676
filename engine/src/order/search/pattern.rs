//! A group's edges without their weights, on which any order can be tried.

use crate::order::graph::{Facts, Topology};
use crate::order::{Graph, Order, Size, State};

/// What a sequence costs.
#[derive(Clone, Default)]
pub(super) struct Trial {
    pub(super) sequence: Vec<State>,
    pub(super) multiplications: u64,
    /// About the edges that rating each neighbour's fill-in would look up.
    pub(super) fill_lookups: u64,
}

/// The cost model: a product for each path through the state, and one for each exit if a self-loop scales them.
#[inline]
pub(super) fn multiplications(in_degree: u64, out_degree: u64, has_loop: bool) -> u64 {
    (in_degree + u64::from(has_loop)) * out_degree
}

/// Sorted lists, by the system's own numbers. Only the group's states have their sources.
#[derive(Default)]
pub(super) struct Pattern {
    pub(super) targets: Vec<Vec<u32>>,
    pub(super) sources: Vec<Vec<u32>>,
    is_pending: Vec<bool>,
}

/// Puts `others` into a list in place of `gone`, leaving out `unwanted`.
fn merge(list: &mut Vec<u32>, gone: u32, others: &[u32], unwanted: Option<u32>) {
    if let Ok(place) = list.binary_search(&gone) {
        list.remove(place);
    }
    let (known, mut place) = (list.len(), 0);
    for &other in others.iter().filter(|&&other| Some(other) != unwanted) {
        let rest = &list[place..known];
        place += if others.len() * 8 < known {
            rest.partition_point(|&own| own < other)
        } else {
            rest.iter().take_while(|&&own| own < other).count()
        };
        if place < known && list[place] == other { place += 1 } else { list.push(other) }
    }
    match list.len() - known {
        0 => {}
        1 => {
            let place = list[..known].partition_point(|&own| own < list[known]);
            list[place..].rotate_right(1);
        }
        // It finds the two sorted runs.
        _ => list.sort(),
    }
}

impl Pattern {
    /// Copies the rows of the states and of their predecessors.
    pub(super) fn load(&mut self, graph: &Graph<'_>, states: &[State]) {
        self.targets.resize(graph.index_bound(), Vec::new());
        self.sources.resize(graph.index_bound(), Vec::new());
        self.is_pending.resize(graph.index_bound(), false);
        let mut rows = states.to_vec();
        for &state in states {
            self.is_pending[state.index()] = true;
            self.sources[state.index()] = graph.predecessors(state).map(|source| source.0).collect();
            self.sources[state.index()].sort_unstable();
            rows.extend(self.sources[state.index()].iter().map(|&source| State(source)));
        }
        rows.sort_unstable();
        rows.dedup();
        rows.into_iter().for_each(|state| self.targets[state.index()] = graph.row(state).collect());
    }

    /// Adds the step to `trial`, and returns the pending neighbours.
    pub(super) fn eliminate(&mut self, state: State, trial: &mut Trial) -> Vec<State> {
        let (mut targets, sources) =
            (std::mem::take(&mut self.targets[state.index()]), std::mem::take(&mut self.sources[state.index()]));
        let has_loop = targets.binary_search(&state.0).map(|place| targets.remove(place)).is_ok();
        self.is_pending[state.index()] = false;
        sources.iter().for_each(|&source| merge(&mut self.targets[source as usize], state.0, &targets, None));
        for &target in targets.iter().filter(|&&target| self.is_pending[target as usize]) {
            merge(&mut self.sources[target as usize], state.0, &sources, Some(target));
        }
        let (ins, outs) = (sources.len() as u64, targets.len() as u64);
        trial.sequence.push(state);
        trial.multiplications += multiplications(ins, outs, has_loop);
        trial.fill_lookups += ins * outs * (ins + outs);
        let mut neighbours: Vec<State> =
            sources.into_iter().chain(targets).filter(|&own| self.is_pending[own as usize]).map(State).collect();
        neighbours.sort();
        neighbours.dedup();
        neighbours
    }

    /// Runs an order on the loaded group; `None` if it costs `limit` or more.
    pub(super) fn simulate(
        &mut self,
        order: &mut dyn Order,
        facts: &Facts<'_>,
        states: &[State],
        limit: u64,
    ) -> Option<Trial> {
        let mut trial = Trial::default();
        order.begin(&Graph::new(self, facts), states);
        while trial.sequence.len() < states.len() && trial.multiplications < limit && !facts.is_stopped() {
            let state = order.next(&Graph::new(self, facts))?;
            let changed = self.eliminate(state, &mut trial);
            order.changed(&Graph::new(self, facts), &changed);
        }
        self.unload(states);
        Some(trial).filter(|trial| trial.sequence.len() == states.len() && trial.multiplications < limit)
    }

    pub(super) fn unload(&mut self, states: &[State]) {
        states.iter().for_each(|state| self.is_pending[state.index()] = false);
    }
}

impl Topology for Pattern {
    fn in_degree(&self, state: u32) -> usize {
        self.sources[state as usize].len()
    }

    fn row_length(&self, state: u32) -> usize {
        self.targets[state as usize].len()
    }

    fn target(&self, state: u32, index: usize) -> u32 {
        self.targets[state as usize][index]
    }

    fn predecessors(&self, state: u32) -> smallvec::SmallVec<[u32; 8]> {
        self.sources[state as usize].as_slice().into()
    }

    fn has_edge(&self, from: u32, to: u32) -> bool {
        self.targets[from as usize].binary_search(&to).is_ok()
    }

    fn was_rewritten(&self, _: u32) -> bool {
        false
    }

    fn size(&self, from: u32, to: u32) -> Option<Size> {
        let mut size = Size::default();
        size.terms = 1;
        self.has_edge(from, to).then_some(size)
    }
}
