//! `ratchain eval`

use super::arguments::{FormFlag, SolutionFlags, digit_count};
use super::console::{print_or_write, warn};
use crate::analysis::coordinate::{Coordinate, Points};
use crate::analysis::region::parse_grid;
use crate::analysis::sheet::Sheet;
use crate::analysis::sweep::Sweep;
use crate::analysis::{Calculator, Precision, find_parameter, parse_point};
use crate::base::{Result, Source};
use crate::config::{Form, Run};
use crate::order::Registry;
use crate::output::Table;
use crate::output::sensitivity::UNPROVED_SLOPES;
use crate::output::table::push_csv_cell;
use crate::result::{Answer, Solution};
use std::path::PathBuf;
use std::process::ExitCode;

/// A task holds about this many numbers, and each thread gets this many tasks in a round.
const NUMBERS_PER_TASK: usize = 8192;
const TASKS_PER_THREAD: usize = 16;
/// A point of the numeric form is a long piece of work, so even a short sweep is shared.
const NUMERIC_POINTS_PER_TASK: usize = 4;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("where").required(true).args(["at", "grid", "points"]))]
pub(super) struct Arguments {
    /// One point, or @FILE; `*=VALUE` covers the parameters that are not named; may repeat
    #[arg(long, value_name = "p=1/2,q=0.3")]
    at: Vec<String>,
    /// A grid, or @FILE: LOW:HIGH:COUNT or one value for each parameter
    #[arg(long, value_name = "p=0.1:0.9:9,*=0.5")]
    grid: Option<String>,
    /// A CSV file of points, with the parameters' names in its header
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
    /// The code page of that file, such as windows-1251 [default: Unicode, or else a guess]
    #[arg(long, value_name = "NAME", requires = "points")]
    encoding: Option<String>,
    /// Add the partial derivatives by these parameters
    #[arg(long, value_name = "p,q", value_delimiter = ',')]
    derivative: Vec<String>,
    /// Add every partial derivative
    #[arg(long, conflicts_with = "derivative")]
    gradient: bool,
    /// Significant digits, each as if rounded from the exact value
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = digit_count())]
    digits: u32,
    /// Print fractions, not decimals
    #[arg(long, conflicts_with = "digits")]
    exact: bool,
    /// The CSV file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    form: FormFlag,
    #[command(flatten)]
    flags: SolutionFlags,
}

#[derive(Default)]
struct Rows {
    text: String,
    count: usize,
    noted: usize,
}

fn rows(sweep: &Sweep<'_>, points: &Points) -> Result<Rows> {
    let (mut rows, others) = (Rows { count: points.count, ..Rows::default() }, points.others.len() / points.count);
    sweep.run(points, |index, cells, note| {
        for cell in &points.others[index * others..][..others] {
            push_csv_cell(&mut rows.text, cell);
            rows.text.push(',');
        }
        rows.text.push_str(cells);
        push_csv_cell(&mut rows.text, note);
        rows.text.push('\n');
        rows.noted += usize::from(!note.is_empty());
    })?;
    Ok(rows)
}

/// One thread reads the next round of points while the others evaluate this one.
fn all_rows(
    sweep: &Sweep<'_>,
    mut tasks: impl Iterator<Item = Result<Points>> + Send,
    header: String,
    run: &Run,
) -> Result<Rows> {
    let size = TASKS_PER_THREAD * run.workers.threads();
    let mut next_round = || tasks.by_ref().take(size).collect::<Result<Vec<Points>>>();
    let (mut all, mut round) = (Rows { text: header, ..Rows::default() }, next_round()?);
    while !round.is_empty() {
        let (next, done) = run.workers.join(&mut next_round, || run.workers.map(round, |points| rows(sweep, &points)));
        for rows in done {
            let Rows { text, count, noted } = rows?;
            all.text.push_str(&text);
            (all.count, all.noted) = (all.count + count, all.noted + noted);
        }
        run.watch.reach(all.count)?;
        round = next?;
    }
    Ok(all)
}

