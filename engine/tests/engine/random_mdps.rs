//! Seeded small MDPs against a search over all their memoryless schedulers.

use crate::oracle::Plain;
use ratchain::{BoxVerdict, Config, Decision, Inquiry, Model, Rational, Solution, Value};

/// The chance of a choice's first successor, as text and at a point.
type Chance = (&'static str, fn(&Rational, &Rational) -> Rational);

const CHANCES: [Chance; 7] = [
    ("1", |_, _| 1.into()),
    ("1", |_, _| 1.into()),
    ("1/2", |_, _| (1, 2).into()),
    ("p", |p, _| p.clone()),
    ("q", |_, q| q.clone()),
    ("p*(1-p)", |p, _| p * (1u8 - p.clone())),
    ("p/(p+q)", |p, q| p / (p.clone() + q)),
];
const PROPERTIES: [&str; 6] = [
    "Pmin=? [s!=2 U s=1]",
    "Pmax=? [s!=2 U s=1]",
    "Rmin=? [F s=1 | s=2]",
    "Rmax=? [F s=1 | s=2]",
    "Pmin=? [G s!=1]",
    "Pmax=? [G s!=1]",
];
const REGION: &str = "*=0.1:0.9";

struct Choice {
    chance: usize,
    successors: [usize; 2],
    reward: u32,
}

/// Each state's choices. Many are sure or free, which makes end components and ties.
struct RandomMdp(Vec<Vec<Choice>>);

impl RandomMdp {
    fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = rng.usize(4..8);
        let mut state = |own: usize| {
            let count = if own == 1 || own == 2 { 1 } else { rng.usize(1..4) };
            let mut choice = |_| Choice {
                chance: rng.usize(..CHANCES.len()),
                successors: if own == 2 { [2; 2] } else { [rng.usize(..size), rng.usize(..size)] },
                reward: rng.u32(..5).saturating_sub(1),
            };
            (0..count).map(&mut choice).collect()
        };
        Self((0..size).map(&mut state).collect())
    }

    fn model(&self) -> Model {
        let (mut commands, mut rewards) = (String::new(), String::new());
        for (state, choices) in self.0.iter().enumerate() {
            for (number, Choice { chance, successors: [a, b], reward }) in choices.iter().enumerate() {
                let chance = CHANCES[*chance].0;
                commands += &format!("[a{number}] s={state} -> {chance} : (s'={a}) + 1-({chance}) : (s'={b});\n");
                rewards += &format!("[a{number}] s={state} : {reward};\n");
            }
        }
        let text = format!(
            "mdp const double p; const double q; module m s : [0..7]; {commands} endmodule rewards {rewards} endrewards"
        );
        Model::from_text("random.nm", &text)
    }

    /// The value of each of the properties.
    fn optima(&self, p: &Rational, q: &Rational) -> Vec<Value> {
        let (size, mut found) = (self.0.len(), [const { Vec::new() }; 3]);
        let holds = |states: &[usize]| (0..size).map(|state| states.contains(&state)).collect::<Vec<bool>>();
        for mut code in 0..self.0.iter().map(Vec::len).product() {
            let (mut matrix, mut rewards) = (vec![vec![Rational::new(); size]; size], Vec::new());
            for (choices, row) in self.0.iter().zip(&mut matrix) {
                let Choice { chance, successors: [a, b], reward } = choices[code % choices.len()];
                code /= choices.len();
                row[a] += CHANCES[chance].1(p, q);
                row[b] += 1 - CHANCES[chance].1(p, q);
                rewards.push(Rational::from(reward));
            }
            let chain = Plain { matrix };
            let chance = chain.until(&vec![true; size], &holds(&[1])).swap_remove(0);
            found[2].push(Some(1u8 - chance.clone()));
            found[0].push(Some(chance));
            found[1].push(chain.reward_until(&rewards, &holds(&[1, 2])).swap_remove(0));
        }
        let ends = |mut values: Vec<Option<Rational>>| {
            values.sort_by_key(|value| (value.is_none(), value.clone()));
            [0, values.len() - 1].map(|place| values[place].clone().map_or(Value::Infinite, Value::Finite))
        };
        found.into_iter().flat_map(ends).collect()
    }

    /// Random points of the region, each with its optima.
    fn samples(&self, solution: &Solution, seed: u64, count: usize) -> Vec<(Vec<Rational>, Vec<Value>)> {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut sample = |_| {
            let [p, q] = [0; 2].map(|_| Rational::from((rng.u32(2..=18), 20)));
            (point(solution, &p, &q), self.optima(&p, &q))
        };
        (0..count).map(&mut sample).collect()
    }
}

fn point(solution: &Solution, p: &Rational, q: &Rational) -> Vec<Rational> {
    solution.parameters().iter().map(|name| if name == "p" { p.clone() } else { q.clone() }).collect()
}

fn value_of(piece: &ratchain::Piece, point: &[Rational]) -> Value {
    piece.answer.function.as_ref().map_or(Value::Infinite, |function| Value::Finite(function.evaluate(point).unwrap()))
}

fn inquiry(coverage: u8) -> Inquiry {
    let mut inquiry = Inquiry::default();
    (inquiry.region, inquiry.coverage, inquiry.max_boxes) = (REGION.to_owned(), (coverage, 100).into(), Some(2000));
    inquiry
}

