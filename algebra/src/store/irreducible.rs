//! Factoring a base into irreducible ones.

use super::{Base, Factorization, Store, single};
use crate::budget;
use crate::error::Result;

impl Store {
    /// The irreducible factors of `base`.
    pub(super) fn split_fully(&mut self, base: Base) -> Result<Factorization> {
        let knowledge = &self.known[base.index()];
        if knowledge.irreducible || knowledge.refinement.is_some() {
            return Ok(Factorization::power(base, 1));
        }
        self.polynomials.budget.spend(budget::FACTORING_PER_TERM * self.term_count(base) as f64)?;
        let mut parts = Factorization::default();
        for (factor, multiplicity) in self.to_poly(base).factor()?.1 {
            let factor = self.intern_normal(self.polynomials.pack(factor));
            if let Some(factor) = factor {
                self.known[factor.index()].irreducible = self.options.irreducibility;
            }
            parts = parts.mul(&single(factor, multiplicity))?;
        }
        if parts != Factorization::power(base, 1) {
            self.remember_refinement(base, parts.clone());
        }
        Ok(parts)
    }
}
