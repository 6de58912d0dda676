//! Values from the bottom up: one row operation for a state on no cycle, and elimination only
//! inside an SCC.

use super::kernel::Kernel;
use super::matrix::Row;
use crate::base::Result;
use crate::reduce::FIRST_STATE;
use ratchain_algebra::Arithmetic;
use std::ops::Range;

/// Up to this many exits stay as columns, so that an SCC is solved on its own small weights and the
/// large values from below come in last. More exits are folded into one column at the start.
const MOST_EXIT_COLUMNS: usize = 3;

/// Known values; `None` is 0, or a value that nothing needs.
pub(super) type Values<V> = Vec<Option<V>>;

/// The weighted sum of known values.
pub(super) fn row_value<A: Arithmetic>(
    arithmetic: &mut A,
    row: &Row<A::Value>,
    values: &Values<A::Value>,
) -> Result<A::Value> {
    let pairs: Vec<_> =
        row.iter().filter_map(|(to, weight)| Some((weight.clone(), values[*to as usize].clone()?))).collect();
    Ok(arithmetic.dot(&pairs)?)
}

/// The value of the edges that leave the SCC which starts at `first`.
#[inline]
fn exit_value<A: Arithmetic>(
    kernel: &mut Kernel<'_, A>,
    state: u32,
    first: u32,
    values: &Values<A::Value>,
    pairs: &mut Vec<(A::Value, A::Value)>,
) -> Result<Option<A::Value>> {
    pairs.clear();
    for edge in kernel.job.system.rows.row(state).iter().take_while(|edge| edge.to < first) {
        if let Some(value) = &values[edge.to as usize] {
            pairs.push((kernel.import(edge.weight)?, value.clone()));
        }
    }
    kernel.log.multiplications += pairs.len() as u64;
    Ok((!pairs.is_empty()).then(|| kernel.arithmetic.dot(pairs)).transpose()?)
}

fn solve_cycle<A: Arithmetic>(
    kernel: &mut Kernel<'_, A>,
    states: Range<u32>,
    readers: &[u32],
    values: &mut Values<A::Value>,
) -> Result<()> {
    let rows = &kernel.job.system.rows;
    let edges = states.clone().flat_map(|state| rows.row(state));
    let mut exits: Vec<u32> =
        edges.map(|edge| edge.to).filter(|&to| to < states.start && values[to as usize].is_some()).collect();
    exits.sort_unstable();
    exits.dedup();
    if exits.is_empty() {
        return Ok(());
    }
    kernel.first_inside = states.start;
    let folds_exits = exits.len() > MOST_EXIT_COLUMNS;
    for state in states.clone() {
        let mut row = Row::new();
        if folds_exits {
            row.extend(
                exit_value(kernel, state, states.start, values, &mut Vec::new())?.map(|value| (kernel.job.sink, value)),
            );
        }
        for edge in
            rows.row(state).iter().filter(|edge| edge.to >= states.start || (!folds_exits && exits.contains(&edge.to)))
        {
            row.push((edge.to, kernel.import(edge.weight)?));
        }
        kernel.load(state, row)?;
    }
    let (inputs, inner): (Vec<u32>, Vec<u32>) = states.partition(|&state| readers[state as usize] > 0);
    kernel.eliminate(&inner)?;
    for (state, row) in kernel.triangulate(&inputs)? {
        values[state as usize] = Some(row_value(kernel.arithmetic, &row, values)?);
    }
    Ok(())
}

pub(super) fn solve<A: Arithmetic>(kernel: &mut Kernel<'_, A>, values: &mut Values<A::Value>) -> Result<()> {
    let system = kernel.job.system;
    let leaving = |states: &Range<u32>| {
        let first = states.start;
        states
            .clone()
            .flat_map(|state| system.rows.row(state))
            .map(|edge| edge.to as usize)
            .filter(move |&to| to < first as usize)
    };
    // The edges from higher SCCs that have yet to read each value. A root's is never freed.
    let mut readers = vec![0u32; system.rows.len()];
    system.components().for_each(|(states, _)| leaving(&states).for_each(|to| readers[to] += 1));
    system.roots.iter().copied().chain(0..FIRST_STATE).for_each(|node| readers[node as usize] += 1);

    let mut pairs = Vec::new();
    for (states, has_cycle) in system.components() {
        if has_cycle {
            solve_cycle(kernel, states.clone(), &readers, values)?;
        } else {
            let state = states.start;
            values[state as usize] = exit_value(kernel, state, state, values, &mut pairs)?;
            kernel.note_step(state, readers[state as usize] as usize, pairs.len())?;
        }
        for to in leaving(&states) {
            readers[to] -= 1;
            if readers[to] == 0 {
                values[to] = None;
            }
        }
    }
    Ok(())
}
