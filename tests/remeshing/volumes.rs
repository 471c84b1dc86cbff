//! What a finite-volume host gets: faces, their orientation and their quality, and a numbering with a small bandwidth.

use std::array::from_fn;

use riemesh::{Adapter, Field, Location, Mesh, Shape, Size};

use crate::shapes::{
    Point, adapter, ball, follow, grid, mapped, point, points, quadrilaterals, radius, set_field, tensor, turned,
};

fn minus(a: Point, b: Point) -> Point {
    from_fn(|i| a[i] - b[i])
}

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|i| a[i] * b[i]).sum()
}

fn cross(a: Point, b: Point) -> Point {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

pub fn mean(mesh: &Mesh, vertices: &[u32]) -> Point {
    from_fn(|i| vertices.iter().map(|&vertex| point(mesh, vertex)[i]).sum::<f64>() / vertices.len() as f64)
}

/// The normal of a face by the right-hand rule, as long as the face is large.
fn area(mesh: &Mesh, face: &[u32]) -> Point {
    let at = |corner: usize| point(mesh, face[corner]);
    match face.len() {
        2 => cross(minus(at(1), at(0)), [0.0, 0.0, 1.0]),
        count => cross(minus(at(2), at(0)), minus(at(count - 1), at(1))).map(|part| part / 2.0),
    }
}

/// Every cell is closed by its faces, and each normal points from the first cell to the second.
pub fn assert_faces_close_the_cells(job: &mut Adapter) {
    let (faces, volume) = (job.faces().unwrap().clone(), job.figure("volume").unwrap());
    let mesh = job.mesh();
    let (mut sums, mut volumes) = (vec![[0.0; 3]; mesh.cells.len()], vec![0.0; mesh.cells.len()]);
    for ((_, face, _), cells) in faces.elements.iter().zip(&faces.cells) {
        for (&cell, sign) in cells.iter().zip([1.0, -1.0]).filter(|side| *side.0 != Adapter::GONE) {
            let normal = area(mesh, face).map(|part| sign * part);
            sums[cell as usize] = from_fn(|i| sums[cell as usize][i] + normal[i]);
            volumes[cell as usize] += dot(normal, mean(mesh, face)) / mesh.dim as f64;
        }
    }
    assert!(sums.iter().all(|&sum| radius(sum) < 1e-12) && volumes.iter().all(|&volume| volume > 0.0));
    assert!((volumes.iter().sum::<f64>() / volume - 1.0).abs() < 1e-6);
    let keys = faces.cells.iter().zip(faces.elements.iter()).map(|(&[a, b], face)| match b {
        Adapter::GONE => (true, i64::from(face.2), a),
        _ => (false, i64::from(a), b),
    });
    assert!(keys.is_sorted() && faces.cells.iter().all(|cells| cells[0] < cells[1]));
    let cells: Vec<_> = mesh.cells.iter().collect();
    for ((_, facet, _), &cell) in mesh.facets.iter().zip(&faces.facet_cells) {
        assert!(facet.iter().all(|vertex| cells[cell as usize].1.contains(vertex)));
    }
}

/// Each cell is positive, and each facet of the boundary looks out.
pub fn assert_oriented(job: &mut Adapter) {
    let behind = job.faces().unwrap().facet_cells.clone();
    let (mesh, cells): (_, Vec<_>) = (job.mesh(), job.mesh().cells.iter().collect());
    for &(shape, corners, _) in &cells {
        let base = if matches!(shape, Shape::Tetrahedron | Shape::Prism | Shape::Triangle) { 3 } else { 4 };
        let up = if mesh.dim == 2 {
            [0.0, 0.0, 1.0]
        } else {
            minus(mean(mesh, &corners[base..]), mean(mesh, &corners[..base]))
        };
        assert!(dot(area(mesh, &corners[..base]), up) > 0.0, "{shape:?}");
    }
    for ((_, facet, _), cell) in mesh.facets.iter().zip(behind) {
        assert!(dot(area(mesh, facet), minus(mean(mesh, facet), mean(mesh, cells[cell as usize].1))) > 0.0);
    }
}

fn mirrored(mesh: Mesh) -> Mesh {
    mapped(mesh, |[x, y, z]| [1.0 - x, y, z])
}

#[test]
fn new_meshes_are_oriented_and_their_faces_close_their_cells_whatever_the_input() {
    for (dim, layers) in [(2, "off"), (2, "simplices"), (2, "hybrid"), (3, "off"), (3, "simplices"), (3, "hybrid")] {
        let mut job = adapter(mirrored(grid(dim, 3)), &[("walls", "1,3"), ("wall-height", "0.02"), ("layers", layers)]);
        assert_faces_close_the_cells(&mut job);
        follow(&mut job, 1, |_| vec![0.2]);
        assert_faces_close_the_cells(&mut job);
        assert_oriented(&mut job);
    }
}

#[test]
fn a_cell_at_a_hanging_node_has_a_face_for_each_neighbour() {
    let mut job = adapter(quadrilaterals(2), &[]);
    job.refine_marked(&[1, 0, 0, 0]).unwrap();
    assert_faces_close_the_cells(&mut job);
    let cells = &job.faces().unwrap().cells;
    assert_eq!(cells.iter().filter(|cells| cells[1] != Adapter::GONE).count(), 10);
}

#[test]
fn the_figures_of_a_rectangle_cut_in_two_are_those_worked_out_by_hand() {
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 4.0, 0.0, 4.0, 1.0, 0.0, 1.0]);
    mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 2, 3], None).unwrap();
    let mut job = adapter(mesh, &[]);
    let angle = (8.0_f64 / 17.0).acos().to_degrees();
    // Each centroid is a sixth of a side off the middle of that side, which is a third of its reach.
    for (name, value) in [
        ("max_non_orthogonality", angle),
        ("mean_non_orthogonality", angle),
        ("max_skewness", 1.0 / 3.0),
        ("min_height", 4.0 / 17.0_f64.sqrt()),
    ] {
        assert!((job.figure(name).unwrap() - value).abs() < 1e-12, "{name}");
    }
    let sheared = mapped(quadrilaterals(3), |[x, y, z]| [x + y, 0.1 * y, z]);
    assert!((adapter(sheared, &[]).figure("min_height").unwrap() - 0.1 / 3.0 / 1.01_f64.sqrt()).abs() < 1e-12);
}

