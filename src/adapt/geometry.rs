//! The shape of the boundary, kept from cycle to cycle so that it does not drift.

use super::outline::Outline;
use super::{Adapter, Host, Stage, dispatch};
use crate::error::{Result, fail};
use crate::mesh::surface::{Bulges, Settings, Surface};
use crate::mesh::{Mesh, Simplices};

pub(super) struct Geometry<const D: usize> {
    surface: Surface<D>,
    settings: Settings,
    /// The boundary that the last remesh made on the surface.
    outline: Option<Outline>,
    /// The host has changed the mesh since it was last known to lie on the surface.
    in_doubt: bool,
}

impl<const D: usize> Geometry<D> {
    fn new(host: &Host, mesh: &Mesh, simplices: &Simplices<D>) -> Result<Self> {
        let settings = host.options.surface;
        let surface = Surface::new(mesh, simplices, &settings, host.team()?)?;
        Ok(Self { surface, settings, outline: None, in_doubt: false })
    }

    fn given(host: &Host, mesh: &Mesh) -> Result<Self> {
        let build = || Self::new(host, mesh, &Simplices::new(mesh, host.team()?)?);
        build().map_err(|error| error.within("the geometry"))
    }

    /// The geometry for the host's mesh, unless the one that is `held` still serves. The caller keeps it on success.
    pub fn renew(held: Option<&Self>, host: &Host, simplices: &Simplices<D>) -> Result<Renewal<D>> {
        let (mesh, settings) = (&host.mesh, &host.options.surface);
        let held = held.filter(|held| Settings { distance: settings.distance, ..held.settings } == *settings);
        let fits = |held: &Self| {
            let same =
                |old: &Outline| old.matches(&Outline::listed(mesh)) || old.matches(&Outline::found(mesh, simplices));
            !held.in_doubt || held.outline.as_ref().is_some_and(same)
        };
        Ok(Renewal(match &host.geometry {
            Some(given) if given.dim != D => fail!(Input, "the geometry is {}D, but the mesh is {D}D", given.dim),
            Some(_) if held.is_some() => None,
            Some(given) => Some(Self::given(host, given)?),
            None if held.is_some_and(fits) => None,
            None => {
                if held.is_some_and(|held| held.outline.is_some()) {
                    host.tell(format_args!("geometry: taken afresh, as the boundary is not that of the last remesh"));
                }
                Some(Self::new(host, mesh, simplices)?)
            }
        }))
    }

    pub fn mesh_changed(&mut self) {
        self.in_doubt = true;
    }

    pub fn remeshed(&mut self, mesh: &Mesh) {
        self.outline = Some(Outline::listed(mesh));
    }
}

/// A geometry that is to replace the one that is held, if that no longer serves.
pub(super) struct Renewal<const D: usize>(Option<Geometry<D>>);

impl<const D: usize> Renewal<D> {
    pub fn surface<'a>(&'a self, held: Option<&'a Geometry<D>>) -> &'a Surface<D> {
        &self.0.as_ref().or(held).expect("a geometry is made unless one is held").surface
    }

    pub fn commit(self, held: &mut Option<Geometry<D>>) -> &mut Geometry<D> {
        let geometry = self.0.or(held.take()).expect("a geometry is made unless one is held");
        let geometry = held.insert(geometry);
        geometry.in_doubt = false;
        geometry
    }
}

impl<const D: usize> Stage<D> {
    /// How far the boundary is from the mesh's edges: `surface`, as the host's projection moves it.
    pub fn bulges(&self, host: &Host, surface: &Surface<D>) -> Result<Bulges<D>> {
        let projection = host.projection.as_deref().map(|projection| projection as _);
        Ok(surface.bulges(&self.simplices, &surface.attach(&host.mesh, &self.simplices, host.team()?)?, projection))
    }
}

impl Adapter {
    /// Takes the shape of the boundary from another mesh, for all later ones: the first mesh of a run, or a finer one.
    ///
    /// Without this, the first mesh that is adapted gives the shape, until the host sets a mesh with another boundary
    /// or changes the option `boundary` or `feature-angle`. `None` forgets either shape, so the present mesh gives it.
    pub fn set_geometry(&mut self, mesh: Option<Mesh>) -> Result<()> {
        match &mesh {
            None => (self.plane.geometry, self.space.geometry) = (None, None),
            Some(mesh) if !(2..=3).contains(&mesh.dim) || ![0, mesh.dim].contains(&self.host.mesh.dim) => {
                fail!(Input, "the geometry is {}D, but the mesh is {}D", mesh.dim, self.host.mesh.dim)
            }
            Some(mesh) => dispatch!(self, mesh.dim, stage => stage.geometry = Some(Geometry::given(&self.host, mesh)?)),
        }
        self.host.geometry = mesh;
        Ok(())
    }
}
