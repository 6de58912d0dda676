//! Algorithm 2 of the paper: the gcd of two factorizations, which refines both on the way.

use super::{Base, Factorization, Store, single};
use crate::error::Result;
use crate::packed::Operand;

/// A gcd other than 1 and the two cofactors, where `None` stands for 1.
type Split = [Option<Base>; 3];

/// A base is factored when it meets one with this many times its terms, and at least so many. If it is irreducible,
/// trial divisions then stand in for its gcds.
const LOPSIDED: usize = 40;
const LEAST_LOPSIDED_TERMS: usize = 2000;

impl Store {
    /// `[a / g, b / g, g]` for the greatest common divisor `g` (Theorem 2).
    pub fn gcd(&mut self, a: &Factorization, b: &Factorization) -> Result<[Factorization; 3]> {
        if a.is_one() || b.is_one() {
            return Ok([a.clone(), b.clone(), Factorization::default()]);
        }
        let [mut left, mut right, mut common] = self.refined(a)?.split(&self.refined(b)?);
        let (mut left_done, mut right_done) = (Vec::new(), Vec::new());
        while let Some((first, left_exponent)) = left.pop() {
            let mut left_rest = Some(first);
            while let Some(left_base) = left_rest
                && let Some((right_base, right_exponent)) = right.pop()
            {
                let mut right_rest = Some(right_base);
                if let Some([divisor, left_cofactor, right_cofactor]) = self.gcd_of_bases(left_base, right_base)? {
                    let shared = left_exponent.min(right_exponent);
                    (left_rest, right_rest) = (left_cofactor, right_cofactor);
                    left = left.mul(&single(divisor, left_exponent - shared))?;
                    right = right.mul(&single(divisor, right_exponent - shared))?;
                    common = common.mul(&single(divisor, shared))?;
                }
                right_done.extend(right_rest.map(|base| (base, right_exponent)));
            }
            left_done.extend(left_rest.map(|base| (base, left_exponent)));
            right = right.mul(&Factorization::take_product(&mut right_done)?)?;
        }
        Ok([Factorization::take_product(&mut left_done)?, right, common])
    }

    /// `None` if the two are coprime. It answers from what the store knows where it can, and remembers the rest.
    fn gcd_of_bases(&mut self, a: Base, b: Base) -> Result<Option<Split>> {
        // The paper takes any two irreducible bases to be coprime, but a split can make them equal.
        if a == b {
            self.polynomials.counters.gcd_avoided += 1;
            return Ok(Some([Some(a), None, None]));
        }
        if a > b {
            return Ok(self.gcd_of_bases(b, a)?.map(|[divisor, of_b, of_a]| [divisor, of_a, of_b]));
        }
        let (left, right) = (&self.known[a.index()], &self.known[b.index()]);
        let are_disjoint = self.options.gcd_shortcuts && left.variables & right.variables == 0;
        let are_coprime = are_disjoint || (left.irreducible && right.irreducible);
        if let Some(&split) = if are_coprime { Some(&None) } else { self.gcds.get(&(a, b)) } {
            self.polynomials.counters.gcd_avoided += 1;
            return Ok(split);
        }
        let split = self.gcd_of_polynomials(a, b)?.map(|parts| parts.map(|part| self.intern_normal(part)));
        if let Some([divisor, of_a, of_b]) = split {
            for (base, cofactor) in [(a, of_a), (b, of_b)] {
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

    /// The gcd and the two cofactors by FLINT, or by trial division where one base is irreducible.
    fn gcd_of_polynomials(&mut self, a: Base, b: Base) -> Result<Option<[Operand<'static>; 3]>> {
        for (short, long) in [(a, b), (b, a)] {
            let least = LEAST_LOPSIDED_TERMS.max(LOPSIDED * self.term_count(short));
            if self.term_count(long) >= least && self.options.gcd_shortcuts && self.options.irreducibility {
                self.split_fully(short)?;
            }
        }
        let is_prime = [a, b].map(|base| self.options.gcd_shortcuts && self.known[base.index()].irreducible);
        let ([a, b], polynomials) =
            ([a, b].map(|base| Operand::from(self.arena.get(base.index()))), &mut self.polynomials);
        Ok(match is_prime {
            [true, _] => polynomials.divide_exactly(&b, &a)?.map(|of_b| [a.into_owned(), polynomials.one(), of_b]),
            [_, true] => polynomials.divide_exactly(&a, &b)?.map(|of_a| [b.into_owned(), of_a, polynomials.one()]),
            _ => polynomials.gcd_cofactors(&a, &b)?,
        })
    }
}
