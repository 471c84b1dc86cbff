//! Finds the piece of a surface that a facet or a feature edge of another mesh lies on.
//!
//! The middle of a coarse facet may be nearer to another piece than to its own, but its vertices are on its own. So
//! the pieces near the middle are tried in turn, and judged by the vertices.

use super::Surface;
use super::boundary_mesh::FacetClass;
use super::tuning::matching::*;
use crate::comm::scramble;
use crate::mesh::NONE;
use crate::mesh::bvh::{BoxTree, union};
use crate::tensor::vector::{add_scaled, cross, dot, norm, scale, sub, unit};
use crate::tensor::{Point, simplex};

/// A facet or an edge that looks for its piece.
pub(super) struct Element<const D: usize> {
    /// An edge's last is repeated.
    corners: [Point<D>; 3],
    count: usize,
    pub centre: Point<D>,
    /// The unit normal of a facet, or the unit tangent of a ridge.
    pub direction: Point<D>,
    /// The longest edge.
    pub length: f64,
    /// The least height; for an edge, its length.
    pub height: f64,
}

impl<const D: usize> Element<D> {
    pub fn new(corners: [Point<D>; 3], count: usize) -> Self {
        let [a, b, c] = corners;
        let direction = if count == D { simplex::normal(corners) } else { sub(b, a) };
        let length =
            [sub(b, a), sub(c, b), sub(a, c)].into_iter().map(|edge| dot(edge, edge)).fold(0.0, f64::max).sqrt();
        let centre = (1..count).fold(a, |sum, i| add_scaled(sum, 1.0 / count as f64, sub(corners[i], a)));
        let height = if count == 3 { norm(direction) / length } else { length };
        Self { corners, count, centre, direction: unit(direction), length, height }
    }

    pub fn corners(&self) -> &[Point<D>] {
        &self.corners[..self.count]
    }

    /// The length of an edge, or twice the area of a triangle.
    pub fn size(&self) -> f64 {
        if self.count == 3 { self.length * self.height } else { self.length }
    }

    /// The gradients, along the element, of the barycentric coordinates of its second and third corner.
    pub fn gradients(&self) -> [Point<D>; 2] {
        let [u, v] = [1, 2].map(|corner| sub(self.corners[corner], self.corners[0]));
        match self.count {
            2 => [scale(u, 1.0 / dot(u, u)), [0.0; D]],
            _ => [cross(v, self.direction), cross(self.direction, u)].map(|across| scale(across, 1.0 / self.size())),
        }
    }
}

/// How well an element lies on a piece.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub anchor: u32,
    /// The distance of the farthest vertex.
    pub gap: f64,
    /// The gap, with penalties.
    score: f64,
    /// No other piece can fit better.
    is_certain: bool,
}

impl<const D: usize> Surface<D> {
    /// The corners of an element. A segment's last is repeated.
    pub(super) fn element(&self, anchor: u32) -> [Point<D>; 3] {
        match self.segment(anchor) {
            Some(segment) => self.curves.graph.corners(&self.points, segment),
            None => self.patches.graph.corners(&self.points, anchor as usize),
        }
    }

    /// The number of anchors.
    pub fn len(&self) -> usize {
        self.piece_of.len()
    }

    /// A number that an element has in every surface that holds it. The two sides of a slit differ in it.
    pub fn name(&self, anchor: u32) -> u64 {
        let [a, b, c] = self.element(anchor).map(|corner| corner.iter().fold(1, |sum, x| scramble(sum ^ x.to_bits())));
        let sides: &[[u64; 2]] = match self.segment(anchor) {
            None => &[[a, b], [b, c], [c, a]],
            Some(_) if D == 2 => &[[a, b]],
            Some(_) => &[[a, b], [b, a]],
        };
        sides.iter().fold(0, |sum, [from, to]| sum ^ scramble(from.rotate_left(1) ^ to))
    }

    pub(super) fn element_size(&self, anchor: u32) -> f64 {
        let [a, b, c] = self.element(anchor);
        norm(sub(b, a)).max(norm(sub(c, a)))
    }

