//! The stages of the numeric form in a saved solution. Reading checks all that the solvers rely on.

use super::{SavedFunction, number};
use crate::base::{Error, Result};
use crate::chain::{Definition, Edge, Operation, Rows, Weight, Weights};
use crate::reduce::{Choices, FIRST_STATE, System};
use crate::result::{Horizon, Output, Scheme, Stage};
use hashbrown::HashMap;
use ratchain_algebra::{Function, Ring};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// Dropping a stage recurses into its inputs. No property that can be parsed is this deep.
const MOST_DEPTH: u32 = 12_000;

/// A stage by its position, and one of its roots.
pub(super) type SavedOutput = (usize, u32);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedWeight {
    Number(String),
    Function(SavedFunction),
    Between([String; 2]),
    Input(SavedOutput),
    Sum([u32; 2]),
    Difference([u32; 2]),
    Product([u32; 2]),
    Quotient([u32; 2]),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum SavedScheme {
    Constants,
    Maximum,
    FixedPoint {
        cycles: Vec<[u32; 2]>,
    },
    /// `starts` has each node's first row, and last the number of rows.
    Optimum {
        maximises: bool,
        probabilities: bool,
        starts: Vec<u32>,
        cycles: Vec<[u32; 2]>,
    },
    LongRun,
    Steps {
        count: u64,
        accumulates: bool,
    },
    Time {
        length: String,
        accumulates: bool,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedStage {
    scheme: SavedScheme,
    weights: Vec<SavedWeight>,
    /// Each entry is a column and a weight.
    rows: Vec<Vec<[u32; 2]>>,
    constants: Vec<u32>,
    roots: Vec<u32>,
}

/// The position of each stage in the file.
pub(super) struct Positions(HashMap<*const Stage, usize>);

impl Positions {
    pub(super) fn of(&self, output: &Output) -> SavedOutput {
        (self.0[&Arc::as_ptr(&output.stage)], output.root)
    }
}

/// All the stages that these values need.
pub(super) fn save<'a>(outputs: impl IntoIterator<Item = &'a Output>) -> (Vec<SavedStage>, Positions) {
    let stages = Stage::closure(outputs);
    let positions = Positions(stages.iter().map(|stage| Arc::as_ptr(stage)).zip(0..).collect());
    (stages.into_iter().map(|stage| SavedStage::new(stage, &positions)).collect(), positions)
}

pub(super) fn restore(saved: Vec<SavedStage>, ring: &Ring) -> Result<Vec<Arc<Stage>>> {
    let mut stages = Vec::new();
    for (number, stage) in saved.into_iter().enumerate() {
        stages.push(stage.restore(ring, &stages).map_err(|error| error.note(format!("in stage {number}")))?);
    }
    Ok(stages)
}

pub(super) fn output(stages: &[Arc<Stage>], (position, root): SavedOutput) -> Result<Output> {
    let stage = stages.get(position).filter(|stage| (root as usize) < stage.roots.len());
    stage
        .map(|stage| stage.output(root as usize))
        .ok_or_else(|| Error::input("a value names a stage or a root that is not there"))
}

/// Whether each edge of these states leads to a lower node, or stays within one of the cycles.
fn is_bottom_up<'a>(cycles: &[Range<u32>], states: Range<u32>, rows_of: impl Fn(u32) -> Vec<&'a [Edge]>) -> bool {
    let end_of = |state: u32| {
        let cycle = cycles.get(cycles.partition_point(|cycle| cycle.end <= state));
        cycle.filter(|cycle| cycle.start <= state).map_or(state, |cycle| cycle.end)
    };
    cycles.iter().all(|cycle| states.start <= cycle.start && cycle.start < cycle.end && cycle.end <= states.end)
        && cycles.windows(2).all(|pair| pair[0].end <= pair[1].start)
        && states.into_iter().all(|state| rows_of(state).concat().iter().all(|edge| edge.to < end_of(state)))
}

/// Whether the rows have the shape that the scheme needs.
fn has_shape(scheme: &Scheme, rows: &Rows) -> bool {
    let is_connected = |rows: &Rows| !rows.distances(&[0]).contains(&u32::MAX);
    match scheme {
        Scheme::FixedPoint { cycles } => is_bottom_up(cycles, 0..rows.len() as u32, |state| vec![rows.row(state)]),
        Scheme::Optimum(system) => {
            let starts = system.choices.as_ref().map_or(&[][..], |choices| &choices.starts);
            let rows_of = |state: u32| system.rows_of(state).map(|row| system.rows.row(row)).collect();
            starts.starts_with(&[0, 1, 2, FIRST_STATE])
                && starts.is_sorted_by(|a, b| a < b)
                && starts.last() == Some(&(system.rows.len() as u32))
                && (0..FIRST_STATE).all(|sink| system.rows.row(sink).is_empty())
                && is_bottom_up(&system.cycles, system.states(), rows_of)
        }
        Scheme::LongRun => rows.len() > 1 && is_connected(rows) && is_connected(&rows.reversed()),
        Scheme::Transient { horizon: Horizon::Time(length), .. } => *length > 0,
        Scheme::Transient { horizon: Horizon::Steps(count), .. } => i64::try_from(*count).is_ok(),
        Scheme::Constants | Scheme::Maximum => true,
    }
}

impl SavedStage {
    fn new(stage: &Stage, positions: &Positions) -> Self {
        let index = |weight: Weight| weight.index() as u32;
        let weight = |(_, definition): (Weight, &Definition)| match definition {
            Definition::Known(value) => match value.as_constant() {
                Some(constant) => SavedWeight::Number(constant.to_string()),
                None => SavedWeight::Function(SavedFunction::new(&Function::from(&**value))),
            },
            Definition::Irrational(ends) => SavedWeight::Between(ends.each_ref().map(ToString::to_string)),
            Definition::Input(input) => SavedWeight::Input(positions.of(&stage.inputs[*input as usize])),
            &Definition::Deferred(operation, a, b) => match operation {
                Operation::Add => SavedWeight::Sum([a, b].map(index)),
                Operation::Subtract => SavedWeight::Difference([a, b].map(index)),
                Operation::Multiply => SavedWeight::Product([a, b].map(index)),
                Operation::Divide => SavedWeight::Quotient([a, b].map(index)),
            },
            Definition::Output(..) => unreachable!("the numeric form reads no circuit"),
        };
        let ends = |cycles: &[Range<u32>]| cycles.iter().map(|cycle| [cycle.start, cycle.end]).collect();
        let scheme = match stage.scheme {
            Scheme::Constants => SavedScheme::Constants,
            Scheme::Maximum => SavedScheme::Maximum,
            Scheme::FixedPoint { ref cycles } => SavedScheme::FixedPoint { cycles: ends(cycles) },
            Scheme::Optimum(ref system) => SavedScheme::Optimum {
                maximises: system.maximises(),
                probabilities: system.is_distribution,
                starts: system.choices.iter().flat_map(|choices| choices.starts.clone()).collect(),
                cycles: ends(&system.cycles),
            },
            Scheme::LongRun => SavedScheme::LongRun,
            Scheme::Transient { horizon: Horizon::Steps(count), accumulates } => {
                SavedScheme::Steps { count, accumulates }
            }
            Scheme::Transient { horizon: Horizon::Time(ref length), accumulates } => {
                SavedScheme::Time { length: length.to_string(), accumulates }
            }
        };
        Self {
            scheme,
            weights: stage.weights.iter().map(weight).collect(),
            rows: stage
                .matrix()
                .iter()
                .map(|(_, row)| row.iter().map(|edge| [edge.to, index(edge.weight)]).collect())
                .collect(),
            constants: stage.constants.iter().copied().map(index).collect(),
            roots: stage.roots.clone(),
        }
    }

    fn restore(self, ring: &Ring, earlier: &[Arc<Stage>]) -> Result<Arc<Stage>> {
        let mut inputs = Vec::new();
        let deferred = |operation, [a, b]: [u32; 2]| Definition::Deferred(operation, Weight::at(a), Weight::at(b));
        let definition = |weight: &SavedWeight| {
            Ok(match weight {
                SavedWeight::Number(text) => {
                    Definition::Known(Arc::new(ratchain_algebra::Fraction::constant(ring, &number(text)?)))
                }
                SavedWeight::Function(function) => Definition::Known(Arc::new(function.restore(ring)?.expand()?)),
                SavedWeight::Between([low, high]) => match [number(low)?, number(high)?] {
                    [low, high] if low > high => {
                        return Err(Error::input("an enclosure has its ends the wrong way round"));
                    }
                    ends => Definition::Irrational(Arc::new(ends)),
                },
                SavedWeight::Input(saved) => {
                    inputs.push(output(earlier, *saved)?);
                    Definition::Input(inputs.len() as u32 - 1)
                }
                SavedWeight::Sum(operands) => deferred(Operation::Add, *operands),
                SavedWeight::Difference(operands) => deferred(Operation::Subtract, *operands),
                SavedWeight::Product(operands) => deferred(Operation::Multiply, *operands),
                SavedWeight::Quotient(operands) => deferred(Operation::Divide, *operands),
            })
        };
        let definitions = self.weights.iter().map(definition).collect::<Result<_>>()?;
        let has_units = matches!(&self.weights[..], [SavedWeight::Number(zero), SavedWeight::Number(one), ..] if zero == "0" && one == "1");
        let weights = Weights::from_definitions(ring, definitions).filter(|_| has_units);
        let weights =
            weights.ok_or_else(|| Error::input("the weights do not start with 0 and 1, or one reads a later one"))?;
        let (mut size, mut rows) = (self.rows.len(), Rows::default());
        self.rows.iter().try_for_each(|row| {
            rows.push_row(row.iter().map(|&[to, weight]| Edge { to, weight: Weight::at(weight) }))
        })?;
        let (mut constant_count, ranges) =
            (size, |cycles: Vec<[u32; 2]>| cycles.into_iter().map(|[start, end]| start..end).collect());
        let scheme = match self.scheme {
            SavedScheme::Constants => Scheme::Constants,
            SavedScheme::Maximum => Scheme::Maximum,
            SavedScheme::FixedPoint { cycles } => Scheme::FixedPoint { cycles: ranges(cycles) },
            SavedScheme::Optimum { maximises, probabilities, starts, cycles } => {
                (size, constant_count) = (starts.len().saturating_sub(1), 0);
                Scheme::Optimum(Arc::new(System {
                    rows: std::mem::take(&mut rows),
                    choices: Some(Choices { maximises, starts }),
                    cycles: ranges(cycles),
                    roots: self.roots.clone(),
                    origins: vec![0; size],
                    is_distribution: probabilities,
                }))
            }
            SavedScheme::LongRun => Scheme::LongRun,
            SavedScheme::Steps { count, accumulates } => {
                Scheme::Transient { horizon: Horizon::Steps(count), accumulates }
            }
            SavedScheme::Time { length, accumulates } => {
                Scheme::Transient { horizon: Horizon::Time(number(&length)?), accumulates }
            }
        };
        let entries = || self.rows.iter().flatten();
        let is_whole = self.constants.len() == constant_count
            && entries().map(|entry| &entry[0]).chain(&self.roots).all(|&state| (state as usize) < size)
            && entries().map(|entry| &entry[1]).chain(&self.constants).all(|&weight| (weight as usize) < weights.len());
        if !is_whole || !has_shape(&scheme, &rows) || inputs.iter().any(|input| input.stage.depth >= MOST_DEPTH) {
            return Err(Error::input("the rows do not fit the scheme, or name a state or a weight that is not there"));
        }
        let constants = self.constants.into_iter().map(Weight::at).collect();
        Ok(Stage::new(scheme, (rows, constants), self.roots, (&weights, &inputs)))
    }
}
