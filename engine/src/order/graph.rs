//! What an order can see.

use crate::base::{Error, Watch};
use crate::chain::{Edge, Rows, Weight};
use crate::reduce::{FIRST_STATE, GOAL, System};
use ratchain_algebra::Size;
use std::cell::{Cell, OnceCell};

/// A state of the reduced system.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct State(pub(crate) u32);

impl State {
    /// A number below [`Graph::index_bound`], for indexing vectors.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The kernel's matrix, without the type of its values.
pub(crate) trait Topology {
    fn in_degree(&self, state: u32) -> usize;
    fn row_length(&self, state: u32) -> usize;
    fn target(&self, state: u32, index: usize) -> u32;
    fn predecessors(&self, state: u32) -> smallvec::SmallVec<[u32; 8]>;
    fn has_edge(&self, from: u32, to: u32) -> bool;
    fn was_rewritten(&self, state: u32) -> bool;
    fn size(&self, from: u32, to: u32) -> Option<Size>;
}

/// Facts about the system before any elimination, each computed when it is first asked for.
pub(crate) struct Facts<'a> {
    system: &'a System,
    name: &'a (dyn Fn(u32) -> String + Sync),
    seed: u64,
    /// Which system of the run this is, counted from 0.
    pub(super) number: usize,
    /// The nanoseconds that a multiplication will cost in the end, or 0 if that is not known.
    pub(crate) price: Cell<f64>,
    pub(super) watch: &'a Watch,
    /// Why a built-in order names no state.
    complaint: OnceCell<Error>,
    from_start: OnceCell<Vec<u32>>,
    to_target: OnceCell<Vec<u32>>,
}

impl<'a> Facts<'a> {
    /// `name` names a state of the problem that `system` was reduced from.
    pub(crate) fn new(
        system: &'a System,
        name: &'a (dyn Fn(u32) -> String + Sync),
        (seed, number): (u64, usize),
        watch: &'a Watch,
    ) -> Self {
        Self {
            system,
            name,
            seed,
            number,
            price: Cell::new(0.0),
            watch,
            complaint: OnceCell::new(),
            from_start: OnceCell::new(),
            to_target: OnceCell::new(),
        }
    }

    /// The same for another elimination, which may run on another thread.
    pub(crate) fn fork(&self) -> Self {
        Self::new(self.system, self.name, (self.seed, self.number), self.watch)
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.watch.check().is_err()
    }

    pub(super) fn complain(&self, error: Error) {
        self.complaint.get_or_init(|| error);
    }

    pub(crate) fn complaint(&self) -> Option<Error> {
        self.watch.check().err().or_else(|| self.complaint.get().cloned())
    }

    pub(crate) fn name(&self, state: u32) -> String {
        (self.name)(self.system.origins[state as usize])
    }
}

/// The graph as it is now, partly eliminated. Distances and SCCs are those from before any elimination.
pub struct Graph<'a> {
    topology: &'a dyn Topology,
    pub(super) facts: &'a Facts<'a>,
}

impl<'a> Graph<'a> {
    pub(crate) fn new(topology: &'a dyn Topology, facts: &'a Facts<'a>) -> Self {
        Self { topology, facts }
    }

    /// More than any [`State::index`].
    pub fn index_bound(&self) -> usize {
        self.facts.system.rows.len()
    }

    /// The run's seed. A randomised order should draw from this alone.
    pub fn seed(&self) -> u64 {
        self.facts.seed
    }

    /// The state's variables, as in `x=1,done=false`, or its number in an explicit model.
    pub fn name(&self, state: State) -> String {
        self.facts.name(state.0)
    }

    /// The edges into the state, without its self-loop.
    pub fn in_degree(&self, state: State) -> usize {
        self.topology.in_degree(state.0)
    }

    /// The edges out of the state, with those to the target and without its self-loop.
    pub fn out_degree(&self, state: State) -> usize {
        self.topology.row_length(state.0) - usize::from(self.has_self_loop(state))
    }

