//! A finished recording.

use super::{MINUS_ONE, Operation, Product};
use crate::Ring;
use crate::error::{Error, Result};
use rug::Rational;

/// A straight-line program over the parameters. Each operation reads only earlier ones.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) ring: Ring,
    pub(crate) operations: Vec<Operation>,
    pub(crate) products: Vec<Product>,
    pub(crate) constants: Vec<Rational>,
    pub(crate) outputs: Vec<u32>,
    /// Registers of which the outputs' denominators may be made.
    pub(crate) factors: Vec<u32>,
}

impl Program {
    pub(crate) fn empty(ring: &Ring) -> Self {
        Self {
            ring: ring.clone(),
            operations: Vec::new(),
            products: Vec::new(),
            constants: Vec::new(),
            outputs: Vec::new(),
            factors: Vec::new(),
        }
    }

    pub(crate) fn push(&mut self, operation: Operation) -> u32 {
        self.operations.push(operation);
        self.operations.len() as u32 - 1
    }

    pub(crate) fn push_constant(&mut self, value: Rational) -> u32 {
        self.constants.push(value);
        self.push(Operation::Constant(self.constants.len() as u32 - 1))
    }

    pub(crate) fn push_sum(&mut self, products: impl IntoIterator<Item = Product>) -> Result<u32> {
        let start = self.products.len() as u32;
        self.products.extend(products.into_iter().map(|[a, b]| [a.min(b), a.max(b)]));
        self.check_size()?;
        Ok(self.push(Operation::Sum(start, self.products.len() as u32)))
    }

    pub(super) fn check_size(&self) -> Result<()> {
        if self.products.len().max(self.operations.len()) >= u32::MAX as usize / 2 {
            return Err(Error::TooLarge("the recorded program has over 2^31 operations"));
        }
        Ok(())
    }

    /// The products of a register; none unless it is a sum.
    #[inline]
    pub(crate) fn summands(&self, register: u32) -> &[Product] {
        match self.operations[register as usize] {
            Operation::Sum(from, to) => &self.products[from as usize..to as usize],
            _ => &[],
        }
    }

    #[inline]
    pub(crate) fn as_constant(&self, register: u32) -> Option<&Rational> {
        match self.operations[register as usize] {
            Operation::Constant(index) => Some(&self.constants[index as usize]),
            _ => None,
        }
    }

    /// The multiplications in one replay.
    pub fn product_count(&self) -> usize {
        self.products.len()
    }

    /// The registers that an operation reads, with repeats.
    pub(crate) fn operands<'a>(&'a self, operation: &'a Operation) -> &'a [u32] {
        operation.operands(&self.products)
    }

    /// How often each register is read. Outputs and factors count one more, so they are never freed.
    pub(crate) fn reads(&self) -> Vec<u32> {
        let mut reads = vec![0; self.operations.len()];
        for &register in self
            .operations
            .iter()
            .flat_map(|operation| self.operands(operation))
            .chain(&self.outputs)
            .chain(&self.factors)
        {
            reads[register as usize] += 1;
        }
        reads
    }

    /// Keeps the operations that `outputs` need, and the first three, whose numbers are fixed.
    pub(crate) fn pruned(mut self, outputs: Vec<u32>) -> Self {
        let mut needed = vec![false; self.operations.len()];
        needed[..=MINUS_ONE as usize].fill(true);
        outputs.iter().for_each(|&output| needed[output as usize] = true);
        for (register, operation) in self.operations.iter().enumerate().rev() {
            if needed[register] {
                self.operands(operation).iter().for_each(|&operand| needed[operand as usize] = true);
            }
        }
        let mut renamed = vec![0; needed.len()];
        let (mut kept, mut kept_products) = (0, 0);
        for register in (0..needed.len()).filter(|&register| needed[register]) {
            self.operations[kept] = match self.operations[register] {
                Operation::Sum(from, to) => {
                    let start = kept_products;
                    for index in from..to {
                        self.products[kept_products] =
                            self.products[index as usize].map(|operand| renamed[operand as usize]);
                        kept_products += 1;
                    }
                    Operation::Sum(start as u32, kept_products as u32)
                }
                Operation::Inverse(operand) => Operation::Inverse(renamed[operand as usize]),
                leaf => leaf,
            };
            renamed[register] = kept as u32;
            kept += 1;
        }
        self.operations.truncate(kept);
        self.products.truncate(kept_products);
        self.outputs = outputs.into_iter().map(|output| renamed[output as usize]).collect();
        self
    }
}