impl Arguments {
    fn parameters(&self, solution: &Solution) -> Result<Vec<usize>> {
        if self.gradient {
            return Ok((0..solution.parameters().len()).collect());
        }
        self.derivative.first().map_or(Ok(()), |_| solution.refuse_infinite_slopes())?;
        let find =
            |name: &String| find_parameter(&Source::new("--derivative", name.trim()).whole(), solution.parameters());
        self.derivative.iter().map(find).collect()
    }

    fn table(&self, solution: &Solution, run: &Run) -> Result<Rows> {
        let (names, answers, parameters) = (solution.parameters(), solution.answers(), self.parameters(solution)?);
        let has_one_start = answers.iter().all(|answer| answer.initial_state == answers[0].initial_state);
        let title = |answer: &Answer| {
            let name = answer.name.as_ref().unwrap_or(&answer.property);
            if has_one_start { name.clone() } else { format!("{name} from {}", answer.initial_state) }
        };
        let derivatives = parameters
            .iter()
            .flat_map(|&index| answers.iter().map(move |answer| format!("d/d{} {}", names[index], title(answer))));
        let titles: Vec<String> = names
            .iter()
            .cloned()
            .chain(answers.iter().map(title))
            .chain(derivatives)
            .chain(["note".to_owned()])
            .collect();
        let header = |others: Vec<String>| Table::new(others.iter().chain(&titles)).to_csv();
        let size = match solution.form() {
            Form::Numeric => NUMERIC_POINTS_PER_TASK,
            _ => (NUMBERS_PER_TASK / titles.len()).next_multiple_of(32).clamp(32, 1024),
        };

        let precision = if self.exact { Precision::Exact } else { Precision::Digits(self.digits) };
        let sweep =
            Sweep::new(Calculator::new(solution, parameters, run)?, precision, self.at.is_empty(), run.switches.simd)?;
        run.watch.begin("evaluating", 0);
        if let Some(grid) = &self.grid {
            return all_rows(
                &sweep,
                Points::of_grid(parse_grid(grid, names, &run.limits)?, size).map(Ok),
                header(Vec::new()),
                run,
            );
        }
        let Some(path) = &self.points else {
            let point = |text: &String| {
                let coordinates = parse_point(text, names, &run.limits)?.into_iter().map(Coordinate::from).collect();
                Ok(Points { count: 1, coordinates, others: Vec::new() })
            };
            return all_rows(&sweep, self.at.iter().map(point), header(Vec::new()), run);
        };
        let (source, guess) = Source::read_as(path, self.encoding.as_deref(), &run.limits)?;
        let mut sheet = Sheet::open(&source, names, &run.limits)?;
        let others = sheet.other_columns();
        if let Some(guess) = guess.filter(|_| !others.is_empty()) {
            warn(format!(
                "{} is not Unicode, and was read as {guess}; if its text looks wrong, give --encoding NAME",
                source.name
            ));
        }
        all_rows(&sweep, std::iter::from_fn(|| sheet.read(size).transpose()), header(others), run)
    }

    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let (run, guard) = self.flags.solve.start(orders, self.form.or(Form::Any).exact_unless(!self.exact), |_| {})?;
        self.flags.solve.input.check_outputs(&[&self.output], self.points.as_ref())?;
        let (solution, _) = self.flags.obtain_despite_refusals(&run, self.form.given, &[])?;
        let Rows { text, count, noted } = self.table(&solution, &run)?;
        guard.finish()?;
        if solution.form() == Form::Numeric && (self.gradient || !self.derivative.is_empty()) {
            warn(UNPROVED_SLOPES);
        }
        if noted > 0 {
            warn(format!("{noted} of the {count} points are not graph-preserving; see the column `note`"));
        }
        print_or_write(self.output.as_deref(), &text).map(|()| super::report_refusals(&solution))
    }
}
