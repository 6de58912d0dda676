//! The library stops at its limits and when it is cancelled, and the process goes on.

use crate::{NESTED, RUIN, answers};
use ratchain::{Arith, Config, ErrorKind, Model};
use std::time::Duration;

/// Each would run for hours, in another stage.
fn endless_runs() -> Vec<(Model, Config)> {
    let counter = "dtmc module m x : int; [] true -> 1/2 : (x'=x+1) + 1/2 : (x'=0); endmodule";
    let mut exploring = Config::default();
    exploring.limits.states = u64::MAX;
    let mut runs = vec![(Model::from_text("counter.pm", counter).property("P=? [F x<0]"), exploring)];
    for arith in [Arith::Factored, Arith::Expanded, Arith::Modular] {
        let mut config = Config::default();
        config.arith = Some(arith);
        runs.push((Model::from_text("ruin.pm", RUIN).constants("N=30000").property("P=? [F cash=N]"), config));
    }
    let toss = "module a x : bool; [go] true -> 1/3 : (x'=true) + 2/3 : (x'=false); endmodule";
    let copies: String = (0..26).map(|copy| format!("module a{copy} = a [x=x{copy}] endmodule ")).collect();
    let mut unlimited = Config::default();
    unlimited.limits.states = u64::MAX;
    runs.push((Model::from_text("coins.pm", &format!("dtmc {toss} {copies}")).property("P=? [F x]"), unlimited));
    let noise =
        "dtmc module m s : [0..2]; [] s<2 -> 1/3 : (s'=0) + 1/3 : (s'=1) + 1/3 : (s'=2); [] s=2 -> true; endmodule";
    runs.push((Model::from_text("noise.pm", noise).property("P=? [G (s=1 => F=60 s>0)]"), Config::default()));
    let powers = (1..2000).map(|n| format!("pow(P=? [F s=5] + {n}, 9)")).collect::<Vec<String>>();
    let sum = powers.chunks(40).map(|part| format!("(1/{})", part.join(" + 1/"))).collect::<Vec<String>>().join(" + ");
    runs.push((Model::from_text("nested.pm", NESTED).property(&sum), Config::default()));
    runs
}

fn assert_still_solves() {
    assert_eq!(answers(NESTED, "P=? [F \"end\"]"), ["1"]);
}

#[test]
fn a_time_limit_is_an_error() {
    for (model, mut config) in endless_runs() {
        config.timeout = Some(Duration::from_millis(150));
        let error = model.solve(&config).unwrap_err();
        assert_eq!((error.kind(), error.message()), (ErrorKind::Limit, "reached the time limit of 0.15 s"));
        assert_still_solves();
    }
}

#[test]
fn another_thread_can_cancel() {
    for (model, config) in endless_runs() {
        let cancellation = config.cancellation.clone();
        std::thread::spawn(move || {
            std::thread::sleep(Duration::from_millis(150));
            cancellation.cancel();
        });
        assert_eq!(model.solve(&config).unwrap_err().kind(), ErrorKind::Cancelled);
        assert_still_solves();
    }
}

#[test]
fn a_memory_limit_is_an_error() {
    let (model, mut config) = endless_runs().remove(0);
    config.max_memory_mb = Some(40);
    assert_eq!(model.solve(&config).unwrap_err().message(), "reached the memory limit of 40 MB");
    assert_still_solves();
}

#[test]
fn a_point_that_removes_an_edge_is_solved_under_the_callers_limits() {
    // At p=1 the loop is closed, and the graph alone no longer gives the answer.
    let model = "dtmc const double p; module m x : [0..400] init 200; y : [0..400] init 200; out : bool;
        [] !out & x>0 & x<400 & y>0 & y<400 -> 1/7 : (x'=x+1) + 2/7 : (x'=x-1) + 3/7 : (y'=y+1) + 1/7 : (y'=y-1);
        [] !out & x=0 -> p : true + 1-p : (out'=true); [] !out & x>0 & (x=400 | y=0 | y=400) -> (out'=true);
        [] out -> true; endmodule";
    let solution = crate::solve(model, "P=? [F out]");
    let mut config = Config::default();
    config.timeout = Some(Duration::from_millis(150));
    let error = solution.value_and_gradient((0, &[1.into()]), None, false, &config).unwrap_err();
    assert_eq!(error.message(), "reached the time limit of 0.15 s");
}
