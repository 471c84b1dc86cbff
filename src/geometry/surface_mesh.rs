//! A surface mesh as a true geometry: an STL file, a fine mesh of the walls, curves in 2D, or the tessellation of a CAD
//! model.
//!
//! The smooth surface is reconstructed as for any mesh. Its pieces are then joined wherever they do not meet at a sharp
//! edge, because the mesh that is adapted need not have an edge where a plane runs into a fillet.

use rustc_hash::FxHashSet;

use super::boundary_mesh::{FacetClass, sorted};
use super::cleaning::clean;
use super::curves::Curves;
use super::facet_graph::{Components, FacetGraph};
use super::interface::{EdgeQuery, FacetQuery, Geometry, Location, Projected};
use super::patches::Patches;
use super::rounding::Rounding;
use super::search::Element;
use super::tuning::features::BOWED;
use super::tuning::matching::{FIRST_REACH, PIECES_TRIED, RIVAL_REACH, TILT_PENALTY};
use super::tuning::true_geometry::{
    FACE_SHARE, FLAW_SHARE, GAP_FACTOR, KINK_COSINE, MOST_EDGE_TURN, PARALLEL_COSINE, PLANE_KINK_COSINE, TIP_SHARE,
};
use super::{Settings, Surface};
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::bvh::bounds_of;
use crate::mesh::{Adjacency, Mesh, NONE};
use crate::tensor::vector::{add_scaled, dot, norm, scale, sub, unit};
use crate::tensor::{Point, Sym, simplex};

/// How the surface continues across a segment of a curve.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Crease {
    /// Smoothly, as from a plane into a fillet.
    Tangent,
    /// With a bend below the feature angle. It is a ridge of a mesh that has edges along it.
    Kink,
    /// With a bend above the feature angle, or not at all. Projections do not cross it.
    Sharp,
}

/// A segment of an edge of a CAD model.
#[derive(Clone, Copy)]
pub(super) struct TessellatedEdge {
    pub ends: [u32; 2],
    /// Otherwise its faces are tangent, and it is a ridge only where the mesh's tags change along it.
    pub is_sharp: bool,
}

/// The location's `element` is a triangle or a segment, and its `parameters` are the barycentric coordinates of that
/// element's second and third corner.
pub(crate) struct SurfaceMesh<const D: usize> {
    surface: Surface<D>,
    /// For each segment of the surface's curves.
    creases: Vec<Crease>,
    corners: Vec<Point<D>>,
    /// The corners at which one sharp curve ends, or none, each with a face that it is on. The curvature grows without
    /// bound towards them.
    tips: Vec<(u32, Point<D>)>,
    /// The diagonal of the box round each face.
    face_sizes: Vec<f64>,
}

impl<const D: usize> SurfaceMesh<D> {
    /// The smooth surface through the facets of a mesh that has no cells. They may repeat vertices and face either way.
    pub fn new(mesh: &Mesh, settings: &Settings, team: Team) -> Result<Self> {
        let (mesh, facets) = clean::<D>(mesh)?;
        let mut surface = Surface::new(&mesh, &facets, settings, team)?;
        surface.patches.limit_control_offsets(&surface.points);
        let incident = Adjacency::holders(surface.points.len(), &surface.patches.graph.elements);
        let mut given_corners = vec![false; surface.points.len()];
        let listed: FxHashSet<_> = mesh.ridges.iter().map(|(_, ends, _)| sorted([ends[0], ends[1]])).collect();
        let is_given: FxHashSet<u32> = mesh.corners.iter().copied().collect();
        let at_curves: FxHashSet<u32> = surface.curves.graph.elements.iter().flatten().copied().collect();
        for &(vertex, facet) in &surface.corners {
            let corner = surface.facet_graph().corner(facet as usize, vertex);
            let number = facets.facets[facet as usize].vertices[corner];
            // A corner on no curve is the tip of a cone.
            given_corners[vertex as usize] = is_given.contains(&number) || !at_curves.contains(&vertex);
        }
        let creases = (0..surface.curves.graph.len()).map(|segment| {
            match surface.own.ridges.get(segment).is_none_or(|ridge| listed.contains(&sorted(ridge.0))) {
                true => Crease::Sharp,
                false => surface.crease(segment, &incident, settings),
            }
        });
        let mut creases: Vec<_> = creases.collect();
        if D == 3 {
            surface.soften_flaws(&mut creases, &incident, |ends| listed.contains(&sorted(ends)));
        }
        Ok(Self::joined(surface, creases, given_corners, settings.feature_angle))
    }

