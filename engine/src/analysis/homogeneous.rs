//! Closed forms in the Bernstein basis of their valid region.
//!
//! The probability of a path is a product of weights such as `p` and `1-p`. With `1-p` as a variable of its own, and
//! each polynomial made homogeneous in the two, the coefficients mostly have one sign again, so nothing cancels.

use crate::base::Result;
use crate::config::Run;
use crate::result::{Condition, Constraints};
use ratchain_algebra::{Arithmetic, Circuit, CircuitBuilder, Fraction, Function, Poly, Register, Ring};
use rug::ops::Pow;
use rug::{Integer, Rational};

/// A polynomial that could get more terms than this stays as it is.
const MOST_TERMS: f64 = 300_000.0;
/// So does one of a higher degree, whose binomial coefficients would span more than the range of doubles.
pub(super) const MOST_DEGREE: u64 = 2000;

/// A coefficient, and the variables with their exponents in rising order.
type Term = (Integer, Vec<(usize, u64)>);

/// A constraint `total - sum(weight * parameter) > 0` with positive numbers. Its left side is the slack.
struct Simplex {
    total: Integer,
    weights: Vec<(usize, Integer)>,
    slack: Fraction,
}

fn terms(poly: &Poly) -> Vec<Term> {
    poly.sparse_terms().map(|(coefficient, powers)| (coefficient, powers.as_ref().to_vec())).collect()
}

/// Simplices that share no parameter, the widest first.
fn simplices(constraints: &Constraints) -> Result<Vec<Simplex>> {
    let mut found = Vec::new();
    for constraint in constraints.combined() {
        let is_sign = matches!(constraint.condition, Condition::Positive | Condition::NonNegative);
        if is_sign && constraint.function.degree() == 1 && constraint.function.denominator().is_empty() {
            let slack = constraint.function.expand()?.numerator().clone();
            let (constant, linear): (Vec<Term>, Vec<Term>) =
                terms(&slack).into_iter().partition(|term| term.1.is_empty());
            if let [(total, _)] = &constant[..]
                && *total > 0
                && linear.iter().all(|term| term.0 < 0)
            {
                let weights = linear.into_iter().map(|(weight, powers)| (powers[0].0, -weight)).collect();
                found.push(Simplex { total: total.clone(), weights, slack: slack.into() });
            }
        }
    }
    found.sort_by_key(|simplex| std::cmp::Reverse(simplex.weights.len()));
    let mut taken = hashbrown::HashSet::new();
    found.retain(|simplex| simplex.weights.iter().all(|(parameter, _)| taken.insert(*parameter)));
    Ok(found)
}

impl Simplex {
    fn degree_of(&self, term: &Term) -> u64 {
        let is_member = |variable: usize| self.weights.iter().any(|(parameter, _)| *parameter == variable);
        term.1.iter().filter(|(variable, _)| is_member(*variable)).map(|(_, exponent)| exponent).sum()
    }

    /// Multiplies each term by a power of `total = slack + sum(weight * parameter)`, by Horner's rule, until all have
    /// one degree. Returns the polynomial, and the factor by which it has grown.
    fn homogenise(&self, poly: &Poly, slack: usize) -> Result<(Poly, Integer)> {
        let (ring, mut by_degree) = (poly.ring(), Vec::<Vec<Term>>::new());
        for term in terms(poly) {
            let degree = self.degree_of(&term) as usize;
            by_degree.resize(by_degree.len().max(degree + 1), Vec::new());
            by_degree[degree].push((term.0 * self.total.clone().pow(degree as u32), term.1));
        }
        let parts = self.weights.iter().cloned().chain([(slack, 1.into())]);
        let total = Poly::from_sparse_terms(
            ring,
            &parts.map(|(variable, weight)| (weight, [(variable, 1)])).collect::<Vec<_>>(),
        )?;
        let mut sum = Poly::zero(ring);
        for part in &by_degree {
            sum = sum.mul(&total).add(&Poly::from_sparse_terms(ring, part)?);
        }
        Ok((sum, self.total.clone().pow(by_degree.len() as u32 - 1)))
    }
}

struct Writer<'a> {
    ring: &'a Ring,
    /// The parameters, and after them the slack of each simplex.
    extended: Ring,
    simplices: Vec<Simplex>,
    builder: CircuitBuilder,
    /// By variable of the extended ring, its powers from the first on.
    powers: hashbrown::HashMap<usize, Vec<Register>>,
    run: &'a Run,
}

