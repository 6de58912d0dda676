//! The polynomial store: interned bases in an arena, and what has been learnt about them.

mod factorization;
mod gcd;
mod irreducible;
mod reclaim;
mod sum;

pub use factorization::Factorization;

use crate::error::Result;
use crate::flint::{PolyArena, Stored};
use crate::packed::{Operand, Polynomials};
use crate::scalar::Scalar;
use crate::{Counters, Poly, Ring};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rug::Integer;
use std::borrow::Cow;
use std::cell::OnceCell;
use std::hash::BuildHasher;

/// The handle of a primitive, non-constant polynomial with a positive leading coefficient.
/// It has meaning only in the store that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Base(u32);

impl Base {
    pub(crate) fn numbered(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The techniques of the factored arithmetic. None changes a result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StoreOptions {
    /// Keep products as factorizations. Off, each is multiplied out into one base.
    pub factorization: bool,
    /// Remember how a gcd split a base.
    pub refinement: bool,
    /// Take two distinct irreducible bases to be coprime.
    pub irreducibility: bool,
    /// Remember the gcd of each pair of bases.
    pub gcd_cache: bool,
    /// Skip gcds that cannot be other than 1, and divide where one base is irreducible.
    pub gcd_shortcuts: bool,
    /// Share equal values, and remember sums and products by their operands, and sums by their cofactors too.
    pub memo: bool,
    /// Factor each new base into irreducibles.
    pub full_factoring: bool,
    /// Reclaim dead polynomials when the arena passes this many bytes.
    pub pool_bytes: Option<usize>,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            factorization: true,
            refinement: true,
            irreducibility: true,
            gcd_cache: true,
            gcd_shortcuts: true,
            memo: true,
            full_factoring: false,
            pool_bytes: None,
        }
    }
}

struct Knowledge {
    hash: u64,
    /// Bit `i % 64` is set if variable `i` occurs.
    variables: u64,
    degree: u32,
    terms: u32,
    irreducible: bool,
    refinement: Option<Box<Factorization>>,
    /// A packed polynomial in FLINT's form, once [`Store::polynomial`] has been asked for it.
    unpacked: OnceCell<Box<Poly>>,
}

/// Two cofactors, and the ratio of their coefficients.
type SumKey = (Factorization, Factorization, Scalar);

/// Interns polynomials, and computes with their factorizations (Section 4 of the paper).
pub struct Store {
    pub(crate) polynomials: Polynomials,
    options: StoreOptions,
    arena: PolyArena,
    known: Vec<Knowledge>,
    index: HashTable<Base>,
    hasher: DefaultHashBuilder,
    /// For a pair in rising order: `None` if coprime, else its gcd and the two cofactors.
    gcds: HashMap<(Base, Base), Option<[Option<Base>; 3]>>,
    sums: HashMap<SumKey, (Scalar, Factorization)>,
}

impl Store {
    /// An empty store.
    pub fn new(ring: &Ring, options: StoreOptions) -> Self {
        Self {
            polynomials: Polynomials::new(ring),
            options,
            arena: PolyArena::default(),
            known: Vec::new(),
            index: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            gcds: HashMap::new(),
            sums: HashMap::new(),
        }
    }

    pub(crate) fn ring(&self) -> &Ring {
        &self.polynomials.ring
    }

    pub(crate) fn options(&self) -> &StoreOptions {
        &self.options
    }

    /// The work done so far.
    pub fn counters(&self) -> &Counters {
        &self.polynomials.counters
    }

    /// The polynomial behind a handle.
    pub fn polynomial(&self, base: Base) -> &Poly {
        match self.arena.get(base.index()) {
            Stored::Flint(poly) => poly,
            Stored::Words(_) => self.known[base.index()].unpacked.get_or_init(|| Box::new(self.to_poly(base))),
        }
    }

    pub(crate) fn to_poly(&self, base: Base) -> Poly {
        self.polynomials.unpack(&self.operand(base)).into_owned()
    }

