//! The C API, as a library that maturin packs for cffi.

use riemesh as _;

// Never compiled here: maturin has cbindgen read the declarations.
#[cfg(any())]
#[path = "../src/capi/mod.rs"]
mod capi;