impl Writer<'_> {
    fn power(&mut self, variable: usize, exponent: u64) -> Result<Register> {
        let powers = self.powers.entry(variable).or_default();
        if powers.is_empty() {
            let slack = variable.checked_sub(self.ring.arity()).map(|simplex| self.simplices[simplex].slack.clone());
            powers.push(self.builder.import(&slack.unwrap_or_else(|| Fraction::variable(self.ring, variable)))?);
        }
        while powers.len() < exponent as usize {
            let half = powers.len() / 2;
            powers.push(self.builder.mul(&powers[half], &powers[powers.len() - 1 - half])?);
        }
        Ok(powers[exponent as usize - 1])
    }

    /// The polynomial over a power of two that brings it near 1 at `centre`, which keeps its coefficients within the
    /// range of doubles; and that divisor.
    fn polynomial(&mut self, base: &Poly, centre: &[Rational]) -> Result<(Register, Rational)> {
        let original = terms(base);
        let growth = |simplex: &Simplex| {
            let degree = original.iter().map(|term| simplex.degree_of(term)).max().unwrap_or(0) as f64;
            (1..=simplex.weights.len()).map(|count| 1.0 + degree / count as f64).product::<f64>()
        };
        let growths: Vec<f64> = self.simplices.iter().map(growth).collect();
        let (mut poly, mut grown) = (Poly::from_sparse_terms(&self.extended, &original)?, Integer::from(1));
        let is_affordable = growths.iter().product::<f64>() <= MOST_TERMS && base.total_degree() <= MOST_DEGREE;
        for (number, simplex) in
            self.simplices.iter().enumerate().filter(|(number, _)| is_affordable && growths[*number] > 1.0)
        {
            let (homogeneous, factor) = simplex.homogenise(&poly, self.ring.arity() + number)?;
            (poly, grown) = (homogeneous, grown * factor);
        }
        let size = base.evaluate(centre);
        let bits = i64::from(size.numer().significant_bits()) - i64::from(size.denom().significant_bits());
        let divisor = Rational::from(1) << bits as i32;
        let mut products = Vec::new();
        for (coefficient, powers) in terms(&poly) {
            self.run.watch.check()?;
            let mut monomial = self.builder.one();
            for (variable, exponent) in powers {
                let power = self.power(variable, exponent)?;
                monomial = self.builder.mul(&monomial, &power)?;
            }
            let coefficient = Rational::from((coefficient, &grown)) / &divisor;
            products.push((self.constant(&coefficient)?, monomial));
        }
        Ok((self.builder.dot(&products)?, divisor))
    }

    fn constant(&mut self, value: &Rational) -> Result<Register> {
        Ok(self.builder.import(&Fraction::constant(self.ring, value))?)
    }

    fn function(&mut self, function: &Function, centre: &[Rational]) -> Result<Register> {
        let (mut coefficient, mut parts) = (function.coefficient().clone(), [self.builder.one(); 2]);
        for (part, (factors, sign)) in parts.iter_mut().zip([(function.numerator(), 1), (function.denominator(), -1)]) {
            for (base, exponent) in factors {
                let (mut square, divisor) = self.polynomial(base, centre)?;
                coefficient *= divisor.pow(sign * *exponent as i32);
                for bit in 0..=exponent.ilog2() {
                    if exponent >> bit & 1 == 1 {
                        *part = self.builder.mul(part, &square)?;
                    }
                    square = self.builder.mul(&square, &square)?;
                }
            }
        }
        let (offset, coefficient) = (self.constant(function.offset())?, self.constant(&coefficient)?);
        let inverse = self.builder.invert(&parts[1])?;
        let quotient = self.builder.mul(&parts[0], &inverse)?;
        Ok(self.builder.add_product(&offset, &coefficient, &quotient)?)
    }
}

/// One output for each of the functions, of which there is at least one. `centre` is a typical valid point.
pub(super) fn homogeneous_circuit(
    functions: &[Function],
    constraints: &Constraints,
    centre: &[Rational],
    run: &Run,
) -> Result<Circuit> {
    let (ring, simplices) = (functions[0].ring(), simplices(constraints)?);
    let extended = Ring::new((0..ring.arity() + simplices.len()).map(|variable| format!("x{variable}")));
    let builder = CircuitBuilder::new(ring, false);
    let mut writer = Writer { ring, extended, simplices, builder, powers: hashbrown::HashMap::new(), run };
    let outputs = functions.iter().map(|function| writer.function(function, centre)).collect::<Result<Vec<_>>>()?;
    Ok(writer.builder.finish(&outputs)?)
}
