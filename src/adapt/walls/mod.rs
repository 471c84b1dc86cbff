//! The options for solid walls: their distance, and the first cell's height.

mod count;
mod layers;
mod statistics;
mod y_plus;

pub(crate) use statistics::WallFigures;

use super::{Adapter, Inputs, Stage, dispatch};
use crate::error::{Result, fail};
use crate::mesh::{Field, Location, Simplices};
use crate::walls::{FirstCells, WallDistance, WallSizes, smoothed_heights};

/// The walls of one mesh, with the sizes that the options ask for.
pub(crate) struct SizedWalls<const D: usize> {
    pub tags: Vec<i32>,
    pub sizes: WallSizes<D>,
    /// The viscous length `ν / u_τ` at each vertex of the walls, if the fields give it.
    viscous_lengths: Option<Vec<f64>>,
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
    /// The walls' tags. `purpose` needs at least one facet that has one of them.
    fn named_walls<const D: usize>(&self, mesh: &Simplices<D>, purpose: &str) -> Result<Vec<i32>> {
        let tags = self.walls(mesh)?;
        if tags.is_empty() {
            fail!(Argument, "{purpose} needs the option walls: name the boundaries that are solid walls");
        }
        if !self.team()?.ranks.any(mesh.facets.iter().any(|facet| tags.contains(&facet.tag))) {
            let names = self.options.walls.join(", ");
            fail!(Argument, "{purpose} needs walls, but no facet of the mesh that adapts is on {names}");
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
