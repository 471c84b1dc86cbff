//! Elements of higher order. The mesh is made of their corners, and the nodes on their edges give the boundary its shape.

use std::mem::take;

use super::context::Context;
use crate::mesh::{Field, Location, Mesh, NONE, Shape};

/// The edges of a shape, in the order in which a format lists their nodes.
pub(super) type Edges = &'static [[u8; 2]];

/// The order of the edges in CGNS. Other formats agree with it for some shapes.
pub(super) fn usual_edges(shape: Shape) -> Edges {
    match shape {
        Shape::Edge => &[[0, 1]],
        Shape::Triangle => &[[0, 1], [1, 2], [2, 0]],
        Shape::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
        Shape::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        Shape::Pyramid => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
        Shape::Prism => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 4], [2, 5], [3, 4], [4, 5], [5, 3]],
        Shape::Hexahedron => {
            &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 5], [2, 6], [3, 7], [4, 5], [5, 6], [6, 7], [7, 4]]
        }
    }
}

/// The highest order that is read.
pub(super) const HIGHEST_ORDER: usize = 10;

/// A shape and its polynomial order.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct ElementType {
    pub shape: Shape,
    pub order: usize,
    /// The number of nodes. The corners come first, and then the nodes of each edge.
    pub nodes: usize,
}

impl ElementType {
    /// With nodes on the faces and inside too.
    pub fn complete(shape: Shape, order: usize) -> Self {
        let n = order + 1;
        let nodes = match shape {
            Shape::Edge => n,
            Shape::Triangle => n * (n + 1) / 2,
            Shape::Quadrilateral => n * n,
            Shape::Tetrahedron => n * (n + 1) * (n + 2) / 6,
            Shape::Pyramid => n * (n + 1) * (2 * n + 1) / 6,
            Shape::Prism => n * n * (n + 1) / 2,
            Shape::Hexahedron => n * n * n,
        };
        Self { shape, order, nodes }
    }

    /// With nodes on the edges only.
    pub fn serendipity(shape: Shape, order: usize) -> Self {
        Self { shape, order, nodes: shape.vertex_count() + usual_edges(shape).len() * (order - 1) }
    }
}

/// What the elements of a file have besides their corners.
#[derive(Default)]
pub(super) struct ExtraNodes {
    /// The highest order of any element, if that is above 1.
    order: usize,
    /// As in [`Mesh::as_read`].
    edges: Vec<u32>,
}

impl ExtraNodes {
    /// Notes an element whose nodes are its corners and then those of `edges`. With no edges, it adds nothing to the shape.
    #[inline]
    pub fn add(&mut self, kind: ElementType, edges: Edges, nodes: &[u32]) {
        if kind.order > 1 {
            self.order = self.order.max(kind.order);
            for (ends, inner) in edges.iter().zip(nodes[kind.shape.vertex_count()..].chunks_exact(kind.order - 1)) {
                self.edges.extend([inner.len() as u32, nodes[usize::from(ends[0])], nodes[usize::from(ends[1])]]);
                self.edges.extend_from_slice(inner);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.order < 2
    }

    /// Adds those of another part, whose nodes now have other numbers.
    pub fn append(&mut self, other: Self, number: impl Fn(u32) -> u32) {
        self.order = self.order.max(other.order);
        let mut rest = &other.edges[..];
        while let Some((&count, tail)) = rest.split_first() {
            let nodes;
            (nodes, rest) = tail.split_at(2 + count as usize);
            self.edges.extend([count].into_iter().chain(nodes.iter().map(|&node| number(node))));
        }
    }

    /// Drops the nodes that are no corner from a mesh whose numbers have been checked, and from its fields.
    pub fn keep_corners(self, mesh: &mut Mesh, fields: &mut [Field], context: &mut Context) {
        if self.is_empty() {
            return;
        }
        let mut numbers = vec![NONE; mesh.vertex_count()];
        let blocks = [&mesh.cells, &mesh.facets, &mesh.ridges].into_iter().flat_map(|list| list.blocks());
        blocks.flat_map(|block| block.1).for_each(|&vertex| numbers[vertex as usize] = 0);
        let kept: Vec<u32> = (0..numbers.len() as u32).filter(|&node| numbers[node as usize] != NONE).collect();
        kept.iter().zip(0..).for_each(|(&node, vertex)| numbers[node as usize] = vertex);
        for list in [&mut mesh.cells, &mut mesh.facets, &mut mesh.ridges] {
            *list = take(list).renumbered(&numbers);
        }
        for list in [&mut mesh.corners, &mut mesh.frozen_vertices] {
            *list = list.iter().map(|&node| numbers[node as usize]).filter(|&vertex| vertex != NONE).collect();
        }
        let use_of_others =
            match self.edges.is_empty() || context.settings.geometry_dim.is_some() && !mesh.cells.is_empty() {
                true => "the others are not used",
                false => "the others give the boundary its shape in a remesh, and are not written",
            };
        context.warn(format!(
            "the cells are of order {}: their {} corners are the vertices, of {} nodes; {use_of_others}",
            self.order,
            kept.len(),
            numbers.len()
        ));
        mesh.as_read.nodes = take(&mut mesh.coordinates);
        mesh.coordinates = rows(&mesh.as_read.nodes, mesh.dim, &kept);
        (mesh.as_read.corner_nodes, mesh.as_read.edges) = (kept, self.edges);
        at_corners(fields, mesh);
    }
}

fn rows(values: &[f64], width: usize, kept: &[u32]) -> Vec<f64> {
    kept.iter().flat_map(|&row| &values[row as usize * width..][..width]).copied().collect()
}

/// The mesh with all the nodes of its file as vertices, if it came from elements of higher order.
pub(super) fn with_all_nodes(mesh: &Mesh) -> Option<Mesh> {
    mesh.has_extra_nodes().then(|| {
        let mut whole = Mesh { first_number: mesh.first_number, ..Mesh::new(mesh.dim, mesh.as_read.nodes.clone()) };
        whole.cells = mesh.cells.clone().renumbered(&mesh.as_read.corner_nodes);
        whole.as_read.axes = mesh.as_read.axes;
        whole
    })
}

/// Reduces fields at all the nodes of the mesh's file to its vertices.
pub(super) fn at_corners(fields: &mut [Field], mesh: &Mesh) {
    for field in fields.iter_mut().filter(|field| field.location == Location::Vertices) {
        field.values = rows(&field.values, field.components, &mesh.as_read.corner_nodes);
    }
}
