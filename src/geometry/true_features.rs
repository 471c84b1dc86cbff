//! Takes the ridges and corners of a mesh from the true geometry, and not from the angles between its facets.

use rustc_hash::FxHashMap;

use super::Settings;
use super::binding::{Binding, SharedGeometry};
use super::boundary_mesh::BoundaryMesh;
use super::coverage::{FaceMatcher, FacetMatch};
use super::interface::{EdgeQuery, Location};
use super::rounding::Rounding;
use super::search::Element;
use super::tuning::matching::{CORNER_TOLERANCE, FACET_TOLERANCE, RIVAL_REACH, ROUNDING_ERRORS, SEAM_TOLERANCE};
use super::tuning::true_geometry::{FACE_SHARE, GAP_FACTOR, PARALLEL_COSINE, SMOOTH_JOIN_COSINE};
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::bvh::BoxTree;
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm, sub};

/// A true geometry, with the place of each facet of a mesh on it.
pub(super) struct TrueFeatures<const D: usize> {
    geometry: SharedGeometry<D>,
    facets: Vec<Option<FacetMatch<D>>>,
    rounding: Rounding,
    /// The geometry's corner at each vertex of the boundary mesh that stands for one.
    corners: FxHashMap<u32, Point<D>>,
}

impl<const D: usize> TrueFeatures<D> {
    /// Matches the facets, cuts the boundary mesh at the geometry's ridges, and marks the geometry's corners.
    pub fn new(
        geometry: SharedGeometry<D>,
        boundary: &mut BoundaryMesh<D>,
        is_corner: &mut [bool],
        rounding: Rounding,
        settings: &Settings,
        team: Team,
    ) -> Result<Self> {
        let facets = FaceMatcher { geometry: &*geometry, boundary, team }.matches(settings.feature_angle)?;
        let mut features = Self { geometry, facets, rounding, corners: FxHashMap::default() };
        let is_ridge = team.map(boundary.graph.len(), |facet| {
            std::array::from_fn::<_, D, _>(|side| features.is_ridge(boundary, facet, side, settings))
        });
        boundary.graph.cut_where(|facet, side, _| is_ridge[facet][side]);
        features.match_corners(boundary);
        features.corners.keys().for_each(|&vertex| is_corner[vertex as usize] = true);
        Ok(features)
    }

    pub fn covers(&self, facet: usize) -> bool {
        self.facets[facet].is_some()
    }

    /// Whether a facet lies in a plane face, to within rounding.
    pub fn is_in_plane(&self, boundary: &BoundaryMesh<D>, facet: usize) -> bool {
        let corners = boundary.graph.corners(&boundary.points, facet);
        self.facets[facet].is_some_and(|found| {
            // Only the distance from the plane counts: the facet may reach beyond a curved edge of the face's triangles.
            let is_on = |&corner: &Point<D>| {
                let on = self.geometry.project_roughly(found.location, corner);
                on.is_some_and(|on| dot(sub(on.point, corner), found.normal).abs() <= self.noise(corner))
            };
            self.geometry.is_plane(found.location) && corners.iter().all(is_on)
        })
    }

    fn noise(&self, point: Point<D>) -> f64 {
        ROUNDING_ERRORS * (self.rounding.at(point) + self.geometry.rounding_error(point))
    }

    /// Whether the geometry has a ridge between a facet and a later one across its side.
    fn is_ridge(&self, boundary: &BoundaryMesh<D>, facet: usize, side: usize, settings: &Settings) -> bool {
        let Some((other, _)) = boundary.graph.across(facet, side).filter(|&(other, _)| other > facet) else {
            return false;
        };
        let (Some(here), Some(there)) = (self.facets[facet], self.facets[other]) else { return false };
        let ends = boundary.graph.ends(facet, side);
        // Seen from the two facets, a vertex on a smooth face has one normal, however coarse the facets are.
        let limit = if here.location.entity == there.location.entity { PARALLEL_COSINE } else { SMOOTH_JOIN_COSINE };
        let has_two_normals = |&vertex: &u32| {
            let normal = |guess| self.geometry.project_roughly(guess, boundary.points[vertex as usize])?.direction;
            normal(here.location).zip(normal(there.location)).is_some_and(|(a, b)| dot(a, b) < limit)
        };
        // Near a tip, sizes do not resolve the curvature. Without its own folds, the mesh would wear away there.
        let is_near_tip = |&end: &u32| self.geometry.is_near_tip(here.location, boundary.points[end as usize]);
        let is_fold = |cosine: f64| cosine < settings.feature_angle.to_radians().cos();
        (dot(here.normal, there.normal) < SMOOTH_JOIN_COSINE && ends.iter().all(has_two_normals))
            || (boundary.bend_cosine(facet, side).is_some_and(is_fold) && ends.iter().any(is_near_tip))
            || (D == 3 && self.curve_at(boundary, ends, false).is_some())
    }

