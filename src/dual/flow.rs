//! The host's flow at the vertices, and the scales that make the dual's unknowns and equations of order one.

use crate::comm::Team;
use crate::equations::gas::{FlowState, Gas};
use crate::mesh::Simplices;
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot, norm};

/// The flow about which the equations are linearised.
pub(crate) struct BaseFlow<const D: usize> {
    pub states: Vec<FlowState<D>>,
    /// `None` for an incompressible flow.
    pub gas: Option<Gas>,
    /// The molecular viscosity plus the eddy viscosity, `μ + μₜ`. Empty for the Euler equations.
    pub viscosities: Vec<f64>,
    /// For a viscous gas, the diffusivity of enthalpy, `μ / Pr + μₜ / Prₜ`. Otherwise empty.
    pub conductivities: Vec<f64>,
}

impl<const D: usize> BaseFlow<D> {
    /// The mean state over some vertices.
    pub(super) fn mean_state(&self, vertices: &[u32]) -> FlowState<D> {
        let (zero, share) =
            (FlowState { density: 0.0, velocity: [0.0; D], pressure: 0.0 }, 1.0 / vertices.len() as f64);
        vertices.iter().map(|&vertex| self.states[vertex as usize]).fold(zero, |sum, state| FlowState {
            density: sum.density + share * state.density,
            velocity: add_scaled(sum.velocity, share, state.velocity),
            pressure: sum.pressure + share * state.pressure,
        })
    }

    /// The gradient of each component of the velocity, in a cell whose shape functions have these `gradients`.
    pub(super) fn velocity_gradient(&self, vertices: &[u32], gradients: &[Point<D>; 4]) -> [Point<D>; D] {
        let corners = || vertices.iter().map(|&vertex| self.states[vertex as usize].velocity).zip(gradients);
        std::array::from_fn(|k| corners().fold([0.0; D], |sum, (velocity, &slope)| add_scaled(sum, velocity[k], slope)))
    }
}

/// The mean of some vertices' values, or zero if there are no values.
pub(super) fn mean(values: &[f64], vertices: &[u32]) -> f64 {
    vertices.iter().filter_map(|&vertex| values.get(vertex as usize)).sum::<f64>() / vertices.len() as f64
}

/// Reference values of the whole flow.
///
/// The unknowns are `((ψ_ρ + H₀ ψ_E) / U₀, ψ_m, H₀ ψ_E / U₀)`, with the reference speed `U₀` and enthalpy `H₀`. At any Mach
/// number they are of the same order, so single precision holds them and one norm measures them.
pub(super) struct Scales {
    pub gas: Option<Gas>,
    pub density: f64,
    pub speed: f64,
    pub enthalpy: f64,
    /// The length or area of a typical face.
    pub area: f64,
}

impl Scales {
    pub fn of<const D: usize>(mesh: &Simplices<D>, flow: &BaseFlow<D>, team: Team) -> Self {
        let (count, state) = (mesh.cells.len(), |cell: usize| flow.mean_state(&mesh.cells[cell][..=D]));
        let total = |term: &(dyn Fn(usize) -> f64 + Sync)| {
            team.ranks.sum(team.sum(count, |cell| if mesh.owns(cell) { term(cell) } else { 0.0 }))
        };
        let cells = total(&|_| 1.0);
        let total_enthalpy = |state: FlowState<D>| {
            flow.gas.map_or(1.0, |gas| state.enthalpy(gas) + 0.5 * dot(state.velocity, state.velocity))
        };
        let size = (total(&|cell| mesh.volume(cell).ln()) / (cells * D as f64)).exp();
        let density = total(&|cell| state(cell).density) / cells;
        let fastest = team.ranks.max(team.max(count, |cell| norm(state(cell).velocity)));
        Self {
            gas: flow.gas,
            density,
            speed: if fastest > 0.0 { fastest } else { 1.0 },
            enthalpy: total(&|cell| total_enthalpy(state(cell))) / cells,
            area: size.powi(D as i32 - 1),
        }
    }

    /// Turns the unknowns at one vertex into the adjoint of the conservation laws.
    pub fn to_adjoint(&self, values: &mut [f64]) {
        if let (Some(_), [mass, .., energy]) = (self.gas, &mut *values) {
            (*mass, *energy) = (*mass - *energy, *energy * self.speed / self.enthalpy);
        }
        values[0] *= self.speed;
    }

    /// The inverse of [`Self::to_adjoint`].
    pub fn to_unknowns(&self, values: &mut [f64]) {
        values[0] /= self.speed;
        if let (Some(_), [mass, .., energy]) = (self.gas, values) {
            *energy *= self.enthalpy / self.speed;
            *mass += *energy;
        }
    }
}
