//! Reading the pieces of a `.vtu` file.

use super::blocks::{BinaryLayout, from_base64};
use super::grid::{self, Grid, as_indices};
use super::number_type::read_text;
use super::xml::{self, Array, Piece, Section, Storage};
use super::{NAME_PREFIXES, ORDER_PREFIX};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::source::Source;
use crate::io::text;
use crate::mesh::{Field, Location};

/// The data of a file's arrays.
struct Store<'a> {
    layout: BinaryLayout,
    appended: &'a [u8],
    is_raw: bool,
    /// Where arrays start in `appended`, in order.
    offsets: Vec<usize>,
    /// The numbers that the file has claimed so far, and its length.
    claimed: f64,
    length: usize,
    context: &'a Context<'a>,
}

pub(super) fn read(mut bytes: Vec<u8>, context: &mut Context) -> Result<Grid> {
    let length = bytes.len();
    if appended_start(&bytes).is_none() {
        bytes = text::normalise(bytes);
    }
    let head;
    let (xml, appended) = match appended_start(&bytes) {
        Some(start) => {
            head = text::normalise(bytes[..start].to_vec());
            (&head[..], bytes[start..].trim_ascii_start().strip_prefix(b"_").unwrap_or_default())
        }
        None => (&bytes[..], &[][..]),
    };
    let mut document = xml::parse(xml)?;
    let arrays = document.pieces.iter().flat_map(|piece| &piece.arrays).chain(&document.dataset_arrays);
    let offset = |array: &Array| if let Storage::Appended(offset) = array.storage { Some(offset) } else { None };
    let mut offsets: Vec<usize> = arrays.filter_map(offset).collect();
    offsets.sort_unstable();
    let is_raw = document.is_raw == Some(true);
    let appended = if is_raw { appended } else { appended.split(|&byte| byte == b'<').next().unwrap_or_default() };
    let mut store = Store { layout: document.layout, appended, is_raw, offsets, claimed: 0.0, length, context };

    // The total size that the headers announce is checked against the limits before anything is decompressed.
    for Piece { points, cells, arrays } in &document.pieces {
        let rows =
            |array: &Array| if matches!(array.section, Section::Points | Section::PointData) { points } else { cells };
        let values = arrays.iter().map(|array| *rows(array) as f64 * array.components.max(1) as f64).sum();
        store.claim(&format!("a piece claims {points} points and {cells} cells"), values)?;
    }
    let pieces = document.pieces.iter().map(|piece| store.piece(piece)).collect::<Result<Vec<_>>>()?;
    let count = pieces.iter().filter(|piece| !piece.points.is_empty()).count();
    let mut grid = Grid::joined(pieces)?;
    for array in document.dataset_arrays {
        match array.components == 1
            && NAME_PREFIXES.iter().chain([&ORDER_PREFIX]).any(|start| array.name.starts_with(start))
        {
            true => grid.dataset_arrays.push((array.name.clone(), store.values(&array, 1)?)),
            false => document.unused.push(array.name),
        }
    }
    grid.unused = document.unused;
    if document.has_steps {
        context.warn("only the last time step is kept");
    }
    if count > 1 {
        context.warn(format!("its {count} pieces are joined where their points are the same"));
    }
    Ok(grid)
}

/// The place after the start tag of the appended data, which are no XML.
fn appended_start(bytes: &[u8]) -> Option<usize> {
    const TAG: &[u8] = b"<AppendedData";
    let is_tag = |&at: &usize| bytes[at..].get(..TAG.len()).is_some_and(|tag| tag.eq_ignore_ascii_case(TAG));
    let tag = memchr::memchr_iter(b'<', bytes).find(is_tag)?;
    Some(tag + memchr::memchr(b'>', &bytes[tag..])? + 1)
}

