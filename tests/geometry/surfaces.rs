//! Boundaries whose shape comes from a given surface.

use riemesh::{Field, Location};

use super::shapes::*;
use super::*;

fn on(geometry: Mesh, mesh: Mesh) -> Adapter {
    let mut adapter = adapter(mesh);
    adapter.set_geometry(Some(geometry)).unwrap();
    adapter
}

#[test]
fn a_coarse_ball_becomes_round_with_the_same_bits_on_any_threads() {
    let meshes = [1, 3].map(|threads| {
        // Its facets turn by more than the feature angle, and half of them have another tag than the geometry's.
        let mut adapter = on(surface(cube(16, 1, to_ball)), cube(2, 2, to_ball));
        adapter.set_option("threads", threads).unwrap();
        (0..2).for_each(|_| remesh(&mut adapter, |_| 0.2));
        for tag in [1, 2] {
            assert_below("distance from the sphere", worst(adapter.mesh(), tag, |p| norm(p) - 1.0), 2e-5);
        }
        adapter.into_parts().0
    });
    assert!(meshes[0] == meshes[1]);
}

#[test]
#[ignore = "a known limit: where the curvature jumps, vertices are up to 4e-4 off"]
fn a_mesh_need_not_have_edges_where_planes_run_into_fillets() {
    let mut adapter = on(surface(cube(30, 1, to_rounded)), cube(7, 1, to_rounded));
    for cycle in 0..3 {
        remesh(&mut adapter, |p| 0.15 + 0.4 * (p[0] + p[1] - 0.3 * f64::from(cycle)).abs());
        assert_below("distance from the box", worst(adapter.mesh(), 1, off_rounded), 2e-4);
    }
}

#[test]
fn a_geometry_may_cover_one_boundary_and_reach_beyond_the_mesh() {
    let long = cube(12, 1, |[x, y, z]| to_cylinder([1.5 * x, y, z]));
    let mut tube = Mesh::new(3, long.coordinates.clone());
    for (shape, vertices, _) in
        long.facets.iter().filter(|facet| facet.1.iter().any(|&v| point(&long, v)[0].abs() < 1.4))
    {
        tube.facets.add(shape, vertices, None).unwrap();
    }
    let mut adapter = on(tube, cube(2, 2, |point| to_cylinder(point).map(|x| 0.99 * x)));
    (0..2).for_each(|_| remesh(&mut adapter, |_| 0.3));
    assert_below("distance from the plane", worst(adapter.mesh(), 2, |p| p[0] + 0.99), 1e-14);
    let side = facets(adapter.mesh(), 1).into_iter().filter(|facet| facet.iter().any(|p| p[0] < 0.98)).flatten();
    assert_below("distance from the tube", side.map(|p| (norm(&p[1..]) - 1.0).abs()).fold(0.0, f64::max), 1e-5);
}

#[test]
fn thin_wall_cells_move_on_to_the_geometry_with_their_fields() {
    // A polygon of 12 sides, each in four edges, under cells a thousand times thinner than its distance from the circle.
    let corners = circle(12);
    let between = |i: usize| {
        [0, 1].map(|k| corners[i / 4][k] + (i % 4) as f64 / 4.0 * (corners[(i / 4 + 1) % 12][k] - corners[i / 4][k]))
    };
    let mesh = o_grid(&(0..48).map(between).collect::<Vec<_>>(), 1e-5);
    let is_off_wall = (0..mesh.vertex_count()).map(|vertex| f64::from(vertex >= 48)).collect();
    let mut adapter = on(curve(&circle(64)), mesh);
    adapter.set_field(Field::new("speed", Location::Vertices, 1, is_off_wall)).unwrap();
    adapter.mesh_mut().corners.push(2);
    remesh(&mut adapter, |p| 0.1 * norm(p));
    assert_below("distance from the circle", worst(adapter.mesh(), 1, |p| norm(p) - 1.0), 1e-8);
    assert!(adapter.warnings().iter().any(|warning| warning.contains("moved on to the geometry by up to 3.41e-2")));
    // This vertex was the farthest from the circle, and cannot slide.
    assert_eq!(adapter.field("speed").unwrap().values[adapter.mesh().corners[0] as usize], 0.0);
}

