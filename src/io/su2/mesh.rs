//! Reading an SU2 mesh as text.

use std::collections::BTreeSet;

use super::elements::Piece;
use super::zones::{self, Zone};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::source::{ANY_COUNT, Source, Table};
use crate::io::text::{self, Text, shown};
use crate::mesh::{Field, Mesh};

/// The most unknown keys that a warning names.
const MOST_UNUSED: usize = 10;

/// A file's content, before markers have tags.
#[derive(Default)]
struct Sections {
    /// Each with the number of markers that it declares. The last is being read.
    zones: Vec<(Zone, Option<usize>)>,
    declared_zones: usize,
    unused: BTreeSet<String>,
}

pub(in crate::io) fn read_mesh(bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let bytes = text::normalise(bytes);
    let Sections { zones, declared_zones, unused } = parse(&bytes, &[], context.team)?;
    if declared_zones > zones.len() {
        fail!(Input, "NZONE is {declared_zones}, but the file ends after {} zones", zones.len());
    }
    for (at, (zone, declared_markers)) in zones.iter().enumerate() {
        check(zone, *declared_markers, context)
            .map_err(|error| if zones.len() > 1 { error.within(format!("zone {}", at + 1)) } else { error })?;
    }
    let zones: Vec<Zone> = zones.into_iter().map(|zone| zone.0).collect();
    let is_in_doubt = |zone: &Zone| {
        let largest = |piece: &Piece| piece.elements.blocks().flat_map(|block| block.1).fold(0, |a, &b| b.max(a));
        zone.pieces().any(|piece| !piece.extra_nodes.is_empty() || largest(piece) as usize >= zone.vertex_count())
    };
    if zones.iter().any(is_in_doubt) {
        // Cells come before vertices: only a second reading can give the line of a wrong number.
        parse(&bytes, &zones.iter().map(Zone::vertex_count).collect::<Vec<_>>(), context.team)?;
    }
    if !unused.is_empty() {
        context.warn(format!("these sections are not used: {}", Vec::from_iter(unused).join(", ")));
    }
    Ok((zones::assemble(zones, context)?, Vec::new()))
}

fn check(zone: &Zone, declared_markers: Option<usize>, context: &mut Context) -> Result<()> {
    if zone.cells.iter().all(|piece| piece.elements.is_empty()) {
        fail!(Input, "the file ends without cells (NELEM)");
    } else if zone.coordinates.is_empty() {
        fail!(Input, "the file ends without vertices (NPOIN)");
    }
    match declared_markers {
        Some(count) if count != zone.markers.len() => {
            fail!(Input, "NMARK is {count}, but the file ends after {} markers", zone.markers.len())
        }
        None if zone.markers.is_empty() => context.warn("the file ends without NMARK, so its boundaries have no names"),
        _ => {}
    }
    if let Some((name, _)) = zone.markers.iter().find(|marker| marker.1.is_empty()) {
        fail!(Input, "the marker {name} ends without MARKER_ELEMS");
    }
    Ok(())
}

/// `counts` has the number of vertices in each zone, once that is known.
fn parse(bytes: &[u8], counts: &[usize], team: Team) -> Result<Sections> {
    let mut sections = Sections { zones: vec![Default::default()], ..Sections::default() };
    let (mut text, mut last, mut skipping) = (Text::lines(bytes, b'%'), String::new(), false);
    loop {
        text.skip();
        let start = text.at;
        let line = text.rest_of_line();
        let Some(equals) = line.iter().take_while(|byte| !b"%#".contains(byte)).position(|&byte| byte == b'=') else {
            let line = line.trim_ascii();
            match line {
                [] => return Ok(sections),
                _ if skipping => continue,
                _ if last.is_empty() => {
                    fail!(Input, "{}: an SU2 mesh starts with NDIME=, not '{}'", text.place(), shown(line))
                }
                _ => fail!(
                    Input,
                    "{}: expected a keyword, found '{}': {last} holds more than its count says",
                    text.place(),
                    shown(line)
                ),
            }
        };
        last = shown(line[..equals].trim_ascii()).to_uppercase();
        text.at = start + equals + 1;
        skipping = !sections.read(&last, &mut text, counts, team)?;
        if text.at <= start + line.len() {
            text.rest_of_line();
        }
    }
}

