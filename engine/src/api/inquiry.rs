//! Questions about a region of parameters: optima, trends, partitions and verdicts.

use super::Model;
use crate::analysis::domain::Domain;
use crate::analysis::optimum::monotone::{Trends, findings};
use crate::analysis::optimum::{Goal, Optimisation, Optimum, optimise};
use crate::analysis::pieces::{Piecewise, over_region};
use crate::analysis::region::{Interval, or_default, parse_region};
use crate::analysis::regions::{MOST_BOXES, Partition, partition};
use crate::analysis::synth::{Effort, Synthesis, Verdict};
use crate::analysis::{BoxLimits, Specification};
use crate::base::{Error, Remedy, Result, Setting};
use crate::config::{Config, Form, Run};
use crate::model::Bound;
use crate::output::{map, smtlib};
use crate::process::Solver;
use crate::result::{Answer, Solution};
use rug::Rational;
use std::time::{Duration, Instant};

/// The options of [`Solution::optimum`], [`Solution::trends`], [`Solution::partition`] and [`Solution::verdict`].
/// Each reads those that its command has flags for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inquiry {
    /// The region, such as `p=0.1:0.9,*=0:1`.
    pub region: String,
    /// A bound such as `>=0.9`, in place of the property's own.
    pub bound: Option<String>,
    /// When it has passed, the result has what was found so far.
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
    /// The limit on boxes. The default is 2,000,000 open ones for an optimum, and 200,000 in all for a partition.
    pub max_boxes: Option<usize>,
    /// How many points a verdict tries before anything else. With 0 only the SMT solver is asked.
    pub samples: usize,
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
            max_boxes: None,
            samples: 200,
        }
    }
}

impl Inquiry {
    fn deadline(&self) -> Instant {
        Instant::now() + self.time_limit.min(Duration::from_secs(1 << 30))
    }

    fn limits(&self, usual_boxes: usize) -> BoxLimits {
        BoxLimits { deadline: self.deadline(), most_boxes: self.max_boxes.unwrap_or(usual_boxes) }
    }

    fn limits_of_partition(&self) -> Result<BoxLimits> {
        let not_a_share = || Error::input("the coverage is a share between 0 and 1, such as 0.99");
        (0..=1).contains(&self.coverage).then(|| self.limits(MOST_BOXES)).ok_or_else(not_a_share)
    }
}

impl Solution {
    /// The least or greatest value of the one answer. It is quickest on a circuit that was solved with
    /// [`Config::keep_equations`].
    ///
    /// ```
    /// use ratchain::{Config, Inquiry, Model, StopReason};
    ///
    /// let text = "dtmc const double p; module m s : [0..2]; [] s=0 -> p*(1-p) : (s'=1) + 1-p*(1-p) : (s'=2); endmodule";
    /// let solution = Model::from_text("peak.pm", text).property("P=? [F s=1]").solve(&Config::default())?;
    /// let mut inquiry = Inquiry::default();
    /// inquiry.maximise = true;
    /// let optimum = solution.optimum(&inquiry, &Config::default())?;
    /// assert_eq!(optimum.value.unwrap().to_string(), "1/4");
    /// assert_eq!(optimum.stopped_by, StopReason::Precision);
    /// # Ok::<(), ratchain::Error>(())
    /// ```
    pub fn optimum(&self, inquiry: &Inquiry, config: &Config) -> Result<Optimum> {
        self.optimum_in(&[], inquiry, &Run::new(config)?, &|_| {})
    }

    /// For each parameter, whether the one answer provably rises or falls with it.
    pub fn trends(&self, inquiry: &Inquiry, config: &Config) -> Result<Trends> {
        self.trends_in(inquiry, &Run::new(config)?)
    }

    /// The boxes in which the one property's bound provably holds or fails.
    pub fn partition(&self, inquiry: &Inquiry, config: &Config) -> Result<Partition> {
        self.partition_in(inquiry, &Run::new(config)?, |_| Ok(()))
    }

