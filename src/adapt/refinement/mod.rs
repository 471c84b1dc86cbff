//! The uniformly refined mesh.

mod marking;

use crate::adapt::geometry::HeldGeometry;
use crate::adapt::state::NewMesh;
use crate::adapt::summary::Remeshed;
use crate::adapt::{Adapter, Inputs, Stage, dispatch, memory};
use crate::comm::fallibly;
use crate::error::Result;
use crate::geometry::Surface;
use crate::mesh::{Mesh, NONE};
use crate::refine::Subdivision;

impl Adapter {
    /// Cuts every edge in two, and so each triangle or quadrilateral into four and each tetrahedron into eight, frozen
    /// or not. The fields are carried over, and the metric goes.
    ///
    /// Old vertices keep their numbers, and each cell's children follow one another. New vertices on the boundary move
    /// onto its shape, except where a cell would fold.
    pub fn refine(&mut self) -> Result<()> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            if self.inputs.mesh.is_quadrilateral() {
                return self.refine_marked(&vec![1; self.inputs.mesh.cells.len()]);
            }
            let mut vertex_map: Vec<u32> = (0..self.mesh().vertex_count() as u32).collect();
            self.inputs.copy_to_duplicates(&mut vertex_map, 1);
            let cell_map = vec![NONE; self.mesh().cells.len()];
            dispatch!(self, stage => {
                let new = stage.refine(&self.inputs)?;
                self.install_mesh(new);
            });
            self.summary.refined(&self.inputs, Remeshed { vertex_map, cell_map, was_split: false });
            Ok(())
        })
    }
}

impl<const D: usize> Stage<D> {
    /// The refined mesh, with its boundary on `surface`.
    pub fn halve(&self, inputs: &Inputs, surface: &Surface<D>) -> Result<Mesh> {
        let (mesh, simplices, team) = (&inputs.mesh, &self.cache.simplices, inputs.team()?);
        let vertices = (mesh.vertex_count() << D) as f64;
        memory::admit(D, vertices, inputs.values_per_vertex(), inputs.options.memory_limit)?;
        team.report("refine", 0.0)?;
        let mut halved = Subdivision::<D>::of(mesh, simplices.middles(), &|_| true)?;
        halved.bend(&self.midpoint_offsets(inputs, surface)?);
        Ok(halved.mesh)
    }

    fn refine(&self, inputs: &Inputs) -> Result<NewMesh<D>> {
        let simplices = &self.cache.simplices;
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, simplices)?;
        let mesh = self.halve(inputs, renewal.surface(self.geometry.as_ref()))?;
        let carried = inputs.carry(simplices, &mesh, None)?;
        Ok(NewMesh { mesh, carried, cache: Default::default(), metric: None, geometry: Some(renewal) })
    }
}
