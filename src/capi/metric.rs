//! Estimates and metrics.

use std::ffi::{c_char, c_int};

use super::arrays::{count_of, input, put, put_all, text_or_empty};
use super::constants::{RIEMESH_SAME_SIZE, layout_of, size_of};
use super::guard::{Outcome, refuse};
use super::handle::{Session, call, collective, riemesh};

/// A metric of the host's: its number of components, and its values.
unsafe fn given<'a>(
    session: &Session,
    components: c_int,
    count: i64,
    values: *const f64,
) -> Outcome<(usize, &'a [f64])> {
    let (components, count) = (count_of("components", components)?, count_of("count", count)?);
    let expected = session.started()?.vertex_count();
    if count != expected {
        refuse!(INPUT, "the metric has a count of {count}, but the mesh has {expected} vertices");
    }
    Ok((components, input("values", values, components * count)?))
}

/// Estimates the interpolation error of `fields`, a list as for `riemesh_compute_metric`, in the norm of the option
/// "norm", and stores it in `*value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_estimate(handle: *mut riemesh, fields: *const c_char, value: *mut f64) -> c_int {
    collective(handle, |session| {
        put("value", value, 0.0)?;
        put("value", value, session.estimate(text_or_empty("fields", fields)?)?)
    })
}

/// Writes one error indicator a cell, from the last estimate or computed metric on this mesh. `RIEMESH_ERROR_ORDER` if
/// there was none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_indicators(handle: *mut riemesh, capacity: i64, indicators: *mut f64) -> c_int {
    call(handle, |session| put_all("indicators", indicators, capacity, session.indicators()?))
}

/// Computes the metric that makes the error of `fields` least, for a `size` of the kind `RIEMESH_VERTICES`,
/// `RIEMESH_CELLS`, `RIEMESH_COMPLEXITY` or `RIEMESH_TOLERANCE`. `fields` is a list with commas, each item
/// NAME[:COMPONENT][=WEIGHT], as in "Density,Momentum:2=0.5". A name matches in any letter case, or is the field's
/// number; numbers and components count from 1. With one field, the list may be empty or null. `RIEMESH_ERROR_INPUT` if
/// the mesh is not valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_compute_metric(
    handle: *mut riemesh,
    fields: *const c_char,
    size_kind: c_int,
    size: f64,
) -> c_int {
    collective(handle, |session| {
        Ok(session.compute_metric(text_or_empty("fields", fields)?, size_of(size_kind, size)?)?)
    })
}

/// Adds the present error of `fields` to what has been gathered on this mesh: call it at some steps of an unsteady run,
/// then `riemesh_compute_accumulated_metric` or `riemesh_adapt_windows`. The steps are kept if the host sets the same
/// mesh again, unless a metric has been made of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_accumulate(handle: *mut riemesh, fields: *const c_char) -> c_int {
    collective(handle, |session| Ok(session.accumulate(text_or_empty("fields", fields)?)?))
}

/// As `riemesh_compute_metric`, for all the steps that `riemesh_accumulate` gathered. `RIEMESH_ERROR_ORDER` if there
/// were none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_compute_accumulated_metric(
    handle: *mut riemesh,
    size_kind: c_int,
    size: f64,
) -> c_int {
    collective(handle, |session| Ok(session.compute_accumulated_metric(size_of(size_kind, size)?)?))
}

/// Ends the present window of time, if there is one, and starts the one of this `number`, which counts from the index
/// base. A window that has been run before brings its own mesh, and all fields are carried over to that as they were last
/// set. A new one, which must follow the last, starts on the present mesh. Either way no step is accumulated in it yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_start_window(handle: *mut riemesh, number: i64) -> c_int {
    call(handle, |session| {
        let Some(index) = session.index(number, i32::MAX as usize) else {
            refuse!(ARGUMENT, "there is no window {number}: the first is {}", session.base);
        };
        Ok(session.start_window(index as usize)?)
    })
}

