//! The discrete transport problem: its stabilised weak form, its conditions, and its solution.

use std::sync::OnceLock;

use super::assembly::{Terms, assemble, each};
use super::element::{Basis, Element, Local, MOST};
use super::matrix::Matrix;
use super::quadrature::{Domain, Probe, Quadrature, Rule};
use super::solver::{Solver, Strategy};
use super::space::{Enrichment, Space};
use crate::comm::Team;
use crate::equations::Place;
use crate::equations::stabilisation::{Cell, Method, Recipe};
use crate::equations::transport::{Equation, Medium};
use crate::error::{Result, fail};
use crate::mesh::{Facet, Mesh, NONE, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot, scale, sub};

/// The stabilisation parameter of the space with bubbles, over the blended one. It is only a yardstick, so it keeps
/// the recipe that is safest whatever the options say.
const ENRICHED_TAU: f64 = 0.25;

/// The equations of all unknowns, before any is fixed.
pub(crate) struct System {
    pub matrix: Matrix,
    pub load: Vec<f64>,
    /// Unknowns that a condition gives, or that belong to no element.
    pub fixed: Vec<bool>,
    /// Their values; zero elsewhere.
    pub lift: Vec<f64>,
}

pub(crate) struct Discrete<'a, const D: usize> {
    pub space: Space<'a, D>,
    pub equation: Equation<'a>,
    /// Each element's stabilisation parameter, whether or not the method uses it.
    pub taus: Vec<f64>,
    blended: Vec<f64>,
    pub team: Team<'a>,
    /// The mean magnitudes of the coefficients.
    floors: Probe,
    first_number: usize,
    system: OnceLock<Result<System>>,
}

impl<'a, const D: usize> Discrete<'a, D> {
    pub fn new(host: &Mesh, mesh: &'a Simplices<D>, equation: Equation<'a>, team: Team<'a>) -> Result<Self> {
        let space = Space::new(host, mesh);
        let found = each(space.len(), |index, _| parameter(&space.element(index), &equation), team)?;
        let total = |term: &(dyn Fn(usize) -> f64 + Sync)| team.sum(space.len(), term);
        let volume = total(&|index| found[index].1);
        let floors = std::array::from_fn(|k| total(&|index| found[index].1 * found[index].2[k].abs()) / volume);
        let ((taus, blended), first_number) = (found.iter().map(|found| found.0).unzip(), host.first_number);
        Ok(Self { space, equation, taus, blended, team, floors, first_number, system: OnceLock::new() })
    }

    /// The parameter that the weak form uses.
    pub fn tau(&self, index: usize, is_enriched: bool) -> f64 {
        match self.equation.method {
            _ if is_enriched => self.blended[index] * ENRICHED_TAU,
            Method::None => 0.0,
            _ => self.taus[index],
        }
    }

