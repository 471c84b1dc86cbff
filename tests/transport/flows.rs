//! Incompressible flow, against known answers.

use std::f64::consts::{PI, TAU};

use riemesh::cases::{Settings, Study};
use riemesh::{Adapter, Coefficient, Condition, ErrorKind, Field, Flow, Goal, Location, Mesh, Shape};

use crate::problems::*;

pub const BOTH: &str = "velocity,pressure";

fn vector(function: impl Fn(&[f64]) -> [f64; 2] + Send + Sync + 'static) -> Coefficient {
    Coefficient::vector_function(move |x, out| {
        out.fill(0.0);
        out[..2].copy_from_slice(&function(x));
    })
}

fn flow(mesh: Mesh, viscosity: impl Into<Coefficient>, conditions: Vec<(String, Condition)>) -> Adapter {
    let (mut adapter, mut flow) = (Adapter::new(), Flow::default());
    (flow.viscosity, flow.conditions) = (viscosity.into(), conditions);
    adapter.set_mesh(mesh);
    adapter.set_flow(flow);
    adapter
}

fn change(adapter: &mut Adapter, change: impl FnOnce(&mut Flow)) {
    let mut flow = adapter.flow().unwrap().clone();
    change(&mut flow);
    adapter.set_flow(flow);
}

fn outflow(boundaries: &str, pressure: f64) -> (String, Condition) {
    (boundaries.into(), Condition::Outflow(pressure.into()))
}

/// Poiseuille's flow in the unit square or cube, with the pressure `8 ν (1 - x)`, and goals with their true values.
pub fn channel(mesh: Mesh, viscosity: f64) -> (Adapter, Vec<f64>) {
    let dim = mesh.dim;
    let mut conditions =
        vec![value("1", vector(|x| [4.0 * x[1] * (1.0 - x[1]), 0.0])), outflow("2", 0.0), value("3,4", 0.0)];
    conditions.extend((dim == 3).then(|| ("5,6".into(), Condition::Slip)));
    let mut adapter = flow(mesh, viscosity, conditions);
    let goals = [
        (Goal::force("3"), 4.0 * viscosity),
        (Goal::force("3").along(vector(|_| [0.0, 1.0])), -4.0 * viscosity),
        (Goal::surface_force("4"), 4.0 * viscosity),
        (Goal::difference(&[0.1, 0.3, 0.5][..dim], &[0.6, 1.0, 0.2][..dim]), 4.0 * viscosity),
        (Goal::integral(), 4.0 * viscosity),
        (Goal::integral().along(vector(|_| [3.0, 1.0])), 2.0),
        (Goal::flux("2"), 2.0 / 3.0),
    ];
    goals.iter().enumerate().for_each(|(index, goal)| adapter.set_goal(&format!("goal {index}"), goal.0.clone()));
    (adapter, goals.iter().map(|goal| goal.1).collect())
}

/// Quadratic elements hold Poiseuille's flow, so each corrected goal is exact but for what its iteration leaves.
pub fn assert_corrected(adapter: &mut Adapter, truths: &[f64]) {
    assert_corrected_to(adapter, truths, 1e-6);
}

/// `floor` is for a goal whose local errors cancel, as what the iteration leaves of them does not.
pub fn assert_corrected_to(adapter: &mut Adapter, truths: &[f64], floor: f64) {
    for (goal, truth) in adapter.assess("dwr", BOTH).unwrap().goals.iter().zip(truths) {
        let error = (goal.value - truth).abs();
        assert!(
            error < 0.3 * truth.abs() && (goal.corrected.unwrap() - truth).abs() < 0.15 * error + floor,
            "{goal:?} {truth}"
        );
    }
}

#[test]
fn each_kind_of_goal_is_corrected_on_each_shape() {
    for (shape, dim, count) in [(Shape::Triangle, 2, 12), (Shape::Quadrilateral, 2, 12), (Shape::Tetrahedron, 3, 6)] {
        let (mut adapter, truths) = channel(grid(&vec![unit(count); dim], shape, |_| 1), 0.2);
        adapter.solve(BOTH).unwrap();
        assert_corrected(&mut adapter, &truths);
    }
}

