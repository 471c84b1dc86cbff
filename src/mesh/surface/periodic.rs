//! Pairs of boundaries that are images of each other.

use crate::tensor::Point;

/// Two boundaries: `x` on the first is `rotation x + shift` on the second.
#[derive(Clone, Debug)]
pub(crate) struct Periodic<const D: usize> {
    pub tags: [i32; 2],
    /// By rows.
    pub rotation: [Point<D>; D],
    pub shift: Point<D>,
    /// Each vertex of the first boundary, ascending, and its image. A vertex on the axis is its own.
    pub twins: Vec<[u32; 2]>,
}
