//! Error estimators. Each ends in a value, an indicator for each cell, and an error model.

pub(crate) mod adjoint;
mod balance;
mod becker;
mod carrier;
mod dmp;
mod dwr;
mod gap;
mod goal;
mod hessian;
mod host_value;
mod incompressible;
mod l2;
mod model;
mod moment;
mod residual;
pub(crate) mod shocks;
mod solution;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod viscous;

pub(crate) use carrier::with_carrier_error;
pub(crate) use goal::GoalDual;
pub(crate) use hessian::{Source, hessian};
pub(crate) use incompressible::FlowEstimator;
pub(crate) use model::{ErrorModel, lp_norm};
pub(crate) use residual::{EquationResidual, FieldComponent, TwoGrids, residual};
pub(crate) use solution::{Assessed, FlowSolution, GoalError, ScalarSolution};
pub(crate) use table::{Estimator, SolverUse};

/// What an estimator finds.
#[derive(Clone, Debug)]
pub(crate) struct Estimate<const D: usize> {
    /// The error over the whole mesh.
    pub value: f64,
    /// The error in each of the host's cells.
    pub indicators: Vec<f64>,
    pub model: ErrorModel<D>,
}
