//! The gcd and exact division of primitive polynomials with positive leading coefficients. FLINT does both, unless a
//! bound on the gcd's degree gives the answer first.

use super::{Line, Operand, Polynomials};
use crate::budget;
use crate::error::Result;

impl Polynomials {
    fn gcd_degree(&mut self, a: &Operand<'_>, b: &Operand<'_>) -> Result<Option<u64>> {
        self.pay_per_term(budget::LINE_PER_TERM, a, b)?;
        Ok(self.line.get_or_insert_with(|| Line::new(self.layout)).gcd_degree(a, b, self.layout))
    }

    /// `[g, a / g, b / g]` for the gcd `g`, or `None` if that is 1.
    pub(crate) fn gcd_cofactors(&mut self, a: &Operand<'_>, b: &Operand<'_>) -> Result<Option<[Operand<'static>; 3]>> {
        self.counters.gcd_calls += 1;
        if self.gcd_degree(a, b)? == Some(0) {
            return Ok(None);
        }
        self.pay_per_term(budget::GCD_PER_TERM, a, b)?;
        let parts = self.unpack(a).gcd_cofactors(&self.unpack(b))?;
        if parts[0].is_constant() {
            return Ok(None);
        }
        let parts = parts.map(|part| self.pack(part));
        self.pay_for_division(&parts[0], &parts[1..])?;
        Ok(Some(parts))
    }

    /// The same as [`Self::gcd_cofactors`] for an irreducible `a`, by trial division.
    pub(crate) fn gcd_with_irreducible(
        &mut self,
        a: &Operand<'_>,
        b: &Operand<'_>,
    ) -> Result<Option<[Operand<'static>; 3]>> {
        self.counters.gcd_calls += 1;
        // A trial division fails early, so the bound pays only where it spares unpacking.
        if matches!(b, Operand::Packed(_)) && self.gcd_degree(a, b)?.is_some_and(|degree| degree < a.total_degree()) {
            return Ok(None);
        }
        self.pay_per_term(budget::DIVISION_PER_TERM, a, b)?;
        let quotient = self.unpack(b).divide_exactly(&self.unpack(a)).map(|quotient| self.pack(quotient));
        self.pay_for_division(a, quotient.as_slice())?;
        Ok(quotient.map(|quotient| [a.borrowed().into_owned(), self.one(), quotient]))
    }

    fn pay_per_term(&mut self, price: f64, a: &Operand<'_>, b: &Operand<'_>) -> Result<()> {
        self.budget.spend_with(|| price * (a.weighted_terms() + b.weighted_terms()))
    }

    /// Finding quotients is as hard as multiplying them back.
    fn pay_for_division(&mut self, divisor: &Operand<'_>, quotients: &[Operand<'_>]) -> Result<()> {
        if self.budget.is_limited() {
            self.budget.spend(quotients.iter().map(|quotient| self.price_of_product(divisor, quotient)).sum())?;
        }
        Ok(())
    }
}
