//! `ratchain monotonicity`

use super::arguments::{FormFlag, RunFlags, SolutionFlags};
use super::console::print;
use crate::api::Inquiry;
use crate::base::Result;
use crate::config::Form;
use crate::order::Registry;
use crate::output::Printable;
use std::process::ExitCode;
use std::time::Duration;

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
            self.flags.solve.start(orders, self.form.or(Form::Circuit).exact_unless(false), |config| {
                config.keep_equations = true
            })?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let time_limit = guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME);
        let trends =
            solution.trends_in(&Inquiry { region: self.region.clone(), time_limit, ..Inquiry::default() }, &run)?;
        guard.finish()?;
        print(&trends.render(self.json))?;
        Ok(ExitCode::SUCCESS)
    }
}
