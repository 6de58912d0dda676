//! Residues at several points at once, for any processor.

use super::LANES;
use crate::Field;
use crate::error::{Error, Result};
use crate::tape::{Lanes, Numbers, Product, UNIT_SLOT};
use rug::Rational;

#[derive(Clone, Copy)]
pub(super) struct Portable(pub(super) Field);

type Block = [u64; LANES];

impl Numbers for Portable {
    type Value = Block;

    fn exact(&mut self, value: &Rational) -> Result<Block> {
        Ok([self.0.exact(value)?; LANES])
    }

    fn sum(&mut self, products: &[Product], slots: &[Block]) -> Result<Block> {
        let mut sum = [0; LANES];
        for &[a, b] in products {
            for (sum, (&left, &right)) in sum.iter_mut().zip(slots[a as usize].iter().zip(&slots[b as usize])) {
                *sum = self.0.add(*sum, if a == UNIT_SLOT { right } else { self.0.mul(left, right) });
            }
        }
        Ok(sum)
    }

    fn invert(&mut self, &(mut block): &Block) -> Result<Block> {
        self.0.invert_all(&mut block).map(|()| block).ok_or(Error::DivisionByZero)
    }
}

impl Lanes for Portable {
    type Scalar = u64;
    const COUNT: usize = LANES;

    fn set(&self, block: &mut Block, lane: usize, residue: u64) {
        block[lane] = residue;
    }

    fn get(&self, block: &Block, lane: usize) -> u64 {
        block[lane]
    }
}
