//! Scheduler files: one line for each state that has a choice. See `docs/formats.md`.

use crate::base::{Error, Result, Source, Span, abbreviate, counted};
use crate::chain::Chain;
use crate::config::Run;
use crate::numeric::Context;
use crate::policy::ExactEvaluator;
use crate::reduce::FIRST_STATE;
use crate::result::{Reduction, Scheme, Solution};
use hashbrown::HashMap;
use rug::Rational;
use std::path::Path;

const FORMAT: &str = "ratchain-scheduler";
const VERSION: u32 = 1;

struct SchedulerFile {
    /// The scheduler counts the steps up to here.
    last_step: u64,
    /// By state and step, the choice's name and its line.
    choices: HashMap<(String, u64), (String, Span)>,
}

fn parse_step(text: &str, span: &Span) -> Result<u64> {
    let step = text.parse().ok().filter(|&step| step < u64::from(u32::MAX));
    step.ok_or_else(|| span.error(format!("expected a number of steps, found `{}`", abbreviate(text))))
}

impl SchedulerFile {
    fn read(path: &Path, run: &Run) -> Result<Self> {
        let (source, mut file) = (Source::read(path, &run.limits)?, Self { last_step: 0, choices: HashMap::new() });
        let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let first = lines.next().map_or(source.span(0..0), |line| source.span_of(line));
        match first.text().split_whitespace().collect::<Vec<&str>>()[..] {
            [FORMAT, version] if version == VERSION.to_string() => {}
            [FORMAT, version] => {
                return Err(first.error(format!(
                    "this scheduler has version {version}, and this ratchain reads version {VERSION}"
                )));
            }
            _ => return Err(first.error(format!("a scheduler starts with the line `{FORMAT} {VERSION}`"))),
        }
        for line in lines {
            let (span, packed) = (source.span_of(line), line.split_whitespace().collect::<String>());
            let Some((place, choice)) = packed.split_once("->") else {
                let count = packed.strip_prefix("steps").filter(|_| file.choices.is_empty());
                file.last_step = parse_step(count.ok_or_else(|| span.error("expected `STATE -> [ACTION]`"))?, &span)?;
                continue;
            };
            let (state, step) = match place.rsplit_once('@') {
                Some((state, step)) => (state, parse_step(step, &span)?),
                None => (place, 0),
            };
            if step > file.last_step {
                return Err(span.error(format!("this step is past the line `steps {}`", file.last_step)));
            }
            if file.choices.insert((state.to_owned(), step), (choice.to_owned(), span.clone())).is_some() {
                return Err(span.error("this state already has a choice"));
            }
        }
        Ok(file)
    }
}

/// The chain that the scheduler in a file induces. A state that it leaves out takes its first choice, with a warning.
pub(super) fn follow(chain: &Chain, path: &Path, run: &Run) -> Result<Chain> {
    let (file, mut unlisted, mut listed) = (SchedulerFile::read(path, run)?, Vec::new(), 0);
    let mut induced = chain.induced(file.last_step, &run.watch, |state, step| {
        run.limits.check_states(listed + unlisted.len())?;
        let Some((name, span)) = file.choices.get(&(chain.state_name(state), step)) else {
            unlisted.push(state);
            return Ok(0);
        };
        listed += 1;
        let labelling = chain.labelling(state);
        let names: Vec<String> = (0..labelling.choices.len()).map(|position| labelling.choice_name(position)).collect();
        let unknown = || {
            span.error(format!("this state has no choice `{}`", abbreviate(name)))
                .note(format!("it has {}", abbreviate(names.join(", "))))
        };
        names.iter().position(|known| known == name).ok_or_else(unknown)
    })?;
    if let Some(&first) = unlisted.first() {
        let complaint = Error::input(format!(
            "{} has no line for {} with a choice",
            path.display(),
            counted(unlisted.len() as u64, "state")
        ));
        let complaint = complaint.note(format!("the first is {}", chain.state_name(first)));
        if listed == 0 && !file.choices.is_empty() {
            return Err(complaint.note("none of its lines names a state that is reached"));
        }
        induced.warnings.push(complaint.note("each takes its first choice"));
    }
    Ok(induced)
}

impl Solution {
    /// The text of a scheduler that is optimal at a point which keeps the graph.
    pub(crate) fn scheduler_text(&self, point: &[Rational], run: &Run) -> Result<String> {
        let origin = self.origin.as_ref().ok_or_else(|| Error::input("a saved solution has no states to name"))?;
        let [Reduction { process, correspondence, stage, places, last_step }] = &origin.reductions[..] else {
            return Err(Error::input(format!(
                "a scheduler is for one P or R operator on an MDP, but {} were solved",
                origin.reductions.len()
            )));
        };
        let (Scheme::Optimum(system), chain) = (&stage.scheme, &origin.built.chain) else {
            unreachable!("it is an MDP's stage")
        };
        if !stage.is_rational {
            return Err(Error::input("no scheduler can be certified where a weight is irrational"));
        }
        let mut evaluator = ExactEvaluator::default();
        evaluator.move_to(point);
        let positions =
            correspondence.scheduler(process, system, &evaluator.solve(stage, Context::of(run))?.policy, &run.watch);
        let mut text = format!("{FORMAT} {VERSION}\n")
            + &if *last_step > 0 { format!("steps {last_step}\n") } else { String::new() };
        for (&(state, step), &position) in places.iter().zip(&positions[FIRST_STATE as usize..]) {
            let (labelling, step) =
                (chain.labelling(state), if *last_step > 0 { format!("@{step}") } else { String::new() });
            if !labelling.choices.is_empty() {
                text += &format!("{}{step} -> {}\n", chain.state_name(state), labelling.choice_name(position as usize));
            }
        }
        Ok(text)
    }
}
