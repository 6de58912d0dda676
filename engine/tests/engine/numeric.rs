//! The numeric form against exact values and closed forms.

use crate::oracle::Plain;
use crate::random_chains::{PROPERTIES, RandomChain};
use ratchain::{Config, ErrorKind, Form, Model, Rational, Solution, Value};
use rug::Float;
use rug::ops::Pow;

pub fn numeric(model: &str, properties: &str) -> Solution {
    let mut config = Config::default();
    config.form = Some(Form::Numeric);
    Model::from_text("test.pm", model).property(properties).solve(&config).unwrap_or_else(|error| panic!("{error}"))
}

fn read(solution: &Solution, answer: usize, point: &str, digits: u32, slopes: bool) -> (Value, Option<Vec<Rational>>) {
    let point = solution.point(point).unwrap();
    solution
        .value_and_gradient((answer, &point), Some(digits), slopes, &Config::default())
        .unwrap_or_else(|error| panic!("{error}"))
}

fn rounded(value: &Rational, digits: u32) -> String {
    // The nudge decides a tie as the engine does, away from 0.
    let nudged = Float::with_val(4000, value) * (Float::with_val(4000, 1) + (Float::with_val(4000, 1) >> 3000u32));
    nudged.to_string_radix(10, Some(digits as usize))
}

/// Every digit has to be that of the true value, correctly rounded.
#[track_caller]
fn assert_digits(solution: &Solution, answer: usize, point: &str, wanted: &Rational) {
    for digits in [3, 6, 15, 30] {
        let (value, _) = read(solution, answer, point, digits, false);
        assert_eq!(
            rounded(value.finite().unwrap(), digits),
            rounded(wanted, digits),
            "{}",
            solution.answers()[answer].property
        );
    }
}

#[track_caller]
fn assert_near(found: &Rational, wanted: &Rational, digits: i32) {
    assert!(
        Rational::from(found - wanted).abs() <= wanted.clone().abs() / Rational::from(10).pow(digits),
        "{} for {}",
        found.to_f64(),
        wanted.to_f64()
    );
}

fn real(value: f64) -> Float {
    Float::with_val(2000, value)
}

fn exact(value: Float) -> Rational {
    value.to_rational().unwrap()
}

#[test]
fn random_chains_have_the_oracles_digits_and_the_exact_slopes() {
    let mut iterated = 0;
    for seed in 0..40 {
        let chain = RandomChain::new(seed);
        let (solution, closed) = (numeric(&chain.text(), PROPERTIES), crate::solve(&chain.text(), PROPERTIES));
        let point = [Rational::from((3, 7)), Rational::from((5, 11))];
        let slopes = closed.gradients(&point).unwrap();
        for (answer, wanted) in chain.expected(&point).into_iter().enumerate() {
            iterated += usize::from(solution.answers()[answer].is_numeric());
            let Ok(wanted) = wanted.parse::<Rational>() else {
                assert!(solution.answers()[answer].is_infinite());
                continue;
            };
            if wanted != 0 || !solution.answers()[answer].is_numeric() {
                assert_digits(&solution, answer, "p=3/7,q=5/11", &wanted);
                let found = read(&solution, answer, "p=3/7,q=5/11", 20, true).1.unwrap();
                for (found, slope) in found.iter().zip(slopes[answer].as_ref().unwrap()) {
                    // A slope of 0 can only be small beside the value.
                    let offset = if *slope == 0 { wanted.clone() } else { Rational::new() };
                    assert_near(&(offset.clone() + found), &(offset + slope), 19);
                }
            }
        }
    }
    assert!(iterated > 200, "{iterated}");
}

/// One SCC of 70 states, which is past the size that is decomposed at once. Its weights differ by up to `10^spread`.
fn stiff_chain(seed: u64, spread: u32) -> (String, Plain) {
    const SIZE: usize = 70;
    let (mut rng, mut text) = (fastrand::Rng::with_seed(seed), format!("dtmc module m s : [0..{}];\n", SIZE - 1));
    let mut plain = Plain { matrix: vec![vec![Rational::new(); SIZE]; SIZE] };
    for (state, row) in plain.matrix.iter_mut().enumerate() {
        let targets = [(state + 1) % SIZE, state.saturating_sub(rng.usize(1..4)), state.saturating_sub(rng.usize(..9))];
        let weights = targets.map(|_| Rational::from(10).pow(rng.u32(0..=spread)));
        let total: Rational = weights.iter().sum();
        let branches: Vec<String> =
            targets.iter().zip(&weights).map(|(to, weight)| format!("{weight}/{total} : (s'={to})")).collect();
        targets.iter().zip(weights).for_each(|(&to, weight)| row[to] += weight / &total);
        text += &format!("[] s={state} -> {};\n", branches.join(" + "));
    }
    (text + "endmodule rewards true : s; endrewards", plain)
}

