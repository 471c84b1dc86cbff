//! Makes a surface from a mesh.

use std::f64::consts::TAU;
use std::hash::{Hash, Hasher};

use super::bezier_fit::PatchFitter;
use super::curves::Curves;
use super::features::{FeatureDetector, Pieces};
use super::quadric_fit::angle_sum;

use super::boundary_mesh::{BoundaryMesh, FacetClass, sorted};
use super::facet_graph::{Components, FacetGraph};
use super::interface::Location;
use super::rounding::Rounding;
use super::true_features::TrueFeatures;
use super::tuning::features::CONE_TIP_SHARE;
use super::{Piece, Settings, SharedGeometry, Surface};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Adjacency, Mesh, NONE, Simplices};
use crate::tensor::vector::{cross, norm, sub, unit};

/// A number that changes with anything on which a surface or an attachment depends.
pub(super) fn fingerprint<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    for facet in &simplices.facets {
        let regions = facet.cells.map(|cell| simplices.regions.get(cell as usize));
        (facet.vertices, facet.tag, facet.source == NONE, regions).hash(&mut hasher);
        for &vertex in &facet.vertices[..D] {
            // In halves, since the hasher carries changes upwards only.
            for bits in simplices.points[vertex as usize].map(f64::to_bits) {
                (bits as u32, (bits >> 32) as u32).hash(&mut hasher);
            }
        }
    }
    mesh.ridges.iter().for_each(|ridge| ridge.hash(&mut hasher));
    mesh.corners.hash(&mut hasher);
    hasher.finish()
}

/// Links ridges at the vertices where exactly two meet, but for corners.
pub(super) fn chain<const D: usize>(boundary: &BoundaryMesh<D>, ridges: &[[u32; 2]], is_corner: &[bool]) -> FacetGraph {
    let elements: Vec<_> = ridges.iter().map(|&[a, b]| [a, b, NONE]).collect();
    let incident = Adjacency::holders(boundary.points.len(), &elements);
    let mut graph = FacetGraph::new(2, elements, &incident, boundary.points.len());
    graph.cut_where(|ridge, side, _| is_corner[ridges[ridge][1 - side] as usize]);
    graph
}

/// Whether each vertex is a corner by the host's word or, in 3D, because parts touch there.
pub(super) fn given_corners<const D: usize>(mesh: &Mesh, boundary: &BoundaryMesh<D>, team: Team) -> Vec<bool> {
    let mut is_corner = vec![false; boundary.points.len()];
    if D == 3 {
        team.pieces_mut(&mut is_corner, |first, flags| {
            let mut scratch = Vec::new();
            flags
                .iter_mut()
                .zip(first as u32..)
                .for_each(|(flag, vertex)| *flag = boundary.is_non_manifold(vertex, &mut scratch));
        });
    }
    mesh.corners
        .iter()
        .filter_map(|&vertex| boundary.place(vertex))
        .for_each(|vertex| is_corner[vertex as usize] = true);
    is_corner
}

/// Marks the vertices at which chains of segments end.
pub(super) fn mark_ends(graph: &FacetGraph, is_corner: &mut [bool]) {
    for segment in 0..graph.len() {
        for side in (0..2).filter(|&side| graph.across(segment, side).is_none()) {
            is_corner[graph.ends(segment, side)[0] as usize] = true;
        }
    }
}

impl<const D: usize> Surface<D> {
    /// Finds the features of a mesh's facets, and reconstructs the smooth shape between them.
    pub fn new(mesh: &Mesh, simplices: &Simplices<D>, settings: &Settings, team: Team) -> Result<Self> {
        Self::build(None, mesh, simplices, settings, team)
    }

    /// As [`Self::new`], but the facets that lie on `geometry` take their features and their shape from it.
    pub fn on_geometry(
        geometry: SharedGeometry<D>,
        mesh: &Mesh,
        simplices: &Simplices<D>,
        settings: &Settings,
        team: Team,
    ) -> Result<Self> {
        Self::build(Some(geometry), mesh, simplices, settings, team)
    }

    /// The surface of another mesh on the true geometry that this one lies on, if it lies on one.
    pub fn rematched(
        &self,
        mesh: &Mesh,
        simplices: &Simplices<D>,
        settings: &Settings,
        team: Team,
    ) -> Result<Option<Self>> {
        let geometry = self.binding.as_ref().map(|binding| binding.geometry.clone());
        geometry.map(|geometry| Self::on_geometry(geometry, mesh, simplices, settings, team)).transpose()
    }

    /// Whether the surface was made from a mesh with this very boundary.
    pub fn is_made_from(&self, mesh: &Mesh, simplices: &Simplices<D>) -> bool {
        simplices.facets.len() == self.own.facets.len() && fingerprint(mesh, simplices) == self.fingerprint
    }

