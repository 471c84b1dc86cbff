//! Reading files of any format.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::format::{self, Context};
use crate::comm::Team;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::mesh::{Field, Mesh};

/// Bytes that one task fetches from a file.
const BLOCK: usize = 1 << 21;

/// Reads meshes and fields. The default one works on the calling thread.
#[derive(Default)]
pub struct Reader<'a> {
    team: Team<'a>,
    warnings: Vec<String>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(team: Team<'a>) -> Self {
        Self { team, warnings: Vec::new() }
    }

    /// Reads a mesh, and the fields that its file holds. Every vertex number in it exists.
    pub fn read_mesh(&mut self, path: impl AsRef<Path>) -> Result<(Mesh, Vec<Field>)> {
        let path = path.as_ref();
        self.read(path, format::find(format::MESHES, path, "a mesh")?.read)
    }

    /// Reads the fields or the metric on `mesh`. Fields that the file does not name are `field1`, `field2`, ...
    pub fn read_fields(&mut self, path: impl AsRef<Path>, mesh: &Mesh) -> Result<Vec<Field>> {
        let path = path.as_ref();
        let format = format::find(format::FIELDS, path, "fields")?;
        super::writer::check_numbers(mesh)?;
        self.read(path, |bytes, context| (format.read)(bytes, mesh, context))
    }

    /// What the files held that was not kept.
    pub fn into_warnings(self) -> Vec<String> {
        self.warnings
    }

    fn read<T>(&mut self, path: &Path, parse: impl FnOnce(Vec<u8>, &mut Context) -> Result<T>) -> Result<T> {
        let bytes = load(path, self.team)
            .map_err(|cause| Error::new(ErrorKind::Io, format!("{}: cannot be read: {cause}", path.display())))?;
        if bytes.trim_ascii().is_empty() {
            fail!(Input, "{}: the file is empty", path.display());
        }
        if bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"PK\x03\x04") {
            fail!(Input, "{}: the file is compressed, or a workbook; unpack it or save it as text", path.display());
        }
        let mut context = Context { team: self.team, warnings: Vec::new() };
        let content = parse(bytes, &mut context).map_err(|error| error.within(path.display()))?;
        self.warnings.extend(context.warnings_about(path));
        Ok(content)
    }
}

fn load(path: &Path, team: Team) -> io::Result<Vec<u8>> {
    let size = usize::try_from(path.metadata()?.len()).map_err(io::Error::other)?;
    if team.pool.is_none() || size <= BLOCK {
        return std::fs::read(path);
    }
    // A failed `vec!` would abort the host.
    Vec::<u8>::new().try_reserve_exact(size)?;
    let mut bytes = vec![0; size];
    let results = team.run(bytes.chunks_mut(BLOCK).enumerate().collect(), |(index, block)| {
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start((index * BLOCK) as u64))?;
        file.read_exact(block)
    });
    results.into_iter().collect::<io::Result<()>>()?;
    Ok(bytes)
}

/// Makes a mesh with three coordinates and no solid cell a 2D mesh, if it lies in a plane of constant z.
pub(super) fn flatten(mesh: &mut Mesh, context: &mut Context) -> Result<()> {
    let points = mesh.coordinates.as_chunks::<3>().0;
    let Some(&[x0, y0, level]) = points.first() else { return Ok(()) };
    let extent = points.iter().fold(0.0, |extent: f64, [x, y, _]| extent.max((x - x0).abs()).max((y - y0).abs()));
    let noise = 1e-12 * extent + 1e-15 * level.abs();
    if let Some(off) = points.iter().position(|point| (point[2] - level).abs() > noise) {
        let (first, z) = (mesh.first_number, points[off][2]);
        fail!(
            Input,
            "the mesh is a surface: it has no solid cell and does not lie in a plane of constant z \
             (vertex {first} has z = {level}, vertex {} has z = {z})",
            off + first
        );
    }
    if level.abs() > noise {
        context.warn(format!("the mesh lies in the plane z = {level}; it is read as 2D, without z"));
    }
    mesh.coordinates = points.iter().flat_map(|&[x, y, _]| [x, y]).collect();
    mesh.dim = 2;
    Ok(())
}

/// Drops the third component of a vector on a 2D mesh, if it is zero everywhere.
pub(super) fn flatten_vector(field: &mut Field) {
    let vectors = field.values.as_chunks::<3>().0;
    if field.components == 3 && vectors.iter().all(|vector| vector[2] == 0.0) {
        field.values = vectors.iter().flat_map(|&[x, y, _]| [x, y]).collect();
        field.components = 2;
    }
}
