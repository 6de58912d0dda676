//! The report of `solve` for people.

use super::Outcome;
use super::pieces::places;
use super::sensitivity::{self, UNPROVED_SLOPES};
use crate::analysis::sensitivity::{Ranking, rank};
use crate::analysis::{READABLE_DIGITS, Reading, Value, decimal, describe_point};
use crate::base::{Setting, abbreviate, counted};
use crate::check::GATHERED;
use crate::config::Method;
use crate::result::{Answer, Solution};
use ratchain_algebra::{Circuit, Syntax};
use rug::Rational;

/// Longer functions and exact values are summarised; files and JSON always have all of them.
const LONGEST_FUNCTION: usize = 1200;
const LONGEST_VALUE: usize = 80;
const MOST_CONSTRAINTS: usize = 12;
const MOST_SLOPES: usize = 10;
const MOST_PIECES: usize = 12;

fn circuit_lines(circuit: &Circuit) -> String {
    let size = format!("a circuit of {}, depth {}", counted(circuit.operation_count(), "operation"), circuit.depth());
    if circuit.operation_count() <= LONGEST_FUNCTION as u64 {
        let listing = circuit.listing(&Syntax::plain(circuit.ring().names()));
        let definitions: String =
            listing.definitions.iter().map(|(name, text)| format!("\n    where {name} = {text}")).collect();
        if definitions.len() + listing.outputs[0].len() <= LONGEST_FUNCTION {
            return format!("{}{definitions}\n    ({size})", listing.outputs[0]);
        }
    }
    format!("{size}\n    (--at '*=0.5' evaluates it, and --output FILE writes it whole)")
}

fn function_line(answer: &Answer) -> String {
    match (answer.value.as_constant(), answer.circuit()) {
        _ if answer.is_boolean => return answer.to_string(),
        (Some(value), _) => return value_text(&Value::Finite(value)),
        (_, Some(circuit)) => return circuit_lines(&circuit),
        _ if answer.is_numeric() => {
            return format!("{answer}\n    (--at evaluates it, and --digits N proves more digits)");
        }
        _ => {}
    }
    let text = answer.to_string();
    match answer.value.closed() {
        Some(function) if text.len() > LONGEST_FUNCTION => format!(
            "{}\n    ({} terms, degree {}, {} characters; --output FILE writes it whole)",
            abbreviate(&text),
            function.term_count(),
            function.degree(),
            text.len()
        ),
        Some(_) => text,
        None => "inf (the target can be missed, or the reward grows for ever)".to_owned(),
    }
}

fn value_text(value: &Value) -> String {
    let exact = value.to_string();
    let Some(number) = value.finite() else { return exact };
    let rounded = decimal(number, READABLE_DIGITS);
    if exact.len() > LONGEST_VALUE {
        format!("about {rounded} (the exact value has {} characters; --json gives it)", exact.len())
    } else if number.is_integer() {
        exact
    } else {
        format!("{exact} (about {rounded})")
    }
}

fn verdict(answer: &Answer, value: &Value) -> &'static str {
    answer
        .bound
        .as_ref()
        .map_or("", |bound| if bound.is_met_by(value) { "; the bound holds" } else { "; the bound fails" })
}

/// The table of the steepest slopes, indented.
fn slope_lines(names: &[String], point: &[Rational], reading: &Reading, index: usize) -> Vec<String> {
    let (Some(derivatives), Some(value)) = (&reading.derivatives[index], reading.evaluation.values[index].finite())
    else {
        return Vec::new();
    };
    let influences = rank(point, value, derivatives, Ranking::Slope);
    let shown = &influences[..influences.len().min(MOST_SLOPES)];
    let table = sensitivity::table(shown, names, point, reading.digits[index].unwrap_or(READABLE_DIGITS)).to_text();
    let more = influences.len() - shown.len();
    let more = (more > 0).then(|| format!("and {} (--json lists them)", counted(more as u64, "smaller slope")));
    table.lines().map(str::to_owned).chain(more).map(|line| format!("    {line}")).collect()
}

