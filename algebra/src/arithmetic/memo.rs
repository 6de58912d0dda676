//! Hash-consing of values, and a cache of sums and products by pair, as in packages for decision diagrams.
//!
//! Equal values become one allocation, so an address identifies an operand. The paper has no such cache.

use hashbrown::{DefaultHashBuilder, HashSet, HashTable};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

/// The tables keep their values alive, so they are emptied when they hold about this much.
const MOST_BYTES: usize = 16 << 20;
const BYTES_PER_ENTRY: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Add,
    Multiply,
}

#[derive(Debug)]
pub(super) struct Memo<T> {
    values: HashSet<Rc<T>>,
    /// For each operation, two operands and their result. Holding the operands keeps their addresses from being reused.
    results: [HashTable<[Rc<T>; 3]>; 2],
    hasher: DefaultHashBuilder,
    bytes: usize,
}

/// Both operations commute, so the lower address comes first.
fn key<T>(a: &Rc<T>, b: &Rc<T>) -> (usize, usize) {
    let [a, b] = [a, b].map(|operand| Rc::as_ptr(operand).addr());
    (a.min(b), a.max(b))
}

impl<T: Eq + Hash> Memo<T> {
    pub(super) fn new() -> Self {
        Self { values: HashSet::new(), results: Default::default(), hasher: DefaultHashBuilder::default(), bytes: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.values.clear();
        self.results.iter_mut().for_each(HashTable::clear);
        self.bytes = 0;
    }

    /// The one allocation for values that equal this one. `bytes` is the memory that a new value keeps alive.
    pub(super) fn intern(&mut self, value: Rc<T>, bytes: usize) -> Rc<T> {
        if self.bytes > MOST_BYTES {
            self.clear();
        }
        let before = self.values.len();
        let unique = self.values.get_or_insert(value).clone();
        self.bytes += (self.values.len() - before) * (size_of::<T>() + bytes);
        unique
    }

    #[inline]
    pub(super) fn result(&self, operation: Operation, a: &Rc<T>, b: &Rc<T>) -> Option<Rc<T>> {
        let wanted = key(a, b);
        let entry =
            self.results[operation as usize].find(self.hasher.hash_one(wanted), |[a, b, _]| key(a, b) == wanted);
        entry.map(|[_, _, result]| result.clone())
    }

    pub(super) fn remember(&mut self, operation: Operation, entry: [&Rc<T>; 3]) {
        let hash = |[a, b, _]: &[Rc<T>; 3]| self.hasher.hash_one(key(a, b));
        let entry = entry.map(Rc::clone);
        self.results[operation as usize].insert_unique(hash(&entry), entry, hash);
        self.bytes += BYTES_PER_ENTRY;
    }
}
