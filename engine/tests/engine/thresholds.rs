//! Seeded chains on both sides of the size at which each shortcut starts, against the oracle.

use crate::oracle::Plain;
use ratchain::{Arith, Config, Model, Rational, Solution, Statistics};

/// Each state goes to its first successor with the chance `p`, and shares `1-p` among the others. After the states
/// come a goal and a trap.
struct Branching(Vec<Vec<usize>>);

impl Branching {
    /// One SCC: a ring with random chords. Every fifth state has exits in their place.
    fn ring(size: usize, chords: usize, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let row = |state: usize| {
            let chord = |_| if state % 5 == 1 { size + state % 2 } else { rng.usize(..size) };
            std::iter::once((state + 1) % size).chain((0..chords).map(chord)).collect()
        };
        Self((0..size).map(row).collect())
    }

    /// Two copies whose rings are joined, so that each state has another of the same value.
    fn doubled(&self) -> Self {
        let size = self.0.len();
        let row = |state: usize| {
            let mut row: Vec<usize> =
                self.0[state % size].iter().map(|to| to + size * usize::from(*to >= size || state >= size)).collect();
            row[0] = (state + 1) % (2 * size);
            row
        };
        Self((0..2 * size).map(row).collect())
    }

    /// Solves the chain, checks it against the oracle at `p = 2/7`, and returns how it was solved.
    fn checked(&self, constants: &str, config: &Config) -> Statistics {
        let (size, p) = (self.0.len(), Rational::from((2, 7)));
        let mut plain = Plain { matrix: vec![vec![Rational::new(); size + 2]; size + 2] };
        let mut text = format!("dtmc const double p; module m s : [0..{}]; [] s>={size} -> true;", size + 1);
        for (state, row) in self.0.iter().enumerate() {
            let (next, chords) = (row[0], &row[1..]);
            text += &format!("[] s={state} -> p : (s'={next})");
            plain.matrix[state][next] += &p;
            for &chord in chords {
                text += &format!(" + (1-p)/{} : (s'={chord})", chords.len());
                plain.matrix[state][chord] += (1 - p.clone()) / Rational::from(chords.len());
            }
            text += ";";
        }
        let goal: Vec<bool> = (0..size + 2).map(|state| state == size).collect();
        let model = Model::from_text("branching", &(text + " endmodule")).constants(constants);
        let solution = model.property(&format!("P=? [F s={size}]")).solve(config).unwrap();
        assert_eq!(value(&solution), plain.until(&vec![true; size + 2], &goal)[0]);
        solution.statistics().unwrap().clone()
    }
}

/// At `p = 2/7`.
fn value(solution: &Solution) -> Rational {
    let point = vec![Rational::from((2, 7)); solution.parameters().len()];
    solution.evaluate(&point).unwrap().values[0].finite().unwrap().clone()
}

/// Lumping is off, so that the sizes are those of the chains.
fn config(switches: &[(&str, &str)]) -> Config {
    let mut config = Config::default();
    for (name, value) in [("lumping", "off")].iter().chain(switches) {
        config.set(name, value).unwrap();
    }
    config
}

fn counter(statistics: &Statistics, name: &str) -> u64 {
    statistics.counters().into_iter().find(|counter| counter.0 == name).unwrap().1
}

fn says(statistics: &Statistics, reason: &str) -> bool {
    statistics.reasons.iter().any(|given| given.contains(reason))
}

#[test]
fn p_adic_lifting_starts_at_32_states() {
    let mut modular = config(&[]);
    modular.arith = Some(Arith::Modular);
    for (size, seed) in [31, 32, 45].into_iter().flat_map(|size| (0..4).map(move |seed| (size, seed))) {
        let statistics = Branching::ring(size, 1, seed).checked("p=2/7", &modular);
        assert_eq!(counter(&statistics, "probes") == 0, size >= 32, "{size} states, seed {seed}");
    }
}

#[test]
fn states_of_equal_value_are_merged_from_100_states() {
    for (half, seed) in [(49, 0), (49, 1), (50, 0), (50, 1), (60, 2)] {
        let statistics = Branching::ring(half, 1, seed).doubled().checked("", &config(&[]));
        assert_eq!(says(&statistics, "states with equal values were merged"), half >= 50, "{statistics:?}");
    }
}

#[test]
fn the_default_order_searches_only_in_a_large_scc() {
    let multiplications = |size: usize, order: Option<&str>| {
        let mut config = config(&[("decomposition", "topological"), ("twins", "off")]);
        (config.arith, config.order) = (Some(Arith::Modular), order.map(str::to_owned));
        counter(&Branching::ring(size, 10, 3).checked("", &config), "multiplications")
    };
    assert_eq!(multiplications(23, None), multiplications(23, Some("in-times-out")));
    assert!(multiplications(24, None) <= multiplications(24, Some("in-times-out")));
    assert!(multiplications(110, None) < multiplications(110, Some("in-times-out")));
}

#[test]
fn sure_steps_and_idle_variables_are_left_out_past_1000_states() {
    // Each round is a toss and then a sure step, and nothing reads `noise`.
    let text = "dtmc const double p; const int N; module m n : [0..N+1]; rests : bool; noise : bool;
        [] n<N & !rests -> p/2 : (rests'=true) & (noise'=true) + p/2 : (rests'=true) & (noise'=false) + 1-p : (n'=N+1) & (noise'=false);
        [] n<N & rests -> (rests'=false) & (n'=n+1); [] n>=N -> true; endmodule";
    let off = [("skip-sure-steps", "off"), ("dead-variables", "off"), ("slicing", "off")];
    for rounds in [249, 250, 600] {
        let model = Model::from_text("rounds", text).constants(&format!("N={rounds}")).property("P=? [F n=N]");
        for (shortcut, _) in off {
            let solution = model.solve(&config(&[&off[..], &[(shortcut, "on")]].concat())).unwrap();
            assert_eq!(value(&solution), (0..rounds).map(|_| Rational::from((2, 7))).product::<Rational>());
            let (states, all) = (solution.statistics().unwrap().states, 4 * rounds + 2);
            assert!(if rounds == 249 { states == all } else { states <= all }, "{shortcut}: {states} of {all}");
            assert!(rounds < 600 || states < all, "{shortcut}: {states} of {all}");
        }
    }
}

#[test]
fn threads_explore_past_50000_states() {
    // The tosses are the digits of `x`, so the tree has 2^(N+1) - 1 states.
    let text = "dtmc const double p; const int N; module m x : [1..pow(2,N+1)];
        [] x<pow(2,N) -> p : (x'=2*x+1) + 1-p : (x'=2*x); [] x>=pow(2,N) -> true; endmodule";
    for depth in [14, 16] {
        let model = Model::from_text("tree", text).constants(&format!("N={depth}"));
        let solution = model.property("P=? [F x>=pow(2,N) & mod(x,3)=0]").solve(&config(&[("threads", "3")])).unwrap();
        let step = |row: usize| {
            let mut chances = vec![Rational::new(); 3];
            (chances[(2 * row + 1) % 3], chances[2 * row % 3]) = ((2, 7).into(), (5, 7).into());
            chances
        };
        let residues = Plain { matrix: (0..3).map(step).collect() };
        assert_eq!(value(&solution), residues.iterate(vec![1.into(), 0.into(), 0.into()], depth, |_, next| next)[1]);
        assert_eq!(says(solution.statistics().unwrap(), "on several threads"), depth == 16);
    }
}
