//! The JSON of `solve`. Fields may be added, but never changed or removed.

use super::Outcome;
use crate::analysis::Reading;
use crate::base::{Setting, processor_seconds};
use crate::config::Form;
use crate::model::query::Refusal;
use crate::result::{Answer, Constraint, Constraints, Output, Piece, Solution, Statistics};
use ratchain_algebra::{Evaluator, Field, Function, Syntax};
use serde_json::{Map, Value, json};

/// Fingerprints are stored in run records, so neither these primes nor the points may ever change.
const FINGERPRINT_PRIMES: [u64; 2] = [(1 << 50) - 27, (1 << 50) - 35];

/// The function's values at fixed, irregular points modulo two primes. Its form does not matter.
fn fingerprint(arity: usize, residue: impl Fn(Field, &[u64]) -> Option<u64>) -> String {
    let residue = |prime: u64| {
        let field = Field::new(prime).expect("the constants are prime");
        let next = |value: &u64| Some(field.add(field.mul(*value, field.mul(*value, *value)), 0x2_9e37_79b9_7f4a));
        let point: Vec<u64> = std::iter::successors(Some(0x1_243f_6a88_85a3), next).take(arity).collect();
        format!("{:013x}", residue(field, &point).unwrap_or(prime))
    };
    FINGERPRINT_PRIMES.map(residue).concat()
}

pub(crate) fn constraints(constraints: &Constraints) -> Value {
    let texts = |list: &[Constraint]| list.iter().map(ToString::to_string).collect::<Vec<String>>();
    json!({"well_defined": texts(&constraints.well_defined), "graph_preserving": texts(&constraints.graph_preserving)})
}

/// How much of each function a report has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    Whole,
    Omitted,
    /// For a run record: a fingerprint and a length. The text is made all the same, so that the time includes it.
    Cell,
}

fn add_function(result: &mut Value, answer: &Answer, extent: Extent) {
    let (mut definitions, circuit) = (Vec::new(), answer.circuit());
    let text = match circuit.as_ref().filter(|_| !answer.is_boolean) {
        Some(circuit) => {
            let mut listing = circuit.listing(&Syntax::plain(circuit.ring().names()));
            definitions = listing.definitions;
            listing.outputs.remove(0)
        }
        None => answer.to_string(),
    };
    if extent == Extent::Cell {
        let length = text.len() + definitions.iter().map(|(name, text)| name.len() + text.len() + 2).sum::<usize>();
        result["characters"] = length.into();
        result["fingerprint"] = match (answer.value.closed(), &circuit) {
            (Some(function), _) => fingerprint(function.ring().arity(), |field, point| function.residue(field, point)),
            (_, Some(circuit)) => fingerprint(circuit.ring().arity(), |field, point| {
                Evaluator::new(circuit).residues(field, point)?.pop()
            }),
            _ => text,
        }
        .into();
        return;
    }
    if result["form"] == Form::Circuit.text() {
        result["definitions"] = definitions.into_iter().map(|(name, text)| Value::from(vec![name, text])).collect();
    } else {
        result["non_zero"] = answer
            .value
            .closed()
            .into_iter()
            .flat_map(Function::denominator)
            .map(|(base, _)| base.to_string())
            .collect();
    }
    result["function"] = text.into();
}

fn piece(piece: &Piece, names: &[String], extent: Extent) -> Value {
    let form = if piece.answer.circuit().is_some() { Form::Circuit } else { Form::Closed };
    let sides = |sides: &Vec<[rug::Rational; 2]>| -> Value {
        names
            .iter()
            .zip(sides)
            .map(|(name, ends)| (name.clone(), json!(ends.each_ref().map(ToString::to_string))))
            .collect()
    };
    let mut result =
        json!({"form": form.text(), "at": piece.at, "boxes": piece.boxes.iter().map(sides).collect::<Value>()});
    add_function(&mut result, &piece.answer, extent);
    result
}

