//! The sizes that keep facets close to a curved surface, and two walls apart.
//!
//! An edge of length h along a direction of curvature k turns through the angle k h, and its midpoint is k h² / 8 from the
//! surface. The centre of an equilateral triangle is k h² / 6 from it. That distance is the *sag*.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::crossings::FacetTree;
use super::interface::{Geometry, Projected};
use super::search::Element;
use super::tuning::matching::ROUNDING_ERRORS;
use super::tuning::sizes::*;
use super::{Attachment, Settings, Surface};
use crate::comm::Team;
use crate::mesh::{NONE, Simplices};
use crate::tensor::vector::{add_scaled, dot, norm, scale, sub, unit};
use crate::tensor::{Point, Sym};

/// Turns curvatures into the eigenvalues of a metric.
#[derive(Clone, Copy)]
struct SizeRule {
    /// The largest sag that the host allows. Without it the turning angle is limited.
    distance: Option<f64>,
    /// That angle, in degrees.
    turn: f64,
    /// The distance to the next wall; infinite if there is none near.
    clearance: f64,
}

impl SizeRule {
    /// 1 / h² for a curvature, along a curve or on a surface.
    fn eigenvalue(&self, curvature: f64, is_curve: bool) -> f64 {
        // An edge that counts as of unit length may be as long as √2, hence the factor 2.
        let for_sag = |sag: f64| 2.0 * curvature.abs() / (if is_curve { 8.0 } else { 6.0 } * sag);
        let for_turn = |degrees: f64| (curvature / degrees.to_radians()).powi(2);
        let for_clearance = for_sag(CLEARANCE_SHARE * self.clearance).min(for_turn(LEAST_TURN));
        self.distance.map_or(for_turn(self.turn), for_sag).max(for_clearance)
    }
}

/// A cell that the wall may bulge into, with what is known of the wall there.
#[derive(Clone, Copy)]
struct BandCell {
    cell: u32,
    anchor: u32,
    /// The thickness of the band.
    reach: f64,
    rule: SizeRule,
}

struct Limiter<'a, const D: usize> {
    surface: &'a Surface<D>,
    mesh: &'a Simplices<D>,
    attachment: &'a Attachment,
    /// The rule where no other wall is near.
    rule: SizeRule,
    /// The distance to the next wall, at the vertices where that is short.
    clearances: FxHashMap<u32, f64>,
    /// Each vertex on a ridge with each piece at it. Those pieces meet there, and need no clearance.
    pieces_at_ridges: FxHashSet<[u32; 2]>,
    limits: Vec<(u32, Sym<D>)>,
}

impl<const D: usize> Surface<D> {
    /// Semidefinite metrics that bound the sizes along the surface, at the vertices on and close to the pieces that are
    /// not flat. A vertex may come several times.
    pub fn size_limits(
        &self,
        mesh: &Simplices<D>,
        attachment: &Attachment,
        settings: &Settings,
        team: Team,
    ) -> Vec<(u32, Sym<D>)> {
        if self.is_all_flat() {
            return Vec::new();
        }
        let rule =
            SizeRule { distance: settings.distance, turn: TURN * settings.turn_factor, clearance: f64::INFINITY };
        let mut limiter = Limiter {
            surface: self,
            mesh,
            attachment,
            rule,
            clearances: FxHashMap::default(),
            pieces_at_ridges: FxHashSet::default(),
            limits: Vec::new(),
        };
        limiter.limit_wall_vertices();
        limiter.limit_by_turning();
        limiter.limit_thin_wall_cells(team);
        limiter.limits
    }

    /// Whether the boundary consists of planes and straight lines.
    pub fn is_all_flat(&self) -> bool {
        self.pieces.iter().all(|piece| piece.is_flat)
    }

    /// The curvature tensor near a point, with `change` applied to its eigenvalues.
    fn curvature(&self, anchor: u32, point: Point<D>, change: impl Fn(f64) -> f64) -> Sym<D> {
        match self.binding.as_ref().filter(|binding| binding.locations[anchor as usize].is_some()) {
            Some(binding) => {
                let at = binding.project(self.walk(anchor, point).anchor, point, true);
                let Some((at, curvature)) = at.and_then(|at| Some((at, binding.geometry.curvature(&at)?))) else {
                    return Sym::ZERO;
                };
                let principal = curvature.eigen();
                principal.axes.into_iter().zip(principal.values).fold(Sym::ZERO, |sum, (axis, value)| {
                    let value = self.bounded(anchor, value);
                    sum + Sym::outer(axis)
                        * change(sustained(&*binding.geometry, &at, axis, value, self.element_size(anchor)))
                })
            }
            None => self.fitted_curvature(anchor, point, change),
        }
    }

