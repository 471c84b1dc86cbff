//! Wall distance, first heights and wall layers.

use std::collections::BTreeMap;

use riemesh::{Adapter, ErrorKind, Field, Location, Mesh, Shape, Size};

use crate::audit::{assert_same_shape, assert_valid};
use crate::shapes::{Point, adapter, ball, boxes, follow, grid, mapped, point, points, radius, set_field, side};

fn distance(a: Point, b: Point) -> f64 {
    radius(std::array::from_fn(|i| a[i] - b[i]))
}

/// The distinct heights of the vertices below `limit`, ascending.
fn levels(mesh: &Mesh, height: impl Fn(Point) -> f64, limit: f64) -> Vec<f64> {
    let mut heights: Vec<f64> = points(mesh).map(height).filter(|&height| height < limit).collect();
    heights.sort_by(f64::total_cmp);
    heights.dedup_by(|next, last| *next - *last < 1e-3 * *last + 1e-12);
    heights
}

/// For each vertex of the boundary `tag`, the length of the shortest edge that leaves the boundary.
fn first_heights(mesh: &Mesh, tag: i32) -> Vec<f64> {
    let on_wall = mesh.facets.iter().filter(|facet| facet.2 == tag).flat_map(|facet| facet.1);
    let mut heights: BTreeMap<u32, f64> = on_wall.map(|&vertex| (vertex, f64::INFINITY)).collect();
    for (_, cell, _) in mesh.cells.iter() {
        let others: Vec<u32> = cell.iter().copied().filter(|vertex| !heights.contains_key(vertex)).collect();
        for (&vertex, &other) in cell.iter().flat_map(|vertex| others.iter().map(move |other| (vertex, other))) {
            heights
                .entry(vertex)
                .and_modify(|least| *least = least.min(distance(point(mesh, vertex), point(mesh, other))));
        }
    }
    heights.into_values().collect()
}

fn count(mesh: &Mesh, shape: Shape) -> usize {
    mesh.cells.iter().filter(|cell| cell.0 == shape).count()
}

/// The unit square or cube without a box in its middle, whose faces have the tag 7.
fn block(dim: usize, n: usize, is_solid: impl Fn([usize; 3]) -> bool) -> Mesh {
    boxes(dim, n, |at| (!is_solid(at)).then_some(1), |corners, open| side(corners).or(open.then_some(7)))
}

fn volume(mesh: &Mesh) -> f64 {
    adapter(mesh.clone(), &[]).figure("volume").unwrap()
}

#[test]
fn the_distance_from_a_block_is_exact_at_its_faces_edges_and_corners() {
    for dim in [2, 3] {
        let mesh = block(dim, 6, |at| at[..dim].iter().all(|i| (2..4).contains(i)));
        let fields = adapter(mesh.clone(), &[("walls", "7")]).wall_distance().unwrap();
        for (vertex, p) in points(&mesh).enumerate() {
            let away: Point =
                std::array::from_fn(|i| if i < dim { p[i] - p[i].clamp(1.0 / 3.0, 2.0 / 3.0) } else { 0.0 });
            assert!((fields[0].values[vertex] - radius(away)).abs() < 1e-14);
            let direction = &fields[1].values[vertex * dim..][..dim];
            let along: f64 = direction.iter().zip(away).map(|(a, b)| a * b).sum();
            assert!((along - radius(away)).abs() < 1e-14, "{direction:?} at {p:?}");
        }
    }
}

#[test]
fn rows_start_at_the_first_height_and_grow_by_the_ratio() {
    for (dim, layers, shape) in
        [(2, "hybrid", Shape::Quadrilateral), (3, "hybrid", Shape::Prism), (3, "simplices", Shape::Tetrahedron)]
    {
        let options = [("walls", "3"), ("wall-height", "1e-4"), ("wall-growth", "1.5"), ("layers", layers)];
        let mut job = adapter(grid(dim, 3), &options);
        follow(&mut job, 1, |_| vec![0.15]);
        assert_valid(job.mesh());
        assert!((volume(job.mesh()) - 1.0).abs() < 1e-12);
        let levels = levels(job.mesh(), |p| p[1], 0.01);
        let exact = (0..).map(|row| 2e-4 * (1.5_f64.powi(row) - 1.0));
        assert!(levels.len() == 10 && levels.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-9), "{levels:?}");
        let on_wall = job.mesh().facets.iter().filter(|facet| facet.2 == 3).count();
        assert!(count(job.mesh(), shape) >= 12 * on_wall);
        // Each vertex of a row stands straight above one of the wall.
        let feet: Vec<Point> = points(job.mesh()).filter(|p| p[1].abs() < 1e-12).collect();
        for p in points(job.mesh()).filter(|p| p[1] < 0.01) {
            assert!(feet.iter().any(|foot| distance(*foot, [p[0], 0.0, p[2]]) < 1e-9));
        }
    }
}

