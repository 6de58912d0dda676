//! A race that is decided by counted work, so its winner is the same on any number of threads.
//!
//! Each runner has a mark, which only rises and depends on that runner's own work alone. The one that ends with the
//! lowest mark wins. No runner gets far ahead of the lowest, and one stops once it cannot win.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

/// A runner may go on while its mark is within this factor of the lowest.
const MOST_LEAD: f64 = 1.2;
/// Work is granted in steps of this share of what has been spent, and at least so many nanoseconds.
const RATION_SHARE: f64 = 0.08;
const LEAST_RATION: f64 = 30_000.0;
/// A projection can be far too high, so it counts in full only up to this many times what has been spent.
/// Of a further factor, this power counts.
const TRUSTED_PROJECTION: f64 = 10.0;
const TRUST_BEYOND: f64 = 0.25;

/// Projects the cost of an elimination: the states that are left will cost what the latest did.
pub(super) struct Pace {
    pub(super) eliminated: Arc<AtomicU64>,
    states: f64,
    pub(super) spent: f64,
    /// Work and states, at the last two times that the work had doubled.
    milestones: [(f64, f64); 2],
}

impl Pace {
    pub(super) fn new(states: usize) -> Self {
        Self { eliminated: Arc::default(), states: states as f64, spent: 0.0, milestones: Default::default() }
    }

    pub(super) fn share_done(&self) -> f64 {
        self.eliminated.load(Ordering::Relaxed) as f64 / self.states
    }

    /// Counts what is `lacking` and a further ration as spent. Returns that ration, and the projection.
    pub(super) fn grant(&mut self, lacking: f64) -> (f64, f64) {
        let (ration, done) =
            (LEAST_RATION.max(RATION_SHARE * self.spent), self.eliminated.load(Ordering::Relaxed) as f64);
        self.spent += lacking + ration;
        if self.spent >= 2.0 * self.milestones[1].0 {
            self.milestones = [self.milestones[1], (self.spent, done)];
        }
        let (earlier, done_earlier) = self.milestones[0];
        let rest = (self.states - done - 1.0).max(0.0) * (self.spent - earlier) / (done - done_earlier + 1.0);
        let (projection, trusted) = (self.spent + rest, TRUSTED_PROJECTION * self.spent);
        (ration, projection.min(trusted * (projection / trusted).powf(TRUST_BEYOND)))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Waiting,
    Running,
    Out,
}

struct Board {
    lanes: Vec<(f64, Status)>,
    /// The mark and the lane of the best that has ended. At first it is the budget, in no lane.
    best: (f64, usize),
}

pub(super) struct Race {
    board: Mutex<Board>,
    changed: Condvar,
    threads: usize,
}

impl Race {
    /// With a first mark for each lane.
    pub(super) fn new(marks: impl Iterator<Item = f64>, budget: f64, threads: usize) -> Arc<Self> {
        let board = Board { lanes: marks.map(|mark| (mark, Status::Waiting)).collect(), best: (budget, usize::MAX) };
        Arc::new(Self { board: Mutex::new(board), changed: Condvar::new(), threads })
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Raises a lane's mark, and waits for its turn. Returns whether it can still win.
    pub(super) fn advance(&self, lane: usize, mark: f64) -> bool {
        let mut board = self.board();
        let mark = mark.max(board.lanes[lane].0);
        board.lanes[lane] = (mark, Status::Waiting);
        self.changed.notify_all();
        while (mark, lane) < board.best {
            let others = || board.lanes.iter().filter(|other| other.1 != Status::Out);
            let has_thread = others().filter(|other| other.1 == Status::Running).count() < self.threads;
            if has_thread && others().all(|other| mark <= MOST_LEAD * other.0) {
                board.lanes[lane].1 = Status::Running;
                return true;
            }
            board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        false
    }

    /// Takes a lane out of the race.
    pub(super) fn leave(&self, lane: usize, has_ended: bool) {
        let mut board = self.board();
        let own = (board.lanes[lane].0, lane);
        if has_ended && own < board.best {
            board.best = own;
        }
        board.lanes[lane].1 = Status::Out;
        self.changed.notify_all();
    }

    /// The best so far.
    pub(super) fn winner(&self) -> Option<usize> {
        Some(self.board().best.1).filter(|&lane| lane != usize::MAX)
    }
}

/// Takes a lane out when it is dropped, so that not even a panic leaves the others waiting.
pub(super) struct Presence(pub(super) Arc<Race>, pub(super) usize);

impl Drop for Presence {
    fn drop(&mut self) {
        self.0.leave(self.1, false);
    }
}
