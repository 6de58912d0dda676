//! A floating-point format, and a stage's weights rounded to it.

use crate::base::{Result, Watch};
use crate::chain::{Edge, Weight};
use crate::config::Run;
use crate::result::Stage;
use ratchain_algebra::{BigInterval, Real, Workers};
use rug::Float;
use std::sync::Arc;

/// Intervals have this many bits more than the numbers that they enclose.
pub(super) const GUARD_BITS: u32 = 32;

/// What every iteration is handed.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) watch: &'a Watch,
    pub(crate) workers: &'a Workers,
    /// Whether products may use vector instructions.
    pub(crate) vectorises: bool,
}

impl<'a> Context<'a> {
    pub(crate) fn of(run: &'a Run) -> Self {
        Self { watch: &run.watch, workers: &run.workers, vectorises: run.switches.simd }
    }
}

/// Gives the derivative by each weight of a combination of the stage's values, from their factors in it.
pub(super) type Adjoint = Box<dyn Fn(&[Float], Context<'_>) -> Result<Vec<Float>> + Send>;

/// A stage at one point.
pub(super) struct Solved {
    /// One enclosure for each root. It is unbounded where nothing was proved.
    pub(super) values: Vec<BigInterval>,
    pub(super) adjoint: Adjoint,
}

/// The greatest of some numbers, or `least`. One that is not finite wins, so that it is not lost.
pub(super) fn greatest<T: Real>(least: T, numbers: impl IntoIterator<Item = T>) -> T {
    numbers
        .into_iter()
        .fold(least, |most, next| if most.is_finite() && (next > most || !next.is_finite()) { next } else { most })
}

/// The numbers of type `T` at one precision.
pub(crate) struct Format<T> {
    /// The precision of a type that has a choice.
    bits: u32,
    /// The unit roundoff.
    pub(super) unit: T,
    pub(super) underflow: T,
}

impl<T: Real> Format<T> {
    pub(crate) fn new(bits: u32) -> Self {
        let unit = T::from_float(&(Float::with_val(bits, 1) >> T::sure_bits(bits)), bits);
        Self { bits, unit, underflow: T::from_f64(T::underflow(), bits) }
    }

    pub(super) fn number(&self, value: f64) -> T {
        T::from_f64(value, self.bits)
    }

    pub(super) fn round(&self, value: &Float) -> T {
        T::from_float(value, self.bits)
    }

    /// `2^-bits`.
    pub(super) fn power_of_a_half(&self, bits: u32) -> T {
        if bits < 1000 {
            self.number(0.5f64.powi(bits as i32))
        } else {
            self.round(&(Float::with_val(self.bits, 1) >> bits))
        }
    }

    pub(super) fn sure_bits(&self) -> u32 {
        T::sure_bits(self.bits)
    }

    /// A solution as doubles, for the next point to start from.
    pub(super) fn to_start(&self, solution: &[T]) -> Vec<f64> {
        solution.iter().map(|value| Some(value.to_f64()).filter(|own| own.is_finite()).unwrap_or(0.0)).collect()
    }
}

/// A stage whose weights are numbers in a format.
pub(super) struct Rounded<T> {
    pub(super) stage: Arc<Stage>,
    format: Format<T>,
    /// The values are wanted to this many bits.
    pub(super) goal: u32,
    pub(super) weights: Vec<T>,
    /// Each weight is at most this far from the true one.
    pub(super) radii: Vec<T>,
    /// The greatest error of a weight in the matrix, as a share of that weight.
    pub(super) matrix_error: T,
}

impl<T> std::ops::Deref for Rounded<T> {
    type Target = Format<T>;

    fn deref(&self) -> &Format<T> {
        &self.format
    }
}

impl<T: Real> Rounded<T> {
    pub(super) fn new(stage: &Arc<Stage>, enclosures: &[BigInterval], bits: u32, goal: u32) -> Self {
        let number = |value: f64| T::from_f64(value, bits);
        let mut rounded = Self {
            stage: stage.clone(),
            format: Format::new(bits),
            goal,
            weights: Vec::with_capacity(enclosures.len()),
            radii: Vec::with_capacity(enclosures.len()),
            matrix_error: number(0.0),
        };
        let mut is_in_matrix = vec![false; enclosures.len()];
        stage.matrix().edges.iter().for_each(|edge| is_in_matrix[edge.weight.index()] = true);
        for (enclosure, is_in_matrix) in enclosures.iter().zip(is_in_matrix) {
            let weight = T::from_float(enclosure.high(), bits);
            let mut radius = T::from_float(&enclosure.width(), bits).times(&number(1.01));
            radius.add_product(&weight.abs(), &rounded.unit);
            if !(enclosure.low().is_zero() && enclosure.high().is_zero()) {
                radius = radius.plus(&rounded.underflow);
            }
            if is_in_matrix {
                rounded.matrix_error = greatest(rounded.matrix_error, [radius.over(&weight.abs())]);
            }
            rounded.weights.push(weight);
            rounded.radii.push(radius);
        }
        rounded
    }

    pub(super) fn zeros(&self) -> Vec<T> {
        vec![self.number(0.0); self.stage.states()]
    }

    pub(super) fn weight(&self, weight: Weight) -> &T {
        &self.weights[weight.index()]
    }

    pub(super) fn entries<'a>(&'a self, row: &'a [Edge]) -> impl Iterator<Item = (usize, &'a T)> + Clone {
        row.iter().map(|edge| (edge.to as usize, self.weight(edge.weight)))
    }

    pub(super) fn constants(&self) -> Vec<T> {
        self.stage.constants.iter().map(|&weight| self.weight(weight).clone()).collect()
    }

    /// Bounds the error in a sum of `terms` products with weights of the matrix, as a share of their magnitudes.
    /// The margin covers terms of second order, and the rounding of the bound itself.
    pub(super) fn sum_error(&self, terms: usize) -> T {
        self.number(terms as f64 + 4.0).times(&self.unit).plus(&self.matrix_error).times(&self.number(1.01))
    }

    /// Whether the weights are so exact that terms of second order in their errors are within that margin.
    pub(super) fn is_sharp(&self) -> bool {
        self.matrix_error < self.number(1e-3)
    }

    pub(super) fn interval_bits(&self) -> u32 {
        self.sure_bits() + GUARD_BITS
    }

    pub(super) fn enclose(&self, value: &T, radius: &T) -> BigInterval {
        match value.is_finite() && radius.is_finite() {
            true => value.enclose(self.interval_bits()).widened(&radius.enclose(self.interval_bits())),
            false => BigInterval::everything(self.interval_bits()),
        }
    }

    /// Derivatives in MPFR, without what only the offset against underflow has put there.
    pub(super) fn to_floats(&self, numbers: &[T]) -> Vec<Float> {
        let (bits, noise) = (self.interval_bits(), self.underflow.times(&self.number(1e30)));
        let convert =
            |number: &T| if number.abs() < noise { Float::new(bits) } else { number.enclose(bits).high().clone() };
        numbers.iter().map(convert).collect()
    }

    /// The factors of the roots' values, as a vector over the states.
    pub(super) fn spread(&self, factors: &[Float]) -> Vec<T> {
        let mut vector = self.zeros();
        for (&root, factor) in self.stage.roots.iter().zip(factors) {
            vector[root as usize] = vector[root as usize].plus(&self.round(factor));
        }
        vector
    }
}
