//! The fifth operation on factorizations: addition, which expands only what is not shared.

use super::errands::Errand;
use super::{Base, Factorization, Scalar, Store, SumKey};
use crate::budget::{self, Budget};
use crate::error::Result;
use crate::flint::PolyArena;
use crate::{Counters, Poly, Ring};
use rug::Rational;
use smallvec::SmallVec;
use std::borrow::Cow;

/// A product of polynomials, small factors first, so that the long ones are multiplied once.
pub(super) type Powers<'a> = SmallVec<[(&'a Poly, u32); 4]>;

fn multiply_out<'a>(
    factors: Powers<'a>,
    ring: &Ring,
    budget: &mut Budget,
    counters: &mut Counters,
) -> Result<Cow<'a, Poly>> {
    let mut product: Option<Cow<'_, Poly>> = None;
    for (base, exponent) in factors {
        let mut power = Cow::Borrowed(base);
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

/// The first part plus `ratio` times the second, times the ratio's denominator.
pub(super) fn sum_of(
    [own, theirs]: [Powers<'_>; 2],
    ratio: &Rational,
    ring: &Ring,
    budget: &mut Budget,
    counters: &mut Counters,
) -> Result<Poly> {
    budget.spend(budget::NEW_POLYNOMIAL)?;
    let (own, theirs) = (multiply_out(own, ring, budget, counters)?, multiply_out(theirs, ring, budget, counters)?);
    budget.spend_with(|| budget::SUM_PER_TERM * (budget::bulk(&own) + budget::bulk(&theirs)))?;
    counters.term_operations += (own.term_count() + theirs.term_count()) as u64;
    Ok(own.combine(ratio.denom(), &theirs, ratio.numer()))
}

fn powers<'a>(arena: &'a PolyArena, factors: &Factorization) -> Powers<'a> {
    let mut powers: Powers<'_> =
        factors.factors().iter().map(|&(base, power)| (arena.get(base.index()), power)).collect();
    powers.sort_by_key(|&(base, exponent)| base.term_count().saturating_mul(exponent as usize));
    powers
}

impl Store {
    pub(super) fn powers(&self, factors: &Factorization) -> Powers<'_> {
        powers(&self.arena, factors)
    }

    /// A guess, as if the largest factor met each of the others.
    fn price_of_expanding(&self, factors: &Factorization) -> f64 {
        let terms = |&(base, exponent): &(Base, u32)| self.polynomial(base).term_count() as f64 * f64::from(exponent);
        let (all, most) =
            factors.factors().iter().map(terms).fold((0.0, 0.0), |(all, most), own| (all + own, own.max(most)));
        most * (budget::SUM_PER_TERM + budget::PAIR_OF_TERMS * (all - most))
    }
    /// The product as one polynomial.
    pub fn expand(&mut self, factors: &Factorization) -> Result<Poly> {
        multiply_out(powers(&self.arena, factors), &self.ring, &mut self.budget, &mut self.counters)
            .map(Cow::into_owned)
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
            let [own, theirs, common] = a.1.split(b.1);
            let (scale, sum) = self.add_cofactors((own, theirs, b.0.mul(&a.0.invert())))?;
            (scale.mul(a.0), sum.mul(&common)?)
        };
        let factors = if scale == Scalar::ZERO { Factorization::default() } else { factors };
        Ok((scale, factors))
    }

    /// `own + ratio * theirs`.
    pub(super) fn add_cofactors(&mut self, key: SumKey) -> Result<(Scalar, Factorization)> {
        if let Some((scale, sum)) = self.sums.get(&key) {
            self.counters.memo_hits += 1;
            return Ok((scale.clone(), self.refined(sum)?));
        }
        let price = |store: &Self| store.price_of_expanding(&key.0) + store.price_of_expanding(&key.1);
        self.put_off(price, || Errand::Sum(key.clone()))?;
        let parts = [&key.0, &key.1].map(|part| powers(&self.arena, part));
        let sum = sum_of(parts, &key.2.rational(), &self.ring, &mut self.budget, &mut self.counters)?;
        self.keep_sum(key, sum)
    }

    /// Interns what [`sum_of`] has made of the key.
    pub(super) fn keep_sum(&mut self, key: SumKey, sum: Poly) -> Result<(Scalar, Factorization)> {
        let (content, sum) = self.intern_factored(sum)?;
        let result = (Scalar::from(Rational::from((content, key.2.rational().denom()))), sum);
        if self.options.memo {
            self.sums.insert(key, result.clone());
        }
        Ok(result)
    }
}