    /// Flat triangles that share their vertices and face one way, with no features but those that are listed and the
    /// edges that do not have two triangles. Triangles and `edges` keep their numbers in each [`Location`].
    pub(super) fn from_tessellation(
        points: Vec<Point<D>>,
        triangles: Vec<[u32; 3]>,
        edges: &[TessellatedEdge],
        corners: &[u32],
    ) -> Self {
        let incident = Adjacency::holders(points.len(), &triangles);
        let graph = FacetGraph::new(3, triangles, &incident, points.len());
        let listed: FxHashSet<_> = edges.iter().map(|edge| sorted(edge.ends)).collect();
        let open = graph.open_edges().into_iter().filter(|ends| !listed.contains(ends));
        let segments: Vec<_> = edges.iter().map(|edge| edge.ends).chain(open).map(|[a, b]| [a, b, NONE]).collect();
        let mut creases: Vec<_> =
            edges.iter().map(|edge| if edge.is_sharp { Crease::Sharp } else { Crease::Tangent }).collect();
        creases.resize(segments.len(), Crease::Sharp);
        let rounding = Rounding::of(&points, Default::default());
        let curves = Curves::new(FacetGraph::unlinked(2, segments), &points, &rounding, |_| true, Team::default());
        let mut is_corner = vec![false; points.len()];
        corners.iter().for_each(|&vertex| is_corner[vertex as usize] = true);
        let patches = Patches { places: vec![NONE; graph.len()], graph, ..Patches::default() };
        Self::joined(Surface { points, rounding, patches, curves, ..Surface::default() }, creases, is_corner, 180.0)
    }

    /// Links the triangles and the segments of a surface anew, across all that is not sharp, and numbers the pieces.
    fn joined(mut surface: Surface<D>, creases: Vec<Crease>, mut is_corner: Vec<bool>, feature_angle: f64) -> Self {
        surface.curves.graph = surface.joined_curves(&creases, &mut is_corner, feature_angle);
        let incident = Adjacency::holders(surface.points.len(), &surface.patches.graph.elements);
        let segments = surface.curves.graph.elements.clone();
        if D == 3 {
            surface.patches.graph = surface.cut_at_sharp(&creases, &incident);
        }
        (surface.piece_of, surface.pieces, surface.borders) = Default::default();
        let faces = surface.facet_graph().components(|_, _, _| true);
        let face_sizes = surface.diagonals(&faces, 0);
        let is_plane: Vec<bool> = (0..faces.len()).map(|face| surface.is_planar(faces.members(face))).collect();
        surface.add_pieces(&faces, &is_plane, |_| FacetClass::default());
        if D == 3 {
            let curves = surface.curves.graph.components(|_, _, _| true);
            surface.add_pieces(&curves, &vec![false; curves.len()], |_| FacetClass::default());
            for (segment, &[a, b, _]) in segments.iter().enumerate() {
                let curve = surface.piece((surface.facet_count() + segment) as u32);
                let beside = incident
                    .of(a as usize)
                    .iter()
                    .filter(|&&at| surface.patches.graph.vertices(at as usize).contains(&b));
                surface.borders.extend(beside.map(|&triangle| [curve, faces.of[triangle as usize]]));
            }
            surface.borders.sort_unstable();
            surface.borders.dedup();
        }
        let mut sharp_segments = vec![0; surface.points.len()];
        for (ends, _) in segments.iter().zip(&creases).filter(|pair| *pair.1 == Crease::Sharp) {
            ends[..2].iter().for_each(|&end| sharp_segments[end as usize] += 1);
        }
        let at_corners = || (0..surface.points.len()).filter(|&vertex| is_corner[vertex]);
        let tips = at_corners().filter(|&vertex| D == 3 && sharp_segments[vertex] < 2);
        let faces_at = |vertex: usize| incident.of(vertex).iter().map(|&triangle| faces.of[triangle as usize]);
        let mut tips: Vec<_> = tips.flat_map(|vertex| faces_at(vertex).map(move |face| (face, vertex))).collect();
        tips.dedup();
        let tips = tips.into_iter().map(|(face, vertex)| (face, surface.points[vertex])).collect();
        let corners = at_corners().map(|vertex| surface.points[vertex]).collect();
        Self { surface, creases, corners, tips, face_sizes }
    }

