//! The boundary conditions of the dual.
//!
//! The host's boundary flux `F̂` depends on the state just inside. The dual's boundary term is `(ψ - w)·δF̂` for a goal
//! `∮ w·F̂`, which makes it adjoint-consistent (Hartmann, 2007). No boundary data are needed, since the host's state
//! already satisfies them.

use std::array::from_fn;

use super::flow::{BaseFlow, Scales};
use super::params::SLIP_PENALTY;
use super::waves::{Block, Waves};
use crate::mesh::{NONE, Simplices};
use crate::tensor::vector::{add_scaled, dot, norm, scale, unit};
use crate::tensor::{Point, simplex};

/// What the host's solver holds fixed on a boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Condition {
    /// The incoming characteristics.
    FarField,
    /// The total pressure, the total temperature and the direction of the flow.
    TotalInflow,
    /// The velocity and the temperature.
    VelocityInflow,
    /// The pressure, where the flow is subsonic.
    Outflow,
    /// The normal velocity: a wall without friction, or a symmetry plane.
    Slip,
    /// The velocity and the heat flux.
    Adiabatic,
    /// The velocity and the temperature.
    Isothermal,
    Periodic,
}

impl Condition {
    /// Whether it determines the level of the pressure.
    pub(super) fn sets_pressure(self) -> bool {
        matches!(self, Self::FarField | Self::TotalInflow | Self::Outflow)
    }
}

/// A vertex's share of one boundary.
#[derive(Clone, Copy)]
pub(super) struct Patch<const D: usize> {
    pub vertex: usize,
    pub tag: i32,
    pub condition: Condition,
    /// The sum of the outward normals of its shares of the facets, each as long as that share's area. On a curved wall
    /// a flow along the wall crosses each facet, but not this mean.
    pub normal: Point<D>,
    pub area: f64,
    /// Whether the vertex is on another boundary too.
    pub is_on_rim: bool,
    /// The mean reciprocal height of the cells on it.
    inverse_height: f64,
}

/// The patches of all boundaries, by ascending vertex. Each starts as a far field.
pub(super) fn patches<const D: usize>(mesh: &Simplices<D>) -> Vec<Patch<D>> {
    let mut shares = Vec::new();
    for facet in mesh.facets.iter().filter(|facet| facet.cells[1] == NONE) {
        let corners = from_fn(|i| mesh.points[facet.vertices[i.min(D - 1)] as usize]);
        let normal = scale(simplex::normal(corners), 1.0 / simplex::factorial::<D>());
        let (tag, area, condition) = (facet.tag, norm(normal), Condition::FarField);
        let inverse_height = area / mesh.volume(facet.cells[0] as usize);
        for &vertex in &facet.vertices[..D] {
            shares.push(Patch {
                vertex: vertex as usize,
                tag,
                condition,
                normal,
                area,
                is_on_rim: false,
                inverse_height,
            });
        }
    }
    crate::sort::by_key(&mut shares, |patch| (patch.vertex, patch.tag));
    let join = |a: Patch<D>, b: Patch<D>| Patch {
        normal: add_scaled(a.normal, 1.0, b.normal),
        area: a.area + b.area,
        inverse_height: (a.area * a.inverse_height + b.area * b.inverse_height) / (a.area + b.area),
        ..a
    };
    let same = shares.chunk_by(|a, b| (a.vertex, a.tag) == (b.vertex, b.tag));
    let mut patches: Vec<_> = same.filter_map(|shares| shares.iter().copied().reduce(join)).collect();
    let rims = patches.chunk_by_mut(|a, b| a.vertex == b.vertex).filter(|at_vertex| at_vertex.len() > 1);
    rims.flatten().for_each(|patch| patch.is_on_rim = true);
    patches
}

impl<const D: usize> Patch<D> {
    /// The boundary term: the equations at the vertex, as a function of its unknowns.
    pub fn terms<const N: usize>(&self, flow: &BaseFlow<D>, scales: &Scales) -> Block<N> {
        let state = flow.states[self.vertex];
        if self.condition == Condition::Periodic || norm(self.normal) == 0.0 {
            return Block::zeros();
        }
        let (waves, flux) = match self.condition {
            Condition::Slip | Condition::Adiabatic | Condition::Isothermal => {
                // The flux is the wall's pressure, which rises if the flow moves into the wall.
                let waves = Waves::<D, N>::preconditioned(state, scales);
                let friction =
                    flow.viscosities.get(self.vertex).map_or(0.0, |mu| SLIP_PENALTY * mu * self.inverse_height);
                let impedance = state.density * waves.speed;
                let pressure = Waves::<D, N>::wave(impedance, scale(unit(self.normal), impedance + friction));
                let flux = pressure * Waves::<D, N>::wave(0.0, self.normal).transpose();
                (waves, flux)
            }
            _ => {
                let waves = Waves::<D, N>::physical(state, scales);
                let jacobian = waves.jacobian(self.normal);
                let outgoing = match self.condition {
                    Condition::FarField => (jacobian + waves.absolute_jacobian(self.normal, 0.0)) * 0.5,
                    _ => self.trace(&waves).transpose() * jacobian,
                };
                let flux = outgoing * waves.to_weights * state.density;
                (waves, flux)
            }
        };
        waves.to_equations * flux / scales.area
    }

    /// The waves on the boundary, as a function of those just inside. They keep the outgoing characteristics, and
    /// satisfy the condition of an inflow or an outflow.
    pub fn trace<const N: usize>(&self, waves: &Waves<D, N>) -> Block<N> {
        let (normal, velocity) = (unit(self.normal), waves.state.velocity);
        let (outward, wave) = (dot(velocity, normal), Waves::<D, N>::wave);
        let is_supersonic = Waves::<D, N>::IS_GAS && outward.abs() >= waves.speed;
        // The amplitude of the acoustic wave that leaves the domain.
        let leaving = wave(1.0, normal).transpose();
        match self.condition {
            Condition::TotalInflow | Condition::VelocityInflow if is_supersonic => Block::zeros(),
            Condition::VelocityInflow => waves.isothermal_wave() * leaving,
            Condition::TotalInflow => {
                let direction = if outward < 0.0 { unit(velocity) } else { scale(normal, -1.0) };
                let free = wave(-norm(velocity) / waves.speed, direction);
                free * leaving / (leaving * free)[0]
            }
            Condition::Outflow if !is_supersonic => {
                let acoustic = wave(0.0, normal) * leaving;
                // Where the flow comes back in, it brings no shear and no entropy from inside.
                let (pressure, across) = (wave(1.0, [0.0; D]), wave(0.0, normal));
                let convected = Block::identity() - pressure * pressure.transpose() - across * across.transpose();
                if outward > 0.0 { acoustic + convected } else { acoustic }
            }
            _ => Block::identity(),
        }
    }

    /// The unknowns that have a Dirichlet condition `ψ = w` here.
    pub fn fixed<const N: usize>(&self) -> std::ops::Range<usize> {
        match self.condition {
            Condition::Adiabatic => 1..1 + D,
            Condition::Isothermal => 1..N,
            _ => 0..0,
        }
    }
}
