//! The advection-diffusion-reaction equation with SUPG (Brooks and Hughes, 1982) or Galerkin least-squares (Hughes,
//! Franca and Hulbert, 1989) stabilisation. For every test function `v`,
//!
//! ```text
//! (μ ∇u, ∇v) + (b·∇u + γ u - f, v) + Σ τ (L u - f, P v) = ∫ g v  over the Neumann and Robin boundaries,
//! ```
//!
//! where `L` is the differential operator, the sum is over the elements, and `P v` is `b·∇v` for SUPG or `L v` for GLS.

mod boundary;
mod capturing;
mod coefficient_check;
mod goals;
mod quadratic;

use std::array::from_fn;
use std::sync::OnceLock;

use super::assembly::assemble;
use super::element::{Basis, Element, RefPoint};
use super::quadrature::{Quadrature, Rule};
use super::space::{Enrichment, Space};
use crate::comm::Team;
use crate::equations::stabilisation::Method;
use crate::equations::transport::{Coefficients, TransportEquation};
use crate::error::Result;
use crate::linalg::{Constraints, Matrix, Solver, Strategy};
use crate::mesh::{Mesh, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{add, add_scaled, dot, scale, sub};
use coefficient_check::CoefficientCheck;
pub(crate) use quadratic::QuadraticProblem;

/// The SUPG parameter of quadratic elements, relative to the `blended` one of linear elements. Quadratic elements only
/// serve to measure errors, so they use this most stable formula whatever the options say.
const ENRICHED_TAU: f64 = 0.25;

/// The assembled equations of all unknowns, before the Dirichlet rows are replaced.
pub(crate) struct System {
    pub matrix: Matrix,
    pub load: Vec<f64>,
    /// Flags the Dirichlet unknowns, and those that belong to no element.
    pub fixed: Vec<bool>,
    /// The Dirichlet lift: the prescribed values, their effect on hanging nodes, and zero elsewhere.
    pub lift: Vec<f64>,
}

/// The discrete transport problem on one mesh.
pub(crate) struct TransportProblem<'a, const D: usize> {
    pub space: Space<'a, D>,
    pub equation: TransportEquation<'a>,
    pub team: Team<'a>,
    coefficient_check: CoefficientCheck,
    /// The constraints of the hanging nodes.
    constraints: Constraints,
    /// The host's number for its first vertex, for messages.
    first_number: usize,
    /// The diffusivity that shock capturing adds in each element; or empty.
    capturing: Vec<f64>,
    system: OnceLock<Result<System>>,
}

impl<'a, const D: usize> TransportProblem<'a, D> {
    pub fn new(host: &Mesh, mesh: &'a Simplices<D>, equation: TransportEquation<'a>, team: Team<'a>) -> Result<Self> {
        let space = Space::new(host, mesh).revolved(equation.is_axisymmetric)?;
        let coefficient_check = CoefficientCheck::new(&space, &equation, team)?;
        let constraints = space.constraints(None);
        Ok(Self {
            space,
            equation,
            team,
            coefficient_check,
            constraints,
            first_number: host.first_number,
            capturing: vec![],
            system: OnceLock::new(),
        })
    }

    /// An element's SUPG parameter by the chosen formula, even if stabilisation is switched off.
    pub fn supg_parameter(&self, index: usize) -> f64 {
        self.coefficient_check.elements[index].tau
    }

    /// The SUPG parameter that the weak form uses on linear or on quadratic elements.
    pub fn tau(&self, index: usize, is_enriched: bool) -> f64 {
        match self.equation.method {
            _ if is_enriched => self.coefficient_check.elements[index].blended * ENRICHED_TAU,
            Method::None => 0.0,
            _ => self.supg_parameter(index),
        }
    }

