//! All that is derived from the host's inputs, grouped by how long it stays valid.
//!
//! | What | Lasts until |
//! |---|---|
//! | [`MeshCache`], the faces, and the section of a mesh of one layer | the mesh changes in any way |
//! | [`MetricState`] | the mesh is replaced; it survives an edit, such as moving the vertices |
//! | [`HeldGeometry`] | the host gives a mesh with another boundary |
//! | [`Summary`] | see its parts |
//!
//! Whatever changes an input calls [`Adapter::invalidate`], and every mesh that the library makes comes in through
//! [`Adapter::install_mesh`]. A getter may fill a cache, but no computation reads a cache that only a getter fills, so
//! the results do not depend on which getters were called.

use super::carrying::Carried;
use super::geometry::{HeldGeometry, Renewal};
use super::metrics::Metric;
use super::summary::Summary;
use super::{Adapter, Inputs};
use crate::comm::point_of_no_return;
use crate::error::{Result, fail};
use crate::estimate::ErrorModel;
use crate::linalg::Solver;
use crate::mesh::{Mesh, Simplices};
use crate::refine::Forest;
use crate::tensor::Sym;

/// The derived state whose type depends on the dimension. Its methods are the computations.
#[derive(Default)]
pub(crate) struct Stage<const D: usize> {
    pub cache: MeshCache<D>,
    pub metrics: MetricState<D>,
    pub geometry: Option<HeldGeometry<D>>,
}

/// What belongs to the mesh exactly as it is now.
#[derive(Default)]
pub(crate) struct MeshCache<const D: usize> {
    /// The mesh and its fields have passed the check. Until then `simplices` is empty.
    pub is_checked: bool,
    pub simplices: Simplices<D>,
    /// The refinement tree, if h-refinement made the mesh.
    pub forest: Forest,
    /// The matrix of the last solve, with its factors.
    pub factors: Option<Solver>,
}

impl<const D: usize> MeshCache<D> {
    pub fn checked(simplices: Simplices<D>) -> Self {
        Self { is_checked: true, simplices, ..Self::default() }
    }
}

/// The tensors at the vertices: the metric, and what later metrics are made from. On a distributed mesh this is the
/// state that travels between a rank's part and its view, and that all ranks must agree on.
#[derive(Default)]
pub(crate) struct MetricState<const D: usize> {
    pub metric: Option<Metric<D>>,
    /// The intersection of the metrics that the host gave to intersect with; or empty.
    pub intersection: Vec<Sym<D>>,
    /// The error of the time steps that have been accumulated.
    pub steps: Option<ErrorModel<D>>,
    /// The error that was last assessed. Unlike the others, it does not survive an edit of the mesh.
    pub assessed: Option<ErrorModel<D>>,
}

impl<const D: usize> MetricState<D> {
    /// Fails unless the tensors are for a mesh of `count` vertices.
    pub fn check_count(&self, count: usize) -> Result<()> {
        let held = [
            self.metric.as_ref().map(|metric| metric.tensors.len()),
            self.steps.as_ref().map(ErrorModel::vertex_count),
            Some(self.intersection.len()).filter(|&length| length > 0),
        ];
        if let Some(old) = held.into_iter().flatten().find(|&old| old != count) {
            fail!(Order, "the metric is for {old} vertices, but the mesh now has {count}: clear the metric");
        }
        Ok(())
    }
}

/// Who last changed the mesh.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum MeshOrigin {
    /// The host gave it whole.
    #[default]
    Given,
    /// The host changed it in place, so the fields and the metric may no longer fit it.
    Edited,
    /// The library made it, so it is known to be valid and to lie on the geometry.
    Generated,
}

/// A change of the inputs that outdates something.
#[derive(Clone, Copy)]
pub(crate) enum Change {
    Mesh(MeshOrigin),
    Metric,
    /// Which cells a remesh keeps: an option of the remesher, or the name of a tag that such an option may use.
    KeptCells,
    /// The true shape of the boundary, whose gap to the facets is part of a goal's error.
    Geometry,
    /// Something that the goals depend on: the equation, a goal, a field that they read, or how they are estimated.
    Problem,
}

