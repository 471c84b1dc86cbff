//! The sections of a Medit file, as they stand in it.

use super::keyword::{self, Keyword};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::io::binary::Binary;
use crate::io::context::Context;
use crate::io::fields::MOST_FIELDS;
use crate::io::higher_order::ElementType;
use crate::io::source::{ANY_COUNT, Source, Table};
use crate::io::text::{self, Text, shown};
use crate::mesh::Shape;

/// The most unknown sections that a warning names.
const MOST_SKIPPED: usize = 10;

#[derive(Default)]
pub(super) struct Sections {
    pub dim: usize,
    pub coordinates: Vec<f64>,
    pub blocks: Vec<Block>,
    /// Corners, ridges and required items, counted from 0.
    pub lists: Vec<(Keyword, Vec<u32>)>,
    pub solutions: Vec<Solution>,
    pub has_other_basis: bool,
    seen: Vec<Keyword>,
    skipped: Vec<String>,
    has_vertex_tags: bool,
}

pub(super) struct Block {
    pub kind: ElementType,
    /// All the nodes of each element.
    pub vertices: Vec<u32>,
    pub tags: Vec<i32>,
}

pub(super) struct Solution {
    /// `None` at the vertices.
    pub shape: Option<Shape>,
    pub rows: usize,
    /// The type and the number of components of each field.
    pub fields: Vec<(i64, usize)>,
    /// Row after row.
    pub values: Vec<f64>,
}

/// Whether normalised text starts as a Medit file does.
pub(in crate::io) fn is_text(bytes: &[u8]) -> bool {
    let mut text = Text::free(bytes);
    text.skip();
    matches!(Keyword::named(text.word()), Some(Keyword::Version | Keyword::Dimension))
}

/// Reads text or binary, whichever the file is.
pub(super) fn parse(bytes: Vec<u8>, context: &mut Context) -> Result<Sections> {
    let mut sections = Sections::default();
    match Binary::after(1, &bytes) {
        Some(binary) => sections.read_binary(binary, context.team)?,
        None => sections.read_text(Text::free(&text::normalise(bytes)), context.team)?,
    }
    if !sections.skipped.is_empty() {
        context.warn(format!("these sections are not used: {}", sections.skipped.join(", ")));
    }
    if sections.has_vertex_tags {
        context.warn("the tags of vertices are not kept; those of cells and facets are");
    }
    Ok(sections)
}

impl Sections {
    fn read_text(&mut self, mut text: Text, team: Team) -> Result<()> {
        // In a section that is not used, anything is passed over up to the next keyword.
        let mut skipping = false;
        loop {
            text.skip();
            if text.peek() == Some(b'"') && skipping {
                text.rest_of_line();
                continue;
            }
            let word = text.word();
            match (Keyword::named(word), self.seen.last()) {
                (Some(Keyword::End), _) => return Ok(()),
                (Some(Keyword::Derived), _) => skipping = true,
                (Some(Keyword::OtherBasis), _) => (skipping, self.has_other_basis) = (true, true),
                (Some(keyword), _) => {
                    skipping = false;
                    self.section(keyword, &mut text, team)?;
                }
                (None, None) => {
                    let (place, word) = (text.place(), shown(word));
                    fail!(Input, "{place}: a Medit file starts with MeshVersionFormatted, not '{word}'");
                }
                // Mmg can append a second file to the first with no space between them.
                _ if word.is_empty() || word.starts_with(b"EndMesh") => return Ok(()),
                _ if word[0].is_ascii_alphabetic() && fast_float2::parse::<f64, _>(word).is_err() => {
                    skipping = true;
                    self.skip(shown(word).into_owned());
                }
                _ if skipping => {}
                (None, Some(last)) => {
                    let (place, word, last) = (text.place(), shown(word), last.name());
                    fail!(Input, "{place}: expected a keyword, found '{word}': {last} holds more than its count says");
                }
            }
        }
    }

    fn read_binary(&mut self, mut binary: Binary, team: Team) -> Result<()> {
        let version = binary.word(false)?;
        if !(1..=4).contains(&version) {
            fail!(Input, "binary Medit files have a version from 1 to 4, not {version}");
        }
        (binary.long_reals, binary.long_integers) = (version > 1, version > 3);
        while binary.remaining() > 0 {
            let code = binary.word(false)?;
            let keyword = Keyword::coded(code);
            if keyword == Some(Keyword::End) {
                break;
            }
            let next = binary.word(version > 2)?;
            match keyword {
                // Mmg writes wrong offsets for the next section, so they are used only to skip an unknown one.
                Some(Keyword::Derived | Keyword::OtherBasis) | None => {
                    self.has_other_basis |= keyword == Some(Keyword::OtherBasis);
                    if keyword.is_none() {
                        self.skip(format!("number {code}"));
                    }
                    match usize::try_from(next).map(|next| next.checked_sub(binary.at)) {
                        _ if next == 0 => break,
                        Ok(Some(length)) if length <= binary.remaining() => binary.at += length,
                        _ => fail!(
                            Input,
                            "{}: the file ends too soon or is damaged: no section is at byte {next}",
                            binary.place()
                        ),
                    }
                }
                Some(keyword) => self.section(keyword, &mut binary, team)?,
            }
        }
        Ok(())
    }

