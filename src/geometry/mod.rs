//! The shape of a mesh's boundary, interfaces and baffles: its features, and the smooth surface between them.
//!
//! A [`Surface`] is made from the facets of a mesh. It consists of *pieces*: patches of facets and, in 3D, curves of
//! ridges. An *anchor* names one element of it: the facets come first, in the order of the mesh that it was made from, and
//! then the ridges. Each facet and ridge of a mesh that is being adapted holds an anchor near it, from which projections
//! start.
//!
//! | Step | Files |
//! |---|---|
//! | find ridges, corners and planes | `features`, `slivers`, `rounding` |
//! | reconstruct the smooth surface | `build`, `curves`, `quadric_fit`, `bezier_fit`, `patches`, `uncertainty` |
//! | match a later mesh to it | `attach`, `search`, `relabel` |
//! | true geometries, behind the trait [`Geometry`] | `interface`, `surface_mesh`, `cleaning`, `higher_order`, `cad`, `component`, `callback`, `projector` |
//! | match a mesh to a true geometry, and move it there | `coverage`, `true_features`, `binding`, `snap` |
//! | what the remesher and refinement use: [`BoundaryShape`] | `shape`, `inner_lines`, `midpoints`, `size_limits` |

mod attach;
mod bezier_fit;
mod binding;
mod boundary_mesh;
mod build;
mod cad;
mod callback;
mod cleaning;
mod component;
mod coverage;
mod crossings;
mod curves;
mod facet_graph;
mod features;
mod higher_order;
mod inner_lines;
mod interface;
mod midpoints;
mod patches;
mod periodic;
mod projector;
mod quadric_fit;
mod relabel;
mod rounding;
mod search;
mod shape;
mod sharp_corners;
mod size_limits;
mod slivers;
mod snap;
mod surface_mesh;
#[cfg(test)]
mod tests;
mod true_features;
mod tuning;
mod uncertainty;

use std::collections::BTreeMap;
use std::sync::OnceLock;

pub(crate) use binding::SharedGeometry;
pub(crate) use cad::{Cad, StepFile};
pub(crate) use component::{Component, c_path};
pub(crate) use crossings::crossings;
pub(crate) use higher_order::{divided_boundary, divided_surface, whole_face};
pub(crate) use interface::Geometry;
pub(crate) use midpoints::MidpointOffsets;
pub(crate) use periodic::Periodic;
pub use projector::{Projector, ProjectorCall};
pub(crate) use shape::BoundaryShape;
pub(crate) use sharp_corners::sharp_corners;
pub(crate) use surface_mesh::SurfaceMesh;

use crate::mesh::{NONE, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{turned, unit};

/// What remeshing may do to the boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Boundary {
    /// New vertices lie on a smooth surface through the old ones.
    #[default]
    Curved,
    /// The facets' shape is kept exactly.
    Straight,
    /// The facets themselves are kept.
    Frozen,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub boundary: Boundary,
    /// In degrees. Facets or ridges that turn by more meet at a feature.
    pub feature_angle: f64,
    /// How far facets may be from the surface. Without it, the angle through which an edge turns is bounded.
    pub distance: Option<f64>,
    /// The factor on that angle. It is no option, and exceeds 1 only where wall layers could not meet a count otherwise.
    pub turn_factor: f64,
    /// The factor on the coordinates of a given surface or CAD model.
    pub geometry_scale: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { boundary: Boundary::Curved, feature_angle: 40.0, distance: None, turn_factor: 1.0, geometry_scale: 1.0 }
    }
}

impl Settings {
    /// Whether a surface that was built with these settings serves for `other` too.
    pub fn gives_same_shape(&self, other: &Self) -> bool {
        Self { distance: other.distance, ..*self } == *other
    }
}

/// How a mesh lies on a surface. Vertices have the mesh's numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Attachment {
    /// An anchor near each facet, on its piece.
    pub facets: Vec<u32>,
    /// In 3D, each feature edge and an anchor near it, on its curve.
    pub ridges: Vec<([u32; 2], u32)>,
    /// Ascending.
    pub corners: Vec<u32>,
}

impl Attachment {
    /// The vertices and the anchor of each facet, and then of each ridge.
    fn elements<'a, const D: usize>(&'a self, mesh: &'a Simplices<D>) -> impl Iterator<Item = (&'a [u32], u32)> {
        let facets = mesh.facets.iter().zip(&self.facets).map(|(facet, &anchor)| (&facet.vertices[..D], anchor));
        facets.chain(self.ridges.iter().map(|(ends, anchor)| (&ends[..], *anchor)))
    }
}

