//! Writing Medit files, as text or in binary.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::assemble::places;
use super::keyword::{self, Keyword};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::fields::unnamed;
use crate::io::sink::{Print, Sink};
use crate::mesh::{Elements, Field, Location, Mesh, Shape};

pub(in crate::io) fn write_mesh<const BINARY: bool>(
    sink: &mut Sink,
    mesh: &Mesh,
    fields: &[Field],
    context: &mut Context,
) -> Result<()> {
    let (dim, count) = (mesh.dim, mesh.vertex_count());
    let ridges = if dim == 3 { &mesh.ridges } else { &Elements::default() };
    let numbers: usize = [ridges, &mesh.facets, &mesh.cells]
        .iter()
        .flat_map(|all| all.blocks())
        .map(|block| block.1.len() + 2 * block.2.len())
        .sum();
    // A vertex takes up to 24 bytes of coordinates, and 4 each for its tag and its entries as a corner and as required.
    let mut out = Output::<BINARY>::start(sink, dim, 36 * count + 4 * numbers, [&mesh.coordinates[..]], context)?;
    let format = out.format;
    out.section(Keyword::Vertices, count, &[], [1, dim])?;
    out.sink.rows(count, |vertex, row| {
        mesh.coordinates[vertex * dim..][..dim].iter().for_each(|&value| format.real(row, value));
        format.integer(row, 0, b'\n');
    })?;
    for elements in [ridges, &mesh.facets, &mesh.cells] {
        for shape in shapes(elements) {
            out.elements(elements, shape)?;
        }
    }
    out.list(Keyword::Corners, &mesh.corners)?;
    out.list(Keyword::Ridges, &(0..ridges.len() as u32).collect::<Vec<_>>())?;
    out.list(Keyword::RequiredVertices, &mesh.frozen_vertices)?;
    let mut lost_frozen = false;
    for (elements, frozen) in [(&mesh.facets, &mesh.frozen_facets), (&mesh.cells, &mesh.frozen_cells)] {
        for shape in shapes(elements).into_iter().filter(|_| !frozen.is_empty()) {
            let places = places(elements, shape);
            let list: Vec<u32> =
                frozen.iter().filter_map(|place| places.binary_search(place).ok()).map(|at| at as u32).collect();
            match Keyword::Required(shape).spelling() {
                Some(_) => out.list(Keyword::Required(shape), &list)?,
                None => lost_frozen |= !list.is_empty(),
            }
        }
    }
    let named = |what: &str, names: &BTreeMap<i32, String>| {
        let pairs: Vec<_> = names.iter().map(|(tag, name)| format!("{name} is {tag}")).collect();
        format!("the names of {what} ({})", pairs.join(", "))
    };
    context.left_out(
        "a Medit mesh",
        &[
            (!mesh.boundary_names.is_empty(), &named("boundaries", &mesh.boundary_names)),
            (!mesh.region_names.is_empty(), &named("regions", &mesh.region_names)),
            (lost_frozen, "which prisms, pyramids and hexahedra are frozen"),
            (!fields.is_empty(), "the fields, which need a file of their own"),
        ],
    );
    out.end()
}

