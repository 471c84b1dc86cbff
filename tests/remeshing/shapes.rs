//! Meshes and metrics to start from.

use std::collections::BTreeMap;

use riemesh::{Adapter, Field, Location, Mesh, Shape};

pub type Point = [f64; 3];

pub fn point(mesh: &Mesh, vertex: u32) -> Point {
    std::array::from_fn(|i| if i < mesh.dim { mesh.coordinates[vertex as usize * mesh.dim + i] } else { 0.0 })
}

pub fn points(mesh: &Mesh) -> impl Iterator<Item = Point> {
    (0..mesh.vertex_count() as u32).map(|vertex| point(mesh, vertex))
}

pub fn simplex(dim: usize) -> Shape {
    [Shape::Edge, Shape::Triangle, Shape::Tetrahedron][dim - 1]
}

/// Each face of the simplices, sorted, with the number of cells that have it.
pub fn faces(mesh: &Mesh) -> BTreeMap<Vec<u32>, usize> {
    let mut faces = BTreeMap::new();
    for (_, vertices, _) in mesh.cells.iter().filter(|cell| cell.0 == simplex(mesh.dim)) {
        for skipped in vertices {
            let mut face: Vec<u32> = vertices.iter().copied().filter(|vertex| vertex != skipped).collect();
            face.sort_unstable();
            *faces.entry(face).or_default() += 1;
        }
    }
    faces
}

/// The boxes of the unit square or cube, `n` a side, to which `region` gives a tag, cut into simplices. `tag` hears
/// each face's corners and whether it is on the boundary, and may list it.
pub fn boxes(
    dim: usize,
    n: usize,
    mut region: impl FnMut([usize; 3]) -> Option<i32>,
    mut tag: impl FnMut(&[Point], bool) -> Option<i32>,
) -> Mesh {
    let mut mesh = Mesh::new(dim, vec![]);
    let mut numbers = BTreeMap::new();
    let paths: &[&[usize]] = if dim == 2 {
        &[&[0, 1], &[1, 0]]
    } else {
        &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]]
    };
    for first in (0..n.pow(dim as u32)).map(|index| [index % n, index / n % n, index / n / n]) {
        let Some(region) = region(first) else { continue };
        for path in paths {
            let (mut corner, mut vertices) = (first, vec![]);
            for step in 0..=dim {
                let next = numbers.len() as u32;
                vertices.push(*numbers.entry(corner).or_insert_with(|| {
                    mesh.coordinates.extend(corner[..dim].iter().map(|&i| i as f64 / n as f64));
                    next
                }));
                corner[path[step % dim]] += 1;
            }
            mesh.cells.add(simplex(dim), &vertices, Some(&[region])).unwrap();
        }
    }
    for (face, cells) in faces(&mesh) {
        let corners: Vec<Point> = face.iter().map(|&vertex| point(&mesh, vertex)).collect();
        if let Some(tag) = tag(&corners, cells == 1) {
            mesh.facets.add(simplex(dim - 1), &face, Some(&[tag])).unwrap();
        }
    }
    mesh
}

/// 1, 2, 3, ... for a face on the side x=0, x=1, y=0, ...
pub fn side(corners: &[Point]) -> Option<i32> {
    let on = |side: &usize| corners.iter().all(|corner| corner[side / 2] == (side % 2) as f64);
    (0..2 * corners.len()).find(on).map(|side| side as i32 + 1)
}

pub fn grid(dim: usize, n: usize) -> Mesh {
    boxes(dim, n, |_| Some(1), |corners, _| side(corners))
}

pub fn mapped(mut mesh: Mesh, mut map: impl FnMut(Point) -> Point) -> Mesh {
    mesh.coordinates = points(&mesh).flat_map(|p| map(p).into_iter().take(mesh.dim)).collect();
    mesh
}

/// The unit disc or ball, with all its boundary vertices on the circle or sphere.
pub fn ball(dim: usize, n: usize) -> Mesh {
    mapped(boxes(dim, n, |_| Some(1), |_, open| open.then_some(1)), |p| {
        let p: Point =
            std::array::from_fn(
                |i| if i < dim { ((2.0 * p[i] - 1.0) * std::f64::consts::FRAC_PI_4).tan() } else { 0.0 },
            );
        let reach = p.iter().fold(0.0, |top, x| x.abs().max(top));
        p.map(|x| x * reach / radius(p).max(1e-300))
    })
}

pub fn radius(p: Point) -> f64 {
    p.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The components of the metric with these sizes along these axes.
pub fn tensor(dim: usize, sizes: Point, axes: [Point; 3]) -> Vec<f64> {
    let entry = |i: usize, j: usize| (0..dim).map(|k| axes[k][i] * axes[k][j] / (sizes[k] * sizes[k])).sum();
    (0..dim).flat_map(|j| (0..=j).map(move |i| entry(i, j))).collect()
}

/// The coordinate axes, turned about z.
pub fn turned(angle: f64) -> [Point; 3] {
    [[angle.cos(), angle.sin(), 0.0], [-angle.sin(), angle.cos(), 0.0], [0.0, 0.0, 1.0]]
}

pub fn adapter(mesh: Mesh, options: &[(&str, &str)]) -> Adapter {
    let mut adapter = Adapter::new();
    options.iter().for_each(|(name, value)| adapter.set_option(name, value).unwrap());
    adapter.set_mesh(mesh);
    adapter
}

pub fn set_metric(adapter: &mut Adapter, metric: impl FnMut(Point) -> Vec<f64>) {
    let values: Vec<f64> = points(adapter.mesh()).flat_map(metric).collect();
    adapter.set_metric(values.len() / adapter.mesh().vertex_count(), &values).unwrap();
}

/// Remeshes `passes` times, each with the metric evaluated anew, and leaves it set on the last mesh.
pub fn follow(adapter: &mut Adapter, passes: usize, metric: impl Fn(Point) -> Vec<f64>) {
    for _ in 0..passes {
        set_metric(adapter, &metric);
        adapter.remesh().unwrap();
    }
    set_metric(adapter, &metric);
}

pub fn set_field(adapter: &mut Adapter, function: impl Fn(Point) -> f64) {
    let values = points(adapter.mesh()).map(function).collect();
    adapter.set_field(Field::new("u", Location::Vertices, 1, values)).unwrap();
}

/// Quadrilaterals of the unit square, with no facets.
pub fn quadrilaterals(n: u32) -> Mesh {
    let at = |i: u32| [f64::from(i % (n + 1)) / f64::from(n), f64::from(i / (n + 1)) / f64::from(n)];
    let mut mesh = Mesh::new(2, (0..(n + 1) * (n + 1)).flat_map(at).collect());
    for first in (0..n * n).map(|cell| cell + cell / n) {
        mesh.cells.add(Shape::Quadrilateral, &[first, first + 1, first + n + 2, first + n + 1], None).unwrap();
    }
    mesh
}
