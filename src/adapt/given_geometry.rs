//! The geometry that a host gives, and moving the mesh on to it.

use std::any::Any;
use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::geometry::HeldGeometry;
use super::{Adapter, Inputs, Stage};
use crate::comm::{Ranks, Team};
use crate::error::{Result, fail};
use crate::geometry::{Boundary, Cad, Settings, SharedGeometry, StepFile, SurfaceMesh, divided_surface};
use crate::io::is_point_table;
use crate::mesh::{Mesh, NONE};
use crate::tensor::Point;

/// The least feature angle for an aerofoil's table, in degrees. Published tables turn by up to 70 at the nose.
const TABLE_FEATURE_ANGLE: f64 = 75.0;

pub(crate) enum GivenGeometry {
    /// A mesh with cells: the first one of a run, or a finer one. Its boundary, tags and features are the geometry.
    Volume(Box<Mesh>),
    /// A shape that is matched to each mesh by place.
    Shape(TrueShape),
}

pub(crate) struct TrueShape {
    dim: usize,
    /// A [`SharedGeometry`] of that dimension.
    built: Box<dyn Any + Send + Sync>,
    source: Source,
    /// The settings that it was built with.
    settings: Settings,
}

/// What a shape is built from.
enum Source {
    Surface { mesh: Box<Mesh>, least_feature_angle: f64 },
    Cad(StepFile),
}

impl Source {
    /// Each rank builds all of it.
    fn build<const D: usize>(&self, inputs: &Inputs) -> Result<SharedGeometry<D>> {
        let settings = inputs.options.surface;
        let (mesh, least_feature_angle) = match self {
            Self::Surface { mesh, least_feature_angle } => (&**mesh, *least_feature_angle),
            Self::Cad(file) => return Ok(Arc::new(Cad::new(file, settings.geometry_scale))),
        };
        let mut mesh = Cow::Borrowed(mesh);
        if settings.geometry_scale != 1.0 {
            mesh.to_mut().coordinates.iter_mut().for_each(|x| *x *= settings.geometry_scale);
        }
        let team = Team { ranks: Ranks::default(), ..inputs.team()? };
        let settings = Settings { feature_angle: settings.feature_angle.max(least_feature_angle), ..settings };
        Ok(Arc::new(SurfaceMesh::new(&mesh, &settings, team).map_err(|error| error.within("the geometry"))?))
    }
}

impl TrueShape {
    fn new(dim: usize, source: Source, inputs: &Inputs) -> Result<Self> {
        let built: Box<dyn Any + Send + Sync> = match dim {
            2 => Box::new(source.build::<2>(inputs)?),
            _ => Box::new(source.build::<3>(inputs)?),
        };
        Ok(Self { dim, built, source, settings: inputs.options.surface })
    }

    /// The shape under the present options.
    pub fn get<const D: usize>(&self, inputs: &Inputs) -> Result<SharedGeometry<D>> {
        match self.built.downcast_ref::<SharedGeometry<D>>() {
            None => fail!(Input, "the geometry is {}D, but the mesh is {D}D", self.dim),
            Some(built) if self.settings.gives_same_shape(&inputs.options.surface) => Ok(Arc::clone(built)),
            Some(_) => self.source.build(inputs),
        }
    }
}

impl GivenGeometry {
    /// `mesh` is 2D or 3D. It is a surface if it has no cell of its own dimension.
    pub fn new(mesh: Mesh, least_feature_angle: f64, inputs: &Inputs) -> Result<Self> {
        if mesh.cells.blocks().any(|(shape, ..)| shape.dim() >= mesh.dim) {
            return Ok(Self::Volume(Box::new(mesh)));
        }
        let divided = if mesh.dim == 2 { divided_surface::<2>(&mesh) } else { divided_surface::<3>(&mesh) };
        let mesh = divided.unwrap_or(mesh);
        Ok(Self::Shape(TrueShape::new(
            mesh.dim,
            Source::Surface { mesh: Box::new(mesh), least_feature_angle },
            inputs,
        )?))
    }
}

