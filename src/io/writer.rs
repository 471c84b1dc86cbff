//! Writing files of any format, all or none.

use std::path::Path;

use super::format::{self, Context, Format};
use super::sink::Sink;
use super::staged::{self, Staged};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Field, Mesh};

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

/// Writes a set of files: all of them, or none.
///
/// Nothing appears under its name or is replaced before [`commit`](Self::commit). A writer that is dropped leaves
/// nothing behind. The default one works on the calling thread.
#[derive(Default)]
pub struct Writer<'a> {
    team: Team<'a>,
    files: Vec<Staged>,
    warnings: Vec<String>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(team: Team<'a>) -> Self {
        Self { team, ..Self::default() }
    }

    /// Fails if these files could not be written: a wrong extension, no such folder, no permission, one name twice.
    /// Call it before long work.
    pub fn check(outputs: &[(&Path, Content)]) -> Result<()> {
        let mut trial = Writer::default();
        for &(path, content) in outputs {
            match content {
                Content::Mesh => _ = format::find(format::MESHES, path, "a mesh")?,
                Content::Fields => _ = format::find(format::FIELDS, path, "fields")?,
                Content::Bytes => {}
            }
            trial.write_bytes(path, &[])?;
        }
        Ok(())
    }

    /// Writes a mesh. If its format cannot hold `fields`, they are left out with a warning.
    pub fn write_mesh(&mut self, path: impl AsRef<Path>, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        let path = path.as_ref();
        self.write(path, format::find(format::MESHES, path, "a mesh")?, mesh, fields)
    }

    /// Writes fields on `mesh`. A metric is a field of symmetric tensors, or of sizes.
    pub fn write_fields(&mut self, path: impl AsRef<Path>, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        let path = path.as_ref();
        if fields.is_empty() {
            fail!(Argument, "{}: there is no field to write", path.display());
        }
        self.write(path, format::find(format::FIELDS, path, "fields")?, mesh, fields)
    }

    /// Writes a file that the caller made, such as a picture.
    pub fn write_bytes(&mut self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
        self.stage(path.as_ref(), |sink| sink.bytes(bytes))
    }

    /// Gives every file its name, and returns what the formats could not hold. On failure nothing has changed.
    pub fn commit(self) -> Result<Vec<String>> {
        staged::commit(self.files)?;
        Ok(self.warnings)
    }

    fn write<R>(&mut self, path: &Path, format: &Format<R>, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        check_numbers(mesh)?;
        fields.iter().try_for_each(|field| field.check(mesh))?;
        let mut context = Context { team: self.team, warnings: Vec::new() };
        self.stage(path, |sink| (format.write)(sink, mesh, fields, &mut context))?;
        self.warnings.extend(context.warnings_about(path));
        Ok(())
    }

    fn stage(&mut self, path: &Path, write: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
        let (staged, file) = Staged::create(path)?;
        if self.files.iter().any(|other| other.target == staged.target) {
            fail!(Argument, "{}: two outputs have this name", path.display());
        }
        write(&mut Sink::new(file, self.team)).map_err(|error| error.within(path.display()))?;
        self.files.push(staged);
        Ok(())
    }
}

/// Checks what formats rely on: the dimension, the shapes, and that each number names something.
pub(super) fn check_numbers(mesh: &Mesh) -> Result<()> {
    let (dim, count) = (mesh.dim, mesh.vertex_count());
    if !matches!(dim, 2 | 3) || count * dim != mesh.coordinates.len() {
        fail!(Input, "{} coordinates in dimension {dim} make no 2D or 3D mesh", mesh.coordinates.len());
    }
    let mut lists = vec![
        ("corners", &mesh.corners[..], count),
        ("frozen vertices", &mesh.frozen_vertices, count),
        ("frozen facets", &mesh.frozen_facets, mesh.facets.len()),
        ("frozen cells", &mesh.frozen_cells, mesh.cells.len()),
    ];
    for (name, elements, wanted) in
        [("cells", &mesh.cells, dim), ("facets", &mesh.facets, dim - 1), ("ridges", &mesh.ridges, 1)]
    {
        for (shape, vertices, _) in elements.blocks() {
            if shape.dim() != wanted {
                fail!(Input, "the {name} of a {dim}D mesh cannot have the shape {}", shape.name());
            }
            lists.push((name, vertices, count));
        }
    }
    for (name, numbers, limit) in lists {
        let largest = numbers.iter().fold(0, |largest, &number| number.max(largest)) as usize;
        if !numbers.is_empty() && largest >= limit {
            fail!(Input, "the {name} hold the number {}, but there are only {limit}", largest + mesh.first_number);
        }
    }
    Ok(())
}
