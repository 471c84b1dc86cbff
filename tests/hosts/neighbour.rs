//! Another Rust library, with a runtime of its own.

/// Whether a panic reaches this library's own hook, and is caught.
#[unsafe(no_mangle)]
pub extern "C" fn neighbour_catches_its_panic() -> std::ffi::c_int {
    static HEARD: std::sync::Once = std::sync::Once::new();
    std::panic::set_hook(Box::new(|_| HEARD.call_once(|| ())));
    (std::panic::catch_unwind(|| panic!("the neighbour's")).is_err() && HEARD.is_completed()).into()
}
