//! The groups of flags that several commands share.

use super::console::report;
use super::guard::Guard;
use crate::api::Model;
use crate::base::{Error, Limits, Result, Setting, Source};
use crate::check::CIRCUIT_ADVICE;
use crate::config::{Arith, Config, Form, Method, Run};
use crate::model::Bound;
use crate::model::query::Refusal;
use crate::order::Registry;
use crate::output::saved;
use crate::result::{Answer, Solution, needs_exact_form};
use crate::syntax::lists::assignments;
use crate::syntax::{Language, language_of, parse_number};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgMatches, Args, FromArgMatches};
use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

/// A parser for one of our named enums, whose names then show in the help and in completions.
pub(super) fn named<T: Setting + Clone + Send + Sync + 'static>(
    names: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| T::parse(&name))
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    const LONGEST: f64 = 1e9;
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0);
    seconds.map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST))).ok_or("expected a positive number of seconds")
}

#[derive(Args, Clone)]
pub(super) struct ModelFlags {
    /// A DTMC, CTMC or MDP in the PRISM language, JANI or DRN
    pub(super) model: PathBuf,
    /// A property, such as 'P=? [F s=5]'; may repeat
    #[arg(long, value_name = "PROPERTY")]
    pub(super) prop: Vec<String>,
    /// A file of properties; may repeat
    #[arg(long, value_name = "FILE")]
    props: Vec<PathBuf>,
    /// Values for undefined constants; each `const double` left undefined is a parameter. `solve` also takes ranges: N=1:2:9
    #[arg(long = "const", value_name = "N=64,MAX=3")]
    pub(super) constants: Vec<String>,
    /// Doubles that the file defines, to be parameters instead
    #[arg(long, value_name = "p,q")]
    param: Vec<String>,
    /// Use the chain that this scheduler, from `solve --write-scheduler`, induces in the MDP
    #[arg(long, value_name = "FILE")]
    pub(super) scheduler: Option<PathBuf>,
}

impl ModelFlags {
    pub(super) fn apply(&self, model: Model) -> Model {
        let model = self.props.iter().fold(model, |model, path| model.property_file(path));
        let model = self.prop.iter().fold(model, |model, text| model.property(text));
        let model = self.constants.iter().fold(model, |model, list| model.constants(list));
        self.param.iter().fold(model, |model, list| model.parameters(list))
    }

    /// Refuses outputs that could not be written, or that would replace an input.
    pub(super) fn check_outputs(&self, outputs: &[&Option<PathBuf>], other_input: Option<&PathBuf>) -> Result<()> {
        let inputs: Vec<&PathBuf> =
            self.props.iter().chain([&self.model]).chain(&self.scheduler).chain(other_input).collect();
        let outputs: Vec<&PathBuf> = outputs.iter().copied().flatten().collect();
        for (index, output) in outputs.iter().enumerate() {
            crate::output::check_writable(output, &inputs)?;
            if outputs[..index].contains(output) && !output.starts_with("/dev") {
                return Err(Error::io("write", output, "two outputs are given the same name"));
            }
        }
        Ok(())
    }

    /// The same flags, for a child process. The model comes last, after `--`.
    pub(super) fn words(&self) -> Vec<OsString> {
        let texts = [("--prop", &self.prop), ("--const", &self.constants), ("--param", &self.param)];
        let mut words: Vec<OsString> = texts
            .iter()
            .flat_map(|(flag, values)| values.iter().map(move |value| format!("{flag}={value}").into()))
            .collect();
        let files = self
            .props
            .iter()
            .map(|path| ("--props=", path))
            .chain(self.scheduler.iter().map(|path| ("--scheduler=", path)));
        words.extend(files.map(|(flag, path)| [flag.as_ref(), path.as_os_str()].into_iter().collect::<OsString>()));
        words.extend(["--".into(), self.model.clone().into()]);
        words
    }
}

