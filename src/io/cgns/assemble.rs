//! From a CGNS file's tree to one mesh and its fields.

use std::mem::take;

use super::groups::{self, Group};
use super::tree::Node;
use super::zone::{Found, Zone};
use super::{joins, solutions, structured, unstructured};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::higher_order::ExtraNodes;
use crate::io::overlaps::Overlaps;
use crate::io::source::join;
use crate::io::{fields, space};
use crate::mesh::{Elements, Field, Location, Mesh};

pub(super) fn assemble(mut root: Node, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let version = root.take("CGNSLibraryVersion").and_then(Node::into_reals).unwrap_or_default();
    let has_old_types = version.first().is_some_and(|version| (2.999..3.099).contains(version));
    let (mut base, dim) = choose_base(root, context)?;
    let (families, mut nodes, mut found) = (base.take_all("Family_t"), base.take_all("Zone_t"), Found::default());
    context.choose_zones(&mut nodes)?;
    let mut zones = Vec::new();
    for node in nodes {
        let name = node.name.clone();
        let read = || {
            let mut zone = Zone::start(node, dim)?;
            match zone.is_structured {
                true => structured::read(&mut zone, &families, &mut found)?,
                false => unstructured::read(&mut zone, dim, &families, has_old_types, &mut found)?,
            }
            if zone.cells.is_empty() {
                fail!(Input, "it has no cell of dimension {dim}; polygons need a section of polyhedra (NFACE_n)");
            }
            Ok(zone)
        };
        zones.push(read().map_err(|error| error.within(name))?);
    }
    if i32::try_from(zones.iter().map(Zone::vertex_count).sum::<usize>()).is_err() {
        fail!(Limit, "the zones are too large for 32-bit numbers");
    }
    let is_connected =
        zones.iter().any(|zone| zone.node.all("ZoneGridConnectivity_t").any(|all| !all.children.is_empty()));
    let originals = joins::originals(&mut zones, &mut found, context)?;
    let mut fields = solutions::read(&mut zones, &mut found.unused, context)?;
    if zones.len() > 1 {
        let joined = if is_connected {
            "are joined at their connections"
        } else {
            "have no connections; join-vertices joins them"
        };
        context.warn(format!("its {} zones {joined}", zones.len()));
    }
    // Blocks and partitions are no regions, unless their families differ.
    let are_regions = zones.len() > 1 && !is_connected && !zones[0].is_structured;
    let mut regions = Vec::new();
    for zone in &mut zones {
        if (are_regions || zone.node.first("FamilyName_t").is_some()) && zone.regions.contains(&0) {
            let own = Group::of(&zone.node, &families).number_in(&mut found.regions);
            zone.regions.iter_mut().filter(|region| **region == 0).for_each(|region| *region = own);
        }
        join(&mut regions, take(&mut zone.regions));
    }
    let (mut mesh, extra_nodes) = merge(zones, &originals, &mut fields, dim, context)?;
    name_tags(&mut mesh, regions, &found, context)?;
    found.unused.dedup();
    context.warn_of(
        "these conditions, subregions or solutions are not on facets or whole cells, and are not used",
        found.unused,
    );
    fields::name_and_project(&mut fields, &mesh, context);
    extra_nodes.keep_corners(&mut mesh, &mut fields, context);
    Ok((mesh, fields))
}

/// The first base that has zones of the highest dimension, and that dimension.
fn choose_base(mut root: Node, context: &mut Context) -> Result<(Node, usize)> {
    let mut bases = root.take_all("CGNSBase_t");
    bases.retain(|base| base.first("Zone_t").is_some());
    let dim = |base: &Node| base.integers().unwrap_or_default().first().copied().unwrap_or(0);
    let Some(at) = (0..bases.len()).rev().max_by_key(|&at| dim(&bases[at])) else {
        fail!(Input, "the file has no base with a zone, so it holds no CGNS mesh");
    };
    let base = bases.remove(at);
    context.warn_of(&format!("only the base {} is read, and not", base.name), bases.iter().map(|base| &base.name));
    match dim(&base) {
        dim @ (2 | 3) => Ok((base, dim as usize)),
        dim => fail!(Input, "{}: its cells have the dimension {dim}, not 2 or 3", base.name),
    }
}

