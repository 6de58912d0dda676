//! The valid points of a region. A sum such as `a+b+c = 1` fills no box, so one of its parameters is
//! written in terms of the others.

use super::region::{Interval, along};
use crate::base::Result;
use crate::config::Run;
use crate::result::{Condition, Constraint, Constraints};
use ratchain_algebra::{Circuit, Fraction, Function, Poly};
use rug::Rational;

pub(crate) struct Domain {
    /// A dependent parameter has one value here, which nothing reads.
    pub(crate) region: Vec<Interval>,
    /// On the free parameters. Those that keep the dependent ones in their own ranges are among them.
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) dependents: Vec<(usize, Fraction)>,
    /// Whether the sums or the fixed parameters break a constraint, so that no point is valid.
    pub(crate) is_empty: bool,
}

fn variables(function: &Function) -> Vec<usize> {
    function
        .numerator()
        .iter()
        .chain(function.denominator())
        .flat_map(|(base, _)| base.sparse_degrees())
        .map(|entry| entry.0)
        .collect()
}

fn substitute(function: &Function, dependents: &[(usize, Fraction)], run: &Run) -> Result<Function> {
    let own = variables(function);
    let used: Vec<(usize, Fraction)> = dependents.iter().filter(|entry| own.contains(&entry.0)).cloned().collect();
    if used.is_empty() {
        return Ok(function.clone());
    }
    Ok(run.expand(&Circuit::from_functions(function.ring(), [function])?.substitute(&used)?)?.remove(0))
}

/// The last parameter that `equation = 0` gives outright, and its value.
fn solve_for_one(equation: &Poly, region: &[Interval]) -> Result<Option<(usize, Fraction)>> {
    let is_free = |&(variable, degree): &(usize, u64)| {
        degree == 1 && region[variable][0] != region[variable][1] && equation.derivative(variable).is_constant()
    };
    let Some((variable, _)) = equation.sparse_degrees().filter(is_free).last() else { return Ok(None) };
    Ok(Some((
        variable,
        Fraction::variable(equation.ring(), variable).sub(&Fraction::new(equation, &equation.derivative(variable))?)?,
    )))
}

impl Domain {
    pub(crate) fn new(constraints: &Constraints, region: Vec<Interval>, run: &Run) -> Result<Self> {
        match Self::without_sums(constraints, region.clone(), run) {
            // The sums force a divisor to be 0.
            Err(error) if error.is_zero_divisor() => {
                Ok(Self { region, constraints: Vec::new(), dependents: Vec::new(), is_empty: true })
            }
            outcome => outcome,
        }
    }

    fn without_sums(constraints: &Constraints, mut region: Vec<Interval>, run: &Run) -> Result<Self> {
        let (mut dependents, mut kept): (Vec<(usize, Fraction)>, Vec<Constraint>) = Default::default();
        for constraint in constraints.combined() {
            let equation = (constraint.condition == Condition::IsOne)
                .then(|| substitute(&constraint.function.clone().one_minus(), &dependents, run));
            let equation = equation.transpose()?.map(|function| function.expand()).transpose()?;
            match equation.map(|own| solve_for_one(own.numerator(), &region)).transpose()?.flatten() {
                None => kept.push(constraint.clone()),
                Some(solved) => {
                    for (_, earlier) in dependents
                        .iter_mut()
                        .filter(|(_, earlier)| earlier.numerator().sparse_degrees().any(|own| own.0 == solved.0))
                    {
                        *earlier = substitute(&(&*earlier).into(), std::slice::from_ref(&solved), run)?.expand()?;
                    }
                    dependents.push(solved);
                }
            }
        }
        for constraint in &mut kept {
            constraint.function = substitute(&constraint.function, &dependents, run)?;
        }
        for (parameter, value) in &dependents {
            let [low, high] =
                std::mem::take(&mut region[*parameter]).map(|end| Fraction::constant(value.numerator().ring(), &end));
            let margins = [value.sub(&low)?, high.sub(value)?];
            kept.extend(margins.iter().map(|margin| Constraint {
                function: margin.into(),
                condition: Condition::NonNegative,
                origin: None,
                is_declared: false,
            }));
        }
        let corner: Vec<Rational> = region.iter().map(|[low, _]| low.clone()).collect();
        let varies = |constraint: &Constraint| {
            variables(&constraint.function).into_iter().any(|variable| region[variable][0] != region[variable][1])
        };
        let (constraints, fixed): (Vec<Constraint>, Vec<Constraint>) = kept.into_iter().partition(varies);
        let is_empty = !fixed.iter().all(|constraint| constraint.holds_at(&corner));
        Ok(Self { region, constraints, dependents, is_empty })
    }

    /// A sum that no parameter could be taken from, and that the region does not settle.
    pub(crate) fn unsolved_sum(&self) -> Option<&Constraint> {
        self.constraints.iter().find(|constraint| constraint.condition == Condition::IsOne && !self.is_empty)
    }

    /// A point of the region with irregular coordinates, at which a function that varies is unlikely to meet a bound.
    pub(crate) fn generic_point(&self) -> Vec<Rational> {
        const STEPS: u32 = 65_521;
        let mut rng = fastrand::Rng::with_seed(0);
        self.region.iter().map(|interval| along(interval, (rng.u32(1..STEPS), STEPS).into())).collect()
    }

    /// Whether the circuit's one output has this value on the whole region.
    pub(crate) fn is_constantly(&self, circuit: &Circuit, value: &Rational, run: &Run) -> Result<bool> {
        let fixed = self.region.iter().enumerate().filter(|(_, [low, high])| low == high);
        let values: Vec<(usize, Fraction)> =
            fixed.map(|(parameter, [only, _])| (parameter, Fraction::constant(circuit.ring(), only))).collect();
        Ok(run.expand(&circuit.substitute(&values)?)?[0].as_constant().as_ref() == Some(value))
    }

    /// The function on the free parameters. On an empty domain it may have no value, and is left as it is.
    pub(crate) fn rewrite(&self, function: &Function, run: &Run) -> Result<Function> {
        if self.is_empty { Ok(function.clone()) } else { substitute(function, &self.dependents, run) }
    }

    pub(crate) fn rewrite_circuit(&self, circuit: Circuit) -> Result<Circuit> {
        Ok(if self.is_empty || self.dependents.is_empty() { circuit } else { circuit.substitute(&self.dependents)? })
    }

    /// The point with its dependent parameters filled in, if it is valid.
    pub(crate) fn complete(&self, mut point: Vec<Rational>) -> Option<Vec<Rational>> {
        for (parameter, value) in &self.dependents {
            point[*parameter] = value.evaluate(&point)?;
        }
        (!self.is_empty && self.constraints.iter().all(|constraint| constraint.holds_at(&point))).then_some(point)
    }
}
