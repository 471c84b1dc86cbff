//! The whole L2 error, from the solution with quadratic elements on the same mesh.
//!
//! On stretched cells the error at the vertices can be many times that of interpolation, which is all that a Hessian
//! sees. The metric is therefore that of a goal: the integral of the solution against its own error.

use super::Estimate;
use super::aims::Grain;
use super::dwr::demands;
use crate::error::Result;
use crate::fem::{Discrete, Enriched, Form, Solver};
use crate::recovery::{Method, recover};
use crate::tensor::vector::add_scaled;

pub(crate) fn l2<const D: usize>(
    problem: &Discrete<D>,
    u: &[f64],
    solver: &Solver,
    method: Method,
) -> Result<Estimate<D>> {
    let (space, team) = (&problem.space, problem.team);
    let enriched = Enriched::new(problem, &solver.matrix, u, false)?;
    let error = enriched.error(solver, team)?;
    team.report("estimate", 0.0)?;
    // The integrals of the error's square, and of the error times each corner's shape function.
    let integrals = team.map(space.len(), |index| {
        let (element, unknowns) = (space.element(index), &enriched.enrichment.unknowns[index]);
        element.domain().fine().iter().fold((0.0, [0.0; 4]), |(square, moments), &(at, weight)| {
            let basis = element.basis(at, true);
            let value: f64 = (0..basis.count).map(|i| error[unknowns[i] as usize] * basis.values[i]).sum();
            let share = weight * basis.measure * value;
            (square + share * value, add_scaled(moments, share, std::array::from_fn(|i| basis.values[i])))
        })
    });
    let mut form = Form { constant: 0.0, weights: vec![0.0; u.len()], lift: vec![0.0; u.len()] };
    for (index, (_, moments)) in integrals.iter().enumerate() {
        space.corners(index).iter().zip(moments).for_each(|(&vertex, moment)| form.weights[vertex as usize] += moment);
    }
    let squares: Vec<f64> = integrals.into_iter().map(|integral| integral.0).collect();
    let value = team.sum(squares.len(), |index| squares[index]).sqrt();
    let (z, grain) = (problem.dual(solver, &form)?, Grain::new(problem));
    let [primal, dual] = [u, &z].map(|values| recover(space.mesh, values, 1, method, team));
    let model = if std::env::var("HES").is_ok() {
        grain.model(problem, primal.hessians, (2.0, 2.0), value)?
    } else {
        grain.model(problem, demands(problem, [&primal, &dual], &z, &grain), (1.0, 2.0), value)?
    };
    Ok(Estimate { value, indicators: space.sum_in_cells(&squares).into_iter().map(f64::sqrt).collect(), model })
}
