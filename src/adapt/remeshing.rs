//! The new mesh, and fields from mesh to mesh.

use super::audit::Audit;
use super::geometry::{HeldGeometry, Renewal};
use super::metrics::{Metric, size_for};
use super::pass::Pass;
use super::section::Changes;
use super::state::{MeshCache, NewMesh};
use super::summary::{RemeshReport, Remeshed};
use super::walls::{SizedWalls, WallFigures};
use super::{Adapter, Inputs, Stage, dispatch, memory};
use crate::comm::{Demand, fallibly};
use crate::error::{Result, fail};
use crate::layers::LayerFigures;
use crate::mesh::{Kept, NONE, Simplices};
use crate::metric::{self, Constraints, Prediction};
use crate::remesh::Outcome;

impl Adapter {
    /// In a map from old numbers to new, a vertex or cell that was not kept as it was.
    pub const GONE: u32 = NONE;

    /// Replaces the mesh by one that follows the metric, and carries all fields and the metric over to it.
    ///
    /// With no metric, it follows the [implied one](Self::compute_implied_metric), and so mends the cells at their
    /// present sizes. A metric that cannot be met gives the best valid mesh. That, and any other doubtful result, is
    /// told in the [`Self::warnings`]. A metric that asks for more than the option `memory-limit` allows is refused
    /// before the work starts.
    pub fn remesh(&mut self) -> Result<()> {
        if self.is_distributed() {
            return self.remesh_together();
        }
        fallibly(self.demand(), || {
            let stale = self.stale_fields();
            self.in_section(Changes::Mesh, Self::remesh_whole)?;
            self.add_warnings(stale.into_iter().collect());
            Ok(())
        })
    }

    fn remesh_whole(&mut self) -> Result<()> {
        self.check()?;
        dispatch!(self, stage => {
            let mut snap = stage.snap(&mut self.inputs)?;
            let outcome = fallibly(Demand::default(), || match stage.metrics.metric {
                Some(_) => stage.remesh(&self.inputs),
                None => stage.mend(&self.inputs),
            });
            let (new, mut report) = outcome.inspect_err(|_| stage.undo_snap(&mut self.inputs, &mut snap))?;
            report.findings.warnings.append(&mut snap.warnings);
            self.install_mesh(new);
            self.summary.remeshed(&self.inputs, report, &mut self.history);
        });
        Ok(())
    }

    /// The new number of each vertex from before the last remesh, or [`Self::GONE`].
    pub fn vertex_map(&self) -> Result<&[u32]> {
        Ok(&self.remeshed()?.vertex_map)
    }

    /// The new number of each cell from before the last remesh, or [`Self::GONE`].
    pub fn cell_map(&self) -> Result<&[u32]> {
        Ok(&self.remeshed()?.cell_map)
    }

    fn remeshed(&self) -> Result<&Remeshed> {
        if self.is_distributed() {
            fail!(Order, "a distributed mesh has no map from old numbers to new: let a field carry the old ones");
        }
        let Some(remeshed) = &self.summary.remeshed else {
            fail!(Order, "there is no map from old numbers to new: this mesh did not come from a remesh");
        };
        Ok(remeshed)
    }

    /// Carries all fields over to the mesh of `to`, where they replace those of the same names.
    pub fn transfer(&mut self, to: &mut Self) -> Result<()> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            to.check_whole().map_err(|error| error.within("the mesh to transfer to"))?;
            let Inputs { mesh, fields, .. } = &self.inputs;
            if mesh.dim != to.mesh().dim {
                fail!(Input, "fields cannot go from a {}D mesh to a {}D one", mesh.dim, to.mesh().dim);
            }
            if fields.is_empty() {
                fail!(Order, "there is no field to transfer: give one first");
            }
            self.inputs.admit("a transfer", memory::TRANSFER)?;
            let carried = dispatch!(self, stage => self.inputs.carry(&stage.cache.simplices, to.mesh(), None)?);
            carried.fields.into_iter().for_each(|field| to.put_field(field));
            (self.summary.integral_changes, to.summary.integral_changes) = (carried.changes.clone(), carried.changes);
            Ok(())
        })
    }
}

