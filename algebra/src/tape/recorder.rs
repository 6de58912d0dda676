//! Records operations as a straight-line program, with hash-consing: an operation that is there already is reused.

use super::fingerprint::{Fingerprint, Fingerprints};
use super::{MINUS_ONE, ONE, Operation, Product, Program, ZERO};
use crate::error::{Error, Result};
use crate::{Counters, Poly, Ring};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rug::Rational;
use std::hash::BuildHasher;

/// Constants are folded while they have no more bits than this. A large part with no parameters
/// stays a graph, which is much shorter than its value.
const MOST_FOLDED_BITS: u32 = 256;

/// When two operations count as one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sharing {
    None,
    /// Hash-consing: operations with the same operands are one.
    Structural,
    /// Operations that agree at random points modulo random primes are one, which has a chance of error.
    ByFingerprint,
}

/// Half a word of an operation's hash, and its fingerprint if those are used.
type Key = (u32, Option<Fingerprint>);

#[derive(Debug)]
pub(crate) struct Recorder {
    pub(crate) program: Program,
    pub(crate) counters: Counters,
    /// For each register, an upper bound on its degree.
    pub(crate) degrees: Vec<u32>,
    pub(crate) fingerprints: Option<Fingerprints>,
    sharing: Sharing,
    folds_constants: bool,
    /// Each register with its half hash, so that the table grows without reading the operations again.
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
    constants: HashMap<Rational, u32>,
    /// By register, up to the last constant. It is much smaller than the program, so it stays in the cache.
    is_constant: Vec<bool>,
    pub(super) parameters: HashMap<usize, u32>,
    pub(super) polynomials: HashMap<Poly, u32>,
    scratch: Vec<Product>,
}

fn is_small(value: &Rational) -> bool {
    value.numer().significant_bits() + value.denom().significant_bits() <= MOST_FOLDED_BITS
}

