//! How far `auto` is from the best fixed configuration.

use super::{Section, Study};
use crate::report::{Comparison, text};

const AUTO: &str = "auto";

pub(super) fn regret(study: &Study) -> Section {
    let regret = |instance: usize| {
        let best = study.results.fastest(instance, |config| config != AUTO && !study.results.is_control(config))?;
        let best = &study.results.plan.configs[best];
        Some((study.compare(instance, [AUTO, best])?, &study.instances()[instance], best))
    };
    let regrets: Vec<_> = (0..study.instances().len()).filter_map(regret).collect();
    let worst = regrets.iter().max_by(|a, b| a.0.ratio.estimate.total_cmp(&b.0.ratio.estimate));
    let finding = format!(
        "**The regret of `auto`.** Its time over that of each instance's best fixed arithmetic and order, on {} instances that it was tuned on: {}. \
         The worst: {} ({}).",
        regrets.len(),
        text(Comparison::mean(regrets.iter().map(|own| own.0))),
        worst.map_or("-".to_owned(), |(ratio, instance, best)| format!("{ratio} on {instance}, against `{best}`")),
        study.link()
    );
    Section { finding, evidence: String::new() }
}
