//! Choosing the form of a solution that plain doubles evaluate best.
//!
//! An expanded polynomial can lose every digit by cancellation. So each form is evaluated in doubles at sampled valid
//! points, half of them near the boundary, and compared with digits that are certain.

use super::domain::Domain;
use super::enclosure::{Encloser, Need};
use super::homogeneous::{MOST_DEGREE, homogeneous_circuit};
use super::region::as_end;
use crate::base::Result;
use crate::config::{Arith, Form, Run};
use crate::result::Solution;
use ratchain_algebra::{Approximation, Circuit, Function, Node};
use rug::Rational;

/// What an export promises.
pub(crate) const TOLERANCE: f64 = 1e-10;
/// With a relative error below this, no other form is tried.
const GOOD_ENOUGH: f64 = 1e-12;
const REFERENCE_DIGITS: u32 = 15;
/// Doubles lose digits below this, whatever the form is.
const UNDERFLOW: f64 = 1e-290;
const MOST_SAMPLES: u64 = 96;
const FEWEST_SAMPLES: u64 = 4;
const MOST_SAMPLED_OPERATIONS: u64 = 10_000_000;
/// A sample that is not valid moves halfway to the lower ends, up to this many times.
const MOST_HALVINGS: i32 = 24;
/// `1 - f` is multiplied out if that has no more terms than this.
const MOST_EXPANDED_TERMS: u64 = 100_000;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Accuracy {
    /// Within the tolerance, as a share of the value.
    Relative,
    /// Within the tolerance, but a small value may have no right digit.
    Absolute,
    Lost,
}

/// A circuit with an output for each finite answer, and how doubles did on it.
pub(crate) struct Tested {
    pub(crate) circuit: Circuit,
    pub(crate) accuracy: Accuracy,
    relative_error: f64,
}

/// Valid points whose coordinates are doubles. The first is central.
fn samples(solution: &Solution, count: u64, run: &Run) -> Result<Vec<Vec<Rational>>> {
    let arity = solution.parameters().len();
    let everywhere = vec![[-1, 1].map(|sign| Rational::from(sign) << 64u32); arity];
    let domain = Domain::new(solution.constraints(), everywhere, run)?;
    let mut ends = vec![[f64::NEG_INFINITY, f64::INFINITY]; arity];
    for (parameter, is_upper, end) in domain.constraints.iter().filter_map(as_end) {
        let [low, high] = ends[parameter];
        ends[parameter] = if is_upper { [low, high.min(end.to_f64())] } else { [low.max(end.to_f64()), high] };
    }
    let (mut rng, mut points) = (fastrand::Rng::with_seed(0), Vec::new());
    for sample in 0..count {
        // Each coordinate is its lower end and a distance from that.
        let mut draw = |[low, high]: [f64; 2]| {
            let start = if low.is_finite() { low } else { (high - 1.0).min(0.0) };
            let small = 10f64.powf(-1.0 - 2.0 * rng.f64());
            let distance = match (sample % 2 == 1, rng.bool()) {
                _ if sample == 0 => 0.5,
                (false, _) => rng.f64(),
                (true, false) => small,
                (true, true) if high.is_finite() || sample % 4 == 1 => 1.0 - small,
                (true, true) => 1.0 / small,
            };
            (start, if high.is_finite() { distance * (high - start) } else { distance })
        };
        let drawn: Vec<(f64, f64)> = ends.iter().map(|&ends| draw(ends)).collect();
        let halved = |times: i32| {
            let point = drawn.iter().map(|(start, distance)| Rational::from_f64(start + distance * 0.5f64.powi(times)));
            domain.complete(point.collect::<Option<_>>()?)?.iter().map(|at| Rational::from_f64(at.to_f64())).collect()
        };
        points.extend((0..MOST_HALVINGS).find_map(halved));
        run.watch.check()?;
    }
    Ok(points)
}

