use std::array::from_fn;

use super::{GasBoundary, GasModel, GasProblem, Primitive, Viscosity};
use crate::comm::Team;

use crate::mesh::Simplices;
use crate::mesh::samples::{checked, grid};
use crate::tensor::Point;

const AIR: GasModel = GasModel {
    gamma: 1.4,
    prandtl: 0.72,
    viscosity: Viscosity::Sutherland { value: 0.02, temperature: 1.0, constant: 0.4 },
};

/// The unit square, with its inner vertices shaken.
fn square(n: usize) -> Simplices<2> {
    let (mut mesh, mut rng) = (checked::<2>(&grid(2, n)), fastrand::Rng::with_seed(1));
    for point in mesh.points.iter_mut().filter(|point| point.iter().all(|x| x.fract() != 0.0)) {
        *point = point.map(|x| x + 0.3 * (rng.f64() - 0.5) / n as f64);
    }
    mesh
}

fn problem(mesh: &Simplices<2>, model: GasModel, condition: impl Fn(i32, Point<2>) -> GasBoundary) -> GasProblem<'_> {
    GasProblem::new(mesh, &Default::default(), model, &|tag, point, _| Ok((0, condition(tag, point))), Team::default())
        .unwrap()
}

#[test]
fn the_fluxes_have_their_textbook_values() {
    // The pressure is 2.6, the normal velocity 0.61, and the total energy 6.8445.
    let (normal, state) = ([0.3, -2.0], [1.3, 0.7, -0.2, 2.0]);
    let flux = AIR.flux(state, AIR.conserved(state), normal);
    assert!(flux.into_iter().zip([0.793, 1.3351, -5.3586, 5.761145]).all(|(a, b)| (a - b).abs() < 1e-14), "{flux:?}");

    let (along_x, along_y) = ([0.0, 0.1, 0.4, -0.3], [0.0, 0.5, -0.2, 0.6]);
    let states = [[-1.0, -1.0], [2.0, -1.0], [-1.0, 2.0]]
        .map(|[x, y]| from_fn(|k| state[k] + (x * along_x[k] + y * along_y[k]) / 3.0));
    let [x, y] = AIR.viscous_flux(&states, &[[-1.0, -1.0], [1.0, 0.0], [0.0, 1.0]]).unwrap();
    let viscosity = 0.02 * 2.0_f64.powf(1.5) * 1.4 / 2.4;
    let traction = [[0.8 / 3.0, 0.9], [0.9, -1.0 / 3.0]].map(|[x, y]| viscosity * (x * normal[0] + y * normal[1]));
    let heat = viscosity * 1.4 / (0.4 * 0.72) * (-0.3 * normal[0] + 0.6 * normal[1]);
    for (k, theirs) in [0.0, traction[0], traction[1], 0.7 * traction[0] - 0.2 * traction[1] + heat].iter().enumerate()
    {
        assert!((x[k] * normal[0] + y[k] * normal[1] - theirs).abs() < 1e-14, "{k}");
    }
}

#[test]
fn the_jacobian_is_the_derivative_of_the_residual() {
    let (mesh, mut rng) = (square(3), fastrand::Rng::with_seed(2));
    for viscosity in [Viscosity::None, AIR.viscosity] {
        let problem = problem(&mesh, GasModel { viscosity, ..AIR }, |tag, _| match tag {
            1 => GasBoundary::Inflow([1.0, 0.5, 0.1, 1.0]),
            2 => GasBoundary::Outflow { pressure: 0.9, temperature: 1.1, is_prescribed: false },
            3 => GasBoundary::Slip,
            _ => GasBoundary::Wall { velocity: [0.3, 0.0], temperature: None },
        });
        let mut random =
            |low: Primitive| -> Vec<Primitive> { mesh.points.iter().map(|_| low.map(|x| x + rng.f64())).collect() };
        let (states, direction) = (random([0.7, -0.5, -0.5, 0.7]), random([-0.5; 4]));
        let mut matrix = problem.matrix().unwrap();
        problem.jacobian(&states, &mut matrix).unwrap();
        let [ahead, behind] = [1e-6, -1e-6].map(|step| {
            let moved: Vec<Primitive> =
                states.iter().zip(&direction).map(|(a, b)| from_fn(|k| a[k] + step * b[k])).collect();
            problem.residual(&moved).unwrap().concat()
        });
        for (row, gradient) in matrix.times(direction.as_flattened(), Team::default()).into_iter().enumerate() {
            assert!((gradient - (ahead[row] - behind[row]) / 2e-6).abs() < 1e-7, "row {row}");
        }
    }
}

