//! Feature detection: cuts a graph of segments or triangles into flat and smooth pieces.
//!
//! Elements that turn by more than the feature angle meet at a feature. Below that angle, elements that lie in one line
//! or plane to within rounding form a *planar region*. Such a region is either a true plane, or a chord of something
//! curved, as a strip of a structured cylinder is. A true plane is a piece of its own, however slight the kink at its end.

use super::facet_graph::{Components, FacetGraph};
use super::rounding::Rounding;
use super::slivers::false_folds;
use super::tuning::features::*;
use super::{Boundary, Settings};
use crate::comm::Team;
use crate::mesh::NONE;
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, cross, dot, norm, scale, sub, unit};

/// How two linked elements meet.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Joint {
    /// They lie in one line or plane, to within rounding.
    Coplanar,
    Bent,
    /// They turn by more than the feature angle.
    Sharp,
}

/// The joint at each side of each element. Only the lower of two elements holds it; the other has `Coplanar`.
type Joints = Vec<[Joint; 3]>;

/// The parts of a graph between its features.
pub(super) struct Pieces {
    pub components: Components,
    /// Whether each component is a plane or a straight line.
    pub is_flat: Vec<bool>,
}

impl Pieces {
    pub fn is_in_flat(&self, element: usize) -> bool {
        self.is_flat[self.components.of[element] as usize]
    }

    /// Leaves a piece flat only if all its elements pass a test.
    pub fn keep_flat_if(&mut self, test: impl Fn(usize) -> bool) {
        for (piece, is_flat) in self.is_flat.iter_mut().enumerate() {
            *is_flat = *is_flat && self.components.members(piece).all(&test);
        }
    }
}

/// A side at which a planar region bends into another.
#[derive(Clone, Copy)]
struct Bend {
    element: usize,
    side: usize,
    /// The region beyond the side.
    neighbour: usize,
}

/// The vertex or edge at which two elements meet, with the angle by which the boundary turns there.
#[derive(Clone, Copy)]
struct Hinge<const D: usize> {
    /// How far each element reaches from the hinge.
    heights: [f64; 2],
    /// The second's direction, less its part in the first's line or plane. Its length is the sine of the bend.
    rise: Point<D>,
    cosine: f64,
    /// The bend over the largest that rounding explains.
    excess: f64,
}

impl<const D: usize> Hinge<D> {
    fn angle(&self) -> f64 {
        norm(self.rise).atan2(self.cosine)
    }

    fn curvature(&self) -> f64 {
        2.0 * self.angle() / (self.heights[0] + self.heights[1])
    }
}

/// What tells a true plane from a chord of a curved surface.
#[derive(Clone, Copy, Default)]
struct PlanarRegion {
    /// It is not flat as a whole, though no single bend in it is beyond rounding.
    is_bowed: bool,
    has_bend: bool,
    has_clear_bend: bool,
    /// Its neighbours bend away to both sides.
    is_inflection: bool,
    /// One of its elements touches no bend.
    has_inner_element: bool,
    /// It has a vertex inside, or one at which a fan of its triangles meets.
    has_inner_vertex: bool,
    /// The largest curvature at its bends.
    curvature: f64,
}

/// Decides where the features of a graph are.
pub(super) struct FeatureDetector<'a, const D: usize> {
    pub points: &'a [Point<D>],
    pub rounding: Rounding,
    pub settings: &'a Settings,
    pub team: Team<'a>,
}

