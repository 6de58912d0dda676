//! A program sorted by depth. The operations of one level do not read each other, and lie side by side in memory.

use crate::Program;
use crate::tape::{Operation, Product};
use std::ops::Range;

/// Registers are renumbered; constants and parameters keep their indices.
pub(super) struct Levels {
    pub(super) operations: Vec<Operation>,
    pub(super) products: Vec<Product>,
    pub(super) outputs: Vec<u32>,
    /// How often each register is read. An output counts one more.
    pub(super) reads: Vec<u32>,
    pub(super) ranges: Vec<Range<usize>>,
}

impl Levels {
    pub(super) fn new(program: &Program) -> Self {
        // Each register's depth, and then its new number. For each level, its operations and its products.
        let (mut places, mut sizes) = (Vec::with_capacity(program.operations.len()), Vec::<[u32; 2]>::new());
        for (operation, register) in program.operations.iter().zip(0..) {
            let depth = program.operands(operation).iter().map(|&own| places[own as usize] + 1).max().unwrap_or(0);
            places.push(depth);
            sizes.resize(sizes.len().max(depth as usize + 1), [0; 2]);
            let [operations, products] = &mut sizes[depth as usize];
            (*operations, *products) = (*operations + 1, *products + program.summands(register).len() as u32);
        }
        let (mut next, mut ranges) = ([0; 2], Vec::new());
        for level in &mut sizes {
            (*level, next) = (next, [next[0] + level[0], next[1] + level[1]]);
            ranges.push(level[0] as usize..next[0] as usize);
        }
        let (mut operations, mut products) = (program.operations.clone(), vec![[0; 2]; program.products.len()]);
        let mut reads = vec![0; operations.len()];
        for (register, (operation, own_reads)) in program.operations.iter().zip(program.reads()).enumerate() {
            let [place, first] = &mut sizes[places[register] as usize];
            operations[*place as usize] = match *operation {
                Operation::Sum(..) => {
                    let start = *first;
                    for product in program.summands(register as u32) {
                        products[*first as usize] = product.map(|own| places[own as usize]);
                        *first += 1;
                    }
                    Operation::Sum(start, *first)
                }
                Operation::Inverse(operand) => Operation::Inverse(places[operand as usize]),
                leaf => leaf,
            };
            (reads[*place as usize], places[register]) = (own_reads, *place);
            *place += 1;
        }
        let outputs = program.outputs.iter().map(|&output| places[output as usize]).collect();
        Self { operations, products, outputs, reads, ranges }
    }
}