#[test]
fn layers_on_a_curved_wall_are_made_anew_each_cycle_within_the_count() {
    for (dim, vertices, layers) in [(2, 4000, "simplices"), (2, 4000, "hybrid"), (3, 12000, "hybrid")] {
        let options = [("walls", "1"), ("wall-height", "1e-5"), ("wall-growth", "1.8"), ("layers", layers)];
        let mut job = adapter(ball(dim, 6), &options);
        for _ in 0..2 {
            set_field(&mut job, |p| (3.0 * p[0]).sin() + p[1] * p[1] + p[2] * p[2]);
            job.compute_metric("", Size::Vertices(vertices)).unwrap();
            job.remesh().unwrap();
            assert_valid(job.mesh());
            let made = job.mesh().vertex_count();
            assert!((made as f64 / vertices as f64 - 1.0).abs() < 0.02, "{made} vertices in {dim}D");
            assert!(first_heights(job.mesh(), 1).iter().all(|height| (height / 1e-5 - 1.0).abs() < 0.05));
            assert_eq!(job.figure("layer_coverage").unwrap(), 1.0);
        }
    }
}

#[test]
fn with_no_new_metric_layers_on_a_curved_wall_keep_their_spacing() {
    for (dim, layers) in [(2, "simplices"), (3, "simplices"), (3, "hybrid")] {
        let options = [("walls", "1"), ("wall-height", "1e-5"), ("wall-growth", "1.8"), ("layers", layers)];
        let mut job = adapter(ball(dim, 5), &options);
        job.set_option("memory-limit", 0.3).unwrap();
        // The second pass has only the mesh, and the third the metric that the second has carried over.
        let counts = [true, true, false].map(|is_anew| {
            if is_anew {
                job.set_mesh(job.mesh().clone());
            }
            job.remesh().unwrap();
            assert_valid(job.mesh());
            assert!(job.warnings().iter().all(|warning| !warning.contains("crushed")), "{:?}", job.warnings());
            job.mesh().vertex_count() as f64
        });
        assert!(counts.iter().all(|count| (count / counts[0] - 1.0).abs() < 0.3), "{counts:?} in {dim}D");
    }
}

#[test]
fn the_bound_on_a_wall_s_turn_gives_way_to_a_count_unless_a_distance_is_set() {
    let attempt = |vertices: u64, distance: &str| {
        let options = [("walls", "1"), ("wall-height", "1e-5"), ("wall-growth", "1.8"), ("distance", distance)];
        let mut job = adapter(ball(3, 6), &options);
        set_field(&mut job, |p| radius(p).powi(2));
        job.compute_metric("", Size::Vertices(vertices)).and_then(|()| job.remesh()).map(|()| job.mesh().vertex_count())
    };
    // A turn of 15 degrees takes 210 columns of 17 rows on the unit sphere, as does a sag of 0.023.
    assert!((attempt(2800, "default").unwrap() as f64 / 2800.0 - 1.0).abs() < 0.02);
    assert!(attempt(2800, "0.023").unwrap_err().to_string().contains("too few"));
    assert!(attempt(1000, "default").unwrap_err().to_string().contains("too few"));
}

#[test]
fn columns_stand_on_ridges_and_corners_and_stop_in_a_narrow_gap() {
    for dim in [2, 3] {
        // The gap under the block is narrower than two layers, and the sides of the domain are walls too.
        let squeezed = |p: Point| [p[0], if p[1] < 0.26 { 0.04 * p[1] } else { p[1] - 0.24 }, p[2]];
        let mesh = mapped(block(dim, 4, |at| at[..dim].iter().all(|i| (1..3).contains(i))), squeezed);
        for layers in ["simplices", "hybrid"] {
            let options = [("walls", "1,3,7"), ("wall-height", "1e-4"), ("wall-growth", "1.6"), ("layers", layers)];
            let mut job = adapter(mesh.clone(), &options);
            follow(&mut job, 1, |_| vec![0.12]);
            assert_valid(job.mesh());
            assert!((volume(job.mesh()) / volume(&mesh) - 1.0).abs() < 1e-12);
            if layers == "simplices" {
                assert_same_shape(&mesh, job.mesh(), 1e-12);
            }
            assert!(first_heights(job.mesh(), 7).iter().all(|height| (0.99e-4..1.5e-4).contains(height)));
            assert!(job.figure("layer_rows").unwrap() > 8.0);
        }
    }
}

