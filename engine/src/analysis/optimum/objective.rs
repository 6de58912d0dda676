//! A function that a search evaluates: a circuit, or a value of the numeric form.

use crate::analysis::domain::Domain;
use crate::analysis::enclosure::{Encloser, Need};
use crate::analysis::iterated::Iterated;
use crate::base::Result;
use crate::config::Run;
use crate::result::{Answer, needs_exact_form};
use ratchain_algebra::{Circuit, Workers};
use rug::Rational;
use std::sync::Arc;

#[derive(Clone)]
pub(super) enum Objective {
    Circuit(Circuit, Arc<Encloser>),
    Numeric(Arc<Iterated>),
}

impl From<Circuit> for Objective {
    fn from(circuit: Circuit) -> Self {
        Self::Circuit(circuit.clone(), Arc::new(Encloser::new(circuit, &[])))
    }
}

impl Objective {
    /// The answer on the domain's free parameters; `None` if it is infinite.
    pub(super) fn of(answer: &Answer, domain: &Domain, run: &Run) -> Result<Option<Self>> {
        if let Some(output) = answer.value.numeric() {
            return Ok(Some(Self::Numeric(Arc::new(Iterated::new(output, &domain.dependents, run)))));
        }
        answer.to_circuit()?.map(|circuit| domain.rewrite_circuit(circuit).map(Self::from)).transpose()
    }

    pub(super) fn circuit(&self) -> Result<&Circuit> {
        if let Self::Circuit(circuit, _) = self { Ok(circuit) } else { Err(needs_exact_form()) }
    }

    /// The price of one evaluation.
    pub(super) fn operations(&self) -> u64 {
        match self {
            Self::Circuit(circuit, _) => circuit.operation_count(),
            Self::Numeric(own) => own.operations(),
        }
    }

    /// The parameters that it reads, some of them several times.
    pub(super) fn parameters(&self) -> Vec<usize> {
        let parameter = |node| if let ratchain_algebra::Node::Parameter(index) = node { Some(index) } else { None };
        match self {
            Self::Circuit(circuit, _) => circuit.nodes().filter_map(parameter).collect(),
            Self::Numeric(own) => own.output.stage.weights.parameters(),
        }
    }

    /// A number that rounds and compares as the value does.
    pub(super) fn settle(&self, point: &[Rational], need: Need<'_>, workers: &Workers) -> Result<Rational> {
        match self {
            Self::Circuit(_, encloser) => encloser.settle(point, |_| need, workers).map(|mut values| values.remove(0)),
            Self::Numeric(own) => own.settle(point, need, workers),
        }
    }

    pub(super) fn probe(&self) -> Probe {
        match self {
            Self::Circuit(circuit, _) => Probe::Circuit(ratchain_algebra::Probe::new(circuit)),
            Self::Numeric(own) => Probe::Numeric(own.clone(), Vec::new()),
        }
    }
}

/// An evaluator in doubles, with no bound on its error.
#[derive(Clone)]
pub(super) enum Probe {
    Circuit(ratchain_algebra::Probe),
    /// It holds the latest point.
    Numeric(Arc<Iterated>, Vec<f64>),
}

impl Probe {
    pub(super) fn value(&mut self, point: &[f64]) -> f64 {
        match self {
            Self::Circuit(probe) => probe.value(point),
            Self::Numeric(own, latest) => {
                point.clone_into(latest);
                own.estimate(point)
            }
        }
    }

    /// The derivatives at the point of the latest value.
    pub(super) fn gradient(&mut self) -> Vec<f64> {
        match self {
            Self::Circuit(probe) => probe.gradient(),
            Self::Numeric(own, latest) => own.estimate_gradient(latest),
        }
    }
}
