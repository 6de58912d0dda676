//! One answer at many points, each right to the precision of a double.

use ratchain::{Condition, Config, ErrorKind, Rational, Result, Solution, Value};
use ratchain_algebra::{Approximation, Batch, Circuit, Evaluator, Workers};
use std::cmp::Ordering;

/// Points between two looks at the limits.
const MOST_IN_A_ROUND: usize = 1 << 14;
const OPERATIONS_IN_A_ROUND: u64 = 200_000_000;
const DIGITS: u32 = 17;

fn double(value: &Value) -> f64 {
    value.finite().map_or(f64::INFINITY, |value| Approximation::from(value).to_f64())
}

/// `points` has one point after another. A point that is not well defined gets NaN.
pub(crate) fn evaluate(
    solution: &Solution,
    (answer, circuit): (usize, Option<Circuit>),
    points: &[f64],
    config: &Config,
) -> Result<Vec<f64>> {
    let (arity, constraints, workers) =
        (solution.parameters().len(), solution.constraints().combined(), Workers::new(0));
    // The careful way, for an edge of the valid points and for digits that 30 do not settle.
    let carefully = |point: &[f64]| {
        let Some(exact) = point.iter().map(|&value| Rational::from_f64(value)).collect::<Option<Vec<Rational>>>()
        else {
            return Ok(f64::NAN);
        };
        match solution.value_and_gradient((answer, &exact), Some(DIGITS), false, config) {
            Ok((value, _)) => Ok(double(&value)),
            Err(error) if error.kind() == ErrorKind::Input => Ok(f64::NAN),
            Err(error) => Err(error),
        }
    };
    let Some(circuit) = circuit else {
        // A point with too few coordinates is not well defined.
        let exact = |point: &[f64]| point.iter().filter_map(|&value| Rational::from_f64(value)).collect();
        let values = solution.sweep(answer, &points.chunks(arity).map(exact).collect::<Vec<_>>(), DIGITS, config)?;
        return Ok(values.iter().map(|value| value.as_ref().map_or(f64::NAN, double)).collect());
    };
    let checks = Circuit::from_functions(circuit.ring(), constraints.iter().map(|constraint| &constraint.function))?;
    let round = (OPERATIONS_IN_A_ROUND / (circuit.operation_count() + checks.operation_count() + 1))
        .clamp(16, MOST_IN_A_ROUND as u64) as usize;
    let (evaluators, mut values) = ([&circuit, &checks].map(Evaluator::new), Vec::with_capacity(points.len() / arity));
    for points in points.chunks(round * arity) {
        config.cancellation.check()?;
        let exact: Vec<Approximation> = points.iter().map(|&value| value.into()).collect();
        let own = Batch::new(&evaluators[0], arity, true, &workers).approximations(&exact)?;
        let signs = if constraints.is_empty() {
            Vec::new()
        } else {
            Batch::new(&evaluators[1], arity, true, &workers).approximations(&exact)?
        };
        for (number, (point, value)) in points.chunks(arity).zip(own).enumerate() {
            let is_valid =
                constraints.iter().zip(&signs[number * constraints.len()..]).all(
                    |(constraint, value)| match constraint.condition {
                        Condition::NonZero => value.sign().is_some_and(Ordering::is_ne),
                        // Doubles seldom sum to exactly 1.
                        Condition::IsOne => (value.to_f64() - 1.0).abs() < 1e-12,
                        _ => value.sign() == Some(Ordering::Greater),
                    },
                );
            values.push(if is_valid && value.fills_a_double() { value.to_f64() } else { carefully(point)? });
        }
    }
    Ok(values)
}
