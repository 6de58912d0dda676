//! The answers of a model, and what can be asked of them.

use crate::inquiries::{self, Ask};
use crate::settings::Settings;
use crate::{arrays, numbers};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use ratchain::{Circuit, Form, Rational};
use ratchain_algebra::{Evaluator, Field, Node, Poly};
use std::path::PathBuf;
use std::sync::Arc;

/// Terms with their powers of parameters, and the power of the whole.
type Factor = (Vec<(String, Vec<(usize, u64)>)>, i64);

#[pyclass(frozen)]
pub(crate) struct Solution(Arc<ratchain::Solution>);

impl From<ratchain::Solution> for Solution {
    fn from(solution: ratchain::Solution) -> Self {
        Self(Arc::new(solution))
    }
}

/// `None` for an infinite answer.
fn circuit(answer: &ratchain::Answer) -> ratchain::Result<Option<Circuit>> {
    let closed = answer.function.as_ref().map(|function| Circuit::from_functions(function.ring(), [function]));
    Ok(closed.transpose()?.or_else(|| answer.circuit()))
}

fn parse_point(point: &[String]) -> PyResult<Vec<Rational>> {
    point.iter().map(|text| numbers::parse(text)).collect()
}

impl Solution {
    fn answer(&self, index: usize) -> PyResult<&ratchain::Answer> {
        self.0.answers().get(index).ok_or_else(|| PyValueError::new_err("there is no such answer"))
    }

    fn only(&self, index: usize) -> ratchain::Solution {
        self.0.subset(|other, _| other == index)
    }

    /// A bound has to hold in every initial state, so it is asked of all the property's answers.
    fn whole_property(&self, index: usize) -> PyResult<ratchain::Solution> {
        self.answer(index).map(|answer| self.0.subset(|_, other| other.property == answer.property))
    }
}

