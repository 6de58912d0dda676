//! The one elimination kernel, for every decomposition, order and arithmetic.

use super::delayed::DelayedUpdates;
use super::matrix::{Matrix, Row, position};
use super::{Job, Log};
use crate::base::{Error, Result, Use};
use crate::chain::{Edge, Weight};
use crate::order::{Graph, Order, State, Topology};
use crate::reduce::{FIRST_STATE, INFINITE};
use ratchain_algebra::{Arithmetic, Size};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// The column of the exit probabilities. No edge leads to this node, and it has no value.
const EXIT: u32 = INFINITE;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Idle,
    Pending,
}

/// A state's row of L in the LU factorization: the multipliers of earlier pivots, and the inverse of its own pivot.
pub(super) struct LowerRow<V> {
    pub(super) factors: Row<V>,
    pub(super) scale: Option<V>,
}

pub(super) struct Kernel<'a, A: Arithmetic> {
    pub(super) job: &'a Job<'a>,
    pub(super) arithmetic: &'a mut A,
    pub(super) matrix: Matrix<A::Value>,
    pub(super) log: &'a mut Log,
    order: Box<dyn Order>,
    status: Vec<Status>,
    imported: Vec<Option<A::Value>>,
    /// Whether rows hold all their probability, so that the exits' sum can stand for `1 - loop`.
    pub(super) scales_by_exits: bool,
    /// Edges to the states before this one count as exits.
    pub(super) first_inside: u32,
    /// Each eliminated state that had a self-loop, with `1 - loop`, if the job keeps the pivots.
    pub(super) pivots: Vec<(u32, A::Value)>,
    delayed: DelayedUpdates<A::Value>,
    /// Whether updates are still delayed. That ends once the order reads a weight's size, which must be up to date.
    delays: Cell<bool>,
    /// Each state's row of L, while `factorize` runs.
    lower_rows: hashbrown::HashMap<u32, LowerRow<A::Value>>,
    /// These two lists are reused at each step, which spares their allocations.
    incoming: Row<A::Value>,
    neighbours: Vec<State>,
}

struct View<'a, A: Arithmetic> {
    matrix: &'a Matrix<A::Value>,
    arithmetic: &'a A,
    delays: &'a Cell<bool>,
}

impl<A: Arithmetic> Topology for View<'_, A> {
    fn in_degree(&self, state: u32) -> usize {
        self.matrix.in_degree(state)
    }

    fn row_length(&self, state: u32) -> usize {
        self.matrix.row(state).len()
    }

    fn target(&self, state: u32, index: usize) -> u32 {
        self.matrix.row(state)[index].0
    }

    fn predecessors(&self, state: u32) -> smallvec::SmallVec<[u32; 8]> {
        self.matrix.predecessors(state).collect()
    }

    fn has_edge(&self, from: u32, to: u32) -> bool {
        position(self.matrix.row(from), to).is_ok()
    }

    fn was_rewritten(&self, state: u32) -> bool {
        self.matrix.was_rewritten(state)
    }

    fn size(&self, from: u32, to: u32) -> Option<Size> {
        self.delays.set(false);
        let row = self.matrix.row(from);
        position(row, to).ok().map(|index| self.arithmetic.size(&row[index].1))
    }
}

/// The graph as an order sees it, borrowing all of the kernel but the order.
macro_rules! graph {
    ($kernel:expr) => {
        &Graph::new(
            &View { matrix: &$kernel.matrix, arithmetic: &*$kernel.arithmetic, delays: &$kernel.delays },
            $kernel.job.facts,
        )
    };
}

impl<'a, A: Arithmetic> Kernel<'a, A> {
    /// A kernel with no rows yet, and room for `nodes`.
    pub(super) fn new(job: &'a Job<'a>, nodes: usize, arithmetic: &'a mut A, log: &'a mut Log) -> Self {
        let (matrix, status, imported) = (Matrix::new(nodes), vec![Status::Idle; nodes], vec![None; job.weights.len()]);
        Self {
            job,
            arithmetic,
            matrix,
            log,
            order: job.order.create(),
            status,
            imported,
            scales_by_exits: false,
            first_inside: FIRST_STATE,
            pivots: Vec::new(),
            delayed: DelayedUpdates::new(if job.delays_updates { nodes } else { 0 }),
            lower_rows: Default::default(),
            incoming: Row::new(),
            neighbours: Vec::new(),
            delays: Cell::new(job.delays_updates),
        }
    }

    #[inline]
    pub(super) fn import(&mut self, weight: Weight) -> Result<A::Value> {
        self.job.weights.import(weight, self.arithmetic, &mut self.imported)
    }

