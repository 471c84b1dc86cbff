//! Edge split: a new vertex is joined to the hull of the cells round an edge.

use crate::mesh::NONE;
use crate::remesh::editor::Editor;
use crate::remesh::node::{self, CELLS, FACETS, FIXED, METRIC_TURNS, PERIODIC, UNIT_LENGTHS};
use crate::remesh::params::cavity_growth::LAST_RESORT_DISTORTION;
use crate::remesh::params::resize::NEAR_UNIT_LENGTHS;
use crate::remesh::params::split::{
    LONG_EDGE_MIN_QUALITY, LONGEST_EDGE_RATIO, MAX_WORSENING, MIN_QUALITY, POSITIONS, UNIFORM_TOLERANCE,
};
use crate::remesh::quality::distortion_at_quality;
use crate::tensor::vector::{add_scaled, sub};
use crate::tensor::{Point, simplex};

impl<const D: usize> Editor<'_, D> {
    /// Where to split an edge, as a fraction of the way from `a` to `b`.
    ///
    /// The first part gets the share `s` of the length in the metric: a third of an edge three units long, and else a
    /// half. If the edge is `r` times longer in the metric of `b` than in that of `a`, and the size varies
    /// geometrically between them, that is at `ln(1 + s (r - 1)) / ln(r)`.
    fn split_position(&self, a: u32, b: u32) -> f64 {
        let (start, end) = (self.node(a), self.node(b));
        let side = sub(end.point, start.point);
        let (first, last) = (start.metric.form(side), end.metric.form(side));
        let units = (node::mean_length(first, last) * self.length_scale).round();
        let share = if units == 3.0 { 1.0 / 3.0 } else { 0.5 };
        let ratio = (last / first).abs().sqrt();
        let is_uniform = (ratio - 1.0).abs() < UNIFORM_TOLERANCE;
        let position = if is_uniform { share } else { (share * (ratio - 1.0)).ln_1p() / ratio.ln() };
        if position.is_finite() { position.clamp(POSITIONS.start, POSITIONS.end) } else { 0.5 }
    }

    /// Splits an edge, unless that makes an edge shorter than `min_length` or a much worse cell. Returns the new
    /// vertex. `a` must not be on a seam.
    pub fn split(&mut self, a: u32, b: u32, min_length: f64) -> Option<u32> {
        self.open_cavity(&[a, b]);
        let start = self.node(a).point;
        let mut point = add_scaled(start, self.split_position(a, b), sub(self.node(b).point, start));
        if !self.cavity_is_flat() {
            point = self.project_split_point(point, sub(self.node(b).point, start));
        }
        if self.node(a).is(PERIODIC) && self.cavity_is_periodic() {
            return self.split_periodic(a, b, point, min_length);
        }
        self.split_cavity(a, b, point, min_length)
    }

    /// Splits the edge whose cavity is open, with the new vertex at `point`.
    pub fn split_cavity(&mut self, a: u32, b: u32, point: Point<D>, min_length: f64) -> Option<u32> {
        if self.is_full() || self.change.removed[CELLS].is_empty() || self.is_frozen_edge(a, b) {
            return None;
        }
        let (start, end) = (self.node(a), self.node(b));
        // The background cell of a corner may be on the other side of a thin body.
        let inner_end = if (start.codim, start.is(FIXED)) <= (end.codim, end.is(FIXED)) { start } else { end };
        let mut new = self.context.background.node(point, inner_end.background_cell);
        new.codim = self.cavity_codim() as u8;
        new.flags = (start.flags | end.flags) & METRIC_TURNS;

        // A facet that is too far from the surface is split however short the new edges are.
        let must_split =
            self.context.boundary.distance.is_finite() && self.surface_deviation(self.cavity(FACETS)) > 1.0;
        let is_too_close = |other: u32| {
            other != a && other != b && node::length(&new, self.node(other)) * self.length_scale < min_length
        };
        if !must_split && min_length > 0.0 && self.cavity(CELLS).any(|cell| cell.iter().any(is_too_close)) {
            return None;
        }

        let apex = self.push(new);
        if !self.plan_split([a, b], apex, must_split) {
            self.pop();
            return None;
        }
        self.commit(apex);
        Some(apex)
    }

    /// Plans the cells of a split whose cavity is open, and tells whether they are good enough.
    ///
    /// Only the longest edge of its cells may be split into cells that are poor and worse than before (Rivara 1984).
    /// Splitting a shorter edge leaves the long one, and makes the cells on it thinner. Done again and again, that
    /// piles vertices up along an edge that is frozen, on a seam, or just slow to go, and the cells between them are
    /// crushed.
    fn plan_split(&mut self, ends: [u32; 2], apex: u32, must_split: bool) -> bool {
        let fill = |editor: &mut Self, limit: f64| {
            editor.fill_cavity(&ends, apex, |distortion| distortion <= limit)
                && editor.preserves_boundary(&ends, apex, NONE)
        };
        let worst = self.cavity_worst();
        let mut limit = worst.max(distortion_at_quality::<D>(MIN_QUALITY));
        if fill(self, limit) {
            return true;
        }
        let length = self.length(ends[0], ends[1]);
        let may_worsen = must_split || !self.cavity_has_edge_longer_than(LONGEST_EDGE_RATIO * length);
        if may_worsen {
            let min_quality = if length < NEAR_UNIT_LENGTHS.end { MIN_QUALITY } else { LONG_EDGE_MIN_QUALITY };
            limit = (worst * MAX_WORSENING).max(distortion_at_quality::<D>(min_quality));
            if fill(self, limit) {
                return true;
            }
        }
        !self.cavity_is_flat()
            && length > *UNIT_LENGTHS.end()
            && (self.fill_growing(ends, apex, limit)
                || (may_worsen && self.fill_growing(ends, apex, LAST_RESORT_DISTORTION)))
    }

    fn cavity_has_edge_longer_than(&self, length: f64) -> bool {
        self.cavity(CELLS).any(|cell| {
            simplex::edges::<D>().iter().any(|&[i, j]| self.length(cell.vertices[i], cell.vertices[j]) > length)
        })
    }
}