    /// A quadrature rule for the products of coefficients and shape functions on `element`, whose number is `index`.
    pub fn rule<'q>(
        &self,
        index: usize,
        element: &Element<D>,
        is_enriched: bool,
        scratch: &'q mut Quadrature,
    ) -> &'q Rule {
        match (self.coefficient_check.elements[index].is_smooth, element.reference_cell()) {
            (false, domain) => {
                scratch.fit(domain, self.coefficient_check.floors, &|at| self.equation.at(&element.place(at)).probe())
            }
            (true, domain) if is_enriched => domain.fine(),
            (true, domain) => domain.coarse(),
        }
    }

    /// The gradient of the diffusivity, or a tensor's divergence, from its values halfway between the centre and the corners.
    pub fn diffusivity_gradient(&self, element: &Element<D>) -> Point<D> {
        if self.equation.diffusivity.is_flat(element.region) {
            return [0.0; D];
        }
        let centre = element.centre();
        let halfway = |i: usize| scale(add_scaled(centre, 1.0, element.corner(i)), 0.5);
        let at = |corner: usize| self.equation.diffusivity_at(&element.place(halfway(corner)));
        let (first, gradients) = (at(0), element.basis(centre, false).gradients);
        let term = |i: usize| sub(at(i).apply(gradients[i]), first.apply(gradients[i]));
        (1..element.corner_count()).fold([0.0; D], |sum, i| add_scaled(sum, 2.0, term(i)))
    }

    /// The coefficients at a point, and the shape functions as their operator needs them. Fails if they are not valid.
    #[inline(always)]
    pub fn at(&self, element: &Element<D>, at: RefPoint, is_enriched: bool) -> Result<(Coefficients<D>, Basis<D>)> {
        let place = element.place(at);
        let coefficients = self.equation.at(&place);
        coefficients.check(place.point)?;
        Ok((coefficients, element.anisotropic_basis(at, is_enriched, coefficients.diffusivity.anisotropy.as_ref())))
    }

    /// `P φᵢ`: the function with which the stabilisation tests the residual, for shape function `i`.
    #[inline(always)]
    pub fn stabilising_test(
        &self,
        coefficients: &Coefficients<D>,
        diffusivity_gradient: Point<D>,
        basis: &Basis<D>,
        i: usize,
    ) -> f64 {
        match self.equation.method {
            Method::Gls => {
                coefficients.operator(diffusivity_gradient, basis.values[i], basis.gradients[i], basis.laplacians[i])
            }
            _ => dot(coefficients.velocity, basis.gradients[i]),
        }
    }

    /// The load vector and the matrix of an element with `N` shape functions.
    fn element_terms<const N: usize>(
        &self,
        index: usize,
        quadrature: &mut Quadrature,
        load: &mut [f64],
        terms: &mut [f64],
    ) -> Result<()> {
        let (element, is_enriched) = (self.space.element(index), N > 4);
        let (tau, diffusivity_gradient) = (self.tau(index, is_enriched), self.diffusivity_gradient(&element));
        let mut matrix = [[0.0; N]; N];
        for &(at, weight) in self.rule(index, &element, is_enriched, quadrature) {
            let (coefficients, basis) = self.at(&element, at, is_enriched)?;
            let Basis { values, gradients, laplacians, measure, .. } = &basis;
            let advection: [f64; N] =
                from_fn(|j| dot(coefficients.velocity, gradients[j]) + coefficients.reaction * values[j]);
            let operator: [f64; N] =
                from_fn(|j| coefficients.operator(diffusivity_gradient, values[j], gradients[j], laplacians[j]));
            let weight = weight * measure;
            for i in 0..N {
                let (value, stabilising) = (
                    weight * values[i],
                    weight * tau * self.stabilising_test(&coefficients, diffusivity_gradient, &basis, i),
                );
                let mut flux = coefficients.diffusivity.apply(gradients[i]);
                if !is_enriched {
                    flux = add(flux, self.captured_flux(index, coefficients.velocity, gradients[i]));
                }
                let flux = scale(flux, weight);
                load[i] += (value + stabilising) * coefficients.source;
                for j in 0..N {
                    matrix[i][j] += dot(flux, gradients[j]) + value * advection[j] + stabilising * operator[j];
                }
            }
        }
        terms.copy_from_slice(matrix.as_flattened());
        Ok(())
    }

    /// The equations of the linear elements, which are assembled on first use.
    pub fn system(&self) -> Result<&System> {
        self.system.get_or_init(|| self.assemble(None)).as_ref().map_err(Clone::clone)
    }

    pub fn assemble(&self, enrichment: Option<&Enrichment>) -> Result<System> {
        let (space, mut matrix) = (&self.space, self.space.matrix(enrichment, self.team)?);
        let kernel = |index, quadrature: &mut Quadrature, load: &mut [f64], terms: &mut [f64]| {
            let fill = match (space.corners(index).len(), enrichment) {
                (3, None) if const { D == 2 } => Self::element_terms::<3>,
                (3, _) if const { D == 2 } => Self::element_terms::<6>,
                (_, None) => Self::element_terms::<4>,
                _ if const { D == 2 } => Self::element_terms::<9>,
                _ => Self::element_terms::<10>,
            };
            fill(self, index, quadrature, load, terms)
        };
        let mut load = assemble(space, enrichment, 1, Some(&mut matrix), &kernel, self.team)?;
        self.add_natural_conditions(enrichment, &mut matrix, &mut load)?;
        let (fixed, mut lift) = self.dirichlet_rows(&matrix, enrichment)?;
        space.constraints(enrichment).prolong(&mut lift);
        Ok(System { matrix, load, fixed, lift })
    }

    /// The solver of these equations. The cached one in `cache` is reused, with its factors, if its matrix is the same.
    pub fn solver<'k>(&self, strategy: Strategy, cache: &'k mut Option<Solver>) -> Result<&'k Solver> {
        let system = self.system()?;
        let matrix = self.constraints.condense(system.matrix.clone())?.with_dirichlet_rows(&system.fixed);
        let fingerprint = self.coefficient_check.fingerprint;
        if let Some(mut solver) = cache.take().filter(|solver| solver.strategy == strategy && solver.matrix == matrix) {
            solver.fingerprint = fingerprint;
            return Ok(cache.insert(solver));
        }
        self.check_uniqueness(system)?;
        Ok(cache.insert(Solver::new(matrix, strategy, D, fingerprint)))
    }

    /// As [`Self::solver`], but skips the assembly if the cached solver was made for coefficients that agree at all
    /// sampled points. That is close enough for a preconditioner.
    pub fn preconditioner<'k>(&self, strategy: Strategy, cache: &'k mut Option<Solver>) -> Result<&'k Solver> {
        match cache
            .take_if(|solver| solver.strategy == strategy && solver.fingerprint == self.coefficient_check.fingerprint)
        {
            Some(solver) => Ok(cache.insert(solver)),
            None => self.solver(strategy, cache),
        }
    }

    fn solve_linear(&self, solver: &Solver) -> Result<Vec<f64>> {
        let System { matrix, load, fixed, lift } = self.system()?;
        self.solve_with_lift(solver, false, matrix.residual(load, lift, self.team), fixed, lift)
    }

    /// Solves for the right-hand side `right` with homogeneous Dirichlet conditions on the `fixed` unknowns, and adds
    /// `lift`.
    fn solve_with_lift(
        &self,
        solver: &Solver,
        transposed: bool,
        mut right: Vec<f64>,
        fixed: &[bool],
        lift: &[f64],
    ) -> Result<Vec<f64>> {
        self.constraints.restrict(&mut right);
        right.iter_mut().zip(fixed).filter(|pair| *pair.1).for_each(|(value, _)| *value = 0.0);
        let mut solution = solver.solve(&right, transposed, self.team)?;
        self.constraints.prolong(&mut solution);
        solution.iter_mut().zip(lift).for_each(|(value, lift)| *value += lift);
        Ok(solution)
    }
}
