//! Exact replay of a program that never divides by a parameter, on dense coefficient vectors.
//! No polynomial gcd can arise, and operations of equal depth run in parallel.

mod cells;
mod levels;
mod poly;
mod scale;

use crate::error::{Error, Result};
use crate::tape::{Operation, Slots};
use crate::{Counters, Function, Program, Workers};
use levels::Levels;
use poly::{DensePoly, MOST_VARIABLES, Scratch};
use smallvec::SmallVec;
use std::ops::Range;

/// A box with more cells than this is almost surely mostly empty, and would take gigabytes.
const MOST_CELLS: f64 = 4e6;
/// The fixed cost of one operation, counted in words of coefficients.
const WORDS_PER_OPERATION: usize = 400;
/// A thread takes about this many words at a time, so that it writes to buffers that it has just read.
const WORDS_PER_TASK: usize = 60_000;
/// A shorter operation is done before its operands have come from another core's cache.
const LEAST_WORDS_PER_SHARED_OPERATION: usize = 1000;
const LEAST_WORDS_PER_TASK: usize = 12_000;
/// Threads start at the first level that has this many words to share.
const WORDS_FOR_THREADS: usize = 100_000;
/// Cancelling costs as much as some ten sums, so it is done only in a level that is this many times
/// narrower than one still to come.
const NARROWNESS_FOR_CANCELLING: usize = 16;

const NOT_DENSE: Error = Error::TooLarge("this program does not fit dense vectors");

impl Program {
    /// Whether [`Self::expand_densely`] applies: no division by a parameter, and no huge box.
    pub fn fits_dense_vectors(&self) -> bool {
        let arity = self.ring.arity();
        if arity > MOST_VARIABLES {
            return false;
        }
        let mut degrees = vec![0u32; self.operations.len() * arity];
        for (register, operation) in self.operations.iter().enumerate() {
            let (earlier, rest) = degrees.split_at_mut(register * arity);
            let (own, of) = (&mut rest[..arity], |operand: u32| &earlier[operand as usize * arity..][..arity]);
            match *operation {
                Operation::Parameter(index) => own[index as usize] = 1,
                Operation::Inverse(operand) if of(operand).iter().any(|&degree| degree > 0) => return false,
                Operation::Sum(from, to) => {
                    for &[a, b] in &self.products[from as usize..to as usize] {
                        own.iter_mut()
                            .zip(of(a).iter().zip(of(b)))
                            .for_each(|(degree, (a, b))| *degree = (*degree).max(a.saturating_add(*b)));
                    }
                }
                _ => {}
            }
            if own.iter().map(|&degree| f64::from(degree) + 1.0).product::<f64>() > MOST_CELLS {
                return false;
            }
        }
        true
    }

    /// The outputs as expanded polynomials. With `free_values`, each intermediate value is freed
    /// after its last use. Call this only where [`Self::fits_dense_vectors`] holds.
    pub fn expand_densely(&self, free_values: bool, workers: &Workers) -> Result<(Vec<Function>, Counters)> {
        let levels = Levels::new(self);
        let mut widest_later = vec![0; levels.ranges.len()];
        for (depth, level) in levels.ranges.iter().enumerate().skip(1).rev() {
            widest_later[depth - 1] = widest_later[depth].max(level.len());
        }
        let mut replay = Replay {
            program: self,
            slot_of: Vec::with_capacity(levels.operations.len()),
            levels,
            values: Vec::new(),
            slots: Slots::default(),
            lanes: vec![Lane::default()],
            free_values,
        };
        let (mut depth, depths) = (0, widest_later.len());
        let run = |replay: &mut Replay<'_>, depth: usize, threads: usize| {
            let level = replay.levels.ranges[depth].clone();
            let cancels = level.len() * NARROWNESS_FOR_CANCELLING <= widest_later[depth];
            replay.level(level, cancels, (workers, threads))
        };
        while let Some(level) = replay.levels.ranges.get(depth)
            && words_to_share(level, replay.price(level)) < WORDS_FOR_THREADS
        {
            run(&mut replay, depth, 1)?;
            depth += 1;
        }
        if depth < depths {
            workers.enter(|| (depth..depths).try_for_each(|depth| run(&mut replay, depth, workers.threads())))?;
        }
        let functions = replay.levels.outputs.iter().map(|&output| replay.value(output).to_function(&self.ring));
        let mut counters = Counters::default();
        replay.lanes.iter().for_each(|lane| counters.absorb(&lane.counters));
        Ok((functions.collect::<Result<_>>()?, counters))
    }
}

/// A level's words, unless its operations are better left to one thread.
fn words_to_share(level: &Range<usize>, price: usize) -> usize {
    if level.len() > 1 && price >= LEAST_WORDS_PER_SHARED_OPERATION { level.len() * price } else { 0 }
}

