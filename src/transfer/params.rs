//! The tuned numbers of the transfer, each with its reason.

/// A point whose barycentric coordinates are all above this is inside the simplex, but for rounding.
pub(super) const INSIDE: f64 = -1e-9;

/// A curved wall is nearer to its facets than this fraction of a cell's length. An arc of 120° has 0.29.
pub(super) const MAX_SAG: f64 = 0.3;

/// Two meshes of one domain may also differ by this fraction of its size, as when coordinates were written with few
/// digits.
pub(super) const DOMAIN_MISMATCH: f64 = 1e-3;

/// Volumes that agree to this fraction are the same. It allows for the rounding in clipping many thin simplices.
pub(super) const SAME_VOLUME: f64 = 1e-9;

/// No density or pressure of a gas falls below this fraction of the least on the old mesh. A floor near zero would be
/// valid too, but a solver would not restart from it.
pub(super) const POSITIVITY_FLOOR: f64 = 0.5;

/// A vertex that is nearer to a wall than this fraction of a facet's length is on it, but for rounding.
pub(super) const ON_WALL: f64 = 1e-12;

/// A field is linear near a wall if it departs from a linear function by less than this fraction of its variation.
pub(super) const LINEAR_TOLERANCE: f64 = 1e-7;

/// A new cell gets no conservative correction if following the wall shifts it by more than this fraction of its height.
/// The correction would undo the shift.
pub(super) const SHIFTED_CELL: f64 = 0.1;

/// A field is periodic if its twins agree to this fraction of its range, which allows for a file with six digits.
pub(super) const PERIODIC_TOLERANCE: f64 = 1e-5;

/// Components add up to a whole if they do so to this fraction, which allows for a file with six digits.
pub(super) const SAME_SUM: f64 = 1e-5;

/// The most trades between the parts of a whole, and the Gauss-Seidel sweeps for the rates of one. One trade is enough
/// unless two species hardly mix anywhere.
pub(super) const TRADE_ROUNDS: usize = 8;
pub(super) const TRADE_SWEEPS: usize = 500;
