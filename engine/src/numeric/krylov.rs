//! BiCGSTAB (van der Vorst) in doubles, preconditioned by ILU(0). It only proposes a solution, and proves nothing.

use super::factors::{Csr, Factors, Matrix};
use super::format::Context;
use crate::base::{Result, Use};
use ratchain_algebra::{Real, Sparse};

/// The recurrences drift from the true residual, so they start afresh from it after this many steps.
const STEPS_BETWEEN_RESTARTS: usize = 200;

/// A dot product in several lanes, which the compiler turns into vector instructions.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(entry, other)| *entry += factor * other);
}

/// The maximum norm, which is infinite if an entry is NaN.
fn norm(vector: &[f64]) -> f64 {
    // The bits of a magnitude are ordered as it is, with NaN on top.
    f64::from_bits(vector.iter().map(|entry| entry.abs().to_bits()).max().unwrap_or(0)).min(f64::INFINITY)
}

pub(super) struct Krylov {
    matrix: Sparse<f64>,
    preconditioner: Factors<f64>,
    /// For a singular matrix, this times the sum of a vector is added to each entry of its product.
    deflation: f64,
}

/// How far [`Krylov::improve`] has come.
pub(super) struct Progress {
    /// The maximum norm of the true residual.
    pub(super) residual: f64,
    /// Whether the recurrences had reached the tolerance, so that only rounding can have kept the residual above it.
    pub(super) has_converged: bool,
    pub(super) steps: usize,
}

impl Krylov {
    pub(super) fn new<T: Real>(matrix: &Matrix<T>, deflation: f64, context: Context<'_>) -> Result<Self> {
        let mut others = Csr::new();
        for row in 0..matrix.len() {
            matrix.others.row(row).for_each(|(column, value)| others.push(column as u32, value.to_f64()));
            others.end_row();
        }
        let rounded = Matrix { diagonal: matrix.diagonal.iter().map(Real::to_f64).collect(), others };
        let row = |row: usize| {
            let others = rounded.others.row(row).map(|(column, value)| (column as u32, -value));
            others.chain([(row as u32, rounded.diagonal[row])])
        };
        let (matrix, preconditioner) = context.workers.join(
            || Sparse::new(rounded.len(), &0.0, context.vectorises, row),
            || Factors::incomplete(&rounded, deflation > 0.0, context.watch),
        );
        Ok(Self { matrix, preconditioner: preconditioner?, deflation })
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64], context: Context<'_>) {
        let offset = if self.deflation > 0.0 { self.deflation * vector.iter().sum::<f64>() } else { 0.0 };
        self.matrix.multiply(vector, &offset, product, context.workers);
        context.watch.uses.add(Use::MatrixProducts, 1);
    }

    fn residual(&self, rhs: &[f64], solution: &[f64], context: Context<'_>) -> Vec<f64> {
        let mut residual = vec![0.0; rhs.len()];
        self.multiply(solution, &mut residual, context);
        residual.iter_mut().zip(rhs).for_each(|(entry, wanted)| *entry = wanted - *entry);
        residual
    }

    /// One run of the recurrences from `solution`, which is left as it was if the residual has not fallen.
    pub(super) fn improve(
        &self,
        rhs: &[f64],
        solution: &mut [f64],
        tolerance: f64,
        context: Context<'_>,
    ) -> Result<Progress> {
        let (size, mut residual) = (rhs.len(), self.residual(rhs, solution, context));
        let (first_norm, mut trial) = (norm(&residual), solution.to_vec());
        // A random shadow residual avoids the breakdowns that a sparse one causes.
        let mut rng = fastrand::Rng::with_seed(first_norm.to_bits());
        let shadow: Vec<f64> = (0..size).map(|_| rng.f64() - 0.5).collect();
        let mut direction = residual.clone();
        let [mut image, mut preconditioned, mut smoothed] = [(); 3].map(|()| vec![0.0; size]);
        let (mut rho, mut steps, mut current) = (dot(&shadow, &residual), 0, first_norm);
        while current > tolerance && current.is_finite() && steps < STEPS_BETWEEN_RESTARTS {
            steps += 1;
            context.watch.reach(steps)?;
            preconditioned.copy_from_slice(&direction);
            self.preconditioner.solve(&mut preconditioned);
            self.multiply(&preconditioned, &mut image, context);
            let alpha = rho / dot(&shadow, &image);
            add_multiple(&mut trial, alpha, &preconditioned);
            add_multiple(&mut residual, -alpha, &image);
            current = norm(&residual);
            if current <= tolerance {
                break;
            }
            preconditioned.copy_from_slice(&residual);
            self.preconditioner.solve(&mut preconditioned);
            self.multiply(&preconditioned, &mut smoothed, context);
            let omega = dot(&smoothed, &residual) / dot(&smoothed, &smoothed);
            add_multiple(&mut trial, omega, &preconditioned);
            add_multiple(&mut residual, -omega, &smoothed);
            current = norm(&residual);
            let previous = std::mem::replace(&mut rho, dot(&shadow, &residual));
            let beta = rho / previous * alpha / omega;
            for ((direction, residual), image) in direction.iter_mut().zip(&residual).zip(&image) {
                *direction = residual + beta * (*direction - omega * image);
            }
        }
        let last_norm = norm(&self.residual(rhs, &trial, context));
        if last_norm < first_norm {
            solution.copy_from_slice(&trial);
        }
        Ok(Progress { residual: last_norm.min(first_norm), has_converged: current <= tolerance, steps })
    }
}
