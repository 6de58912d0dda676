//! The hierarchy of Algorithm 1: SCCs, then the SCCs of each without its input states, and so on.
//! It can be as deep as the model is long, so the walk keeps its own stack.

use super::{Components, Rows, is_cyclic};
use crate::base::{Result, Watch};
use smallvec::SmallVec;

/// A set of states, as the walk meets it.
pub(crate) struct Nest {
    /// The input states: those that are initial or have an edge from outside.
    pub(crate) inputs: Vec<u32>,
    /// The others.
    pub(crate) others: Vec<u32>,
}

pub(crate) trait Visitor {
    /// Returns whether to decompose an SCC. If not, `leave` is not called for it.
    /// `single_exit` is the only state outside that it leads to, if there is just one.
    fn enter(&mut self, nest: &Nest, single_exit: Option<u32>) -> Result<bool>;

    /// Called after the SCCs inside. `inner` holds their inputs and the states on no inner cycle,
    /// successors first; it has no cycle once the inner SCCs are abstracted.
    fn leave(&mut self, inner: &[u32], inputs: &[u32]) -> Result<()>;
}

struct Level {
    inputs: Vec<u32>,
    inner: Vec<u32>,
    /// The components still to visit, the next one last.
    components: Vec<SmallVec<[u32; 4]>>,
}

struct Walk<'a> {
    rows: &'a Rows,
    reversed: Rows,
    search: Components,
    is_member: Vec<bool>,
}

impl Walk<'_> {
    fn open(&mut self, nest: Nest) -> Result<Level> {
        nest.others.iter().for_each(|&state| self.search.reopen(state));
        let (rows, mut components) = (self.rows, Vec::new());
        self.search.search(
            nest.others.iter().copied(),
            |state| rows.row(state),
            |members| {
                components.push(SmallVec::from_slice(members));
                Ok(())
            },
        )?;
        components.reverse();
        Ok(Level { inputs: nest.inputs, inner: Vec::new(), components })
    }

    fn examine(&mut self, members: &[u32]) -> (Nest, Option<u32>) {
        members.iter().for_each(|&state| self.is_member[state as usize] = true);
        let is_outside = |state: u32| !self.is_member[state as usize];
        let (mut inputs, mut others): (Vec<u32>, Vec<u32>) =
            members.iter().partition(|&&state| self.reversed.row(state).iter().any(|edge| is_outside(edge.to)));
        if inputs.is_empty() {
            inputs.extend(others.pop());
        }
        let mut exits =
            members.iter().flat_map(|&state| self.rows.row(state)).map(|edge| edge.to).filter(|&to| is_outside(to));
        let single_exit = exits.next().filter(|&first| exits.all(|exit| exit == first));
        members.iter().for_each(|&state| self.is_member[state as usize] = false);
        (Nest { inputs, others }, single_exit)
    }
}

/// Walks the hierarchy inside `whole`, and leaves `whole` itself last.
pub(crate) fn walk(rows: &Rows, whole: Nest, visitor: &mut impl Visitor, watch: &Watch) -> Result<()> {
    let mut walk = Walk {
        rows,
        reversed: rows.reversed(),
        search: Components::closed(rows.len()),
        is_member: vec![false; rows.len()],
    };
    let mut levels = vec![walk.open(whole)?];
    while let Some(level) = levels.last_mut() {
        match level.components.pop() {
            Some(members) if !is_cyclic(&members, rows.row(members[0])) => level.inner.push(members[0]),
            Some(members) => {
                watch.check()?;
                let (nest, single_exit) = walk.examine(&members);
                level.inner.extend(&nest.inputs);
                if visitor.enter(&nest, single_exit)? {
                    levels.push(walk.open(nest)?);
                }
            }
            None => {
                visitor.leave(&level.inner, &level.inputs)?;
                levels.pop();
            }
        }
    }
    Ok(())
}