impl Adapter {
    /// As [`Self::set_geometry`], from a file: a volume or surface mesh in any format that can be read, an STL file, an
    /// aerofoil's table of points (`.dat`, `.txt`, `.csv` or `.xy`), or with the component `cad` a STEP file.
    pub fn read_geometry(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let (path, mut reader) = (path.as_ref(), self.reader()?);
        if StepFile::is_named_by(path) {
            return self.read_step(path).map_err(|error| error.within(path.display()));
        }
        let mesh = reader.read_geometry(path, self.inputs.mesh.dim)?;
        let warnings = reader.into_warnings();
        let least_feature_angle = if is_point_table(path) { TABLE_FEATURE_ANGLE } else { 0.0 };
        self.give_geometry(Some(mesh), least_feature_angle).map_err(|error| error.within(path.display()))?;
        self.add_warnings(warnings);
        Ok(())
    }

    fn read_step(&mut self, path: &Path) -> Result<()> {
        let file = StepFile::read(path)?;
        let curves = if self.inputs.mesh.dim == 3 { None } else { file.planar_curves() };
        if curves.is_some() {
            return self.give_geometry(curves, 0.0);
        } else if self.inputs.mesh.dim == 2 {
            fail!(Input, "the mesh is 2D, but the model does not lie in the plane z = 0");
        }
        self.install_geometry(Some(GivenGeometry::Shape(TrueShape::new(3, Source::Cad(file), &self.inputs)?)))
    }
}

/// What it takes to undo [`Stage::snap`], and its warnings.
#[derive(Default)]
pub(crate) struct Snap<const D: usize> {
    /// Empty if no vertex moved.
    old_points: Vec<Point<D>>,
    pub warnings: Vec<String>,
}

impl<const D: usize> Stage<D> {
    /// Moves the checked mesh on to the true geometry, if there is one. Fields and the metric go with the vertices.
    pub(crate) fn snap(&mut self, inputs: &mut Inputs) -> Result<Snap<D>> {
        if !matches!(inputs.resources.geometry, Some(GivenGeometry::Shape(_)))
            || inputs.options.surface.boundary == Boundary::Frozen
        {
            return Ok(Snap::default());
        }
        let geometry =
            HeldGeometry::renew(self.geometry.as_ref(), inputs, &self.cache.simplices)?.commit(&mut self.geometry);
        let simplices = &self.cache.simplices;
        let is_fixed = fixed_vertices(inputs, simplices)?;
        let Some(snapped) = geometry.surface().snap(&inputs.mesh, simplices, &is_fixed, inputs.team()?)? else {
            return Ok(Snap::default());
        };
        Ok(Snap { old_points: self.swap_points(inputs, snapped.points), warnings: snapped.warnings })
    }

    /// Puts the vertices back, after a remesh has failed.
    pub(crate) fn undo_snap(&mut self, inputs: &mut Inputs, snap: &mut Snap<D>) {
        if !snap.old_points.is_empty() {
            self.swap_points(inputs, std::mem::take(&mut snap.old_points));
        }
    }

    fn swap_points(&mut self, inputs: &mut Inputs, points: Vec<Point<D>>) -> Vec<Point<D>> {
        inputs.mesh.coordinates.copy_from_slice(points.as_flattened());
        std::mem::replace(&mut self.cache.simplices.points, points)
    }
}

/// Whether each vertex must stay in its place: it is frozen, periodic, or on a line inside the solid.
fn fixed_vertices<const D: usize>(inputs: &Inputs, simplices: &crate::mesh::Simplices<D>) -> Result<Vec<bool>> {
    let (mesh, frozen) = (&inputs.mesh, inputs.frozen(&inputs.mesh)?);
    let mut is_fixed = vec![false; simplices.points.len()];
    let mut set = |vertices: &[u32], value: bool| {
        vertices.iter().filter(|&&vertex| vertex != NONE).for_each(|&vertex| is_fixed[vertex as usize] = value);
    };
    mesh.ridges.iter().for_each(|(_, ends, _)| set(ends, true));
    simplices.facets.iter().for_each(|facet| set(&facet.vertices, false));
    set(&mesh.frozen_vertices, true);
    set(&frozen.vertices, true);
    mesh.frozen_facets.iter().chain(&frozen.facets).for_each(|&facet| set(mesh.facets.at(facet as usize).1, true));
    mesh.frozen_cells.iter().chain(&frozen.cells).for_each(|&cell| set(mesh.cells.at(cell as usize).1, true));
    inputs.periodic(&inputs.mesh, simplices)?.iter().for_each(|pair| set(pair.twins.as_flattened(), true));
    Ok(is_fixed)
}
