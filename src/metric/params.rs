//! The tuned numbers of the metric, each with its reason.

// ---- Default bounds

/// The default of `max-aspect`. It admits the first cell of a turbulent boundary layer.
pub(super) const DEFAULT_ASPECT_RATIO: f64 = 1e5;

/// The eigenvalues of a metric are in the square of its aspect ratio. Above this one, a tensor that is not aligned with
/// the coordinate axes loses its smallest eigenvalue to rounding.
pub(super) const MAX_ASPECT_RATIO: f64 = 1e7;

/// The default of `hmin`, as a fraction of the largest coordinate: some 500 units in its last place.
pub(super) const DEFAULT_RELATIVE_HMIN: f64 = 1e-13;

/// No bound is further than this factor from the largest coordinate, so that a determinant cannot overflow.
pub(super) const SIZE_RANGE: f64 = 1e30;

/// Without `hmax`, a host's own metric may have sizes of this many lengths of the domain, which is as good as no bound.
pub(super) const UNBOUNDED_HMAX: f64 = 1e10;

/// The default of `gradation`. Lower values give smoother meshes, and larger errors for the same count.
pub(super) const DEFAULT_GRADATION: f64 = 3.0;

/// The largest factor by which a goal's metric lets a size grow in one cycle. Without a limit, the loop can swing between
/// a mesh that resolves a layer, and so shows no error there, and one that does not.
pub(super) const MAX_COARSENING: f64 = 2.0;

// ---- The error tensor

/// The weight of a vertex's neighbours in its error tensor. A cell feels the Hessian over its whole width, so cells
/// must not become oversized where the curvature vanishes at a single vertex, as it does on a line of inflection.
pub(super) const NEIGHBOUR_WEIGHT: f64 = 0.2;

/// An eigenvalue below this fraction of the largest at its vertex is rounding error.
pub(super) const EIGENVALUE_ROUNDING: f64 = 1e-16;

/// Stands in for a zero eigenvalue. Vertices that the bounds deny to the curved parts of a field then go evenly to the
/// flat parts.
pub(super) const ZERO_EIGENVALUE: f64 = 1e-60;

/// The Lp interpolation error on a unit simplex where the Hessian is definite, divided by that at a saddle. The formula
/// is a lower fit to quadrature on nearly regular simplices in all orientations. For p = 2 it gives 2.3, where the
/// exact ratio on an equilateral triangle is √8.
pub(super) fn saddle_gain(p: f64) -> f64 {
    1.35 + 1.4 / p.sqrt()
}

/// At a 3D saddle, one curvature has the opposite sign to the other two. It cancels them best if it is under-resolved
/// by this factor, which is fitted to the same quadrature.
pub(super) fn lone_sign_gain(p: f64) -> f64 {
    1.35 + 0.5 / p
}

// ---- Gradation

/// This fraction of the allowed growth is held in reserve, so that the graded metric can be coarsened by as much to
/// meet a count, and still obey the limit.
pub(super) const GROWTH_RESERVE: f64 = 0.04;

/// A size that grows too fast is reset to this fraction of the allowed growth. The margin stops small changes from
/// travelling on through the whole mesh.
pub(super) const GROWTH_MARGIN: f64 = 0.85;

/// The relative excess in an eigenvalue that gradation tolerates.
pub(super) const GRADATION_TOLERANCE: f64 = 1e-3;

/// On a large mesh, each visit to a vertex adds this to the tolerance there. Where edges are far shorter than the
/// sizes, tiny corrections would otherwise sweep the same region over and over.
pub(super) const TOLERANCE_PER_VISIT: f64 = 0.1;

/// How often gradation may refine one vertex. This ends the loop where the bounds undo what gradation demands.
pub(super) const MAX_VISITS: u8 = 24;

/// Gradation can refine corners and periodic vertices, whose sizes are then made equal and graded again, this often.
/// A corner of a box with three periodic pairs needs one pass for each.
pub(super) const EQUALISING_PASSES: usize = 3;

/// Above this many vertices, gradation dominates the time. It is then applied less strictly, and is not repeated for a
/// miss in the count that its margin can absorb.
pub(super) const LARGE_MESH: usize = 50_000;

// ---- Faces that may not change

/// A frozen edge may be this long in the metric, like any edge of a unit mesh.
pub(super) const LONGEST_FROZEN_EDGE: f64 = std::f64::consts::SQRT_2;

