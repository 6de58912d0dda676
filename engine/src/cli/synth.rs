//! `ratchain synth`

use super::arguments::{FormFlag, RunFlags, SolutionFlags, named, wait_for_closed_form};
use super::console::print;
use super::guard::LastWord;
use crate::analysis::Specification;
use crate::analysis::region::parse_region;
use crate::analysis::synth::{Effort, Reply, Search};
use crate::base::{Result, Setting};
use crate::config::Form;
use crate::order::Registry;
use crate::output::synth::Wording;
use crate::output::{smtlib, write_whole};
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
    #[arg(long, value_name = "N", default_value_t = Effort::SAMPLES)]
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
    fn report(&self, property: &str, names: &[String], reply: &Reply, source: &str) -> String {
        if self.json {
            format!("{}\n", Wording { all: self.all }.to_json(property, names, reply, source))
        } else {
            Wording { all: self.all }.to_text(property, names, reply, source)
        }
    }

    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let (run, guard) = self.flags.solve.start(orders, self.form.or(Form::Any), wait_for_closed_form)?;
        let late = |property: &str| {
            LastWord::Answer(self.report(
                property,
                &[],
                &Reply::Unknown("the time limit was reached".to_owned()),
                "the time limit",
            ))
        };
        guard.set_last_word(late(&self.flags.solve.input.prop.join("; ")));
        self.flags.solve.input.check_outputs(&[&self.write_smt], None)?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let search = Search {
            ring: &solution.ring,
            specification: &Specification::new(&solution)?,
            constraints: solution.constraints().combined(),
            region: parse_region(&self.region, solution.parameters(), &run.limits)?,
            wants_failure: self.all,
        };
        guard.set_last_word(late(search.specification.property));
        self.write_smt.iter().try_for_each(|path| write_whole(path, &smtlib::query(&search, true)))?;
        run.watch.begin("searching for a point", 0);
        let time_limit = guard.hand_over(Duration::from_secs(5)).unwrap_or(RunFlags::DEFAULT_SEARCH_TIME);
        let effort =
            Effort { samples: self.samples, seed: run.switches.seed, solver_name: self.solver.text(), time_limit };
        let ask_solver = |has_bound, time_left| {
            self.solver.ask(&smtlib::query(&search, has_bound), search.region.len(), time_left, &run.watch)
        };
        let (reply, source) = search.run((&solution, &run), &effort, ask_solver)?;
        guard.finish()?;
        print(&self.report(search.specification.property, solution.parameters(), &reply, &source))?;
        Ok(ExitCode::SUCCESS)
    }
}