/// Each node's value in plain doubles.
fn in_doubles(circuit: &Circuit, point: &[Rational]) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::with_capacity(circuit.nodes().len());
    for node in circuit.nodes() {
        values.push(match node {
            Node::Constant(value) => Approximation::from(value).to_f64(),
            Node::Parameter(index) => point[index].to_f64(),
            Node::Sum(pairs) => pairs.iter().map(|&[a, b]| values[a as usize] * values[b as usize]).sum(),
            Node::Inverse(operand) => 1.0 / values[operand as usize],
        });
    }
    values
}

fn test(circuit: Circuit, points: &[Vec<Rational>], run: &Run) -> Result<Tested> {
    let is_out_of_range =
        |node: Node<'_>| matches!(node, Node::Constant(value) if *value != 0 && !value.to_f64().is_normal());
    let start = if circuit.nodes().any(is_out_of_range) { f64::INFINITY } else { 0.0 };
    let (mut relative_error, mut absolute_error) = (start, start);
    let (reference, need) =
        (Encloser::new(circuit.clone(), &[]), Need { digits: Some(REFERENCE_DIGITS), threshold: None });
    for point in points {
        if absolute_error > TOLERANCE {
            break;
        }
        let (values, certain) = (in_doubles(&circuit, point), reference.settle(point, |_| need, &run.workers));
        run.watch.check()?;
        // A pole, or a value beyond the doubles, is no fault of the form.
        let certain = certain.unwrap_or_default().into_iter().map(|value| value.to_f64());
        for (&output, value) in circuit.outputs().iter().zip(certain).filter(|(_, value)| value.abs() < 1.0 / UNDERFLOW)
        {
            let error =
                Some((values[output as usize] - value).abs()).filter(|error| !error.is_nan()).unwrap_or(f64::INFINITY);
            relative_error = relative_error.max(error / value.abs().max(UNDERFLOW));
            absolute_error = absolute_error.max(error / value.abs().max(1.0));
        }
    }
    let accuracy = match (relative_error <= TOLERANCE, absolute_error <= TOLERANCE) {
        (true, _) => Accuracy::Relative,
        (false, true) => Accuracy::Absolute,
        (false, false) => Accuracy::Lost,
    };
    Ok(Tested { circuit, accuracy, relative_error })
}

/// The best of: the solution as it is, the chain solved again as a circuit, and closed forms in a Bernstein basis.
pub(crate) fn best_in_doubles(solution: &Solution, run: &Run) -> Result<Tested> {
    run.watch.begin("testing the accuracy in doubles", 0);
    let given = solution.circuit()?;
    let count = (MOST_SAMPLED_OPERATIONS / given.nodes().len() as u64).clamp(FEWEST_SAMPLES, MOST_SAMPLES);
    let points = samples(solution, count, run)?;
    let functions: Vec<Function> =
        solution.answers().iter().filter_map(|answer| answer.value.closed().cloned()).collect();

    let from_chain = || match solution.origin.as_ref().filter(|origin| origin.statistics.arith != Arith::Circuit) {
        Some(_) => solution.solve_again(None, Form::Circuit, run)?.map(|again| again.circuit()).transpose(),
        None => Ok(None),
    };
    let rewritten = |functions: &[Function]| match points.first() {
        Some(centre) if !functions.is_empty() => {
            homogeneous_circuit(functions, solution.constraints(), centre, run).map(Some)
        }
        _ => Ok(None),
    };
    let multiplied_out = || {
        let is_small = functions
            .iter()
            .all(|function| function.expanded_terms_bound() <= MOST_EXPANDED_TERMS && function.degree() <= MOST_DEGREE);
        if !is_small || functions.iter().all(|function| *function.offset() == 0) {
            return Ok(None);
        }
        rewritten(&functions.iter().map(Function::without_offset).collect::<ratchain_algebra::Result<Vec<_>>>()?)
    };
    let others: [&dyn Fn() -> Result<Option<Circuit>>; 3] = [&from_chain, &|| rewritten(&functions), &multiplied_out];

    let mut best = test(given, &points, run)?;
    for other in others {
        if best.relative_error <= GOOD_ENOUGH {
            break;
        }
        if let Some(next) = other()?.map(|circuit| test(circuit, &points, run)).transpose()?
            && (next.accuracy, next.relative_error) < (best.accuracy, best.relative_error)
        {
            best = next;
        }
    }
    Ok(best)
}