pub(in crate::io) fn write_fields<const BINARY: bool>(
    sink: &mut Sink,
    mesh: &Mesh,
    fields: &[Field],
    context: &mut Context,
) -> Result<()> {
    let size = fields.iter().map(|field| 8 * field.values.len()).sum();
    let mut out = Output::<BINARY>::start(sink, mesh.dim, size, fields.iter().map(|field| &field.values[..]), context)?;
    let (format, mut names) = (out.format, Vec::new());
    let cells_first = fields.first().is_some_and(|field| field.location == Location::Cells);
    if fields.chunk_by(|a, b| a.location == b.location).count() > 2 {
        context.warn("the format keeps the fields at vertices apart from those in cells, so their order changes");
    }
    for location in
        if cells_first { [Location::Cells, Location::Vertices] } else { [Location::Vertices, Location::Cells] }
    {
        let fields: Vec<&Field> = fields.iter().filter(|field| field.location == location).collect();
        let mut types = Vec::new();
        for Field { name, components, .. } in &fields {
            match (1..=3).find(|&kind| keyword::components(kind, mesh.dim) == Some(*components)) {
                Some(kind) => types.push(kind),
                None => {
                    types.resize(types.len() + components, 1);
                    context.warn(format!("the {components} components of {name} are written as so many scalars"));
                }
            }
            names.push(name.as_str());
        }
        if fields.is_empty() {
            continue;
        }
        types.insert(0, types.len() as i64);
        let widths = [0, fields.iter().map(|field| field.components).sum()];
        let print = |place: usize, row: &mut Vec<u8>| {
            for Field { components, values, .. } in &fields {
                values[place * components..][..*components].iter().for_each(|&value| format.real(row, value));
            }
            if !BINARY {
                row.end_line();
            }
        };
        if location == Location::Vertices {
            out.section(Keyword::Solution(None), mesh.vertex_count(), &types, widths)?;
            out.sink.rows(mesh.vertex_count(), print)?;
            continue;
        }
        for shape in shapes(&mesh.cells) {
            let places = places(&mesh.cells, shape);
            out.section(Keyword::Solution(Some(shape)), places.len(), &types, widths)?;
            out.sink.rows(places.len(), |at, row| print(places[at] as usize, row))?;
        }
    }
    // One field alone needs no name to tell it from others.
    let named = names.len() > 1 && names.iter().enumerate().any(|(index, name)| *name != unnamed(index));
    context
        .left_out("a Medit solution", &[(named, &format!("the names of the fields (in order: {})", names.join(", ")))]);
    out.end()
}

/// The shapes among `elements`, in the order in which they first come.
fn shapes(elements: &Elements) -> Vec<Shape> {
    let mut seen = FxHashSet::default();
    elements.blocks().map(|block| block.0).filter(|&shape| seen.insert(shape)).collect()
}

/// How numbers are written.
#[derive(Clone, Copy)]
struct NumberFormat<const BINARY: bool> {
    /// Version 1 has reals of 32 bits. From 3 on, offsets in the file have 64 bits, and in 4 so have integers.
    version: u8,
}

impl<const BINARY: bool> NumberFormat<BINARY> {
    #[inline]
    fn real(self, row: &mut Vec<u8>, value: f64) {
        match (BINARY, self.version) {
            (false, _) => row.real(value, b' '),
            (true, 1) => row.extend_from_slice(&(value as f32).to_le_bytes()),
            (true, _) => row.extend_from_slice(&value.to_le_bytes()),
        }
    }

    #[inline]
    fn integer(self, row: &mut Vec<u8>, value: i64, then: u8) {
        match (BINARY, self.version) {
            (false, _) => row.integer(value, then),
            (true, 4) => row.extend_from_slice(&value.to_le_bytes()),
            (true, _) => row.extend_from_slice(&(value as i32).to_le_bytes()),
        }
    }

    fn sizes(self) -> WordSizes {
        let long_from = |version| if self.version >= version { 8 } else { 4 };
        WordSizes { real: long_from(2), offset: long_from(3), integer: long_from(4) }
    }
}

/// The bytes of each kind of number in a binary file.
struct WordSizes {
    real: usize,
    /// The position of the next section in the file.
    offset: usize,
    integer: usize,
}

/// Files of fewer bytes are written in version 2, whose offsets are signed integers of 32 bits.
const LARGEST_VERSION_2: usize = 2_000_000_000;

struct Output<'a, 'b, const BINARY: bool> {
    sink: &'a mut Sink<'b>,
    format: NumberFormat<BINARY>,
}