    /// The size of a curvature of the true geometry, bounded so that the tip of a cone is not refined without end.
    fn bounded(&self, anchor: u32, curvature: f64) -> f64 {
        curvature.abs().min(self.face_size(anchor).map_or(f64::INFINITY, |size| 1.0 / (LEAST_RADIUS * size)))
    }

    /// As [`Self::curvature`], of the reconstruction.
    pub(super) fn fitted_curvature(&self, anchor: u32, point: Point<D>, change: impl Fn(f64) -> f64) -> Sym<D> {
        if let Some(segment) = self.segment(anchor) {
            let nearest = self.curves.project(&self.points, segment, point);
            let [a, b] = self.curves.cubics[nearest.segment].curvatures;
            return Sym::outer(nearest.tangent) * change(a + nearest.share * (b - a));
        }
        let nearest = self.patches.project(&self.points, anchor as usize, point);
        let Some(cubic) = self.patches.cubic(nearest.triangle) else { return Sym::ZERO };
        let normal = unit(nearest.normal);
        let tangents = std::array::from_fn(|i| {
            let axis = std::array::from_fn(|j| f64::from(i == j));
            add_scaled(axis, -dot(axis, normal), normal)
        });
        (0..3).filter(|&corner| nearest.weights[corner] > 0.0).fold(Sym::ZERO, |sum, corner| {
            let curvature = self.patches.curvatures[cubic.sectors[corner] as usize].in_basis(&tangents);
            sum + curvature.map(&change) * nearest.weights[corner]
        })
    }
}

/// The part of a curvature along the unit `axis` that lasts over an edge of the size that it asks for.
///
/// A slight kink, or a ripple of a spline or a tessellation, has a high curvature but hardly turns the surface. So the
/// curvature is lowered until the normal really turns over that size, or the size passes `longest`.
fn sustained<const D: usize>(
    geometry: &dyn Geometry<D>,
    at: &Projected<D>,
    axis: Point<D>,
    mut curvature: f64,
    longest: f64,
) -> f64 {
    let turn = TURN.to_radians();
    while curvature * longest > turn {
        let direction =
            |side: f64| geometry.project(at.location, add_scaled(at.point, side * turn / curvature, axis))?.direction;
        let Some((before, after)) = direction(-0.5).zip(direction(0.5)) else { break };
        let cosine = if at.location.is_curve { dot(before, after).abs() } else { dot(before, after) };
        if cosine < (SUSTAINED_TURN * turn).cos() {
            break;
        }
        curvature *= SUSTAINED_TURN;
    }
    curvature
}

