//! A run's answers, in the form that it was asked for.

use super::checker::{Checker, Request};
use super::terms::{StateValue, in_state};
use crate::base::{Error, ErrorKind, Result, Setting};
use crate::chain::Chain;
use crate::config::{Config, Form, Run};
use crate::linear::Aim;
use crate::model::query::{Measure, Query, Refusal, Term, Window};
use crate::result::{Answer, Built, Constraints, Equations, Origin, Quantity, Reachability, Solution, Statistics};
use crate::syntax::ast::FilterOperator;
use ratchain_algebra::Arithmetic;

/// The note for a limit that a closed form has met.
pub(crate) const CIRCUIT_ADVICE: &str =
    "a closed form can be astronomically large; --form circuit gives the same function";

/// Stands for the initial state of an answer that a filter has made of several states' values.
pub(crate) const GATHERED: &str = "filter";

impl Run {
    fn checker<'a>(&'a self, chain: &Chain, has_rates: bool, point: Option<&'a [rug::Rational]>) -> Checker<'a> {
        let statistics =
            Statistics { states: chain.rows.len(), transitions: chain.rows.edges.len(), ..self.statistics() };
        Checker {
            run: self,
            weights: chain.weights.clone(),
            has_rates,
            point,
            latest: None,
            statistics,
            warnings: Vec::new(),
        }
    }

    /// The answers of the queries that have some, and the refusals of the others.
    fn attempt(
        chain: &mut Chain,
        queries: &[Query],
        aim: Aim,
        checker: &mut Checker<'_>,
    ) -> Result<(Vec<Answer>, Vec<Refusal>)> {
        let (mut answers, mut refusals) = (Vec::new(), Vec::new());
        for query in queries {
            match Self::answer(chain, query, aim, checker) {
                Err(error) if error.kind() == ErrorKind::Input => {
                    let Query { number, text, name, .. } = query.clone();
                    refusals.push(Refusal { number, text, name, error });
                    checker.run.check_refusals(&refusals, true)?;
                }
                outcome => answers.extend(outcome?),
            }
        }
        Ok((answers, refusals))
    }

    fn answer(chain: &mut Chain, query: &Query, aim: Aim, checker: &mut Checker<'_>) -> Result<Vec<Answer>> {
        let mut answers = Vec::new();
        for (condition, term) in &query.nested {
            let states = checker.filtered_states(chain, Some(term), aim)?;
            chain.set_condition(*condition, &states);
        }
        let (term, mut states) = match &query.term {
            Term::Filter(FilterOperator::Print, values, among, _) => {
                (&**values, checker.filtered_states(chain, among.as_deref(), aim)?)
            }
            whole => (whole, chain.initial_states()),
        };
        let is_gathered = query.term.is_gathered();
        states.truncate(if is_gathered { 1 } else { usize::MAX });
        if states.is_empty() {
            return Err(Error::input(format!("no reachable state is in the filter of {}", query.text)));
        }
        for (&state, state_value) in states.iter().zip(checker.term(chain, term, &states, aim)?) {
            let place = if is_gathered { GATHERED.to_owned() } else { chain.state_name(state) };
            let value = state_value.quantity(chain.weights.ring());
            let value = value.map_err(|error| if is_gathered { error } else { in_state(error, chain, state) })?;
            let latest = checker.latest.take().filter(|_| states.len() == 1 && term.is_one_system());
            answers.push(Answer {
                name: query.name.clone(),
                bound: query.bound.clone(),
                is_boolean: matches!(state_value, StateValue::Truth(_)),
                linear: latest
                    .map(|(system, negated)| Equations { system, weights: checker.weights.clone(), negated }.into()),
                ..Answer::new(query.text.clone(), place, query.number, value)
            });
        }
        Ok(answers)
    }

    fn advise(&self, error: Error, aim: Aim) -> Error {
        let error = self.watch.explain(error);
        let is_about_size = error.kind() == ErrorKind::Limit && self.watch.is_computing();
        if is_about_size && aim == Aim::Closed { error.note(CIRCUIT_ADVICE) } else { error }
    }

