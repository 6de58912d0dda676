//! Which form a property is answered in: closed, a circuit, numeric, or by the graph alone.

use super::checker::Checker;
use crate::base::{Error, Remedy, Result, Span, abbreviate};
use crate::chain::Chain;
use crate::config::{Form, Method};
use crate::linear::Aim;
use crate::model::query::Query;
use crate::result::{Answer, Quantity};

/// The refusal of what only the numeric form can answer.
pub(super) fn no_exact_form(cause: &str, place: Option<&Span>) -> Error {
    let error = Error::input(cause).at_if_known(place).with_remedy(Remedy::NumericForm);
    error.note("--form numeric gives its value at each point, with proved digits")
}

pub(super) fn time_bound_refusal(place: &Span) -> Error {
    no_exact_form("a time-bounded property of a CTMC is not a rational function of the rates", Some(place))
}

impl Checker<'_> {
    /// As [`Self::answer`], but it gives up on an exact form that is predicted to be costly.
    fn answer_if_cheap(&mut self, chain: &mut Chain, query: &Query, aim: Aim) -> Result<Vec<Answer>> {
        self.may_give_up = true;
        let answers = self.answer(chain, query, aim);
        self.may_give_up = false;
        answers
    }

    /// Whether the probability meets its bound of 0 or 1.
    fn verdicts(&mut self, chain: &mut Chain, query: &Query, aim: Aim) -> Result<Vec<Answer>> {
        self.decide_nested(chain, query, aim)?;
        let mut answers = self.answer(chain, &Query { nested: Vec::new(), ..query.clone() }, Aim::Qualitative)?;
        for answer in &mut answers {
            let (bound, value) = (answer.bound.take(), answer.value.as_constant());
            let holds = bound.zip(value).is_some_and(|(bound, value)| bound.accepts(value.cmp(&bound.threshold)));
            answer.set_value(Quantity::constant(chain.weights.ring(), u8::from(holds)));
            (answer.is_boolean, answer.linear) = (true, None);
        }
        self.statistics
            .reasons
            .push(format!("form: none for `{}`, since the graph decides it", abbreviate(&query.text)));
        Ok(answers)
    }

    /// The query's answers as `aim` has them, or else in the next form that the run allows. An over-budget error
    /// asks for a circuit.
    pub(super) fn answer_in_some_form(&mut self, chain: &mut Chain, query: &Query, aim: Aim) -> Result<Vec<Answer>> {
        let run = self.run;
        let is_given_up = |error: &Error| error.remedy() == Some(Remedy::NumericForm) || error.is_over_budget();
        if self.is_mdp {
            // An MDP is kept as its equations in every form. The run's form is that of the schedulers' functions.
            return if query.is_qualitative() {
                self.verdicts(chain, query, Aim::Numeric)
            } else {
                self.answer(chain, query, Aim::Numeric)
            };
        } else if query.is_qualitative() {
            // The function says more than the verdict, so it is still given where it is cheap.
            let outcome = match aim {
                Aim::Numeric => return self.verdicts(chain, query, aim),
                _ if run.method != Method::Auto || run.names_arith => self.answer(chain, query, aim),
                Aim::Closed => self.answer_if_cheap(chain, query, Aim::CheapClosed { milliseconds: 1000 }),
                _ => self.answer_if_cheap(chain, query, aim),
            };
            let inner = if run.allows_numeric && !query.nested.is_empty() { Aim::Numeric } else { aim };
            return if outcome.as_ref().is_err_and(is_given_up) { self.verdicts(chain, query, inner) } else { outcome };
        }
        if !run.allows_numeric || run.form == Form::Numeric {
            return self.answer(chain, query, aim);
        }
        // A circuit of constants is no answer.
        let has_parameters = chain.weights.ring().arity() > 0;
        let cause = match self.answer_if_cheap(chain, query, aim) {
            Err(error) if error.remedy() == Some(Remedy::NumericForm) => error,
            Err(error) if error.is_over_budget() && !has_parameters => {
                error.reworded("the exact number would be costly or huge")
            }
            outcome => return outcome,
        };
        match self.answer(chain, query, Aim::Numeric) {
            Err(tie) if tie.remedy() == Some(Remedy::ExactForm) && cause.is_over_budget() => {
                self.answer(chain, query, if aim == Aim::Circuit { aim } else { Aim::Closed })
            }
            outcome => {
                self.statistics.reasons.push(format!("form: numeric, since {}", cause.message()));
                outcome
            }
        }
    }
}
