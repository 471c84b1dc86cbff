//! The tuned numbers of feature detection, surface fitting and matching, each with its reason.
//!
//! The tests in `tests/` beside this file guard them, on shapes whose features and true surface are known.

/// Telling planes from curved surfaces, and finding ridges and corners.
pub(super) mod features {
    /// Subtracted from the cosine of the feature angle, so that a bend of exactly that angle is never a feature,
    /// whichever way it is rounded.
    pub const COSINE_MARGIN: f64 = 1e-9;
    /// The error of a point along a normal, over the error of each of its coordinates: √3, rounded up.
    pub const POINT_ERROR: f64 = 1.8;
    /// Rounding that the digits do not show is allowed for only up to this share of an element's height, since it
    /// would otherwise hide real bends between very thin elements.
    pub const HIDDEN_ERROR_SHARE: f64 = 1e-4;
    /// A bend must be this many times what rounding explains before it may end a plane.
    pub const CLEAR_BEND: f64 = 10.0;
    /// A planar region is bowed if a vertex leaves its mean plane by this many rounding errors. The vertex, the
    /// plane's origin and the plane's tilt each account for about two.
    pub const BOWED: f64 = 6.0;
    /// A single element is a true plane only if it is this many times as wide as each of its neighbours. Meshes of
    /// smooth curves are seldom graded by more than two.
    pub const LONG_ELEMENT: f64 = 2.5;
    /// The curvature at its ends must also be below this share of its neighbours' curvature.
    pub const LONG_ELEMENT_CURVATURE: f64 = 0.3;
    /// A planar region is a true plane if this many of its triangles meet at a vertex, as in the fans of a CAD program's
    /// tessellation. In a strip of a structured cylinder there are four at most.
    pub const FAN: usize = 6;
    /// The outline of a plane zigzags at a vertex where the cosine of its turn is below this (37 degrees).
    pub const ZIGZAG_COSINE: f64 = 0.8;
    /// An outline is ragged if it zigzags at more vertices than this, which is the number that an octagon has.
    pub const RAGGED_TURNS: usize = 8;
    /// It must also zigzag at more than one of this many edge ends, that is at every fourth vertex.
    pub const RAGGED_SPACING: usize = 8;
    /// A curve has a kink where one vertex turns this many times as much as both of its neighbours. The nose of a
    /// coarse aerofoil stays below it.
    pub const KINK_RATIO: f64 = 6.0;
    /// The sine of the smallest such kink (3 degrees). Smaller ones are taken for roughness.
    pub const KINK_SINE: f64 = 0.05;
    /// A vertex is the tip of a cone if the cone's side slopes by more than this share of the feature angle.
    pub const CONE_TIP_SHARE: f64 = 0.75;
    /// A triangle is a sliver if its height over its length is below this.
    pub const SLIVER_RATIO: f64 = 0.15;
    /// The most edges in a cluster of folds at slivers that is ignored. Real ridges are longer, or join others.
    pub const SLIVER_CLUSTER: usize = 12;
}

/// The cubic curves.
pub(super) mod curves {
    /// A tangent that a short neighbour has set is trusted for this many of the neighbour's lengths.
    pub const TANGENT_REACH: f64 = 3.0;
    /// A control leg keeps at least this share of its length, so that the curve keeps its tangent.
    pub const SHORTEST_LEG: f64 = 0.05;
    /// The most Gauss-Newton steps on one segment. Points near the curve need two or three.
    pub const MOST_STEPS: usize = 24;
    /// The longest step of the parameter, which keeps the iteration stable for points far from the curve.
    pub const LONGEST_STEP: f64 = 0.3;
    /// The iteration ends with a step below this. That step is taken along the tangent, so the error is its square.
    pub const LAST_STEP: f64 = 1e-7;
}

