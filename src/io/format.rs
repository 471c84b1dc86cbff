//! The table of formats. A new format is one module and one line here.

use std::path::Path;

use super::sink::Sink;
use super::{medit, su2};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Field, Mesh};

pub(super) const MESHES: &[MeshFormat] = &[
    MeshFormat { extension: "mesh", read: medit::read_mesh, write: medit::write_mesh::<false> },
    MeshFormat { extension: "meshb", read: medit::read_mesh, write: medit::write_mesh::<true> },
    MeshFormat { extension: "su2", read: su2::read_mesh, write: su2::write_mesh },
];

pub(super) const FIELDS: &[FieldFormat] = &[
    FieldFormat { extension: "sol", read: medit::read_fields, write: medit::write_fields::<false> },
    FieldFormat { extension: "solb", read: medit::read_fields, write: medit::write_fields::<true> },
    FieldFormat { extension: "csv", read: su2::read_restart, write: su2::write_restart::<false> },
    FieldFormat { extension: "dat", read: su2::read_restart, write: su2::write_restart::<true> },
];

/// What a format works with besides the data.
pub(super) struct Context<'a> {
    pub team: Team<'a>,
    /// What was in the file and is not kept, or was in the data and is not written.
    pub warnings: Vec<String>,
}

pub(super) struct Format<Read> {
    pub extension: &'static str,
    pub read: Read,
    pub write: fn(&mut Sink, &Mesh, &[Field], &mut Context) -> Result<()>,
}

pub(super) type MeshFormat = Format<fn(Vec<u8>, &mut Context) -> Result<(Mesh, Vec<Field>)>>;
pub(super) type FieldFormat = Format<fn(Vec<u8>, &Mesh, &mut Context) -> Result<Vec<Field>>>;

/// The format among `formats` that `path` names. `what` says what such a file holds.
pub(super) fn find<R>(formats: &'static [Format<R>], path: &Path, what: &str) -> Result<&'static Format<R>> {
    let extension = path.extension().unwrap_or_default();
    if let Some(format) = formats.iter().find(|format| extension.eq_ignore_ascii_case(format.extension)) {
        return Ok(format);
    }
    let known: Vec<_> = formats.iter().map(|format| format!(".{}", format.extension)).collect();
    fail!(Argument, "{}: the extension names no format for {what}; use one of {}", path.display(), known.join(", "))
}

impl Context<'_> {
    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Warns about the things among `items` that are present, which `format` has no place for.
    pub fn left_out(&mut self, format: &str, items: &[(bool, &str)]) {
        let lost: Vec<_> = items.iter().filter(|(present, _)| *present).map(|(_, name)| *name).collect();
        if !lost.is_empty() {
            self.warn(format!("not written, as {format} cannot hold them: {}", lost.join("; ")));
        }
    }

    /// The warnings, each with the file's name.
    pub fn warnings_about(self, path: &Path) -> impl Iterator<Item = String> {
        self.warnings.into_iter().map(move |warning| format!("{}: {warning}", path.display()))
    }
}

/// The name of a field whose file gives it none. `index` counts from 0.
pub(super) fn unnamed(index: usize) -> String {
    format!("field{}", index + 1)
}
