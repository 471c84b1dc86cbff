//! Goals as linear forms on the unknowns, and their duals.

use super::element::MOST;
use super::matrix::inner;
use super::quadrature::{Domain, Quadrature};
use super::solver::Solver;
use super::space::Enrichment;
use super::system::each;
use super::transport::Discrete;
use crate::equations::{Functional, Place, Support};
use crate::error::{Result, fail};
use crate::mesh::{Facet, Finder, NONE};
use crate::tensor::vector::{dot, norm, sub};

type Weight<'a, const D: usize> = &'a (dyn Fn(&Place<D>) -> Result<f64> + Sync);

/// The goal `constant + weights·u + lift·(load - matrix u)`.
///
/// The last term is the flux through a boundary where `u` is given: the residual of the weak form there, which is an
/// order more accurate than the gradient. `lift` is also the dual's value on such boundaries.
pub(crate) struct Form {
    pub constant: f64,
    pub weights: Vec<f64>,
    pub lift: Vec<f64>,
}

impl Form {
    fn has_lift(&self) -> bool {
        self.lift.iter().any(|&lift| lift != 0.0)
    }
}

impl<const D: usize> Discrete<'_, D> {
    pub fn form(&self, goal: &Functional, enrichment: Option<&Enrichment>) -> Result<Form> {
        let size = self.space.size(enrichment);
        let mut form = Form { constant: 0.0, weights: vec![0.0; size], lift: vec![0.0; size] };
        let weight = |place: &Place<D>| match goal.weight.scalar(place) {
            value if value.is_finite() => Ok(value),
            value => fail!(Input, "its weight is {value} at {:?}", place.point),
        };
        let mut quadrature = Quadrature::default();
        let filled = match &goal.support {
            Support::Domain => self.over_cells(goal, None, &weight, enrichment, &mut form),
            Support::Regions(tags) => self.over_cells(goal, Some(tags), &weight, enrichment, &mut form),
            Support::Boundaries(tags) => self
                .tagged(tags)
                .try_for_each(|facet| self.integrate(facet, enrichment, &weight, &mut quadrature, &mut form.weights)),
            Support::Flux(tags) => self.flux(tags, &weight, enrichment, &mut form),
            Support::Point(point) => self.at_point(point, &weight, enrichment, &mut form),
        };
        filled.map(|()| form).map_err(|error| error.within(format_args!("the goal \"{}\"", goal.name)))
    }

    /// The residual of `u`, if the goal has a flux that depends on it; or else nothing.
    pub fn flux_residual(&self, form: &Form, u: &[f64]) -> Result<Vec<f64>> {
        if !form.has_lift() {
            return Ok(vec![]);
        }
        self.system().map(|system| system.matrix.residual(&system.load, u, self.team))
    }

    pub fn value(&self, form: &Form, u: &[f64]) -> Result<f64> {
        let flux = inner(&form.lift, &self.flux_residual(form, u)?, self.team);
        let value = form.constant + inner(&form.weights, u, self.team) + flux;
        if !value.is_finite() {
            fail!(Input, "the goal is too large for double precision: rescale the problem");
        }
        Ok(value)
    }

    /// The solution of the transposed equations.
    pub fn dual(&self, solver: &Solver, form: &Form) -> Result<Vec<f64>> {
        let right = match form.has_lift() {
            true => self.system()?.matrix.clone().transposed().residual(&form.weights, &form.lift, self.team),
            false => form.weights.clone(),
        };
        self.complete(solver, true, right, &self.given(&solver.matrix, None)?.0, &form.lift)
    }

    fn tagged<'s>(&'s self, tags: &'s [i32]) -> impl Iterator<Item = &'s Facet> {
        self.space.mesh.facets.iter().filter(|facet| tags.contains(&facet.tag))
    }

    fn over_cells(
        &self,
        goal: &Functional,
        regions: Option<&[i32]>,
        weight: Weight<D>,
        enrichment: Option<&Enrichment>,
        form: &mut Form,
    ) -> Result<()> {
        let inside = |&index: &usize| regions.is_none_or(|tags| tags.contains(&self.space.element(index).region));
        let chosen: Vec<usize> = (0..self.space.len()).filter(inside).collect();
        let share = |k: usize| {
            let element = self.space.element(chosen[k]);
            (element.volume, goal.weight.scalar(&element.place(element.centre())).abs())
        };
        let floor =
            self.team.sum(chosen.len(), |k| share(k).0 * share(k).1) / self.team.sum(chosen.len(), |k| share(k).0);
        let integrals = |k: usize, quadrature: &mut Quadrature| {
            let (element, mut sums) = (self.space.element(chosen[k]), [0.0; MOST]);
            let probe = |at| [goal.weight.scalar(&element.place(at)), 0.0, 0.0, 0.0];
            let rule = match goal.weight.is_function(element.region) {
                true => quadrature.fit(element.domain(), [floor; 4], &probe),
                false => element.domain().fine(),
            };
            for &(at, share) in rule {
                let basis = element.basis(at, enrichment.is_some());
                let share = share * basis.measure * weight(&element.place(at))?;
                (0..basis.count).for_each(|i| sums[i] += share * basis.values[i]);
            }
            Ok(sums)
        };
        for (&index, sums) in chosen.iter().zip(each(chosen.len(), integrals, self.team)?) {
            let unknowns = self.space.unknowns(index, enrichment).into_iter().take_while(|&unknown| unknown != NONE);
            unknowns.zip(sums).for_each(|(unknown, sum)| form.weights[unknown as usize] += sum);
        }
        Ok(())
    }

    fn at_point(
        &self,
        point: &[f64],
        weight: Weight<D>,
        enrichment: Option<&Enrichment>,
        form: &mut Form,
    ) -> Result<()> {
        let (mesh, point) = (self.space.mesh, std::array::from_fn(|k| point[k]));
        let spot = Finder::new(mesh, self.team).find(point);
        let (index, corners, shares) = (self.space.owner(spot.cell), mesh.corners(spot.cell as usize), spot.clamped());
        let element = self.space.element(index);
        let near = std::array::from_fn(|k| {
            corners[0][k] + (1..=D).map(|i| shares[i] * (corners[i][k] - corners[0][k])).sum::<f64>()
        });
        // A point on a curved boundary lies a little outside its facets.
        if norm(sub(near, point)) > 0.1 * element.diameter() {
            fail!(Input, "the point {point:?} is outside the mesh");
        }
        let at = element.locate(near);
        let (basis, factor) = (element.basis(at, enrichment.is_some()), weight(&element.place(at))?);
        let unknowns = self.space.unknowns(index, enrichment);
        (0..basis.count).for_each(|i| form.weights[unknowns[i] as usize] = factor * basis.values[i]);
        Ok(())
    }

    fn flux(&self, tags: &[i32], weight: Weight<D>, enrichment: Option<&Enrichment>, form: &mut Form) -> Result<()> {
        let has_value = |facet: &&Facet| self.equation.side(facet.tag).is_some_and(|side| side.is_value);
        let (mut quadrature, size) = (Quadrature::default(), form.lift.len());
        let (mut entering, mut marks) = (vec![0.0; size], vec![false; size]);
        for facet in self.tagged(tags) {
            if facet.cells[1] != NONE {
                fail!(Input, "the boundary {} lies inside the domain, so no way through it is out", facet.tag);
            }
            let normal = self.space.normal(&facet.vertices).0;
            let carried = |place: &Place<D>| Ok(weight(place)? * dot(self.equation.velocity.at(place), normal));
            self.integrate(facet, enrichment, &carried, &mut quadrature, &mut form.weights)?;
            if let Some(side) = self.equation.side(facet.tag).filter(|side| !side.is_value) {
                let given = |place: &Place<D>| Ok(weight(place)? * side.at(place)?);
                self.integrate(facet, None, &given, &mut quadrature, &mut entering)?;
            }
        }
        form.constant = -entering.iter().sum::<f64>();
        for bubbles in [false, true] {
            for facet in self.tagged(tags).filter(has_value) {
                self.interpolate(facet, enrichment, bubbles, weight, &mut form.lift, &mut marks)?;
            }
        }
        // The lift spills onto the next facets with a given value, whose flux is taken off again by the gradient.
        let others = self.space.mesh.facets.iter().filter(|facet| !tags.contains(&facet.tag) && facet.cells[1] == NONE);
        for facet in others.filter(has_value).filter(|facet| facet.vertices[..D].iter().any(|&v| marks[v as usize])) {
            let ((element, index), (normal, area)) = (self.space.beside(facet), self.space.normal(&facet.vertices));
            let unknowns = self.space.unknowns(index, enrichment);
            for &(at, share) in Domain::simplex(D - 1).fine() {
                let at = element.on_face(&facet.vertices, at);
                let basis = element.basis(at, enrichment.is_some());
                let lift: f64 = (0..basis.count).map(|i| form.lift[unknowns[i] as usize] * basis.values[i]).sum();
                let share = share * area * lift * self.medium(&element, at)?.diffusivity;
                (0..basis.count)
                    .for_each(|i| form.weights[unknowns[i] as usize] += share * dot(basis.gradients[i], normal));
            }
        }
        Ok(())
    }
}
