//! Parts of a mesh, as they go from rank to rank.

use super::{Adjacency, Elements, Field, Location, Mesh, NONE, rows_at};
use crate::comm::{Wire, wire};

wire!(Mesh {
    coordinates, global_numbers, cells, facets, ridges, corners, frozen_vertices, frozen_facets, frozen_cells;
    ..Mesh::default()
});
wire!(Field { name, location, components, values, whole_numbers; ..Field::new("", Location::Cells, 0, vec![]) });

impl Wire for Location {
    fn put(&self, bytes: &mut Vec<u8>) {
        (*self == Self::Cells).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        if bool::take(bytes) { Self::Cells } else { Self::Vertices }
    }
}

impl Mesh {
    /// A mesh with the same dimension and names, and no vertices.
    pub(crate) fn blank(&self) -> Self {
        let (region_names, boundary_names) = (self.region_names.clone(), self.boundary_names.clone());
        let (annotations, first_number) = (self.annotations.clone(), self.first_number);
        Self { region_names, boundary_names, annotations, first_number, ..Self::new(self.dim, vec![]) }
    }

    /// Some vertices and cells, both ascending, with the facets, ridges and lists that need no other vertex.
    /// `scratch` has [`NONE`] for each vertex, and is left so.
    pub(crate) fn extract(&self, vertices: &[u32], cells: &[u32], scratch: &mut [u32]) -> Self {
        let mut part = Self::new(self.dim, Vec::with_capacity(vertices.len() * self.dim));
        for (&vertex, place) in vertices.iter().zip(0..) {
            scratch[vertex as usize] = place;
            part.coordinates.extend_from_slice(&self.coordinates[vertex as usize * self.dim..][..self.dim]);
            part.global_numbers.push(self.global_numbers[vertex as usize]);
        }
        let is_here = |vertices: &[u32]| vertices.iter().all(|&vertex| scratch[vertex as usize] != NONE);
        let (facets, ridges) = (self.facets.those(is_here), self.ridges.those(is_here));
        part.cells = self.cells.chosen(cells).renumbered(scratch);
        part.facets = self.facets.chosen(&facets).renumbered(scratch);
        part.ridges = self.ridges.chosen(&ridges).renumbered(scratch);
        part.corners = places(&self.corners, vertices);
        part.frozen_vertices = places(&self.frozen_vertices, vertices);
        part.frozen_facets = places(&self.frozen_facets, &facets);
        part.frozen_cells = places(&self.frozen_cells, cells);
        vertices.iter().for_each(|&vertex| scratch[vertex as usize] = NONE);
        part
    }

    /// Whether one cell has all these vertices. `balls` has the cells at the first.
    pub(crate) fn joins(&self, balls: &Adjacency, vertices: &[u32]) -> bool {
        let has_all = |&cell: &u32| vertices.iter().all(|vertex| self.cells.at(cell as usize).1.contains(vertex));
        balls.of(vertices[0] as usize).iter().any(has_all)
    }
}

/// The places in `chosen`, which ascends, of those of `items` that are there.
fn places(items: &[u32], chosen: &[u32]) -> Vec<u32> {
    items.iter().filter_map(|item| Some(chosen.binary_search(item).ok()? as u32)).collect()
}

impl Elements {
    /// The numbers of the elements whose vertices pass a test.
    pub(crate) fn those(&self, test: impl Fn(&[u32]) -> bool) -> Vec<u32> {
        self.iter().zip(0..).filter(|(element, _)| test(element.1)).map(|found| found.1).collect()
    }

    pub(crate) fn chosen(&self, numbers: &[u32]) -> Self {
        if let Some((shape, vertices, tags)) = self.only_block() {
            let width = shape.vertex_count();
            return Self::uniform(shape, rows_at(vertices, width, numbers), rows_at(tags, 1, numbers));
        }
        let mut chosen = Self::default();
        chosen.reserve(numbers.len(), self.blocks().next().map_or(0, |block| block.0.vertex_count()));
        for (shape, vertices, tag) in numbers.iter().map(|&number| self.at(number as usize)) {
            chosen.push(shape, vertices, tag);
        }
        chosen
    }
}
