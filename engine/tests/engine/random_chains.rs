//! Seeded random chains under every method, order and arithmetic, against the oracle.

use crate::oracle::Plain;
use ratchain::{Arith, Config, Method, Model, Rational, Solution};

/// Ways to split 1, as text and as values at `(p, q)`.
type Split = (&'static [&'static str], fn(Rational, Rational) -> Vec<Rational>);
const SPLITS: [Split; 6] = [
    (&["1"], |_, _| vec![1.into()]),
    (&["1/3", "2/3"], |_, _| vec![(1, 3).into(), (2, 3).into()]),
    (&["p", "1-p"], |p, _| vec![p.clone(), 1 - p]),
    (&["q/2", "q/2", "1-q"], |_, q| vec![q.clone() / 2, q.clone() / 2, 1 - q]),
    (&["p*q", "p*(1-q)", "1-p"], |p, q| vec![p.clone() * &q, p.clone() * (1 - q), 1 - p]),
    (&["1/(1+q)", "q/(1+q)"], |_, q| vec![1 / (1 + q.clone()), q.clone() / (1 + q)]),
];

pub const PROPERTIES: &str = r#"P=? ["stay" U "goal"]; P=? [G "stay"]; R=? [F "goal"]; P=? ["stay" U<=3 "goal"]; P=? ["stay" U>=2 "goal"];
    P=? [X "goal"]; R=? [C<=3]; R=? [I=2]; S=? ["goal"]; R=? [S]"#;

pub struct RandomChain {
    rows: Vec<(usize, Vec<usize>)>,
    stay: Vec<bool>,
    goal: Vec<bool>,
    /// Each is 0, 1, -2 or p.
    rewards: Vec<usize>,
    initial: usize,
}

impl RandomChain {
    /// Odd seeds make two interlinked copies of one chain, which lumping can merge.
    pub fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (size, copies, is_acyclic) = (rng.usize(2..8), 1 + seed as usize % 2, seed.is_multiple_of(5));
        let mut target =
            |from: usize| if is_acyclic { rng.usize(from + 1..=size).min(size - 1) } else { rng.usize(..size) };
        let targets: Vec<[usize; 3]> = (0..size).map(|from| [target(from), target(from), target(from)]).collect();
        let splits: Vec<usize> = (0..size).map(|_| rng.usize(..SPLITS.len())).collect();
        let row = |state: usize| {
            (splits[state % size], targets[state % size].iter().map(|to| to + size * rng.usize(..copies)).collect())
        };
        Self {
            rows: (0..size * copies).map(row).collect(),
            stay: (0..size).map(|_| rng.u8(..6) > 0).collect::<Vec<_>>().repeat(copies),
            goal: (0..size).map(|state| state > 0 && rng.u8(..4) == 0).collect::<Vec<_>>().repeat(copies),
            rewards: (0..size).map(|_| rng.usize(..6).saturating_sub(2)).collect::<Vec<_>>().repeat(copies),
            initial: rng.usize(1..=size.min(3)),
        }
    }

    pub fn text(&self) -> String {
        let command = |(state, (split, targets)): (usize, &(usize, Vec<usize>))| {
            let branches: Vec<String> =
                SPLITS[*split].0.iter().zip(targets).map(|(chance, to)| format!("{chance} : (s'={to})")).collect();
            format!("[] s={state} -> {};\n", branches.join(" + "))
        };
        let set = |holds: &[bool]| {
            holds
                .iter()
                .enumerate()
                .filter(|(_, holds)| **holds)
                .map(|(state, _)| format!(" | s={state}"))
                .collect::<String>()
        };
        let rewards: String = self
            .rewards
            .iter()
            .enumerate()
            .map(|(state, &kind)| format!("s={state} : {};", ["0", "1", "-2", "p"][kind]))
            .collect();
        format!(
            "dtmc const double p; const double q; module m s : [0..{}];\n{} endmodule init s<{} endinit\n\
             label \"stay\" = false{}; label \"goal\" = false{}; rewards {rewards} endrewards",
            self.rows.len() - 1,
            self.rows.iter().enumerate().map(command).collect::<String>(),
            self.initial,
            set(&self.stay),
            set(&self.goal)
        )
    }

    pub fn expected(&self, [p, q]: &[Rational; 2]) -> Vec<String> {
        let size = self.rows.len();
        let mut plain = Plain { matrix: vec![vec![Rational::new(); size]; size] };
        for (row, (split, targets)) in plain.matrix.iter_mut().zip(&self.rows) {
            SPLITS[*split].1(p.clone(), q.clone()).into_iter().zip(targets).for_each(|(chance, &to)| row[to] += chance);
        }
        let rewards: Vec<Rational> =
            self.rewards.iter().map(|&kind| [0.into(), 1.into(), (-2).into(), p.clone()][kind].clone()).collect();
        let at_goal: Vec<Rational> = self.goal.iter().map(|&holds| u8::from(holds).into()).collect();
        let staying = |state: usize, next: Rational| if self.stay[state] { next } else { 0.into() };
        let leaves: Vec<bool> = self.stay.iter().map(|stays| !stays).collect();
        let finite = |values: Vec<Rational>| values.into_iter().map(Some).collect::<Vec<_>>();
        let columns =
            [
                finite(plain.until(&self.stay, &self.goal)),
                finite(plain.until(&vec![true; size], &leaves).into_iter().map(|chance| 1 - chance).collect()),
                plain.reward_until(&rewards, &self.goal),
                finite(plain.iterate(at_goal.clone(), 3, |state, next| {
                    if self.goal[state] { 1.into() } else { staying(state, next) }
                })),
                finite(plain.iterate(plain.until(&self.stay, &self.goal), 2, staying)),
                finite(plain.iterate(at_goal.clone(), 1, |_, next| next)),
                finite(plain.iterate(vec![Rational::new(); size], 3, |state, next| next + &rewards[state])),
                finite(plain.iterate(rewards.clone(), 2, |_, next| next)),
                finite(plain.long_run(&at_goal)),
                finite(plain.long_run(&rewards)),
            ];
        columns
            .iter()
            .flat_map(|column| &column[..self.initial])
            .map(|value| value.as_ref().map_or("inf".to_owned(), ToString::to_string))
            .collect()
    }

    /// Solves the chain, and checks it at a random point.
    fn checked(&self, config: &Config, seed: u64) -> Solution {
        let solution = Model::from_text("random.pm", &self.text()).property(PROPERTIES).solve(config).unwrap();
        let mut rng = fastrand::Rng::with_seed(seed);
        let point = [(); 2].map(|()| Rational::from((rng.u32(1..1009), 1009)));
        let found: Vec<String> = solution.evaluate(&point).unwrap().values.iter().map(ToString::to_string).collect();
        assert_eq!(found, self.expected(&point), "seed {seed}, {config:?}\n{}", self.text());
        solution
    }
}

