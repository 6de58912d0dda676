//! An LU factorization of the whole system, as the updates that solve it for any right-hand side.

use super::kernel::{Kernel, LowerRow};
use super::{Job, Log};
use crate::base::{ELIMINATING, Result};
use crate::reduce::FIRST_STATE;
use ratchain_algebra::{Arithmetic, Update};

/// The steps of forward and back substitution, which turn a right-hand side into the solution. Unknowns are numbered
/// as the system's nodes. `sequence` gets the pivots in their order.
pub(crate) fn substitution<A: Arithmetic>(
    job: &Job<'_>,
    arithmetic: &mut A,
    log: &mut Log,
    sequence: &mut Vec<u32>,
) -> Result<Vec<Update<A::Value>>> {
    let (system, mut updates) = (job.system, Vec::new());
    job.watch.begin(ELIMINATING, system.states().len());
    let mut kernel = Kernel::new(job, system.rows.len(), arithmetic, log);
    for (states, has_cycle) in system.components() {
        for state in states.clone() {
            let exits = system.rows.row(state).iter().filter(|edge| (FIRST_STATE..states.start).contains(&edge.to));
            let summands = exits.map(|edge| Ok((edge.to, kernel.import(edge.weight)?))).collect::<Result<_>>()?;
            updates.push(Update::new(state, summands, None));
        }
        if !has_cycle {
            kernel.note_step(states.start, 0, 0)?;
            continue;
        }
        let mut backwards = Vec::new();
        for (state, LowerRow { factors, scale }, row) in kernel.factorize(states)? {
            sequence.push(state);
            updates.push(Update::new(state, factors, scale));
            backwards.push(Update::new(state, row, None));
        }
        updates.extend(backwards.into_iter().rev());
    }
    Ok(updates)
}
