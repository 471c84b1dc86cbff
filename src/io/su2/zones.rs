//! Between an SU2 file's zones with their markers, and a mesh with tags. Several zones are unjoined regions of one mesh.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::Piece;
use crate::error::{Result, fail};
use crate::io::context::{Context, frozen};
use crate::io::higher_order::ExtraNodes;
use crate::io::overlaps::Overlaps;
use crate::io::plane::flatten;
use crate::io::source::join;
use crate::io::space::used_vertices;
use crate::io::writer::check_numbers;
use crate::mesh::{Elements, Field, Mesh, NONE};

/// A zone as it stands in a file. Its vertex numbers count from 0.
#[derive(Default)]
pub(super) struct Zone {
    pub dim: usize,
    pub coordinates: Vec<f64>,
    pub cells: Vec<Piece>,
    pub markers: Vec<(String, Vec<Piece>)>,
    pub angle_offsets: [f64; 2],
}

impl Zone {
    pub fn vertex_count(&self) -> usize {
        self.coordinates.len() / self.dim.max(1)
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.cells.iter().chain(self.markers.iter().flat_map(|marker| &marker.1))
    }
}

/// Fails for the name of a marker that SU2 6 and before kept its copies of periodic or partitioned vertices in.
pub(super) fn refuse_halo(marker: &str) -> Result<()> {
    if marker == "SEND_RECEIVE" {
        fail!(
            Input,
            "the marker SEND_RECEIVE belongs to the halo cells that SU2 6 and before added to a periodic or partitioned \
             mesh; give the mesh as it was before SU2_MSH, and name its pairs in the option periodic"
        );
    }
    Ok(())
}

fn number(name: &str) -> Option<i32> {
    name.parse::<i32>().ok().filter(|tag| tag.to_string() == name)
}

/// A marker that is named by a number has that tag. The others count from 1, passing over tags that are taken.
fn marker_tags<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<i32> {
    let taken: FxHashSet<i32> = names.clone().filter_map(number).collect();
    let (mut free, mut tags) = ((1..).filter(|tag| !taken.contains(tag)), FxHashMap::default());
    names.map(|name| *tags.entry(name).or_insert_with(|| number(name).or_else(|| free.next()).unwrap_or(0))).collect()
}

/// The mesh of zones whose vertex numbers all exist.
pub(super) fn assemble(mut zones: Vec<Zone>, context: &mut Context) -> Result<Mesh> {
    context.choose_zones(&mut zones)?;
    let mut tags = marker_tags(zones.iter().flat_map(|zone| &zone.markers).map(|marker| &*marker.0)).into_iter();
    let (count, mut mesh, mut extra_nodes) = (zones.len(), Mesh::new(zones[0].dim, Vec::new()), ExtraNodes::default());
    (mesh.annotations.angle_offsets, mesh.annotations.has_zones) = (zones[0].angle_offsets, count > 1);
    for (zone, region) in zones.into_iter().zip(i32::from(count > 1)..) {
        if (zone.dim, zone.angle_offsets) != (mesh.dim, mesh.annotations.angle_offsets) {
            fail!(
                Input,
                "zone {region} has another dimension or AOA_OFFSET than the first; choose one with the option zone"
            );
        }
        let first = mesh.vertex_count() as u32;
        let mut append = |list: &mut Elements, piece: Piece, tag: i32| {
            extra_nodes.append(piece.extra_nodes, |node| node + first);
            if (first, tag, list.len()) == (0, 0, 0) {
                *list = piece.elements;
                return Ok(());
            }
            piece.elements.blocks().try_for_each(|(shape, corners, tags)| {
                list.add(
                    shape,
                    &corners.iter().map(|vertex| vertex + first).collect::<Vec<_>>(),
                    Some(&vec![tag; tags.len()]),
                )
            })
        };
        zone.cells.into_iter().try_for_each(|piece| append(&mut mesh.cells, piece, region))?;
        for ((name, pieces), tag) in zone.markers.into_iter().zip(&mut tags) {
            pieces.into_iter().try_for_each(|piece| append(&mut mesh.facets, piece, tag))?;
            if number(&name).is_none() {
                mesh.boundary_names.insert(tag, name);
            }
        }
        join(&mut mesh.coordinates, zone.coordinates);
    }
    if mesh.dim == 3 && mesh.cells.blocks().all(|block| block.0.dim() == 2) {
        flatten(&mut mesh, context)?;
    }
    check_numbers(&mesh)?;
    if count > 1 {
        context.warn(format!(
            "its {count} zones are the regions 1 to {count}, and are not joined; the option zone reads one"
        ));
    }
    let mut overlaps = Overlaps::default();
    mesh.facets = overlaps.merge(&mesh.facets);
    mesh.annotations.wider_boundaries = overlaps.report(&mesh.boundary_names, context);
    extra_nodes.keep_corners(&mut mesh, &mut [], context);
    Ok(mesh)
}

/// A zone to be written: its mesh, and each marker's name and facets.
pub(super) type Part<'a> = (Cow<'a, Mesh>, Vec<(String, Vec<usize>)>);

