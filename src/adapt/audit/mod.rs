//! The audit of each new mesh: a warning, with the place and the remedy, for whatever a solver should not meet unaware.
//!
//! | File | Finds |
//! |---|---|
//! | [`cells`] | crushed cells; sizes that near the round-off; a metric that was not met |
//! | [`shape`] | a changed volume or wall area, and a lost wall layer, from a [`survey`] of the old mesh and the new |
//! | [`counts`] | a missed count; a loop that is running away |
//! | [`crossing`] | walls that cross |
//! | [`faces`] | faces beyond the limits on non-orthogonality and skewness |
//! | [`inspection`] | coincident vertices; and the figures that describe a given mesh |
//!
//! All thresholds are in [`limits`]. On a distributed mesh every step is collective, and all ranks get the same words.

mod cells;
mod counts;
mod crossing;
mod faces;
mod inspection;
mod limits;
mod shape;
mod survey;

pub(crate) use counts::History;
pub(crate) use crossing::crossing_facets;
pub(crate) use inspection::Topology;

use super::{Inputs, Stage};
use crate::comm::Ranks;
use crate::error::Result;
use crate::mesh::{FaceQuality, Mesh};
use crate::remesh::Outcome;
use crate::tensor::Point;
use crossing::CrossingWalls;
use survey::Survey;

/// An audit that has seen the old mesh, and can do without it from now on.
pub(crate) struct Audit {
    before: Survey,
    has_no_crossing: bool,
    findings: Findings,
}

/// What an audit has found.
pub(crate) struct Findings {
    pub warnings: Vec<String>,
    /// The number of vertices of the old mesh.
    old_vertices: usize,
    /// The smallest size of the metric, over the size of the domain; and where that is.
    finest: Extreme,
    /// It is measured only if it is limited.
    pub face_quality: Option<FaceQuality>,
}

impl Audit {
    /// Audits the cells that the remesher has `made` of the mesh in `inputs`.
    pub fn begin<const D: usize>(inputs: &Inputs, stage: &Stage<D>, made: &Outcome<D>) -> Result<Self> {
        let (simplices, team) = (&stage.cache.simplices, inputs.team()?);
        let before = Survey::of_checked(&inputs.mesh, simplices, team)?;
        let finest = cells::finest_size(made, before.domain_size::<D>(), team)?;
        let warnings = [
            inspection::unjoined_blocks(inputs, simplices),
            cells::poor_fit(inputs, simplices, made)?,
            cells::coarse_frozen_cells(inputs, simplices, made)?,
            cells::near_round_off(&finest),
        ];
        let warnings = warnings.into_iter().flatten().collect();
        Ok(Self {
            before,
            has_no_crossing: made.has_no_crossing,
            findings: Findings { warnings, old_vertices: inputs.counts().vertices, finest, face_quality: None },
        })
    }

    /// Compares the `new` mesh with the old. On a distributed mesh, each rank must have the facets of its own cells.
    pub fn finish<const D: usize>(mut self, inputs: &Inputs, new: &Mesh) -> Result<Findings> {
        let team = inputs.team()?;
        let after = self.before.of_successor::<D>(new, team)?;
        self.findings.warnings.extend(shape::changes::<D>(inputs, &self.before, &after));
        if !self.has_no_crossing {
            self.findings.warnings.extend(CrossingWalls::of_new::<D>(new, team)?.warning);
        }
        if let Some((quality, warnings)) = faces::against_limits::<D>(inputs, new)? {
            self.findings.face_quality = Some(quality);
            self.findings.warnings.extend(warnings);
        }
        Ok(self.findings)
    }
}

/// The least value of something over the whole mesh.
#[derive(Clone)]
struct Extreme {
    value: f64,
    /// Where it is, in words.
    place: String,
}

impl Extreme {
    /// The least of each rank's `value`. Only the rank that has it is asked for the `place`.
    fn least(value: f64, place: &dyn Fn() -> String, ranks: Ranks) -> Result<Self> {
        let least = -ranks.max(-value);
        let holder = ranks.first(value == least).unwrap_or(0);
        Ok(Self { value: least, place: ranks.broadcast(holder, place)? })
    }
}

/// A point as messages give it.
fn coordinates<const D: usize>(point: Point<D>) -> String {
    let short = |x: f64| {
        let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
        if x == 0.0 || (1e-4..1e6).contains(&x.abs()) { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
    };
    format!("({})", point.map(short).join(", "))
}

/// A boundary as messages give it.
fn boundary_name(mesh: &Mesh, tag: i32) -> String {
    match mesh.boundary_names.get(&tag) {
        Some(name) => format!("the boundary \"{name}\""),
        None if tag == 0 => "the untagged boundary".into(),
        None => format!("boundary {tag}"),
    }
}
