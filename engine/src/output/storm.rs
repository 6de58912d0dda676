//! Functions as Storm writes and reads them, and its result file.

use crate::base::{Error, Result, is_plain_identifier};
use crate::result::{Condition, Constraint, Solution};
use ratchain_algebra::{Function, Poly};
use rug::Integer;

/// Storm's parser holds an integer in 64 bits, so a longer one is written in groups of this many digits.
const DIGITS_IN_A_GROUP: usize = 18;

/// A long integer as a sum of groups, each with its power of ten.
fn push_integer(out: &mut String, digits: &str) {
    if digits.len() <= DIGITS_IN_A_GROUP {
        return out.push_str(digits);
    }
    let group = |(position, group): (usize, &[u8])| {
        let value = group.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        format!("{value}*10^{}", position * DIGITS_IN_A_GROUP)
    };
    out.extend([
        "(",
        &digits.as_bytes().rchunks(DIGITS_IN_A_GROUP).enumerate().map(group).collect::<Vec<_>>().join("+"),
        ")",
    ]);
}

/// Storm's parser reads `-p^2` as `(-p)^2`, so a leading minus gets a coefficient.
pub(super) fn infix(function: &Function) -> String {
    let (text, mut out) = (function.to_string(), String::new());
    let mut tokens = text.split_inclusive(['+', '-', '*', '/', '^', '(', ')']).peekable();
    while let Some(token) = tokens.next() {
        let is_number = |token: &&str| token.starts_with(|first: char| first.is_ascii_digit());
        if token == "-" && (out.is_empty() || out.ends_with('(')) && !tokens.peek().is_some_and(is_number) {
            out.push_str("(-1)*");
        } else if is_number(&token) {
            let digits = token.trim_end_matches(|sign: char| !sign.is_ascii_digit());
            push_integer(&mut out, digits);
            out.push_str(&token[digits.len()..]);
        } else {
            out.push_str(token);
        }
    }
    out
}

fn prefix(poly: &Poly) -> String {
    let apply = |operator: &str, operands: Vec<String>| match &operands[..] {
        [] => u8::from(operator == "*").to_string(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    };
    let term = |(coefficient, monomial): (Integer, _)| {
        let monomial: &[(usize, u64)] = AsRef::as_ref(&monomial);
        let factors = monomial.iter().flat_map(|&(variable, exponent)| {
            std::iter::repeat_n(poly.ring().names()[variable].clone(), exponent as usize)
        });
        let number = if coefficient < 0 { format!("(- {})", &*coefficient.as_abs()) } else { coefficient.to_string() };
        apply("*", (coefficient != 1).then_some(number).into_iter().chain(factors).collect())
    };
    apply("+", poly.sparse_terms().map(term).collect())
}

/// Storm's constraints are polynomials against 0, in prefix notation and with no `>`.
fn constraint(constraint: &Constraint) -> Result<String> {
    let difference = constraint.function.clone().plus(&-constraint.condition.level()).expand()?;
    let negated = || difference.numerator().mul(difference.denominator()).neg();
    let (relation, side) = match constraint.condition {
        Condition::Positive => ("<", negated()),
        Condition::NonNegative => ("<=", negated()),
        Condition::NonZero => ("!=", difference.numerator().clone()),
        Condition::IsOne => ("=", difference.numerator().clone()),
    };
    Ok(format!("({relation} {} 0)\n", prefix(&side)))
}

pub(super) fn result_file(solution: &Solution) -> Result<String> {
    let [answer] = solution.answers() else {
        return Err(Error::input("Storm's result file holds one function")
            .note("choose one property with --select, in a model with one initial state"));
    };
    if let Some(name) = solution.parameters().iter().find(|name| !is_plain_identifier(name)) {
        return Err(Error::input(format!("Storm's result file cannot hold a parameter named `{name}`"))
            .note("give it a name of ASCII letters, digits and underscores"));
    }
    let unfit = || {
        Error::input(if answer.is_infinite() {
            "Storm's result file cannot hold an infinite reward"
        } else {
            "Storm's result file holds a closed form, not a circuit"
        })
    };
    let list = |constraints: &[Constraint]| constraints.iter().map(constraint).collect::<Result<String>>();
    Ok(format!(
        "$Parameters: {}\n$Result: {}\n$Well-formed Constraints: \n{}$Graph-preserving Constraints: \n{}",
        solution.parameters().iter().flat_map(|name| [name, "; "]).collect::<String>(),
        infix(answer.value.closed().ok_or_else(unfit)?),
        list(&solution.constraints().well_defined)?,
        list(&solution.constraints().graph_preserving)?
    ))
}
