//! Whether the host's flow is steady, and fits the conditions that the host has named.

use std::array::from_fn;

use super::boundary::{Condition, Patch};
use super::flow::{BaseFlow, Scales, mean};
use super::params::{
    IMPERMEABLE, MAX_IMBALANCE, NEGLIGIBLE_SPEED, PRESSURE_NOISE, RIM_WEIGHT, SLIPPING_SPEED, UNIFORM,
};
use crate::comm::Team;
use crate::equations::gas::{FlowState, stress};
use crate::mesh::Simplices;
use crate::tensor::vector::{add, dot, norm, scale, sub, unit};
use crate::tensor::{Point, simplex};

/// What the flow does on one boundary: means over its vertices.
pub(super) struct BoundaryFlow {
    /// These three are relative to the largest speed in the domain.
    speed: f64,
    outward_speed: f64,
    crossing_speed: f64,
    /// The pressure varies, yet nothing passes through.
    is_impermeable: bool,
}

impl BoundaryFlow {
    /// `patches` are those of the boundary that this rank owns. Returns `None` if no rank has any.
    pub fn of<const D: usize>(patches: &[&Patch<D>], flow: &BaseFlow<D>, scales: &Scales, team: Team) -> Option<Self> {
        let weight = |patch: &&Patch<D>| if patch.is_on_rim { RIM_WEIGHT } else { 1.0 };
        let count = Some(team.ranks.sum(patches.iter().map(weight).sum())).filter(|&count| count > 0.0)?;
        let mean = |value: &dyn Fn(FlowState<D>, f64) -> f64| {
            let term = |patch: &&Patch<D>| {
                let state = flow.states[patch.vertex];
                weight(patch) * value(state, dot(state.velocity, unit(patch.normal)))
            };
            team.ranks.sum(patches.iter().map(term).sum()) / count
        };
        let pressure = mean(&|state, _| state.pressure);
        let variation = mean(&|state, _| (state.pressure - pressure).abs());
        let impedance =
            |state: FlowState<D>| state.density * flow.gas.map_or(scales.speed, |gas| state.sound_speed(gas));
        let acoustic = mean(&|state, outward| impedance(state) * outward.abs());
        Some(Self {
            speed: mean(&|state, _| norm(state.velocity)) / scales.speed,
            outward_speed: mean(&|_, outward| outward) / scales.speed,
            crossing_speed: mean(&|_, outward| outward.abs()) / scales.speed,
            is_impermeable: acoustic < IMPERMEABLE * variation
                && variation > PRESSURE_NOISE * scales.density * scales.speed.powi(2),
        })
    }

    /// The condition of a boundary for which the host has named none. Any but a far field comes with a warning, which
    /// follows the boundary's name.
    pub fn default_condition(&self, is_viscous: bool) -> (Condition, Option<&'static str>) {
        match self.is_impermeable {
            false => (Condition::FarField, None),
            true if is_viscous && self.speed < NEGLIGIBLE_SPEED => (
                Condition::Adiabatic,
                Some(
                    "has no condition, and the flow is at rest on it, so it was taken for a wall; name it in walls or far-field",
                ),
            ),
            true => (
                Condition::Slip,
                Some(
                    "has no condition, and no flow crosses it, so it was taken for a symmetry plane; name it in symmetry, \
                     walls or far-field",
                ),
            ),
        }
    }

    /// A warning, which follows the boundary's name, if the flow contradicts this condition.
    pub fn contradiction(&self, condition: Condition) -> Option<&'static str> {
        match condition {
            Condition::Slip | Condition::Adiabatic | Condition::Isothermal
                if self.crossing_speed > NEGLIGIBLE_SPEED =>
            {
                Some(
                    "is to be a wall or a symmetry plane, but the flow crosses it: it is neither, or the flow is far from steady",
                )
            }
            Condition::Adiabatic | Condition::Isothermal if self.speed > SLIPPING_SPEED => Some(
                "is to be a no-slip wall at rest, but the flow moves along it; if it has no friction, name it in symmetry",
            ),
            Condition::TotalInflow | Condition::VelocityInflow if self.outward_speed > 0.0 => {
                Some("is to be an inflow, but the flow leaves through it")
            }
            Condition::Outflow if self.outward_speed < 0.0 => {
                Some("is to be an outflow, but the flow enters through it")
            }
            _ => None,
        }
    }
}

/// The balance of mass and momentum around one vertex.
#[derive(Clone, Copy)]
struct Balance<const D: usize> {
    /// The net outflow of mass times the reference speed, and that of momentum.
    mass: f64,
    momentum: Point<D>,
    /// The sum of the magnitudes of the terms in both, which cancel in a steady flow.
    terms: f64,
    /// The area through which they flow.
    area: f64,
}

/// A warning if the flow is far from a steady solution.
pub(super) fn unsteadiness<const D: usize>(
    mesh: &Simplices<D>,
    flow: &BaseFlow<D>,
    scales: &Scales,
    patches: &[Patch<D>],
    team: Team,
) -> Option<String> {
    let mut balances = vec![Balance { mass: 0.0, momentum: [0.0; D], terms: 0.0, area: 0.0 }; mesh.points.len()];
    for (cell, vertices) in mesh.cells.iter().map(|cell| &cell[..=D]).enumerate() {
        let (gradients, volume) = (simplex::gradients(&mesh.corners(cell)), mesh.volume(cell));
        let (centre, share) = (flow.mean_state(vertices), volume / (D + 1) as f64);
        let mut own = Balance { mass: 0.0, momentum: [0.0; D], terms: 0.0, area: 0.0 };
        for (&vertex, gradient) in vertices.iter().zip(gradients) {
            let face = scale(gradient, share);
            let [flux, mean] = [flow.states[vertex as usize], centre].map(|state| state.flux(None, face));
            let (mass, momentum) = ((flux.density - mean.density) * scales.speed, sub(flux.momentum, mean.momentum));
            own = Balance {
                mass: own.mass + mass,
                momentum: add(own.momentum, momentum),
                terms: own.terms + mass.abs() + norm(momentum),
                area: own.area + norm(face),
            };
        }
        let stress = stress(mean(&flow.viscosities, vertices), flow.velocity_gradient(vertices, &gradients));
        for (&vertex, gradient) in vertices.iter().zip(gradients) {
            let (sum, friction) = (&mut balances[vertex as usize], stress.apply(scale(gradient, volume)));
            *sum = Balance {
                mass: sum.mass + own.mass,
                momentum: from_fn(|k| sum.momentum[k] + own.momentum[k] + friction[k]),
                terms: sum.terms + own.terms + norm(friction),
                area: sum.area + own.area,
            };
        }
    }
    patches.iter().for_each(|patch| balances[patch.vertex].area = 0.0);
    let inner = balances.iter().enumerate().filter(|(vertex, own)| own.area > 0.0 && mesh.halo.owns(*vertex));
    let each = inner.map(|(_, own)| [(own.mass.abs() + norm(own.momentum)) / own.area, own.terms / own.area, 1.0]);
    let [net, terms, count] = team.ranks.sums(each.fold([0.0; 3], add));
    if count > 0.0 && terms <= UNIFORM * scales.density * scales.speed.powi(2) * count {
        return Some("the flow is uniform, as it is before a solver's first iteration, so it shows no error".into());
    }
    (net > MAX_IMBALANCE * terms).then(|| {
        format!(
            "the flow is far from steady, or has sources that the dual lacks: its fluxes are {:.0}% out of balance, so the \
             metric is doubtful; converge the solver further",
            100.0 * net / terms
        )
    })
}
