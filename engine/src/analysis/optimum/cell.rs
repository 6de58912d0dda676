//! One box of the search, and the best bound on its score.

use super::landscape::{Landscape, Shares};
use super::lifting::{Lifted, Lifting, Purpose};
use super::quotient::Quotient;
use crate::base::Result;
use ratchain_algebra::interval::{self, Interval};
use ratchain_algebra::{Net, Ranges};
use std::sync::{Arc, OnceLock};

/// Doubles have no digits left for a narrower box.
const NARROWEST: f64 = 1.0 / (1u64 << 48) as f64;
/// A net is made afresh at most once in this many halvings.
const HALVINGS_BETWEEN_NETS: u8 = 6;
const MOST_PATIENCE: f64 = 16.0;
/// Larger chains start each box's iteration afresh, to spare the memory.
const MOST_REMEMBERED_STATES: usize = 256;
/// Interval arithmetic on a value and its slopes, in nanoseconds for each operation of the circuit.
const NANOS_PER_INTERVAL: u64 = 25;

#[derive(Clone)]
pub(super) struct Cell {
    pub(super) bound: f64,
    pub(super) shares: Shares,
    /// The sides that may fail here.
    open: Vec<u32>,
    /// Of this box or one around it, and the halvings since it was exact.
    pub(super) net: Option<(Arc<Net>, u8)>,
    /// Lifting is dropped once it has lost to the slopes, whose gap shrinks faster.
    lifts: bool,
    /// The bounds on its states, or on those of a box around it.
    lifted: Option<Arc<[f64]>>,
    /// Halvings until the slopes, which were far too loose, are tried again.
    patience: u8,
    /// Where to cut it; `None` if it cannot be cut.
    pub(super) axis: Option<usize>,
    /// A promising point.
    pub(super) hint: Vec<f64>,
}

impl Cell {
    pub(super) fn whole(landscape: &Landscape<'_>) -> Self {
        let open = (0..landscape.sides.len() as u32).collect();
        Self {
            bound: f64::INFINITY,
            shares: landscape.whole(),
            open,
            net: None,
            lifts: true,
            lifted: None,
            patience: 0,
            axis: None,
            hint: Vec::new(),
        }
    }

    pub(super) fn halves(self, axis: usize) -> [Self; 2] {
        let (mut lower, mut upper) = (self.clone(), self);
        let middle = lower.shares[axis][0].midpoint(lower.shares[axis][1]);
        (lower.shares[axis][1], upper.shares[axis][0]) = (middle, middle);
        [lower, upper]
    }
}

pub(super) struct Bounder<'a> {
    landscape: &'a Landscape<'a>,
    sign: f64,
    lifting: Option<Lifting<'a>>,
    pub(super) quotient: Option<Quotient>,
    /// Made when a box first needs it.
    ranges: OnceLock<ratchain_algebra::Result<Ranges>>,
    sides: Vec<Ranges>,
    operations: u64,
    /// The parameters that the function or a side reads.
    pub(super) axes: Vec<usize>,
}

/// The mean value form of a function: its value at the centre of a box, and its gradient over the box.
struct MeanValueForm {
    value: Interval,
    gradient: Vec<Interval>,
}

impl MeanValueForm {
    fn new(value: Interval, gradient: Vec<Interval>, sign: f64) -> Self {
        Self { value, gradient: gradient.into_iter().map(|slope| interval::with_sign(slope, sign)).collect() }
    }

    fn plus(&self, factor: f64, other: &Self) -> Self {
        let add = |(a, b): (&Interval, &Interval)| interval::add(*a, interval::mul([factor; 2], *b));
        Self {
            value: add((&self.value, &other.value)),
            gradient: self.gradient.iter().zip(&other.gradient).map(add).collect(),
        }
    }

    /// `offsets` are the box less its centre.
    fn upper(&self, offsets: &[Interval]) -> f64 {
        let terms = self.gradient.iter().zip(offsets).map(|(slope, offset)| interval::mul(*slope, *offset));
        terms.fold(self.value, interval::add)[1]
    }
}

impl<'a> Bounder<'a> {
    pub(super) fn new(landscape: &'a Landscape<'a>, sign: f64, lifts: bool) -> Result<Self> {
        let lifting = landscape
            .linear
            .filter(|_| lifts)
            .map(|linear| Lifting::new(linear, &landscape.domain.region))
            .transpose()?
            .flatten();
        let sides =
            landscape.sides.iter().map(|side| Ranges::new(&side.circuit)).collect::<ratchain_algebra::Result<_>>()?;
        let circuits = landscape.sides.iter().map(|side| &side.circuit).chain([&landscape.circuit]);
        let read = circuits
            .flat_map(|circuit| circuit.nodes())
            .filter_map(|node| if let ratchain_algebra::Node::Parameter(index) = node { Some(index) } else { None });
        let (whole, operations) = (landscape.whole(), landscape.circuit.operation_count() + 20);
        let axes = read
            .filter(|&axis| whole[axis][1] > 0.0)
            .collect::<std::collections::BTreeSet<usize>>()
            .into_iter()
            .collect();
        Ok(Self { landscape, sign, lifting, quotient: None, ranges: OnceLock::new(), sides, operations, axes })
    }

