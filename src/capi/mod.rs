//! The C API. `include/riemesh.h` is made from this module, so the comments on its public items are the header's.
//!
//! Every function has the same contract, stated at the top of the header: a pointer is null or valid for the size given
//! with it. The `unsafe` operations here rest on that contract alone.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::missing_safety_doc, clippy::too_many_arguments)]

mod arrays;
mod constants;
/// cbindgen:ignore
mod guard;

mod handle;

mod vertices;

mod elements;

mod faces;

mod lists;

mod fields;

mod marks;
mod metric;

mod problem;

mod solving;

mod adjoint;

mod remesh;

mod residual;

mod callbacks;

mod files;

mod ranks;