    fn anchor(&self, location: Location) -> u32 {
        location.element + if location.is_curve { self.surface.facet_count() as u32 } else { 0 }
    }

    fn location(&self, anchor: u32, parameters: [f64; 2]) -> Location {
        let is_curve = self.surface.is_ridge(anchor);
        let element = anchor - if is_curve { self.surface.facet_count() as u32 } else { 0 };
        Location { entity: self.surface.piece(anchor), element, parameters, is_curve }
    }

    /// The best of the pieces near an element, judged by its corners. The piece of `first` is tried first, and then
    /// those within `reach` that have an anchor that `admits`.
    fn best_piece(&self, element: &Element<D>, first: u32, reach: f64, admits: impl Fn(u32) -> bool) -> Location {
        let surface = &self.surface;
        let (mut tried, mut start) = ([NONE; PIECES_TRIED], first);
        let (mut best, mut least) = (first, f64::INFINITY);
        for index in 0..PIECES_TRIED {
            tried[index] = surface.piece(start);
            let nearest = surface.walk(start, element.centre);
            let gaps =
                element.corners().iter().map(|&corner| norm(sub(surface.walk(nearest.anchor, corner).point, corner)));
            let tilt = 1.0 - dot(nearest.direction, element.direction).abs();
            let score = gaps.fold(0.0, f64::max) + TILT_PENALTY * tilt * element.height;
            if score < least {
                (best, least) = (nearest.anchor, score);
            }
            let distance = |anchor| match !tried.contains(&surface.piece(anchor)) && admits(anchor) {
                true => surface.distance(anchor, element.centre),
                false => f64::INFINITY,
            };
            // A piece can only do better if the element's centre is near it.
            let reach = reach.min(least + RIVAL_REACH * element.length);
            let Some((next, _)) = surface.tree(surface.is_ridge(first)).nearest(element.centre, reach, distance) else {
                break;
            };
            start = next;
        }
        self.location(best, [0.0; 2])
    }
}

impl<const D: usize> Geometry<D> for SurfaceMesh<D> {
    fn find_face(&self, facet: &FacetQuery<D>) -> Option<Location> {
        let (surface, element) = (&self.surface, Element::new(facet.corners, D));
        let distance = |anchor| surface.distance(anchor, element.centre);
        let (nearest, gap) = surface.tree(false).nearest(element.centre, f64::INFINITY, distance)?;
        let cosine =
            |anchor| facet.normal.map_or(1.0, |normal| dot(unit(simplex::normal(surface.element(anchor))), normal));
        let far = FACE_SHARE * self.face_sizes[surface.piece(nearest) as usize];
        let mut reach = FIRST_REACH * element.length + (GAP_FACTOR * gap).min(far);
        if gap > reach {
            return Some(self.location(nearest, [0.0; 2]));
        }
        if cosine(nearest) < -PARALLEL_COSINE {
            // This is the other side of a thin body. The right one is farther, however small the facet is.
            reach += far;
        }
        let facing = |anchor| if cosine(anchor) > 0.0 { distance(anchor) } else { f64::INFINITY };
        let first =
            (cosine(nearest) <= 0.0).then(|| surface.tree(false).nearest(element.centre, reach, facing)).flatten();
        Some(self.best_piece(&element, first.map_or(nearest, |found| found.0), reach, |anchor| cosine(anchor) > 0.0))
    }

    fn find_curve(&self, edge: &EdgeQuery<D>) -> Option<Location> {
        let surface = &self.surface;
        let element = Element::new([edge.ends[0], edge.ends[1], edge.ends[1]], 2);
        let admits = |anchor: u32| {
            let borders =
                |face: &Location| surface.borders.binary_search(&[surface.piece(anchor), face.entity]).is_ok();
            (edge.is_ridge || self.creases[anchor as usize - surface.facet_count()] > Crease::Tangent)
                && edge.faces.iter().all(borders)
        };
        let distance = |anchor| if admits(anchor) { surface.distance(anchor, element.centre) } else { f64::INFINITY };
        let (first, _) = surface.tree(true).nearest(element.centre, edge.reach, distance)?;
        Some(self.best_piece(&element, first, edge.reach, admits))
    }