/// Of a mesh of simplices, from the cells alone.
fn non_orthogonality(job: &mut Adapter) -> f64 {
    let faces = job.faces().unwrap().clone();
    let centres: Vec<Point> = job.mesh().cells.iter().map(|cell| mean(job.mesh(), cell.1)).collect();
    let inner = faces.elements.iter().zip(&faces.cells).filter(|face| face.1[1] != Adapter::GONE);
    let angles = inner.map(|((_, face, _), &[a, b])| {
        let (normal, line) = (area(job.mesh(), face), minus(centres[b as usize], centres[a as usize]));
        (dot(normal, line) / (radius(normal) * radius(line))).min(1.0).acos().to_degrees()
    });
    angles.fold(0.0, f64::max)
}

#[test]
fn the_limits_on_faces_are_met_on_a_curved_domain_with_a_stretched_metric() {
    for (dim, size, limit, skewness) in
        [(2, 0.03, 40.0, 0.5), (2, 0.03, 70.0, 1.0), (3, 0.25, 55.0, 1.0), (3, 0.25, 70.0, 1.5)]
    {
        let options = [("max-non-orthogonality", &*limit.to_string()), ("max-skewness", &*skewness.to_string())];
        let metric =
            |p: Point| tensor(dim, [size, size * (0.1 + (p[1] - 0.4 * p[0]).abs()).min(1.0), size], turned(0.4));
        let mut free = adapter(ball(dim, 6), &[]);
        follow(&mut free, 1, metric);
        assert!(non_orthogonality(&mut free) > limit);
        let mut job = adapter(ball(dim, 6), &options);
        for _ in 0..2 {
            follow(&mut job, 1, metric);
            let found = non_orthogonality(&mut job);
            assert!(
                found <= limit && (job.figure("max_non_orthogonality").unwrap() - found).abs() < 1e-9,
                "{dim}D: {found}"
            );
            assert!(job.figure("max_skewness").unwrap() <= skewness);
        }
    }
}

