//! Polynomials with rational coefficients, as a box of integers times one rational factor.

use super::cells;
use super::scale::{Blends, Multiplier};
use crate::error::Result;
use crate::flint::{Monomial, add_multiple};
use crate::scalar::Scalar;
use crate::{Function, Poly, Ring};
use rug::{Integer, Rational};

/// Boxes in more variables than this are mostly empty.
pub(super) const MOST_VARIABLES: usize = 6;

/// The bound on a sum's bits is loose. It is measured for a weight, whose bits all its readers inherit, and
/// where it could soon widen the cells.
const MOST_CELLS_OF_A_WEIGHT: usize = 8;
const BITS_BEFORE_WIDENING: u32 = 12;

/// Per variable: the degree plus one, or a position in the box.
type Extents = [u32; MOST_VARIABLES];

pub(super) struct DensePoly {
    extents: Extents,
    cells: usize,
    /// Words in one cell.
    width: usize,
    /// No integer has more bits than this.
    bits: u32,
    /// The first variable runs fastest. A constant has the one integer 1.
    words: Vec<u64>,
    scale: Scalar,
}

/// What one thread reuses from sum to sum, so that it seldom allocates.
#[derive(Default)]
pub(super) struct Scratch {
    blends: Blends,
    /// An operand in the shape of its sum.
    reshaped: Vec<u64>,
    /// The buffers of values that are no longer needed.
    pub(super) spare: Vec<Vec<u64>>,
}

fn bits_of(count: usize) -> u32 {
    count.next_power_of_two().trailing_zeros()
}

/// Moves to the next position in a box, leaving the variables before `first` alone.
#[inline]
fn advance(position: &mut Extents, extents: &Extents, first: usize) {
    for (index, &extent) in position[first..].iter_mut().zip(&extents[first..]) {
        *index += 1;
        if *index < extent {
            return;
        }
        *index = 0;
    }
}

#[inline]
fn cell_at(position: &Extents, extents: &Extents) -> usize {
    position.iter().zip(extents).rev().fold(0, |cell, (index, extent)| cell * extent + index) as usize
}

impl DensePoly {
    pub(super) fn constant(value: Rational) -> Self {
        Self { extents: [1; MOST_VARIABLES], cells: 1, width: 1, bits: 1, words: vec![1], scale: Scalar::from(value) }
    }

    pub(super) fn variable(index: usize) -> Self {
        let extents = std::array::from_fn(|other| 1 + u32::from(other == index));
        Self { extents, cells: 2, words: vec![0, 1], ..Self::constant(1.into()) }
    }

    pub(super) fn as_constant(&self) -> Option<Rational> {
        (self.cells == 1).then(|| self.scale.rational().into_owned())
    }

    pub(super) fn cells(&self) -> usize {
        self.cells
    }

    pub(super) fn word_count(&self) -> usize {
        self.words.len()
    }

    pub(super) fn into_buffer(self) -> Vec<u64> {
        self.words
    }

    pub(super) fn degree(&self) -> u64 {
        self.extents.iter().map(|&extent| u64::from(extent) - 1).sum()
    }

    /// The sum of the products. The first of each pair should be the smaller: it is taken term by term.
    pub(super) fn sum_of_products(pairs: &[[&Self; 2]], scratch: &mut Scratch) -> Self {
        if pairs.iter().all(|[_, larger]| larger.cells == 1) {
            return Self::constant(
                pairs.iter().map(|[a, b]| a.scale.rational().into_owned() * &*b.scale.rational()).sum(),
            );
        }
        let blend = scratch.blends.of(pairs.iter().map(|[a, b]| [&a.scale, &b.scale]));
        let (mut extents, mut bits, mut terms, mut width) = ([1; MOST_VARIABLES], 0, 0, 0);
        for ([a, b], multiplier) in pairs.iter().zip(&blend.multipliers) {
            (bits, terms, width) = (bits.max(a.bits + b.bits + multiplier.bits), terms + a.cells, width.max(b.width));
            extents = std::array::from_fn(|axis| extents[axis].max(a.extents[axis] + b.extents[axis] - 1));
        }
        bits += bits_of(terms);
        let width = width.max(bits as usize / 64 + 1);
        let cells = extents.iter().map(|&extent| extent as usize).product();
        let mut words = scratch.spare.pop().unwrap_or_default();
        words.clear();
        if words.capacity() < cells * width {
            // Growing in place would copy what is dead.
            words = Vec::with_capacity(cells * width * 5 / 4);
        }
        words.resize(cells * width, 0);
        for ([a, b], multiplier) in pairs.iter().zip(&blend.multipliers) {
            a.add_times(multiplier, b.in_shape(&extents, width, &mut scratch.reshaped), (&mut words, &extents, width));
        }
        if cells <= MOST_CELLS_OF_A_WEIGHT || (bits + BITS_BEFORE_WIDENING) as usize >= 64 * width {
            bits = cells::most_bits(&words, width);
        }
        Self { extents, cells, width, bits, words, scale: blend.common.clone() }
    }

