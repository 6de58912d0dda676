//! A chain run beside a deterministic observer, whose states are numbers called tags.

use crate::base::Result;
use crate::chain::{Chain, Edge, Rows};
use crate::config::Run;
use hashbrown::HashMap;
use std::hash::Hash;

/// Numbers values in the order in which they come.
pub(super) struct Numbering<T> {
    pub(super) list: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbering<T> {
    pub(super) fn new() -> Self {
        Self { list: Vec::new(), numbers: HashMap::new() }
    }

    pub(super) fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.list.push(value.clone());
            self.list.len() as u32 - 1
        })
    }

    pub(super) fn get(&self, number: u32) -> &T {
        &self.list[number as usize]
    }
}

pub(super) trait Observer {
    /// The tag of a path that is only this state.
    fn start(&mut self, state: u32) -> Result<u32>;

    /// Whether the rest of the path matters.
    fn goes_on(&self, state: u32, tag: u32) -> bool;

    /// The tag after taking this one of the state's edges.
    fn follow(&mut self, state: u32, tag: u32, edge: usize) -> Result<u32>;
}

/// A node's row is empty, or has its state's edges in their order.
pub(super) struct Product {
    pub(super) rows: Rows,
    /// Each one's state and tag.
    pub(super) nodes: Vec<(u32, u32)>,
    pub(super) roots: Vec<u32>,
}

impl Product {
    pub(super) fn new(chain: &Chain, starts: &[u32], observer: &mut impl Observer, run: &Run) -> Result<Self> {
        run.watch.begin("building the product", 0);
        let (mut nodes, mut rows) = (Numbering::new(), Rows::default());
        let roots =
            starts.iter().map(|&state| Ok(nodes.number((state, observer.start(state)?)))).collect::<Result<_>>()?;
        while let Some(&(state, tag)) = nodes.list.get(rows.len()) {
            let row = if observer.goes_on(state, tag) { chain.rows.row(state) } else { &[] };
            for (position, edge) in row.iter().enumerate() {
                rows.edges.push(Edge { to: nodes.number((edge.to, observer.follow(state, tag, position)?)), ..*edge });
            }
            rows.end_row()?;
            run.limits.check_states(nodes.list.len())?;
            run.watch.reach(nodes.list.len())?;
        }
        Ok(Self { rows, nodes: nodes.list, roots })
    }

    /// Nodes past the last name further copies of the product.
    pub(super) fn name(&self, chain: &Chain, node: u32) -> String {
        let (copy, (state, tag)) = (node as usize / self.nodes.len(), self.nodes[node as usize % self.nodes.len()]);
        format!("{}@{tag}{}", chain.state_name(state), "'".repeat(copy))
    }
}
