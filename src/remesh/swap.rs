//! Swapping edges and faces.

use super::by_dim;
use super::energy::usual;
use super::layer::Element;
use super::node::{CELLS, FACETS, PERIODIC, SHARED, due};
use super::patch::{Patch, Spoke};
use crate::mesh::NONE;
use crate::tensor::simplex;
use crate::tensor::vector::sub;

/// The faces of a cell with a larger distortion than this are tried.
const FACE_BAR: f64 = 2.5;

/// An edge with more cells round it than this is left to the other operators.
const WIDEST: usize = 8;

/// A gain must be this share of the energy at least, so that rounding cannot swap back and forth.
const MARGIN: f64 = 1e-4;

/// The vertices of an edge's cavity besides its ends.
pub(super) struct Rim {
    vertices: [u32; 2 * WIDEST + 1],
    /// For each, a bit for itself and for those that it has an edge to.
    joined: [u32; 2 * WIDEST],
    len: usize,
}

impl<const D: usize> Patch<'_, D> {
    /// Swaps wherever that is due and lowers the energy.
    pub fn swap_sweep(&mut self) {
        for vertex in 0..self.nodes.len() as u32 {
            if self.claim(vertex, due::SWAP) {
                let ring = self.ring(vertex);
                self.swap_at(vertex, &ring, true);
                self.recycle(ring);
            }
        }
    }

    /// Tries the edges and faces at a vertex, and tells whether any was swapped. In a sweep, it leaves out those that a
    /// later vertex will try.
    pub fn swap_at(&mut self, vertex: u32, ring: &[Spoke], in_sweep: bool) -> bool {
        // An edge is tried if it is long, or if the mean distortion of its cells, by their number, is above these.
        let bars = if D == 2 { [1.22; 7] } else { [0.0, 1.0, 1.3, 1.0, 1.6, 2.0, 2.3] };
        let (ease, mut swapped) = (if self.guide.is_on() { by_dim::<D>(0.8, 0.9) } else { 1.0 }, false);
        for spoke in ring {
            if in_sweep && self.will_claim(spoke.vertex, vertex, due::SWAP) {
                continue;
            }
            let bar = bars[(spoke.cells as usize).min(6)] * f64::from(spoke.cells) * ease;
            let side = sub(self.node(spoke.vertex).point, self.node(vertex).point);
            if f64::from(spoke.distortion) > bar
                || self.node(vertex).metric.form(side) * self.scale * self.scale > by_dim::<D>(1.8, 1.9)
            {
                swapped |= self.swap_edge(vertex, spoke.vertex);
            }
        }
        let mut place = 0;
        while let Some(&index) = self.layers[CELLS].ball(vertex).get(place).filter(|_| D == 3) {
            let cell = self.layers[CELLS].elements[index as usize];
            if f64::from(cell.distortion) > FACE_BAR
                && !(in_sweep && cell.iter().any(|other| self.will_claim(other, vertex, due::SWAP)))
            {
                swapped |= (0..=D).any(|corner| self.swap_face(&cell, corner));
            }
            place += 1;
        }
        swapped
    }

    /// The energy of the cavity's cells.
    pub fn cavity_energy(&self) -> f64 {
        let error = if self.guide.is_on() { self.cavity(CELLS).map(|cell| self.error(cell)).sum() } else { 0.0 };
        error + self.cavity(CELLS).map(|cell| f64::from(cell.distortion) - usual::<D>()).sum::<f64>()
    }

    /// Fills the cavity from `apex` and returns the new energy, if that is below `bar`. `edges` is the new edges' share.
    pub fn refill(&mut self, face: &[u32], apex: u32, edges: f64, bar: f64) -> Option<f64> {
        let count = face.len() * self.cavity(CELLS).filter(|cell| !cell.has(apex)).count();
        // Start from the least that the new cells can have, and stop once the bar is passed.
        let mut energy = edges + count as f64 * (1.0 - usual::<D>());
        let filled = energy < bar
            && self.fill(face, apex, |distortion| {
                energy += distortion - 1.0;
                energy < bar
            });
        if filled && self.guide.is_on() {
            energy += self.change.added[CELLS].iter().map(|cell| self.error(cell)).sum::<f64>();
        }
        (filled && energy < bar && self.keeps_wall(face, apex, NONE)).then_some(energy)
    }

    /// The rim of the cavity of an edge, unless it is too wide.
    pub fn rim(&self, a: u32, b: u32) -> Option<Rim> {
        let mut rim = Rim { vertices: [NONE; 2 * WIDEST + 1], joined: [0; 2 * WIDEST], len: 0 };
        if !(1..=WIDEST).contains(&self.change.removed[CELLS].len()) {
            return None;
        }
        for cell in self.cavity(CELLS) {
            let [x, y, z] = cell.opposite::<D>(a);
            let mut place = |vertex: u32| {
                rim.vertices[rim.len] = vertex;
                let place = rim.vertices.iter().position(|&known| known == vertex).unwrap_or(0);
                rim.len += usize::from(place == rim.len);
                place
            };
            let first = place(if x == b { y } else { x });
            let second = if D == 2 { first } else { place(if z == b { y } else { z }) };
            rim.joined[first] |= 1 << first | 1 << second;
            rim.joined[second] |= 1 << first | 1 << second;
        }
        Some(rim)
    }

    /// The penalty of the edges that a fan from `apex` would make.
    pub fn fan_penalty(&self, rim: &Rim, apex: u32) -> f64 {
        let place = rim.vertices.iter().position(|&vertex| vertex == apex).unwrap_or(0);
        let (mut ends, mut sum) = (((1_u32 << rim.len) - 1) & !rim.joined[place], 0.0);
        while ends != 0 {
            sum += self.penalty(self.length(apex, rim.vertices[ends.trailing_zeros() as usize]));
            ends &= ends - 1;
        }
        sum
    }

    /// Removes an edge by the best fan from a vertex of its rim, if that lowers the energy. `a` must not be shared.
    pub fn swap_edge(&mut self, a: u32, b: u32) -> bool {
        let face = [a, b];
        self.dig(&face);
        let (cells, on_wall) = (self.change.removed[CELLS].len(), !self.change.removed[FACETS].is_empty());
        let Some(rim) = self.rim(a, b).filter(|_| !self.is_frozen(a, b)) else { return false };
        let surface = if on_wall { self.surface_apexes(a, b) } else { [NONE; 2] };
        // The fans of a rim of three are all one, and a rim of four has two.
        let apexes =
            if on_wall { &surface[..] } else { &rim.vertices[..if cells <= 4 { cells.max(3) - 2 } else { rim.len }] };
        let before = self.cavity_energy() + self.penalty(self.length(a, b));
        let mut best = (before - MARGIN * (before.abs() + 1.0), NONE);
        let mut is_planned = false;
        for &apex in apexes.iter().filter(|&&apex| apex != NONE) {
            let energy = self.refill(&face, apex, self.fan_penalty(&rim, apex), best.0);
            is_planned = energy.is_some();
            best = energy.map_or(best, |energy| (energy, apex));
        }
        if best.1 == NONE {
            return false;
        }
        if on_wall && self.node(a).is(PERIODIC) && self.cavity_is_periodic() {
            return self.swap_periodic(a, b, best.1);
        }
        if !is_planned {
            self.fill(&face, best.1, |_| true);
        }
        self.commit(best.1);
        self.gain += before - best.0;
        true
    }

    /// Makes three tetrahedra of the two on the face opposite to `corner`, if that lowers the energy.
    fn swap_face(&mut self, cell: &Element, corner: usize) -> bool {
        let mut face = simplex::face::<D>(corner).map(|i| cell.vertices[i]);
        let Some(whole) = face.iter().position(|&vertex| !self.node(vertex).is(SHARED)) else { return false };
        face.swap(0, whole);
        self.dig(&face);
        if self.change.removed[CELLS].len() != 2 || self.cavity_layer() != CELLS {
            return false;
        }
        let apex = cell.vertices[corner];
        let far = self.cavity(CELLS).flat_map(Element::iter).find(|&vertex| !cell.has(vertex));
        let before = self.cavity_energy();
        let Some(after) = self.refill(
            &face,
            apex,
            far.map_or(f64::INFINITY, |far| self.penalty(self.length(apex, far))),
            before - MARGIN * (before.abs() + 1.0),
        ) else {
            return false;
        };
        self.commit(apex);
        self.gain += before - after;
        true
    }
}
