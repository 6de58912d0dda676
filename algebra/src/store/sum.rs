//! The fifth operation on factorizations: addition, which expands only what is not shared.

use super::{Factorization, Store, SumKey};
use crate::Poly;
use crate::budget;
use crate::error::Result;
use crate::flint::{PolyArena, Stored};
use crate::packed::{Operand, Polynomials};
use crate::scalar::Scalar;
use rug::Rational;
use smallvec::SmallVec;

/// `scale` times a factorization, multiplied out but for the last step: the product of the short factors, and the
/// longest factor. So that one is read only once, by the sum that follows.
fn two_factors<'a>(
    scale: Operand<'a>,
    factors: &Factorization,
    arena: &'a PolyArena,
    polynomials: &mut Polynomials,
) -> Result<[Operand<'a>; 2]> {
    let mut powers: SmallVec<[(Stored<'_>, u32, usize); 6]> = SmallVec::new();
    for &(base, exponent) in factors.factors() {
        let stored = arena.get(base.index());
        powers.push((stored, exponent, (Operand::from(stored).term_count() - 1).saturating_mul(exponent as usize)));
    }
    powers.sort_unstable_by_key(|power| power.2);
    let longest = match powers.pop() {
        Some((base, exponent, _)) => polynomials.pow(base.into(), exponent)?,
        None => polynomials.one(),
    };
    let mut product = scale;
    for (base, exponent, _) in powers {
        let power = polynomials.pow(base.into(), exponent)?;
        product = polynomials.mul(product, power)?;
    }
    Ok([product, longest])
}

impl Store {
    /// The product as one polynomial.
    pub fn expand(&mut self, factors: &Factorization) -> Result<Poly> {
        let product = self.multiply_out(factors)?;
        Ok(self.polynomials.unpack(&product).into_owned())
    }

    pub(crate) fn multiply_out(&mut self, factors: &Factorization) -> Result<Operand<'static>> {
        let [short, long] = two_factors(self.polynomials.one(), factors, &self.arena, &mut self.polynomials)?;
        self.polynomials.mul(short, long).map(Operand::into_owned)
    }

    /// The sum of two products, each with a coefficient. Their common divisor stays factored.
    pub fn add(
        &mut self,
        a: (&Rational, &Factorization),
        b: (&Rational, &Factorization),
    ) -> Result<(Rational, Factorization)> {
        let (scale, factors) = self.add_scaled((&a.0.clone().into(), a.1), (&b.0.clone().into(), b.1))?;
        Ok((scale.rational().into_owned(), factors))
    }

    pub(crate) fn add_scaled(
        &mut self,
        a: (&Scalar, &Factorization),
        b: (&Scalar, &Factorization),
    ) -> Result<(Scalar, Factorization)> {
        let (scale, factors) = if *a.0 == Scalar::ZERO {
            (b.0.clone(), b.1.clone())
        } else if *b.0 == Scalar::ZERO {
            (a.0.clone(), a.1.clone())
        } else if a.1 == b.1 {
            (a.0.add(b.0), a.1.clone())
        } else {
            let [left, right, common] = a.1.split(b.1);
            let (scale, sum) = self.add_cofactors((left, right, b.0.div(a.0)))?;
            (scale.mul(a.0), sum.mul(&common)?)
        };
        let factors = if scale == Scalar::ZERO { Factorization::default() } else { factors };
        Ok((scale, factors))
    }

    /// `left + ratio * right` for two cofactors, which are multiplied out. Their sum becomes a new base.
    fn add_cofactors(&mut self, key: SumKey) -> Result<(Scalar, Factorization)> {
        if let Some((scale, sum)) = self.sums.get(&key) {
            self.polynomials.counters.memo_hits += 1;
            return Ok((scale.clone(), self.refined(sum)?));
        }
        let Self { arena, polynomials, .. } = self;
        let [numerator, denominator] = polynomials.constants(&key.2);
        let left = two_factors(denominator, &key.0, arena, polynomials)?;
        let right = two_factors(numerator, &key.1, arena, polynomials)?;
        let sum = polynomials.add_products([left, right])?;
        polynomials.budget.spend_with(|| budget::NEW_POLYNOMIAL + budget::SUM_PER_TERM * sum.weighted_terms())?;
        let (content, sum) = self.intern_factored(sum)?;
        let result = (content.mul(&key.2.unit_fraction()), sum);
        if self.options.memo {
            self.sums.insert(key, result.clone());
        }
        Ok(result)
    }
}
