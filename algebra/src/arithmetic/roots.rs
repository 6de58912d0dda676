//! Keeps track of the values that may be alive, which are the roots when the store collects garbage.
//!
//! Most values die young. So the latest ones sit in a ring, where a new value takes over the allocation of a dead one,
//! and only those that outlive a turn of the ring are listed for longer.

use std::rc::{Rc, Weak};

const RING_LENGTH: usize = 512;

pub(super) struct Roots<T> {
    young: Vec<Rc<T>>,
    next: usize,
    old: Vec<Weak<T>>,
}

impl<T> Roots<T> {
    pub(super) fn new() -> Self {
        Self { young: Vec::new(), next: 0, old: Vec::new() }
    }

    #[inline]
    pub(super) fn share(&mut self, value: T) -> Rc<T> {
        let place = self.next;
        self.next = (place + 1) % RING_LENGTH;
        match self.young.get_mut(place) {
            None => self.young.push(Rc::new(value)),
            Some(slot) => match Rc::get_mut(slot) {
                Some(dead) => *dead = value,
                None => {
                    if self.old.len() == self.old.capacity() {
                        self.old.retain(|value| value.strong_count() > 0);
                        self.old.reserve(self.old.len() / 2);
                    }
                    self.old.push(Rc::downgrade(slot));
                    *slot = Rc::new(value);
                }
            },
        }
        self.young[place].clone()
    }

    /// The values that someone else still holds.
    pub(super) fn live(&mut self) -> Vec<Rc<T>> {
        self.old.retain(|value| value.strong_count() > 0);
        let young = self.young.iter().filter(|value| Rc::strong_count(value) > 1).cloned();
        young.chain(self.old.iter().filter_map(Weak::upgrade)).collect()
    }
}
