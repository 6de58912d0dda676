//! Signed integers in cells of a fixed number of words, which together are one long integer in two's complement.
//! So GMP can add and scale them all in one call. In that form, a cell holds 1 less if the one below is negative.

use rug::Integer;
use rug::integer::Order;

/// All ones if the words are negative, else 0.
#[inline]
pub(super) fn sign_word(words: &[u64]) -> u64 {
    words.last().map_or(0, |&top| ((top as i64) >> 63) as u64)
}

/// The integer in one cell.
pub(super) fn read(words: &[u64], width: usize, cell: usize) -> Integer {
    let (below, rest) = words.split_at(cell * width);
    Integer::from_digits(&rest[..width], Order::Lsf).keep_signed_bits(64 * width as u32) + (sign_word(below) & 1)
}

/// The same, if it fits one word.
#[inline]
pub(super) fn read_word(words: &[u64], width: usize, cell: usize) -> Option<i64> {
    let (below, rest) = words.split_at(cell * width);
    let (lowest, others) = rest[..width].split_at(1);
    others.iter().all(|&word| word == sign_word(lowest)).then_some(())?;
    (lowest[0] as i64).checked_sub(sign_word(below) as i64)
}

/// Appends a cell. The value must fit.
pub(super) fn push(words: &mut Vec<u64>, width: usize, value: Integer) {
    let (start, held) = (words.len(), value - (sign_word(words) & 1));
    words.resize(start + width, 0);
    held.keep_bits(64 * width as u32).write_digits(&mut words[start..], Order::Lsf);
}

/// Appends cells of `own_width` words as cells of `width`, which is no less.
#[inline]
pub(super) fn push_widened(words: &mut Vec<u64>, width: usize, cells: &[u64], own_width: usize) {
    if width == own_width {
        return words.extend_from_slice(cells);
    }
    for cell in cells.chunks_exact(own_width) {
        let sign = sign_word(cell);
        words.extend((0..width).map(|place| cell.get(place).copied().unwrap_or(sign)));
    }
}

/// A number of bits that no magnitude reaches.
pub(super) fn most_bits(words: &[u64], width: usize) -> u32 {
    let column = |place: usize| words.chunks_exact(width).fold(0, |any, cell| any | cell[place] ^ sign_word(cell));
    let top = (0..width).rev().map(|place| (place as u32, column(place))).find(|&(_, any)| any != 0);
    // The complement of -2^k is one bit short of its magnitude, as is 2^k less what it has lent.
    top.map_or(0, |(place, any)| 64 * place + 64 - any.leading_zeros()) + 1
}
