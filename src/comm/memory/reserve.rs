//! Address space that running calls hold back, for the allocator to spend when the system has no more.
//!
//! Only a reserve's first page is ever touched, so it takes no physical memory. The table has no lock, as the allocator
//! reads it, and as a lock might be held at a `fork`.
#![allow(unsafe_code)]

use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use super::allocator::is_installed;

/// So many calls can hold a reserve at once. Any further one only tests for room.
const MOST_CALLS: usize = 1024;

/// An allocation that has failed waits for other threads to map or unmap their reserves, so many times for so long.
const MOST_WAITS: usize = 2000;
const WAIT: Duration = Duration::from_millis(1);

struct Slot {
    is_taken: AtomicBool,
    /// Null, or a mapping whose first word is its size. Whoever swaps it out owns it.
    block: AtomicPtr<usize>,
}

static SLOTS: [Slot; MOST_CALLS] =
    [const { Slot { is_taken: AtomicBool::new(false), block: AtomicPtr::new(null_mut()) } }; MOST_CALLS];

/// The number of threads that have a mapping in hand, which is then in no slot.
static IN_TRANSIT: AtomicUsize = AtomicUsize::new(0);

/// The number of times that address space has been given back.
static RETURNS: AtomicUsize = AtomicUsize::new(0);

fn in_transit<T>(work: impl FnOnce() -> T) -> T {
    IN_TRANSIT.fetch_add(1, SeqCst);
    let result = work();
    IN_TRANSIT.fetch_sub(1, SeqCst);
    result
}

impl Slot {
    fn empty(&self) {
        if !self.block.load(SeqCst).is_null() {
            in_transit(|| {
                let block = self.block.swap(null_mut(), SeqCst);
                if !block.is_null() {
                    // SAFETY: the swap has made the block ours, and it starts with its size.
                    unsafe { give_back(block, block.read()) };
                }
            });
        }
    }
}

/// Gives all reserves back to the system, and repeats `request` for as long as that may help.
#[cold]
pub(super) fn spend_on(request: &dyn Fn() -> *mut u8) -> *mut u8 {
    for _ in 0..MOST_WAITS {
        let returns = RETURNS.load(SeqCst);
        SLOTS.iter().for_each(Slot::empty);
        let block = request();
        let is_settled = || IN_TRANSIT.load(SeqCst) == 0 && SLOTS.iter().all(|slot| slot.block.load(SeqCst).is_null());
        if !block.is_null() || (is_settled() && RETURNS.load(SeqCst) == returns) {
            return block;
        }
        std::thread::sleep(WAIT);
    }
    null_mut()
}

/// One call's reserve. It has no slot if the allocator is another, which would never spend it.
pub(super) struct Reserve(Option<&'static Slot>);

impl Reserve {
    pub fn new() -> Self {
        Self(is_installed().then(|| SLOTS.iter().find(|slot| !slot.is_taken.swap(true, SeqCst))).flatten())
    }

    pub fn can_hold(&self) -> bool {
        self.0.is_some()
    }

    pub fn is_held(&self) -> bool {
        self.0.is_some_and(|slot| !slot.block.load(SeqCst).is_null())
    }

    pub fn release(&self) {
        self.0.inspect(|slot| slot.empty());
    }

    /// Replaces the reserve by one of this size, or by none. Returns whether the system had room. Only one thread at a
    /// time may call it.
    pub fn renew(&self, bytes: usize) -> bool {
        let bytes = bytes.max(size_of::<usize>());
        in_transit(|| {
            self.release();
            let block = map(bytes);
            // SAFETY: the block is new, aligned, and has room for its size.
            unsafe {
                match self.0 {
                    _ if block.is_null() => {}
                    Some(slot) => {
                        block.write(bytes);
                        slot.block.store(block, SeqCst);
                    }
                    None => give_back(block, bytes),
                }
            }
            !block.is_null()
        })
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        self.release();
        self.0.inspect(|slot| slot.is_taken.store(false, SeqCst));
    }
}

/// It bypasses `malloc`, which would hand out pages that are resident, and tune itself to the size.
#[cfg(unix)]
fn map(bytes: usize) -> *mut usize {
    // Linux would otherwise refuse a mapping that is larger than the machine's memory, though it grants several smaller ones.
    #[cfg(target_os = "linux")]
    const FLAGS: libc::c_int = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    #[cfg(not(target_os = "linux"))]
    const FLAGS: libc::c_int = libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the system chooses the address, so nothing is replaced.
    let block = unsafe { libc::mmap(null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, FLAGS, -1, 0) };
    if block == libc::MAP_FAILED { null_mut() } else { block.cast() }
}

#[cfg(not(unix))]
fn map(bytes: usize) -> *mut usize {
    use std::alloc::{GlobalAlloc, Layout, System};
    // SAFETY: the size is not zero.
    Layout::from_size_align(bytes, align_of::<usize>())
        .map_or(null_mut(), |layout| unsafe { System.alloc(layout).cast() })
}

/// # Safety
/// The block is one that [`map`] gave for this size, and is not used again.
unsafe fn give_back(block: *mut usize, bytes: usize) {
    #[cfg(unix)]
    unsafe {
        libc::munmap(block.cast(), bytes);
    }
    #[cfg(not(unix))]
    unsafe {
        use std::alloc::{GlobalAlloc, Layout, System};
        System.dealloc(block.cast(), Layout::from_size_align_unchecked(bytes, align_of::<usize>()));
    }
    RETURNS.fetch_add(1, SeqCst);
}
