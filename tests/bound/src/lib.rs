//! `riemesh.h` as bindgen reads it.
#![allow(non_camel_case_types)]

include!(concat!(env!("OUT_DIR"), "/riemesh.rs"));

/// `libmmg.h` as bindgen reads it.
#[cfg(feature = "mmg")]
#[allow(non_snake_case, non_upper_case_globals)]
pub mod mmg {
    include!(concat!(env!("OUT_DIR"), "/mmg.rs"));
}
