//! Work that other threads can do for the store, which itself belongs to one.
//!
//! While errands are being collected, an operation that needs a costly sum or gcd notes it and fails. The errands
//! then run side by side, their results go into the store's memory, and the operation is tried again.

use super::gcd::Pair;
use super::sum::{Powers, sum_of};
use super::{Base, Store, SumKey};
use crate::budget::{Budget, NANOS_FOR_THREADS};
use crate::error::{Error, Result};
use crate::{Counters, Poly, Workers};
use hashbrown::HashSet;
use rug::Rational;
use std::borrow::Cow;

/// A cheaper operation is done on the spot.
const LEAST_NANOS: f64 = 15_000.0;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Errand {
    Sum(SumKey),
    Gcd(Base, Base),
}

/// An errand, with all that it reads.
enum Task<'a> {
    Sum([Powers<'a>; 2], Cow<'a, Rational>),
    Gcd(Pair<'a>),
}

enum Fruit {
    Sum(Poly),
    Gcd(Option<[Poly; 3]>),
}

/// Each with a guess at its nanoseconds.
#[derive(Default)]
pub(crate) struct Errands(Vec<(Errand, f64)>);

impl Store {
    /// Fails if the errand is left for later.
    #[inline]
    pub(super) fn put_off(&mut self, price: impl FnOnce(&Self) -> f64, errand: impl FnOnce() -> Errand) -> Result<()> {
        let price = if self.errands.is_some() { price(self) } else { 0.0 };
        match &mut self.errands {
            Some(errands) if price >= LEAST_NANOS => {
                errands.0.push((errand(), price));
                Err(Error::OverBudget)
            }
            _ => Ok(()),
        }
    }

    /// Runs `operation` on whatever owns the store. `None` if it has added an errand instead.
    pub(crate) fn attempt<Owner, T>(
        owner: &mut Owner,
        store: impl Fn(&mut Owner) -> &mut Self,
        errands: &mut Errands,
        operation: impl FnOnce(&mut Owner) -> Result<T>,
    ) -> Result<Option<T>> {
        let (earlier, &Counters { memo_hits, gcd_avoided, .. }) = (errands.0.len(), &store(owner).counters);
        store(owner).errands = Some(std::mem::take(errands));
        let outcome = operation(owner);
        let store = store(owner);
        *errands = store.errands.take().unwrap_or_default();
        if errands.0.len() == earlier {
            return outcome.map(Some);
        }
        (store.counters.memo_hits, store.counters.gcd_avoided) = (memo_hits, gcd_avoided);
        Ok(None)
    }

    fn task<'a>(&'a self, errand: &'a Errand) -> Task<'a> {
        match errand {
            Errand::Sum(key) => Task::Sum([&key.0, &key.1].map(|part| self.powers(part)), key.2.rational()),
            Errand::Gcd(a, b) => Task::Gcd(self.pair(*a, *b)),
        }
    }

    /// The work counted is the same on any number of threads.
    pub(crate) fn run_errands(&mut self, Errands(mut errands): Errands, workers: &Workers) -> Result<()> {
        let mut seen = HashSet::new();
        errands.retain(|(errand, _)| seen.insert(errand.clone()));
        let (ring, advance) = (&self.ring, self.budget.advance(errands.len()));
        let work = |task: Task<'_>| {
            let (mut budget, mut counters) = (Budget::of(advance), Counters::default());
            let fruit = workers.check().and_then(|()| match task {
                Task::Sum(parts, ratio) => sum_of(parts, &ratio, ring, &mut budget, &mut counters).map(Fruit::Sum),
                Task::Gcd(pair) => pair.split(&mut budget).map(Fruit::Gcd),
            });
            (fruit, budget.spent(), counters)
        };
        let repays_threads = errands.iter().map(|errand| errand.1).sum::<f64>() >= NANOS_FOR_THREADS;
        let done = workers.map_if(repays_threads, errands.iter().map(|errand| self.task(&errand.0)).collect(), work);
        for ((errand, _), (fruit, spent, counters)) in errands.into_iter().zip(done) {
            if fruit.is_ok() {
                self.budget.spend(spent)?;
                self.counters.absorb(&counters);
            }
            match (errand, fruit) {
                (Errand::Sum(key), Ok(Fruit::Sum(sum))) => _ = self.keep_sum(key, sum)?,
                (Errand::Gcd(a, b), Ok(Fruit::Gcd(parts))) => _ = self.keep_gcd(a, b, parts)?,
                (_, Err(error)) if error != Error::OverBudget => return Err(error),
                // It needs more than its advance, so the budget itself has to decide.
                (Errand::Sum(key), _) => _ = self.add_cofactors(key)?,
                (Errand::Gcd(a, b), _) => _ = self.gcd_of_bases(a, b)?,
            }
        }
        Ok(())
    }
}
