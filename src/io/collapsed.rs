//! Cells that a file describes as something else: a hexahedron with repeated vertices, or a list of faces.

use super::context::Context;
use crate::mesh::{Elements, Mesh, NONE, Shape};

/// The shape and the corners of the solid that has these faces, if it is one of ours. It faces out if the faces do.
pub(super) fn solid(faces: &[Vec<u32>]) -> Option<(Shape, Vec<u32>)> {
    let count = |corners: usize| faces.iter().filter(|face| face.len() == corners).count();
    let (shape, base_corners) = match (faces.len(), count(3), count(4)) {
        (4, 4, 0) => (Shape::Tetrahedron, 3),
        (5, 4, 1) => (Shape::Pyramid, 4),
        (5, 2, 3) => (Shape::Prism, 3),
        (6, 0, 6) => (Shape::Hexahedron, 4),
        _ => return None,
    };
    let base: Vec<u32> = faces.iter().find(|face| face.len() == base_corners)?.iter().rev().copied().collect();
    let edges = || faces.iter().flat_map(|face| (0..face.len()).map(|at| [face[at], face[(at + 1) % face.len()]]));
    let above = |&vertex: &u32| {
        edges().flat_map(|[a, b]| [[a, b], [b, a]]).find(|[a, b]| *a == vertex && !base.contains(b)).map(|edge| edge[1])
    };
    let top: Option<Vec<u32>> = base.iter().take(shape.vertex_count() - base_corners).map(above).collect();
    let corners = [base, top?].concat();
    let is_whole = !has_repeats(&corners) && faces.iter().flatten().all(|vertex| corners.contains(vertex));
    is_whole.then_some((shape, corners))
}

/// The shape of an edge or a polygon with so many corners.
pub(super) fn flat_shape(corners: usize) -> Option<Shape> {
    [Shape::Edge, Shape::Triangle, Shape::Quadrilateral].into_iter().find(|shape| shape.vertex_count() == corners)
}

#[inline]
fn has_repeats(corners: &[u32]) -> bool {
    (1..corners.len()).any(|at| corners[..at].contains(&corners[at]))
}

/// A polygon without the edges that have no length.
fn ring(corners: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut ring: Vec<u32> = corners.collect();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    ring
}

/// What is left of an element that is no simplex, and that has a vertex twice.
fn remainder(shape: Shape, corners: &[u32]) -> Option<(Shape, Vec<u32>)> {
    if shape == Shape::Quadrilateral {
        return Some((Shape::Triangle, ring(corners.iter().copied()))).filter(|(_, ring)| ring.len() == 3);
    }
    let faces = shape.faces().map(|face| ring(face.iter().map(|&corner| corners[corner])));
    solid(&faces.filter(|face| face.len() > 2).collect::<Vec<_>>())
}

/// Gives each collapsed cell and facet its true shape. Quadrilateral facets that have shrunk to a line are dropped. A
/// cell that is no shape of ours stays, for the check to name.
pub(super) fn mend(mesh: &mut Mesh, context: &mut Context) {
    let has_any = |list: &Elements| {
        let mut blocks = list.blocks().filter(|block| !block.0.is_simplex());
        blocks.any(|(shape, vertices, _)| vertices.chunks_exact(shape.vertex_count()).any(has_repeats))
    };
    let is_collapsed = |shape: Shape, corners: &[u32]| !shape.is_simplex() && has_repeats(corners);
    if has_any(&mesh.cells) {
        let (mut cells, mut count) = (Elements::default(), 0);
        for (shape, corners, tag) in mesh.cells.iter() {
            match is_collapsed(shape, corners).then(|| remainder(shape, corners)).flatten() {
                Some((shape, corners)) => {
                    cells.push(shape, &corners, tag);
                    count += 1;
                }
                None => cells.push(shape, corners, tag),
            }
        }
        mesh.cells = cells;
        if count > 0 {
            context.warn(format!(
                "{count} cells have repeated vertices, and are read as the simpler shapes that they are"
            ));
        }
    }
    if has_any(&mesh.facets) {
        let (mut facets, mut places) = (Elements::default(), Vec::new());
        for (shape, corners, tag) in mesh.facets.iter() {
            let before = facets.len();
            if !is_collapsed(shape, corners) {
                facets.push(shape, corners, tag);
            } else if let Some((shape, corners)) = remainder(shape, corners) {
                facets.push(shape, &corners, tag);
            }
            places.push(if facets.len() > before { before as u32 } else { NONE });
        }
        mesh.facets = facets;
        mesh.frozen_facets.iter_mut().for_each(|facet| *facet = places[*facet as usize]);
        mesh.frozen_facets.retain(|&facet| facet != NONE);
    }
}
