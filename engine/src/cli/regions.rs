//! `ratchain regions`

use super::EXIT_LIMIT;
use super::arguments::{FormFlag, RunFlags, SolutionFlags, wait_for_closed_form};
use super::console::{print, say, warn};
use crate::analysis::StopReason;
use crate::analysis::regions::MOST_BOXES;
use crate::api::Inquiry;
use crate::base::{Limits, Result, Source};
use crate::config::Form;
use crate::order::Registry;
use crate::output::{Printable, map, write_whole};
use crate::syntax::parse_number;
use rug::Rational;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The box to split, or @FILE; `*=LOW:HIGH` covers the rest, or else a parameter that it leaves out gets its declared bounds or 0:1
    #[arg(long, value_name = "p=0.1:0.9,q=0:1", default_value = "", hide_default_value = true)]
    region: String,
    /// Stop when this share of the box is decided
    #[arg(long, value_name = "SHARE", default_value = "0.95")]
    coverage: String,
    /// Stop at this many boxes
    #[arg(long, value_name = "N", default_value_t = MOST_BOXES)]
    max_boxes: usize,
    /// Draw a map over two parameters, or the curve over one
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print one JSON object, with every box
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    form: FormFlag,
    #[command(flatten)]
    flags: SolutionFlags,
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let (run, guard) = self.flags.solve.start(orders, self.form.or(Form::Any), wait_for_closed_form)?;
        self.flags.solve.input.check_outputs(&[&self.svg], None)?;
        let coverage = parse_coverage(&self.coverage, &run.limits)?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let inquiry = Inquiry {
            region: self.region.clone(),
            time_limit: guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME),
            coverage,
            max_boxes: Some(self.max_boxes),
            ..Inquiry::default()
        };
        let result = solution.partition_in(&inquiry, &run, |domain| {
            self.svg.iter().try_for_each(|_| map::axes(&domain.region).map(drop))?;
            if let Some(sum) = domain.unsolved_sum() {
                warn(format!(
                    "the model is valid only where {sum}, which fills no box; write one parameter in terms of the others"
                ));
            }
            Ok(())
        })?;
        guard.finish()?;
        self.svg.iter().try_for_each(|path| write_whole(path, &result.svg()?))?;
        print(&result.render(self.json))?;
        Ok(status(result.stopped_by, result.coverage()))
    }
}

pub(super) fn parse_coverage(text: &str, limits: &Limits) -> Result<Rational> {
    let text = Source::new("--coverage", text).whole();
    let share = Some(parse_number(&text, limits)?).filter(|share| (0..=1).contains(share));
    share.ok_or_else(|| text.error("the coverage is a share between 0 and 1, such as 0.99"))
}

/// Says why the splitting fell short, if it did.
pub(super) fn status(stopped_by: StopReason, coverage: f64) -> ExitCode {
    let cause = match stopped_by {
        StopReason::Coverage => return ExitCode::SUCCESS,
        StopReason::TimeLimit => "the time limit came first; --timeout raises it",
        StopReason::BoxLimit => "the limit on boxes came first; --max-boxes raises it",
        _ => "the remaining boxes are too small to decide",
    };
    say(&format!("error: only {:.3}% of the region is decided: {cause}", (1e5 * coverage).floor() / 1e3));
    ExitCode::from(EXIT_LIMIT)
}
