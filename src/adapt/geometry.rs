//! The shape of the boundary, kept from cycle to cycle so that it does not drift.

use std::sync::Arc;

use super::fingerprint::Fingerprint;
use super::given_geometry::GivenGeometry;
use super::joining::CheckedMesh;
use super::{Adapter, Inputs, Stage, dispatch};
use crate::comm::{Ranks, Team};
use crate::error::{ErrorKind, Result, fail};
use crate::geometry::{Boundary, BoundaryShape, MidpointOffsets, Settings, Surface, SurfaceMesh, divided_boundary};
use crate::mesh::{Mesh, Simplices};
use crate::remesh::Outcome;

/// The line in the log when the held geometry is given up.
pub(super) const AFRESH: &str = "geometry: taken afresh, as the boundary is not that of the last remesh";

/// The surface that the mesh lies on, with what tells whether it still does.
pub(crate) struct HeldGeometry<const D: usize> {
    surface: Surface<D>,
    pub(super) settings: Settings,
    /// The boundary that the last remesh made on the surface.
    fingerprint: Option<Fingerprint>,
    /// The host has changed the mesh since it was last known to lie on the surface.
    in_doubt: bool,
}

impl<const D: usize> HeldGeometry<D> {
    pub(super) fn new(surface: Surface<D>, inputs: &Inputs) -> Self {
        Self { surface, settings: inputs.options.surface, fingerprint: None, in_doubt: false }
    }

    /// Each rank has all of a given mesh.
    fn given(inputs: &Inputs, mesh: &Mesh) -> Result<Self> {
        let team = Team { ranks: Ranks::default(), ..inputs.team()? };
        let build = || {
            let checked = CheckedMesh::new(mesh, inputs.options.join_vertices, team)?;
            Surface::new(&checked.mesh, &checked.simplices, &inputs.options.surface, team)
        };
        Ok(Self::new(build().map_err(|error| error.within("the geometry"))?, inputs))
    }

    /// The geometry for the host's mesh, unless the one that is `held` still serves. The caller keeps it on success.
    pub fn renew(held: Option<&Self>, inputs: &Inputs, simplices: &Simplices<D>) -> Result<Renewal<D>> {
        let (mesh, settings) = (&inputs.mesh, &inputs.options.surface);
        let held = held.filter(|held| held.settings.gives_same_shape(settings));
        let fits = |held: &Self| {
            let same = |old: &Fingerprint| {
                old.matches(&Fingerprint::listed(mesh)) || old.matches(&Fingerprint::found(mesh, simplices))
            };
            !held.in_doubt || held.fingerprint.as_ref().is_some_and(same)
        };
        Ok(Renewal(match &inputs.resources.geometry {
            Some(GivenGeometry::Shape(_)) => {
                // The shape cannot drift, so each mesh is matched to it anew, and its own facets hold the guesses.
                let (team, is_current) =
                    (inputs.team()?, held.is_some_and(|held| held.surface.is_made_from(mesh, simplices)));
                match team.ranks.any(!is_current) {
                    true => inputs.matched_shape(mesh, simplices)?.map(|surface| Self::new(surface, inputs)),
                    false => None,
                }
            }
            Some(GivenGeometry::Volume(given)) if given.dim != D => {
                fail!(Input, "the geometry is {}D, but the mesh is {D}D", given.dim)
            }
            Some(_) if held.is_some() => None,
            Some(GivenGeometry::Volume(given)) => Some(Self::given(inputs, given)?),
            None if held.is_some_and(fits) => {
                // A shape from the nodes of higher order is a true geometry too.
                let stale = held.filter(|held| inputs.link.is_none() && !held.surface.is_made_from(mesh, simplices));
                let team = inputs.team()?;
                let surface = stale.map(|held| held.surface.rematched(mesh, simplices, settings, team)).transpose()?;
                surface.flatten().map(|surface| Self::new(surface, inputs))
            }
            None => {
                if held.is_some_and(|held| held.fingerprint.is_some()) {
                    inputs.tell(format_args!("{AFRESH}"));
                }
                Some(Self::new(inputs.own_surface(simplices)?, inputs))
            }
        }))
    }

    /// The renewal by which this geometry stays.
    pub fn kept(&self) -> Renewal<D> {
        Renewal(None)
    }

    pub fn surface(&self) -> &Surface<D> {
        &self.surface
    }

    pub fn mesh_changed(&mut self) {
        self.in_doubt = true;
    }

    pub fn remeshed(&mut self, mesh: &Mesh) {
        self.fingerprint = Some(Fingerprint::listed(mesh));
    }
}

/// A geometry that is to replace the one that is held, if that no longer serves.
pub(crate) struct Renewal<const D: usize>(Option<HeldGeometry<D>>);

impl<const D: usize> Renewal<D> {
    pub fn surface<'a>(&'a self, held: Option<&'a HeldGeometry<D>>) -> &'a Surface<D> {
        &self.0.as_ref().or(held).expect("a geometry is made unless one is held").surface
    }

    pub fn commit(self, held: &mut Option<HeldGeometry<D>>) -> &mut HeldGeometry<D> {
        let geometry = self.0.or(held.take()).expect("a geometry is made unless one is held");
        let geometry = held.insert(geometry);
        geometry.in_doubt = false;
        geometry
    }
}