#[test]
fn a_plate_that_starts_on_a_slip_plane_has_columns_up_to_its_leading_edge() {
    for dim in [2, 3] {
        let tag = |corners: &[Point], _| {
            side(corners).map(|tag| if tag == 3 && corners.iter().all(|p| p[0] >= 0.5) { 7 } else { tag })
        };
        let mesh = boxes(dim, 4, |_| Some(1), tag);
        let mut job = adapter(mesh.clone(), &[("walls", "7"), ("wall-height", "1e-4"), ("wall-growth", "1.5")]);
        follow(&mut job, 1, |_| vec![0.15]);
        assert_valid(job.mesh());
        assert_same_shape(&mesh, job.mesh(), 1e-12);
        assert!(first_heights(job.mesh(), 7).iter().all(|height| (height / 1e-4 - 1.0).abs() < 1e-6));
    }
}

#[test]
fn periodic_sides_stay_matched() {
    for (dim, pairs) in [(2, "1:2"), (3, "1:2,5:6")] {
        let options = [("walls", "3,4"), ("wall-height", "1e-3"), ("wall-growth", "1.5"), ("periodic", pairs)];
        let mut job = adapter(grid(dim, 4), &options);
        // The second pass would refuse sides that do not match.
        follow(&mut job, 2, |p| vec![0.12 + 0.03 * (std::f64::consts::TAU * p[0]).sin()]);
        assert_valid(job.mesh());
        crate::audit::assert_periodic(job.mesh(), [1, 2], |p| [p[0] + 1.0, p[1], p[2]]);
        assert_eq!(job.figure("layer_coverage").unwrap(), 1.0);
        assert!(job.figure("layer_rows").unwrap() > 6.0);
    }
}

/// A channel whose first cells are `first` high, with the law of the wall for the friction velocity 0.05.
fn channel(first: f64, fields: &[&str]) -> Adapter {
    let mesh = mapped(grid(2, 8), |p| [p[0], if p[1] == 0.125 { first } else { p[1] }, 0.0]);
    let mut job = adapter(mesh.clone(), &[("walls", "3"), ("layers", "hybrid")]);
    let u_plus = |y_plus: f64| if y_plus < 11.0 { y_plus } else { 2.5 * y_plus.ln() + 5.5 };
    for &name in fields {
        let values = |p: Point| match name {
            "Velocity" => vec![0.05 * u_plus(p[1] / 2e-5), 0.0],
            "Density" => vec![2.0],
            "Laminar_Viscosity" => vec![2e-6],
            "Wall_Shear" => vec![2.0 * 0.05 * 0.05, 0.0],
            _ => vec![first / 2e-5],
        };
        let components = values([0.0; 3]).len();
        job.set_field(Field::new(name, Location::Vertices, components, points(&mesh).flat_map(values).collect()))
            .unwrap();
    }
    job
}