    fn project(&self, guess: Location, point: Point<D>) -> Option<Projected<D>> {
        let (nearest, parameters) = self.surface.walk_with_parameters(self.anchor(guess), point);
        let location = self.location(nearest.anchor, parameters);
        Some(Projected { point: nearest.point, direction: Some(nearest.direction), location })
    }

    fn has_normals(&self) -> bool {
        true
    }

    fn is_thread_safe(&self) -> bool {
        true
    }

    fn curvature(&self, at: &Projected<D>) -> Option<Sym<D>> {
        if self.is_near_tip(at.location, at.point) {
            return Some(Sym::ZERO);
        }
        let anchor = self.anchor(at.location);
        let curvature = self.surface.fitted_curvature(anchor, at.point, f64::abs);
        // A needle may start at a sharp tip, whose curvature cannot last along it.
        let [a, b, c] = self.surface.element(anchor);
        let turns = [sub(b, a), sub(c, b), sub(a, c)].map(|edge| curvature.form(unit(edge)) * norm(edge));
        Some(curvature * (MOST_EDGE_TURN / turns.into_iter().fold(MOST_EDGE_TURN, f64::max)))
    }

    fn is_near_tip(&self, face: Location, point: Point<D>) -> bool {
        let is_near = |tip: Point<D>| norm(sub(tip, point)) < TIP_SHARE * self.face_size(face);
        !face.is_curve && self.tips.iter().any(|&(on, tip)| on == face.entity && is_near(tip))
    }

    fn corners(&self) -> &[Point<D>] {
        &self.corners
    }

    fn is_plane(&self, face: Location) -> bool {
        self.surface.is_flat(self.anchor(face))
    }

    fn face_size(&self, face: Location) -> f64 {
        self.face_sizes[face.entity as usize]
    }

    fn rounding_error(&self, point: Point<D>) -> f64 {
        self.surface.rounding.at(point)
    }
}

/// One end of a segment.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SegmentEnd {
    vertex: u32,
    crease: Crease,
    segment: usize,
    /// 0 or 1.
    end: usize,
}

impl<const D: usize> Surface<D> {
    /// How the patches meet at a ridge. `incident` has the triangles at each vertex.
    fn crease(&self, segment: usize, incident: &Adjacency, settings: &Settings) -> Crease {
        let [a, b, _] = self.curves.graph.elements[segment];
        let Some([left, right]) = self.triangles_at([a, b], incident) else { return Crease::Sharp };
        let midpoint = scale(add_scaled(self.points[a as usize], 1.0, self.points[b as usize]), 0.5);
        let [flat, smooth] = [true, false].map(|is_flat| {
            let normal = |facet| match is_flat {
                true => unit(simplex::normal(self.element(facet))),
                false => self.walk(facet, midpoint).direction,
            };
            dot(normal(left), normal(right))
        });
        let kink = if self.is_flat(left) && self.is_flat(right) { PLANE_KINK_COSINE } else { KINK_COSINE };
        match () {
            () if flat < settings.feature_angle.to_radians().cos() => Crease::Sharp,
            () if smooth < kink => Crease::Kink,
            () => Crease::Tangent,
        }
    }

    /// The triangles, linked across all but the sharp segments.
    fn cut_at_sharp(&self, creases: &[Crease], incident: &Adjacency) -> FacetGraph {
        let sharp = self.curves.graph.elements.iter().zip(creases).filter(|pair| *pair.1 == Crease::Sharp);
        let sharp: FxHashSet<_> = sharp.map(|(&[a, b, _], _)| sorted([a, b])).collect();
        let mut graph = FacetGraph::new(3, self.patches.graph.elements.clone(), incident, self.points.len());
        let ends = |triangle, side| sorted(self.patches.graph.ends(triangle, side));
        graph.cut_where(|triangle, side, _| sharp.contains(&ends(triangle, side)));
        graph
    }

    /// The diagonal of the box round each of some sets of elements, whose anchors start at `first`.
    fn diagonals(&self, sets: &Components, first: usize) -> Vec<f64> {
        let corners = |set: usize| sets.members(set).flat_map(|member| self.element((first + member) as u32));
        (0..sets.len()).map(|set| bounds_of(corners(set))).map(|[low, high]| norm(sub(high, low))).collect()
    }

