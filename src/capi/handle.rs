//! The handle: its life, its errors and its options.

use std::cell::{RefCell, RefMut};
use std::ffi::{CString, c_char, c_int};
use std::ops::{Deref, DerefMut};
use std::panic::Location;

use super::arrays::{Integer, count_of, input, put, put_all, put_text, text};
use super::constants::*;
use super::guard::{Failure, Outcome, refuse, shielded, start_worker};
use crate::comm::fallibly;
use crate::{Adapter, Coefficient, Error, ErrorKind, Mesh};

/// One mesh with its fields, metric and options. Use it from one thread at a time; handles share nothing.
#[allow(non_camel_case_types)]
pub struct riemesh {
    /// Borrowed for the length of each call, which is how a callback's call on the same handle is noticed.
    session: RefCell<Session>,
    error: RefCell<CString>,
}

/// The adapter, and how its host counts.
pub(super) struct Session {
    adapter: Adapter,
    pub base: i64,
    /// The host's functions, by name.
    pub functions: Vec<(String, Coefficient)>,
    /// Coefficients and conditions go to the flow.
    pub describes_flow: bool,
}

impl Deref for Session {
    type Target = Adapter;

    fn deref(&self) -> &Adapter {
        &self.adapter
    }
}

impl DerefMut for Session {
    fn deref_mut(&mut self) -> &mut Adapter {
        &mut self.adapter
    }
}

impl Session {
    /// Does `work`, which may run out of memory.
    fn run(&mut self, work: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        let mut outcome = Ok(());
        let ended = fallibly(self.demand(), || {
            outcome = work(self);
            Ok(())
        });
        ended.map_err(Failure::from).and(outcome)
    }

    /// The mesh, for a call that needs its vertices.
    pub fn started(&self) -> Outcome<&Mesh> {
        if self.mesh().dim == 0 {
            refuse!(ORDER, "there is no mesh yet: call riemesh_set_vertices first");
        }
        Ok(self.mesh())
    }

    /// Our number for one of `count` things that the host numbers, if it is one of them.
    pub fn index(&self, number: impl Integer, count: usize) -> Option<u32> {
        let index = number.into().wrapping_sub(self.base);
        (0..count as i64).contains(&index).then_some(index as u32)
    }

    /// The end of a message about a number that [`Self::index`] refuses.
    pub fn range(&self, things: &str, count: usize) -> String {
        let (first, last) = (self.base, self.base + count as i64 - 1);
        match count {
            0 => format!("there are no {things} yet"),
            _ => format!("the {count} {things} go from {first} to {last} (riemesh_set_index_base sets the first)"),
        }
    }
}

pub(super) unsafe fn session<'a>(handle: *const riemesh) -> Outcome<RefMut<'a, Session>> {
    match handle.as_ref().map(|handle| handle.session.try_borrow_mut()) {
        None => refuse!(ARGUMENT, "a handle is a null pointer"),
        Some(Err(_)) => refuse!(ORDER, "the handle is in use: a call cannot take it twice, nor its callbacks use it"),
        Some(Ok(session)) => Ok(session),
    }
}

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', " ")).unwrap_or_default()
}

/// The body of every call on a handle.
#[track_caller]
pub(super) unsafe fn call(handle: *const riemesh, work: impl FnOnce(&mut Session) -> Outcome) -> c_int {
    let mut work = Some(work);
    enter(handle, Location::caller(), &mut |session| work.take().map_or(Ok(()), |work| work(session)))
}

/// The body of a call that all ranks make together. An argument that is refused on one fails it on all.
#[track_caller]
pub(super) unsafe fn collective(handle: *const riemesh, work: impl FnOnce(&mut Session) -> Outcome) -> c_int {
    call(handle, |session| {
        let outcome = session.run(work);
        let own = outcome.as_ref().err().map(|failure| Error::new(failure.kind(), &failure.message));
        session.agree(own).map_or(outcome, |error| Err(error.into()))
    })
}

/// The work comes here without its type, so that this is compiled once. `kind` tells the functions apart.
unsafe fn enter(handle: *const riemesh, kind: &Location, work: &mut dyn FnMut(&mut Session) -> Outcome) -> c_int {
    let outcome = shielded(|| {
        let session = &mut *session(handle)?;
        let outcome = session.run(work);
        let refused = outcome.as_ref().err().filter(|failure| failure.status == RIEMESH_ERROR_INPUT);
        let refusal = refused.map(|failure| Error::new(ErrorKind::Input, &failure.message));
        session.note(std::ptr::from_ref(kind).addr(), refusal);
        outcome
    });
    let Err(failure) = outcome else { return RIEMESH_OK };
    if let Some(handle) = handle.as_ref() {
        handle.error.replace(c_string(&failure.message));
    }
    failure.status
}

/// The library's version and its `RIEMESH_ABI_VERSION` as text, such as "1.2.0+abi.1". The library owns it, for good.
#[unsafe(no_mangle)]
pub extern "C" fn riemesh_version() -> *const c_char {
    const { assert!(RIEMESH_ABI_VERSION == 1) };
    concat!(env!("CARGO_PKG_VERSION"), "+abi.1\0").as_ptr().cast()
}

