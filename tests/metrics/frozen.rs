//! The metric gives way next to what cannot change.

use riemesh::{Adapter, Mesh, Shape, Size};

use crate::shapes::{Point, adapter, boxes, follow, grid, point, points, set_field, side, tensor, turned};
use crate::{assert_within, form};

/// Adapts several times to an oblique front that meets the side y = 0, and requires every cycle to be sound.
fn assert_steady(mut job: Adapter, vertices: u64) {
    for cycle in 0..if job.mesh().dim == 2 { 6 } else { 4 } {
        set_field(&mut job, |[x, y, z]| (50.0 * (x + 0.5 * y + 0.2 * z - 0.63)).tanh());
        job.compute_metric("u", Size::Vertices(vertices)).unwrap();
        job.remesh().unwrap();
        let (made, dim) = (job.mesh().vertex_count() as u64, job.mesh().dim);
        assert!(50 * made.abs_diff(vertices) <= vertices, "{made} vertices in cycle {cycle} in {dim}D");
        let quality = job.figure("worst_quality").unwrap();
        assert!(quality > 0.05, "the worst quality in cycle {cycle} is {quality}");
    }
}

#[test]
fn a_front_that_meets_frozen_facets_or_cells_grows_no_slivers() {
    for (dim, frozen_box) in [(2, "0,0,1,0.35"), (3, "0,0,0,1,0.35,1")] {
        assert_steady(adapter(grid(dim, 6), &[("freeze-boundaries", "3")]), 1200);
        assert_steady(adapter(grid(dim, 6), &[("freeze-box", frozen_box)]), 1200);
    }
}

#[test]
fn a_size_on_another_boundary_holds_while_the_count_is_met() {
    for vertices in [500, 900, 1400, 2300] {
        let mut job = adapter(grid(2, 6), &[("freeze-boundaries", "3"), ("boundary-size", "4=0.02")]);
        set_field(&mut job, |[x, y, _]| (50.0 * (x + 0.5 * y - 0.63)).tanh());
        job.compute_metric("u", Size::Vertices(vertices)).unwrap();
        let metric = job.metric().unwrap();
        for (_, tensor) in points(job.mesh()).zip(metric.values.chunks(3)).filter(|(p, _)| p[1] == 1.0) {
            assert!(tensor[0].powf(-0.5) <= 0.02 * (1.0 + 1e-9), "{tensor:?} for {vertices} vertices");
        }
    }
}

/// Simplices over a layer of quadrilaterals, or of hexahedra that pyramids cap.
fn hybrid(dim: usize, n: usize) -> Mesh {
    let mut mesh = boxes(dim, n, |at| (dim == 2 || at[1] > 0).then_some(1), |_, _| None);
    let step = 1.0 / n as f64;
    let vertex = |mesh: &mut Mesh, at: Point| {
        let known = points(mesh).position(|p| (0..dim).all(|k| (p[k] - at[k]).abs() < 1e-9));
        known.unwrap_or_else(|| {
            mesh.coordinates.extend(&at[..dim]);
            mesh.vertex_count() - 1
        }) as u32
    };
    for (i, k) in (0..n.pow(dim as u32 - 1)).map(|index| ((index % n) as f64, (index / n) as f64)) {
        let mut square = |y: f64| {
            [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]
                .map(|(a, b)| vertex(&mut mesh, [(i + a) * step, y, (k + b) * step]))
        };
        let (low, base) = (square(-0.01), square(0.0));
        if dim == 2 {
            mesh.cells.add(Shape::Quadrilateral, &[low[0], low[1], base[1], base[0]], Some(&[1])).unwrap();
            continue;
        }
        // The box over a hexahedron is cut from its centre, with the diagonals that the boxes above it have.
        let (top, apex) = (square(step), vertex(&mut mesh, [(i + 0.5) * step, 0.5 * step, (k + 0.5) * step]));
        mesh.cells.add(Shape::Hexahedron, &[base, low].concat(), Some(&[1])).unwrap();
        mesh.cells.add(Shape::Pyramid, &[base[3], base[2], base[1], base[0], apex], Some(&[1])).unwrap();
        let sides = [(0, 1), (1, 2), (3, 2), (0, 3)].map(|(a, b)| [base[a], base[b], top[b], top[a]]);
        for [a, b, c, d] in sides.into_iter().chain([top]) {
            mesh.cells.add(Shape::Tetrahedron, &[a, b, c, apex, a, c, d, apex], Some(&[1, 1])).unwrap();
        }
    }
    mesh
}

#[test]
fn a_front_that_meets_the_layers_of_a_hybrid_mesh_grows_no_slivers() {
    assert_steady(adapter(hybrid(2, 8), &[]), 1200);
    assert_steady(adapter(hybrid(3, 6), &[]), 1500);
}

#[test]
fn a_fine_isotropic_metric_grades_back_from_a_coarse_wall() {
    for (dim, size) in [(2, 0.01), (3, 0.07)] {
        let mut job = adapter(grid(dim, 3), &[("freeze-boundaries", "3")]);
        follow(&mut job, 2, |_| vec![size]);
        assert!(job.figure("max_aspect").unwrap() < 10.0, "{}", job.figure("max_aspect").unwrap());
        // Far from the wall the metric is as given.
        job.remesh().unwrap();
        for (p, tensor) in points(job.mesh()).zip(job.metric().unwrap().values.chunks(3 * (dim - 1))) {
            if p[1] > 0.9 {
                assert_within(tensor[0], size.powi(-2), 0.01);
            }
        }
    }
}

#[test]
fn a_coarse_metric_grades_away_from_a_fine_wall() {
    let mut job = adapter(grid(2, 100), &[("freeze-boundaries", "3")]);
    follow(&mut job, 1, |_| vec![0.5]);
    assert!(job.mesh().vertex_count() < 300 && job.figure("max_aspect").unwrap() < 10.0);
}

#[test]
fn a_wall_layer_keeps_its_height_on_a_coarse_frozen_wall() {
    let mut job = adapter(grid(2, 8), &[("freeze-boundaries", "3")]);
    follow(&mut job, 3, |p| tensor(2, [0.02, (1e-4 + 0.3 * p[1]).min(0.05), 1.0], turned(0.0)));
    job.remesh().unwrap();
    for (_, tensor) in points(job.mesh()).zip(job.metric().unwrap().values.chunks(3)).filter(|(p, _)| p[1] == 0.0) {
        assert_within(form(tensor, [0.0, 1e-4, 0.0]), 1.0, 0.01);
    }
    assert!(job.figure("worst_quality").unwrap() > 0.2);
}

#[test]
fn the_twin_of_a_frozen_side_gives_way_too() {
    let mesh = boxes(2, 5, |_| Some(1), |corners, _| side(corners));
    let mut job = adapter(mesh, &[("freeze-boundaries", "1"), ("periodic", "1:2")]);
    follow(&mut job, 2, |_| vec![0.02]);
    let on_twin = (0..job.mesh().vertex_count() as u32).filter(|&vertex| point(job.mesh(), vertex)[0] == 1.0);
    assert_eq!(on_twin.count(), 6);
    assert!(job.figure("max_aspect").unwrap() < 10.0);
}

#[test]
fn a_tolerance_is_not_chased_where_the_mesh_is_frozen() {
    let count = |options| {
        let mut job = adapter(grid(2, 20), options);
        set_field(&mut job, |[x, y, _]| x * x + y * y);
        job.compute_metric("u", Size::Tolerance(2e-5)).unwrap();
        job.figure("predicted_vertices").unwrap()
    };
    assert!(count(&[("freeze-boundaries", "3")]) < count(&[]));
}
