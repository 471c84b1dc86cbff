//! The sections of a Gmsh file, as they stand in it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::elements::{self, Block};
use super::entities::Entities;
use super::nodes::{Nodes, NumberIndex};
use super::numbers::Numbers;
use super::periodic;
use super::views::Views;
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::io::binary::Binary;
use crate::io::context::Context;
use crate::io::source::{Source, join};
use crate::io::text::{self, Text, decode, shown};
use crate::mesh::Location;

#[derive(Default)]
pub(super) struct Sections {
    /// Otherwise it is of version 4.1.
    pub is_version_2: bool,
    /// The names of the physical groups, by dimension and number.
    pub names: BTreeMap<(usize, i32), String>,
    pub entities: Entities,
    pub nodes: Nodes,
    /// The index of the nodes' numbers. It is made when the elements start.
    pub index: Option<NumberIndex>,
    pub blocks: Vec<Block>,
    pub views: Views,
    /// The dimension of each periodic link, and its two entities.
    pub links: Vec<(usize, [i32; 2])>,
}

/// Sections that say nothing about the mesh or its values, and are skipped without a warning.
const IGNORED_SECTIONS: [&str; 5] = ["meshformat", "comments", "comment", "interpolationscheme", "ghostelements"];

pub(super) fn parse(mut bytes: Vec<u8>, context: &mut Context) -> Result<Sections> {
    if !matches!(header(&bytes), Ok((_, Numbers::Binary(_)))) {
        bytes = text::normalise(bytes);
    }
    let (is_version_2, mut source) = header(&bytes)?;
    let (mut sections, mut unused) = (Sections { is_version_2, ..Sections::default() }, BTreeSet::new());
    // Gmsh writes the mesh again with each view that it appends.
    let mut first_bodies: FxHashMap<String, &[u8]> = FxHashMap::default();
    loop {
        let name = match source.line() {
            [] => break,
            [b'$', name @ ..] => shown(Text::free(name).word()).into_owned(),
            // Gmsh itself passes over what lies between sections.
            _ => continue,
        };
        source.end_line();
        let (key, body) = (name.to_lowercase(), source.rest());
        let first = first_bodies.get(&key).filter(|first| body.starts_with(first));
        if let Some(first) = first {
            source.advance(first.len());
        } else if sections.read(&key, &mut source, context.team).map_err(|error| error.within(format!("${name}")))? {
            expect_end(&name, &mut source)?;
            first_bodies.entry(key).or_insert(&body[..body.len() - source.remaining()]);
        } else {
            skip_section(&name, &mut source)?;
            unused.extend((!IGNORED_SECTIONS.contains(&&*key)).then(|| format!("${name}")));
        }
    }
    context.warn_of("these sections are not used", unused);
    Ok(sections)
}

/// Whether the file is of version 2, and the place after its `$MeshFormat`.
fn header(bytes: &[u8]) -> Result<(bool, Numbers<'_>)> {
    let mut source = Numbers::Text(Text::free(bytes));
    let first = { source }.line();
    if !seek("$MeshFormat", &mut source) {
        let hint = match first {
            [b'$', b'N', b'O', b'D', ..] => "version 1 is not read, so save it as 2.2 or 4.1",
            [b'(', ..] => "this looks like a mesh of Fluent's, which is not read",
            [b'0'..=b'9', ..] => "a mesh of FreeFem++ starts with three counts, and then a vertex and its label",
            _ => "this is no Gmsh file",
        };
        fail!(Input, "the file ends without $MeshFormat, and starts with '{}': {hint}", shown(first));
    }
    let version = source.real().map_err(|error| error.within(source.place()))?;
    let (is_binary, size, is_version_2) = (source.int()? != 0, source.int()?, (2.0..3.0).contains(&version));
    if !is_version_2 && version != 4.1 {
        fail!(Input, "version {version} of Gmsh's format is not read; save it as 2.2 or 4.1 (gmsh -format msh41)");
    }
    source.end_line();
    if is_binary {
        let one = Binary::after(1, source.rest()).filter(|_| size == 8 || size == 4 && !is_version_2);
        let Some(one) = one else {
            fail!(Input, "{}: the file ends too soon, or the header of its binary data is damaged", source.place());
        };
        source =
            Numbers::Binary(Binary { bytes, at: source.at() + 4, long_integers: size == 8 && !is_version_2, ..one });
    }
    expect_end("MeshFormat", &mut source)?;
    Ok((is_version_2, source))
}

/// Moves past the next `word`, which starts with `$`, if there is one.
fn seek(word: &str, source: &mut Numbers) -> bool {
    let rest = source.rest();
    let is_word = |&at: &usize| rest[at..].get(..word.len()).is_some_and(|at| at.eq_ignore_ascii_case(word.as_bytes()));
    memchr::memchr_iter(b'$', rest).find(is_word).map(|at| source.advance(at + word.len())).is_some()
}

fn skip_section(name: &str, source: &mut Numbers) -> Result<()> {
    if !seek(&format!("$End{name}"), source) {
        fail!(Input, "{}: the file ends without $End{name}", source.place());
    }
    Ok(())
}

fn expect_end(name: &str, source: &mut Numbers) -> Result<()> {
    source.as_text(Text::skip);
    match source.as_text(Text::word) {
        word if word.eq_ignore_ascii_case(format!("$End{name}").as_bytes()) => Ok(()),
        [] => fail!(Input, "{}: the file ends without $End{name}", source.place()),
        word => {
            let (place, word) = (source.place(), shown(word));
            fail!(Input, "{place}: expected $End{name}, found '{word}': ${name} holds more than its count says")
        }
    }
}

/// A name, from its first quote to its last.
pub(super) fn unquoted(line: &[u8]) -> String {
    let line = line.trim_ascii();
    let inner = line.strip_prefix(b"\"").and_then(|rest| Some(&rest[..memchr::memrchr(b'"', rest)?]));
    decode(inner.unwrap_or(line).to_vec())
}

impl Sections {
    /// Reads the body of a section. Returns false, and reads nothing, if its name is not known.
    fn read(&mut self, key: &str, source: &mut Numbers, team: Team) -> Result<bool> {
        match (key, self.is_version_2) {
            ("physicalnames", _) => {
                for _ in 0..source.text_count()? {
                    let dim = source.text_count()?;
                    let group = source.as_text(Text::tag).map_err(|error| error.within(source.place()))?;
                    self.names.insert((dim, group), unquoted(source.as_text(Text::rest_of_line)));
                }
            }
            ("entities", false) => self.entities.read(source, false)?,
            ("partitionedentities", false) => self.entities.read(source, true)?,
            ("nodes" | "parametricnodes", _) if self.index.is_some() => {
                fail!(Input, "{}: a second mesh starts here; save each in a file of its own", source.place())
            }
            ("nodes", false) => self.nodes.read(source, team)?,
            ("nodes" | "parametricnodes", true) => self.nodes.read_version_2(source, key != "nodes", team)?,
            ("elements", _) => {
                let index = self.index.take().map_or_else(|| self.nodes.sort(), Ok)?;
                let read = if self.is_version_2 { elements::read_version_2 } else { elements::read };
                join(&mut self.blocks, read(source, self.index.insert(index), team)?);
            }
            ("periodic", _) => self.links.extend(periodic::read(source, self.is_version_2)?),
            ("nodedata", _) => self.views.read(source, Location::Vertices, team)?,
            ("elementdata", _) => self.views.read(source, Location::Cells, team)?,
            _ => return Ok(false),
        }
        Ok(true)
    }
}
