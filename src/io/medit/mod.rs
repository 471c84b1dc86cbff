//! Medit (Gamma) files: `.mesh` and `.sol` as text, `.meshb` and `.solb` in binary.

mod assemble;
mod keyword;
mod parse;
mod write;

pub(super) use assemble::{read_fields, read_mesh};
pub(super) use parse::is_text;
pub(super) use write::{write_fields, write_mesh};