    /// The other states with an edge to this one.
    pub fn predecessors(&self, state: State) -> impl Iterator<Item = State> + use<> {
        self.topology.predecessors(state.0).into_iter().map(State)
    }

    /// The state's targets in rising order, with the sinks and the state itself.
    pub(super) fn row(&self, state: State) -> impl Iterator<Item = u32> + '_ {
        (0..self.topology.row_length(state.0)).map(move |index| self.topology.target(state.0, index))
    }

    fn targets(&self, state: State) -> impl Iterator<Item = u32> + '_ {
        self.row(state).filter(move |&to| to != state.0)
    }

    /// The other states that this one has an edge to. The target is not a state.
    pub fn successors(&self, state: State) -> impl Iterator<Item = State> + '_ {
        self.targets(state).filter(|&to| to >= FIRST_STATE).map(State)
    }

    /// Whether the state has an edge to itself.
    pub fn has_self_loop(&self, state: State) -> bool {
        self.topology.has_edge(state.0, state.0)
    }

    /// The size of an edge's weight, if there is such an edge.
    pub fn weight_size(&self, from: State, to: State) -> Option<Size> {
        self.topology.size(from.0, to.0)
    }

    /// The sizes of the weights that [`Self::in_degree`] counts.
    pub fn incoming_sizes(&self, state: State) -> impl Iterator<Item = Size> + '_ {
        self.predecessors(state).filter_map(move |from| self.weight_size(from, state))
    }

    /// The sizes of the weights that [`Self::out_degree`] counts.
    pub fn outgoing_sizes(&self, state: State) -> impl Iterator<Item = Size> + '_ {
        self.targets(state).filter_map(move |to| self.topology.size(state.0, to))
    }

    /// The new edges that eliminating the state would make.
    pub fn fill_in(&self, state: State) -> usize {
        self.predecessors(state)
            .map(|from| self.targets(state).filter(|&to| !self.topology.has_edge(from.0, to)).count())
            .sum()
    }

    /// The fewest steps from an initial state.
    pub fn distance_from_start(&self, state: State) -> u32 {
        let system = self.facts.system;
        self.facts.from_start.get_or_init(|| system.rows.distances(&system.root_states()))[state.index()]
    }

    /// The fewest steps to the target. For rewards, it is 1 at the states that earn one.
    pub fn distance_to_target(&self, state: State) -> u32 {
        self.facts.to_target.get_or_init(|| self.facts.system.rows.reversed().distances(&[GOAL]))[state.index()]
    }

    fn component(&self, state: State) -> std::ops::Range<u32> {
        let cycles = &self.facts.system.cycles;
        let cycle = cycles.get(cycles.partition_point(|cycle| cycle.end <= state.0));
        cycle.filter(|cycle| cycle.contains(&state.0)).cloned().unwrap_or(state.0..state.0 + 1)
    }

    /// A number that the states of one SCC share. Edges between SCCs lead to lower numbers.
    pub fn scc(&self, state: State) -> usize {
        self.component(state).start as usize
    }

    /// The number of states in the state's SCC.
    pub fn scc_size(&self, state: State) -> usize {
        self.component(state).len()
    }

    pub(super) fn is_abstracted(&self, state: State) -> bool {
        self.topology.was_rewritten(state.0)
    }

    /// The edges among `states`, which are numbered by their place in the list.
    pub(super) fn induced(&self, states: &[State]) -> Rows {
        let places: hashbrown::HashMap<State, u32> = states.iter().copied().zip(0..).collect();
        let mut rows = Rows::default();
        for &state in states {
            let edges =
                self.successors(state).filter_map(|to| Some(Edge { to: *places.get(&to)?, weight: Weight::ONE }));
            rows.push_row(edges).expect("a part of the matrix has fewer than 2^32 edges");
        }
        rows
    }
}
