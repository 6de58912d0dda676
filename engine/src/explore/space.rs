//! The states found so far, numbered in order of discovery, and their rows.

use super::expander::Batch;
use super::layout::Packed;
use crate::base::Result;
use crate::chain::{Edge, Rows};

const EMPTY: u32 = 0;
const FIRST_BITS: u32 = 10;

/// Aligned so that one thread's writes share no cache line with what the others read.
#[repr(align(128))]
pub(super) struct Space<S> {
    pub(super) states: Vec<S>,
    pub(super) rows: Rows,
    pub(super) labelling_of: Vec<u32>,
    /// Open addressing by the hash's top `bits`, at most half full. A slot's low `bits` hold a state's
    /// number plus 1, and the others more of its hash, which saves most visits to `states`.
    slots: Vec<u32>,
    bits: u32,
}

impl<S: Packed> Space<S> {
    pub(super) fn new() -> Self {
        Self {
            states: Vec::new(),
            rows: Rows::default(),
            labelling_of: Vec::new(),
            slots: vec![EMPTY; 1 << FIRST_BITS],
            bits: FIRST_BITS,
        }
    }

    /// The first slot to try, and the tag.
    #[inline]
    fn locate(&self, state: &S) -> (usize, u32) {
        let hash = state.mix();
        ((hash >> (64 - self.bits)) as usize, (hash >> 8 & u64::MAX << self.bits) as u32)
    }

    /// Makes room for `more` states, growing fourfold so that few states are placed twice.
    fn reserve(&mut self, more: usize) {
        let wanted = 2 * (self.states.len() + more);
        if wanted <= self.slots.len() {
            return;
        }
        self.bits = (wanted.next_power_of_two().trailing_zeros() + 1).min(32);
        self.slots = Vec::new();
        self.slots = vec![EMPTY; 1 << self.bits];
        let mask = self.slots.len() - 1;
        for (state, number) in self.states.iter().zip(1..) {
            let (mut slot, tag) = self.locate(state);
            while self.slots[slot] != EMPTY {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = tag | number;
        }
    }

    #[inline]
    fn number(&mut self, state: &S) -> u32 {
        let ((mut slot, tag), mask) = (self.locate(state), self.slots.len() - 1);
        loop {
            let entry = self.slots[slot];
            if entry == EMPTY {
                self.states.push(state.clone());
                self.slots[slot] = tag | self.states.len() as u32;
                return self.states.len() as u32 - 1;
            }
            let number = (entry ^ tag) as usize;
            if number <= mask && self.states[number - 1] == *state {
                return number as u32 - 1;
            }
            slot = (slot + 1) & mask;
        }
    }

    pub(super) fn add_initial(&mut self, states: &[S]) {
        self.reserve(states.len());
        states.iter().for_each(|state| _ = self.number(state));
    }

    /// Records the rows of the next states, and numbers their new successors.
    pub(super) fn absorb(&mut self, batch: &Batch<S>) -> Result<()> {
        self.reserve(batch.successors.len());
        // Independent loads overlap their cache misses, which the branching loop below cannot.
        std::hint::black_box(batch.successors.iter().fold(0, |sum, edge| sum ^ self.slots[self.locate(&edge.to).0]));
        let mut successors = batch.successors.iter();
        for &(count, labelling) in &batch.states {
            for Edge { to: state, weight } in successors.by_ref().take(count as usize) {
                let to = self.number(state);
                self.rows.edges.push(Edge { to, weight: *weight });
            }
            self.rows.end_row()?;
            self.labelling_of.push(labelling);
        }
        Ok(())
    }
}
