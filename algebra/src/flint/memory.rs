//! One way out when memory runs short, in FLINT, GMP or Rust. Left alone, each of them aborts.

use super::paging;
use flint3_sys as sys;
use gmp_mpfr_sys::gmp;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::c_void;
use std::sync::OnceLock;

unsafe extern "C" {
    fn malloc(size: usize) -> *mut c_void;
    fn calloc(count: usize, size: usize) -> *mut c_void;
    fn realloc(old: *mut c_void, size: usize) -> *mut c_void;
    fn free(old: *mut c_void);
}

static HANDLER: OnceLock<fn() -> !> = OnceLock::new();

fn checked<T>(pointer: *mut T, size: usize) -> *mut T {
    if pointer.is_null()
        && size > 0
        && let Some(handler) = HANDLER.get()
    {
        handler();
    }
    pointer
}

extern "C" fn allocate(size: usize) -> *mut c_void {
    // SAFETY: any size is valid.
    paging::advise(checked(unsafe { malloc(size) }, size).cast(), size).cast()
}

extern "C" fn allocate_zeroed(count: usize, size: usize) -> *mut c_void {
    // SAFETY: any sizes are valid.
    checked(unsafe { calloc(count, size) }, count.min(size))
}

unsafe extern "C" fn resize(old: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: FLINT and GMP pass only pointers from the C allocator.
    paging::advise(checked(unsafe { realloc(old, size) }, size).cast(), size).cast()
}

unsafe extern "C" fn resize_for_gmp(old: *mut c_void, _old_size: usize, size: usize) -> *mut c_void {
    // SAFETY: as for `resize`.
    unsafe { resize(old, size) }
}

unsafe extern "C" fn give_up() {
    if let Some(handler) = HANDLER.get() {
        handler();
    }
}

/// Calls `handler` when FLINT, GMP or [`GuardedAllocator`] cannot allocate, or FLINT gives up on a
/// size. The handler must not allocate. Call this once, before any other thread starts.
///
/// This also tunes the C allocator for a process that does nothing but compute.
pub fn on_exhaustion(handler: fn() -> !) {
    if HANDLER.set(handler).is_ok() {
        paging::tune();
        // SAFETY: the replacements wrap the C allocator that both libraries use by default, so
        // blocks allocated earlier stay valid.
        unsafe {
            sys::__flint_set_memory_functions(Some(allocate), Some(allocate_zeroed), Some(resize), Some(free));
            gmp::set_memory_functions(Some(allocate), Some(resize_for_gmp), None);
            sys::flint_set_abort(Some(give_up));
        }
    }
}

/// The system allocator, reporting failure to the handler of [`on_exhaustion`].
#[derive(Debug)]
pub struct GuardedAllocator;

// SAFETY: each method forwards its arguments and its result unchanged.
unsafe impl GlobalAlloc for GuardedAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is `System`'s.
        paging::advise(checked(unsafe { System.alloc(layout) }, layout.size()), layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract is `System`'s.
        paging::advise(checked(unsafe { System.alloc_zeroed(layout) }, layout.size()), layout.size())
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's contract is `System`'s.
        paging::advise(checked(unsafe { System.realloc(old, layout, size) }, size), size)
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is `System`'s.
        unsafe { System.dealloc(old, layout) }
    }
}

/// FLINT keeps spare integers for each thread, and would leak them when a caller's thread ends.
#[inline]
pub(super) fn release_caches_with_thread() {
    struct Release;

    impl Drop for Release {
        fn drop(&mut self) {
            release_thread_caches();
        }
    }

    thread_local!(static RELEASE: Release = const { Release });
    let _ = RELEASE.try_with(|_| ());
}

pub(crate) fn release_thread_caches() {
    // SAFETY: this frees only the calling thread's caches; integers in use stay valid.
    unsafe { sys::flint_cleanup() }
}
