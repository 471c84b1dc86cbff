//! The faces of the host's cells, with the cells on their two sides: what a finite-volume solver loops over.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::patterns::quadrilaterals;
use super::{Elements, Mesh, NONE, Shape, Simplices};
use crate::sort;
use crate::tensor::simplex;

/// Every face of a mesh, once. In 2D the faces are edges.
///
/// The faces between two cells come first, ordered by their first cell and then by their second, which has the higher
/// number. The faces on the boundary follow, ordered by their tag and then by their cell.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Faces {
    /// The vertices of each face, and the tag of the facet there, or 0.
    ///
    /// The normal points out of the first cell. In 2D that cell is on the left of the edge, and in 3D the vertices run
    /// anticlockwise as seen from the second cell.
    pub elements: Elements,
    /// The two cells of each face. On the boundary the second is [`Adapter::GONE`](crate::Adapter::GONE).
    pub cells: Vec<[u32; 2]>,
    /// For each of the mesh's facets, the cell that it bounds. For a facet between two cells, it is the one that the
    /// facet's normal points out of.
    pub facet_cells: Vec<u32>,
}

/// A face as one cell sees it.
#[derive(Clone, Copy)]
struct Side {
    cells: [u32; 2],
    /// Places that it does not need hold [`NONE`].
    vertices: [u32; 4],
    tag: i32,
}

fn sorted<const N: usize>(vertices: &[u32]) -> [u32; N] {
    let mut key = from_fn(|corner| vertices.get(corner).copied().unwrap_or(NONE));
    key.sort_unstable();
    key
}

impl Faces {
    pub(crate) fn new<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> Self {
        let tags: FxHashMap<[u32; 3], i32> =
            simplices.facets.iter().map(|facet| (sorted(&facet.vertices), facet.tag)).collect();
        let has_inner_tags = simplices.facets.iter().any(|facet| facet.cells[1] != NONE && facet.tag != 0);
        let (mut faces, mut on_boundary, mut sides) = (Self::default(), Vec::new(), Vec::new());
        for (part, corners) in simplices.cells.iter().enumerate() {
            let cell = simplices.parent(part) as u32;
            for (corner, &across) in simplices.neighbours[part][..=D].iter().enumerate() {
                let other = if across == NONE { NONE } else { simplices.parent(across as usize) as u32 };
                if other > cell {
                    let [a, b, c] = simplex::face::<D>(corner).map(|i| corners[i]);
                    let tag = (other == NONE || has_inner_tags).then(|| tags.get(&sorted(&[a, b, c]))).flatten();
                    sides.push(Side {
                        cells: [cell, other],
                        vertices: [a, b, c, NONE],
                        tag: tag.copied().unwrap_or(0),
                    });
                }
            }
            if part + 1 == simplices.cells.len() || simplices.parent(part + 1) != cell as usize {
                sides.sort_unstable_by_key(|side| (side.cells[1], side.vertices));
                join_halves(mesh, cell, &mut sides);
                for side in sides.drain(..) {
                    if side.cells[1] == NONE { on_boundary.push(side) } else { faces.push(side) }
                }
            }
        }
        sort::by_key(&mut on_boundary, |side| side.tag);
        on_boundary.into_iter().for_each(|side| faces.push(side));
        faces.facet_cells = facet_cells(mesh, simplices);
        faces
    }

    fn push(&mut self, Side { cells, vertices, tag }: Side) {
        let count = vertices.iter().filter(|&&vertex| vertex != NONE).count();
        self.elements.push([Shape::Edge, Shape::Triangle, Shape::Quadrilateral][count - 2], &vertices[..count], tag);
        self.cells.push(cells);
    }
}

/// Replaces the two triangles that make a quadrilateral face of `cell` by that face, if they meet the same cell.
fn join_halves(mesh: &Mesh, cell: u32, sides: &mut Vec<Side>) {
    let (shape, corners, _) = mesh.cells.at(cell as usize);
    for face in quadrilaterals(shape).iter().map(|face| face.map(|corner| corners[corner])) {
        let place = |vertex: u32| face.iter().position(|&own| own == vertex);
        let is_half =
            |&at: &usize| sides[at].vertices[3] == NONE && sides[at].vertices[..3].iter().all(|&v| place(v).is_some());
        let mut halves = (0..sides.len()).filter(is_half);
        let Some((first, second)) = halves.next().zip(halves.next()).filter(|&(a, b)| sides[a].cells == sides[b].cells)
        else {
            continue;
        };
        // The cell may be given as its mirror image, so the triangle tells which way round is outwards.
        let [a, b, c] = from_fn(|corner| place(sides[first].vertices[corner]).unwrap_or(0));
        let is_outward = (b + 4 - a) % 4 < (c + 4 - a) % 4;
        sides[first].vertices = if is_outward { face } else { [face[0], face[3], face[2], face[1]] };
        sides.remove(second);
    }
}

fn facet_cells<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> Vec<u32> {
    // A facet that the host lists twice is among the simplices' facets only once.
    let listed = simplices.facets.iter().filter(|facet| facet.source != NONE);
    let cells: FxHashMap<[u32; 4], u32> = listed
        .map(|facet| {
            (sorted(mesh.facets.at(facet.source as usize).1), simplices.parent(facet.cells[0] as usize) as u32)
        })
        .collect();
    mesh.facets.iter().map(|(_, vertices, _)| cells.get(&sorted(vertices)).copied().unwrap_or(NONE)).collect()
}