#[test]
fn another_solvers_values_are_corrected_too() {
    let (mut adapter, truths) = channel(square(12, 12), 0.2);
    let points = || adapter.mesh().coordinates.chunks(2);
    let velocity = points().flat_map(|x| [4.0 * x[1] * (1.0 - x[1]), 0.0]).collect();
    let pressure = points().map(|x| 1.6 * (1.0 - x[0])).collect();
    adapter.set_field(Field::new("velocity", Location::Vertices, 2, velocity)).unwrap();
    adapter.set_field(Field::new("pressure", Location::Vertices, 1, pressure)).unwrap();
    for (goal, truth) in adapter.assess("dwr", BOTH).unwrap().goals.iter().zip(truths) {
        assert!((goal.corrected.unwrap() / truth - 1.0).abs() < 1e-3, "{goal:?}");
    }
}

#[test]
fn units_do_not_matter() {
    let relative = |length: f64, speed: f64| {
        let mut mesh = square(10, 10);
        mesh.coordinates.iter_mut().for_each(|x| *x *= length);
        let conditions = vec![value("1", Coefficient::vector(&[speed, 0.0])), outflow("2", 0.0), value("3,4", 0.0)];
        let mut adapter = flow(mesh, 0.02 * length * speed, conditions);
        adapter.set_goal("drag", Goal::force("3").weighted(1.0 / (speed * speed * length)));
        adapter.solve(BOTH).unwrap();
        let goal = adapter.assess("dwr", BOTH).unwrap().goals.remove(0);
        [goal.value, goal.corrected.unwrap(), goal.bound.unwrap()]
    };
    for other in [relative(1e-6, 1e-3), relative(1e5, 30.0), relative(1e-4, 1e3)] {
        other.iter().zip(relative(1.0, 1.0)).for_each(|(a, b)| assert!((a / b - 1.0).abs() < 1e-4, "{a} {b}"));
    }
}

pub fn kovasznay(mesh: Mesh) -> (Adapter, [Coefficient; 2]) {
    let lambda = 20.0 - (400.0 + TAU * TAU).sqrt();
    let wave = move |x: &[f64]| (lambda * x[0]).exp();
    let velocity = vector(move |x| [1.0 - wave(x) * (TAU * x[1]).cos(), lambda / TAU * wave(x) * (TAU * x[1]).sin()]);
    let pressure = Coefficient::function(move |x| -0.5 * wave(x).powi(2));
    (flow(mesh, 0.025, vec![value("1,2,3,4", velocity.clone())]), [velocity, pressure])
}

pub fn errors(adapter: &mut Adapter, [velocity, pressure]: &[Coefficient; 2]) -> [f64; 2] {
    adapter.solve(BOTH).unwrap();
    [adapter.error_norms("velocity", velocity).unwrap().l2, adapter.error_norms("pressure", pressure).unwrap().l2]
}

#[test]
fn kovasznays_flow_converges_at_order_two() {
    for shape in [Shape::Triangle, Shape::Quadrilateral] {
        let (mut adapter, exact) = kovasznay(grid(&[unit(16), unit(16)], shape, |_| 1));
        let coarse = errors(&mut adapter, &exact);
        adapter.refine().unwrap();
        let fine = errors(&mut adapter, &exact);
        assert!(coarse[0] > 3.6 * fine[0] && coarse[1] > 2.8 * fine[1], "{coarse:?} {fine:?}");
    }
}

#[test]
fn the_pressure_stays_accurate_on_stretched_cells() {
    let error = |stretch: u32, tau: &str| {
        let (s, options) = (("s".into(), stretch.to_string()), vec![("tau".into(), tau.into())]);
        let mut settings = Settings::default();
        (settings.definitions, settings.options) = (vec![s], options);
        let mut study = Study::open("stokes-cells", &settings).unwrap();
        study.advance().unwrap();
        study.steps()[0].errors[2].1
    };
    for tau in ["thickness", "blended"] {
        let errors = [1, 10, 1000].map(|stretch| error(stretch, tau));
        assert!(errors[2] < errors[1] && errors[1] < errors[0] && errors[2] < 0.02, "{tau}: {errors:?}");
    }
}