/// Ends the present window, and gives every window a new mesh for the steps that were accumulated in it. A count or a
/// complexity is that of all the meshes together, and is shared so that the error over the whole time is least. A
/// tolerance holds in each. The handle keeps its mesh until `riemesh_start_window`. `RIEMESH_ERROR_ORDER` if a window has
/// no steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_adapt_windows(handle: *mut riemesh, size_kind: c_int, size: f64) -> c_int {
    call(handle, |session| Ok(session.adapt_windows(size_of(size_kind, size)?)?))
}

/// Computes the metric that the mesh implies: that of its present sizes, stretching and directions. Read it with
/// `riemesh_get_metric`, or scale it with `riemesh_adjust_metric` for a finer or coarser mesh of the same kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_compute_implied_metric(handle: *mut riemesh) -> c_int {
    collective(handle, |session| Ok(session.compute_implied_metric()?))
}

/// Writes the metric's tensor at each vertex: xx xy yy in 2D, xx xy yy xz yz zz in 3D. `capacity` is in doubles.
/// `RIEMESH_ERROR_ORDER` if there is no metric.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_metric(handle: *mut riemesh, capacity: i64, tensors: *mut f64) -> c_int {
    call(handle, |session| put_all("tensors", tensors, capacity, &session.metric()?.values))
}

/// Sets a metric of the host's own, for all `count` vertices: a size at each (`components` 1), or a tensor (3 or 6) as
/// `riemesh_get_metric` writes it. `RIEMESH_ERROR_INPUT` names a vertex where it is not positive definite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_metric(
    handle: *mut riemesh,
    components: c_int,
    count: i64,
    values: *const f64,
) -> c_int {
    call(handle, |session| {
        let (components, values) = given(session, components, count, values)?;
        Ok(session.set_metric(components, values)?)
    })
}

/// As `riemesh_get_metric`, in the `layout` of another program, such as `RIEMESH_MMG_LAYOUT`. `capacity` is in doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_get_metric_as(
    handle: *mut riemesh,
    layout: c_int,
    capacity: i64,
    values: *mut f64,
) -> c_int {
    call(handle, |session| put_all("values", values, capacity, &session.metric_as(layout_of(layout)?)?))
}

/// As `riemesh_set_metric`, from `values` for all `count` vertices in the `layout` of another program. They are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_set_metric_as(
    handle: *mut riemesh,
    layout: c_int,
    count: i64,
    values: *const f64,
) -> c_int {
    call(handle, |session| {
        let layout = layout_of(layout)?;
        let (_, values) = given(session, layout.components(session.mesh().dim) as c_int, count, values)?;
        Ok(session.set_metric_as(layout, values)?)
    })
}

/// Takes a metric as `riemesh_set_metric` does, and makes the present one, and those computed later on this mesh, at
/// least as fine in every direction. Call it before `riemesh_compute_metric` for the count to hold.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_intersect_metric(
    handle: *mut riemesh,
    components: c_int,
    count: i64,
    values: *const f64,
) -> c_int {
    call(handle, |session| {
        let (components, values) = given(session, components, count, values)?;
        Ok(session.intersect_metric(components, values)?)
    })
}

/// Bounds and grades the present metric by those options that have been set, and scales it to a size unless `size_kind`
/// is `RIEMESH_SAME_SIZE`. A tolerance is refused. `RIEMESH_ERROR_ORDER` if there is no metric.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_adjust_metric(handle: *mut riemesh, size_kind: c_int, size: f64) -> c_int {
    collective(handle, |session| {
        let size = if size_kind == RIEMESH_SAME_SIZE { None } else { Some(size_of(size_kind, size)?) };
        Ok(session.adjust_metric(size)?)
    })
}

/// Forgets the metric, the accumulated steps, the windows of time, and what `riemesh_intersect_metric` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_clear_metric(handle: *mut riemesh) -> c_int {
    call(handle, |session| {
        session.clear_metric();
        Ok(())
    })
}