#[test]
fn optima_at_points_are_those_of_the_best_memoryless_scheduler() {
    let config = Config::default();
    for seed in 0..150 {
        let mdp = RandomMdp::new(seed);
        let solution = mdp.model().property(&PROPERTIES.join(";")).solve(&config).unwrap();
        for (point, optima) in mdp.samples(&solution, seed, 2) {
            assert_eq!(solution.evaluate(&point).unwrap().values, optima, "seed {seed} at {point:?}");
            for (index, optimum) in optima.iter().enumerate() {
                assert_eq!(
                    value_of(&solution.piece_at(index, &point, &config).unwrap(), &point),
                    *optimum,
                    "seed {seed}"
                );
                let (rounded, _) = solution.value_and_gradient((index, &point), Some(20), false, &config).unwrap();
                let error =
                    rounded.finite().zip(optimum.finite()).map(|(a, b)| (a.clone() - b).abs().to_f64() / b.to_f64());
                assert!(rounded == *optimum || error.unwrap() < 1e-19, "seed {seed}");
            }
        }
        let (p, q) = (Rational::from(1), Rational::from((1, 3)));
        let without_edges = solution.evaluate(&point(&solution, &p, &q)).unwrap();
        assert_eq!(without_edges.values, mdp.optima(&p, &q), "seed {seed}");
    }
}

#[test]
fn a_written_scheduler_attains_the_optimum() {
    let folder = tempfile::tempdir().unwrap();
    let (mut keeping, mut following) = (Config::default(), Config::default());
    (keeping.keep_scheduler, following.scheduler) = (true, Some(folder.path().join("best")));
    for seed in 0..80 {
        for property in PROPERTIES.iter().chain(&[
            "Pmax=? [F<=4 s=1]",
            "Rmin=? [C<=3]",
            "Rmax=? [C]",
            "Rmin=? [C]",
            "Pmin=? [G F s=3]",
        ]) {
            let model = RandomMdp::new(seed).model().property(property);
            let solution = model.solve(&keeping).unwrap();
            if solution.is_mdp() {
                let point = point(&solution, &(1, 3).into(), &(4, 5).into());
                std::fs::write(folder.path().join("best"), solution.scheduler(&point, &keeping).unwrap()).unwrap();
                let [best, induced] =
                    [solution, model.solve(&following).unwrap()].map(|own| own.evaluate(&point).unwrap().values);
                assert_eq!(induced, best, "seed {seed}: {property}");
            }
        }
    }
}

#[test]
fn no_sample_contradicts_a_piece() {
    let (config, mut covered, mut several) = (Config::default(), 0, 0);
    for seed in 0..60 {
        let mdp = RandomMdp::new(seed);
        let solution = mdp.model().property(&PROPERTIES.join(";")).solve(&config).unwrap();
        let samples = mdp.samples(&solution, seed, 6);
        for index in 0..PROPERTIES.len() {
            let piecewise = solution.piecewise(index, &inquiry(80), &config).unwrap();
            assert!(piecewise.coverage >= 0.8, "seed {seed}");
            several += usize::from(piecewise.pieces.len() > 1);
            for (point, optima) in &samples {
                for piece in piecewise.pieces.iter().filter(|piece| piece.contains(point)) {
                    assert_eq!(value_of(piece, point), optima[index], "seed {seed} at {point:?}");
                    covered += 1;
                }
            }
        }
    }
    assert!(covered > 1500 && several > 10, "{covered} {several}");
}

#[test]
fn no_sample_contradicts_a_box_or_a_bound() {
    let (config, mut decided) = (Config::default(), 0);
    for seed in 0..60 {
        let mdp = RandomMdp::new(seed);
        for (index, property) in PROPERTIES.iter().enumerate() {
            let solution = mdp.model().property(property).solve(&config).unwrap();
            if !solution.is_mdp() || !solution.answers()[0].is_numeric() {
                continue;
            }
            let samples = mdp.samples(&solution, seed, 6);
            let values: Vec<&Rational> = samples.iter().map(|(_, optima)| optima[index].finite().unwrap()).collect();
            let (threshold, mut inquiry) = (values[0] + Rational::from((1, 997)), inquiry(80));
            inquiry.bound = Some(format!("<={threshold}"));
            let partition = solution.partition(&inquiry, &config).unwrap();
            for ((point, _), &value) in samples.iter().zip(&values) {
                let holds_point = |part: &&ratchain::Part| {
                    part.bounds.iter().zip(point).all(|([low, high], at)| low <= at && at <= high)
                };
                for part in
                    partition.parts.iter().filter(holds_point).filter(|part| part.verdict != BoxVerdict::Unknown)
                {
                    assert_eq!(
                        part.verdict == BoxVerdict::Holds,
                        *value <= threshold,
                        "seed {seed}: {property} at {point:?}"
                    );
                    decided += 1;
                }
            }
            assert_eq!(solution.verdict(&inquiry, &config).unwrap().decision, Decision::Sat, "seed {seed}: {property}");
            for maximise in [false, true] {
                (inquiry.maximise, inquiry.precision) = (maximise, 0.02);
                let optimum = solution.optimum(&inquiry, &config).unwrap();
                let (bound, sign) = (optimum.bound.unwrap(), if maximise { 1.0 } else { -1.0 });
                assert!(
                    values.iter().all(|value| sign * (bound - value.to_f64()) >= -1e-15),
                    "seed {seed}: {property}"
                );
                let attained = solution
                    .evaluate(optimum.point.as_ref().unwrap_or_else(|| panic!("seed {seed}: {optimum:?}")))
                    .unwrap()
                    .values
                    .remove(0);
                let [claimed, attained] = [optimum.value.unwrap(), attained].map(|own| own.finite().unwrap().to_f64());
                assert!((claimed - attained).abs() <= 1e-8 * attained, "seed {seed}: {property}");
            }
        }
    }
    assert!(decided > 200, "{decided}");
}
