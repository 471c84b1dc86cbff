//! What one input costs in memory and in processor time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

const MOST_BYTES: usize = 200_000_000;
/// The driver is instrumented and hardly optimised, so it takes several times as long as the library.
const MOST_SECONDS: f64 = 5.0;

static HELD: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // A null pointer ends the process, and libFuzzer saves the input.
        if HELD.fetch_add(layout.size(), Relaxed) + layout.size() > MOST_BYTES {
            return std::ptr::null_mut();
        }
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        HELD.fetch_sub(layout.size(), Relaxed);
        unsafe { System.dealloc(block, layout) }
    }
}

/// Of the processor, so that a busy machine raises no alarm.
fn seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// Ends the process if `work` takes too long, holds too much, or leaks.
pub fn watch(work: impl Fn()) {
    let kept = || {
        let (held, start) = (HELD.load(Relaxed), seconds());
        work();
        assert!(seconds() - start < MOST_SECONDS, "the input took {:.1} s", seconds() - start);
        HELD.load(Relaxed).saturating_sub(held)
    };
    // What is set up on first use is kept once only.
    assert!(kept() == 0 || kept() == 0, "memory leaks");
}