/// The zones to write, with warnings about all that they cannot hold.
pub(super) fn split<'a>(mesh: &'a Mesh, fields: &[Field], context: &mut Context) -> Result<Vec<Part<'a>>> {
    let zones = mesh.annotations.has_zones.then(|| unjoined_regions(mesh, context)).flatten();
    if let Some(vertex) = used_vertices(mesh).iter().position(|used| !used) {
        context.warn(format!("vertex {vertex} is in no cell, which SU2 does not allow"));
    }
    let has_regions = mesh.cells.blocks().any(|block| block.2.iter().any(|&tag| tag != 0));
    context.left_out(
        "an SU2 mesh",
        &[
            (has_regions && zones.is_none() || !mesh.region_names.is_empty(), "the tags of regions"),
            (!mesh.ridges.is_empty() || !mesh.corners.is_empty(), "the lists of ridges and corners"),
            frozen(mesh),
            (!fields.is_empty(), "the fields, which need a file of their own"),
        ],
    );

    let (wider, listed) = (&mesh.annotations.wider_boundaries, mesh.facets.blocks().flat_map(|block| block.2));
    let name = |&tag: &i32| (tag, mesh.boundary_names.get(&tag).cloned().unwrap_or_else(|| tag.to_string()));
    let used: FxHashSet<i32> = listed.chain(wider.keys()).copied().collect();
    let names: BTreeMap<i32, String> = used.iter().chain(mesh.boundary_names.keys()).map(name).collect();
    let is_bad = |name: &&String| {
        name.is_empty()
            || *name != name.trim()
            || name.contains(char::is_control)
            || name.starts_with('%')
            || name.contains(" %")
    };
    if let Some(name) = names.values().find(is_bad) {
        fail!(Input, "an SU2 marker cannot have the name {name:?}");
    }
    let tags = names.iter().zip(marker_tags(names.values().map(String::as_str)));
    context.warn_of(
        "an SU2 marker has a name or a tag, so these are read back with other tags",
        tags.filter(|((old, _), new)| *old != new).map(|((old, name), new)| format!("{name} with {new} for {old}")),
    );

    let zones = zones.map_or_else(|| vec![Cow::Borrowed(mesh)], |zones| zones.into_iter().map(Cow::Owned).collect());
    let part = |(at, zone): (usize, Cow<'a, Mesh>)| {
        let mut facets = FxHashMap::<i32, Vec<usize>>::default();
        zone.facets.iter().enumerate().for_each(|(facet, (.., tag))| facets.entry(tag).or_default().push(facet));
        let (mut markers, mut places) = (Vec::<(String, Vec<usize>)>::new(), FxHashMap::default());
        for (tag, name) in &names {
            let members = [tag].into_iter().chain(wider.get(tag).into_iter().flatten());
            let members: Vec<usize> = members.filter_map(|tag| facets.get(tag)).flatten().copied().collect();
            // A marker with no facets stays, since a configuration file may name it. Tags of one name are one marker.
            if !members.is_empty() || at == 0 && !used.contains(tag) {
                match *places.entry(name).or_insert(markers.len()) {
                    place if place < markers.len() => markers[place].1.extend(members),
                    _ => markers.push((name.clone(), members)),
                }
            }
        }
        (zone, markers)
    };
    Ok(zones.into_iter().enumerate().map(part).collect())
}

/// A mesh for each region, if there are several and no two share a vertex.
fn unjoined_regions(mesh: &Mesh, context: &mut Context) -> Option<Vec<Mesh>> {
    let mut regions = vec![None; mesh.vertex_count()];
    for (_, corners, tag) in mesh.cells.iter() {
        if corners.iter().any(|&vertex| *regions[vertex as usize].get_or_insert(tag) != tag) {
            return None;
        }
    }
    let (mut zones, mut numbers) = (BTreeMap::new(), vec![NONE; regions.len()]);
    for (vertex, region) in regions.iter().enumerate().filter_map(|(vertex, region)| Some((vertex, (*region)?))) {
        let zone = zones.entry(region).or_insert_with(|| Mesh::new(mesh.dim, Vec::new()));
        numbers[vertex] = zone.vertex_count() as u32;
        zone.coordinates.extend_from_slice(&mesh.coordinates[vertex * mesh.dim..][..mesh.dim]);
    }
    for (shape, corners, tag) in mesh.cells.iter().chain(mesh.facets.iter()) {
        let region = regions[corners[0] as usize]?;
        corners.iter().all(|&vertex| regions[vertex as usize] == Some(region)).then_some(())?;
        let corners: Vec<u32> = corners.iter().map(|&vertex| numbers[vertex as usize]).collect();
        crate::io::space::list_for(zones.get_mut(&region)?, shape).push(shape, &corners, tag);
    }
    if zones.len() > 1 && !(regions.is_sorted() && mesh.cells.iter().map(|cell| cell.2).is_sorted()) {
        context.warn(
            "the vertices and cells are written zone by zone, and so in another order than any fields in a file of their \
             own; adapt one zone at a time, with the option zone, to keep its fields",
        );
    }
    (zones.len() > 1).then(|| zones.into_values().collect())
}
