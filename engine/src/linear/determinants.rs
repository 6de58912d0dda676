//! The polynomials that a solution's denominator is made of, beside those of the weights.

use crate::base::Result;
use crate::eliminate::Job;
use hashbrown::HashMap;
use ratchain_algebra::{Arithmetic, Fraction, Register, Tape};

/// For each SCC that has `pivots`, its determinant times the denominators of each row.
pub(super) fn determinants(job: &Job<'_>, mut pivots: Vec<(u32, Register)>, tape: &mut Tape) -> Result<Vec<Register>> {
    pivots.sort_unstable();
    let (mut determinants, mut denominators) = (Vec::new(), HashMap::new());
    for states in &job.system.cycles {
        let own = &pivots[pivots.partition_point(|pivot| pivot.0 < states.start)..];
        let mut factors: Vec<Register> =
            own.iter().take_while(|pivot| pivot.0 < states.end).map(|pivot| pivot.1).collect();
        if factors.is_empty() {
            continue;
        }
        for state in states.clone() {
            let first = factors.len();
            let inner = job.system.rows.row(state).iter().filter(|edge| edge.to >= states.start);
            let known = inner.filter_map(|edge| Some(job.weights.known(edge.weight)?.denominator()));
            for denominator in known.filter(|denominator| !denominator.is_constant()) {
                let register = match denominators.get(denominator) {
                    Some(&register) => register,
                    None => {
                        *denominators.entry(denominator).or_insert(tape.import(&Fraction::from(denominator.clone()))?)
                    }
                };
                factors.extend((!factors[first..].contains(&register)).then_some(register));
            }
        }
        determinants.push(factors.iter().try_fold(tape.one(), |product, factor| tape.mul(&product, factor))?);
    }
    Ok(determinants)
}
