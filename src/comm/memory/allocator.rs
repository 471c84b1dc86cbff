//! The global allocator, which counts bytes and falls back on the reserves.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::reserve;

/// Wraps an allocator so that running out of memory in a call of this library is an error, and not the end of the process.
///
/// The command and the libraries for C and Python have it. A Rust program chooses its own allocator, so it opts in:
///
/// ```
/// # #[cfg(not(feature = "allocator"))]
/// #[global_allocator]
/// static ALLOCATOR: riemesh::Allocator = riemesh::Allocator(std::alloc::System);
/// # fn main() {}
/// ```
///
/// Without it a call still tests for room as it goes, but it cannot survive an allocation that fails, and only its
/// forecasts keep it to the option `memory-limit`.
#[derive(Debug)]
pub struct Allocator<A = System>(pub A);

#[cfg(feature = "allocator")]
#[global_allocator]
static ALLOCATOR: Allocator = Allocator(System);

static IS_INSTALLED: AtomicBool = AtomicBool::new(false);

/// What a thread has allocated since it was last asked.
#[derive(Clone, Copy)]
pub(super) struct Tally {
    /// Less what it has freed.
    pub bytes: isize,
    pub largest: usize,
}

impl Tally {
    const NOTHING: Self = Self { bytes: 0, largest: 0 };

    pub fn take() -> Self {
        TALLY.replace(Self::NOTHING)
    }
}

thread_local! {
    static TALLY: Cell<Tally> = const { Cell::new(Tally::NOTHING) };
}

pub(super) fn is_installed() -> bool {
    IS_INSTALLED.load(Relaxed)
}

/// Counts a block that had `old` bytes and now has `new` ones.
#[inline(always)]
fn count(old: usize, new: usize) {
    _ = TALLY.try_with(|tally| {
        let Tally { bytes, largest } = tally.get();
        if new > largest && !is_installed() {
            IS_INSTALLED.store(true, Relaxed);
        }
        tally.set(Tally { bytes: bytes.wrapping_add(new as isize - old as isize), largest: largest.max(new) });
    });
}

#[inline(always)]
fn obtain(old: usize, new: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    let mut block = request();
    if block.is_null() {
        block = reserve::spend_on(&request);
    }
    if !block.is_null() {
        count(old, new);
    }
    block
}

// SAFETY: each request goes to the inner allocator as it came, and is repeated only if it has failed, which changes
// nothing. Neither counting nor spending the reserves allocates or unwinds.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Allocator<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        obtain(0, layout.size(), || unsafe { self.0.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        obtain(0, layout.size(), || unsafe { self.0.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        obtain(layout.size(), size, || unsafe { self.0.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        unsafe { self.0.dealloc(block, layout) }
    }
}
