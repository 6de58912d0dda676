//! A run's answers, in the form that it was asked for.

use super::checker::{Checker, Request};
use super::terms::{StateValue, in_state};
use crate::base::{Error, ErrorKind, Result, Setting};
use crate::chain::Chain;
use crate::config::{Config, Form, Run};
use crate::linear::Aim;
use crate::model::query::{Measure, Query, Refusal, Term, Window};
use crate::result::{
    Answer, Built, Constraints, Equations, Origin, Quantity, Reachability, Solution, Statistics, needs_exact_form,
};
use crate::syntax::ast::FilterOperator;
use hashbrown::HashMap;
use ratchain_algebra::Arithmetic;
use std::sync::Arc;

/// The note for a limit that a closed form has met.
pub(crate) const CIRCUIT_ADVICE: &str =
    "a closed form can be astronomically large; --form circuit gives the same function";

/// Stands for the initial state of an answer that a filter has made of several states' values.
pub(crate) const GATHERED: &str = "filter";

impl Checker<'_> {
    /// The answers of the queries that have some, and the refusals of the others.
    fn attempt(&mut self, chain: &mut Chain, queries: &[Query], aim: Aim) -> Result<(Vec<Answer>, Vec<Refusal>)> {
        let (mut answers, mut refusals) = (Vec::new(), Vec::new());
        for query in queries {
            match self.answer_in_some_form(chain, query, aim) {
                Err(error) if error.kind() == ErrorKind::Input => {
                    let Query { number, text, name, .. } = query.clone();
                    refusals.push(Refusal { number, text, name, error });
                    self.run.check_refusals(&refusals, true)?;
                }
                outcome => answers.extend(outcome?),
            }
        }
        Ok((answers, refusals))
    }

    /// Labels the states with the conditions that only solving can decide.
    pub(super) fn decide_nested(&mut self, chain: &mut Chain, query: &Query, aim: Aim) -> Result<()> {
        for (condition, term) in &query.nested {
            let states = self.filtered_states(chain, Some(term), aim)?;
            chain.set_condition(*condition, &states);
            self.jumps = None;
        }
        Ok(())
    }

    pub(super) fn answer(&mut self, chain: &mut Chain, query: &Query, aim: Aim) -> Result<Vec<Answer>> {
        let mut answers = Vec::new();
        self.decide_nested(chain, query, aim)?;
        let (term, mut states) = match &query.term {
            Term::Filter(FilterOperator::Print, values, among, _) => {
                (&**values, self.filtered_states(chain, among.as_deref(), aim)?)
            }
            whole => (whole, chain.initial_states()),
        };
        let is_gathered = query.term.is_gathered();
        states.truncate(if is_gathered { 1 } else { usize::MAX });
        if states.is_empty() {
            return Err(Error::input(format!("no reachable state is in the filter of {}", query.text)));
        }
        for (&state, state_value) in states.iter().zip(self.term(chain, term, &states, aim)?) {
            let place = if is_gathered { GATHERED.to_owned() } else { chain.state_name(state) };
            let value = state_value.quantity(chain.weights.ring());
            let value = value.map_err(|error| if is_gathered { error } else { in_state(error, chain, state) })?;
            let latest = self.latest.take().filter(|_| states.len() == 1 && term.is_one_system());
            let mut answer = Answer::new(query.text.clone(), place, query.number, value);
            (answer.name, answer.bound) = (query.name.clone(), query.bound.clone());
            answer.is_boolean = matches!(state_value, StateValue::Truth(_));
            if let Some((system, negated)) = latest {
                let (root, weights) = (system.roots[0], self.weights.clone());
                answer.linear = (system.roots.len() == 1)
                    .then(|| Equations { system: system.into(), root, weights, negated }.into());
            }
            answers.push(answer);
        }
        Ok(answers)
    }
}

impl Run {
    fn advise(&self, error: Error, aim: Aim) -> Error {
        let error = self.watch.explain(error);
        let is_about_size = error.kind() == ErrorKind::Limit && self.watch.is_computing();
        if is_about_size && aim == Aim::Closed { error.note(CIRCUIT_ADVICE) } else { error }
    }

