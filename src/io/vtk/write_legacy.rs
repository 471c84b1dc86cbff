//! Writing a legacy VTK file, in the layout of version 4.2, which every reader knows.

use super::number_type::NumberType;
use super::output::{Array, Cells};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::sink::{Print, Sink};
use crate::mesh::{Field, Location, Mesh};

/// Bytes in the longest word that VTK reads.
const LONGEST_NAME: usize = 255;

pub(in crate::io) fn write_legacy(sink: &mut Sink, mesh: &Mesh, fields: &[Field], context: &mut Context) -> Result<()> {
    let (cells, is_binary) = (Cells::new(mesh, fields, context)?, context.settings.encoding.is_binary());
    let (vertices, count, length) =
        (mesh.vertex_count(), cells.types.len(), cells.types.len() + cells.connectivity.len());
    if i32::try_from(length.max(vertices)).is_err() {
        fail!(Limit, "the mesh is too large for the 32-bit numbers of a legacy VTK file; write a .vtu file");
    }
    let (format, gap) = if is_binary { ("BINARY", "\n") } else { ("ASCII", "") };
    let write = |sink: &mut Sink, head: String, array: &Array| {
        sink.bytes(head + "\n")?;
        if is_binary { array.write_binary(sink, true) } else { array.write_text(sink) }?;
        sink.bytes(gap)
    };
    let write_all = |sink: &mut Sink, arrays: Vec<Array>| {
        if !arrays.is_empty() {
            sink.bytes(format!("FIELD FieldData {}\n", arrays.len()))?;
        }
        arrays.iter().try_for_each(|array @ Array { name, kind, rows, components, .. }| {
            write(sink, format!("{} {components} {rows} {}", escaped(name)?, kind.legacy_name()), array)
        })
    };
    sink.bytes(format!("# vtk DataFile Version 4.2\nriemesh\n{format}\nDATASET UNSTRUCTURED_GRID\n"))?;
    write(sink, format!("POINTS {vertices} double"), &Array::points(mesh))?;
    sink.bytes(format!("CELLS {count} {length}\n"))?;
    sink.rows(count, |cell, row| {
        let points = &cells.connectivity[cell.checked_sub(1).map_or(0, |last| cells.ends[last])..cells.ends[cell]];
        for number in [points.len() as u32].iter().chain(points) {
            if is_binary { row.extend(number.to_be_bytes()) } else { row.integer((*number).into(), b' ') }
        }
        if !is_binary {
            row.end_line();
        }
    })?;
    write(
        sink,
        format!("{gap}CELL_TYPES {count}"),
        &Array::list("", NumberType::I32, count, |cell| cells.types[cell].into()),
    )?;
    // Here rather than before the points, where Gmsh allows nothing.
    write_all(sink, Array::names(mesh, fields))?;
    let tags = cells.tags();
    write(sink, format!("CELL_DATA {count}\nSCALARS {} int 1\nLOOKUP_TABLE default", tags.name), &tags)?;
    write_all(sink, cells.fields(mesh, fields, Location::Cells))?;
    let nodal = cells.fields(mesh, fields, Location::Vertices);
    if !nodal.is_empty() {
        sink.bytes(format!("POINT_DATA {vertices}\n"))?;
    }
    write_all(sink, nodal)
}

/// A name as one word. The first letter is escaped too where a reader would take the name for a keyword.
fn escaped(name: &str) -> Result<String> {
    let is_keyword = ["METADATA", "NULL_ARRAY"].iter().any(|key| name.to_ascii_uppercase().starts_with(key));
    let escape = |(at, byte): (usize, u8)| match byte.is_ascii_graphic() && !b"\"%#".contains(&byte) {
        true if at > 0 || !is_keyword => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let word: String = name.bytes().enumerate().map(escape).collect();
    if word.is_empty() || word.len() > LONGEST_NAME || name.contains('\0') {
        fail!(Input, "a legacy VTK file cannot hold the name {name:?}: its names have 1 to {LONGEST_NAME} bytes");
    }
    Ok(word)
}