    /// The pieces of one answer of an MDP, each with the boxes on which it is proved to be the optimum.
    ///
    /// ```
    /// use ratchain::{Config, Inquiry, Model};
    ///
    /// let text = "mdp const double p; module m s : [0..2];
    ///     [safe] s=0 -> 0.5 : (s'=1) + 0.5 : (s'=2); [bold] s=0 -> p : (s'=1) + 1-p : (s'=2); endmodule";
    /// let solution = Model::from_text("bet.nm", text).property("Pmax=? [F s=1]").solve(&Config::default())?;
    /// let mut inquiry = Inquiry::default();
    /// inquiry.region = "p=0.1:0.9".to_owned();
    /// let pieces = solution.piecewise(0, &inquiry, &Config::default())?.pieces;
    /// let high = solution.point("p=0.8")?;
    /// assert_eq!(pieces.iter().find(|piece| piece.contains(&high)).unwrap().answer.to_string(), "p");
    /// # Ok::<(), ratchain::Error>(())
    /// ```
    pub fn piecewise(&self, answer: usize, inquiry: &Inquiry, config: &Config) -> Result<Piecewise> {
        self.piecewise_in(answer, inquiry, &Run::new(config)?, |_| Ok(()))
    }

    /// Whether some valid point meets the one property's bound, or with [`Inquiry::all`] whether every one does.
    pub fn verdict(&self, inquiry: &Inquiry, config: &Config) -> Result<Verdict> {
        self.verdict_in(inquiry, &Run::new(config)?, |_| Ok(()))
    }

    fn bounded_region(&self, inquiry: &Inquiry, run: &Run) -> Result<Vec<Interval>> {
        Ok(or_default(&parse_region(&inquiry.region, self.parameters(), &run.limits)?, self.constraints()))
    }

    fn specification(&self, inquiry: &Inquiry, run: &Run) -> Result<Specification> {
        let bound = inquiry.bound.as_ref().map(|text| Bound::parse(text, &run.limits)).transpose()?;
        Specification::new(self, bound.as_ref(), run)
    }

    /// Asks `question`, and asks it again of the exact form if it needs one and the numeric form was not the user's choice.
    fn in_a_form_that_serves<R>(&self, run: &Run, question: impl Fn(&Self) -> Result<R>) -> Result<R> {
        match question(self) {
            Err(error) if error.remedy() == Some(Remedy::ExactForm) && self.is_mdp => Err(Error::input(
                "a proof over a region of an MDP needs parameter lifting, which takes one P or R operator in one state",
            )
            .note("no reward may be negative in the region, and no further bound may be required")),
            Err(error)
                if error.remedy() == Some(Remedy::ExactForm) && self.origin.is_some() && run.form != Form::Numeric =>
            {
                question(&self.to_exact(run).map_err(|other| if other.remedy().is_some() { error } else { other })?)
            }
            outcome => outcome,
        }
    }

    /// `progress` gets the best result so far, several times a second.
    pub(crate) fn optimum_in(
        &self,
        subject_to: &[Answer],
        inquiry: &Inquiry,
        run: &Run,
        progress: &(dyn Fn(&Optimum) + Sync),
    ) -> Result<Optimum> {
        if !(inquiry.precision.is_normal() && inquiry.precision > 0.0) {
            return Err(Error::input("the precision is a positive number, such as 1e-6"));
        }
        let goal = Goal {
            maximises: inquiry.maximise,
            precision: inquiry.precision,
            is_relative: inquiry.relative,
            is_local: inquiry.local,
            restarts: inquiry.restarts,
            enough: None,
            limits: inquiry.limits(Goal::MOST_BOXES),
        };
        self.in_a_form_that_serves(run, |solution| {
            let region = solution.bounded_region(inquiry, run)?;
            optimise(
                &Optimisation::new(solution.only_number()?, subject_to, solution, region, run)?,
                &goal,
                run,
                progress,
            )
        })
    }

    pub(crate) fn trends_in(&self, inquiry: &Inquiry, run: &Run) -> Result<Trends> {
        if self.form() == Form::Numeric {
            return self.to_exact(run)?.trends_in(inquiry, run);
        }
        let (answer, deadline) = (self.only_answer()?, inquiry.deadline());
        let problem = Optimisation::new(answer, &[], self, self.bounded_region(inquiry, run)?, run)?;
        let findings = findings(&problem, run, deadline)?;
        Ok(Trends { property: answer.property.clone(), parameters: self.parameters().to_vec(), findings })
    }

