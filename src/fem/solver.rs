//! Linear solves with a matrix and with its transpose, direct or iterative, whose results are checked.

use std::sync::OnceLock;

#[cfg(feature = "solver")]
use super::direct::{Lu, Refusal};
use super::krylov::{Ilu, gmres};
use super::matrix::{Matrix, inner};
use crate::comm::Team;
use crate::error::{Result, fail};

/// In 3D, the most unknowns that are factorised at once, and the most if iteration has failed.
const DIRECT_IN_3D: [usize; 2] = [4_000, 100_000];

/// The share to which iteration lowers the residual, and the most iterations.
const EFFORT: (f64, usize) = (1e-11, 5_000);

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
    complete: OnceLock<Result<Factors>>,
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
            complete: OnceLock::new(),
            incomplete: <_>::default(),
        }
    }

    fn oriented(&self, transposed: bool) -> &Matrix {
        if transposed { self.transpose.get_or_init(|| self.matrix.clone().transposed()) } else { &self.matrix }
    }

    fn ilu(&self, transposed: bool) -> Option<&Ilu> {
        self.incomplete[usize::from(transposed)].get_or_init(|| Ilu::new(self.oriented(transposed))).as_ref()
    }

    fn may_factorise(&self, most_in_3d: usize) -> bool {
        match self.strategy {
            Strategy::Auto => cfg!(feature = "solver") && (self.dim == 2 || self.matrix.size() <= most_in_3d),
            strategy => strategy == Strategy::Direct,
        }
    }

    /// An approximate solution in place of the right-hand side, linear in it.
    pub fn precondition(&self, vector: &mut [f64], transposed: bool) {
        let factors =
            self.may_factorise(DIRECT_IN_3D[0]).then(|| self.complete.get_or_init(|| factorise(&self.matrix)));
        match factors.or(self.complete.get()) {
            Some(Ok(factors)) => factors(vector, transposed),
            _ => self.ilu(transposed).into_iter().for_each(|ilu| ilu.solve(vector)),
        }
    }

    pub fn solve(&self, right: &[f64], transposed: bool, team: Team) -> Result<Vec<f64>> {
        team.report("solve", 0.0)?;
        let (matrix, mut solution) = (self.oriented(transposed), vec![0.0; right.len()]);
        let size = inner(right, right, team).sqrt();
        if !size.is_finite() || !matrix.values.iter().all(|value| value.is_finite()) {
            fail!(Input, "the equations' terms are too large for double precision: rescale the problem");
        }
        if self.complete.get().is_none() && !self.may_factorise(DIRECT_IN_3D[0]) {
            let share = match self.ilu(transposed) {
                Some(ilu) => gmres(matrix, &|vector| ilu.solve(vector), right, &mut solution, EFFORT, team)?,
                None => 1.0,
            };
            if share <= ACCEPTED {
                return Ok(solution);
            }
            if !self.may_factorise(DIRECT_IN_3D[1]) {
                let state =
                    if share < 1.0 { format!("stalled at {share:.1e} of its start") } else { "did not fall".into() };
                fail!(
                    Failed,
                    "the iterative solver does not converge: the residual {state}; check that the problem has one \
                     solution and is stabilised, or set the option linear-solver to direct"
                );
            }
        }
        let factors = self.complete.get_or_init(|| factorise(&self.matrix)).as_ref().map_err(Clone::clone)?;
        solution.copy_from_slice(right);
        factors(&mut solution, transposed);
        let residual = matrix.residual(right, &solution, team);
        // Rounding leaves a residual in proportion to the solution, so this also finds one that has blown up.
        if inner(&residual, &residual, team).sqrt() <= 100.0 * ACCEPTED * size { Ok(solution) } else { singular() }
    }
}

fn singular<T>() -> Result<T> {
    fail!(
        Failed,
        "the equations are singular to working precision: check for an inflow without a value, a negative reaction, \
         or a part with neither diffusion nor stabilised flow"
    );
}

#[cfg(feature = "solver")]
fn factorise(matrix: &Matrix) -> Result<Factors> {
    match Lu::new(&matrix.starts, &matrix.columns, &matrix.values) {
        Ok(lu) => Ok(Box::new(move |vector, transposed| lu.solve(vector, transposed))),
        Err(Refusal::Singular) => singular(),
        Err(Refusal::Memory) => {
            fail!(
                Limit,
                "the factors of {} unknowns do not fit in memory: set linear-solver to iterative",
                matrix.size()
            )
        }
    }
}

#[cfg(not(feature = "solver"))]
fn factorise(_: &Matrix) -> Result<Factors> {
    fail!(Argument, "this build has no direct solver: it needs the feature \"solver\"");
}
