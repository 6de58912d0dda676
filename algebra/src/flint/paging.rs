//! Page faults are about a tenth of a short run, and more in a virtual machine. So under glibc the heap
//! grows in large steps, keeps what is freed, and gets huge pages.
#![cfg_attr(not(all(target_os = "linux", target_env = "gnu")), allow(unused))]

use std::ffi::{c_int, c_void};

const M_TRIM_THRESHOLD: c_int = -1;
const M_TOP_PAD: c_int = -2;
const M_MMAP_THRESHOLD: c_int = -3;
const MADV_HUGEPAGE: c_int = 14;
const HUGE_PAGE: usize = 2 << 20;
const HEAP_STEP: usize = 8 << 20;
const LARGE_BLOCK: usize = 128 << 10;

#[cfg(all(target_os = "linux", target_env = "gnu"))]
unsafe extern "C" {
    fn mallopt(parameter: c_int, value: c_int) -> c_int;
    fn madvise(start: *mut c_void, length: usize, advice: c_int) -> c_int;
}

pub(super) fn tune() {
    // Setting one of these stops glibc adapting the other two, so they get its highest values.
    for (parameter, value) in
        [(M_TOP_PAD, HEAP_STEP as c_int), (M_MMAP_THRESHOLD, 32 << 20), (M_TRIM_THRESHOLD, 64 << 20)]
    {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: these only change when the allocator asks the system for memory.
        unsafe {
            mallopt(parameter, value)
        };
    }
    // Even a tiny run touches a hundred pages. A block that is never touched takes the heap up to a huge page.
    let probe = Vec::<u8>::with_capacity(LARGE_BLOCK + 1024);
    let start = advise(probe.as_ptr().cast_mut(), LARGE_BLOCK).addr();
    drop(probe);
    std::mem::forget(std::hint::black_box(Vec::<u8>::with_capacity(start.next_multiple_of(HUGE_PAGE) - start)));
}

#[inline]
pub(super) fn advise(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE_BLOCK && !block.is_null() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this advice changes no contents, and is ignored where nothing is mapped.
        unsafe {
            madvise(block.map_addr(|address| address & !(HUGE_PAGE - 1)).cast(), size + HEAP_STEP, MADV_HUGEPAGE)
        };
    }
    block
}