    /// `inspect` sees the valid points before the long search begins.
    pub(crate) fn partition_in(
        &self,
        inquiry: &Inquiry,
        run: &Run,
        inspect: impl Fn(&Domain) -> Result<()>,
    ) -> Result<Partition> {
        let limits = inquiry.limits_of_partition()?;
        self.in_a_form_that_serves(run, |solution| {
            let domain = Domain::new(solution.constraints(), solution.bounded_region(inquiry, run)?, run)?;
            let specification = solution.specification(inquiry, run)?.within(&domain, run)?;
            inspect(&domain)?;
            partition(solution.parameters(), specification, domain, &inquiry.coverage, limits, run)
        })
    }

    /// `inspect` sees the valid points before the long search begins.
    pub(crate) fn piecewise_in(
        &self,
        answer: usize,
        inquiry: &Inquiry,
        run: &Run,
        inspect: impl Fn(&Domain) -> Result<()>,
    ) -> Result<Piecewise> {
        let (answer, limits) = (self.answer(answer)?, inquiry.limits_of_partition()?);
        let region = self.bounded_region(inquiry, run)?;
        let domain = Domain::new(self.constraints(), region.clone(), run)?;
        inspect(&domain)?;
        let mut piecewise = over_region(answer, self.parameters(), &domain, &inquiry.coverage, limits, run)?;
        // A parameter that a sum determines has its whole range in every box.
        for sides in piecewise.pieces.iter_mut().flat_map(|piece| &mut piece.boxes) {
            domain.dependents.iter().for_each(|&(axis, _)| sides[axis].clone_from(&region[axis]));
        }
        Ok(piecewise)
    }

    /// `inspect` sees the question before the long search begins.
    pub(crate) fn verdict_in(
        &self,
        inquiry: &Inquiry,
        run: &Run,
        inspect: impl FnOnce(&Synthesis<'_>) -> Result<()>,
    ) -> Result<Verdict> {
        let (solver, deadline) = (Solver::parse(&inquiry.solver)?, inquiry.deadline());
        let search = Synthesis {
            ring: &self.ring,
            specification: &self.specification(inquiry, run)?,
            constraints: self.constraints().combined(),
            region: parse_region(&inquiry.region, self.parameters(), &run.limits)?,
            wants_failure: inquiry.all,
        };
        inspect(&search)?;
        run.watch.begin("searching for a point", 0);
        let effort = Effort {
            samples: inquiry.samples,
            seed: run.switches.seed,
            solver_name: solver.text(),
            time_limit: deadline - Instant::now(),
        };
        let ask_solver = |has_bound, time_left| {
            solver.ask(&smtlib::query(&search, has_bound), search.region.len(), time_left, &run.watch)
        };
        let (reply, decided_by) = search.run((self, run), &effort, ask_solver)?;
        Ok(Verdict::new(&search.specification.property, self.parameters(), inquiry.all, reply, &decided_by))
    }
}

impl Partition {
    /// A map over two parameters, or the curve over one, in SVG. It is an error if more of them vary.
    pub fn svg(&self) -> Result<String> {
        map::of_verdicts(self)
    }
}

impl Piecewise {
    /// A map of the pieces over two parameters, or their curves over one, in SVG. It is an error if more of them vary.
    pub fn svg(&self) -> Result<String> {
        map::of_pieces(self)
    }
}

impl Model {
    /// As [`Solution::optimum`], among the points that meet the bounds of further properties.
    pub fn optimum(&self, subject_to: &[String], inquiry: &Inquiry, config: &Config) -> Result<Optimum> {
        let mut config = config.clone();
        config.form.get_or_insert(Form::Circuit);
        config.keep_equations = true;
        config.skip_refused = false;
        config.allow_numeric &= inquiry.local || subject_to.is_empty();
        let run = Run::new(&config)?;
        let (solution, others) = self.clone().solve_subject_to(subject_to, &run)?;
        solution.optimum_in(&others, inquiry, &run, &|_| {})
    }
}
