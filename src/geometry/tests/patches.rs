//! Features, patches and limits in three dimensions.

use super::*;

fn cylinder(count: usize, levels: &[f64]) -> Mesh {
    extruded(&polygon(&circle(count), [0.0; 2]), levels)
}

#[test]
fn spheres_and_ellipsoids_come_out_round() {
    let case = Case::<3>::new(&ball(7));
    assert_eq!((case.census(), case.surface.points.len()), ([0, 1, 0], 296));
    below("sphere", case.worst(|point| norm(point) - 1.0), 3e-4);
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..200 {
        let target = unit([(); 3].map(|_| rng.f64() - 0.5));
        assert!(norm(sub(case.surface.project(rng.u32(..500), target).point, target)) < 3e-4);
    }
    let case = Case::<3>::new(&mapped(ball(12), |[x, y, z]| [2.0 * x, y, 0.7 * z]));
    assert_eq!(case.census(), [0, 1, 0]);
    below("ellipsoid", case.worst(|[x, y, z]| norm([x / 2.0, y, z / 0.7]) - 1.0), 1e-3);
}

#[test]
fn a_hemisphere_is_round_up_to_its_rim() {
    let case = Case::<3>::new(&star(8, |[x, y, z]| {
        let [x, y] = [x, y].map(|x| 2.0 * x - 1.0);
        scale(unit([x, y, z]), x.abs().max(y.abs()).max(z))
    }));
    assert_eq!(case.census(), [1, 1, 0]);
    below("hemisphere", case.worst(|point| norm(point) - 1.0), 1e-3);
}

#[test]
fn structured_cylinders_and_cones_come_out_round() {
    let thin: Vec<_> = (0..18).map(|i| 1e-5 * (2f64.powi(i) - 1.0)).collect();
    for levels in [steps(1), steps(30), vec![0.0, 1e-3], vec![0.0, 300.0, 1000.0], thin] {
        let case = Case::<3>::new(&mapped(cylinder(16, &levels), tilted::<3>));
        assert_eq!((case.census(), case.attachment.ridges.len()), ([2, 1, 0], 32));
        below("cylinder", case.worst(|point| norm(cross(point, tilted([0.0, 0.0, 1.0]))) - 1.0), 6e-4);
        if levels[1] <= 1.0 {
            let radius = |z: f64| 1.0 - 0.4 * z;
            let case = Case::<3>::new(&mapped(cylinder(24, &levels), |[x, y, z]| [x * radius(z), y * radius(z), z]));
            assert_eq!(case.census(), [2, 1, 0]);
            below("cone", case.worst(|[x, y, z]| x.hypot(y) - radius(z)), 1e-3);
        }
    }
}

#[test]
fn the_tip_of_a_cone_is_a_corner() {
    let mut mesh =
        Mesh::new(3, circle(24).iter().flat_map(|&[x, y]| [x, y, 0.0]).chain([0.0, 0.0, 0.0, 0.0, 0.0, 2.0]).collect());
    (0..24).for_each(|i| mesh.cells.push(Shape::Tetrahedron, &[i, (i + 1) % 24, 24, 25], 1));
    let case = Case::<3>::new(&mesh);
    assert_eq!((case.census(), &case.attachment.corners[..]), ([1, 1, 1], &[25][..]));
    below("tip", case.worst(|[x, y, z]| x.hypot(y) - 1.0 + 0.5 * z), 3e-3);
}

#[test]
fn flats_end_at_slight_kinks_and_at_arcs() {
    for n in [2, 4, 8] {
        assert_eq!(Case::<3>::new(&ramp::<3>(n, 10.0)).census(), [7, 0, 10]);
        assert_eq!(Case::<3>::new(&extruded(&ramp::<2>(n, 10.0), &steps(1))).census(), [7, 0, 10]);
    }
    for (parts, layers) in [(1, 1), (1, 5), (6, 1), (6, 5)] {
        let case = Case::<3>::new(&extruded(&polygon(&stadium(12, parts), [0.0; 2]), &steps(layers)));
        assert_eq!(case.census(), [4, 2, 8]);
        below("stadium", case.worst(|[x, y, _]| (x.abs() - 2.0).hypot(y) - 1.0), 2e-4);
    }
    let (mesh, straight) = (cylinder(16, &steps(4)), Settings { boundary: Boundary::Straight, ..Settings::default() });
    let case = Case::<3>::with(&mesh, &mesh, &straight);
    assert_eq!(case.census(), [18, 0, 32]);
    assert!(case.attachment.ridges.iter().all(|ridge| case.surface.is_flat(ridge.1)));
}

#[test]
fn a_bump_that_fades_into_a_plane_leaves_no_ragged_ridge() {
    let height = |x: f64, y: f64| 0.05 * (1.0 - ((x - 0.5).hypot(y - 0.5) / 0.3).powi(2)).max(0.0).powi(3);
    let case = Case::<3>::new(&mapped(shaken(grid(3, 20), 0.005, 1), |[x, y, z]| [x, y, z + (1.0 - z) * height(x, y)]));
    assert_eq!(case.census(), [5, 1, 8]);
    below("bump", case.worst(|[x, y, z]| z - height(x, y)), 5e-4);
}

#[test]
fn a_wing_keeps_its_two_sides_apart() {
    let case = Case::<3>::new(&extruded(&polygon(&aerofoil(40, 40), [0.3, 0.0]), &steps(5)));
    assert_eq!(case.census(), [2, 1, 2]);
    below("wing", case.worst(|[x, y, _]| off_aerofoil(x, y)), 1e-4);
    for (facet, &anchor) in case.simplices.facets.iter().zip(&case.attachment.facets) {
        let [x, y, z] = case.simplices.points[facet.vertices[0] as usize];
        if (0.6..0.9999).contains(&x) && !case.surface.is_flat(anchor) {
            assert!(case.surface.project(anchor, [0.99, -y.signum() * 0.003, 1.0 - z]).point[1] * y > 0.0);
        }
    }
}

