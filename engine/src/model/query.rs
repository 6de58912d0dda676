//! Properties, reduced to a few kinds of question about numbered state conditions.

use super::bound::Bound;
use super::expr::Expr;
pub(crate) use super::ltl::Window;
use super::ltl::{Formula, Ltl};
use super::value::Value;
use crate::base::{Error, Span};
use crate::chain::Conditions;
use crate::syntax::ast::{Builtin, Direction, FilterOperator, Operator};
use rug::Rational;
use std::cmp::Ordering;
use std::sync::Arc;

/// Comparisons that the sum of a structure's rewards must meet where the target counts.
#[derive(Clone, Debug)]
pub(crate) struct RewardBound {
    pub(crate) rewards: usize,
    pub(crate) comparisons: Vec<(Operator, Rational)>,
    pub(crate) span: Span,
}

/// `G F condition`, or with `stays`, `F G condition`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recurrence {
    pub(crate) condition: usize,
    pub(crate) stays: bool,
}

/// `stay`, `target` and `condition` index the chain's conditions, and `rewards` its structures.
/// With `negated`, a measure is the probability that its event does not happen.
#[derive(Clone, Debug)]
pub(crate) enum Measure {
    Until {
        stay: usize,
        target: usize,
        window: Window,
        negated: bool,
    },
    /// An until in a CTMC, whose target counts from the time `first` to the time `last`.
    TimedUntil {
        stay: usize,
        target: usize,
        first: Rational,
        last: Option<Rational>,
        negated: bool,
    },
    /// In a CTMC, the reward at a time, or with `accumulates` up to that time.
    TimedReward {
        rewards: usize,
        time: Rational,
        accumulates: bool,
    },
    CostlyUntil {
        stay: usize,
        target: usize,
        reward_bounds: Vec<RewardBound>,
        negated: bool,
    },
    Path {
        ltl: Arc<Ltl>,
        formula: Formula,
        /// The same formula, if it is one of the two that an MDP can answer.
        recurrence: Option<Recurrence>,
    },
    RewardUntil {
        rewards: usize,
        target: usize,
    },
    /// The reward until a co-safe `goal` is certain, on the paths that satisfy `given`; the others count as 0.
    /// `missed` holds on the paths that satisfy `given` but not the goal.
    RewardOnPaths {
        rewards: usize,
        ltl: Arc<Ltl>,
        goal: Formula,
        given: Formula,
        missed: Formula,
    },
    Total {
        rewards: usize,
    },
    Cumulative {
        rewards: usize,
        steps: u64,
    },
    /// The reward of step `n` counts `factor^n` times.
    Discounted {
        rewards: usize,
        factor: Rational,
        steps: Option<u64>,
    },
    Instantaneous {
        rewards: usize,
        step: u64,
    },
    LongRunProbability {
        condition: usize,
    },
    LongRunReward {
        rewards: usize,
    },
}

impl Measure {
    /// Whether the answer from a state with these conditions is known without its successors.
    /// `None` if the number of steps matters, so that no state may be skipped either.
    pub(crate) fn is_settled(&self, holds: &Conditions) -> Option<bool> {
        match *self {
            Self::Until { stay, target, window: Window { first: 0, last }, .. } => {
                Some(holds[target] || !holds[stay]).filter(|&settled| settled || last.is_none())
            }
            Self::TimedUntil { stay, target, ref first, .. } => {
                (!holds[stay] || (holds[target] && *first == 0)).then_some(true)
            }
            Self::CostlyUntil { stay, .. } => (!holds[stay]).then_some(true),
            Self::RewardUntil { target, .. } => Some(holds[target]),
            _ => None,
        }
    }

    /// Whether its values are those of the last system that is solved for it. `optimise` proves its bounds on that
    /// system, so this match names every measure.
    fn is_one_system(&self) -> bool {
        match self {
            Self::Until { .. }
            | Self::CostlyUntil { .. }
            | Self::Path { .. }
            | Self::RewardUntil { .. }
            | Self::RewardOnPaths { .. }
            | Self::Total { .. }
            | Self::Cumulative { .. }
            | Self::Discounted { .. }
            | Self::Instantaneous { .. } => true,
            Self::LongRunProbability { .. }
            | Self::LongRunReward { .. }
            | Self::TimedUntil { .. }
            | Self::TimedReward { .. } => false,
        }
    }

    pub(crate) fn has_time_bound(&self) -> bool {
        matches!(self, Self::TimedUntil { .. } | Self::TimedReward { .. })
    }

