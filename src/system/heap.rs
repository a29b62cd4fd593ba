//! Makes the first memory of a conversion cheaper. Page by page, getting it is a tenth of a receipt's time.
//!
//! These functions are for a process that converts one job and ends. Nothing depends on them, so failures are ignored.

use std::hint::black_box;

use nix::libc;

/// About what a receipt needs.
const RECEIPT_BYTES: usize = 1536 << 10;

/// Has all threads share one heap, which grows in large steps and holds large buffers too. Call it before they start.
pub fn tune() {
    #[cfg(target_env = "gnu")]
    for (parameter, value) in [(libc::M_ARENA_MAX, 1), (libc::M_MMAP_THRESHOLD, 2 << 20), (libc::M_TOP_PAD, 4 << 20)] {
        // SAFETY: these only tune the allocator, and no other thread is using it.
        #[allow(unsafe_code)]
        let _ = unsafe { libc::mallopt(parameter, value) };
    }
}

/// Moves the heap on to the start of a huge page, which costs as much as fifty small ones where the kernel has any.
pub fn start_huge_page() {
    const HUGE_PAGE: usize = 2 << 20;
    let top = top();
    let start = top.next_multiple_of(HUGE_PAGE);
    advise(start, HUGE_PAGE, libc::MADV_HUGEPAGE);
    // What is never touched takes no memory.
    std::mem::forget(black_box(Vec::<u8>::with_capacity(start - top)));
}

/// Has the kernel map the heap's next pages in one go, ahead of the thread that will use them.
pub fn map_ahead() {
    advise(top().next_multiple_of(rustix::param::page_size()), RECEIPT_BYTES, libc::MADV_POPULATE_WRITE);
}

/// A block larger than any hole comes from the top of the heap, and goes back there.
fn top() -> usize {
    let block = black_box(Vec::<u8>::with_capacity(132 << 10));
    block.as_ptr().addr()
}

fn advise(start: usize, bytes: usize, advice: libc::c_int) {
    // SAFETY: neither advice that is given here changes a byte of any memory, and both fail where there is none.
    #[allow(unsafe_code)]
    let _ = unsafe { libc::madvise(std::ptr::without_provenance_mut(start), bytes, advice) };
}
