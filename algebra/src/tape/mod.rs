//! An arithmetic that computes nothing: it records a straight-line program for later replay.

mod program;
mod schedule;

pub use program::Program;
pub(crate) use schedule::{Schedule, Step, UNIT_SLOT};

use crate::error::{Error, Result};
use crate::{Arithmetic, Counters, Fraction, Poly, Ring, Size};
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use rug::{Integer, Rational};
use smallvec::SmallVec;
use std::hash::BuildHasher;

/// A value of [`Tape`]: the result of one recorded operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub(crate) u32);

pub(crate) const ZERO: u32 = 0;
pub(crate) const ONE: u32 = 1;
pub(crate) const MINUS_ONE: u32 = 2;

/// Two registers to multiply, the lower first, so that a plain summand has the form `[ONE, r]`.
pub(crate) type Product = [u32; 2];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operation {
    Constant(u32),
    Parameter(u32),
    /// The sum of the products in this range.
    Sum(u32, u32),
    Inverse(u32),
}

impl Operation {
    /// The registers that it reads, with repeats.
    #[inline]
    pub(crate) fn operands<'a>(&'a self, products: &'a [Product]) -> &'a [u32] {
        match self {
            Self::Constant(_) | Self::Parameter(_) => &[],
            Self::Sum(from, to) => products[*from as usize..*to as usize].as_flattened(),
            Self::Inverse(register) => std::slice::from_ref(register),
        }
    }
}

/// Records operations. Sizes are estimates, from the depth of multiplication.
#[derive(Debug)]
pub struct Tape {
    program: Program,
    degrees: Vec<u32>,
    constants: HashMap<Rational, u32>,
    powers: HashMap<(usize, u64), u32>,
    /// Sums by their products, if operations are memoised.
    sums: Option<HashTable<(u32, u32)>>,
    hasher: DefaultHashBuilder,
    /// Of the fractions that were imported.
    denominators: Vec<u32>,
    counters: Counters,
}

impl Tape {
    /// An empty tape. With `memo`, an operation that was recorded before is not recorded again.
    pub fn new(ring: &Ring, memo: bool) -> Self {
        let mut tape = Self {
            program: Program::empty(ring),
            degrees: Vec::new(),
            constants: HashMap::new(),
            powers: HashMap::new(),
            sums: memo.then(HashTable::new),
            hasher: DefaultHashBuilder::default(),
            denominators: Vec::new(),
            counters: Counters::default(),
        };
        for value in [0, 1, -1] {
            tape.constant(value.into());
        }
        tape
    }

    /// The program that computes `outputs`, without the operations that they do not need.
    pub fn finish(self, outputs: &[Register]) -> Program {
        self.program.pruned(outputs.iter().map(|register| register.0).collect())
    }

    /// The same, with polynomials of which the outputs' denominators are probably made. The imported denominators and
    /// each `p` and `1 - p` are added to them. Good factors speed up [`Program::reconstruct`], and bad ones do no harm.
    pub fn finish_with_factors(mut self, outputs: &[Register], factors: &[Register]) -> Result<Program> {
        /// Each costs time at every point of a line.
        const MOST_FACTORS: usize = 1024;
        let mut all = std::mem::take(&mut self.denominators);
        all.extend(factors.iter().map(|factor| factor.0));
        for parameter in 0..self.program.ring.arity() {
            if let Some(&register) = self.powers.get(&(parameter, 1)) {
                all.extend([register, self.one_minus(&Register(register))?.0]);
            }
        }
        all.sort_unstable();
        all.dedup();
        all.truncate(MOST_FACTORS);
        let mut program = self.program.pruned(outputs.iter().map(|register| register.0).chain(all).collect());
        program.factors = program.outputs.split_off(outputs.len());
        Ok(program)
    }

    fn record(&mut self, operation: Operation, degree: u32) -> u32 {
        self.degrees.push(degree);
        self.program.push(operation)
    }

    fn constant(&mut self, value: Rational) -> u32 {
        if let Some(&register) = self.constants.get(&value) {
            return register;
        }
        let register = self.record(Operation::Constant(self.program.constants.len() as u32), 0);
        self.program.constants.push(value.clone());
        self.constants.insert(value, register);
        register
    }

