//! Saved solutions. See `docs/formats.md`; every later release must read every earlier version.

mod pieces;
mod stages;

use super::write_whole;
use crate::base::{Error, Result, Setting, Source, abbreviate, check_parameter_names};
use crate::config::Form;
use crate::model::{Bound, Relation};
use crate::result::{Answer, Condition, Constraint, Constraints, Quantity, Solution};
use pieces::SavedPiece;
use ratchain_algebra::{Circuit, Function, Node, Poly, Rational, Ring};
use serde::{Deserialize, Serialize};
use stages::{SavedOutput, SavedStage};
use std::path::Path;

const FORMAT: &str = "ratchain-solution";
/// Version 2 adds circuits, Boolean answers and sparse terms, and version 3 the numeric form and MDPs. A solution is written in
/// the earliest version that can hold it.
const LATEST_VERSION: u64 = 3;
/// With more parameters, an exponent for each in every term would make the file quadratic.
const MOST_DENSE_PARAMETERS: usize = 32;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum SavedExponents {
    /// One for each parameter.
    Dense(Vec<u64>),
    /// The parameters that occur, each with its exponent.
    Sparse { powers: Vec<(usize, u64)> },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedNode {
    Constant(String),
    Parameter(usize),
    Sum(Vec<[u32; 2]>),
    Inverse(u32),
}

#[derive(Serialize, Deserialize)]
struct SavedCircuit {
    nodes: Vec<SavedNode>,
    outputs: Vec<u32>,
}

impl SavedCircuit {
    fn new(circuit: &Circuit) -> Self {
        let node = |node: Node<'_>| match node {
            Node::Constant(value) => SavedNode::Constant(value.to_string()),
            Node::Parameter(index) => SavedNode::Parameter(index),
            Node::Sum(pairs) => SavedNode::Sum(pairs.to_vec()),
            Node::Inverse(operand) => SavedNode::Inverse(operand),
        };
        Self { nodes: circuit.nodes().map(node).collect(), outputs: circuit.outputs().to_vec() }
    }

    fn restore(&self, ring: &Ring) -> Result<Circuit> {
        let constant = |node: &SavedNode| if let SavedNode::Constant(text) = node { Some(number(text)) } else { None };
        let constants: Vec<Rational> = self.nodes.iter().filter_map(constant).collect::<Result<_>>()?;
        let mut constants = constants.iter();
        let nodes = self.nodes.iter().filter_map(|node| match node {
            SavedNode::Constant(_) => constants.next().map(Node::Constant),
            SavedNode::Parameter(index) => Some(Node::Parameter(*index)),
            SavedNode::Sum(pairs) => Some(Node::Sum(pairs)),
            SavedNode::Inverse(operand) => Some(Node::Inverse(*operand)),
        });
        Circuit::from_nodes(ring, nodes, &self.outputs)
            .ok_or_else(|| Error::input("a node of its circuit reads what is not there"))
    }
}

#[derive(Serialize, Deserialize)]
struct SavedFactor {
    power: u32,
    terms: Vec<(String, SavedExponents)>,
}

#[derive(Serialize, Deserialize)]
struct SavedFunction {
    offset: String,
    coefficient: String,
    numerator: Vec<SavedFactor>,
    denominator: Vec<SavedFactor>,
}

#[derive(Serialize, Deserialize)]
struct SavedAnswer {
    property: String,
    name: Option<String>,
    /// A relation and a threshold.
    bound: Option<(String, String)>,
    initial_state: String,
    /// Which of the circuit's outputs this is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    output: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    numeric: Option<SavedOutput>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    boolean: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pieces: Option<Vec<SavedPiece>>,
    /// With no output, `null` is infinite, so the field may not be left out.
    #[serde(deserialize_with = "Option::deserialize")]
    function: Option<SavedFunction>,
}

#[derive(Serialize, Deserialize)]
struct SavedConstraint {
    function: SavedFunction,
    condition: String,
    origin: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    declared: bool,
}