/// A point of a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint<const D: usize> {
    pub point: Point<D>,
    /// The unit normal of a piece of facets, of either sign, or the unit tangent of a ridge.
    pub direction: Point<D>,
    /// The element that holds the point.
    pub anchor: u32,
}

#[derive(Clone, Copy, Debug)]
struct Piece {
    is_flat: bool,
    /// It is a curve with one patch on both sides, or that patch.
    has_seam: bool,
    /// How far the curved ridges of a flat patch bulge from its triangles.
    overhang: f64,
    /// That of its facets.
    class: boundary_mesh::FacetClass,
}

/// The shape of a mesh's facets. It outlives the mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct Surface<const D: usize> {
    points: Vec<Point<D>>,
    rounding: rounding::Rounding,
    /// Empty in 2D.
    patches: patches::Patches<D>,
    curves: curves::Curves<D>,
    /// The piece of each anchor.
    piece_of: Vec<u32>,
    pieces: Vec<Piece>,
    /// Each curve with each patch that it borders, ascending.
    borders: Vec<[u32; 2]>,
    /// For each ridge, up to three of the facets at it; then [`NONE`].
    sides: Vec<[u32; 3]>,
    /// The true geometry, if the surface lies on one.
    binding: Option<binding::Binding<D>>,
    /// Each corner, and a facet at it.
    corners: Vec<(u32, u32)>,
    /// The names of the facets' tags.
    names: BTreeMap<i32, String>,
    /// The attachment of the mesh with this fingerprint: the one that the surface was made from.
    own: Attachment,
    fingerprint: u64,
    /// Of the facets and of the ridges, made when another mesh is attached.
    trees: [OnceLock<crate::mesh::bvh::BoxTree<D>>; 2],
}

impl<const D: usize> Surface<D> {
    /// An anchor beyond the surface's own is a line inside the solid, and a piece by itself.
    #[inline]
    pub fn piece(&self, anchor: u32) -> u32 {
        self.piece_of.get(anchor as usize).copied().unwrap_or(anchor)
    }

    /// Whether the anchor's whole piece is a plane or a straight line.
    #[inline]
    pub fn is_flat(&self, anchor: u32) -> bool {
        self.pieces.get(self.piece(anchor) as usize).is_none_or(|piece| piece.is_flat)
    }

    /// The nearest point of the reconstruction that a walk from `anchor` finds. The walk crosses no ridge or corner.
    #[inline]
    fn walk(&self, anchor: u32, point: Point<D>) -> SurfacePoint<D> {
        self.walk_with_parameters(anchor, point).0
    }

    /// Also gives the barycentric coordinates of the second and third corner of the element that is reached.
    fn walk_with_parameters(&self, anchor: u32, point: Point<D>) -> (SurfacePoint<D>, [f64; 2]) {
        if let Some(segment) = self.segment(anchor) {
            let nearest = self.curves.project(&self.points, segment, point);
            let direction = if D == 2 { turned(nearest.tangent).map(|x| -x) } else { nearest.tangent };
            let anchor = (self.patches.graph.len() + nearest.segment) as u32;
            return (SurfacePoint { point: nearest.point, direction, anchor }, [nearest.share, 0.0]);
        }
        let nearest = self.patches.project(&self.points, anchor as usize, point);
        let found =
            SurfacePoint { point: nearest.point, direction: unit(nearest.normal), anchor: nearest.triangle as u32 };
        (found, [nearest.weights[1], nearest.weights[2]])
    }

    /// The anchor's place among the curves' segments, unless it is a triangle.
    #[inline]
    fn segment(&self, anchor: u32) -> Option<usize> {
        (anchor as usize).checked_sub(self.patches.graph.len())
    }

    /// The facets: segments in 2D, and triangles in 3D.
    fn facet_graph(&self) -> &facet_graph::FacetGraph {
        if D == 2 { &self.curves.graph } else { &self.patches.graph }
    }

    fn facet_count(&self) -> usize {
        self.facet_graph().len()
    }

    fn is_ridge(&self, anchor: u32) -> bool {
        anchor as usize >= self.facet_count()
    }

    /// The facets at a ridge. There are none for the anchor of a facet.
    fn sides(&self, anchor: u32) -> impl Iterator<Item = u32> {
        let sides = (anchor as usize).checked_sub(self.facet_count()).map(|ridge| self.sides[ridge]);
        sides.into_iter().flatten().filter(|&facet| facet != NONE)
    }
}