fn result(solution: &Solution, index: usize, outcome: &Outcome<'_>, extent: Extent) -> Value {
    let (answer, readings) = (&solution.answers()[index], outcome.readings);
    let values = || readings.iter().map(|reading| &reading.evaluation.values[index]);
    let form = if answer.is_numeric() { Form::Numeric } else { solution.form };
    let is_exact_optimum = solution.is_mdp && answer.is_numeric() && !answer.is_iterated();
    let mut result = json!({
        "property": answer.property,
        "initial_state": answer.initial_state,
        "form": if is_exact_optimum { "piecewise".to_owned() } else { form.text() },
        "values": readings.iter().map(|reading| reading.value_text(answer, index)).collect::<Vec<String>>(),
    });
    if form == Form::Closed {
        result["terms"] = answer.value.closed().map_or(0, Function::term_count).into();
        result["degree"] = answer.value.closed().map_or(0, Function::degree).into();
    }
    if let Some((equations, transitions)) = answer.value.numeric().map(Output::size) {
        (result["equations"], result["transitions"]) = (equations.into(), transitions.into());
    } else if extent != Extent::Omitted {
        add_function(&mut result, answer, extent);
    }
    if let Some((pieces, coverage)) = outcome.pieces.get(index) {
        if extent != Extent::Omitted {
            result["pieces"] = pieces.iter().map(|own| piece(own, solution.parameters(), extent)).collect();
        }
        coverage.iter().for_each(|&coverage| result["coverage"] = coverage.into());
    }
    if extent == Extent::Cell && is_exact_optimum {
        // Which of two optimal schedulers is found may differ, but the values may not.
        let values =
            readings.iter().chain(outcome.constant).filter_map(|reading| reading.evaluation.values[index].finite());
        let constants = values.map(|value| Function::constant(&solution.ring, value.clone()));
        let residues =
            constants.map(|own| fingerprint(solution.ring.arity(), |field, point| own.residue(field, point)));
        (result["fingerprint"], result["values"]) = (residues.collect::<String>().into(), json!([]));
    }
    if outcome.has_gradients {
        let gradient = |reading: &Reading| {
            let derivatives =
                reading.derivatives[index].as_ref()?.iter().map(|derivative| reading.number_text(derivative, index));
            Some(solution.parameters().iter().cloned().zip(derivatives).collect::<Value>())
        };
        result["gradients"] = readings.iter().map(gradient).collect();
        result["gradients_proved"] =
            (!answer.is_numeric() || readings.iter().all(|own| own.digits[index].is_none())).into();
    }
    if let Some(name) = &answer.name {
        result["name"] = name.as_str().into();
    }
    if let Some(bound) = &answer.bound {
        result["holds"] = values().map(|value| bound.is_met_by(value)).collect();
    } else if answer.is_boolean {
        result["holds"] = values().map(|value| value.finite().is_some_and(|value| *value != 0)).collect();
    }
    if let Some(reading) = outcome.constant {
        result["value"] = reading.value_text(answer, index).into();
        if is_exact_optimum && extent == Extent::Whole && reading.digits[index].is_none() {
            result["function"] = result["value"].clone();
        }
        let value = &reading.evaluation.values[index];
        let truth = answer.is_boolean.then(|| value.finite().is_some_and(|value| *value != 0));
        if let Some(verdict) = answer.bound.as_ref().map(|bound| bound.is_met_by(value)).or(truth) {
            result["verdict"] = verdict.into();
            // A bound of 0 or 1 may be decided with no number, so its value is the verdict whether or not one is known.
            let mut queries = solution.origin.iter().flat_map(|origin| &origin.built.queries);
            if queries.any(|query| query.number == answer.query && query.is_qualitative()) {
                result["value"] = verdict.to_string().into();
            }
        }
    }
    result
}

fn refused(refusal: &Refusal) -> Value {
    let mut result = json!({"property": refusal.text, "error": refusal.error.to_string()});
    if let Some(name) = &refusal.name {
        result["name"] = name.as_str().into();
    }
    result
}

fn growth(statistics: &Statistics) -> Value {
    let steps =
        statistics.steps.iter().max_by_key(|steps| steps.last().map(|traced| traced.step.number)).into_iter().flatten();
    let point = |traced: &crate::result::TracedStep| {
        let step = &traced.step;
        json!([step.number, step.transitions, step.counters.max_terms, step.counters.term_operations])
    };
    steps.map(point).collect()
}

pub(crate) fn report(solution: &Solution, outcome: &Outcome<'_>, extent: Extent) -> Value {
    let Outcome { statistics, peak_mb, readings, .. } = *outcome;
    let switches: Map<String, Value> =
        statistics.switches.entries().into_iter().map(|(name, value, _)| (name, value.into())).collect();
    let counters: Map<String, Value> =
        statistics.counters().into_iter().map(|(name, count)| (name.to_owned(), count.into())).collect();
    let mut report = json!({
        "states": statistics.states,
        "transitions": statistics.transitions,
        "parameters": solution.parameters(),
        "config": {"method": statistics.method.text(), "order": statistics.order, "arith": statistics.arith.text(), "switches": switches},
        "reasons": statistics.reasons,
        "seconds": {"build": statistics.build_seconds, "solve": statistics.solve_seconds},
        "polynomials": statistics.algebra.polynomials,
        "counters": counters,
        "error_bound": statistics.error_bound,
        "peak_mb": peak_mb,
    });
    let answered = |(index, answer): (usize, &Answer)| (answer.query, result(solution, index, outcome, extent));
    let mut results: Vec<(usize, Value)> = solution.answers().iter().enumerate().map(answered).collect();
    results.extend(solution.refusals.iter().map(|refusal| (refusal.number, refused(refusal))));
    results.sort_by_key(|(number, _)| *number);
    report["results"] = results.into_iter().map(|(_, result)| result).collect();
    if extent == Extent::Cell {
        report["growth"] = growth(statistics);
        report["seconds"]["processor"] = processor_seconds().into();
    } else {
        report["constraints"] = constraints(solution.constraints());
        report["changes_graph"] = readings.iter().map(|reading| reading.evaluation.changes_graph).collect();
    }
    report
}