impl<const D: usize> Limiter<'_, D> {
    fn limit_at(&self, anchor: u32, vertex: u32, rule: SizeRule) -> Sym<D> {
        let is_curve = self.surface.segment(anchor).is_some();
        self.surface.curvature(anchor, self.mesh.points[vertex as usize], |value| rule.eigenvalue(value, is_curve))
    }

    fn push(&mut self, vertex: u32, limit: Sym<D>) {
        if limit.trace() > 0.0 {
            self.limits.push((vertex, limit));
        }
    }

    /// The rule at the one of some vertices that is closest to another wall.
    fn rule_at(&self, vertices: &[u32]) -> SizeRule {
        let clearances = vertices.iter().filter_map(|vertex| self.clearances.get(vertex));
        SizeRule { clearance: clearances.fold(f64::INFINITY, |least, &clearance| least.min(clearance)), ..self.rule }
    }

    /// Limits each vertex by the curvature of each of its pieces. Facets come before ridges, and find the clearances.
    fn limit_wall_vertices(&mut self) {
        let Self { surface, mesh, attachment, .. } = *self;
        let facets: Vec<[u32; 3]> = mesh.facets.iter().map(|facet| facet.vertices).collect();
        let walls = FacetTree::new(&mesh.points, &facets);
        let on_ridges: FxHashSet<u32> = attachment.ridges.iter().flat_map(|ridge| ridge.0).collect();
        for (vertices, anchor) in attachment.elements(mesh) {
            let shared = vertices.iter().filter(|vertex| on_ridges.contains(vertex));
            self.pieces_at_ridges.extend(shared.map(|&vertex| [vertex, surface.piece(anchor)]));
        }
        let mut last_piece = vec![NONE; mesh.points.len()];
        for (vertices, anchor) in attachment.elements(mesh).filter(|&(_, anchor)| !surface.is_flat(anchor)) {
            for &vertex in vertices {
                if std::mem::replace(&mut last_piece[vertex as usize], surface.piece(anchor)) == surface.piece(anchor) {
                    continue;
                }
                let mut limit = self.limit_at(anchor, vertex, self.rule_at(&[vertex]));
                if let Some(clearance) = self.clearance(&walls, anchor, vertex, &limit) {
                    self.clearances.insert(vertex, clearance.min(self.rule_at(&[vertex]).clearance));
                    limit = self.limit_at(anchor, vertex, self.rule_at(&[vertex]));
                }
                self.push(vertex, limit);
            }
        }
    }

    /// The distance from a vertex to the opposite wall, if facets of the size `limit` might sag as far as that.
    fn clearance(&self, walls: &FacetTree<D>, anchor: u32, vertex: u32, limit: &Sym<D>) -> Option<f64> {
        if self.surface.is_ridge(anchor) || limit.trace() <= 0.0 {
            return None;
        }
        // The sag of an edge of length h that turns by the angle a is h a / 8, and the trace of the limit is about 1 / h².
        let sag = self.rule.distance.unwrap_or(TURN.to_radians() / (8.0 * limit.trace().sqrt()));
        let point = self.mesh.points[vertex as usize];
        let normal = self.surface.project_roughly(anchor, point).direction;
        let opposite = self.attachment.facets[walls.opposite(vertex, normal, CLEARANCE_REACH * sag)? as usize];
        if self.pieces_at_ridges.contains(&[vertex, self.surface.piece(opposite)]) {
            return None;
        }
        let clearance = norm(sub(self.surface.project(opposite, point).point, point));
        // The two sides of a slit coincide, and no size keeps them apart.
        (clearance > ROUNDING_ERRORS * self.surface.rounding.hidden(point).max(self.surface.rounding.at(point)))
            .then_some(clearance)
    }

    /// On a true geometry, a coarse edge may span a nose or a fillet that neither of its ends shows. The mean curvature
    /// along it is the angle between the normals at its ends, over its length.
    fn limit_by_turning(&mut self) {
        let Self { surface, mesh, attachment, .. } = *self;
        if surface.binding.is_none() {
            return;
        }
        let mut known: FxHashMap<u32, Sym<D>> = FxHashMap::default();
        self.limits.iter().for_each(|&(vertex, limit)| *known.entry(vertex).or_insert(Sym::ZERO) += limit);
        for (vertices, anchor) in attachment.elements(mesh).filter(|&(_, anchor)| surface.is_bound(anchor)) {
            let point = |corner: usize| mesh.points[vertices[corner.min(vertices.len() - 1)] as usize];
            if (0..vertices.len()).any(|corner| surface.is_near_tip(anchor, point(corner))) {
                continue;
            }
            let element = Element::new([0, 1, 2].map(point), vertices.len());
            let directions = [0, 1, 2].map(|corner| {
                let direction = surface.project(anchor, point(corner)).direction;
                // The tangent of a curve may point either way.
                let is_reversed = surface.is_ridge(anchor) && dot(direction, element.direction) < 0.0;
                if is_reversed { scale(direction, -1.0) } else { direction }
            });
            let is_curve = vertices.len() == 2;
            let (mut largest, mut is_missed) = (0.0f64, false);
            for from in 0..if is_curve { 1 } else { 3 } {
                let (to, along) = ((from + 1) % 3, sub(point((from + 1) % 3), point(from)));
                let curvature = surface.bounded(anchor, norm(sub(directions[to], directions[from])) / norm(along));
                let needed = self.rule.eigenvalue(curvature, is_curve) * dot(along, along);
                let seen = vertices.iter().filter_map(|vertex| known.get(vertex)).map(|limit| limit.form(along));
                is_missed |= needed > 1.0 && needed > MISSED_TURNING * seen.fold(0.0, f64::max);
                largest = largest.max(curvature);
            }
            if is_missed {
                // The gradient G of the direction over the element gives the squares of its curvatures as Gᵀ G.
                let gradients = element.gradients();
                let row = |axis: usize| {
                    let change = |corner: usize| directions[corner][axis] - directions[0][axis];
                    add_scaled(scale(gradients[0], change(1)), change(2), gradients[1])
                };
                let squares = (0..D).fold(Sym::ZERO, |sum, axis| sum + Sym::outer(row(axis)));
                let curvature = |square: f64| square.max(0.0).sqrt().min(ACROSS_EDGES * largest);
                let limit = squares.map(|square| self.rule.eigenvalue(curvature(square), is_curve));
                vertices.iter().for_each(|&vertex| self.push(vertex, limit));
            }
        }
    }

    /// Where wall cells are thinner than the sag, the surface runs through cells that do not touch the wall, and new
    /// wall vertices take their metric from those. So the limit is set in a band of a few sags.
    fn limit_thin_wall_cells(&mut self, team: Team) {
        let Self { surface, mesh, .. } = *self;
        let mut queue = self.cells_under_sag();
        if queue.is_empty() {
            return;
        }
        let mut is_wall = vec![false; mesh.points.len()];
        self.limits.iter().for_each(|&(vertex, _)| is_wall[vertex as usize] = true);
        // For each vertex that has been looked at, its anchor if it is in the band.
        let mut in_band: FxHashMap<u32, Option<u32>> = FxHashMap::default();
        let (mut is_queued, mut band) = (vec![false; mesh.cells.len()], Vec::new());
        while let Some(BandCell { cell, mut anchor, reach, rule }) = queue.pop_front() {
            let mut goes_on = false;
            for &vertex in mesh.cells[cell as usize][..=D].iter().filter(|&&vertex| !is_wall[vertex as usize]) {
                let found = *in_band.entry(vertex).or_insert_with(|| {
                    let point = mesh.points[vertex as usize];
                    let nearest = surface.project_roughly(anchor, point);
                    (norm(sub(nearest.point, point)) <= reach).then(|| {
                        band.push((nearest.anchor, vertex, rule));
                        nearest.anchor
                    })
                });
                goes_on |= found.is_some();
                anchor = found.unwrap_or(anchor);
            }
            for &next in mesh.neighbours[cell as usize][..=D].iter().filter(|&&next| goes_on && next != NONE) {
                if !std::mem::replace(&mut is_queued[next as usize], true) {
                    queue.push_back(BandCell { cell: next, anchor, reach, rule });
                }
            }
        }
        let limits = team.map_costly(band.len(), |at| self.limit_at(band[at].0, band[at].1, band[at].2));
        band.into_iter().zip(limits).for_each(|((_, vertex, _), limit)| self.push(vertex, limit));
    }

    /// The wall cells that the surface bulges into, and that are thinner than the band.
    fn cells_under_sag(&self) -> VecDeque<BandCell> {
        let Self { surface, mesh, attachment, .. } = *self;
        let mut cells = VecDeque::new();
        for (facet, &anchor) in mesh.facets.iter().zip(&attachment.facets).filter(|pair| !surface.is_flat(*pair.1)) {
            let vertices = &facet.vertices[..D];
            let element = Element::new([0, 1, D - 1].map(|corner| mesh.points[vertices[corner] as usize]), D);
            let height = |point: Point<D>| dot(sub(point, element.centre), element.direction);
            for &cell in facet.cells.iter().filter(|&&cell| cell != NONE) {
                let Some(&apex) = mesh.cells[cell as usize][..=D].iter().find(|vertex| !vertices.contains(vertex))
                else {
                    continue;
                };
                let thickness = height(mesh.points[apex as usize]);
                if thickness.abs() < THIN_WALL_CELL * element.length {
                    let sag = height(surface.project(anchor, element.centre).point) * thickness.signum();
                    if BAND_SAGS * sag > thickness.abs() {
                        cells.push_back(BandCell {
                            cell,
                            anchor,
                            reach: BAND_SAGS * sag,
                            rule: self.rule_at(vertices),
                        });
                    }
                }
            }
        }
        cells
    }
}
