//! The row operations of one elimination step, where they are done at once and not deferred.

use super::kernel::Kernel;
use super::matrix::{Row, position};
use crate::base::{Error, Result};
use ratchain_algebra::{Arithmetic, Workers};

/// Entries that are updated side by side. Their old values stay in memory until all are done.
const ENTRIES_AT_ONCE: usize = 64;

impl<A: Arithmetic> Kernel<'_, A> {
    /// Adds to each source's row its factor times `row`.
    pub(super) fn update_in_turn(&mut self, incoming: &Row<A::Value>, row: &Row<A::Value>) -> Result<()> {
        for (source, factor) in incoming {
            for (target, value) in row {
                self.job.watch.check()?;
                let is_new = self.matrix.update(*source, *target, |old| match old {
                    Some(old) => self.arithmetic.add_product(old, factor, value),
                    None => self.arithmetic.mul(factor, value),
                })?;
                self.log.fill_in += u64::from(is_new);
            }
        }
        Ok(())
    }

    /// The same, with the work shared among the threads.
    pub(super) fn update_side_by_side(
        &mut self,
        incoming: &Row<A::Value>,
        row: &Row<A::Value>,
        workers: &Workers,
    ) -> Result<()> {
        let (zero, entries) = (self.arithmetic.zero(), incoming.len() * row.len());
        let entry = |number: usize| (&incoming[number / row.len()], &row[number % row.len()]);
        for first in (0..entries).step_by(ENTRIES_AT_ONCE) {
            self.job.watch.check()?;
            let batch = first..entries.min(first + ENTRIES_AT_ONCE);
            let triple = |number: usize| {
                let ((source, factor), (target, value)) = entry(number);
                let own = self.matrix.row(*source);
                [position(own, *target).map_or(&zero, |place| &own[place].1), factor, value].map(Clone::clone)
            };
            let triples: Vec<[A::Value; 3]> = batch.clone().map(triple).collect();
            for ((source, target), sum) in batch.map(entry).zip(self.arithmetic.add_products(&triples, workers)?) {
                self.log.fill_in += u64::from(self.matrix.update(source.0, target.0, |_| Ok::<_, Error>(sum))?);
            }
        }
        Ok(())
    }
}
