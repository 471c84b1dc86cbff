//! Writing a Gmsh mesh with its fields.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashSet;

use super::widths::PaddedField;
use super::{POINT, periodic, type_and_letter};
use crate::error::{Result, fail};
use crate::io::context::{Context, frozen};
use crate::io::sink::{Print, Sink};
use crate::io::space::{self, point};
use crate::mesh::{Field, Location, Mesh};

/// Bytes in the longest name.
const LONGEST_NAME: usize = 127;

/// Consecutive elements that have one type and one tag.
struct Run<'a> {
    dim: usize,
    code: i64,
    tag: i32,
    /// Its entity in version 4.1.
    entity: i32,
    /// The numbers of its elements.
    numbers: Range<usize>,
    vertices: &'a [u32],
}

/// What version 4.1 says of an entity: its physical group and its bounding box.
struct Entity {
    tag: i32,
    low: [f64; 3],
    high: [f64; 3],
}

/// How numbers are written.
#[derive(Clone, Copy)]
struct NumberFormat {
    is_binary: bool,
    is_version_2: bool,
}

pub(in crate::io) fn write(sink: &mut Sink, mesh: &Mesh, fields: &[Field], context: &mut Context) -> Result<()> {
    let format =
        NumberFormat { is_binary: context.settings.encoding.is_binary(), is_version_2: context.settings.old_gmsh };
    let runs = runs(mesh)?;
    let elements = runs.last().map_or(0, |run| run.numbers.end - 1);
    if i32::try_from(elements.max(mesh.vertex_count())).is_err() {
        fail!(Limit, "the mesh is too large for 32-bit numbers");
    }
    let version = if format.is_version_2 { "2.2" } else { "4.1" };
    let (kind, one) = if format.is_binary { (1, "\x01\0\0\0\n") } else { (0, "") };
    sink.bytes(format!("$MeshFormat\n{version} {kind} 8\n{one}$EndMeshFormat\n{}", names(mesh)?))?;
    if !format.is_version_2 {
        format.section(sink, "Entities", |sink| sink.bytes(format.entities(mesh, &runs)))?;
    }
    let entity = runs.last().map_or((mesh.dim, 1), |run| (run.dim, run.entity));
    format.section(sink, "Nodes", |sink| format.nodes(sink, mesh, entity))?;
    format.section(sink, "Elements", |sink| format.elements(sink, &runs, elements))?;
    let entity = |tag: i32| {
        let run = runs.iter().find(|run| (run.dim + 1, run.tag) == (mesh.dim, tag));
        run.filter(|_| !format.is_version_2).map_or(tag, |run| run.entity)
    };
    if let Some(body) = periodic::body(mesh, entity, [format.is_version_2, format.is_binary], context) {
        format.section(sink, "Periodic", |sink| sink.bytes(body))?;
    }
    for field in fields {
        match field.location {
            Location::Vertices => format.section(sink, "NodeData", |sink| format.view(sink, mesh, field, 0))?,
            // Some readers need a row for each element. Those that are no cells come first, and get zeros.
            Location::Cells => format
                .section(sink, "ElementData", |sink| format.view(sink, mesh, field, elements - mesh.cells.len()))?,
        }
    }
    context.left_out("a Gmsh mesh", &[frozen(mesh)]);
    Ok(())
}

pub(super) fn quoted(name: &str) -> Result<String> {
    if name.len() > LONGEST_NAME || name.contains(|letter: char| letter == '"' || letter.is_control()) {
        fail!(
            Input,
            "Gmsh cannot hold the name {name:?}: its names have at most {LONGEST_NAME} bytes, and no double quote"
        );
    }
    Ok(format!("\"{name}\""))
}

fn names(mesh: &Mesh) -> Result<String> {
    let mut lines = Vec::new();
    for (dim, names) in [(mesh.dim - 1, &mesh.boundary_names), (mesh.dim, &mesh.region_names)] {
        for (tag, name) in names {
            lines.push(format!("{dim} {tag} {}\n", quoted(name)?));
        }
    }
    let section = format!("$PhysicalNames\n{}\n{}$EndPhysicalNames\n", lines.len(), lines.concat());
    Ok(if lines.is_empty() { String::new() } else { section })
}

/// Corners, ridges, facets and cells, each in the mesh's order, which files of fields beside this one rely on.
fn runs(mesh: &Mesh) -> Result<Vec<Run<'_>>> {
    let mut runs = Vec::new();
    for (at, vertex) in mesh.corners.chunks(1).enumerate() {
        runs.push(Run {
            dim: 0,
            code: POINT,
            tag: 0,
            entity: at as i32 + 1,
            numbers: at + 1..at + 2,
            vertices: vertex,
        });
    }
    let mut next = runs.len() + 1;
    for list in space::lists(mesh).into_iter().rev() {
        let start = runs.len();
        for (shape, mut rest, tags) in list.blocks() {
            for same in tags.chunk_by(|a, b| a == b) {
                let (tag, numbers, vertices) = (same[0], next..next + same.len(), rest);
                if tag < 0 {
                    fail!(Input, "Gmsh cannot hold the tag {tag}: it takes the sign for an orientation");
                }
                let vertices = &vertices[..same.len() * shape.vertex_count()];
                (next, rest) = (numbers.end, &rest[vertices.len()..]);
                runs.push(Run {
                    dim: shape.dim(),
                    code: type_and_letter(shape).0,
                    tag,
                    entity: tag,
                    numbers,
                    vertices,
                });
            }
        }
        // An entity has the number of its tag, but numbers start at 1.
        let taken: FxHashSet<i32> = runs[start..].iter().map(|run| run.tag).collect();
        let free = (1..).find(|entity| !taken.contains(entity)).unwrap_or(0);
        runs[start..].iter_mut().filter(|run| run.tag == 0).for_each(|run| run.entity = free);
    }
    Ok(runs)
}

