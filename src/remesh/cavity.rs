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
use super::node::{self, CELLS, FACETS, Node, SHARED};
use super::patch::Patch;
use crate::mesh::NONE;
use crate::tensor::simplex;

/// Above this distortion, a cell's volume is checked against its rounding error.
const SUSPECT: f64 = 1e6;

/// How many cells a cavity may take in so that all of its hull is seen from the apex.
const GROWTH: usize = 400;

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

    /// Fills the cavity of a split from a point that may lie outside it, as on a curved wall under thin cells. The
    /// cavity grows across each face that the point does not see well; it never crosses a facet or swallows a vertex.
    pub fn fill_growing(&mut self, face: &[u32], apex: u32, limit: f64) -> bool {
        let cells = std::mem::take(&mut self.change.removed[CELLS]);
        self.fill(face, apex, |_| true);
        self.change.removed[CELLS] = cells;
        let mut found = Vec::new();
        'growing: while self.change.removed[CELLS].len() < GROWTH {
            self.change.added[CELLS].clear();
            let before = self.change.removed[CELLS].len();
            for place in 0..before {
                let old = self.layers[CELLS].elements[self.change.removed[CELLS][place] as usize];
                for corner in 0..=D {
                    let mut side = simplex::face::<D>(corner).map(|i| old.vertices[i]);
                    side[..D].sort_unstable_by_key(|&vertex| self.node(vertex).is(SHARED));
                    let side = &side[..D];
                    if face.iter().all(|vertex| side.contains(vertex)) {
                        continue;
                    }
                    found.clear();
                    self.layers[CELLS].holding(side, &mut found);
                    found.retain(|&cell| !self.change.removed[CELLS][..before].contains(&cell));
                    let inner =
                        found.is_empty() && self.cavity(CELLS).filter(|c| side.iter().all(|&v| c.has(v))).count() == 2;
                    let walled = self.layers[FACETS].around(side[0]).any(|facet| side.iter().all(|&v| facet.has(v)));
                    if inner {
                        if walled || self.node(side[0]).is(SHARED) {
                            return false;
                        }
                        continue;
                    }
                    let mut new = old.with(old.vertices[corner], apex);
                    let distortion = self.distortion(&new);
                    if distortion <= limit && self.is_sound(&new, distortion) {
                        new.distortion = distortion as f32;
                        self.change.added[CELLS].push(new);
                    } else if walled || found.is_empty() || self.node(side[0]).is(SHARED) {
                        return false;
                    } else if !self.change.removed[CELLS].contains(&found[0]) {
                        self.change.removed[CELLS].push(found[0]);
                    }
                }
            }
            if self.change.removed[CELLS].len() > before {
                continue 'growing;
            }
            return self.swallows_nothing() && self.hull_keeps_all(face);
        }
        false
    }

    /// Whether the new cells of a grown cavity have all its edges that must stay but `face`.
    pub fn hull_keeps_all(&self, face: &[u32]) -> bool {
        let kept = |a: u32, b: u32| self.change.added[CELLS].iter().any(|cell| cell.has(a) & cell.has(b));
        let must_stay = |a: u32, b: u32| {
            let on_walls = self.node(a).layer > 0 && self.node(b).layer > 0;
            (self.is_frozen(a, b)
                || (on_walls
                    && (self.node(a).is(SHARED) && self.node(b).is(SHARED) || self.layers[FACETS].joins(a, b))))
                && !(face.contains(&a) && face.contains(&b))
        };
        self.cavity(CELLS).all(|cell| {
            let mut edges = simplex::edges::<D>().iter().map(|&[i, j]| (cell.vertices[i], cell.vertices[j]));
            edges.all(|(a, b)| !must_stay(a, b) || kept(a, b))
        })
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
