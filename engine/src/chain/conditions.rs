//! The conditions that hold in a state, as a sorted list. A DRN file can have a label for each state.

use smallvec::SmallVec;

/// Indexing by a condition's number tells whether it holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Conditions(SmallVec<[u32; 4]>);

impl Conditions {
    /// The conditions that hold, in rising order.
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&condition| condition as usize)
    }

    pub(crate) fn set(&mut self, condition: usize, holds: bool) {
        match (self.0.binary_search(&(condition as u32)), holds) {
            (Ok(position), false) => _ = self.0.remove(position),
            (Err(position), true) => self.0.insert(position, condition as u32),
            _ => {}
        }
    }

    /// Drops the conditions from `count` on.
    pub(crate) fn truncate(&mut self, count: usize) {
        self.0.retain(|condition| (*condition as usize) < count);
    }
}

impl FromIterator<usize> for Conditions {
    fn from_iter<I: IntoIterator<Item = usize>>(conditions: I) -> Self {
        let mut list: SmallVec<[u32; 4]> = conditions.into_iter().map(|condition| condition as u32).collect();
        list.sort_unstable();
        list.dedup();
        Self(list)
    }
}

impl std::ops::Index<usize> for Conditions {
    type Output = bool;

    fn index(&self, condition: usize) -> &bool {
        if self.0.binary_search(&(condition as u32)).is_ok() { &true } else { &false }
    }
}
