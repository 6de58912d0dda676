//! Questions about a region of parameters. Their reports are those of the command line.

use super::Model;
use crate::analysis::BoxLimits;
use crate::analysis::Specification;
use crate::analysis::domain::Domain;
use crate::analysis::optimum::monotone::trends;
use crate::analysis::optimum::{Goal, Optimisation, optimise};
use crate::analysis::region::{Interval, or_default, parse_region};
use crate::analysis::regions::{MOST_BOXES, partition};
use crate::analysis::synth::{Effort, Search};
use crate::base::{Error, Result, Setting};
use crate::config::{Config, Run};
use crate::model::Bound;
use crate::output::optimum::{Subject, trends_json, trends_text};
use crate::output::synth::Wording;
use crate::output::{map, regions, smtlib};
use crate::process::Solver;
use crate::result::{Answer, Solution};
use rug::Rational;
use std::time::{Duration, Instant};

/// The options of [`Solution::optimise`] and its kin. Each reads those that its command has flags for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inquiry {
    /// As in `p=0.1:0.9,*=0:1`.
    pub region: String,
    /// As in `>=0.9`, in place of the property's own bound.
    pub bound: Option<String>,
    /// When it has passed, the report has what was found so far.
    pub time_limit: Duration,
    /// Whether the optimum is the greatest value.
    pub maximise: bool,
    /// The greatest gap between the optimum's value and its bound.
    pub precision: f64,
    /// Whether that gap is a share of the value.
    pub relative: bool,
    /// Whether to search for the optimum with no proof.
    pub local: bool,
    /// Starts of the gradient search.
    pub restarts: Option<usize>,
    /// The share of the region to decide.
    pub coverage: Rational,
    /// Whether `synth` asks if all points meet the bound.
    pub all: bool,
    /// `z3` or `cvc5`.
    pub solver: String,
}

impl Default for Inquiry {
    fn default() -> Self {
        Self {
            region: String::new(),
            bound: None,
            time_limit: Duration::from_secs(60),
            maximise: false,
            precision: 1e-4,
            relative: false,
            local: false,
            restarts: None,
            coverage: (95, 100).into(),
            all: false,
            solver: Solver::Z3.text(),
        }
    }
}

impl Inquiry {
    fn deadline(&self) -> Instant {
        Instant::now() + self.time_limit.min(Duration::from_secs(1 << 30))
    }
}

/// What a command would print.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// For people.
    pub text: String,
    /// One JSON object, as `docs/command-line.md` describes it.
    pub json: String,
    /// A picture, if there can be one.
    pub svg: Option<String>,
}

impl Report {
    fn new(text: String, json: &serde_json::Value) -> Self {
        Self { text, json: json.to_string(), svg: None }
    }
}

impl Solution {
    fn region(&self, inquiry: &Inquiry, run: &Run) -> Result<Vec<Option<Interval>>> {
        parse_region(&inquiry.region, self.parameters(), &run.limits)
    }

    fn bounded_region(&self, inquiry: &Inquiry, run: &Run) -> Result<Vec<Interval>> {
        Ok(or_default(&self.region(inquiry, run)?, self.constraints()))
    }

    /// A copy without the chain, under the inquiry's bound.
    fn bounded(&self, inquiry: &Inquiry, run: &Run) -> Result<Self> {
        let (mut answers, constraints) = (self.answers.clone(), self.constraints.clone());
        if let Some(bound) = inquiry.bound.as_ref().map(|text| Bound::parse(text, &run.limits)).transpose()? {
            answers.iter_mut().for_each(|answer| answer.set_bound(&bound));
        }
        Ok(Self {
            ring: self.ring.clone(),
            answers,
            constraints,
            refusals: Vec::new(),
            warnings: Vec::new(),
            origin: None,
            ..*self
        })
    }

    fn optimise_subject_to(&self, others: &[Answer], inquiry: &Inquiry, run: &Run) -> Result<Report> {
        let Inquiry { maximise: maximises, precision, local: is_local, restarts, .. } = *inquiry;
        if !(precision.is_normal() && precision > 0.0) {
            return Err(Error::input("the precision is a positive number, such as 1e-6"));
        }
        let answer = self.only_number()?;
        let problem = Optimisation::new(answer, others, self, self.bounded_region(inquiry, run)?, run)?;
        let goal = Goal {
            maximises,
            precision,
            is_relative: inquiry.relative,
            is_local,
            restarts,
            enough: None,
            limits: BoxLimits { deadline: inquiry.deadline(), most_boxes: Goal::MOST_BOXES },
        };
        let (optimum, subject) = (
            optimise(&problem, &goal, run, &|_| {})?,
            Subject { property: &answer.property, names: self.parameters(), maximises },
        );
        Ok(Report::new(subject.text(&optimum), &subject.json(&optimum)))
    }

