//! What a flow's goal gains when it is taken on the true domain, and not on the one that the flat facets bound.
//!
//! Let `d` be the small step from a facet to the curved boundary, and `n` the outward unit normal. An integral of `g`
//! over cells gains `∫ (d·n) g` on their facets. By the divergence theorem, the flux of a vector field `w` gains
//! `∫ (d·n) ∇·w`, and in 3D also the flux through the strip between the flat rim and the true one.
//!
//! A force along `e` is the flux of `w = -σ e`, with the stress `σ`. The momentum equation gives its divergence as
//! `(f - v·∇v)·e - σ : ∇e`. So a wall at rest gains nothing, unless a body force such as gravity acts on the fluid.

use std::array::from_fn;
use std::collections::BTreeMap;

use super::{NavierStokes, PointState};
use crate::equations::{CellPoint, Functional, Support};
use crate::error::Result;
use crate::fem::curved::Moved;
use crate::fem::element::{Basis, Element, RefPoint};
use crate::fem::space::Enrichment;
use crate::geometry::MidpointOffsets;
use crate::mesh::{Facet, NONE, edge};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, cross, dot, norm, scale, sub};

/// A goal's weights are differentiated by their values this far on the way to the element's corners. They need not be
/// defined outside the mesh, or finite at a vertex.
const DIFFERENCE_STEP: f64 = 0.5;

/// The area under a parabolic arc, relative to its chord times its height.
const PARABOLIC_AREA: f64 = 2.0 / 3.0;

/// The reference coordinates of the midpoint of a triangle's edge from each corner to the next.
const MIDPOINTS: [RefPoint; 3] = [[0.5, 0.0, 0.0], [0.5, 0.5, 0.0], [0.0, 0.5, 0.0]];

/// A flow, and the true shape of its boundaries.
pub(crate) struct Gap<'a, const D: usize> {
    pub problem: &'a NavierStokes<'a, D>,
    pub enrichment: Option<&'a Enrichment>,
    pub state: &'a [f64],
    pub midpoints: &'a MidpointOffsets<D>,
}

/// The flow at a point on one side of a facet.
struct Sample<const D: usize> {
    index: usize,
    element: Element<D>,
    at: RefPoint,
    place: CellPoint<D>,
    basis: Basis<D>,
    flow: PointState<D>,
    /// 1 on the facet's first side, and -1 on its second.
    sign: f64,
}

/// The part of the gap that belongs to one quadrature point. Its volume is negative where the facet is outside the domain.
pub(super) struct GapPart {
    /// A vertex of the element beside it.
    pub vertex: u32,
    pub volume: f64,
    pub pressure: f64,
}

/// Parts of what a goal gains, each with the index of the element beside it.
type Gains = Vec<(usize, f64)>;

impl<const D: usize> Gap<'_, D> {
    pub(super) fn parts(&self) -> Vec<GapPart> {
        let part = |(side, moved): (Sample<D>, Moved<D>)| GapPart {
            vertex: side.element.vertices[0],
            volume: side.volume(&moved),
            pressure: side.flow.pressure,
        };
        self.points(self.problem.space.mesh.facets.iter()).map(part).collect()
    }

    /// The goal on the true domain, minus the goal on the mesh.
    pub fn gains(&self, goal: &Functional) -> Result<Gains> {
        let space = &self.problem.space;
        let gains = match &goal.support {
            Support::Points(_) => Ok(Vec::new()),
            Support::Domain => self.in_cells(goal, &|_| true),
            Support::Regions(tags) => self.in_cells(goal, &|region| tags.contains(&region)),
            Support::Boundaries(tags) => {
                let first_sides = self.points(space.tagged(tags)).filter(|(side, _)| side.sign > 0.0);
                first_sides.map(|(side, moved)| Ok((side.index, side.on_boundary(goal, &moved)?))).collect()
            }
            Support::Flux(tags) => self.of_flux(tags, &|side| side.volume_flux(goal)),
            Support::Force { boundaries, .. } => self.of_flux(boundaries, &|side| side.force(goal, self.problem)),
        };
        gains.map_err(|error| error.within(format_args!("the goal \"{}\"", goal.name)))
    }

    fn in_cells(&self, goal: &Functional, has_region: &dyn Fn(i32) -> bool) -> Result<Gains> {
        let points = self.points(self.problem.space.mesh.facets.iter());
        let within = points.filter(|(side, _)| has_region(side.element.region));
        let integrand = |side: &Sample<D>| side.integrand(goal, &side.place, [0.0; D]);
        within.map(|(side, moved)| Ok((side.index, side.volume(&moved) * integrand(&side)?))).collect()
    }

    /// The gains of a flux through the boundaries with these tags. `field` gives the vector and its divergence.
    fn of_flux(&self, tags: &[i32], field: &dyn Fn(&Sample<D>) -> Result<(Point<D>, f64)>) -> Result<Gains> {
        let (space, mut gains) = (&self.problem.space, Vec::new());
        for (side, moved) in self.points(space.tagged(tags)) {
            gains.push((side.index, side.volume(&moved) * field(&side)?.1));
        }
        let mut curved_edges = BTreeMap::<_, Vec<_>>::new();
        for facet in space.tagged(tags).filter(|_| D == 3) {
            for corner in 0..3 {
                let ends = edge(facet.vertices[corner], facet.vertices[(corner + 1) % 3]);
                if self.midpoints.contains_key(&ends) {
                    curved_edges.entry(ends).or_default().push((facet, corner));
                }
            }
        }
        for (ends, facets) in curved_edges {
            // An edge is on the rim if only one of these facets has it.
            let [(facet, corner)] = facets[..] else { continue };
            let [from, to] = [corner, (corner + 1) % 3].map(|end| space.mesh.points[facet.vertices[end] as usize]);
            let strip = scale(cross(self.midpoints[&ends], sub(to, from)), PARABOLIC_AREA);
            for side in self.sides(facet, MIDPOINTS[corner]) {
                gains.push((side.index, side.sign * dot(strip, field(&side)?.0)));
            }
        }
        Ok(gains)
    }

    /// Each side of each quadrature point, on those of the facets that are off their boundary.
    fn points<'f>(&'f self, facets: impl Iterator<Item = &'f Facet>) -> impl Iterator<Item = (Sample<D>, Moved<D>)> {
        facets.flat_map(move |facet| {
            let points = self.problem.space.moved_points(facet, self.midpoints).into_iter();
            points.flat_map(move |moved| self.sides(facet, moved.at).map(move |side| (side, moved)))
        })
    }

    fn sides(&self, facet: &Facet, at: RefPoint) -> impl Iterator<Item = Sample<D>> {
        let space = &self.problem.space;
        facet.cells.into_iter().zip([1.0, -1.0]).filter(|side| side.0 != NONE).map(move |(cell, sign)| {
            let index = space.owner(cell);
            let element = space.element(index);
            let at = space.on_face(&element, &facet.vertices, at);
            let basis = element.basis(at, self.enrichment.is_some());
            let flow = PointState::new(&basis, &self.problem.values(index, self.enrichment, self.state));
            Sample { place: element.place(at), index, element, at, basis, flow, sign }
        })
    }
}

