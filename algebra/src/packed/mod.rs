//! The polynomial operations under both symbolic arithmetics.
//!
//! FLINT allocates each long coefficient by itself, and that dominates sums and short products. So polynomials in few
//! variables are packed into one list of words, on which those operations run here. Long products, gcds and all
//! polynomials that do not fit go to FLINT.

mod content;
mod digits;
mod divide;
mod gcd_degree;
mod inspect;
mod merge;
mod operand;
mod terms;

pub(crate) use operand::Operand;

use crate::budget::{self, Budget};
use crate::error::Result;
use crate::flint::{Monomial, PolyArena};
use crate::scalar::Scalar;
use crate::{Counters, Poly, Ring};
use gcd_degree::Line;
use rug::{Integer, Rational};
use std::borrow::Cow;
use terms::{Layout, Packed};

/// Up to this exponent, repeated products are quicker than FLINT's power.
const MOST_REPEATED_PRODUCTS: u32 = 16;
const MOST_BUFFERS: usize = 6;

/// Computes with the polynomials of one ring. It counts that work, and charges it to the budget.
#[derive(Debug)]
pub(crate) struct Polynomials {
    pub(crate) ring: Ring,
    layout: Layout,
    /// The line that bounds the degree of a gcd, which is made when a gcd first needs it.
    line: Option<Line>,
    /// The buffers of packed polynomials that are no longer needed, which spare the next ones an allocation.
    buffers: Vec<Vec<i64>>,
    pub(crate) counters: Counters,
    pub(crate) budget: Budget,
}

impl Polynomials {
    pub(crate) fn new(ring: &Ring) -> Self {
        let (ring, layout) = (ring.clone(), Layout::new(ring.arity()));
        Self {
            ring,
            layout,
            line: None,
            buffers: Vec::new(),
            counters: Counters::default(),
            budget: Budget::of(f64::INFINITY),
        }
    }

