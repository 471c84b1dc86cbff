//! The remesher: splits, collapses, swaps and smoothing in a metric, for triangles and tetrahedra alike.
//!
//! | To find | Look in |
//! |---|---|
//! | a threshold, such as the length at which an edge is split | [`params`] |
//! | the order of the passes | [`schedule`] |
//! | split, collapse, swap, smoothing, the advancing front | [`operators`] |
//! | the cavity operator that they all use | [`cavity`] |
//! | what swaps and smoothing minimise | [`energy`], [`error_energy`] |
//! | the vector kernels of smoothing | [`star`] |
//! | projection on to the boundary | [`boundary`] |
//! | interpolation of the metric | [`background`] |
//! | threads, and migration between MPI ranks | [`parallel`] |
//!
//! [`load`] prepares the input. The mesh is then held in chunks. In each round of the schedule, every chunk is opened
//! in an [`editor`] and changed by itself, and then the seams between the chunks are moved. [`output`] joins the
//! chunks.

mod background;
mod boundary;
mod cavity;
mod editor;
mod elements;
mod energy;
mod error_energy;
mod load;
mod node;
mod operators;
mod output;
mod parallel;
mod params;
mod quality;
mod schedule;
mod star;
mod statistics;

pub(crate) use statistics::{Fit, Measure, fit, histogram};

use crate::comm::Team;
use crate::error::Result;
use crate::geometry::{self, Geometry, Periodic, Surface};
use crate::mesh::{FaceLimits, Kept, Mesh, Simplices};
use crate::tensor::Sym;

/// The number of vertices or cells that the new mesh should have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Count {
    Vertices(usize),
    Cells(usize),
}

impl Count {
    /// The same kind of count, multiplied by `factor`.
    pub fn times(self, factor: f64) -> Self {
        let scaled = |count: usize| ((count as f64 * factor).round() as usize).max(1);
        match self {
            Self::Vertices(count) => Self::Vertices(scaled(count)),
            Self::Cells(count) => Self::Cells(scaled(count)),
        }
    }
}

/// What must stay as it is, in the host's numbering, besides what the mesh itself lists.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frozen {
    pub vertices: Vec<u32>,
    pub facets: Vec<u32>,
    pub cells: Vec<u32>,
}

/// Everything that the remesher is given.
pub(crate) struct Job<'a, const D: usize> {
    pub mesh: &'a Mesh,
    pub simplices: &'a Simplices<D>,
    pub metric: &'a [Sym<D>],
    pub surface: &'a Surface<D>,
    pub settings: &'a geometry::Settings,
    /// The signed Hessians that the metric came from, the same number at each vertex. It may be empty.
    pub guide: &'a [Sym<D>],
    pub count: Option<Count>,
    /// Whether the remesher is to stop if the metric leads far from the `count`, so that it can be given another.
    pub may_miss: bool,
    /// The number of vertices that `metric` is predicted to give.
    pub expected: f64,
    /// Fails if there is not enough memory for a mesh of so many vertices.
    pub admit: &'a (dyn Fn(f64) -> Result<()> + Sync),
    pub frozen: &'a Frozen,
    pub kept: &'a Kept,
    /// The boundaries all of whose corners are sharp; `None` if no corner is to be treated as sharp.
    pub walls: Option<&'a [i32]>,
    /// Whether each cell must have a vertex that is on no boundary or interface.
    pub interior_vertex: bool,
    /// The metric must be within [`FaceLimits::max_aspect`].
    pub face_limits: FaceLimits,
    pub periodic: &'a [Periodic<D>],
    /// The host's own geometry. Unless it is safe on threads, the chunks are edited one after another.
    pub host_geometry: Option<&'a dyn Geometry<D>>,
}

/// The new mesh, and how it relates to the input.
pub(crate) struct Outcome<const D: usize> {
    /// On a distributed mesh, its global numbers are distinct but have gaps, and a facet or ridge at a seam may be on
    /// another rank than its cells.
    pub mesh: Mesh,
    pub metric: Vec<Sym<D>>,
    /// For each new vertex, the input simplex that holds it or is next to it.
    pub starts: Vec<u32>,
    /// The new number of each input vertex and cell that is still in its place; else `NONE`.
    pub vertex_map: Vec<u32>,
    pub cell_map: Vec<u32>,
    /// Whether cells of other shapes were cut into simplices.
    pub was_split: bool,
    pub fit: Fit,
    /// Whether the caller has found that no facets cross.
    pub has_no_crossing: bool,
}

/// What one run of the remesher gives.
pub(crate) enum Attempt<T> {
    Made(T),
    /// The metric gives `ratio` times the count that is `wanted`.
    Missed {
        wanted: Count,
        ratio: f64,
    },
}

/// Adapts a mesh to a metric. Where the metric cannot be met, the result is the best valid mesh that was found.
pub(crate) fn remesh<const D: usize>(job: &Job<D>, team: Team) -> Result<Attempt<Outcome<D>>> {
    let (input, context) = load::load(job, team)?;
    match schedule::run(&input, &context, team)? {
        Attempt::Made(chunks) => {
            let fit = statistics::of_chunks(&chunks, job.simplices, team)?;
            output::assemble(&input, context, chunks, fit, team).map(Attempt::Made)
        }
        Attempt::Missed { wanted, ratio } => Ok(Attempt::Missed { wanted, ratio }),
    }
}
