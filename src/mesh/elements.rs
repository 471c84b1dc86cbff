//! Lists of cells or facets.

use std::sync::Arc;

use crate::comm::{Wire, before_growth, wire};
use crate::error::{Result, fail};

/// The shape of a cell or a facet. Vertices come in VTK's order, or its mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Shape {
    /// Two vertices.
    Edge,
    /// Three vertices.
    Triangle,
    /// Four vertices, in order round it.
    Quadrilateral,
    /// Four vertices.
    Tetrahedron,
    /// Four vertices round the base, then the apex.
    Pyramid,
    /// One triangle, then the other in the same order.
    Prism,
    /// Four vertices round one face, then the opposite face in the same order.
    Hexahedron,
}

impl Shape {
    /// The number of vertices.
    pub const fn vertex_count(self) -> usize {
        match self {
            Self::Edge => 2,
            Self::Triangle => 3,
            Self::Quadrilateral | Self::Tetrahedron => 4,
            Self::Pyramid => 5,
            Self::Prism => 6,
            Self::Hexahedron => 8,
        }
    }

    /// 1 for an edge, 2 for a polygon, 3 for a solid.
    pub const fn dim(self) -> usize {
        match self {
            Self::Edge => 1,
            Self::Triangle | Self::Quadrilateral => 2,
            _ => 3,
        }
    }

    /// The name, in lower case.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Edge => "edge",
            Self::Triangle => "triangle",
            Self::Quadrilateral => "quadrilateral",
            Self::Tetrahedron => "tetrahedron",
            Self::Pyramid => "pyramid",
            Self::Prism => "prism",
            Self::Hexahedron => "hexahedron",
        }
    }

    pub(crate) const fn simplex(dim: usize) -> Self {
        [Self::Edge, Self::Triangle, Self::Tetrahedron][dim - 1]
    }

    pub(crate) const fn is_simplex(self) -> bool {
        self.vertex_count() == self.dim() + 1
    }
}

impl Wire for Shape {
    fn put(&self, bytes: &mut Vec<u8>) {
        (*self as u8).put(bytes);
    }

    fn take(bytes: &mut &[u8]) -> Self {
        use Shape::*;
        [Edge, Triangle, Quadrilateral, Tetrahedron, Pyramid, Prism, Hexahedron][usize::from(u8::take(bytes))]
    }
}

wire!(Run { shape, first_element, first_vertex });
wire!(Elements { runs, vertices, tags });

/// Elements of one shape that follow each other.
#[derive(Clone, Debug, PartialEq)]
struct Run {
    shape: Shape,
    first_element: usize,
    first_vertex: usize,
}

/// Tagged elements of any shapes, numbered in the order in which they were added. Vertices count from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Elements {
    runs: Vec<Run>,
    /// A checked mesh uses these lists too where it can, and a change then copies them first.
    pub(super) vertices: Arc<Vec<u32>>,
    pub(super) tags: Arc<Vec<i32>>,
}

impl Elements {
    /// Adds elements of one shape. Without `tags`, each has the tag 0.
    pub fn add(&mut self, shape: Shape, vertices: &[u32], tags: Option<&[i32]>) -> Result<()> {
        let (width, name) = (shape.vertex_count(), shape.name());
        let count = vertices.len() / width;
        if count * width != vertices.len() {
            fail!(Argument, "{} vertex numbers are no whole number of elements: a {name} has {width}", vertices.len());
        }
        if let Some(tags) = tags.filter(|tags| tags.len() != count) {
            fail!(Argument, "{} tags were given for {count} elements of shape {name}", tags.len());
        }
        if count > 0 {
            self.start(shape);
            Arc::make_mut(&mut self.vertices).extend_from_slice(vertices);
            let all_tags = Arc::make_mut(&mut self.tags);
            match tags {
                Some(tags) => all_tags.extend_from_slice(tags),
                None => all_tags.resize(all_tags.len() + count, 0),
            }
        }
        Ok(())
    }

    /// Elements of one shape, without a copy. The lengths must agree.
    pub(crate) fn uniform(shape: Shape, vertices: Vec<u32>, tags: Vec<i32>) -> Self {
        debug_assert_eq!(vertices.len(), tags.len() * shape.vertex_count());
        let runs = if tags.is_empty() { vec![] } else { vec![Run { shape, first_element: 0, first_vertex: 0 }] };
        Self { runs, vertices: vertices.into(), tags: tags.into() }
    }

    /// Adds one element, which must have its shape's number of vertices.
    pub(crate) fn push(&mut self, shape: Shape, vertices: &[u32], tag: i32) {
        debug_assert_eq!(vertices.len(), shape.vertex_count());
        before_growth(&self.vertices, vertices.len());
        self.start(shape);
        Arc::make_mut(&mut self.vertices).extend_from_slice(vertices);
        Arc::make_mut(&mut self.tags).push(tag);
    }

    /// The same elements, where each vertex has the number that is at its place in `numbers`.
    pub(crate) fn renumbered(mut self, numbers: &[u32]) -> Self {
        Arc::make_mut(&mut self.vertices).iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize]);
        self
    }

    /// Makes room for `count` more elements of `width` vertices.
    pub(crate) fn reserve(&mut self, count: usize, width: usize) {
        Arc::make_mut(&mut self.vertices).reserve_exact(count * width);
        Arc::make_mut(&mut self.tags).reserve_exact(count);
    }

    fn start(&mut self, shape: Shape) {
        if self.runs.last().is_none_or(|run| run.shape != shape) {
            self.runs.push(Run { shape, first_element: self.tags.len(), first_vertex: self.vertices.len() });
        }
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.tags.len()
    }

    /// Whether there is no element.
    pub fn is_empty(&self) -> bool {
        self.tags.is_empty()
    }

    /// The shape, vertices and tag of one element, which must exist.
    #[inline]
    pub(crate) fn at(&self, index: usize) -> (Shape, &[u32], i32) {
        let run = match &self.runs[..] {
            [only] => only,
            runs => &runs[runs.partition_point(|run| run.first_element <= index) - 1],
        };
        let width = run.shape.vertex_count();
        (run.shape, &self.vertices[run.first_vertex + (index - run.first_element) * width..][..width], self.tags[index])
    }

    /// Each stretch of elements of one shape: the shape, all their vertices, and their tags.
    pub fn blocks(&self) -> impl Iterator<Item = (Shape, &[u32], &[i32])> {
        self.runs.iter().enumerate().map(|(index, run)| {
            let end = self.runs.get(index + 1).map_or(self.tags.len(), |next| next.first_element);
            let tags = &self.tags[run.first_element..end];
            (run.shape, &self.vertices[run.first_vertex..][..tags.len() * run.shape.vertex_count()], tags)
        })
    }

    /// The one of the [`Self::blocks`], if all elements have the same shape.
    pub(crate) fn only_block(&self) -> Option<(Shape, &[u32], &[i32])> {
        self.blocks().next().filter(|_| self.runs.len() == 1)
    }

    /// The shape, vertices and tag of each element.
    pub fn iter(&self) -> impl Iterator<Item = (Shape, &[u32], i32)> {
        self.blocks().flat_map(|(shape, vertices, tags)| {
            vertices.chunks_exact(shape.vertex_count()).zip(tags).map(move |(corners, &tag)| (shape, corners, tag))
        })
    }
}