    pub(crate) fn pack(&self, poly: Poly) -> Operand<'static> {
        if self.layout.fits(0) && self.layout.fits(poly.total_degree()) {
            Operand::Packed(Packed::from_poly(&poly, self.layout))
        } else {
            Operand::Flint(Cow::Owned(poly))
        }
    }

    pub(crate) fn unpack<'a>(&self, operand: &'a Operand<'_>) -> Cow<'a, Poly> {
        match operand {
            Operand::Packed(packed) => Cow::Owned(packed.to_poly(&self.ring, self.layout)),
            Operand::Flint(poly) => Cow::Borrowed(poly),
        }
    }

    /// Drops a polynomial, but keeps its buffer.
    #[inline]
    pub(crate) fn recycle(&mut self, operand: Operand<'_>) {
        if let Operand::Packed(Packed(Cow::Owned(words))) = operand
            && self.buffers.len() < MOST_BUFFERS
        {
            self.buffers.push(words);
        }
    }

    /// Moves a polynomial into an arena, and returns its number.
    pub(crate) fn move_into(&mut self, arena: &mut PolyArena, operand: Operand<'_>) -> usize {
        let number = match operand {
            Operand::Packed(ref packed) => arena.push_words(&packed.0),
            Operand::Flint(poly) => return arena.push(poly.into_owned()),
        };
        self.recycle(operand);
        number
    }

    /// The same polynomial in a buffer of its own size, for keeping.
    pub(crate) fn keep(&mut self, operand: Operand<'_>) -> Operand<'static> {
        if let Operand::Flint(_) = operand {
            return operand.into_owned();
        }
        let copy = operand.borrowed().into_owned();
        self.recycle(operand);
        copy
    }

    fn term(&mut self, coefficient: i64, monomial: i64) -> Operand<'static> {
        Operand::Packed(match (coefficient, monomial) {
            (1, 0) => Packed::ONE,
            _ => Packed::term(coefficient, monomial, self.layout, self.buffers.pop().unwrap_or_default()),
        })
    }

    fn merge(&mut self, pairs: &[[&Packed<'_>; 2]]) -> Packed<'static> {
        merge::sum_of_products(pairs, self.layout, self.buffers.pop().unwrap_or_default())
    }

    /// The numerator and the denominator of a number that is not 0.
    pub(crate) fn constants(&mut self, value: &Scalar) -> [Operand<'static>; 2] {
        match value {
            _ if !self.layout.fits(0) => {
                let value = value.rational();
                [value.numer(), value.denom()].map(|part| self.pack(Poly::constant(&self.ring, part)))
            }
            &Scalar::Small(numerator, denominator) => [self.term(numerator, 0), self.term(denominator, 0)],
            Scalar::Large(value) => {
                [value.numer(), value.denom()].map(|part| Operand::Packed(Packed::constant(part, self.layout)))
            }
        }
    }

    pub(crate) fn one(&self) -> Operand<'static> {
        if self.layout.fits(0) { Operand::Packed(Packed::ONE) } else { self.pack(Poly::one(&self.ring)) }
    }

    pub(crate) fn variable(&mut self, index: usize) -> Operand<'static> {
        match self.layout.fits(1) {
            true => self.term(1, self.layout.power(index, 1)),
            false => self.pack(Poly::variable(&self.ring, index)),
        }
    }

    /// Counts a product and pays for it. Returns its factors if the merge is to make it.
    #[inline]
    fn start_product<'a>(&mut self, a: &'a Operand<'a>, b: &'a Operand<'a>) -> Result<Option<[&'a Packed<'a>; 2]>> {
        self.counters.note_product(a.term_count(), b.term_count());
        if let (Operand::Packed(a), Operand::Packed(b)) = (a, b)
            && merge::suits([a, b], self.layout)
        {
            let per_pair = budget::MERGED_PAIR + budget::PAIR_OF_DIGITS * (a.width() * b.width()) as f64;
            return self.budget.spend(per_pair * (a.len() * b.len()) as f64).map(|()| Some([a, b]));
        }
        if self.budget.is_limited() {
            let sum = budget::FLINT_SUM_PER_TERM * (a.weighted_terms() + b.weighted_terms());
            self.budget.spend(budget::CALL_OF_FLINT + sum + self.price_of_product(a, b))?;
        }
        Ok(None)
    }

    /// The product. A factor of 1 costs nothing.
    pub(crate) fn mul<'a>(&mut self, a: Operand<'a>, b: Operand<'a>) -> Result<Operand<'a>> {
        if a.is_one() || b.is_one() {
            return Ok(if a.is_one() { b } else { a });
        }
        let product = match self.start_product(&a, &b)? {
            Some(factors) => Operand::Packed(self.merge(&[factors])),
            None => self.pack(self.unpack(&a).checked_mul(&self.unpack(&b))?),
        };
        self.recycle(a);
        self.recycle(b);
        Ok(product)
    }

    /// `a * b + c * d`, in one pass where each product has a short factor.
    pub(crate) fn add_products(&mut self, pairs: [[Operand<'_>; 2]; 2]) -> Result<Operand<'static>> {
        let [[a, b], [c, d]] = &pairs;
        if let (Some(left), Some(right)) = (self.start_product(a, b)?, self.start_product(c, d)?) {
            let sum = self.merge(&[left, right]);
            pairs.into_iter().flatten().for_each(|factor| self.recycle(factor));
            return Ok(Operand::Packed(sum));
        }
        // FLINT scales by a constant while it adds.
        let scaled = |first: &Operand<'_>, second| -> Result<(Integer, Cow<'_, Poly>)> {
            let (factor, second) = (self.unpack(first), self.unpack(second));
            Ok(match first.is_constant() {
                true => (factor.leading_coefficient(), second),
                false => (1.into(), Cow::Owned(factor.checked_mul(&second)?)),
            })
        };
        let (left, right) = (scaled(a, b)?, scaled(c, d)?);
        Ok(self.pack(left.1.combine(&left.0, &right.1, &right.0)))
    }

    pub(crate) fn pow<'a>(&mut self, base: Operand<'a>, exponent: u32) -> Result<Operand<'a>> {
        if exponent == 1 {
            return Ok(base);
        }
        let terms = base.term_count();
        self.budget.spend_with(|| budget::power(terms, base.weighted_terms(), exponent))?;
        let power = match &base {
            Operand::Packed(packed) if self.layout.fits(packed.degree().saturating_mul(exponent.into())) => {
                self.packed_power(packed, exponent)
            }
            _ => None,
        };
        let power = match power {
            Some(power) => power,
            None => self.pack(self.unpack(&base).pow(exponent)?),
        };
        self.counters.note_product(terms, power.term_count());
        Ok(power)
    }

    /// `None` where FLINT is quicker.
    fn packed_power(&mut self, base: &Packed<'_>, exponent: u32) -> Option<Operand<'static>> {
        if let &[monomial, 1] = base.body() {
            return Some(self.term(1, monomial * i64::from(exponent)));
        }
        if !(2..=MOST_REPEATED_PRODUCTS).contains(&exponent) || !merge::suits([base, base], self.layout) {
            return None;
        }
        let mut power = self.merge(&[[base, base]]);
        for _ in 2..exponent {
            let next = self.merge(&[[&power, base]]);
            self.recycle(Operand::Packed(std::mem::replace(&mut power, next)));
        }
        Some(Operand::Packed(power))
    }

    /// The signed content, and the primitive part with a positive leading coefficient. Zero has the content 0.
    pub(crate) fn primitive(&self, operand: Operand<'static>) -> (Scalar, Operand<'static>) {
        if operand.term_count() == 0 {
            return (Scalar::ZERO, operand);
        }
        // A full top digit could not hold its own negation.
        let has_room = |packed: &Packed<'_>| packed.bits() + 2 <= packed.width() as u64 * u64::from(digits::BITS);
        let content = if let Operand::Packed(packed) = &operand { packed.content() } else { None };
        match (content, operand) {
            (Some(1), operand) => (Scalar::ONE, operand),
            (Some(content), Operand::Packed(packed)) if content != -1 || has_room(&packed) => {
                (Scalar::quotient(content.into(), 1), Operand::Packed(packed.without_content(content, self.layout)))
            }
            (_, operand) => {
                let mut poly = self.take_poly(operand);
                (Rational::from(poly.make_primitive()).into(), self.pack(poly))
            }
        }
    }

    fn take_poly(&self, operand: Operand<'_>) -> Poly {
        match operand {
            Operand::Packed(packed) => packed.to_poly(&self.ring, self.layout),
            Operand::Flint(poly) => poly.into_owned(),
        }
    }

    /// The gcd of the monomials of a polynomial that is not 0, and the polynomial divided by it.
    pub(crate) fn without_monomial(&self, operand: Operand<'static>) -> (Monomial, Operand<'static>) {
        match operand {
            Operand::Packed(packed) => {
                let powers = packed.monomial_content(self.layout);
                let divisor: i64 = powers.iter().map(|power| self.layout.power(power.0, power.1)).sum();
                (powers, Operand::Packed(if divisor == 0 { packed } else { packed.shifted(-divisor, self.layout) }))
            }
            Operand::Flint(poly) => match poly.term_content() {
                monomial if monomial.is_constant() => (Monomial::new(), Operand::Flint(poly)),
                monomial => {
                    let rest = poly.divide_exactly(&monomial).expect("the gcd of the terms divides their sum");
                    (monomial.sparse_degrees().collect(), self.pack(rest))
                }
            },
        }
    }
}
