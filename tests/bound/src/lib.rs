//! `riemesh.h` as bindgen reads it.
#![allow(non_camel_case_types)]

include!(concat!(env!("OUT_DIR"), "/riemesh.rs"));