    /// The tree of the facets, or of the ridges. Boxes have room for the bulge of the smooth surface.
    pub(super) fn tree(&self, of_ridges: bool) -> &BoxTree<D> {
        self.trees[usize::from(of_ridges)].get_or_init(|| {
            let facets = self.facet_count() as u32;
            let anchors = if of_ridges { facets..self.piece_of.len() as u32 } else { 0..facets };
            BoxTree::new(anchors.map(|anchor| {
                let [low, high] = union(self.element(anchor).into_iter().map(|corner| [corner; 2]));
                let room = BOX_MARGIN * self.element_size(anchor);
                ([low.map(|x| x - room), high.map(|x| x + room)], anchor)
            }))
        })
    }

    /// The distance from the flat element.
    pub(super) fn distance(&self, anchor: u32, point: Point<D>) -> f64 {
        let [a, b, c] = self.element(anchor);
        let (u, v, offset) = (sub(b, a), sub(c, a), sub(point, a));
        let weights = match self.segment(anchor) {
            Some(_) => [0.0, (dot(offset, u) / dot(u, u)).clamp(0.0, 1.0), 0.0],
            None => simplex::nearest_weights(u, v, offset),
        };
        norm(add_scaled(add_scaled(offset, -weights[1], u), -weights[2], v))
    }

    /// The distance from the anchor's piece, by a walk. A flat patch reaches as far as its curved ridges do.
    pub(super) fn gap(&self, anchor: u32, point: Point<D>) -> f64 {
        let nearest = self.project(anchor, point);
        let (offset, overhang) = (sub(point, nearest.point), self.pieces[self.piece(anchor) as usize].overhang);
        if overhang > 0.0 { dot(offset, nearest.direction).abs().max(norm(offset) - overhang) } else { norm(offset) }
    }

    /// The distance from the anchor's piece or from a ridge that borders it, whichever is less. Unlike [`Self::gap`],
    /// it does not allow for the bulge of ridges elsewhere.
    pub(super) fn strict_gap(&self, anchor: u32, point: Point<D>) -> f64 {
        let gap = norm(sub(self.project(anchor, point).point, point));
        let borders = |ridge: u32| self.borders.binary_search(&[self.piece(ridge), self.piece(anchor)]).is_ok();
        let distance = |ridge: u32| if borders(ridge) { self.distance(ridge, point) } else { f64::INFINITY };
        let ridge = self.tree(true).nearest(point, gap, distance);
        ridge.map_or(gap, |(ridge, _)| gap.min(norm(sub(self.project(ridge, point).point, point))))
    }

    /// How far from the surface near `anchor` a vertex of a mesh of the same shape may be.
    pub(super) fn tolerance(&self, element: &Element<D>, anchor: u32) -> f64 {
        FACET_TOLERANCE * element.length
            + SURFACE_TOLERANCE * self.element_size(anchor)
            + ROUNDING_ERRORS * self.rounding.at(element.centre)
    }

    /// Whether a facet with this class and normal may lie on the anchor's piece, where that has the normal `own`.
    pub(super) fn faces(&self, anchor: u32, own: Point<D>, class: &FacetClass, normal: Point<D>) -> bool {
        let regions = self.pieces[self.piece(anchor) as usize].class.regions;
        let is_oriented = regions.1.is_none() || regions == class.regions && !class.is_baffle();
        regions.1.is_none() == class.regions.1.is_none() && (!is_oriented || dot(own, normal) > 0.0)
    }

