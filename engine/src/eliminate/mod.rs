//! State elimination, which is sparse Gaussian elimination on the reduced system.
//!
//! A decomposition hands groups of states to one kernel. An order chooses the pivots in each group, and an arithmetic
//! does the sums and products.

mod delayed;
mod kernel;
mod log;
mod matrix;
mod recursive;
mod substitution;
mod topological;

pub(crate) use log::{Log, Step};
pub(crate) use substitution::substitution;

use crate::base::{ELIMINATING, Result, Use, Watch};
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
    /// Whether a row is updated only when it is read (left-looking), by one long sum for each entry.
    pub(crate) delays_updates: bool,
    /// Whether to return the pivots in [`Solved::pivots`].
    pub(crate) keeps_pivots: bool,
    /// The elimination fails with an over-budget error after this many multiplications.
    pub(crate) most_multiplications: u64,
    /// Each state's probability of leaving its SCC, for the GTH algorithm (Grassmann, Taksar and Heyman). A pivot is
    /// then the sum of its row and not `1 - loop`, so nothing is subtracted and doubles keep their relative accuracy.
    pub(crate) exit_probabilities: Option<&'a [Weight]>,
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
            delays_updates: false,
            keeps_pivots: false,
            most_multiplications: u64::MAX,
            exit_probabilities: None,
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
    /// The values of the system's root states, in the order of `System::root_states`.
    pub(crate) values: Vec<V>,
    /// `(s, 1 - P(s,s))` for each pivot, if `keeps_pivots`. The product over an SCC is det(I - P) on that SCC.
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
    if job.decomposition != Decomposition::None {
        job.watch.uses.add(Use::Subsystems, system.components().count());
    }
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
