//! Refinement by halves.

use std::f64::consts::TAU;

use riemesh::{Adapter, Field, Location, Mesh, Shape};

use crate::shapes::{grid, mapped, quadrilaterals};

fn refined(mesh: Mesh, times: usize) -> Adapter {
    let mut adapter = Adapter::new();
    let position = Field::new("position", Location::Vertices, mesh.dim, mesh.coordinates.clone());
    adapter.set_mesh(mesh);
    adapter.set_field(position).unwrap();
    (0..times).for_each(|_| adapter.refine().unwrap());
    adapter.check().unwrap();
    adapter
}

/// Eight quadrilaterals a quarter, between the unit circle and one of this radius.
fn ring(outer: f64) -> Mesh {
    let point = |at: u32, radius: f64| [f64::cos, f64::sin].map(|part| radius * part(TAU * f64::from(at) / 32.0));
    let mut mesh = Mesh::new(2, (0..32).flat_map(|at| [point(at, 1.0), point(at, outer)]).flatten().collect());
    (0..32)
        .for_each(|at| mesh.cells.add(Shape::Quadrilateral, &[0, 1, 3, 2].map(|k| (2 * at + k) % 64), None).unwrap());
    mesh
}

#[test]
fn a_grid_becomes_the_finer_grid() {
    for (coarse, fine) in [(grid(2, 2), grid(2, 8)), (quadrilaterals(2), quadrilaterals(8)), (grid(3, 1), grid(3, 4))] {
        let mut adapter = refined(coarse.clone(), 2);
        let counts = |mesh: &Mesh| (mesh.vertex_count(), mesh.cells.len(), mesh.facets.len());
        assert_eq!(counts(adapter.mesh()), counts(&fine));
        assert!(adapter.mesh().coordinates.starts_with(&coarse.coordinates));
        assert!(adapter.fields()[0].values.iter().zip(&adapter.mesh().coordinates).all(|(a, b)| (a - b).abs() < 1e-12));
        assert!((adapter.figure("volume").unwrap() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn stretched_tetrahedra_keep_their_shape() {
    let aspect = |times| refined(mapped(grid(3, 1), |[x, y, z]| [x, 0.01 * y, z]), times).figure("max_aspect").unwrap();
    assert!((aspect(3) / aspect(0) - 1.0).abs() < 1e-6);
}

#[test]
fn new_vertices_follow_a_curve_unless_a_cell_would_fold() {
    let area = refined(ring(2.0), 2).figure("volume").unwrap();
    assert!((area / (1.5 * TAU) - 1.0).abs() < 5e-4, "{area}");
    assert_eq!(refined(ring(1.0001), 2).mesh().cells.len(), 512);
}