    /// The words as they would lie in a box that is no smaller, up to the last cell.
    #[inline]
    fn in_shape<'a>(&'a self, extents: &Extents, width: usize, room: &'a mut Vec<u64>) -> &'a [u64] {
        let agreeing = self.extents.iter().zip(extents).take_while(|(lhs, rhs)| lhs == rhs).count();
        let inner = (agreeing + 1).min(MOST_VARIABLES);
        let run: usize = self.extents[..inner].iter().map(|&extent| extent as usize).product();
        if run == self.cells && width == self.width {
            return &self.words;
        }
        room.clear();
        let mut position = [0; MOST_VARIABLES];
        for line in self.words.chunks_exact(run * self.width) {
            room.resize(cell_at(&position, extents) * width, cells::sign_word(room));
            cells::push_widened(room, width, line, self.width);
            advance(&mut position, &self.extents, inner);
        }
        room
    }

    /// Adds `multiplier` times these integers times `other`, which is in the shape of the sum.
    #[inline]
    fn add_times(&self, multiplier: &Multiplier, other: &[u64], (sum, extents, width): (&mut [u64], &Extents, usize)) {
        if let (1, Some(factor)) = (self.cells, multiplier.word) {
            return add_multiple(sum, other, factor.unsigned_abs(), factor < 0);
        }
        let mut position = [0; MOST_VARIABLES];
        for cell in 0..self.cells {
            let shifted = &mut sum[cell_at(&position, extents) * width..];
            let word = cells::read_word(&self.words, self.width, cell);
            match word.zip(multiplier.word).and_then(|(word, multiplier)| word.checked_mul(multiplier)) {
                Some(factor) => add_multiple(shifted, other, factor.unsigned_abs(), factor < 0),
                None if word == Some(0) => {}
                None => {
                    let factor = cells::read(&self.words, self.width, cell) * &multiplier.value;
                    for (place, &word) in factor.as_limbs().iter().enumerate() {
                        add_multiple(&mut shifted[place..], other, word, factor < 0);
                    }
                }
            }
            advance(&mut position, &self.extents, 0);
        }
    }

    fn integers(&self) -> impl Iterator<Item = Integer> + '_ {
        (0..self.cells).map(|cell| cells::read(&self.words, self.width, cell))
    }

    /// Cancels what the integers share with the factor's denominator, if that is long.
    pub(super) fn cancel(&mut self) {
        let mut common = self.scale.rational().denom().clone();
        let mut shares = |integer: Integer| {
            if !integer.is_divisible(&common) {
                common.gcd_mut(&integer);
            }
            common.significant_bits() > u32::BITS
        };
        if !self.integers().all(&mut shares) {
            return;
        }
        let bits = (self.bits + 1).saturating_sub(common.significant_bits());
        let (width, mut words) = (bits as usize / 64 + 1, Vec::new());
        self.integers().for_each(|integer| cells::push(&mut words, width, integer.div_exact(&common)));
        *self = Self { bits, width, words, scale: Scalar::from(self.scale.rational().into_owned() * common), ..*self };
    }

    pub(super) fn to_function(&self, ring: &Ring) -> Result<Function> {
        let mut position = [0; MOST_VARIABLES];
        let terms = self.integers().filter_map(|integer| {
            let powers = position.into_iter().map(u64::from).enumerate().filter(|power| power.1 > 0);
            advance(&mut position, &self.extents, 0);
            (integer != 0).then(|| (integer, powers.collect()))
        });
        let numerator = Poly::from_sparse_terms(ring, &terms.collect::<Vec<(Integer, Monomial)>>())?;
        Function::from_factors(ring, self.scale.rational().into_owned(), vec![(numerator, 1)], Vec::new())
    }
}
