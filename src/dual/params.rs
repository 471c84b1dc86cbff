//! The tuned numbers of the dual solver, each with its reason.

use crate::linalg::blocks::Convergence;

/// The crosswind diffusion in every cell. At 2 the scheme is about as diffusive as first-order upwinding.
#[derive(Clone, Copy)]
pub(super) struct Diffusion {
    /// In the equations. The dual jumps across Mach lines and the stagnation streamline, where SUPG alone oscillates.
    pub equations: f64,
    /// In the preconditioner. With less, its incomplete factors become unstable on fine wall layers.
    pub preconditioner: f64,
}

/// The first is the usual one. The second is tried if the iteration fails, and its result carries a warning.
pub(super) const DIFFUSIONS: [Diffusion; 2] =
    [Diffusion { equations: 0.05, preconditioner: 0.2 }, Diffusion { equations: 0.5, preconditioner: 1.0 }];

/// The further crosswind diffusion in a shock. A linearised scheme has the right adjoint only if it smears the shock
/// (Giles and Ulbrich, 2010).
pub(super) const SHOCK_DIFFUSION: f64 = 1.0;

/// A cell counts as wholly in a shock if its compression `-∇·v` is this fraction of the rate at which waves cross it.
pub(super) const SHOCK_COMPRESSION: f64 = 0.1;

/// No wave is upwinded as if it took longer to cross a cell than this fraction of the reference speed takes to run
/// along its longest edge. That keeps the equations regular at a stagnation point, and adds nothing across a thin cell.
pub(super) const SLOWEST_WAVE: f64 = 0.02;

/// The viscous rate in the SUPG parameter is this times `ν Σ |∇φᵢ|²`. In 1D that gives the optimal `h² / (12 ν)` within a
/// factor of two.
pub(super) const VISCOUS_RATE: f64 = 3.0;

/// The penalty on a slip wall's condition, in units of `μ / h`. It must far outweigh the viscous stress.
pub(super) const SLIP_PENALTY: f64 = 100.0;

/// The error of a slow mode can be twenty times the residual, so this leaves the dual right to about a percent.
pub(super) const CONVERGED: Convergence = Convergence { iterations: 400, residual: 5e-4 };

/// A solve that ends with a residual above this has failed.
pub(super) const USABLE_RESIDUAL: f64 = 2e-3;

/// A dual is constant if it varies by less than this fraction, which is about the error that the iteration leaves.
pub(super) const CONSTANT_DUAL: f64 = 5e-3;

/// A goal's term on a boundary is only rounding if it is below this fraction of the flux that the boundary could carry.
pub(super) const ROUNDING: f64 = 1e-12;

/// An earlier dual is used as the start if its residual is below this. Otherwise it belongs to another problem.
pub(super) const USEFUL_START: f64 = 0.5;

/// A point may lie outside the mesh by this fraction of the nearest cell, as one on a curved wall does.
pub(super) const MAX_OUTSIDE: f64 = 0.5;

/// On a far field, pressure and normal velocity vary together, as `δp = ρ c δv`. A boundary whose `ρ c |v·n|` is below
/// this fraction of its variation of pressure lets nothing through.
pub(super) const IMPERMEABLE: f64 = 0.2;

/// Where a boundary meets another, the state obeys both and the normal is one-sided. In the means that show what kind a
/// boundary is, those vertices have this weight, so they count only if there are no others.
pub(super) const RIM_WEIGHT: f64 = 1e-3;

/// A flow is uniform if its fluxes vary across a mean cell by less than this fraction of `ρ U²`.
pub(super) const UNIFORM: f64 = 1e-8;

/// A variation of pressure below this fraction of `ρ U²` is rounding or noise.
pub(super) const PRESSURE_NOISE: f64 = 1e-5;

/// A mean velocity on a boundary, along it or through it, counts as zero below this fraction of the largest speed.
pub(super) const NEGLIGIBLE_SPEED: f64 = 0.05;

/// The flow slips along a wall if its mean speed there is over this fraction of the largest. With wall functions, the speed
/// that is extrapolated from the first cells stays below it.
pub(super) const SLIPPING_SPEED: f64 = 0.5;

/// A flow is far from steady if its fluxes are out of balance by more than this fraction.
pub(super) const MAX_IMBALANCE: f64 = 0.2;
