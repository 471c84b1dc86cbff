//! The steady incompressible Navier-Stokes equations, with velocity and pressure of equal order and the SUPG/PSPG
//! stabilisation of Becker (1998).
//!
//! A *state* vector holds the velocity and then the pressure at each node. For quadratic elements, the bubbles' nodes
//! follow the vertices.

mod boundary;
mod dirichlet;
mod gap;
mod goals;
mod linearised;
mod newton;
mod pressure_nullspace;
mod quadratic;
mod weak_form;

use std::array::from_fn;

use super::assembly::map_elements;
use super::element::{Basis, Element, MAX_SHAPE_FUNCTIONS};
use super::space::{Enrichment, Space};
use crate::comm::Team;
use crate::equations::incompressible::FlowEquation;
use crate::equations::stabilisation::FlowTau;
use crate::error::Result;
use crate::linalg::{Matrix, Strategy};
use crate::mesh::{Mesh, NONE, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot};
use boundary::ConstrainedSpace;
pub(crate) use gap::Gap as FlowGap;

/// The velocity and then the pressure, for each shape function of an element.
pub(crate) type Values = [[f64; 4]; MAX_SHAPE_FUNCTIONS];

/// The discrete flow problem on one mesh.
pub(crate) struct NavierStokes<'a, const D: usize> {
    pub space: Space<'a, D>,
    pub equation: FlowEquation<'a>,
    pub team: Team<'a>,
    strategy: Strategy,
    /// The stabilisation parameter of each element.
    parameters: Vec<FlowTau<D>>,
    /// The smallest viscosity. Only the excess over it multiplies `∇vᵀ` in the stress: for a constant viscosity that
    /// term has no divergence, and leaving it out gives the usual "do-nothing" outflow condition.
    min_viscosity: f64,
    /// The sparsity pattern of one scalar unknown at each vertex.
    pattern: Matrix,
    /// The boundary conditions on the linear elements.
    constrained: ConstrainedSpace,
}

/// The velocity and the pressure at a point, with their derivatives.
#[derive(Clone, Copy)]
pub(crate) struct PointState<const D: usize> {
    pub velocity: Point<D>,
    /// The gradient of each component.
    pub gradients: [Point<D>; D],
    pub laplacian: Point<D>,
    /// In an axisymmetric flow, the radial velocity over the radius.
    pub hoop_strain: f64,
    pub pressure: f64,
    pub pressure_gradient: Point<D>,
}

impl<const D: usize> PointState<D> {
    #[inline(always)]
    pub fn new(basis: &Basis<D>, values: &Values) -> Self {
        let (mut sums, mut gradients, mut laplacian) = ([0.0; 4], [[0.0; D]; 4], [0.0; D]);
        for (i, own) in values.iter().enumerate().take(basis.count) {
            for k in 0..=D {
                sums[k] += own[k] * basis.values[i];
                gradients[k] = add_scaled(gradients[k], own[k], basis.gradients[i]);
            }
            laplacian = add_scaled(laplacian, basis.laplacians[i], from_fn(|k| own[k]));
        }
        let (velocity, pressure_gradient) = (from_fn(|k| sums[k]), gradients[D]);
        let hoop_strain = basis.hoop * sums[1];
        laplacian[1] -= basis.hoop * hoop_strain;
        Self {
            velocity,
            gradients: from_fn(|k| gradients[k]),
            laplacian,
            hoop_strain,
            pressure: sums[D],
            pressure_gradient,
        }
    }

    /// The velocity's derivative along a vector.
    #[inline(always)]
    pub fn along(&self, vector: Point<D>) -> Point<D> {
        self.gradients.map(|gradient| dot(gradient, vector))
    }

    #[inline(always)]
    pub fn divergence(&self) -> f64 {
        (0..D).map(|k| self.gradients[k][k]).sum::<f64>() + self.hoop_strain
    }

    /// The strong residual of the momentum equation, `carrier·∇v - ν Δv + ∇p - f`.
    #[inline(always)]
    pub fn momentum_residual(&self, carrier: Point<D>, viscosity: f64, source: Point<D>) -> Point<D> {
        from_fn(|k| {
            dot(self.gradients[k], carrier) - viscosity * self.laplacian[k] + self.pressure_gradient[k] - source[k]
        })
    }
}

impl<'a, const D: usize> NavierStokes<'a, D> {
    pub fn new(
        host: &Mesh,
        mesh: &'a Simplices<D>,
        equation: FlowEquation<'a>,
        strategy: Strategy,
        team: Team<'a>,
    ) -> Result<Self> {
        let space = Space::new(host, mesh).revolved(equation.is_axisymmetric)?;
        let sample = |index: usize, _: &mut _| {
            let element = space.element(index);
            let viscosity = equation.at(&element.place(element.centre()))?.0;
            Ok((
                FlowTau::new(equation.recipe, &element.axes(), element.diameter(), element.is_quadrilateral, viscosity),
                viscosity,
            ))
        };
        let (parameters, viscosities): (_, Vec<f64>) = map_elements(space.len(), sample, team)?.into_iter().unzip();
        let (min_viscosity, pattern) =
            (viscosities.into_iter().fold(f64::INFINITY, f64::min), space.matrix(None, team)?);
        let mut problem = Self {
            space,
            equation,
            team,
            strategy,
            parameters,
            min_viscosity,
            pattern,
            constrained: ConstrainedSpace::default(),
        };
        problem.check_conditions(host)?;
        problem.constrained = problem.linear_space(host.first_number)?;
        Ok(problem)
    }

    /// The factor on the convective term: 1, or 0 for Stokes flow.
    pub fn inertia(&self) -> f64 {
        f64::from(self.equation.has_inertia)
    }

    /// An element's part of a state.
    #[inline]
    pub fn values(&self, index: usize, enrichment: Option<&Enrichment>, state: &[f64]) -> Values {
        let mut values = [[0.0; 4]; MAX_SHAPE_FUNCTIONS];
        for (own, node) in
            values.iter_mut().zip(self.space.unknowns(index, enrichment)).take_while(|pair| pair.1 != NONE)
        {
            own[..=D].copy_from_slice(&state[node as usize * (D + 1)..][..=D]);
        }
        values
    }

    /// An element's stabilisation parameter, and its derivative with respect to the element's mean velocity.
    #[inline]
    fn parameter(&self, index: usize, element: &Element<D>, values: &Values, inertia: f64) -> (f64, Point<D>) {
        let count = element.corner_count();
        let mean = from_fn(|k| inertia * values[..count].iter().map(|own| own[k]).sum::<f64>() / count as f64);
        let (tau, gradient) = self.parameters[index].at(mean);
        (tau, gradient.map(|derivative| derivative * inertia))
    }

    /// An element's stabilisation parameter.
    pub fn tau(&self, index: usize, state: &[f64]) -> f64 {
        self.parameter(index, &self.space.element(index), &self.values(index, None, state), self.inertia()).0
    }

    /// The metric with which an element's stabilisation parameter measures the velocity.
    pub fn metric(&self, index: usize) -> crate::tensor::Sym<D> {
        self.parameters[index].metric
    }
}
