//! What a finite-volume host needs besides the cells: their faces, and a numbering with a small bandwidth.

use super::{Adapter, Inputs, Stage, dispatch, memory};
use crate::comm::{Ranks, Team};
use crate::error::Result;
use crate::mesh::{FaceQuality, Faces, Mesh, Renumbering, Simplices};
use crate::remesh::Outcome;

impl Adapter {
    /// Every face of the mesh with its two cells, and the cell behind each facet.
    ///
    /// On a distributed mesh they are those of this rank's part, so a face towards another rank has no second cell.
    pub fn faces(&mut self) -> Result<&Faces> {
        if self.faces.is_none() {
            if !self.is_distributed() {
                self.check()?;
            }
            self.inputs.admit("the faces", memory::CHECK)?;
            self.faces = Some(dispatch!(self, stage => stage.faces(&self.inputs)?));
        }
        Ok(self.faces.get_or_insert_default())
    }

    /// `None` on a distributed mesh, unless a check or a remesh with limits on them has measured it.
    pub(super) fn face_quality(&mut self) -> Result<Option<FaceQuality>> {
        if self.summary.mesh.face_quality.is_none() && !self.is_distributed() {
            self.check()?;
            self.inputs.admit("the faces", memory::CHECK)?;
            let team = self.inputs.team()?;
            let mut found =
                dispatch!(self, stage => FaceQuality::of(&stage.faces(&self.inputs)?, &stage.cache.simplices, team));
            [found.non_orthogonality.value, found.skewness.value] =
                team.ranks.maxima([found.non_orthogonality.value, found.skewness.value]);
            self.summary.mesh.face_quality = Some(found);
        }
        Ok(self.summary.mesh.face_quality)
    }
}

impl<const D: usize> Stage<D> {
    fn faces(&self, inputs: &Inputs) -> Result<Faces> {
        // One rank's part is never checked by itself.
        Ok(match self.cache.is_checked {
            true => Faces::new(&inputs.mesh, &self.cache.simplices),
            false => Faces::new(&inputs.mesh, &inputs.local_simplices::<D>(&inputs.mesh)?),
        })
    }
}

impl Inputs {
    /// The simplices of a mesh or of one rank's part, which may be empty, as if there were no other rank.
    pub fn local_simplices<const D: usize>(&self, mesh: &Mesh) -> Result<Simplices<D>> {
        match mesh.cells.is_empty() {
            true => Ok(Simplices::default()),
            false => Simplices::new(mesh, Team { ranks: Ranks::default(), ..self.team()? }),
        }
    }

    /// The new order of a mesh, if the option `renumber` asks for one.
    pub fn renumbering<const D: usize>(&self, mesh: &Mesh) -> Result<Option<Renumbering>> {
        if !self.options.renumber || mesh.cells.is_empty() {
            return Ok(None);
        }
        Ok(Some(Renumbering::new(mesh, &self.local_simplices::<D>(mesh)?, self.team()?)))
    }
}

impl<const D: usize> Outcome<D> {
    pub(crate) fn renumber(&mut self, order: &Renumbering) {
        let numbers = order.apply(&mut self.mesh);
        for (map, numbers) in [&mut self.vertex_map, &mut self.cell_map].into_iter().zip(numbers) {
            map.iter_mut().for_each(|new| *new = numbers.get(*new as usize).copied().unwrap_or(*new));
        }
        (self.metric, self.starts) = (order.at_vertices(&self.metric, 1), order.at_vertices(&self.starts, 1));
    }
}
