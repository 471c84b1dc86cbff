//! The memory that each kind of work needs, from the benchmarks.

use super::{Adapter, Inputs, Stage};
use crate::comm::{Demand, forecast};
use crate::error::{Error, Result, fail};
use crate::mesh::Mesh;

/// A number for each vertex of a mesh, such as the bytes that some work takes.
#[derive(Clone, Copy)]
pub(crate) struct PerVertex {
    pub in_2d: f64,
    pub in_3d: f64,
}

impl PerVertex {
    fn in_dimension(self, dim: usize) -> f64 {
        if dim == 3 { self.in_3d } else { self.in_2d }
    }

    /// This, and `count` times `each`.
    pub fn plus(self, count: f64, each: Self) -> Self {
        Self { in_2d: self.in_2d + count * each.in_2d, in_3d: self.in_3d + count * each.in_3d }
    }
}

// Bytes for each vertex of the present mesh, the mesh itself included.
pub(super) const CHECK: PerVertex = PerVertex { in_2d: 150.0, in_3d: 500.0 };
pub(super) const ESTIMATE: PerVertex = PerVertex { in_2d: 400.0, in_3d: 800.0 };
pub(super) const FLOW: PerVertex = PerVertex { in_2d: 5e3, in_3d: 1.5e4 };
pub(super) const QUADRATIC_FLOW: PerVertex = PerVertex { in_2d: 1.4e4, in_3d: 1.3e5 };
#[cfg(feature = "solver")]
pub(super) const DUAL: PerVertex = PerVertex { in_2d: 3e3, in_3d: 8e3 };
pub(super) const TRANSFER: PerVertex = PerVertex { in_2d: 300.0, in_3d: 800.0 };

/// What each component after the first adds to an estimate: its values twice, its gradient, its Hessian, and their copies.
pub(super) const EACH_COMPONENT: PerVertex = PerVertex { in_2d: 60.0, in_3d: 100.0 };

/// What the derivatives of one unknown's flux and adjoint add to an estimate.
pub(super) const EACH_FLUX: PerVertex = PerVertex { in_2d: 150.0, in_3d: 320.0 };

/// Bytes for each vertex of a new mesh, at the remesher's peak, without the fields.
const NEW_MESH: PerVertex = PerVertex { in_2d: 400.0, in_3d: 1200.0 };

/// The most vertices of a new mesh in 2D and in 3D. The corners of all its cells, of which there are about 6 and 27 for
/// each vertex, are counted in 32 bits.
const MOST_VERTICES_2D: f64 = 6e8;
const MOST_VERTICES_3D: f64 = 1.4e8;

/// Fails if a mesh of so many vertices, with `values` field values at each, cannot be made within `limit` GiB.
pub(crate) fn admit(dim: usize, vertices: f64, values: f64, limit: Option<f64>) -> Result<()> {
    let most = if dim == 2 { MOST_VERTICES_2D } else { MOST_VERTICES_3D };
    let bytes_each = NEW_MESH.in_dimension(dim) + values * size_of::<f64>() as f64;
    let count = if vertices < 1e15 { format!("{vertices:.0}") } else { format!("{vertices:.1e}") };
    let advice = "ask for fewer, or raise hmin";
    if vertices > most || vertices.is_nan() {
        fail!(Limit, "the metric asks for about {count} vertices, and the limit in {dim}D is {most:.0}; {advice}");
    }
    let work = format_args!("the metric asks for about {count} vertices, which");
    forecast(work, vertices * bytes_each, limit).map_err(|error| Error::new(error.kind(), format!("{error}; {advice}")))
}

impl Inputs {
    /// Fails if `work` on this mesh, which takes so many `bytes` a vertex, would not fit.
    pub(crate) fn admit(&self, work: &str, bytes: PerVertex) -> Result<()> {
        let count = self.mesh.vertex_count();
        let bytes = count as f64 * bytes.in_dimension(self.mesh.dim);
        forecast(format_args!("{work} on {count} vertices"), bytes, self.options.memory_limit)
    }
}

/// It takes each element for a simplex with a tag, since counting the corners of mixed shapes would make every call slow.
fn mesh_bytes(mesh: &Mesh) -> usize {
    size_of_val(&*mesh.coordinates) + (mesh.cells.len() + mesh.facets.len()) * (mesh.dim.min(3) + 2) * size_of::<u32>()
}

impl<const D: usize> Stage<D> {
    fn bytes(&self) -> usize {
        let (simplices, metrics) = (&self.cache.simplices, &self.metrics);
        let models = metrics.steps.iter().chain(&metrics.assessed).flat_map(|model| [&model.tensors, &model.absolute]);
        let tensors = metrics.metric.iter().flat_map(|metric| [&metric.tensors, &metric.guide]).chain(models);
        size_of_val(&*simplices.points)
            + size_of_val(&*simplices.cells)
            + size_of_val(&*simplices.neighbours)
            + tensors.chain([&metrics.intersection]).map(|list| size_of_val(&**list)).sum::<usize>()
    }
}

impl Adapter {
    /// What a call on this adapter starts with: its limit, and the size of its large arrays.
    pub(crate) fn demand(&self) -> Demand {
        let Inputs { mesh, fields, options, .. } = &self.inputs;
        let values: usize = fields.iter().map(|field| size_of_val(&*field.values)).sum();
        Demand {
            limit: options.memory_limit,
            held: mesh_bytes(mesh) + values + self.stage_2d.bytes() + self.stage_3d.bytes(),
        }
    }
}