    fn build(
        geometry: Option<SharedGeometry<D>>,
        mesh: &Mesh,
        simplices: &Simplices<D>,
        settings: &Settings,
        team: Team,
    ) -> Result<Self> {
        if !(0.0..=180.0).contains(&settings.feature_angle) {
            fail!(Argument, "the feature angle is {} degrees; it must be from 0 to 180", settings.feature_angle);
        }
        if let Some(distance) = settings.distance.filter(|distance| distance.is_nan() || *distance <= 0.0) {
            fail!(Argument, "the distance from the boundary is {distance}; it must be positive");
        }
        let mut boundary = BoundaryMesh::new(simplices);
        let rounding = Rounding::of(&boundary.points, team.ranks);
        let mut is_corner = given_corners(mesh, &boundary, team);
        let mut surface = Self { rounding, names: mesh.boundary_names.clone(), ..Self::default() };
        let truth = geometry
            .map(|geometry| TrueFeatures::new(geometry, &mut boundary, &mut is_corner, rounding, settings, team));
        let truth = truth.transpose()?;
        let listed = cut_given(mesh, &mut boundary, &is_corner);
        let is_covered = |facet: usize| truth.as_ref().is_some_and(|truth| truth.covers(facet));
        let detector = FeatureDetector { points: &boundary.points, rounding, settings, team };
        let mut patches = detector.pieces_beside(&mut boundary.graph, is_covered);
        if let Some(truth) = &truth {
            patches.keep_flat_if(|facet| !truth.covers(facet) || truth.is_in_plane(&boundary, facet));
        }
        surface.add_pieces(&patches.components, &patches.is_flat, |facet| boundary.classes[facet]);
        // A covered facet only leads to the geometry, so it needs no cubic.
        let needs_no_fit = |facet: usize| patches.is_in_flat(facet) || is_covered(facet);
        let mut curve_locations = Vec::new();
        if D == 2 {
            surface.curves = Curves::new(boundary.graph.clone(), &boundary.points, &rounding, needs_no_fit, team);
        } else {
            let ridges = boundary.graph.open_edges();
            curve_locations = team.map(ridges.len(), |ridge| truth.as_ref()?.curve_at(&boundary, ridges[ridge], true));
            let graph = chain_alike(&boundary, &ridges, &is_corner, &listed, &patches, &curve_locations);
            let is_on_curved_face = |ridge: usize| {
                boundary.at_edge(ridges[ridge]).any(|(facet, _)| is_covered(facet) && !patches.is_in_flat(facet))
            };
            surface.add_curves(&detector, graph, &curve_locations, is_on_curved_face);
            surface.note_borders(&boundary, &ridges);
            let is_tip = cone_tips(&boundary, &ridges, settings, needs_no_fit, team);
            is_corner.iter_mut().zip(&is_tip).for_each(|(flag, is_tip)| *flag |= is_tip);
            let fitter =
                PatchFitter { points: &boundary.points, rounding: &rounding, curves: &surface.curves, is_tip: &is_tip };
            surface.patches = fitter.patches(std::mem::take(&mut boundary.graph), needs_no_fit, team);
            let ends = ridges.iter().map(|ridge| ridge.map(|vertex| boundary.numbers[vertex as usize]));
            surface.own.ridges = ends.zip(simplices.facets.len() as u32..).collect();
        }
        surface.binding = truth.map(|truth| truth.into_binding(&boundary, &surface.piece_of, curve_locations));
        mark_ends(&surface.curves.graph, &mut is_corner);
        let corners = (0..boundary.points.len()).filter(|&vertex| is_corner[vertex]);
        surface.corners = corners.clone().map(|vertex| (vertex as u32, boundary.incident.of(vertex)[0])).collect();
        surface.own.corners = corners.map(|vertex| boundary.numbers[vertex]).collect();
        surface.own.corners.sort_unstable();
        surface.own.corners.retain(|&vertex| simplices.halo.is_inner(vertex));
        surface.own.ridges.retain(|ridge| simplices.halo.is_known(&ridge.0));
        surface.own.facets = (0..simplices.facets.len() as u32).collect();
        surface.fingerprint = fingerprint(mesh, simplices);
        surface.points = boundary.points;
        Ok(surface)
    }

    /// Finds the corners along the ridges, and fits curves between them. Ridges that have a location on a true curve
    /// need neither.
    fn add_curves(
        &mut self,
        detector: &FeatureDetector<D>,
        mut graph: FacetGraph,
        locations: &[Option<Location>],
        is_on_curved_face: impl Fn(usize) -> bool,
    ) {
        let mut curves = detector.pieces_beside(&mut graph, |ridge| locations[ridge].is_some());
        let is_straight: Vec<bool> =
            (0..graph.len()).map(|ridge| curves.is_in_flat(ridge) || locations[ridge].is_some()).collect();
        curves.keep_flat_if(|ridge| !is_on_curved_face(ridge));
        self.add_pieces(&curves.components, &curves.is_flat, |_| FacetClass::default());
        self.curves =
            Curves::new(graph, detector.points, &detector.rounding, |ridge| is_straight[ridge], detector.team);
    }

