//! Writing an SU2 mesh.

use std::collections::{BTreeMap, BTreeSet};

use super::SHAPES;
use crate::error::{Result, fail};
use crate::io::format::Context;
use crate::io::sink::{Print, Sink};
use crate::mesh::{Field, Mesh, Shape};

pub(in crate::io) fn write_mesh(sink: &mut Sink, mesh: &Mesh, fields: &[Field], context: &mut Context) -> Result<()> {
    let (dim, count) = (mesh.dim, mesh.vertex_count());
    sink.bytes(format!("NDIME= {dim}\nNELEM= {}\n", mesh.cells.len()))?;
    sink.rows(mesh.cells.len(), |cell, row| {
        element(mesh.cells.at(cell), row);
        row.integer(cell as i64, b'\n');
    })?;
    sink.bytes(format!("NPOIN= {count}\n"))?;
    sink.rows(count, |vertex, row| {
        mesh.coordinates[vertex * dim..][..dim].iter().for_each(|&value| row.real(value, b' '));
        row.integer(vertex as i64, b'\n');
    })?;

    // A marker with no facets stays, since a configuration file may name it.
    let mut markers: BTreeMap<i32, Vec<usize>> = mesh.boundary_names.keys().map(|&tag| (tag, Vec::new())).collect();
    for (facet, (.., tag)) in mesh.facets.iter().enumerate() {
        markers.entry(tag).or_default().push(facet);
    }
    sink.bytes(format!("NMARK= {}\n", markers.len()))?;
    let mut names = BTreeSet::new();
    for (tag, facets) in &markers {
        let name = mesh.boundary_names.get(tag).cloned().unwrap_or_else(|| tag.to_string());
        if name.is_empty()
            || name != name.trim()
            || name.contains(char::is_control)
            || name.starts_with('%')
            || name.contains(" %")
        {
            fail!(Input, "an SU2 marker cannot have the name {name:?}");
        }
        sink.bytes(format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n", facets.len()))?;
        if let Some(name) = names.replace(name) {
            fail!(Input, "two boundaries have the name {name:?}, and SU2 tells markers apart by their names");
        }
        sink.rows(facets.len(), |at, row| {
            element(mesh.facets.at(facets[at]), row);
            row.end_line();
        })?;
    }
    report(mesh, fields, context);
    Ok(())
}

#[inline]
fn element((shape, vertices, _): (Shape, &[u32], i32), row: &mut Vec<u8>) {
    row.integer(SHAPES.iter().find(|entry| entry.1 == shape).map_or(0, |entry| entry.0), b' ');
    vertices.iter().for_each(|&vertex| row.integer(vertex.into(), b' '));
}

fn report(mesh: &Mesh, fields: &[Field], context: &mut Context) {
    let mut used = vec![false; mesh.vertex_count()];
    mesh.cells.blocks().flat_map(|block| block.1).for_each(|&vertex| used[vertex as usize] = true);
    if let Some(vertex) = used.iter().position(|used| !used) {
        context.warn(format!("vertex {vertex} is in no cell, which SU2 does not allow"));
    }
    let has_regions = mesh.cells.blocks().any(|block| block.2.iter().any(|&tag| tag != 0));
    let has_frozen =
        [&mesh.frozen_vertices, &mesh.frozen_facets, &mesh.frozen_cells].iter().any(|list| !list.is_empty());
    context.left_out(
        "an SU2 mesh",
        &[
            (has_regions || !mesh.region_names.is_empty(), "the tags of regions"),
            (!mesh.ridges.is_empty() || !mesh.corners.is_empty(), "the lists of ridges and corners"),
            (has_frozen, "the lists of what is frozen"),
            (!fields.is_empty(), "the fields, which need a file of their own"),
        ],
    );
}
