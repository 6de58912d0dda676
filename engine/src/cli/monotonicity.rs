//! `ratchain monotonicity`

use super::arguments::{FormFlag, RunFlags, SolutionFlags};
use super::console::{print, print_json};
use crate::analysis::optimum::Optimisation;
use crate::analysis::optimum::monotone::trends;
use crate::analysis::region::{or_default, parse_region};
use crate::base::Result;
use crate::config::Form;
use crate::order::Registry;
use crate::output::optimum::{trends_json, trends_text};
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The box, or @FILE; `*=LOW:HIGH` covers the rest, or else a parameter that it leaves out gets its declared bounds or 0:1
    #[arg(long, value_name = "p=0.1:0.9,q=0:1", default_value = "", hide_default_value = true)]
    region: String,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    form: FormFlag,
    #[command(flatten)]
    flags: SolutionFlags,
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let (run, guard) =
            self.flags.solve.start(orders, self.form.or(Form::Circuit), |config| config.keep_equations = true)?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let (answer, names) = (solution.only_answer()?, solution.parameters());
        let problem = Optimisation::new(
            answer,
            &[],
            &solution,
            or_default(&parse_region(&self.region, names, &run.limits)?, solution.constraints()),
            &run,
        )?;
        let deadline =
            Instant::now() + guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME);
        let findings = trends(&problem, &run, deadline)?;
        guard.finish()?;
        if self.json {
            print_json(&trends_json(&answer.property, names, &findings))
        } else {
            print(&trends_text(&answer.property, names, &findings))
        }?;
        Ok(ExitCode::SUCCESS)
    }
}