    fn sum(&mut self, products: impl IntoIterator<Item = Product>) -> Result<u32> {
        let all = &mut self.program.products;
        let start = all.len();
        all.extend(products.into_iter().map(|[a, b]| [a.min(b), a.max(b)]).filter(|product| product[0] != ZERO));
        self.program.check_size()?;
        let all = &mut self.program.products;
        let mut hash = 0;
        let known = match (&all[start..], &self.sums) {
            ([], _) => Some(ZERO),
            (&[[ONE, only]], _) => Some(only),
            (new, Some(sums)) => {
                hash = self.hasher.hash_one(new) as u32;
                let is_same = |&(register, seen): &(u32, u32)| {
                    seen == hash
                        && matches!(self.program.operations[register as usize], Operation::Sum(from, to) if all[from as usize..to as usize] == *new)
                };
                sums.find(spread(hash), is_same).map(|entry| entry.0).inspect(|_| self.counters.memo_hits += 1)
            }
            _ => None,
        };
        if let Some(register) = known {
            all.truncate(start);
            return Ok(register);
        }
        let degree =
            all[start..].iter().map(|&[a, b]| self.degrees[a as usize].saturating_add(self.degrees[b as usize])).max();
        let operation = Operation::Sum(start as u32, all.len() as u32);
        let register = self.record(operation, degree.unwrap_or(0));
        if let Some(sums) = &mut self.sums {
            sums.insert_unique(spread(hash), (register, hash), |entry| spread(entry.1));
        }
        Ok(register)
    }

    /// By squaring, so the depth of the recursion is at most 60.
    fn power(&mut self, parameter: usize, exponent: u64) -> Result<u32> {
        if let Some(&register) = self.powers.get(&(parameter, exponent)) {
            return Ok(register);
        }
        let register = if exponent == 1 {
            self.record(Operation::Parameter(parameter as u32), 1)
        } else {
            let halves = [self.power(parameter, exponent / 2)?, self.power(parameter, exponent.div_ceil(2))?];
            self.sum([halves])?
        };
        self.powers.insert((parameter, exponent), register);
        Ok(register)
    }

    fn polynomial(&mut self, poly: &Poly, divisor: &Integer) -> Result<u32> {
        let mut products: SmallVec<[Product; 4]> = SmallVec::new();
        for (coefficient, exponents) in poly.sparse_terms() {
            products.push([self.monomial(exponents.as_ref())?, self.constant(Rational::from((coefficient, divisor)))]);
        }
        self.sum(products)
    }

    fn monomial(&mut self, exponents: &[(usize, u64)]) -> Result<u32> {
        exponents.iter().try_fold(ONE, |monomial, &(parameter, exponent)| {
            self.power(parameter, exponent).and_then(|power| self.sum([[monomial, power]]))
        })
    }
}

/// The table stores half a hash, to grow without reading the operations again.
pub(crate) fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Arithmetic for Tape {
    type Value = Register;

    fn import(&mut self, fraction: &Fraction) -> Result<Register> {
        let (above, below) = (fraction.numerator(), fraction.denominator());
        if below.is_constant() {
            return self.polynomial(above, &below.leading_coefficient()).map(Register);
        }
        let (above, below) = (self.polynomial(above, Integer::ONE)?, self.polynomial(below, Integer::ONE)?);
        self.denominators.push(below);
        let inverse = self.invert(&Register(below))?;
        self.mul(&Register(above), &inverse)
    }

    fn zero(&self) -> Register {
        Register(ZERO)
    }

    fn one(&self) -> Register {
        Register(ONE)
    }

    fn add(&mut self, a: &Register, b: &Register) -> Result<Register> {
        self.sum([[ONE, a.0], [ONE, b.0]]).map(Register)
    }

    fn mul(&mut self, a: &Register, b: &Register) -> Result<Register> {
        self.sum([[a.0, b.0]]).map(Register)
    }

    fn one_minus(&mut self, a: &Register) -> Result<Register> {
        self.sum([[ONE, ONE], [MINUS_ONE, a.0]]).map(Register)
    }

    fn invert(&mut self, a: &Register) -> Result<Register> {
        match a.0 {
            ZERO => Err(Error::DivisionByZero),
            ONE => Ok(*a),
            register => Ok(Register(self.record(Operation::Inverse(register), self.degrees[register as usize]))),
        }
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
