//! Elimination orders: which state goes next. See `docs/tutorial.md`.
//!
//! Implement [`Cost`] for "lowest cost next", or [`Order`] for anything else, and put it in a
//! [`Registry`].
//!
//! ```
//! use ratchain::order::{Cost, Graph, LowestCost, State};
//!
//! struct FewestNeighbours;
//!
//! impl Cost for FewestNeighbours {
//!     fn cost(&self, graph: &Graph, state: State) -> f64 {
//!         (graph.in_degree(state) + graph.out_degree(state)) as f64
//!     }
//! }
//!
//! let mut config = ratchain::Config::new(ratchain::Method::Elim);
//! config.orders.register("fewest-neighbours", "in-degree plus out-degree", || LowestCost::new(FewestNeighbours));
//! config.order = Some("fewest-neighbours".into());
//! ```

mod costs;
mod decomposition;
mod dissection;
mod file;
mod formula;
mod graph;
mod hybrid;
mod lowest_cost;
mod registry;
mod resumed;
mod search;

pub(crate) use decomposition::Decomposition;
pub(crate) use file::{OrderFile, write_order_file};
pub(crate) use graph::{Facts, Topology};
pub use graph::{Graph, State};
pub use lowest_cost::LowestCost;
pub use ratchain_algebra::Size;
pub use registry::Registry;
pub(crate) use registry::{OrderChoice, TERM_SEARCH, THRIFTY_SEARCH};
pub(crate) use resumed::Picks;

/// Chooses the sequence in which states are eliminated.
///
/// The method hands over states in groups: everything but the initial states under `elim`, or one
/// level of one SCC under `scc`. A group of one state is taken without asking.
pub trait Order {
    /// Starts on a group. `states` come successors first, as far as cycles allow.
    fn begin(&mut self, graph: &Graph<'_>, states: &[State]);

    /// A state of the group that has not gone yet. It is asked once for each.
    fn next(&mut self, graph: &Graph<'_>) -> Option<State>;

    /// Tells which of the remaining states gained, lost or changed an edge in the last elimination.
    fn changed(&mut self, _graph: &Graph<'_>, _states: &[State]) {}
}

/// The short way to an order: [`LowestCost`] always takes the cheapest state.
pub trait Cost {
    /// The cost of eliminating `state` now.
    fn cost(&self, graph: &Graph<'_>, state: State) -> f64;

    /// Whether a cost is computed again when the state's edges change.
    fn is_dynamic(&self) -> bool {
        true
    }
}

/// An order that fixes its whole sequence at the start of each group.
struct Planned<F> {
    plan: F,
    rest: std::vec::IntoIter<State>,
}

fn planned(plan: impl FnMut(&Graph<'_>, &[State]) -> Vec<State>) -> impl Order {
    Planned { plan, rest: Vec::new().into_iter() }
}

impl<F: FnMut(&Graph<'_>, &[State]) -> Vec<State>> Order for Planned<F> {
    fn begin(&mut self, graph: &Graph<'_>, states: &[State]) {
        self.rest = (self.plan)(graph, states).into_iter();
    }

    fn next(&mut self, _: &Graph<'_>) -> Option<State> {
        self.rest.next()
    }
}