#[test]
fn stiff_chains_and_tiny_probabilities() {
    for (seed, spread) in [(0, 0), (3, 7)] {
        let (text, plain) = stiff_chain(seed, spread);
        let solution = numeric(&text, "filter(state, P=? [s>0 U s=69], s=1); R=? [F s=69]; R=? [S]");
        let (last, rewards): (Vec<bool>, Vec<Rational>) = (0..70).map(|state| (state == 69, state.into())).unzip();
        let stay: Vec<bool> = (0..70).map(|state| state > 0).collect();
        assert_digits(&solution, 0, "", &plain.until(&stay, &last)[1]);
        assert_digits(&solution, 1, "", plain.reward_until(&rewards, &last)[0].as_ref().unwrap());
        assert_digits(&solution, 2, "", &plain.long_run(&rewards)[0]);
    }
}

/// Value iteration stops at once on this chain, far from the value `p`.
#[test]
fn the_chain_of_haddad_and_monmege() {
    for size in [20, 100, 1200] {
        let text = format!(
            "dtmc const double p; const int N = {size}; module m x : [0..2*N] init N;
            [] x=N -> p : (x'=N-1) + 1-p : (x'=N+1);
            [] x>0 & x<N -> 1/2 : (x'=x-1) + 1/2 : (x'=N);
            [] x>N & x<2*N -> 1/2 : (x'=x+1) + 1/2 : (x'=N);
            [] x=0 | x=2*N -> true; endmodule"
        );
        assert_digits(&numeric(&text, "P=? [F x=0]"), 0, "p=5/7", &(5, 7).into());
    }
}

#[test]
fn a_large_grid_has_its_product_form() {
    let queue = |name: &str, up: &str| {
        format!(
            "module {name}s {name} : [0..60]; [] {name}<60 -> {up} : ({name}'={name}+1); [] {name}>0 -> 1 : ({name}'={name}-1); endmodule"
        )
    };
    let solution = numeric(
        &format!("ctmc const double a; const double b; {} {}", queue("x", "a"), queue("y", "b")),
        "S=? [x=0 & y=60]",
    );
    let share = |load: Rational, level: u32| load.clone().pow(level) * (1 - load.clone()) / (1 - load.pow(61u32));
    // The second point starts from the first one's solution, and its value is about 1e-29.
    for (point, a, b) in [("a=9/10,b=6/5", (9, 10), (6, 5)), ("a=99/100,b=1/3", (99, 100), (1, 3))] {
        assert_digits(&solution, 0, point, &(share(a.into(), 0) * share(b.into(), 60)));
    }
}

const ERLANG: &str =
    "ctmc const double r; module m s : [0..40]; [tick] s<40 -> r : (s'=s+1); [] s=40 -> 1 : true; endmodule
    rewards \"ticks\" [tick] true : 1; endrewards rewards \"first\" s=0 : 3; s=1 : -1; endrewards";

/// The chance that a Poisson process of this mean has fewer than `count` events.
fn fewer_than(count: u32, mean: f64) -> Float {
    let terms = (0..count).map(|events| real(mean).pow(events) / Float::with_val(2000, Float::factorial(events)));
    terms.fold(real(0.0), |sum, term| sum + term) * real(-mean).exp()
}

#[test]
fn time_bounds_have_erlangs_distribution() {
    let properties = r#"P=? [F<=2 s=5]; P=? [G<=2 s<5]; P=? [F<=0.25 s=40]; P=? [G<=200 s<5]; P=? [F[2,2] s=3]; P=? [s<5 U[1,2] s=5];
        P=? [s<5 U>=2 s=5]; R{"ticks"}=? [C<=2]; R{"first"}=? [I=2]; R{"first"}=? [C<=2]; P=? [F[1,2] s=1]"#;
    let solution = numeric(ERLANG, properties);
    let below = |count: u32, time: f64| fewer_than(count, 1.5 * time);
    let wanted: [Float; 11] = [
        1 - below(5, 2.0),
        below(5, 2.0),
        1 - below(40, 0.25),
        below(5, 200.0),
        below(4, 2.0) - below(3, 2.0),
        below(5, 1.0) - below(5, 2.0),
        below(5, 2.0),
        (1..=40).fold(real(0.0), |sum: Float, count| sum + 1u32 - below(count, 2.0)),
        4 * below(1, 2.0) - below(2, 2.0),
        (3u32 * (1u32 - below(1, 2.0)) - (1u32 - below(2, 2.0))) / real(1.5),
        below(2, 1.0) - below(1, 2.0),
    ];
    // The ninth is 3 exp(-3) less 3 exp(-3), which no enclosure can show to be 0.
    for (answer, wanted) in wanted.into_iter().enumerate().filter(|(answer, _)| *answer != 8) {
        assert_digits(&solution, answer, "r=3/2", &exact(wanted));
    }
    assert_digits(&solution, 8, "r=1/2", &exact(2 * real(-1.0).exp()));
    let tie = solution.value_and_gradient((8, &[(3, 2).into()]), Some(6), false, &Config::default()).unwrap_err();
    assert!(tie.kind() == ErrorKind::Limit && tie.to_string().contains("proved to lie in [-"), "{tie}");
    // The density of the fifth event, times the time over the rate.
    let slope: Float = (below(5, 2.0) - below(4, 2.0)) * 2;
    assert_near(&read(&solution, 0, "r=3/2", 25, true).1.unwrap()[0], &exact(slope.clone()), 24);
    assert_near(&read(&solution, 6, "r=3/2", 6, true).1.unwrap()[0], &exact(-slope), 6);
}

