//! Projection through a surface on to the true geometry that it is bound to.
//!
//! The surface has the mesh's own facets. A walk over them finds the anchor nearest to a point, and that anchor's
//! [`Location`] is the geometry's starting guess.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::interface::{Geometry, Location, Projected};
use super::tuning::true_geometry::{INTERSECTION_ROUNDS, INTERSECTION_SINE, INTERSECTION_TOLERANCE};
use super::{Surface, SurfacePoint};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot, norm, sub, unit};

/// A geometry that lasts longer than one call.
pub(crate) type SharedGeometry<const D: usize> = Arc<dyn Geometry<D> + Send>;

/// Where the anchors of a surface are on a true geometry.
#[derive(Clone)]
pub(super) struct Binding<const D: usize> {
    pub geometry: SharedGeometry<D>,
    /// For each anchor. `None` for a facet that the geometry does not cover, and for a ridge that is on no curve.
    pub locations: Vec<Option<Location>>,
    /// For the facets next to a gap between faces that join smoothly, the places on the other faces.
    pub other_faces: FxHashMap<u32, Vec<Location>>,
    /// The geometry's corner at each of the mesh's vertices that stands for one.
    pub corners: FxHashMap<u32, Point<D>>,
}

impl<const D: usize> fmt::Debug for Binding<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Binding").field("locations", &self.locations).finish_non_exhaustive()
    }
}

