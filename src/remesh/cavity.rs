//! The one kernel: take out the elements round a face, and join the cavity's hull to one vertex.
//!
//! | operator | face | apex |
//! |---|---|---|
//! | split | an edge | a new vertex |
//! | collapse | a vertex | a neighbour |
//! | swap | an edge, or a face of two cells | a vertex of the cavity |
//!
//! Cells, facets and ridges all change by the same rule.

use super::layer::Element;
use super::node::{self, CELLS, Node};
use super::patch::Patch;
use crate::mesh::NONE;
use crate::tensor::simplex;

/// Above this distortion, a cell's volume is checked against its rounding error.
const SUSPECT: f64 = 1e6;

/// Elements to take out and to put in, in each layer.
#[derive(Default)]
pub(super) struct Change {
    pub removed: [Vec<u32>; 3],
    pub added: [Vec<Element>; 3],
    /// While a cavity grows, the cell beyond the hull from each added one.
    pub beyond: Vec<u32>,
    /// And the corner that each removed cell brought to it.
    pub pivots: Vec<usize>,
}

impl Change {
    pub fn clear(&mut self) {
        self.removed.iter_mut().for_each(Vec::clear);
        self.added.iter_mut().for_each(Vec::clear);
        self.beyond.clear();
        self.pivots.clear();
    }
}

/// One step of a trial.
pub(super) enum Step<const D: usize> {
    Inserted(usize, u32),
    Removed(usize, Element),
    Moved(u32, Node<D>),
}

impl<const D: usize> Patch<'_, D> {
    /// Starts a change: the cavity is all that holds `face`. Its first vertex must not be shared.
    #[inline]
    pub fn dig(&mut self, face: &[u32]) {
        let last = face.iter().fold(u8::MAX, |last, &vertex| last.min(self.node(vertex).layer));
        for layer in 0..D {
            self.change.removed[layer].clear();
            if layer <= usize::from(last) && face.len() <= D + 1 - layer {
                self.layers[layer].holding(face, &mut self.change.removed[layer]);
            }
        }
    }

    /// The last layer that the cavity has elements of.
    pub fn cavity_layer(&self) -> usize {
        (0..D).rfind(|&layer| !self.change.removed[layer].is_empty()).unwrap_or(CELLS)
    }

    pub fn cavity(&self, layer: usize) -> impl Iterator<Item = &Element> + Clone {
        self.change.removed[layer].iter().map(move |&index| &self.layers[layer].elements[index as usize])
    }

    /// The largest distortion in the cavity.
    pub fn cavity_worst(&self) -> f64 {
        f64::from(self.cavity(CELLS).fold(0.0, |worst, cell| cell.distortion.max(worst)))
    }

    /// Fills the cavity of `face` from `apex`. It stops, and is false, as soon as a cell is not valid or `allow`,
    /// which hears each new cell's distortion, is false.
    #[inline]
    pub fn fill(&mut self, face: &[u32], apex: u32, mut allow: impl FnMut(f64) -> bool) -> bool {
        for layer in 0..D {
            self.change.added[layer].clear();
            for &index in &self.change.removed[layer] {
                let old = self.layers[layer].elements[index as usize];
                if old.has(apex) {
                    continue;
                }
                for &vertex in face {
                    let mut new = old.with(vertex, apex);
                    if layer == CELLS {
                        let distortion = self.distortion(&new);
                        if !allow(distortion) || !self.is_sound(&new, distortion) {
                            return false;
                        }
                        new.distortion = distortion as f32;
                    }
                    self.change.added[layer].push(new);
                }
            }
        }
        true
    }

    /// Whether a cell is positive by more than any rounding, of its volume or of its coordinates, could make up.
    #[inline(always)]
    pub fn is_sound(&self, cell: &Element, distortion: f64) -> bool {
        distortion < SUSPECT || (distortion < f64::from(f32::MAX) && self.is_clearly_positive(cell))
    }

    #[cold]
    fn is_clearly_positive(&self, cell: &Element) -> bool {
        let p = node::points(&node::corners(&self.nodes, &cell.vertices));
        // Each coordinate is rounded by itself, so a thin cell near the origin along an axis is as safe as any.
        let largest = |size: &dyn Fn(usize) -> f64| (0..=D).map(size).fold(0.0, f64::max);
        let reach: [f64; D] = std::array::from_fn(|i| largest(&|k| (p[k][i] - p[0][i]).abs()));
        let blur: f64 = (0..D).map(|i| 4.0 + largest(&|k| p[k][i].abs()) / reach[i]).sum();
        simplex::volume(&p) > 4.0 * f64::EPSILON * blur * reach.iter().product::<f64>()
    }

    /// Whether every vertex of the cavity, but `gone`, is still in a cell after the change. Only a change at a curved
    /// boundary can lose one.
    pub fn keeps_vertices(&self, gone: u32) -> bool {
        self.cavity(CELLS).flat_map(Element::iter).filter(|&vertex| vertex != gone).all(|vertex| {
            self.change.added[CELLS].iter().any(|cell| cell.has(vertex))
                || self.layers[CELLS].ball(vertex).iter().any(|cell| !self.change.removed[CELLS].contains(cell))
        })
    }

    /// Makes the change, whose new edges end at `apex`.
    pub fn commit(&mut self, apex: u32) {
        self.nodes[apex as usize].due |= node::due::RESIZE;
        for layer in 0..D {
            for &index in &self.change.removed[layer] {
                let element = self.layers[layer].remove(index);
                element.vertices[..=D - layer]
                    .iter()
                    .for_each(|&vertex| self.nodes[vertex as usize].due |= node::due::RELAX);
                if self.trials > 0 {
                    self.journal.push(Step::Removed(layer, element));
                }
            }
            for &element in &self.change.added[layer] {
                let index = self.layers[layer].insert(element);
                if self.trials > 0 {
                    self.journal.push(Step::Inserted(layer, index));
                }
            }
        }
    }

    /// Puts a vertex in another place. The caller sees to its cells' distortions.
    #[inline]
    pub fn replace(&mut self, vertex: u32, node: Node<D>) {
        let old = std::mem::replace(&mut self.nodes[vertex as usize], Node { origin: NONE, ..node });
        if self.trials > 0 {
            self.journal.push(Step::Moved(vertex, old));
        }
    }

    /// Measures the cells at a vertex anew.
    pub fn refresh(&mut self, vertex: u32) {
        for place in 0..self.layers[CELLS].ball(vertex).len() {
            let index = self.layers[CELLS].ball(vertex)[place] as usize;
            self.layers[CELLS].elements[index].distortion = self.distortion(&self.layers[CELLS].elements[index]) as f32;
        }
    }

    /// Runs `attempt`, and takes back all that it changed if it is false.
    pub fn trial(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let mark = self.journal.len();
        self.trials += 1;
        let kept = attempt(self);
        self.trials -= 1;
        while !kept && self.journal.len() > mark {
            // Slots are reused last in, first out, so each element returns to its own.
            match self.journal.pop() {
                Some(Step::Inserted(layer, index)) => drop(self.layers[layer].remove(index)),
                Some(Step::Removed(layer, element)) => drop(self.layers[layer].insert(element)),
                Some(Step::Moved(vertex, node)) => {
                    self.nodes[vertex as usize] = node;
                    self.refresh(vertex);
                    self.update_guide(vertex);
                }
                None => {}
            }
        }
        if self.trials == 0 {
            self.journal.clear();
        }
        kept
    }
}