#[derive(Args)]
#[command(next_help_heading = "How to solve")]
pub(super) struct MethodFlags {
    /// The preset
    #[arg(long, default_value = "auto", value_parser = named::<Method>(Method::NAMES))]
    method: Method,
    /// The elimination order: a name from `list`, cost:FORMULA or file:PATH
    #[arg(long)]
    order: Option<String>,
    /// The arithmetic
    #[arg(long, value_parser = named::<Arith>(Arith::NAMES))]
    arith: Option<Arith>,
}

/// One flag for each of the [`Limits`].
pub(super) struct SizeFlags(pub(super) Limits);

impl Args for SizeFlags {
    fn augment_args(command: clap::Command) -> clap::Command {
        let flag = |(flag, help, default): (&'static str, &'static str, &mut u64)| {
            Arg::new(flag)
                .long(flag)
                .value_name("N")
                .help(help)
                .default_value(default.to_string())
                .value_parser(clap::value_parser!(u64))
        };
        command.args(Limits::default().entries().into_iter().map(flag))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SizeFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let mut flags = Self(Limits::default());
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> std::result::Result<(), clap::Error> {
        self.0
            .entries()
            .into_iter()
            .for_each(|(flag, _, value)| *value = matches.get_one(flag).copied().unwrap_or(*value));
        Ok(())
    }
}

#[derive(Args)]
#[command(next_help_heading = "Switches and limits")]
pub(super) struct RunFlags {
    /// Set switches that `list` names; may repeat
    #[arg(long, value_name = "lumping=off,..")]
    set: Vec<String>,
    /// Threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<u64>,
    /// The seed for random orders, primes and points [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Keep `auto` from choosing modular arithmetic, which is randomised
    #[arg(long)]
    deterministic: bool,
    /// Explore past the targets too, so that the counts are the whole model's
    #[arg(long)]
    full_model: bool,
    /// Scale probabilities that sum to within this of 1, with a warning [default: 1e-5]
    #[arg(long, value_name = "X")]
    sum_tolerance: Option<String>,
    /// The time limit [default: none; 60 for each run of compare, and for the search of synth and regions]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(super) timeout: Option<Duration>,
    /// The limit on resident memory [default: 90% of the machine's]
    #[arg(long, value_name = "N")]
    pub(super) max_memory_mb: Option<u64>,
    #[command(flatten)]
    pub(super) sizes: SizeFlags,
}

impl RunFlags {
    pub(super) const DEFAULT_SEARCH_TIME: Duration = Duration::from_secs(60);