#[test]
fn baffles_pinches_and_given_ridges_are_features() {
    let mut mesh = grid(3, 4);
    let at = |x: u32, y: u32, z: u32| 25 * x + 5 * y + z;
    for (y, z) in [(1, 1), (1, 2), (2, 1), (2, 2)] {
        mesh.facets.push(Shape::Triangle, &[at(2, y, z), at(2, y + 1, z), at(2, y + 1, z + 1)], 9);
        mesh.facets.push(Shape::Triangle, &[at(2, y, z), at(2, y, z + 1), at(2, y + 1, z + 1)], 9);
    }
    mesh.ridges.add(Shape::Edge, &[at(0, 1, 1), at(0, 1, 2), at(0, 1, 2), at(0, 1, 3)], Some(&[1, 2])).unwrap();
    let case = Case::<3>::new(&mesh);
    assert_eq!((case.census(), case.attachment.ridges.len()), ([7, 0, 8 + 4 + 3], 48 + 8 + 2));

    let mut pair = ball(4);
    let (count, touching) = (pair.vertex_count() as u32, pair.coordinates[..3].to_vec());
    let mirrored: Vec<_> = pair.coordinates.iter().enumerate().map(|(i, x)| 2.0 * touching[i % 3] - x).collect();
    pair.coordinates.extend(mirrored);
    for (shape, vertices, tag) in pair.cells.clone().iter() {
        pair.cells.push(shape, &vertices.iter().map(|&v| if v == 0 { 0 } else { v + count }).collect::<Vec<_>>(), tag);
    }
    let case = Case::<3>::new(&pair);
    assert_eq!((case.census(), &case.attachment.corners[..]), ([0, 2, 1], &[0][..]));
}

#[test]
fn sizes_are_bounded_round_a_cylinder_and_not_along_it() {
    let thin: Vec<_> = (0..18).map(|i| 1e-5 * (2f64.powi(i) - 1.0)).collect();
    for levels in [steps(1), steps(6), thin] {
        let case = Case::<3>::new(&cylinder(24, &levels));
        let limits = case.surface.size_limits(&case.simplices, &case.attachment, &Settings::default(), Team::default());
        assert!(limits.len() >= 24 * levels.len());
        for (vertex, metric) in limits {
            let [x, y, _] = case.simplices.points[vertex as usize];
            let length = 15f64.to_radians() * metric.form([-y, x, 0.0]).sqrt();
            assert!((length - 1.0).abs() < 0.05 && metric.at(2, 2) < 1e-2 * metric.trace(), "{length} {metric:?}");
        }
    }
}

#[test]
fn a_sliver_that_stands_up_from_a_sphere_is_no_feature() {
    // A new vertex of the sphere, almost over the middle of an edge, splits a facet in three.
    let whole = ball(7);
    let (_, first, _) = whole.cells.at(100);
    let [a, b, c] = [0, 1, 2].map(|i| whole.coordinates.as_chunks::<3>().0[first[i] as usize]);
    let split = unit(add_scaled(add_scaled(a, 1.0, b), 0.02, c));
    let mut mesh = Mesh::new(3, [&whole.coordinates[..], &split].concat());
    whole.cells.iter().filter(|cell| cell.1 != first).for_each(|(shape, cell, tag)| mesh.cells.push(shape, cell, tag));
    for corner in 0..3 {
        let mut cell = first.to_vec();
        cell[corner] = whole.vertex_count() as u32;
        mesh.cells.push(Shape::Tetrahedron, &cell, 1);
    }
    let case = Case::<3>::new(&mesh);
    assert_eq!(case.census(), [0, 1, 0]);
    below("sliver", case.worst(|point| norm(point) - 1.0), 1e-3);
    let rod = mapped(untagged(grid(3, 1)), |[x, y, z]| [1e-2 * x, 1e-4 * y * (1.0 + 9.0 * x), z]);
    assert_eq!(Case::<3>::new(&rod).census(), [6, 0, 8]);
}

#[test]
fn a_fan_of_triangles_beside_an_arc_is_a_plane() {
    // The last strip of a cylinder is cut from one corner, as a CAD program does with a plane whose far side is subdivided.
    let (rows, angle) = (8, |i: u32| 0.2 * f64::from(i));
    let at = |i: u32, j: u32| i * (rows + 1) + j;
    let points = (0..6).flat_map(|i| (0..=rows).flat_map(move |j| [angle(i).cos(), angle(i).sin(), f64::from(j)]));
    let mut mesh = Mesh::new(3, points.collect());
    for j in 0..rows {
        for i in 0..4 {
            let strip = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            mesh.facets.push(Shape::Quadrilateral, &strip, 1);
        }
        mesh.facets.push(Shape::Triangle, &[at(4, j), at(5, 0), at(4, j + 1)], 1);
    }
    mesh.facets.push(Shape::Triangle, &[at(4, rows), at(5, 0), at(5, rows)], 1);
    let (mesh, facets) = super::super::cleaning::clean::<3>(&mesh).unwrap();
    let surface = Surface::new(&mesh, &facets, &Settings::default(), Team::default()).unwrap();
    let flat = (0..surface.facet_count() as u32).filter(|&anchor| surface.is_flat(anchor)).count();
    assert_eq!(flat, rows as usize + 1);
}