/// A new mesh, without its fields.
pub(crate) struct Made<const D: usize> {
    pub outcome: Outcome<D>,
    /// The geometry that it lies on.
    pub renewal: Renewal<D>,
    pub prediction: Prediction,
    /// The old mesh's walls, if they have sizes, and the layers that were grown.
    walls: Option<SizedWalls<D>>,
    layers: Option<LayerFigures>,
}

impl<const D: usize> Stage<D> {
    pub(crate) fn make(&self, inputs: &Inputs) -> Result<Made<D>> {
        let (mesh, simplices, team) = (&inputs.mesh, &self.cache.simplices, inputs.team()?);
        let (given, walls) = (self.metric()?, inputs.sized_walls(simplices)?);
        // The error model knows nothing of the walls' sizes, so with them it must not guide the remesher.
        let with_walls = walls
            .as_ref()
            .map(|walls| Metric { size: given.size, ..Metric::plain(walls.sizes.imposed(&given.tensors, team)) });
        let metric = with_walls.as_ref().unwrap_or(given);
        let frozen = &mut inputs.frozen(mesh)?;
        if metric.is_implied {
            frozen.cells.extend(simplices.curved_layer_cells(mesh, &metric.tensors, team));
        }
        let kept = &Kept::new(mesh, simplices, &frozen.cells, inputs.splits_cells(), team.ranks);
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, simplices)?;
        let rescaled = &|count| {
            self.with_given_limits(inputs, &mut |settings, constraints| {
                let walls = walls.as_ref().map_or(&[][..], |walls| &walls.sizes.bounds);
                let (size, constraints) = (Some(size_for(count)), &Constraints { walls, ..*constraints });
                Ok(metric::adjust(simplices, &metric.tensors, size, settings, constraints, team)?.tensors)
            })
        };
        let surface = renewal.surface(self.geometry.as_ref());
        let pass = Pass {
            mesh,
            simplices,
            metric,
            surface,
            settings: &inputs.options.surface,
            frozen,
            kept,
            rescaled,
            face_limits: inputs.options.face_limits,
        };
        let (outcome, prediction, layers) = match &walls {
            Some(walls) if inputs.makes_columns() => {
                let (outcome, prediction, layers) = inputs.remesh_with_layers(&pass, walls, !given.guide.is_empty())?;
                (outcome, prediction, Some(layers))
            }
            _ => inputs.remesh_pass(&pass).map(|(outcome, prediction)| (outcome, prediction, None))?,
        };
        Ok(Made { outcome, renewal, prediction, walls, layers })
    }

    /// Remeshes in the implied metric, and is left with no metric, as it was.
    fn mend(&mut self, inputs: &Inputs) -> Result<(NewMesh<D>, RemeshReport)> {
        self.metrics.metric = Some(self.implied_metric(inputs)?);
        let outcome = fallibly(Demand::default(), || self.remesh(inputs));
        self.metrics.metric = None;
        outcome
    }

    fn remesh(&self, inputs: &Inputs) -> Result<(NewMesh<D>, RemeshReport)> {
        let (Made { outcome: mut made, renewal, prediction, walls, layers }, team) =
            (self.make(inputs)?, inputs.team()?);
        let mut findings = Audit::begin(inputs, self, &made)?.finish::<D>(inputs, &made.mesh)?;
        findings.warnings.extend(inputs.uncertain_wall(renewal.surface(self.geometry.as_ref()), &made)?);
        inputs.renumbering::<D>(&made.mesh)?.inspect(|order| made.renumber(order));
        inputs.copy_to_duplicates(&mut made.vertex_map, 1);
        let carried = inputs.carry(&self.cache.simplices, &made.mesh, Some(&made.starts))?;
        let cache = match walls {
            Some(_) => MeshCache::checked(Simplices::new(&made.mesh, team)?),
            None => MeshCache::default(),
        };
        let walls = walls.map(|walls| WallFigures {
            layers,
            ..walls.expected_figures(&self.cache.simplices, &cache.simplices, team)
        });
        let remeshed = Remeshed { vertex_map: made.vertex_map, cell_map: made.cell_map, was_split: made.was_split };
        let report = RemeshReport { remeshed, prediction, fit: made.fit, size: self.metric()?.size, findings, walls };
        let metric = Some(Metric::plain(made.metric));
        Ok((NewMesh { mesh: made.mesh, carried, cache, metric, geometry: Some(renewal) }, report))
    }
}
