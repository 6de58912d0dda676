//! An approximate solver for the equations of one SCC: a Krylov method for as long as that is the cheaper one, and
//! then a complete LU decomposition.

use super::factors::{Factors, Matrix, Ordering};
use super::format::{Context, Format, greatest};
use super::krylov::Krylov;
use crate::base::{Error, Result, Use};
use ratchain_algebra::Real;

/// Up to this many states, even a dense decomposition is cheaper than iterating.
const MOST_STATES_DECOMPOSED_AT_ONCE: usize = 48;
/// Up to this many, ordering is cheap, and a decomposition is taken at once if it costs no more than so many steps.
const MOST_STATES_ORDERED_AT_ONCE: usize = 4096;
const USUAL_STEPS: usize = 8;
/// A decomposition may have this many entries, some gigabytes.
const MOST_ENTRIES: f64 = 2e8;
/// Doubles cannot shrink a residual by more than this in one solve.
const BEST_REDUCTION: f64 = 1e-13;
/// Where rounding has stopped the iteration, a solve that shrank the residual by this much still serves for refinement.
const USEFUL_REDUCTION: f64 = 1e-2;
/// The iteration has stalled after so many restarts in a row that did not halve the residual.
const MOST_IDLE_RESTARTS: u32 = 3;

/// Solves `M x = b`. The matrix of a closed SCC is singular, so it solves `M x + deflation * sum(x) = b` there.
pub(super) struct Block<T> {
    matrix: Matrix<T>,
    deflation: f64,
    /// The state that a singular matrix eliminates last. The other equations are ill-conditioned if it is seldom visited.
    anchor: Option<usize>,
    krylov: Option<Krylov>,
    ordering: Option<Ordering>,
    direct: Option<Factors<T>>,
    /// The multiplications that iterating has taken so far.
    work: f64,
}

impl<T: Real> Block<T> {
    pub(super) fn regular(matrix: Matrix<T>) -> Self {
        Self { matrix, deflation: 0.0, anchor: None, krylov: None, ordering: None, direct: None, work: 0.0 }
    }

    pub(super) fn singular(matrix: Matrix<T>, anchor: usize) -> Self {
        // This moves the eigenvalue 0 to about the slowest state's rate.
        let slowest = matrix.diagonal.iter().map(Real::to_f64).fold(f64::MAX, f64::min);
        let deflation = (slowest / matrix.len() as f64).max(f64::MIN_POSITIVE);
        Self { deflation, anchor: Some(anchor), ..Self::regular(matrix) }
    }

    /// Whether its errors are small only beside the greatest entry of a vector, and not beside each.
    pub(super) fn is_iterated(&self) -> bool {
        self.direct.is_none()
    }

    fn decompose(&mut self, mut sequence: Vec<usize>, context: Context<'_>) -> Result<()> {
        sequence.sort_by_key(|&row| Some(row) == self.anchor);
        let factors = Factors::complete(&self.matrix, sequence, self.anchor.is_some(), context.watch)?;
        context.watch.uses.add(Use::Decompositions, 1);
        (self.direct, self.krylov) = (Some(factors), None);
        Ok(())
    }

    fn count_steps(&mut self, steps: usize) {
        self.work += (4 * steps * (self.matrix.others.entries() + 4 * self.matrix.len())) as f64;
    }

    /// Decomposes the matrix if the iteration has stalled, or has already cost more than that would.
    fn reconsider(&mut self, has_stalled: bool, context: Context<'_>) -> Result<()> {
        if self.ordering.is_none() {
            self.ordering = self.matrix.minimum_degree();
        }
        let repays = |ordering: &mut Ordering| {
            ordering.entries <= MOST_ENTRIES && (has_stalled || ordering.multiplications <= self.work)
        };
        match self.ordering.take_if(repays) {
            Some(ordering) => self.decompose(ordering.sequence, context),
            None if has_stalled => Err(Error::fixed_limit(format!(
                "the iteration stalls in an SCC of {} states, which is too large for an LU decomposition",
                self.matrix.len()
            ))),
            None => Ok(()),
        }
    }

