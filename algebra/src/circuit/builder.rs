//! The arithmetic that makes a circuit. It shares equal nodes as they are made, and folds constants.

use super::fingerprint::{Fingerprint, Fingerprinter};
use super::{Circuit, POLE, compact};
use crate::error::Result;
use crate::tape::{MINUS_ONE, ONE, Operation, Product, ZERO, spread};
use crate::{Arithmetic, Counters, Fraction, Poly, Program, Register, Ring, Size};
use hashbrown::{HashMap, HashTable};
use rug::Rational;
use smallvec::SmallVec;
use std::sync::Arc;

/// Constants are folded while they have no more bits than this. A large part with no parameters
/// stays a graph, which is much shorter than its value.
const MOST_FOLDED_BITS: u32 = 256;

/// Records a [`Circuit`]. Sizes are estimates, from the depth of multiplication.
pub struct CircuitBuilder {
    pub(super) program: Program,
    trusts_fingerprints: bool,
    fingerprinter: Fingerprinter,
    prints: Vec<Fingerprint>,
    degrees: Vec<u32>,
    /// Up to the last constant. It is much smaller than the program, so it stays in the cache.
    is_constant: Vec<bool>,
    /// Each node, with half a word of its fingerprint.
    by_print: HashTable<(u32, u32)>,
    constants: HashMap<Rational, u32>,
    parameters: HashMap<usize, u32>,
    pub(super) polynomials: HashMap<Poly, u32>,
    /// Fingerprints that were looked up, and whether one of them alone has decided anything.
    lookups: u64,
    has_guessed: bool,
    counters: Counters,
}

fn is_small(value: &Rational) -> bool {
    value.numer().significant_bits() + value.denom().significant_bits() <= MOST_FOLDED_BITS
}

impl CircuitBuilder {
    /// With `trusts_fingerprints`, nodes that agree at random points modulo random primes are taken to be
    /// equal. That finds identities such as `x + (1-x) = 1`, at the price of [`Self::error_bound`].
    pub fn new(ring: &Ring, trusts_fingerprints: bool) -> Self {
        let mut builder = Self {
            program: Program::empty(ring),
            trusts_fingerprints,
            fingerprinter: Fingerprinter::new(),
            prints: Vec::new(),
            degrees: Vec::new(),
            is_constant: Vec::new(),
            by_print: HashTable::new(),
            constants: HashMap::new(),
            parameters: HashMap::new(),
            polynomials: HashMap::new(),
            lookups: 0,
            has_guessed: false,
            counters: Counters::default(),
        };
        [0, 1, -1].into_iter().for_each(|value| _ = builder.constant(value.into()));
        builder
    }

    /// An upper bound on the chance that two different nodes were taken to be equal, if no node's function
    /// has a higher degree than this, or more bits in the sum of its coefficients.
    pub fn error_bound(&self, degree: f64, bits: f64) -> f64 {
        let pairs = self.lookups as f64 * (self.prints.len() + 1) as f64;
        let chance = Fingerprinter::chance_of_collision(2.0 * degree, 2.0 * bits + 1.0);
        if self.has_guessed { (pairs * chance).min(1.0) } else { 0.0 }
    }

    /// The circuit of `outputs`, without what they do not need.
    pub fn finish(self, outputs: &[Register]) -> Result<Circuit> {
        let program = { self }.program;
        let needed = program.pruned(outputs.iter().map(|register| register.0).collect());
        Ok(Circuit(Arc::new(compact::compacted(&needed)?)))
    }

    /// Describes the node that was pushed last.
    fn note(&mut self, print: Fingerprint, degree: u32) -> u32 {
        let register = self.prints.len() as u32;
        self.prints.push(print);
        self.degrees.push(degree);
        self.by_print.insert_unique(spread(print[2] as u32), (register, print[2] as u32), |entry| spread(entry.1));
        register
    }

    /// An earlier node with this fingerprint. `is_same` says whether it is equal by its very form.
    #[inline]
    fn find(&mut self, print: Fingerprint, is_same: impl Fn(&Program, u32) -> bool) -> Option<u32> {
        self.lookups += 1;
        let matches = |&(register, half): &(u32, u32)| {
            half == print[2] as u32
                && self.prints[register as usize] == print
                && (self.trusts_fingerprints || is_same(&self.program, register))
        };
        let found = match self.by_print.find(spread(print[2] as u32), matches) {
            Some(entry) => entry.0,
            None if self.trusts_fingerprints => {
                self.fingerprinter.as_constant(print).map(|value| self.constant(value))?
            }
            None => return None,
        };
        self.counters.memo_hits += 1;
        self.has_guessed = self.has_guessed || !is_same(&self.program, found);
        Some(found)
    }