    pub(crate) fn solve(&self, mut built: Built) -> Result<Solution> {
        let (has_rates, point) = (built.chain.has_rates, built.point.take());
        let mut jumps = has_rates.then(|| built.chain.embedded(&self.watch)).transpose()?;
        let (chain, queries) = (jumps.as_mut().unwrap_or(&mut built.chain), &built.queries);
        let (ring, mut checker) = (chain.weights.ring().clone(), self.checker(chain, has_rates, point.as_deref()));
        let mut aim = match self.form {
            Form::Any => Aim::CheapClosed { milliseconds: (self.patience * 1e3) as u32 },
            Form::Circuit if !self.names_arith => Aim::Circuit,
            _ => Aim::Closed,
        };
        let mut outcome = self.limits.with_stack(|| Self::attempt(chain, queries, aim, &mut checker));
        if self.form == Form::Any && outcome.as_ref().is_err_and(Error::is_over_budget) {
            let Statistics { build_seconds, algebra, .. } = checker.statistics;
            (aim, checker) = (Aim::Circuit, self.checker(chain, has_rates, point.as_deref()));
            (checker.statistics.build_seconds, checker.statistics.algebra) = (build_seconds, algebra);
            checker.statistics.reasons.push("form: circuit, since a closed form would be costly or huge".to_owned());
            outcome = self.limits.with_stack(|| Self::attempt(chain, queries, aim, &mut checker));
        } else if self.form == Form::Any {
            checker.statistics.reasons.push("form: closed, since that was cheap".to_owned());
        }
        let (answers, mut refusals) = outcome.map_err(|error| self.advise(error, aim))?;
        built.queries.retain(|query| refusals.iter().all(|refusal| refusal.number != query.number));
        refusals.append(&mut built.refusals);
        refusals.sort_by_key(|refusal| refusal.number);
        self.check_refusals(&refusals, !answers.is_empty())?;

        let Checker { mut statistics, mut warnings, .. } = checker;
        if built.chain.used_threads {
            statistics.reasons.insert(0, "exploration: on several threads, since the frontier grew wide".to_owned());
        }
        warnings.splice(0..0, built.chain.warnings.iter().cloned());
        self.watch.begin("collecting the constraints", 0);
        let constraints = Constraints::collect(&built.chain, false, &self.watch)?;
        warnings.extend(constraints.contradiction());
        let error_bound = statistics.error_bound;
        let mut solution =
            Solution { ring, form: Form::Closed, answers, refusals, constraints, warnings, error_bound, origin: None };
        if aim == Aim::Circuit || self.form == Form::Circuit {
            let circuit = solution.circuit()?;
            statistics.algebra.operations = circuit.operation_count();
            statistics.algebra.depth = circuit.depth();
            solution.set_circuit(&circuit);
        }
        statistics.uses = self.watch.uses.entries();
        statistics.solve_seconds = self.watch.elapsed().as_secs_f64() - statistics.build_seconds;
        solution.origin = Some(Box::new(Origin { built, limits: self.limits.clone(), statistics }));
        Ok(solution)
    }

    /// The chain's first conditions mark `targets`, and the next holds everywhere.
    pub(crate) fn reachability(&self, chain: Chain, targets: &[usize]) -> Result<Reachability> {
        let states = chain.initial_states();
        let column = |target: usize| {
            let until = Measure::Until { stay: targets.len(), target, window: Window::ALWAYS, negated: false };
            self.checker(&chain, false, None).measure(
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

impl Origin {
    /// Solves the chain, or an instance of it, again under `auto`, within the limits of `run`.
    pub(crate) fn solve_again(&self, built: Built, form: Form, run: &Run) -> Result<Solution> {
        let mut config = Config::default();
        (config.limits, config.form) = (self.limits.clone(), Some(form));
        config.set("deterministic", "on")?.set("threads", &self.statistics.switches.threads.text())?;
        Run::watched_by(run.watch.clone(), &config)?.solve(built)
    }
}
