//! Leaving variables out changes no answer and hides no error.

use crate::Sandbox;
use ratchain::{Config, Constraint, Model, Rational};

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

/// Whether each of some points is ill defined, changes the graph or keeps it; and the stored states.
fn validity(model: &str, switches: &[(&str, &str)]) -> (Vec<Option<bool>>, usize) {
    let mut config = Config::default();
    switches.iter().for_each(|(name, value)| _ = config.set(name, value).unwrap());
    let solution = Model::from_text("test.pm", model).property("P=? [F t=41]").solve(&config).unwrap();
    let constraints = solution.constraints();
    let levels = [(-1, 2), (0, 1), (1, 3), (1, 1), (3, 2)].map(Rational::from);
    let judge = |point: [Rational; 2]| {
        let all_hold = |list: &[Constraint]| list.iter().all(|constraint| constraint.holds_at(&point));
        all_hold(&constraints.well_defined).then(|| all_hold(&constraints.graph_preserving))
    };
    let points = levels.iter().flat_map(|p| levels.iter().map(|q| [p.clone(), q.clone()]));
    (points.map(judge).collect(), solution.statistics().unwrap().states)
}

#[test]
fn no_shortcut_changes_which_points_are_valid() {
    let (mut rng, mut sliced, mut with_open_boundary) = (fastrand::Rng::with_seed(2), 0, 0);
    for _ in 0..150 {
        let updates =
            ["", "& (a'=a+1)", "& (a'=a+2)", "& (b'=0)", "& (b'=1)", "& (b'=1-b)", "& (c'=0)", "& (a'=a+1) & (b'=1)"];
        let mut update = || updates[rng.usize(..updates.len())];
        let [first, second, third, fourth] = [update(), update(), update(), update()];
        let model = format!(
            "dtmc const double p; const double q; module m t : [0..42]; a : [0..200]; b : [0..1]; c : [0..1]; n : [0..40];
            [] t<40 & mod(t,2)=0 -> p : (t'=t+1) {first} + 1-p : (t'=t+1) {second};
            [] t<40 & mod(t,2)=1 -> q/2 : (t'=t+1) {third} + (1-q)/2 : (t'=t+1) {fourth} + 1/2 : (t'=t+1) & (n'=n+1);
            [] t=40 -> (1+p)/3 : (t'=41) + (2-p)/3 : (t'=42); [] t>40 -> true; endmodule"
        );
        let shortcuts = ["slicing", "skip-sure-steps", "dead-variables", "guard-index"];
        let (wanted, whole) = validity(&model, &shortcuts.map(|name| (name, "off")));
        let (found, stored) = validity(&model, &[]);
        assert_eq!(found, wanted, "{model}");
        assert_eq!(validity(&model, &[(shortcuts[rng.usize(..shortcuts.len())], "off")]).0, wanted, "{model}");
        sliced += usize::from(4 * stored < whole);
        with_open_boundary += usize::from(wanted.iter().filter(|&&own| own == Some(true)).count() > 1);
    }
    assert!(sliced >= 30 && with_open_boundary >= 10, "{sliced} {with_open_boundary}");
}

#[test]
fn no_switch_changes_a_verdict() {
    // At p=0, which removes an edge that only the counter tells from the other, the bound would fail.
    let sandbox = Sandbox::new(
        "dtmc const double p; module m t : [0..72]; heads : [0..70];
        [] t<70 -> p : (t'=t+1) & (heads'=heads+1) + 1-p : (t'=t+1);
        [] t=70 -> (1+p)/4 : (t'=71) + (3-p)/4 : (t'=72); [] t>70 -> true; endmodule",
    );
    let switches = sandbox.json(&["list"])["switches"].clone();
    let names = switches.as_array().unwrap().iter().map(|entry| entry["name"].as_str().unwrap());
    let mut settings: Vec<String> =
        names.flat_map(|name| ["on", "off"].map(|value| format!("{name}={value}"))).collect();
    settings.retain(|setting| {
        setting.split_once('=').is_some_and(|(name, value)| Config::default().set(name, value).is_ok())
    });
    assert!(settings.len() > 50);
    for setting in settings {
        let run = |command: &[&str]| {
            sandbox.json(&[command, &["model.pm", "--prop=P>1/4 [F t=71]", "--set", &setting]].concat())
        };
        assert_eq!(run(&["synth", "--all"])["verdict"], "holds", "{setting}");
        assert_eq!(run(&["regions", "--region=p=0"])["boxes"][0]["verdict"], "invalid", "{setting}");
        assert_eq!(run(&["optimise", "--min", "--region=p=1"])["stopped_by"], "no-valid-point", "{setting}");
    }
}
