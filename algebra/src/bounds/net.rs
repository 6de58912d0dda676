//! The Bernstein coefficients of several polynomials on a box, known as their control net. At any point of the box
//! the vector of their values is an average of the net's points. So each polynomial lies between its least and its
//! greatest coefficient, and a quotient of two between the quotients. The gap shrinks with the square of the width.

use super::bernstein::{exact_coefficients, fibres};
use crate::Poly;
use crate::interval::{Interval, around, average};
use rug::{Integer, Rational};

/// The Bernstein coefficients of some polynomials on a box, all times one positive number.
/// Boxes are given as shares of a region: in each parameter an interval that halving `[0, 1]` gives, or an end of one.
#[derive(Clone, Debug)]
pub struct Net {
    variables: Vec<usize>,
    /// This net's box, in normalised coordinates of the region.
    shares: Vec<Interval>,
    /// The number of polynomials, and for each variable the degree plus one. The first runs fastest.
    extents: Vec<usize>,
    cells: Vec<Interval>,
}

impl Net {
    /// The variables of these polynomials, each with its highest degree.
    fn degrees(polys: &[&Poly]) -> std::collections::BTreeMap<usize, u64> {
        let mut degrees = std::collections::BTreeMap::new();
        for (variable, degree) in polys.iter().flat_map(|poly| poly.sparse_degrees()) {
            degrees.entry(variable).and_modify(|known: &mut u64| *known = degree.max(*known)).or_insert(degree);
        }
        degrees
    }

    /// The points that a net of these polynomials has.
    pub fn size(polys: &[&Poly]) -> u64 {
        Self::degrees(polys).values().fold(1, |size: u64, degree| size.saturating_mul(degree + 1))
    }

    /// The net on these shares of `region`, from exact arithmetic.
    pub fn new(polys: &[&Poly], region: &[[Rational; 2]], shares: &[Interval]) -> Self {
        Self::with_scale(polys, region, shares).0
    }

    /// The same, and the factor that turns its points into the true coefficients.
    pub(super) fn with_scale(polys: &[&Poly], region: &[[Rational; 2]], shares: &[Interval]) -> (Self, Rational) {
        let (variables, extents): (Vec<usize>, Vec<usize>) =
            Self::degrees(polys).into_iter().map(|(variable, degree)| (variable, degree as usize + 1)).unzip();
        let side = |&variable: &usize| {
            let [low, high] = &region[variable];
            shares[variable]
                .map(|share| Rational::from(high - low) * Rational::from_f64(share).unwrap_or_default() + low)
        };
        let sides: Vec<[Rational; 2]> = variables.iter().map(side).collect();
        let (exact, mut divisors): (Vec<Vec<Integer>>, Vec<Integer>) =
            polys.iter().map(|poly| exact_coefficients(poly, &variables, &extents, &sides)).unzip();
        let bits = exact.iter().flatten().map(Integer::significant_bits).max().unwrap_or(0);
        let enclose = |cell: &Integer| around(&(Rational::from(cell) >> bits));
        let cells = (0..extents.iter().product())
            .flat_map(|cell: usize| exact.iter().map(move |own| enclose(&own[cell])))
            .collect();
        let shares = variables.iter().map(|&variable| shares[variable]).collect();
        let scale = Rational::from((Integer::from(1) << bits, divisors.pop().unwrap_or_else(|| 1.into())));
        (Self { variables, shares, extents: std::iter::once(polys.len()).chain(extents).collect(), cells }, scale)
    }

    /// The parameters that occur.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// The number of control points along each variable. The first variable runs fastest.
    pub fn extents(&self) -> &[usize] {
        &self.extents[1..]
    }

    /// Each point has bounds on one coefficient of each polynomial.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &[Interval]> {
        self.cells.chunks_exact(self.extents[0])
    }

    /// The normalised coordinates that a control point stands for (its Greville abscissae).
    pub fn place(&self, mut point: usize) -> impl Iterator<Item = (usize, f64)> {
        self.variables.iter().zip(&self.shares).zip(&self.extents[1..]).map(
            move |((&variable, &[low, high]), &extent)| {
                let step = point % extent;
                point /= extent;
                (variable, low + (high - low) * step as f64 / (extent - 1).max(1) as f64)
            },
        )
    }

    /// The least and the greatest of all coefficients.
    pub fn range(&self) -> Interval {
        self.cells.iter().fold([f64::MAX, f64::MIN], |range, cell| [range[0].min(cell[0]), range[1].max(cell[1])])
    }

    /// De Casteljau's algorithm, for a whole slab of cells at a time. It shrinks the net to one half. The first slab of
    /// each step towards the upper half is a slab of the lower half, and is copied to `lower` if there is one.
    fn halve(&mut self, axis: usize, keeps_upper: bool, mut lower: Option<&mut Self>) {
        let (stride, extent) = (self.extents[..=axis].iter().product::<usize>(), self.extents[axis + 1]);
        for (number, block) in self.cells.chunks_exact_mut(stride * extent).enumerate() {
            for done in 1..extent {
                if keeps_upper {
                    (0..(extent - done) * stride)
                        .for_each(|cell| block[cell] = average(block[cell], block[cell + stride]));
                } else {
                    (done * stride..block.len())
                        .rev()
                        .for_each(|cell| block[cell] = average(block[cell], block[cell - stride]));
                }
                if let Some(lower) = &mut lower {
                    lower.cells[(number * extent + done) * stride..][..stride].copy_from_slice(&block[..stride]);
                }
            }
        }
        let middle = self.shares[axis][0].midpoint(self.shares[axis][1]);
        self.shares[axis][usize::from(!keeps_upper)] = middle;
        lower.into_iter().for_each(|lower| lower.shares[axis][1] = middle);
    }

    /// The nets of the lower and the upper half, cut in one of its variables.
    pub(super) fn split(&self, variable: usize) -> [Self; 2] {
        let (mut lower, mut upper) = (self.clone(), self.clone());
        upper.halve(self.variables.partition_point(|&other| other < variable), true, Some(&mut lower));
        [lower, upper]
    }

    fn keep_face(&mut self, axis: usize, is_upper: bool) {
        let (starts, stride) = fibres(&self.extents, axis + 1);
        let offset = if is_upper { (self.extents[axis + 1] - 1) * stride } else { 0 };
        self.cells = starts.map(|start| self.cells[start + offset]).collect();
        (self.extents[axis + 1], self.shares[axis]) = (1, [self.shares[axis][usize::from(is_upper)]; 2]);
    }

    /// The net on a part of its box. `shares` has an entry for every parameter.
    #[must_use]
    pub fn within(&self, shares: &[Interval]) -> Self {
        let mut net = self.clone();
        for (axis, &variable) in self.variables.iter().enumerate() {
            let [low, high] = shares[variable];
            while net.shares[axis] != [low, high] {
                let [from, to] = net.shares[axis];
                match from.midpoint(to) {
                    _ if low == high && (low == from || low == to) => net.keep_face(axis, low == to),
                    middle if from < middle && middle < to && (high <= middle || middle <= low) => {
                        net.halve(axis, middle <= low, None)
                    }
                    _ => break,
                }
            }
        }
        net
    }
}