    /// The curve that an edge lies on, if the geometry covers all the facets there. `is_ridge` tells that the edge is a
    /// ridge in any case.
    pub fn curve_at(&self, boundary: &BoundaryMesh<D>, ends: [u32; 2], is_ridge: bool) -> Option<Location> {
        let [a, b] = ends.map(|vertex| boundary.points[vertex as usize]);
        let length = norm(sub(b, a));
        let (mut faces, mut apexes) = (Vec::new(), Vec::new());
        let (mut height, mut gap, mut is_folded) = (f64::INFINITY, 0.0f64, false);
        let mut first_normal = None;
        for (facet, side) in boundary.at_edge(ends) {
            let found = self.facets[facet]?;
            let corners = boundary.graph.corners(&boundary.points, facet);
            faces.push(found.location);
            apexes.push(corners[side]);
            height = height.min(Element::new(corners, 3).height);
            gap = gap.max(found.gap);
            is_folded |= dot(found.normal, *first_normal.get_or_insert(found.normal)) < 0.0;
        }
        // Inside one smooth face, the next row of edges may run close beside a curve, and must not be taken for it.
        let is_unmistakable = is_ridge && (is_folded || faces.len() != 2 || faces[0].entity != faces[1].entity);
        let tolerance = self.noise(a)
            + if is_unmistakable { FACET_TOLERANCE * length + GAP_FACTOR * gap } else { SEAM_TOLERANCE * height };
        let reach = RIVAL_REACH * length + tolerance;
        let guess = self.geometry.find_curve(&EdgeQuery { ends: [a, b], faces: &faces, tags: &[], is_ridge, reach })?;
        let is_on_curve = |point: Point<D>| {
            self.geometry.project(guess, point).is_some_and(|on| norm(sub(on.point, point)) <= tolerance)
        };
        // An edge may cut across a bend of the curve, which then runs by the third vertex.
        let is_detour = |&apex: &Point<D>| dot(sub(a, apex), sub(b, apex)) < 0.0 && is_on_curve(apex);
        (is_on_curve(a) && is_on_curve(b) && (is_ridge || !apexes.iter().any(is_detour))).then_some(guess)
    }

    /// Finds the vertex at each corner of the geometry. A corner that the mesh does not resolve is passed over.
    fn match_corners(&mut self, boundary: &BoundaryMesh<D>) {
        if self.geometry.corners().is_empty() {
            return;
        }
        let tree = BoxTree::of_points(&boundary.points);
        let matches =
            |vertex: u32| boundary.incident.of(vertex as usize).iter().filter_map(|&facet| self.facets[facet as usize]);
        let reach =
            self.facets.iter().flatten().map(|found| self.geometry.face_size(found.location)).fold(0.0, f64::max);
        let mut corners = FxHashMap::default();
        for &corner in self.geometry.corners() {
            let distance = |vertex: u32| {
                let distance = norm(sub(boundary.points[vertex as usize], corner));
                let allowed = |found: FacetMatch<D>| match D == 2 && boundary.is_cut_at(vertex) {
                    true => FACE_SHARE * self.geometry.face_size(found.location),
                    false => GAP_FACTOR * found.gap,
                };
                let near = CORNER_TOLERANCE * boundary.shortest_edge(vertex) + self.noise(corner);
                if matches(vertex).any(|found| distance <= near + allowed(found)) { distance } else { f64::INFINITY }
            };
            if let Some((vertex, distance)) = tree.nearest(corner, FACE_SHARE * reach, distance) {
                let held = corners.entry(vertex).or_insert(corner);
                if distance < norm(sub(boundary.points[vertex as usize], *held)) {
                    *held = corner;
                }
            }
        }
        self.corners = corners;
    }

    /// `piece_of` has the piece of each facet, and `curves` the location of each ridge.
    pub fn into_binding(
        self,
        boundary: &BoundaryMesh<D>,
        piece_of: &[u32],
        curves: Vec<Option<Location>>,
    ) -> Binding<D> {
        let mut locations: Vec<_> = self.facets.iter().map(|found| found.map(|found| found.location)).collect();
        let mut other_faces: FxHashMap<u32, Vec<Location>> = FxHashMap::default();
        for vertex in 0..boundary.points.len() {
            let around =
                boundary.incident.of(vertex).iter().filter_map(|&facet| Some((facet, locations[facet as usize]?)));
            let first = around.clone().next().map(|(_, location)| location.entity);
            if around.clone().all(|(_, location)| Some(location.entity) == first) {
                continue;
            }
            for (facet, own) in around.clone() {
                for (other, location) in around.clone() {
                    if location.entity != own.entity && piece_of[other as usize] == piece_of[facet as usize] {
                        let known = other_faces.entry(facet).or_default();
                        if known.iter().all(|face| face.entity != location.entity) {
                            known.push(location);
                        }
                    }
                }
            }
        }
        locations.extend(curves);
        let corners =
            self.corners.into_iter().map(|(vertex, corner)| (boundary.numbers[vertex as usize], corner)).collect();
        Binding { geometry: self.geometry, locations, other_faces, corners }
    }
}