    /// Makes kinks of the short sharp curves that are left where a tessellation cannot follow its surface, as at the
    /// pointed tip of a wing. No mesh has ridges along them, and projections that stopped there would fold its facets.
    fn soften_flaws(&self, creases: &mut [Crease], incident: &Adjacency, is_listed: impl Fn([u32; 2]) -> bool) {
        let faces = self.cut_at_sharp(creases, incident).components(|_, _, _| true);
        let curves = self.curves.graph.components(|_, _, _| true);
        let (face_sizes, lengths) = (self.diagonals(&faces, 0), self.diagonals(&curves, self.facet_count()));
        for (segment, crease) in creases.iter_mut().enumerate().filter(|pair| *pair.1 == Crease::Sharp) {
            let [a, b, _] = self.curves.graph.elements[segment];
            let Some(beside) = self.triangles_at([a, b], incident).filter(|_| !is_listed([a, b])) else { continue };
            let [left, right] = beside.map(|triangle| faces.of[triangle as usize] as usize);
            let small = FLAW_SHARE * face_sizes[left].max(face_sizes[right]);
            let is_short = lengths[curves.of[segment] as usize] < small;
            if is_short && (left == right || face_sizes[left].min(face_sizes[right]) < small) {
                *crease = Crease::Kink;
            }
        }
    }

    /// The triangles at an edge, if there are two.
    fn triangles_at(&self, [a, b]: [u32; 2], incident: &Adjacency) -> Option<[u32; 2]> {
        let has_b = |&triangle: &u32| self.patches.graph.vertices(triangle as usize).contains(&b);
        incident.of(a as usize).iter().copied().filter(has_b).collect::<Vec<_>>().try_into().ok()
    }

    /// The segments, linked at each vertex where the two sharpest of them continue each other. Marks the vertices at
    /// which sharp curves end as corners.
    fn joined_curves(&self, creases: &[Crease], is_corner: &mut [bool], feature_angle: f64) -> FacetGraph {
        let old = &self.curves.graph;
        let mut ends: Vec<SegmentEnd> = (0..old.len())
            .flat_map(|segment| {
                [0, 1].map(|end| SegmentEnd {
                    vertex: old.elements[segment][end],
                    crease: creases[segment],
                    segment,
                    end,
                })
            })
            .collect();
        ends.sort_unstable();
        let mut graph = FacetGraph::unlinked(2, old.elements.clone());
        for meeting in ends.chunk_by(|a, b| a.vertex == b.vertex) {
            let SegmentEnd { vertex, crease, .. } = meeting[meeting.len() - 1];
            let sharpest = &meeting[meeting.partition_point(|end| end.crease < crease)..];
            let continues = |a: &SegmentEnd, b: &SegmentEnd| {
                let leg = |end: &SegmentEnd| unit(self.curves.cubics[end.segment].control_legs[end.end]);
                let is_straight = |end: &SegmentEnd| self.curves.cubics[end.segment].curvatures == [0.0; 2];
                // The pieces are not numbered yet in a tessellation, whose corners are all given.
                let limit = match () {
                    () if meeting.len() > 2 || self.pieces.is_empty() => feature_angle.to_radians().cos(),
                    () if is_straight(a) && is_straight(b) => PLANE_KINK_COSINE,
                    () => KINK_COSINE,
                };
                old.across(a.segment, 1 - a.end).is_some() || -dot(leg(a), leg(b)) >= limit
            };
            match sharpest {
                [a, b] if !is_corner[vertex as usize] && continues(a, b) => {
                    graph.link([a.segment, b.segment], [1 - a.end, 1 - b.end])
                }
                _ => is_corner[vertex as usize] |= crease == Crease::Sharp,
            }
        }
        graph
    }

    /// Whether some facets lie in one plane, to within rounding.
    fn is_planar(&self, facets: impl Iterator<Item = usize> + Clone) -> bool {
        let elements = facets.map(|facet| self.element(facet as u32));
        let normal =
            unit(elements.clone().fold([0.0; D], |sum, corners| add_scaled(sum, 1.0, simplex::normal(corners))));
        let points = elements.flatten();
        let Some(origin) = points.clone().next() else { return true };
        let noise = points.clone().map(|point| self.rounding.at(point)).fold(0.0, f64::max);
        let is_in_plane = |point| dot(sub(point, origin), normal).abs() <= BOWED * noise;
        // The normals of a closed surface cancel, and leave no more than rounding.
        normal != [0.0; D] && points.into_iter().all(is_in_plane)
    }
}
