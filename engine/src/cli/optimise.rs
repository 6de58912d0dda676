//! `ratchain optimise`

use super::EXIT_LIMIT;
use super::arguments::{FormFlag, RunFlags, SolutionFlags};
use super::console::{print, say};
use super::guard::LastWord;
use crate::analysis::optimum::{Goal, Optimisation, Optimum, optimise};
use crate::analysis::region::{or_default, parse_region};
use crate::analysis::{BoxLimits, StopReason};
use crate::base::{Result, Source};
use crate::config::Form;
use crate::order::Registry;
use crate::output::optimum::Subject;
use crate::syntax::parse_number;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The box to search, or @FILE; `*=LOW:HIGH` covers the rest, or else a parameter that it leaves out gets its declared bounds or 0:1
    #[arg(long, value_name = "p=0.1:0.9,q=0:1", default_value = "", hide_default_value = true)]
    region: String,
    /// Find the least value
    #[arg(long, required_unless_present = "max", conflicts_with = "max")]
    min: bool,
    /// Find the greatest value
    #[arg(long)]
    max: bool,
    /// The greatest gap between the value and the proved bound
    #[arg(long, value_name = "GAP", default_value = "1e-4")]
    precision: String,
    /// Take that gap as a share of the value
    #[arg(long)]
    relative: bool,
    /// Only search, by gradients from several starts, and prove nothing; for many parameters
    #[arg(long)]
    local: bool,
    /// Starts of that search [default: with --local, 2 to 100 by the size of the circuit]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    restarts: Option<u32>,
    /// A property whose bound the point must meet, or the name of one in a saved solution; may repeat
    #[arg(long, value_name = "PROPERTY")]
    subject_to: Vec<String>,
    /// Stop at this many open boxes
    #[arg(long, value_name = "N", default_value_t = Goal::MOST_BOXES)]
    max_boxes: usize,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    form: FormFlag,
    #[command(flatten)]
    flags: SolutionFlags,
}

/// Whether the value and the bound agree in so many digits that only rounding keeps them apart.
fn is_at_resolution(optimum: &Optimum) -> bool {
    const CLOSE: f64 = 1e-6;
    let value = optimum.best.as_ref().map(|best| best.1.to_f64());
    value.zip(optimum.bound).is_some_and(|(value, bound)| (bound - value).abs() <= CLOSE * value.abs())
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let (run, guard) =
            self.flags.solve.start(orders, self.form.or(Form::Circuit), |config| config.keep_equations = true)?;
        let text = Source::new("--precision", &self.precision).whole();
        let precision = Some(parse_number(&text, &run.limits)?.to_f64()).filter(|gap| gap.is_normal() && *gap > 0.0);
        let precision = precision.ok_or_else(|| text.error("the precision is a positive number, such as 1e-6"))?;
        let (solution, subject_to) = self.flags.obtain_with(&run, self.form.given, &self.subject_to)?;
        let (answer, names) = (solution.only_number()?, solution.parameters());
        let problem = Optimisation::new(
            answer,
            &subject_to,
            &solution,
            or_default(&parse_region(&self.region, names, &run.limits)?, solution.constraints()),
            &run,
        )?;

        let subject = Subject { property: &answer.property, names, maximises: self.max };
        let report =
            |optimum: &Optimum| if self.json { format!("{}\n", subject.json(optimum)) } else { subject.text(optimum) };
        let note = |optimum: &Optimum| {
            guard.set_last_word(LastWord::SoFar {
                at_limit: report(&Optimum { stopped_by: StopReason::TimeLimit, ..optimum.clone() }),
                at_interrupt: report(optimum),
            });
        };
        let deadline =
            Instant::now() + guard.hand_over(Duration::from_secs(2)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME);
        let restarts = self.restarts.map(|count| count as usize);
        let goal = Goal {
            maximises: self.max,
            precision,
            is_relative: self.relative,
            is_local: self.local,
            restarts,
            enough: None,
            limits: BoxLimits { deadline, most_boxes: self.max_boxes },
        };
        let optimum = optimise(&problem, &goal, &run, &note)?;
        guard.finish()?;
        print(&report(&optimum))?;
        let cause = match optimum.stopped_by {
            StopReason::TimeLimit => {
                "the time limit came first; --timeout raises it, and --local searches without a proof"
            }
            StopReason::BoxLimit => {
                "the limit on boxes came first; --max-boxes raises it, and --local searches without a proof"
            }
            StopReason::Rounding if is_at_resolution(&optimum) => {
                "doubles have too few digits for this precision at a value of this size; use --relative, or a wider --precision"
            }
            StopReason::Rounding => {
                "the remaining boxes are too small to close the gap; the function may have a pole at the region's edge"
            }
            StopReason::Overflow => {
                "the value is beyond the range of doubles, in which bounds are proved; scale the rewards down"
            }
            StopReason::Restarts if optimum.best.is_none() => "no start led to a valid point; --restarts tries more",
            _ => return Ok(ExitCode::SUCCESS),
        };
        say(&format!("error: {cause}"));
        Ok(ExitCode::from(EXIT_LIMIT))
    }
}
