//! The fifth operation on factorizations: addition, which expands only what is not shared.

use super::{Factorization, Scalar, Store, SumKey};
use crate::budget::{self, Budget};
use crate::error::Result;
use crate::flint::PolyArena;
use crate::{Counters, Poly, Ring};
use rug::Rational;
use smallvec::SmallVec;
use std::borrow::Cow;

/// Multiplies the small factors first, so that the long ones are multiplied once. A lone base is only borrowed.
fn multiply_out<'a>(
    factors: &Factorization,
    arena: &'a PolyArena,
    ring: &Ring,
    budget: &mut Budget,
    counters: &mut Counters,
) -> Result<Cow<'a, Poly>> {
    let mut powers: SmallVec<[(&Poly, u32); 4]> =
        factors.factors().iter().map(|&(base, exponent)| (arena.get(base.index()), exponent)).collect();
    powers.sort_by_key(|&(base, exponent)| base.term_count().saturating_mul(exponent as usize));
    let mut product: Option<Cow<'_, Poly>> = None;
    for (base, exponent) in powers {
        let mut power = Cow::Borrowed(base);
        if exponent > 1 {
            budget.spend_with(|| budget::power(base, exponent))?;
            power = Cow::Owned(base.pow(exponent)?);
            counters.note_product(base.term_count(), power.term_count());
        }
        product = Some(match product {
            None => power,
            Some(product) => {
                budget.spend_with(|| budget::product(&product, &power))?;
                counters.note_product(product.term_count(), power.term_count());
                Cow::Owned(product.checked_mul(&power)?)
            }
        });
    }
    Ok(product.unwrap_or_else(|| Cow::Owned(Poly::one(ring))))
}

impl Store {
    /// The product as one polynomial.
    pub fn expand(&mut self, factors: &Factorization) -> Result<Poly> {
        multiply_out(factors, &self.arena, &self.ring, &mut self.budget, &mut self.counters).map(Cow::into_owned)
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
        } else if a.1 == b.1 {
            (a.0.add(b.0), a.1.clone())
        } else {
            let [left, right, common] = a.1.split(b.1);
            let (scale, sum) = self.add_cofactors((left, right, b.0.mul(&a.0.invert())))?;
            (scale.mul(a.0), sum.mul(&common)?)
        };
        let factors = if scale == Scalar::ZERO { Factorization::default() } else { factors };
        Ok((scale, factors))
    }

    /// `left + ratio * right` for two cofactors, which are multiplied out. Their sum becomes a new base.
    fn add_cofactors(&mut self, key: SumKey) -> Result<(Scalar, Factorization)> {
        if let Some((scale, sum)) = self.sums.get(&key) {
            self.counters.memo_hits += 1;
            return Ok((scale.clone(), self.refined(sum)?));
        }
        let Self { arena, ring, budget, counters, .. } = self;
        budget.spend(budget::NEW_POLYNOMIAL)?;
        let left = multiply_out(&key.0, arena, ring, budget, counters)?;
        let right = multiply_out(&key.1, arena, ring, budget, counters)?;
        budget
            .spend_with(|| budget::SUM_PER_TERM * (budget::weighted_terms(&left) + budget::weighted_terms(&right)))?;
        counters.term_operations += (left.term_count() + right.term_count()) as u64;
        let ratio = key.2.rational();
        let sum = left.combine(ratio.denom(), &right, ratio.numer());
        drop((left, right));
        let (content, sum) = self.intern_factored(sum)?;
        let result = (Scalar::from(Rational::from((content, ratio.denom()))), sum);
        if self.options.memo {
            self.sums.insert(key, result.clone());
        }
        Ok(result)
    }
}
