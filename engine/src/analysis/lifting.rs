//! Parameter lifting: each state may choose its own point of a box. That makes an MDP whose optimal value bounds the
//! chain's, and value iteration with outward rounding bounds that in turn. An MDP becomes a game between its scheduler and
//! the parameters.
//!
//! On a box, a state's row is an average of its Bernstein points. For weights such as `p*(1-q)` those are the
//! corners, as in Storm; higher degrees and quotients need no rewriting of the chain.

use super::domain::Domain;
use super::relaxation::{Relaxation, Target};
use crate::base::{Error, Remedy, Result};
use crate::chain::Weight;
use crate::config::Run;
use crate::reduce::{GOAL, INFINITE};
use crate::result::Equations;
use ratchain_algebra::{Fraction, Net, Poly, interval};
use rug::{Complete, Rational};
use std::cmp::Ordering;

/// A row with more choices costs more than its bound is worth.
const MOST_CHOICES: u64 = 1024;
/// Visits only guide the cuts, so a few sweeps will do.
const SWEEPS_FOR_VISITS: usize = 8;
/// A comparison iterates until values change by about this share of the threshold.
const RELATIVE_PRECISION: f64 = 1e-6;

/// A box's halves go on from its bounds, so this share of the way may be left to them.
const SHARE_LEFT: f64 = 0.05;

/// Each node's lower and upper bound on a box, which hold on its halves too. A side that is not known is empty.
pub(super) type Bracket = [Vec<f64>; 2];

/// What a box that is left open passes on.
#[derive(Clone, Default)]
pub(super) struct Hint {
    pub(super) bracket: Option<std::sync::Arc<Bracket>>,
    /// The parameter that widens the bounds most.
    pub(super) axis: Option<usize>,
}

pub(super) struct Lifted {
    pub(super) bound: f64,
    /// Each state's lower bound, which is a warm start for any box inside this one. An upper bound leaves it empty.
    pub(super) values: Vec<f64>,
    /// For each parameter, about what the states would lose if they all had to take its lower end, and its upper end.
    pub(super) losses: Vec<[f64; 2]>,
}

/// The error for a numeric value that has no other bound on a box.
pub(super) fn not_liftable() -> Error {
    let error = Error::input("a proof over a region needs an exact form, since parameter lifting does not apply here");
    error
        .note("lifting takes one system of equations, with no bound on time or steps and no long-run average")
        .with_remedy(Remedy::ExactForm)
}

/// What a bound is wanted for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub(super) upper: bool,
    pub(super) precision: f64,
    /// A bound that does not pass this is as good as any.
    pub(super) cutoff: f64,
}

pub(super) struct Lifting<'a> {
    equations: &'a Equations,
    /// The distinct rows, each with its numerators and last their denominator.
    shapes: Vec<Net>,
    /// For each of the system's rows.
    shape_of: Vec<u32>,
    run: &'a Run,
}

/// Bounds on each weight at each of a net's points, from above if `upper`. `None` if the denominator may change its sign.
fn choices(net: &Net, upper: bool) -> Option<Vec<f64>> {
    let (mut choices, mut sign) = (Vec::new(), None);
    for point in net.points() {
        let (denominator, numerators) = point.split_last()?;
        if point.as_flattened().iter().all(|&end| end == 0.0) {
            // It has no part in the average, and `max` and `min` pass over a NaN.
            choices.extend(numerators.iter().map(|_| f64::NAN));
            continue;
        }
        if (denominator[0] > 0.0) == (denominator[1] < 0.0)
            || *sign.get_or_insert(denominator[0] > 0.0) != (denominator[0] > 0.0)
        {
            return None;
        }
        let is_one = |ends: &[f64; 2]| ends == denominator && ends[0] == ends[1];
        let weight =
            |ends: &[f64; 2]| if is_one(ends) { 1.0 } else { interval::div(*ends, *denominator)[usize::from(upper)] };
        choices.extend(numerators.iter().map(weight));
    }
    sign.map(|_| choices)
}

