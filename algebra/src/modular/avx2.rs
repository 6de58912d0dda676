//! The replay kernel for AVX2 and FMA. A residue is a double between about `-p/2` and `p/2`.

use super::LANES;
use crate::Field;
use crate::error::{Error, Result};
use crate::tape::{Lanes, Numbers, Product, UNIT_SLOT, dispatch};
use rug::Rational;
use std::arch::x86_64::{
    __m256d, _MM_HINT_T0, _mm_prefetch, _mm256_add_pd, _mm256_fmadd_pd, _mm256_fmsub_pd, _mm256_fnmadd_pd,
    _mm256_mul_pd, _mm256_set1_pd, _mm256_setzero_pd, _mm256_sub_pd,
};

const VECTORS: usize = LANES / 4;
/// Aligned so that it takes no more cache lines than it must.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Slot([__m256d; VECTORS]);

/// Up to this many products are reduced one by one. Each is then below `0.6 p`, so their sum is exact.
const MOST_SHORT_SUMMANDS: usize = 3;
/// A product is below 2^98, so this many are below 2^101, and their quotient by `p` is below 2^51.
const SUMMANDS_PER_REDUCTION: usize = 8;
/// 1.5 * 2^102. Such a sum added to it is rounded to a multiple of 2^50.
const BIAS: f64 = (3u128 << 101) as f64;
/// A long sum has two accumulators for each vector, and there are only 16 registers.
const VECTORS_AT_ONCE: usize = 4;
/// Products between a prefetch and its use.
const LOOKAHEAD: usize = 8;
/// Adding and subtracting 1.5 * 2^52 rounds to the nearest integer.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// A value of this type exists only where the processor has AVX2 and FMA.
#[derive(Clone, Copy)]
pub(super) struct Avx2 {
    field: Field,
    modulus: Modulus,
}

impl Avx2 {
    pub(super) fn detect(field: Field) -> Option<Self> {
        let prime = field.prime() as f64;
        let modulus = Modulus { prime: vector([prime; 4]), reciprocal: vector([1.0 / prime; 4]) };
        dispatch::has_vectors().then_some(Self { field, modulus })
    }
}

fn vector(doubles: [f64; 4]) -> __m256d {
    // SAFETY: both types are four doubles, and every bit pattern is valid.
    unsafe { std::mem::transmute(doubles) }
}

fn doubles(vector: __m256d) -> [f64; 4] {
    // SAFETY: both types are four doubles, and every bit pattern is valid.
    unsafe { std::mem::transmute(vector) }
}

fn centred(field: Field, residue: u64) -> f64 {
    (residue as i64 - if residue > field.prime() / 2 { field.prime() as i64 } else { 0 }) as f64
}

fn residue(field: Field, centred: f64) -> u64 {
    (centred as i64 + if centred < 0.0 { field.prime() as i64 } else { 0 }) as u64
}

impl Default for Slot {
    fn default() -> Self {
        Self([vector([0.0; 4]); VECTORS])
    }
}

#[derive(Clone, Copy)]
struct Modulus {
    prime: __m256d,
    reciprocal: __m256d,
}

impl Modulus {
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn reduce(self, value: __m256d) -> __m256d {
        let rounder = _mm256_set1_pd(ROUNDER);
        let quotient = _mm256_sub_pd(_mm256_fmadd_pd(value, self.reciprocal, rounder), rounder);
        _mm256_fnmadd_pd(quotient, self.prime, value)
    }

    /// The rounded product is reduced, and its exact rounding error is added back.
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn mul(self, a: __m256d, b: __m256d) -> __m256d {
        let high = _mm256_mul_pd(a, b);
        _mm256_add_pd(self.reduce(high), _mm256_fmsub_pd(a, b, high))
    }

    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn short_sum(self, summands: &[Product], slots: &[Slot]) -> Slot {
        let mut sum = [_mm256_setzero_pd(); VECTORS];
        for &[a, b] in summands {
            let (left, right) = (&slots[a as usize].0, &slots[b as usize].0);
            if a == UNIT_SLOT {
                for index in 0..VECTORS {
                    sum[index] = _mm256_add_pd(sum[index], right[index]);
                }
            } else {
                for index in 0..VECTORS {
                    sum[index] = _mm256_add_pd(sum[index], self.mul(left[index], right[index]));
                }
            }
        }
        for vector in &mut sum {
            *vector = self.reduce(*vector);
        }
        Slot(sum)
    }

