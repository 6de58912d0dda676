//! Source code that computes the values and the gradients in doubles, and needs nothing of ours.

use super::c_function::{Statement, function};
use super::escape::{comment, title};
use crate::analysis::accuracy::{Accuracy, TOLERANCE, Tested, best_in_doubles};
use crate::base::{Error, Result};
use crate::config::Run;
use crate::result::Solution;
use ratchain_algebra::{Approximation, Circuit, Node, Syntax};
use rug::Rational;

fn double(value: &Rational) -> String {
    format!("{:?}", Approximation::from(value).to_f64())
}

/// The circuit to write, and a warning if it keeps fewer digits than we promise.
pub(super) fn accurate_circuit(solution: &Solution, run: &Run) -> Result<(Circuit, Option<Error>)> {
    let Tested { circuit, accuracy, .. } = best_in_doubles(solution, run)?;
    let advice = "export from the model, or from a solution that was saved with --form circuit";
    let warning = match (accuracy, solution.origin.is_some()) {
        (Accuracy::Relative, _) => None,
        (Accuracy::Absolute, has_chain) => {
            let warning = Error::input(format!(
                "in doubles the error is below {TOLERANCE:e}, but a far smaller value may have no right digit"
            ));
            Some(if has_chain { warning } else { warning.note(advice) })
        }
        // No form of this function does better.
        (Accuracy::Lost, true) => {
            Some(Error::input("doubles lose this function's digits at some valid points").note("`eval` keeps them"))
        }
        (Accuracy::Lost, false) => {
            return Err(Error::input("this form of the function loses its digits in doubles").note(advice));
        }
    };
    Ok((circuit, warning))
}

/// The statements of one function: its definitions, and the expression of each value and then of each slope.
struct Body {
    definitions: Vec<(String, String)>,
    values: Vec<String>,
    derivatives: Vec<Vec<String>>,
}

fn body(solution: &Solution, circuit: &Circuit, with_slopes: bool, [infinite, undefined]: [&str; 2]) -> Result<Body> {
    let arity = solution.parameters().len();
    let circuit = circuit.with_derivatives(&(0..if with_slopes { arity } else { 0 }).collect::<Vec<usize>>())?;
    if circuit.nodes().any(|node| matches!(node, Node::Constant(value) if *value != 0 && !value.to_f64().is_normal())) {
        return Err(Error::input("a constant in the function is beyond the range of doubles")
            .note("`eval` computes with any number"));
    }
    let names: Vec<String> = (0..arity).map(|index| format!("x[{index}]")).collect();
    let mut syntax = Syntax::plain(&names);
    syntax.number = double;
    let listing = circuit.listing(&syntax);
    let (mut outputs, answers) = (listing.outputs.into_iter(), solution.answers());
    let mut next = |is_infinite: bool, instead: &str| {
        (!is_infinite).then(|| outputs.next()).flatten().unwrap_or(instead.to_owned())
    };
    let values = answers.iter().map(|answer| next(answer.is_infinite(), infinite)).collect();
    let answers = answers.iter().filter(|_| with_slopes);
    let derivatives =
        answers.map(|answer| (0..arity).map(|_| next(answer.is_infinite(), undefined)).collect()).collect();
    Ok(Body { definitions: listing.definitions, values, derivatives })
}

/// A C comment ends at `*/`, and a backslash or a trigraph at the end of a line continues it.
fn remarks(solution: &Solution, warning: Option<&Error>, sign: &str) -> String {
    let results =
        solution.answers().iter().enumerate().map(|(index, answer)| format!("result {index}: {}", title(answer)));
    let constraints =
        solution.constraints().combined().into_iter().map(|constraint| format!("valid where {constraint}"));
    let warning = warning.map(|warning| format!("warning: {}", warning.message()));
    results.chain(constraints).chain(warning).map(|text| comment(sign, &text) + " .\n").collect()
}

fn quoted_names(solution: &Solution) -> String {
    solution.parameters().iter().map(|name| format!("\"{name}\", ")).collect()
}

pub(super) fn c(solution: &Solution, circuit: &Circuit, warning: Option<&Error>) -> Result<String> {
    let arity = solution.parameters().len();
    let statements = |with_slopes: bool| {
        let Body { mut definitions, values, derivatives } = body(solution, circuit, with_slopes, ["INFINITY", "NAN"])?;
        for (array, texts) in [("value", values), ("gradient", derivatives.concat())] {
            definitions.extend(texts.into_iter().enumerate().map(|(index, text)| (format!("{array}[{index}]"), text)));
        }
        Ok::<Vec<Statement>, Error>(definitions)
    };
    let of_value = "x has one number for each parameter, and value gets one for each result.";
    let of_gradient = "gradient gets, result by result, the derivative by each parameter.";
    Ok(format!(
        "// Written by ratchain.\n{}\n#include <math.h>\n#include <stdlib.h>\n\n\
         enum {{ RATCHAIN_PARAMETERS = {arity}, RATCHAIN_RESULTS = {} }};\n\
         const char *const ratchain_parameter_names[] = {{{}0}};\n\n{}\n{}",
        remarks(solution, warning, "//"),
        solution.answers().len(),
        quoted_names(solution),
        function("ratchain_value", &["value"], of_value, &statements(false)?),
        function("ratchain_gradient", &["value", "gradient"], of_gradient, &statements(true)?),
    ))
}

const NUMPY_HEAD: &str = r#""""Written by ratchain.

A point is a dict by name, or a sequence in the order of `parameters`. Its entries may be arrays.
"""

import numpy

"#;

const NUMPY_TAIL: &str = r#"

def _coordinates(point):
    entries = [point[name] for name in parameters] if hasattr(point, "keys") else list(point)
    if len(entries) != len(parameters):
        raise ValueError(f"a point needs {len(parameters)} values, not {len(entries)}")
    x = [numpy.asarray(entry, dtype=float) for entry in entries]
    shape = ()
    for entry in x:
        shape = numpy.broadcast_shapes(shape, entry.shape)
    return x, numpy.zeros(shape)


def value(point, result=0):
    """One result's value."""
    x, zero = _coordinates(point)
    return _values(x)[result] + zero


def gradient(point, result=0):
    """One result's derivatives, one row for each parameter."""
    x, zero = _coordinates(point)
    return numpy.array([slope + zero for slope in _gradients(x)[result]])
"#;

pub(super) fn numpy(solution: &Solution, circuit: &Circuit, warning: Option<&Error>) -> Result<String> {
    let function = |name: &str, with_slopes: bool| {
        let Body { definitions, values, derivatives } =
            body(solution, circuit, with_slopes, ["numpy.inf", "numpy.nan"])?;
        let items: Vec<String> =
            if with_slopes { derivatives.iter().map(|row| format!("[{}]", row.join(", "))).collect() } else { values };
        let definitions: String = definitions.iter().map(|(name, text)| format!("    {name} = {text}\n")).collect();
        Ok::<String, Error>(format!("\n\ndef {name}(x):\n{definitions}    return [{}]\n", items.join(", ")))
    };
    Ok(format!(
        "{NUMPY_HEAD}{}parameters = [{}]\n{}{}{NUMPY_TAIL}",
        remarks(solution, warning, "#"),
        quoted_names(solution),
        function("_values", false)?,
        function("_gradients", true)?
    ))
}
