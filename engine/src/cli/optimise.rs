//! `ratchain optimise`

use super::EXIT_LIMIT;
use super::arguments::{FormFlag, RunFlags, SolutionFlags, wait_for_closed_form};
use super::console::{print, say};
use super::guard::LastWord;
use crate::analysis::StopReason;
use crate::analysis::optimum::{Goal, Optimum};
use crate::api::Inquiry;
use crate::base::{Result, Source};
use crate::config::Form;
use crate::order::Registry;
use crate::output::Printable;
use crate::syntax::parse_number;
use std::process::ExitCode;
use std::time::Duration;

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
    let value = optimum.finite_value().map(rug::Rational::to_f64);
    value.zip(optimum.bound).is_some_and(|(value, bound)| (bound - value).abs() <= CLOSE * value.abs())
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        // A proof needs circuits for the further properties, and is much stronger on one for the objective.
        let form = self.form.or(Form::Circuit).exact_unless(self.local || self.subject_to.is_empty());
        let (run, guard) = self.flags.solve.start(orders, form, wait_for_closed_form)?;
        let text = Source::new("--precision", &self.precision).whole();
        let precision = Some(parse_number(&text, &run.limits)?.to_f64()).filter(|gap| gap.is_normal() && *gap > 0.0);
        let precision = precision.ok_or_else(|| text.error("the precision is a positive number, such as 1e-6"))?;
        let (solution, subject_to) = self.flags.obtain_with(&run, self.form.given, &self.subject_to)?;
        let inquiry = Inquiry {
            region: self.region.clone(),
            time_limit: guard.hand_over(Duration::from_secs(2)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME),
            maximise: self.max,
            precision,
            relative: self.relative,
            local: self.local,
            restarts: self.restarts.map(|count| count as usize),
            max_boxes: Some(self.max_boxes),
            ..Inquiry::default()
        };
        let optimum = solution.optimum_in(&subject_to, &inquiry, &run, &|so_far| {
            guard.set_last_word(LastWord::SoFar {
                at_limit: Optimum { stopped_by: StopReason::TimeLimit, ..so_far.clone() }.render(self.json),
                at_interrupt: so_far.render(self.json),
            });
        })?;
        guard.finish()?;
        print(&optimum.render(self.json))?;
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
            StopReason::Restarts if optimum.point.is_none() => "no start led to a valid point; --restarts tries more",
            _ => return Ok(ExitCode::SUCCESS),
        };
        say(&format!("error: {cause}"));
        Ok(ExitCode::from(EXIT_LIMIT))
    }
}
