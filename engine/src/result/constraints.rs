//! Where a solution holds: the well-defined and the graph-preserving points of Definition 5,
//! collected from the chain before any reduction.
//!
//! The denominators of Equation (2) are sums of path probabilities, so they are positive wherever the
//! graph is preserved. What remains of them after cancelling is each function's own denominator.

use crate::base::{Error, Result, Setting, Watch, named_enum};
use crate::chain::{Chain, Role};
use hashbrown::{HashMap, HashSet};
use ratchain_algebra::{Fraction, Function, Poly, Rational};
use std::cmp::Ordering;
use std::fmt;

/// Factoring only tidies the constraints, so it is not worth more than about a millisecond each.
const MOST_FACTORED_DEGREE: u64 = 64;
const MOST_FACTORED_TERMS: usize = 200;

named_enum! {
    /// What a [`Constraint`] asks of its function.
    #[non_exhaustive]
    pub enum Condition as "condition" {
        /// `> 0`
        Positive = "> 0",
        /// `>= 0`
        NonNegative = ">= 0",
        /// `!= 0`
        NonZero = "!= 0",
        /// `= 1`
        IsOne = "= 1",
    }
}

impl Condition {
    /// What the function is compared with.
    pub(crate) fn level(self) -> Rational {
        u8::from(self == Self::IsOne).into()
    }

    /// Whether a value that compares like this with the level meets the condition.
    pub(crate) fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Positive => ordering.is_gt(),
            Self::NonNegative => ordering.is_ge(),
            Self::NonZero => ordering.is_ne(),
            Self::IsOne => ordering.is_eq(),
        }
    }
}

/// One condition on the parameters. `Display` gives text such as `1-p > 0`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constraint {
    /// The left side.
    pub function: Function,
    /// What must hold of it.
    pub condition: Condition,
    /// Where in the model it comes from, as `file:line:column`.
    pub origin: Option<String>,
    /// Whether it is a declared bound of a parameter, and not a probability or a rate.
    pub(crate) is_declared: bool,
}

impl Constraint {
    /// Whether it holds at a point. At a pole it does not.
    pub fn holds_at(&self, point: &[Rational]) -> bool {
        self.function.evaluate(point).is_some_and(|value| self.condition.accepts(value.cmp(&self.condition.level())))
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{} {}", self.function, self.condition.text())
    }
}

/// The conditions on the parameters, without duplicates and without those that always hold.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Constraints {
    /// Where these hold, every row is a probability distribution, or in a CTMC no rate is negative.
    pub well_defined: Vec<Constraint>,
    /// Where these hold too, no edge is 0, and the functions are right.
    pub graph_preserving: Vec<Constraint>,
}

fn tidy(fraction: &Fraction) -> Result<Function> {
    let function = Function::from(fraction);
    let is_small = function.degree() <= MOST_FACTORED_DEGREE && function.term_count() <= MOST_FACTORED_TERMS;
    Ok(if is_small { function.factor()? } else { function })
}

fn bases(function: &Function) -> impl Iterator<Item = &(Poly, u32)> {
    function.numerator().iter().chain(function.denominator())
}

/// The sign of `function` if the signs of its bases with odd powers are known, and the other such bases.
fn split_by_sign(function: &Function, signs: &HashMap<Poly, i32>) -> (i32, Vec<(Poly, u32)>) {
    let (mut sign, mut unknown) = (function.coefficient().cmp0() as i32, Vec::new());
    for (base, _) in bases(function).filter(|(_, power)| power % 2 == 1) {
        match signs.get(base) {
            Some(known) => sign *= known,
            None => unknown.push((base.clone(), 1)),
        }
    }
    (sign, unknown)
}

/// The functions that differ by more than a positive factor, simplest first, each factored.
fn distinct<'a>(
    weights: impl Iterator<Item = (&'a Fraction, Option<String>)>,
    watch: &Watch,
) -> Result<Vec<(Function, Option<String>)>> {
    let mut weights: Vec<_> = weights.map(|(weight, origin)| (Function::from(weight), weight, origin)).collect();
    weights.sort_by_cached_key(|(function, ..)| (function.degree(), function.term_count(), function.to_string()));
    let mut seen = HashSet::new();
    let is_new = |(function, ..): &&(Function, &Fraction, Option<String>)| {
        seen.insert((function.coefficient().cmp0(), function.numerator().to_vec(), function.denominator().to_vec()))
    };
    weights
        .iter()
        .filter(is_new)
        .map(|(_, weight, origin)| watch.check().and_then(|()| Ok((tidy(weight)?, origin.clone()))))
        .collect()
}

