//! What a valid mesh may still get wrong, and what the library makes of its boundary.

use super::crossing::CrossingWalls;
use super::{boundary_name, coordinates};
use crate::adapt::geometry::HeldGeometry;
use crate::adapt::{Adapter, Inputs, Stage, dispatch};
use crate::comm::fallibly;
use crate::error::{ErrorKind, Result};
use crate::mesh::{Duplicate, Facet, Mesh, NONE, Shape, Simplices};

/// The figures that [`Adapter::inspect`] finds.
#[derive(Clone, Copy, Default)]
pub(crate) struct Topology {
    pub parts: usize,
    pub coincident_vertices: usize,
    pub unlisted_facets: usize,
    pub corners: usize,
    pub ridge_edges: usize,
    pub crossing_facets: usize,
}

impl Adapter {
    /// Checks the mesh, and looks for what is valid but may not be meant.
    ///
    /// That gives the [figures](Self::figure) `parts`, `coincident_vertices`, `unlisted_facets`, `corners`,
    /// `ridge_edges` and `crossing_facets`. Coincident vertices and crossing walls also give [`Self::warnings`], with
    /// their place.
    pub fn inspect(&mut self) -> Result<()> {
        fallibly(self.demand(), || {
            self.check_whole()?;
            let (topology, warnings) = dispatch!(self, stage => stage.inspect(&self.inputs)?);
            self.summary.mesh.topology = Some(topology);
            self.add_warnings(warnings);
            Ok(())
        })
    }
}

impl<const D: usize> Stage<D> {
    fn inspect(&self, inputs: &Inputs) -> Result<(Topology, Vec<String>)> {
        let (mesh, simplices, team) = (&inputs.mesh, &self.cache.simplices, inputs.team()?);
        let duplicates = simplices.duplicates(&|_| true);
        let crossing = CrossingWalls::of_checked(mesh, simplices, team)?;
        let mut warnings =
            Vec::from_iter(coincidence(mesh, simplices, &duplicates).into_iter().chain(crossing.warning));
        let mut topology = Topology {
            parts: simplices.part_count(),
            coincident_vertices: duplicates.len(),
            unlisted_facets: unlisted_facets(mesh, simplices),
            crossing_facets: crossing.facets,
            ..Topology::default()
        };
        let attachment = HeldGeometry::renew(self.geometry.as_ref(), inputs, simplices)
            .and_then(|renewal| renewal.surface(self.geometry.as_ref()).attach(mesh, simplices, team));
        match attachment {
            Ok(attachment) => {
                topology.corners = attachment.corners.len();
                topology.ridge_edges = attachment.ridges.len();
            }
            // A solver may well run on such a mesh, so it is no error here.
            Err(error) if error.kind() == ErrorKind::Input => warnings.push(format!("a remesh would fail: {error}")),
            Err(error) => return Err(error),
        }
        Ok((topology, warnings))
    }
}

/// The number of faces on the boundary that the host did not list. A quadrilateral counts once.
fn unlisted_facets<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> usize {
    let halves = |facet: &Facet| {
        let (shape, vertices, _) = mesh.cells.at(simplices.parent(facet.cells[0] as usize));
        let is_among = |corners: &[u32]| facet.vertices.iter().all(|vertex| corners.contains(vertex));
        let is_half = match shape {
            Shape::Hexahedron => true,
            Shape::Prism => !is_among(&vertices[..3]) && !is_among(&vertices[3..]),
            Shape::Pyramid => is_among(&vertices[..4]),
            _ => false,
        };
        if is_half { 1 } else { 2 }
    };
    let unlisted = simplices.facets.iter().filter(|facet| facet.source == NONE && facet.cells[1] == NONE);
    unlisted.map(halves).sum::<usize>() / 2
}

fn coincidence<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>, duplicates: &[Duplicate]) -> Option<String> {
    let &Duplicate { vertex, original } = duplicates.first()?;
    let tag = simplices.facets.iter().find(|facet| facet.vertices.contains(&vertex)).map_or(0, |facet| facet.tag);
    Some(format!(
        "{} at the same place as another, such as {} and {} at {} on {}; each side is taken for a wall of its own, so \
         if blocks meet there, set join-vertices",
        if duplicates.len() == 1 { "1 vertex is".into() } else { format!("{} vertices are", duplicates.len()) },
        mesh.number(original as usize),
        mesh.number(vertex as usize),
        coordinates(simplices.points[vertex as usize]),
        boundary_name(mesh, tag)
    ))
}

/// A warning if separate parts touch along faces that the host has not called a boundary. They are remeshed each by
/// itself, and then no longer match. On a distributed mesh the global numbers say which vertices are one.
pub(super) fn unjoined_blocks<const D: usize>(inputs: &Inputs, simplices: &Simplices<D>) -> Option<String> {
    if inputs.link.is_some() {
        return None;
    }
    let duplicates = simplices.duplicates(&|facet| facet.tag == 0);
    let do_blocks_touch = duplicates.len() >= D && simplices.part_count() > 1;
    coincidence(&inputs.mesh, simplices, &duplicates).filter(|_| do_blocks_touch)
}
