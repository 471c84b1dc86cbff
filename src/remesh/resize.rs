//! Bringing edges to unit length: which to collapse and which to split, and in what order.

use super::collapse::Bounds;
use super::node::{self, CELLS, FACETS, SHARED, at_quality, due};
use super::patch::Patch;
use super::tune::t;
use crate::tensor::simplex;

/// An edge and its length when it was found. The first end is not shared.
#[derive(Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    length: f32,
}

/// How close to unit length a sweep brings the edges.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grain {
    /// On the walls as `Rough`; inside, only what the front needs to start from.
    Sparse,
    Rough,
    /// Edges near the limits go too, where the vertices round them are too many or too few.
    Fine,
}

impl<const D: usize> Patch<'_, D> {
    /// The edges below `low` or above `high` at the vertices where resizing is due, the shortest first.
    fn survey(&mut self, low: f64, high: f64) -> Vec<Edge> {
        let mut edges = Vec::new();
        for vertex in 0..self.nodes.len() as u32 {
            if self.claim(vertex, due::RESIZE) {
                let ring = self.ring(vertex);
                for spoke in ring.iter().filter(|spoke| !self.will_claim(spoke.vertex, vertex, due::RESIZE)) {
                    let length = self.length(vertex, spoke.vertex);
                    if length < low || length > high {
                        edges.push(Edge { ends: [vertex, spoke.vertex], length: length as f32 });
                    }
                }
                self.recycle(ring);
            }
        }
        // By classes of length, so that within each the order in memory holds.
        edges.sort_by_key(|edge| edge.length.to_bits() >> 20);
        edges
    }

    /// The size of the cells round an edge's ends: one where their volumes are as the metric asks.
    fn spacing(&self, ends: [u32; 2]) -> f64 {
        let (mut volume, mut count) = (0.0, 0);
        for end in ends.into_iter().filter(|&end| !self.node(end).is(SHARED)) {
            for cell in self.layers[CELLS].around(end) {
                let corners = node::corners(&self.nodes, &cell.vertices);
                volume += node::volume(&corners) * corners[..=D].iter().map(|node| node.density).sum::<f64>();
                count += D + 1;
            }
        }
        let ratio = volume / (count as f64 * simplex::unit_volume::<D>() * t::<D>().volume);
        (if D == 2 { ratio.sqrt() } else { ratio.cbrt() }) * self.scale
    }

    pub fn has_edge(&self, [a, b]: [u32; 2]) -> bool {
        self.layers[CELLS].joins(a, b)
    }

    fn remove_edge(&mut self, [a, b]: [u32; 2], length: f64, grain: Grain) -> Option<u32> {
        let mut longest = if length < 0.3 { t::<D>().longest * 1.3 } else { t::<D>().longest };
        if grain == Grain::Sparse {
            longest = if self.node(a).layer.min(self.node(b).layer) == 0 { t::<D>().sparse_longest } else { longest };
        }
        if grain != Grain::Fine && length < t::<D>().lax {
            // Among edges that are still long, one more does no harm.
            let ring = self.ring(a);
            longest = ring.iter().fold(longest, |longest, spoke| self.length(a, spoke.vertex).max(longest));
            self.recycle(ring);
        }
        self.collapse(
            a,
            b,
            Bounds { longest, distortion: at_quality::<D>(t::<D>().collapse_q) },
            length > t::<D>().merge,
        )
    }

    /// Collapses short edges, the shortest first, and then splits long ones, the longest first.
    pub fn resize_sweep(&mut self, grain: Grain) {
        let (knobs, fine) = (t::<D>(), grain == Grain::Fine);
        let (low, high) = if fine { (knobs.low_look, knobs.high_look) } else { (knobs.low, knobs.high) };
        let edges = self.survey(low, high);
        let (short, long) = edges.split_at(edges.partition_point(|edge| edge.length < 1.0));
        for &Edge { ends, .. } in short.iter().chain(long.iter().rev()) {
            let ([a, b], length) = (ends, self.length(ends[0], ends[1]));
            if (low..=high).contains(&length) || !self.has_edge(ends) {
                continue;
            }
            let is_inner = || self.node(a).layer == 0 || !self.layers[FACETS].joins(a, b);
            if grain == Grain::Sparse && (knobs.sparse_low..knobs.sparse_high).contains(&length) && is_inner() {
                continue;
            }
            if fine
                && (0.5..2.0).contains(&length)
                && (knobs.low_fine..knobs.high_fine).contains(&(length * self.spacing(ends)))
            {
                continue;
            }
            let changed = if length < 1.0 {
                self.remove_edge(ends, length, grain)
            } else {
                let shortest = if grain == Grain::Sparse {
                    if is_inner() { knobs.sparse_room } else { knobs.wall_room }
                } else if length > knobs.force {
                    0.0
                } else {
                    knobs.shortest
                };
                self.split(a, b, shortest)
            };
            match changed {
                Some(vertex) if fine => self.relax(vertex),
                Some(_) => {}
                // Its surroundings may give way later.
                None => self.nodes[a as usize].due |= due::RESIZE,
            }
        }
    }

    /// Adds `change` vertices where they are fewest, or removes as many where they are most, as far as the metric allows.
    pub fn trim(&mut self, change: isize) {
        self.nodes.iter_mut().for_each(|node| node.due |= due::RESIZE);
        let mut edges = if change > 0 { self.survey(0.0, 1.05) } else { self.survey(0.95, f64::INFINITY) };
        if change > 0 {
            edges.reverse();
        }
        edges.truncate(12 * change.unsigned_abs());
        let need = |patch: &Self, ends: [u32; 2]| {
            (patch.length(ends[0], ends[1]) * patch.spacing(ends)).powi(change.signum() as i32)
        };
        edges.iter_mut().for_each(|edge| edge.length = need(self, edge.ends) as f32);
        edges.sort_by(|a, b| b.length.total_cmp(&a.length));
        let mut left = change.unsigned_abs();
        for Edge { ends, length } in edges {
            // A change next door may have met the need already.
            if left > 0 && self.has_edge(ends) && need(self, ends) > 0.98 * f64::from(length) {
                let changed = if change > 0 {
                    self.split(ends[0], ends[1], 0.4)
                } else {
                    self.remove_edge(ends, 1.0, Grain::Fine)
                };
                if let Some(vertex) = changed {
                    self.relax(vertex);
                    left -= 1;
                }
            }
        }
    }
}
