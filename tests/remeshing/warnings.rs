//! The audit: each doubtful result has a warning that says where, and a good one has none.

use riemesh::{Adapter, Mesh, Size};

use crate::shapes::{Point, adapter, ball, boxes, grid, mapped, radius, set_field, set_metric, tensor, turned};

/// The one warning that has all these words.
#[track_caller]
pub fn warning<'a>(job: &'a Adapter, words: &[&str]) -> &'a str {
    let mut found = job.warnings().iter().filter(|warning| words.iter().all(|word| warning.contains(word)));
    match (found.next(), found.next()) {
        (Some(warning), None) => warning,
        _ => panic!("{words:?} are not in one of {:#?}", job.warnings()),
    }
}

/// The first point that a warning names.
fn place(warning: &str) -> Vec<f64> {
    let list = warning.split_once("at (").unwrap().1.split_once(')').unwrap().0;
    list.split(", ").map(|number| number.parse().unwrap()).collect()
}

fn remeshed(mut job: Adapter, size: f64) -> Adapter {
    set_metric(&mut job, |_| vec![size]);
    job.remesh().unwrap();
    job
}

/// A grid whose rows are 1e-4 thick at the side y = 0, which is named `wall`.
pub fn layered(dim: usize) -> Mesh {
    let mut mesh = mapped(grid(dim, 10), |[x, y, z]| [x, y.powi(4), z]);
    mesh.boundary_names.insert(3, "wall".into());
    mesh
}

#[test]
fn good_results_have_no_warning() {
    for dim in [2, 3] {
        let far = |mesh| mapped(mesh, |p| p.map(|x| 1e-6 * x + 1.0));
        let (coarse, fine) = if dim == 2 { (3, 40) } else { (3, 10) };
        for (name, mesh, size) in [
            ("a coarse ball is refined", ball(dim, coarse), 0.15),
            ("a fine ball is coarsened", ball(dim, fine), 0.25),
            ("a small box far from the origin", far(grid(dim, 4)), 1e-7),
        ] {
            let job = remeshed(adapter(mesh, &[]), size);
            assert!(job.warnings().is_empty(), "{name} in {dim}D: {:?}", job.warnings());
        }
        let mut job = adapter(grid(dim, 8), &[]);
        for _ in 0..7 {
            set_field(&mut job, |p| (-300.0 * p[1]).exp() + p[0] * p[0] + p[2] * p[2]);
            job.compute_metric("u", Size::Vertices(1500)).unwrap();
            job.remesh().unwrap();
            assert!(job.warnings().is_empty(), "a wall layer in {dim}D: {:?}", job.warnings());
        }
    }
}

#[test]
fn crushed_cells_are_placed_and_explained() {
    // The domain narrows to a wedge of a tenth of a degree at x = 0.
    let wedge = mapped(grid(2, 8), |[x, y, _]| [x, y * (1e-5 + 2e-3 * x + x.powi(8)), 0.0]);
    let job = remeshed(adapter(wedge, &[("boundary", "straight")]), 0.05);
    let found = warning(&job, &["crushed", "on boundary", "hmax"]);
    assert!(place(found)[0] < 0.2, "{found}");

    // Slivers that the host has frozen are its own affair, and the cells beside them are good.
    let job = remeshed(adapter(layered(2), &[("freeze-box", "0,0,1,0.03")]), 0.1);
    assert!(job.warnings().is_empty(), "{:?}", job.warnings());
}

#[test]
fn frozen_cells_that_are_far_too_thick_for_the_metric_are_placed() {
    let mut job = adapter(grid(2, 10), &[("freeze-box", "0.35,0,0.65,0.25")]);
    set_metric(&mut job, |p| tensor(2, [0.1, 2e-4 + 0.5 * p[1], 0.1], turned(0.0)));
    job.remesh().unwrap();
    let found = place(warning(&job, &["far thinner cells than the frozen ones"]));
    assert!((0.4..0.6).contains(&found[0]) && found[1] < 0.1, "{found:?}");
}