    pub(crate) fn solve(&self, mut built: Built) -> Result<Solution> {
        let (point, chain, queries) = (built.point.take(), &mut built.chain, &built.queries);
        let (ring, mut checker) = (chain.weights.ring().clone(), Checker::new(self, chain, point.as_deref()));
        let mut aim = match self.form {
            // A circuit of constants is no answer.
            Form::Any if ring.arity() == 0 && !self.allows_numeric => Aim::Closed,
            Form::Any => Aim::CheapClosed { milliseconds: (self.patience * 1e3) as u32 },
            Form::Circuit if !self.names_arith => Aim::Circuit,
            Form::Numeric => Aim::Numeric,
            Form::Closed | Form::Circuit => Aim::Closed,
        };
        let mut outcome = self.limits.with_stack(|| checker.attempt(chain, queries, aim));
        let mut reason = "form: closed, since that was cheap";
        if self.form == Form::Any && outcome.as_ref().is_err_and(Error::is_over_budget) {
            let Statistics { build_seconds, algebra, .. } = checker.statistics;
            (aim, checker) = (Aim::Circuit, Checker::new(self, chain, point.as_deref()));
            (checker.statistics.build_seconds, checker.statistics.algebra) = (build_seconds, algebra);
            reason = "form: circuit, since a closed form would be costly or huge";
            outcome = self.limits.with_stack(|| checker.attempt(chain, queries, aim));
        }
        if self.form == Form::Any
            && !checker.is_mdp
            && outcome.as_ref().is_ok_and(|(answers, _)| !answers.iter().all(Answer::is_numeric))
        {
            checker.statistics.reasons.push(reason.to_owned());
        }
        let (answers, mut refusals) = outcome.map_err(|error| self.advise(error, aim))?;
        built.queries.retain(|query| refusals.iter().all(|refusal| refusal.number != query.number));
        refusals.append(&mut built.refusals);
        refusals.sort_by_key(|refusal| refusal.number);
        self.check_refusals(&refusals, !answers.is_empty())?;

        let Checker { mut statistics, mut warnings, is_mdp, reductions, .. } = checker;
        if built.chain.used_threads {
            statistics.reasons.insert(0, "exploration: on several threads, since the frontier grew wide".to_owned());
        }
        warnings.splice(0..0, built.chain.warnings.iter().cloned());
        self.watch.begin("collecting the constraints", 0);
        let constraints = Constraints::collect(&built.chain, false, &self.watch)?;
        warnings.extend(constraints.contradiction());
        let error_bound = statistics.error_bound;
        let mut solution = Solution {
            ring,
            form: Form::Closed,
            is_mdp,
            answers,
            refusals,
            constraints,
            warnings,
            error_bound,
            origin: None,
        };
        if (aim == Aim::Circuit || self.form == Form::Circuit) && !is_mdp {
            let circuit = solution.circuit_of_functions()?;
            statistics.algebra.operations = circuit.operation_count();
            statistics.algebra.depth = circuit.depth();
            solution.set_circuit(&circuit);
        }
        statistics.uses = self.watch.uses.entries();
        statistics.solve_seconds = self.watch.elapsed().as_secs_f64() - statistics.build_seconds;
        solution.origin = Some(Arc::new(Origin { built, limits: self.limits.clone(), statistics, reductions }));
        Ok(solution)
    }

    /// The chain's first conditions mark `targets`, and the next holds everywhere.
    pub(crate) fn reachability(&self, chain: Chain, targets: &[usize]) -> Result<Reachability> {
        let states = chain.initial_states();
        let column = |target: usize| {
            let until = Measure::Until { stay: targets.len(), target, window: Window::ALWAYS, negated: false };
            Checker::new(self, &chain, None).measure(
                &chain,
                &until,
                Request { states: &states, averages: false, aim: Aim::Closed },
            )
        };
        let columns = self.workers.map((0..targets.len()).collect(), column);
        let mut arithmetic = self.arithmetic(chain.weights.ring());
        let (mut pairs, mut total) = (Vec::new(), arithmetic.zero());
        for (column, &target) in columns.into_iter().zip(targets) {
            for (value, &(initial, weight)) in
                column.map_err(|error| self.watch.explain(error))?.into_iter().zip(&chain.initial)
            {
                let Quantity::Closed(function) = value else {
                    unreachable!("a probability is finite, and was asked for closed")
                };
                let (chance, start) =
                    (arithmetic.import_function(&function)?, arithmetic.import(&chain.weights.expand(weight)?)?);
                total = arithmetic
                    .add_product(&total, &start, &chance)
                    .map_err(|error| self.watch.explain(error.into()))?;
                pairs.push((initial as usize, target, function));
            }
        }
        Ok(Reachability {
            pairs,
            total: arithmetic.export(&total),
            constraints: Constraints::collect(&chain, true, &self.watch)?,
        })
    }
}

impl Solution {
    /// The same answers from the chain, or from its instance at a point, under `auto` and within the limits of `run`.
    /// `None` for a saved solution, which has no chain.
    pub(crate) fn solve_again(&self, point: Option<&[rug::Rational]>, form: Form, run: &Run) -> Result<Option<Self>> {
        let Some(origin) = &self.origin else { return Ok(None) };
        let is_asked = |query: &&Query| self.answers.binary_search_by_key(&query.number, |answer| answer.query).is_ok();
        let built = Built {
            chain: point
                .map_or_else(|| Ok(origin.built.chain.clone()), |point| origin.built.chain.instantiate(point))?,
            queries: origin.built.queries.iter().filter(is_asked).cloned().collect(),
            refusals: Vec::new(),
            point: point.map(<[_]>::to_vec),
        };
        let mut config = Config::default();
        (config.limits, config.form, config.keep_equations) = (origin.limits.clone(), Some(form), point.is_none());
        config
            .set("deterministic", &(form != Form::Any).text())?
            .set("threads", &origin.statistics.switches.threads.text())?;
        let mut again = Run::watched_by(run.watch.clone(), &config)?.solve(built)?;
        let mut by_place: HashMap<_, _> =
            again.answers.drain(..).map(|answer| ((answer.query, answer.initial_state.clone()), answer)).collect();
        let selects_others = || Error::input("this point changes which states a filter selects");
        for earlier in &self.answers {
            let answer = by_place.remove(&(earlier.query, earlier.initial_state.clone())).ok_or_else(selects_others)?;
            again.answers.push(Answer { property: earlier.property.clone(), bound: earlier.bound.clone(), ..answer });
        }
        Ok(Some(again))
    }

    /// The same solution as a closed form or a circuit, which can take very long.
    pub(crate) fn to_exact(&self, run: &Run) -> Result<Self> {
        if self.is_mdp {
            self.require_exact_form()?;
        }
        self.solve_again(None, Form::Any, run)?.ok_or_else(needs_exact_form)
    }
}
