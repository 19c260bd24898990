//! Counts each thread's calls of the allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local!(static HEAP_CALLS: Cell<u64> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes on to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HEAP_CALLS.set(HEAP_CALLS.get() + 1);
        // SAFETY: as above.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HEAP_CALLS.set(HEAP_CALLS.get() + 1);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// Runs some work, and returns how often it allocated or freed.
pub fn count_calls<R>(work: impl FnOnce() -> R) -> (R, u64) {
    let before = HEAP_CALLS.get();
    let result = work();
    (result, HEAP_CALLS.get() - before)
}

/// The same, and fails if it did.
#[track_caller]
pub fn assert_untouched<R>(work: impl FnOnce() -> R) -> R {
    let (result, calls) = count_calls(work);
    assert_eq!(calls, 0, "a tick used the heap");
    result
}

#[test]
#[should_panic(expected = "used the heap")]
fn the_count_sees_an_allocation() {
    assert_untouched(|| std::hint::black_box(Box::new(1)));
}