#[test]
fn a_slanted_slip_wall_lets_an_even_flow_pass() {
    let (mut mesh, (sin, cos)) = (square(5, 4), 0.4f64.sin_cos());
    mesh.coordinates.chunks_mut(2).for_each(|x| (x[0], x[1]) = (cos * x[0] - sin * x[1], sin * x[0] + cos * x[1]));
    let even = Coefficient::vector(&[cos, sin]);
    let mut adapter =
        flow(mesh, 0.01, vec![value("1", even.clone()), outflow("2", 5.0), ("3,4".into(), Condition::Slip)]);
    assert!(errors(&mut adapter, &[even, 5.0.into()]).iter().all(|&error| error < 1e-8));
    adapter.set_goal("push", Goal::force("4").along(Coefficient::vector(&[-sin, cos])));
    assert!((adapter.goal_value("push", BOTH).unwrap() - 5.0).abs() < 1e-7);
}

#[test]
fn two_layers_share_one_stress() {
    // Each wall takes the part of the push on its side of the fastest layer, which is at y = 3/8.
    let mesh = grid(&[unit(8), unit(16)], Shape::Quadrilateral, |x| 1 + i32::from(x[1] > 0.5));
    let viscosity = Coefficient::from(1.0).in_region("2", 3.0);
    let speed = |y: f64| if y < 0.5 { y * (0.75 - y) / 2.0 } else { (y - 1.0) * (-0.25 - y) / 6.0 };
    let mut adapter = flow(mesh, viscosity, vec![value("1,2", vector(move |x| [speed(x[1]), 0.0])), value("3,4", 0.0)]);
    adapter.set_goal("lower", Goal::force("3"));
    adapter.solve(BOTH).unwrap();
    assert_corrected(&mut adapter, &[0.375]);
}

#[test]
fn the_torque_between_turning_cylinders_is_corrected_for_their_curves() {
    let (rays, layers) = (48, 6);
    let point = |at: u32| {
        [f64::cos, f64::sin].map(|part| (1.0 + f64::from(at / rays) / 6.0) * part(TAU * f64::from(at) / 48.0))
    };
    let mut mesh = Mesh::new(2, (0..rays * (layers + 1)).flat_map(point).collect());
    let next = |at: u32| at - at % rays + (at + 1) % rays;
    for at in 0..rays * layers {
        mesh.cells.add(Shape::Quadrilateral, &[at, next(at), next(at) + rays, at + rays], None).unwrap();
    }
    (0..rays).for_each(|at| mesh.facets.add(Shape::Edge, &[at, next(at)], Some(&[1])).unwrap());
    let turn = vector(|x| [-x[1], x[0]]);
    let mut adapter = flow(mesh, 0.5, vec![value("0", 0.0), value("1", turn.clone())]);
    adapter.set_goal("torque", Goal::force("1").along(turn));
    adapter.solve(BOTH).unwrap();
    // The facets alone are off by a thousandth of the radius.
    let (goal, truth) = (adapter.assess("dwr", BOTH).unwrap().goals.remove(0), -4.0 * PI * 0.5 * 4.0 / 3.0);
    assert!(
        (goal.value / truth - 1.0).abs() < 1e-2 && (goal.corrected.unwrap() / truth - 1.0).abs() < 5e-4,
        "{goal:?}"
    );
}

#[test]
fn the_dual_is_the_sensitivity_to_the_source() {
    let (mut adapter, _) = channel(square(16, 16), 0.05);
    adapter.solve(BOTH).unwrap();
    let before = adapter.goal_value("goal 0", BOTH).unwrap();
    adapter.solve_dual("goal 0", "w,r").unwrap();
    let push = |size: f64| vector(move |x| [size * x[0] * (1.0 - x[1]), 0.0]);
    adapter.set_goal("work", Goal::integral().along(push(1.0)));
    let expected = adapter.goal_value("work", "w,r").unwrap();
    change(&mut adapter, |flow| flow.source = push(1e-4));
    adapter.solve(BOTH).unwrap();
    let found = (adapter.goal_value("goal 0", BOTH).unwrap() - before) / 1e-4;
    assert!((found / expected - 1.0).abs() < 0.03, "{found} {expected}");
}

