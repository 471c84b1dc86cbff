//! A mesh as a host or a file gives it.

use std::collections::BTreeMap;

use super::elements::{Elements, Shape};

/// A mesh in the host's own order. Nothing in it is trusted until it has been checked.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// 2 or 3.
    pub dim: usize,
    /// `x0 y0 x1 y1 ...`, with `z` in 3D.
    pub coordinates: Vec<f64>,
    /// In one rank's part of a distributed mesh, each vertex's number in the whole; else empty. Any distinct numbers
    /// below 2^63 will do, and messages call vertices by them.
    pub global_numbers: Vec<u64>,
    /// The cells, in either orientation. A cell's tag is its region.
    pub cells: Elements,
    /// Tagged facets on the boundary or inside. Boundary facets that are not listed are found, and get the tag 0.
    pub facets: Elements,
    /// In 3D, edges that are features whatever the angle there.
    pub ridges: Elements,
    /// Vertices that are corners whatever the angle there.
    pub corners: Vec<u32>,
    /// Vertices that remeshing must keep where they are.
    pub frozen_vertices: Vec<u32>,
    /// Facets, by their place in `facets`, that remeshing must keep as they are.
    pub frozen_facets: Vec<u32>,
    /// Cells, by their place in `cells`, that remeshing must keep as they are.
    pub frozen_cells: Vec<u32>,
    /// Names of cell tags.
    pub region_names: BTreeMap<i32, String>,
    /// Names of facet tags.
    pub boundary_names: BTreeMap<i32, String>,
    /// The number by which messages call the first vertex, cell or facet, and the first of the global numbers that a
    /// remesh gives. Other stored numbers always count from 0.
    pub first_number: usize,
}

impl Mesh {
    /// A mesh with these vertices and no cells yet.
    pub fn new(dim: usize, coordinates: Vec<f64>) -> Self {
        Self { dim, coordinates, ..Self::default() }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.coordinates.len().checked_div(self.dim).unwrap_or(0)
    }

    /// The number by which messages call a vertex.
    pub(crate) fn number(&self, vertex: usize) -> u64 {
        self.global_numbers.get(vertex).copied().unwrap_or((vertex + self.first_number) as u64)
    }

    pub(crate) fn is_quadrilateral(&self) -> bool {
        self.cells.blocks().all(|block| block.0 == Shape::Quadrilateral)
    }
}