    pub(crate) fn is_probability(&self) -> bool {
        matches!(
            self,
            Self::Until { .. }
                | Self::TimedUntil { .. }
                | Self::CostlyUntil { .. }
                | Self::Path { .. }
                | Self::LongRunProbability { .. }
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Application {
    Not,
    Binary(Operator),
    IfElse,
    Call(Builtin),
    /// The first operand over the second, which is the probability of a condition. A conditional probability has a
    /// third operand: the probability that the condition holds and the event does not.
    Condition,
}

impl Application {
    /// Whether this compares a probability with 0 or 1, which the graph alone decides.
    pub(crate) fn is_qualitative(self, operands: &[Term]) -> bool {
        let is_extreme = |term: &Term| matches!(term, Term::Plain(expr) if matches!(expr.as_value().and_then(Value::as_word), Some(0 | 1)));
        matches!(self, Self::Binary(operator) if operator.accepts(Ordering::Equal).is_some())
            && operands.iter().any(Term::is_probability)
            && operands.iter().any(is_extreme)
    }
}

/// What has a value in each state.
#[derive(Clone, Debug)]
pub(crate) enum Term {
    Plain(Expr),
    Measure(Measure, Option<Direction>, Span),
    Apply(Application, Vec<Term>, Span),
    /// Over the states where the second term holds, or with none over the initial ones.
    Filter(FilterOperator, Box<Term>, Option<Box<Term>>, Span),
}

impl Term {
    /// Adds its measures. Returns whether it needs them in the initial states only.
    fn measures<'a>(&'a self, found: &mut Vec<&'a Measure>) -> bool {
        match self {
            Self::Plain(_) => true,
            Self::Measure(measure, ..) => {
                found.push(measure);
                true
            }
            Self::Apply(_, operands, _) => operands.iter().all(|operand| operand.measures(found)),
            Self::Filter(_, values, states, _) => states.is_none() && values.measures(found),
        }
    }

    /// The place of a time bound in it that needs numbers, and not only the graph.
    fn time_bound(&self) -> Option<&Span> {
        match self {
            Self::Plain(_) => None,
            Self::Measure(measure, _, span) => measure.has_time_bound().then_some(span),
            Self::Apply(application, operands, _) if application.is_qualitative(operands) => None,
            Self::Apply(_, operands, _) => operands.iter().find_map(Self::time_bound),
            Self::Filter(_, values, states, _) => values.time_bound().or_else(|| states.as_ref()?.time_bound()),
        }
    }

    pub(crate) fn is_probability(&self) -> bool {
        match self {
            Self::Measure(measure, ..) => measure.is_probability(),
            Self::Apply(Application::Condition, operands, _) => operands[0].is_probability(),
            _ => false,
        }
    }

    /// Whether its value in a state is that of the last system of equations that is solved for it.
    pub(crate) fn is_one_system(&self) -> bool {
        let term =
            if let Self::Filter(FilterOperator::Average | FilterOperator::State | FilterOperator::First, values, ..) =
                self
            {
                &**values
            } else {
                self
            };
        matches!(term, Self::Measure(measure, ..) if measure.is_one_system())
    }

    /// Whether it surely has the same value in every state, and one of its parts is a filter.
    pub(crate) fn is_gathered(&self) -> bool {
        let is_constant = |term: &Self| matches!(term, Self::Plain(expr) if expr.variables().is_empty());
        match self {
            Self::Filter(filter_operator, ..) => {
                !matches!(filter_operator, FilterOperator::ArgMin | FilterOperator::ArgMax | FilterOperator::Print)
            }
            Self::Apply(_, operands, _) => operands.iter().all(|operand| is_constant(operand) || operand.is_gathered()),
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Query {
    /// The property's place among all the properties, the refused ones included.
    pub(crate) number: usize,
    pub(crate) text: String,
    pub(crate) name: Option<String>,
    pub(crate) bound: Option<Bound>,
    pub(crate) term: Term,
    /// The conditions that only solving can decide, each after those that it needs.
    pub(crate) nested: Vec<(usize, Term)>,
}

impl Query {
    /// The place of a time bound that leaves the query with no exact answer.
    pub(crate) fn time_bound(&self) -> Option<&Span> {
        let own = (!self.is_qualitative()).then_some(&self.term);
        self.nested.iter().map(|(_, term)| term).chain(own).find_map(Term::time_bound)
    }

    /// Whether it bounds a probability by 0 or 1, which the graph alone decides.
    pub(crate) fn is_qualitative(&self) -> bool {
        let term = match &self.term {
            Term::Filter(_, values, None, _) => &**values,
            whole => whole,
        };
        term.is_probability() && self.bound.as_ref().is_some_and(|bound| bound.threshold == 0 || bound.threshold == 1)
    }
}

/// A property that gets an error in place of an answer.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub(crate) number: usize,
    pub(crate) text: String,
    pub(crate) name: Option<String>,
    pub(crate) error: Error,
}

impl Refusal {
    /// The first one's error, with the others as notes; `None` if there is none.
    pub(crate) fn combined(refusals: &[Self]) -> Option<Error> {
        let (first, others) = refusals.split_first()?;
        Some(others.iter().fold(first.error.clone(), |error, other| error.note(format!("also: {}", other.error))))
    }
}

/// The measures of all queries, if no state matters but for these in the initial states; otherwise none.
pub(crate) fn initial_measures(queries: &[Query]) -> Vec<&Measure> {
    let mut found = Vec::new();
    if queries.iter().all(|query| query.nested.is_empty() && query.term.measures(&mut found)) {
        found
    } else {
        Vec::new()
    }
}
