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
    pub(crate) annotations: Annotations,
    pub(crate) as_read: AsRead,
}

/// What a file says of a mesh's tags, or of the whole. It holds for every mesh that is made from this one.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Annotations {
    /// Pairs of boundaries that are images of each other.
    pub periodic: Vec<[i32; 2]>,
    /// The boundaries that overlap others, each with the tags that lie wholly in it.
    pub wider_boundaries: BTreeMap<i32, Vec<i32>>,
    /// The boundary conditions: numbers of a `.mapbc` file, or types of CGNS.
    pub conditions: BTreeMap<i32, String>,
    /// SU2's `AOA_OFFSET` and `AOS_OFFSET`, in degrees.
    pub angle_offsets: [f64; 2],
    /// Each region is a zone of an SU2 mesh.
    pub has_zones: bool,
}

/// How the vertices came from the nodes of a file. It holds for no other mesh.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct AsRead {
    /// For a 2D mesh from a plane in which z varies: the directions of its x and y in space, and the normal.
    pub axes: Option<[[f64; 3]; 3]>,
    /// The coordinates of all nodes, if the elements were of higher order; or empty.
    pub nodes: Vec<f64>,
    /// The node that each vertex is.
    pub corner_nodes: Vec<u32>,
    /// For each edge of each element: the number of its inner nodes, its two end nodes, and the inner ones.
    pub edges: Vec<u32>,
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

    /// Whether the mesh came from elements of higher order, and its vertices are still their corners.
    pub(crate) fn has_extra_nodes(&self) -> bool {
        let AsRead { nodes, corner_nodes, .. } = &self.as_read;
        let is_in_place =
            |(&node, point): (&u32, &[f64])| nodes.chunks_exact(self.dim).nth(node as usize) == Some(point);
        !nodes.is_empty()
            && corner_nodes.len() == self.vertex_count()
            && corner_nodes.iter().zip(self.coordinates.chunks_exact(self.dim)).all(is_in_place)
    }

    pub(crate) fn is_quadrilateral(&self) -> bool {
        self.cells.blocks().all(|block| block.0 == Shape::Quadrilateral)
    }
}
