//! SU2 files: `.su2` meshes, and restarts as text (`.csv`) or in binary (`.dat`).

mod columns;
mod csv;
mod mesh;
mod restart;
mod write;

pub(super) use mesh::read_mesh;
pub(super) use restart::{read_restart, write_restart};
pub(super) use write::write_mesh;