    /// `None` once the matrix is decomposed instead. The right-hand side has the norm 1.
    fn iterate(&mut self, rhs: &[f64], reduction: f64, context: Context<'_>) -> Result<Option<Vec<f64>>> {
        let (mut solution, mut best, mut idle) = (vec![0.0; rhs.len()], 1.0, 0);
        while self.direct.is_none() {
            let krylov = self.krylov.take().map_or_else(|| Krylov::new(&self.matrix, self.deflation, context), Ok)?;
            let progress = self.krylov.insert(krylov).improve(rhs, &mut solution, reduction, context)?;
            if progress.residual <= 2.0 * reduction || (progress.has_converged && progress.residual <= USEFUL_REDUCTION)
            {
                return Ok(Some(solution));
            }
            self.count_steps(progress.steps);
            idle = if progress.residual < best / 2.0 { 0 } else { idle + 1 };
            best = progress.residual;
            self.reconsider(idle >= MOST_IDLE_RESTARTS, context)?;
        }
        Ok(None)
    }

    /// Replaces `b` by about `x`. An iteration tries to shrink the residual by the factor `reduction`.
    pub(super) fn solve(
        &mut self,
        vector: &mut [T],
        reduction: f64,
        format: &Format<T>,
        context: Context<'_>,
    ) -> Result<()> {
        let scale = greatest(format.number(0.0), vector.iter().map(Real::abs));
        if scale == format.number(0.0) || !scale.is_finite() {
            return Ok(());
        }
        if self.direct.is_none() && self.matrix.len() <= MOST_STATES_DECOMPOSED_AT_ONCE {
            self.decompose((0..self.matrix.len()).collect(), context)?;
        }
        if self.direct.is_none() && self.work == 0.0 && self.matrix.len() <= MOST_STATES_ORDERED_AT_ONCE {
            self.count_steps(USUAL_STEPS);
            self.reconsider(false, context)?;
        }
        if self.direct.is_none() {
            let rhs: Vec<f64> = vector.iter().map(|entry| entry.over(&scale).to_f64()).collect();
            if let Some(solution) = self.iterate(&rhs, reduction.max(BEST_REDUCTION), context)? {
                vector.iter_mut().zip(solution).for_each(|(entry, value)| *entry = format.number(value).times(&scale));
            }
        }
        let Some(direct) = &self.direct else { return Ok(()) };
        direct.solve(vector);
        if let Some(anchor) = self.anchor {
            self.correct_singular(direct, anchor, vector, format);
        }
        Ok(())
    }

    /// The same for a regular matrix, with iterative refinement until the residual is below `tolerance` or stops falling.
    pub(super) fn refine(
        &mut self,
        vector: &mut [T],
        tolerance: &T,
        format: &Format<T>,
        context: Context<'_>,
    ) -> Result<()> {
        let (rhs, mut residual) = (vector.to_vec(), vector.to_vec());
        let norm = |vector: &[T]| greatest(format.number(0.0), vector.iter().map(Real::abs));
        let mut before = norm(&residual);
        vector.fill(format.number(0.0));
        loop {
            self.solve(&mut residual, tolerance.over(&before).to_f64() / 4.0, format, context)?;
            vector.iter_mut().zip(&residual).for_each(|(value, correction)| *value = value.plus(correction));
            for (row, entry) in residual.iter_mut().enumerate() {
                *entry = rhs[row].minus(&self.matrix.diagonal[row].times(&vector[row]));
                self.matrix.others.row(row).for_each(|(column, value)| entry.add_product(value, &vector[column]));
            }
            let after = norm(&residual);
            if after <= *tolerance || !after.is_finite() || after.plus(&after) > before {
                return Ok(());
            }
            before = after;
        }
    }

    /// The factors are those of a matrix with more on the anchor's diagonal, which makes no difference to a solution that
    /// is 0 there. Subtracting a constant from `b` gives such a one, and adding a null vector then gives it its sum.
    fn correct_singular(&self, direct: &Factors<T>, anchor: usize, vector: &mut [T], format: &Format<T>) {
        let (zero, one) = (format.number(0.0), format.number(1.0));
        let (mut of_ones, mut null) = (vec![one.clone(); vector.len()], vec![zero.clone(); vector.len()]);
        null[anchor] = one;
        direct.solve(&mut of_ones);
        direct.solve(&mut null);
        let constant = vector[anchor].over(&of_ones[anchor]);
        vector.iter_mut().zip(&of_ones).for_each(|(entry, other)| *entry = entry.minus(&constant.times(other)));
        let sum = |vector: &[T]| vector.iter().fold(zero.clone(), |sum, entry| sum.plus(entry));
        let factor = constant.over(&format.number(self.deflation)).minus(&sum(vector)).over(&sum(&null));
        vector.iter_mut().zip(&null).for_each(|(entry, other)| entry.add_product(&factor, other));
    }
}
