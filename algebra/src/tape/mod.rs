//! An arithmetic that computes nothing: it records a straight-line program for later replay.

#[allow(unsafe_code)]
pub(crate) mod dispatch;
mod evaluate;
mod fingerprint;
mod leaves;
mod program;
mod recorder;
mod schedule;

pub(crate) use evaluate::{Lanes, Numbers};
pub use program::Program;
pub(crate) use recorder::{Recorder, Sharing, recording_arithmetic};
pub(crate) use schedule::{Schedule, Slots, UNIT_SLOT};

use crate::error::Result;
use crate::{Fraction, Ring};
use rug::Rational;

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
    recorder: Recorder,
    /// The denominators of the fractions that were imported.
    denominators: Vec<u32>,
}

impl Tape {
    /// An empty tape. With `memo`, an operation that was recorded before is not recorded again.
    pub fn new(ring: &Ring, memo: bool) -> Self {
        let sharing = if memo { Sharing::Structural } else { Sharing::None };
        Self { recorder: Recorder::new(ring, sharing, false), denominators: Vec::new() }
    }

    /// The program that computes `outputs`, without the operations that they do not need.
    pub fn finish(self, outputs: &[Register]) -> Program {
        self.recorder.program.pruned(outputs.iter().map(|register| register.0).collect())
    }

    /// The same, with polynomials of which the outputs' denominators are probably made. The imported denominators and
    /// each `p` and `1 - p` are added to them. Good factors speed up [`Program::reconstruct`], and bad ones do no harm.
    pub fn finish_with_factors(mut self, outputs: &[Register], factors: &[Register]) -> Result<Program> {
        /// Each costs time at every point of a line.
        const MOST_FACTORS: usize = 1024;
        let mut all = std::mem::take(&mut self.denominators);
        all.extend(factors.iter().map(|factor| factor.0));
        let mut parameters: Vec<u32> = self.recorder.parameters.values().copied().collect();
        parameters.sort_unstable();
        for parameter in parameters {
            all.extend([parameter, self.recorder.one_minus(parameter)?]);
        }
        all.sort_unstable();
        all.dedup();
        all.truncate(MOST_FACTORS);
        let mut program = self.recorder.program.pruned(outputs.iter().map(|register| register.0).chain(all).collect());
        program.factors = program.outputs.split_off(outputs.len());
        Ok(program)
    }

    fn import_fraction(&mut self, fraction: &Fraction) -> Result<u32> {
        let (numerator, denominator) = (fraction.numerator(), fraction.denominator());
        if denominator.is_constant() {
            return self.recorder.scaled(numerator, &Rational::from((1, denominator.leading_coefficient())));
        }
        let numerator = self.recorder.scaled(numerator, Rational::ONE)?;
        let denominator = self.recorder.scaled(denominator, Rational::ONE)?;
        self.denominators.push(denominator);
        let inverse = self.recorder.inverse(denominator)?;
        self.recorder.sum([[numerator, inverse]])
    }
}

recording_arithmetic!(Tape);