impl<const D: usize> Binding<D> {
    /// `None` if the anchor has no location.
    pub fn project(&self, anchor: u32, point: Point<D>, is_exact: bool) -> Option<Projected<D>> {
        let project = |guess: Location| match is_exact {
            true => self.geometry.project(guess, point),
            false => self.geometry.project_roughly(guess, point),
        };
        let own = project(self.locations[anchor as usize]?);
        let Some(others) = self.other_faces.get(&anchor) else { return own };
        let distance = |projected: &Projected<D>| norm(sub(projected.point, point));
        let all = own.into_iter().chain(others.iter().filter_map(|&guess| project(guess)));
        all.min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

impl<const D: usize> SurfacePoint<D> {
    /// Takes over what a geometry has found, unless its projection failed.
    pub(super) fn correct(&mut self, projected: Option<Projected<D>>) {
        if let Some(Projected { point, direction, .. }) = projected {
            self.point = point;
            self.direction = direction.unwrap_or(self.direction);
        }
    }
}

impl<const D: usize> Surface<D> {
    /// The nearest point of the anchor's piece: on the true geometry where that covers it, else on the reconstruction.
    #[inline]
    pub fn project(&self, anchor: u32, point: Point<D>) -> SurfacePoint<D> {
        let nearest = self.walk(anchor, point);
        self.binding.as_ref().map_or(nearest, |binding| self.bind(binding, nearest, point, true))
    }

    /// As [`Self::project`], with the geometry's cheap approximation.
    #[inline]
    pub(super) fn project_roughly(&self, anchor: u32, point: Point<D>) -> SurfacePoint<D> {
        let nearest = self.walk(anchor, point);
        self.binding.as_ref().map_or(nearest, |binding| self.bind(binding, nearest, point, false))
    }

    /// Whether the anchor's vertices belong on the true geometry, and need a projection to get there.
    pub(super) fn is_bound(&self, anchor: u32) -> bool {
        let has_location =
            |anchor: u32| self.binding.as_ref().is_some_and(|own| own.locations[anchor as usize].is_some());
        !self.is_flat(anchor)
            && (has_location(anchor) || self.sides(anchor).any(|facet| has_location(facet) && !self.is_flat(facet)))
    }

    /// The size of the true geometry's face at an anchor, or beside it if that is a ridge.
    pub(super) fn face_size(&self, anchor: u32) -> Option<f64> {
        let binding = self.binding.as_ref()?;
        let facets = self.sides(anchor).chain((!self.is_ridge(anchor)).then_some(anchor));
        let faces = facets.filter_map(|facet| binding.locations[facet as usize]);
        faces.map(|face| binding.geometry.face_size(face)).reduce(f64::min)
    }

    fn bind(
        &self,
        binding: &Binding<D>,
        mut nearest: SurfacePoint<D>,
        point: Point<D>,
        is_exact: bool,
    ) -> SurfacePoint<D> {
        let anchor = nearest.anchor;
        if !self.is_bound(anchor) {
            return nearest;
        }
        if binding.locations[anchor as usize].is_none() {
            nearest.point = self.meeting_point(self.sides(anchor).collect(), nearest.point);
            return nearest;
        }
        nearest.correct(binding.project(anchor, point, is_exact));
        nearest.point = self.on_planes(self.sides(anchor), nearest.point);
        nearest
    }

    /// Moves a point into the planes of the flat ones of `facets`, which the geometry's rounding would otherwise bend.
    pub(super) fn on_planes(&self, facets: impl Iterator<Item = u32>, point: Point<D>) -> Point<D> {
        facets.filter(|&facet| self.is_flat(facet)).fold(point, |point, facet| {
            let SurfacePoint { point: origin, direction: normal, .. } = self.walk(facet, point);
            add_scaled(point, dot(sub(origin, point), normal), normal)
        })
    }

    /// Whether a point is [near a tip](Geometry::is_near_tip) of the face that an anchor lies on.
    pub(super) fn is_near_tip(&self, anchor: u32, point: Point<D>) -> bool {
        let place = self.binding.as_ref().and_then(|own| Some((own, own.locations[anchor as usize]?)));
        place.is_some_and(|(own, location)| own.geometry.is_near_tip(location, point))
    }

    /// Whether some facets meet only at a fold that the mesh has kept near a tip, and so have no true intersection.
    fn is_one_face_near_tip(&self, facets: &[u32], point: Point<D>) -> bool {
        let face = |facet: u32| Some(self.binding.as_ref()?.locations[facet as usize]?.entity);
        facets.iter().all(|&facet| self.is_near_tip(facet, point) && face(facet) == face(facets[0]))
    }

    /// The point near `start` at which the pieces of some facets meet.
    pub(super) fn meeting_point(&self, mut facets: Vec<u32>, start: Point<D>) -> Point<D> {
        if self.is_one_face_near_tip(&facets, start) {
            let distance = |point: &Point<D>| norm(sub(*point, start));
            let projections = facets.iter().map(|&facet| self.project(facet, start).point);
            return projections.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(start);
        }
        // Of pieces that are tangent, the first one decides: a plane, or else the true geometry.
        facets.sort_by_key(|&facet| (!self.is_flat(facet), !self.is_bound(facet)));
        intersect(start, facets.len(), &|side, point| {
            let SurfacePoint { point, direction, .. } = self.project(facets[side], point);
            Some(Projected { point, direction: Some(direction), location: Location::default() })
        })
    }
}

/// The point near `start` at which `count` surfaces meet. `project` takes the index of a surface and a point.
///
/// With normals this is Newton's method: each step goes to the nearest point that lies in all the tangent planes.
/// Without them it is the method of alternating projections, which converges linearly.
pub(super) fn intersect<const D: usize>(
    start: Point<D>,
    count: usize,
    project: &dyn Fn(usize, Point<D>) -> Option<Projected<D>>,
) -> Point<D> {
    let mut point = start;
    for _ in 0..if count > 1 { INTERSECTION_ROUNDS } else { 1 } {
        let before = point;
        // An orthonormal basis of the normals met so far. Later steps are across it, so they stay in the earlier planes.
        let (mut basis, mut rank) = ([[0.0; D]; D], 0);
        for side in 0..count {
            match project(side, point) {
                Some(Projected { point: on, direction: Some(normal), .. }) if count > 1 => {
                    let free =
                        basis[..rank].iter().fold(normal, |free, &axis| add_scaled(free, -dot(free, axis), axis));
                    if rank < D && norm(free) > INTERSECTION_SINE {
                        point = add_scaled(point, dot(sub(on, point), normal) / dot(free, free), free);
                        basis[rank] = unit(free);
                        rank += 1;
                    }
                }
                Some(projected) => point = projected.point,
                None => {}
            }
        }
        if norm(sub(point, before)) <= INTERSECTION_TOLERANCE * norm(sub(point, start)) + f64::EPSILON * norm(point) {
            break;
        }
    }
    point
}
