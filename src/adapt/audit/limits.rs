//! The thresholds of the audit. Each lies between what good results reach and what harms a solver, so that a warning
//! is always worth reading. docs/guides/warnings.md states them for users.

/// A cell whose mean ratio in the metric is below this is crushed. The worst cell of a good mesh has ten times more.
pub const CRUSHED_QUALITY: f64 = 0.02;

/// With a smaller share of unit edges, the mesh does not meet its metric. Good meshes have over 0.9.
pub const UNIT_EDGE_SHARE: f64 = 0.8;

/// A size below this share of the domain's leaves the cell five digits of its coordinates. The thinnest wall cells of
/// a turbulent flow with a distant far field are a hundred times larger.
pub const ROUND_OFF_SIZE: f64 = 1e-11;

/// The share by which a count may miss the one asked for. A small count `n` is allowed `1 / √n` more, as its boundary
/// takes whole numbers of edges, but no count more than [`LARGEST_COUNT_MISS`].
pub const COUNT_MISS: f64 = 0.02;
pub const LARGEST_COUNT_MISS: f64 = 0.05;

/// A frozen cell is too coarse if an edge is longer than this in the metric. One that is only too thin does no harm.
pub const LONG_FROZEN_EDGE: f64 = 2.0;

/// Where no count was asked for, the mesh may have this many times the vertices that the metric predicts, or this many
/// more. A curved boundary under a coarse metric rightly adds some.
pub const EXCESS_FACTOR: f64 = 2.0;
pub const EXCESS_VERTICES: f64 = 2000.0;

/// The share of its area, or of the volume that it encloses, that a boundary may lose. Facets that turn by the
/// default 15 degrees cost a sphere 2% of its volume.
pub const SHAPE_LOSS: f64 = 0.05;

/// The share that a boundary or a region may gain. Refining the coarsest sphere that has no ridges adds 20% to its
/// volume, and that is a better shape, not a worse one.
pub const SHAPE_GAIN: f64 = 0.3;

/// A boundary is closed if its mean normal is shorter than this. A wing that ends on a symmetry plane then counts.
pub const CLOSED_MEAN_NORMAL: f64 = 0.1;

/// The volume under an open boundary of area `A` may change by this times `A^(D / (D - 1))`, however small it was. One
/// edge that takes the place of an arc of 15 degrees cuts off 0.022 times the square of its length.
pub const OPEN_VOLUME_CHANGE: f64 = 0.025;

/// A mesh from CAD may have a tag for each of hundreds of faces, so only so many warnings of one kind are given.
pub const MOST_OF_A_KIND: usize = 3;

/// A boundary has a wall layer if the mean aspect ratio of the cells on it is above this.
pub const LAYER_ASPECT_RATIO: f64 = 20.0;

/// The layer is lost if those cells become this many times thicker, which takes a y+ of 1 out of the viscous sublayer,
pub const LAYER_THICKENING: f64 = 10.0;

/// and their aspect ratio falls by this factor, which it does not when the whole mesh is coarsened alike.
pub const LAYER_FLATTENING: f64 = 4.0;

/// A loop for a tolerance is running away if its vertices have grown by [`RUNAWAY_GROWTH`] in each of so many cycles,
/// while the estimate kept [`RUNAWAY_ESTIMATE`] of its value. A sound loop finds its count in two or three.
pub const GROWING_CYCLES: usize = 3;
pub const RUNAWAY_GROWTH: f64 = 1.3;
pub const RUNAWAY_ESTIMATE: f64 = 0.7;

/// Any loop is running away if its smallest size has fallen by [`RUNAWAY_SHRINKING`] in each of so many cycles at the
/// same requested size, and is below [`RUNAWAY_SIZE`] of the domain's. A thin layer is found in the same way, but
/// the sizes then settle.
pub const SHRINKING_CYCLES: usize = 5;
pub const RUNAWAY_SHRINKING: f64 = 1.5;
pub const RUNAWAY_SIZE: f64 = 1e-8;