/// The `RIEMESH_ABI_VERSION` that the library was built with.
#[unsafe(no_mangle)]
pub extern "C" fn riemesh_abi_version() -> c_int {
    RIEMESH_ABI_VERSION
}

/// Makes an empty handle with default options, and stores it in `*handle`. Free it with `riemesh_destroy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_create(handle: *mut *mut riemesh) -> c_int {
    let outcome = shielded(|| {
        put("handle", handle, std::ptr::null_mut())?;
        let mut adapter = Adapter::new();
        adapter.on_thread_start(start_worker);
        let session = Session { adapter, base: 0, functions: vec![], describes_flow: false };
        let made = riemesh { session: RefCell::new(session), error: RefCell::default() };
        put("handle", handle, Box::into_raw(Box::new(made)))
    });
    outcome.map_or_else(|failure| failure.status, |()| RIEMESH_OK)
}

/// Frees the handle and ends its threads. Does nothing for null, or from one of the handle's own callbacks. On a
/// distributed mesh it waits until all ranks have called it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_destroy(handle: *mut riemesh) {
    let _ = shielded(|| {
        drop(session(handle)?);
        drop(Box::from_raw(handle));
        Ok(())
    });
}

/// What the last call that failed on this handle said: the cause, and the place in the host's numbering. Empty if none
/// has failed; never null. The handle owns the text until the next failure or `riemesh_destroy`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_last_error(handle: *const riemesh) -> *const c_char {
    match handle.as_ref() {
        Some(handle) => handle.error.borrow().as_ptr(),
        None => c"the handle is a null pointer: call riemesh_create first".as_ptr(),
    }
}

/// For wrappers in other languages: makes a copy of `message` the handle's last error, and returns `status`.
/// `RIEMESH_ERROR_INTERNAL` raises a real fault in the library, on the handle's threads, so that a host can rehearse one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_fail(handle: *mut riemesh, status: c_int, message: *const c_char) -> c_int {
    call(handle, |session| {
        let message = text("message", message)?;
        if status == RIEMESH_ERROR_INTERNAL {
            session.on_threads(&|| panic!("{message}"))?;
        }
        Err(Failure { status, message: message.into() })
    })
}

/// Sets the number of the first vertex, cell, facet and field, in arrays and in messages: 0 (the default) or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_index_base(handle: *mut riemesh, base: c_int) -> c_int {
    call(handle, |session| {
        if !(0..=1).contains(&base) {
            refuse!(ARGUMENT, "the index base must be 0 or 1, not {base}");
        }
        session.base = base.into();
        session.set_first_number(base as usize);
        Ok(())
    })
}

/// Sets any option of docs/reference/options.md from text, such as ("gradation", "off") or ("walls", "3,wing"); "default" resets
/// it. `RIEMESH_ERROR_ARGUMENT` for a value out of range, or for a wrong name, with the likely one in the message.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_option(handle: *mut riemesh, name: *const c_char, value: *const c_char) -> c_int {
    call(handle, |session| Ok(session.set_option(text("name", name)?, text("value", value)?)?))
}

/// As `riemesh_set_option`, from a whole number. A switch takes 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_integer(handle: *mut riemesh, name: *const c_char, value: i64) -> c_int {
    call(handle, |session| Ok(session.set_option(text("name", name)?, value)?))
}

/// As `riemesh_set_option`, from a real number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_real(handle: *mut riemesh, name: *const c_char, value: f64) -> c_int {
    call(handle, |session| Ok(session.set_option(text("name", name)?, value)?))
}

/// Writes an option's value as text that `riemesh_set_option` takes. `capacity` is in bytes, with the closing zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_option(
    handle: *mut riemesh,
    name: *const c_char,
    capacity: i64,
    value: *mut c_char,
) -> c_int {
    call(handle, |session| put_text("value", value, capacity, &session.option(text("name", name)?)?))
}

/// Stores one figure of docs/reference/api.md in `*value`, such as "estimate", "unit_edges" or "worst_quality".
/// `RIEMESH_ERROR_ORDER` if the step that gives it has not run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_figure(handle: *mut riemesh, name: *const c_char, value: *mut f64) -> c_int {
    call(handle, |session| put("value", value, session.figure(text("name", name)?)?))
}

/// Writes how "edge_length" or "quality" is distributed, in the metric: the `count + 1` shares of the edges or simplices
/// that are below the first of `count` rising `limits` (at most 1,000), from each limit to the next, and from the last on.
/// `RIEMESH_ERROR_ORDER` if there is no metric.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_histogram(
    handle: *mut riemesh,
    name: *const c_char,
    count: i64,
    limits: *const f64,
    capacity: i64,
    shares: *mut f64,
) -> c_int {
    collective(handle, |session| {
        // One too many is enough to be refused, whatever the count.
        let limits = input("limits", limits, count_of("count", count)?.min(1001))?;
        put_all("shares", shares, capacity, &session.histogram(text("name", name)?, limits)?)
    })
}

/// Writes the warnings about the present metric, and the remesh and files since, one a line; empty if none.
/// `capacity` is in bytes, with the closing zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_warnings(handle: *mut riemesh, capacity: i64, warnings: *mut c_char) -> c_int {
    call(handle, |session| put_text("warnings", warnings, capacity, &session.warnings().join("\n")))
}