/// One mesh of the zones, whose cells have no tags yet. Of joined vertices the first stays.
fn merge(
    zones: Vec<Zone>,
    originals: &[u32],
    fields: &mut [Field],
    dim: usize,
    context: &mut Context,
) -> Result<(Mesh, ExtraNodes)> {
    let (mut numbers, mut is_shared, mut count) = (Vec::new(), vec![false; originals.len()], 0);
    for (vertex, &original) in originals.iter().enumerate() {
        let is_first = original as usize == vertex;
        numbers.push(if is_first { count } else { numbers[original as usize] });
        is_shared[numbers[vertex] as usize] |= !is_first;
        count += u32::from(is_first);
    }
    let keep_originals = |values: &mut Vec<f64>, width: usize| {
        let mut is_kept = originals
            .iter()
            .enumerate()
            .flat_map(|(vertex, &original)| std::iter::repeat_n(original as usize == vertex, width));
        values.retain(|_| is_kept.next().unwrap_or(true));
    };
    let (mut points, mut cells, mut facets, mut extra_nodes) =
        (Vec::new(), Elements::default(), Elements::default(), ExtraNodes::default());
    for mut zone in zones {
        let first = (points.len() / 3) as u32;
        let number = |vertex: u32| numbers.get((first + vertex) as usize).copied().unwrap_or(first + vertex);
        let renumbered = |corners: &[u32]| corners.iter().map(|&vertex| number(vertex)).collect::<Vec<u32>>();
        if first == 0 && numbers.is_empty() {
            cells = take(&mut zone.cells);
        }
        zone.cells.blocks().try_for_each(|(shape, corners, _)| cells.add(shape, &renumbered(corners), None))?;
        // A section's facets between two zones are no boundary.
        let is_outer =
            |corners: &[u32]| !corners.iter().all(|&vertex| is_shared.get(number(vertex) as usize) == Some(&true));
        let others = zone.other_facets.iter().filter(|facet| zone.is_structured || is_outer(facet.1));
        for (shape, corners, tag) in zone.facets.iter().chain(others) {
            let corners = renumbered(corners);
            if corners.len() > 2 || corners[0] != corners[1] {
                facets.push(shape, &corners, tag);
            }
        }
        extra_nodes.append(zone.extra_nodes, number);
        join(&mut points, zone.points);
    }
    if !originals.is_empty() {
        keep_originals(&mut points, 3);
        let nodal = fields.iter_mut().filter(|field| field.location == Location::Vertices);
        nodal.for_each(|field| keep_originals(&mut field.values, field.components));
    }
    let mut mesh = space::start(points, dim, 1, context)?;
    if mesh.dim == dim {
        (mesh.cells, mesh.facets) = (cells, facets);
    } else {
        // It is a surface, which is read as a geometry.
        (mesh.facets, mesh.ridges) = (cells, facets);
    }
    Ok((mesh, extra_nodes))
}

/// Replaces the numbers of groups by tags, and gives the mesh their names and conditions.
fn name_tags(mesh: &mut Mesh, regions: Vec<i32>, found: &Found, context: &mut Context) -> Result<()> {
    let retag = |list: &mut Elements, mut numbers: Vec<i32>, groups: &[Group], names: &mut _| {
        let mut is_used = vec![false; groups.len() + 1];
        numbers.iter().take_while(|_| !groups.is_empty()).for_each(|&number| is_used[number as usize] = true);
        let tags = groups::tags(groups, &is_used, names);
        if !groups.is_empty() {
            numbers.iter_mut().for_each(|number| *number = tags[*number as usize]);
            let mut rest = &numbers[..];
            take(list)
                .blocks()
                .try_for_each(|(shape, corners, old)| list.add(shape, corners, rest.split_off(..old.len())))?;
        }
        Result::Ok(tags.into_iter().zip(is_used).skip(1))
    };
    if mesh.cells.is_empty() {
        return retag(&mut mesh.facets, regions, &found.regions, &mut mesh.boundary_names).map(drop);
    }
    _ = retag(&mut mesh.cells, regions, &found.regions, &mut mesh.region_names)?;
    let boundaries = mesh.facets.iter().map(|facet| facet.2).collect();
    let tags = retag(&mut mesh.facets, boundaries, &found.boundaries, &mut mesh.boundary_names)?;
    let conditions = tags.zip(&found.boundaries).filter(|((_, is_used), _)| *is_used);
    mesh.annotations.conditions =
        conditions.filter_map(|((tag, _), group)| Some((tag, group.condition.clone()?))).collect();
    let mut overlaps = Overlaps::default();
    mesh.facets = overlaps.merge(&mesh.facets);
    mesh.annotations.wider_boundaries = overlaps.report(&mesh.boundary_names, context);
    Ok(())
}