/// The cubic triangles.
pub(super) mod patches {
    /// The most Gauss-Newton steps on one triangle. Points near the patch need two or three.
    pub const MOST_STEPS: usize = 16;
    /// The iteration ends when the square of the step is below this share of the squares of two edges.
    pub const LAST_STEP_SQUARED: f64 = 1e-13;
    /// Steps between thin triangles may gain less than rounding hides, so a walk may take this many without a gain.
    pub const IDLE_STEPS: usize = 8;
    /// Two ridges at a corner fix the patch's normal if the sine of their angle is above this (30 degrees).
    pub const RIDGE_SINE: f64 = 0.5;
    /// Ridges may turn a fitted normal only as far as this cosine (18 degrees). More is a sign of a false ridge.
    pub const RIDGE_TURN_COSINE: f64 = 0.95;
    /// A ridge whose control points reach further than this share of the height into a triangle would fold it.
    pub const RIDGE_INTRUSION: f64 = 0.4;
    /// In a given surface mesh, a control point is at most this far from its edge, in units of the dihedral angle times
    /// the height of the triangles near it. A sphere needs 1/3 and a cylinder 1/6 if their triangles are even, and
    /// twice that if not.
    pub const BULGE_LIMIT: f64 = 0.8;
    /// It is also at most so many times as far as the edge's other control point. Where the two differ by more, a long
    /// edge ends at a tight bend, whose normal says nothing of the rest of the edge.
    pub const OFFSET_RATIO: f64 = 3.0;
}

/// The least-squares quadrics that give normals and curvatures.
pub(super) mod quadrics {
    /// A vertex with fewer neighbours than the fit has terms takes in a second ring.
    pub const TERMS: usize = 6;
    /// A vertex with more triangles than this, such as a pole, leads too far to give points to a second ring.
    pub const LARGEST_FAN: usize = 12;
    /// Triangles of the second ring count only within this cosine of the normal (66 degrees), where the surface is
    /// still a graph over the tangent plane.
    pub const SECOND_RING_COSINE: f64 = 0.4;
    /// The weight of the second ring. It should only settle what the first leaves open.
    pub const SECOND_RING_WEIGHT: f64 = 0.03;
    /// The most fits, each over the tangent plane of the last.
    pub const MOST_FITS: usize = 8;
    /// A fit whose normal leaves the mean normal by more than this cosine (37 degrees) has failed.
    pub const DIVERGED_COSINE: f64 = 0.8;
    /// The fits end when the normal changes by less than this angle, far below the error of the fit itself.
    pub const NORMAL_TOLERANCE: f64 = 1e-4;
    /// The curvature must also change by less than this share.
    pub const CURVATURE_TOLERANCE: f64 = 1e-3;
    /// The weight that holds the level direction straight across a single row of cells, where no point can tell.
    pub const SINGLE_ROW_STIFFNESS: f64 = 10.0;
    /// That weight elsewhere, where it only has to make the system regular.
    pub const STIFFNESS: f64 = 1e-5;
    /// Tikhonov regularisation of the quadratic terms.
    pub const QUADRATIC_DAMPING: f64 = 1e-9;
    /// Tikhonov regularisation of the cubic term, which a one-sided ring determines poorly.
    pub const CUBIC_DAMPING: f64 = 1e-3;
    /// A residual `r` in the slopes over a distance `h` passes for a curvature of 2 r / h. This is that factor, squared.
    pub const RESIDUAL_TO_CURVATURE: f64 = 4.0;
    /// An error `e` of the points over a spacing `h` passes for a curvature of this many times e / h².
    pub const NOISE_TO_CURVATURE: f64 = 8.0;
}

/// Finding the piece on which a facet or an edge of another mesh lies.
pub(super) mod matching {
    /// How many pieces are tried. More seldom meet near one facet.
    pub const PIECES_TRIED: usize = 6;
    /// The box of an element has this share of its size to spare, for the bulge of the smooth surface.
    pub const BOX_MARGIN: f64 = 0.1;
    /// A vertex may be this share of its facet's length from the surface.
    pub const FACET_TOLERANCE: f64 = 0.1;
    /// This share of the size of the surface's own element is added, for the error of the reconstruction.
    pub const SURFACE_TOLERANCE: f64 = 0.05;
    /// This many rounding errors are added: both meshes have them, in each coordinate.
    pub const ROUNDING_ERRORS: f64 = 4.0;
    /// A facet whose vertices are within this share of its height from a piece was made on that piece.
    pub const EXACT_FIT: f64 = 1e-4;
    /// It must also be parallel to the piece: one less the cosine of their angle must be below this (18 degrees).
    pub const EXACT_TILT: f64 = 0.05;
    /// The first piece is looked for within this share of the facet's length from its centre.
    pub const FIRST_REACH: f64 = 0.7;
    /// Its rivals are looked for within this share.
    pub const RIVAL_REACH: f64 = 0.3;
    /// The penalty for a facet at right angles to a piece, in heights of the facet.
    pub const TILT_PENALTY: f64 = 0.25;
    /// The penalty for another tag or other regions, in heights of the facet. It outweighs any tilt.
    pub const TAG_PENALTY: f64 = 0.5;
    /// The penalty for each unit of distance between a facet's centre and a plane piece. It only breaks ties between
    /// pieces in one plane.
    pub const OUTSIDE_PENALTY: f64 = 1e-3;
    /// The most of that penalty, in heights of the facet.
    pub const MOST_OUTSIDE_PENALTY: f64 = 0.01;
    /// A vertex stands for a corner of the surface if it is within this share of its shortest edge.
    pub const CORNER_TOLERANCE: f64 = 0.25;
    /// An edge lies on a seam if its ends are within this share of the height of the facets beside it.
    pub const SEAM_TOLERANCE: f64 = 0.1;
    /// A facet changes its piece only if its misfit falls below this share, so that no two pieces take turns.
    pub const RELABEL_GAIN: f64 = 0.9;
    /// The most passes of that. Each wears one row of facets off a cluster of wrong ones.
    pub const RELABEL_ROUNDS: usize = 8;
}