    /// The least or greatest value of the one answer. It is quickest on a circuit that was solved with
    /// [`Config::keep_equations`].
    ///
    /// ```
    /// use ratchain::{Config, Inquiry, Model};
    ///
    /// let text = "dtmc const double p; module m s : [0..2]; [] s=0 -> p*(1-p) : (s'=1) + 1-p*(1-p) : (s'=2); endmodule";
    /// let solution = Model::from_text("peak.pm", text).property("P=? [F s=1]").solve(&Config::default())?;
    /// let mut inquiry = Inquiry::default();
    /// inquiry.maximise = true;
    /// assert!(solution.optimise(&inquiry, &Config::default())?.json.contains(r#""value":"0.25""#));
    /// # Ok::<(), ratchain::Error>(())
    /// ```
    pub fn optimise(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        self.optimise_subject_to(&[], inquiry, &Run::new(config)?)
    }

    /// For each parameter, whether the one answer provably rises or falls with it.
    pub fn monotonicity(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        let (run, answer, names) = (Run::new(config)?, self.only_answer()?, self.parameters());
        let findings = trends(
            &Optimisation::new(answer, &[], self, self.bounded_region(inquiry, &run)?, &run)?,
            &run,
            inquiry.deadline(),
        )?;
        Ok(Report::new(
            trends_text(&answer.property, names, &findings),
            &trends_json(&answer.property, names, &findings),
        ))
    }

    /// The boxes in which the one property's bound provably holds or fails.
    pub fn regions(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        let (run, names) = (Run::new(config)?, self.parameters());
        if !(0..=1).contains(&inquiry.coverage) {
            return Err(Error::input("the coverage is a share between 0 and 1, such as 0.99"));
        }
        let (solution, domain) =
            (self.bounded(inquiry, &run)?, Domain::new(self.constraints(), self.bounded_region(inquiry, &run)?, &run)?);
        let specification = Specification::new(&solution)?.within(&domain, &run)?;
        let limits = BoxLimits { deadline: inquiry.deadline(), most_boxes: MOST_BOXES };
        let (result, property) =
            (partition(&specification, &domain, &inquiry.coverage, limits, &run)?, specification.property);
        let report = Report::new(
            regions::to_text(&result, property, names, &domain),
            &regions::to_json(&result, property, names, &domain),
        );
        Ok(Report { svg: map::svg(&specification, &result, &domain.region, names).ok(), ..report })
    }

    /// A point that meets the one property's bound, or with [`Inquiry::all`] one that does not.
    pub fn synth(&self, inquiry: &Inquiry, config: &Config) -> Result<Report> {
        let (run, solver, deadline) = (Run::new(config)?, Solver::parse(&inquiry.solver)?, inquiry.deadline());
        let (solution, region) = (self.bounded(inquiry, &run)?, self.region(inquiry, &run)?);
        let (specification, constraints) = (&Specification::new(&solution)?, self.constraints().combined());
        let search = Search { ring: &self.ring, specification, constraints, region, wants_failure: inquiry.all };
        let effort = Effort {
            samples: Effort::SAMPLES,
            seed: run.switches.seed,
            solver_name: solver.text(),
            time_limit: deadline - Instant::now(),
        };
        let ask_solver = |has_bound, time_left| {
            solver.ask(&smtlib::query(&search, has_bound), search.region.len(), time_left, &run.watch)
        };
        let ((reply, source), wording) =
            (search.run((&solution, &run), &effort, ask_solver)?, Wording { all: inquiry.all });
        let (property, names) = (specification.property, self.parameters());
        Ok(Report::new(
            wording.to_text(property, names, &reply, &source),
            &wording.to_json(property, names, &reply, &source),
        ))
    }
}

impl Model {
    /// As [`Solution::optimise`], among the points that meet the bounds of further properties.
    pub fn optimise(&self, subject_to: &[String], inquiry: &Inquiry, config: &Config) -> Result<Report> {
        let mut config = config.clone();
        (config.keep_equations, config.form) = (true, config.form.or(Some(crate::config::Form::Circuit)));
        config.skip_refused = false;
        let run = Run::new(&config)?;
        let (solution, others) = self.clone().solve_subject_to(subject_to, &run)?;
        solution.optimise_subject_to(&others, inquiry, &run)
    }
}