impl<const D: usize> Stage<D> {
    /// As [`Self::midpoint_offsets`], for the geometry that a remesh would now use.
    pub fn present_midpoint_offsets(&self, inputs: &Inputs) -> Result<MidpointOffsets<D>> {
        let renewal = HeldGeometry::renew(self.geometry.as_ref(), inputs, &self.cache.simplices)?;
        self.midpoint_offsets(inputs, renewal.surface(self.geometry.as_ref()))
    }

    /// How far the boundary is from the mesh's edges: `surface`, as the host's projection moves it.
    pub fn midpoint_offsets(&self, inputs: &Inputs, surface: &Surface<D>) -> Result<MidpointOffsets<D>> {
        let (mesh, simplices) = (&inputs.mesh, &self.cache.simplices);
        let mut attachment = surface.attach(mesh, simplices, inputs.team()?)?;
        let shape = BoundaryShape::new(surface, inputs.host_geometry(), mesh, simplices, &mut attachment);
        Ok(shape.midpoint_offsets(simplices, &attachment))
    }
}

impl Inputs {
    /// The geometry that the host keeps itself, behind a callback.
    pub fn host_geometry<const D: usize>(&self) -> Option<&dyn crate::geometry::Geometry<D>> {
        match &self.resources.projector {
            Some(projector) => Some(projector),
            None => self.resources.projection.as_ref().map(|projection| projection as _),
        }
    }

    /// The surface of a mesh on the true shape, if one is given. Even a mesh that is made on the way to the new one
    /// needs its own, since its facets may be far smaller than the gap between the old mesh and the shape.
    pub fn matched_shape<const D: usize>(&self, mesh: &Mesh, simplices: &Simplices<D>) -> Result<Option<Surface<D>>> {
        let Some(GivenGeometry::Shape(shape)) = &self.resources.geometry else { return Ok(None) };
        Surface::on_geometry(shape.get(self)?, mesh, simplices, &self.options.surface, self.team()?).map(Some)
    }

    /// The shape that the mesh itself gives: through its nodes of higher order, if it was read with any.
    fn own_surface<const D: usize>(&self, simplices: &Simplices<D>) -> Result<Surface<D>> {
        let (mesh, settings, team) = (&self.mesh, &self.options.surface, self.team()?);
        let is_free =
            settings.boundary == Boundary::Curved && self.link.is_none() && self.host_geometry::<D>().is_none();
        if let Some(divided) = is_free.then(|| divided_boundary(mesh, simplices)).flatten() {
            let on_shape =
                |shape: SurfaceMesh<D>| Surface::on_geometry(Arc::new(shape), mesh, simplices, settings, team);
            match SurfaceMesh::new(&divided, settings, team).and_then(on_shape) {
                Err(error) if error.kind() == ErrorKind::Input => fail!(
                    Input,
                    "the nodes of higher order give no valid boundary ({error}); convert the mesh to keep only its corners"
                ),
                surface => return surface,
            }
        }
        Surface::new(mesh, simplices, settings, team)
    }

    /// A warning if `made` resolves a wall far beyond the accuracy of its reconstruction.
    pub fn uncertain_wall<const D: usize>(&self, surface: &Surface<D>, made: &Outcome<D>) -> Result<Option<String>> {
        match self.resources.geometry.is_some() || self.host_geometry::<D>().is_some() {
            true => Ok(None),
            false => surface.uncertainty_warning(&made.mesh, &made.metric, self.team()?.ranks),
        }
    }
}

impl Adapter {
    /// Takes the shape of the boundary from another mesh, for all later ones.
    ///
    /// A mesh with cells is the first mesh of a run, or a finer one. A mesh with only facets is a surface, or curves in
    /// 2D. It may cover only some of the boundaries, its tags need not be the mesh's, and a remesh moves the old
    /// boundary vertices on to it too.
    ///
    /// Without this, the first mesh that is adapted gives the shape, until the host sets a mesh with another boundary
    /// or changes the option `boundary` or `feature-angle`. `None` forgets either shape, so the present mesh gives it.
    pub fn set_geometry(&mut self, mesh: Option<Mesh>) -> Result<()> {
        self.give_geometry(mesh, 0.0)
    }

    /// `least_feature_angle` applies to a surface, in place of the option if that is smaller.
    pub(super) fn give_geometry(&mut self, mesh: Option<Mesh>, least_feature_angle: f64) -> Result<()> {
        if let Some(mesh) =
            mesh.as_ref().filter(|mesh| !(2..=3).contains(&mesh.dim) || ![0, mesh.dim].contains(&self.inputs.mesh.dim))
        {
            fail!(Input, "the geometry is {}D, but the mesh is {}D", mesh.dim, self.inputs.mesh.dim);
        }
        self.install_geometry(mesh.map(|mesh| GivenGeometry::new(mesh, least_feature_angle, &self.inputs)).transpose()?)
    }

    pub(super) fn install_geometry(&mut self, given: Option<GivenGeometry>) -> Result<()> {
        match &given {
            Some(GivenGeometry::Volume(mesh)) => {
                dispatch!(self, mesh.dim, stage => stage.geometry = Some(HeldGeometry::given(&self.inputs, mesh)?));
                // That of a section is made from it when it is needed.
                self.stage_2d.geometry.take_if(|_| mesh.dim == 3);
            }
            _ => (self.stage_2d.geometry, self.stage_3d.geometry) = (None, None),
        }
        self.inputs.resources.geometry = given;
        self.invalidate(super::Change::Geometry);
        self.mpi.iter_mut().for_each(super::MpiState::geometry_changed);
        Ok(())
    }
}
