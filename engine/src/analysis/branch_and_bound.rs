//! The branch-and-bound loop that splits boxes of parameters, for optima, regions and monotonicity alike.

use crate::base::{Result, named_enum};
use crate::config::Run;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::time::Instant;

/// A round splits up to this many boxes. The number does not depend on the threads, so neither does the result.
const MOST_IN_A_ROUND: usize = 64;

named_enum! {
    /// Why a search over a region ended.
    #[non_exhaustive]
    pub enum StopReason as "reason to stop" {
        /// An optimum's gap is closed, or a partition's undecided boxes are too small to split.
        Precision = "precision",
        /// Enough of the region is decided.
        Coverage = "coverage",
        /// A local search has tried all its starts.
        Restarts = "restarts",
        /// The region is proved to have no valid point.
        NoValidPoint = "no-valid-point",
        /// The time limit was reached.
        TimeLimit = "time-limit",
        /// The limit on boxes was reached.
        BoxLimit = "box-limit",
        /// The remaining boxes are too small to close an optimum's gap.
        Rounding = "rounding",
        /// The value is beyond the range of doubles.
        Overflow = "overflow",
        /// The search was interrupted.
        Interrupt = "interrupt",
    }
}

/// A box that is still open.
pub(super) struct Open<N> {
    pub(super) priority: f64,
    /// Of equal priorities the latest goes first, since it is the smallest box.
    serial: u64,
    pub(super) node: N,
}

impl<N> Ord for Open<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.total_cmp(&other.priority).then(self.serial.cmp(&other.serial))
    }
}

impl<N> PartialOrd for Open<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N> PartialEq for Open<N> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<N> Eq for Open<N> {}

/// The open boxes, with the highest priority on top.
pub(super) type Frontier<N> = BinaryHeap<Open<N>>;

/// What one kind of search does with its boxes.
pub(super) trait BoxSearch: Sync {
    /// A box, with what is known on it.
    type Node: Send;

    /// Bounds new boxes and records those that are decided. Returns the others, each with its priority.
    fn bound(&mut self, nodes: Vec<Self::Node>, open: &mut Frontier<Self::Node>) -> Result<Vec<(f64, Self::Node)>>;

    /// Splits an open box in half.
    fn split(&self, node: Self::Node) -> [Self::Node; 2];

    /// Runs after each round, and says why to stop if the search is over.
    fn after_round(&mut self, open: &Frontier<Self::Node>) -> Result<Option<StopReason>>;

    /// A box whose priority is no higher than this is not worth splitting.
    fn cutoff(&self) -> f64 {
        f64::NEG_INFINITY
    }
}

/// The limits of a search over boxes.
#[derive(Clone, Copy)]
pub(crate) struct BoxLimits {
    pub(crate) deadline: Instant,
    pub(crate) most_boxes: usize,
}

/// Splits the boxes of highest priority, round by round. Returns why it stopped, and the boxes that are still open.
pub(super) fn branch_and_bound<S: BoxSearch>(
    search: &mut S,
    whole: S::Node,
    limits: BoxLimits,
    run: &Run,
) -> Result<(StopReason, Vec<S::Node>)> {
    let mut open = Frontier::new();
    let mut serials = 0..;
    let mut fresh = vec![whole];
    let reason = loop {
        let undecided = search.bound(fresh, &mut open)?.into_iter().zip(&mut serials);
        open.extend(undecided.map(|((priority, node), serial)| Open { priority, serial, node }));
        run.watch.check()?;
        match search.after_round(&open)? {
            Some(reason) => break reason,
            None if open.is_empty() => break StopReason::Precision,
            None if Instant::now() >= limits.deadline => break StopReason::TimeLimit,
            None if open.len() >= limits.most_boxes => break StopReason::BoxLimit,
            None => {}
        }
        let size = (1 + open.len() / 4).min(MOST_IN_A_ROUND);
        let mut round = Vec::new();
        while round.len() < size && open.peek().is_some_and(|top| top.priority > search.cutoff()) {
            round.extend(open.pop().map(|top| top.node));
        }
        fresh = run.workers.map(round, |node| search.split(node)).into_flattened();
    };
    Ok((reason, open.into_iter().map(|entry| entry.node).collect()))
}

/// The lower and the upper half of a box in normalised coordinates.
pub(super) fn halves(unit_box: &[[f64; 2]], axis: usize) -> [Vec<[f64; 2]>; 2] {
    [1, 0].map(|moved_end| {
        let mut half = unit_box.to_vec();
        half[axis][moved_end] = unit_box[axis][0].midpoint(unit_box[axis][1]);
        half
    })
}
