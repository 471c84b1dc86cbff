//! The estimators that a host can choose by name. A new one is a file in this folder and a row of this table.

use super::becker::Bound;
use super::dmp::{Weight, dmp};
use super::dwr::dwr;
use super::l2::l2;
use super::solution::{Assessed, FlowSolution, ScalarSolution};
use crate::error::{Result, fail};
use crate::names::{is_key, suggest};

/// What an estimator for a scalar needs of the equation's matrix.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SolverUse {
    None,
    /// It solves with the matrix itself, for the duals that the host has not given.
    Duals,
    /// It iterates for those duals, so the factors of a nearly equal matrix will do.
    IteratedDuals,
    /// It iterates on a problem of its own, whatever the goals.
    Preconditioner,
}

type ForScalar<const D: usize> = fn(&ScalarSolution<D>) -> Result<Assessed<D>>;
type ForFlow<const D: usize> = fn(FlowSolution<D>) -> Result<Assessed<D>>;

/// One row of the table. Only its two functions depend on the dimension.
#[derive(Clone, Copy)]
pub(crate) struct Estimator<const D: usize = 2> {
    pub name: &'static str,
    /// Without it, the fields alone are enough.
    pub needs_equation: bool,
    /// It estimates the errors of the goals, from their duals.
    pub needs_goals: bool,
    /// Its estimates of the goals have the error's sign, so they correct the goals.
    pub is_signed: bool,
    pub solver: SolverUse,
    /// The power of the cell size with which the estimate falls.
    pub order: f64,
    /// What a tolerance on it bounds; `None` if it differs from the error by an unknown factor.
    #[cfg_attr(not(feature = "cases"), allow(dead_code))]
    pub measures: Option<&'static str>,
    pub for_scalar: Option<ForScalar<D>>,
    pub for_flow: Option<ForFlow<D>>,
}

impl<const D: usize> Estimator<D> {
    /// What a row does not say itself.
    const USUAL: Self = Self {
        name: "",
        needs_equation: true,
        needs_goals: false,
        is_signed: false,
        solver: SolverUse::None,
        order: 2.0,
        measures: None,
        for_scalar: None,
        for_flow: None,
    };
    const OF_ENERGY: Self = Self { order: 1.0, for_flow: Some(|flow| flow.energy_error()), ..Self::USUAL };
    const OF_GOALS: Self = Self { needs_goals: true, solver: SolverUse::Duals, ..Self::USUAL };

    pub const TABLE: &[Self] = &[
        Self {
            name: "hessian",
            needs_equation: false,
            for_scalar: Some(|u| Ok(u.assessed((u.interpolation_error)()?, vec![]))),
            for_flow: Some(|flow| flow.assessed((flow.interpolation_error)()?)),
            ..Self::USUAL
        },
        Self {
            name: "l2",
            solver: SolverUse::Preconditioner,
            measures: Some("the estimated L2 error"),
            for_scalar: Some(|u| {
                let solver = u.solver.expect("this row asks for a preconditioner");
                Ok(u.assessed(l2(u.problem, u.values, solver, u.recovery)?, vec![]))
            }),
            ..Self::USUAL
        },
        Self { name: "energy", for_scalar: Some(|u| anisotropic(u, Weight::Error)), ..Self::OF_ENERGY },
        Self { name: "goal-1", order: 1.0, for_scalar: Some(|u| anisotropic(u, Weight::Dual)), ..Self::OF_GOALS },
        Self { name: "goal-2", for_scalar: Some(|u| anisotropic(u, Weight::DualError)), ..Self::OF_GOALS },
        Self { name: "energy-isotropic", for_scalar: Some(|u| isotropic(u, Weight::Error)), ..Self::OF_ENERGY },
        Self {
            name: "goal-1-isotropic",
            order: 1.0,
            for_scalar: Some(|u| isotropic(u, Weight::Dual)),
            ..Self::OF_GOALS
        },
        Self { name: "goal-2-isotropic", for_scalar: Some(|u| isotropic(u, Weight::DualError)), ..Self::OF_GOALS },
        Self {
            name: "dwr",
            is_signed: true,
            solver: SolverUse::IteratedDuals,
            measures: Some("the estimated error of each goal itself"),
            for_scalar: Some(|u| {
                let (estimate, errors) = dwr(u)?;
                Ok(u.assessed(estimate, errors))
            }),
            for_flow: Some(|flow| flow.signed_goal_errors(None)),
            ..Self::OF_GOALS
        },
        Self {
            name: "becker",
            measures: Some("a bound, which is several times the goals' error"),
            for_flow: Some(|flow| flow.goal_bounds(Bound::Norms)),
            ..Self::OF_GOALS
        },
        Self {
            name: "becker-sharp",
            measures: Some("a bound, which is a few times the goals' error"),
            for_flow: Some(|flow| flow.goal_bounds(Bound::SignedCells)),
            ..Self::OF_GOALS
        },
    ];

    /// The estimator of this name, in any letter case.
    pub fn find(name: &str) -> Result<Self> {
        let Some(&found) = Self::TABLE.iter().find(|row| is_key(name, row.name)) else {
            fail!(
                Argument,
                "there is no estimator \"{name}\"; {}",
                suggest(name, Self::TABLE.iter().map(|row| row.name))
            );
        };
        Ok(found)
    }

    /// The names of those that pass a test, for a message.
    pub fn names_where(test: fn(&Self) -> bool) -> String {
        Self::TABLE.iter().filter(|row| test(row)).map(|row| row.name).collect::<Vec<_>>().join(", ")
    }
}

fn anisotropic<const D: usize>(u: &ScalarSolution<D>, weight: Weight) -> Result<Assessed<D>> {
    dmp(u.problem, u.values, u.goals, weight, false).map(|(estimate, errors)| u.assessed(estimate, errors))
}

fn isotropic<const D: usize>(u: &ScalarSolution<D>, weight: Weight) -> Result<Assessed<D>> {
    dmp(u.problem, u.values, u.goals, weight, true).map(|(estimate, errors)| u.assessed(estimate, errors))
}
