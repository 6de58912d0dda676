//! The orders that search, and what recording an elimination shares.

use crate::{Sandbox, values};
use ratchain::{Arith, Config, Method, Model, Solution};

/// A ring with seeded chords, which every state can leave.
fn tangle(states: u32, seed: u64) -> Model {
    let mut rng = fastrand::Rng::with_seed(seed);
    let command = |state: u32| {
        let [a, b] = [(); 2].map(|()| rng.u32(..states));
        format!(
            "[] s={state} -> p/4 : (s'={}) + p/4 : (s'={a}) + p/2 : (s'={b}) + 1-p : (s'=-{});",
            (state + 1) % states,
            1 + state % 2
        )
    };
    let commands: String = (0..states).map(command).collect();
    Model::from_text(
        "tangle",
        &format!("dtmc const double p; module m s : [-2..{states}] init 0; {commands} [] s<0 -> true; endmodule"),
    )
    .property("P=? [F s=-1]")
}

fn solved(model: &Model, order: &str) -> Solution {
    let mut config = Config::new(Method::Elim);
    (config.order, config.arith) = (Some(order.to_owned()), Some(Arith::Circuit));
    model.solve(&config).unwrap()
}

fn cost(model: &Model, order: &str) -> u64 {
    solved(model, order)
        .statistics()
        .unwrap()
        .counters()
        .into_iter()
        .find(|counter| counter.0 == "multiplications")
        .unwrap()
        .1
}

const FIXED: [&str; 6] =
    ["successors-first", "nearest-start", "in-times-out", "min-fill", "scc-hybrid", "nested-dissection"];

#[test]
fn the_optimum_is_the_least_of_all_sequences() {
    for seed in 0..4 {
        let model = tangle(6, seed);
        let mut costs = Vec::new();
        let sandbox = Sandbox::new("");
        for mut number in 0..120 {
            let mut left: Vec<usize> = (1..6).collect();
            let mut take = |count: usize| (format!("s={}\n", left.remove(number % count)), number /= count).0;
            sandbox.write("order", (1..6).rev().map(&mut take).collect::<String>());
            costs.push(cost(&model, &format!("file:{}", sandbox.path("order").display())));
        }
        assert_eq!(Some(cost(&model, "optimal")), costs.into_iter().min());
    }
    let error = tangle(40, 0)
        .solve(&{
            let mut config = Config::default();
            config.order = Some("optimal".into());
            config
        })
        .unwrap_err();
    assert!(error.to_string().contains("up to 22 states"), "{error}");
}

#[test]
fn a_search_is_repeatable_and_lies_between_the_optimum_and_the_fixed_orders() {
    let mut gains = 0;
    for (states, seed) in [(14, 0), (14, 1), (14, 2), (60, 3), (60, 4)] {
        let model = tangle(states, seed);
        let (searched, fixed) =
            (cost(&model, "search:0.1"), FIXED.map(|order| cost(&model, order)).into_iter().min().unwrap());
        assert!(
            searched <= fixed
                && searched == cost(&model, "search:0.1")
                && (states > 22 || cost(&model, "optimal") <= searched)
        );
        assert_eq!(values(&solved(&model, "search:0.1"), "p=2/3"), values(&solved(&model, "random"), "p=2/3"));
        gains += u32::from(searched < fixed);
    }
    assert!(gains >= 2);
}

#[test]
fn a_search_gives_way_to_a_fixed_order_whose_circuit_shares_more() {
    let node = |own: usize| {
        let left = (own + 4) % 5;
        format!(
            "module m{own} x{own} : bool; [go] x{own}=x{left} -> p : (x{own}'=true) + 1-p : (x{own}'=false); [go] x{own}!=x{left} -> (x{own}'=x{left}); endmodule "
        )
    };
    let text = format!("dtmc const double p; {} rewards true : 1; endrewards", (0..5).map(node).collect::<String>());
    let tokens: Vec<String> = (0..5).map(|own| format!("(x{own}=x{} ? 1 : 0)", (own + 4) % 5)).collect();
    let model = Model::from_text("ring", &text).property(&format!("R=? [F {} = 1]", tokens.join("+")));
    let operations = |order: &str| {
        let counters = solved(&model, order).statistics().unwrap().counters();
        counters.into_iter().find(|counter| counter.0 == "operations").unwrap().1
    };
    let searched = operations("search:0.01");
    assert!(FIXED.into_iter().chain(["static-penalty", "regex-weight"]).all(|order| searched <= operations(order)));
}
