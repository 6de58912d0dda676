//! Running a program on any kind of number, at one point or at many.

use super::schedule::{Schedule, Step};
use super::{Product, dispatch};
use crate::error::{Error, Result};
use crate::{Field, Workers};
use rug::Rational;

/// A task runs at least about this many products on each of its lanes, a few hundred microseconds of work.
const PRODUCTS_PER_TASK: usize = 50_000;

/// A kind of number that a program can be run on.
pub(crate) trait Numbers {
    type Value: Default;

    fn exact(&mut self, value: &Rational) -> Result<Self::Value>;
    /// The sum of the products of these pairs of slots.
    fn sum(&mut self, products: &[Product], slots: &[Self::Value]) -> Result<Self::Value>;
    fn invert(&mut self, value: &Self::Value) -> Result<Self::Value>;
}

/// Numbers whose values hold one scalar for each of several points, as a vector register does.
pub(crate) trait Lanes: Numbers<Value: Copy + Sync> + Copy + Sync {
    type Scalar: Copy + Default + Send + Sync;
    const COUNT: usize;

    fn set(&self, value: &mut Self::Value, lane: usize, scalar: Self::Scalar);
    fn get(&self, value: &Self::Value, lane: usize) -> Self::Scalar;
}

impl Numbers for Field {
    type Value = u64;

    fn exact(&mut self, value: &Rational) -> Result<u64> {
        self.reduce_rational(value).ok_or(Error::DivisionByZero)
    }

    #[inline]
    fn sum(&mut self, products: &[Product], slots: &[u64]) -> Result<u64> {
        Ok(self.dot(products.iter().map(|product| product.map(|operand| slots[operand as usize]))))
    }

    fn invert(&mut self, value: &u64) -> Result<u64> {
        Field::invert(*self, *value).ok_or(Error::DivisionByZero)
    }
}

impl Lanes for Field {
    type Scalar = u64;
    const COUNT: usize = 1;

    fn set(&self, value: &mut u64, _: usize, scalar: u64) {
        *value = scalar;
    }

    fn get(&self, value: &u64, _: usize) -> u64 {
        *value
    }
}

impl Schedule {
    /// The slots, with the constants in place.
    pub(crate) fn slots<N: Numbers>(&self, numbers: &mut N) -> Result<Vec<N::Value>> {
        let mut slots: Vec<N::Value> = (0..self.slots).map(|_| N::Value::default()).collect();
        for (slot, constant) in &self.constants {
            slots[*slot as usize] = numbers.exact(constant)?;
        }
        Ok(slots)
    }

    /// Runs the steps, once the parameters are in their slots too.
    #[inline(always)]
    pub(crate) fn run<N: Numbers>(
        &self,
        numbers: &mut N,
        slots: &mut [N::Value],
        check: impl Fn() -> Result<()>,
    ) -> Result<()> {
        let mut products = &self.products[..];
        for step in &self.steps {
            check()?;
            match *step {
                Step::Sum { slot, count } => {
                    let (summands, later) = products.split_at(count as usize);
                    slots[slot as usize] = numbers.sum(summands, slots)?;
                    products = later;
                }
                Step::Inverse { slot, operand } => slots[slot as usize] = numbers.invert(&slots[operand as usize])?,
            }
        }
        Ok(())
    }

    /// The `wanted` slots at `count` points, point by point, where `coordinate(point, parameter)` gives the points.
    /// It uses all threads, and with `vectorise` AVX2 where the processor has it.
    pub(crate) fn run_batch<L: Lanes>(
        &self,
        mut lanes: L,
        count: usize,
        coordinate: impl Fn(usize, usize) -> L::Scalar + Sync,
        wanted: &[u32],
        vectorise: bool,
        workers: &Workers,
    ) -> Result<Vec<L::Scalar>> {
        let constants = self.constants.iter().map(|(slot, constant)| Ok((*slot, lanes.exact(constant)?)));
        let constants: Vec<(u32, L::Value)> = constants.collect::<Result<_>>()?;
        let (width, mut results) = (wanted.len().max(1), vec![L::Scalar::default(); count * wanted.len()]);
        // Filling the slots is work too, so a task takes several blocks where there are many.
        let least = (PRODUCTS_PER_TASK / (self.products.len() + 1)).max(1) * L::COUNT;
        let stride =
            if count <= least { least } else { least.max(count / 8 / workers.threads()).next_multiple_of(L::COUNT) };
        let tasks = (0..).step_by(stride).zip(results.chunks_mut(stride * width)).collect();
        let done = workers.map(tasks, |(first, results): (usize, &mut [L::Scalar])| {
            let (mut lanes, mut slots) = (lanes, vec![L::Value::default(); self.slots]);
            constants.iter().for_each(|&(slot, value)| slots[slot as usize] = value);
            for (start, results) in (first..).step_by(L::COUNT).zip(results.chunks_mut(L::COUNT * width)) {
                workers.check()?;
                // Spare lanes repeat the last point, so that they divide by 0 only if it does.
                for &(slot, parameter) in &self.parameters {
                    for lane in 0..L::COUNT {
                        lanes.set(
                            &mut slots[slot as usize],
                            lane,
                            coordinate((start + lane).min(count - 1), parameter as usize),
                        );
                    }
                }
                match vectorise {
                    true => dispatch::fastest(
                        #[inline(always)]
                        || self.run(&mut lanes, &mut slots, || Ok(())),
                    ),
                    false => self.run(&mut lanes, &mut slots, || Ok(())),
                }?;
                for (lane, results) in results.chunks_exact_mut(width).enumerate() {
                    results
                        .iter_mut()
                        .zip(wanted)
                        .for_each(|(result, &slot)| *result = lanes.get(&slots[slot as usize], lane));
                }
            }
            Ok(())
        });
        done.into_iter().collect::<Result<()>>().map(|()| results)
    }
}