impl Sections {
    /// Reads what follows `KEY=`. Returns false if the key is not known.
    fn read(&mut self, key: &str, text: &mut Text, counts: &[usize], team: Team) -> Result<bool> {
        let last = self.zones.len() - 1;
        let ((zone, declared_markers), vertices) =
            (&mut self.zones[last], counts.get(last).map_or(ANY_COUNT, |&count| count));
        match key {
            "NZONE" => self.declared_zones = text.count()?,
            "IZONE" if zone.cells.is_empty() => {}
            "IZONE" => {
                // Some files give the dimension once, for all zones.
                let next = Zone { dim: zone.dim, ..Zone::default() };
                self.zones.push((next, None));
            }
            "NDIME" if zone.dim == 0 || last > 0 && zone.coordinates.is_empty() => match text.count()? {
                dim @ (2 | 3) => zone.dim = dim,
                dim => fail!(Input, "{}: the dimension is {dim}, not 2 or 3", text.place()),
            },
            "AOA_OFFSET" | "AOS_OFFSET" => {
                zone.angle_offsets[usize::from(key == "AOS_OFFSET")] =
                    text.real().map_err(|error| error.within(text.place()))?
            }
            "NPOIN" if zone.dim == 0 => fail!(Input, "{}: NDIME must come before NPOIN", text.place()),
            "NPOIN" if zone.coordinates.is_empty() => {
                let table = Table { item: "vertex", first: 0, rows: row_count(text)?, integers: 0, reals: zone.dim };
                (zone.coordinates, _) = table.read(text, [zone.dim, 0], team, |text, point, _: &mut [()]| {
                    text.skip();
                    point.iter_mut().try_for_each(|value| text.real().map(|read| *value = read))?;
                    // SU2 goes by the order of the rows, and ignores any number at their end.
                    text.rest_of_line();
                    Ok(())
                })?;
            }
            "NELEM" if zone.cells.is_empty() => zone.cells = elements("cell", text, vertices, team)?,
            "NDIME" | "NPOIN" | "NELEM" => {
                fail!(Input, "{}: a second {key}; each zone must start with IZONE=", text.place())
            }
            "NMARK" => *declared_markers = Some(text.count()?),
            "MARKER_TAG" => {
                let line = String::from_utf8_lossy(text.rest_of_line());
                let name = line.split(" %").next().and_then(|name| name.split("\t%").next()).unwrap_or_default().trim();
                if name.is_empty() {
                    fail!(Input, "{}: the marker has no name", text.place());
                }
                zones::refuse_halo(name).map_err(|error| error.within(text.place()))?;
                zone.markers.push((name.into(), Vec::new()));
            }
            "MARKER_ELEMS" => match zone.markers.last_mut() {
                Some((name, facets)) if facets.is_empty() => {
                    *facets = elements(&format!("{name} facet"), text, vertices, team)?
                }
                _ => fail!(Input, "{}: MARKER_ELEMS must follow a MARKER_TAG", text.place()),
            },
            _ => {
                // Each FFD box has many keys, and most files have none.
                if key == "FFD_NBOX" && text.count().is_ok_and(|boxes| boxes > 0) {
                    self.unused.insert("FFD boxes".into());
                } else if !key.starts_with("FFD_") && self.unused.len() < MOST_UNUSED {
                    self.unused.insert(key.into());
                }
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn row_count(text: &mut Text) -> Result<usize> {
    let count = text.count()?;
    text.rest_of_line();
    Ok(count)
}

fn elements(item: &str, text: &mut Text, vertices: usize, team: Team) -> Result<Vec<Piece>> {
    let table = Table { item, first: 0, rows: row_count(text)?, integers: 3, reals: 0 };
    table.collect(text, team, |text, piece: &mut Piece| {
        text.skip();
        piece.read(text, vertices)?;
        text.rest_of_line();
        Ok(())
    })
}
