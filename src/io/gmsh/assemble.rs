//! From a Gmsh file's sections to a mesh and its fields.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::Block;
use super::nodes::NumberIndex;
use super::parse::{Sections, parse};
use super::views::View;
use crate::error::{Error, Result, fail};
use crate::io::context::Context;
use crate::io::fields::{self, sorted_vertices};
use crate::io::space;
use crate::mesh::{Field, Location, Mesh};

/// Two physical groups that share elements. An element has one tag, so only one of the groups keeps them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Overlap {
    dim: usize,
    kept: i32,
    lost: i32,
}

type Overlaps = BTreeSet<Overlap>;

pub(in crate::io) fn read_mesh(bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    assemble(parse(bytes, context)?, context)
}

pub(in crate::io) fn read_fields(bytes: Vec<u8>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    let sections = parse(bytes, context)?;
    if !sections.blocks.is_empty() {
        return fields::match_to_mesh(assemble(sections, context)?, mesh);
    }
    // Without its mesh, a view must have one row for each vertex or cell. Their numbers give the order.
    let mut fields = Vec::new();
    for view in &sections.views.list {
        let (count, places) = match view.field.location {
            Location::Vertices => (mesh.vertex_count(), "vertices"),
            Location::Cells => (mesh.cells.len(), "cells"),
        };
        let mut numbers = view.numbers.clone();
        numbers.sort_unstable();
        numbers.dedup();
        let index = NumberIndex::new(numbers);
        if index.numbers.len() != count {
            let (name, rows) = (&view.field.name, index.numbers.len());
            fail!(
                Input,
                "'{name}' has values at {rows} {places}, but the mesh has {count}; save the view with its mesh"
            );
        }
        fields.extend(view.to_field(count, |_| true, |number| index.find(number)));
    }
    if fields.is_empty() {
        fail!(Input, "the file ends without values: it has no $NodeData or $ElementData");
    }
    finish_fields(fields, &sections.views.list, mesh, context)
}

fn assemble(mut sections: Sections, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let mut overlaps = Overlaps::new();
    let dim = sections.blocks.iter().map(Block::dim).max().unwrap_or(0);
    if !sections.is_version_2 {
        apply_entities(&mut sections, dim, &mut overlaps, context);
    }
    let Sections { is_version_2, names, nodes, index, blocks, views, .. } = sections;
    let has_groups = blocks.iter().any(|block| block.group.is_some());
    let mut mesh = space::start(nodes.points, dim, 1, context).map_err(|error| {
        let hint = "; Gmsh saves only what is in a physical group, so put the surfaces or volumes in one too";
        let is_likely = has_groups && dim < 3;
        Error::new(error.kind(), format!("{error}{}", if is_likely { hint } else { "" }))
    })?;

    let repeated = if is_version_2 { in_several_groups(&blocks) } else { FxHashSet::default() };
    let wants_cells = views.list.iter().any(|view| view.field.location == Location::Cells);
    let (mut points, mut cells, mut seen, mut has_lost_tags) = (Vec::new(), Vec::new(), FxHashMap::default(), false);
    for block in blocks {
        // Without any physical group, the entities are all that tells boundaries and regions apart.
        let tag = if has_groups { block.group.unwrap_or(0) } else { block.entity };
        let Some(shape) = block.shape else {
            points.extend(block.vertices);
            has_lost_tags |= has_groups && tag != 0;
            continue;
        };
        let (list, may_repeat) = (space::list_for(&mut mesh, shape), repeated.contains(&(shape.dim(), block.entity)));
        for (corners, &number) in block.vertices.chunks_exact(block.width()).zip(&block.numbers) {
            let mut place = list.len() as u32;
            match may_repeat.then(|| *seen.entry((shape, sorted_vertices(corners))).or_insert((tag, place))) {
                Some((first, old)) if first != tag => {
                    overlaps.insert(Overlap { dim: shape.dim(), kept: first, lost: tag });
                    place = old;
                }
                _ => list.push(shape, corners, tag),
            }
            if wants_cells && shape.dim() == dim {
                cells.push((number, place));
            }
        }
    }
    space::set_corners(&mut mesh, points);
    if has_lost_tags {
        context.warn("physical points are kept as corners, without their tags");
    }
    name_groups(&mut mesh, names, &overlaps, context);
    let fields = match index {
        Some(nodes) if !views.list.is_empty() => fields_of_views(&views.list, &nodes, cells, &mesh, context)?,
        _ => Vec::new(),
    };
    Ok((mesh, fields))
}

