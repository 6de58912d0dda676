//! From images modulo several primes to integer coefficients.

use super::Field;
use super::image::Image;
use crate::flint::reconstruct_rational;
use crate::{Function, Poly, Ring};
use rug::{Integer, Rational};

/// A coefficient is believed when it leaves this many bits of the modulus unused.
/// Believing a wrong one costs only time, since the result is checked. With 10 bits, at most one run in a
/// thousand starts again, while each further bit costs one run in fifty another prime.
const SPARE_BITS: u32 = 10;

/// One output's coefficients modulo a product of primes.
pub(super) struct Lift {
    /// The monomials above the line, then those below it.
    support: [Vec<Vec<u64>>; 2],
    residues: Vec<Integer>,
    modulus: Integer,
    /// Images that had this support, less those that had a smaller one.
    votes: isize,
}

/// An unlucky prime can only cancel a factor or lose a term, so the largest support is the true one.
fn rank<'a>(support: impl Iterator<Item = &'a Vec<u64>>) -> (u64, usize) {
    support.fold((0, 0), |(degree, terms), exponents| (degree.max(exponents.iter().sum()), terms + 1))
}

impl Lift {
    pub(super) fn new() -> Self {
        Self { support: Default::default(), residues: Vec::new(), modulus: Integer::from(1), votes: 0 }
    }

    /// Takes in one more image. Of two that differ in their monomials, the lesser is dropped, unless
    /// it keeps coming back: an unlucky point can make a support that is too large.
    pub(super) fn absorb(&mut self, field: Field, image: &Image) {
        let monomials = |part: usize| image[part].iter().map(|term| &term.0);
        if !(0..2).all(|part| monomials(part).eq(&self.support[part])) {
            if rank(monomials(0).chain(monomials(1))) < rank(self.support.iter().flatten()) && self.votes >= 0 {
                self.votes -= 1;
                return;
            }
            let residues = vec![Integer::new(); image[0].len() + image[1].len()];
            *self = Self { support: [0, 1].map(|part| monomials(part).cloned().collect()), residues, ..Self::new() };
        }
        self.votes += 1;
        let Some(inverse) = field.invert(field.reduce(&self.modulus)) else { return };
        for (residue, term) in self.residues.iter_mut().zip(image.iter().flatten()) {
            let gap = field.add(term.1, field.prime() - field.reduce(residue));
            *residue += &self.modulus * field.mul(gap, inverse);
        }
        self.modulus *= field.prime();
    }

    fn is_believable(&self, bits: u32) -> bool {
        bits + SPARE_BITS <= self.modulus.significant_bits()
    }

    /// The function, if every coefficient is believable.
    ///
    /// The coefficients share a denominator. It is found from the outermost terms, which tend to be
    /// the smallest, so the modulus need not be twice as long as the largest coefficient.
    pub(super) fn candidate(&self, ring: &Ring) -> Option<Function> {
        let (above, all) = (self.support[0].len(), self.residues.len());
        let outermost = [above, 0, above.saturating_sub(1), all.saturating_sub(2)];
        let mut scale = Integer::from(1);
        let scaled = |residue: &Integer, scale: &Integer| Integer::from(residue * scale) % &self.modulus;
        let denominator = |residue: &Integer| {
            let (top, bottom) = reconstruct_rational(residue, &self.modulus)?;
            self.is_believable(top.significant_bits() + bottom.significant_bits()).then_some(bottom)
        };
        for residue in outermost.iter().filter_map(|&index| self.residues.get(index)) {
            scale *= denominator(&scaled(residue, &scale)).unwrap_or_else(|| Integer::from(1));
        }
        let centred = |residue: Integer| {
            if Integer::from(&residue << 1) > self.modulus { residue - &self.modulus } else { residue }
        };
        let mut coefficients: Vec<Integer> = Vec::with_capacity(all);
        for residue in &self.residues {
            let mut coefficient = centred(scaled(residue, &scale));
            if !self.is_believable(coefficient.significant_bits()) {
                let more = denominator(&scaled(residue, &scale))?;
                coefficients.iter_mut().for_each(|earlier| *earlier *= &more);
                scale *= more;
                coefficient = centred(scaled(residue, &scale));
            }
            coefficients.push(coefficient);
        }
        let mut coefficients = coefficients.into_iter();
        let mut part = |part: usize| {
            let terms = self.support[part]
                .iter()
                .zip(coefficients.by_ref())
                .map(|(exponents, coefficient)| (coefficient, exponents));
            Poly::from_terms(ring, terms).ok().map(|poly| vec![(poly, 1)])
        };
        Function::from_factors(ring, Rational::from(1), part(0)?, part(1)?).ok()
    }
}