/// Spreads half a hash over the bits that the table looks at.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Recorder {
    pub(crate) fn new(ring: &Ring, sharing: Sharing, folds_constants: bool) -> Self {
        let mut recorder = Self {
            program: Program::empty(ring),
            counters: Counters::default(),
            degrees: Vec::new(),
            fingerprints: (sharing == Sharing::ByFingerprint).then(Fingerprints::new),
            sharing,
            folds_constants,
            table: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            constants: HashMap::new(),
            is_constant: Vec::new(),
            parameters: HashMap::new(),
            polynomials: HashMap::new(),
            scratch: Vec::new(),
        };
        [0, 1, -1].into_iter().for_each(|value| _ = recorder.constant(value.into()));
        recorder
    }

    /// `None` if the operation is not to be shared.
    #[inline]
    fn key(&mut self, operation: &Operation) -> Option<Key> {
        if let Some(fingerprints) = &mut self.fingerprints {
            let print = fingerprints.of(operation, &self.program);
            return Some((print[2] as u32, Some(print)));
        }
        let operands = self.program.operands(operation);
        (self.sharing == Sharing::Structural && !operands.is_empty())
            .then(|| (self.hasher.hash_one(operands) as u32, None))
    }

    #[inline]
    fn push(&mut self, operation: Operation, degree: u32, key: Option<Key>) -> u32 {
        let register = self.program.push(operation);
        self.degrees.push(degree);
        if let Some((hash, print)) = key {
            self.table.insert_unique(spread(hash), (register, hash), |entry| spread(entry.1));
            self.fingerprints.iter_mut().for_each(|fingerprints| fingerprints.by_register.extend(print));
        }
        register
    }

    /// An earlier register with the value of `operation`, if the key leads to one.
    #[inline]
    fn find(&mut self, operation: &Operation, (hash, print): Key) -> Option<u32> {
        let program = &self.program;
        let has_same_operands =
            |register: u32| program.operands(&program.operations[register as usize]) == program.operands(operation);
        let find = |is_same: &dyn Fn(u32) -> bool| {
            self.table.find(spread(hash), |entry| entry.1 == hash && is_same(entry.0)).map(|entry| entry.0)
        };
        let Some((fingerprints, print)) = self.fingerprints.as_mut().zip(print) else {
            return find(&has_same_operands);
        };
        fingerprints.lookups += 1;
        if let Some(register) = find(&|register| fingerprints.by_register[register as usize] == print) {
            self.counters.fingerprint_hits += u64::from(!has_same_operands(register));
            return Some(register);
        }
        let value = fingerprints.as_constant(print)?;
        self.counters.fingerprint_hits += 1;
        Some(self.constant(value))
    }

    /// The register of a sum or an inverse. A sum's products are the last of the program.
    #[inline]
    fn intern(&mut self, operation: Operation, degree: u32) -> u32 {
        let key = self.key(&operation);
        let Some(known) = key.and_then(|key| self.find(&operation, key)) else {
            return self.push(operation, degree, key);
        };
        if let Operation::Sum(start, _) = operation {
            self.program.products.truncate(start as usize);
        }
        self.counters.memo_hits += 1;
        known
    }

    pub(crate) fn constant(&mut self, value: Rational) -> u32 {
        if let Some(&register) = self.constants.get(&value) {
            return register;
        }
        let operation = Operation::Constant(self.program.constants.len() as u32);
        self.program.constants.push(value.clone());
        let key = self.key(&operation);
        let register = self.push(operation, 0, key);
        self.constants.insert(value, register);
        self.is_constant.resize(register as usize, false);
        self.is_constant.push(true);
        register
    }

    pub(super) fn parameter(&mut self, index: usize) -> u32 {
        if let Some(&register) = self.parameters.get(&index) {
            return register;
        }
        let operation = Operation::Parameter(index as u32);
        let key = self.key(&operation);
        let register = self.push(operation, 1, key);
        self.parameters.insert(index, register);
        register
    }

    /// Replaces the products of two constants by their sum, if that is small.
    fn fold_constants(&mut self, products: &mut Vec<Product>) {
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

    pub(crate) fn sum(&mut self, summands: impl IntoIterator<Item = Product>) -> Result<u32> {
        let mut products = std::mem::take(&mut self.scratch);
        products.extend(summands.into_iter().map(|[a, b]| [a.min(b), a.max(b)]).filter(|product| product[0] != ZERO));
        if self.folds_constants {
            self.fold_constants(&mut products);
        }
        let register = match products[..] {
            [] => ZERO,
            [[ONE, only]] => only,
            _ => {
                let degree = |&[a, b]: &Product| self.degrees[a as usize].saturating_add(self.degrees[b as usize]);
                let degree = products.iter().map(degree).max().unwrap_or(0);
                let start = self.program.products.len() as u32;
                self.program.products.extend_from_slice(&products);
                self.program.check_size()?;
                // A tape's work is counted when it is replayed, and a circuit's here.
                if self.folds_constants {
                    self.counters.term_operations += products.len() as u64;
                }
                self.intern(Operation::Sum(start, self.program.products.len() as u32), degree)
            }
        };
        products.clear();
        self.scratch = products;
        Ok(register)
    }

    pub(crate) fn one_minus(&mut self, operand: u32) -> Result<u32> {
        self.sum([[ONE, ONE], [MINUS_ONE, operand]])
    }

    pub(crate) fn inverse(&mut self, operand: u32) -> Result<u32> {
        Ok(match (self.program.operations[operand as usize], self.program.as_constant(operand)) {
            _ if operand == ZERO => return Err(Error::DivisionByZero),
            (Operation::Inverse(original), _) => original,
            (_, Some(value)) => self.constant(value.clone().recip()),
            _ => self.intern(Operation::Inverse(operand), self.degrees[operand as usize]),
        })
    }
}

/// Implements `Arithmetic` for a type with a field `recorder` and a method `import_fraction`.
macro_rules! recording_arithmetic {
    ($name:ty) => {
        impl $crate::Arithmetic for $name {
            type Value = Register;

            fn import(&mut self, fraction: &Fraction) -> Result<Register> {
                self.import_fraction(fraction).map(Register)
            }

            fn zero(&self) -> Register {
                Register($crate::tape::ZERO)
            }

            fn one(&self) -> Register {
                Register(ONE)
            }

            fn add(&mut self, a: &Register, b: &Register) -> Result<Register> {
                self.recorder.sum([[ONE, a.0.min(b.0)], [ONE, a.0.max(b.0)]]).map(Register)
            }

            fn mul(&mut self, a: &Register, b: &Register) -> Result<Register> {
                self.recorder.sum([[a.0, b.0]]).map(Register)
            }

            fn one_minus(&mut self, a: &Register) -> Result<Register> {
                self.recorder.one_minus(a.0).map(Register)
            }

            fn invert(&mut self, a: &Register) -> Result<Register> {
                self.recorder.inverse(a.0).map(Register)
            }

            fn size(&self, a: &Register) -> $crate::Size {
                $crate::Size::of_degree(self.recorder.degrees[a.0 as usize].into())
            }

            fn counters(&self) -> &$crate::Counters {
                &self.recorder.counters
            }

            fn add_product(&mut self, sum: &Register, a: &Register, b: &Register) -> Result<Register> {
                self.recorder.sum([[ONE, sum.0], [a.0, b.0]]).map(Register)
            }

            fn dot(&mut self, pairs: &[(Register, Register)]) -> Result<Register> {
                self.recorder.sum(pairs.iter().map(|(a, b)| [a.0, b.0])).map(Register)
            }
        }
    };
}
pub(crate) use recording_arithmetic;
