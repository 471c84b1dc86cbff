//! The `.mapbc` file beside a UGRID mesh: for each boundary its tag, the number of its condition, and its name.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::layout::Layout;
use crate::error::{Result, fail};
use crate::io::boundary::outward_facets;
use crate::io::conditions;
use crate::io::context::Context;
use crate::io::reader;
use crate::io::source::Source;
use crate::io::text::{self, Text, decode, shown};
use crate::mesh::Mesh;

/// `wing.mapbc`, for `wing.ugrid` and for `wing.lb8.ugrid`.
pub(in crate::io) fn path_beside(mesh: &Path) -> PathBuf {
    if Layout::of(mesh).is_some() {
        mesh.with_extension("").with_extension("mapbc")
    } else {
        mesh.with_extension("mapbc")
    }
}

/// The tag with which the facets of tag 0 are written, since tags count from 1.
pub(super) fn tag_for_zero(mesh: &Mesh) -> i32 {
    let taken: BTreeSet<i32> =
        mesh.facets.blocks().flat_map(|block| block.2).chain(mesh.boundary_names.keys()).copied().collect();
    (1..).find(|tag| !taken.contains(tag)).unwrap_or(0)
}

/// Gives the mesh of this path the names and conditions in its `.mapbc` file, if there is one.
pub(super) fn read_beside(mesh_path: &Path, mesh: &mut Mesh, context: &mut Context) -> Result<()> {
    let Some(path) =
        [path_beside(mesh_path), mesh_path.with_extension("mapbc")].into_iter().find(|path| path.is_file())
    else {
        return Ok(());
    };
    context.on_file(&path, |context| {
        parse(&text::normalise(reader::load(&path, context)?), mesh)?;
        let tags: BTreeSet<&i32> = mesh.facets.blocks().flat_map(|block| block.2).collect();
        let missing = tags.into_iter().filter(|tag| !mesh.annotations.conditions.contains_key(tag));
        context.warn_of("it has no row for these tags of the mesh", missing.map(i32::to_string));
        Ok(())
    })
}

/// FUN3D's form has a count, and then rows of two numbers and a name. VGRID's has titles, and more numbers in a row.
fn parse(bytes: &[u8], mesh: &mut Mesh) -> Result<()> {
    let (mut text, mut declared, mut rows) = (Text::lines(bytes, b'!'), None, 0);
    while {
        text.skip();
        text.remaining() > 0
    } {
        let start = text;
        let Ok(tag) = text.tag() else {
            if rows > 0 {
                fail!(Input, "{}: expected a boundary's tag, found '{}'", start.place(), shown({ start }.word()));
            }
            text.rest_of_line();
            continue;
        };
        let condition = text.tag();
        if condition.is_err() && declared.is_none() && rows == 0 {
            declared = Some(tag);
            text.rest_of_line();
            continue;
        }
        let condition =
            condition.map_err(|error| error.within(format!("{}: the condition of boundary {tag}", start.place())))?;
        let rest = decode(text.rest_of_line().to_vec());
        let words: Vec<&str> = rest.split_whitespace().take_while(|word| !word.starts_with(['!', '#'])).collect();
        let numbers = words.iter().take_while(|word| word.parse::<i64>().is_ok()).count();
        let name = words[if declared.is_none() && numbers >= 3 { numbers } else { 0 }..].join(" ");
        if mesh.annotations.conditions.insert(tag, condition.to_string()).is_some() {
            fail!(Input, "{}: a second row for boundary {tag}", start.place());
        }
        let name = name.trim_matches(['"', '\'']);
        if !name.is_empty() && name != tag.to_string() {
            mesh.boundary_names.insert(tag, name.into());
        }
        rows += 1;
        // FUN3D reads no further.
        if declared == Some(rows) {
            break;
        }
    }
    match declared {
        Some(count) if count != rows => fail!(Input, "it declares {count} boundaries, but ends after {rows}"),
        None if rows == 0 => fail!(Input, "it has no row with a boundary's tag and condition"),
        _ => Ok(()),
    }
}

/// What to write to `path`, unless the mesh has nothing to say there.
pub(in crate::io) fn text(path: &Path, mesh: &Mesh, context: &mut Context) -> Result<Option<String>> {
    let (known, names) = (&mesh.annotations.conditions, &mesh.boundary_names);
    if known.is_empty() && path.exists() {
        context
            .warn("it is left as it is, since the mesh has no boundary conditions; check that its tags are the mesh's");
        return Ok(None);
    } else if known.is_empty() && names.is_empty() {
        return Ok(None);
    }
    let facets = outward_facets(mesh, &mut context.clone())?;
    let tags: BTreeSet<&i32> =
        facets.blocks().flat_map(|block| block.2).chain(names.keys()).chain(known.keys()).collect();
    let (mut rows, mut unknown) = (Vec::new(), Vec::new());
    for &tag in tags {
        let written = if tag == 0 { tag_for_zero(mesh) } else { tag };
        let name = names.get(&tag).cloned().unwrap_or_else(|| written.to_string());
        if name.contains(|letter: char| letter.is_control() || "!#".contains(letter)) {
            fail!(Input, "a boundary cannot have the name {name:?}");
        }
        let number = known.get(&tag).and_then(|condition| conditions::number(condition)).filter(|&number| number != 0);
        unknown.extend(number.is_none().then(|| name.clone()));
        rows.push((written, number.unwrap_or(0), name));
    }
    rows.sort_unstable();
    context.warn_of("these boundaries have the condition 0, which must be replaced before a solver runs", unknown);
    if !rows.iter().zip(1..).all(|(row, place)| row.0 == place) {
        context.warn("the tags do not run from 1 without a gap, as FUN3D needs");
    }
    let mut text = format!("{}\n", rows.len());
    rows.iter().for_each(|(tag, number, name)| _ = writeln!(text, "{tag} {number} {name}"));
    Ok(Some(text))
}
