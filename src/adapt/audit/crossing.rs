//! Walls that pass through each other. Every cell may be valid, and yet the domain overlaps itself.

use super::{boundary_name, coordinates};
use crate::comm::Team;
use crate::error::Result;
use crate::geometry::crossings;
use crate::mesh::{Mesh, Simplices};

/// A mesh's listed facets and their tags: a segment or a triangle as it is, and a quadrilateral as two triangles.
fn listed_facets<const D: usize>(mesh: &Mesh) -> (Vec<[u32; 3]>, Vec<i32>) {
    let (mut facets, mut tags) = (Vec::new(), Vec::new());
    for (_, vertices, tag) in mesh.facets.iter() {
        for last in D - 1..vertices.len() {
            facets.push([vertices[0], vertices[(last - 1).max(1)], vertices[last]]);
            tags.push(tag);
        }
    }
    (facets, tags)
}

/// The vertices of those listed facets that cross another.
pub(crate) fn crossing_facets<const D: usize>(mesh: &Mesh, team: Team) -> Vec<[u32; 3]> {
    let (facets, _) = listed_facets::<D>(mesh);
    let found = crossings(mesh.coordinates.as_chunks::<D>().0, &facets, team);
    found.iter().flat_map(|crossing| crossing.facets).map(|facet| facets[facet as usize]).collect()
}

/// The facets that cross another.
#[derive(Default)]
pub(super) struct CrossingWalls {
    pub facets: usize,
    pub warning: Option<String>,
}

impl CrossingWalls {
    /// Among all facets of a host's mesh, listed or not.
    pub fn of_checked<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>, team: Team) -> Result<Self> {
        let (facets, tags): (Vec<_>, Vec<_>) = simplices.facets.iter().map(|facet| (facet.vertices, facet.tag)).unzip();
        Self::find::<D>(mesh, &facets, &tags, "the domain overlaps itself there, so correct the mesh", team)
    }

    /// Among the listed facets of a new mesh. Of a distributed one, each rank tests its own against one another.
    pub fn of_new<const D: usize>(mesh: &Mesh, team: Team) -> Result<Self> {
        let (facets, tags) = listed_facets::<D>(mesh);
        let remedy = "unless the old mesh's did too, ask for smaller sizes there, or set distance below their gap";
        Self::find::<D>(mesh, &facets, &tags, remedy, team)
    }

    fn find<const D: usize>(mesh: &Mesh, facets: &[[u32; 3]], tags: &[i32], remedy: &str, team: Team) -> Result<Self> {
        let found = crossings(mesh.coordinates.as_chunks::<D>().0, facets, team);
        let Some(holder) = team.ranks.first(!found.is_empty()) else { return Ok(Self::default()) };
        let mut involved: Vec<u32> = found.iter().flat_map(|crossing| crossing.facets).collect();
        involved.sort_unstable();
        involved.dedup();
        let [count] = team.ranks.counts([involved.len()]);
        let place = team.ranks.broadcast(holder, || {
            let [first, second] = found[0].facets.map(|facet| boundary_name(mesh, tags[facet as usize]));
            let other = if first == second { "itself" } else { &second };
            format!("{first} passes through {other} at {}", coordinates(found[0].point))
        })?;
        Ok(Self { facets: count, warning: Some(format!("walls cross, with {count} facets: {place}; {remedy}")) })
    }
}
