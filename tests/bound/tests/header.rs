//! A Rust program that knows riemesh by its C header alone.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

use riemesh_bound::*;

fn last_error(rm: *mut riemesh) -> String {
    unsafe { CStr::from_ptr(riemesh_last_error(rm)) }.to_string_lossy().into_owned()
}

/// The unit square, in two triangles that are refined three times.
fn square() -> *mut riemesh {
    let mut rm = null_mut();
    unsafe {
        assert_eq!(riemesh_create(&mut rm), RIEMESH_OK);
        assert_eq!(riemesh_set_vertices(rm, 2, 4, [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0].as_ptr()), RIEMESH_OK);
        assert_eq!(riemesh_add_cells(rm, RIEMESH_TRIANGLE, 2, [0, 1, 2, 0, 2, 3].as_ptr(), null()), RIEMESH_OK);
        (0..3).for_each(|_| assert_eq!(riemesh_refine(rm), RIEMESH_OK));
    }
    rm
}

/// Sets the field `x² + 100 y²`, and returns the number of vertices.
fn set_bowl(rm: *mut riemesh) -> i64 {
    let mut count = 0;
    unsafe {
        assert_eq!(riemesh_count_vertices(rm, &mut count), RIEMESH_OK);
        let mut xy = vec![0.0; 2 * count as usize];
        assert_eq!(riemesh_get_vertices(rm, 2 * count, xy.as_mut_ptr()), RIEMESH_OK);
        let u: Vec<f64> = xy.chunks(2).map(|p| p[0] * p[0] + 100.0 * p[1] * p[1]).collect();
        assert_eq!(riemesh_set_field(rm, c"u".as_ptr(), RIEMESH_AT_VERTICES, 1, count, u.as_ptr()), RIEMESH_OK);
    }
    count
}

#[test]
fn the_library_has_the_abi_of_its_header() {
    let version = unsafe { CStr::from_ptr(riemesh_version()) }.to_str().unwrap();
    assert!(version.ends_with(&format!("+abi.{RIEMESH_ABI_VERSION}")), "{version}");
    assert_eq!(unsafe { riemesh_abi_version() }, RIEMESH_ABI_VERSION);
}

#[test]
fn a_quadratic_gets_its_hessian_as_the_metric_and_a_new_mesh() {
    let rm = square();
    let mut metric = vec![0.0; 3 * set_bowl(rm) as usize];
    unsafe {
        assert_eq!(riemesh_compute_metric(rm, c"u".as_ptr(), RIEMESH_COMPLEXITY, 500.0), RIEMESH_OK);
        assert_eq!(riemesh_get_metric(rm, metric.len() as i64, metric.as_mut_ptr()), RIEMESH_OK);
        for (found, right) in metric.iter().zip([50.0, 0.0, 5000.0].iter().cycle()) {
            assert!((found - right).abs() < 1e-3 * (1.0 + right), "{found} for {right}");
        }
        assert_eq!(riemesh_remesh(rm), RIEMESH_OK, "{}", last_error(rm));
        let mut share = 0.0;
        assert_eq!(riemesh_get_figure(rm, c"unit_edges".as_ptr(), &mut share), RIEMESH_OK);
        assert!(share > 0.9 && set_bowl(rm) > 500);
        riemesh_destroy(rm);
    }
}

/// The library catches its own panics, and leaves those of the program's runtime alone.
#[test]
fn a_callback_cancels_and_the_hosts_panics_stay_its_own() {
    unsafe extern "C" fn cancel(user: *mut c_void, _: *const c_char, _: f64) -> c_int {
        unsafe { *user.cast::<bool>() = std::panic::catch_unwind(|| panic!("the host's own")).is_err() };
        1
    }
    let (rm, mut was_caught) = (square(), false);
    set_bowl(rm);
    unsafe {
        assert_eq!(riemesh_set_progress(rm, Some(cancel), (&raw mut was_caught).cast()), RIEMESH_OK);
        assert_eq!(riemesh_compute_metric(rm, null(), RIEMESH_VERTICES, 100.0), RIEMESH_ERROR_CANCELLED);
        assert!(was_caught && last_error(rm).contains("cancelled"));
        riemesh_destroy(rm);
    }
}