/// `function > 0` for all of them, as conditions on as few and as small bases as can be.
fn all_positive(functions: &[(Function, Option<String>)]) -> Result<Vec<Constraint>> {
    let (mut signs, mut constraints) = (HashMap::new(), Vec::new());
    let mut products = Vec::new();
    for (function, _) in functions {
        match split_by_sign(function, &signs) {
            (sign, unknown) if unknown.len() == 1 => {
                signs.insert(unknown[0].0.clone(), sign);
                constraints.push(Function::from_factors(function.ring(), sign.into(), unknown, Vec::new())?);
            }
            _ => products.push(function),
        }
    }
    let mut seen = HashSet::new();
    for function in products {
        let (sign, unknown) = split_by_sign(function, &signs);
        if (sign < 0 || !unknown.is_empty()) && seen.insert((sign, unknown.clone())) {
            constraints.push(Function::from_factors(function.ring(), sign.into(), unknown, Vec::new())?);
        }
    }
    let mut non_zero: HashSet<&Poly> = constraints.iter().flat_map(bases).map(|(base, _)| base).collect();
    let squares =
        functions.iter().flat_map(|(function, _)| function.numerator()).filter(|(base, _)| non_zero.insert(base));
    let squares: Vec<Constraint> = squares.map(|(base, _)| non_zero_constraint(base, None)).collect();
    let positive = constraints.iter().cloned().map(|function| Constraint {
        function,
        condition: Condition::Positive,
        origin: None,
        is_declared: false,
    });
    Ok(positive.chain(squares).collect())
}

fn non_zero_constraint(base: &Poly, origin: Option<String>) -> Constraint {
    Constraint {
        function: Function::from(&Fraction::from(base.clone())),
        condition: Condition::NonZero,
        origin,
        is_declared: false,
    }
}

/// Whether the known signs make `function >= 0` wherever it is defined.
fn is_implied(function: &Function, signs: &HashMap<Poly, i32>) -> bool {
    matches!(split_by_sign(function, signs), (1, unknown) if unknown.is_empty())
}

/// The base and its sign, if the constraint is on one base alone.
fn as_sign(function: &Function) -> Option<(Poly, i32)> {
    match (function.numerator(), function.denominator()) {
        ([(base, power)], []) if power % 2 == 1 => Some((base.clone(), function.coefficient().cmp0() as i32)),
        _ => None,
    }
}