    fn skip(&mut self, name: String) {
        if self.skipped.len() < MOST_SKIPPED && !self.skipped.contains(&name) {
            self.skipped.push(name);
        }
    }

    fn section<S: Header>(&mut self, keyword: Keyword, source: &mut S, team: Team) -> Result<()> {
        let (name, dim) = (keyword.name(), self.dim);
        if self.seen.contains(&keyword) && !matches!(keyword, Keyword::Elements(_) | Keyword::Polyhedra) {
            fail!(Input, "{}: a second section {name}", source.place());
        }
        if dim == 0 && matches!(keyword, Keyword::Vertices | Keyword::Solution(_)) {
            fail!(Input, "{}: Dimension must come before {name}", source.place());
        }
        let vertices = if self.seen.contains(&Keyword::Vertices) { self.coordinates.len() / dim } else { ANY_COUNT };
        if !self.seen.contains(&keyword) {
            self.seen.push(keyword);
        }
        let table = |item, rows, integers, reals| Table { item, first: 1, rows, integers, reals };
        match keyword {
            Keyword::Version => _ = source.setting()?,
            Keyword::Dimension => match source.setting()? {
                dim @ (2 | 3) => self.dim = dim as usize,
                dim => fail!(Input, "{}: the dimension is {dim}, not 2 or 3", source.place()),
            },
            Keyword::Vertices => {
                let (coordinates, tags) =
                    table("vertex", source.count()?, 1, dim).read(source, [dim, 1], team, |source, point, tag| {
                        source.reals(point)?;
                        source.integer().map(|number| tag[0] = number != 0)
                    })?;
                // Many tools give every vertex the tag 1, which says nothing.
                self.has_vertex_tags = tags.contains(&true) && tags.contains(&false);
                self.coordinates = coordinates;
            }
            Keyword::Elements(shape) | Keyword::HighOrder(shape, _) => {
                let kind =
                    ElementType::complete(shape, if let Keyword::HighOrder(_, order) = keyword { order } else { 1 });
                let width = kind.nodes;
                let table = table(shape.name(), source.count()?, width + 1, 0);
                let (vertices, tags) = table.read(source, [width, 1], team, |source, corners, tag| {
                    source.vertices(1, vertices, corners)?;
                    source.tag().map(|number| tag[0] = number)
                })?;
                self.blocks.push(Block { kind, vertices, tags });
            }
            Keyword::Corners | Keyword::Ridges | Keyword::RequiredVertices | Keyword::Required(_) => {
                let item = format!("{name} entry");
                let table = table(&item, source.count()?, 1, 0);
                let (list, _) = table.read(source, [1, 0], team, |source, entry, _: &mut [()]| {
                    let number = source.integer()?;
                    let Ok(index) = u32::try_from(number.wrapping_sub(1)) else {
                        fail!(Input, "{number} is out of range: numbers count from 1");
                    };
                    entry[0] = index;
                    Ok(())
                })?;
                self.lists.push((keyword, list));
            }
            Keyword::Solution(shape) => {
                let rows = source.count()?;
                let fields = field_types(source, dim)?;
                let width = fields.iter().map(|field| field.1).sum();
                let values = table(shape.map_or("vertex", Shape::name), rows, 0, width).reals(source, team)?;
                self.solutions.push(Solution { shape, rows, fields, values });
            }
            Keyword::Polyhedra => {
                if source.count()? > 0 {
                    fail!(
                        Input,
                        "{}: polygons and polyhedra are not read; cut the mesh into simplices",
                        source.place()
                    );
                }
            }
            Keyword::Derived | Keyword::OtherBasis | Keyword::End => {}
        }
        Ok(())
    }
}

fn field_types(source: &mut impl Header, dim: usize) -> Result<Vec<(i64, usize)>> {
    let count = source.setting()?;
    if !(1..=source.remaining() as i64).contains(&count) {
        fail!(Input, "{}: the file cannot hold {count} fields", source.place());
    }
    if count > MOST_FIELDS as i64 {
        fail!(Limit, "{}: the file has more than {MOST_FIELDS} fields", source.place());
    }
    let mut field = |number| {
        let kind = source.setting()?;
        let Some(components) = keyword::components(kind, dim) else {
            let place = source.place();
            fail!(
                Input,
                "{place}: field {number} has the type {kind}, not 1 (scalar), 2 (vector), 3 (tensor) or 4 (matrix)"
            );
        };
        Ok((kind, components))
    };
    (1..=count).map(&mut field).collect()
}

/// The small numbers at the head of a section, which have 32 bits in every binary version.
trait Header: Source {
    fn setting(&mut self) -> Result<i64>;
}

impl Header for Text<'_> {
    fn setting(&mut self) -> Result<i64> {
        self.integer().map_err(|error| error.within(self.place()))
    }
}

impl Header for Binary<'_> {
    fn setting(&mut self) -> Result<i64> {
        self.word(false).map_err(|error| error.within(self.place()))
    }
}