    /// A rule for the element's coefficients, times polynomials.
    pub fn rule<'q>(&self, element: &Element<D>, is_enriched: bool, quadrature: &'q mut Quadrature) -> &'q Rule {
        let (terms, domain) = (self.equation.terms(), element.domain());
        if terms.iter().any(|term| term.is_function(element.region)) {
            quadrature.fit(domain, self.floors, &|at| self.equation.at(&element.place(at)).probe())
        } else if is_enriched || !terms.iter().all(|term| term.is_flat(element.region)) {
            domain.fine()
        } else {
            domain.coarse()
        }
    }

    /// The gradient of the diffusivity, from its values near the corners.
    pub fn drift(&self, element: &Element<D>) -> Point<D> {
        if self.equation.diffusivity.is_flat(element.region) {
            return [0.0; D];
        }
        let centre = element.centre();
        let halfway = |i: usize| scale(add_scaled(centre, 1.0, element.corner(i.min(element.corner_count() - 1))), 0.5);
        let values = std::array::from_fn(|i| self.equation.diffusivity.scalar(&element.place(halfway(i))));
        scale(element.basis(centre, false).combine(&values).1, 2.0)
    }

    /// The coefficients at a point, checked.
    #[inline]
    pub fn medium(&self, element: &Element<D>, at: Local) -> Result<Medium<D>> {
        let place = element.place(at);
        let medium = self.equation.at(&place);
        medium.check(place.point).map(|()| medium)
    }

    /// What the stabilisation tests the residual with, for one shape function.
    #[inline]
    pub fn tester(&self, medium: &Medium<D>, drift: Point<D>, basis: &Basis<D>, i: usize) -> f64 {
        match self.equation.method {
            Method::Gls => medium.operator(drift, basis.values[i], basis.gradients[i], basis.laplacians[i]),
            _ => dot(medium.velocity, basis.gradients[i]),
        }
    }

    fn terms(&self, index: usize, is_enriched: bool, quadrature: &mut Quadrature, terms: &mut Terms) -> Result<()> {
        let element = self.space.element(index);
        let (tau, drift) = (self.tau(index, is_enriched), self.drift(&element));
        for &(at, weight) in self.rule(&element, is_enriched, quadrature) {
            let (medium, basis) = (self.medium(&element, at)?, element.basis(at, is_enriched));
            let (weight, count) = (weight * basis.measure, basis.count.min(MOST));
            let (mut carried, mut whole) = ([0.0; MOST], [0.0; MOST]);
            for j in 0..count {
                carried[j] = dot(medium.velocity, basis.gradients[j]) + medium.reaction * basis.values[j];
                whole[j] = medium.operator(drift, basis.values[j], basis.gradients[j], basis.laplacians[j]);
            }
            for i in 0..count {
                let (value, extra) = (weight * basis.values[i], weight * tau * self.tester(&medium, drift, &basis, i));
                let flux = scale(basis.gradients[i], weight * medium.diffusivity);
                terms.load[i] += (value + extra) * medium.source;
                for j in 0..count {
                    terms.matrix[i][j] += dot(flux, basis.gradients[j]) + value * carried[j] + extra * whole[j];
                }
            }
        }
        Ok(())
    }

    /// The equations of the space without bubbles.
    pub fn system(&self) -> Result<&System> {
        self.system.get_or_init(|| self.assemble(None)).as_ref().map_err(Clone::clone)
    }

    pub fn assemble(&self, enrichment: Option<&Enrichment>) -> Result<System> {
        let (space, size) = (&self.space, self.space.size(enrichment));
        let (mut matrix, mut load) = (space.matrix(enrichment, self.team)?, vec![0.0; size]);
        let kernel = |index, quadrature: &mut Quadrature, terms: &mut Terms| {
            self.terms(index, enrichment.is_some(), quadrature, terms).map(|()| space.unknowns(index, enrichment))
        };
        assemble(space.len(), &mut matrix, &mut load, &kernel, self.team)?;
        let mut fixed: Vec<bool> = (0..size).map(|row| matrix.span(row).len() == 1).collect();
        let (mut lift, mut quadrature) = (vec![0.0; size], Quadrature::default());
        for with_bubbles in [false, true] {
            for side in &self.equation.sides {
                let holds = |facet: &&Facet| self.equation.side(facet.tag).is_some_and(|last| std::ptr::eq(last, side));
                for facet in space.mesh.facets.iter().filter(holds) {
                    if side.is_value {
                        let enrichment = enrichment.filter(|_| with_bubbles);
                        self.interpolate(
                            facet,
                            enrichment,
                            with_bubbles,
                            &|place| side.at(place),
                            &mut lift,
                            &mut fixed,
                        )?;
                    } else if with_bubbles {
                        self.integrate(facet, enrichment, &|place| side.at(place), &mut quadrature, &mut load)?;
                    }
                }
            }
        }
        Ok(System { matrix, load, fixed, lift })
    }

    /// Sets and marks a facet's unknowns so as to interpolate `data`: its corners', or else its bubbles'.
    pub(super) fn interpolate(
        &self,
        facet: &Facet,
        enrichment: Option<&Enrichment>,
        bubbles: bool,
        data: &dyn Fn(&Place<D>) -> Result<f64>,
        values: &mut [f64],
        marks: &mut [bool],
    ) -> Result<()> {
        let (element, index) = self.space.beside(facet);
        let (unknowns, count) = (self.space.unknowns(index, enrichment), element.corner_count());
        let is_on = |corner: usize| facet.vertices[..D].contains(&element.vertices[corner]);
        for i in (0..count).filter(|&i| !bubbles && is_on(i)) {
            let place = Place { point: element.corners[i], ..element.place(element.corner(i)) };
            (values[unknowns[i] as usize], marks[unknowns[i] as usize]) = (data(&place)?, true);
        }
        for (&[a, b], &unknown) in element.bubbles().iter().zip(&unknowns[count..]) {
            if bubbles && unknown != NONE && is_on(a) && is_on(b) {
                let middle = element.place(scale(add_scaled(element.corner(a), 1.0, element.corner(b)), 0.5));
                let ends = values[unknowns[a] as usize] + values[unknowns[b] as usize];
                (values[unknown as usize], marks[unknown as usize]) = (data(&middle)? - 0.5 * ends, true);
            }
        }
        Ok(())
    }

    /// Adds the integral over a facet of `data` times each shape function.
    pub(super) fn integrate(
        &self,
        facet: &Facet,
        enrichment: Option<&Enrichment>,
        data: &dyn Fn(&Place<D>) -> Result<f64>,
        quadrature: &mut Quadrature,
        sums: &mut [f64],
    ) -> Result<()> {
        let ((element, index), area) = (self.space.beside(facet), self.space.normal(&facet.vertices).1);
        let unknowns = self.space.unknowns(index, enrichment);
        let data = |at| data(&element.place(element.on_face(&facet.vertices, at)));
        let probe = |at| [data(at).unwrap_or(f64::NAN), 0.0, 0.0, 0.0];
        for &(at, weight) in quadrature.fit(Domain::simplex(D - 1), [0.0; 4], &probe) {
            let basis = element.basis(element.on_face(&facet.vertices, at), enrichment.is_some());
            let share = weight * area * data(at)?;
            (0..basis.count).for_each(|i| sums[unknowns[i] as usize] += share * basis.values[i]);
        }
        Ok(())
    }

    /// The solver of these equations. The one that is `kept` serves, with its factors, if its matrix is the same.
    pub fn solver<'k>(&self, strategy: Strategy, kept: &'k mut Option<Solver>) -> Result<&'k Solver> {
        let system = self.system()?;
        let matrix = system.matrix.clone().constrained(&system.fixed);
        if let Some(solver) = kept.take().filter(|solver| solver.strategy == strategy && solver.matrix == matrix) {
            return Ok(kept.insert(solver));
        }
        self.check_level(system)?;
        Ok(kept.insert(Solver::new(matrix, strategy, D)))
    }

    /// Fails if some connected part of the mesh has neither a given value nor a reaction.
    fn check_level(&self, System { matrix, fixed, .. }: &System) -> Result<()> {
        let (mut held, vertices) = (fixed.clone(), 0..fixed.len());
        for element in (0..self.space.len()).map(|index| self.space.element(index)) {
            let reacts = |&(at, _): &(Local, f64)| self.equation.reaction.scalar(&element.place(at)) != 0.0;
            held[element.vertices[0] as usize] |= element.domain().coarse().iter().any(reacts);
        }
        let mut front: Vec<usize> = vertices.clone().filter(|&vertex| held[vertex]).collect();
        while let Some(vertex) = front.pop() {
            let others = matrix.row(vertex).0.iter().map(|&other| other as usize);
            front.extend(others.filter(|&other| !std::mem::replace(&mut held[other], true)));
        }
        if let Some(vertex) = held.iter().position(|held| !held) {
            fail!(
                Input,
                "the problem is singular: the part of the mesh with vertex {} has no value condition and no reaction, \
                 so any constant could be added to its solution; give the value on a boundary",
                vertex + self.first_number
            );
        }
        Ok(())
    }

    pub fn solve(&self, solver: &Solver) -> Result<Vec<f64>> {
        let System { matrix, load, fixed, lift } = self.system()?;
        self.complete(solver, false, matrix.residual(load, lift, self.team), fixed, lift)
    }

    /// `lift` plus the solution, zero where it is `fixed`, for a right-hand side.
    pub(super) fn complete(
        &self,
        solver: &Solver,
        transposed: bool,
        mut right: Vec<f64>,
        fixed: &[bool],
        lift: &[f64],
    ) -> Result<Vec<f64>> {
        right.iter_mut().zip(fixed).filter(|pair| *pair.1).for_each(|(value, _)| *value = 0.0);
        let mut solution = solver.solve(&right, transposed, self.team)?;
        solution.iter_mut().zip(lift).for_each(|(value, lift)| *value += lift);
        Ok(solution)
    }
}

/// An element's stabilisation parameter and the blended one, its volume, and the coefficients at its centre.
fn parameter<const D: usize>(element: &Element<D>, equation: &Equation) -> Result<((f64, f64), f64, Probe)> {
    let (centre, middle) = (element.centre(), element.place(element.centre()));
    let medium = equation.at(&middle);
    medium.check(middle.point)?;
    let Medium { mut velocity, mut diffusivity, .. } = medium;
    for corner in 0..element.corner_count() {
        let place = element.place(add_scaled(centre, 1.0 - 1e-6, sub(element.corner(corner), centre)));
        let other = equation.velocity.at(&place);
        velocity = if dot(other, other) > dot(velocity, velocity) { other } else { velocity };
        diffusivity = diffusivity.min(equation.diffusivity.scalar(&place).max(0.0));
    }
    let (axes, diameter, transit) = (element.axes(), element.diameter(), element.transit(velocity));
    let cell = Cell { axes, diameter, velocity, transit, diffusivity };
    Ok(((equation.recipe.tau(&cell), Recipe::Blended.tau(&cell)), element.volume, medium.probe()))
}
