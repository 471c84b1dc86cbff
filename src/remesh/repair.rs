//! Lifting the worst cells by trials: a bold change, then swaps and smoothing round it, kept only if the energy fell.

use super::by_dim;
use super::collapse::Bounds;
use super::energy::usual;
use super::layer::Element;
use super::node::{self, CELLS, FIXED, PERIODIC, SHARED, TWISTED, at_quality, due};
use super::patch::Patch;
use super::smooth::Slope;
use super::wall::Rail;
use crate::tensor::simplex;
use crate::tensor::vector::{add_scaled, scale, sub};

/// The cells that a sweep works on, for each vertex.
const SHARE: f64 = 0.005;

impl<const D: usize> Patch<'_, D> {
    /// Marks the places where the corners of a cell disagree on its shape, and measures the cells there anew.
    pub fn find_twists(&mut self) {
        let mut marked = Vec::new();
        for cell in self.layers[CELLS]
            .elements
            .iter()
            .filter(|cell| f64::from(cell.distortion) > by_dim::<D>(1.25, 2.0) && cell.is_alive())
        {
            let corners = node::corners(&self.nodes, &cell.vertices);
            if node::strictest(&corners).1 > 1.05 * f64::from(cell.distortion) {
                marked.extend(cell.iter().filter(|&vertex| !self.node(vertex).is(SHARED | TWISTED)));
            }
        }
        marked.sort_unstable();
        marked.dedup();
        marked.iter().for_each(|&vertex| self.nodes[vertex as usize].flags |= TWISTED);
        for vertex in marked {
            self.refresh(vertex);
            self.touch_ring(vertex);
        }
    }

    /// Works on the worst cells. Their number is bounded, since some domains and metrics allow no good cell.
    pub fn repair_sweep(&mut self) {
        let bar = at_quality::<D>(by_dim::<D>(0.76, 0.5)) as f32;
        let cells = self.layers[CELLS].elements.iter();
        let is_open = |cell: &&Element| {
            cell.distortion > bar && cell.is_alive() && cell.iter().any(|v| self.node(v).due & due::REPAIR != 0)
        };
        let mut worst: Vec<Element> = cells.filter(is_open).copied().collect();
        worst.sort_by(|a, b| b.distortion.total_cmp(&a.distortion));
        worst.truncate(32 + (self.nodes.len() as f64 * SHARE) as usize);
        for cell in worst {
            let is_there = |other: &Element| other.vertices == cell.vertices && other.distortion > bar;
            if self.layers[CELLS].around(cell.vertices[0]).any(is_there) && !self.repair(&cell) {
                for vertex in cell.iter() {
                    self.claim(vertex, due::REPAIR);
                }
            }
        }
    }

    fn repair(&mut self, cell: &Element) -> bool {
        let worst = f64::from(cell.distortion);
        self.gain = 0.0;
        cell.iter().for_each(|vertex| self.search(vertex, cell));
        if self.gain > 0.25 * worst {
            return true;
        }
        let mut edges: Vec<[u32; 2]> =
            simplex::edges::<D>().iter().map(|&[i, j]| [cell.vertices[i], cell.vertices[j]]).collect();
        edges.retain(|&[a, b]| (self.node(a).flags | self.node(b).flags) & (SHARED | PERIODIC) == 0);
        edges.sort_by(|&[a, b], &[c, d]| self.length(a, b).total_cmp(&self.length(c, d)));
        let bounds = Bounds { longest: 2.2, distortion: 3.0 * worst };
        let collapse = |patch: &mut Self, [a, b]: [u32; 2]| {
            let before = patch.ball_energy(a) + patch.ball_energy(b) - patch.edge_energy(a, b);
            patch.collapse(a, b, bounds, true).is_some_and(|kept| patch.pays(kept, before))
        };
        let split = |patch: &mut Self, [a, b]: [u32; 2]| {
            let before = patch.edge_energy(a, b);
            // Where the domain is too thin for a good cell, more vertices would only make bad cells a little less bad.
            let helps =
                |patch: &mut Self, new: u32| patch.pays(new, before) && patch.worst_at(new) < at_quality::<D>(0.1);
            patch.length(a, b) > 0.5 && patch.split(a, b, 0.0).is_some_and(|new| helps(patch, new))
        };
        (0..D).any(|rank| {
            let mut attempt = |edge: Option<&[u32; 2]>, change: &dyn Fn(&mut Self, [u32; 2]) -> bool| {
                edge.is_some_and(|&edge| self.has_edge(edge) && self.trial(|patch| change(patch, edge)))
            };
            attempt(edges.iter().nth_back(rank), &split) || attempt(edges.get(rank), &collapse)
        })
    }

    fn edge_energy(&self, a: u32, b: u32) -> f64 {
        let cells = self.layers[CELLS].along(a, b).map(|cell| f64::from(cell.distortion) - usual::<D>());
        cells.sum::<f64>() + self.penalty(self.length(a, b))
    }

    fn ball_energy(&mut self, vertex: u32) -> f64 {
        let ring = self.ring(vertex);
        let edges: f64 = ring.iter().map(|spoke| self.penalty(self.length(vertex, spoke.vertex))).sum();
        self.recycle(ring);
        edges + self.layers[CELLS].around(vertex).map(|cell| f64::from(cell.distortion) - usual::<D>()).sum::<f64>()
    }

    /// Relaxes the mesh round a vertex whose ball took the place of something with the energy `before`.
    fn pays(&mut self, vertex: u32, before: f64) -> bool {
        self.gain = before - self.ball_energy(vertex);
        self.relax(vertex);
        let ring = self.ring(vertex);
        ring.iter().for_each(|spoke| self.relax(spoke.vertex));
        self.recycle(ring);
        self.relax(vertex);
        self.gain > by_dim::<D>(0.05, 0.3)
    }

    /// Tries steps along a bad cell's edges and across it. Where the metric turns fast, Newton's step misleads.
    fn search(&mut self, vertex: u32, cell: &Element) {
        if self.node(vertex).is(FIXED | SHARED | PERIODIC) {
            return;
        }
        let ring = self.ring(vertex);
        let (rail, mut energy) = (self.guide_rail(vertex), self.slope(vertex, &ring).energy);
        for other in cell.iter() {
            let here = *self.node(vertex);
            let gradient = if other == vertex {
                let [a, b, c] = cell.opposite::<D>(vertex);
                simplex::normal([self.node(a).point, self.node(b).point, self.node(c).point])
            } else {
                here.metric.apply(sub(self.node(other).point, here.point))
            };
            let slope = Slope { energy, gradient, hessian: here.metric };
            let (Some(step), Some(free)) = (slope.step(&rail), slope.step(&Rail::Free)) else { continue };
            // What is left of a step straight off a wall is rounding, and has no direction.
            if here.metric.form(step) <= 1e-4 * here.metric.form(free) {
                continue;
            }
            let step = scale(step, 1.0 / here.metric.form(step).sqrt());
            for reach in [0.25, -0.25, 0.08, -0.08] {
                let (point, curved) = self.destination(vertex, add_scaled(here.point, reach, step));
                if let Some(after) = self.try_move(vertex, point, curved, &ring, energy) {
                    self.gain += std::mem::replace(&mut energy, after) - after;
                    self.touch_ring(vertex);
                    break;
                }
            }
        }
        self.recycle(ring);
    }
}
