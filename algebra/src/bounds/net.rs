//! Several polynomials in one Bernstein basis. On a box, the vector of their values is an average of the
//! net's points, so a quotient of two of them lies between the quotients there.

use super::bernstein::{exact_coefficients, fibres};
use crate::Poly;
use crate::interval::{Interval, around, average};
use rug::{Integer, Rational};

/// The Bernstein coefficients of some polynomials on a box, all times one positive number.
/// Boxes are given as shares of a region: in each parameter an interval that halving `[0, 1]` gives, or an end of one.
#[derive(Clone, Debug)]
pub struct Net {
    variables: Vec<usize>,
    /// For each variable, this net's part of the region.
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
        let (variables, extents): (Vec<usize>, Vec<usize>) =
            Self::degrees(polys).into_iter().map(|(variable, degree)| (variable, degree as usize + 1)).unzip();
        let side = |&variable: &usize| {
            let [low, high] = &region[variable];
            shares[variable]
                .map(|share| Rational::from(high - low) * Rational::from_f64(share).unwrap_or_default() + low)
        };
        let sides: Vec<[Rational; 2]> = variables.iter().map(side).collect();
        let exact: Vec<Vec<Integer>> =
            polys.iter().map(|poly| exact_coefficients(poly, &variables, &extents, &sides).0).collect();
        let bits = exact.iter().flatten().map(Integer::significant_bits).max().unwrap_or(0);
        let enclose = |cell: &Integer| around(&(Rational::from(cell) >> bits));
        let cells = (0..extents.iter().product())
            .flat_map(|cell: usize| exact.iter().map(move |own| enclose(&own[cell])))
            .collect();
        let shares = variables.iter().map(|&variable| shares[variable]).collect();
        Self { variables, shares, extents: std::iter::once(polys.len()).chain(extents).collect(), cells }
    }

    /// The parameters that occur.
    pub fn variables(&self) -> &[usize] {
        &self.variables
    }

    /// For each variable, the points along it. The first variable runs fastest.
    pub fn extents(&self) -> &[usize] {
        &self.extents[1..]
    }

    /// Each point has bounds on one coefficient of each polynomial.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &[Interval]> {
        self.cells.chunks_exact(self.extents[0])
    }

    /// For each variable, the share of the region that a point stands for.
    pub fn place(&self, mut point: usize) -> impl Iterator<Item = (usize, f64)> {
        self.variables.iter().zip(&self.shares).zip(&self.extents[1..]).map(
            move |((&variable, &[low, high]), &extent)| {
                let step = point % extent;
                point /= extent;
                (variable, low + (high - low) * step as f64 / (extent - 1).max(1) as f64)
            },
        )
    }

    /// De Casteljau's averages, for a whole slab of cells at a time.
    fn halve(&mut self, axis: usize, keeps_upper: bool) {
        let (stride, extent) = (self.extents[..=axis].iter().product::<usize>(), self.extents[axis + 1]);
        for block in self.cells.chunks_exact_mut(stride * extent) {
            for done in 1..extent {
                let count = (extent - done) * stride;
                if keeps_upper {
                    (0..count).for_each(|cell| block[cell] = average(block[cell], block[cell + stride]));
                } else {
                    (done * stride..block.len())
                        .rev()
                        .for_each(|cell| block[cell] = average(block[cell], block[cell - stride]));
                }
            }
        }
        let middle = self.shares[axis][0].midpoint(self.shares[axis][1]);
        self.shares[axis][usize::from(!keeps_upper)] = middle;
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
                        net.halve(axis, middle <= low)
                    }
                    _ => break,
                }
            }
        }
        net
    }
}
