//! The product of a sparse matrix and a vector, with vector instructions and on all threads.
//!
//! The matrix is in sliced ELLPACK form: a few consecutive rows are padded to one length and interleaved, so that each
//! lane of a vector register works on one row. An entry takes a 32-bit column and its value.

use crate::tape::dispatch;
use crate::{Real, Workers};

const LANES: usize = 8;
/// A thread gets at least this many entries, some microseconds of work.
const LEAST_ENTRIES_IN_A_TASK: usize = 6000;

/// A square sparse matrix.
pub struct Sparse<T> {
    size: usize,
    /// For each slice of rows, where its entries start.
    starts: Vec<usize>,
    /// Each is below `size`.
    columns: Vec<[u32; LANES]>,
    values: Vec<[T; LANES]>,
    /// Whether doubles use AVX2 and FMA.
    vectorises: bool,
}

/// The kernel for doubles. It fills a register by single loads, which measured 1.5 times as fast as the gather instruction.
///
/// # Safety
/// Every column has to be below the vector's length.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
unsafe fn multiply_doubles(
    (starts, columns, values): (&[usize], &[[u32; LANES]], &[[f64; LANES]]),
    vector: &[f64],
    offset: f64,
    out: &mut [f64],
) {
    use std::arch::x86_64::{_mm256_fmadd_pd, _mm256_loadu_pd, _mm256_set1_pd, _mm256_setr_pd, _mm256_storeu_pd};
    for (rows, ends) in out.as_chunks_mut::<LANES>().0.iter_mut().zip(starts.windows(2)) {
        let mut sums = [_mm256_set1_pd(offset); LANES / 4];
        for (columns, values) in columns[ends[0]..ends[1]].iter().zip(&values[ends[0]..ends[1]]) {
            for ((sum, columns), values) in
                sums.iter_mut().zip(columns.as_chunks::<4>().0).zip(values.as_chunks::<4>().0)
            {
                // SAFETY: the caller vouches for the columns, and the load reads an array of four.
                unsafe {
                    let at = |lane: usize| *vector.get_unchecked(columns[lane] as usize);
                    *sum = _mm256_fmadd_pd(
                        _mm256_loadu_pd(values.as_ptr()),
                        _mm256_setr_pd(at(0), at(1), at(2), at(3)),
                        *sum,
                    );
                }
            }
        }
        for (rows, sum) in rows.as_chunks_mut::<4>().0.iter_mut().zip(sums) {
            // SAFETY: the store writes an array of four.
            unsafe { _mm256_storeu_pd(rows.as_mut_ptr(), sum) };
        }
    }
}

impl<T: Real> Sparse<T> {
    /// `row` gives a row's columns and values. Panics if a column is outside the matrix.
    /// `vectorise` allows AVX2 where the processor has it.
    pub fn new<R: Iterator<Item = (u32, T)>>(
        size: usize,
        zero: &T,
        vectorise: bool,
        mut row: impl FnMut(usize) -> R,
    ) -> Self {
        let vectorises = vectorise && dispatch::has_vectors();
        let mut matrix = Self { size, vectorises, starts: vec![0], columns: Vec::new(), values: Vec::new() };
        for first in (0..size).step_by(LANES) {
            let start = matrix.columns.len();
            for (lane, number) in (first..size.min(first + LANES)).enumerate() {
                for (place, (column, value)) in (start..).zip(row(number)) {
                    assert!((column as usize) < size);
                    if place == matrix.columns.len() {
                        matrix.columns.push([first as u32; LANES]);
                        matrix.values.push(std::array::from_fn(|_| zero.clone()));
                    }
                    (matrix.columns[place][lane], matrix.values[place][lane]) = (column, value);
                }
            }
            matrix.starts.push(matrix.columns.len());
        }
        matrix
    }

    /// The entries that a product reads, with the padding.
    pub fn entries(&self) -> usize {
        self.columns.len() * LANES
    }

    /// Whether a product uses more than one thread. A loop of products should then run inside [`Workers::enter`].
    pub fn is_shared(&self) -> bool {
        self.entries() >= 2 * LEAST_ENTRIES_IN_A_TASK
    }

    /// Sets `product` to `offset + self * vector`. Each row is added up in its order, whatever the threads are.
    pub fn multiply(&self, vector: &[T], offset: &T, product: &mut [T], workers: &Workers) {
        assert!(vector.len() == self.size && product.len() == self.size);
        let tasks = if self.is_shared() { workers.threads().min(self.entries() / LEAST_ENTRIES_IN_A_TASK) } else { 1 };
        self.multiply_rows(&self.starts, vector, offset, product, tasks, workers);
    }

    /// The same for the slices that `starts` delimits, which are shared among `tasks` by their entries.
    fn multiply_rows(
        &self,
        starts: &[usize],
        vector: &[T],
        offset: &T,
        out: &mut [T],
        tasks: usize,
        workers: &Workers,
    ) {
        if tasks > 1 {
            let middle = starts[0] + (starts[starts.len() - 1] - starts[0]) * (tasks / 2) / tasks;
            let cut = starts.partition_point(|&start| start < middle);
            let (upper, lower) = out.split_at_mut(out.len().min(cut * LANES));
            workers.join(
                || self.multiply_rows(&starts[..=cut], vector, offset, upper, tasks / 2, workers),
                || self.multiply_rows(&starts[cut..], vector, offset, lower, tasks - tasks / 2, workers),
            );
            return;
        }
        let (whole, rest) = out.split_at_mut(out.len() / LANES * LANES);
        if !rest.is_empty() {
            rest.clone_from_slice(&self.slice_product(&starts[whole.len() / LANES..], vector, offset)[..rest.len()]);
        }
        #[cfg(target_arch = "x86_64")]
        if self.vectorises
            && let Some(([values, vector], whole)) = T::as_doubles([self.values.as_flattened(), vector], whole)
        {
            // SAFETY: `vectorises` says that the processor has the features, and `multiply` has checked the vector's length.
            return unsafe {
                multiply_doubles((starts, &self.columns, values.as_chunks().0), vector, offset.to_f64(), whole)
            };
        }
        // Double-doubles need the fused product, which would otherwise be a library call.
        dispatch::fastest(
            #[inline(always)]
            || {
                for (rows, ends) in whole.as_chunks_mut().0.iter_mut().zip(starts.windows(2)) {
                    *rows = self.slice_product(ends, vector, offset);
                }
            },
        );
    }

    #[inline(always)]
    fn slice_product(&self, ends: &[usize], vector: &[T], offset: &T) -> [T; LANES] {
        let mut sums: [T; LANES] = std::array::from_fn(|_| offset.clone());
        for (columns, values) in self.columns[ends[0]..ends[1]].iter().zip(&self.values[ends[0]..ends[1]]) {
            for lane in 0..LANES {
                // SAFETY: `new` keeps every column below `size`, and `multiply` has checked that the vector has that length.
                sums[lane].add_product(&values[lane], unsafe { vector.get_unchecked(columns[lane] as usize) });
            }
        }
        sums
    }
}