#[test]
fn a_y_plus_gives_the_same_height_from_each_kind_of_field() {
    let flow = ["Velocity", "Density", "Laminar_Viscosity"];
    let sources: [(f64, &[&str]); 4] =
        [(2e-5, &flow), (0.02, &flow), (0.02, &["Wall_Shear", "Density", "Laminar_Viscosity"]), (0.02, &["Y_Plus"])];
    for (first, fields) in sources {
        for y_plus in [1.0, 50.0] {
            let mut job = channel(first, fields);
            job.set_option("y-plus", y_plus).unwrap();
            // The metric asks for more than wall functions allow.
            crate::shapes::set_metric(&mut job, |p| vec![100.0, 0.0, (1e-4 + p[1]).powi(-2)]);
            job.remesh().unwrap();
            let heights = first_heights(job.mesh(), 3);
            assert!(
                heights.iter().all(|height| (height / (y_plus * 2e-5) - 1.0).abs() < 0.02),
                "{fields:?}: {heights:?}"
            );
            assert!((job.figure("y_plus").unwrap() / y_plus - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn with_a_y_plus_the_rows_of_the_viscous_sublayer_are_equal() {
    let mut job = channel(0.02, &["Y_Plus"]);
    job.set_option("y-plus", 1).unwrap();
    follow(&mut job, 1, |_| vec![0.1]);
    let y_plus = levels(job.mesh(), |p| p[1] / 2e-5, 500.0);
    let rows: Vec<f64> = y_plus.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(rows[..5].iter().all(|row| (row - 1.0).abs() < 0.05), "{rows:?}");
    // In the logarithmic layer, only the growth ratio bounds them.
    assert!(rows[rows.len() - 5..].windows(2).all(|pair| (pair[1] / pair[0] - 1.2).abs() < 1e-6), "{rows:?}");
}

#[test]
fn rows_stay_level_where_the_metric_changes_along_the_wall() {
    let options = [("walls", "3"), ("wall-height", "1e-5"), ("layers", "hybrid")];
    let mut job = adapter(mapped(grid(2, 20), |[x, y, _]| [x, y.powi(4), 0.0]), &options);
    // The rows are to grow by 1.04 on the left, and by 1.2 on the right.
    follow(&mut job, 1, |p| vec![400.0, 0.0, (1e-5 + p[1] * if p[0] < 0.5 { 0.04 } else { 0.2 }).powi(-2)]);
    for (_, corners, _) in job.mesh().cells.iter().filter(|cell| cell.0 == Shape::Quadrilateral) {
        let mut heights: Vec<f64> = corners.iter().map(|&corner| point(job.mesh(), corner)[1]).collect();
        heights.sort_by(f64::total_cmp);
        assert!(heights[3] > 1e-3 || heights[3] < 2.0 * heights[0] + 3e-5, "{heights:?}");
    }
}

#[test]
fn without_columns_the_metric_has_the_wall_sizes_and_the_count() {
    let mut job = adapter(grid(2, 20), &[("walls", "3"), ("wall-height", "1e-4"), ("layers", "off")]);
    set_field(&mut job, |p| p[0] * p[0] + p[1] * p[1]);
    job.compute_metric("", Size::Vertices(3000)).unwrap();
    let metric = job.metric().unwrap();
    for (p, tensor) in points(job.mesh()).zip(metric.values.chunks(3)).filter(|(p, _)| p[1] <= 0.05) {
        assert!(tensor[2].powf(-0.5) <= (1e-4 + 0.2 * p[1]) * (1.0 + 1e-9));
    }
    job.remesh().unwrap();
    assert!((job.mesh().vertex_count() as f64 / 3000.0 - 1.0).abs() < 0.02);
    assert!((0.5e-4..1.5e-4).contains(&job.figure("first_height").unwrap()));
}

#[test]
fn threads_give_the_same_layers() {
    let made = ["1", "3"].map(|threads| {
        let mut job = adapter(
            ball(3, 5),
            &[("walls", "1"), ("wall-height", "1e-3"), ("wall-growth", "1.7"), ("threads", threads)],
        );
        follow(&mut job, 1, |_| vec![0.2]);
        job.into_parts().0
    });
    assert!(made[0] == made[1]);
}

#[test]
fn what_is_missing_is_named_and_the_handle_stays_usable() {
    let refusal = |job: &mut Adapter, vertices: u64| {
        let error = job.compute_metric("Velocity", Size::Vertices(vertices)).and_then(|()| job.remesh()).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Argument | ErrorKind::Input));
        error.to_string()
    };
    let mut job = channel(0.02, &["Velocity"]);
    job.set_option("y-plus", 1).unwrap();
    assert!(refusal(&mut job, 2000).contains("no viscosity"));
    job.set_option("viscosity", 1e-6).unwrap();
    assert!(refusal(&mut job, 30).contains("too few for the wall layers"));
    job.set_option("wall-height", 1e-4).unwrap();
    assert!(refusal(&mut job, 2000).contains("give one"));
    job.set_option("y-plus", "off").unwrap();
    job.set_option("walls", "default").unwrap();
    assert!(refusal(&mut job, 2000).contains("needs the option walls"));
    job.set_option("walls", 3).unwrap();
    job.compute_metric("Velocity", Size::Vertices(2000)).unwrap();
    job.remesh().unwrap();
    assert_valid(job.mesh());
}