    /// Tries the piece of `start` for a facet, which has a class, or for a ridge.
    fn try_piece(&self, start: u32, element: &Element<D>, class: Option<&FacetClass>) -> Option<Candidate> {
        let nearest = self.project(start, element.centre);
        if class.is_some_and(|class| !self.faces(start, nearest.direction, class, element.direction)) {
            return None;
        }
        let piece = &self.pieces[self.piece(start) as usize];
        let tight = EXACT_FIT * element.height + ROUNDING_ERRORS * self.rounding.at(element.centre);
        let is_inside = piece.is_flat && class.is_some() && norm(sub(nearest.point, element.centre)) <= tight;
        let gaps = element.corners[..element.count].iter().map(|&corner| match is_inside {
            true => dot(sub(corner, nearest.point), nearest.direction).abs(),
            false => self.gap(nearest.anchor, corner),
        });
        let gap = gaps.fold(0.0, f64::max);
        let tilt = 1.0 - dot(nearest.direction, element.direction).abs();
        let is_alike = class.is_none_or(|class| (class.tag, class.regions) == (piece.class.tag, piece.class.regions));
        let outside = if piece.is_flat { OUTSIDE_PENALTY * norm(sub(nearest.point, element.centre)) } else { 0.0 };
        let score = gap
            + outside.min(MOST_OUTSIDE_PENALTY * element.height)
            + element.height * (TILT_PENALTY * tilt + if is_alike { 0.0 } else { TAG_PENALTY });
        let is_certain = is_alike && gap <= tight && tilt < EXACT_TILT && (is_inside || piece.overhang == 0.0);
        Some(Candidate { anchor: nearest.anchor, gap, score, is_certain })
    }

    /// The best of the pieces near an element, among the elements that `admits`.
    fn search(
        &self,
        element: &Element<D>,
        class: Option<&FacetClass>,
        admits: impl Fn(u32) -> bool,
    ) -> Option<Candidate> {
        let (mut tried, mut best) = ([NONE; PIECES_TRIED], None::<Candidate>);
        for index in 0..PIECES_TRIED {
            let is_open = |anchor| !tried.contains(&self.piece(anchor)) && admits(anchor);
            let distance = |anchor| if is_open(anchor) { self.distance(anchor, element.centre) } else { f64::INFINITY };
            let reach = if best.is_some() { RIVAL_REACH } else { FIRST_REACH } * element.length
                + ROUNDING_ERRORS * self.rounding.at(element.centre);
            let Some((start, _)) = self.tree(class.is_none()).nearest(element.centre, reach, distance) else { break };
            tried[index] = self.piece(start);
            match self.try_piece(start, element, class) {
                Some(candidate) if candidate.is_certain => return Some(candidate),
                Some(candidate) if best.is_none_or(|best| candidate.score < best.score) => best = Some(candidate),
                _ => {}
            }
        }
        best
    }

    /// An anchor for a facet, unless it is off the surface. `hint` is that of a neighbour.
    pub(super) fn find_facet(&self, element: &Element<D>, class: &FacetClass, hint: Option<u32>) -> Option<u32> {
        if let Some(candidate) =
            hint.and_then(|hint| self.try_piece(hint, element, Some(class))).filter(|candidate| candidate.is_certain)
        {
            return Some(candidate.anchor);
        }
        let faces = |anchor| self.faces(anchor, simplex::normal(self.element(anchor)), class, element.direction);
        let candidate = self.search(element, Some(class), faces)?;
        // A coarse facet may span a feature that only a finer mesh shows.
        let is_on_some_piece = |&corner: &Point<D>| {
            let nearest = self.tree(false).nearest(corner, element.length, |anchor| self.distance(anchor, corner));
            nearest.is_some_and(|(anchor, _)| self.gap(anchor, corner) <= self.tolerance(element, anchor))
        };
        let fits =
            candidate.gap <= self.tolerance(element, candidate.anchor) || element.corners.iter().all(is_on_some_piece);
        fits.then_some(candidate.anchor)
    }

    /// The curve that fits an edge best, among those that border all of `patches`.
    pub(super) fn find_ridge(&self, element: &Element<D>, patches: &[u32], seams_only: bool) -> Option<Candidate> {
        self.search(element, None, |anchor| {
            let curve = self.piece(anchor);
            (!seams_only || self.pieces[curve as usize].has_seam)
                && patches.iter().all(|&patch| self.borders.binary_search(&[curve, patch]).is_ok())
        })
    }
}
