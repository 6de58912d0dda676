//! LTL on chains whose paths are few enough to list, and formulas that once grew exponentially.

use crate::{answers, solve, values};
use ratchain::{Config, Model, Rational};

/// A formula's text, and the positions of a lasso at which it holds.
type Judged = (String, Vec<Vec<bool>>);

/// A path that goes on for ever from `labels[cycle]` after its last position.
struct Lasso {
    labels: Vec<u8>,
    cycle: usize,
}

impl Lasso {
    fn next(&self, position: usize) -> usize {
        if position + 1 < self.labels.len() { position + 1 } else { self.cycle }
    }

    /// `stay U[first,last] target`, by walking.
    fn until(&self, stay: &[bool], target: &[bool], first: usize, last: usize) -> Vec<bool> {
        let from = |mut position: usize| {
            for step in 0..=last {
                if step >= first && target[position] {
                    return true;
                } else if !stay[position] {
                    break;
                }
                position = self.next(position);
            }
            false
        };
        (0..self.labels.len()).map(from).collect()
    }
}

fn formula(rng: &mut fastrand::Rng, depth: u32, lassos: &[Lasso]) -> Judged {
    if depth == 0 {
        let label = rng.u8(..3);
        let holds = lassos.iter().map(|lasso| lasso.labels.iter().map(|&own| own == label).collect());
        return (format!("c={label}"), holds.collect());
    }
    let depths = [depth - 1, rng.u32(..depth)];
    let [(a, left), (b, right)] = depths.map(|depth| formula(rng, depth, lassos));
    let (operator, first) = (rng.u8(..7), rng.usize(..2) * rng.usize(..3));
    let (bound, first, last) = match rng.usize(..8) {
        steps @ ..4 => (format!("[{first},{}]", first + steps), first, first + steps),
        _ => (String::new(), 0, 20),
    };
    let not = |holds: &[bool]| holds.iter().map(|holds| !holds).collect::<Vec<bool>>();
    let judge = |(lasso, (a, b)): (&Lasso, (&Vec<bool>, &Vec<bool>))| {
        let always = vec![true; a.len()];
        match operator {
            0 => a.iter().zip(b).map(|(a, b)| a & b).collect(),
            1 => a.iter().zip(b).map(|(a, b)| !a | b).collect(),
            2 => lasso.until(&always, a, 1, 1),
            3 => lasso.until(&always, a, first, last),
            4 => not(&lasso.until(&always, &not(a), first, last)),
            5 => lasso.until(a, b, first, last),
            _ => not(&lasso.until(&not(b), &not(a), first, last)),
        }
    };
    let texts = [
        format!("({a}) & ({b})"),
        format!("({a}) => ({b})"),
        format!("X ({a})"),
        format!("F{bound} ({a})"),
        format!("G{bound} ({a})"),
        format!("({a}) U{bound} ({b})"),
        format!("({b}) R{bound} ({a})"),
    ];
    (texts[operator as usize].clone(), lassos.iter().zip(left.iter().zip(&right)).map(judge).collect())
}

#[test]
fn random_formulas_agree_with_walking_each_path() {
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let mut lasso = |_| {
            let labels: Vec<u8> = std::iter::once(0).chain((0..rng.usize(1..7)).map(|_| rng.u8(..3))).collect();
            Lasso { cycle: rng.usize(1..labels.len()), labels }
        };
        let lassos: Vec<Lasso> = (0..4).map(&mut lasso).collect();
        // The chances 1, 2, 4 and 8 in 15 tell which of the paths count.
        let mut model = "dtmc module m path : [0..3]; at : [0..7]; c : [0..2]; [] at=0 -> 0 : true".to_owned();
        for (path, lasso) in lassos.iter().enumerate() {
            model += &format!(" + {}/15 : (path'={path}) & (at'=1) & (c'={})", 1 << path, lasso.labels[1]);
        }
        for (path, lasso) in lassos.iter().enumerate() {
            for (at, next) in (1..lasso.labels.len()).map(|at| (at, lasso.next(at))) {
                model += &format!("; [] path={path} & at={at} -> (at'={next}) & (c'={})", lasso.labels[next]);
            }
        }
        let (text, holds) = formula(rng, 3, &lassos);
        let wanted: u32 = holds.iter().enumerate().map(|(path, holds)| u32::from(holds[0]) << path).sum();
        let found = answers(&(model + "; endmodule"), &format!("P=? [{text}]"));
        assert_eq!(found, [Rational::from((wanted, 15)).to_string()], "{seed}: {text}");
    }
}

/// After a request at `s=1`, each step serves it or repeats it. Once served, the client leaves with the chance 1/2.
const SERVER: &str = "dtmc const double p; module m s : [0..3] init 1;
    [] s=1 -> p : (s'=2) + 1-p : true; [] s=2 -> 1/2 : (s'=1) + 1/2 : (s'=3); [] s=3 -> true; endmodule";

#[test]
fn a_deadline_under_always_takes_one_state_for_each_step() {
    let mut config = Config::default();
    config.limits.states = 2000;
    let solution = Model::from_text("test.pm", SERVER).property("P=? [G (s=1 => F<=200 s=2)]").solve(&config).unwrap();
    // Each round is in time with the chance t, so the value is t/2 + t/2 times itself.
    let in_time: Rational = 1 - (Rational::from(1) >> 200u32);
    assert_eq!(values(&solution, "p=1/2"), [(in_time.clone() / (Rational::from(2) - in_time)).to_string()]);
}

#[test]
fn fairness_and_deadlines_in_a_random_bottom_scc() {
    let ring = "dtmc const double p; module m s : [0..9] init 9; [] s=9 -> p : (s'=0) + 1-p : (s'=8);
        [] s<8 -> 1/2 : (s'=mod(s+1,8)) + 1/2 : (s'=mod(s+2,8)); [] s=8 -> true; endmodule";
    let pair = |mask: u32| format!("((G F mod(floor({mask}/pow(2,s)),2)=1) => (G F s={}))", mask % 8);
    let fair = (256..356).map(pair).collect::<Vec<String>>().join(" & ");
    let properties = format!(
        "P=? [{fair}]; P=? [G F<=3000 s<2]; P=? [G F<=3000 s=0]; P=? [G (s=0 => X X X s!=2)];
         P=? [G F (s<3 U (s=4 & X s=6))]; P=? [F G (s=1 => (s<3 U s=3))]; P=? [X ((s<2 U s=3) & G F s=5)]"
    );
    assert_eq!(values(&solve(ring, &properties), "p=1/3"), ["1/3", "1/3", "0", "1", "1/3", "2/3", "1/12"]);
}
