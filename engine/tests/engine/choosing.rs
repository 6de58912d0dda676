//! What `auto` does beyond one elimination: twins, complements, the portfolio, threads and p-adic lifting.

use crate::values;
use ratchain::{Arith, ChainBuilder, Config, Model, Solution};
use rug::Rational;
use rug::ops::Pow;

fn solved(model: &Model, switches: &[(&str, &str)]) -> Solution {
    let mut config = Config::default();
    switches.iter().for_each(|(name, value)| _ = config.set(name, value).unwrap());
    model.solve(&config).unwrap()
}

fn counter(solution: &Solution, name: &str) -> u64 {
    solution.statistics().unwrap().counters().into_iter().find(|counter| counter.0 == name).unwrap().1
}

/// A tangle in two copies. The second takes each step in two halves, so no bisimulation relates them.
/// From `odd_one` on, the second copy's chances differ.
fn two_copies(odd_one: u32) -> String {
    format!(
        "dtmc const double p; formula chord = mod(7*s*s+3, 60); formula share = s<{odd_one} ? 1/2 : 1/3;
        module m s : [0..59]; side : [0..2]; end : [0..2];
        [] end=0 & side=0 -> p/2 : (s'=mod(s+1, 60)) + p/2 : (s'=chord) & (side'=1) + 1-p : (end'=s<20 ? 1 : 2);
        [] end=0 & side=1 -> p : (side'=2) + 1-p : (end'=s<20 ? 1 : 2);
        [] end=0 & side=2 -> share : (s'=mod(s+1, 60)) & (side'=1) + 1-share : (s'=chord) & (side'=0);
        [] end>0 -> true; endmodule rewards end=0 & side<2 : s; endrewards"
    )
}

#[test]
fn twins_are_merged_and_near_twins_are_not() {
    for (odd_one, are_twins) in [(60, true), (59, false)] {
        for property in ["P=? [F end=1]", "R=? [F end>0]"] {
            let model = Model::from_text("copies", &two_copies(odd_one)).property(property);
            let [merged, apart] = ["on", "off"].map(|twins| solved(&model, &[("twins", twins)]));
            assert_eq!(values(&merged, "p=5/7"), values(&apart, "p=5/7"));
            let [fewer, all] = [&merged, &apart].map(|solution| counter(solution, "reduced_states"));
            assert_eq!(2 * fewer < all, are_twins, "{property}: {fewer} of {all}");
            assert!(merged.statistics().unwrap().error_bound < 1e-15);
        }
    }
}

#[test]
fn a_chain_that_first_can_only_miss_and_then_only_hit_stays_factored() {
    let text = "dtmc const double p; const double q; module m i : [0..300]; hit : [0..2];
        [] hit=0 & i<300 -> 1-p*q : (i'=i+1) + p*q : (hit'=i<40 ? 2 : 1); [] hit>0 | i=300 -> true; endmodule";
    let stay = Rational::from((13, 15));
    let wanted: Rational = stay.clone().pow(40) * (Rational::from(1) - stay.pow(260));
    for (property, wanted) in [("P=? [F hit=1]", wanted.clone()), ("P=? [G hit!=1]", Rational::from(1) - wanted)] {
        let solution = solved(&Model::from_text("late", text).property(property), &[]);
        assert_eq!(values(&solution, "p=1/3,q=2/5"), [wanted.to_string()]);
        assert!(counter(&solution, "polynomials") < 10, "{property}");
    }
}

