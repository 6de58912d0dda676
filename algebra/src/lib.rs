//! Exact rational functions over the integers, with no knowledge of Markov chains.
//!
//! [`Poly`] and [`Fraction`] are plain values. An [`Arithmetic`] computes with rational functions in
//! one particular way, and exports each result as a [`Function`]:
//!
//! - [`Factored`] keeps partial factorizations over an interning [`Store`];
//! - [`Expanded`] keeps cancelled numerators and denominators;
//! - [`Tape`] only records, for replay modulo primes or on dense coefficient vectors.
//!
//! [`Residues`] computes at one random point, which tells functions apart.
//!
//! A [`CircuitBuilder`] is an arithmetic too, but its result is a [`Circuit`]: the operations themselves.
//!
//! ```
//! use ratchain_algebra::{Arithmetic, Factored, Fraction, Ring, StoreOptions};
//!
//! let ring = Ring::new(["p"]);
//! let mut arithmetic = Factored::new(&ring, StoreOptions::default());
//! let p = arithmetic.import(&Fraction::variable(&ring, 0))?;
//! let square = arithmetic.mul(&p, &p)?;
//! let (top, bottom) = (arithmetic.one_minus(&square)?, arithmetic.one_minus(&p)?);
//! let inverse = arithmetic.invert(&bottom)?;
//! let quotient = arithmetic.mul(&top, &inverse)?;
//! assert_eq!(arithmetic.export(&quotient).to_string(), "p+1");
//! # Ok::<(), ratchain_algebra::Error>(())
//! ```
#![deny(unsafe_code)]
#![warn(missing_docs, clippy::undocumented_unsafe_blocks)]

mod arithmetic;
mod big_interval;
mod bounds;
mod budget;
mod circuit;
mod counters;
mod dense;
mod derivative;
mod entropy;
mod error;
mod field;
#[allow(unsafe_code)]
mod flint;
mod fraction;
mod function;
#[doc(hidden)]
pub mod interval;
mod modular;
mod notation;
mod p_adic;
mod packed;
mod real;
mod scalar;
#[allow(unsafe_code)]
mod sparse;
mod store;
mod tape;
mod workers;

pub use arithmetic::{Arithmetic, Expanded, ExpandedValue, Factored, FactoredValue, Residues, Size};
pub use circuit::{Batch, Circuit, CircuitBuilder, Evaluator, Node};
pub use counters::Counters;
pub use error::{Error, Result};
pub use field::Field;
pub use flint::{Poly, Ring};
pub use fraction::Fraction;
pub use function::Function;
pub use modular::{ModularOptions, Reconstruction};
pub use rug::{Integer, Rational};
pub use store::{Base, Factorization, Store, StoreOptions};
pub use tape::{Program, Register, Tape};
pub use workers::Workers;

// The engine needs these. They keep working, but are not meant for other programs.
#[doc(hidden)]
pub use {
    arithmetic::{ModelValue, Prediction, TermModel},
    big_interval::BigInterval,
    bounds::{Comparison, Net},
    budget::Rations,
    circuit::{Approximation, Listing, Probe, Ranges, Syntax},
    flint::{GuardedAllocator, on_exhaustion, on_flint_failure},
    notation::Notation,
    p_adic::Update,
    real::{DoubleDouble, Number, Real},
    sparse::Sparse,
};