    /// Bounds the slopes by this circuit from now on, if it is shorter than the landscape's.
    pub(super) fn offer_circuit(&mut self, circuit: &ratchain_algebra::Circuit) {
        if circuit.operation_count() < self.landscape.circuit.operation_count() {
            (self.ranges, self.operations) = (Ranges::new(circuit).into(), circuit.operation_count() + 20);
        }
    }

    fn ranges(&self) -> Result<&Ranges> {
        self.ranges.get_or_init(|| Ranges::new(&self.landscape.circuit)).as_ref().map_err(|error| error.clone().into())
    }

    /// Drops the sides that hold on the whole box. Returns whether any point may be left.
    fn settle_sides(&self, cell: &mut Cell, region: &[[f64; 2]], work: &mut u64) -> bool {
        let mut is_possible = true;
        cell.open.retain(|&number| {
            let (side, ranges) = (&self.landscape.sides[number as usize], &self.sides[number as usize]);
            let [least, most] = side.slack([false, true].map(|upper| ranges.bound(&mut region.to_vec(), upper)));
            (is_possible, *work) = (
                is_possible && most >= 0.0,
                *work + 4 * NANOS_PER_INTERVAL * (side.circuit.nodes().len() + region.len()) as u64,
            );
            least < 0.0
        });
        is_possible
    }

    fn by_net(&self, quotient: &Quotient, cell: &mut Cell, precision: f64, work: &mut u64) {
        let inherited = cell.net.take().map(|(net, age)| (net.within(&cell.shares), age.saturating_add(1)));
        let is_sharp = |(net, age): &(Net, u8)| {
            *age < HALVINGS_BETWEEN_NETS || Quotient::peak(net, self.sign).blur <= precision / 8.0
        };
        let (net, age) = inherited.filter(is_sharp).unwrap_or_else(|| (quotient.net(self.landscape, &cell.shares), 0));
        let peak = Quotient::peak(&net, self.sign);
        net.place(peak.point).for_each(|(parameter, share)| cell.hint[parameter] = share);
        *work += net.points().len() as u64 * quotient.0[0].total_degree().max(quotient.0[1].total_degree());
        (cell.bound, cell.net) = (cell.bound.min(peak.bound), Some((Arc::new(net), age)));
    }

    /// The bound, and for each parameter how much of it comes from states that disagree on that parameter.
    fn by_lifting(
        &self,
        lifting: &Lifting<'_>,
        cell: &mut Cell,
        cutoff: f64,
        precision: f64,
        work: &mut u64,
    ) -> Option<(f64, Vec<f64>)> {
        let purpose = Purpose { upper: self.sign > 0.0, precision, cutoff: self.sign * cutoff };
        let Lifted { bound, values, losses } =
            lifting.bound(&cell.shares, purpose, cell.lifted.take().as_deref(), work)?;
        cell.lifted = (1..=MOST_REMEMBERED_STATES).contains(&values.len()).then(|| values.into());
        for ((hint, ends), [at_low, at_high]) in cell.hint.iter_mut().zip(&cell.shares).zip(&losses) {
            let share = Some(at_low / (at_low + at_high)).filter(|share| share.is_finite()).unwrap_or(0.5);
            *hint = ends[0] + share * (ends[1] - ends[0]);
        }
        Some((self.sign * bound, losses.iter().map(|[at_low, at_high]| at_low.min(*at_high)).collect()))
    }

    /// Where the sides hold, the score is at most itself plus any positive multiples of their slacks. Good multiples
    /// cancel the slopes, so the gap shrinks with the square of the box even where a side cuts it.
    fn by_multipliers(&self, cell: &Cell, region: &[[f64; 2]]) -> Result<f64> {
        let centre: Vec<[f64; 2]> = region.iter().map(|[low, high]| [low.midpoint(*high); 2]).collect();
        let offsets: Vec<Interval> = region.iter().zip(&centre).map(|(side, at)| interval::sub(*side, *at)).collect();
        let ranges = self.ranges()?;
        let mut sum =
            MeanValueForm::new(interval::with_sign(ranges.value(&centre), self.sign), ranges.slopes(region), self.sign);
        for &number in &cell.open {
            let (side, ranges) = (&self.landscape.sides[number as usize], &self.sides[number as usize]);
            let slack = MeanValueForm::new(side.slack(ranges.value(&centre)), ranges.slopes(region), side.sign);
            let cancelling = sum.gradient.iter().zip(&slack.gradient).map(|(a, b)| -(a[0] + a[1]) / (b[0] + b[1]));
            let options: Vec<MeanValueForm> = cancelling
                .filter(|factor| *factor > 0.0 && factor.is_finite())
                .map(|factor| sum.plus(factor, &slack))
                .collect();
            sum = options
                .into_iter()
                .fold(sum, |best, next| if next.upper(&offsets) < best.upper(&offsets) { next } else { best });
        }
        Ok(sum.upper(&offsets))
    }

