//! Writing files of any format, all or none.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::cgns;
use super::context::{Context, MetricForm};
use super::format::{self, Content, Write};
use super::orientation;
use super::sink::Sink;
use super::space::is_metric;
use super::staged::{self, Staged};
use super::ugrid::mapbc;
use crate::error::{Result, fail};
use crate::mesh::{Field, Mesh};
use crate::metric::Layout;

/// A metric counts as isotropic if its trace is this fraction of that of its smallest size in every direction.
const ISOTROPIC_TRACE: f64 = 0.999;

/// Writes a set of files: all of them, or none.
///
/// Nothing appears under its name or is replaced before [`commit`](Self::commit). A writer that is dropped leaves
/// nothing behind. The default one works on the calling thread.
#[derive(Default)]
pub struct Writer<'a> {
    context: Context<'a>,
    files: Vec<Staged>,
    /// The `.mapbc` files among them. Several encodings of a mesh share one.
    companions: Vec<PathBuf>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(context: Context<'a>) -> Self {
        Self { context, files: Vec::new(), companions: Vec::new() }
    }

    /// Fails if these files could not be written: a wrong extension, no such folder, no permission, one name twice.
    /// Call it before long work.
    pub fn check(outputs: &[(&Path, Content)]) -> Result<()> {
        let mut trial = Writer::default();
        for &(path, content) in outputs {
            match content {
                Content::Mesh => _ = format::of_mesh(path)?,
                Content::Fields => _ = format::of_fields(path)?,
                Content::Bytes => {}
            }
            if content != Content::Bytes && format::has_extension(path, "cgns") {
                cgns::require_component().map_err(|error| error.within(path.display()))?;
            }
            trial.write_bytes(path, &[])?;
        }
        Ok(())
    }

    /// Writes a mesh. If its format cannot hold `fields`, they are left out with a warning. Cells are written in the
    /// format's positive order. A UGRID file gets a `.mapbc` file beside it.
    pub fn write_mesh(&mut self, path: impl AsRef<Path>, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        let path = path.as_ref();
        self.write(path, format::of_mesh(path)?.1, mesh, fields)?;
        if format::has_extension(path, "ugrid") && !self.companions.contains(&mapbc::path_beside(path)) {
            let path = mapbc::path_beside(path);
            if let Some(text) = self.context.on_file(&path, |context| mapbc::text(&path, mesh, context))? {
                self.write_bytes(&path, text.as_bytes())?;
                self.companions.push(path);
            }
        }
        Ok(())
    }

    /// Writes fields on `mesh`. A format that holds a mesh gets that too.
    ///
    /// A metric is a field of symmetric tensors, or of sizes, that is named `metric`.
    pub fn write_fields(&mut self, path: impl AsRef<Path>, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        let path = path.as_ref();
        if fields.is_empty() {
            fail!(Argument, "{}: there is no field to write", path.display());
        }
        self.write(path, format::of_fields(path)?.1, mesh, fields)
    }

    /// Writes a file that the caller made, such as a picture.
    pub fn write_bytes(&mut self, path: impl AsRef<Path>, bytes: &[u8]) -> Result<()> {
        self.stage(path.as_ref(), |sink, _| sink.bytes(bytes))
    }

    /// Gives every file its name, and returns what the formats could not hold. On failure nothing has changed.
    pub fn commit(self) -> Result<Vec<String>> {
        staged::commit(self.files)?;
        Ok(self.context.warnings)
    }

    fn write(&mut self, path: &Path, write: Write, mesh: &Mesh, fields: &[Field]) -> Result<()> {
        check_numbers(mesh)?;
        fields.iter().try_for_each(|field| field.check(mesh))?;
        self.stage(path, |sink, context| {
            let mut mesh = Cow::Borrowed(mesh);
            if Content::Mesh.fits(path) {
                warn_of_annotations(&mesh, path, context);
                if let Cow::Owned(positive) = orientation::positive(&mesh, context.team) {
                    mesh = Cow::Owned(positive);
                }
            }
            write(sink, &mesh, &with_metric_form(fields, mesh.dim, path, context)?, context)
        })
    }

    fn stage(&mut self, path: &Path, write: impl FnOnce(&mut Sink, &mut Context) -> Result<()>) -> Result<()> {
        let (staged, file) = Staged::create(path)?;
        if self.files.iter().any(|other| other.target == staged.target) {
            fail!(Argument, "{}: two outputs have this name", path.display());
        }
        self.context.on_file(path, |context| write(&mut Sink::new(file, path, context.team), context))?;
        self.files.push(staged);
        Ok(())
    }
}

