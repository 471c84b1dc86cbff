//! The cells and the boundaries of a structured zone.

use super::groups::Group;
use super::tree::Node;
use super::zone::{Found, POINTS, Zone, indices};
use crate::error::{Result, fail};
use crate::mesh::{CUBE, Elements, Shape};

pub(super) fn read(zone: &mut Zone, families: &[Node], found: &mut Found) -> Result<()> {
    let (dim, count) = (zone.counts.len(), zone.vertex_count());
    let shape = if dim == 2 { Shape::Quadrilateral } else { Shape::Hexahedron };
    let (strides, mut corners) = (strides(zone), Vec::new());
    let steps = CUBE.map(|corner| (0..dim).map(|k| corner[k] as usize * strides[k]).sum::<usize>());
    for vertex in (0..count).filter(|&vertex| (0..dim).all(|k| index(zone, vertex, k) + 1 < zone.counts[k])) {
        corners.extend(steps[..shape.vertex_count()].iter().map(|step| (vertex + step) as u32));
    }
    let tags = vec![0; corners.len() / shape.vertex_count()];
    zone.cells = Elements::uniform(shape, corners, tags);
    zone.regions = vec![0; zone.cells.len()];

    for condition in zone.node.take_all("ZoneBC_t").iter().flat_map(|all| all.all("BC_t")) {
        let facets = facets(zone, condition).map_err(|error| error.within(&condition.name))?;
        if facets.is_empty() {
            found.unused.push(condition.name.clone());
        } else {
            let tag = Group::of(condition, families).number_in(&mut found.boundaries);
            facets.iter().for_each(|(shape, corners, _)| zone.facets.push(shape, corners, tag));
        }
    }
    Ok(())
}

fn strides(zone: &Zone) -> [usize; 3] {
    [1, zone.counts[0], zone.counts[0] * zone.counts[1]]
}

/// A vertex's index in one direction, counted from 0.
#[inline]
fn index(zone: &Zone, vertex: usize, direction: usize) -> usize {
    vertex / strides(zone)[direction] % zone.counts[direction]
}

/// The facets that a boundary condition or a connection covers. It lists their vertices, or the lowest of each.
pub(super) fn facets(zone: &Zone, node: &Node) -> Result<Elements> {
    let (dim, location, strides) = (zone.counts.len(), node.location(), strides(zone));
    let Some(listed) = indices(node, POINTS, dim, zone.vertex_count())? else {
        fail!(Input, "it has no PointRange or PointList")
    };
    let mut vertices = listed.chunks(dim).map(|index| zone.vertex(index)).collect::<Result<Vec<u32>>>()?;
    vertices.sort_unstable();
    vertices.dedup();
    let is_outer = |vertex: u32, k: usize| [0, zone.counts[k] - 1].contains(&index(zone, vertex as usize, k));
    let is_level = |k: &usize| {
        vertices.iter().all(|&vertex| index(zone, vertex as usize, *k) == index(zone, vertices[0] as usize, *k))
    };
    let level = || (0..dim).filter(|_| !vertices.is_empty()).filter(is_level);
    let directions: Vec<usize> = match &*location {
        "Vertex" if level().next().is_some() => level().collect(),
        "Vertex" => (0..dim).collect(),
        // Faces that are one cell wide leave the direction open, and the last index that they have settles it.
        "FaceCenter" | "EdgeCenter" => level()
            .max_by_key(|&k| (index(zone, vertices[0] as usize, k) + 1 == zone.counts[k], is_outer(vertices[0], k)))
            .into_iter()
            .collect(),
        other => ["IFaceCenter", "JFaceCenter", "KFaceCenter"][..dim]
            .iter()
            .position(|name| *name == other)
            .into_iter()
            .collect(),
    };
    let (mut facets, is_plane) = (Elements::default(), level().next().is_some());
    for across in directions {
        let along: Vec<usize> = (0..dim).filter(|&k| k != across).collect();
        let (a, b) = (strides[along[0]] as u32, strides[along[dim - 2]] as u32);
        let (shape, steps) =
            if dim == 2 { (Shape::Edge, vec![0, a]) } else { (Shape::Quadrilateral, vec![0, a, a + b, b]) };
        for &vertex in vertices.iter().filter(|&&vertex| is_plane || location != "Vertex" || is_outer(vertex, across)) {
            let corners: Vec<u32> = steps.iter().map(|step| vertex.saturating_add(*step)).collect();
            if along.iter().all(|&k| index(zone, vertex as usize, k) + 1 < zone.counts[k])
                && (location != "Vertex" || corners.iter().all(|corner| vertices.binary_search(corner).is_ok()))
            {
                facets.push(shape, &corners, 0);
            }
        }
    }
    Ok(facets)
}

/// The edges on the zone's sides whose ends are at one place, as at an axis or a pole.
pub(super) fn collapsed_edges(zone: &Zone, is_same: impl Fn(usize, usize) -> bool) -> Vec<[u32; 2]> {
    let (dim, strides, mut edges) = (zone.counts.len(), strides(zone), Vec::new());
    for vertex in 0..zone.vertex_count() {
        if (0..dim).any(|k| [0, zone.counts[k] - 1].contains(&index(zone, vertex, k))) {
            let next = (0..dim).filter(|&k| index(zone, vertex, k) + 1 < zone.counts[k]).map(|k| vertex + strides[k]);
            edges.extend(next.filter(|&next| is_same(vertex, next)).map(|next| [vertex as u32, next as u32]));
        }
    }
    edges
}
