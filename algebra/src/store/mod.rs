//! The polynomial store: interned bases in an arena, and what has been learnt about them.

mod factorization;
mod gcd;
mod irreducible;
mod reclaim;
mod scalar;
mod sum;

pub use factorization::Factorization;
pub(crate) use scalar::Scalar;

use crate::budget::Budget;
use crate::error::Result;
use crate::flint::PolyArena;
use crate::{Counters, Poly, Ring};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rug::Integer;
use std::hash::BuildHasher;

/// The handle of a primitive, non-constant polynomial with a positive leading coefficient.
/// It has meaning only in the store that gave it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Base(u32);

impl Base {
    fn index(self) -> usize {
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
    /// Remember sums by their cofactors.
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
    irreducible: bool,
    refinement: Option<Box<Factorization>>,
}

/// Two cofactors, and the ratio of their coefficients.
type SumKey = (Factorization, Factorization, Scalar);

/// Interns polynomials, and computes with their factorizations (Section 4 of the paper).
pub struct Store {
    ring: Ring,
    options: StoreOptions,
    arena: PolyArena,
    known: Vec<Knowledge>,
    index: HashTable<Base>,
    hasher: DefaultHashBuilder,
    /// For a pair in rising order: `None` if coprime, else its gcd and the two cofactors.
    gcds: HashMap<(Base, Base), Option<[Option<Base>; 3]>>,
    sums: HashMap<SumKey, (Scalar, Factorization)>,
    counters: Counters,
    pub(crate) budget: Budget,
}

impl Store {
    /// An empty store.
    pub fn new(ring: &Ring, options: StoreOptions) -> Self {
        Self {
            ring: ring.clone(),
            options,
            arena: PolyArena::default(),
            known: Vec::new(),
            index: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            gcds: HashMap::new(),
            sums: HashMap::new(),
            counters: Counters::default(),
            budget: Budget::of(f64::INFINITY),
        }
    }

    pub(crate) fn ring(&self) -> &Ring {
        &self.ring
    }

    pub(crate) fn options(&self) -> &StoreOptions {
        &self.options
    }

    /// The work done so far.
    pub fn counters(&self) -> &Counters {
        &self.counters
    }

    /// The polynomial behind a handle.
    pub fn polynomial(&self, base: Base) -> &Poly {
        self.arena.get(base.index())
    }

    pub(crate) fn degree(&self, base: Base) -> u64 {
        self.known[base.index()].degree.into()
    }

    /// The handle of a polynomial in normal form, or `None` for 1.
    fn intern_normal(&mut self, poly: Poly) -> Option<Base> {
        if poly.is_constant() {
            return None;
        }
        let hash = self.hasher.hash_one(&poly);
        if let Some(&base) = self.index.find(hash, |base| *self.arena.get(base.index()) == poly) {
            return Some(base);
        }
        let degree = poly.total_degree();
        let occurring = poly.sparse_degrees();
        self.counters.note_polynomial(poly.term_count(), degree);
        self.known.push(Knowledge {
            hash,
            variables: occurring.fold(0, |mask, (variable, _)| mask | 1 << (variable % 64)),
            degree: degree as u32,
            irreducible: self.options.irreducibility && poly.is_plainly_irreducible(),
            refinement: None,
        });
        let base = Base(self.arena.push(poly) as u32);
        self.index.insert_unique(hash, base, |base| self.known[base.index()].hash);
        self.counters.arena_bytes = self.counters.arena_bytes.max(self.arena.bytes() as u64);
        Some(base)
    }

    /// The signed content of `poly`, and the rest as one base.
    pub fn intern(&mut self, mut poly: Poly) -> (Integer, Factorization) {
        let content = poly.make_primitive();
        (content, single(self.intern_normal(poly), 1))
    }

    /// Like [`Self::intern`], but with every factor that is free to find or already known.
    pub(crate) fn intern_factored(&mut self, mut poly: Poly) -> Result<(Integer, Factorization)> {
        if !self.options.factorization || poly.is_constant() {
            return Ok(self.intern(poly));
        }
        let content = poly.make_primitive();
        let mut factors = Factorization::default();
        let monomial = poly.term_content();
        if !monomial.is_constant() {
            poly = poly.divide_exactly(&monomial).expect("the gcd of the terms divides their sum");
            for (variable, exponent) in monomial.sparse_degrees() {
                let base = self.intern_normal(Poly::variable(&self.ring, variable));
                factors = factors.mul(&single(base, exponent as u32))?;
            }
        }
        let base = self.intern_normal(poly);
        let rest = match base {
            Some(base) if self.options.full_factoring => self.split_fully(base)?,
            _ => single(base, 1),
        };
        Ok((content, self.refine(factors.mul(&rest)?)?))
    }

    /// `factors` with every remembered refinement applied.
    pub fn refined(&self, factors: &Factorization) -> Result<Factorization> {
        self.refine(factors.clone())
    }

    #[inline]
    pub(crate) fn refine(&self, mut current: Factorization) -> Result<Factorization> {
        if self.counters.refinements == 0 {
            return Ok(current);
        }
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
            self.counters.refinements += 1;
        }
    }
}

/// One power of a base, where `None` stands for 1.
fn single(base: Option<Base>, exponent: u32) -> Factorization {
    base.map(|base| Factorization::power(base, exponent)).unwrap_or_default()
}