impl Constraints {
    /// With `has_initial_distribution`, the initial weights count as edges too.
    pub(crate) fn collect(chain: &Chain, has_initial_distribution: bool, watch: &Watch) -> Result<Self> {
        let weights = &chain.weights;
        if weights.ring().arity() == 0 {
            return Ok(Self::default());
        }
        let with_role = |wanted: Role| {
            let listed = chain.requirements.list.iter().filter(move |(role, ..)| *role == wanted);
            listed
                .filter_map(|(_, weight, span)| Some((weights.known(*weight)?, span.as_ref().map(ToString::to_string))))
        };
        // Whether a cycle of an MDP is free depends on which rewards are 0, so those count as edges too.
        let is_mdp = chain.has_choices();
        let rewards = || with_role(Role::Reward).filter(|_| is_mdp);
        let (probabilities, mut well_defined) =
            (distinct(with_role(Role::Probability).chain(with_role(Role::Rate)).chain(rewards()), watch)?, Vec::new());
        let written_divisors = distinct(with_role(Role::Divisor), watch)?;
        let divided_rewards =
            distinct(with_role(Role::Reward).filter(|(reward, _)| !reward.denominator().is_constant()), watch)?;
        let mut divisors = HashSet::new();
        for (function, origin) in probabilities.iter().chain(&divided_rewards) {
            let new = function.denominator().iter().filter(|(base, _)| divisors.insert(base));
            well_defined.extend(new.map(|(base, _)| non_zero_constraint(base, origin.clone())));
        }
        for (function, origin) in &written_divisors {
            let new = function.numerator().iter().filter(|(base, _)| divisors.insert(base));
            well_defined.extend(new.map(|(base, _)| non_zero_constraint(base, origin.clone())));
        }
        let mut signs = HashMap::new();
        for (function, origin) in probabilities.iter().cloned() {
            if !is_implied(&function, &signs) {
                signs.extend(as_sign(&function));
                well_defined.push(Constraint {
                    function,
                    condition: Condition::NonNegative,
                    origin,
                    is_declared: false,
                });
            }
        }
        let mut sums: Vec<Constraint> = with_role(Role::Sum)
            .map(|(sum, origin)| Constraint {
                function: sum.into(),
                condition: Condition::IsOne,
                origin,
                is_declared: false,
            })
            .collect();
        sums.sort_by_cached_key(ToString::to_string);
        well_defined.extend(sums);
        well_defined.extend(with_role(Role::Margin).map(|(margin, origin)| Constraint {
            function: margin.into(),
            condition: Condition::NonNegative,
            origin,
            is_declared: true,
        }));

        let initial =
            chain.initial.iter().filter(|_| has_initial_distribution).filter_map(|start| weights.known(start.1));
        let edges = chain.edge_weights().into_iter().chain(initial).chain(rewards().map(|reward| reward.0));
        let edges = edges.filter(|value| value.as_constant().is_none()).map(|value| (value, None));
        Ok(Self { well_defined, graph_preserving: all_positive(&distinct(edges, watch)?)? })
    }

    /// A warning if the constraints on single parameters, or a constant one, leave no point.
    pub(crate) fn contradiction(&self) -> Option<Error> {
        // By parameter, the greatest lower end and the least upper end, the latter negated, and whether it is strict.
        type End<'a> = ((Rational, bool), &'a Constraint);
        let mut ends: HashMap<usize, [Option<End<'_>>; 2]> = HashMap::new();
        let warning = |cause: String| {
            Error::input(format!("no point keeps the chain's graph: {cause}")).note("so the function holds nowhere")
        };
        let signs = self
            .combined()
            .into_iter()
            .filter(|own| matches!(own.condition, Condition::Positive | Condition::NonNegative));
        for constraint in signs {
            if constraint.function.as_constant().is_some_and(|value| !constraint.condition.accepts(value.cmp0())) {
                return Some(warning("two of its edges always have opposite signs".to_owned()));
            }
            let Some((base, sign)) = as_sign(&constraint.function).filter(|(base, _)| base.total_degree() == 1) else {
                continue;
            };
            let [(parameter, _)] = base.sparse_degrees().collect::<Vec<_>>()[..] else { continue };
            let intercept = base.sparse_terms().nth(1).map(|term| term.0).unwrap_or_default();
            let end = (
                Rational::from((intercept * -sign, base.leading_coefficient())),
                constraint.condition == Condition::Positive,
            );
            let sides = ends.entry(parameter).or_default();
            let side = &mut sides[usize::from(sign < 0)];
            if side.as_ref().is_none_or(|(known, _)| *known < end) {
                *side = Some((end, constraint));
            }
            if let [Some((low, first)), Some((high, second))] = &*sides
                && (Rational::from(&low.0 + &high.0), low.1 || high.1) > (Rational::new(), false)
            {
                return Some(warning(format!("it needs both {first} and {second}")));
            }
        }
        None
    }

    /// Both lists as one, without what the graph-preserving ones imply.
    pub fn combined(&self) -> Vec<&Constraint> {
        let strict = self.graph_preserving.iter().filter(|constraint| constraint.condition == Condition::Positive);
        let signs: HashMap<Poly, i32> = strict.filter_map(|constraint| as_sign(&constraint.function)).collect();
        let is_needed = |constraint: &&Constraint| match constraint.condition {
            Condition::NonNegative => !is_implied(&constraint.function, &signs),
            Condition::NonZero => !bases(&constraint.function).all(|(base, _)| signs.contains_key(base)),
            _ => true,
        };
        self.graph_preserving.iter().chain(self.well_defined.iter().filter(is_needed)).collect()
    }
}
