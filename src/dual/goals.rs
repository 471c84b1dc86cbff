//! The goals, and what each puts on the right-hand side of the dual.

use super::params::{MAX_OUTSIDE, ROUNDING};
use super::system::Equations;
use super::waves::{Column, Waves};
use crate::error::{Result, fail};
use crate::tensor::vector::{add_scaled, cross, dot, scale, sub, turned};
use crate::tensor::{Point, simplex};

/// A barycentric coordinate above this is inside the cell, so that a line along an edge is not lost to rounding.
const ON_THE_EDGE: f64 = -1e-9;

/// A quantity of the flow. Those on a boundary have the tags of its parts.
#[derive(Clone, Debug)]
pub(crate) enum Goal<const D: usize> {
    /// The force of the fluid on the boundary, times a vector.
    Force(Vec<i32>, Point<D>),
    /// Its moment about a centre, times an axis. In 2D the axis is not used, and anticlockwise is positive.
    Moment(Vec<i32>, [Point<D>; 2]),
    /// The heat that leaves the fluid through isothermal walls.
    HeatFlux(Vec<i32>),
    /// The mass that leaves the domain.
    MassFlow(Vec<i32>),
    /// The mean over the area.
    TotalPressure(Vec<i32>),
    PressureAt(Point<D>),
    /// The mean over the part of a straight line that is in the domain.
    PressureAlong([Point<D>; 2]),
}

/// A goal's terms at some vertices.
#[derive(Default)]
pub(super) struct Sources<const N: usize> {
    /// What it adds to the right-hand side.
    pub terms: Vec<(usize, Column<N>)>,
    /// The values of the unknowns, for those that have a Dirichlet condition. Elsewhere that value is zero.
    pub values: Vec<(usize, Column<N>)>,
}

