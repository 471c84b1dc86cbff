//! Collapsing an edge.

use super::node::{self, CELLS, FIXED, Node, PERIODIC, SHARED};
use super::patch::Patch;
use crate::tensor::vector::{add_scaled, sub};

/// What a collapse may make.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub longest: f64,
    /// A larger distortion is allowed only where there was one before.
    pub distortion: f64,
}

impl<const D: usize> Patch<'_, D> {
    /// Whether `gone` is free to slide to its neighbour `kept`.
    pub fn may_slide(&self, gone: u32, kept: u32) -> bool {
        let node = self.node(gone);
        !node.is(FIXED | SHARED) && (node.layer == 0 || self.layers[usize::from(node.layer)].joins(gone, kept))
    }

    /// The longest edge that `target` would have to the neighbours of `vertex`, but `skip`.
    fn reach(&mut self, vertex: u32, target: &Node<D>, skip: u32, enough: f64) -> f64 {
        if enough.is_infinite() {
            return 0.0;
        }
        let ring = self.ring(vertex);
        let mut longest = 0.0;
        for spoke in ring.iter().filter(|spoke| spoke.vertex != skip) {
            let length = node::length(target, self.node(spoke.vertex)) * self.scale;
            if length > longest && (length <= enough || !self.layers[CELLS].joins(spoke.vertex, skip)) {
                longest = length;
                if longest > enough {
                    break;
                }
            }
        }
        self.recycle(ring);
        longest
    }

    /// Prepares to merge `gone` into `kept`, and returns the largest distortion that this would make.
    pub fn plan_collapse(&mut self, gone: u32, kept: u32, bounds: Bounds) -> Option<f64> {
        if !self.may_slide(gone, kept)
            || self.reach(gone, &self.node(kept).clone(), kept, bounds.longest) > bounds.longest
        {
            return None;
        }
        self.dig(&[gone]);
        let (limit, mut worst) = (self.cavity_worst().max(bounds.distortion), 0.0);
        let filled = self.fill(&[gone], kept, |distortion| {
            worst = distortion.max(worst);
            distortion <= limit
        });
        (filled && self.keeps_wall(&[gone], kept, gone)).then_some(worst)
    }

    /// Merges two vertices into one half way between them.
    fn merge(&mut self, a: u32, b: u32, bounds: Bounds) -> bool {
        let (start, end) = (*self.node(a), *self.node(b));
        if start.layer != end.layer || !self.may_slide(a, b) || end.is(FIXED | SHARED) {
            return false;
        }
        if start.layer > 0 {
            self.dig(&[a]);
            if !self.cavity_is_flat() {
                return false;
            }
        }
        let point = add_scaled(start.point, 0.5, sub(end.point, start.point));
        let middle = Node { layer: end.layer, flags: end.flags, ..self.world.background.node(point, end.home) };
        let fits =
            |patch: &mut Self, end: u32, other: u32| patch.reach(end, &middle, other, bounds.longest) <= bounds.longest;
        if !(fits(self, a, b) && fits(self, b, a)) {
            return false;
        }
        let limit = self.worst_at(a).max(self.worst_at(b)).max(bounds.distortion);
        self.nodes[b as usize] = middle;
        self.dig(&[a]);
        let valid = self.layers[CELLS].around(b).filter(|cell| !cell.has(a)).all(|cell| {
            let distortion = self.distortion(cell);
            distortion <= limit && self.is_sound(cell, distortion)
        }) && self.fill(&[a], b, |distortion| distortion <= limit);
        self.nodes[b as usize] = end;
        if valid {
            self.replace(b, middle);
            self.commit(b);
            self.refresh(b);
            self.touch_ring(b);
        }
        valid
    }

    /// Collapses an edge in the best way that the bounds allow, and returns the vertex that is left.
    pub fn collapse(&mut self, a: u32, b: u32, bounds: Bounds, may_merge: bool) -> Option<u32> {
        if (self.node(a).flags | self.node(b).flags) & PERIODIC != 0 {
            return self.collapse_periodic(a, b, bounds);
        }
        if may_merge && self.merge(a, b, bounds) {
            return Some(b);
        }
        let forward = self.plan_collapse(a, b, bounds);
        let kept = match (forward, self.plan_collapse(b, a, bounds)) {
            (None, None) => return None,
            (Some(forward), backward) if backward.is_none_or(|backward| forward < backward) => {
                self.plan_collapse(a, b, bounds);
                b
            }
            _ => a,
        };
        self.commit(kept);
        Some(kept)
    }

    pub fn touch_ring(&mut self, vertex: u32) {
        for cell in self.layers[CELLS].around(vertex) {
            cell.vertices[..=D].iter().for_each(|&other| self.nodes[other as usize].due |= node::due::RELAX);
        }
    }
}
