//! The error of a goal, from the host's own adjoint or from one that is solved for.

use std::ffi::{c_char, c_int};

use super::arrays::{put, text, text_or_empty};
use super::handle::{collective, riemesh};

/// Estimates the error of a goal in a flow, and stores a bound on it, up to an unknown constant, in `*value`.
/// `equation` is "euler", "compressible" (Navier-Stokes or RANS) or "incompressible". The fields hold the conserved or the
/// primitive variables, under their usual names or those in the option "conserved" or "primitive". `adjoint` lists fields,
/// as for `riemesh_compute_metric`, with a component for mass, each of momentum, and a gas's energy:
/// adding s to the right of div F = 0 adds the integral of
/// adjoint . s to the goal. The options "walls" and "force" add the walls' own errors. `riemesh_get_indicators` and
/// `riemesh_compute_assessed_metric` then refer to this call. `RIEMESH_ERROR_INPUT` for an adjoint of another size, or a
/// density or pressure that is not positive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_assess_adjoint(
    handle: *mut riemesh,
    equation: *const c_char,
    adjoint: *const c_char,
    value: *mut f64,
) -> c_int {
    collective(handle, |session| {
        put("value", value, 0.0)?;
        let estimate = session.assess_adjoint(text("equation", equation)?, text("adjoint", adjoint)?)?;
        put("value", value, estimate)
    })
}

/// As `riemesh_assess_adjoint`, for a host that has no adjoint: it is solved for, about the flow in the fields. The goals
/// are those in the options "force" and "goals", and the estimate is the first one's. The options "walls", "symmetry",
/// "outflow" and their like name the boundary conditions; other boundaries are a far field. Unless `field` is null or
/// empty, the duals are kept as a field of that name at the vertices, from which the next cycle's solve starts.
/// `RIEMESH_ERROR_FAILED` if a dual does not converge. Doubts about the flow or the conditions come as warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_assess_dual(
    handle: *mut riemesh,
    equation: *const c_char,
    field: *const c_char,
    value: *mut f64,
) -> c_int {
    collective(handle, |session| {
        put("value", value, 0.0)?;
        let estimate = session.assess_dual(text("equation", equation)?, text_or_empty("field", field)?)?;
        put("value", value, estimate)
    })
}

/// As `riemesh_assess_adjoint`, for any equations div F = S. Each list names fields at vertices or cells. `adjoint` has
/// one component for each unknown. `fluxes` has dim for each: the first unknown's flux as a vector, then the second's.
/// `sources` has one for each, or is null or empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn riemesh_assess_fluxes(
    handle: *mut riemesh,
    fluxes: *const c_char,
    sources: *const c_char,
    adjoint: *const c_char,
    value: *mut f64,
) -> c_int {
    collective(handle, |session| {
        put("value", value, 0.0)?;
        let (fluxes, sources) = (text("fluxes", fluxes)?, text_or_empty("sources", sources)?);
        let estimate = session.assess_fluxes(fluxes, sources, text("adjoint", adjoint)?)?;
        put("value", value, estimate)
    })
}