    /// Numbers the pieces of the next elements.
    pub(super) fn add_pieces(
        &mut self,
        components: &Components,
        is_flat: &[bool],
        class: impl Fn(usize) -> FacetClass,
    ) {
        self.piece_of.extend(components.of.iter().map(|group| group + self.pieces.len() as u32));
        for (group, &is_flat) in is_flat.iter().enumerate() {
            let class = class(components.members(group).next().unwrap_or(0));
            self.pieces.push(Piece { is_flat, has_seam: false, overhang: 0.0, class });
        }
    }

    /// Notes which curves border which patches, and what that means for each.
    fn note_borders(&mut self, boundary: &BoundaryMesh<D>, ridges: &[[u32; 2]]) {
        let mut patches = Vec::new();
        for (ridge, &ends) in ridges.iter().enumerate() {
            let curve = self.piece_of[boundary.graph.len() + ridge];
            patches.clear();
            patches.extend(boundary.at_edge(ends).map(|(facet, _)| self.piece_of[facet]));
            let mut sides = boundary.at_edge(ends).map(|(facet, _)| facet as u32);
            self.sides.push(std::array::from_fn(|_| sides.next().unwrap_or(NONE)));
            let is_seam = patches.len() == 2 && patches[0] == patches[1];
            let along = unit(sub(boundary.points[ends[1] as usize], boundary.points[ends[0] as usize]));
            let [a, b] = self.curves.cubics[ridge].control_legs.map(|control_leg| norm(cross(control_leg, along)));
            let bulge = if self.pieces[curve as usize].is_flat { 0.0 } else { 0.5 * (a + b) };
            self.pieces[curve as usize].has_seam |= is_seam;
            for &patch in &patches {
                self.borders.push([curve, patch]);
                let piece = &mut self.pieces[patch as usize];
                piece.has_seam |= is_seam;
                piece.overhang = if piece.is_flat { piece.overhang.max(bulge) } else { 0.0 };
            }
        }
        self.borders.sort_unstable();
        self.borders.dedup();
    }
}

/// Links the ridges that have the same tag, the same patches beside them and the same true curve.
fn chain_alike<const D: usize>(
    boundary: &BoundaryMesh<D>,
    ridges: &[[u32; 2]],
    is_corner: &[bool],
    listed: &[([u32; 2], i32)],
    patches: &Pieces,
    locations: &[Option<Location>],
) -> FacetGraph {
    let kind = |ridge: usize| {
        let tag = listed.binary_search_by_key(&ridges[ridge], |given| given.0).ok().map(|at| listed[at].1);
        // Where a baffle lifts off a wall, two ridges meet, but only one of them is on the wall.
        let mut beside: Vec<u32> =
            boundary.at_edge(ridges[ridge]).map(|(facet, _)| patches.components.of[facet]).collect();
        beside.sort_unstable();
        (tag, beside, locations[ridge].map(|location| location.entity))
    };
    let mut graph = chain(boundary, ridges, is_corner);
    graph.cut_where(|ridge, _, other| kind(ridge) != kind(other));
    graph
}

/// Cuts the facets apart at the host's corners in 2D, or at its ridges in 3D, which are returned in order with their tags.
fn cut_given<const D: usize>(mesh: &Mesh, boundary: &mut BoundaryMesh<D>, is_corner: &[bool]) -> Vec<([u32; 2], i32)> {
    let mut listed = Vec::new();
    if D == 2 {
        let elements = boundary.graph.elements.clone();
        boundary.graph.cut_where(|facet, side, _| is_corner[elements[facet][1 - side] as usize]);
        return listed;
    }
    for (_, ends, tag) in mesh.ridges.iter() {
        let (Some(a), Some(b)) = (boundary.place(ends[0]), boundary.place(ends[1])) else { continue };
        let first = (a != b).then(|| boundary.at_edge([a, b]).next()).flatten();
        if let Some((facet, side)) = first {
            boundary.graph.cut(facet, side);
            listed.push((sorted([a, b]), tag));
        }
    }
    listed.sort_unstable();
    listed.dedup_by_key(|ridge| ridge.0);
    listed
}

/// Whether each vertex is the tip of a cone: it is inside a patch, yet far less than a full turn surrounds it.
fn cone_tips<const D: usize>(
    boundary: &BoundaryMesh<D>,
    ridges: &[[u32; 2]],
    settings: &Settings,
    is_flat: impl Fn(usize) -> bool + Sync,
    team: Team,
) -> Vec<bool> {
    let least = TAU * (CONE_TIP_SHARE * settings.feature_angle).to_radians().cos();
    let mut is_tip = team.map(boundary.points.len(), |vertex| {
        let facet = boundary.incident.of(vertex)[0] as usize;
        !is_flat(facet)
            && angle_sum(&boundary.graph, &boundary.points, facet, boundary.graph.corner(facet, vertex as u32)) < least
    });
    ridges.as_flattened().iter().for_each(|&vertex| is_tip[vertex as usize] = false);
    is_tip
}
