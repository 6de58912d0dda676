//! The fifth operation on factorizations: addition, which expands only what is not shared.

use super::{Factorization, Scalar, Store, SumKey};
use crate::budget::{self, Budget};
use crate::error::Result;
use crate::flint::PolyArena;
use crate::{Counters, Poly, Ring};
use rug::Rational;
use std::borrow::Cow;

fn multiply_out<'a>(
    factors: &Factorization,
    (arena, ring): (&'a PolyArena, &Ring),
    budget: &mut Budget,
    counters: &mut Counters,
) -> Result<Cow<'a, Poly>> {
    // Small factors first, so that the long ones are multiplied once.
    let mut factors = factors.factors().to_vec();
    factors.sort_by_key(|&(base, exponent)| arena.get(base.index()).term_count().saturating_mul(exponent as usize));
    let mut product: Option<Cow<'_, Poly>> = None;
    for (base, exponent) in factors {
        let mut power = Cow::Borrowed(arena.get(base.index()));
        if exponent > 1 {
            let terms = power.term_count();
            budget.spend_with(|| budget::power(&power, exponent))?;
            power = Cow::Owned(power.pow(exponent)?);
            counters.note_product(terms, power.term_count());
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
        let Self { arena, ring, budget, counters, .. } = self;
        multiply_out(factors, (arena, ring), budget, counters).map(Cow::into_owned)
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
            let common = a.1.common_divisor(b.1);
            let (scale, sum) = self.add_cofactors((a.1.div(&common), b.1.div(&common), b.0.mul(&a.0.invert())))?;
            (scale.mul(a.0), sum.mul(&common)?)
        };
        let factors = if scale == Scalar::ZERO { Factorization::default() } else { factors };
        Ok((scale, factors))
    }

    /// `own + ratio * theirs`.
    fn add_cofactors(&mut self, key: SumKey) -> Result<(Scalar, Factorization)> {
        if let Some((scale, sum)) = self.sums.get(&key) {
            self.counters.memo_hits += 1;
            return Ok((scale.clone(), self.refined(sum)?));
        }
        self.budget.spend(budget::NEW_POLYNOMIAL)?;
        let mut expand = |part| multiply_out(part, (&self.arena, &self.ring), &mut self.budget, &mut self.counters);
        let (own, theirs, ratio) = (expand(&key.0)?, expand(&key.1)?, key.2.rational());
        self.budget.spend_with(|| budget::SUM_PER_TERM * (budget::bulk(&own) + budget::bulk(&theirs)))?;
        self.counters.term_operations += (own.term_count() + theirs.term_count()) as u64;
        let sum = own.combine(ratio.denom(), &theirs, ratio.numer());
        drop((own, theirs));
        let (content, sum) = self.intern_factored(sum)?;
        let result = (Scalar::from(Rational::from((content, ratio.denom()))), sum);
        if self.options.memo {
            self.sums.insert(key, result.clone());
        }
        Ok(result)
    }
}