impl Store<'_> {
    fn claim(&mut self, claim: &str, values: f64) -> Result<()> {
        self.claimed += values;
        grid::check_size(claim, self.claimed, self.length, self.context)
    }

    fn piece(&mut self, Piece { points, cells, arrays }: &Piece) -> Result<Grid> {
        let mut grid = Grid::default();
        if (*points, *cells) == (0, 0) {
            return Ok(grid);
        }
        let Some(array @ Array { components: width @ (2 | 3), .. }) =
            arrays.iter().find(|at| at.section == Section::Points)
        else {
            fail!(Input, "a piece has no <Points> of two or three components");
        };
        grid.points = self.values(array, *points)?;
        if *width == 2 {
            grid.points = grid.points.as_chunks().0.iter().flat_map(|&[x, y]| [x, y, 0.0]).collect();
        }
        let list = |store: &mut Self, name: &str, rows: usize| {
            match arrays.iter().find(|array| array.section == Section::Cells && array.name.eq_ignore_ascii_case(name)) {
                _ if rows == 0 => Ok(Vec::new()),
                // Some programs give each cell's points as the components of one row.
                Some(array) => as_indices(name, &store.values(array, rows / array.components.max(1))?),
                None => fail!(Input, "the <Cells> of a piece have no array '{name}'"),
            }
        };
        (grid.types, grid.ends) = (list(self, "types", *cells)?, list(self, "offsets", *cells)?);
        let length = grid.ends.last().map_or(0, |&end| end as usize);
        self.claim(&format!("the offsets claim {length} corners of cells"), length as f64)?;
        grid.connectivity = list(self, "connectivity", length)?;
        for array in arrays {
            let (location, rows) = match array.section {
                Section::PointData => (Location::Vertices, *points),
                Section::CellData => (Location::Cells, *cells),
                _ => continue,
            };
            let field = Field::new(&array.name, location, array.components, self.values(array, rows)?);
            grid.arrays.push(Field { whole_numbers: array.kind.is_integer(), ..field });
        }
        grid.check()?;
        Ok(grid)
    }

    fn values(&mut self, array: &Array, rows: usize) -> Result<Vec<f64>> {
        let name = if array.section == Section::Points { "Points" } else { &array.name };
        self.decode(array, rows * array.components)
            .map_err(|error| error.within(format!("the array '{name}' of {rows} rows")))
    }

    fn decode(&mut self, array: &Array, count: usize) -> Result<Vec<f64>> {
        let decoded;
        let data = match array.storage {
            _ if count == 0 => return Ok(Vec::new()),
            Storage::Ascii => return from_text(array, count),
            Storage::Base64 => {
                decoded = from_base64(array.content.iter().map(|text| &text.bytes[text.at..]))?;
                &decoded
            }
            Storage::Appended(offset) => {
                let Some(rest) = self.appended.get(offset..) else {
                    fail!(Input, "the file ends too soon: its appended data have no offset {offset}");
                };
                let next = self.offsets.get(self.offsets.partition_point(|&other| other <= offset));
                let data = &rest[..next.map_or(rest.len(), |next| rest.len().min(next - offset))];
                // Arrays may share their data, and each is decoded anew.
                if self.offsets.partition_point(|&other| other < offset) + 1
                    < self.offsets.partition_point(|&other| other <= offset)
                {
                    self.claim("arrays share their data", data.len() as f64)?;
                }
                decoded = if self.is_raw { Vec::new() } else { from_base64([data].into_iter())? };
                if self.is_raw { data } else { &decoded }
            }
        };
        let bytes = self.layout.unpack(data, count * array.kind.size(), self.context.team)?;
        Ok(array.kind.decode(&bytes, self.layout.big_endian))
    }
}

fn from_text(array: &Array, count: usize) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for mut text in array.content.iter().copied() {
        read_text(&mut text, count, &mut values)?;
        text.skip();
        if text.remaining() > 0 {
            fail!(
                Input,
                "{}: it holds more than the {count} values that the counts of the piece ask for",
                text.place()
            );
        }
    }
    if values.len() < count {
        fail!(Input, "it ends after {} of its {count} values", values.len());
    }
    Ok(values)
}
