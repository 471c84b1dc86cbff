//! Bringing every face within the limits on non-orthogonality and skewness.
//!
//! The metric's aspect ratio is already bounded so that few faces exceed them. Round each of those, vertices are moved by
//! a direct search. If that is not enough, an edge is swapped, collapsed or split, its ends are moved, and all of it is
//! undone unless the sum of the squared excesses fell.

use rustc_hash::FxHashMap;

use super::collapse::CollapseLimits;
use crate::comm::Team;
use crate::mesh::{Centres, NONE};
use crate::remesh::Job;
use crate::remesh::editor::Editor;
use crate::remesh::elements::Element;
use crate::remesh::node::{CELLS, FACETS, FIXED, FROZEN, PERIODIC, SHARED};
use crate::remesh::params::face_limits::*;
use crate::remesh::quality::{self, distortion_at_quality};
use crate::tensor::face::Face;
use crate::tensor::vector::{add_scaled, norm, sub};
use crate::tensor::{Point, simplex};

/// The limits, and the cells beyond the edited mesh that they depend on.
pub(in crate::remesh) struct FaceTargets<const D: usize> {
    /// The cosine of the largest non-orthogonality that is aimed at.
    cosine: f64,
    /// The fall of that cosine that counts as an excess of one.
    cosine_margin: f64,
    skewness: Option<f64>,
    /// The centroid of the kept cell behind a face, by the face's sorted input vertices.
    kept_centres: FxHashMap<[u32; 3], Point<D>>,
}

fn sorted(mut face: [u32; 3]) -> [u32; 3] {
    face.sort_unstable();
    face
}

impl<const D: usize> FaceTargets<D> {
    pub fn new(job: &Job<D>, team: Team) -> Option<Self> {
        let (limits, mesh) = (Some(job.face_limits).filter(|limits| limits.are_set())?, job.simplices);
        let mut kept_centres = FxHashMap::default();
        if job.kept.cells > 0 && !mesh.cells.is_empty() {
            let centres = Centres::new(mesh, team).points;
            for cell in (0..mesh.cells.len()).filter(|&cell| job.kept.has(cell as u32)) {
                let is_open = |&corner: &usize| {
                    mesh.neighbours[cell][corner] != NONE && !job.kept.has(mesh.neighbours[cell][corner])
                };
                for corner in (0..=D).filter(is_open) {
                    let face = sorted(simplex::face::<D>(corner).map(|i| mesh.cells[cell][i]));
                    let centre =
                        if job.kept.splits { simplex::centre(&mesh.corners(cell)) } else { centres[mesh.parent(cell)] };
                    kept_centres.insert(face, centre);
                }
            }
        }
        let cosine_below =
            |degrees: f64| limits.non_orthogonality.map_or(-1.0, |limit| (limit - degrees).to_radians().cos());
        let cosine = cosine_below(ANGLE_MARGIN);
        let cosine_margin = (cosine - cosine_below(ANGLE_SAFETY)).max(f64::EPSILON);
        Some(Self { cosine, cosine_margin, skewness: limits.skewness, kept_centres })
    }

    /// How far a face is beyond what is aimed at. At one it reaches a limit.
    fn excess(&self, face: &Face<D>, behind: Point<D>, ahead: Option<Point<D>>) -> f64 {
        let angle = ahead.map_or(0.0, |ahead| (self.cosine - face.orthogonality(behind, ahead)) / self.cosine_margin);
        let skewness = self.skewness.map_or(0.0, |limit| {
            (face.skewness(behind, ahead) / limit - (1.0 - SKEWNESS_MARGIN)) / (SKEWNESS_MARGIN - SKEWNESS_SAFETY)
        });
        angle.max(0.0) + skewness.max(0.0)
    }
}

/// A face of a cell, as it is now.
struct Seen {
    excess: f64,
    /// The cell across it, if that is in this chunk.
    across: Option<Element>,
}

#[derive(Clone, Copy)]
enum EdgeChange {
    /// For the fan from this vertex.
    Swap(u32),
    Collapse,
    Split,
}

