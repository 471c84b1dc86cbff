//! Moving a vertex: one Newton step on the energy of its cells and edges.

use super::by_dim;
use super::energy::{stiffness, strain};
use super::node::{self, CELLS, FACETS, FIXED, Node, PERIODIC, SHARED, due};
use super::patch::{Patch, Spoke};
use super::resize;
use super::wall::Rail;
use crate::tensor::vector::{add, add_scaled, dot, scale, sub};
use crate::tensor::{Point, Sym, simplex};

/// A vertex goes this far past its best place, since its neighbours will follow.
const OVERRELAXATION: f64 = 1.3;

/// The energy at a vertex, with its gradient and a positive stand-in for its Hessian.
pub(super) struct Slope<const D: usize> {
    pub energy: f64,
    pub gradient: Point<D>,
    pub hessian: Sym<D>,
}

impl<const D: usize> Slope<D> {
    /// The Newton step within the freedom that the vertex has.
    #[inline]
    pub fn step(&self, rail: &Rail<D>) -> Option<Point<D>> {
        let downhill = scale(self.gradient, -1.0);
        let step = match *rail {
            Rail::Free => self.hessian.solve(downhill)?,
            Rail::Along(tangent) => scale(tangent, dot(downhill, tangent) / self.hessian.form(tangent)),
            Rail::Across(normal) => {
                let (free, back) = (self.hessian.solve(downhill)?, self.hessian.solve(normal)?);
                let step = add_scaled(free, -dot(free, normal) / dot(back, normal), back);
                add_scaled(step, -dot(step, normal), normal)
            }
        };
        dot(step, step).is_finite().then_some(step)
    }
}

