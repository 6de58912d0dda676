//! Whether each of the paper's claims holds in the measured times.

use crate::METHODS;
use crate::published::{Protocol, Row};
use ratchain::harness::Table;
use ratchain_bench::Study;
use std::cmp::Ordering;

struct Claim {
    text: &'static str,
    winner: &'static str,
    is_about: fn(&Row) -> bool,
}

const CLAIMS: [Claim; 3] = [
    Claim { text: "State elimination wins on BRP", winner: "elim", is_about: |row| row.protocol == Protocol::Brp },
    Claim { text: "SCC abstraction wins on Crowds", winner: "scc", is_about: |row| row.protocol == Protocol::Crowds },
    Claim {
        text: "PARAM wins on small NAND",
        winner: "param",
        is_about: |row| row.protocol == Protocol::Nand && row.constants[0] == 10,
    },
];

/// How the claimed winner's time compares with the best of the other two on one instance.
struct Contest {
    /// `Greater` if the others take longer, and `None` if the difference is within the noise.
    outcome: Option<Ordering>,
    text: String,
}

impl Contest {
    fn new(claim: &Claim, study: &Study, instance: usize) -> Self {
        let summary = |method: &str| study.summary(instance, method);
        let time = |method: &&str| summary(method).seconds().unwrap_or(f64::INFINITY);
        let others = METHODS[..3].iter().filter(|method| **method != claim.winner);
        let best_other = others.min_by(|a, b| time(a).total_cmp(&time(b))).unwrap_or(&claim.winner);
        let (winner, other) = (summary(claim.winner), summary(best_other));
        match (other.ratio_to(winner), other.seconds(), winner.seconds()) {
            (Some(ratio), Some(_), Some(_)) => {
                Self { outcome: ratio.difference(), text: format!("{best_other}: {ratio}") }
            }
            _ => {
                // A run at the limit has no interval, so it loses only to one that needs at most half of the limit.
                let is_clear = |seconds: Option<f64>| seconds.is_some_and(|seconds| 2.0 * seconds <= study.timeout());
                let outcome =
                    Some(is_clear(winner.seconds()).cmp(&is_clear(other.seconds()))).filter(|side| side.is_ne());
                Self { outcome, text: format!("{best_other}: {} against {}", other.time_text(), winner.time_text()) }
            }
        }
    }
}

fn verdict(outcomes: &[Option<Ordering>]) -> &'static str {
    let count = |side: Ordering| outcomes.iter().filter(|outcome| **outcome == Some(side)).count();
    match (count(Ordering::Greater), count(Ordering::Less)) {
        (0, 0) => "cannot be told from the noise",
        (0, _) => "does not hold",
        (wins, _) if wins == outcomes.len() => "holds",
        _ => "holds in part",
    }
}

/// The counters that tell the order's part in a time from the arithmetic's.
const CAUSES: [(&str, &str); 4] = [
    ("multiplications", "multiplications"),
    ("term operations", "term_operations"),
    ("gcd calls", "gcd_calls"),
    ("refinements", "refinements"),
];

/// Each method's counters on the first instance of each claim.
pub(crate) fn causes(rows: &[&Row], study: &Study) -> String {
    let mut table = Table::new(["model", "method"].into_iter().chain(CAUSES.map(|cause| cause.0)));
    for instance in CLAIMS.iter().filter_map(|claim| rows.iter().position(|row| (claim.is_about)(row))) {
        for method in &METHODS[..3] {
            let counts = CAUSES.map(|cause| study.summary(instance, method).counter_text(cause.1));
            table.push([rows[instance].name(), (*method).to_owned()].into_iter().chain(counts));
        }
    }
    format!(
        "Why, by the counters. Multiplications of functions depend on the order alone. Term operations are the work in \
         the polynomials. A factorization repays its upkeep by making gcds cheap, so it can save little where a method \
         makes no gcd call. That is so on BRP, which has no cycle and thus no division: what decides there is the order, \
         and that a factored sum must first expand its terms.\n\n{}",
        table.to_markdown()
    )
}

/// A Markdown list with one item for each claim, and the ratios that it rests on.
pub(crate) fn verdicts(rows: &[&Row], study: &Study) -> String {
    let mut table = Table::new(["model", "claimed winner", "best of the other two: its time over the winner's"]);
    let mut judge = |claim: &Claim| {
        let mut outcomes = Vec::new();
        for instance in (0..rows.len()).filter(|&index| (claim.is_about)(rows[index])) {
            let Contest { outcome, text } = Contest::new(claim, study, instance);
            table.push([rows[instance].name(), claim.winner.to_owned(), text]);
            outcomes.push(outcome);
        }
        let [wins, losses, ties] = [Some(Ordering::Greater), Some(Ordering::Less), None]
            .map(|wanted| outcomes.iter().filter(|outcome| **outcome == wanted).count());
        format!(
            "- {}: **{}** here. Of {} instances, `{}` is the fastest of the three on {wins}, is beaten on {losses}, and is within the noise on {ties}.\n",
            claim.text,
            verdict(&outcomes),
            outcomes.len(),
            claim.winner,
        )
    };
    let list: String = CLAIMS.iter().map(&mut judge).collect();
    format!(
        "{list}\nEach ratio is taken within a round, and has its 95% confidence interval. One that includes 1 is no difference.\n\n{}",
        table.to_markdown()
    )
}

#[cfg(test)]
mod tests {
    use super::verdict;
    use crate::published::ROWS;
    use std::cmp::Ordering::{Greater, Less};

    #[test]
    fn a_claim_holds_only_if_it_wins_every_instance() {
        let (win, loss) = (Some(Greater), Some(Less));
        let verdicts = [&[win, win][..], &[win, None], &[win, loss], &[loss, None], &[None]].map(verdict);
        assert_eq!(
            verdicts,
            ["holds", "holds in part", "holds in part", "does not hold", "cannot be told from the noise"]
        );
    }

    #[test]
    fn our_models_have_the_papers_transitions() {
        for row in &ROWS {
            let [states, transitions] = crate::graph_size(row).unwrap();
            assert_eq!(transitions, row.graph[1], "{}", row.name());
            assert!((1..=2).contains(&(row.graph[0] - states)), "{}", row.name());
        }
    }
}
