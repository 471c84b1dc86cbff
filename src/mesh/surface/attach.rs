//! Lays a mesh on a surface.

use super::build::fingerprint;
use super::{Attachment, Surface};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Mesh, Simplices};

impl<const D: usize> Surface<D> {
    /// Finds the pieces, ridges and corners of the surface in a mesh of the same shape.
    pub fn attach(&self, mesh: &Mesh, simplices: &Simplices<D>, _team: Team) -> Result<Attachment> {
        if fingerprint(mesh, simplices) != self.fingerprint {
            fail!(Input, "the geometry was made from another mesh");
        }
        Ok(self.own.clone())
    }
}
