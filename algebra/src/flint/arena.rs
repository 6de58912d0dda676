//! Read-only polynomials whose terms live in a bump arena.

use super::Poly;
use super::integer::is_inline;
use bumpalo::Bump;
use flint3_sys as sys;
use std::mem::ManuallyDrop;

/// The size of GMP's header for an integer that does not fit a word.
const LARGE_COEFFICIENT_OVERHEAD: usize = 16;

/// A polynomial whose buffers belong to an arena. It owns only its large coefficients.
struct Resident(ManuallyDrop<Poly>);

impl Resident {
    /// A header that points at copies of the polynomial's buffers in `bump`. The large coefficients are
    /// shared, so only one of the two may be kept.
    fn copy_buffers(poly: &Poly, bump: &Bump) -> sys::fmpz_mpoly_struct {
        let words = poly.term_count() * poly.frame().words_per_exponent(poly.raw.bits);
        // SAFETY: a non-zero polynomial has one packed exponent vector for each term.
        let exponents = unsafe { std::slice::from_raw_parts(poly.raw.exps, words) };
        sys::fmpz_mpoly_struct {
            coeffs: bump.alloc_slice_copy(poly.words()).as_mut_ptr(),
            exps: bump.alloc_slice_copy(exponents).as_mut_ptr(),
            alloc: poly.raw.length,
            ..poly.raw
        }
    }

    fn large_bytes(&self) -> usize {
        let large = self.0.words().iter().filter(|word| !is_inline(**word));
        // SAFETY: each word belongs to this live polynomial.
        large.map(|word| 8 * unsafe { sys::fmpz_size(word) } as usize + LARGE_COEFFICIENT_OVERHEAD).sum()
    }
}

impl Drop for Resident {
    fn drop(&mut self) {
        // SAFETY: the arena outlives its residents, so the coefficients are readable. They and the
        // two handles are dropped once, here, and `Poly::drop` never runs on the arena's buffers.
        unsafe {
            for term in 0..self.0.term_count() {
                sys::fmpz_clear(self.0.raw.coeffs.add(term));
            }
            std::ptr::drop_in_place(&mut self.0.ring);
            std::ptr::drop_in_place(&mut self.0.own_frame);
        }
    }
}

/// A polynomial in an arena.
#[derive(Clone, Copy)]
pub(crate) enum Stored<'a> {
    /// The words of a packed polynomial, long coefficients and all.
    Words(&'a [i64]),
    Flint(&'a Poly),
}

enum Entry {
    /// The words live as long as the arena's `bump`, and never leave the arena with this lifetime.
    Words(&'static [i64]),
    Flint(Box<Resident>),
    Reclaimed,
}

/// # Safety
/// The result must not be used after `bump` is dropped or reset.
unsafe fn copy_words(words: &[i64], bump: &Bump) -> &'static [i64] {
    // SAFETY: a bump allocator never moves or frees a block before it is dropped or reset.
    unsafe { &*std::ptr::from_ref(bump.alloc_slice_copy(words)) }
}

/// Numbered polynomials. A number is never reused.
#[derive(Default)]
pub(crate) struct PolyArena {
    // Declared before `bump`, so that it is dropped first.
    entries: Vec<Entry>,
    bump: Bump,
    /// The other half of the copying collector. It is empty, but its memory is mapped already.
    spare: Bump,
    large_bytes: usize,
}

impl PolyArena {
    /// Copies a packed polynomial into the arena, and returns its number.
    pub(crate) fn push_words(&mut self, words: &[i64]) -> usize {
        // SAFETY: the entry is replaced or dropped before `bump` is reset or dropped.
        self.entries.push(Entry::Words(unsafe { copy_words(words, &self.bump) }));
        self.entries.len() - 1
    }

    /// Moves a non-zero polynomial into the arena, and returns its number.
    pub(crate) fn push(&mut self, poly: Poly) -> usize {
        assert!(!poly.is_zero());
        let raw = Resident::copy_buffers(&poly, &self.bump);
        // SAFETY: the copy now owns the large coefficients. With zeros in their place, dropping
        // `poly` frees only its buffers.
        unsafe { poly.raw.coeffs.write_bytes(0, poly.term_count()) };
        let resident =
            Resident(ManuallyDrop::new(Poly { raw, ring: poly.ring.clone(), own_frame: poly.own_frame.clone() }));
        self.large_bytes += resident.large_bytes();
        self.entries.push(Entry::Flint(Box::new(resident)));
        self.entries.len() - 1
    }

    /// Panics if the polynomial was reclaimed.
    #[inline]
    pub(crate) fn get(&self, number: usize) -> Stored<'_> {
        match &self.entries[number] {
            Entry::Words(words) => Stored::Words(words),
            Entry::Flint(resident) => Stored::Flint(&resident.0),
            Entry::Reclaimed => panic!("the polynomial was reclaimed"),
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.bump.allocated_bytes() - self.bump.chunk_capacity() + self.large_bytes
    }

    /// Copies the live polynomials to a fresh arena, and frees the rest.
    pub(crate) fn retain(&mut self, live: &[bool]) {
        let spare = std::mem::take(&mut self.spare);
        self.move_into(spare, live);
    }

    fn move_into(&mut self, fresh: Bump, live: &[bool]) {
        enum Copied {
            Words(&'static [i64]),
            Flint(sys::fmpz_mpoly_struct),
        }
        assert_eq!(live.len(), self.entries.len());
        // Copying can panic, which frees `fresh`, so no entry points into it until all copies are made.
        let copy = |number: usize| match self.get(number) {
            // SAFETY: `fresh` outlives `copies`, and then becomes the arena's `bump`.
            Stored::Words(words) => Copied::Words(unsafe { copy_words(words, &fresh) }),
            Stored::Flint(poly) => Copied::Flint(Resident::copy_buffers(poly, &fresh)),
        };
        let mut copies = (0..live.len()).filter(|&number| live[number]).map(copy).collect::<Vec<Copied>>().into_iter();
        self.large_bytes = 0;
        for (entry, &is_live) in self.entries.iter_mut().zip(live) {
            match (entry, is_live.then(|| copies.next()).flatten()) {
                (Entry::Flint(resident), Some(Copied::Flint(raw))) => {
                    resident.0.raw = raw;
                    self.large_bytes += resident.large_bytes();
                }
                (entry, Some(Copied::Words(words))) => *entry = Entry::Words(words),
                (entry, _) => *entry = Entry::Reclaimed,
            }
        }
        self.spare = std::mem::replace(&mut self.bump, fresh);
        self.spare.reset();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Ring;

    #[test]
    fn a_failed_collection_leaves_every_polynomial_in_place() {
        let (ring, mut arena) = (Ring::new(["p"]), PolyArena::default());
        let power = |exponent| Poly::variable(&ring, 0).add(&Poly::one(&ring)).pow(exponent).unwrap();
        (1..200).for_each(|exponent| _ = arena.push(power(exponent)));
        fn get(arena: &PolyArena, number: usize) -> &Poly {
            let Stored::Flint(poly) = arena.get(number) else { panic!("it was pushed in FLINT's form") };
            poly
        }
        let (cramped, first) = (Bump::new(), get(&arena, 0).raw.coeffs);
        cramped.set_allocation_limit(Some(4096));
        let collect = std::panic::AssertUnwindSafe(|| arena.move_into(cramped, &[true; 199]));
        assert!(std::panic::catch_unwind(collect).is_err());
        assert_eq!(get(&arena, 0).raw.coeffs, first);
        assert!((1..200).all(|exponent| *get(&arena, exponent as usize - 1) == power(exponent)));
    }
}
