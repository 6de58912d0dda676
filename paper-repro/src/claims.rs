//! Whether each of the paper's claims holds in the measured times.

use crate::METHODS;
use crate::published::{Protocol, Row};
use ratchain::harness::Table;
use ratchain_bench::{Study, geometric_mean, three_digits};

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

/// `leads` holds, for each instance that some method solved, the best rival's time over the winner's.
fn verdict(leads: &[f64]) -> &'static str {
    match leads.iter().filter(|&&lead| lead > 1.0).count() {
        _ if leads.is_empty() => "cannot be judged",
        0 => "does not hold",
        wins if wins == leads.len() => "holds",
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

/// A Markdown list with one item for each claim. A run with no answer counts as the time limit.
pub(crate) fn verdicts(rows: &[&Row], study: &Study) -> String {
    let judge = |claim: &Claim| {
        let lead = |instance: usize| {
            let time = |method: &str| study.summary(instance, method).seconds();
            let rival = METHODS[..3]
                .iter()
                .filter(|method| **method != claim.winner)
                .filter_map(|method| time(method))
                .min_by(f64::total_cmp);
            let own = time(claim.winner);
            own.or(rival).map(|_| rival.unwrap_or(study.timeout()) / own.unwrap_or(study.timeout()))
        };
        let instances: Vec<usize> = (0..rows.len()).filter(|&index| (claim.is_about)(rows[index])).collect();
        let leads: Vec<f64> = instances.iter().copied().filter_map(lead).collect();
        format!(
            "- {}: **{}** here. `{}` is the fastest of the three on {} of {} instances, and the best of the other two takes {} times as long (geometric mean).\n",
            claim.text,
            verdict(&leads),
            claim.winner,
            leads.iter().filter(|&&lead| lead > 1.0).count(),
            instances.len(),
            three_digits(geometric_mean(leads.iter().copied()).unwrap_or(f64::NAN))
        )
    };
    CLAIMS.iter().map(judge).collect()
}

#[cfg(test)]
mod tests {
    use super::verdict;
    use crate::published::ROWS;

    #[test]
    fn a_claim_holds_only_if_it_wins_every_instance() {
        let verdicts = [&[1.2, 30.0][..], &[1.2, 0.9], &[0.5, 1.0], &[]].map(verdict);
        assert_eq!(verdicts, ["holds", "holds in part", "does not hold", "cannot be judged"]);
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
