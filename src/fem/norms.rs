//! The true error, where the exact solution is known.

use std::array::from_fn;

use super::element::{Element, Local};
use super::quadrature::{Probe, Quadrature};
use super::space::Space;
use super::system::each;
use crate::comm::Team;
use crate::equations::Place;
use crate::error::{Result, fail};
use crate::tensor::Point;
use crate::tensor::vector::{add_scaled, dot, sub};

/// At a place of an element: the diffusivity, and the velocity times the root of the stabilisation parameter.
type Weights<'a, const D: usize> = &'a (dyn Fn(usize, &Place<D>) -> (f64, Point<D>) + Sync);

/// The error of `u` in the L2 norm, the energy norm and the streamline norm.
pub(crate) fn norms<const D: usize>(
    space: &Space<D>,
    u: &[f64],
    exact: &(dyn Fn(&Place<D>) -> f64 + Sync),
    weights: Weights<D>,
    team: Team,
) -> Result<[f64; 3]> {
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
            let beside = |by: f64| exact(&element.place(from_fn(|i| inside[i] + if i == k { by } else { 0.0 })));
            slope = add_scaled(slope, (beside(-step) - beside(step)) / (2.0 * step), row);
        }
        let ((diffusivity, velocity), error) = (weights(index, &place), value - exact(&place));
        let energy = diffusivity * dot(slope, slope);
        [error * error, energy, energy + dot(velocity, slope).powi(2), 0.0].map(|square| square * basis.measure)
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

/// The mean of the error of `u`.
pub(crate) fn mean_error<const D: usize>(
    space: &Space<D>,
    u: &[f64],
    exact: &(dyn Fn(&Place<D>) -> f64 + Sync),
    team: Team,
) -> f64 {
    let integral = |index: usize| {
        let element = space.element(index);
        let term = |&(at, weight): &(Local, f64)| {
            let basis = element.basis(at, false);
            weight * basis.measure * (basis.combine(&element.gather(u)).0 - exact(&element.place(at)))
        };
        element.domain().fine().iter().map(term).sum()
    };
    team.sum(space.len(), integral) / team.sum(space.len(), |index| space.element(index).volume)
}