#[test]
fn hybrid_layers_stay_stretched_under_the_limit_and_thin_simplices_get_a_warning() {
    for (dim, count) in [(2, 3000), (3, 12000)] {
        let mut job = adapter(ball(dim, 6), &[("walls", "1"), ("wall-height", "1e-3"), ("wall-growth", "1.5")]);
        job.set_option("max-non-orthogonality", 65).unwrap();
        for layers in ["hybrid", "simplices"] {
            job.set_option("layers", layers).unwrap();
            set_field(&mut job, |p| (8.0 * p[0]).tanh());
            job.compute_metric("", Size::Vertices(count)).unwrap();
            job.remesh().unwrap();
            let is_warned = job.warnings().iter().any(|warning| warning.contains("set layers to hybrid"));
            assert_eq!(
                job.figure("max_non_orthogonality").unwrap() <= 65.0,
                layers == "hybrid",
                "{dim}D: {:?}",
                job.warnings()
            );
            assert!(job.figure("max_aspect").unwrap() > 30.0 && is_warned == (layers == "simplices"));
        }
    }
}

/// The bandwidth that Cuthill and McKee's method gives from the best of several starts, with neighbours by degree.
fn cuthill_mckee(pairs: &[[u32; 2]]) -> u32 {
    let mut graph = vec![vec![]; pairs.as_flattened().iter().max().map_or(0, |&last| last as usize + 1)];
    pairs.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).for_each(|[a, b]| graph[a as usize].push(b as usize));
    let (mut start, mut best) = (graph.len() / 2, u32::MAX);
    for _ in 0..3 {
        let (mut order, mut numbers) = (vec![start], vec![u32::MAX; graph.len()]);
        numbers[start] = 0;
        for next in 0..graph.len() {
            let mut around = graph[order[next]].clone();
            around.sort_by_key(|&other| graph[other].len());
            for other in around {
                if numbers[other] == u32::MAX {
                    numbers[other] = order.len() as u32;
                    order.push(other);
                }
            }
        }
        start = order[order.len() - 1];
        best =
            best.min(bandwidth(&pairs.iter().map(|pair| pair.map(|node| numbers[node as usize])).collect::<Vec<_>>()));
    }
    best
}

fn bandwidth(pairs: &[[u32; 2]]) -> u32 {
    pairs.iter().map(|[a, b]| a.abs_diff(*b)).max().unwrap()
}

#[test]
fn a_renumbered_mesh_has_a_small_bandwidth_and_all_else_follows_its_numbers() {
    for (dim, size, height) in [(2, 0.02, "off"), (2, 0.03, "0.002"), (3, 0.08, "off"), (3, 0.12, "0.02")] {
        let mut mesh = grid(dim, 4);
        mesh.frozen_vertices = vec![12];
        let kept = point(&mesh, 12);
        let mut job =
            adapter(mesh, &[("renumber", "on"), ("walls", "2"), ("wall-height", height), ("layers", "hybrid")]);
        job.set_field(Field::new("x", Location::Vertices, 1, points(job.mesh()).map(|p| p[0]).collect())).unwrap();
        follow(&mut job, 1, |p| vec![size * (0.5 + p[1])]);
        assert_oriented(&mut job);
        let across: Vec<[u32; 2]> =
            job.faces().unwrap().cells.iter().copied().filter(|cells| cells[1] != Adapter::GONE).collect();
        let mesh = job.mesh();
        let within = mesh.cells.iter().flat_map(|(_, cell, _)| {
            cell.iter().flat_map(|&a| cell.iter().filter(move |&&b| a < b).map(move |&b| [a, b]))
        });
        for pairs in [across, within.collect()] {
            let (found, rival) = (bandwidth(&pairs), cuthill_mckee(&pairs));
            assert!(2 * found <= 3 * rival, "{dim}D: {found} against {rival}");
        }
        assert!(points(mesh).zip(&job.fields()[0].values).all(|(p, x)| (p[0] - x).abs() < 1e-12));
        assert_eq!(
            [mesh.frozen_vertices[0], job.vertex_map().unwrap()[12]].map(|vertex| point(mesh, vertex)),
            [kept; 2]
        );
    }
}
