//! What stands between the host and each call: no panic gets out or prints, and no floating-point trap fires.

mod fenv;

use std::cell::Cell;
use std::ffi::c_int;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use self::fenv::Environment;
use super::constants::{RIEMESH_ERROR_INTERNAL, status_of};
use crate::ErrorKind;
use crate::error::fault;

/// A status other than success, and its message.
#[derive(Debug)]
pub(super) struct Failure {
    pub status: c_int,
    pub message: String,
}

pub(super) type Outcome<T = ()> = Result<T, Failure>;

impl From<crate::Error> for Failure {
    fn from(error: crate::Error) -> Self {
        Self { status: status_of(error.kind()), message: error.to_string() }
    }
}

impl Failure {
    /// What other ranks are told that it is.
    pub fn kind(&self) -> ErrorKind {
        ErrorKind::ALL.into_iter().find(|&kind| status_of(kind) == self.status).unwrap_or(ErrorKind::Argument)
    }
}

/// Returns a [`Failure`]: `refuse!(ARGUMENT, "count is {count}")`.
macro_rules! refuse {
    (@ $status:ident, $($message:tt)+) => {
        return Err($crate::capi::guard::Failure {
            status: $crate::capi::constants::$status,
            message: format!($($message)+),
        })
    };
    (ARGUMENT, $($message:tt)+) => { refuse!(@ RIEMESH_ERROR_ARGUMENT, $($message)+) };
    (INPUT, $($message:tt)+) => { refuse!(@ RIEMESH_ERROR_INPUT, $($message)+) };
    (ORDER, $($message:tt)+) => { refuse!(@ RIEMESH_ERROR_ORDER, $($message)+) };
    (LIMIT, $($message:tt)+) => { refuse!(@ RIEMESH_ERROR_LIMIT, $($message)+) };
    (CAPACITY, $($message:tt)+) => { refuse!(@ RIEMESH_ERROR_CAPACITY, $($message)+) };
}
pub(super) use refuse;

thread_local! {
    /// The host's floating-point state, while this thread works for the C API.
    static HOST: Cell<Option<Environment>> = const { Cell::new(None) };
}

/// Runs `work` as the library, and turns a panic into a failure.
pub(super) fn shielded<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    static HOOK: Once = Once::new();
    // The hook cannot be changed while a Rust host unwinds.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let earlier = panic::take_hook();
            panic::set_hook(Box::new(move |report| {
                if HOST.get().is_none() {
                    earlier(report);
                }
            }));
        });
    }
    let outer = HOST.replace(Some(Environment::hold()));
    let outcome = panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(Failure { status: RIEMESH_ERROR_INTERNAL, message: fault(&*payload) }));
    if let Some(host) = HOST.replace(outer) {
        host.restore();
    }
    outcome
}

/// Runs a callback in the host's own floating-point state, and keeps what it does to that state.
pub(super) fn as_host<T>(callback: impl FnOnce() -> T) -> T {
    let Some(host) = HOST.take() else { return callback() };
    host.restore();
    let result = callback();
    HOST.set(Some(Environment::hold()));
    result
}

/// Makes a thread of the handle's pool the library's for good.
pub(super) fn start_worker() {
    HOST.set(Some(Environment::hold()));
    #[cfg(unix)]
    leave_signals_to_host();
}

/// A signal to the process goes to any thread that does not block it. One that the host blocks later, to wait for it,
/// would go to a worker and end the process. Faults and a profiler's ticks belong to the thread itself.
#[cfg(unix)]
fn leave_signals_to_host() {
    use libc::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGPROF, SIGSEGV, SIGSYS, SIGTRAP};
    let mut blocked = std::mem::MaybeUninit::uninit();
    // SAFETY: `sigfillset` initialises the set.
    unsafe {
        libc::sigfillset(blocked.as_mut_ptr());
        for own in [SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGPROF, SIGSEGV, SIGSYS, SIGTRAP] {
            libc::sigdelset(blocked.as_mut_ptr(), own);
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), std::ptr::null_mut());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        let failure = shielded::<()>(|| panic!("index {} is out", 7)).unwrap_err();
        assert_eq!(failure.status, RIEMESH_ERROR_INTERNAL);
        assert!(failure.message.ends_with("index 7 is out"));
        assert!(HOST.get().is_none());
    }
}
