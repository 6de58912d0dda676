//! Sparse LU decomposition of an M-matrix, which needs no pivoting. Without fill-in it is the preconditioner ILU(0).

use crate::base::{Result, Watch};
use ratchain_algebra::Real;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Compressed sparse rows.
pub(super) struct Csr<T> {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T> Csr<T> {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    pub(super) fn push(&mut self, column: u32, value: T) {
        self.columns.push(column);
        self.values.push(value);
    }

    pub(super) fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    pub(super) fn entries(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &T)> {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().map(|&column| column as usize).zip(&self.values[range])
    }
}

/// The matrix `diagonal - others`, in which no number is negative.
pub(super) struct Matrix<T> {
    pub(super) diagonal: Vec<T>,
    /// A row is in any order, and may have a column twice. The diagonal is not in it.
    pub(super) others: Csr<T>,
}

/// An elimination order with little fill-in, and what the decomposition will cost.
pub(super) struct Ordering {
    pub(super) sequence: Vec<usize>,
    pub(super) multiplications: f64,
    pub(super) entries: f64,
}

impl<T: Real> Matrix<T> {
    pub(super) fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// The approximate minimum degree order (Amestoy, Davis and Duff).
    pub(super) fn minimum_degree(&self) -> Option<Ordering> {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for row in 0..self.len() {
            // The crate needs the diagonal in the pattern.
            let mut own: Vec<usize> = self.others.row(row).map(|entry| entry.0).chain([row]).collect();
            own.sort_unstable();
            own.dedup();
            columns.extend(own);
            starts.push(columns.len());
        }
        let (sequence, _, info) = amd::order(self.len(), &starts, &columns, &amd::Control::default()).ok()?;
        Some(Ordering { sequence, multiplications: info.n_mult_subs_lu as f64, entries: 2.0 * info.lnz as f64 })
    }

    /// The same with its rows and columns in this sequence.
    pub(super) fn permuted(&self, sequence: &[usize]) -> Self {
        let (mut places, mut others) = (vec![0; self.len()], Csr::new());
        sequence.iter().zip(0..).for_each(|(&row, place)| places[row] = place);
        for &row in sequence {
            self.others.row(row).for_each(|(column, value)| others.push(places[column], value.clone()));
            others.end_row();
        }
        Self { diagonal: sequence.iter().map(|&row| self.diagonal[row].clone()).collect(), others }
    }
}

/// `(pivots - lower) (I - upper)`, in which no number is negative.
pub(super) struct Factors<T> {
    lower: Csr<T>,
    upper: Csr<T>,
    inverse_pivots: Vec<T>,
}

impl<T: Real> Factors<T> {
    /// Row-wise Gaussian elimination. A singular matrix would end in a pivot of 0, so it gets its last diagonal entry
    /// there. That is the decomposition of a regular matrix which differs in that one entry.
    pub(super) fn new(matrix: &Matrix<T>, keeps_fill_in: bool, is_singular: bool, watch: &Watch) -> Result<Self> {
        let (size, zero) = (matrix.len(), matrix.diagonal[0].minus(&matrix.diagonal[0]));
        let mut factors = Self { lower: Csr::new(), upper: Csr::new(), inverse_pivots: Vec::with_capacity(size) };
        // The row under work is dense. An entry counts only if its stamp is that row's number.
        let (mut dense, mut stamps) = (vec![zero.clone(); size], vec![usize::MAX; size]);
        let (mut earlier, mut later) = (BinaryHeap::new(), Vec::new());
        for row in 0..size {
            watch.check()?;
            (dense[row], stamps[row]) = (zero.clone(), row);
            for (column, value) in matrix.others.row(row) {
                if std::mem::replace(&mut stamps[column], row) == row {
                    dense[column] = dense[column].plus(value);
                    continue;
                }
                dense[column] = value.clone();
                if column < row { earlier.push(Reverse(column)) } else { later.push(column) }
            }
            while let Some(Reverse(pivot)) = earlier.pop() {
                let factor = dense[pivot].clone();
                for (column, value) in factors.upper.row(pivot) {
                    if stamps[column] == row {
                        dense[column].add_product(&factor, value);
                    } else if keeps_fill_in {
                        (dense[column], stamps[column]) = (factor.times(value), row);
                        if column < row { earlier.push(Reverse(column)) } else { later.push(column) }
                    }
                }
                factors.lower.push(pivot as u32, factor);
            }
            let diagonal = &matrix.diagonal[row];
            let pivot = if is_singular && row == size - 1 { diagonal.clone() } else { diagonal.minus(&dense[row]) };
            let inverse = diagonal.over(diagonal).over(&pivot);
            later.drain(..).for_each(|column| factors.upper.push(column as u32, dense[column].times(&inverse)));
            factors.inverse_pivots.push(inverse);
            factors.lower.end_row();
            factors.upper.end_row();
        }
        Ok(factors)
    }

    /// Forward and back substitution, in place.
    pub(super) fn solve(&self, vector: &mut [T]) {
        for (row, inverse) in self.inverse_pivots.iter().enumerate() {
            let mut sum = vector[row].clone();
            self.lower.row(row).for_each(|(column, value)| sum.add_product(value, &vector[column]));
            vector[row] = sum.times(inverse);
        }
        for row in (0..vector.len()).rev() {
            let mut sum = vector[row].clone();
            // The nearest column comes last, since its value is the latest to be ready.
            self.upper.row(row).rev().for_each(|(column, value)| sum.add_product(value, &vector[column]));
            vector[row] = sum;
        }
    }
}
