//! Moving a vertex: one Newton step on the energy of its cells and edges.

use super::energy::{penalty, stiffness, strain};
use super::node::{self, CELLS, FACETS, FIXED, Node, PERIODIC, SHARED, due};
use super::patch::{Patch, Spoke};
use super::tune::t;
use super::wall::Rail;
use crate::tensor::vector::{add, add_scaled, dot, scale, sub};
use crate::tensor::{Point, Sym, simplex};

/// The energy at a vertex, with its gradient and a positive stand-in for its Hessian.
pub(super) struct Slope<const D: usize> {
    pub energy: f64,
    pub gradient: Point<D>,
    pub hessian: Sym<D>,
}

impl<const D: usize> Slope<D> {
    /// The Newton step within the freedom that the vertex has.
    fn step(&self, rail: &Rail<D>) -> Option<Point<D>> {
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
        step.iter().all(|part| part.is_finite()).then_some(step)
    }
}

impl<const D: usize> Patch<'_, D> {
    /// Moves each vertex at which that is due.
    pub fn smooth_sweep(&mut self) {
        for vertex in 0..self.nodes.len() as u32 {
            if self.claim(vertex, due::SMOOTH) {
                self.smooth(vertex);
            }
        }
    }

    /// The metric is taken as constant while the vertex moves.
    pub fn slope(&self, vertex: u32, ring: &[Spoke]) -> Slope<D> {
        let centre = self.node(vertex);
        let mut slope = Slope { energy: 0.0, gradient: [0.0; D], hessian: Sym::ZERO };
        for cell in self.layers[CELLS].around(vertex) {
            let corners = node::corners(&self.nodes, &cell.vertices);
            let metric = &node::finest(&corners).metric;
            let side = simplex::face::<D>(cell.place_of(vertex));
            let spokes = [side[0], side[1], side[2]].map(|corner| sub(corners[corner & 3].point, centre.point));
            let (normal, sum) = (simplex::normal(spokes), (1..D).fold(spokes[0], |sum, i| add(sum, spokes[i])));
            // The gradients of the logarithms of the volume and of the sum of squares, each with its sign turned.
            let shrink = scale(normal, 1.0 / dot(normal, spokes[0]));
            let inverse = D as f64 / node::squares(metric, spokes);
            let pull = scale(metric.apply(sum), inverse);
            let (distortion, excess) = (f64::from(cell.distortion), sub(shrink, pull));
            slope.energy += distortion;
            slope.gradient = add_scaled(slope.gradient, 2.0 * distortion, excess);
            let mut curvature = *metric * (D as f64 * inverse) + Sym::outer(excess) * t::<D>().curv;
            if D == 3 {
                curvature += Sym::outer(shrink) * (1.0 / 3.0);
            }
            slope.hessian += curvature * (2.0 * distortion);
        }
        for spoke in ring {
            let other = self.node(spoke.vertex);
            let side = sub(other.point, centre.point);
            let image = centre.metric.apply(side);
            let square = dot(image, side);
            let length = node::mean_length(square, other.metric.form(side)) / self.unit;
            let (strain, shorten) = (strain(length), scale(image, 1.0 / square));
            let stiffness = stiffness::<D>(strain);
            slope.energy += penalty::<D>(length);
            slope.gradient = add_scaled(slope.gradient, -stiffness * strain * (1.0 - 0.25 * strain * strain), shorten);
            slope.hessian += Sym::outer(shorten) * (stiffness * t::<D>().stiff);
        }
        slope
    }

    /// Moves a vertex to a better place, if it finds one.
    pub fn smooth(&mut self, vertex: u32) -> bool {
        let old = *self.node(vertex);
        if old.is(FIXED | SHARED) || self.layers[CELLS].ball(vertex).is_empty() {
            return false;
        }
        self.stats[4] += 1;
        let ring = self.ring(vertex);
        let slope = self.slope(vertex, &ring);
        let mut moved = false;
        if let Some(step) = slope.step(&self.guide_rail(vertex)) {
            let full = old.metric.form(step).sqrt();
            let mut share = t::<D>().relax.min(0.5 / full);
            let gain = -dot(step, slope.gradient);
            let tries = if gain > t::<D>().gain_retry {
                3
            } else if gain > t::<D>().gain_min {
                1
            } else {
                0
            };
            for _ in 0..tries {
                let (point, curved) = self.destination(vertex, add_scaled(old.point, share, step));
                moved = if old.is(PERIODIC) {
                    self.move_periodic(vertex, point)
                } else {
                    self.try_move(vertex, point, curved, &ring, slope.energy).is_some()
                };
                if moved {
                    if gain > t::<D>().gain_wake {
                        self.touch(vertex);
                        ring.iter().for_each(|spoke| self.touch(spoke.vertex));
                    }
                    self.stats[3] += 1;
                    break;
                }
                share *= 0.35;
            }
        }
        self.recycle(ring);
        moved
    }

    /// Where a vertex that heads for `point` ends up, and whether it is on a curved wall.
    pub fn destination(&mut self, vertex: u32, point: Point<D>) -> (Point<D>, bool) {
        let curved = self.node(vertex).layer > 0 && {
            self.dig(&[vertex]);
            !self.cavity_is_flat()
        };
        (if curved { self.settle(point) } else { point }, curved)
    }

    /// Moves a vertex to `point` if its energy is then below `bar`. Returns that energy.
    pub fn try_move(&mut self, vertex: u32, point: Point<D>, curved: bool, ring: &[Spoke], bar: f64) -> Option<f64> {
        let old = *self.node(vertex);
        let new = Node {
            layer: old.layer,
            flags: old.flags,
            due: old.due,
            orbit: old.orbit,
            ..self.world.background.node(point, old.home)
        };
        let mut energy: f64 =
            ring.iter().map(|spoke| penalty::<D>(node::length(&new, self.node(spoke.vertex)) / self.unit)).sum();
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
        valid &= energy < bar;
        let after = if valid && curved { self.alignment(self.layers[FACETS].around(vertex)) } else { 1.0 };
        self.nodes[vertex as usize] = old;
        valid &= Self::stays_aligned(after, || self.alignment(self.layers[FACETS].around(vertex)));
        if valid {
            self.replace(vertex, new);
            self.layers[CELLS].set_distortions(vertex, &distortions);
        }
        self.distortions = distortions;
        valid.then_some(energy)
    }
}
