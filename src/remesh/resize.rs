//! Bringing edges to unit length: which to collapse and which to split, and in what order.

use super::collapse::Bounds;
use super::node::{CELLS, PERIODIC, SHARED, at_quality, due};
use super::patch::Patch;
use super::tune::t;
use crate::tensor::simplex;

/// An edge and its length when it was found. The first end is not shared.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub ends: [u32; 2],
    pub length: f32,
}

impl<const D: usize> Patch<'_, D> {
    /// The edges at the vertices where resizing is due whose length `wanted` accepts.
    pub fn survey(&mut self, wanted: impl Fn(f64) -> bool) -> Vec<Edge> {
        let mut edges = Vec::new();
        for vertex in 0..self.nodes.len() as u32 {
            if self.claim(vertex, due::RESIZE) {
                let ring = self.ring(vertex);
                for spoke in ring.iter().filter(|spoke| !self.will_claim(spoke.vertex, vertex, due::RESIZE)) {
                    let length = self.length(vertex, spoke.vertex);
                    if wanted(length) {
                        edges.push(Edge { ends: [vertex, spoke.vertex], length: length as f32 });
                    }
                }
                self.recycle(ring);
            }
        }
        edges
    }

    /// The size of the cells round an edge's ends: one where their volumes are as the metric asks.
    pub fn spacing(&self, ends: [u32; 2]) -> f64 {
        let (mut volume, mut count) = (0.0, 0);
        for end in ends.into_iter().filter(|&end| !self.node(end).is(SHARED)) {
            for cell in self.layers[CELLS].around(end) {
                let corners = super::node::corners(&self.nodes, &cell.vertices);
                let density = corners[..=D].iter().map(|node| node.density).sum::<f64>() / (D + 1) as f64;
                volume += simplex::volume(&corners.map(|node| node.point)) * density;
                count += 1;
            }
        }
        let ratio = volume / (f64::from(count) * simplex::unit_volume::<D>() * t::<D>().volume);
        (if D == 2 { ratio.sqrt() } else { ratio.cbrt() }) / self.unit
    }

    pub fn has_edge(&self, [a, b]: [u32; 2]) -> bool {
        self.layers[CELLS].joins(a, b)
    }

    /// Collapses short edges, the shortest first, and then splits long ones, the longest first.
    pub fn resize_sweep(&mut self, fine: bool) {
        let (low, high) = if fine { (t::<D>().low_look, t::<D>().high_look) } else { (t::<D>().low, t::<D>().high) };
        let mut edges = self.survey(|length| length < low || length > high);
        // Classes of length, so that within each the order in memory holds.
        edges.sort_by_key(|edge| edge.length.to_bits() >> 20);
        let (short, long) = edges.split_at(edges.partition_point(|edge| edge.length < 1.0));
        for &Edge { ends: [a, b], .. } in short {
            if !self.has_edge([a, b]) {
                continue;
            }
            let length = self.length(a, b);
            if length >= low
                || (fine && length > 0.5 && length * self.spacing([a, b]).powf(t::<D>().alpha) > t::<D>().low_fine)
            {
                continue;
            }
            let longest = if length < 0.3 { t::<D>().longest * 1.3 } else { t::<D>().longest };
            let bounds = Bounds { longest, distortion: at_quality::<D>(t::<D>().collapse_q) };
            if let Some(kept) = self.collapse(a, b, bounds, length > t::<D>().merge)
                && fine
            {
                self.tidy(kept);
            }
        }
        for &Edge { ends: [a, b], .. } in long.iter().rev() {
            let length = self.length(a, b);
            if length <= high || !self.has_edge([a, b]) {
                continue;
            }
            if fine && length < 2.0 && length * self.spacing([a, b]).powf(t::<D>().alpha) < t::<D>().high_fine {
                continue;
            }
            let shortest = if length > t::<D>().force { 0.0 } else { t::<D>().shortest };
            if let Some(new) = self.split(a, b, shortest)
                && fine
            {
                self.tidy(new);
            }
        }
    }

    /// Lets the mesh settle round a vertex that has just been made.
    pub fn tidy(&mut self, vertex: u32) {
        if t::<D>().tidy > 0.0 && !self.node(vertex).is(SHARED) {
            self.swap_at(vertex, false);
            self.smooth(vertex);
        }
    }
}
