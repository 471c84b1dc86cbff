//! Writing Medit files, as text or in binary.

use std::collections::{BTreeMap, BTreeSet};

use super::assemble::places;
use super::keyword::{self, Keyword};
use crate::error::{Result, fail};
use crate::io::format::{Context, unnamed};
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
    let mut out = Output::<BINARY>::start(sink, dim, 36 * count + 4 * numbers)?;
    out.section(Keyword::Vertices, count, &[], 8 * dim + 4)?;
    out.sink.rows(count, |vertex, row| {
        mesh.coordinates[vertex * dim..][..dim].iter().for_each(|&value| real::<BINARY>(row, value));
        integer::<BINARY>(row, 0, b'\n');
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
    let mut out = Output::<BINARY>::start(sink, mesh.dim, fields.iter().map(|field| 8 * field.values.len()).sum())?;
    let mut names = Vec::new();
    for location in [Location::Vertices, Location::Cells] {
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
        let row_bytes = fields.iter().map(|field| 8 * field.components).sum();
        let print = |place: usize, row: &mut Vec<u8>| {
            for Field { components, values, .. } in &fields {
                values[place * components..][..*components].iter().for_each(|&value| real::<BINARY>(row, value));
            }
            if !BINARY {
                row.end_line();
            }
        };
        if location == Location::Vertices {
            out.section(Keyword::Solution(None), mesh.vertex_count(), &types, row_bytes)?;
            out.sink.rows(mesh.vertex_count(), print)?;
            continue;
        }
        for shape in shapes(&mesh.cells) {
            let places = places(&mesh.cells, shape);
            out.section(Keyword::Solution(Some(shape)), places.len(), &types, row_bytes)?;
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
    let mut seen = BTreeSet::new();
    elements.blocks().map(|block| block.0).filter(|&shape| seen.insert(shape)).collect()
}

#[inline]
fn real<const BINARY: bool>(row: &mut Vec<u8>, value: f64) {
    if BINARY { row.extend_from_slice(&value.to_le_bytes()) } else { row.real(value, b' ') }
}

#[inline]
fn integer<const BINARY: bool>(row: &mut Vec<u8>, value: i64, then: u8) {
    if BINARY { row.extend_from_slice(&(value as i32).to_le_bytes()) } else { row.integer(value, then) }
}

struct Output<'a, 'b, const BINARY: bool> {
    sink: &'a mut Sink<'b>,
    /// Bytes in the place of the next section: 4 in version 2, which every tool reads, and 8 in version 3.
    place_bytes: usize,
}

impl<'a, 'b, const BINARY: bool> Output<'a, 'b, BINARY> {
    /// `size` bounds the bytes in the rows of a binary file.
    fn start(sink: &'a mut Sink<'b>, dim: usize, size: usize) -> Result<Self> {
        let (version, place_bytes) = if size < 2_000_000_000 { (2, 4) } else { (3, 8) };
        let mut out = Self { sink, place_bytes };
        if BINARY {
            out.sink.bytes([1, version].map(i32::to_le_bytes).as_flattened())?;
            out.section(Keyword::Dimension, dim, &[], 0)?;
        } else {
            out.sink.bytes(format!("MeshVersionFormatted 2\n\nDimension {dim}\n"))?;
        }
        Ok(out)
    }

    /// The head of a section, with the `types` of a solution.
    fn section(&mut self, keyword: Keyword, rows: usize, types: &[i64], row_bytes: usize) -> Result<()> {
        let (name, code) = keyword.spelling().unwrap_or_default();
        let mut head = Vec::new();
        if BINARY {
            if i32::try_from(rows).is_err() {
                fail!(Limit, "{rows} {name} are too many for 32-bit numbers");
            }
            let next = self.sink.length + (8 + self.place_bytes + 4 * types.len() + rows * row_bytes) as u64;
            integer::<true>(&mut head, code, 0);
            head.extend_from_slice(&next.to_le_bytes()[..self.place_bytes]);
        } else {
            head.extend_from_slice(format!("\n{name}\n").as_bytes());
        }
        integer::<BINARY>(&mut head, rows as i64, b'\n');
        types.iter().for_each(|&kind| integer::<BINARY>(&mut head, kind, b' '));
        if !BINARY {
            head.end_line();
        }
        self.sink.bytes(head)
    }

    fn elements(&mut self, elements: &Elements, shape: Shape) -> Result<()> {
        let width = shape.vertex_count();
        let print = |vertices: &[u32], tag: i32, row: &mut Vec<u8>| {
            vertices.iter().for_each(|&vertex| integer::<BINARY>(row, i64::from(vertex) + 1, b' '));
            integer::<BINARY>(row, tag.into(), b'\n');
        };
        if let [(_, vertices, tags)] = elements.blocks().filter(|block| block.0 == shape).collect::<Vec<_>>()[..] {
            self.section(Keyword::Elements(shape), tags.len(), &[], 4 * width + 4)?;
            return self.sink.rows(tags.len(), |at, row| print(&vertices[at * width..][..width], tags[at], row));
        }
        let places = places(elements, shape);
        self.section(Keyword::Elements(shape), places.len(), &[], 4 * width + 4)?;
        self.sink.rows(places.len(), |at, row| {
            let (_, vertices, tag) = elements.at(places[at] as usize);
            print(vertices, tag, row);
        })
    }

    fn list(&mut self, keyword: Keyword, list: &[u32]) -> Result<()> {
        if list.is_empty() {
            return Ok(());
        }
        self.section(keyword, list.len(), &[], 4)?;
        self.sink.rows(list.len(), |at, row| integer::<BINARY>(row, i64::from(list[at]) + 1, b'\n'))
    }

    fn end(self) -> Result<()> {
        let (name, code) = Keyword::End.spelling().unwrap_or_default();
        match BINARY {
            true => self.sink.bytes(&i128::from(code).to_le_bytes()[..4 + self.place_bytes]),
            false => self.sink.bytes(format!("\n{name}\n")),
        }
    }
}