impl<const D: usize> Patch<'_, D> {
    /// Swaps and then smooths at each vertex where that is due.
    pub fn relax_sweep(&mut self) {
        for vertex in 0..self.nodes.len() as u32 {
            if vertex % 64 == 0 {
                self.world
                    .background
                    .warm(self.nodes[vertex as usize..].iter().take(64).filter(|node| node.due & due::SMOOTH != 0));
            }
            let (swaps, moves) = (self.claim(vertex, due::SWAP), self.claim(vertex, due::SMOOTH));
            if swaps || moves {
                let mut ring = self.ring(vertex);
                if swaps && self.swap_at(vertex, &ring, true) {
                    self.recycle(ring);
                    ring = self.ring(vertex);
                }
                self.smooth(vertex, &ring);
                self.recycle(ring);
            }
        }
    }

    /// Swaps and smooths at one vertex.
    pub fn relax(&mut self, vertex: u32) {
        if !self.node(vertex).is(SHARED) {
            let mut ring = self.ring(vertex);
            if self.swap_at(vertex, &ring, false) {
                self.recycle(ring);
                ring = self.ring(vertex);
            }
            self.smooth(vertex, &ring);
            self.recycle(ring);
        }
    }

    /// The metric is taken as constant while the vertex moves.
    pub fn slope(&self, vertex: u32, ring: &[Spoke]) -> Slope<D> {
        let centre = self.node(vertex);
        let mut slope = Slope { energy: 0.0, gradient: [0.0; D], hessian: Sym::ZERO };
        let mut roundness = 0.0;
        for cell in self.layers[CELLS].around(vertex) {
            let [a, b, c] = cell.opposite::<D>(vertex);
            let corners = [centre, self.node(a), self.node(b), self.node(c)];
            let metric = &node::judge(&corners).metric;
            let spoke = |corner: usize| sub(corners[corner].point, centre.point);
            let spokes = [spoke(1), spoke(2), spoke(3)];
            let normal = simplex::normal(spokes);
            let sum = if D == 2 { add(spokes[0], spokes[1]) } else { add(add(spokes[0], spokes[1]), spokes[2]) };
            // The gradients of the logarithms of the volume and of the sum of squares, each with its sign turned.
            let shrink = scale(normal, 1.0 / dot(normal, spokes[0]));
            let inverse = D as f64 / node::squares(metric, spokes);
            let pull = scale(metric.apply(sum), inverse);
            let (weight, excess) = (2.0 * f64::from(cell.distortion), sub(shrink, pull));
            slope.energy += f64::from(cell.distortion);
            slope.gradient = add_scaled(slope.gradient, weight, excess);
            slope.hessian += Sym::outer(excess) * (2.0 * weight);
            roundness += inverse * weight;
        }
        // The second derivative of cells that are regular already.
        slope.hessian += centre.metric * (roundness * by_dim::<D>(2.0, 3.33));
        for spoke in ring {
            let other = self.node(spoke.vertex);
            let side = sub(other.point, centre.point);
            let image = centre.metric.apply(side);
            let square = dot(image, side);
            let length = node::mean_length(square, other.metric.form(side)) * self.scale;
            let (strain, shorten) = (strain(length), scale(image, 1.0 / square));
            let stiffness = stiffness::<D>(strain);
            slope.energy += self.penalty(length);
            slope.gradient = add_scaled(slope.gradient, -stiffness * strain * (1.0 - 0.25 * strain * strain), shorten);
            slope.hessian += Sym::outer(shorten) * (stiffness * 1.5);
        }
        if self.guide.is_on() {
            self.add_error_slope(vertex, &mut slope);
        }
        slope
    }

    /// Moves a vertex to a better place, if it finds one.
    pub fn smooth(&mut self, vertex: u32, ring: &[Spoke]) {
        let &Node { point: start, metric, flags, .. } = self.node(vertex);
        if flags & (FIXED | SHARED) != 0 || ring.is_empty() {
            return;
        }
        let slope = self.slope(vertex, ring);
        let Some(step) = slope.step(&self.guide_rail(vertex)) else { return };
        let gain = -dot(step, slope.gradient);
        // A large gain is worth shorter steps too, and a very small one not even a look at the metric there.
        let tries = if gain > by_dim::<D>(0.1, 1.0) { 3 } else { usize::from(gain > by_dim::<D>(0.015, 0.22)) };
        let mut share = OVERRELAXATION.min(0.5 / metric.form(step).sqrt());
        for _ in 0..tries {
            let (point, curved) = self.destination(vertex, add_scaled(start, share, step));
            let moved = if flags & PERIODIC != 0 {
                self.move_periodic(vertex, point)
            } else {
                self.try_move(vertex, point, curved, ring, slope.energy)
                    .inspect(|after| self.gain += slope.energy - after)
                    .is_some()
            };
            if moved {
                // The larger the move, the more work it makes due round it.
                let own = if gain > by_dim::<D>(0.07, 1.1) { due::SMOOTH | due::SWAP } else { 0 };
                let others = if gain > by_dim::<D>(0.2, 3.0) { own } else { own & due::SMOOTH };
                self.nodes[vertex as usize].due |= own;
                ring.iter().for_each(|spoke| self.nodes[spoke.vertex as usize].due |= others);
                return;
            }
            share *= 0.35;
        }
    }

    /// Where a vertex that heads for `point` ends up, and whether it is on a curved wall.
    #[inline]
    pub fn destination(&mut self, vertex: u32, point: Point<D>) -> (Point<D>, bool) {
        let layer = usize::from(self.node(vertex).layer);
        if (FACETS..=layer)
            .all(|layer| self.layers[layer].around(vertex).all(|element| self.world.walls.is_flat(element)))
        {
            return (point, false);
        }
        self.dig(&[vertex]);
        (self.settle(point), true)
    }

    /// Moves a vertex to `point` if its energy is then below `bar`. Returns that energy.
    pub fn try_move(&mut self, vertex: u32, point: Point<D>, curved: bool, ring: &[Spoke], bar: f64) -> Option<f64> {
        let old = *self.node(vertex);
        let mut new = old;
        self.world.background.place(&mut new, point);
        let mut energy = 0.0;
        for spoke in ring {
            let length = node::length(&new, self.node(spoke.vertex)) * self.scale;
            energy += self.penalty(length);
            new.due |= u8::from(!resize::fine::<D>().contains(&length)) * due::RESIZE;
        }
        let mut distortions = std::mem::take(&mut self.distortions);
        distortions.clear();
        self.nodes[vertex as usize] = new;
        let mut valid = true;
        for cell in self.layers[CELLS].around(vertex) {
            let distortion = self.distortion(cell);
            distortions.push(distortion as f32);
            valid &= self.is_sound(cell, distortion);
            energy += distortion;
        }
        let guided = self.guide.is_on() && valid;
        if guided {
            self.update_guide(vertex);
            energy += self.layers[CELLS].around(vertex).map(|cell| self.error(cell)).sum::<f64>();
        }
        valid &= energy < bar;
        valid &= !curved || self.stays_upright(vertex, old.point);
        let after = if valid && curved { self.deviation(self.layers[FACETS].around(vertex)) } else { 0.0 };
        self.nodes[vertex as usize] = old;
        valid &= Self::stays_close(after, || self.deviation(self.layers[FACETS].around(vertex)));
        if valid {
            self.replace(vertex, new);
            self.layers[CELLS].set_distortions(vertex, &distortions);
        } else if guided {
            self.update_guide(vertex);
        }
        self.distortions = distortions;
        valid.then_some(energy)
    }
}
