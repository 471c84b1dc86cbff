//! Orders of convergence, coefficients of every kind, and the linear solvers.

use riemesh::{Coefficient, Field, Goal, Location, Mesh, Shape, Size};

use crate::problems::*;

/// The unit box with `n` boxes a side, `stretch` times as many along y, and its inner vertices moved smoothly.
fn mesh(shape: Shape, n: usize, stretch: usize) -> Mesh {
    let mut mesh = grid(&[unit(n), unit(n * stretch), unit(n)][..shape.dim()], shape, |_| 1);
    for x in mesh.coordinates.chunks_mut(shape.dim()) {
        x[0] += 0.3 * x[0] * (1.0 - x[0]) * x[1];
    }
    mesh
}

#[test]
fn manufactured_solutions_converge_at_orders_two_and_one() {
    use Shape::*;
    for (shape, n, stretch) in [
        (Triangle, 8, 1),
        (Triangle, 4, 100),
        (Quadrilateral, 8, 1),
        (Quadrilateral, 4, 100),
        (Tetrahedron, 4, 1),
        (Tetrahedron, 3, 10),
    ] {
        for method in ["supg", "gls"] {
            let [coarse, fine] = [n, 2 * n].map(|n| {
                let mut case = manufactured(mesh(shape, n, stretch), 1.0);
                case.adapter.set_option("stabilisation", method).unwrap();
                case.adapter.solve("u").unwrap();
                case.errors()
            });
            let orders = [coarse.l2 / fine.l2, coarse.energy / fine.energy].map(f64::log2);
            println!("{shape:?} stretched by {stretch}, {method}: {orders:.2?}");
            assert!((orders[0] - 2.0).abs() < 0.15 && (orders[1] - 1.0).abs() < 0.1);
        }
    }
}

#[test]
fn coefficients_of_every_kind_agree() {
    let halves = || grid(&[unit(8), unit(8)], Shape::Triangle, |x| 1 + i32::from(x[0] > 0.5));
    let by_cell = halves().cells.iter().map(|cell| f64::from(cell.2 * cell.2)).collect();
    let mut case = Case::new(halves(), Default::default(), Goal::point(&[0.5, 0.3]), 0.2);
    case.adapter.set_field(Field::new("mu", Location::Cells, 1, by_cell)).unwrap();
    let step = Coefficient::function(|x| if x[0] > 0.5 { 4.0 } else { 1.0 });
    for diffusivity in [Coefficient::field("MU"), Coefficient::from(1.0).in_region("2", 4.0), step] {
        let mut problem = transport(1.0, &[0.0], 0.0, vec![value("1", 1.0), value("2", 0.0)]);
        problem.diffusivity = diffusivity;
        case.adapter.set_transport(problem);
        // The solution is linear in each half, so no flux jumps.
        let found = case.assess("energy-isotropic");
        assert!((found.goals[0].value - case.truth).abs() < 1e-12 && found.estimate < 1e-10, "{found:?}");
    }
    let swirl = halves().coordinates.chunks(2).flat_map(|x| [x[1], -x[0]]).collect();
    case.adapter.set_field(Field::new("b", Location::Vertices, 2, swirl)).unwrap();
    let values =
        [Coefficient::field("b"), Coefficient::vector_function(|x, b| b.copy_from_slice(&[x[1], -x[0]]))].map(|b| {
            let mut problem = transport(0.01, &[0.0], 1.0, vec![value("1,4", 0.0)]);
            problem.velocity = b;
            case.adapter.set_transport(problem);
            case.assess("dwr").goals[0].corrected.unwrap()
        });
    assert!((values[0] / values[1] - 1.0).abs() < 1e-9, "{values:?}");
}

#[test]
fn iteration_agrees_with_factorisation() {
    let [direct, iterative] = ["auto", "iterative"].map(|strategy| {
        let mut case = manufactured(mesh(Shape::Tetrahedron, 4, 10), 1e-3);
        case.adapter.set_option("linear-solver", strategy).unwrap();
        case.assess("dwr").goals.remove(0)
    });
    assert!((direct.value - iterative.value).abs() < 1e-9);
    assert!((direct.estimate.unwrap() / iterative.estimate.unwrap() - 1.0).abs() < 0.02, "{direct:?} {iterative:?}");
}

#[test]
fn threads_change_no_bit() {
    let [one, three] = [1, 3].map(|threads| {
        let mut case = dmp_eddy(0.028, true);
        case.adapter.set_option("threads", threads).unwrap();
        let found = ["goal-2", "l2", "dwr"].map(|estimator| case.assess(estimator));
        case.adapter.compute_assessed_metric(Size::Vertices(1000)).unwrap();
        (found, case.adapter.metric().unwrap(), case.adapter.into_parts().1)
    });
    assert!(one == three);
}

#[test]
fn units_and_position_do_not_matter() {
    let [plain, tiny, far] = [(1.0, 0.0), (1e-6, 0.0), (1.0, 1e6)].map(|(size, shift)| {
        let mut mesh = square(12, 12);
        mesh.coordinates.iter_mut().for_each(|x| *x = *x * size + shift);
        let problem = transport(0.02 * size * size, &[size, 0.5 * size], 1.0, vec![value("1,2,3", 0.0)]);
        let goal = Goal::point(&[0.61 * size + shift, 0.47 * size + shift]);
        Case::new(mesh, problem, goal, 0.0).assess("dwr").goals[0].corrected.unwrap()
    });
    assert!((tiny / plain - 1.0).abs() < 1e-4 && (far / plain - 1.0).abs() < 1e-4, "{plain} {tiny} {far}");
}

#[test]
fn cells_report_their_axes_and_parameters() {
    let mesh = grid(&[unit(2), unit(200)], Shape::Quadrilateral, |_| 1);
    let mut adapter = Case::new(mesh, transport(1e-6, &[2.0, 0.0], 0.0, vec![]), Goal::integral(), 0.0).adapter;
    let axes = adapter.cell_axes().unwrap();
    assert!(axes.stretching.len() == 400 && (axes.stretching[7] - 100.0).abs() < 1e-9);
    assert!((axes.lengths[0] - 0.5).abs() < 1e-12 && (axes.directions[0].abs() - 1.0).abs() < 1e-12);
    let (thin, diagonal) = (0.005 / 4.0, 0.5f64.hypot(0.005) / 4.0);
    for (recipe, tau) in [
        ("thickness", thin),
        ("dmp", thin / 3f64.sqrt()),
        ("streamline", 0.125),
        ("blended", 0.125),
        ("bubble", 0.5 / 6.0),
        ("diameter", diagonal),
    ] {
        adapter.set_option("tau", recipe).unwrap();
        assert!((adapter.cell_parameters().unwrap()[0] / tau - 1.0).abs() < 1e-9, "{recipe}");
    }
}