impl<const D: usize> FeatureDetector<'_, D> {
    /// Cuts the graph at its features.
    pub fn pieces(&self, graph: &mut FacetGraph) -> Pieces {
        let keeps_facets = self.settings.boundary != Boundary::Curved;
        let joints = self.classify_joints(graph, keeps_facets);
        let feature = if keeps_facets { Joint::Bent } else { Joint::Sharp };
        graph.cut_where(|element, side, _| joints[element][side] >= feature);
        let regions = planar_regions(graph, &joints);
        let is_bowed = self.team.map(regions.len(), |region| self.is_bowed(graph, regions.members(region)));
        if keeps_facets {
            return self.cut_into_planes(graph, &regions, &is_bowed);
        }
        if !is_bowed.contains(&true) && !joints.as_flattened().contains(&Joint::Bent) {
            return Pieces { is_flat: vec![true; regions.len()], components: regions };
        }
        let facts = self.describe_regions(graph, &regions, &is_bowed);
        let mut is_plane = self.team.map(regions.len(), |region| self.is_true_plane(graph, &regions, &facts, region));
        cut_round_planes(graph, &regions, &is_plane);
        if graph.corner_count == 2 {
            self.cut_kinks(graph);
        }
        self.mark_short_polygons(graph, &regions, &is_bowed, &mut is_plane);
        cut_round_planes(graph, &regions, &is_plane);
        let components = graph.components(|_, _, _| true);
        let is_flat = |piece| components.members(piece).all(|element| is_plane[regions.of[element] as usize]);
        Pieces { is_flat: (0..components.len()).map(is_flat).collect(), components }
    }

    /// As [`Self::pieces`], but the links between elements whose features `are_known` stay as they are.
    pub fn pieces_beside(&self, graph: &mut FacetGraph, are_known: impl Fn(usize) -> bool) -> Pieces {
        if !(0..graph.len()).any(&are_known) {
            return self.pieces(graph);
        }
        graph.cut_where(|element, _, other| are_known(element) != are_known(other));
        let mut detected = graph.clone();
        let found = self.pieces(&mut detected);
        graph.cut_where(|element, side, _| !are_known(element) && detected.across(element, side).is_none());
        let components = graph.components(|_, _, _| true);
        let is_flat = |piece: usize| {
            let mut parts = components.members(piece).map(|element| found.components.of[element]);
            parts.next().is_some_and(|first| found.is_flat[first as usize] && parts.all(|part| part == first))
        };
        Pieces { is_flat: (0..components.len()).map(is_flat).collect(), components }
    }

    /// Finds the ridges by the angle between the facets at each link. On a curved surface, isolated folds at slivers count as mere bends.
    fn classify_joints(&self, graph: &FacetGraph, keeps_facets: bool) -> Joints {
        let limit = self.settings.feature_angle.to_radians().cos() - COSINE_MARGIN;
        let mut joints: Joints = self.team.map(graph.len(), |element| {
            std::array::from_fn(|side| match graph.across(element, side) {
                Some((other, _)) if other > element => match self.hinge(graph, element, side) {
                    hinge if hinge.cosine < limit => Joint::Sharp,
                    hinge if hinge.excess > 1.0 || hinge.cosine < 0.0 => Joint::Bent,
                    _ => Joint::Coplanar,
                },
                _ => Joint::Coplanar,
            })
        });
        if graph.corner_count == 3 && !keeps_facets && joints.as_flattened().contains(&Joint::Bent) {
            let sides = (0..graph.len()).flat_map(|element| (0..3).map(move |side| (element, side)));
            let folds: Vec<_> = sides.filter(|&(element, side)| joints[element][side] == Joint::Sharp).collect();
            for (element, side) in false_folds(graph, self.points, &folds) {
                joints[element][side] = Joint::Bent;
            }
        }
        joints
    }

    /// Makes every piece flat, so that the facets' shape is kept. A bowed region is cut wherever it leaves a plane.
    fn cut_into_planes(&self, graph: &mut FacetGraph, regions: &Components, is_bowed: &[bool]) -> Pieces {
        let components = graph.components(|first, element, side| {
            !is_bowed[regions.of[first] as usize] || self.continues(graph, first, element, side)
        });
        graph.cut_where(|element, _, other| components.of[element] != components.of[other]);
        Pieces { is_flat: vec![true; components.len()], components }
    }

    /// Marks as planes the regions of each piece that has a single bend, or one bend to each side. So few bends are no
    /// evidence of a curve.
    fn mark_short_polygons(&self, graph: &FacetGraph, regions: &Components, is_bowed: &[bool], is_plane: &mut [bool]) {
        let pieces = graph.components(|_, _, _| true);
        let mut parts = Vec::new();
        for piece in 0..pieces.len() {
            parts.clear();
            for region in pieces.members(piece).map(|element| regions.of[element] as usize) {
                if parts.len() < 4 && !parts.contains(&region) {
                    parts.push(region);
                }
            }
            let is_short = parts.len() < 3 || parts.len() == 3 && self.is_zigzag(graph, regions, &parts);
            if is_short && parts.iter().all(|&region| !is_bowed[region]) {
                parts.iter().for_each(|&region| is_plane[region] = true);
            }
        }
    }

    /// The error of a point, for elements that are `height` across.
    fn noise(&self, point: Point<D>, height: f64) -> f64 {
        let hidden = if self.settings.boundary == Boundary::Curved { self.rounding.hidden(point) } else { 0.0 };
        self.rounding.at(point).max(hidden.min(HIDDEN_ERROR_SHARE * height))
    }

    /// The hinge at a side, which must be linked.
    fn hinge(&self, graph: &FacetGraph, element: usize, side: usize) -> Hinge<D> {
        let (other, its_side) = graph.across(element, side).unwrap_or((element, side));
        let [start, end] = graph.ends(element, side).map(|vertex| self.points[vertex as usize]);
        let tips = [graph.elements[element][side], graph.elements[other][its_side]].map(|v| self.points[v as usize]);
        let (axis, spokes) = (sub(end, start), tips.map(|tip| sub(tip, start)));
        let inverse = if graph.corner_count == 3 { 1.0 / dot(axis, axis) } else { 0.0 };
        let along = spokes.map(|spoke| dot(spoke, axis) * inverse);
        let arms = [0, 1].map(|i| add_scaled(spokes[i], -along[i], axis));
        let heights = arms.map(norm);
        let [a, b] = [0, 1].map(|i| scale(arms[i], 1.0 / heights[i]));
        let cosine = -dot(a, b);
        let rise = add_scaled(b, cosine, a);
        // Each vertex's error tilts the elements; those of the hinge's ends by more the farther the tips overhang.
        let lever = along[0] * heights[1] + along[1] * heights[0];
        let sum = heights[0] + heights[1];
        let least = heights[0].min(heights[1]);
        let explained = self.noise(tips[0], least) * heights[1]
            + self.noise(tips[1], least) * heights[0]
            + self.noise(start, least) * (sum - lever).abs()
            + self.noise(end, least) * lever.abs();
        Hinge { heights, rise, cosine, excess: norm(rise) * heights[0] * heights[1] / (POINT_ERROR * explained) }
    }

    /// A segment's direction or a triangle's normal, as long as the element is large.
    fn direction(&self, graph: &FacetGraph, element: usize) -> Point<D> {
        let [a, b, c] = graph.corners(self.points, element);
        if graph.corner_count == 2 { sub(b, a) } else { cross(sub(b, a), sub(c, a)) }
    }

    /// The distance of `offset` from the line or plane through zero with a unit direction.
    fn distance(graph: &FacetGraph, direction: Point<D>, offset: Point<D>) -> f64 {
        let along = dot(offset, direction);
        if graph.corner_count == 2 { norm(add_scaled(offset, -along, direction)) } else { along.abs() }
    }

    fn is_bowed(&self, graph: &FacetGraph, members: impl ExactSizeIterator<Item = usize> + Clone) -> bool {
        if members.len() == 1 {
            return false;
        }
        let direction = unit(members.clone().fold([0.0; D], |sum, element| {
            let direction = self.direction(graph, element);
            add_scaled(sum, dot(sum, direction).signum(), direction)
        }));
        let (mut origin, mut distance, mut noise) = (None, 0.0f64, 0.0f64);
        for point in members.flat_map(|element| graph.vertices(element)).map(|&vertex| self.points[vertex as usize]) {
            distance = distance.max(Self::distance(graph, direction, sub(point, *origin.get_or_insert(point))));
            noise = noise.max(self.noise(point, f64::INFINITY));
        }
        distance > BOWED * noise
    }

    /// Whether the element across a side lies in the line or plane of `first`.
    fn continues(&self, graph: &FacetGraph, first: usize, element: usize, side: usize) -> bool {
        graph.across(element, side).is_some_and(|(other, its_side)| {
            let (origin, tip) = (graph.corners(self.points, first)[0], graph.corners(self.points, other)[its_side]);
            Self::distance(graph, unit(self.direction(graph, first)), sub(tip, origin)) <= self.rounding.at(tip)
        })
    }

    /// The sides at which a region bends into another.
    fn bends(graph: &FacetGraph, regions: &Components, region: usize) -> impl Iterator<Item = Bend> {
        regions.members(region).flat_map(move |element| {
            (0..graph.corner_count).filter_map(move |side| {
                let other = regions.of[graph.across(element, side)?.0] as usize;
                (other != region).then_some(Bend { element, side, neighbour: other })
            })
        })
    }

    fn describe_regions(&self, graph: &FacetGraph, regions: &Components, is_bowed: &[bool]) -> Vec<PlanarRegion> {
        let mut facts = self.team.map(regions.len(), |region| {
            let (mut facts, mut first_rise) =
                (PlanarRegion { is_bowed: is_bowed[region], ..PlanarRegion::default() }, None);
            for Bend { element, side, .. } in Self::bends(graph, regions, region) {
                let hinge = self.hinge(graph, element, side);
                facts.has_bend = true;
                facts.has_clear_bend |= hinge.excess > CLEAR_BEND;
                facts.is_inflection |= dot(hinge.rise, *first_rise.get_or_insert(hinge.rise)) < 0.0;
                facts.curvature = facts.curvature.max(hinge.curvature());
            }
            facts
        });
        // The last region that bends, and the last that ends, at each vertex.
        let (mut bent, mut ended) = (vec![NONE; self.points.len()], vec![NONE; self.points.len()]);
        // The last region that has each vertex, and how many of its elements do.
        let mut fans = vec![(NONE, 0); self.points.len()];
        for region in (0..regions.len()).filter(|&region| regions.members(region).len() > 1) {
            let (members, mark) = (regions.members(region), region as u32);
            for (element, side) in
                members.clone().flat_map(|element| (0..graph.corner_count).map(move |side| (element, side)))
            {
                let marks = match graph.across(element, side) {
                    None => &mut ended,
                    Some((other, _)) if regions.of[other] != mark => &mut bent,
                    _ => continue,
                };
                graph.ends(element, side).iter().for_each(|&vertex| marks[vertex as usize] = mark);
            }
            let is_level = |&vertex: &u32| bent[vertex as usize] != mark;
            facts[region].has_inner_element =
                members.clone().any(|element| graph.vertices(element).iter().all(is_level));
            for &vertex in members.clone().flat_map(|element| graph.vertices(element)) {
                let (last, count) = &mut fans[vertex as usize];
                *count = if std::mem::replace(last, mark) == mark { *count + 1 } else { 1 };
            }
            let is_fan = |vertex: u32| fans[vertex as usize].1 >= FAN;
            facts[region].has_inner_vertex = members
                .flat_map(|element| graph.vertices(element))
                .any(|v| is_fan(*v) || is_level(v) && ended[*v as usize] != mark);
        }
        facts
    }

    fn is_true_plane(&self, graph: &FacetGraph, regions: &Components, facts: &[PlanarRegion], region: usize) -> bool {
        let own = &facts[region];
        let bends = || Self::bends(graph, regions, region);
        if own.is_bowed || !own.has_clear_bend {
            return !own.is_bowed && !own.has_bend;
        }
        if own.has_inner_element || own.has_inner_vertex {
            // Three points about an inflection may well lie in line.
            let is_chance = !own.has_inner_element
                && own.is_inflection
                && bends().all(|bend| !facts[bend.neighbour].has_inner_vertex);
            return !is_chance && !self.has_ragged_outline(graph, regions, facts, region);
        }
        // One long element, whose neighbours are far more curved than it could be.
        regions.members(region).len() >= graph.corner_count - 1
            && bends().all(|Bend { element, side, neighbour }| {
                let hinge = self.hinge(graph, element, side);
                hinge.heights[0] > LONG_ELEMENT * hinge.heights[1]
                    && hinge.curvature() < LONG_ELEMENT_CURVATURE * facts[neighbour].curvature
            })
    }

    /// Whether a plane of triangles meets curved ones along a ragged line, as round a bump that the mesh does not
    /// outline. That line is the mesh's, not the shape's.
    fn has_ragged_outline(
        &self,
        graph: &FacetGraph,
        regions: &Components,
        facts: &[PlanarRegion],
        region: usize,
    ) -> bool {
        if graph.corner_count == 2 {
            return false;
        }
        let mut spokes = Vec::new();
        for Bend { element, side, .. } in
            Self::bends(graph, regions, region).filter(|bend| !facts[bend.neighbour].has_inner_vertex)
        {
            let [a, b] = graph.ends(element, side);
            spokes.extend([[a, b], [b, a]]);
        }
        spokes.sort_unstable();
        let direction = |[a, b]: [u32; 2]| unit(sub(self.points[b as usize], self.points[a as usize]));
        let joints = spokes.windows(2).filter(|pair| pair[0][0] == pair[1][0]);
        let turns = joints.filter(|pair| dot(direction(pair[0]), direction(pair[1])) > -ZIGZAG_COSINE).count();
        turns > RAGGED_TURNS && RAGGED_SPACING * turns > spokes.len()
    }

    /// Whether one of some regions bends into the others to both sides.
    fn is_zigzag(&self, graph: &FacetGraph, regions: &Components, parts: &[usize]) -> bool {
        parts.iter().any(|&region| {
            let mut rises =
                Self::bends(graph, regions, region).map(|bend| self.hinge(graph, bend.element, bend.side).rise);
            rises.next().is_some_and(|first| rises.any(|rise| dot(rise, first) < 0.0))
        })
    }

    /// Cuts curves where one vertex turns far more than those on both sides of it.
    fn cut_kinks(&self, graph: &mut FacetGraph) {
        let is_kink = self.team.map(graph.len(), |segment| {
            [0, 1].map(|side| {
                graph.across(segment, side).is_some_and(|next| {
                    let hinge = self.hinge(graph, segment, side);
                    let dwarfs = |(segment, side): (usize, usize)| {
                        graph.across(segment, 1 - side).is_some() && {
                            let beside = self.hinge(graph, segment, 1 - side);
                            hinge.angle() > KINK_RATIO * beside.angle()
                                && hinge.curvature() > KINK_RATIO * beside.curvature()
                        }
                    };
                    hinge.excess > CLEAR_BEND && norm(hinge.rise) > KINK_SINE && dwarfs((segment, side)) && dwarfs(next)
                })
            })
        });
        graph.cut_where(|segment, side, _| is_kink[segment][side]);
    }
}

/// The sets of elements that are connected by coplanar joints.
fn planar_regions(graph: &FacetGraph, joints: &Joints) -> Components {
    graph.components(|_, element, side| {
        graph.across(element, side).is_some_and(|(other, its_side)| {
            joints[element][side] == Joint::Coplanar && joints[other][its_side] == Joint::Coplanar
        })
    })
}

/// Makes the outline of each true plane a feature.
fn cut_round_planes(graph: &mut FacetGraph, regions: &Components, is_plane: &[bool]) {
    graph.cut_where(|element, _, other| {
        let [a, b] = [element, other].map(|element| regions.of[element] as usize);
        a != b && (is_plane[a] || is_plane[b])
    });
}