    fn switches(&self) -> Result<Vec<(String, String)>> {
        let mut switches = Vec::new();
        for list in &self.set {
            let source = Source::new("--set", &list.replace('-', "_"));
            switches.extend(
                assignments(&[source])?
                    .iter()
                    .map(|(name, value)| (name.text().replace('_', "-"), value.text().replace('_', "-"))),
            );
        }
        let flags = [
            ("threads", self.threads.map(|count| count.text())),
            ("seed", self.seed.map(|seed| seed.text())),
            ("deterministic", self.deterministic.then(|| true.text())),
        ];
        switches.extend(flags.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
        Ok(switches)
    }

    pub(super) fn config(
        &self,
        method: Method,
        order: Option<String>,
        arith: Option<Arith>,
        orders: &Registry,
    ) -> Result<Config> {
        let mut config = Config::new(method);
        (config.order, config.arith, config.full_model) = (order, arith, self.full_model);
        (config.limits, config.orders) = (self.sizes.0.clone(), orders.clone());
        if let Some(text) = &self.sum_tolerance {
            config.sum_tolerance = parse_number(&Source::new("--sum-tolerance", text).whole(), &config.limits)?;
        }
        for (name, value) in self.switches()? {
            config.set(&name, &value)?;
        }
        Ok(config)
    }

    /// The same flags for a child process, but for time and memory.
    pub(super) fn words(&self) -> Result<Vec<OsString>> {
        let mut words: Vec<String> =
            self.switches()?.iter().map(|(name, value)| format!("--set={name}={value}")).collect();
        words.extend(self.sizes.0.clone().entries().into_iter().map(|(flag, _, value)| format!("--{flag}={value}")));
        words.extend(self.sum_tolerance.iter().map(|text| format!("--sum-tolerance={text}")));
        words.extend(self.full_model.then(|| "--full-model".to_owned()));
        Ok(words.into_iter().map(OsString::from).collect())
    }
}

#[derive(Args)]
pub(super) struct FormFlag {
    /// One function in lowest terms, a circuit of definitions, equations to solve at each point, or the first that is cheap
    /// [default: any; closed wherever the function is written whole, or a method is named]
    #[arg(long = "form", value_name = "FORM", value_parser = named::<Form>(Form::NAMES))]
    pub(super) given: Option<Form>,
}

#[derive(Clone, Copy)]
pub(super) struct FormChoice {
    pub(super) given: Option<Form>,
    pub(super) default: Form,
    /// Whether the command can work with the numeric form.
    pub(super) takes_numeric: bool,
}

impl FormChoice {
    pub(super) fn exact_unless(self, takes_numeric: bool) -> Self {
        Self { takes_numeric, ..self }
    }
}

impl FormFlag {
    pub(super) fn or(&self, default: Form) -> FormChoice {
        FormChoice { given: self.given, default, takes_numeric: true }
    }
}

/// Bounds on boxes and SMT solvers are much stronger on a closed form, so it is worth a longer wait.
pub(super) fn wait_for_closed_form(config: &mut Config) {
    (config.patience, config.keep_equations) = (30.0, true);
}

pub(super) fn digit_count() -> impl TypedValueParser<Value = u32> {
    clap::value_parser!(u32).range(1..=1_000_000)
}

// All that it takes to solve a model.
#[derive(Args)]
pub(super) struct SolveFlags {
    #[command(flatten)]
    pub(super) input: ModelFlags,
    #[command(flatten)]
    method: MethodFlags,
    #[command(flatten)]
    pub(super) run: RunFlags,
}

impl SolveFlags {
    /// The run, with the clock running. The guard enforces the limits, since it can also stop FLINT.
    pub(super) fn start(
        &self,
        orders: &Registry,
        form: FormChoice,
        adjust: impl FnOnce(&mut Config),
    ) -> Result<(Run, Guard)> {
        let mut config = self.run.config(self.method.method, self.method.order.clone(), self.method.arith, orders)?;
        // Whoever names a method or an arithmetic wants that one's result.
        let is_free = config.method == Method::Auto && config.arith.is_none();
        config.form = form.given.or(is_free.then_some(form.default));
        if form.given == Some(Form::Numeric) && !form.takes_numeric {
            return Err(needs_exact_form());
        }
        let is_open = form
            .given
            .map_or(is_free && config.order.is_none() && form.default != Form::Closed, |given| given == Form::Any);
        (config.allow_numeric, config.skip_refused) = (form.takes_numeric && is_open, true);
        config.scheduler = self.input.scheduler.clone();
        adjust(&mut config);
        let run = Run::new(&config)?;
        let advice = (run.form == Form::Closed).then_some(CIRCUIT_ADVICE);
        // A run that watches its own time gets the chance to stop by itself.
        let timeout = config.timeout.map(|own| own * 2 + Duration::from_secs(1)).or(self.run.timeout);
        Ok((run, Guard::start(timeout, self.run.max_memory_mb, config.progress.clone(), advice)?))
    }
}

// For the commands that use a solution, which may be a saved one. Clap would show a doc comment as their help.
#[derive(Args)]
#[command(mut_arg("model", |model| model.help("A DTMC, CTMC or MDP in the PRISM language, JANI or DRN, or a solution from `solve --save`")))]
pub(super) struct SolutionFlags {
    /// Use only one of the properties, by its name or its number from 1
    #[arg(long, value_name = "NAME|NUMBER")]
    select: Option<String>,
    /// A bound for the property, such as '>=0.9', in place of its own
    #[arg(long)]
    bound: Option<String>,
    #[command(flatten)]
    pub(super) solve: SolveFlags,
}

fn select(solution: &mut Solution, choice: &str) -> Result<()> {
    let answered = solution.answers.iter().map(|answer| (answer.query, answer.property.clone(), answer.name.clone()));
    let refused = solution.refusals.iter().map(|refusal| (refusal.number, refusal.text.clone(), refusal.name.clone()));
    let mut properties: Vec<(usize, String, Option<String>)> = answered.chain(refused).collect();
    properties.sort_by_key(|(number, ..)| *number);
    properties.dedup_by(|a, b| (&a.1, &a.2) == (&b.1, &b.2));
    let by_number = || properties.get(choice.parse::<usize>().ok()?.checked_sub(1)?);
    let unknown = || {
        let error =
            Error::input(format!("none of the {} properties has the name or number `{choice}`", properties.len()));
        error.suggest(choice, properties.iter().filter_map(|(.., name)| name.as_ref()))
    };
    let (number, text, name) =
        properties.iter().find(|(.., name)| name.as_deref() == Some(choice)).or_else(by_number).ok_or_else(unknown)?;
    solution.answers.retain(|answer| (&answer.property, &answer.name) == (text, name));
    solution.refusals.retain(|refusal| refusal.number == *number);
    Refusal::combined(&solution.refusals).map_or(Ok(()), Err)
}

impl SolutionFlags {
    /// Solves the model, or loads a saved solution and gives it `form`. Warnings are printed.
    pub(super) fn obtain(&self, run: &Run, form: Option<Form>) -> Result<Solution> {
        self.obtain_with(run, form, &[]).map(|(solution, _)| solution)
    }