    /// Gives a state its first row.
    pub(super) fn load(&mut self, state: u32, mut row: Row<A::Value>) -> Result<()> {
        let exit = self
            .job
            .exit_probabilities
            .filter(|_| !self.scales_by_exits)
            .map_or(Weight::ZERO, |exit_probabilities| exit_probabilities[state as usize]);
        if exit != Weight::ZERO {
            row.insert(row.partition_point(|entry| entry.0 < EXIT), (EXIT, self.import(exit)?));
        }
        self.matrix.put_row(state, row);
        Ok(())
    }

    /// Loads every state of the system, with the edges that `is_kept` accepts.
    pub(super) fn load_all(&mut self, is_kept: impl Fn(&Edge) -> bool) -> Result<()> {
        self.load_rows(self.job.system.states(), is_kept)
    }

    fn load_rows(&mut self, states: Range<u32>, is_kept: impl Fn(&Edge) -> bool) -> Result<()> {
        for state in states {
            let edges = self.job.system.rows.row(state).iter().filter(|edge| is_kept(edge));
            let mut row = Row::with_capacity(self.job.system.rows.row(state).len());
            for edge in edges {
                row.push((edge.to, self.import(edge.weight)?));
            }
            self.load(state, row)?;
        }
        Ok(())
    }

    fn note_factors(&mut self, state: u32, factors: impl IntoIterator<Item = (u32, A::Value)>) {
        if let Some(lower_row) = self.lower_rows.get_mut(&state) {
            lower_row.factors.extend(factors);
        }
    }

    fn apply_delayed(&mut self, state: u32) -> Result<()> {
        let factors = self.delayed.apply_delayed(state, self.matrix.row_mut(state), self.arithmetic)?;
        self.note_factors(state, factors);
        Ok(())
    }

    pub(super) fn take_row(&mut self, state: u32) -> Result<Row<A::Value>> {
        self.apply_delayed(state).map(|()| self.matrix.take_row(state))
    }

    /// A copy of the state's row.
    pub(super) fn row(&mut self, state: u32) -> Result<Row<A::Value>> {
        self.apply_delayed(state).map(|()| self.matrix.row(state).clone())
    }

    /// Folds the state's self-loop into the rest of its row.
    fn remove_loop(&mut self, state: u32, row: &mut Row<A::Value>) -> Result<()> {
        let Ok(index) = position(row, state) else { return Ok(()) };
        let (_, self_loop) = row.remove(index);
        let leaving = match &mut row[..] {
            [(_, only)] if self.scales_by_exits => {
                *only = self.arithmetic.one();
                return Ok(());
            }
            exits if self.scales_by_exits || self.job.exit_probabilities.is_some() => {
                self.job.watch.uses.add(Use::ExitSums, usize::from(!self.scales_by_exits));
                let mut mass =
                    exits.iter().filter(|exit| self.scales_by_exits || exit.0 == EXIT || exit.0 >= self.first_inside);
                mass.try_fold(self.arithmetic.zero(), |sum, exit| self.arithmetic.add(&sum, &exit.1))?
            }
            _ => self.arithmetic.one_minus(&self_loop)?,
        };
        let scale = self.arithmetic.invert(&leaving)?;
        self.pivots.extend(self.job.keeps_pivots.then_some((state, leaving)));
        for (_, value) in row {
            *value = self.arithmetic.mul(value, &scale)?;
        }
        if let Some(lower_row) = self.lower_rows.get_mut(&state) {
            lower_row.scale = Some(scale);
        }
        Ok(())
    }

    /// Replaces the edges into `state` from the accepted sources by the state's loop-free `row`.
    /// Those sources are left in `neighbours`.
    fn substitute(&mut self, state: u32, row: &Row<A::Value>, pending_only: bool) -> Result<()> {
        if self.job.delays_updates && !self.delays.get() {
            self.matrix
                .predecessors(state)
                .collect::<Vec<u32>>()
                .into_iter()
                .try_for_each(|source| self.apply_delayed(source))?;
        }
        let is_taken = |source: u32| !pending_only || self.status[source as usize] == Status::Pending;
        let mut incoming = std::mem::take(&mut self.incoming);
        self.matrix.take_incoming(state, is_taken, &mut incoming);
        if self.delays.get() {
            self.job.watch.uses.add(Use::DelayedUpdates, incoming.len());
            let (shared, zero) = (Rc::new(row.clone()), self.arithmetic.zero());
            for (source, factor) in &incoming {
                self.log.fill_in += self.matrix.cover(*source, row, &zero) as u64;
                self.delayed.add(*source, (state, factor.clone(), shared.clone()));
            }
        } else {
            for (source, factor) in &incoming {
                self.note_factors(*source, std::iter::once_with(|| (state, factor.clone())));
                for (target, value) in row {
                    self.job.watch.check()?;
                    let is_new = self.matrix.update(*source, *target, |old| match old {
                        Some(old) => self.arithmetic.add_product(old, factor, value),
                        None => self.arithmetic.mul(factor, value),
                    })?;
                    self.log.fill_in += u64::from(is_new);
                }
            }
        }
        self.neighbours.clear();
        self.neighbours.extend(incoming.drain(..).map(|entry| State(entry.0)));
        self.incoming = incoming;
        Ok(())
    }

