//! A program with its registers mapped to few slots, so that a replay stays in the cache.

use super::{ONE, Operation, Product, Program};

/// The slot that holds the constant 1.
pub(crate) const UNIT_SLOT: u32 = ONE;

#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// The sum of the next `count` products.
    Sum {
        slot: u32,
        count: u32,
    },
    Inverse {
        slot: u32,
        operand: u32,
    },
}

/// Hands out slots, those that were freed first.
#[derive(Default)]
pub(crate) struct Slots {
    pub(crate) count: usize,
    pub(crate) free: Vec<u32>,
}

impl Slots {
    fn fresh(&mut self) -> u32 {
        self.count += 1;
        self.count as u32 - 1
    }

    pub(crate) fn take(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| self.fresh())
    }
}

#[derive(Default)]
pub(crate) struct Schedule {
    pub(crate) slots: usize,
    /// Slots and the constants that they always hold.
    pub(crate) constants: Vec<(u32, rug::Rational)>,
    /// Slots and the indices of the parameters that they always hold.
    pub(crate) parameters: Vec<(u32, u32)>,
    pub(crate) steps: Vec<Step>,
    pub(crate) products: Vec<Product>,
    pub(crate) outputs: Vec<u32>,
    pub(crate) factors: Vec<u32>,
}

impl Schedule {
    pub(crate) fn new(program: &Program) -> Self {
        let mut schedule = Self::default();
        let mut reads = program.reads();
        let mut slot_of = vec![0u32; reads.len()];
        let mut slots = Slots::default();
        for (register, operation) in program.operations.iter().enumerate() {
            // A step reads all its operands before it writes, so it may take over one's slot.
            for &operand in program.operands(operation) {
                reads[operand as usize] -= 1;
                if reads[operand as usize] == 0 && !program.operands(&program.operations[operand as usize]).is_empty() {
                    slots.free.push(slot_of[operand as usize]);
                }
            }
            let slot = if program.operands(operation).is_empty() { slots.fresh() } else { slots.take() };
            slot_of[register] = slot;
            match *operation {
                Operation::Constant(index) => {
                    schedule.constants.push((slot, program.constants[index as usize].clone()))
                }
                Operation::Parameter(index) => schedule.parameters.push((slot, index)),
                Operation::Inverse(operand) => {
                    schedule.steps.push(Step::Inverse { slot, operand: slot_of[operand as usize] })
                }
                Operation::Sum(from, to) => {
                    let products = &program.products[from as usize..to as usize];
                    schedule
                        .products
                        .extend(products.iter().map(|product| product.map(|operand| slot_of[operand as usize])));
                    schedule.steps.push(Step::Sum { slot, count: to - from });
                }
            }
        }
        schedule.slots = slots.count;
        let slots = |registers: &[u32]| registers.iter().map(|&register| slot_of[register as usize]).collect();
        (schedule.outputs, schedule.factors) = (slots(&program.outputs), slots(&program.factors));
        schedule
    }
}
