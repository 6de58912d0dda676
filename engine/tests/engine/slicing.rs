//! Leaving variables out changes no answer and hides no error.

use ratchain::{Config, Model};

/// The value at one point, or the error; and the stored states.
fn outcome(model: &str, slices: bool) -> (String, usize) {
    let mut config = Config::default();
    config.set("slicing", if slices { "on" } else { "off" }).unwrap();
    match Model::from_text("test.pm", model).property("P=? [F r=12 & seen>1]").solve(&config) {
        Ok(solution) => (crate::values(&solution, "p=2/7").concat(), solution.statistics().unwrap().states),
        Err(error) => (error.to_string(), 0),
    }
}

/// Twelve rounds, each of which moves one counter. Only `seen` is observed.
fn rounds(declarations: &str, [first, second]: [&str; 2], more: &str) -> String {
    format!(
        "dtmc const double p; module m r : [0..12]; s : [0..4]; seen : [0..12]; {declarations}
        [] s=0 & r<12 -> p/2 : (s'=1) + p/2 : (s'=2) + (1-p)/2 : (s'=3) + (1-p)/2 : (s'=4);
        [] s=1 -> (s'=0) & (r'=r+1) & (seen'=seen+1);
        [] s=2 {first} & (s'=0) & (r'=r+1);
        [] s=3 {second} & (s'=0) & (r'=r+1);
        [] s=4 -> (s'=0) & (r'=r+1);
        {more} endmodule"
    )
}

#[test]
fn a_counter_is_left_out_exactly_when_its_bound_cannot_bind() {
    let model = |bound: u32| {
        rounds("a : [0..20]; b : [0..20] init 20;", [&format!("& a<{bound} -> (a'=a+1)"), "& b>8 -> (b'=b-1)"], "")
    };
    let [(loose, few), (tight, more)] = [12, 11].map(|bound| outcome(&model(bound), true));
    assert_eq!(loose, outcome(&model(12), false).0);
    assert_eq!(tight, outcome(&model(11), false).0);
    assert!(few < 500 && more > 2 * few, "{few} {more}");
    assert_ne!(outcome(&model(5), true).0, loose);
}

#[test]
fn seeded_models_agree_with_the_whole_chain() {
    let (mut rng, mut tally) = (fastrand::Rng::with_seed(1), [0; 3]);
    for _ in 0..120 {
        let mut command = |own: &str, other: &str| {
            let guard =
                [String::new(), format!("& {own}<{}", rng.u32(6..26)), format!("& {own}>={}", rng.i32(-14..=0))];
            let step = rng.i32(1..=2);
            let updates = [
                format!("{own}+{step}"),
                format!("{own}-{step}"),
                format!("min({own}+{step},20)"),
                format!("{step}+{own}"),
                format!("{other}+1"),
                format!("floor(12/({other}+3))"),
                other.to_owned(),
                "r".to_owned(),
            ];
            format!("{} -> ({own}'={})", guard[rng.usize(..3)], updates[rng.usize(..8)])
        };
        let commands = [command("a", "b"), command("b", "a")];
        let more =
            ["", "", "[] s=4 & a<20 -> (a'=a+1) & (s'=0);", "[] s=4 & b=9 -> (s'=1);", "[] s=4 -> (a'=0) & (s'=0);"];
        let model =
            rounds("a : [-14..20] init 0; b : [-14..20] init 0;", [&commands[0], &commands[1]], more[rng.usize(..5)]);
        let (sliced, whole) = (outcome(&model, true), outcome(&model, false));
        assert_eq!(sliced.0, whole.0, "{model}");
        tally[if whole.1 == 0 { 0 } else { 1 + usize::from(2 * sliced.1 < whole.1) }] += 1;
    }
    assert!(tally.iter().all(|&count| count >= 10), "errors, kept and sliced: {tally:?}");
}