    pub(super) fn constant(&mut self, value: Rational) -> u32 {
        if let Some(&register) = self.constants.get(&value) {
            return register;
        }
        let (print, register) = (self.fingerprinter.constant(&value), self.program.push_constant(value.clone()));
        self.constants.insert(value, register);
        self.is_constant.resize(register as usize, false);
        self.is_constant.push(true);
        self.note(print, 0)
    }

    pub(super) fn parameter(&mut self, index: usize) -> u32 {
        if let Some(&register) = self.parameters.get(&index) {
            return register;
        }
        let (print, register) = (self.fingerprinter.random(), self.program.push(Operation::Parameter(index as u32)));
        self.parameters.insert(index, register);
        self.note(print, 1)
    }

    /// Replaces the products of two constants by their sum, if that is small.
    fn fold_constants(&mut self, products: &mut SmallVec<[Product; 4]>) {
        let program = &self.program;
        let constants = |&[a, b]: &Product| {
            let is_candidate = (b as usize) < self.is_constant.len() && self.is_constant[b as usize];
            is_candidate.then(|| program.as_constant(a).zip(program.as_constant(b))).flatten()
        };
        let mut folded = products.iter().filter(|product| constants(product).is_some());
        if matches!((folded.next(), folded.next()), (None, _) | (Some([ONE, _]), None)) {
            return;
        }
        let add = |sum: Rational, (a, b): (&Rational, &Rational)| Some(sum + Rational::from(a * b)).filter(is_small);
        if let Some(sum) = products.iter().filter_map(constants).try_fold(Rational::new(), add) {
            products.retain(|product| constants(product).is_none());
            products.extend((sum != 0).then(|| [ONE, self.constant(sum)]));
        }
    }

    pub(super) fn sum(&mut self, products: impl IntoIterator<Item = Product>) -> Result<u32> {
        let ordered = products.into_iter().map(|[a, b]| [a.min(b), a.max(b)]);
        let mut products: SmallVec<[Product; 4]> = ordered.collect();
        products.retain(|product| product[0] != ZERO);
        self.fold_constants(&mut products);
        match products[..] {
            [] => return Ok(ZERO),
            [[ONE, only]] => return Ok(only),
            _ => self.counters.term_operations += products.len() as u64,
        }
        let print = self.fingerprinter.sum(&products, &self.prints);
        if let Some(known) = self.find(print, |program, register| *program.summands(register) == products[..]) {
            return Ok(known);
        }
        let degrees = products.iter().map(|&[a, b]| self.degrees[a as usize].saturating_add(self.degrees[b as usize]));
        let degree = degrees.max().unwrap_or(0);
        self.program.push_sum(products)?;
        Ok(self.note(print, degree))
    }

    pub(super) fn inverse(&mut self, operand: u32) -> Result<u32> {
        match (self.program.operations[operand as usize], self.program.as_constant(operand)) {
            _ if operand == ZERO => return Err(POLE),
            (Operation::Inverse(original), _) => return Ok(original),
            (_, Some(value)) => return Ok(self.constant(value.clone().recip())),
            _ => {}
        }
        let print = self.fingerprinter.inverse(self.prints[operand as usize]);
        let is_same = |program: &Program, register: u32| matches!(program.operations[register as usize], Operation::Inverse(own) if own == operand);
        Ok(self.find(print, is_same).unwrap_or_else(|| {
            self.program.push(Operation::Inverse(operand));
            self.note(print, self.degrees[operand as usize])
        }))
    }
}

impl Arithmetic for CircuitBuilder {
    type Value = Register;

    fn import(&mut self, fraction: &Fraction) -> Result<Register> {
        self.import_fraction(fraction).map(Register)
    }

    fn zero(&self) -> Register {
        Register(ZERO)
    }

    fn one(&self) -> Register {
        Register(ONE)
    }

    fn add(&mut self, a: &Register, b: &Register) -> Result<Register> {
        self.sum([[ONE, a.0.min(b.0)], [ONE, a.0.max(b.0)]]).map(Register)
    }

    fn mul(&mut self, a: &Register, b: &Register) -> Result<Register> {
        self.sum([[a.0, b.0]]).map(Register)
    }

    fn one_minus(&mut self, a: &Register) -> Result<Register> {
        self.sum([[ONE, ONE], [MINUS_ONE, a.0]]).map(Register)
    }

    fn invert(&mut self, a: &Register) -> Result<Register> {
        self.inverse(a.0).map(Register)
    }

    fn size(&self, a: &Register) -> Size {
        Size::of_degree(self.degrees[a.0 as usize].into())
    }

    fn counters(&self) -> &Counters {
        &self.counters
    }

    fn add_product(&mut self, sum: &Register, a: &Register, b: &Register) -> Result<Register> {
        self.sum([[ONE, sum.0], [a.0, b.0]]).map(Register)
    }

    fn dot(&mut self, pairs: &[(Register, Register)]) -> Result<Register> {
        self.sum(pairs.iter().map(|(a, b)| [a.0, b.0])).map(Register)
    }
}