#[test]
fn nested_time_bounds_and_filters() {
    let model = ERLANG.replace("const double r;", "const double r = 1.5;");
    // From s=38 the chance is 1 - 4 exp(-3) = 0.80, and from s=37 it is 0.58.
    let properties = "P=? [F<=20 P>0.7 [F<=2 s=40]]; filter(count, P>0.7 [F<=2 s=40]); filter(max, P=? [F<=2 s=40], s<39);
        filter(avg, P=? [F<=2 s=40], s>=39); floor(100 * P=? [F<=2 s=5]); P>0 [F<=1 s=40]; P>=1 [F<=1000 s=1]; P>=1 [F[1,2] s>=0]";
    let solution = numeric(&model, properties);
    assert_digits(&solution, 0, "", &exact(1 - fewer_than(38, 30.0)));
    assert_digits(&solution, 2, "", &exact(1 - fewer_than(2, 3.0)));
    assert_digits(&solution, 3, "", &exact(1 - fewer_than(1, 3.0) / 2));
    assert_eq!(
        [1, 4, 5, 6, 7].map(|answer| solution.answers()[answer].to_string()),
        ["3", "18", "true", "false", "true"]
    );
    assert_eq!(crate::answers(ERLANG, "P>0 [F<=1 s=40]; P=? [F P>=1 [G<=1 s=40]]"), ["true", "1"]);
}

#[test]
fn a_long_step_bound_needs_no_unrolling() {
    let model = "dtmc const double p; module m s : bool; [] true -> p : (s'=!s) + 1-p : true; endmodule rewards s : 1; endrewards";
    let mut config = Config::default();
    (config.allow_numeric, config.form, config.limits.states) = (true, Some(Form::Any), 100);
    let properties = "P=? [F<=1000000 s]; P=? [F[1000000,1000000] s]; R=? [C<=1000000]; P=? [X s]";
    let solution = Model::from_text("flip.pm", model).property(properties).solve(&config).unwrap();
    let [stays, memory] = [1.0, 2.0].map(|rate| (1u32 - real(rate) / 1_000_000u32).pow(1_000_000u32));
    let wanted: [Float; 3] = [1u32 - stays, (1u32 - memory.clone()) / 2u32, 500_000u32 - (1u32 - memory) * 250_000u32];
    for (answer, wanted) in wanted.into_iter().enumerate() {
        assert_eq!(
            rounded(read(&solution, answer, "p=1e-6", 7, false).0.finite().unwrap(), 7),
            rounded(&exact(wanted), 7)
        );
    }
    assert_eq!(solution.answers()[3].to_string(), "p");
}

#[test]
fn irrational_constants_are_enclosed() {
    let model = "dtmc const double p; const double c = pow(0.5, 0.3); module m s : [0..3];
        [] s=0 -> c : (s'=1) + 1-c : (s'=3); [] s=1 -> p*c : (s'=2) + 1-p*c : (s'=0); [] s>1 -> true; endmodule
        rewards s=0 : log(3, 2); endrewards";
    let solution = numeric(model, "P=? [F s=2]; R=? [F s>1]");
    let c = real(0.5).pow(real(3.0) / 10u32);
    let leaves: Float = 1u32 - c.clone() * (1u32 - c.clone() / 4u32);
    assert_digits(&solution, 0, "p=1/4", &exact(c.square() / 4u32 / leaves.clone()));
    assert_digits(&solution, 1, "p=1/4", &exact(real(3.0).log2() / leaves));
    assert!(solution.warnings().is_empty());
    assert_eq!(read(&solution, 0, "p=0", 6, false).0.to_string(), "0");
    assert!(solution.evaluate(&solution.point("p=2").unwrap()).unwrap_err().to_string().contains("not well defined"));
    assert!(crate::refusal(model, "P=? [F s=2]").contains("--form numeric"));
    assert!(crate::refusal(&model.replace("1-c :", "0.2 :"), "P=? [F s=2]").contains("sum to"));
}
