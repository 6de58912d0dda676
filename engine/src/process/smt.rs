//! Running an SMT solver as a child process, and reading its answer.

use super::run_captured;
use crate::analysis::synth::{Reply, WitnessValue};
use crate::base::{Error, Limits, Result, Setting, Source, Watch, abbreviate, named_enum};
use rug::Rational;
use std::process::Command;
use std::time::Duration;

named_enum! {
    pub(crate) enum Solver as "solver" {
        Z3 = "z3",
        Cvc5 = "cvc5",
    }
}

/// The top-level items of a sequence of s-expressions.
fn items(text: &str) -> Vec<&str> {
    let (mut items, mut depth, mut start) = (Vec::new(), 0usize, None);
    for (offset, character) in text.char_indices().chain([(text.len(), ' ')]) {
        if depth == 0 && (character.is_whitespace() || character == '(') {
            items.extend(start.take().map(|start| &text[start..offset]));
        }
        if !character.is_whitespace() {
            start.get_or_insert(offset);
        }
        depth = (depth + usize::from(character == '(')).saturating_sub(usize::from(character == ')'));
    }
    items
}

fn inside(text: &str) -> Option<Vec<&str>> {
    Some(items(text.strip_prefix('(')?.strip_suffix(')')?))
}

fn rational(text: &str, depth: u8) -> Option<Rational> {
    let Some(parts) = inside(text) else {
        return crate::syntax::parse_number(&Source::new("the solver's model", text).whole(), &Limits::default()).ok();
    };
    let operand = |text: &str| rational(text, depth.checked_sub(1)?);
    match parts[..] {
        ["-", value] => Some(-operand(value)?),
        ["/", numerator, denominator] => {
            Some(operand(numerator)? / operand(denominator).filter(|denominator| *denominator != 0)?)
        }
        _ => None,
    }
}

/// Reads the reply to `(check-sat) (get-value (...))` for this many parameters.
fn parse_reply(output: &str, parameters: usize) -> Option<Reply> {
    const DEEPEST_NUMBER: u8 = 4;
    let coordinate = |pair: &str| {
        let value = *inside(pair)?.get(1)?;
        let is_algebraic =
            value.contains("root-obj") || value.contains("real_algebraic_number") || value.contains("witness");
        let words = || value.split_whitespace().collect::<Vec<&str>>().join(" ");
        rational(value, DEEPEST_NUMBER)
            .map(WitnessValue::Rational)
            .or_else(|| is_algebraic.then(|| WitnessValue::Algebraic(words())))
    };
    match items(output)[..] {
        ["unsat", ..] => Some(Reply::Unsat),
        ["sat", ..] if parameters == 0 => Some(Reply::Sat(Vec::new())),
        ["sat", model, ..] => inside(model)?
            .into_iter()
            .map(coordinate)
            .collect::<Option<Vec<_>>>()
            .filter(|all| all.len() == parameters)
            .map(Reply::Sat),
        ["timeout", ..] => Some(Reply::Unknown("the solver reached its time limit".to_owned())),
        ["unknown", ..] => Some(Reply::Unknown("the solver gave up".to_owned())),
        _ => None,
    }
}

impl Solver {
    /// Runs the solver on `script`. Anything but a clear answer is `Unknown`.
    pub(crate) fn ask(self, script: &str, parameters: usize, limit: Duration, watch: &Watch) -> Result<Reply> {
        let name = self.text();
        let mut command = Command::new(&name);
        // The solver's own limit is a little later than ours. It matters only if we are killed.
        let backstop = limit.as_secs().saturating_add(2).min(1_000_000);
        match self {
            Self::Z3 => command.args(["-in", "-smt2", &format!("-T:{backstop}")]),
            Self::Cvc5 => command.args(["--lang=smt2", &format!("--tlimit={}", backstop * 1000)]),
        };
        let finished =
            run_captured(&mut command, script, limit, || watch.check().is_err()).map_err(|cause| {
                match cause.kind() {
                    std::io::ErrorKind::NotFound => Error::input(format!("the SMT solver `{name}` is not on the PATH"))
                        .note(format!("on Debian or Ubuntu, install it with: sudo apt-get install {name}")),
                    _ => Error::input(format!("cannot run `{name}`: {cause}")),
                }
            })?;
        watch.check()?;
        let Some(status) = finished.status else {
            return Ok(Reply::Unknown(format!(
                "{name} gave no answer within the time limit of {:.1} s",
                limit.as_secs_f64()
            )));
        };
        let failure = || {
            Reply::Unknown(format!(
                "{name} failed ({status}): {}",
                abbreviate([finished.stdout.trim(), finished.stderr.trim()].join(" ").trim())
            ))
        };
        Ok(parse_reply(&finished.stdout, parameters).unwrap_or_else(failure))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn models_are_read_exactly() {
        let reply = parse_reply("sat\n((p (/ 3.0 4.0))\n (q (- (/ 1 3))) (r (root-obj (+ (^ x 2) (- 2)) 2)))", 3);
        let algebraic = WitnessValue::Algebraic("(root-obj (+ (^ x 2) (- 2)) 2)".into());
        assert_eq!(
            reply,
            Some(Reply::Sat(vec![
                WitnessValue::Rational((3, 4).into()),
                WitnessValue::Rational((-1, 3).into()),
                algebraic
            ]))
        );
    }

    #[test]
    fn an_answer_after_an_error_is_not_believed() {
        assert_eq!(parse_reply("(error \"line 3\")\nunsat\n", 1), None);
        assert_eq!(parse_reply("sat\n(error \"no model\")", 1), None);
        assert_eq!(parse_reply("", 1), None);
    }
}
