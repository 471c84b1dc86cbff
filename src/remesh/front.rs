//! Placing vertices anew on a lattice that follows the metric's axes: equilateral in 2D, body-centred cubic in 3D.
//!
//! Splitting edges gives a mesh as irregular as the one it started from, and smoothing cannot undo that. Here a front
//! of placed vertices advances by unit steps, and the old vertices that it meets are collapsed.

use std::array::from_fn;
use std::collections::VecDeque;

use super::collapse::Bounds;
use super::node::{self, CELLS, FACETS, FIXED, Node, PLACED, SHARED, at_quality, due};
use super::patch::Patch;
use super::tune::t;
use crate::mesh::NONE;
use crate::tensor::vector::{add, add_scaled, dot, scale, sub};
use crate::tensor::{Eigen, Point, Sym, simplex};

/// The steps from a vertex to half of its nearest neighbours; the others are opposite.
fn lattice<const D: usize>() -> [Point<D>; 4] {
    let row = 0.75_f64.sqrt();
    let steps = if D == 2 {
        [[1.0, 0.0, 0.0], [0.5, row, 0.0], [-0.5, row, 0.0], [0.0; 3]]
    } else {
        [[1.0, 1.0, 1.0], [-1.0, 1.0, 1.0], [1.0, -1.0, 1.0], [1.0, 1.0, -1.0]].map(|step| scale(step, t::<D>().cube))
    };
    steps.map(|step| from_fn(|i| step[i]))
}

/// The lattice's steps at one place.
#[derive(Clone, Copy)]
struct Frame<const D: usize> {
    steps: [Point<D>; 4],
}

impl<const D: usize> Frame<D> {
    /// Where the metric has no axes of its own, those of the coordinates take over. The first step is along the axis
    /// that is nearest to `heading`, or else along the longest.
    fn new(metric: &Sym<D>, heading: Option<Point<D>>, unit: f64) -> Self {
        let mean = metric.trace() / D as f64 * t::<D>().bias;
        let Eigen { values, mut axes } =
            (*metric + Sym::from_fn(|i, j| if i == j { mean * i as f64 } else { 0.0 })).eigen();
        let first =
            heading.map_or(values[1] < values[0], |heading| dot(axes[1], heading).abs() > dot(axes[0], heading).abs());
        if D == 2 && first {
            axes.swap(0, 1);
        }
        for k in 0..D {
            for j in 0..k {
                axes[k] = add_scaled(axes[k], -dot(metric.apply(axes[j]), axes[k]), axes[j]);
            }
            axes[k] = scale(axes[k], 1.0 / metric.form(axes[k]).sqrt());
        }
        let mut steps = lattice::<D>();
        for step in &mut steps {
            *step = (0..D).fold([0.0; D], |sum, k| add_scaled(sum, step[k] * unit, axes[k]));
        }
        Self { steps }
    }

    /// The step that is nearest to `side`, and the square of its miss.
    fn nearest(&self, metric: &Sym<D>, side: Point<D>) -> (Point<D>, f64) {
        let image = metric.apply(side);
        let best = self.steps[..=D].iter().fold((self.steps[0], 0.0_f64), |best, &step| {
            let along = dot(step, image);
            if along.abs() > best.1.abs() { (step, along) } else { best }
        });
        let step = scale(best.0, best.1.signum());
        (step, metric.form(sub(step, side)))
    }
}

