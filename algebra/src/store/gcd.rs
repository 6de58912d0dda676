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
        let [mut left, mut right, mut common] = self.refined_view(a)?.split(&*self.refined_view(b)?);
        let is_irreducible = |power: &(Base, u32)| self.known[power.0.index()].irreducible;
        if left.factors().iter().chain(right.factors()).all(is_irreducible) {
            let pairs = (left.factors().len() * right.factors().len()) as u64;
            self.polynomials.counters.gcd_avoided += pairs;
            self.polynomials.counters.irreducible_pairs += pairs;
            return Ok([left, right, common]);
        }
        // The paper's F1 and F2 are `left` and `right`. What is known to be coprime moves to F1' and F2'.
        let mut left_done = Factorization::default();
        while let Some((first, left_exponent)) = left.pop() {
            let (mut left_rest, mut right_done) = (Some(first), Factorization::default());
            while let Some(left_base) = left_rest
                && let Some((place, [divisor, left_cofactor, right_cofactor])) = self.find_divisor(left_base, &right)?
            {
                let right_exponent = right.factors()[place].1;
                let shared = left_exponent.min(right_exponent);
                right_done = right_done.mul(&right.split_off(place + 1))?;
                right.pop();
                left_rest = left_cofactor;
                right_done.insert(right_cofactor, right_exponent)?;
                left.insert(divisor, left_exponent - shared)?;
                right.insert(divisor, right_exponent - shared)?;
                common.insert(divisor, shared)?;
            }
            left_done.insert(left_rest, left_exponent)?;
            if !right_done.is_one() {
                right = right.mul(&right_done)?;
            }
        }
        Ok([left_done, right, common])
    }

    /// The place of the last of `others` that has a common divisor with `base`, and how the two split.
    fn find_divisor(&mut self, base: Base, others: &Factorization) -> Result<Option<(usize, Split)>> {
        for (place, &(other, _)) in others.factors().iter().enumerate().rev() {
            if base != other && self.are_known_coprime(base, other) {
                self.polynomials.counters.gcd_avoided += 1;
            } else if let Some(split) = self.gcd_of_bases(base, other)? {
                return Ok(Some((place, split)));
            }
        }
        Ok(None)
    }

    /// Whether two distinct bases are both irreducible, or have no variable in common.
    #[inline]
    fn are_known_coprime(&mut self, a: Base, b: Base) -> bool {
        let (a, b) = (&self.known[a.index()], &self.known[b.index()]);
        self.polynomials.counters.irreducible_pairs += u64::from(a.irreducible && b.irreducible);
        (a.irreducible && b.irreducible) || (self.options.gcd_shortcuts && a.variables & b.variables == 0)
    }

    /// `None` if the two are coprime. The store remembers how they split.
    fn gcd_of_bases(&mut self, a: Base, b: Base) -> Result<Option<Split>> {
        // The paper takes any two irreducible bases to be coprime, but a split can make them equal.
        if a == b {
            self.polynomials.counters.gcd_avoided += 1;
            return Ok(Some([Some(a), None, None]));
        }
        if a > b {
            return Ok(self.gcd_of_bases(b, a)?.map(|[divisor, of_b, of_a]| [divisor, of_a, of_b]));
        }
        if let Some(&split) = self.gcds.get(&(a, b)) {
            self.polynomials.counters.gcd_avoided += 1;
            self.polynomials.counters.gcd_cache_hits += 1;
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
            [true, _] => polynomials.gcd_with_irreducible(&a, &b)?,
            [_, true] => polynomials.gcd_with_irreducible(&b, &a)?.map(|[divisor, of_b, of_a]| [divisor, of_a, of_b]),
            _ => polynomials.gcd_cofactors(&a, &b)?,
        })
    }
}