/// A frozen edge may be this short in the metric. The cells on it still have a quality near 0.5, and a finely meshed
/// frozen wall draws few vertices from the rest of the mesh.
pub(super) const SHORTEST_FROZEN_EDGE: f64 = 1.0 / 3.0;

/// Away from a coarse frozen face, sizes shrink by this factor from one cell to the next. At 3 the first cell's apex
/// would already ask for the fine size, and slivers begin.
pub(super) const FROZEN_GRADATION: f64 = 2.0;

/// Frozen edges that leave their plane by less than this fraction of their length are taken to lie in it.
pub(super) const FLAT_FACE_THICKNESS: f64 = 0.03;

/// A floor on the sizes spreads until it is below half of the metric's sizes; this is the square of that.
pub(super) const WEAKEST_FLOOR: f64 = 0.25;

/// A floor replaces the one that a vertex has only if it is stronger by this factor, so that few rounds are needed.
pub(super) const FLOOR_IMPROVEMENT: f64 = 1.2;

/// The aspect ratio that giving way may lead to, from the one that was `asked` for. An isotropic metric stays nearly
/// so, and a wall layer, whose height matters more than its shape, is free.
pub(super) fn relaxed_aspect_ratio(asked: f64) -> f64 {
    2.0 * asked * asked
}

/// Where a remesh has to refine a given metric, a change of less than this factor in an eigenvalue is not graded.
pub(super) const NOTABLE_REFINEMENT: f64 = 1.5;

// ---- Interpolation

/// Sizes are geometric below the first steepness, and linear above the second. The first is reached on an edge whose
/// sizes differ by a factor of 6. An earlier onset finds a layer that passes between the vertices of a coarse mesh more
/// slowly, and leaves poorer cells in curved layers. A later end leaves a surplus of vertices on the benchmark `linear`.
pub(super) const STEEPNESS_RANGE: [f64; 2] = [1.2, 2.2];

/// A predicted count passes from one rule to the other between these ratios of sizes across a cell. They are fitted to
/// exact integrals of the interpolation with [`STEEPNESS_RANGE`].
pub(super) const STEEP_RATIOS: [f64; 2] = [7.5, 20.0];

/// The step of the graded quadrature over a steep cell, which is then good to about 1%.
pub(super) const QUADRATURE_STEP: f64 = 1.5;

/// The quadrature goes on for this far, in logarithms, beyond the place where the smallest size starts to grow.
pub(super) const QUADRATURE_MARGIN: f64 = 2.5;

/// The quadrature resolves ratios of sizes up to the exponential of this, 1e13, which bounds its cost.
pub(super) const MAX_LOG_RATIO: f64 = 30.0;

// ---- Meeting a size. Misses are natural logarithms of a ratio of counts.

/// The search that imposes all limits at each step ends at this miss. A uniform factor then closes the gap.
pub(super) const SEARCH_TOLERANCE: f64 = 0.01;

/// The uniform factor is corrected until the miss is below this, which is far less than the remesher's own scatter.
pub(super) const RESCALE_TOLERANCE: f64 = 1e-4;

/// The most corrections of the uniform factor. They are secant steps, of which two are usually enough.
pub(super) const MAX_RESCALINGS: usize = 5;

/// Without bounds the slope of the miss against the factor is D/2. Below this slope, bounds hold most of the mesh, and
/// further steps would distort the rest.
pub(super) const MIN_RESCALE_SLOPE: f64 = 0.2;

/// A size that is missed by more than this fraction is reported to the host.
pub(super) const REPORTED_MISS: f64 = 0.02;

// ---- Predicting counts

/// The mean volume, in the metric, of a tetrahedron that the remesher makes. Regular ones, of 0.118, do not fill space.
pub(super) const TETRAHEDRON_VOLUME: f64 = 0.105;

/// The number of tetrahedra for each interior vertex in the remesher's meshes.
pub(super) const TETRAHEDRA_PER_VERTEX: f64 = 5.6;

/// Below this variance of the logarithm of the density in a cell, an expansion to second order gives its mean.
pub(super) const SMALL_VARIANCE: f64 = 0.02;

/// Otherwise a series is summed until its terms fall below this fraction, a tenth of [`RESCALE_TOLERANCE`].
pub(super) const SERIES_TOLERANCE: f64 = 1e-5;