impl<const D: usize> Equations<'_, D> {
    pub(super) fn sources<const N: usize>(&self, goal: &Goal<D>) -> Result<Sources<N>> {
        let (wave, points) = (Waves::<D, N>::wave, &self.mesh.points);
        Ok(match goal {
            Goal::Force(tags, direction) => self.flux(tags, &|_| wave(0.0, *direction)),
            Goal::Moment(tags, [centre, axis]) => self.flux(tags, &|vertex| {
                let arm = sub(points[vertex], *centre);
                wave(0.0, if D == 2 { turned(arm) } else { cross(*axis, arm) })
            }),
            Goal::HeatFlux(tags) => self.flux(tags, &|_| Column::from_fn(|k, _| f64::from(k == N - 1))),
            Goal::MassFlow(tags) => self.flux(tags, &|_| wave(1.0, [0.0; D])),
            Goal::TotalPressure(tags) => self.total_pressure(tags),
            Goal::PressureAt(point) => self.mean_pressure(&self.weights_at(*point))?,
            Goal::PressureAlong(ends) => self.mean_pressure(&self.weights_along(*ends))?,
        })
    }

    /// For the goal `∮ w·F̂`. `weights` gives `w` at a vertex.
    fn flux<const N: usize>(&self, tags: &[i32], weights: &dyn Fn(usize) -> Column<N>) -> Sources<N> {
        let mut sources = Sources::default();
        for patch in self.patches.iter().filter(|patch| tags.contains(&patch.tag)) {
            let mut values = weights(patch.vertex);
            self.scales.to_unknowns(values.as_mut_slice());
            let terms = patch.terms::<N>(self.flow, self.scales) * values;
            if terms.amax() > ROUNDING * values.amax() * patch.area / self.scales.area {
                sources.terms.push((patch.vertex, terms));
            }
            if !patch.fixed::<N>().is_empty() {
                sources.values.push((patch.vertex, values));
            }
        }
        sources
    }

    fn total_pressure<const N: usize>(&self, tags: &[i32]) -> Sources<N> {
        let patches = || self.patches.iter().filter(|patch| tags.contains(&patch.tag));
        let own = patches().filter(|patch| self.mesh.halo.owns(patch.vertex));
        let area = self.team.ranks.sum(own.map(|patch| patch.area).sum());
        let terms = patches().map(|patch| {
            let waves = Waves::<D, N>::physical(self.flow.states[patch.vertex], self.scales);
            let state = waves.state;
            // The derivative of the total pressure with respect to the waves.
            let mut slopes = Waves::<D, N>::wave(waves.speed, state.velocity) * state.density;
            if let Some(gas) = self.flow.gas {
                let kinetic = 0.5 * dot(state.velocity, state.velocity);
                slopes[N - 1] = -state.density * kinetic;
                // The total density over the static one.
                slopes *= (1.0 + kinetic / state.enthalpy(gas)).powf(1.0 / (gas.gamma - 1.0));
            }
            let share = patch.area / (area * self.scales.area);
            (patch.vertex, waves.to_equations * patch.trace(&waves).transpose() * slopes * share)
        });
        Sources { terms: terms.collect(), values: vec![] }
    }

    /// The weighted mean of the pressures at some vertices.
    fn mean_pressure<const N: usize>(&self, weights: &[(usize, f64)]) -> Result<Sources<N>> {
        let own = weights.iter().filter(|weight| self.mesh.halo.owns(weight.0));
        let total = self.team.ranks.sum(own.map(|weight| weight.1).sum());
        if total <= 0.0 {
            fail!(Argument, "it lies outside the mesh");
        }
        let term = |weight: f64| Waves::<D, N>::wave(weight / (total * self.scales.area), [0.0; D]);
        Ok(Sources { terms: weights.iter().map(|&(vertex, weight)| (vertex, term(weight))).collect(), values: vec![] })
    }

    /// The interpolation weights in the cell that holds a point, or nearly does.
    fn weights_at(&self, point: Point<D>) -> Vec<(usize, f64)> {
        let spots = (0..self.mesh.cells.len() as u32).map(|cell| self.mesh.spot(cell, point));
        let best = spots.max_by(|a, b| a.depth::<D>().total_cmp(&b.depth::<D>()));
        let depth = self.team.ranks.max(best.map_or(-MAX_OUTSIDE, |spot| spot.depth::<D>()).max(-MAX_OUTSIDE));
        let Some(spot) = best.filter(|spot| spot.depth::<D>() >= depth + ON_THE_EDGE) else { return vec![] };
        self.mesh.cells[spot.cell as usize][..=D].iter().map(|&vertex| vertex as usize).zip(spot.clamped()).collect()
    }

    /// The integrals of the shape functions along a line, whose parameter runs from 0 to 1.
    fn weights_along(&self, [from, to]: [Point<D>; 2]) -> Vec<(usize, f64)> {
        let mut crossings = Vec::new();
        for cell in 0..self.mesh.cells.len() {
            let [first, last] = [from, to].map(|end| simplex::barycentric(&self.mesh.corners(cell), end));
            let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
            for (a, b) in (0..=D).map(|k| (first[k] - ON_THE_EDGE, last[k] - ON_THE_EDGE)) {
                match (a < 0.0, b < 0.0) {
                    (true, true) => leaves = 0.0,
                    (true, false) => enters = enters.max(a / (a - b)),
                    (false, true) => leaves = leaves.min(a / (a - b)),
                    (false, false) => {}
                }
            }
            if enters < leaves {
                crossings.push((enters, leaves, cell));
            }
        }
        // A line along an edge is in several cells, and counts in the first.
        crate::sort::by_number(&mut crossings, |crossing| crossing.0);
        let (mut weights, mut covered) = (Vec::new(), 0.0_f64);
        for (enters, leaves, cell) in crossings {
            let enters = enters.max(covered);
            if enters < leaves {
                let middle = add_scaled(from, 0.5 * (enters + leaves), sub(to, from));
                let shares = scale(self.mesh.spot(cell as u32, middle).clamped(), leaves - enters);
                weights.extend(self.mesh.cells[cell][..=D].iter().map(|&vertex| vertex as usize).zip(shares));
                covered = leaves;
            }
        }
        weights
    }
}
