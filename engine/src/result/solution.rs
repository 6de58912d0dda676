//! What solving gives.

use super::{Answer, Constraints, Quantity, Reduction, Statistics, needs_exact_form};
use crate::base::{Error, Limits, Result};
use crate::chain::Chain;
use crate::config::{Form, Run};
use crate::model::query::{Query, Refusal};
use ratchain_algebra::{Circuit, Function, Ring};
use std::fmt;
use std::sync::Arc;

/// A chain with the queries on it.
#[derive(Clone)]
pub(crate) struct Built {
    pub(crate) chain: Chain,
    pub(crate) queries: Vec<Query>,
    pub(crate) refusals: Vec<Refusal>,
    /// The values of the parameters that the queries name, if the chain is an instance.
    pub(crate) point: Option<Vec<rug::Rational>>,
}

/// The chain behind a solution, for the points at which its functions do not hold.
pub(crate) struct Origin {
    pub(crate) built: Built,
    pub(crate) limits: Limits,
    pub(crate) statistics: Statistics,
    /// One for each operator on an MDP, if the run keeps schedulers.
    pub(crate) reductions: Vec<Reduction>,
}

/// The functions of a model's properties, and where they hold.
pub struct Solution {
    pub(crate) ring: Ring,
    /// That of the answers which are functions: closed or a circuit.
    pub(crate) form: Form,
    pub(crate) is_mdp: bool,
    pub(crate) answers: Vec<Answer>,
    pub(crate) refusals: Vec<Refusal>,
    pub(crate) constraints: Constraints,
    pub(crate) warnings: Vec<Error>,
    /// The bound on the chance of error, which a saved solution keeps.
    pub(crate) error_bound: f64,
    /// A saved solution has none.
    pub(crate) origin: Option<Arc<Origin>>,
}

impl Solution {
    /// The parameters, in the order in which points give their values.
    pub fn parameters(&self) -> &[String] {
        self.ring.names()
    }

    /// One for each property and initial state, property by property.
    pub fn answers(&self) -> &[Answer] {
        &self.answers
    }

    /// [`Form::Numeric`] if an answer has that form, and otherwise [`Form::Closed`] or [`Form::Circuit`].
    pub fn form(&self) -> Form {
        if self.answers.iter().any(Answer::is_numeric) { Form::Numeric } else { self.form }
    }

    /// Whether the model is an MDP with a real choice. Its answers are then optima over the schedulers, which have exact
    /// values, but a function only on each [`Piece`](crate::Piece).
    pub fn is_mdp(&self) -> bool {
        self.is_mdp
    }

    pub(crate) fn require_exact_form(&self) -> Result<()> {
        match self.form() {
            Form::Numeric if self.is_mdp => Err(Error::input(
                "this needs one function, but the optimum of an MDP has one for each piece",
            )
            .note("`solve` with --at or --region gives the pieces, and --scheduler FILE makes a chain of the MDP")),
            Form::Numeric => Err(needs_exact_form()),
            _ => Ok(()),
        }
    }

    /// One circuit with an output for each finite answer, in their order, whichever exact form the solution has.
    pub fn circuit(&self) -> Result<Circuit> {
        self.require_exact_form().and_then(|()| self.circuit_of_functions())
    }

    /// The same without the numeric answers.
    pub(crate) fn circuit_of_functions(&self) -> Result<Circuit> {
        let functions = self.answers.iter().map(|answer| &answer.value).filter(|value| value.is_function());
        Quantity::join(&self.ring, &functions.collect::<Vec<_>>())
    }

    /// A copy with only these answers. Python asks its questions of one result so.
    #[doc(hidden)]
    pub fn subset(&self, is_kept: impl Fn(usize, &Answer) -> bool) -> Self {
        let kept = self.answers.iter().enumerate().filter(|(index, answer)| is_kept(*index, answer));
        Self {
            ring: self.ring.clone(),
            answers: kept.map(|(_, answer)| answer.clone()).collect(),
            constraints: self.constraints.clone(),
            warnings: Vec::new(),
            refusals: Vec::new(),
            origin: self.origin.clone(),
            ..*self
        }
    }

    /// A solution with these answers in place of its own, and no chain behind them. Python holds a piece so.
    #[doc(hidden)]
    pub fn with_functions(&self, answers: Vec<Answer>) -> Result<Self> {
        let mut solution =
            Self { answers, origin: None, is_mdp: false, form: Form::Closed, ..self.subset(|_, _| false) };
        if solution.answers.iter().any(|answer| matches!(answer.value, Quantity::Circuit(..))) {
            solution.set_circuit(&solution.circuit()?);
        }
        Ok(solution)
    }

    /// Makes the solution a circuit, with one output for each answer that is a function.
    pub(crate) fn set_circuit(&mut self, circuit: &Circuit) {
        self.form = Form::Circuit;
        for (output, answer) in self.answers.iter_mut().filter(|answer| answer.value.is_function()).enumerate() {
            answer.set_value(Quantity::output(circuit, output));
        }
    }

