//! Values and derivatives at very many points. Vectors of double-double numbers with a rigorous radius
//! settle nearly all of them; a point where they leave any doubt gets the slow, certain way.

use super::calculator::{Calculator, Precision};
use super::coordinate::{Coordinate, Points};
use super::decimal::{decimal, push_approximation};
use crate::base::{ErrorKind, Result};
use crate::result::{Answer, Constraint};
use ratchain_algebra::{Approximation, Batch, Circuit, CircuitBuilder, Evaluator, Workers};
use rug::Rational;

/// A coordinate keeps at least this many digits.
const COORDINATE_DIGITS: u32 = 15;

pub(crate) struct Sweep<'a> {
    calculator: Calculator<'a>,
    precision: Precision,
    /// Whether a point that is not well defined gets a note, and is no error.
    tolerates_bad_points: bool,
    vectorise: bool,
    constraints: Vec<&'a Constraint>,
    /// The finite answers, their derivatives, and for each constraint its function less its level.
    quick: Option<Evaluator>,
}

fn with_constraints(circuit: &Circuit, constraints: &[&Constraint]) -> Result<Circuit> {
    let mut builder = CircuitBuilder::new(circuit.ring(), false);
    let mut outputs = circuit.replay(&mut builder)?;
    for Constraint { function, condition, .. } in constraints {
        outputs.push(builder.import_function(&function.clone().plus(&-condition.level()))?);
    }
    Ok(builder.finish(&outputs)?)
}

impl<'a> Sweep<'a> {
    /// With `is_large`, there are enough points to repay the vectors.
    pub(crate) fn new(
        calculator: Calculator<'a>,
        precision: Precision,
        is_large: bool,
        vectorise: bool,
    ) -> Result<Self> {
        let (solution, constraints) = (calculator.solution, calculator.solution.constraints().combined());
        let is_plain = |answer: &Answer| answer.value.is_function() && !answer.is_boolean;
        let mut quick = None;
        if is_large
            && precision != Precision::Exact
            && !solution.parameters().is_empty()
            && solution.answers().iter().all(is_plain)
        {
            let circuit = solution.circuit()?.with_derivatives(&calculator.parameters)?;
            quick = Some(Evaluator::new(&with_constraints(&circuit, &constraints)?));
        }
        Ok(Self { calculator, precision, tolerates_bad_points: is_large, vectorise, constraints, quick })
    }

    /// The position among the numbers of each cell after the values: parameter by parameter, then by answer.
    fn slope_order(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let answers = self.calculator.solution.answers().len();
        (0..self.calculator.parameters.len())
            .flat_map(move |parameter| (0..answers).map(move |answer| (answer, parameter)))
    }

    fn push_quickly(&self, out: &mut String, numbers: &[Approximation]) -> Option<()> {
        let (numbers, differences) = numbers.split_at(numbers.len() - self.constraints.len());
        let holds = |(constraint, difference): (&&Constraint, &Approximation)| {
            difference.sign().is_some_and(|sign| constraint.condition.accepts(sign))
        };
        self.constraints.iter().zip(differences).all(holds).then_some(())?;
        let (answers, parameters) = (self.calculator.solution.answers().len(), self.calculator.parameters.len());
        let derivatives = self.slope_order().map(|(answer, parameter)| answers + answer * parameters + parameter);
        for position in (0..answers).chain(derivatives) {
            push_approximation(out, numbers[position], self.precision.digits()?)?;
            out.push(',');
        }
        Some(())
    }

    /// Returns the note.
    fn push_slowly(&self, out: &mut String, point: &[Rational], workers: &Workers) -> Result<String> {
        let answers = self.calculator.solution.answers();
        let reading = match self.calculator.at(point, self.precision, workers) {
            // One bad point in a table should not cost the others.
            Err(error) if self.tolerates_bad_points && error.kind() == ErrorKind::Input => {
                out.extend(std::iter::repeat_n(',', answers.len() * (1 + self.calculator.parameters.len())));
                return Ok(error.message().to_owned());
            }
            other => other?,
        };
        let values = answers.iter().enumerate().map(|(index, answer)| reading.value_text(answer, index));
        let derivative = |(answer, parameter): (usize, usize)| {
            reading.derivatives[answer].as_ref().map(|derivatives| reading.number_text(&derivatives[parameter], answer))
        };
        values
            .chain(self.slope_order().map(derivative).map(Option::unwrap_or_default))
            .for_each(|cell| out.extend([&cell, ","]));
        Ok(if reading.evaluation.changes_graph {
            "changes the graph; the value is that of the instantiated chain"
        } else {
            ""
        }
        .to_owned())
    }

    /// Gives `emit` each point's number, its cells with a comma after each, and its note.
    pub(crate) fn run(&self, points: &Points, mut emit: impl FnMut(usize, &str, &str)) -> Result<()> {
        let (arity, workers, mut cells) =
            (self.calculator.solution.parameters().len(), self.calculator.run.one_worker(), String::new());
        let approximations: Vec<Approximation> = points.coordinates.iter().map(Coordinate::approximation).collect();
        let quickly =
            |evaluator| Batch::new(evaluator, arity, self.vectorise, &workers).approximations(&approximations);
        let numbers = self.quick.as_ref().map(quickly).transpose()?;
        for index in 0..points.count {
            cells.clear();
            let range = index * arity..(index + 1) * arity;
            for (coordinate, &approximation) in
                points.coordinates[range.clone()].iter().zip(&approximations[range.clone()])
            {
                let digits = self.precision.digits().map(|digits| digits.max(COORDINATE_DIGITS));
                if digits.and_then(|digits| push_approximation(&mut cells, approximation, digits)).is_none() {
                    cells += &digits
                        .map_or_else(|| coordinate.exact().to_string(), |digits| decimal(&coordinate.exact(), digits));
                }
                cells.push(',');
            }
            let (start, mut note) = (cells.len(), String::new());
            let own = numbers.as_ref().and_then(|all| all.chunks(all.len() / points.count).nth(index));
            if own.and_then(|own| self.push_quickly(&mut cells, own)).is_none() {
                cells.truncate(start);
                let point: Vec<Rational> = points.coordinates[range].iter().map(Coordinate::exact).collect();
                note = self.push_slowly(&mut cells, &point, &workers)?;
            }
            emit(index, &cells, &note);
        }
        Ok(())
    }
}