/// `expand` does not cancel, so equal results are also all in lowest terms.
fn canonical(solution: &Solution) -> Vec<Option<String>> {
    solution
        .answers()
        .iter()
        .map(|answer| answer.function.as_ref().map(|function| function.expand().unwrap().to_string()))
        .collect()
}

#[test]
fn every_method_and_order_matches_the_oracle() {
    for seed in 0..30 {
        let chain = RandomChain::new(seed);
        for method in [Method::Auto, Method::Scc, Method::Elim, Method::Param] {
            let mut config = Config::new(method);
            let orders: Vec<String> = config.orders.entries().map(|(name, _)| name.to_owned()).collect();
            let wanted = canonical(&chain.checked(&config, seed));
            for order in orders.into_iter().filter(|name| name != "search").chain([
                "search:0.01".into(),
                "scc-hybrid:1".into(),
                "cost:fill-terms/degree".into(),
            ]) {
                config.order = Some(order);
                assert_eq!(canonical(&chain.checked(&config, seed)), wanted, "seed {seed}, {config:?}");
            }
        }
    }
}

#[test]
fn every_arithmetic_gives_one_function_with_any_lumping_on_any_threads() {
    for seed in 100..160 {
        let chain = RandomChain::new(seed);
        let wanted = canonical(&chain.checked(&Config::new(Method::Param), seed));
        for arith in [Arith::Factored, Arith::Expanded, Arith::Modular] {
            for (lumping, threads) in
                ["off", "strong", "weak"].into_iter().flat_map(|lumping| [(lumping, "1"), (lumping, "2")])
            {
                let mut config =
                    Config::new([Method::Auto, Method::Scc, Method::Auto, Method::Elim][seed as usize / 2 % 4]);
                config.arith = Some(arith);
                config.set("lumping", lumping).unwrap().set("threads", threads).unwrap();
                assert_eq!(canonical(&chain.checked(&config, seed)), wanted, "seed {seed}, {config:?}");
            }
        }
    }
}

#[test]
fn no_mix_of_switches_changes_a_value() {
    let switches = "factorization refinement irreducibility gcd-cache gcd-shortcuts memo full-factoring probability-one complement dense \
        simd guard-index deterministic denominators race";
    for seed in 200..500 {
        let (mut rng, mut config) = (fastrand::Rng::with_seed(seed), Config::default());
        switches
            .split_whitespace()
            .for_each(|name| _ = config.set(name, if rng.bool() { "on" } else { "off" }).unwrap());
        config
            .set("decomposition", ["none", "recursive", "topological"][rng.usize(..3)])
            .unwrap()
            .set("pool-kb", ["0", "1"][rng.usize(..2)])
            .unwrap();
        RandomChain::new(seed).checked(&config, seed);
    }
}

#[test]
fn points_that_remove_edges_get_the_true_values() {
    for seed in 500..600 {
        let chain = RandomChain::new(seed);
        let solution = chain.checked(&Config::default(), seed);
        for point in [[0, 1], [1, 0], [1, 1]].map(|point| point.map(Rational::from)) {
            let found: Vec<String> =
                solution.evaluate(&point).unwrap().values.iter().map(ToString::to_string).collect();
            assert_eq!(found, chain.expected(&point), "seed {seed} at {point:?}\n{}", chain.text());
        }
    }
}

#[test]
fn circuits_match_the_oracle_and_expand_to_the_closed_form() {
    for seed in 600..720 {
        let (chain, mut rng) = (RandomChain::new(seed), fastrand::Rng::with_seed(seed));
        let mut config = Config::new([Method::Auto, Method::Scc, Method::Elim, Method::Param][seed as usize % 4]);
        let wanted = canonical(&chain.checked(&config, seed));
        config.arith = Some(Arith::Circuit);
        ["exit-sums", "fingerprints", "long-sums"]
            .iter()
            .for_each(|name| _ = config.set(name, if rng.bool() { "on" } else { "off" }).unwrap());
        let expanded = chain.checked(&config, seed).circuit().unwrap().expand().unwrap();
        let texts: Vec<String> = expanded.iter().map(|function| function.expand().unwrap().to_string()).collect();
        assert_eq!(texts, wanted.into_iter().flatten().collect::<Vec<String>>(), "seed {seed}");
    }
}
