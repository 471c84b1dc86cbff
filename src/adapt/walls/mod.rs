//! The options for solid walls: their distance, the first cell's height, and what a mesh has of it.

mod count;
mod layers;
mod units;

pub(crate) use count::SizedMetric;

use super::{Adapter, Inputs, Stage, dispatch};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::layers::LayerFigures;
use crate::mesh::{Field, Location, NONE, Simplices};
use crate::walls::{FirstCells, WallDistance, WallSizes, smoothed_heights};

/// Layers that cover less than this share of the walls are warned of.
const EXPECTED_COVERAGE: f64 = 0.98;

/// The walls of one mesh, with the sizes that the options ask for.
pub(crate) struct SizedWalls<const D: usize> {
    pub tags: Vec<i32>,
    pub sizes: WallSizes<D>,
    /// The viscous length `ν / u_τ` at each vertex of the walls, if the fields give it.
    viscous_lengths: Option<Vec<f64>>,
}

/// The first cells on the walls. Means are geometric, and weighted by area.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WallFigures {
    pub first_height: f64,
    pub y_plus: Option<f64>,
    pub max_y_plus: Option<f64>,
    pub layers: Option<LayerFigures>,
}

impl Adapter {
    /// The distance of each vertex from the boundaries in the option `walls`, and its gradient: the unit vector that
    /// points away from the nearest wall. They are the fields `wall_distance` and `wall_direction`.
    ///
    /// The distance is exact for the walls' facets. On a wall the direction is the mean normal of the facets there.
    pub fn wall_distance(&mut self) -> Result<Vec<Field>> {
        let found = self.collective_query(format_args!("wall_distance"), |adapter| {
            adapter.check()?;
            dispatch!(adapter, stage => stage.wall_distance(&adapter.inputs))
        })?;
        Ok(self.restricted_to_part(found))
    }
}

impl<const D: usize> Stage<D> {
    fn wall_distance(&self, inputs: &Inputs) -> Result<Vec<Field>> {
        let (mesh, team) = (&self.cache.simplices, inputs.team()?);
        let tags = inputs.named_walls(mesh, "the wall distance")?;
        let vertices = WallDistance::new(mesh, &tags, |_| 0.0, team)?.vertices(mesh, team);
        let distances = vertices.iter().map(|vertex| vertex.nearest.distance).collect();
        let directions = vertices.iter().flat_map(|vertex| vertex.gradient).collect();
        Ok(vec![
            Field::new("wall_distance", Location::Vertices, 1, distances),
            Field::new("wall_direction", Location::Vertices, D, directions),
        ])
    }
}

impl Inputs {
    /// The walls' tags, of which `purpose` needs at least one.
    fn named_walls<const D: usize>(&self, mesh: &Simplices<D>, purpose: &str) -> Result<Vec<i32>> {
        let tags = self.walls(mesh)?;
        if tags.is_empty() {
            fail!(Argument, "{purpose} needs the option walls: name the boundaries that are solid walls");
        }
        Ok(tags)
    }

    /// Whether a remesh stands columns on the walls. On a distributed mesh it does not.
    pub fn makes_columns(&self) -> bool {
        self.options.wall_cells.has_columns() && self.link.is_none()
    }

    /// The walls and their sizes, if the options give a first height or a y+.
    pub fn sized_walls<const D: usize>(&self, mesh: &Simplices<D>) -> Result<Option<SizedWalls<D>>> {
        let (settings, team) = (&self.options.wall_cells, self.team()?);
        let purpose = match (settings.height, settings.y_plus) {
            (None, None) => return Ok(None),
            (Some(_), Some(_)) => fail!(Argument, "wall-height and y-plus both set the first cell's height: give one"),
            (Some(_), None) => "wall-height",
            (None, Some(_)) => "y-plus",
        };
        let tags = self.named_walls(mesh, purpose)?;
        let first = FirstCells::new(mesh, &tags);
        let (heights, viscous_lengths) = match settings.y_plus {
            Some(y_plus) => {
                let lengths = self.viscous_lengths(mesh, &tags, &first).map_err(|error| error.within(purpose))?;
                let wanted: Vec<f64> = lengths.iter().map(|length| y_plus * length).collect();
                let Some(heights) = smoothed_heights(mesh, &tags, &wanted, &first.areas, team) else {
                    fail!(Input, "y-plus: the flow puts no shear on the walls; solve it first, or give wall-height");
                };
                (heights, Some(lengths))
            }
            None => (vec![], self.viscous_lengths(mesh, &tags, &first).ok()),
        };
        let height = |vertex: usize| settings.height.unwrap_or_else(|| heights[vertex]);
        let on_walls = (0..first.areas.len()).filter(|&vertex| first.areas[vertex] > 0.0);
        let lowest = -team.ranks.max(on_walls.map(|vertex| -height(vertex)).fold(f64::NEG_INFINITY, f64::max));
        if let Some(hmin) = self.options.metric.hmin.filter(|&hmin| hmin > lowest) {
            fail!(Argument, "{purpose} asks for a first height of {lowest:.3e}, which is below hmin ({hmin})");
        }
        let sizes = WallSizes::new(mesh, &tags, height, settings, team)?;
        if sizes.distance.resolution() > lowest {
            fail!(Argument, "{purpose} asks for a first height of {lowest:.3e}, which the coordinates cannot resolve");
        }
        Ok(Some(SizedWalls { tags, sizes, viscous_lengths }))
    }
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