impl<'a> Lifting<'a> {
    /// `None` where it does not apply: a reward may be negative, or a row has too many parameters.
    pub(super) fn new(equations: &'a Equations, domain: &Domain, run: &'a Run) -> Result<Option<Self>> {
        let (system, region, whole) = (&equations.system, &domain.region, vec![[0.0, 1.0]; domain.region.len()]);
        let in_free_parameters = |weight: &Fraction| match domain.dependents[..] {
            [] => Ok(weight.clone()),
            _ => Ok::<_, Error>(domain.rewrite(&weight.into(), run)?.expand()?),
        };
        let (mut shapes, mut shape_of, mut known) = (Vec::new(), vec![0; system.rows.len()], hashbrown::HashMap::new());
        let (mut row, mut has_negative) = (Vec::<Weight>::new(), hashbrown::HashMap::new());
        for (number, edges) in system.rows.iter().skip(system.states().start as usize) {
            row.clear();
            row.extend(edges.iter().map(|edge| edge.weight));
            if !known.contains_key(&row) {
                let Some(fractions) =
                    row.iter().map(|&weight| equations.weights.known(weight)).collect::<Option<Vec<&Fraction>>>()
                else {
                    return Ok(None);
                };
                let fractions = fractions.into_iter().map(in_free_parameters).collect::<Result<Vec<Fraction>>>()?;
                let mut common = Fraction::integer(equations.weights.ring(), 1);
                for fraction in &fractions {
                    common = common.mul(&fraction.mul(&common)?.denominator().clone().into())?;
                }
                let cleared = fractions
                    .iter()
                    .map(|fraction| fraction.mul(&common))
                    .chain([Ok(common.clone())])
                    .collect::<ratchain_algebra::Result<Vec<_>>>()?;
                let polys: Vec<&Poly> = cleared.iter().map(Fraction::numerator).collect();
                if Net::size(&polys) > MOST_CHOICES {
                    return Ok(None);
                }
                known.insert(row.clone(), shapes.len() as u32);
                shapes.push(Net::new(&polys, region, &whole));
            }
            let shape = known[&row];
            shape_of[number as usize] = shape;
            // Iterating from 0 gives a lower bound only if no value is negative.
            let may_be_negative = |reward: usize| {
                choices(&shapes[shape as usize], false)
                    .is_none_or(|all| all.chunks(row.len()).any(|own| own[reward] < 0.0))
            };
            let reward = edges.iter().position(|edge| edge.to == GOAL).filter(|_| !system.is_distribution);
            if reward
                .is_some_and(|reward| *has_negative.entry((shape, reward)).or_insert_with(|| may_be_negative(reward)))
            {
                return Ok(None);
            }
        }
        Ok((equations.root != INFINITE).then_some(Self { equations, shapes, shape_of, run }))
    }

    pub(super) fn depends_on(&self, parameter: usize) -> bool {
        self.shapes.iter().any(|net| net.variables().contains(&parameter))
    }

    fn nets(&self, unit_box: &[[f64; 2]]) -> Vec<Net> {
        self.shapes.iter().map(|net| net.within(unit_box)).collect()
    }