    /// Gives the answers this form. Expanding a circuit can take very long.
    pub(crate) fn convert(&mut self, form: Form, run: &Run) -> Result<()> {
        match (self.form(), form) {
            (Form::Numeric, Form::Closed | Form::Circuit) if !self.is_mdp => return Err(needs_exact_form()),
            (Form::Closed, Form::Circuit) => self.set_circuit(&self.circuit()?),
            (Form::Circuit, Form::Closed) => {
                let functions = run.expand(&self.circuit()?)?;
                for (answer, function) in self.answers.iter_mut().filter(|answer| !answer.is_infinite()).zip(functions)
                {
                    answer.set_value(Quantity::Closed(function));
                }
                self.form = form;
            }
            _ => {}
        }
        Ok(())
    }

    /// Replaces each answer by its partial derivative.
    pub(crate) fn differentiate(&mut self, parameter: usize) -> Result<()> {
        self.refuse_infinite_slopes()?;
        self.require_exact_form()?;
        // The chain gives the answers themselves, and not these.
        self.origin = None;
        if self.form == Form::Circuit {
            let count = self.answers.len();
            self.set_circuit(
                &self.circuit()?.with_derivatives(&[parameter])?.select(&(count..2 * count).collect::<Vec<_>>()),
            );
        }
        for answer in &mut self.answers {
            if let Some(function) = answer.value.closed() {
                answer.set_value(Quantity::Closed(function.derivative(parameter)?));
            }
            answer.linear = None;
            (answer.property, answer.is_boolean) =
                (format!("d/d{} {}", self.ring.names()[parameter], answer.property), false);
        }
        Ok(())
    }

    /// Splits off the answers of the last `count` properties.
    pub(crate) fn take_last(&mut self, count: usize) -> Result<Vec<Answer>> {
        let numbers =
            self.answers.iter().map(|answer| answer.query).chain(self.refusals.iter().map(|refusal| refusal.number));
        let first = numbers.max().map_or(0, |last| (last + 1).saturating_sub(count));
        if let Some(refusal) = self.refusals.iter().find(|refusal| refusal.number >= first) {
            return Err(refusal.error.clone());
        }
        let taken = self.answers.iter().filter(|answer| answer.query >= first).cloned().collect();
        self.answers.retain(|answer| answer.query < first);
        Ok(taken)
    }

    /// Splits off the answers of the properties that have these names.
    pub(crate) fn take_named(&mut self, names: &[String]) -> Result<Vec<Answer>> {
        let known: Vec<&String> = self.answers.iter().filter_map(|answer| answer.name.as_ref()).collect();
        if let Some(unknown) = names.iter().find(|name| !known.contains(name)) {
            return Err(
                Error::input(format!("the solution has no property with the name `{unknown}`")).suggest(unknown, known)
            );
        }
        let is_named = |answer: &Answer| answer.name.as_ref().is_some_and(|name| names.contains(name));
        let taken = self.answers.iter().filter(|answer| is_named(answer)).cloned().collect();
        self.answers.retain(|answer| !is_named(answer));
        Ok(taken)
    }

    /// The one finite, numeric answer, for the commands that study one function.
    pub(crate) fn only_answer(&self) -> Result<&Answer> {
        self.refuse_infinite_slopes()?;
        self.only_number()
    }

    /// The same, but it may be infinite.
    pub(crate) fn only_number(&self) -> Result<&Answer> {
        match &self.answers[..] {
            [only] if only.is_boolean => Err(Error::input(format!("`{}` is {only} whatever the parameters are", only.property))),
            [only] => Ok(only),
            all => Err(Error::input(format!("this command takes one function, but there are {}", all.len()))
                .note("--select chooses a property, and filter(avg, PROPERTY, \"init\") makes one function of several initial states")),
        }
    }

    pub(crate) fn refuse_infinite_slopes(&self) -> Result<()> {
        let Some(answer) = self.answers.iter().find(|answer| answer.is_infinite()) else { return Ok(()) };
        Err(Error::input(format!(
            "{} is infinite from {}, so it has no derivative",
            answer.property, answer.initial_state
        )))
    }

    /// Where the functions hold.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }

    /// What was odd about the input, such as deadlocks.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }

    /// Under [`Config::skip_refused`](crate::Config::skip_refused), the text of each property that has no answer, with
    /// the reason.
    pub fn refusals(&self) -> impl Iterator<Item = (&str, &Error)> {
        self.refusals.iter().map(|refusal| (refusal.text.as_str(), &refusal.error))
    }

    /// Sizes, times and counters; `None` for a solution that was loaded from a file.
    pub fn statistics(&self) -> Option<&Statistics> {
        self.origin.as_ref().map(|origin| &origin.statistics)
    }
}

impl fmt::Debug for Solution {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Solution")
            .field("parameters", &self.parameters())
            .field("answers", &self.answers)
            .finish_non_exhaustive()
    }
}

/// The paper's model-checking result (Definition 6): a function for each initial state and target.
#[derive(Clone, Debug)]
pub struct Reachability {
    pub(crate) pairs: Vec<(usize, usize, Function)>,
    pub(crate) total: Function,
    pub(crate) constraints: Constraints,
}

impl Reachability {
    /// The chance of reaching `target` from `initial`, if they are a target and an initial state.
    pub fn between(&self, initial: usize, target: usize) -> Option<&Function> {
        self.pairs.iter().find(|pair| (pair.0, pair.1) == (initial, target)).map(|pair| &pair.2)
    }

    /// The chance of reaching any target from the initial distribution.
    pub fn total(&self) -> &Function {
        &self.total
    }

    /// Where the functions hold.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }
}
