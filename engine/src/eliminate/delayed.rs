//! Delayed (left-looking) row updates: a row is brought up to date only when it is read.
//!
//! Each entry then becomes one long sum of products and not a chain of short ones, which makes a recorded program
//! several times smaller.

use super::matrix::Row;
use crate::base::Result;
use ratchain_algebra::Arithmetic;
use std::rc::Rc;

/// One pivot's update of a row: the pivot, the row's entry there before any earlier update, and the pivot's row.
type Update<V> = (u32, V, Rc<Row<V>>);

pub(super) struct DelayedUpdates<V> {
    by_row: Vec<Vec<Update<V>>>,
    /// For each column, the products that are still to be added to the row that is being updated.
    gathered: Vec<Vec<(V, V)>>,
}

impl<V: Clone> DelayedUpdates<V> {
    pub(super) fn new(nodes: usize) -> Self {
        Self { by_row: vec![Vec::new(); nodes], gathered: vec![Vec::new(); nodes] }
    }

    pub(super) fn add(&mut self, row: u32, update: Update<V>) {
        self.by_row[row as usize].push(update);
    }

    fn total<A: Arithmetic<Value = V>>(&mut self, column: u32, entry: V, arithmetic: &mut A) -> Result<V> {
        /// Longer lists are not kept for the next row.
        const MOST_KEPT: usize = 4096;
        let products = &mut self.gathered[column as usize];
        if products.is_empty() {
            return Ok(entry);
        }
        products.push((arithmetic.one(), entry));
        let total = arithmetic.dot(products)?;
        products.clear();
        products.shrink_to(MOST_KEPT);
        Ok(total)
    }

    /// Brings the values in a state's row up to date. It already has all its entries.
    /// Returns the multiplier of each pivot, which is its row of L.
    pub(super) fn apply_delayed<A: Arithmetic<Value = V>>(
        &mut self,
        state: u32,
        row: &mut Row<V>,
        arithmetic: &mut A,
    ) -> Result<Row<V>> {
        let delayed = self.by_row.get_mut(state as usize).map(std::mem::take).unwrap_or_default();
        if delayed.is_empty() {
            return Ok(Row::new());
        }
        let mut factors = Row::with_capacity(delayed.len());
        for (column, entry, pivot_row) in delayed {
            let factor = self.total(column, entry, arithmetic)?;
            pivot_row.iter().for_each(|(to, value)| self.gathered[*to as usize].push((factor.clone(), value.clone())));
            factors.push((column, factor));
        }
        for (to, value) in row {
            *value = self.total(*to, value.clone(), arithmetic)?;
        }
        Ok(factors)
    }
}