#[derive(Serialize, Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    format: String,
    version: u64,
    parameters: Vec<String>,
    error_bound: f64,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    mdp: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    circuit: Option<SavedCircuit>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stages: Vec<SavedStage>,
    answers: Vec<SavedAnswer>,
    well_defined: Vec<SavedConstraint>,
    graph_preserving: Vec<SavedConstraint>,
}

fn number<T: std::str::FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| Error::input(format!("`{}` is not a number", abbreviate(text))))
}

impl SavedFunction {
    fn new(function: &Function) -> Self {
        let terms = |base: &Poly| match base.ring().arity() > MOST_DENSE_PARAMETERS {
            true => base
                .sparse_terms()
                .map(|(scale, own)| (scale.to_string(), SavedExponents::Sparse { powers: own.as_ref().to_vec() }))
                .collect(),
            false => base
                .terms()
                .map(|(scale, own)| (scale.to_string(), SavedExponents::Dense(own.as_ref().to_vec())))
                .collect(),
        };
        let factor = |(base, power): &(Poly, u32)| SavedFactor { power: *power, terms: terms(base) };
        Self {
            offset: function.offset().to_string(),
            coefficient: function.coefficient().to_string(),
            numerator: function.numerator().iter().map(factor).collect(),
            denominator: function.denominator().iter().map(factor).collect(),
        }
    }

    fn restore(&self, ring: &Ring) -> Result<Function> {
        let term = |(coefficient, exponents): &(String, SavedExponents)| {
            let powers = match exponents {
                SavedExponents::Dense(all) if all.len() != ring.arity() => {
                    return Err(Error::input(format!(
                        "a term has {} exponents for {} parameters",
                        all.len(),
                        ring.arity()
                    )));
                }
                SavedExponents::Dense(all) => all.iter().copied().enumerate().filter(|power| power.1 > 0).collect(),
                SavedExponents::Sparse { powers } if powers.iter().all(|power| power.0 < ring.arity()) => {
                    powers.clone()
                }
                SavedExponents::Sparse { .. } => return Err(Error::input("a term has a parameter that is not there")),
            };
            Ok((number(coefficient)?, powers))
        };
        let factor = |factor: &SavedFactor| {
            Ok((
                Poly::from_sparse_terms(ring, &factor.terms.iter().map(term).collect::<Result<Vec<_>>>()?)?,
                factor.power,
            ))
        };
        let part = |factors: &[SavedFactor]| factors.iter().map(factor).collect::<Result<Vec<_>>>();
        Ok(Function::from_factors(ring, number(&self.coefficient)?, part(&self.numerator)?, part(&self.denominator)?)?
            .plus(&number(&self.offset)?))
    }
}

impl Saved {
    fn restore(self) -> Result<Solution> {
        check_parameter_names(self.parameters.iter().map(String::as_str), |error, _| error)?;
        let ring = Ring::new(self.parameters);
        let circuit = self.circuit.map(|circuit| circuit.restore(&ring)).transpose()?;
        let stages = stages::restore(self.stages, &ring)?;
        let answer = |(query, saved): (usize, SavedAnswer)| {
            let value = match (&circuit, saved.output, &saved.function) {
                (_, None, None) if let Some(output) = saved.numeric => {
                    Quantity::Numeric(stages::output(&stages, output)?)
                }
                (Some(circuit), Some(output), None) if output < circuit.outputs().len() => {
                    Quantity::output(circuit, output)
                }
                (None, None, Some(function)) => Quantity::Closed(function.restore(&ring)?),
                (_, None, None) => Quantity::Infinite,
                _ => return Err(Error::input("an answer does not match the circuit")),
            };
            let bound = |(relation, threshold): (String, String)| {
                Ok::<_, Error>(Bound { relation: Relation::parse(&relation)?, threshold: number(&threshold)? })
            };
            let mut answer = Answer::new(saved.property, saved.initial_state, query, value);
            (answer.name, answer.bound, answer.is_boolean) =
                (saved.name, saved.bound.map(bound).transpose()?, saved.boolean);
            let pieces = saved.pieces.map(|pieces| pieces.iter().map(|piece| piece.restore(&answer, &ring)).collect());
            Ok(Answer { pieces: pieces.transpose().map_err(|error: Error| error.note("in a piece"))?, ..answer })
        };
        let constraint = |saved: SavedConstraint| {
            Ok(Constraint {
                function: saved.function.restore(&ring)?,
                condition: Condition::parse(&saved.condition)?,
                origin: saved.origin,
                is_declared: saved.declared,
            })
        };
        let list = |saved: Vec<SavedConstraint>| saved.into_iter().map(constraint).collect::<Result<Vec<Constraint>>>();
        let constraints =
            Constraints { well_defined: list(self.well_defined)?, graph_preserving: list(self.graph_preserving)? };
        let answers = self.answers.into_iter().enumerate().map(answer).collect::<Result<_>>()?;
        let form = if circuit.is_some() { Form::Circuit } else { Form::Closed };
        Ok(Solution {
            ring,
            form,
            is_mdp: self.mdp,
            answers,
            constraints,
            refusals: Vec::new(),
            warnings: Vec::new(),
            error_bound: self.error_bound,
            origin: None,
        })
    }
}

