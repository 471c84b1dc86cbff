//! Marks on cells, and refinement and coarsening with hanging nodes.

use crate::adapt::geometry::HeldGeometry;
use crate::adapt::state::{MeshCache, NewMesh};
use crate::adapt::summary::Remeshed;
use crate::adapt::{Adapter, Inputs, Stage, dispatch, memory};
use crate::comm::fallibly;
use crate::error::{Result, fail};
use crate::fem::Space;
use crate::mesh::{Field, HangingNode, Location, Mesh, Simplices};
use crate::refine::{Candidates, Marking, Planner, RefinedMesh};
use crate::transfer;

/// Marks are chosen by the indicators raised to the power of the norm. For the maximum norm, this stands in.
const LARGEST_POWER: f64 = 8.0;

impl Adapter {
    /// For each cell, of any shape, by the last [`Self::indicators`]: 1 to subdivide it, 0 to keep it, or -1 to
    /// merge it with its siblings. On quadrilaterals, neighbours then stay within one level.
    ///
    /// Unless [`Self::refine_marked`] made the mesh, its hierarchy is not known: -1 is then advice to the host, and no
    /// count relies on it.
    pub fn marks(&mut self, marking: Marking) -> Result<Vec<i32>> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let largest = self.indicators()?.iter().fold(f64::MIN_POSITIVE, |most, &part| most.max(part));
            let power = self.summary.mesh.power.min(LARGEST_POWER);
            let indicators: Vec<f64> = self.indicators()?.iter().map(|part| (part / largest).powf(power)).collect();
            let mesh = &self.inputs.mesh;
            let planner = Planner::new(mesh, &self.stage_2d.cache.simplices, &self.stage_2d.cache.forest);
            Candidates { indicators: &indicators, dim: mesh.dim, vertices: mesh.vertex_count(), planner }.marks(marking)
        })
    }

    /// Cuts each quadrilateral with a positive mark into four, and merges four that came of one cut if their marks are
    /// negative. More are cut and fewer merged, so that neighbours stay within one level. The fields are carried over,
    /// and the metric goes. New vertices on the boundary move onto its shape, except where a cell would fold.
    pub fn refine_marked(&mut self, marks: &[i32]) -> Result<()> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (new, mut maps) = self.stage_2d.refine_marked(&self.inputs, marks)?;
            self.inputs.copy_to_duplicates(&mut maps.vertex_map, 1);
            self.install_mesh(new);
            self.summary.refined(&self.inputs, maps);
            Ok(())
        })
    }

    /// The nodes that hang, ascending. A continuous field is linear between the ends of each.
    pub fn hanging_nodes(&mut self) -> Result<Vec<HangingNode>> {
        self.check_whole()?;
        Ok(dispatch!(self, stage => stage.cache.simplices.hanging.clone()))
    }
}

impl<const D: usize> Stage<D> {
    fn refine_marked(&self, inputs: &Inputs, wishes: &[i32]) -> Result<(NewMesh<D>, Remeshed)> {
        let (old, options, team) = (&inputs.mesh, &inputs.options, inputs.team()?);
        let Some(planner) = Planner::new(old, &self.cache.simplices, &self.cache.forest) else {
            fail!(
                Input,
                "only a mesh of quadrilaterals is refined by marks: remesh this one, or follow them in the host"
            );
        };
        if wishes.len() != old.cells.len() {
            fail!(Argument, "there are {} marks, but the mesh has {} cells", wishes.len(), old.cells.len());
        }
        let marks = planner.settled(wishes);
        memory::admit(D, planner.counts(&marks)[0] as f64, inputs.values_per_vertex(), options.memory_limit)?;
        team.report("refine", 0.0)?;
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, &self.cache.simplices)?;
        let offsets = self.midpoint_offsets(inputs, renewal.surface(self.geometry.as_ref()))?;
        let RefinedMesh { mesh, forest, vertex_map, cell_map } =
            self.cache.forest.grow(old, &marks, self.cache.simplices.middles(), &offsets)?;
        let simplices = Simplices::new(&mesh, team)?;
        let mut carried = inputs.carry(&self.cache.simplices, &mesh, None)?;
        if options.transfer != transfer::Method::Conservative {
            make_continuous(&mesh, &simplices, &mut carried.fields);
        }
        let cache = MeshCache { forest, ..MeshCache::checked(simplices) };
        let new = NewMesh { mesh, carried, cache, metric: None, geometry: Some(renewal) };
        Ok((new, Remeshed { vertex_map, cell_map, was_split: false }))
    }
}

fn make_continuous<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>, fields: &mut [Field]) {
    let constraints = Space::new(mesh, simplices).constraints(None);
    for field in fields.iter_mut().filter(|field| field.location == Location::Vertices && !field.whole_numbers) {
        constraints.prolong_each(&mut field.values, field.components);
    }
}
