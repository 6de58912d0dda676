//! `ratchain synth`

use super::arguments::{FormFlag, RunFlags, SolutionFlags, named, wait_for_closed_form};
use super::console::print;
use super::guard::LastWord;
use crate::analysis::synth::{Reply, Verdict};
use crate::api::Inquiry;
use crate::base::{Result, Setting};
use crate::config::Form;
use crate::order::Registry;
use crate::output::{Printable, smtlib, write_whole};
use crate::process::Solver;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A box to search, or @FILE; `*=LOW:HIGH` covers the rest, or else a parameter that it leaves out is bounded only by the model's constraints
    #[arg(long, value_name = "p=0.1:0.9,q=0:1", default_value = "", hide_default_value = true)]
    region: String,
    /// Ask whether all points meet the bound: the verdict is holds, fails, empty or unknown
    #[arg(long)]
    all: bool,
    /// The SMT solver, which must be on the PATH
    #[arg(long, default_value = "z3", value_parser = named::<Solver>(Solver::NAMES))]
    solver: Solver,
    /// Points to try before the gradient search, bounds on boxes and the solver; 0 asks only the solver
    #[arg(long, value_name = "N", default_value_t = Inquiry::default().samples)]
    samples: usize,
    /// Write the SMT-LIB query too
    #[arg(long, value_name = "FILE")]
    write_smt: Option<PathBuf>,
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
        let (run, guard) = self.flags.solve.start(
            orders,
            self.form.or(Form::Any).exact_unless(self.write_smt.is_none() && self.samples > 0),
            wait_for_closed_form,
        )?;
        let answer_if_late = |property: &str| {
            let reply = Reply::Unknown("the time limit was reached".to_owned());
            let verdict = Verdict::new(property, &[], self.all, reply, "the time limit");
            guard.set_last_word(LastWord::Answer(verdict.render(self.json)));
        };
        answer_if_late(&self.flags.solve.input.prop.join("; "));
        self.flags.solve.input.check_outputs(&[&self.write_smt], None)?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let inquiry = Inquiry {
            region: self.region.clone(),
            time_limit: guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME),
            all: self.all,
            solver: self.solver.text(),
            samples: self.samples,
            ..Inquiry::default()
        };
        let verdict = solution.verdict_in(&inquiry, &run, |search| {
            answer_if_late(&search.specification.property);
            self.write_smt.iter().try_for_each(|path| write_whole(path, &smtlib::query(search, true)))
        })?;
        guard.finish()?;
        print(&verdict.render(self.json))?;
        Ok(ExitCode::SUCCESS)
    }
}
