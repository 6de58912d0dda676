//! Sparse LU decomposition of an M-matrix, which needs no pivoting. Without fill-in it is the preconditioner ILU(0).

use crate::base::{Result, Watch};
use ratchain_algebra::Number;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Compressed sparse rows.
pub(crate) struct Csr<T> {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T> Csr<T> {
    pub(crate) fn new() -> Self {
        Self { starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    pub(crate) fn push(&mut self, column: u32, value: T) {
        self.columns.push(column);
        self.values.push(value);
    }

    pub(crate) fn end_row(&mut self) {
        self.starts.push(self.columns.len());
    }

    pub(crate) fn entries(&self) -> usize {
        self.columns.len()
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &T)> {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().map(|&column| column as usize).zip(&self.values[range])
    }
}

/// The matrix `diagonal - others`, in which no number is negative.
pub(crate) struct Matrix<T> {
    pub(crate) diagonal: Vec<T>,
    /// A row is in any order, and may have a column twice. The diagonal is not in it.
    pub(crate) others: Csr<T>,
}

/// An elimination order with little fill-in, and what the decomposition will cost.
pub(crate) struct Ordering {
    pub(crate) sequence: Vec<usize>,
    pub(crate) multiplications: f64,
    pub(crate) entries: f64,
}

impl<T: Number> Matrix<T> {
    pub(crate) fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// The approximate minimum degree order (Amestoy, Davis and Duff).
    pub(crate) fn minimum_degree(&self) -> Option<Ordering> {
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

    pub(super) fn transposed(&self) -> Self {
        let mut entries: Vec<_> = (0..self.len())
            .flat_map(|row| self.others.row(row).map(move |(column, value)| (column, row, value)))
            .collect();
        entries.sort_by_key(|entry| entry.0);
        let (mut others, mut entries) = (Csr::new(), entries.into_iter().peekable());
        for column in 0..self.len() {
            while let Some((_, row, value)) = entries.next_if(|entry| entry.0 == column) {
                others.push(row as u32, value.clone());
            }
            others.end_row();
        }
        Self { diagonal: self.diagonal.clone(), others }
    }

    /// The same with its rows and columns in this sequence.
    fn permuted(&self, sequence: &[usize]) -> Self {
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
pub(crate) struct Factors<T> {
    lower: Csr<T>,
    upper: Csr<T>,
    inverse_pivots: Vec<T>,
    /// The order of the rows, unless it is their own.
    sequence: Option<Vec<usize>>,
}

impl<T: Number> Factors<T> {
    /// ILU(0), which leaves out the fill-in.
    pub(super) fn incomplete(matrix: &Matrix<T>, is_singular: bool, watch: &Watch) -> Result<Self> {
        Self::new(matrix, false, is_singular, watch)
    }

    pub(crate) fn complete(matrix: &Matrix<T>, sequence: Vec<usize>, is_singular: bool, watch: &Watch) -> Result<Self> {
        let factors = Self::new(&matrix.permuted(&sequence), true, is_singular, watch)?;
        Ok(Self { sequence: Some(sequence), ..factors })
    }

    /// Row-wise Gaussian elimination. A singular matrix would end in a pivot of 0, so it gets its last diagonal entry
    /// there. That is the decomposition of a regular matrix which differs in that one entry.
    fn new(matrix: &Matrix<T>, keeps_fill_in: bool, is_singular: bool, watch: &Watch) -> Result<Self> {
        let (size, zero) = (matrix.len(), matrix.diagonal[0].minus(&matrix.diagonal[0]));
        let mut factors =
            Self { lower: Csr::new(), upper: Csr::new(), inverse_pivots: Vec::with_capacity(size), sequence: None };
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

    /// Replaces `b` by the solution.
    pub(crate) fn solve(&self, vector: &mut [T]) {
        let Some(sequence) = &self.sequence else { return self.substitute(vector) };
        let mut permuted: Vec<T> = sequence.iter().map(|&row| vector[row].clone()).collect();
        self.substitute(&mut permuted);
        sequence.iter().zip(permuted).for_each(|(&row, value)| vector[row] = value);
    }

    /// Forward and back substitution.
    fn substitute(&self, vector: &mut [T]) {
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