#[test]
fn a_closed_box_keeps_its_mass_and_energy_and_its_walls_bear_the_momentum() {
    let (mesh, mut rng) = (square(4), fastrand::Rng::with_seed(3));
    let problem = problem(&mesh, AIR, |_, _| GasBoundary::Slip);
    let states: Vec<Primitive> = mesh.points.iter().map(|_| [0.7, -0.5, -0.5, 0.7].map(|x| x + rng.f64())).collect();
    let (residual, [x, y]) = (problem.residual(&states).unwrap(), problem.force(&states, &[1, 2, 3, 4]).unwrap());
    for (k, loss) in [0.0, x, y, 0.0].into_iter().enumerate() {
        assert!((residual.iter().map(|terms| terms[k]).sum::<f64>() - loss).abs() < 1e-13, "{k}");
    }
}

/// The stress is the same throughout, and the temperature is a parabola in the velocity whatever the viscosity.
#[test]
fn couette_flow_with_sutherland_s_law_converges_at_second_order() {
    const LID: f64 = 2.5;
    // The wall at rest is at 1, and no heat passes the lid.
    let temperature = |u: f64| 1.0 + 0.72 / 3.5 * u * (LID - 0.5 * u);
    let viscosity = |u: f64| 0.02 * temperature(u).powf(1.5) * 1.4 / (temperature(u) + 0.4);
    let integral = |u: f64| (0..400).map(|i| viscosity((f64::from(i) + 0.5) * u / 400.0) * u / 400.0).sum::<f64>();
    let stress = integral(LID);
    let exact = |y: f64| {
        let u = (0..6).fold(LID * y, |u, _| u - (integral(u) - stress * y) / viscosity(u));
        [1.0 / temperature(u), u, 0.0, temperature(u)]
    };
    let [coarse, fine] = [8, 16].map(|n| {
        let mesh = square(n);
        let mut problem = problem(&mesh, AIR, |tag, [_, y]| match tag {
            1 => GasBoundary::Inflow(exact(y)),
            2 => GasBoundary::Outflow { pressure: 1.0, temperature: 1.0, is_prescribed: true },
            3 => GasBoundary::Wall { velocity: [0.0; 2], temperature: Some(1.0) },
            _ => GasBoundary::Wall { velocity: [LID, 0.0], temperature: None },
        });
        let mut states = vec![[1.0, 1.0, 0.0, 1.0]; mesh.points.len()];
        assert_eq!(problem.solve_steady(&mut states, 0.0, true), Ok(0));
        let error = |(state, point): (&Primitive, &Point<2>)| {
            [exact(point[1]).iter().zip(state).map(|(a, b)| (a - b).abs()).sum(); 4]
        };
        let errors: Vec<Primitive> = states.iter().zip(&mesh.points).map(error).collect();
        let [drag, lid] = [3, 4].map(|tag| problem.force(&states, &[tag]).unwrap());
        [problem.mass(&errors), drag[0] / stress - 1.0, lid[0] / stress + 1.0, lid[1] - 1.0]
    });
    assert!(coarse[0] > 3.4 * fine[0] && fine.iter().all(|error| error.abs() < 5e-3), "{coarse:?} {fine:?}");
}