/// A true geometry: a surface mesh, or a CAD model.
pub(super) mod true_geometry {
    /// An edge of higher order is curved if a node is off its chord by more than this share of its length, besides
    /// rounding. Otherwise the node was only interpolated, and says nothing of the shape.
    pub const LEAST_NODE_OFFSET: f64 = 1e-4;

    /// The node inside a facet is sought this far from the point that its edges give, as a share of that point's offset from
    /// the flat facet.
    pub const NODE_REACH: f64 = 0.5;

    /// The rounding of a node, as a share of its distance from the origin: that of single precision.
    pub const NODE_ROUNDING: f64 = 2e-7;

    /// A facet's vertices may be this share of its length from the geometry.
    pub const FACET_SHARE: f64 = 0.1;
    /// This share of the diagonal of the face's box is added. It admits a circle that was meshed as an octagon and then
    /// refined with straight edges, and refuses one whose radius is a tenth off.
    pub const FACE_SHARE: f64 = 0.03;
    /// A move of more than this share of that diagonal is warned of, since the geometry may be another shape.
    pub const FAR_MOVE: f64 = 0.005;
    /// A boundary that runs within this share of that diagonal alongside an unused face was meant to lie on it.
    pub const ALONGSIDE_SHARE: f64 = 0.25;
    /// A facet lies on a face only if the cosine between their normals is above this (60 degrees). That keeps a
    /// symmetry plane off the wing that meets it.
    pub const PARALLEL_COSINE: f64 = 0.5;
    /// Two faces that share no curve join smoothly if the cosine between their normals is above this (25 degrees).
    pub const SMOOTH_JOIN_COSINE: f64 = 0.9;
    /// Fitted normals or tangents that differ by more than this cosine (5 degrees) meet at a kink. Less may be the
    /// error of the fits.
    pub const KINK_COSINE: f64 = 0.996;
    /// Two planes or lines need no fit, so they meet at a kink from this cosine on (0.03 degrees).
    pub const PLANE_KINK_COSINE: f64 = 1.0 - 1e-7;
    /// A sharp curve of a surface mesh is a flaw of its tessellation if it is below this share of the face beside it,
    /// and has that same face or one as small on its other side.
    pub const FLAW_SHARE: f64 = 0.01;
    /// Sizes do not follow the turning of a surface mesh within this share of a face's size from the tip of a cone.
    pub const TIP_SHARE: f64 = 0.05;
    /// An edge of a surface mesh turns by this many radians at most, or it would have been a feature.
    pub const MOST_EDGE_TURN: f64 = 1.0;
    /// A vertex on a ridge may be this many times as far from the curve as its facets are from their faces.
    pub const GAP_FACTOR: f64 = 2.0;
    /// How many facets are sampled to find the geometry's orientation and units.
    pub const VOTERS: usize = 400;
    /// The majority, as a share of the area, by which the orientation must be decided.
    pub const CLEAR_VOTE: f64 = 0.3;
    /// A region of at most so many triangles counts as slivers of the covered wall round it.
    pub const SLIVER_REGION: usize = 3;
    /// In the test of units, only facets within this share of the allowed distance count as fitting.
    pub const CLOSE_MISFIT: f64 = 0.1;
    /// Other units must fit this many times as many facets as the present ones.
    pub const UNITS_GAIN: f64 = 1.25;
    /// Vertices within this many rounding errors are one.
    pub const WELD_ERRORS: f64 = 2.0;
    /// The most passes that remove flat triangles. Each takes one layer off a stack of them.
    pub const CAP_ROUNDS: usize = 16;
    /// The most steps towards the intersection of faces. Without normals, faces at 45 degrees halve the error in each.
    pub const INTERSECTION_ROUNDS: usize = 12;
    /// The steps end when the last one is below this share of their sum.
    pub const INTERSECTION_TOLERANCE: f64 = 1e-9;
    /// Faces that meet at an angle with a smaller sine (6 degrees) are tangent: their intersection is ill-conditioned.
    pub const INTERSECTION_SINE: f64 = 0.1;
    /// A vertex within this share of its facet's size from the geometry is on it.
    pub const SNAP_TOLERANCE: f64 = 1e-8;
    /// How fast the displacement falls with the distance from a wall that moves. Cells are squeezed by this share.
    pub const SNAP_SLOPE: f64 = 0.1;
    /// A cell must keep this share of its volume in the move. The remesh that follows restores its shape.
    pub const SNAP_VOLUME_SHARE: f64 = 0.02;
    /// A vertex whose step has been halved to this share stays where it is instead.
    pub const LEAST_SHARE: f64 = 0.125;
}