impl NumberFormat {
    #[inline]
    fn int(self, row: &mut Vec<u8>, value: i64) {
        if self.is_binary { row.extend((value as i32).to_le_bytes()) } else { row.integer(value, b' ') }
    }

    /// A count, or the number of a node or an element.
    #[inline]
    fn size(self, row: &mut Vec<u8>, value: usize) {
        if self.is_binary && !self.is_version_2 {
            row.extend((value as u64).to_le_bytes())
        } else {
            self.int(row, value as i64)
        }
    }

    #[inline]
    fn real(self, row: &mut Vec<u8>, value: f64) {
        if self.is_binary { row.extend(value.to_le_bytes()) } else { row.real(value, b' ') }
    }

    #[inline]
    fn end(self, row: &mut Vec<u8>) {
        if !self.is_binary {
            row.end_line();
        }
    }

    /// A row of `ints` and then `sizes`.
    fn head(self, row: &mut Vec<u8>, ints: &[i64], sizes: &[usize]) {
        ints.iter().for_each(|&value| self.int(row, value));
        sizes.iter().for_each(|&value| self.size(row, value));
        self.end(row);
    }

    fn section(self, sink: &mut Sink, name: &str, body: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        sink.bytes(format!("${name}\n"))?;
        body(sink)?;
        sink.bytes(format!("{}$End{name}\n", if self.is_binary { "\n" } else { "" }))
    }

    /// The body of `$Entities`. Each gets one physical group, even if that is 0, as some readers need one on all or none.
    fn entities(self, mesh: &Mesh, runs: &[Run]) -> Vec<u8> {
        let mut entities = BTreeMap::new();
        for run in runs {
            let empty = Entity { tag: run.tag, low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };
            let Entity { low, high, .. } = entities.entry((run.dim, run.entity)).or_insert(empty);
            for point in run.vertices.iter().map(|&vertex| point(mesh, vertex as usize)) {
                (0..3).for_each(|axis| {
                    (low[axis], high[axis]) = (low[axis].min(point[axis]), high[axis].max(point[axis]))
                });
            }
        }
        let mut out = Vec::new();
        self.head(&mut out, &[], &[0, 1, 2, 3].map(|dim| entities.keys().filter(|key| key.0 == dim).count()));
        for ((dim, entity), Entity { tag, low, high }) in entities {
            self.int(&mut out, entity.into());
            low.iter().chain(high.iter().filter(|_| dim > 0)).for_each(|&value| self.real(&mut out, value));
            self.size(&mut out, 1);
            self.head(&mut out, &[tag.into()], if dim > 0 { &[0] } else { &[] });
        }
        out
    }

    /// In version 4.1 all nodes are given to one entity, so that they stay in their order.
    fn nodes(self, sink: &mut Sink, mesh: &Mesh, (dim, entity): (usize, i32)) -> Result<()> {
        let count = mesh.vertex_count();
        if self.is_version_2 {
            sink.bytes(format!("{count}\n"))?;
        } else {
            let mut head = Vec::new();
            self.head(&mut head, &[], &[1, count, 1, count]);
            self.head(&mut head, &[dim as i64, entity.into(), 0], &[count]);
            sink.bytes(head)?;
            sink.rows(count, |vertex, row| self.head(row, &[], &[vertex + 1]))?;
        }
        sink.rows(count, |vertex, row| {
            if self.is_version_2 {
                self.size(row, vertex + 1);
            }
            point(mesh, vertex).into_iter().for_each(|value| self.real(row, value));
            self.end(row);
        })
    }

    fn elements(self, sink: &mut Sink, runs: &[Run], count: usize) -> Result<()> {
        let mut head = Vec::new();
        match self.is_version_2 {
            true => head.integer(count as i64, b'\n'),
            false => self.head(&mut head, &[], &[runs.len(), count, 1, count]),
        }
        sink.bytes(head)?;
        sink.rows(count, |at, row| {
            let number = at + 1;
            let Run { dim, code, tag, entity, numbers, vertices } =
                &runs[runs.partition_point(|run| run.numbers.end <= number)];
            match (number == numbers.start, self.is_version_2) {
                (true, false) => self.head(row, &[*dim as i64, (*entity).into(), *code], &[numbers.len()]),
                (true, true) if self.is_binary => self.head(row, &[*code, numbers.len() as i64, 2], &[]),
                _ => {}
            }
            self.size(row, number);
            if self.is_version_2 {
                let tags = [*code, 2, (*tag).into(), (*tag).into()];
                tags[if self.is_binary { 2 } else { 0 }..].iter().for_each(|&value| self.int(row, value));
            }
            let width = vertices.len() / numbers.len();
            let corners = &vertices[(number - numbers.start) * width..][..width];
            corners.iter().for_each(|&vertex| self.size(row, vertex as usize + 1));
            self.end(row);
        })
    }

    /// Writes a field, after `blank` rows of zeros for the elements that are not cells.
    fn view(self, sink: &mut Sink, mesh: &Mesh, field: &Field, blank: usize) -> Result<()> {
        let (padded, rows) = (PaddedField::new(field, mesh.dim), blank + field.values.len() / field.components);
        sink.bytes(format!("1\n{}\n1\n0\n3\n0\n{}\n{rows}\n", quoted(&field.name)?, padded.components))?;
        sink.rows(rows, |at, row| {
            self.int(row, at as i64 + 1);
            match at.checked_sub(blank) {
                Some(place) => padded.row(place).for_each(|value| self.real(row, value)),
                None => (0..padded.components).for_each(|_| self.real(row, 0.0)),
            }
            self.end(row);
        })
    }
}