fn cavity(count: usize, viscosity: f64) -> Adapter {
    flow(square(count, count), viscosity, vec![value("4", Coefficient::vector(&[1.0, 0.0])), value("1,2,3", 0.0)])
}

#[test]
fn continuation_reaches_the_cavity_at_reynolds_number_1000() {
    let mut adapter = cavity(32, 1e-3);
    let squeeze = |x: &mut f64| *x = 0.5 - 0.5 * (PI * *x).cos();
    adapter.mesh_mut().coordinates.iter_mut().for_each(squeeze);
    adapter.set_goal("back", Goal::point(&[0.5, 0.1719]).along(Coefficient::vector(&[1.0, 0.0])));
    adapter.solve(BOTH).unwrap();
    // Botella and Peyret (1998) have -0.38857.
    let goal = adapter.assess("dwr", BOTH).unwrap().goals.remove(0);
    assert!((goal.value + 0.38857).abs() < 0.06 && (goal.corrected.unwrap() + 0.38857).abs() < 0.01, "{goal:?}");
}

#[test]
fn a_fluid_at_rest_has_no_error() {
    let mut adapter = flow(square(5, 5), 1.0, vec![value("1,2,3,4", 0.0)]);
    adapter.set_goal("weight", Goal::force("3,4").along(Coefficient::vector(&[0.0, 1.0])));
    for weight in [0.0, -9.81] {
        change(&mut adapter, |flow| flow.source = Coefficient::vector(&[0.0, weight]));
        adapter.solve(BOTH).unwrap();
        let found = adapter.assess("dwr", BOTH).unwrap();
        assert!((found.goals[0].value - weight).abs() < 1e-8 && found.estimate < 1e-8, "{found:?}");
        adapter.compute_assessed_metric(riemesh::Size::Vertices(50)).unwrap();
    }
}

#[test]
fn bad_flows_say_why_and_leave_the_solution() {
    let (mut adapter, _) = channel(square(6, 6), 0.2);
    adapter.solve(BOTH).unwrap();
    let (before, sound) = (adapter.fields().to_vec(), adapter.flow().unwrap().clone());
    type Change = fn(&mut Flow);
    let faults: [(Change, &str); 9] = [
        (|flow| drop(flow.conditions.pop()), "no condition on the boundary 3"),
        (|flow| flow.conditions[1] = value("2", 0.0), "has no outlet"),
        (|flow| flow.conditions[1] = ("2".into(), Condition::Slip), "has no outlet"),
        (|flow| flow.conditions[1] = ("2".into(), Condition::Flux(0.0.into())), "one for a scalar"),
        (|flow| flow.conditions[0] = value("1", 1.0), "components must be 2"),
        (|flow| flow.conditions[1] = outflow("2", f64::NAN), "boundary \"2\" is [NaN]"),
        (|flow| flow.viscosity = 0.0.into(), "must be positive"),
        (|flow| flow.source = Coefficient::vector(&[1e300, 1e300]), "too large"),
        (
            |flow| (flow.conditions, flow.source) = (vec![outflow("1,2,3,4", 0.0)], Coefficient::vector(&[1.0, 0.0])),
            "holds the fluid",
        ),
    ];
    for (fault, words) in faults {
        adapter.set_flow(sound.clone());
        change(&mut adapter, fault);
        let message = adapter.solve(BOTH).unwrap_err().to_string();
        assert!(message.contains(words), "{words}: {message}");
        assert_eq!(adapter.fields(), before);
    }
    adapter.set_flow(sound);
    for (estimator, solution, words) in
        [("dwr", "velocity", "two fields"), ("dwr", "pressure,velocity", "must have 2"), ("l2", BOTH, "for a scalar")]
    {
        assert!(adapter.assess(estimator, solution).unwrap_err().to_string().contains(words), "{words}");
    }
}

#[test]
fn newtons_failure_is_named() {
    // A jet that is pushed in through an outflow gathers speed without end.
    let mut adapter = flow(square(6, 6), 1e-7, vec![outflow("1", 1.0), outflow("2,4", 0.0), value("3", 0.0)]);
    let error = adapter.solve(BOTH).unwrap_err();
    assert!(error.kind() == ErrorKind::Failed && error.to_string().contains("Newton"), "{error}");
    assert!(adapter.fields().is_empty());
}