/// One thread's share. It gets back the buffers that its operations free. Aligned so that lanes share no cache line.
#[derive(Default)]
#[repr(align(128))]
struct Lane {
    scratch: Scratch,
    results: Vec<DensePoly>,
    counters: Counters,
}

struct Replay<'a> {
    program: &'a Program,
    levels: Levels,
    /// The slot that holds each register that has been computed.
    slot_of: Vec<u32>,
    values: Vec<Option<DensePoly>>,
    slots: Slots,
    lanes: Vec<Lane>,
    free_values: bool,
}

impl Replay<'_> {
    #[inline]
    fn value(&self, register: u32) -> &DensePoly {
        let slot = &self.values[self.slot_of[register as usize] as usize];
        slot.as_ref().expect("a value is freed only after its last read")
    }

    /// The cost of the level's middle operation, in words.
    fn price(&self, level: &Range<usize>) -> usize {
        let operands = self.levels.operations[level.start.midpoint(level.end)].operands(&self.levels.products);
        WORDS_PER_OPERATION + operands.iter().map(|&operand| self.value(operand).word_count()).sum::<usize>()
    }

    #[inline]
    fn compute(&self, register: usize, Lane { scratch, counters, .. }: &mut Lane) -> Result<DensePoly> {
        Ok(match self.levels.operations[register] {
            Operation::Constant(index) => DensePoly::constant(self.program.constants[index as usize].clone()),
            Operation::Parameter(index) if index as usize >= MOST_VARIABLES => return Err(NOT_DENSE),
            Operation::Parameter(index) => DensePoly::variable(index as usize),
            Operation::Inverse(operand) => match self.value(operand).as_constant().ok_or(NOT_DENSE)? {
                value if value == 0 => return Err(Error::DivisionByZero),
                value => DensePoly::constant(value.recip()),
            },
            Operation::Sum(from, to) => {
                let mut pairs: SmallVec<[_; 4]> = SmallVec::new();
                for product in &self.levels.products[from as usize..to as usize] {
                    let (a, b) = (self.value(product[0]), self.value(product[1]));
                    counters.note_product(a.cells(), b.cells());
                    pairs.push(if a.cells() <= b.cells() { [a, b] } else { [b, a] });
                }
                DensePoly::sum_of_products(&pairs, scratch)
            }
        })
    }

    fn level(&mut self, level: Range<usize>, cancels: bool, (workers, threads): (&Workers, usize)) -> Result<()> {
        let price = self.price(&level);
        let words = level.len() * price;
        let lane_count = (words_to_share(&level, price) / LEAST_WORDS_PER_TASK).clamp(1, threads);
        let stretch = level.len().div_ceil(lane_count * words.div_ceil(lane_count * WORDS_PER_TASK));
        let mut lanes = std::mem::take(&mut self.lanes);
        lanes.resize_with(lanes.len().max(lane_count), Lane::default);
        for first in level.clone().step_by(stretch * lane_count) {
            let tasks = (first..level.end).step_by(stretch).zip(&mut lanes[..lane_count]).collect();
            let done = workers.map(tasks, |(first, lane): (usize, &mut Lane)| {
                workers.check()?;
                for register in first..level.end.min(first + stretch) {
                    let mut value = self.compute(register, lane)?;
                    if cancels && value.cells() > 1 {
                        value.cancel();
                    }
                    lane.counters.note_polynomial(value.cells(), value.degree());
                    lane.results.push(value);
                }
                // More would only be hoarded.
                lane.scratch.spare.truncate(4 * stretch);
                Ok(())
            });
            done.into_iter().collect::<Result<()>>()?;
            lanes.iter_mut().for_each(|lane| self.keep_results(lane));
        }
        self.lanes = lanes;
        Ok(())
    }

    /// Stores a lane's results as the next registers, and frees the operands that nothing else will read.
    fn keep_results(&mut self, lane: &mut Lane) {
        let Levels { operations, products, reads, .. } = &mut self.levels;
        for value in lane.results.drain(..) {
            for &operand in operations[self.slot_of.len()].operands(products) {
                reads[operand as usize] -= 1;
                if self.free_values && reads[operand as usize] == 0 {
                    let slot = self.slot_of[operand as usize];
                    lane.scratch.spare.extend(self.values[slot as usize].take().map(DensePoly::into_buffer));
                    self.slots.free.push(slot);
                }
            }
            let slot = self.slots.take();
            self.values.resize_with(self.slots.count, || None);
            self.values[slot as usize] = Some(value);
            self.slot_of.push(slot);
        }
    }
}
