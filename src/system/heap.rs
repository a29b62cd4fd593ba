//! Makes the first memory of a conversion cheaper. Page by page, getting it is a tenth of a receipt's time.
//!
//! Both functions are for a process that converts one job and ends. Nothing depends on them, so failures are ignored.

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

/// Has the kernel map the heap's next pages in one go, ahead of the thread that will use them.
pub fn map_ahead() {
    // A block this large comes from the top of the heap, and goes back there.
    let block = std::hint::black_box(Vec::<u8>::with_capacity(RECEIPT_BYTES));
    let start = std::ptr::without_provenance_mut(block.as_ptr().addr().next_multiple_of(rustix::param::page_size()));
    drop(block);
    // SAFETY: this advice changes no byte of any memory, and fails where there is none.
    #[allow(unsafe_code)]
    let _ = unsafe { libc::madvise(start, RECEIPT_BYTES, libc::MADV_POPULATE_WRITE) };
}
