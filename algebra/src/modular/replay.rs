//! A program as a black box: points in, values modulo one prime out.

use super::Field;
use super::portable::Portable;
use super::single::Single;
use super::{Block, LANES};
use crate::tape::Schedule;
use crate::{Program, Workers};
use std::sync::atomic::{AtomicU64, Ordering};

/// A task replays at least about this many products for each lane, a few hundred microseconds of work.
const PRODUCTS_PER_TASK: usize = 50_000;
/// Up to this many points are quicker one by one than in a block.
const MOST_SINGLE_POINTS: usize = 4;

pub(super) trait Kernel: Sync {
    type Slot: Copy;
    /// How many of a block's points it takes.
    const POINTS: usize = LANES;

    fn load(&self, field: Field, block: &Block) -> Self::Slot;
    fn store(&self, field: Field, slot: &Self::Slot) -> Block;
    /// `None` if a divisor is 0 at one of the points.
    fn run(&self, field: Field, schedule: &Schedule, slots: &mut [Self::Slot]) -> Option<()>;
}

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
    schedule: Schedule,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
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
        Self { program, workers, probes: AtomicU64::new(0), schedule: Schedule::new(program), vectorise }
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
        if count <= MOST_SINGLE_POINTS {
            return self.evaluate_with(&Single, field, count, &wanted, &coordinate);
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = super::avx2::Avx2::detect().filter(|_| self.vectorise) {
            return self.evaluate_with(&kernel, field, count, &wanted, &coordinate);
        }
        self.evaluate_with(&Portable, field, count, &wanted, &coordinate)
    }

    fn evaluate_with<K: Kernel>(
        &self,
        kernel: &K,
        field: Field,
        count: usize,
        wanted: &[u32],
        coordinate: &(dyn Fn(usize, usize) -> u64 + Sync),
    ) -> Option<Vec<Vec<u64>>> {
        let schedule = &self.schedule;
        let constant =
            |&(slot, index): &(u32, u32)| Some((slot, field.reduce_rational(&self.program.constants[index as usize])?));
        let constants: Vec<(u32, u64)> = schedule.constants.iter().map(constant).collect::<Option<_>>()?;
        // Filling the slots is work too, so a task takes several blocks where there are many.
        let least = (PRODUCTS_PER_TASK / (schedule.products.len() + 1)).max(1) * LANES;
        let stride = if count <= least { count } else { least.max(count / 8 / self.workers.threads()) };
        let stride = stride.max(1).next_multiple_of(LANES);
        let pieces = self.workers.map((0..count).step_by(stride).collect(), |first| {
            let mut slots = vec![kernel.load(field, &[0; LANES]); schedule.slots];
            for &(slot, value) in &constants {
                slots[slot as usize] = kernel.load(field, &[value; LANES]);
            }
            let mut values = vec![Vec::new(); wanted.len()];
            for start in (first..count.min(first + stride)).step_by(K::POINTS) {
                self.workers.check().ok()?;
                let used = K::POINTS.min(count - start);
                for &(slot, parameter) in &schedule.parameters {
                    let block = std::array::from_fn(|lane| coordinate(start + lane.min(used - 1), parameter as usize));
                    slots[slot as usize] = kernel.load(field, &block);
                }
                kernel.run(field, schedule, &mut slots)?;
                for (values, &slot) in values.iter_mut().zip(wanted) {
                    values.extend_from_slice(&kernel.store(field, &slots[slot as usize])[..used]);
                }
            }
            Some(values)
        });
        let mut values = vec![Vec::with_capacity(count); wanted.len()];
        for piece in pieces {
            values.iter_mut().zip(piece?).for_each(|(all, part)| all.extend(part));
        }
        Some(values)
    }
}
