//! The changing graph of an elimination: rows of values, and who points where.

use crate::reduce::FIRST_STATE;
use smallvec::SmallVec;

/// Sorted by target.
pub(super) type Row<V> = Vec<(u32, V)>;

pub(super) fn position<V>(row: &Row<V>, target: u32) -> Result<usize, usize> {
    row.binary_search_by_key(&target, |entry| entry.0)
}

#[derive(Clone, Default)]
struct Incoming {
    /// Each source with its version at the time. Taking a row out leaves these stale, which keeps
    /// that cheap even where a state has a million predecessors.
    sources: SmallVec<[(u32, u32); 2]>,
    live: u32,
}

pub(super) struct Matrix<V> {
    rows: Vec<Row<V>>,
    incoming: Vec<Incoming>,
    versions: Vec<u32>,
    pub(super) entries: u64,
}

impl<V> Matrix<V> {
    pub(super) fn new(nodes: usize) -> Self {
        let rows = (0..nodes).map(|_| Vec::new()).collect();
        Self { rows, incoming: vec![Incoming::default(); nodes], versions: vec![0; nodes], entries: 0 }
    }

    pub(super) fn row(&self, state: u32) -> &Row<V> {
        &self.rows[state as usize]
    }

    /// The states with an edge to this one, apart from itself.
    pub(super) fn predecessors(&self, state: u32) -> impl Iterator<Item = u32> + '_ {
        let sources = self.incoming[state as usize].sources.iter();
        sources.filter(|&&(source, version)| self.versions[source as usize] == version).map(|&(source, _)| source)
    }

    pub(super) fn in_degree(&self, state: u32) -> usize {
        self.incoming[state as usize].live as usize
    }

    /// Whether the state's row has been taken out before.
    pub(super) fn was_rewritten(&self, state: u32) -> bool {
        self.versions[state as usize] > 0
    }

    fn link(&mut self, from: u32, to: u32) {
        self.entries += 1;
        if to >= FIRST_STATE && to != from {
            let Incoming { sources, live } = &mut self.incoming[to as usize];
            if sources.len() >= 2 * *live as usize + 4 {
                sources.retain(|&mut (source, version)| self.versions[source as usize] == version);
            }
            sources.push((from, self.versions[from as usize]));
            *live += 1;
        }
    }

    /// Gives a row to a state that has none.
    pub(super) fn put_row(&mut self, state: u32, row: Row<V>) {
        row.iter().for_each(|entry| self.link(state, entry.0));
        self.rows[state as usize] = row;
    }

    pub(super) fn take_row(&mut self, state: u32) -> Row<V> {
        let row = std::mem::take(&mut self.rows[state as usize]);
        self.versions[state as usize] += 1;
        self.entries -= row.len() as u64;
        for &(to, _) in row.iter().filter(|entry| entry.0 >= FIRST_STATE && entry.0 != state) {
            self.incoming[to as usize].live -= 1;
        }
        row
    }

    /// Removes the edges into `state` from the sources that `is_taken` accepts, and moves them to `taken`, which is empty.
    pub(super) fn take_incoming(&mut self, state: u32, is_taken: impl Fn(u32) -> bool, taken: &mut Vec<(u32, V)>) {
        let incoming = &mut self.incoming[state as usize];
        incoming.sources.retain(|&mut (source, version)| {
            let is_live = self.versions[source as usize] == version;
            let row = &mut self.rows[source as usize];
            match position(row, state) {
                Ok(index) if is_live && is_taken(source) => taken.push((source, row.remove(index).1)),
                _ => return is_live,
            }
            false
        });
        incoming.sources.shrink_to_fit();
        incoming.live -= taken.len() as u32;
        self.entries -= taken.len() as u64;
    }

    pub(super) fn row_mut(&mut self, state: u32) -> &mut Row<V> {
        &mut self.rows[state as usize]
    }

    /// Gives a row an entry `blank` for each target of `other` that it lacks. Returns how many those are.
    pub(super) fn cover(&mut self, from: u32, other: &Row<V>, blank: &V) -> usize
    where
        V: Clone,
    {
        let (row, mut missing) = (&self.rows[from as usize], Vec::new());
        let (mut place, is_short) = (0, other.len() * 8 < row.len());
        for &(to, _) in other {
            place += match is_short {
                true => row[place..].partition_point(|entry| entry.0 < to),
                false => row[place..].iter().take_while(|entry| entry.0 < to).count(),
            };
            match row.get(place) {
                Some(entry) if entry.0 == to => place += 1,
                _ => missing.push((place, to)),
            }
        }
        let row = &mut self.rows[from as usize];
        let mut end = row.len();
        row.resize(end + missing.len(), (0, blank.clone()));
        for (earlier, &(place, to)) in missing.iter().enumerate().rev() {
            (place..end).rev().for_each(|old| row.swap(old, old + earlier + 1));
            (row[place + earlier].0, end) = (to, place);
        }
        missing.iter().for_each(|&(_, to)| self.link(from, to));
        missing.len()
    }

    /// Sets an entry from its old value, if it has one. Returns whether the entry is new.
    pub(super) fn update<E>(
        &mut self,
        from: u32,
        to: u32,
        value: impl FnOnce(Option<&V>) -> Result<V, E>,
    ) -> Result<bool, E> {
        let row = &mut self.rows[from as usize];
        match position(row, to) {
            Ok(index) => row[index].1 = value(Some(&row[index].1))?,
            Err(index) => {
                row.insert(index, (to, value(None)?));
                self.link(from, to);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
