//! The table of formats. A new format is one module and one line here.

use std::path::Path;

use super::context::Context;
use super::sink::Sink;
use super::{cgns, fields, freefem, gmsh, medit, mtr, reader, su2, text, ugrid, vtk};
use crate::error::{Result, fail};
use crate::mesh::{Field, Mesh};

pub(super) const FORMATS: &[Format] = &[
    Format::mesh("mesh", medit::read_mesh, medit::write_mesh::<false>),
    Format::mesh("meshb", medit::read_mesh, medit::write_mesh::<true>),
    Format::mesh("su2", su2::read_mesh, su2::write_mesh),
    Format::mesh("su2b", su2::read_binary_mesh, su2::write_binary_mesh),
    Format { extension: "ugrid", read_mesh: Some(ReadMesh::Path(ugrid::read)), read_fields: None, write: ugrid::write },
    Format::fields("sol", medit::read_fields, medit::write_fields::<false>),
    Format::fields("solb", medit::read_fields, medit::write_fields::<true>),
    Format::fields("csv", su2::read_restart, su2::write_restart::<false>),
    Format::fields("dat", su2::read_restart, su2::write_restart::<true>),
    Format::both("msh", read_any_msh, gmsh::read_fields, gmsh::write),
    Format::both("vtu", vtk::read_mesh::<true>, vtk::read_fields::<true>, vtk::write_xml),
    Format::both("vtk", vtk::read_mesh::<false>, vtk::read_fields::<false>, vtk::write_legacy),
    Format {
        extension: "cgns",
        read_mesh: Some(ReadMesh::Path(cgns::read)),
        read_fields: Some(ReadFields::WithMesh(ReadMesh::Path(cgns::read))),
        write: cgns::write,
    },
    Format::fields("mtr", mtr::read, mtr::write),
    Format::fields("pos", gmsh::read_views, gmsh::write_views),
];

type ParseMesh = fn(Vec<u8>, &mut Context) -> Result<(Mesh, Vec<Field>)>;
type OpenMesh = fn(&Path, &mut Context) -> Result<(Mesh, Vec<Field>)>;
type ParseFields = fn(Vec<u8>, &Mesh, &mut Context) -> Result<Vec<Field>>;
pub(super) type Write = fn(&mut Sink, &Mesh, &[Field], &mut Context) -> Result<()>;

/// The fields that a reader gives have the right lengths, but need not be finite.
#[derive(Clone, Copy)]
pub(super) enum ReadMesh {
    Bytes(ParseMesh),
    /// For a format that needs the file's name, or has a library open it.
    Path(OpenMesh),
}

#[derive(Clone, Copy)]
pub(super) enum ReadFields {
    Bytes(ParseFields),
    /// The fields always come with a mesh of their own.
    WithMesh(ReadMesh),
}

impl ReadMesh {
    pub fn read(self, path: &Path, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
        match self {
            Self::Bytes(parse) => parse(reader::load(path, context)?, context),
            Self::Path(read) => read(path, context),
        }
    }
}

impl ReadFields {
    pub fn read(self, path: &Path, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
        match self {
            Self::Bytes(parse) => parse(reader::load(path, context)?, mesh, context),
            Self::WithMesh(read) => fields::match_to_mesh(read.read(path, context)?, mesh),
        }
    }
}

pub(super) struct Format {
    pub extension: &'static str,
    pub read_mesh: Option<ReadMesh>,
    pub read_fields: Option<ReadFields>,
    pub write: Write,
}

impl Format {
    const fn mesh(extension: &'static str, read: ParseMesh, write: Write) -> Self {
        Self { extension, read_mesh: Some(ReadMesh::Bytes(read)), read_fields: None, write }
    }

    const fn fields(extension: &'static str, read: ParseFields, write: Write) -> Self {
        Self { extension, read_mesh: None, read_fields: Some(ReadFields::Bytes(read)), write }
    }

    const fn both(extension: &'static str, mesh: ParseMesh, fields: ParseFields, write: Write) -> Self {
        Self { extension, read_mesh: Some(ReadMesh::Bytes(mesh)), read_fields: Some(ReadFields::Bytes(fields)), write }
    }
}

/// Gmsh, FreeFem++ and BAMG each call their own format `.msh`. BAMG's is Medit's.
fn read_any_msh(mut bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    if !bytes.starts_with(b"$") && memchr::memmem::find(&bytes, b"$MeshFormat").is_none() {
        bytes = text::normalise(bytes);
        if medit::is_text(&bytes) {
            return medit::read_mesh(bytes, context);
        } else if let Some(dim) = freefem::dimension(&bytes) {
            return Ok((freefem::read(&bytes, dim, context)?, Vec::new()));
        }
    }
    gmsh::read_mesh(bytes, context)
}

/// What a file is to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content {
    /// A mesh.
    Mesh,
    /// Fields, or a metric.
    Fields,
    /// Bytes that the caller makes, under any extension.
    Bytes,
}

impl Content {
    /// The extensions of the formats that hold it, in lower case and without the dot.
    pub fn extensions(self) -> impl Iterator<Item = &'static str> {
        let holds = move |format: &&Format| match self {
            Self::Mesh => format.read_mesh.is_some(),
            Self::Fields => format.read_fields.is_some(),
            Self::Bytes => false,
        };
        FORMATS.iter().filter(holds).map(|format| format.extension)
    }

    /// Whether a file of this name can hold it.
    pub fn fits(self, path: impl AsRef<Path>) -> bool {
        self == Self::Bytes || self.extensions().any(|extension| has_extension(path.as_ref(), extension))
    }

    fn find<R>(self, path: &Path, reader: fn(&Format) -> Option<R>) -> Result<(R, Write)> {
        let format = FORMATS.iter().find(|format| has_extension(path, format.extension));
        if let Some(found) = format.and_then(|format| Some((reader(format)?, format.write))) {
            return Ok(found);
        }
        let what = if self == Self::Mesh { "a mesh" } else { "fields" };
        let known = self.extensions().collect::<Vec<_>>().join(", .");
        fail!(Argument, "{}: the extension names no format for {what}; use one of .{known}", path.display())
    }
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// How the mesh in `path` is read and written.
pub(super) fn of_mesh(path: &Path) -> Result<(ReadMesh, Write)> {
    Content::Mesh.find(path, |format| format.read_mesh)
}

/// How the fields in `path` are read and written.
pub(super) fn of_fields(path: &Path) -> Result<(ReadFields, Write)> {
    Content::Fields.find(path, |format| format.read_fields)
}
