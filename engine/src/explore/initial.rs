//! The states that satisfy `init ... endinit`: backtracking over the variables, with bounds to rule out whole ranges.

use super::code::Compiled;
use super::index::all_hold;
use super::intervals::{Ranges, surely_fails};
use super::layout::{Layout, Packed};
use crate::base::{Error, Limits, Result, Watch};
use crate::model::expr::Expr;
use crate::model::program::Program;

/// The search may try this many values for each state that the limit allows.
const TRIES_PER_STATE: u64 = 4;
/// Bounds cost about as much as trying this many valuations.
const MOST_TRIED_BLINDLY: u64 = 256;

fn width((low, high): (i64, i64)) -> u64 {
    high.abs_diff(low).saturating_add(1)
}

/// By variable, the conjuncts that read it.
struct Pruner<'a>(Vec<Vec<&'a Expr>>);

impl Pruner<'_> {
    fn rules_out(&self, variable: usize, range: (i64, i64), ranges: &mut Ranges) -> bool {
        let before = std::mem::replace(&mut ranges[variable], range);
        let fails = self.0[variable].iter().any(|conjunct| surely_fails(conjunct, ranges));
        ranges[variable] = before;
        fails
    }

    /// Cuts from both ends of a variable's range what the bounds rule out. Returns whether anything is left.
    fn shave(&self, variable: usize, ranges: &mut Ranges) -> bool {
        for is_upper in [false, true] {
            let (low, high) = ranges[variable];
            let from_end = |count: u64| match is_upper {
                true => (high.wrapping_sub_unsigned(count), high),
                false => (low, low.wrapping_add_unsigned(count)),
            };
            if self.rules_out(variable, (low, high), ranges) {
                return false;
            }
            let (mut cut, mut kept) =
                (0, if self.rules_out(variable, from_end(0), ranges) { high.abs_diff(low) } else { 0 });
            while cut < kept {
                let middle = cut.midpoint(kept);
                (cut, kept) =
                    if self.rules_out(variable, from_end(middle), ranges) { (middle + 1, kept) } else { (cut, middle) };
            }
            ranges[variable] = if is_upper { (low, from_end(cut).0) } else { (from_end(cut).1, high) };
        }
        true
    }

    /// Whether a solution may be left, judging by the variables from `first` on.
    fn admits(&self, first: usize, ranges: &mut Ranges) -> bool {
        (first..ranges.len()).all(|variable| {
            (variable > first && width(ranges[variable]) <= MOST_TRIED_BLINDLY) || self.shave(variable, ranges)
        })
    }
}

pub(super) fn initial_states<S: Packed>(
    program: &Program,
    layout: &Layout,
    limits: &Limits,
    watch: &Watch,
) -> Result<Vec<S>> {
    let mut state = S::zero(layout.words);
    let Some(condition) = &program.initial else {
        program
            .variables
            .iter()
            .zip(&layout.fields)
            .for_each(|(variable, field)| field.set(state.as_mut(), variable.initial));
        return Ok(vec![state]);
    };
    let (count, mut whole) = (program.variables.len(), super::intervals::declared_ranges(program));
    // `checks[n]` holds the conjuncts that the first `n` variables decide.
    let mut checks: Vec<Vec<Compiled<'_>>> = (0..=count).map(|_| Vec::new()).collect();
    let mut pruner = Pruner(vec![Vec::new(); count]);
    for conjunct in condition.conjuncts() {
        let variables = conjunct.variables();
        variables.iter().for_each(|&variable| pruner.0[variable].push(conjunct));
        checks[variables.last().map_or(0, |last| last + 1)].push(Compiled::new(conjunct, layout, limits));
    }
    let is_possible = all_hold(&checks[0], state.as_ref())?
        && (0..count).rev().chain(0..count).all(|variable| pruner.shave(variable, &mut whole));
    // By variable, the number of valuations of the later ones.
    let mut below = vec![1u64; count];
    (1..count).rev().for_each(|variable| below[variable - 1] = below[variable].saturating_mul(width(whole[variable])));

    let (mut found, mut ranges, mut tries) =
        (Vec::from_iter((is_possible && count == 0).then(|| state.clone())), whole.clone(), 0);
    let mut untried: Vec<(usize, (i64, i64))> =
        whole.first().filter(|_| is_possible).map(|&range| (0, range)).into_iter().collect();
    while let Some((variable, (low, high))) = untried.pop() {
        tries += 1;
        watch.check()?;
        limits.check_states(found.len()).map_err(|error| error.at(&condition.span))?;
        let too_long =
            |error: Error| error.at(&condition.span).note("this counts the valuations tried against the condition");
        limits.check_states((tries / (TRIES_PER_STATE + count as u64)) as usize).map_err(too_long)?;
        ranges[variable] = (low, high);
        if !pruner.0[variable].is_empty() && below[variable].saturating_mul(width((low, high))) > MOST_TRIED_BLINDLY {
            ranges[variable + 1..].copy_from_slice(&whole[variable + 1..]);
            if !pruner.admits(variable, &mut ranges) {
                continue;
            }
        }
        let (low, high) = ranges[variable];
        if low < high {
            let middle = low.wrapping_add_unsigned(high.abs_diff(low) / 2);
            untried.extend([(variable, (middle + 1, high)), (variable, (low, middle))]);
            continue;
        }
        layout.fields[variable].set(state.as_mut(), low);
        match whole.get(variable + 1) {
            _ if !all_hold(&checks[variable + 1], state.as_ref())? => {}
            Some(&range) => untried.push((variable + 1, range)),
            None => found.push(state.clone()),
        }
    }
    if found.is_empty() { Err(condition.span.error("no state satisfies the initial condition")) } else { Ok(found) }
}
