//! `ratchain sensitivity`

use super::arguments::{FormFlag, SolutionFlags, digit_count, named};
use super::console::{print, print_json};
use crate::analysis::sensitivity::{Influence, Ranking, rank};
use crate::analysis::{Calculator, Precision, decimal, parse_point};
use crate::base::{Error, Result, Setting};
use crate::config::Form;
use crate::order::Registry;
use crate::output::{sensitivity, write_whole};
use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The point, or @FILE; `*=VALUE` covers the parameters that are not named
    #[arg(long, value_name = "p=1/2,*=0.3")]
    at: String,
    /// Rank by the partial derivative, or by the relative change of the value for a relative change of the parameter
    #[arg(long, default_value = "slope", value_parser = named::<Ranking>(Ranking::NAMES))]
    rank_by: Ranking,
    /// Parameters in the table and the chart; the JSON has all
    #[arg(long, value_name = "N", default_value_t = 20)]
    top: usize,
    /// Significant digits
    #[arg(long, value_name = "N", default_value_t = 6, value_parser = digit_count())]
    digits: u32,
    /// Draw a bar chart
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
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
        let (run, guard) = self.flags.solve.start(orders, self.form.or(Form::Any), |_| {})?;
        self.flags.solve.input.check_outputs(&[&self.svg], None)?;
        let solution = self.flags.obtain(&run, self.form.given)?;
        let (answer, names) = (solution.only_answer()?, solution.parameters());
        let point = parse_point(&self.at, names, &run.limits)?;
        run.watch.begin("evaluating", 0);
        let reading = Calculator::new(&solution, (0..names.len()).collect(), &run)?.at(
            &point,
            Precision::Digits(self.digits),
            &run.workers,
        )?;
        let (Some(derivatives), Some(value)) = (&reading.derivatives[0], reading.evaluation.values[0].finite()) else {
            return Err(Error::input("this point removes an edge, so the function's derivatives do not hold there"));
        };
        let influences = rank(&point, value, derivatives, self.rank_by);
        let shown = &influences[..influences.len().min(self.top)];
        guard.finish()?;
        self.svg
            .iter()
            .try_for_each(|path| write_whole(path, &sensitivity::svg(shown, names, self.rank_by, &answer.property)?))?;
        let text = |value| decimal(value, self.digits);
        if self.json {
            let entry = |own: &Influence| {
                json!({"name": names[own.parameter], "at": point[own.parameter].to_string(), "slope": decimal(&own.derivative, self.digits),
                    "elasticity": own.elasticity.as_ref().map(|value| decimal(value, self.digits))})
            };
            let parameters: Value = influences.iter().map(entry).collect();
            print_json(
                &json!({"property": answer.property, "value": text(value), "ranked_by": self.rank_by.text(), "parameters": parameters, "slopes_proved": !answer.is_numeric()}),
            )?;
        } else {
            let more = influences.len() - shown.len();
            let more = if more > 0 { format!("and {more} more; --top N shows them\n") } else { String::new() };
            let table = sensitivity::table(shown, names, &point, self.digits).to_text();
            let caveat =
                if answer.is_numeric() { format!("{}\n", sensitivity::UNPROVED_SLOPES) } else { String::new() };
            print(&format!("{} = {}\n{table}{more}{caveat}", answer.property, text(value)))?;
        }
        Ok(ExitCode::SUCCESS)
    }
}
