//! A remesh with wall layers: a scaffold, the layers in it, and a second remesh of what is outside them.

use super::SizedWalls;
use super::count::refuse_small_count;
use crate::adapt::Inputs;
use crate::adapt::metrics::{Metric, size_for};
use crate::adapt::pass::Pass;
use crate::error::Result;
use crate::geometry::{self, Boundary, BoundaryShape, Surface};
use crate::layers::{self, LayerFigures, Layered, Plan, Projected, Scaffold};
use crate::mesh::{Kept, NONE, Simplices};
use crate::metric::{self, Constraints, Prediction};
use crate::remesh::{Count, Outcome};
use crate::walls::Layers;

/// A metric that was made for a count is coarsened by this factor at most. If that is not enough, its bounds are the cause.
const MOST_COARSENING: f64 = 1.5;

/// The cells outside the layers make up a miss of the count if it is within this share of them, or within the second
/// share of the whole. Otherwise the layers are planned again, so many times in all at most.
const OUTER_SLACK: f64 = 0.25;
const COUNT_SLACK: f64 = 0.01;
const MOST_TRIES: usize = 3;

/// The count to plan for next, if the plan for `aim` has led to layers that miss the `wanted` one by too much.
fn corrected_aim<const D: usize>(wanted: Count, aim: Count, layered: &Layered<D>) -> Option<Count> {
    let cells = layered.mesh.cells.len() as f64;
    let outer_cells = cells - layered.layer_cells.len() as f64;
    let corrected = |wanted: usize, aim: usize, made: f64, outer: f64| {
        let is_far = (made - wanted as f64).abs() > (OUTER_SLACK * outer).max(COUNT_SLACK * made);
        is_far.then_some((aim as f64 * wanted as f64 / made) as usize)
    };
    match (wanted, aim) {
        (Count::Vertices(wanted), Count::Vertices(aim)) => {
            corrected(wanted, aim, layered.mesh.vertex_count() as f64, layered.free_vertices as f64)
                .map(Count::Vertices)
        }
        (Count::Cells(wanted), Count::Cells(aim)) => corrected(wanted, aim, cells, outer_cells).map(Count::Cells),
        _ => None,
    }
}

/// `second` after `first`, where each gives new numbers or [`NONE`].
fn composed(first: &[u32], second: &[u32]) -> Vec<u32> {
    first.iter().map(|&number| second.get(number as usize).copied().unwrap_or(NONE)).collect()
}

impl Inputs {
    /// The new mesh with layers on its walls, what was predicted of it, and what was grown. A metric that
    /// `is_computed` is graded round the layers; a host's own is followed as it is.
    pub(crate) fn remesh_with_layers<const D: usize>(
        &self,
        old: &Pass<D>,
        walls: &SizedWalls<D>,
        is_computed: bool,
    ) -> Result<(Outcome<D>, Prediction, LayerFigures)> {
        let (layered, was_split) = self.layered_scaffold(old, walls, is_computed)?;
        let (mut made, prediction) = self.remesh_outside(old, &layered)?;
        made.was_split = was_split && self.options.wall_cells.layers != Layers::Hybrid;
        Ok((made, prediction, layered.figures))
    }

    /// A scaffold with the layers in it, whose maps start from the `old` mesh; and whether that mesh's cells were split.
    fn layered_scaffold<const D: usize>(
        &self,
        old: &Pass<D>,
        walls: &SizedWalls<D>,
        is_computed: bool,
    ) -> Result<(Layered<D>, bool)> {
        let (team, Pass { mesh, simplices, metric, surface, settings, kept, .. }) = (self.team()?, *old);
        let is_hybrid = self.options.wall_cells.layers == Layers::Hybrid;
        let limits = surface.size_limits(simplices, &surface.attach(mesh, simplices, team)?, settings, team);
        let mut plan = Plan::new(simplices, &metric.tensors, &walls.sizes, &limits, team);
        (plan.is_graded, plan.may_widen) = (is_computed, settings.distance.is_none());
        plan.face_limits = old.face_limits;
        let (mut aim, mut tries) = (metric.count(), 0);
        loop {
            let planned = plan.scaffold(aim, MOST_COARSENING, is_hybrid, kept, team);
            if let Some((size, count)) = metric.size.zip(metric.count()).filter(|_| tries == 0) {
                refuse_small_count(size, planned.needed(count))?;
            }
            self.admit_mesh::<D>(planned.vertices)?;
            let settings = &geometry::Settings { turn_factor: plan.turn_factor, ..*settings };
            let (scaffold, _) =
                self.remesh_pass(&Pass { metric: &Metric::plain(planned.tensors), settings, ..*old })?;
            let mut layered = grow_layers(self, &scaffold, &plan, walls, surface, is_hybrid)?;
            tries += 1;
            aim = metric.count().zip(aim).and_then(|(wanted, aim)| corrected_aim(wanted, aim, &layered));
            if aim.is_none() || tries == MOST_TRIES {
                layered.vertex_map = composed(&scaffold.vertex_map, &layered.vertex_map);
                layered.cell_map = composed(&scaffold.cell_map, &layered.cell_map);
                return Ok((layered, scaffold.was_split));
            }
        }
    }

