//! Solving a reduced system: a decomposition hands groups of states to one kernel, which takes them
//! out in an order's sequence and computes in an arithmetic.

mod debts;
mod kernel;
mod log;
mod matrix;
mod recursive;
mod substitution;
mod topological;

pub(crate) use log::{Log, Step};
pub(crate) use substitution::substitution;

use crate::base::{ELIMINATING, Result, Watch};
use crate::chain::nesting::Nest;
use crate::chain::{Weight, Weights};
use crate::order::{Decomposition, Facts, OrderChoice};
use crate::reduce::{FIRST_STATE, GOAL, System};
use kernel::Kernel;
use ratchain_algebra::Arithmetic;
use topological::{Values, row_value};

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) system: &'a System,
    pub(crate) weights: &'a Weights,
    /// The node that counts as 1: `GOAL`, or for the complement of a probability, `MISS`.
    pub(crate) sink: u32,
    pub(crate) decomposition: Decomposition,
    pub(crate) order: &'a OrderChoice,
    pub(crate) facts: &'a Facts<'a>,

    /// Whether a row is updated only when it is read, by one long sum for each entry.
    pub(crate) defers_updates: bool,
    pub(crate) keeps_pivots: bool,
    /// Past these it gives up, with an over-budget error.
    pub(crate) most_multiplications: u64,
    /// From `System::leaks`. With them a pivot is the sum of its row and not `1 - loop` (Grassmann, Taksar and
    /// Heyman), so nothing is subtracted, and floating point keeps its relative accuracy.
    pub(crate) leaks: Option<&'a [Weight]>,
    pub(crate) watch: &'a Watch,
}

impl<'a> Job<'a> {
    /// Plain elimination, SCC by SCC.
    pub(crate) fn new(
        system: &'a System,
        weights: &'a Weights,
        (order, facts): (&'a OrderChoice, &'a Facts<'a>),
        watch: &'a Watch,
    ) -> Self {
        Self {
            system,
            weights,
            sink: GOAL,
            decomposition: Decomposition::Topological,
            order,
            facts,

            defers_updates: false,

            keeps_pivots: false,
            most_multiplications: u64::MAX,
            leaks: None,
            watch,
        }
    }
}

/// All states, with the roots as inputs.
fn whole_system(system: &System) -> Nest {
    let inputs = system.root_states();
    Nest { others: system.states().filter(|state| inputs.binary_search(state).is_err()).collect(), inputs }
}

pub(crate) struct Solved<V> {
    /// Of the system's root states, in the order of `System::root_states`.
    pub(crate) values: Vec<V>,
    /// If the job keeps them, states with what their rows were divided by. An SCC's multiply to its determinant.
    pub(crate) pivots: Vec<(u32, V)>,
}

pub(crate) fn solve<A: Arithmetic>(job: &Job<'_>, arithmetic: &mut A, log: &mut Log) -> Result<Solved<A::Value>> {
    let system = job.system;
    job.watch.begin(ELIMINATING, system.states().len());
    let mut values: Values<A::Value> = vec![None; system.rows.len()];
    values[job.sink as usize] = Some(arithmetic.one());
    let needs_matrix = job.decomposition != Decomposition::Topological || !system.cycles.is_empty();
    let mut kernel = Kernel::new(job, if needs_matrix { system.rows.len() } else { 0 }, arithmetic, log);
    let roots = system.root_states();
    match job.decomposition {
        Decomposition::Topological => topological::solve(&mut kernel, &mut values)?,
        Decomposition::Recursive => {
            recursive::abstract_system(&mut kernel)?;
            for &root in &roots {
                let row = kernel.row(root)?;
                values[root as usize] = Some(row_value(kernel.arithmetic, &row, &values)?);
            }
        }
        Decomposition::None => {
            kernel.load_all(|edge| edge.to >= FIRST_STATE || edge.to == job.sink)?;
            kernel.eliminate(&whole_system(system).others)?;
            for (root, row) in kernel.triangulate(&roots)? {
                values[root as usize] = Some(row_value(kernel.arithmetic, &row, &values)?);
            }
        }
    }
    let value = |&root: &u32| values[root as usize].take().unwrap_or_else(|| kernel.arithmetic.zero());
    Ok(Solved { values: roots.iter().map(value).collect(), pivots: kernel.pivots })
}
