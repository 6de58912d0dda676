//! A program as a black box: points in, values modulo one prime out.

use super::Field;
use super::portable::Portable;

use crate::tape::Schedule;
use crate::{Program, Workers};
use std::sync::atomic::{AtomicU64, Ordering};

/// Up to this many points are quicker one by one than in a block.
const MOST_SINGLE_POINTS: usize = 4;

/// Functions that can be evaluated.
pub(super) trait Source: Sync {
    fn arity(&self) -> usize;
    fn outputs(&self) -> usize;
    fn workers(&self) -> &Workers;

    /// For each output, its values at `count` points, where `coordinate(point, parameter)` gives them.
    /// `None` if the prime or one of the points makes a divisor 0, or the workers have to stop.
    fn evaluate(
        &self,
        field: Field,
        count: usize,
        coordinate: impl Fn(usize, usize) -> u64 + Sync,
    ) -> Option<Vec<Vec<u64>>>;
}

pub(super) struct BlackBox<'a> {
    pub(super) program: &'a Program,
    pub(super) workers: &'a Workers,
    pub(super) probes: AtomicU64,
    pub(super) vector_probes: AtomicU64,
    schedule: Schedule,

    vectorise: bool,
}

impl Source for BlackBox<'_> {
    fn arity(&self) -> usize {
        self.program.ring.arity()
    }

    fn outputs(&self) -> usize {
        self.program.outputs.len()
    }

    fn workers(&self) -> &Workers {
        self.workers
    }

    fn evaluate(
        &self,
        field: Field,
        count: usize,
        coordinate: impl Fn(usize, usize) -> u64 + Sync,
    ) -> Option<Vec<Vec<u64>>> {
        self.evaluate_beside(field, count, &[], coordinate)
    }
}

impl<'a> BlackBox<'a> {
    pub(super) fn new(program: &'a Program, vectorise: bool, workers: &'a Workers) -> Self {
        let (probes, vector_probes) = Default::default();
        Self { program, workers, probes, vector_probes, schedule: Schedule::new(program), vectorise }
    }

    /// The values of the outputs, and after them those of some of the program's factors.
    pub(super) fn evaluate_beside(
        &self,
        field: Field,
        count: usize,
        factors: &[usize],
        coordinate: impl Fn(usize, usize) -> u64 + Sync,
    ) -> Option<Vec<Vec<u64>>> {
        self.probes.fetch_add(count as u64, Ordering::Relaxed);
        let of_factors = factors.iter().map(|&factor| self.schedule.factors[factor]);
        let wanted: Vec<u32> = self.schedule.outputs.iter().copied().chain(of_factors).collect();
        let Self { schedule, workers, .. } = self;
        let by_point = match count {
            ..=MOST_SINGLE_POINTS => schedule.run_batch(field, count, coordinate, &wanted, false, workers),
            #[cfg(target_arch = "x86_64")]
            _ if self.vectorise
                && let Some(lanes) = super::avx2::Avx2::detect(field) =>
            {
                self.vector_probes.fetch_add(count as u64, Ordering::Relaxed);
                schedule.run_batch(lanes, count, coordinate, &wanted, true, workers)
            }
            _ => schedule.run_batch(Portable(field), count, coordinate, &wanted, false, workers),
        }
        .ok()?;
        Some(
            (0..wanted.len())
                .map(|column| by_point.iter().skip(column).step_by(wanted.len()).copied().collect())
                .collect(),
        )
    }
}
