//! The remesher's interface, until src/remesh is on main. Then this file goes.
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::surface::{self, Periodic, Surface};
use crate::mesh::{Mesh, Simplices};
use crate::tensor::Sym;
type Projection<'a> = &'a (dyn Fn(i32, &mut [f64]) + Sync);
/// A number of vertices or cells to steer to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Count {
    Vertices(usize),
    Cells(usize),
}

/// What must stay as it is, in the host's numbering, besides what the mesh itself lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frozen {
    pub vertices: Vec<u32>,
    pub facets: Vec<u32>,
    pub cells: Vec<u32>,
}

pub(crate) struct Job<'a, const D: usize> {
    pub mesh: &'a Mesh,
    pub simplices: &'a Simplices<D>,
    pub metric: &'a [Sym<D>],
    pub surface: &'a Surface<D>,
    pub settings: &'a surface::Settings,
    /// The signed tensors of the error model that the metric came from, the same number at each vertex; or none.
    pub guide: &'a [Sym<D>],
    pub count: Option<Count>,
    pub frozen: &'a Frozen,
    /// Whether a hybrid mesh's layers are cut into simplices too. A mesh with no simplex always is.
    pub split: bool,
    pub periodic: &'a [Periodic<D>],
    /// It is called on the calling thread only, so with it the chunks are edited one after another.
    pub projection: Option<Projection<'a>>,
}

pub(crate) struct Outcome<const D: usize> {
    pub mesh: Mesh,
    pub metric: Vec<Sym<D>>,
    /// For each new vertex, the input simplex that holds it or is next to it.
    pub starts: Vec<u32>,
    /// The new number of each input vertex that is still in its place, and of each kept cell; else `NONE`.
    pub vertex_map: Vec<u32>,
    pub cell_map: Vec<u32>,
    /// Whether cells of other shapes were cut into simplices.
    pub was_split: bool,
    pub fit: Fit,
}

/// Adapts a mesh to a metric. Where the metric cannot be met, the result is the best valid mesh that was found.
pub(crate) fn remesh<const D: usize>(_: &Job<D>, _: Team) -> Result<Outcome<D>> {
    fail!(Failed, "the remesher is not built yet");
}
pub(crate) fn fit<const D: usize>(_: &Simplices<D>, _: &[Sym<D>], _: Team) -> Fit {
    Fit::default()
}
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Fit {
    /// The share of edges whose length is between `1 / sqrt(2)` and `sqrt(2)`.
    pub unit_edges: f64,
    pub shortest: f64,
    pub longest: f64,
    /// Mean ratio, in the metric of the cell's vertex that asks for the smallest volume.
    pub worst_quality: f64,
    pub mean_quality: f64,
}
pub(crate) trait Find<const D: usize> {
    fn find(_: &Mesh, _: &Simplices<D>, _: [i32; 2]) -> Result<Periodic<D>> {
        fail!(Failed, "not built yet")
    }
}
impl<const D: usize> Find<D> for Periodic<D> {}
