//! The numeric form: systems of equations that are kept as they are, and solved by iteration at each point.

use crate::base::{Error, Result};
use crate::chain::{Definition, Rows, Weight, Weights};
use crate::reduce::System;
use rug::Rational;
use std::ops::Range;
use std::sync::Arc;

/// How long a transient analysis follows the chain.
#[derive(Clone, Debug)]
pub(crate) enum Horizon {
    /// The rows hold probabilities.
    Steps(u64),
    /// The rows hold rates.
    Time(Rational),
}

/// What a stage's values are, in terms of its matrix `P` and its constants `b`.
#[derive(Clone, Debug)]
pub(crate) enum Scheme {
    /// The constants themselves.
    Constants,
    /// The greatest of the constants, for every root.
    Maximum,
    /// The solution of `x = P x + b`. An edge leads to a lower state, or stays within one of the `cycles`.
    FixedPoint { cycles: Vec<Range<u32>> },
    /// The optimal values of an MDP. The system has the matrix and the constants, and the stage has none.
    Optimum(Arc<System>),
    /// The long-run average of `b`, in a chain of rates or probabilities that is one SCC.
    LongRun,
    /// The expected `b` at the horizon, or with `accumulates` its sum or integral up to there.
    Transient { horizon: Horizon, accumulates: bool },
}

/// One of a stage's values.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) stage: Arc<Stage>,
    /// A position among the stage's roots.
    pub(crate) root: u32,
}

/// A sparse matrix and a vector of constants, which give a value for each root.
#[derive(Debug)]
pub(crate) struct Stage {
    pub(crate) scheme: Scheme,
    pub(crate) rows: Rows,
    /// One for each state.
    pub(crate) constants: Vec<Weight>,
    pub(crate) roots: Vec<u32>,
    /// Only those that the stage reads.
    pub(crate) weights: Weights,
    /// The values of earlier stages, which the weights name by their position here.
    pub(crate) inputs: Vec<Output>,
    /// This is above the depth of every stage that it reads.
    pub(crate) depth: u32,
    /// Whether it, or an earlier stage, reads a parameter.
    pub(crate) is_parametric: bool,
    /// Whether its values can be computed exactly: it is an MDP, or arithmetic on such, with no irrational weight.
    pub(crate) is_rational: bool,
}

impl Stage {
    /// Takes what it needs from `weights` and `inputs`.
    pub(crate) fn new(
        mut scheme: Scheme,
        (mut rows, mut constants): (Rows, Vec<Weight>),
        roots: Vec<u32>,
        (weights, inputs): (&Weights, &[Output]),
    ) -> Arc<Self> {
        let matrix =
            if let Scheme::Optimum(system) = &mut scheme { &mut Arc::make_mut(system).rows } else { &mut rows };
        let used = matrix.edges.iter().map(|edge| edge.weight).chain(constants.iter().copied());
        let (weights, renamed, kept_inputs) = weights.select(used);
        let used = matrix.edges.iter_mut().map(|edge| &mut edge.weight).chain(&mut constants);
        used.for_each(|weight| *weight = renamed[weight.index()]);
        let inputs: Vec<Output> = kept_inputs.into_iter().map(|input| inputs[input as usize].clone()).collect();
        let has_parameter = weights
            .iter()
            .any(|(weight, definition)| matches!(definition, Definition::Known(_)) && weights.is_parametric(weight));
        let is_parametric = has_parameter || inputs.iter().any(|input| input.stage.is_parametric);
        let depth = inputs.iter().map(|input| input.stage.depth + 1).max().unwrap_or(0);
        let is_rational = matches!(scheme, Scheme::Constants | Scheme::Maximum | Scheme::Optimum(_))
            && !weights.has_irrational()
            && inputs.iter().all(|input| input.stage.is_rational);
        Arc::new(Self { scheme, rows, constants, roots, weights, inputs, depth, is_parametric, is_rational })
    }

    pub(crate) fn of_choices(system: System, weights: &Weights) -> Arc<Self> {
        let roots = system.roots.clone();
        Self::new(Scheme::Optimum(system.into()), Default::default(), roots, (weights, &[]))
    }

    pub(crate) fn matrix(&self) -> &Rows {
        if let Scheme::Optimum(system) = &self.scheme { &system.rows } else { &self.rows }
    }

    pub(crate) fn states(&self) -> usize {
        if let Scheme::Optimum(system) = &self.scheme { system.states().end as usize } else { self.rows.len() }
    }

    /// A stage with no matrix, whose roots are its constants.
    pub(crate) fn of_constants(
        scheme: Scheme,
        constants: Vec<Weight>,
        operands: (&Weights, &[Output]),
    ) -> Result<Arc<Self>> {
        let mut rows = Rows::default();
        constants.iter().try_for_each(|_| rows.end_row())?;
        let roots = (0..constants.len() as u32).collect();
        Ok(Self::new(scheme, (rows, constants), roots, operands))
    }

    pub(crate) fn output(self: &Arc<Self>, root: usize) -> Output {
        Output { stage: self.clone(), root: root as u32 }
    }

    /// The stages that these values need, each after those that it reads.
    pub(crate) fn closure<'a>(outputs: impl IntoIterator<Item = &'a Output>) -> Vec<&'a Arc<Self>> {
        let mut pending: Vec<&Output> = outputs.into_iter().collect();
        let (mut seen, mut stages) = (hashbrown::HashSet::new(), Vec::new());
        while let Some(Output { stage, .. }) = pending.pop() {
            if seen.insert(Arc::as_ptr(stage)) {
                pending.extend(&stage.inputs);
                stages.push(stage);
            }
        }
        stages.sort_by_key(|stage| stage.depth);
        stages
    }
}

impl Output {
    pub(crate) fn require_rational(&self) -> Result<()> {
        if self.stage.is_rational {
            Ok(())
        } else {
            Err(Error::input("a piece is exact, so it cannot have an irrational weight"))
        }
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.stage, &other.stage)
            && self.stage.roots[self.root as usize] == self.stage.roots[other.root as usize]
    }

    /// The states and the transitions of all the stages that it needs.
    pub(crate) fn size(&self) -> (usize, usize) {
        let stages = Stage::closure([self]).into_iter().filter(|stage| !stage.matrix().edges.is_empty());
        stages.fold((0, 0), |(states, edges), stage| (states + stage.states(), edges + stage.matrix().edges.len()))
    }
}
