//! Algorithm 2 of the paper: the gcd of two factorizations, refining both.

use super::errands::Errand;
use super::{Base, Factorization, Store, single};
use crate::Poly;
use crate::budget::{self, Budget};
use crate::error::Result;

/// A gcd other than 1 and the two cofactors, where `None` stands for 1.
type Split = [Option<Base>; 3];

/// Against a base with this many times its terms, and at least so many, a base is factored. If it is
/// irreducible, divisions then stand in for its gcds.
const LOPSIDED: usize = 40;
const LEAST_LOPSIDED_TERMS: usize = 2000;

/// Two bases, and whether a division can stand in for their gcd since one is irreducible.
pub(super) struct Pair<'a> {
    polys: [&'a Poly; 2],
    is_prime: [bool; 2],
}

impl Pair<'_> {
    fn price(&self) -> f64 {
        let per_term = if self.is_prime.contains(&true) { budget::DIVISION_PER_TERM } else { budget::GCD_PER_TERM };
        per_term * (budget::bulk(self.polys[0]) + budget::bulk(self.polys[1]))
    }

    /// The gcd and the two cofactors, unless they are coprime.
    pub(super) fn split(&self, budget: &mut Budget) -> Result<Option<[Poly; 3]>> {
        budget.spend(self.price())?;
        let ([own, theirs], one) = (self.polys, Poly::one(self.polys[0].ring()));
        let split = match self.is_prime {
            [true, _] => theirs.divide_exactly(own).map(|cofactor| [own.clone(), one, cofactor]),
            [_, true] => own.divide_exactly(theirs).map(|cofactor| [theirs.clone(), cofactor, one]),
            _ => Some(own.gcd_cofactors(theirs)?).filter(|[divisor, ..]| !divisor.is_constant()),
        };
        // Finding the cofactors is as hard as multiplying them back.
        if let Some([divisor, own, theirs]) = &split {
            budget.spend_with(|| budget::product(divisor, own) + budget::product(divisor, theirs))?;
        }
        Ok(split)
    }
}

impl Store {
    /// `[a / g, b / g, g]` for the greatest common divisor `g` (Theorem 2).
    pub fn gcd(&mut self, a: &Factorization, b: &Factorization) -> Result<[Factorization; 3]> {
        if a.is_one() || b.is_one() {
            return Ok([a.clone(), b.clone(), Factorization::default()]);
        }
        let [mut left, mut right, mut common] = self.refined(a)?.split(&self.refined(b)?);
        let (mut left_done, mut right_done) = (Vec::new(), Vec::new());
        while let Some((first, left_exponent)) = left.pop() {
            let mut rest = Some(first);

            while let Some(own) = rest
                && let Some((theirs, right_exponent)) = right.pop()
            {
                let mut their_rest = Some(theirs);
                if let Some([divisor, own_cofactor, their_cofactor]) = self.gcd_of_bases(own, theirs)? {
                    let shared = left_exponent.min(right_exponent);
                    (rest, their_rest) = (own_cofactor, their_cofactor);
                    left = left.mul(&single(divisor, left_exponent - shared))?;
                    right = right.mul(&single(divisor, right_exponent - shared))?;
                    common = common.mul(&single(divisor, shared))?;
                }
                right_done.extend(their_rest.map(|base| (base, right_exponent)));
            }
            left_done.extend(rest.map(|base| (base, left_exponent)));
            right = right.mul(&Factorization::take_product(&mut right_done)?)?;
        }
        Ok([Factorization::take_product(&mut left_done)?, right, common])
    }

    pub(super) fn gcd_of_bases(&mut self, a: Base, b: Base) -> Result<Option<Split>> {
        // The paper takes any two irreducible bases to be coprime, but a split can make them equal.
        if a == b {
            self.counters.gcd_avoided += 1;
            return Ok(Some([Some(a), None, None]));
        }
        if a > b {
            return Ok(self.gcd_of_bases(b, a)?.map(|[divisor, theirs, own]| [divisor, own, theirs]));
        }
        let (own, theirs) = (&self.known[a.index()], &self.known[b.index()]);
        let disjoint = self.options.gcd_shortcuts && own.variables & theirs.variables == 0;
        let known = if disjoint || (own.irreducible && theirs.irreducible) {
            Some(None)
        } else {
            self.gcds.get(&(a, b)).copied()
        };
        if let Some(split) = known {
            self.counters.gcd_avoided += 1;
            return Ok(split);
        }
        for (short, long) in [(a, b), (b, a)] {
            let [own, theirs] = [short, long].map(|base| self.polynomial(base).term_count());
            let is_lopsided = theirs >= LEAST_LOPSIDED_TERMS.max(LOPSIDED * own);
            if is_lopsided && self.options.gcd_shortcuts && self.options.irreducibility {
                self.split_fully(short)?;
            }
        }
        self.put_off(|store| store.pair(a, b).price(), || Errand::Gcd(a, b))?;
        let (is_prime, polys) = (self.pair(a, b).is_prime, [a, b].map(|base| self.arena.get(base.index())));
        let parts = Pair { polys, is_prime }.split(&mut self.budget)?;
        self.keep_gcd(a, b, parts)
    }

    pub(super) fn pair(&self, a: Base, b: Base) -> Pair<'_> {
        let is_prime = |base: Base| self.options.gcd_shortcuts && self.known[base.index()].irreducible;
        Pair { polys: [a, b].map(|base| self.polynomial(base)), is_prime: [a, b].map(is_prime) }
    }

    pub(super) fn keep_gcd(&mut self, a: Base, b: Base, parts: Option<[Poly; 3]>) -> Result<Option<Split>> {
        self.counters.gcd_calls += 1;
        let split = parts.map(|parts| parts.map(|part| self.intern_normal(part)));
        if let Some([divisor, own, theirs]) = split {
            for (base, cofactor) in [(a, own), (b, theirs)] {
                if cofactor.is_some() {
                    self.remember_refinement(base, single(divisor, 1).mul(&single(cofactor, 1))?);
                }
            }
        }
        if self.options.gcd_cache {
            self.gcds.insert((a, b), split);
        }
        Ok(split)
    }
}
