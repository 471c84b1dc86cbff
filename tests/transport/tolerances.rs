//! A host's own value of a goal, the range of a goal, and the advice on a tolerance.

use riemesh::{Coefficient, ErrorKind, Goal, Shape, Size};

use crate::problems::{Case, grid, square, transport, unit, value};

/// u = x (1 - x), whose integral is 1/6.
fn parabola(cells: usize) -> Case {
    Case::new(square(cells, cells), transport(1.0, &[0.0], 2.0, vec![value("1,2", 0.0)]), Goal::integral(), 1.0 / 6.0)
}

#[test]
fn the_estimate_and_the_next_mesh_refer_to_the_hosts_value_until_the_mesh_changes() {
    let vertices = |error: f64| {
        let mut case = parabola(12);
        case.adapter.set_goal_value("goal", case.truth - error).unwrap();
        let found = case.assess("dwr");
        assert_eq!(found.goals[0].value, case.truth - error);
        assert!(
            (found.goals[0].estimate.unwrap() / error - 1.0).abs() < 0.01
                && (found.estimate / error.abs() - 1.0).abs() < 0.01
        );
        case.adapter.set_option("max-aspect", 1).unwrap();
        case.adapter.compute_assessed_metric(Size::Tolerance(1e-3)).unwrap();
        case.adapter.remesh().unwrap();
        let goal = &case.assess("dwr").goals[0];
        assert!(goal.estimate.unwrap() > 0.0 && goal.estimate.unwrap() < 1e-3, "{goal:?}");
        case.adapter.mesh().cells.len() as f64
    };
    // At second order in 2D, the error is inversely proportional to the count.
    assert!((vertices(-16e-3) / vertices(4e-3) - 4.0).abs() < 0.4);
    assert_eq!(parabola(2).adapter.set_goal_value("goal", f64::NAN).unwrap_err().kind(), ErrorKind::Input);
}

/// Runs a host's loop, and checks each range on the way.
fn meet(case: &mut Case, tolerance: f64) {
    loop {
        let goal = case.assess("dwr").goals.remove(0);
        assert!(goal.range.is_none_or(|[low, high]| (low..high).contains(&case.truth)), "{goal:?}");
        let Some(vertices) = case.adapter.advise(tolerance).unwrap() else {
            return assert!(goal.range.is_some() && (goal.value - case.truth).abs() < tolerance, "{goal:?}");
        };
        case.adapter.compute_assessed_metric(Size::Vertices(vertices)).unwrap();
        case.adapter.remesh().unwrap();
        assert_eq!(case.adapter.advise(tolerance).unwrap_err().kind(), ErrorKind::Order);
    }
}

#[test]
fn a_tolerance_is_met_where_a_singularity_makes_the_estimate_too_low() {
    // Where a Dirichlet condition meets a Neumann one, u = √r sin(θ / 2).
    let exact = Coefficient::function(|p| p[0].hypot(p[1]).sqrt() * (p[1].atan2(p[0]) / 2.0).sin());
    let mut mesh = grid(&[vec![-1.0, -0.5, 0.0, 0.5, 1.0], unit(2)], Shape::Triangle, |_| 1);
    let mut facets = riemesh::Mesh::new(2, vec![]).facets;
    for (shape, ends, tag) in mesh.facets.iter() {
        let is_insulated = tag == 3 && ends.iter().any(|&end| mesh.coordinates[2 * end as usize] < 0.0);
        facets.add(shape, ends, Some(&[if is_insulated { 5 } else { tag }])).unwrap();
    }
    mesh.facets = facets;
    let problem = transport(1.0, &[0.0], 0.0, vec![value("1,2,3,4", exact)]);
    meet(&mut Case::new(mesh, problem, Goal::boundary("5"), 2.0 / 3.0), 2e-4);
}

#[test]
fn one_mesh_gives_no_range_however_often_it_is_assessed() {
    let mut case = parabola(8);
    for _ in 0..4 {
        case.adapter.set_mesh(square(8, 8));
        assert!(case.assess("dwr").goals[0].range.is_none());
        assert!(case.adapter.advise(1.0).unwrap() > Some(81));
    }
    assert_eq!(case.adapter.advise(0.0).unwrap_err().kind(), ErrorKind::Argument);
}

#[test]
fn a_goals_metric_at_most_doubles_a_size_unless_the_count_falls_or_the_option_says_otherwise() {
    let longest = |vertices: u64, change: &str| {
        let mut case = parabola(32);
        case.adapter.set_option("max-change", change).unwrap();
        case.assess("dwr");
        case.adapter.compute_assessed_metric(Size::Vertices(vertices)).unwrap();
        // The solution does not vary along y.
        32.0 / case.adapter.metric().unwrap().values.chunks(3).map(|tensor| tensor[2]).fold(f64::MAX, f64::min).sqrt()
    };
    // The right triangles of the grid are 1.15 of its spacing long in y.
    assert!(longest(1089, "off") < 2.4 && longest(1089, "100") > 5.0);
    assert!((3.0..4.8).contains(&longest(272, "off")));
}
