//! The replay kernel for one point. A sum is reduced once, from 128 bits.

use super::Field;
use super::replay::Kernel;
use super::{Block, LANES};
use crate::tape::{Schedule, Step};

pub(super) struct Single;

impl Kernel for Single {
    type Slot = u64;
    const POINTS: usize = 1;

    fn load(&self, _: Field, block: &Block) -> u64 {
        block[0]
    }

    fn store(&self, _: Field, slot: &u64) -> Block {
        [*slot; LANES]
    }

    fn run(&self, field: Field, schedule: &Schedule, slots: &mut [u64]) -> Option<()> {
        let mut products = &schedule.products[..];
        for step in &schedule.steps {
            match *step {
                Step::Sum { slot, count } => {
                    let (own, later) = products.split_at(count as usize);
                    let sum = field.dot(own.iter().map(|product| product.map(|operand| slots[operand as usize])));
                    (slots[slot as usize], products) = (sum, later);
                }
                Step::Inverse { slot, operand } => slots[slot as usize] = field.invert(slots[operand as usize])?,
            }
        }
        Some(())
    }
}