impl<'a, 'b, const BINARY: bool> Output<'a, 'b, BINARY> {
    /// Writes the header. `size` is an upper bound on the bytes of the rows in version 2, which is chosen if they fit, as
    /// every tool reads it.
    fn start<'c>(
        sink: &'a mut Sink<'b>,
        dim: usize,
        size: usize,
        reals: impl IntoIterator<Item = &'c [f64]>,
        context: &mut Context,
    ) -> Result<Self> {
        let version = context.settings.medit_version.unwrap_or(if size < LARGEST_VERSION_2 { 2 } else { 3 });
        let out = Self { sink, format: NumberFormat { version } };
        if !BINARY {
            out.sink.bytes(format!("MeshVersionFormatted 2\n\nDimension {dim}\n"))?;
            return Ok(out);
        }
        if context.settings.medit_version.is_none() && version > 2 {
            context.warn("a file of this size needs version 3, which Mmg 5.8 cannot read; give Mmg the text format");
        }
        if version == 1 {
            let rounded = reals.into_iter().flatten().filter(|&&value| f64::from(value as f32) != value);
            match rounded.map(|value| value.abs()).reduce(f64::max) {
                Some(value) if value > f32::MAX.into() => fail!(Input, "{value:e} is too large for medit-version 1"),
                Some(_) => context.warn("numbers are rounded to single precision, as medit-version 1 has no other"),
                None => {}
            }
        }
        // These have 32 bits in every version.
        let (code, place) = (Keyword::Dimension.spelling().unwrap_or_default().1, out.format.sizes().offset);
        out.sink.bytes([1, version.into(), code as i32].map(i32::to_le_bytes).as_flattened())?;
        out.sink.bytes(&(16 + place as u64).to_le_bytes()[..place])?;
        out.sink.bytes((dim as i32).to_le_bytes())?;
        Ok(out)
    }

    /// The head of a section, with the `types` of a solution. Each row has so many integers and reals.
    fn section(&mut self, keyword: Keyword, rows: usize, types: &[i64], [integers, reals]: [usize; 2]) -> Result<()> {
        let (name, code) = keyword.spelling().unwrap_or_default();
        let (short, mut head) = (NumberFormat::<BINARY> { version: 2 }, Vec::new());
        if BINARY {
            let WordSizes { real, offset: place, integer } = self.format.sizes();
            let length = 4 + place + integer + 4 * types.len() + rows * (integers * integer + reals * real);
            let next = self.sink.length + length as u64;
            if integer == 4 && i32::try_from(rows).is_err() || place == 4 && i32::try_from(next).is_err() {
                fail!(Limit, "{rows} {name} are too many for version {}; set medit-version to 4", self.format.version);
            }
            short.integer(&mut head, code, 0);
            head.extend_from_slice(&next.to_le_bytes()[..place]);
        } else {
            head.extend_from_slice(format!("\n{name}\n").as_bytes());
        }
        self.format.integer(&mut head, rows as i64, b'\n');
        types.iter().for_each(|&kind| short.integer(&mut head, kind, b' '));
        if !BINARY {
            head.end_line();
        }
        self.sink.bytes(head)
    }

    fn elements(&mut self, elements: &Elements, shape: Shape) -> Result<()> {
        let (format, width) = (self.format, shape.vertex_count());
        let print = |vertices: &[u32], tag: i32, row: &mut Vec<u8>| {
            vertices.iter().for_each(|&vertex| format.integer(row, i64::from(vertex) + 1, b' '));
            format.integer(row, tag.into(), b'\n');
        };
        if let [(_, vertices, tags)] = elements.blocks().filter(|block| block.0 == shape).collect::<Vec<_>>()[..] {
            self.section(Keyword::Elements(shape), tags.len(), &[], [width + 1, 0])?;
            return self.sink.rows(tags.len(), |at, row| print(&vertices[at * width..][..width], tags[at], row));
        }
        let places = places(elements, shape);
        self.section(Keyword::Elements(shape), places.len(), &[], [width + 1, 0])?;
        self.sink.rows(places.len(), |at, row| {
            let (_, vertices, tag) = elements.at(places[at] as usize);
            print(vertices, tag, row);
        })
    }

    fn list(&mut self, keyword: Keyword, list: &[u32]) -> Result<()> {
        if list.is_empty() {
            return Ok(());
        }
        self.section(keyword, list.len(), &[], [1, 0])?;
        let format = self.format;
        self.sink.rows(list.len(), |at, row| format.integer(row, i64::from(list[at]) + 1, b'\n'))
    }

    fn end(self) -> Result<()> {
        let (name, code) = Keyword::End.spelling().unwrap_or_default();
        match BINARY {
            true => self.sink.bytes(&i128::from(code).to_le_bytes()[..4 + self.format.sizes().offset]),
            false => self.sink.bytes(format!("\n{name}\n")),
        }
    }
}
