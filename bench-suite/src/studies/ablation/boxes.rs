//! What the switches of `optimise` are worth. An experiment runs only `solve`, so these are timed through the library.

use super::LEAST_SECONDS;
use super::switches::Gains;
use crate::families::Family;
use crate::report::{Comparison, Ratio};
use ratchain::{Config, Form, Inquiry, Model, Optimum, Result, StopReason};
use std::time::{Duration, Instant};

const ROUNDS: usize = 8;
const TIME_LIMIT: Duration = Duration::from_secs(3);

/// A family and its constants.
type Instance = [&'static str; 2];

/// Maximises over a box, from the model's text on. Returns the optimum and the seconds.
fn optimise([family, constants]: Instance, switch: &str, value: &str) -> Result<(Optimum, f64)> {
    let (family, mut config, mut inquiry) = (Family::parse(family)?, Config::default(), Inquiry::default());
    config.set(switch, value)?;
    (config.form, config.keep_equations) = (Some(Form::Circuit), true);
    (inquiry.maximise, inquiry.precision, inquiry.time_limit) = (true, 1e-6, TIME_LIMIT);
    "*=0.1:0.9".clone_into(&mut inquiry.region);
    let (model, started) = (Model::from_text("family", &family.text), Instant::now());
    let optimum = model.constants(constants).property(family.property).solve(&config)?.optimum(&inquiry, &config)?;
    Ok((optimum, started.elapsed().as_secs_f64()))
}

/// The time with the switch off over that with it on. `None` if it did not run, or the run is too quick to be timed.
fn gain(instance: Instance, switch: &str, counter: fn(&Optimum) -> u64) -> Result<Option<Comparison>> {
    let mut ratios = Vec::new();
    for _ in 0..ROUNDS {
        let ((with, baseline), (without, seconds)) =
            (optimise(instance, switch, "on")?, optimise(instance, switch, "off")?);
        if counter(&with) == 0
            || with.stopped_by != StopReason::Precision
            || ratios.is_empty() && baseline < LEAST_SECONDS
        {
            return Ok(None);
        }
        if without.stopped_by != StopReason::Precision {
            return Ok(Comparison::at_least(seconds / baseline));
        }
        ratios.push(seconds / baseline);
    }
    Ok(Ratio::of_samples(ratios).map(Comparison::from))
}

fn row(switch: &str, counter: fn(&Optimum) -> u64, instances: [(&str, Instance); 2]) -> Result<Gains> {
    let mut ratios = Vec::new();
    for (name, instance) in instances {
        ratios.extend(gain(instance, switch, counter)?.map(|ratio| (name.to_owned(), ratio)));
    }
    Ok(Gains { change: format!("{switch}=off"), baseline: "optimise".to_owned(), ratios })
}

pub(super) fn gains() -> Result<Vec<Gains>> {
    let many = [("workflow-200", ["workflow:operations=200", ""]), ("network-40x5", ["network:layers=40,width=5", ""])];
    let few = [("grid-12", ["grid", "N=12"]), ("nand-20-2", ["nand", "N=20,K=2"])];
    Ok(vec![row("lifting", |own| own.lifted_boxes, many)?, row("bernstein", |own| own.bernstein_boxes, few)?])
}