    fn operand(&self, base: Base) -> Operand<'_> {
        self.arena.get(base.index()).into()
    }

    #[inline]
    pub(crate) fn degree(&self, base: Base) -> u64 {
        self.known[base.index()].degree.into()
    }

    #[inline]
    pub(crate) fn term_count(&self, base: Base) -> usize {
        self.known[base.index()].terms as usize
    }

    /// The handle of a polynomial in normal form, or `None` for 1.
    fn intern_normal(&mut self, poly: Operand<'_>) -> Option<Base> {
        if poly.is_constant() {
            return None;
        }
        let hash = self.hasher.hash_one(&poly);
        let is_same = |&base: &Base| self.known[base.index()].hash == hash && self.operand(base) == poly;
        if let Some(&base) = self.index.find(hash, is_same) {
            self.polynomials.recycle(poly);
            return Some(base);
        }
        let (terms, degree) = (poly.term_count(), poly.total_degree());
        self.known.push(Knowledge {
            hash,
            variables: self.polynomials.variable_mask(&poly),
            degree: degree as u32,
            terms: u32::try_from(terms).unwrap_or(u32::MAX),
            irreducible: self.options.irreducibility && self.polynomials.is_plainly_irreducible(&poly),
            refinement: None,
            unpacked: OnceCell::new(),
        });
        let base = Base(self.polynomials.move_into(&mut self.arena, poly) as u32);
        self.index.insert_unique(hash, base, |base| self.known[base.index()].hash);
        let counters = &mut self.polynomials.counters;
        counters.note_polynomial(terms, degree);
        counters.arena_bytes = counters.arena_bytes.max(self.arena.bytes() as u64);
        Some(base)
    }

    /// The signed content of `poly`, and the rest as one base.
    pub fn intern(&mut self, mut poly: Poly) -> (Integer, Factorization) {
        let content = poly.make_primitive();
        (content, single(self.intern_normal(self.polynomials.pack(poly)), 1))
    }

    /// Like [`Self::intern`], but with every factor that is free to find or already known.
    pub(crate) fn intern_factored(&mut self, poly: Operand<'static>) -> Result<(Scalar, Factorization)> {
        let (content, poly) = self.polynomials.primitive(poly);
        if !self.options.factorization || poly.is_constant() {
            return Ok((content, single(self.intern_normal(poly), 1)));
        }
        let (monomial, poly) = self.polynomials.without_monomial(poly);
        let mut factors = Factorization::default();
        for (variable, exponent) in monomial {
            let variable = self.polynomials.variable(variable);
            let base = self.intern_normal(variable);
            factors.insert(base, exponent as u32)?;
        }
        let base = self.intern_normal(poly);
        match base {
            Some(base) if self.options.full_factoring => {
                self.polynomials.counters.factorings += 1;
                factors = factors.mul(&self.split_fully(base)?)?;
            }
            _ => factors.insert(base, 1)?,
        }
        Ok((content, self.refine(factors)?))
    }

    /// `factors` with every remembered refinement applied.
    pub fn refined(&self, factors: &Factorization) -> Result<Factorization> {
        self.refine(factors.clone())
    }

    #[inline]
    fn is_refined(&self, factors: &Factorization) -> bool {
        self.polynomials.counters.refinements == 0
            || factors.factors().iter().all(|power| self.known[power.0.index()].refinement.is_none())
    }

    /// The same as [`Self::refined`], with no copy where nothing changes.
    #[inline]
    pub(crate) fn refined_view<'a>(&self, factors: &'a Factorization) -> Result<Cow<'a, Factorization>> {
        if self.is_refined(factors) { Ok(Cow::Borrowed(factors)) } else { self.refined(factors).map(Cow::Owned) }
    }

    #[inline]
    pub(crate) fn refine(&self, factors: Factorization) -> Result<Factorization> {
        if self.is_refined(&factors) { Ok(factors) } else { self.apply_refinements(factors) }
    }

    fn apply_refinements(&self, mut current: Factorization) -> Result<Factorization> {
        loop {
            let split = current.factors().iter().find_map(|&(base, exponent)| {
                self.known[base.index()].refinement.as_ref().map(|parts| (base, exponent, parts))
            });
            let Some((base, exponent, parts)) = split else { return Ok(current) };
            current = current.div(&Factorization::power(base, exponent)).mul_power(parts, exponent)?;
        }
    }

    fn remember_refinement(&mut self, base: Base, parts: Factorization) {
        let knowledge = &mut self.known[base.index()];
        if self.options.refinement && self.options.factorization && knowledge.refinement.is_none() {
            knowledge.refinement = Some(Box::new(parts));
            self.polynomials.counters.refinements += 1;
        }
    }
}

/// One power of a base, where `None` stands for 1.
fn single(base: Option<Base>, exponent: u32) -> Factorization {
    base.map(|base| Factorization::power(base, exponent)).unwrap_or_default()
}