impl<const D: usize> Patch<'_, D> {
    /// Whether a vertex is there to stay, so that the front keeps its distance.
    fn stays(&self, vertex: u32) -> bool {
        self.node(vertex).is(PLACED | FIXED) || self.node(vertex).layer > 0
    }

    /// Advances the front through the patch. Where it has not come by itself, it starts from the finest place.
    pub fn front_sweep(&mut self) {
        let mut front: VecDeque<(u32, Frame<D>)> = VecDeque::new();
        let old = self.nodes.len() as u32;
        for vertex in 0..old {
            if self.node(vertex).is(PLACED) && self.claim(vertex, due::ADVANCE) {
                front.push_back((vertex, Frame::new(&self.node(vertex).metric, None, 1.0 / self.scale)));
            }
        }
        let mut seeds: Vec<u32> = (0..old).filter(|&vertex| !self.node(vertex).is(PLACED | SHARED)).collect();
        seeds.sort_by_key(|&vertex| (self.node(vertex).density as f32).to_bits() >> 19);
        loop {
            while let Some((vertex, frame)) = front.pop_front() {
                self.advance(vertex, &frame, &mut front);
            }
            let is_open = |patch: &Self, seed: u32| {
                let mut cells = patch.layers[CELLS].around(seed);
                patch.is_alive(seed) && cells.all(|cell| cell.iter().all(|other| !patch.node(other).is(PLACED)))
            };
            let Some(seed) = std::iter::from_fn(|| seeds.pop()).find(|&seed| is_open(self, seed)) else { break };
            self.nodes[seed as usize].flags |= PLACED;
            front.push_back((seed, Frame::new(&self.node(seed).metric, None, 1.0 / self.scale)));
        }
    }

    /// Fills the lattice's places round a placed vertex.
    fn advance(&mut self, vertex: u32, frame: &Frame<D>, front: &mut VecDeque<(u32, Frame<D>)>) {
        let centre = *self.node(vertex);
        let room = (t::<D>().room / self.scale).powi(2);
        let mut ring = self.ring(vertex);
        for index in 0..2 * (D + 1) {
            let step = scale(frame.steps[index / 2], if index % 2 == 0 { 1.0 } else { -1.0 });
            let aim = add(centre.point, step);
            let is_near = |other: u32| self.stays(other) && centre.metric.form(sub(self.node(other).point, aim)) < room;
            if ring.iter().any(|spoke| is_near(spoke.vertex)) {
                continue;
            }
            // Each placed vertex next to the aim has its own idea of where the new one belongs; the mean holds.
            let mut new = centre;
            self.world.background.place(&mut new, aim);
            let ahead = Frame::new(&new.metric, Some(frame.steps[0]), 1.0 / self.scale);
            let (mut shift, mut votes) = ([0.0; D], 0.0);
            for other in ring.iter().map(|spoke| spoke.vertex).chain([vertex]).map(|other| self.node(other)) {
                let side = sub(aim, other.point);
                let (step, miss) = ahead.nearest(&new.metric, side);
                if other.is(PLACED) && miss < t::<D>().vote {
                    let square = new.metric.form(step);
                    let stretch = square.sqrt() / node::mean_length(square, other.metric.form(step));
                    (shift, votes) = (add(shift, sub(scale(step, stretch), side)), votes + 1.0);
                }
            }
            let mut new = self.world.background.node(add_scaled(aim, 1.0 / f64::max(votes, 1.0), shift), new.home);
            new.flags = PLACED;
            if let Some(new) = self.plant(vertex, new, room) {
                front.push_back((new, ahead));
                self.nodes[new as usize].due &= !due::ADVANCE;
                self.recycle(ring);
                ring = self.ring(vertex);
            }
        }
        self.recycle(ring);
    }

    /// Inserts a vertex near `from` by Delaunay's rule, unless one that stays is within the square distance `room`.
    fn plant(&mut self, from: u32, new: Node<D>, room: f64) -> Option<u32> {
        let apex = self.push(new);
        let crowds = |patch: &Self, other: u32| {
            patch.stays(other) && new.metric.form(sub(patch.node(other).point, new.point)) < room
        };
        let outcome = self.locate(from, new.point).and_then(|cell| self.fill_delaunay(cell, apex, &crowds));
        if let Err(blocked) = outcome {
            // What a seam has stopped goes on in the next round.
            self.nodes[from as usize].due |= if blocked == Blocked::BySeam { due::ADVANCE } else { 0 };
            return None;
        }
        self.commit(apex);
        self.stats[0] += 1;
        let ring = self.ring(apex);
        for spoke in ring.iter().filter(|_| t::<D>().eat > 0.0) {
            let bounds = Bounds { longest: f64::INFINITY, distortion: at_quality::<D>(0.1) };
            if !self.stays(spoke.vertex)
                && new.metric.form(sub(self.node(spoke.vertex).point, new.point)) * self.scale.powi(2) < t::<D>().eat
                && self.plan_collapse(spoke.vertex, apex, bounds).is_some()
            {
                self.commit(apex);
                self.stats[1] += 1;
            }
        }
        self.recycle(ring);
        Some(apex)
    }

    /// The cell across the face opposite to `corner`.
    #[inline]
    fn across(&self, index: u32, corner: usize) -> Result<u32, Blocked> {
        let cells = &self.layers[CELLS];
        let cell = &cells.elements[index as usize];
        let [a, b, c] = cell.opposite::<D>(cell.vertices[corner]);
        let has_side = |other: &super::layer::Element| other.has(b) & (D == 2 || other.has(c));
        let side = [self.node(a), self.node(b), self.node(c)];
        if side.iter().all(|node| node.is(SHARED)) {
            return Err(Blocked::BySeam);
        }
        if side.iter().all(|node| node.layer > 0) && self.layers[FACETS].around(a).any(has_side) {
            return Err(Blocked::ByMesh);
        }
        let found = cells.ball(a).iter().find(|&&other| (other != index) & has_side(&cells.elements[other as usize]));
        found.copied().ok_or(Blocked::ByMesh)
    }

    /// Walks from a vertex to the cell that holds `point`.
    fn locate(&self, from: u32, point: Point<D>) -> Result<u32, Blocked> {
        let cells = &self.layers[CELLS];
        let weights = |index: u32| {
            simplex::barycentric(
                &node::points(&node::corners(&self.nodes, &cells.elements[index as usize].vertices)),
                point,
            )
        };
        // Start from the cell at `from` that opens towards the point.
        let mut index = *cells
            .ball(from)
            .iter()
            .find(|&&index| {
                let (weights, place) = (weights(index), cells.elements[index as usize].place_of(from));
                (0..=D).all(|corner| corner == place || weights[corner] >= -1e-9)
            })
            .ok_or(if self.node(from).is(SHARED) { Blocked::BySeam } else { Blocked::ByMesh })?;
        for _ in 0..32 {
            let weights = weights(index);
            let exit = (1..=D).fold(0, |low, corner| if weights[corner] < weights[low] { corner } else { low });
            if weights[exit] >= -1e-9 {
                return Ok(index);
            }
            index = self.across(index, exit)?;
        }
        Err(Blocked::ByMesh)
    }

    /// Digs the cells, from `first` on, whose circumsphere in the metric of `apex` holds it, and fills their cavity.
    fn fill_delaunay(&mut self, first: u32, apex: u32, crowds: &impl Fn(&Self, u32) -> bool) -> Result<(), Blocked> {
        for layer in 0..D {
            self.change.removed[layer].clear();
            self.change.added[layer].clear();
        }
        self.change.removed[CELLS].push(first);
        let (limit, mut next) = (at_quality::<D>(t::<D>().wall_q), 0);
        if self.cavity(CELLS).any(|cell| cell.iter().any(|vertex| crowds(self, vertex))) {
            return Err(Blocked::ByMesh);
        }
        // The faces of the hull so far, each with the cell beyond it.
        let mut beyond = std::mem::take(&mut self.change.beyond);
        beyond.clear();
        let outcome = loop {
            let Some(&index) = self.change.removed[CELLS].get(next) else { break Ok(()) };
            next += 1;
            if let Err(blocked) = self.open_faces(index, apex, limit, &mut beyond, crowds) {
                break Err(blocked);
            }
        };
        let (mut outside, removed) = (beyond.iter(), &self.change.removed[CELLS]);
        self.change.added[CELLS].retain(|_| outside.next().is_some_and(|cell| !removed.contains(cell)));
        self.change.beyond = beyond;
        outcome?;
        let added = &self.change.added[CELLS];
        let is_sound = added.iter().all(|cell| self.is_sound(cell, f64::from(cell.distortion)));
        let keeps_all =
            if D == 2 { added.len() == self.change.removed[CELLS].len() + 2 } else { self.hull_keeps_all(&[]) };
        if is_sound && keeps_all { Ok(()) } else { Err(Blocked::ByMesh) }
    }

    /// Takes each neighbour of a cavity's cell into the cavity, or else joins their face to `apex`.
    fn open_faces(
        &mut self,
        index: u32,
        apex: u32,
        limit: f64,
        beyond: &mut Vec<u32>,
        crowds: &impl Fn(&Self, u32) -> bool,
    ) -> Result<(), Blocked> {
        let old = self.layers[CELLS].elements[index as usize];
        for corner in 0..=D {
            let across = self.across(index, corner);
            if across.is_ok_and(|other| self.change.removed[CELLS].contains(&other)) {
                continue;
            }
            let mut new = old.with(old.vertices[corner], apex);
            let distortion = self.distortion(&new);
            new.distortion = distortion as f32;
            match across {
                Ok(other) => {
                    let cell = self.layers[CELLS].elements[other as usize];
                    if distortion > 1e8 || self.is_in_sphere(&cell.vertices, apex) {
                        if cell.iter().any(|vertex| crowds(self, vertex)) || self.change.removed[CELLS].len() > 100 {
                            return Err(Blocked::ByMesh);
                        }
                        self.change.removed[CELLS].push(other);
                        continue;
                    }
                }
                Err(blocked) if distortion > limit || blocked == Blocked::BySeam => return Err(blocked),
                Err(_) => {}
            }
            self.change.added[CELLS].push(new);
            beyond.push(across.unwrap_or(NONE));
        }
        Ok(())
    }

    #[inline]
    fn is_in_sphere(&self, cell: &[u32; 4], apex: u32) -> bool {
        let (centre, corners) = (self.node(apex), node::points(&node::corners(&self.nodes, cell)));
        let weights = simplex::barycentric(&corners, centre.point);
        (0..=D).map(|i| weights[i] * centre.metric.form(sub(corners[i], centre.point))).sum::<f64>() > 0.0
    }
}

/// Why a vertex could not be inserted.
#[derive(Clone, Copy, PartialEq)]
enum Blocked {
    BySeam,
    ByMesh,
}
