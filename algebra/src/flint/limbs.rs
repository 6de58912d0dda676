//! GMP's loops over words, for signed integers in two's complement.

use gmp_mpfr_sys::gmp;

/// `sum += factor * value`, or `-=` if `negative`. Overflow wraps.
#[inline]
pub(crate) fn add_multiple(sum: &mut [u64], value: &[u64], factor: u64, negative: bool) {
    let length = sum.len().min(value.len());
    if length == 0 || factor == 0 {
        return;
    }
    let (lhs, rhs, size) = (sum.as_mut_ptr(), value.as_ptr(), length as gmp::size_t);
    // SAFETY: both slices have at least `size` words, which is not 0, and they cannot overlap.
    let carry = unsafe {
        match (factor, negative) {
            (1, false) => gmp::mpn_add_n(lhs, lhs, rhs, size),
            (1, true) => gmp::mpn_sub_n(lhs, lhs, rhs, size),
            (_, false) => gmp::mpn_addmul_1(lhs, rhs, size, factor),
            (_, true) => gmp::mpn_submul_1(lhs, rhs, size, factor),
        }
    };
    // GMP read `value` as unsigned, which made a negative one too large by the weight of the next word.
    let carry = i128::from(carry) - if (value[length - 1] as i64) < 0 { i128::from(factor) } else { 0 };
    let mut carry = if negative { -carry } else { carry };
    for word in &mut sum[length..] {
        if carry == 0 {
            return;
        }
        carry += i128::from(*word);
        (*word, carry) = (carry as u64, carry >> 64);
    }
}