    /// Fixes the monotone parameters at their better ends. Returns the bound, and how unsure each parameter leaves it;
    /// `None` if the score goes on rising outside the box.
    fn by_slopes(&self, cell: &mut Cell, region: &[[f64; 2]]) -> Result<Option<(f64, Vec<f64>)>> {
        let mut face = region.to_vec();
        let (bound, slopes) = self.ranges()?.bound_with_slopes(&mut face, self.sign > 0.0);
        for &axis in self.axes.iter().filter(|&&axis| cell.open.is_empty() && face[axis] != region[axis]) {
            let [low, high] = cell.shares[axis];
            let end = if face[axis][0] == region[axis][0] { low } else { high };
            if low < high
                && self.landscape.sides.is_empty()
                && 0.0 < end
                && end < 1.0
                && slopes[axis][0] * slopes[axis][1] > 0.0
            {
                return Ok(None);
            }
            (cell.shares[axis], cell.hint[axis]) = ([end; 2], end);
        }
        let doubts = slopes.iter().zip(&face).map(|([least, most], [low, high])| (most - least) * (high - low));
        Ok(Some((self.sign * bound, doubts.collect())))
    }

    /// The cell with its bound, which is refined no further than `cutoff`; `None` if it cannot hold the optimum.
    /// `work` counts rough nanoseconds.
    pub(super) fn refine(&self, mut cell: Cell, cutoff: f64, precision: f64, work: &mut u64) -> Result<Option<Cell>> {
        let region = self.landscape.enclose(&cell.shares);
        if !self.settle_sides(&mut cell, &region, work) {
            return Ok(None);
        }
        cell.hint = cell.shares.iter().map(|[low, high]| low.midpoint(*high)).collect();
        let (mut lifted, mut doubts) = (f64::INFINITY, Vec::new());
        match (&self.quotient, self.lifting.as_ref().filter(|_| cell.lifts)) {
            (Some(quotient), _) => self.by_net(quotient, &mut cell, precision, work),
            (_, Some(lifting)) => {
                (lifted, doubts) =
                    self.by_lifting(lifting, &mut cell, cutoff, precision, work).unwrap_or((lifted, doubts))
            }
            _ => {}
        }
        cell.bound = cell.bound.min(lifted);
        cell.patience = cell.patience.saturating_sub(1);
        if cell.bound > cutoff && self.quotient.is_none() && cell.patience == 0 {
            *work += NANOS_PER_INTERVAL * self.operations;
            let Some((bound, own_doubts)) = self.by_slopes(&mut cell, &region)? else { return Ok(None) };
            if bound < lifted && cell.open.is_empty() {
                (cell.lifts, doubts) = (cell.lifts && lifted == f64::INFINITY, own_doubts);
            }
            // Each halving of every side divides the slopes' excess by 4, and that of lifting only by 2.
            let lag = ((bound - cutoff) / (lifted - cutoff)).log2().clamp(0.0, 4.0) * self.axes.len() as f64 / 4.0;
            (cell.bound, cell.patience) =
                (cell.bound.min(bound), lag.min(MOST_PATIENCE) as u8 * u8::from(lag.is_finite()));
        }
        if cell.bound > cutoff && !cell.open.is_empty() {
            *work += NANOS_PER_INTERVAL * self.operations;
            cell.bound = cell.bound.min(self.by_multipliers(&cell, &region)?);
        }
        doubts.truncate(if cell.open.is_empty() { usize::MAX } else { 0 });
        let (width, is_informed) =
            (|axis: usize| cell.shares[axis][1] - cell.shares[axis][0], doubts.iter().all(|doubt| doubt.is_finite()));
        let urgency = |axis: usize| (doubts.get(axis).filter(|_| is_informed).copied().unwrap_or(0.0), width(axis));
        let axes = self.axes.iter().copied().filter(|&axis| width(axis) > NARROWEST);
        cell.axis = axes.reduce(|best, next| if urgency(next) > urgency(best) { next } else { best });
        Ok(Some(cell))
    }
}
