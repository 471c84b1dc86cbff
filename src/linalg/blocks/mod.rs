//! An iterative solver for systems with `N` unknowns at each vertex, whose memory is linear in the mesh.
//!
//! It is GMRES with deflated restarts, preconditioned by aggregation multigrid with a block ILU smoother. It works in
//! single precision, which halves its memory and gives about four digits. The rows may be spread over MPI ranks.

mod aggregation;
mod ghosts;
mod krylov;
mod matrix;
mod multigrid;
mod smoother;

pub(crate) use ghosts::Ghosts;
pub(crate) use krylov::{Convergence, solve};
pub(crate) use matrix::BlockMatrix;
pub(crate) use multigrid::Multigrid;