impl<const D: usize> Sample<D> {
    /// The volume that this side gains at a quadrature point.
    fn volume(&self, moved: &Moved<D>) -> f64 {
        self.sign * moved.weight * dot(moved.step, moved.flat_normal) * self.element.ring(self.at)
    }

    fn gradient(&self, function: &dyn Fn(&CellPoint<D>) -> Result<f64>) -> Result<Point<D>> {
        let here = function(&self.place)?;
        (0..self.element.corner_count()).try_fold([0.0; D], |sum, corner| {
            let towards = add_scaled(self.at, DIFFERENCE_STEP, sub(self.element.corner(corner), self.at));
            let rise = function(&self.element.place(towards))? - here;
            Ok(add_scaled(sum, rise / DIFFERENCE_STEP, self.basis.gradients[corner]))
        })
    }

    /// What an integral sums, with its weights at `place` and the flow at a `step` from here.
    fn integrand(&self, goal: &Functional, place: &CellPoint<D>, step: Point<D>) -> Result<f64> {
        let flow = &self.flow;
        if goal.direction.is_none() {
            return Ok(goal.factor(place)? * (flow.pressure + dot(flow.pressure_gradient, step)));
        }
        (0..D).map(|k| Ok(goal.component(place, k)? * (flow.velocity[k] + dot(flow.gradients[k], step)))).sum()
    }

    /// The gain of an integral over the boundary at a quadrature point.
    fn on_boundary(&self, goal: &Functional, moved: &Moved<D>) -> Result<f64> {
        let flat = self.integrand(goal, &self.place, [0.0; D])?;
        let of_weights = dot(self.gradient(&|place| self.integrand(goal, place, [0.0; D]))?, moved.step);
        let of_ring = flat * self.basis.hoop * moved.step[1];
        let curved = self.integrand(goal, &self.place, moved.step)? + of_weights + of_ring;
        let gain = curved * norm(moved.true_normal) - flat * norm(moved.flat_normal);
        Ok(moved.weight * self.element.ring(self.at) * gain)
    }

    /// The weighted velocity, and its divergence. A flux is counted on a facet's first side only.
    fn volume_flux(&self, goal: &Functional) -> Result<(Point<D>, f64)> {
        let velocity = scale(self.flow.velocity, f64::from(self.sign > 0.0));
        let slope = self.gradient(&|place| goal.factor(place))?;
        Ok((scale(velocity, goal.factor(&self.place)?), dot(velocity, slope)))
    }

    /// The vector whose flux is a force, and its divergence.
    fn force(&self, goal: &Functional, problem: &NavierStokes<D>) -> Result<(Point<D>, f64)> {
        let (flow, (viscosity, source)) = (&self.flow, problem.equation.at(&self.place)?);
        let load = sub(source, flow.along(scale(flow.velocity, problem.inertia())));
        let hoop_stress = 2.0 * viscosity * flow.hoop_strain - flow.pressure;
        let mut vector = [0.0; D];
        let mut divergence = -hoop_stress * self.basis.hoop * goal.component(&self.place, 1)?;
        for k in 0..D {
            let mut stress: Point<D> = from_fn(|i| viscosity * (flow.gradients[k][i] + flow.gradients[i][k]));
            stress[k] -= flow.pressure;
            let component = goal.component(&self.place, k)?;
            vector = add_scaled(vector, -component, stress);
            divergence += load[k] * component - dot(stress, self.gradient(&|place| goal.component(place, k))?);
        }
        Ok((vector, divergence))
    }
}