pub(crate) fn report(solution: &Solution, outcome: &Outcome<'_>) -> String {
    let Outcome { statistics, points, readings, peak_mb, .. } = *outcome;
    let mut lines = Vec::new();
    for (index, answer) in solution.answers().iter().enumerate() {
        let name = answer.name.as_ref().map(|name| format!("\"{name}\": ")).unwrap_or_default();
        let start = if answer.initial_state == GATHERED {
            String::new()
        } else {
            format!(" from {}", abbreviate(&answer.initial_state))
        };
        lines.push(format!("{name}{}{start}", answer.property));
        let constant = match outcome.constant {
            Some(reading) => Some(reading.evaluation.values[index].clone()),
            None if answer.is_infinite() => Some(Value::Infinite),
            None => answer.value.as_constant().map(Value::Finite),
        };
        let line = match outcome.constant.filter(|_| !answer.is_boolean && !answer.is_infinite()) {
            Some(reading) if reading.digits[index].is_some() => reading.value_text(answer, index),
            Some(reading) => value_text(&reading.evaluation.values[index]),
            None if solution.is_mdp && answer.is_numeric() => "the optimum over all schedulers".to_owned(),
            None => function_line(answer),
        };
        lines.push(format!("  = {line}{}", constant.map_or("", |value| verdict(answer, &value))));
        for (point, reading) in points.iter().zip(readings) {
            let evaluation = &reading.evaluation;
            let (value, source) = (
                &evaluation.values[index],
                if evaluation.changes_graph { "; from the chain, not the function" } else { "" },
            );
            lines.push(format!(
                "  at {}: {}{}{source}",
                abbreviate(describe_point(solution.parameters(), point)),
                if reading.digits[index].is_some() || answer.is_boolean {
                    reading.value_text(answer, index)
                } else {
                    value_text(value)
                },
                verdict(answer, value)
            ));
            lines.extend(
                outcome
                    .has_gradients
                    .then(|| slope_lines(solution.parameters(), point, reading, index))
                    .into_iter()
                    .flatten(),
            );
        }
        if let Some((pieces, coverage)) = outcome.pieces.get(index) {
            let describe = |position: usize| describe_point(solution.parameters(), &points[position]);
            for (number, piece) in pieces.iter().enumerate().take(MOST_PIECES) {
                let places = places(piece, solution.parameters(), describe);
                lines.push(format!("  piece {number}, optimal {places}\n    = {}", function_line(&piece.answer)));
            }
            let more = pieces.len().saturating_sub(MOST_PIECES) as u64;
            lines.extend((more > 0).then(|| format!("  and {} (--json lists them)", counted(more, "further piece"))));
            lines.extend(
                coverage.map(|share| format!("  {:.3}% of the region is decided", (1e5 * share).floor() / 1e3)),
            );
        }
        if outcome.has_gradients && answer.is_numeric() && readings.iter().any(|own| own.digits[index].is_some()) {
            lines.push(format!("    ({UNPROVED_SLOPES})"));
        }
        lines.push(String::new());
    }
    let constraints = solution.constraints().combined();
    if !constraints.is_empty() {
        let shown: Vec<String> = constraints.iter().take(MOST_CONSTRAINTS).map(abbreviate).collect();
        let more = constraints.len() - shown.len();
        lines.push(format!(
            "valid where  {}{}",
            shown.join(", "),
            if more > 0 { format!(", and {more} more (--json lists them)") } else { String::new() }
        ));
    }
    lines.push(format!(
        "{}        {}, {}",
        if solution.is_mdp { "MDP  " } else { "chain" },
        counted(statistics.states as u64, "state"),
        counted(statistics.transitions as u64, "transition")
    ));
    lines.push(match solution.answers().iter().all(Answer::is_numeric) {
        _ if solution.is_mdp => "solved by    policy iteration, with every value proved".to_owned(),
        true => "solved by    iteration, with every digit of a value proved".to_owned(),
        false => format!(
            "solved by    {}, order {}, {} arithmetic",
            statistics.method.text(),
            statistics.order,
            statistics.arith.text()
        ),
    });
    let mut shown = hashbrown::HashSet::new();
    let reasons = statistics
        .reasons
        .iter()
        .filter(|reason| (statistics.method == Method::Auto || reason.starts_with("form")) && shown.insert(*reason));
    lines.extend(reasons.map(|reason| format!("             {reason}")));
    if statistics.error_bound > 0.0 {
        lines.push(format!(
            "checked      at fresh points and primes; the chance of an error is below {:.1e}",
            statistics.error_bound * 1.05
        ));
    }
    lines.push(format!(
        "cost         {:.3} s to build, {:.3} s to solve, {peak_mb} MB",
        statistics.build_seconds, statistics.solve_seconds
    ));
    lines.join("\n") + "\n"
}