    /// Takes `states` out in the order's sequence. With `within`, each is substituted only into the
    /// rest of them, and their rows are returned: each row then leads only to later ones and outside.
    fn take_out(&mut self, states: &[u32], within: bool) -> Result<Vec<(u32, Row<A::Value>)>> {
        let mut rows = Vec::new();
        states.iter().for_each(|&state| self.status[state as usize] = Status::Pending);
        if states.len() > 1 {
            self.order.begin(graph!(self), &states.iter().map(|&state| State(state)).collect::<Vec<State>>());
        }
        for _ in states {
            let state =
                if let [only] = states { Some(*only) } else { self.order.next(graph!(self)).map(|state| state.0) };
            let state =
                state.filter(|&state| self.status.get(state as usize) == Some(&Status::Pending)).ok_or_else(|| {
                    let name = self.job.order.name();
                    let broken = || {
                        Error::input(format!("the order `{name}` must name each state that it was given exactly once"))
                    };
                    self.job.facts.complaint().unwrap_or_else(broken)
                })?;
            self.status[state as usize] = Status::Idle;
            let mut row = self.take_row(state)?;
            let has_loop = position(&row, state).is_ok();
            self.remove_loop(state, &mut row).map_err(|error| error.at_pivot(|| self.job.facts.name(state)))?;
            self.substitute(state, &row, within)?;
            let sources = self.neighbours.len();
            self.log.multiplications += ((sources + usize::from(has_loop)) * row.len()) as u64;
            self.note_step(state, sources, row.len())?;

            self.neighbours.extend(row.iter().map(|entry| State(entry.0)));
            self.neighbours.retain(|state| self.status[state.index()] == Status::Pending);
            self.neighbours.sort_unstable();
            self.neighbours.dedup();
            if !self.neighbours.is_empty() {
                self.order.changed(graph!(self), &self.neighbours);
            }
            if within {
                rows.push((state, row));
            }
        }
        Ok(rows)
    }

    /// Removes `states` from the graph, keeping the values of all others.
    pub(super) fn eliminate(&mut self, states: &[u32]) -> Result<()> {
        self.take_out(states, false).map(drop)
    }

    /// Removes `states`, which nothing else points to, and returns their rows for back-substitution:
    /// each leads only to those before it in the list, and outside.
    pub(super) fn triangulate(&mut self, states: &[u32]) -> Result<Vec<(u32, Row<A::Value>)>> {
        let mut rows = self.take_out(states, true)?;
        rows.reverse();
        Ok(rows)
    }

    /// Loads the inner edges of an SCC, and removes its states as `triangulate` does. Returns them in that sequence,
    /// each with its rows of L and of U.
    #[expect(clippy::type_complexity, reason = "it is taken apart at once")]
    pub(super) fn factorize(&mut self, scc: Range<u32>) -> Result<Vec<(u32, LowerRow<A::Value>, Row<A::Value>)>> {
        self.first_inside = scc.start;
        self.load_rows(scc.clone(), |edge| edge.to >= scc.start)?;
        let states: Vec<u32> = scc.collect();
        self.lower_rows = states.iter().map(|&state| (state, LowerRow { factors: Row::new(), scale: None })).collect();
        let rows = self.take_out(&states, true)?;
        Ok(rows.into_iter().filter_map(|(state, row)| Some((state, self.lower_rows.remove(&state)?, row))).collect())
    }

    /// Rewrites the rows of `inputs` to lead straight outside the set. Edges into it are kept.
    pub(super) fn abstract_inputs(&mut self, inputs: &[u32]) -> Result<()> {
        let rows = self.triangulate(inputs)?;
        let sequence: Vec<u32> = rows.iter().map(|entry| entry.0).collect();
        for (state, row) in rows {
            self.status[state as usize] = Status::Pending;
            self.matrix.put_row(state, row);
        }
        for state in sequence {
            self.status[state as usize] = Status::Idle;
            if inputs.len() > 1 {
                self.row(state).and_then(|row| self.substitute(state, &row, true))?;
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn note_step(&mut self, state: u32, in_degree: usize, out_degree: usize) -> Result<()> {
        self.log.note(state, [in_degree, out_degree], self.matrix.entries, self.arithmetic.counters());
        if self.log.multiplications > self.job.most_multiplications {
            return Err(ratchain_algebra::Error::OverBudget.into());
        }
        self.job.watch.reach(self.log.eliminations as usize)
    }
}