    /// Remeshes the cells outside the layers, to the count of the `old` pass if that has one.
    fn remesh_outside<const D: usize>(&self, old: &Pass<D>, layered: &Layered<D>) -> Result<(Outcome<D>, Prediction)> {
        let (team, Pass { metric, surface, settings, .. }) = (self.team()?, *old);
        let Layered { mesh, layer_cells, .. } = layered;
        let simplices = &Simplices::new(mesh, team).map_err(|error| error.within("the wall layers"))?;
        let (matched, mut frozen) = (self.matched_shape(mesh, simplices)?, self.frozen(mesh)?);
        let surface = matched.as_ref().unwrap_or(surface);
        frozen.cells.extend(layer_cells);
        let kept = &Kept::new(mesh, simplices, &frozen.cells, false, team.ranks);
        let size = metric.size.filter(|_| metric.count().is_some());
        let ungraded = metric::Settings { gradation: None, ..Default::default() };
        let frozen_sizes = self.frozen_sizes(mesh, simplices, kept)?;
        let constraints = Constraints { kept, frozen: frozen_sizes.as_ref(), ..Default::default() };
        let scaled = |size| {
            metric::adjust(simplices, &layered.metric, size, &ungraded, &constraints, team).map(|sized| sized.tensors)
        };
        let metric = &Metric { size, ..Metric::plain(scaled(size)?) };
        let rescaled = &|count| scaled(Some(size_for(count)));
        let (mut made, prediction) = self.remesh_pass(&Pass {
            mesh,
            simplices,
            metric,
            surface,
            settings,
            frozen: &frozen,
            kept,
            rescaled,
            face_limits: old.face_limits,
        })?;

        made.starts.iter_mut().for_each(|start| *start = layered.starts[simplices.cells[*start as usize][0] as usize]);
        for (old, &new) in made.vertex_map.iter().enumerate().filter(|(_, new)| **new != NONE) {
            made.starts[new as usize] = layered.starts[old];
            if kept.is_free.get(old) == Some(&false) {
                made.metric[new as usize] = layered.metric[old];
            }
        }
        made.vertex_map = composed(&layered.vertex_map, &made.vertex_map);
        made.cell_map = composed(&layered.cell_map, &made.cell_map);
        Ok((made, prediction))
    }
}

fn grow_layers<const D: usize>(
    inputs: &Inputs,
    scaffold: &Outcome<D>,
    plan: &Plan<D>,
    walls: &SizedWalls<D>,
    surface: &Surface<D>,
    is_hybrid: bool,
) -> Result<Layered<D>> {
    let (mesh, team) = (&scaffold.mesh, inputs.team()?);
    let simplices = &Simplices::new(mesh, team)?;
    let matched = inputs.matched_shape(mesh, simplices)?;
    let surface = matched.as_ref().unwrap_or(surface);
    let (mut attachment, frozen) = (surface.attach(mesh, simplices, team)?, inputs.frozen(mesh)?);
    let shape = BoundaryShape::new(surface, inputs.host_geometry(), mesh, simplices, &mut attachment);
    let listed = flags(mesh.facets.len(), &[&mesh.frozen_facets, &frozen.facets]);
    let is_all_frozen = inputs.options.surface.boundary == Boundary::Frozen;
    let frozen_facets =
        simplices.facets.iter().map(|facet| is_all_frozen || listed.get(facet.source as usize) == Some(&true));
    let on_ridges: Vec<u32> = attachment.ridges.iter().flat_map(|ridge| ridge.0).collect();
    let mut frozen_cells = flags(mesh.cells.len(), &[&mesh.frozen_cells, &frozen.cells]);
    freeze_round_inner_lines(simplices, flags(mesh.vertex_count(), &[&on_ridges]), &mut frozen_cells);
    let project = |facet: u32, point| {
        let found = shape.project(attachment.facets[facet as usize], point);
        Projected { point: found.point, normal: found.direction }
    };
    let scaffold = Scaffold {
        mesh,
        simplices,
        metric: &scaffold.metric,
        starts: &scaffold.starts,
        walls: &walls.tags,
        patches: &attachment.facets.iter().map(|&anchor| surface.piece(anchor)).collect::<Vec<_>>(),
        project: &project,
        periodic: &inputs.periodic(mesh, simplices)?,
        fixed_vertices: flags(
            mesh.vertex_count(),
            &[&attachment.corners, &mesh.corners, &mesh.frozen_vertices, &frozen.vertices],
        ),
        frozen_facets: frozen_facets.collect(),
        frozen_cells,
    };
    layers::grow(&scaffold, plan, is_hybrid, team)
}

/// For each of `count` items, whether one of the `lists` has it.
fn flags(count: usize, lists: &[&[u32]]) -> Vec<bool> {
    let mut flags = vec![false; count];
    lists.iter().copied().flatten().for_each(|&listed| flags[listed as usize] = true);
    flags
}

/// Keeps each tagged line inside a solid, by freezing the cells at its vertices that are on no facet.
fn freeze_round_inner_lines<const D: usize>(mesh: &Simplices<D>, mut is_on_line: Vec<bool>, frozen_cells: &mut [bool]) {
    for &vertex in mesh.facets.iter().flat_map(|facet| &facet.vertices[..D]) {
        is_on_line[vertex as usize] = false;
    }
    for (is_frozen, cell) in frozen_cells.iter_mut().zip(&mesh.cells) {
        *is_frozen |= cell[..=D].iter().any(|&vertex| is_on_line[vertex as usize]);
    }
}
