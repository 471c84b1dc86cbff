//! Goal-oriented work: the host's equations and goals, their solutions, and the estimators that need more than fields.

mod adjoint;
mod assessed;
mod assessing;
mod convergence;
mod dual;
#[cfg(feature = "solver")]
mod dual_problem;
mod host_flow;
mod incompressible;
mod problem;
mod residual;
mod solving;

pub(crate) use assessed::AssessedGoals;
pub use assessing::{Assessment, GoalValue};
pub(crate) use convergence::Convergence;
pub use residual::Residual;
pub use solving::{CellAxes, ErrorNorms};