/// Gives each block the first group of its entity, and joins the partitions.
fn apply_entities(sections: &mut Sections, cell_dim: usize, overlaps: &mut Overlaps, context: &mut Context) {
    let Sections { entities, blocks, .. } = sections;
    if !entities.parents.is_empty() {
        context.warn("the mesh is read as one piece, without its partitions");
    }
    blocks.retain(|block| {
        let is_ghost = block.dim() == cell_dim && entities.ghosts.contains(&block.entity);
        !is_ghost && !entities.cuts.contains(&(block.dim(), block.entity))
    });
    let mut seen = FxHashSet::default();
    for block in blocks {
        let key = (block.dim(), block.entity);
        if let Some([first, others @ ..]) = entities.groups.get(&key).map(Vec::as_slice) {
            block.group = Some(*first);
            if seen.insert(key) {
                overlaps.extend(others.iter().filter(|other| *other != first).map(|&lost| Overlap {
                    dim: key.0,
                    kept: *first,
                    lost,
                }));
            }
        }
        block.entity = entities.parents.get(&key).copied().unwrap_or(block.entity);
    }
}

/// The entities, by dimension and number, that are in several groups. Version 2 lists their elements once for each.
fn in_several_groups(blocks: &[Block]) -> FxHashSet<(usize, i32)> {
    let mut first = FxHashMap::default();
    let keys = blocks.iter().map(|block| ((block.dim(), block.entity), block.group));
    keys.filter(|&(key, group)| *first.entry(key).or_insert(group) != group).map(|(key, _)| key).collect()
}

fn name_groups(mesh: &mut Mesh, names: BTreeMap<(usize, i32), String>, overlaps: &Overlaps, context: &mut Context) {
    let called = |dim, group| names.get(&(dim, group)).map_or(format!("{group}"), |name| format!("'{name}' ({group})"));
    context.warn_of(
        "an element has one tag, so those in several physical groups stay in the first",
        overlaps
            .iter()
            .map(|&Overlap { dim, kept, lost }| format!("{} rather than {}", called(dim, kept), called(dim, lost))),
    );
    let mut lost = Vec::new();
    for ((dim, group), name) in names.into_iter().filter(|(_, name)| !name.is_empty()) {
        match mesh.dim.checked_sub(dim) {
            Some(0) => _ = mesh.region_names.insert(group, name),
            Some(1) => _ = mesh.boundary_names.insert(group, name),
            _ => lost.push(name),
        }
    }
    context.warn_of("only regions and boundaries have names, so these are not kept", lost);
}

/// Turns views into fields on the mesh. `cells` pairs each cell's number in the file with its index in the mesh.
fn fields_of_views(
    views: &[View],
    nodes: &NumberIndex,
    mut cells: Vec<(i64, u32)>,
    mesh: &Mesh,
    context: &mut Context,
) -> Result<Vec<Field>> {
    cells.sort_unstable();
    if let Some(pair) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        fail!(Input, "two cells have the number {}, so $ElementData cannot tell them apart", pair[0].0);
    }
    let (index, used) = (NumberIndex::new(cells.iter().map(|cell| cell.0).collect()), space::used_vertices(mesh));
    let (mut fields, mut partial, mut on_facets) = (Vec::new(), Vec::new(), Vec::new());
    for view in views {
        let Field { name, location, components, values, .. } = &view.field;
        let field = match location {
            Location::Vertices => view.to_field(used.len(), |vertex| used[vertex], |number| nodes.find(number)),
            Location::Cells => {
                let mut rows = view.numbers.iter().zip(values.chunks_exact(*components));
                if rows.any(|(&number, row)| index.find(number).is_none() && row.iter().any(|&value| value != 0.0)) {
                    on_facets.push(name);
                }
                view.to_field(mesh.cells.len(), |_| true, |number| index.find(number).map(|at| cells[at as usize].1))
            }
        };
        match field {
            Some(field) => fields.push(field),
            None => partial.push(name),
        }
    }
    context.warn_of("these views cover only a part of the mesh, and are not used", partial);
    context.warn_of(fields::ON_FACETS, on_facets);
    finish_fields(fields, views, mesh, context)
}

/// Checks and names the fields, and makes symmetric tensors of those that are matrices.
fn finish_fields(mut fields: Vec<Field>, views: &[View], mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    let stepped = views.iter().filter(|view| view.has_steps).map(|view| &view.field.name);
    context.warn_of("only the last time step of these views is kept", stepped);
    fields::check_and_name(&mut fields, mesh, context)?;
    fields.iter_mut().for_each(|field| space::symmetrise(field, mesh.dim));
    Ok(fields)
}
