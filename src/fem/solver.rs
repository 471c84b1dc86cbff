//! Linear solves with a matrix and with its transpose, direct or iterative, whose results are checked.

use std::sync::OnceLock;

#[cfg(feature = "solver")]
use super::direct::{Lu, Plan};
use super::krylov::{Ilu, gmres};
use super::matrix::{Matrix, inner};
use crate::comm::Team;
use crate::error::{Result, fail};

/// In 3D, the most multiplications for each entry of the matrix with which it is factorised at once: iteration is
/// faster beyond. Systems iterate more slowly than scalars.
const DIRECT_IN_3D: [f64; 2] = [3e3, 3e5];

/// The most bytes of factors that are made unless the host asks for the direct solver.
const LARGEST: f64 = 6e9;

/// The share to which iteration lowers the residual, and the most iterations.
const EFFORT: (f64, usize) = (1e-11, 5_000);

/// The most iterations that improve a direct solution.
const REFINEMENTS: usize = 20;

/// A solution whose residual is above this share of the right-hand side is none.
const ACCEPTED: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Strategy {
    #[default]
    Auto,
    Direct,
    Iterative,
}

/// Replaces a right-hand side by the solution, with the matrix or its transpose.
type Factors = Box<dyn Fn(&mut [f64], bool) + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>;

/// A matrix, and whatever has been computed to solve with it. One factorisation serves the transpose too.
pub(crate) struct Solver {
    pub matrix: Matrix,
    pub strategy: Strategy,
    /// A digest of what the matrix was made from.
    pub print: u64,
    dim: usize,
    transpose: OnceLock<Matrix>,
    /// Set once it is known whether factors are worth their cost.
    is_direct: OnceLock<bool>,
    complete: OnceLock<Factors>,
    incomplete: [OnceLock<Option<Ilu>>; 2],
}

impl Solver {
    /// `dim` is that of the mesh, which decides how much the factors fill in.
    pub fn new(matrix: Matrix, strategy: Strategy, dim: usize, print: u64) -> Self {
        Self {
            matrix,
            strategy,
            print,
            dim,
            transpose: OnceLock::new(),
            is_direct: OnceLock::new(),
            complete: OnceLock::new(),
            incomplete: <_>::default(),
        }
    }

    /// A solver of the same kind for another matrix.
    pub fn like(&self, matrix: Matrix) -> Self {
        Self::new(matrix, self.strategy, self.dim, self.print)
    }

    pub fn oriented(&self, transposed: bool) -> &Matrix {
        if transposed { self.transpose.get_or_init(|| self.matrix.clone().transposed()) } else { &self.matrix }
    }

    fn ilu(&self, transposed: bool) -> Option<&Ilu> {
        self.incomplete[usize::from(transposed)].get_or_init(|| Ilu::new(self.oriented(transposed))).as_ref()
    }

    /// The factors, if they exist or are the best way; or else, if iteration `has_failed`, unless they are too large.
    fn factors(&self, has_failed: bool, team: Team) -> Result<Option<&Factors>> {
        if self.complete.get().is_none() && (has_failed || self.is_direct.get().is_none()) {
            let (entries, is_flat) = (self.matrix.values.len() as f64, self.dim == 2);
            let each = DIRECT_IN_3D[usize::from(self.matrix.width > 1)];
            let made = match self.strategy {
                Strategy::Direct => factorise(&self.matrix, [f64::INFINITY; 2], team)?,
                Strategy::Iterative => None,
                _ if !cfg!(feature = "solver") => None,
                _ if is_flat || has_failed => factorise(&self.matrix, [f64::INFINITY, LARGEST], team)?,
                // The work for each entry grows as the number of unknowns does, so a plan would be in vain.
                _ if self.matrix.size() as f64 > 10.0 * each => None,
                _ => factorise(&self.matrix, [each * entries, LARGEST], team)?,
            };
            self.is_direct.get_or_init(|| made.is_some());
            made.into_iter().for_each(|factors| _ = self.complete.set(factors));
        }
        Ok(self.complete.get())
    }

    /// Makes the factors if they are the best way, so that [`Self::precondition`] has them.
    pub fn prepare(&self, team: Team) -> Result<()> {
        self.factors(false, team).map(|_| ())
    }

    /// An approximate solution in place of the right-hand side, linear in it.
    pub fn precondition(&self, vector: &mut [f64], transposed: bool) {
        match self.complete.get() {
            Some(factors) => factors(vector, transposed),
            None => self.ilu(transposed).into_iter().for_each(|ilu| ilu.solve(vector)),
        }
    }

    pub fn solve(&self, right: &[f64], transposed: bool, team: Team) -> Result<Vec<f64>> {
        team.report("solve", 0.0)?;
        let (matrix, mut solution) = (self.oriented(transposed), vec![0.0; right.len()]);
        let size = inner(right, right, team).sqrt();
        if !size.is_finite() || !matrix.values.iter().all(|value| value.is_finite()) {
            fail!(Input, "the equations' terms are too large for double precision: rescale the problem");
        }
        let mut share = 1.0;
        if let Some(ilu) = self.factors(false, team)?.map_or_else(|| self.ilu(transposed), |_| None) {
            share = gmres(matrix, &|vector| ilu.solve(vector), right, &mut solution, EFFORT, team)?;
            if share <= ACCEPTED {
                return Ok(solution);
            }
        }
        let Some(factors) = self.factors(true, team)? else {
            let state =
                if share < 1.0 { format!("stalled at {share:.1e} of its start") } else { "did not fall".into() };
            fail!(
                Failed,
                "the iterative solver does not converge: the residual {state}; check that the problem has one \
                 solution and is stabilised, or set the option linear-solver to direct"
            );
        };
        solution.copy_from_slice(right);
        factors(&mut solution, transposed);
        let left = |solution: &[f64]| {
            let residual = matrix.residual(right, solution, team);
            inner(&residual, &residual, team).sqrt()
        };
        // Pivots are chosen among few rows, so the factors may be only a good preconditioner.
        let mut miss = left(&solution);
        if miss > 100.0 * EFFORT.0 * size {
            let effort = (EFFORT.0 * size / miss, REFINEMENTS);
            gmres(matrix, &|vector| factors(vector, transposed), right, &mut solution, effort, team)?;
            miss = left(&solution);
        }
        // Rounding leaves a residual in proportion to the solution, so this also finds one that has blown up.
        if miss <= 100.0 * ACCEPTED * size {
            return Ok(solution);
        }
        fail!(
            Failed,
            "the equations are singular to working precision: check for an inflow without a value, a negative \
             reaction, or a part with neither diffusion nor stabilised flow"
        );
    }
}

/// The factors, unless they would take more than this work or these bytes.
#[cfg(feature = "solver")]
fn factorise(matrix: &Matrix, [work, bytes]: [f64; 2], team: Team) -> Result<Option<Factors>> {
    let plan = Plan::new(matrix)?;
    if plan.work() > work || plan.bytes() > bytes {
        return Ok(None);
    }
    let lu = Lu::new(matrix, plan, team)?;
    Ok(Some(Box::new(move |vector, transposed| lu.solve(vector, transposed))))
}

#[cfg(not(feature = "solver"))]
fn factorise(_: &Matrix, _: [f64; 2], _: Team) -> Result<Option<Factors>> {
    fail!(Argument, "this build has no direct solver: it needs the feature \"solver\"");
}