    fn relax(&self, nets: &[Net], upper: bool) -> Option<Relaxation<'_>> {
        let choices = nets.iter().map(|net| choices(net, upper)).collect::<Option<_>>()?;
        Some(Relaxation { system: &self.equations.system, shape_of: &self.shape_of, choices, upper, run: self.run })
    }

    /// One side's bounds on a box, from those in `hint`.
    fn narrow(&self, nets: &[Net], upper: bool, hint: &Hint, target: Target) -> Option<(Relaxation<'_>, Vec<f64>)> {
        let (relaxation, system) = (self.relax(nets, upper)?, &self.equations.system);
        let ones =
            || (0..system.states().end).map(|node| f64::from(node >= system.states().start)).collect::<Vec<f64>>();
        let start = hint.bracket.as_ref().map(|bracket| &bracket[usize::from(upper)][..]).filter(|own| !own.is_empty());
        let ones = (start.is_none() && upper && system.is_distribution).then(ones);
        let values = relaxation.solve(start.or(ones.as_deref()), target, &mut 0)?;
        Some((relaxation, values))
    }

    /// Without cycles, one sweep needs no start.
    fn hint(&self, bracket: Bracket, axis: Option<usize>) -> Hint {
        Hint { bracket: (!self.equations.system.cycles.is_empty()).then(|| bracket.into()), axis }
    }

    /// For each row of an MDP, whether it may be optimal somewhere on a box.
    pub(super) fn viable_rows(&self, unit_box: &[[f64; 2]], hint: &Hint) -> Option<(Vec<bool>, Hint)> {
        let (system, nets) = (&*self.equations.system, self.nets(unit_box));
        let target = Target {
            tolerance: RELATIVE_PRECISION / 1024.0,
            share: SHARE_LEFT,
            precision: RELATIVE_PRECISION,
            enough: None,
        };
        let narrow = |upper: bool| self.narrow(&nets, upper, hint, target);
        let ((hopeful, best_case), (_, worst_case)) = (narrow(system.maximises())?, narrow(!system.maximises())?);
        let mut is_viable = vec![true; system.rows.len()];
        for (state, row) in system.states().flat_map(|state| system.rows_of(state).map(move |row| (state, row))) {
            let (own, sure) = (hopeful.of_row(row, &best_case), worst_case[state as usize]);
            is_viable[row as usize] = if system.maximises() { own >= sure } else { own <= sure };
        }
        Some((
            is_viable,
            self.hint(if system.maximises() { [worst_case, best_case] } else { [best_case, worst_case] }, None),
        ))
    }

    /// Follows the best choices from the root, and adds up what giving up each would cost.
    fn losses(&self, nets: &[Net], relaxation: &Relaxation<'_>, values: &[f64], arity: usize) -> Vec<[f64; 2]> {
        let (&Relaxation { system, ref choices, upper, .. }, mut losses) = (relaxation, vec![[0.0; 2]; arity]);
        let best_row = |state: u32| {
            let score = |row: u32| relaxation.of_row(row, values) * if system.maximises() { 1.0 } else { -1.0 };
            system
                .rows_of(state)
                .reduce(|best, next| if score(next) > score(best) { next } else { best })
                .unwrap_or(state)
        };
        let taken: Vec<u32> = (0..system.states().end).map(best_row).collect();
        let of = |state: u32| {
            (system.rows.row(taken[state as usize]), self.shape_of[taken[state as usize] as usize] as usize)
        };
        let expectation = |state: u32, point: usize| {
            let (row, shape) = of(state);
            let sum: f64 = row
                .iter()
                .zip(&choices[shape][point * row.len()..])
                .map(|(edge, weight)| weight * values[edge.to as usize])
                .sum();
            (if upper { sum } else { -sum }).max(f64::MIN)
        };
        let (mut best, mut arriving, mut visits) =
            (vec![0; values.len()], vec![0.0; values.len()], vec![0.0; values.len()]);
        for state in system.states() {
            let expectations = (0..nets[of(state).1].points().len()).map(|point| (expectation(state, point), point));
            best[state as usize] = expectations.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |own| own.1);
        }
        arriving[self.equations.root as usize] = 1.0;
        for _ in 0..if system.cycles.is_empty() { 1 } else { SWEEPS_FOR_VISITS } {
            for state in system.states().rev() {
                let ((row, shape), mass) = (of(state), std::mem::take(&mut arriving[state as usize]));
                visits[state as usize] += mass;
                let weights = &choices[shape][best[state as usize] * row.len()..];
                row.iter().zip(weights).for_each(|(edge, weight)| arriving[edge.to as usize] += mass * weight.max(0.0));
            }
        }
        for state in system.states() {
            let (net, point, mut stride) = (&nets[of(state).1], best[state as usize], 1);
            for (&parameter, &extent) in net.variables().iter().zip(net.extents()) {
                let lowest = point - point / stride % extent * stride;
                for (loss, other) in losses[parameter].iter_mut().zip([lowest, lowest + (extent - 1) * stride]) {
                    *loss += visits[state as usize] * (expectation(state, point) - expectation(state, other));
                }
                stride *= extent;
            }
        }
        losses
    }

    /// How the answer compares with `threshold`, if lifting shows that it does so at all valid points of a box.
    pub(super) fn compare(
        &self,
        unit_box: &[[f64; 2]],
        threshold: &Rational,
        hint: &Hint,
    ) -> std::result::Result<Ordering, Hint> {
        let (&Equations { root, negated, .. }, nets) = (self.equations, self.nets(unit_box));
        let levels = interval::around(&if negated { (1u8 - threshold).complete() } else { threshold.clone() });
        let precision = (RELATIVE_PRECISION * threshold.to_f64().abs()).max(f64::MIN_POSITIVE);
        let distance =
            |upper: bool| Some((hint.bracket.as_ref()?[usize::from(upper)].get(root as usize)? - levels[0]).abs());
        let (upper_is_nearer, mut sides) = (distance(true) < distance(false), Vec::new());
        for upper in [upper_is_nearer, !upper_is_nearer] {
            let level = levels[usize::from(!upper)];
            let target =
                Target { tolerance: precision / 1024.0, share: SHARE_LEFT, precision, enough: Some((root, level)) };
            let Some((relaxation, values)) = self.narrow(&nets, upper, hint, target) else { continue };
            if relaxation.has_enough(&values, target) {
                return Ok(if upper == negated { Ordering::Greater } else { Ordering::Less });
            }
            sides.push((relaxation, values));
        }
        let (mut bracket, mut widths) = (Bracket::default(), vec![0.0; unit_box.len()]);
        for (relaxation, values) in sides {
            if unit_box.len() > 1 {
                let losses = self.losses(&nets, &relaxation, &values, unit_box.len());
                widths.iter_mut().zip(losses).for_each(|(width, [at_low, at_high])| *width += at_low + at_high);
            }
            bracket[usize::from(relaxation.upper)] = values;
        }
        let axes = (0..widths.len()).filter(|&axis| widths[axis] > 0.0);
        Err(self.hint(bracket, axes.max_by(|&a, &b| widths[a].total_cmp(&widths[b]))))
    }

    /// A bound on the answer at the valid points of a box. `start` is from a box around it.
    pub(super) fn bound(
        &self,
        unit_box: &[[f64; 2]],
        purpose: Purpose,
        start: Option<&[f64]>,
        work: &mut u64,
    ) -> Option<Lifted> {
        let (Equations { system, negated, .. }, precision) = (self.equations, purpose.precision);
        let (upper, root, cutoff) = (
            purpose.upper != *negated,
            self.equations.root as usize,
            if *negated { 1.0 - purpose.cutoff } else { purpose.cutoff },
        );
        let nets = self.nets(unit_box);
        let relaxation = self.relax(&nets, upper)?;
        *work += relaxation.choices.iter().map(|own| 40 * own.len() as u64 + 200).sum::<u64>();
        *work += 30 * system.rows.edges.len() as u64;
        // A rough bound will do for a box that is far from being ruled out.
        let gap = start.filter(|_| !upper && cutoff.is_finite()).map_or(0.0, |start| cutoff - start[root]);
        let tolerance = (precision / 1024.0).max(gap / 64.0);
        let values = relaxation.solve(
            start.filter(|_| !upper),
            Target { tolerance, share: 0.0, precision, enough: None },
            work,
        )?;
        let value = Some(values[root]).filter(|value| *value < f64::MAX)?;
        let bound = if *negated { interval::sub([1.0; 2], [value; 2])[usize::from(purpose.upper)] } else { value };
        let is_open = if upper { value > cutoff } else { value < cutoff };
        let losses = if is_open { self.losses(&nets, &relaxation, &values, unit_box.len()) } else { Vec::new() };
        Some(Lifted { bound, values: if upper { Vec::new() } else { values }, losses })
    }
}
