//! The node's name and memory on macOS and Windows, which have no `/proc`.
#![allow(unsafe_code)]

/// The node's name, and its physical memory in bytes. macOS compresses and swaps what others hold, so all of it counts.
#[cfg(target_os = "macos")]
pub(super) fn node() -> Option<(Vec<u8>, f64)> {
    let mut name = vec![0; 256];
    // SAFETY: the buffer has the length that is passed.
    let (pages, page) = unsafe {
        libc::gethostname(name.as_mut_ptr().cast(), name.len());
        (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE))
    };
    (pages > 0).then_some((name, pages as f64 * page as f64))
}

/// The node's name, and its available physical memory in bytes.
#[cfg(windows)]
pub(super) fn node() -> Option<(Vec<u8>, f64)> {
    /// `MEMORYSTATUSEX`.
    #[derive(Default)]
    #[repr(C)]
    struct Status {
        length: u32,
        load: u32,
        physical: u64,
        available: u64,
        rest: [u64; 5],
    }
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GlobalMemoryStatusEx(status: *mut Status) -> i32;
    }
    let mut status = Status { length: size_of::<Status>() as u32, ..Status::default() };
    // SAFETY: the structure is Windows's own, and states its length.
    let is_known = unsafe { GlobalMemoryStatusEx(&mut status) } != 0;
    let name = std::env::var_os("COMPUTERNAME").unwrap_or_default().into_encoded_bytes();
    is_known.then_some((name, status.available as f64))
}

/// Other systems are asked through `/proc`.
#[cfg(not(any(target_os = "macos", windows)))]
pub(super) fn node() -> Option<(Vec<u8>, f64)> {
    None
}
