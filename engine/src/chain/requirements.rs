//! What a distribution must satisfy. A constant one is checked at once; a parametric one leaves
//! requirements on the parameters.

use super::{Weight, Weights};
use crate::base::{Error, Result, Span, abbreviate};
use hashbrown::HashSet;
use ratchain_algebra::{Poly, Rational};

/// A sum of irrational probabilities that is 1 to this many bits gets no warning.
const IRRATIONAL_SUM_BITS: u32 = 80;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Probability,
    /// The sum of a distribution, where it is not identically 1.
    Sum,
    Reward,
    Rate,
    /// What an expression divides by, even if it cancels.
    Divisor,
    /// The distance of a parameter from a bound that its declaration gives it.
    Margin,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Requirements {
    pub(crate) list: Vec<(Role, Weight, Option<Span>)>,
    seen: HashSet<(Role, Weight)>,
    /// A sum this close to 1 counts as rounded.
    tolerance: Rational,
    /// The sums that are 1 only within the tolerance, each with the first place that has it.
    rounded: hashbrown::HashMap<Weight, Option<Span>>,
}

fn position(span: &Option<Span>) -> Option<usize> {
    span.as_ref().map(|span| span.range().start)
}

impl Requirements {
    pub(crate) fn with_tolerance(tolerance: &Rational) -> Self {
        Self { tolerance: tolerance.clone(), ..Self::default() }
    }

    /// Whether a weight is 1 but for rounding. Parameters count as at most 1, as in `0.999999*p + (1-p)`.
    pub(super) fn is_near_one(&self, weight: Weight, weights: &Weights) -> bool {
        Self::is_within(weights.stand_in(weight), &self.tolerance, weights)
    }

    fn is_within(weight: Weight, tolerance: &Rational, weights: &Weights) -> bool {
        let norm = |poly: &Poly| poly.sparse_terms().map(|term| term.0.abs()).sum::<rug::Integer>();
        let Some(value) = weights.known(weight) else { return false };
        let excess = value.sub(&ratchain_algebra::Fraction::integer(weights.ring(), 1));
        excess.is_ok_and(|excess| Rational::from((norm(excess.numerator()), norm(excess.denominator()))) <= *tolerance)
    }

    /// Keeps a parametric weight, and checks a constant one.
    pub(crate) fn require(&mut self, role: Role, weight: Weight, span: Option<&Span>, weights: &Weights) -> Result<()> {
        let weight = weights.stand_in(weight);
        if weight == Weight::ONE || self.seen.contains(&(role, weight)) {
            return Ok(());
        }
        match (role, weights.as_constant(weight)) {
            (_, None) => self.list.push((role, weight, span.cloned())),
            (Role::Probability | Role::Rate, Some(value)) if value < 0 => {
                let what = if role == Role::Rate { "rate" } else { "probability" };
                return Err(Error::input(format!("this {what} is negative: {}", abbreviate(value))).at_if_known(span));
            }
            (Role::Sum, Some(value)) => {
                let error =
                    Error::input(format!("the probabilities sum to {}, not 1", abbreviate(&value))).at_if_known(span);
                let is_close = (value.to_f64() - 1.0).abs() < 0.02;
                return Err(if is_close {
                    error.note("decimals are exact here: write 1/3, not 0.333, or raise --sum-tolerance")
                } else {
                    error
                });
            }
            _ => {}
        }
        self.seen.insert((role, weight));
        Ok(())
    }

    /// Requires a distribution. `whole` is its place, and each probability may have its own.
    /// Returns what to divide the probabilities by: 1, unless they are rounded.
    pub(crate) fn distribution<'a>(
        &mut self,
        probabilities: impl IntoIterator<Item = (Weight, Option<&'a Span>)>,
        whole: Option<&Span>,
        weights: &mut Weights,
    ) -> Result<Weight> {
        let (mut constants, mut others) = (Vec::new(), Vec::new());
        for (weight, span) in probabilities {
            self.require(Role::Probability, weight, span.or(whole), weights)?;
            if weights.is_parametric(weight) { &mut others } else { &mut constants }.push(weight);
        }
        let (constant_part, parametric_part) = (weights.sum(&constants)?, weights.sum(&others)?);
        let (true_sum, mut divisor) = (weights.add(constant_part, parametric_part)?, Weight::ONE);
        let sum = weights.stand_in(true_sum);
        let is_polynomial = || weights.known(sum).is_some_and(|sum| sum.denominator().is_constant());
        if sum != true_sum && Self::is_within(sum, &(Rational::from(1) >> IRRATIONAL_SUM_BITS), weights) {
            // No enclosure can prove that a sum is 1. Dividing by it makes it so, and changes nothing if it was.
            divisor = true_sum;
        } else if sum > Weight::ONE
            && (self.rounded.contains_key(&sum) || (is_polynomial() && self.is_near_one(sum, weights)))
        {
            let place = self.rounded.entry(sum).or_insert_with(|| whole.cloned());
            *place = std::cmp::min_by_key(place.take(), whole.cloned(), position);
            divisor = true_sum;
            self.require(Role::Divisor, sum, whole, weights)?;
        } else if sum != true_sum && weights.is_parametric(sum) {
            return Err(Error::input(
                "probabilities with an irrational number must sum to 1 whatever the parameters are",
            )
            .at_if_known(whole));
        } else {
            self.require(Role::Sum, sum, whole, weights)?;
        }
        let constant_part = weights.div(constant_part, divisor)?;
        // With no room left for the parametric part, no point keeps the graph and a pivot could be 0.
        match weights.as_constant(constant_part).filter(|part| !others.is_empty() && *part >= 1) {
            Some(part) => {
                let message = format!(
                    "the constant probabilities already sum to {}, which leaves nothing for the others",
                    abbreviate(part)
                );
                Err(Error::input(message).at_if_known(whole))
            }
            None => Ok(divisor),
        }
    }

    /// Whether every row sums to 1 whatever the parameters are.
    pub(crate) fn is_stochastic(&self) -> bool {
        self.list.iter().all(|(role, ..)| *role != Role::Sum)
    }

    pub(crate) fn warnings(&self, weights: &Weights) -> Vec<Error> {
        const MOST_WARNINGS: usize = 5;
        let mut sums: Vec<_> = self.list.iter().filter(|(role, ..)| *role == Role::Sum).collect();
        sums.sort_by_key(|(_, _, span)| position(span));
        let warn = |(_, sum, span): &&(Role, Weight, Option<Span>)| {
            let warning = Error::input(format!(
                "the probabilities sum to {}, which is not always 1",
                weights.known(*sum).map(abbreviate).unwrap_or_default()
            ));
            warning.at_if_known(span.as_ref()).note("the result holds only where this sum is 1")
        };
        let mut warnings: Vec<Error> = sums.iter().take(MOST_WARNINGS).map(warn).collect();
        if sums.len() > MOST_WARNINGS {
            warnings.push(Error::input(format!(
                "{} more sums are not always 1; the constraints list them",
                sums.len() - MOST_WARNINGS
            )));
        }
        let text = |sum: Weight| weights.known(sum).map(abbreviate).unwrap_or_default();
        if let Some((&sum, span)) = self.rounded.iter().min_by_key(|(sum, span)| (position(span), text(**sum))) {
            let others = if self.rounded.len() > 1 { ", as were others" } else { "" };
            let warning =
                Error::input(format!("the probabilities sum to {}, and were scaled to sum to 1{others}", text(sum)));
            warnings.push(warning.at_if_known(span.as_ref()).note("--sum-tolerance 0 refuses rounded probabilities"));
        }
        warnings
    }
}