pub(crate) fn write(solution: &Solution, path: &Path) -> Result<()> {
    let circuit = (solution.form == Form::Circuit).then(|| solution.circuit_of_functions()).transpose()?;
    let (stages, positions) = stages::save(solution.answers.iter().filter_map(|answer| answer.value.numeric()));
    let mut outputs = 0..;
    let answer = |answer: &Answer| SavedAnswer {
        property: answer.property.clone(),
        name: answer.name.clone(),
        bound: answer.bound.as_ref().map(|bound| (bound.relation.text(), bound.threshold.to_string())),
        initial_state: answer.initial_state.clone(),
        output: matches!(answer.value, Quantity::Circuit(..)).then(|| outputs.next()).flatten(),
        numeric: answer.value.numeric().map(|output| positions.of(output)),
        boolean: answer.is_boolean,
        pieces: answer.pieces.as_deref().filter(|_| solution.is_mdp).and_then(pieces::save),
        function: answer.value.closed().map(SavedFunction::new),
    };
    let is_plain = circuit.is_none()
        && solution.ring.arity() <= MOST_DENSE_PARAMETERS
        && solution.answers.iter().all(|answer| !answer.is_boolean);
    let constraint = |constraint: &Constraint| SavedConstraint {
        function: SavedFunction::new(&constraint.function),
        condition: constraint.condition.text(),
        origin: constraint.origin.clone(),
        declared: constraint.is_declared,
    };
    let saved = Saved {
        format: FORMAT.to_owned(),
        version: if !stages.is_empty() || solution.is_mdp {
            LATEST_VERSION
        } else if is_plain {
            1
        } else {
            2
        },
        parameters: solution.parameters().to_vec(),
        error_bound: solution.error_bound,
        mdp: solution.is_mdp,
        circuit: circuit.as_ref().map(SavedCircuit::new),
        stages,
        answers: solution.answers.iter().map(answer).collect(),
        well_defined: solution.constraints.well_defined.iter().map(constraint).collect(),
        graph_preserving: solution.constraints.graph_preserving.iter().map(constraint).collect(),
    };
    let text = serde_json::to_string(&saved).map_err(|cause| Error::io("write", path, cause))?;
    write_whole(path, &(text + "\n"))
}

pub(crate) fn read(source: &Source) -> Result<Solution> {
    let damaged =
        |cause: &dyn std::fmt::Display| Error::input(format!("{} is not a whole saved solution: {cause}", source.name));
    let header: Header = serde_json::from_str(&source.text).map_err(|cause| damaged(&cause))?;
    if header.format != FORMAT {
        return Err(damaged(&format!("its format is `{}`", abbreviate(header.format))));
    }
    if !(1..=LATEST_VERSION).contains(&header.version) {
        return Err(Error::input(format!(
            "{} has format version {}, and this ratchain reads versions up to {LATEST_VERSION}",
            source.name, header.version
        )));
    }
    serde_json::from_str::<Saved>(&source.text)
        .map_err(|cause| damaged(&cause))?
        .restore()
        .map_err(|error| damaged(&error))
}