#[test]
fn retries_that_all_lead_on_to_one_state_need_one_long_sum() {
    let text = "dtmc const double p; module m i : [0..200]; tries : [0..3]; hit : [0..2];
        [] hit=0 & i<200 & tries<3 -> p : (i'=i+1) & (tries'=0) + 1-p : (tries'=tries+1);
        [] hit=0 & tries=3 -> (hit'=i<10 ? 2 : 1); [] hit>0 | i=200 -> true; endmodule";
    let solution = solved(&Model::from_text("retries", text).property("P=? [F hit=1]"), &[]);
    let frame = Rational::from((19, 27));
    let wanted: Rational = frame.clone().pow(10) * (Rational::from(1) - frame.pow(190));
    assert_eq!(values(&solution, "p=1/3"), [wanted.to_string()]);
    assert!(counter(&solution, "term_operations") < 3000, "{}", counter(&solution, "term_operations"));
}

#[test]
fn auto_chooses_alike_on_any_number_of_threads() {
    let probes = "dtmc const double p; const double q; module m s : [-1..2500] init 0;
        [] s=0 -> q : (s'=1) + 1-q : (s'=-1); [] s>0 & s<2500 -> p : (s'=s+1) + 1-p : (s'=0); [] s=-1 | s=2500 -> true; endmodule
        rewards true : 1; endrewards";
    let walk = "dtmc const double p; const double q; module m x : [0..8] init 4; y : [0..8] init 3;
        [] x>0 & x<8 & y>0 & y<8 -> p/2 : (x'=x+1) + (1-p)/2 : (x'=x-1) + q/2 : (y'=y+1) + (1-q)/2 : (y'=y-1); endmodule";
    for (text, property, is_modular) in [(probes, "R=? [F s=-1 | s=2500]", false), (walk, "P=? [F x=8]", true)] {
        let model = Model::from_text("race", text).property(property);
        let outcome = |threads: &str| {
            let solution = solved(&model, &[("threads", threads)]);
            let statistics = solution.statistics().unwrap();
            assert_eq!(statistics.arith == Arith::Modular, is_modular, "{:?}", statistics.reasons);
            (solution.answers()[0].to_string(), statistics.reasons.clone(), statistics.counters())
        };
        let alone = outcome("1");
        assert!(["2", "5"].into_iter().all(|threads| outcome(threads) == alone), "{property}");
        let mut circuit = Config::default();
        circuit.arith = Some(Arith::Circuit);
        assert_eq!(values(&solved(&model, &[]), "p=1/3,q=2/5"), values(&model.solve(&circuit).unwrap(), "p=1/3,q=2/5"));
    }
}

#[test]
fn known_denominators_save_points_also_where_weights_are_quotients() {
    let text = "ctmc const double a; const double b; module m x : [0..5] init 1; y : [0..4];
        [] x>0 & x<5 -> a*(y+1) : (x'=x+1) + b : (x'=x-1) & (y'=min(y+1, 4)); [] x>0 & x<5 & y>0 -> y : (y'=y-1); endmodule";
    let [cleared, fitted] = ["on", "off"].map(|clears| {
        let mut config = Config::default();
        config.set("denominators", clears).unwrap().arith = Some(Arith::Modular);
        Model::from_text("tandem", text).property("P=? [F x=5]").solve(&config).unwrap()
    });
    assert_eq!(cleared.answers()[0].to_string(), fitted.answers()[0].to_string());
    assert!(3 * counter(&cleared, "probes") < 2 * counter(&fitted, "probes"));
}

/// A walk on a square, with its two chances as given.
fn square(side: u32, east: &str, north: &str) -> String {
    format!(
        "dtmc const double p; const double q; module m x : [0..{side}] init 2; y : [0..{side}] init 3;
        [] x>0 & x<{side} & y>0 & y<{side} -> {east}/2 : (x'=x+1) + (1-{east})/2 : (x'=x-1)
            + {north}/2 : (y'=y+1) + (1-{north})/2 : (y'=y-1); endmodule rewards true : x/3; endrewards"
    )
}

#[test]
fn a_retired_switch_is_accepted_and_changes_nothing() {
    let model = Model::from_text("square", &square(5, "p", "q")).property("P=? [F x=5]");
    let outcome = |switches: &[(&str, &str)]| {
        let solution = solved(&model, switches);
        (solution.answers()[0].to_string(), solution.statistics().unwrap().counters())
    };
    for name in ["parallel-rows", "shared-sccs", "spare-factors", "range-analysis", "free-values"] {
        assert_eq!(outcome(&[(name, "off")]), outcome(&[]), "{name}");
    }
}

#[test]
fn a_chain_with_no_parameters_needs_one_prime() {
    let text = square(14, "0.31", "(5/7)").replace("const double p; const double q;", "");
    for property in ["P=? [F x=14]", "P=? [G x>0]", "R=? [F x*y=0 | x=14 | y=14]", "filter(print, P=? [F y=0], x=y)"] {
        let model = Model::from_text("square", &text).property(property);
        let (lifted, exact) = (solved(&model, &[]), solved(&model, &[("deterministic", "on")]));
        let texts = |solution: &Solution| solution.answers().iter().map(ToString::to_string).collect::<Vec<_>>();
        assert_eq!(texts(&lifted), texts(&exact), "{property}");
        assert_eq!(counter(&lifted, "primes"), 1, "{property}");
        assert!((1e-40..1e-15).contains(&lifted.statistics().unwrap().error_bound));
    }
}

#[test]
fn the_portfolio_runs_on_every_worker_at_once() {
    const SIDE: usize = 6;
    let (mut chain, [east, elsewhere]) = (ChainBuilder::new(&["p", "q"]).unwrap(), [SIDE * SIDE, SIDE * SIDE + 1]);
    for state in 0..SIDE * SIDE {
        let (x, y) = (state % SIDE, state / SIDE);
        chain.transition(state, if x + 1 < SIDE { state + 1 } else { east }, "p/2").unwrap();
        chain.transition(state, if x > 0 { state - 1 } else { elsewhere }, "(1-p)/2").unwrap();
        chain.transition(state, if y + 1 < SIDE { state + SIDE } else { elsewhere }, "q/2").unwrap();
        chain.transition(state, if y > 0 { state - SIDE } else { elsewhere }, "(1-q)/2").unwrap();
    }
    let mut config = Config::default();
    config.set("deterministic", "on").unwrap().set("threads", "2").unwrap();
    let reached = chain.initial(SIDE + 2, "1").unwrap().reachability(&[east, elsewhere], &config).unwrap();
    assert_eq!(reached.total().to_string(), "1");
}

#[test]
fn expanded_arithmetic_keeps_a_sparse_polynomial_off_dense_vectors() {
    // Each round multiplies by 1 - pq, so only the diagonal of a dense vector would be used.
    let text = "dtmc const double p; const double q; module m n : [0..301];
        [] n<300 -> 1-p*q : (n'=n+1) + p*q : (n'=301); [] n>=300 -> true; endmodule";
    let solve = |dense: &str| {
        let mut config = Config::default();
        config.set("dense", dense).unwrap().arith = Some(Arith::Expanded);
        let solution = Model::from_text("rounds", text).property("P=? [F n=300]").solve(&config).unwrap();
        (solution.answers()[0].to_string(), solution.statistics().unwrap().counters())
    };
    assert_eq!(solve("on"), solve("off"));
}
