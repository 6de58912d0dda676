//! A set of monomials that holds the divisors of each. A polynomial with its terms among them is fixed by one
//! value for each, and is found by interpolating along one axis after the other.

use super::newton::Axis;

/// Exponent vectors, in rising lexicographic order.
pub(super) type Monomials = Vec<Vec<u64>>;

pub(super) struct Staircase {
    pub(super) monomials: Monomials,
    /// By axis and monomial, where that monomial times the axis's variable is; 0 if it is not there.
    successors: Vec<Vec<u32>>,
}

impl Staircase {
    /// The first of `monomials` is 1.
    pub(super) fn new(monomials: Monomials) -> Self {
        let along = |axis: usize| {
            let mut successors = vec![0; monomials.len()];
            // Dividing by the variable keeps the order, so one pass finds every predecessor.
            let (mut earlier, mut wanted) = (0, Vec::new());
            for (place, monomial) in monomials.iter().enumerate().filter(|(_, monomial)| monomial[axis] > 0) {
                wanted.clone_from(monomial);
                wanted[axis] -= 1;
                earlier += monomials[earlier..].iter().take_while(|&other| *other < wanted).count();
                successors[earlier] = place as u32;
            }
            successors
        };
        Self { successors: (0..monomials[0].len()).map(along).collect(), monomials }
    }

    /// The nodes that an axis needs.
    pub(super) fn length(&self, axis: usize) -> usize {
        self.fibre(axis, 0).count()
    }

    fn fibre(&self, axis: usize, first: usize) -> impl Iterator<Item = usize> + '_ {
        let next = move |&place: &usize| Some(self.successors[axis][place] as usize).filter(|&next| next != 0);
        std::iter::successors(Some(first), next)
    }

    fn transform(&self, axes: &[Axis], values: &mut [u64], step: impl Fn(&Axis, &mut [u64])) {
        let mut own = Vec::new();
        for (number, axis) in axes.iter().enumerate() {
            let is_start = |&place: &usize| self.successors[number][place] != 0 && self.monomials[place][number] == 0;
            for first in (0..values.len()).filter(is_start) {
                own.clear();
                own.extend(self.fibre(number, first).map(|place| values[place]));
                step(axis, &mut own);
                self.fibre(number, first).zip(&own).for_each(|(place, &value)| values[place] = value);
            }
        }
    }

    /// Turns the value at each monomial's node into that monomial's coefficient.
    pub(super) fn interpolate(&self, axes: &[Axis], values: &mut [u64]) {
        self.transform(axes, values, Axis::divide_differences);
        self.transform(axes, values, Axis::expand);
    }

    /// The divisors of the marked monomials, and 1.
    pub(super) fn below(&self, mut is_marked: Vec<bool>) -> Monomials {
        is_marked[0] = true;
        for place in (1..is_marked.len()).rev() {
            let leads_to_one =
                self.successors.iter().any(|along| along[place] != 0 && is_marked[along[place] as usize]);
            is_marked[place] |= leads_to_one;
        }
        self.monomials.iter().zip(is_marked).filter(|own| own.1).map(|own| own.0.clone()).collect()
    }
}
