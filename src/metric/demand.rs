//! From an error model to what it asks for at each vertex: one positive tensor, by its axes.

use std::array::from_fn;

use super::knob;
use crate::comm::Team;
use crate::estimate::ErrorModel;
use crate::mesh::Lists;
use crate::tensor::{Eigen, Point, Sym};

/// A tensor `A` such that the error on a unit cell of the metric `M` goes with `trace(M⁻¹ A)`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand<const D: usize> {
    /// The logarithms of the eigenvalues, ascending. The largest in the mesh is near zero.
    pub logs: [f64; D],
    pub axes: [Point<D>; D],
}

/// An eigenvalue below this share of the largest at its vertex is rounding.
const ROUNDING: f64 = 1e-16;

/// Stands in for zero, so that a count which the bounds deny to the curved parts goes evenly to the flat ones.
const NOTHING: f64 = 1e-60;

pub(super) fn demands<const D: usize>(model: &ErrorModel<D>, rings: &Lists, team: Team) -> Vec<Demand<D>> {
    let count = model.vertex_count();
    let absolute = team.map(count, |vertex| model.absolute(vertex));
    let scale = 1.0 / team.max(count, |vertex| absolute[vertex].trace()).max(f64::MIN_POSITIVE);
    let (blend, gain, odd, ps) = (knob("BLEND", 0.5), knob("GAIN", 2.3), knob("ODD", 1.6), knob("SIGNBLEND", 0.7));
    team.map(count, |vertex| {
        let ring = rings.of(vertex);
        let mean = |blend: f64, tensor: &dyn Fn(usize) -> Sym<D>| {
            let around = ring.iter().fold(Sym::ZERO, |sum, &other| sum + tensor(other as usize));
            (tensor(vertex) * (1.0 - blend) + around * (blend / ring.len().max(1) as f64)) * scale
        };
        let Eigen { mut values, axes } = mean(blend, &|v| absolute[v]).eigen();
        let floor = values.iter().fold(NOTHING, |floor, value| floor.max(value * ROUNDING));
        values = values.map(|value| value.max(floor));
        let wide = mean(ps, &|v| absolute[v]);
        let sizes: [f64; D] = from_fn(|i| wide.form(axes[i]).max(floor).sqrt());
        let basis: [Point<D>; D] = from_fn(|i| axes[i].map(|x| x / sizes[i]));
        let mut logs = values.map(f64::ln);
        for k in 0..model.per_vertex {
            let signed = mean(ps, &|v| model.at(v)[k]).in_basis(&basis);
            let mu: [f64; D] = from_fn(|i| signed.at(i, i));
            let plus: f64 = mu.iter().map(|m| m.max(0.0)).sum();
            let minus: f64 = mu.iter().map(|m| (-m).max(0.0)).sum();
            let saddle = plus.min(minus).min(1.0);
            for i in 0..D {
                let same = if mu[i] > 0.0 { plus } else { minus };
                let other = plus + minus - same;
                let alone = (other - same).clamp(0.0, 1.0) * mu[i].abs().min(1.0);
                logs[i] -= saddle * gain.ln() + alone * odd.ln();
            }
        }
        let mut order: [usize; D] = from_fn(|i| i);
        order.sort_unstable_by(|&i, &j| logs[i].total_cmp(&logs[j]));
        Demand { logs: order.map(|i| logs[i]), axes: order.map(|i| axes[i]) }
    })
}