#[test]
fn layers_stand_on_the_geometry_where_their_facets_are_shorter_than_the_old_sag() {
    let mut adapter = on(curve(&circle(200)), o_grid(&circle(12), 0.05));
    for (name, value) in [("walls", "1"), ("wall-height", "1e-4"), ("wall-growth", "1.5"), ("layers", "hybrid")] {
        adapter.set_option(name, value).unwrap();
    }
    remesh(&mut adapter, |p| 0.02 + 0.3 * (norm(p) - 1.0));
    assert_below("distance from the circle", worst(adapter.mesh(), 1, |p| norm(p) - 1.0), 1e-8);
    assert_eq!(adapter.figure("layer_coverage").unwrap(), 1.0);
}

#[test]
#[ignore = "a known limit: an edge at the nose still sags by 0.11 of its length"]
fn sizes_follow_a_nose_that_the_first_mesh_does_not_show() {
    let mut adapter = on(curve(&aerofoil(300)), o_grid(&aerofoil(11), 0.02));
    (0..3).for_each(|_| remesh(&mut adapter, |_| 1.0));
    assert_below("distance from the aerofoil", worst(adapter.mesh(), 1, off_aerofoil), 1e-6);
    for edge in facets(adapter.mesh(), 1) {
        let midpoint = [0, 1].map(|i| 0.5 * (edge[0][i] + edge[1][i]));
        // The sag of an arc that turns by 32 degrees.
        assert_below("sag over length", off_aerofoil(&midpoint) / distance(edge[0], edge[1]), 0.07);
    }
}

#[test]
fn a_ripple_of_the_geometry_that_hardly_turns_it_sets_no_size() {
    // Round a vertex of the mesh, the circle has ripples of radius 0.01 whose slope stays below 2 degrees.
    let ripples = (-200..=200).map(|i| 5e-5 * f64::from(i)).map(|angle| (angle, 1.0 + 1e-5 * (angle / 3.2e-4).cos()));
    let polar = ripples.chain((1..126).map(|i| (0.05 * f64::from(i), 1.0)));
    let outline: Vec<_> = polar.map(|(angle, radius)| [radius * angle.cos(), radius * angle.sin()]).collect();
    let mut adapter = on(curve(&outline), o_grid(&circle(30), 0.05));
    remesh(&mut adapter, |_| 1.0);
    let shortest = facets(adapter.mesh(), 1).iter().map(|edge| distance(edge[0], edge[1])).fold(1.0, f64::min);
    assert!(shortest > 0.05, "{shortest}");
}

#[test]
fn a_wrong_geometry_is_refused_with_the_place_and_the_distance() {
    let refusal = |change: &dyn Fn([f64; 2]) -> [f64; 2]| {
        let mesh = o_grid(&circle(40), 0.01);
        let mut adapter = on(curve(&circle(90).into_iter().map(change).collect::<Vec<_>>()), mesh.clone());
        adapter.set_metric(1, &vec![0.5; mesh.vertex_count()]).unwrap();
        let message = adapter.remesh().unwrap_err().to_string();
        assert!(*adapter.mesh() == mesh);
        message
    };
    let message = refusal(&|point| point.map(|x| 1000.0 * x));
    assert!(message.contains("1000 times larger") && message.contains("millimetres"), "{message}");
    let message = refusal(&|point| point.map(|x| 1.25 * x));
    assert!(message.contains("on boundary 1 is 2.50e-1 away"), "{message}");
    let message = refusal(&|[x, y]| [x + 0.3 * x.max(0.0).powi(8), y]);
    assert!(message.contains("not the mesh's shape") && message.contains("on boundary 1"), "{message}");
    let message = refusal(&|[x, y]| [x + 30.0, y]);
    assert!(message.contains("(5.0, 0.0) on boundary 2") || message.contains("no boundary of the mesh"), "{message}");
}
