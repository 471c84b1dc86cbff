//! Sparse linear algebra: matrices, linear constraints, and direct and iterative solvers.
//!
//! [`Solver`] is the entry point. It chooses between the multifrontal LU factorisation and GMRES with ILU(0). [`blocks`]
//! is the leaner solver of a flow's dual. Every sum is taken in an order that does not depend on the number of threads.

#[cfg(feature = "solver")]
pub(crate) mod blocks;
mod constraints;
mod gmres;
mod ilu;
mod matrix;
#[cfg(feature = "solver")]
mod multifrontal;
mod solver;
mod two_level;

pub(crate) use constraints::{Constraints, Masters};
pub(crate) use gmres::{Stopping, gmres};
pub(crate) use matrix::{Matrix, check_entry_count, parallel_dot};
pub(crate) use solver::{Solver, Strategy};
pub(crate) use two_level::TwoLevelSolver;
