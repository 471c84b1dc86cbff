//! The viscous terms of the adjoint-based error estimate for a flow (Belme, Alauzet and Dervieux, 2019).

use std::array::from_fn;

use super::model::absolute;
use crate::comm::Team;
use crate::equations::gas::stress;
use crate::mesh::{Adjacency, NONE, Simplices};
use crate::recovery::{Method, recover};
use crate::tensor::vector::{add, add_scaled, dot, norm, scale, unit};
use crate::tensor::{Point, Sym, simplex};

/// What the viscous fluxes depend on, at the vertices.
#[derive(Clone)]
pub(crate) struct ViscousData {
    /// At each vertex, the velocity. A gas also has `p / ρ`, which stands for the temperature, and then the unknowns of a
    /// turbulence model, if there are any.
    pub primitives: Vec<f64>,
    /// The molecular viscosity plus the eddy viscosity, `μ + μₜ`. The turbulence unknowns diffuse with it too.
    pub viscosities: Vec<f64>,
    /// The conductivity for that temperature: `γ / (γ - 1) (μ / Pr + μₜ / Prₜ)`. Empty for an incompressible flow.
    pub conductivities: Vec<f64>,
}

/// Adds the error of the viscous fluxes to `tensors`. These fluxes contain gradients, so a second integration by parts
/// turns their error into the interpolation error of the velocity and the temperature, weighted by the adjoint viscous
/// operator applied to the adjoint. `gradients` are the adjoint's gradients.
pub(super) fn add_viscous_terms<const D: usize>(
    mesh: &Simplices<D>,
    ViscousData { primitives, viscosities, conductivities }: &ViscousData,
    gradients: &[Point<D>],
    tensors: &mut [Sym<D>],
    method: Method,
    team: Team,
) {
    let width = primitives.len() / viscosities.len().max(1);
    let (unknowns, own) = (width + 1, recover(mesh, primitives, width, method, team));
    let stress = |vertex: usize, rows| stress::<D>(viscosities[vertex], rows);
    let of_energy = |vertex: usize| if width > D { gradients[vertex * unknowns + D + 1] } else { [0.0; D] };
    // The adjoint viscous fluxes. Their divergences weight the errors of the velocity and the temperature.
    let mut fluxes = vec![0.0; primitives.len() * D];
    team.rows_mut(&mut fluxes, width * D, |first, rows| {
        for (vertex, row) in (first..).zip(rows.chunks_exact_mut(width * D)) {
            let (gradients, velocity) = (&gradients[vertex * unknowns + 1..], &primitives[vertex * width..]);
            let dual = stress(vertex, from_fn(|i| add_scaled(gradients[i], velocity[i], of_energy(vertex))));
            let diffusivity = |scalar: usize| if scalar == D { conductivities[vertex] } else { viscosities[vertex] };
            for (place, value) in row.iter_mut().enumerate() {
                let (k, j) = (place / D, place % D);
                *value = if k < D { dual.at(k, j) } else { gradients[k][j] * diffusivity(k) };
            }
        }
    });
    let flux_gradients = recover(mesh, &fluxes, width * D, method, team).gradients;
    team.pieces_mut(tensors, |first, piece| {
        for (vertex, tensor) in (first..).zip(piece) {
            let work = stress(vertex, from_fn(|i| own.gradients[vertex * width + i])).apply(of_energy(vertex));
            let term = |k: usize| {
                let divergence: f64 = (0..D).map(|j| flux_gradients[(vertex * width + k) * D + j][j]).sum();
                own.hessians[vertex * width + k] * (divergence - work.get(k).unwrap_or(&0.0))
            };
            let of_velocity = absolute(&(0..D).fold(Sym::ZERO, |sum, k| sum + term(k)));
            *tensor += (D..width).fold(of_velocity, |sum, scalar| sum + absolute(&term(scalar)));
        }
    });
}

/// Estimates the viscosity of a solution whose host did not state it: the constant value whose stress best balances the
/// Euler `fluxes` of momentum around the interior vertices. `primitives` is as in [`ViscousData`].
pub(crate) fn balancing_viscosity<const D: usize>(
    mesh: &Simplices<D>,
    fluxes: &[f64],
    primitives: &[f64],
    team: Team,
) -> f64 {
    let (balls, mut is_inside) = (Adjacency::balls(mesh, team), vec![true; mesh.points.len()]);
    for facet in mesh.facets.iter().filter(|facet| facet.cells[1] == NONE) {
        facet.vertices[..D].iter().for_each(|&vertex| is_inside[vertex as usize] = false);
    }
    let width = primitives.len() / mesh.points.len();
    let terms = team.map(mesh.points.len(), |vertex| {
        let (mut inertia, mut viscous_force) = ([0.0; D], [0.0; D]);
        for &cell in balls.of(vertex).iter().filter(|_| is_inside[vertex] && mesh.halo.owns(vertex)) {
            let (corners, gradients) =
                (&mesh.cells[cell as usize][..=D], simplex::gradients(&mesh.corners(cell as usize)));
            let (mut velocity_gradient, volume) = ([[0.0; D]; D], mesh.volume(cell as usize));
            let face =
                scale(gradients[corners.iter().position(|&corner| corner as usize == vertex).unwrap_or(0)], volume);
            for (&corner, gradient) in corners.iter().zip(gradients) {
                for i in 0..D {
                    let flux = from_fn(|j| fluxes[(corner as usize * (width + 1) + 1 + i) * D + j]);
                    inertia[i] += dot(flux, face) / (D + 1) as f64;
                    velocity_gradient[i] =
                        add_scaled(velocity_gradient[i], primitives[corner as usize * width + i], gradient);
                }
            }
            viscous_force = add(viscous_force, stress(1.0, velocity_gradient).apply(face));
        }
        (dot(inertia, unit(viscous_force)), norm(viscous_force))
    });
    let sums = team.ranks.sums([team.sum(terms.len(), |v| terms[v].0), team.sum(terms.len(), |v| terms[v].1)]);
    let viscosity = sums[0] / sums[1];
    if viscosity.is_finite() { viscosity.max(0.0) } else { 0.0 }
}