/// The sizes that the boundary asks for.
pub(super) mod sizes {
    /// The angle, in degrees, through which an edge of unit length may turn if no distance is given. A circle then has
    /// 24 edges, and loses 0.3% of its length and 1.1% of its area.
    pub const TURN: f64 = 15.0;
    /// A facet may sag by this share of the distance to the next wall, so that two walls cannot meet halfway.
    pub const CLEARANCE_SHARE: f64 = 0.4;
    /// Other walls are looked for within this many sags. Beyond about seven they set no limit.
    pub const CLEARANCE_REACH: f64 = 10.0;
    /// However close two walls are, edges may turn by this many degrees. That bounds the work where walls touch.
    pub const LEAST_TURN: f64 = 0.5;
    /// Only a wall within this cosine of parallel (45 degrees) counts as opposite. Others meet at a ridge.
    pub const OPPOSITE_COSINE: f64 = 0.7;
    /// Facets cross if an edge passes through a facet by this share of its size. Less is touching.
    pub const CROSSING_DEPTH: f64 = 1e-8;
    /// The thickness, in sags, of the band in which the limit is set. A cell that holds a point of the surface then has
    /// at least three quarters of its weight at vertices in the band.
    pub const BAND_SAGS: f64 = 4.0;
    /// A wall cell that is higher than this share of its facet's length is thicker than the band, even at a turn of 45°.
    pub const THIN_WALL_CELL: f64 = 0.4;
    /// The turning along an edge sets a limit if it asks for this many times the metric that the curvature at the ends
    /// does. Below that, the two differ only as the mean of a curvature differs from its samples.
    pub const MISSED_TURNING: f64 = 2.0;
    /// The curvature across a triangle may be this many times the largest along its edges. Across a thin triangle, more
    /// would only be the error of its normals divided by its height.
    pub const ACROSS_EDGES: f64 = 2.0;
    /// A curvature counts if the normal turns by this share of [`TURN`] over the size that it asks for. Next to a ridge,
    /// only half of that size is on the face.
    pub const SUSTAINED_TURN: f64 = 0.35;
    /// The least radius of curvature that is resolved, as a share of the size of the face. The leading edge of a thin
    /// wing has ten times as much.
    pub const LEAST_RADIUS: f64 = 1e-4;
    /// The largest value of the cubic term of a Bézier curve, over the difference of its control points' offsets: √3 / 12.
    pub const CUBIC_TERM: f64 = 0.144;
    /// Cells that are this many times smaller than the uncertainty of their wall are warned of.
    pub const FAR_BELOW_UNCERTAINTY: f64 = 5.0;
    /// That is only where a new facet is below this share of the first one. Otherwise the wall is still the host's own.
    pub const REFINED_SHARE: f64 = 0.4;
    /// How many facets are looked at for that warning.
    pub const UNCERTAINTY_SAMPLES: usize = 4000;
}