#[pymethods]
impl Solution {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, settings: &Settings) -> PyResult<Self> {
        settings.run(py, move |_| ratchain::Solution::load_as(path, Form::Any)).map(Self::from)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).map_err(|error| crate::work::exception(&error))
    }

    fn export(&self, py: Python<'_>, format: &str) -> PyResult<String> {
        py.detach(|| self.0.export(format)).map_err(|error| crate::work::exception(&error))
    }

    fn parameters(&self) -> Vec<String> {
        self.0.parameters().to_vec()
    }

    fn constraints(&self) -> Vec<String> {
        self.0.constraints().combined().iter().map(ToString::to_string).collect()
    }

    fn warnings(&self) -> Vec<String> {
        let refusals = self.0.refusals().map(|(_, error)| error.to_string());
        self.0.warnings().iter().map(ToString::to_string).chain(refusals).collect()
    }

    /// Each one's property, name and initial state, whether it is Boolean, and its size in terms or operations.
    fn answers(&self) -> Vec<(String, Option<String>, String, bool, u64)> {
        let size = |own: &ratchain::Answer| {
            own.circuit().map_or(own.function.as_ref().map_or(0, |function| function.term_count() as u64), |circuit| {
                circuit.operation_count()
            })
        };
        self.0
            .answers()
            .iter()
            .map(|own| (own.property.clone(), own.name.clone(), own.initial_state.clone(), own.is_boolean, size(own)))
            .collect()
    }

    fn form(&self, index: usize) -> PyResult<String> {
        let is_optimum = self.answer(index)?.is_numeric() && self.0.is_mdp();
        Ok(if is_optimum { "piecewise".to_owned() } else { self.only(index).form().to_string() })
    }

    /// One answer alone, or all of them, with a function for each.
    fn exact(&self, py: Python<'_>, index: Option<usize>, settings: &Settings) -> PyResult<Self> {
        let solution = self.0.subset(|other, _| index.is_none_or(|index| other == index));
        settings.run(py, move |config| solution.exact(config)).map(Self::from)
    }

    fn statistics<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let all = PyDict::new(py);
        let Some(own) = self.0.statistics() else { return Ok(all) };
        all.set_item("order", &own.order)?;
        all.set_item("arith", format!("{:?}", own.arith).to_lowercase())?;
        all.set_item("seconds", own.build_seconds + own.solve_seconds)?;
        [("build_seconds", own.build_seconds), ("error_bound", own.error_bound)]
            .into_iter()
            .try_for_each(|(name, value)| all.set_item(name, value))?;
        let sizes = [("states", own.states as u64), ("transitions", own.transitions as u64)];
        sizes.into_iter().chain(own.counters()).try_for_each(|(name, count)| all.set_item(name, count)).map(|()| all)
    }

    fn text(&self, py: Python<'_>, index: usize) -> PyResult<String> {
        self.answer(index).map(|answer| py.detach(|| answer.to_string()))
    }

    /// The answers at one irregular point modulo a prime, whichever form they have.
    fn fingerprint(&self, py: Python<'_>) -> PyResult<Option<Vec<u64>>> {
        let field = Field::new((1 << 50) - 27).ok_or_else(|| PyValueError::new_err("not a prime"))?;
        let next = |value: &u64| Some(field.add(field.mul(*value, *value), 0x1_3198_a2e0_3707));
        let point: Vec<u64> =
            std::iter::successors(Some(0x2_43f6_a888_5a30), next).take(self.0.parameters().len()).collect();
        py.detach(|| self.0.circuit().map(|circuit| Evaluator::new(&circuit).residues(field, &point)))
            .map_err(|error| crate::work::exception(&error))
    }

    /// The value, `None` if infinite, and the derivatives if they are wanted and exist.
    fn read(
        &self,
        py: Python<'_>,
        index: usize,
        point: Vec<String>,
        digits: Option<u32>,
        wants_gradient: bool,
        settings: &Settings,
    ) -> PyResult<(Option<String>, Option<Vec<String>>)> {
        let (solution, point) = (self.0.clone(), parse_point(&point)?);
        let (value, derivatives) = settings
            .run(py, move |config| solution.value_and_gradient((index, &point), digits, wants_gradient, config))?;
        Ok((
            value.finite().map(numbers::text),
            derivatives.map(|derivatives| derivatives.iter().map(numbers::text).collect()),
        ))
    }

    /// Doubles in this machine's byte order, point by point.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        index: usize,
        points: &[u8],
        settings: &Settings,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let (solution, answer) = (self.0.clone(), self.answer(index)?.clone());
        let points: Vec<f64> = points.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        let values =
            settings.run(py, move |config| arrays::evaluate(&solution, (index, circuit(&answer)?), &points, config))?;
        Ok(PyBytes::new(py, &values.into_iter().flat_map(f64::to_ne_bytes).collect::<Vec<u8>>()))
    }

    /// A closed form is its offset plus its coefficient times its factors.
    fn factors(&self, index: usize) -> PyResult<Option<(String, String, Vec<Factor>)>> {
        let factor = |(base, power): &(Poly, u32), sign: i64| {
            let terms = base
                .sparse_terms()
                .map(|(coefficient, powers)| (coefficient.to_string_radix(16), powers.as_ref().to_vec()));
            (terms.collect(), sign * i64::from(*power))
        };
        Ok(self.answer(index)?.function.as_ref().map(|own| {
            let factors = own
                .numerator()
                .iter()
                .map(|base| factor(base, 1))
                .chain(own.denominator().iter().map(|base| factor(base, -1)));
            (numbers::text(own.offset()), numbers::text(own.coefficient()), factors.collect())
        }))
    }

    /// A circuit's output, and its nodes: a constant, a parameter's number, an inverse's one operand, or pairs to multiply and add.
    fn nodes<'py>(&self, py: Python<'py>, index: usize) -> PyResult<Option<(u32, Vec<Bound<'py, PyAny>>)>> {
        use pyo3::IntoPyObjectExt;
        let Some(circuit) = self.answer(index)?.circuit() else { return Ok(None) };
        let convert = |node: Node<'_>| match node {
            Node::Constant(value) => numbers::text(value).into_bound_py_any(py),
            Node::Parameter(index) => index.into_bound_py_any(py),
            Node::Inverse(operand) => (operand,).into_bound_py_any(py),
            Node::Sum(pairs) => pairs.into_bound_py_any(py),
        };
        Ok(Some((circuit.outputs()[0], circuit.nodes().map(convert).collect::<PyResult<_>>()?)))
    }

    fn optimum(&self, py: Python<'_>, index: usize, ask: Ask, settings: &Settings) -> PyResult<inquiries::Optimum> {
        let (solution, inquiry) = (self.only(index), ask.inquiry()?);
        settings.run(py, move |config| solution.optimum(&inquiry, config).map(inquiries::optimum))
    }

    fn trends(&self, py: Python<'_>, index: usize, ask: Ask, settings: &Settings) -> PyResult<Vec<(String, String)>> {
        let (solution, inquiry) = (self.only(index), ask.inquiry()?);
        settings.run(py, move |config| solution.trends(&inquiry, config).map(inquiries::trends))
    }

    fn regions(&self, py: Python<'_>, index: usize, ask: Ask, settings: &Settings) -> PyResult<inquiries::Regions> {
        let (solution, inquiry) = (self.whole_property(index)?, ask.inquiry()?);
        settings.run(py, move |config| solution.partition(&inquiry, config).map(inquiries::regions))
    }

    fn piece(&self, py: Python<'_>, index: usize, point: Vec<String>, settings: &Settings) -> PyResult<Self> {
        let (solution, point) = (self.0.clone(), parse_point(&point)?);
        let function =
            move |config: &_| solution.with_functions(vec![solution.piece_at(index, &point, config)?.answer]);
        settings.run(py, function).map(Self::from)
    }

    fn pieces(&self, py: Python<'_>, index: usize, ask: Ask, settings: &Settings) -> PyResult<inquiries::Pieces<Self>> {
        let (solution, inquiry) = (self.0.clone(), ask.inquiry()?);
        settings.run(py, move |config| inquiries::pieces(&solution, solution.piecewise(index, &inquiry, config)?))
    }

    fn scheduler(&self, py: Python<'_>, point: Vec<String>, settings: &Settings) -> PyResult<String> {
        let (solution, point) = (self.0.clone(), parse_point(&point)?);
        settings.run(py, move |config| solution.scheduler(&point, config))
    }

    fn verdict(&self, py: Python<'_>, index: usize, ask: Ask, settings: &Settings) -> PyResult<inquiries::Verdict> {
        let (solution, inquiry) = (self.whole_property(index)?, ask.inquiry()?);
        settings.run(py, move |config| solution.verdict(&inquiry, config).map(inquiries::verdict))
    }
}
