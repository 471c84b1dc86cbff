//! The first height and the y+ that a mesh has on its walls.

use super::SizedWalls;
use crate::comm::Team;
use crate::layers::LayerFigures;
use crate::mesh::{NONE, Simplices};
use crate::walls::FirstCells;

/// Layers that cover less than this share of the walls are warned of.
const EXPECTED_COVERAGE: f64 = 0.98;

/// The first cells on the walls. Means are geometric, and weighted by area.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallFigures {
    pub first_height: f64,
    pub y_plus: Option<f64>,
    pub max_y_plus: Option<f64>,
    pub layers: Option<LayerFigures>,
}

impl<const D: usize> SizedWalls<D> {
    /// The figures of the mesh that these walls are of.
    pub fn present_figures(&self, mesh: &Simplices<D>, team: Team) -> WallFigures {
        let lengths = self.viscous_lengths.as_ref();
        WallFigures::of(&FirstCells::new(mesh, &self.tags), |vertex| lengths.map(|lengths| lengths[vertex]), team)
    }

    /// The figures of a `new` mesh, under the wall shear that the flow had on the `old` one. Neither is distributed.
    pub fn expected_figures(&self, old: &Simplices<D>, new: &Simplices<D>, team: Team) -> WallFigures {
        let (first, distance) = (FirstCells::new(new, &self.tags), &self.sizes.distance);
        let length = |vertex: usize| {
            let (lengths, nearest) =
                (self.viscous_lengths.as_ref()?, distance.nearest(new.points[vertex], first.normals[vertex])?);
            let corners = &old.facets[distance.facets[nearest.facet as usize] as usize].vertices[..D];
            let inverses =
                corners.iter().zip(nearest.weights).map(|(&corner, weight)| weight / lengths[corner as usize]);
            Some(inverses.sum::<f64>().recip())
        };
        WallFigures::of(&first, length, team)
    }
}

impl WallFigures {
    /// Tells of walls that have no columns, if those are more than a corner or two.
    pub fn warning(&self, dim: usize) -> Option<String> {
        let layers = self.layers.filter(|layers| layers.coverage < EXPECTED_COVERAGE)?;
        Some(format!(
            "{:.0}% of the walls' area has no layers, as at {:.4?}: columns cannot stand on a baffle, under frozen \
             cells, or where an interface or a frozen boundary meets a wall. Free cells have the wall's sizes there",
            100.0 * (1.0 - layers.coverage),
            &layers.bare_point?[..dim]
        ))
    }

    fn of<const D: usize>(first: &FirstCells<D>, viscous_length: impl Fn(usize) -> Option<f64>, team: Team) -> Self {
        let (mut heights, mut y_plus, mut most) = ([0.0; 2], [0.0; 2], 0.0_f64);
        for vertex in (0..first.areas.len()).filter(|&vertex| first.areas[vertex] > 0.0 && first.above[vertex] != NONE)
        {
            let (area, height) = (first.areas[vertex], first.heights[vertex]);
            heights = [heights[0] + area * height.ln(), heights[1] + area];
            if let Some(length) = viscous_length(vertex).filter(|length| length.is_finite()) {
                y_plus = [y_plus[0] + area * (height / length).ln(), y_plus[1] + area];
                most = most.max(height / length);
            }
        }
        let mean = |sums: [f64; 2]| {
            Some(team.ranks.sums(sums)).filter(|sums| sums[1] > 0.0).map(|sums| (sums[0] / sums[1]).exp())
        };
        let (first_height, y_plus, most) = (mean(heights).unwrap_or(0.0), mean(y_plus), team.ranks.max(most));
        Self { first_height, y_plus, max_y_plus: y_plus.map(|_| most), layers: None }
    }
}