    /// The same, and the answers of further properties. Those of a saved solution are given by name.
    pub(super) fn obtain_with(
        &self,
        run: &Run,
        form: Option<Form>,
        further: &[String],
    ) -> Result<(Solution, Vec<Answer>)> {
        let (solution, others) = self.obtain_despite_refusals(run, form, further)?;
        match Refusal::combined(&solution.refusals) {
            Some(error) if solution.answers.is_empty() => Err(error),
            Some(error) => Err(error.note("--select chooses another property")),
            None => Ok((solution, others)),
        }
    }

    /// The same for a command that serves many properties, and reports the refused ones itself.
    pub(super) fn obtain_despite_refusals(
        &self,
        run: &Run,
        form: Option<Form>,
        further: &[String],
    ) -> Result<(Solution, Vec<Answer>)> {
        let input = &self.solve.input;
        let source = Source::read(&input.model, &run.limits)?;
        let (mut solution, others) = if language_of(&source.text) != Language::Json {
            input.apply(Model::from_source(source)).solve_subject_to(further, run)?
        } else if input.prop.len() + input.props.len() + input.constants.len() + input.param.len() == 0
            && input.scheduler.is_none()
        {
            let mut solution = saved::read(&source)?;
            solution.take_named(further).map(|others| (solution, others))?
        } else {
            let error =
                Error::input(format!("{} is a saved solution, whose properties and constants are fixed", source.name));
            return Err(error.note("--select chooses one of its properties, and --bound '>=0.9' gives it a bound"));
        };
        solution.warnings().iter().for_each(|warning| report(warning, true));
        self.select.iter().try_for_each(|choice| select(&mut solution, choice))?;
        form.map_or(Ok(()), |form| solution.convert(form, run))?;
        if let Some(bound) = self.bound.as_ref().map(|text| Bound::parse(text, &run.limits)).transpose()? {
            solution.answers.iter_mut().for_each(|answer| answer.set_bound(&bound));
        }
        Ok((solution, others))
    }
}
