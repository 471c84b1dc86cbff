//! What the library asks of a true geometry: a surface mesh, a CAD model or a host's own kernel.
//!
//! A geometry has *faces* (in 2D they are curves) and, in 3D, *curves* where faces meet. It keeps no state from call to
//! call. Instead, each answer comes with a [`Location`], which the library stores with a facet or ridge of the mesh and
//! hands back as the starting guess for points near it. Results therefore do not depend on the order of the calls, or on
//! the number of threads.

use crate::tensor::{Point, Sym};

/// A place on a geometry. Apart from `entity` and `is_curve`, only the geometry knows what the fields mean.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Location {
    /// The face or curve. A projection never leaves it, so faces that join smoothly should be one entity.
    pub entity: u32,
    /// A part of the entity, such as a triangle.
    pub element: u32,
    /// Coordinates in that part, such as (u, v).
    pub parameters: [f64; 2],
    /// It is on a curve of a 3D geometry.
    pub is_curve: bool,
}

/// The result of a projection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Projected<const D: usize> {
    pub point: Point<D>,
    /// The unit normal of a face or the unit tangent of a curve, if the geometry knows it. Normals must point to the same
    /// side all over a connected surface, but it may be either side.
    pub direction: Option<Point<D>>,
    pub location: Location,
}

/// A facet of the mesh that looks for its face.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FacetQuery<const D: usize> {
    /// In 2D the last corner is repeated.
    pub corners: [Point<D>; 3],
    /// The geometry's normal should be near this one. That tells the two sides of a thin body apart.
    pub normal: Option<Point<D>>,
    pub tag: i32,
}

/// An edge of the mesh that looks for its curve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeQuery<'a, const D: usize> {
    pub ends: [Point<D>; 2],
    /// Where the facets at the edge lie. The curve must border all of these faces.
    pub faces: &'a [Location],
    /// The tags of those facets, also where the geometry does not know their faces. Empty if it is matched by place.
    pub tags: &'a [i32],
    /// The mesh has a ridge here in any case, so a curve along which the faces join smoothly will do too.
    pub is_ridge: bool,
    /// Curves farther than this from the edge's midpoint are of no interest.
    pub reach: f64,
}

/// A shape that boundary vertices are put on.
///
/// A geometry is matched to the mesh either by place ([`Surface::on_geometry`](super::Surface::on_geometry)), for which
/// it must give normals and implement all methods, or by tag ([`BoundaryShape`](super::BoundaryShape)), for which the
/// methods without a default are enough.
pub(crate) trait Geometry<const D: usize>: Sync {
    /// The place that fits a facet best, however far it is. `None` if the geometry has no face for it.
    fn find_face(&self, facet: &FacetQuery<D>) -> Option<Location>;

    /// The curve that fits an edge best. Without one, vertices of a ridge go to where its faces intersect.
    fn find_curve(&self, _edge: &EdgeQuery<D>) -> Option<Location> {
        None
    }

    /// The point of the guess's face or curve that is nearest to `point`. `None` if the projection fails.
    fn project(&self, guess: Location, point: Point<D>) -> Option<Projected<D>>;

    /// A cheaper projection, which is used to test facets and never to place a vertex. Its normal may be off by a few
    /// degrees.
    fn project_roughly(&self, guess: Location, point: Point<D>) -> Option<Projected<D>> {
        self.project(guess, point)
    }

    /// Whether projections come with a direction.
    fn has_normals(&self) -> bool;

    /// Whether it may be called from several threads at once. If not, only the host's own thread calls it.
    fn is_thread_safe(&self) -> bool;

    /// The sum of k t tᵀ over the principal curvatures k, of any sign, and their unit directions t at a projected point.
    /// Without it, sizes follow the turning of the normal along the mesh's edges.
    fn curvature(&self, _at: &Projected<D>) -> Option<Sym<D>> {
        None
    }

    /// Whether a point of a face is so near the tip of a cone that sizes should not follow the curvature, which grows
    /// without bound there. The mesh keeps its own folds instead.
    fn is_near_tip(&self, _face: Location, _point: Point<D>) -> bool {
        false
    }

    /// The points at which sharp curves end or turn, and the tips of cones.
    fn corners(&self) -> &[Point<D>] {
        &[]
    }

    /// Whether a whole face is a plane.
    fn is_plane(&self, _face: Location) -> bool {
        false
    }

    /// The diagonal of the box round a face. How far a mesh may be from the face is a share of it.
    fn face_size(&self, _face: Location) -> f64 {
        0.0
    }

    /// The rounding error of the geometry's own coordinates near a point. Vertices as near as that are not moved.
    fn rounding_error(&self, _point: Point<D>) -> f64 {
        0.0
    }
}