    /// The products' high parts add up exactly on top of `BIAS`, and what each rounding loses goes into `low`.
    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn long_sum(self, products: &[Product], slots: &[Slot]) -> Slot {
        let count = products.len();
        let (mut sum, bias) = ([_mm256_setzero_pd(); VECTORS], _mm256_set1_pd(BIAS));
        for (part, total) in sum.as_chunks_mut::<VECTORS_AT_ONCE>().0.iter_mut().enumerate() {
            // Opaque, or the compiler would run both parts at once and spill their accumulators.
            let (part, mut low) = (std::hint::black_box(part) % (VECTORS / VECTORS_AT_ONCE), *total);
            for first in (0..count).step_by(SUMMANDS_PER_REDUCTION) {
                let mut high = [bias; VECTORS_AT_ONCE];
                for (place, &[a, b]) in (first..).zip(&products[first..count.min(first + SUMMANDS_PER_REDUCTION)]) {
                    // The older operand is the one that has left the nearest cache.
                    let ahead =
                        slots.as_ptr().wrapping_add(products.get(place + LOOKAHEAD).map_or(a, |next| next[0]) as usize);
                    let ahead = ahead.cast::<__m256d>().wrapping_add(part * VECTORS_AT_ONCE);
                    _mm_prefetch::<_MM_HINT_T0>(ahead.cast());
                    _mm_prefetch::<_MM_HINT_T0>(ahead.wrapping_add(2).cast());
                    let left = &slots[a as usize].0.as_chunks::<VECTORS_AT_ONCE>().0[part];
                    let right = &slots[b as usize].0.as_chunks::<VECTORS_AT_ONCE>().0[part];
                    for index in 0..VECTORS_AT_ONCE {
                        let next = _mm256_fmadd_pd(left[index], right[index], high[index]);
                        let lost = _mm256_fmsub_pd(left[index], right[index], _mm256_sub_pd(next, high[index]));
                        (high[index], low[index]) = (next, _mm256_add_pd(low[index], lost));
                    }
                }
                for index in 0..VECTORS_AT_ONCE {
                    low[index] = self.reduce(_mm256_add_pd(low[index], self.reduce(_mm256_sub_pd(high[index], bias))));
                }
            }
            *total = low;
        }
        Slot(sum)
    }

    #[inline]
    #[target_feature(enable = "avx2,fma")]
    fn invert(self, field: Field, Slot(values): &Slot) -> Option<Slot> {
        let mut out = *values;
        let mut product = _mm256_set1_pd(1.0);
        for (before, &value) in out.iter_mut().zip(values) {
            (*before, product) = (product, self.mul(product, value));
        }
        let mut residues = doubles(self.reduce(product)).map(|value| residue(field, value));
        field.invert_all(&mut residues)?;
        let mut inverse = vector(residues.map(|value| centred(field, value)));
        for (before, &value) in out.iter_mut().zip(values).rev() {
            (*before, inverse) = (self.reduce(self.mul(inverse, *before)), self.mul(inverse, value));
        }
        Some(Slot(out))
    }
}

impl Numbers for Avx2 {
    type Value = Slot;

    fn exact(&mut self, value: &Rational) -> Result<Slot> {
        Ok(Slot([vector([centred(self.field, self.field.exact(value)?); 4]); VECTORS]))
    }

    #[inline(always)]
    fn sum(&mut self, products: &[Product], slots: &[Slot]) -> Result<Slot> {
        // SAFETY: `self` exists only where both features were detected.
        Ok(unsafe {
            match products.len() {
                ..=MOST_SHORT_SUMMANDS => self.modulus.short_sum(products, slots),
                _ => self.modulus.long_sum(products, slots),
            }
        })
    }

    #[inline(always)]
    fn invert(&mut self, value: &Slot) -> Result<Slot> {
        // SAFETY: `self` exists only where both features were detected.
        unsafe { self.modulus.invert(self.field, value) }.ok_or(Error::DivisionByZero)
    }
}

impl Lanes for Avx2 {
    type Scalar = u64;
    const COUNT: usize = LANES;

    #[inline]
    fn set(&self, slot: &mut Slot, lane: usize, residue: u64) {
        let mut four = doubles(slot.0[lane / 4]);
        four[lane % 4] = centred(self.field, residue);
        slot.0[lane / 4] = vector(four);
    }

    #[inline]
    fn get(&self, slot: &Slot, lane: usize) -> u64 {
        residue(self.field, doubles(slot.0[lane / 4])[lane % 4])
    }
}
