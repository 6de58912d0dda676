//! `ratchain export`

use super::arguments::{FormChoice, SolutionFlags, named};
use super::console::{print_or_write, report};
use crate::analysis::find_parameter;
use crate::api::Model;
use crate::base::{Result, Source};
use crate::config::{Form, Run};
use crate::model::Detail;
use crate::order::Registry;
use crate::output::export::{Shape, functions};
use crate::output::{Format, chain};
use crate::result::Quantity;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// What to write: drn and dot hold the chain and need no property, the others hold the functions
    #[arg(long, default_value = "text", value_parser = named::<Format>(Format::NAMES))]
    format: Format,
    /// The functions as computed or saved, split into irreducible factors, multiplied out, or as `solve --form` gives them
    #[arg(long, default_value = "computed", value_parser = named::<Shape>(Shape::NAMES))]
    form: Shape,
    /// Take the partial derivative by this parameter first; repeat for higher ones
    #[arg(long, value_name = "PARAMETER")]
    derivative: Vec<String>,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: SolutionFlags,
}

impl Arguments {
    fn chain(&self, run: &Run) -> Result<String> {
        let input = &self.flags.solve.input;
        let mut chain = input.apply(Model::from_file(&input.model)).build(Detail::Everything, run)?.chain;
        let losses = if self.format == Format::Drn { chain::drn_losses(&chain) } else { Vec::new() };
        chain.warnings.iter().chain(&losses).for_each(|warning| report(warning, true));
        chain.merge_parallel_edges()?;
        if self.format == Format::Drn { chain::drn(&chain) } else { chain::dot(&chain, &run.watch) }
    }

    fn functions(&self, run: &Run) -> Result<(String, ExitCode)> {
        let form = match (self.format, self.form.form()) {
            // Source code is always a circuit, and a saved closed form has a better one than its own.
            (Format::C | Format::Numpy, Some(Form::Circuit)) => None,
            (Format::Storm, None) => Some(Form::Closed),
            (_, form) => form,
        };
        let (mut solution, _) = self.flags.obtain_despite_refusals(run, form, &[])?;
        run.watch.begin("rewriting the functions", 0);
        for name in &self.derivative {
            let parameter = find_parameter(&Source::new("--derivative", name.trim()).whole(), solution.parameters())?;
            solution.differentiate(parameter)?;
        }
        for answer in &mut solution.answers {
            if let Some(function) = answer.value.closed() {
                answer.set_value(Quantity::Closed(self.form.apply(function)?));
            }
        }
        let (text, warning) = functions(&solution, self.format, run)?;
        warning.iter().for_each(|warning| report(warning, true));
        Ok((text, super::report_refusals(&solution)))
    }

    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        // In doubles, an expanded polynomial can lose every digit.
        let default = if matches!(self.format, Format::C | Format::Numpy) { Form::Circuit } else { Form::Closed };
        let (run, guard) = self.flags.solve.start(
            orders,
            FormChoice { given: self.form.form(), default, takes_numeric: false },
            |_| {},
        )?;
        self.flags.solve.input.check_outputs(&[&self.output], None)?;
        let (text, status) = match self.format {
            Format::Drn | Format::Dot => (self.chain(&run)?, ExitCode::SUCCESS),
            _ => self.functions(&run)?,
        };
        guard.finish()?;
        print_or_write(self.output.as_deref(), &text).map(|()| status)
    }
}