/// Warns of what the mesh's own file said, and this one cannot.
fn warn_of_annotations(Mesh { annotations, .. }: &Mesh, path: &Path, context: &mut Context) {
    let lacks = |holders: &[&str]| !holders.iter().any(|extension| format::has_extension(path, extension));
    let [attack, sideslip] = annotations.angle_offsets;
    let angles = format!("AOA_OFFSET = {attack} and AOS_OFFSET = {sideslip}, which SU2 adds to the flow's angles");
    let pairs: Vec<String> = annotations.periodic.iter().map(|[first, second]| format!("{first}:{second}")).collect();
    let lost = [
        (annotations.angle_offsets != [0.0; 2] && lacks(&["su2"]), &*angles),
        (!pairs.is_empty() && lacks(&["msh"]), &format!("the periodic pairs {}", pairs.join(","))),
        (!annotations.wider_boundaries.is_empty() && lacks(&["su2", "su2b"]), "the overlaps of boundaries"),
        (!annotations.conditions.is_empty() && lacks(&["ugrid", "cgns"]), "the types of the boundary conditions"),
    ];
    context.left_out("this format", &lost);
}

/// The fields, with a metric as sizes or as tensors if the option `metric-form` asks for that.
fn with_metric_form<'a>(
    fields: &'a [Field],
    dim: usize,
    path: &Path,
    context: &mut Context,
) -> Result<Cow<'a, [Field]>> {
    let (form, mut formed) = (context.settings.metric_form, Cow::from(fields));
    let width = Layout::Medit.components(dim);
    if form == MetricForm::Tensor {
        for (at, field) in fields.iter().enumerate().filter(|(_, field)| is_metric(field) && field.components == 1) {
            // The diagonal is at these places among xx xy yy xz yz zz.
            let tensor = |size: &f64| {
                (0..width).map(|k| if [0, 2, 5].contains(&k) { size.powi(-2) } else { 0.0 }).collect::<Vec<_>>()
            };
            if !field.values.iter().all(|size| *size > 0.0 && size.powi(-2).is_normal()) {
                fail!(Input, "the field {} has sizes that are not positive, so it has no tensors", field.name);
            }
            formed.to_mut()[at] =
                Field::new(&field.name, field.location, width, field.values.iter().flat_map(tensor).collect());
        }
    }
    // Most of Gmsh's algorithms follow only a view of sizes.
    if form == MetricForm::Tensor || form == MetricForm::Auto && !format::has_extension(path, "pos") {
        return Ok(formed);
    }
    for (at, field) in fields.iter().enumerate().filter(|(_, field)| is_metric(field) && field.components == width) {
        let sizes = Layout::Size.arrange(dim, &field.values);
        if !sizes.iter().all(|size| size.is_finite()) {
            fail!(Input, "the field {} is not positive definite, so it has no sizes", field.name);
        }
        // A metric is isotropic exactly if its trace is that of an isotropic metric with its smallest size.
        let trace = |tensor: &[f64]| [0, 2, 5][..dim].iter().map(|&at| tensor[at]).sum::<f64>();
        let mut pairs = field.values.chunks_exact(width).zip(&sizes);
        if pairs.any(|(tensor, size)| trace(tensor) * size * size < ISOTROPIC_TRACE * dim as f64) {
            if form == MetricForm::Auto {
                continue;
            }
            context
                .warn("the smallest size at each vertex is written, which asks for more vertices; set max-aspect to 1");
        }
        formed.to_mut()[at] = Field::new(&field.name, field.location, 1, sizes);
    }
    Ok(formed)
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