impl<const D: usize> Editor<'_, D> {
    /// Mends the faces that exceed a limit, and counts them in `resize_counts.all`. If it `may_refine`, the cells of a
    /// face that stays beyond are made smaller, for the next round to work on: next to a small feature of the boundary,
    /// no cell of the metric's size will do.
    pub fn limit_faces(&mut self, targets: &FaceTargets<D>, may_refine: bool) {
        self.is_repairing = true;
        for index in 0..self.elements[CELLS].items.len() {
            for corner in 0..=D {
                let cell = self.elements[CELLS].items[index];
                let seen = cell.is_alive().then(|| self.see_face(targets, &cell, cell.vertices[corner]));
                if let Some(Seen { across, .. }) = seen.filter(|seen| seen.excess > 1.0) {
                    self.resize_counts.all += 1;
                    if !self.mend_face(targets, cell, corner, across) && may_refine {
                        self.split_longest_edge([Some(cell), across]);
                    }
                }
            }
        }
        self.is_repairing = false;
    }

    fn split_longest_edge(&mut self, cells: [Option<Element>; 2]) {
        let mut edges = self.free_edges(cells);
        edges.retain(|&[a, b]| self.length(a, b) > REFINE_MIN_LENGTH);
        crate::sort::by_number(&mut edges, |&[a, b]| -norm(sub(self.node(a).point, self.node(b).point)));
        edges.into_iter().take(D).find_map(|[a, b]| self.split(a, b, 0.0));
    }

    /// Those edges of some cells that may change.
    fn free_edges(&self, cells: [Option<Element>; 2]) -> Vec<[u32; 2]> {
        let mut edges: Vec<[u32; 2]> = (cells.iter().flatten())
            .flat_map(|own| simplex::edges::<D>().iter().map(|edge| edge.map(|end| own.vertices[end])))
            .map(|[a, b]| [a.min(b), a.max(b)])
            .filter(|&[a, b]| {
                (self.node(a).flags | self.node(b).flags) & (SHARED | PERIODIC) == 0 && !self.is_frozen_edge(a, b)
            })
            .collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// Tells whether the face opposite to `corner` is now within the limits, or has gone.
    fn mend_face(&mut self, targets: &FaceTargets<D>, cell: Element, corner: usize, across: Option<Element>) -> bool {
        let cells = [Some(cell), across];
        for _ in 0..SEARCHES {
            let mut moves = false;
            for own in cells.iter().flatten() {
                for vertex in own.iter() {
                    moves |= self.search_for_faces(targets, vertex, own);
                }
                if self.see_face(targets, &cell, cell.vertices[corner]).excess <= 1.0 {
                    return true;
                }
            }
            if !moves {
                break;
            }
        }
        let edges = self.free_edges(cells);
        let swaps = edges.iter().any(|&edge| {
            self.swap_apexes(edge).into_iter().any(|apex| self.try_edge_change(targets, edge, EdgeChange::Swap(apex)))
        });
        let resizes = |change| edges.iter().any(|&edge| self.try_edge_change(targets, edge, change));
        swaps || [EdgeChange::Collapse, EdgeChange::Split].into_iter().any(resizes)
    }

    fn swap_apexes(&mut self, [a, b]: [u32; 2]) -> Vec<u32> {
        self.open_cavity(&[a, b]);
        let mut apexes = match self.change.removed[FACETS].is_empty() {
            true => self.cavity(CELLS).flat_map(Element::iter).collect(),
            false => self.boundary_swap_apexes(a, b).to_vec(),
        };
        apexes.retain(|apex| ![a, b, NONE].contains(apex));
        apexes.sort_unstable();
        apexes.dedup();
        apexes
    }

    /// Changes an edge and moves its ends, if that lowers the excess round them.
    fn try_edge_change(&mut self, targets: &FaceTargets<D>, ends: [u32; 2], change: EdgeChange) -> bool {
        let ([a, b], before) = (ends, self.excess_round(targets, &ends));
        let max_distortion = self.worst_at(a).max(self.worst_at(b)).max(distortion_at_quality::<D>(LEAST_QUALITY));
        self.trial(|editor| {
            let apex = match change {
                EdgeChange::Swap(apex) => {
                    editor.open_cavity(&ends);
                    editor.plan_swap(&ends, apex, 0.0, f64::MAX).map(|_| editor.commit(apex)).map(|()| NONE)
                }
                EdgeChange::Collapse => {
                    let limits = CollapseLimits { max_length: COLLAPSE_MAX_LENGTH, max_distortion };
                    editor.collapse(a, b, limits, true).map(|_| NONE)
                }
                EdgeChange::Split => editor.split(a, b, 0.0),
            };
            let Some(new) = apex else { return false };
            for vertex in [new, a, b].into_iter().filter(|&vertex| vertex != NONE) {
                let cell = editor.elements[CELLS].around(vertex).next().copied();
                cell.inspect(|cell| _ = editor.search_for_faces(targets, vertex, cell));
            }
            editor.excess_round(targets, &ends) < (1.0 - MIN_GAIN) * before
                && editor.worst_at(a).max(editor.worst_at(b)) <= max_distortion
        })
    }

    /// Tries fixed steps of a vertex along the edges of one of its cells, and towards the opposite face. Tells whether it
    /// moved.
    fn search_for_faces(&mut self, targets: &FaceTargets<D>, vertex: u32, cell: &Element) -> bool {
        if self.node(vertex).is(FIXED | SHARED | PERIODIC) {
            return false;
        }
        let (ring, constraint) = (self.ring(vertex), self.move_constraint(vertex));
        let max_distortion = self.worst_at(vertex).max(distortion_at_quality::<D>(LEAST_QUALITY));
        let (mut excess, mut has_moved) = (self.excess_round(targets, &[vertex]), false);
        for other in cell.iter() {
            let Some(direction) = self.search_direction(vertex, other, cell, &constraint).filter(|_| excess > 0.0)
            else {
                continue;
            };
            let start = self.node(vertex).point;
            has_moved |= SEARCH_STEPS.into_iter().any(|distance| {
                let target = self.move_target(vertex, add_scaled(start, distance, direction));
                self.trial(|editor| {
                    let is_valid = editor.try_move(vertex, target, &ring, f64::MAX).is_some()
                        && editor.worst_at(vertex) <= max_distortion;
                    let after = if is_valid { editor.excess_round(targets, &[vertex]) } else { f64::INFINITY };
                    let is_better = after < (1.0 - MIN_GAIN) * excess;
                    excess = if is_better { after } else { excess };
                    is_better
                })
            });
        }
        self.recycle(ring);
        has_moved
    }

    /// The sum of the squared excesses of all faces of the cells at some vertices.
    fn excess_round(&self, targets: &FaceTargets<D>, vertices: &[u32]) -> f64 {
        let has_any = |cell: &Element, vertices: &[u32]| vertices.iter().any(|&vertex| cell.has(vertex));
        let mut sum = 0.0;
        for (place, &vertex) in vertices.iter().enumerate() {
            for cell in self.elements[CELLS].around(vertex).filter(|cell| !has_any(cell, &vertices[..place])) {
                for Seen { excess, across } in cell.iter().map(|opposite| self.see_face(targets, cell, opposite)) {
                    let is_met_twice = across.is_some_and(|across| has_any(&across, vertices));
                    sum += excess * excess * if is_met_twice { 0.5 } else { 1.0 };
                }
            }
        }
        sum
    }

    /// The face of `cell` that is opposite to a vertex. A face on a seam has no excess until a later round.
    fn see_face(&self, targets: &FaceTargets<D>, cell: &Element, opposite: u32) -> Seen {
        let face = cell.opposite::<D>(opposite);
        let is_across = |other: &&Element| other.has(face[1]) & other.has(face[2]) & !other.has(opposite);
        let across = self.elements[CELLS].around(face[0]).find(is_across).copied();
        let centre = |cell: &Element| simplex::centre(&quality::points(&quality::corners(&self.nodes, &cell.vertices)));
        let nodes = face.map(|vertex| self.node(vertex));
        let kept = || {
            let inputs = std::array::from_fn(|corner| if corner < D { nodes[corner].input_vertex } else { NONE });
            targets.kept_centres.get(&sorted(inputs)).copied()
        };
        let ahead = across.as_ref().map(centre).or_else(|| nodes[0].is(FROZEN).then(kept).flatten());
        if ahead.is_none() && nodes.iter().all(|node| node.is(SHARED)) {
            return Seen { excess: 0.0, across };
        }
        let corners = nodes.map(|node| node.point);
        Seen { excess: targets.excess(&Face::new(&corners[..D]), centre(cell), ahead), across }
    }
}
