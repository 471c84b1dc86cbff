//! Meshes for tests.

use super::patterns::{CUBE, quadrilaterals};
use super::{Mesh, Shape, Simplices};
use crate::comm::Team;

/// The unit square or cube in simplices, `n` boxes a side, region 1. Sides x=0, x=1, y=0, ... have tags 1, 2, 3, ...
/// The last coordinate runs fastest.
pub(crate) fn grid(dim: usize, n: usize) -> Mesh {
    let (mut mesh, steps, firsts) = lattice(dim, n);
    let paths: &[&[usize]] = if dim == 2 {
        &[&[0, 1], &[1, 0]]
    } else {
        &[&[0, 1, 2], &[0, 2, 1], &[1, 2, 0], &[1, 0, 2], &[2, 0, 1], &[2, 1, 0]]
    };
    for first in firsts {
        for (index, path) in paths.iter().enumerate() {
            let mut cell = [first; 4];
            for (i, &axis) in path.iter().enumerate() {
                cell[i + 1] = cell[i] + steps[axis];
            }
            cell.swap(0, index % 2);
            mesh.cells.push(Shape::simplex(dim), &cell[..=dim], 1);
        }
    }
    let facets = if dim == 2 { checked::<2>(&mesh).facets } else { checked::<3>(&mesh).facets };
    for facet in facets {
        let vertices = &facet.vertices[..dim];
        let on =
            |side: &usize| vertices.iter().all(|&v| mesh.coordinates[v as usize * dim + side / 2] == (side % 2) as f64);
        let side = (0..2 * dim).find(on).unwrap();
        mesh.facets.push(Shape::simplex(dim - 1), vertices, side as i32 + 1);
    }
    mesh
}

/// The vertices of [`grid`], in quadrilaterals or hexahedra, with no facets listed.
pub(crate) fn boxes(dim: usize, n: usize) -> Mesh {
    let (mut mesh, steps, firsts) = lattice(dim, n);
    for first in firsts {
        let cell = CUBE.map(|corner| first + (0..dim).map(|axis| corner[axis] as u32 * steps[axis]).sum::<u32>());
        mesh.cells.push(if dim == 2 { Shape::Quadrilateral } else { Shape::Hexahedron }, &cell[..1 << dim], 1);
    }
    mesh
}

/// The unit cube in columns of hexahedra, of prisms, and of pyramids round a vertex in each box.
pub(crate) fn hybrid(n: usize) -> Mesh {
    let mut mesh = Mesh::new(3, boxes(3, n).coordinates);
    for (index, (shape, v, _)) in boxes(3, n).cells.iter().enumerate() {
        match index / n % 3 {
            0 => mesh.cells.push(shape, v, 1),
            1 => mesh
                .cells
                .add(Shape::Prism, &[0, 1, 2, 4, 5, 6, 0, 2, 3, 4, 6, 7].map(|i| v[i]), Some(&[1; 2]))
                .unwrap(),
            _ => {
                let (apex, low) = (mesh.vertex_count() as u32, 3 * v[0] as usize);
                mesh.coordinates.extend([0, 1, 2].map(|axis| mesh.coordinates[low + axis] + 0.5 / n as f64));
                for &[a, b, c, d] in quadrilaterals(shape) {
                    mesh.cells.push(Shape::Pyramid, &[v[a], v[b], v[c], v[d], apex], 1);
                }
            }
        }
    }
    mesh
}

/// The mesh with `change` made to each vertex.
pub(crate) fn moved(mut mesh: Mesh, change: impl Fn(&mut [f64])) -> Mesh {
    mesh.coordinates.chunks_mut(mesh.dim).for_each(change);
    mesh
}

/// The simplices of a mesh that must be valid.
pub(crate) fn checked<const D: usize>(mesh: &Mesh) -> Simplices<D> {
    Simplices::new(mesh, Team::default()).unwrap()
}

/// Moves each vertex of a [`grid`] or of [`boxes`] by up to `reach` along each axis, within the sides that it is on.
pub(crate) fn shaken(mut mesh: Mesh, reach: f64, seed: u64) -> Mesh {
    let mut rng = fastrand::Rng::with_seed(seed);
    for x in mesh.coordinates.iter_mut().filter(|x| **x != 0.0 && **x != 1.0) {
        *x += reach * (2.0 * rng.f64() - 1.0);
    }
    mesh
}

/// The vertices, the step in their numbers along each axis, and the lowest vertex of each box.
fn lattice(dim: usize, n: usize) -> (Mesh, Vec<u32>, Vec<u32>) {
    let steps: Vec<u32> = (0..dim as u32).rev().map(|power| (n as u32 + 1).pow(power)).collect();
    let place = |vertex: u32| steps.iter().map(move |step| (vertex / step) as usize % (n + 1));
    let vertices = 0..steps[0] * (n as u32 + 1);
    let mesh = Mesh::new(dim, vertices.clone().flat_map(place).map(|i| i as f64 / n as f64).collect());
    let firsts = vertices.filter(|&vertex| place(vertex).all(|i| i < n)).collect();
    (mesh, steps, firsts)
}
