//! Writing a `.vtu` file: as text, in base64 with or without zlib, or with raw data appended.

use std::io::Read;
use std::ops::Range;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::number_type::NumberType;
use super::output::{Array, Cells};
use crate::comm::Team;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::io::context::{Context, Encoding};
use crate::io::sink::Sink;
use crate::mesh::{Field, Location, Mesh};

/// Bytes in a header's length.
const LENGTH_BYTES: usize = 8;
/// Bytes that are compressed together.
const COMPRESSED_BLOCK: usize = 1 << 15;
/// Bytes that are encoded together: whole values of any kind, and whole groups of base64.
const BASE64_GROUP: usize = 384;

pub(in crate::io) fn write_xml(sink: &mut Sink, mesh: &Mesh, fields: &[Field], context: &mut Context) -> Result<()> {
    let (cells, encoding) = (Cells::new(mesh, fields, context)?, context.settings.encoding);
    let (count, length) = (cells.types.len(), cells.connectivity.len());
    let integer =
        if i32::try_from(length.max(mesh.vertex_count())).is_ok() { NumberType::I32 } else { NumberType::I64 };
    let lists = vec![
        Array::list("connectivity", integer, length, |at| cells.connectivity[at].into()),
        Array::list("offsets", integer, count, |cell| cells.ends[cell] as f64),
        Array::list("types", NumberType::U8, count, |cell| cells.types[cell].into()),
    ];
    let on_cells = [cells.tags()].into_iter().chain(cells.fields(mesh, fields, Location::Cells)).collect();
    let sections = [
        ("FieldData", Array::names(mesh, fields)),
        ("Points", vec![Array::points(mesh)]),
        ("Cells", lists),
        ("PointData", cells.fields(mesh, fields, Location::Vertices)),
        ("CellData", on_cells),
    ];

    let compressor = if encoding == Encoding::Compressed { r#" compressor="vtkZLibDataCompressor""# } else { "" };
    let root = r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64""#;
    sink.bytes(format!("<?xml version=\"1.0\"?>\n{root}{compressor}>\n<UnstructuredGrid>\n"))?;
    let mut offset = 0;
    for (section, arrays) in sections.iter().filter(|section| !section.1.is_empty()) {
        if *section == "Points" {
            sink.bytes(format!("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{count}\">\n", mesh.vertex_count()))?;
        }
        sink.bytes(format!("<{section}>\n"))?;
        for array in arrays {
            sink.bytes(start_tag(array, *section == "FieldData")?)?;
            match encoding {
                Encoding::Appended => sink.bytes(format!(" format=\"appended\" offset=\"{offset}\"/>\n"))?,
                _ => write_inline(sink, array, encoding, context.team)?,
            }
            offset += LENGTH_BYTES + size(array);
        }
        sink.bytes(format!("</{section}>\n"))?;
    }
    sink.bytes("</Piece>\n</UnstructuredGrid>\n")?;
    if encoding == Encoding::Appended {
        sink.bytes("<AppendedData encoding=\"raw\">\n_")?;
        for array in sections.iter().flat_map(|section| &section.1) {
            sink.bytes((size(array) as u64).to_le_bytes())?;
            array.write_binary(sink, false)?;
        }
        sink.bytes("\n</AppendedData>\n")?;
    }
    sink.bytes("</VTKFile>\n")
}

/// The start tag of a `DataArray`, up to its `format` attribute.
fn start_tag(Array { name, kind, rows, components, .. }: &Array, with_rows: bool) -> Result<String> {
    if name.is_empty() || name.contains(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'))
    {
        fail!(Input, "a .vtu file cannot hold the name {name:?}");
    }
    let mut tag = format!("<DataArray type=\"{}\" Name=\"{}\"", kind.xml_name(), quick_xml::escape::escape(name));
    if *components > 1 {
        tag += &format!(" NumberOfComponents=\"{components}\"");
    }
    if with_rows {
        tag += &format!(" NumberOfTuples=\"{rows}\"");
    }
    Ok(tag)
}

fn size(array: &Array) -> usize {
    array.rows * array.components * array.kind.size()
}

/// Appends those of an array's bytes that are in `range`, which starts and ends between values.
fn encode(array: &Array, range: Range<usize>, out: &mut Vec<u8>) {
    for at in range.start / array.kind.size()..range.end.min(size(array)) / array.kind.size() {
        array.kind.encode((array.value)(at / array.components, at % array.components), false, out);
    }
}

fn write_inline(sink: &mut Sink, array: &Array, encoding: Encoding, team: Team) -> Result<()> {
    let size = size(array);
    if encoding == Encoding::Ascii {
        sink.bytes(" format=\"ascii\">\n")?;
        array.write_text(sink)?;
        return sink.bytes("</DataArray>\n");
    }
    sink.bytes(" format=\"binary\">\n")?;
    if encoding == Encoding::Compressed {
        let blocks = team.run((0..size).step_by(COMPRESSED_BLOCK).collect(), |start| {
            let (mut bytes, mut packed) = (Vec::with_capacity(COMPRESSED_BLOCK + 8), Vec::new());
            encode(array, start..start + COMPRESSED_BLOCK, &mut bytes);
            flate2::bufread::ZlibEncoder::new(&bytes[..], flate2::Compression::fast())
                .read_to_end(&mut packed)
                .map(|_| packed)
        });
        let blocks = blocks.into_iter().collect::<std::io::Result<Vec<_>>>();
        let blocks = blocks.map_err(|cause| Error::new(ErrorKind::Failed, format!("cannot be compressed: {cause}")))?;
        let lengths =
            [blocks.len(), COMPRESSED_BLOCK, size % COMPRESSED_BLOCK].into_iter().chain(blocks.iter().map(Vec::len));
        sink.bytes(STANDARD.encode(lengths.flat_map(|length| (length as u64).to_le_bytes()).collect::<Vec<_>>()))?;
        let bytes = blocks.concat();
        sink.rows(bytes.len().div_ceil(BASE64_GROUP), |at, row| {
            row.extend(STANDARD.encode(&bytes[at * BASE64_GROUP..bytes.len().min((at + 1) * BASE64_GROUP)]).as_bytes())
        })?;
    } else {
        // Here the header and the data are encoded as one.
        sink.rows((LENGTH_BYTES + size).div_ceil(BASE64_GROUP), |at, row| {
            let mut bytes = Vec::with_capacity(BASE64_GROUP + 8);
            if at == 0 {
                bytes.extend((size as u64).to_le_bytes());
            }
            encode(
                array,
                (at * BASE64_GROUP).saturating_sub(LENGTH_BYTES)..(at + 1) * BASE64_GROUP - LENGTH_BYTES,
                &mut bytes,
            );
            row.extend(STANDARD.encode(bytes).as_bytes());
        })?;
    }
    sink.bytes("\n</DataArray>\n")
}
