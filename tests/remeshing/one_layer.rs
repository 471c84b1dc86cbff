//! Meshes that are one layer thick.

use riemesh::{Adapter, ErrorKind, Location, Mesh, Shape, Size};

use crate::carrying::sampled;
use crate::shapes::{Point, adapter, ball, grid, mapped, points, quadrilaterals, radius};
use crate::volumes::{assert_faces_close_the_cells, assert_oriented};

const THICKNESS: f64 = 0.01;

/// The back has the tag 8, and the front 9.
fn extruded(flat: &Mesh) -> Mesh {
    let count = flat.vertex_count() as u32;
    let level = |z: f64| points(flat).flat_map(move |p| [p[0], p[1], z]);
    let mut mesh = Mesh::new(3, level(0.0).chain(level(THICKNESS)).collect());
    for (shape, back, region) in flat.cells.iter() {
        let front: Vec<u32> = back.iter().map(|vertex| vertex + count).collect();
        let (solid, corners) =
            (if shape == Shape::Triangle { Shape::Prism } else { Shape::Hexahedron }, [back, &front].concat());
        mesh.cells.add(solid, &corners, Some(&[region])).unwrap();
        mesh.facets.add(shape, &corners, Some(&[8, 9])).unwrap();
    }
    for (_, ends, tag) in flat.facets.iter() {
        mesh.facets
            .add(Shape::Quadrilateral, &[ends[0], ends[1], ends[1] + count, ends[0] + count], Some(&[tag]))
            .unwrap();
    }
    mesh
}

fn front(p: Point) -> [f64; 1] {
    [(20.0 * (p[1] - 0.3 * p[0] - 0.2)).tanh()]
}

#[test]
fn a_layer_adapts_as_its_section_does_in_any_plane() {
    let (sin, cos) = 0.7_f64.sin_cos();
    let turn = move |[x, y, z]: Point| [x, cos * y - sin * z, sin * y + cos * z];
    let back = move |[x, y, z]: Point| [x, cos * y + sin * z, cos * z - sin * y];
    let swap = |[x, y, z]: Point| [x, z, y];
    let frames: [[&dyn Fn(Point) -> Point; 2]; 3] = [[&|p| p, &|p| p], [&swap, &swap], [&turn, &back]];
    let mut flat = adapter(ball(2, 8), &[]);
    for _ in 0..3 {
        flat.set_field(sampled("u", flat.mesh(), Location::Cells, front)).unwrap();
        flat.compute_metric("u", Size::Vertices(600)).and_then(|()| flat.remesh()).unwrap();
    }
    for [to, from] in frames {
        let mut job = adapter(mapped(extruded(&ball(2, 8)), to), &[]);
        let linear = |p: Point| to([1.0 + from(p)[1], 2.0 * from(p)[0], 0.0]);
        job.set_field(sampled("velocity", job.mesh(), Location::Vertices, linear)).unwrap();
        job.set_field(sampled("position", job.mesh(), Location::Vertices, |p| p)).unwrap();
        for _ in 0..3 {
            job.set_field(sampled("u", job.mesh(), Location::Cells, |p| front(from(p)))).unwrap();
            job.compute_metric("u", Size::Vertices(1200)).unwrap();
            assert!((job.figure("predicted_vertices").unwrap() / 1200.0 - 1.0).abs() < 0.02);
            assert_eq!(job.metric().unwrap().values.len(), 6 * job.mesh().vertex_count());
            job.remesh().unwrap();
        }
        assert_eq!(job.warnings(), flat.warnings());
        assert_faces_close_the_cells(&mut job);
        assert_oriented(&mut job);
        let mesh = job.mesh();
        assert!(mesh.cells.iter().all(|cell| cell.0 == Shape::Prism) && mesh.vertex_count().abs_diff(1200) < 25);
        for (_, facet, tag) in mesh.facets.iter() {
            let is_placed = |[x, y, z]: Point| match tag {
                8 | 9 => (z - THICKNESS * f64::from(tag - 8)).abs() < 1e-14,
                _ => (radius([x, y, 0.0]) - 1.0).abs() < 1e-4,
            };
            assert!(facet.iter().all(|&vertex| is_placed(from(crate::shapes::point(mesh, vertex)))));
        }
        for exact in [
            sampled("velocity", mesh, Location::Vertices, linear),
            sampled("position", mesh, Location::Vertices, |p| p),
        ] {
            let found = job.field(&exact.name).unwrap();
            assert!(found.components == 3 && found.values.iter().zip(&exact.values).all(|(a, b)| (a - b).abs() < 1e-9));
        }
        for name in ["estimate", "unit_edges", "mean_quality"] {
            assert!((job.figure(name).unwrap() / flat.figure(name).unwrap() - 1.0).abs() < 0.1, "{name}");
        }
    }
}

#[test]
fn a_layer_gets_wall_layers_of_hexahedra_and_follows_a_given_metric() {
    let mut job = adapter(extruded(&grid(2, 4)), &[("walls", "3"), ("wall-height", "1e-3"), ("layers", "hybrid")]);
    job.set_metric(1, &vec![0.05; job.mesh().vertex_count()]).unwrap();
    let corner = points(job.mesh()).position(|p| p == [1.0, 1.0, THICKNESS]).unwrap();
    job.remesh().unwrap();
    assert_oriented(&mut job);
    assert_eq!(crate::shapes::point(job.mesh(), job.vertex_map().unwrap()[corner]), [1.0, 1.0, THICKNESS]);
    assert!(
        [Shape::Hexahedron, Shape::Prism].iter().all(|&shape| job
            .mesh()
            .cells
            .iter()
            .filter(|cell| cell.0 == shape)
            .count()
            > 200)
    );
    assert!((job.figure("min_height").unwrap() / 1e-3 - 1.0).abs() < 1e-6 && job.figure("dimension").unwrap() == 3.0);
    // The metric that came with the new mesh is replaced by the host's.
    job.set_option("wall-height", "off").unwrap();
    job.set_option("one-layer", "on").and_then(|()| job.set_option("split", true)).unwrap();
    job.set_metric(1, &vec![0.25; job.mesh().vertex_count()]).and_then(|()| job.remesh()).unwrap();
    assert!(job.mesh().cells.len() < 60 && job.mesh().cells.iter().all(|cell| cell.0 == Shape::Prism));
}

#[test]
fn other_meshes_and_the_option_split_keep_a_mesh_in_3d() {
    let remeshed = |mesh: Mesh, options: &[(&str, &str)]| {
        let mut job: Adapter = adapter(mesh, options);
        job.set_metric(1, &vec![0.3; job.mesh().vertex_count()])
            .and_then(|()| job.remesh())
            .map(|()| job.mesh().cells.iter().next().unwrap().0)
    };
    let layer = mapped(extruded(&quadrilaterals(3)), |[x, y, z]| [x, y, 30.0 * z]);
    let wedge = mapped(layer.clone(), |[x, y, z]| [x, y, z * (1.0 + x)]);
    assert_eq!(remeshed(layer.clone(), &[]).unwrap(), Shape::Prism);
    assert_eq!(remeshed(layer.clone(), &[("split", "on")]).unwrap(), Shape::Tetrahedron);
    assert_eq!(remeshed(layer, &[("one-layer", "no")]).unwrap(), Shape::Tetrahedron);
    assert_eq!(remeshed(wedge.clone(), &[]).unwrap(), Shape::Tetrahedron);
    assert_eq!(remeshed(wedge, &[("one-layer", "on")]).unwrap_err().kind(), ErrorKind::Input);
}
