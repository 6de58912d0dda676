//! Plain doubles, at several points at once.

use super::Approximation;

use crate::error::Result;
use crate::tape::{Lanes, Numbers, Product};
use rug::Rational;

/// Eight vector registers hold a sum, which hides the latency of a fused product.
const LANES: usize = 32;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Block([f64; LANES]);

#[derive(Clone, Copy)]
pub(super) struct Doubles<const FUSED: bool>;

impl<const FUSED: bool> Numbers for Doubles<FUSED> {
    type Value = Block;

    fn exact(&mut self, value: &Rational) -> Result<Block> {
        Ok(Block([Approximation::from(value).to_f64(); LANES]))
    }

    #[inline(always)]
    fn sum(&mut self, products: &[Product], slots: &[Block]) -> Result<Block> {
        let mut sum = [0.0; LANES];
        for &[a, b] in products {
            let (left, right) = (&slots[a as usize].0, &slots[b as usize].0);
            for lane in 0..LANES {
                sum[lane] = if FUSED {
                    left[lane].mul_add(right[lane], sum[lane])
                } else {
                    left[lane] * right[lane] + sum[lane]
                };
            }
        }
        Ok(Block(sum))
    }

    #[inline(always)]
    fn invert(&mut self, value: &Block) -> Result<Block> {
        let mut inverse = *value;
        for lane in &mut inverse.0 {
            *lane = 1.0 / *lane;
        }
        Ok(inverse)
    }
}

impl<const FUSED: bool> Lanes for Doubles<FUSED> {
    type Scalar = f64;
    const COUNT: usize = LANES;

    fn set(&self, value: &mut Block, lane: usize, scalar: f64) {
        value.0[lane] = scalar;
    }

    fn get(&self, value: &Block, lane: usize) -> f64 {
        value.0[lane]
    }
}
