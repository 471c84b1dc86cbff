//! Between meshes and fields of two or three dimensions, and files that always have three.

use super::context::Context;
use super::plane::flatten;
use crate::error::{Result, fail};
use crate::mesh::{Elements, Field, Mesh, Shape};

/// For each entry of a 3 by 3 matrix, row by row, its place among a symmetric tensor's components.
pub(super) const MATRIX: [usize; 9] = [0, 1, 3, 1, 2, 4, 3, 4, 5];

/// A mesh with no elements yet, from three coordinates a vertex and the highest dimension of any element.
pub(super) fn start(points: Vec<f64>, dim: usize, first_number: usize, context: &mut Context) -> Result<Mesh> {
    let mut mesh = Mesh { first_number, ..Mesh::new(3, points) };
    if let Some(at) = mesh.coordinates.iter().position(|value| !value.is_finite()) {
        fail!(Input, "vertex {}: {} is not a finite number", at / 3 + first_number, mesh.coordinates[at]);
    }
    match dim {
        _ if mesh.coordinates.is_empty() => fail!(Input, "the file ends without any vertex"),
        2 => flatten(&mut mesh, context)?,
        1 if context.settings.geometry_dim.is_some() => flatten(&mut mesh, context)?,
        3 => {}
        _ => fail!(Input, "the file ends without any cell of dimension 2 or 3"),
    }
    Ok(mesh)
}

/// The list in which elements of this shape belong.
#[inline]
pub(super) fn list_for(mesh: &mut Mesh, shape: Shape) -> &mut Elements {
    match mesh.dim - shape.dim() {
        0 => &mut mesh.cells,
        1 => &mut mesh.facets,
        _ => &mut mesh.ridges,
    }
}

/// The lists that a file holds: the cells, the facets, and in 3D the ridges.
pub(super) fn lists(mesh: &Mesh) -> Vec<&Elements> {
    [&mesh.cells, &mesh.facets, &mesh.ridges][..mesh.dim].to_vec()
}

/// Whether each vertex is in a cell.
pub(super) fn used_vertices(mesh: &Mesh) -> Vec<bool> {
    let mut used = vec![false; mesh.vertex_count()];
    mesh.cells.blocks().flat_map(|block| block.1).for_each(|&vertex| used[vertex as usize] = true);
    used
}

/// Makes corners of those `points` that are in a cell. The others, such as a circle's centre, are no part of the domain.
pub(super) fn set_corners(mesh: &mut Mesh, mut points: Vec<u32>) {
    if !points.is_empty() {
        let mut is_free = used_vertices(mesh);
        points.retain(|&vertex| std::mem::take(&mut is_free[vertex as usize]));
        mesh.corners = points;
    }
}

/// A vertex, with z = 0 in 2D.
#[inline]
pub(super) fn point(mesh: &Mesh, vertex: usize) -> [f64; 3] {
    std::array::from_fn(|axis| if axis < mesh.dim { mesh.coordinates[vertex * mesh.dim + axis] } else { 0.0 })
}

/// Whether a field is a metric by its name, which Mmg ends in `:metric`.
pub(super) fn is_metric(field: &Field) -> bool {
    field.name.rsplit(':').next().is_some_and(|name| name.eq_ignore_ascii_case("metric"))
}

/// Makes a symmetric tensor of a field of 3 by 3 matrices, if that loses nothing. A metric in 2D needs no zz.
pub(super) fn symmetrise(field: &mut Field, dim: usize) {
    let (matrices, is_metric) = (field.values.as_chunks::<9>().0, is_metric(field));
    let is_symmetric = |m: &[f64; 9]| {
        // A metric that another program multiplied out is symmetric only to within rounding.
        let noise = if is_metric { 1e-12 * (m[0] + m[4]).abs() } else { 0.0 };
        [(1, 3), (2, 6), (5, 7)].iter().all(|&(a, b)| (m[a] - m[b]).abs() <= noise)
            && (dim == 3 || m[2].abs() <= noise && m[5].abs() <= noise && (is_metric || m[8] == 0.0))
    };
    if field.components == 9 && matrices.iter().all(is_symmetric) {
        let entries = &[0, 1, 4, 2, 5, 8][..3 * dim - 3];
        field.values = matrices.iter().flat_map(|matrix| entries.iter().map(|&at| matrix[at])).collect();
        field.components = entries.len();
    }
}
