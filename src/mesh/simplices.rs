//! A checked mesh, cut into triangles or tetrahedra: what every computation works on.

use std::ops::Deref;
use std::sync::Arc;

use super::{Halo, HangingNode};
use crate::tensor::lanes::by_lane;
use crate::tensor::{Point, simplex};

/// No vertex, cell or neighbour.
pub(crate) const NONE: u32 = u32::MAX;

/// The vertices of a simplex. Places that it does not need hold [`NONE`].
pub(crate) type Cell = [u32; 4];

/// A list of simplices. If the host has given only positive tetrahedra, it is the host's own list, and not a copy.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Cells(pub(super) Arc<Vec<u32>>);

impl From<Vec<Cell>> for Cells {
    fn from(cells: Vec<Cell>) -> Self {
        Self(cells.into_flattened().into())
    }
}

impl Deref for Cells {
    type Target = [Cell];

    #[inline(always)]
    fn deref(&self) -> &[Cell] {
        self.0.as_chunks().0
    }
}

impl<'a> IntoIterator for &'a Cells {
    type Item = &'a Cell;
    type IntoIter = std::slice::Iter<'a, Cell>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// A face of a simplex that is on the boundary, between two regions, or listed by the host.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Facet {
    /// Ordered so that the normal points out of `cells[0]`. In 2D the last is [`NONE`].
    pub vertices: [u32; 3],
    /// The host's tag, or 0 if it did not list the facet.
    pub tag: i32,
    /// The simplices on the two sides. On the boundary the second is [`NONE`].
    pub cells: [u32; 2],
    /// The host's facet that this is, or is a half of; [`NONE`] if the host did not list it.
    pub source: u32,
}

/// A valid mesh of positive simplices. Vertices keep the host's numbers, so some may belong to no cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Simplices<const D: usize> {
    pub points: Vec<Point<D>>,
    pub cells: Cells,
    /// The simplex across the face opposite to each corner, or [`NONE`].
    pub neighbours: Vec<[u32; 4]>,
    /// Each simplex's tag.
    pub regions: Arc<Vec<i32>>,
    /// The host's cell that each simplex was cut from, ascending. Empty if no cell was cut.
    pub parents: Vec<u32>,
    pub facets: Vec<Facet>,
    /// Those of the host's mesh, ascending. Among the simplices they do not hang.
    pub hanging: Vec<HangingNode>,
    pub halo: Halo,
}

impl<const D: usize> Simplices<D> {
    /// The corners of a simplex. In 2D the last repeats the third.
    #[inline(always)]
    pub fn corners(&self, cell: usize) -> [Point<D>; 4] {
        let vertices = &self.cells[cell];
        by_lane!(corner => self.points[vertices[corner.min(D)] as usize])
    }

    #[inline]
    pub fn volume(&self, cell: usize) -> f64 {
        simplex::volume(&self.corners(cell))
    }

    /// The host's cell that a simplex is, or is a part of.
    #[inline]
    pub fn parent(&self, cell: usize) -> usize {
        self.parents.get(cell).map_or(cell, |&parent| parent as usize)
    }
}
