//! `ratchain solve`

use super::arguments::{FormFlag, ModelFlags, SolveFlags, digit_count};
use super::console::{print, print_json, report, warn};
use super::pieces::{MdpFlags, shortfall};
use super::ranges::{Instance, instances};
use crate::analysis::{Calculator, Precision, Reading, describe_point, parse_point};
use crate::api::Model;
use crate::base::{Error, Result, abbreviate};
use crate::config::{Form, Recording, Run};
use crate::model::Detail;
use crate::order::Registry;

use crate::output::json::Extent;
use crate::output::{Format, Outcome, export, json, saved, text, trace, write_whole};
use crate::result::{Piece, Solution, Statistics};
use rug::Rational;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::ExitCode;

/// Where only the digits at a few points are wanted, an exact form has to be this much cheaper than usual.
const PATIENCE_FOR_DIGITS: f64 = 4e-4;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Evaluate at this point, or @FILE; `*=VALUE` covers the parameters that are not named; may repeat
    #[arg(long, value_name = "p=1/2,q=0.3")]
    at: Vec<String>,
    /// Add every partial derivative at each point
    #[arg(long)]
    gradient: bool,
    /// Give values as decimals with this many correct digits [default: exact fractions, or 6 in the numeric form]
    #[arg(long, value_name = "N", value_parser = digit_count())]
    digits: Option<u32>,
    /// Leave the functions out of the JSON
    #[arg(long, requires = "json")]
    omit_function: bool,
    #[command(flatten)]
    form: FormFlag,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write each function whole, one a line
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Save the solution, for eval, export, synth and regions
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Write the counters after each elimination, as CSV
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write the order that was used, for --order file:FILE
    #[arg(long, value_name = "FILE")]
    write_order: Option<PathBuf>,
    /// Run as a child of `compare` or of an experiment
    #[arg(long, hide = true)]
    cell: bool,
    #[command(flatten)]
    flags: SolveFlags,
    #[command(flatten)]
    mdp: MdpFlags,
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let input = &self.flags.input;
        if let Some(instances) = instances(&input.constants, &self.flags.run.sizes.0)? {
            return self.solve_each(&instances, orders);
        }
        let (report, status) = self.solve(input, orders, false)?;
        report.iter().try_for_each(print_json).map(|()| status)
    }

    fn outputs(&self) -> [&Option<PathBuf>; 6] {
        [&self.output, &self.save, &self.trace, &self.write_order, &self.mdp.svg, &self.mdp.write_scheduler]
    }

    fn write_files(&self, solution: &Solution, statistics: &Statistics, run: &Run) -> Result<()> {
        self.save.iter().try_for_each(|path| saved::write(solution, path))?;
        self.output
            .iter()
            .try_for_each(|path| write_whole(path, &export::functions(solution, Format::Text, run)?.0))?;
        self.trace.iter().try_for_each(|path| write_whole(path, &trace::trace_csv(statistics)))?;
        self.write_order.iter().try_for_each(|path| write_whole(path, &trace::order_file(statistics)))
    }

    /// A model that fails does not cost the others' results.
    fn solve_each(&self, instances: &[Instance], orders: &Registry) -> Result<ExitCode> {
        if self.outputs().iter().any(|path| path.is_some()) {
            return Err(Error::input("a range of constants makes several models, but a file holds one")
                .note("--json prints them all"));
        }
        let (mut input, mut runs, mut status) = (self.flags.input.clone(), Vec::new(), ExitCode::SUCCESS);
        for (position, instance) in instances.iter().enumerate() {
            input.constants = instance.iter().map(|(name, value)| format!("{name}={value}")).collect();
            if !self.json {
                print(&format!("{}With {}:\n", if position == 0 { "" } else { "\n" }, input.constants.join(",")))?;
            }
            let (report, own_status) = self.solve(&input, orders, true).unwrap_or_else(|error| {
                let status = super::fail(&error.clone().note(format!("with {}", input.constants.join(","))));
                (Some(json!({"error": error.message()})), status)
            });
            if own_status != ExitCode::SUCCESS {
                status = own_status;
            }
            let mut report = report.unwrap_or_default();
            report["constants"] = instance.iter().cloned().collect();
            runs.extend(self.json.then_some(report));
        }
        if self.json { print_json(&json!({"runs": runs})) } else { Ok(()) }.map(|()| status)
    }

    /// Prints the report, or with `--json` returns it.
    fn solve(&self, input: &ModelFlags, orders: &Registry, is_one_of_many: bool) -> Result<(Option<Value>, ExitCode)> {
        let recording = match (self.trace.is_some() || self.write_order.is_some(), self.cell) {
            (true, _) => Recording::EveryStep,
            (_, true) => Recording::Growth,
            _ => Recording::Nothing,
        };
        let writes_function =
            [&self.output, &self.save, &self.trace, &self.write_order].iter().any(|path| path.is_some());
        let default = if writes_function || (self.json && !self.omit_function) { Form::Closed } else { Form::Any };
        // JSON with no digits is exact, unless the numeric form is asked for by name.
        let takes_digits = !self.json || self.digits.is_some() || self.form.given == Some(Form::Numeric);
        let needs_function = self.output.is_some() || recording != Recording::Nothing || self.mdp.region.is_some();
        let form = self.form.or(default).exact_unless(takes_digits && !needs_function);
        let (run, guard) = self.flags.start(orders, form, |config| {
            if config.allow_numeric
                && self.digits.is_some()
                && self.omit_function
                && !self.gradient
                && self.save.is_none()
            {
                config.patience = PATIENCE_FOR_DIGITS;
            }
            (config.recording, config.timeout) = (recording, self.flags.run.timeout.filter(|_| is_one_of_many));
            // A cell of an experiment has one outcome.
            config.skip_refused = !self.cell;
            config.keep_scheduler = self.mdp.write_scheduler.is_some();
        })?;
        input.check_outputs(&self.outputs(), None)?;
        if self.cell {
            // A child that outlived a killed runner would disturb the timings of the resumed run.
            #[cfg(target_os = "linux")]
            let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
        }

        let built = input.apply(Model::from_file(&input.model)).build(Detail::Needed, &run)?;
        let point = |text: &String| parse_point(text, built.chain.weights.ring().names(), &run.limits);
        let points: Vec<Vec<Rational>> = self.at.iter().map(point).collect::<Result<_>>()?;
        let mut solution = run.solve(built)?;
        let mut statistics = solution.statistics().expect("it was solved, not loaded").clone();
        solution.warnings().iter().for_each(|warning| report(warning, true));
        self.mdp.require_a_place(&solution, !points.is_empty() || self.save.is_some())?;

        let solved_at = run.watch.elapsed();
        let piecewise = self.mdp.over_region(&solution, &run, &guard)?;
        let mut pieces: Vec<(Vec<Piece>, Option<f64>)> =
            piecewise.iter().map(|own| (own.pieces.clone(), Some(own.coverage))).collect();
        // Files come before the points, so that a bad point does not cost a long solve. An MDP is solved at its points.
        if !solution.is_mdp {
            self.write_files(&solution, &statistics, &run)?;
        }

        run.watch.begin("evaluating", 0);
        let is_shown = if self.json { !self.omit_function } else { self.digits.is_none() };
        let wants_pieces = solution.is_mdp && (is_shown || needs_function) && !solution.parameters().is_empty();
        if wants_pieces {
            pieces.resize(solution.answers().len(), (Vec::new(), None));
        }
        let precision =
            self.digits.map_or(if self.json { Precision::OfTheForm } else { Precision::Readable }, Precision::Digits);
        let mut readings: Vec<Reading> = Vec::new();
        if !points.is_empty() {
            let calculator =
                Calculator::new(&solution, (0..solution.parameters().len()).filter(|_| self.gradient).collect(), &run)?;
            for (position, point) in points.iter().enumerate() {
                readings.push(calculator.at(point, precision, &run.workers)?);
                for (index, (pieces, _)) in pieces.iter_mut().enumerate() {
                    calculator.add_piece_at((index, pieces), (position, point), &mut statistics)?;
                }
            }
        } else if self.gradient {
            warn("--gradient needs a point; give one with --at");
        }
        let constant = (solution.parameters().is_empty() && (!self.cell || solution.is_mdp))
            .then(|| Calculator::new(&solution, Vec::new(), &run)?.at(&[], precision, &run.workers))
            .transpose()?;
        for (point, _) in points.iter().zip(&readings).filter(|(_, reading)| reading.evaluation.changes_graph) {
            let point = abbreviate(describe_point(solution.parameters(), point));
            warn(format!(
                "the point {point} changes the graph, so the function may be wrong there; the value is that of the instantiated chain"
            ));
        }
        self.mdp.write_scheduler(&solution, &points, &run)?;
        if solution.is_mdp {
            solution
                .answers
                .iter_mut()
                .zip(&pieces)
                .for_each(|(answer, (own, _))| answer.pieces = Some(own[..].into()));
            self.write_files(&solution, &statistics, &run)?;
        }
        if solution.form() == Form::Numeric {
            statistics.solve_seconds += (run.watch.elapsed() - solved_at).as_secs_f64();
            statistics.uses = run.watch.uses.entries();
        }
        let outcome = Outcome {
            statistics: &statistics,
            points: &points,
            readings: &readings,
            constant: constant.as_ref(),
            pieces: &pieces,
            has_gradients: self.gradient,
            peak_mb: guard.finish()?,
        };
        let extent = match (self.cell, self.omit_function) {
            (true, _) => Extent::Cell,
            (_, true) => Extent::Omitted,
            _ => Extent::Whole,
        };
        let report = self.json.then(|| json::report(&solution, &outcome, extent));
        if !self.json {
            print(&text::report(&solution, &outcome))?;
        }
        let status = super::report_refusals(&solution);
        let status = shortfall(&piecewise).unwrap_or(status);
        if !is_one_of_many {
            // The process ends here, and the system frees a large chain faster than we would.
            std::mem::forget(solution);
        }
        Ok((report, status))
    }
}