/// A mesh that the library has made, with all that comes with it.
pub(crate) struct NewMesh<const D: usize> {
    pub mesh: Mesh,
    pub carried: Carried,
    pub cache: MeshCache<D>,
    pub metric: Option<Metric<D>>,
    /// The geometry that its boundary lies on. A distributed mesh keeps that in its MPI state instead.
    pub geometry: Option<Renewal<D>>,
}

/// Evaluates an expression for the stage of a dimension, which is by default the mesh's.
macro_rules! dispatch {
    ($adapter:ident, $stage:ident => $body:expr) => { dispatch!($adapter, $adapter.inputs.mesh.dim, $stage => $body) };
    ($adapter:ident, $dim:expr, $stage:ident => $body:expr) => {
        if $dim == 3 { let $stage = &mut $adapter.stage_3d; $body } else { let $stage = &mut $adapter.stage_2d; $body }
    };
}
pub(crate) use dispatch;

/// Gives code that is generic in the dimension the stage of that dimension.
pub(crate) trait Staged<const D: usize> {
    fn parts(&mut self) -> (&mut Inputs, &mut Stage<D>, &mut Summary);
}

impl Staged<2> for Adapter {
    fn parts(&mut self) -> (&mut Inputs, &mut Stage<2>, &mut Summary) {
        (&mut self.inputs, &mut self.stage_2d, &mut self.summary)
    }
}

impl Staged<3> for Adapter {
    fn parts(&mut self) -> (&mut Inputs, &mut Stage<3>, &mut Summary) {
        (&mut self.inputs, &mut self.stage_3d, &mut self.summary)
    }
}

impl Adapter {
    /// Drops all that `change` outdates. From here on, a shortage of memory does not stop the call.
    pub(crate) fn invalidate(&mut self, change: Change) {
        point_of_no_return();
        self.summary.invalidate(change);
        if let Change::Mesh(origin) = change {
            self.origin = origin;
            self.convergence.is_current = false;
            self.inputs.goals.iter_mut().for_each(|(_, goal)| goal.host_value = None);
            self.inputs.unjoin();
            (self.inputs.totals, self.faces, self.section) = (None, None, None);
            match origin {
                MeshOrigin::Given => self.unsteady.steps = Default::default(),
                MeshOrigin::Generated => self.unsteady.forget_steps(),
                MeshOrigin::Edited => {}
            }
            self.stage_2d.mesh_changed(origin);
            self.stage_3d.mesh_changed(origin);
            self.mpi.iter_mut().for_each(|mpi| mpi.mesh_changed(origin));
        }
    }

    /// Replaces the mesh by one that the library has made of it. This cannot fail, so it is the last step of a call.
    pub(crate) fn install_mesh<const D: usize>(&mut self, new: NewMesh<D>)
    where
        Self: Staged<D>,
    {
        self.invalidate(Change::Mesh(MeshOrigin::Generated));
        let (inputs, stage, summary) = self.parts();
        match new.geometry {
            Some(renewal) => renewal.commit(&mut stage.geometry).remeshed(&new.mesh),
            None => stage.geometry = None,
        }
        stage.cache = new.cache;
        stage.metrics.metric = new.metric;
        inputs.mesh = Mesh { annotations: std::mem::take(&mut inputs.mesh.annotations), ..new.mesh };
        (inputs.fields, summary.integral_changes) = (new.carried.fields, new.carried.changes);
    }
}

impl<const D: usize> Stage<D> {
    fn mesh_changed(&mut self, origin: MeshOrigin) {
        self.cache = MeshCache::default();
        match origin {
            MeshOrigin::Edited => self.metrics.assessed = None,
            MeshOrigin::Given | MeshOrigin::Generated => self.metrics = MetricState::default(),
        }
        if origin != MeshOrigin::Generated {
            self.geometry.iter_mut().for_each(HeldGeometry::mesh_changed);
        }
    }
}
