//! Rigorous bounds on a circuit over a box, in doubles that are rounded outwards.
//!
//! Plain intervals are loose, since `p` and `1-p` each take their worst value. So the derivatives are
//! enclosed too. Where one keeps its sign, the extreme lies on a face and that parameter is fixed there;
//! the rest is bounded by the mean value theorem, whose gap shrinks with the square of the box.

use super::Circuit;

use crate::error::Result;
use crate::interval::{EVERYTHING, Interval, add, around, div, mul, sub};
use crate::tape::{Numbers, Product, Schedule, UNIT_SLOT};
use rug::Rational;

/// Fixing some parameters can show that others are monotone, but seldom more often than this.
const MOST_ROUNDS: usize = 4;

struct Intervals;

impl Numbers for Intervals {
    type Value = Interval;

    fn exact(&mut self, value: &Rational) -> Result<Interval> {
        Ok(around(value))
    }

    #[inline]
    fn sum(&mut self, products: &[Product], slots: &[Interval]) -> Result<Interval> {
        let product = |&[a, b]: &Product| {
            if a == UNIT_SLOT { slots[b as usize] } else { mul(slots[a as usize], slots[b as usize]) }
        };
        Ok(products.iter().map(product).reduce(add).unwrap_or_default())
    }

    fn invert(&mut self, value: &Interval) -> Result<Interval> {
        Ok(div([1.0; 2], *value))
    }
}

/// A schedule, and its slots with the constants in place.
struct Prepared(Schedule, Vec<Interval>);

impl Prepared {
    fn new(circuit: &Circuit) -> Result<Self> {
        let schedule = Schedule::new(&circuit.0);
        let slots = schedule.slots(&mut Intervals)?;
        Ok(Self(schedule, slots))
    }

    fn on(&self, region: &[Interval]) -> Vec<Interval> {
        let (schedule, mut slots) = (&self.0, self.1.clone());
        schedule.parameters.iter().for_each(|&(slot, index)| slots[slot as usize] = region[index as usize]);
        self.0.run(&mut Intervals, &mut slots, || Ok(())).expect("intervals never fail");
        schedule.outputs.iter().map(|&slot| slots[slot as usize]).collect()
    }
}

/// Bounds on the first output of a circuit. A box has a `[low, high]` for each parameter.
pub struct Ranges {
    value: Prepared,
    with_slopes: Prepared,
    is_read: Vec<bool>,
}

impl Ranges {
    /// Prepares the output and its derivatives.
    pub fn new(circuit: &Circuit) -> Result<Self> {
        let (circuit, all) = (circuit.select(&[0]), (0..circuit.ring().arity()).collect::<Vec<usize>>());
        let (value, with_slopes) = (Prepared::new(&circuit)?, Prepared::new(&circuit.with_derivatives(&all)?)?);
        let mut is_read = vec![false; all.len()];
        value.0.parameters.iter().for_each(|&(_, index)| is_read[index as usize] = true);
        Ok(Self { value, with_slopes, is_read })
    }

    /// Doubles that enclose `[low, high]`.
    pub fn enclose(low: &Rational, high: &Rational) -> [f64; 2] {
        [around(low)[0], around(high)[1]]
    }

    /// Whether the output can vary with this parameter.
    pub fn depends_on(&self, parameter: usize) -> bool {
        self.is_read[parameter]
    }

    /// Bounds on the output by plain intervals.
    pub fn value(&self, region: &[[f64; 2]]) -> [f64; 2] {
        self.value.on(region)[0]
    }

    /// For each parameter, bounds on the partial derivative over the box.
    pub fn slopes(&self, region: &[[f64; 2]]) -> Vec<[f64; 2]> {
        self.with_slopes.on(region).split_off(1)
    }

    /// A number that the output does not pass on the box: from above if `upper`, else from below. It is
    /// endless where there may be a pole. The box shrinks to a face that holds the extreme.
    pub fn bound(&self, region: &mut [[f64; 2]], upper: bool) -> f64 {
        self.bound_with_slopes(region, upper).0
    }

    /// The same, and bounds on the partial derivatives over what is left of the box.
    pub fn bound_with_slopes(&self, region: &mut [[f64; 2]], upper: bool) -> (f64, Vec<[f64; 2]>) {
        let (side, mut ranges) = (usize::from(upper), self.with_slopes.on(region));
        if !ranges[0].iter().all(|end| end.is_finite()) {
            return (EVERYTHING[side], ranges.split_off(1));
        }
        for _ in 0..MOST_ROUNDS {
            let mut has_shrunk = false;
            for (interval, slope) in region.iter_mut().zip(&ranges[1..]) {
                if interval[0] < interval[1] && (slope[0] >= 0.0 || slope[1] <= 0.0) {
                    (*interval, has_shrunk) = ([interval[usize::from((slope[0] >= 0.0) == upper)]; 2], true);
                }
            }
            if !has_shrunk {
                break;
            }
            ranges = self.with_slopes.on(region);
        }
        // Baumann's centre, which makes this end of the mean value form as tight as it can be.
        let centre = |(&[low, high], &[least, most]): (&Interval, &Interval)| {
            let share = if upper { most } else { -least } / (most - least);
            [(low + (high - low) * if share.is_nan() { 0.5 } else { share }).clamp(low, high); 2]
        };
        let centre: Vec<Interval> = region.iter().zip(&ranges[1..]).map(centre).collect();
        let varying = region.iter().zip(&centre).zip(&ranges[1..]).filter(|(([low, high], _), _)| low < high);
        let spread = varying.map(|((&interval, at), &slope)| mul(slope, sub(interval, *at)));
        let by_slopes = spread.fold(self.value.on(&centre)[0], add)[side];
        (if upper { by_slopes.min(ranges[0][1]) } else { by_slopes.max(ranges[0][0]) }, ranges.split_off(1))
    }
}
