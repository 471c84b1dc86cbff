//! The true error, where the exact solution is known.

use std::array::from_fn;

use super::element::{Element, Local};
use super::quadrature::{Probe, Quadrature};
use super::system::each;
use super::transport::Discrete;
use crate::equations::Term;
use crate::error::{Result, fail};
use crate::tensor::vector::{add_scaled, dot, sub};

/// The error of `u` in the L2 norm, the energy norm and the streamline norm.
pub(crate) fn norms<const D: usize>(problem: &Discrete<D>, u: &[f64], exact: &Term) -> Result<[f64; 3]> {
    let (space, team) = (&problem.space, problem.team);
    // The step of the differences, in reference coordinates: small, but well above the rounding of the true ones.
    let step = |element: &Element<D>| {
        let reach = element.corners.iter().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
        (1e5 * f64::EPSILON * reach / element.axes().lengths[D - 1]).clamp(1e-8, 1e-2)
    };
    let squares = |index: usize, element: &Element<D>, step: f64, at: Local| -> Probe {
        let (place, basis) = (element.place(at), element.basis(at, false));
        let (value, mut slope, _) = basis.combine(&element.gather(u));
        let inside = add_scaled(at, 1.001 * (D + 1) as f64 * step, sub(element.centre(), at));
        for (k, row) in element.inverse(at).0.into_iter().enumerate() {
            let beside = |by: f64| exact.scalar(&element.place(from_fn(|i| inside[i] + if i == k { by } else { 0.0 })));
            slope = add_scaled(slope, (beside(-step) - beside(step)) / (2.0 * step), row);
        }
        let energy = problem.equation.diffusivity.scalar(&place) * dot(slope, slope);
        let along = problem.parameter(index) * dot(problem.equation.velocity.at(&place), slope).powi(2);
        [(value - exact.scalar(&place)).powi(2), energy, energy + along, 0.0].map(|square| square * basis.measure)
    };
    let integrals = |floors: Option<Probe>| {
        let integral = |index: usize, quadrature: &mut Quadrature| {
            let element = space.element(index);
            let step = step(&element);
            let squares = |at| squares(index, &element, step, at);
            let rule = match floors {
                Some(floors) => quadrature.fit(element.domain(), floors.map(|floor| floor * element.volume), &squares),
                None => element.domain().coarse(),
            };
            let sum = rule.iter().fold([0.0; 4], |sum, &(at, weight)| add_scaled(sum, weight, squares(at)));
            if !sum.iter().all(|square| square.is_finite()) {
                fail!(Input, "the exact solution or its error is not finite near {:?}", element.corners[0]);
            }
            Ok(sum)
        };
        team.report("error", if floors.is_some() { 0.2 } else { 0.0 })?;
        Ok(each(space.len(), integral, team)?.into_iter().fold([0.0; 4], |sum, part| add_scaled(sum, 1.0, part)))
    };
    // The squares are nearly quartic, which the rule in use integrates but the one that checks it does not.
    let volume = team.sum(space.len(), |index| space.element(index).volume);
    let totals = integrals(Some(integrals(None)?.map(|rough: f64| 10.0 * rough / volume)))?;
    Ok(from_fn(|k| totals[k].sqrt()))
}