#[test]
fn a_lost_wall_layer_is_named() {
    for dim in [2, 3] {
        let job = remeshed(adapter(layered(dim), &[]), 0.15);
        warning(&job, &["wall layer", "\"wall\"", "from 1.0e-4"]);
        assert_eq!(job.warnings().len(), 1, "{:?}", job.warnings());

        let mut job = adapter(layered(dim), &[]);
        set_metric(&mut job, |p| tensor(dim, [0.15, 2e-4 + 0.5 * p[1], 0.15], turned(0.0)));
        job.remesh().unwrap();
        assert!(job.warnings().is_empty(), "{:?}", job.warnings());
    }
}

#[test]
fn a_shape_may_change_by_the_distance_that_was_set() {
    let job = remeshed(adapter(ball(2, 20), &[("distance", "0.2")]), 1.0);
    assert!(job.mesh().facets.len() < 10 && !job.warnings().iter().any(|warning| warning.contains("changed")));
}

#[test]
fn a_missed_count_is_told() {
    let mut job = adapter(ball(3, 6), &[]);
    set_metric(&mut job, |_| vec![0.3]);
    job.adjust_metric(Some(Size::Vertices(40))).unwrap();
    job.remesh().unwrap();
    warning(&job, &[&format!("has {} vertices, where 40", job.mesh().vertex_count()), "curvature"]);
}

#[test]
fn a_loop_that_runs_away_is_told() {
    let cycles = |size: Size, function: &dyn Fn(Point) -> f64| {
        let mut job = adapter(grid(2, 8), &[("norm", "inf")]);
        for _ in 0..14 {
            // As a host that hands each mesh in anew.
            job.set_mesh(job.mesh().clone());
            set_field(&mut job, function);
            job.compute_metric("u", size).unwrap();
            job.remesh().unwrap();
            if job.warnings().iter().any(|warning| warning.contains("running away")) {
                break;
            }
        }
        job
    };
    let job = cycles(Size::Tolerance(0.03), &|p| f64::from(radius(p) < 0.6));
    let found = place(warning(&job, &["running away", "grew from"]));
    assert!((found[0].hypot(found[1]) - 0.6).abs() < 0.02, "{found:?}");

    let job = cycles(Size::Vertices(1000), &|p| radius(p).powf(0.05));
    let found = place(warning(&job, &["running away", "smallest size fell", "hmin"]));
    assert!(found[0].hypot(found[1]) < 1e-6, "{found:?}");

    let job = cycles(Size::Tolerance(0.01), &|p| (100.0 * (radius(p) - 0.6)).tanh());
    assert!(job.warnings().is_empty(), "{:?}", job.warnings());
}

#[test]
fn an_inspection_counts_parts_features_and_unlisted_facets() {
    let names = ["parts", "coincident_vertices", "unlisted_facets", "corners", "ridge_edges", "crossing_facets"];
    // Two boxes of 1 by 3 by 3 cubes, of which only the side x = 0 is listed.
    let on_left = |corners: &[Point], _| corners.iter().all(|p| p[0] == 0.0).then_some(1);
    let slabs = boxes(3, 3, |at| (at[0] != 1).then_some(1), on_left);
    for (mesh, figures) in [(slabs, [2, 0, 2 * 60 - 18, 16, 2 * 28, 0]), (ball(2, 8), [1, 0, 0, 0, 0, 0])] {
        let mut job = adapter(mesh, &[]);
        assert!(job.figure("parts").is_err());
        job.inspect().unwrap();
        assert_eq!(names.map(|name| job.figure(name).unwrap() as usize), figures);
        assert!(job.warnings().is_empty(), "{:?}", job.warnings());
    }
}

#[test]
fn walls_that_cross_are_told_before_and_after_a_remesh() {
    for dim in [2, 3] {
        // A strip that winds round a little more than once, and so overlaps itself.
        let coil = mapped(grid(dim, 8), |[x, y, z]| {
            let (radius, (sin, cos)) = (2.0 + y + 0.4 * x, (2.2 * std::f64::consts::PI * x).sin_cos());
            [radius * cos, radius * sin, z + 0.3 * x]
        });
        let mut job = adapter(coil, &[("boundary", "straight")]);
        job.inspect().unwrap();
        assert!(job.figure("crossing_facets").unwrap() >= 2.0);
        let found = place(warning(&job, &["walls cross", "correct the mesh"]));
        assert!(found[0] > 1.5 && (-0.1..2.1).contains(&found[1]), "{found:?}");
        warning(&remeshed(job, 0.5), &["walls cross", "passes through boundary"]);
    }
}
