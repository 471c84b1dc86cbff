//! One pass of the remesher, which is repeated with another metric until its count is met and no walls cross.

use std::borrow::Cow;

use super::audit::crossing_facets;
use super::metrics::{Metric, twins};
use super::{Inputs, memory};
use crate::comm::Team;
use crate::error::{ErrorKind, Result};
use crate::geometry::{Settings, Surface};
use crate::mesh::{FaceLimits, Kept, Mesh, Simplices};
use crate::metric::{self, Constraints, Prediction};
use crate::remesh::{self, Attempt, Count, Frozen, Job, Outcome};
use crate::tensor::Sym;
use crate::tensor::vector::{dot, sub};

/// The most runs of the remesher to meet a count. Each but the last stops as soon as it is clear that it misses.
const MOST_ATTEMPTS: usize = 4;

/// The count that a metric gives goes with a power of the predicted one. This is the range of that power, and the first
/// guess at it: that of a thin layer on a curved wall, where the edges along the wall go with the root of its height.
const COUNT_POWERS: [f64; 2] = [0.4, 1.2];
const FIRST_COUNT_POWER: f64 = 0.8;

/// Below this power the search ends at the aim before. The excess then comes from the boundary's curvature or a frozen part, and making
/// up for it would leave the flow unresolved.
const LEAST_COUNT_POWER: f64 = 0.2;

/// Facets that cross are made so many times shorter, which divides their sag by its square.
const CROSSING_REFINEMENT: f64 = 2.0;

/// That is tried so many times, as long as it adds at most this share of the vertices.
const CROSSING_ATTEMPTS: usize = 2;
const CROSSING_BUDGET: f64 = 0.25;

/// What one run of the remesher starts from: the host's mesh, or one that has been made of it.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a, const D: usize> {
    pub mesh: &'a Mesh,
    pub simplices: &'a Simplices<D>,
    pub metric: &'a Metric<D>,
    pub surface: &'a Surface<D>,
    pub settings: &'a Settings,
    pub frozen: &'a Frozen,
    pub kept: &'a Kept,
    pub face_limits: FaceLimits,
    /// The metric, scaled within its limits so that it predicts another count.
    pub rescaled: &'a dyn Fn(Count) -> Result<Vec<Sym<D>>>,
}

/// The secant method for the count that a metric must predict, so that the mesh gets the one that is wanted. Counts are
/// held as logarithms of their ratio to the wanted one.
#[derive(Default)]
struct AimSearch {
    aim: f64,
    /// The aim before, and its result.
    last: Option<[f64; 2]>,
    /// The count hardly answers to the aim.
    is_stuck: bool,
}

impl AimSearch {
    /// The multiple of the wanted count to aim at, after the last aim has given `ratio` times the wanted count.
    fn next(&mut self, ratio: f64) -> f64 {
        let result = ratio.ln();
        let power = self.last.map_or(FIRST_COUNT_POWER, |[aim, old]| (result - old) / (self.aim - aim));
        self.is_stuck = power < LEAST_COUNT_POWER;
        self.aim = match self.last.replace([self.aim, result]) {
            Some([before, _]) if self.is_stuck => before,
            _ => self.aim - result / power.clamp(COUNT_POWERS[0], COUNT_POWERS[1]),
        };
        self.aim.exp()
    }
}

/// Limits at the old vertices round the new facets that cross, which shorten those facets' edges. Ranks see too little of
/// each other's walls for this, so on a distributed mesh there are none. If no facets cross, `made` records
/// that, and the audit does not search again.
fn limits_at_crossings<const D: usize>(pass: &Pass<D>, made: &mut Outcome<D>, team: Team) -> Vec<(u32, Sym<D>)> {
    if team.ranks.size() > 1 || pass.surface.is_all_flat() {
        return Vec::new();
    }
    let (points, mut limits) = (made.mesh.coordinates.as_chunks::<D>().0, Vec::new());
    for facet in crossing_facets::<D>(&made.mesh, team) {
        for corner in 0..D {
            let edge = sub(points[facet[(corner + 1) % D] as usize], points[facet[corner] as usize]);
            let limit = Sym::outer(edge) * (CROSSING_REFINEMENT / dot(edge, edge)).powi(2);
            let around = &pass.simplices.cells[made.starts[facet[corner] as usize] as usize][..=D];
            limits.extend(around.iter().map(|&vertex| (vertex, limit)));
        }
    }
    made.has_no_crossing = limits.is_empty();
    limits
}

impl Inputs {
    /// Fails if there is no room for a new mesh of so many vertices.
    pub(crate) fn admit_mesh<const D: usize>(&self, vertices: f64) -> Result<()> {
        memory::admit(D, vertices, self.values_per_vertex(), self.options.memory_limit)
    }

    /// Runs the remesher. Returns the new mesh, and what was predicted of it.
    ///
    /// The remesher starts again with another metric in two cases. Where the mesh cannot follow the metric, the
    /// predicted count is wrong, and the metric is scaled. And where two new walls cross, it is refined.
    pub(crate) fn remesh_pass<const D: usize>(&self, pass: &Pass<D>) -> Result<(Outcome<D>, Prediction)> {
        let (mut tensors, mut search) = (Cow::from(&pass.metric.tensors), AimSearch::default());
        let (mut attempt, prediction) = self.attempt(pass, &tensors, true)?;
        let (mut attempts, mut may_miss) = (1, true);
        loop {
            match attempt {
                Attempt::Made(outcome) => {
                    return Ok((self.without_crossings(pass, tensors, outcome, may_miss)?, prediction));
                }
                Attempt::Missed { wanted, ratio } => {
                    tensors = (pass.rescaled)(wanted.times(search.next(ratio)))?.into()
                }
            }
            attempts += 1;
            may_miss = attempts < MOST_ATTEMPTS && !search.is_stuck;
            attempt = self.attempt(pass, &tensors, may_miss)?.0;
        }
    }

    /// The `first` outcome of some `tensors`, unless its walls cross and a little refinement there keeps them apart.
    fn without_crossings<const D: usize>(
        &self,
        pass: &Pass<D>,
        mut tensors: Cow<[Sym<D>]>,
        mut first: Outcome<D>,
        may_miss: bool,
    ) -> Result<Outcome<D>> {
        let team = self.team()?;
        let mut limits = limits_at_crossings(pass, &mut first, team);
        if limits.is_empty() {
            return Ok(first);
        }
        let vertices = |tensors: &[Sym<D>]| metric::predict(pass.simplices, pass.kept, tensors, team).vertices;
        let most_vertices = vertices(&tensors) + CROSSING_BUDGET * first.mesh.vertex_count() as f64;
        for _ in 0..CROSSING_ATTEMPTS {
            for (vertex, limit) in limits {
                tensors.to_mut()[vertex as usize] = tensors[vertex as usize].intersect(&limit);
            }
            if vertices(&tensors) > most_vertices {
                break;
            }
            let mut outcome = match self.attempt(pass, &tensors, may_miss) {
                Ok((Attempt::Made(outcome), _)) => outcome,
                Err(error) if error.kind() != ErrorKind::Limit => return Err(error),
                _ => break,
            };
            limits = limits_at_crossings(pass, &mut outcome, team);
            if limits.is_empty() {
                return Ok(outcome);
            }
        }
        Ok(first)
    }

    fn attempt<const D: usize>(
        &self,
        pass: &Pass<D>,
        tensors: &[Sym<D>],
        may_miss: bool,
    ) -> Result<(Attempt<Outcome<D>>, Prediction)> {
        let Pass { mesh, simplices, metric, surface, settings, frozen, kept, face_limits, .. } = *pass;
        let (options, team, walls) = (&self.options, self.team()?, self.walls(simplices)?);
        let (frozen_sizes, periodic) = (self.frozen_sizes(mesh, simplices, kept)?, self.periodic(mesh, simplices)?);
        let fixed = Constraints { kept, frozen: frozen_sizes.as_ref(), twins: &twins(&periodic), ..Default::default() };
        let unstretched =
            face_limits.max_aspect(D).map(|_| team.map(tensors.len(), |vertex| face_limits.impose(&tensors[vertex])));
        let tensors = unstretched.as_deref().unwrap_or(tensors);
        let feasible = metric::feasible(simplices, tensors, &options.metric, &fixed, team)?;
        let tensors = feasible.as_deref().unwrap_or(tensors);
        let prediction = metric::predict(simplices, kept, tensors, team);
        let job = Job {
            mesh,
            simplices,
            metric: tensors,
            surface,
            settings,
            // The cells with the least error are far from orthogonal.
            guide: if face_limits.are_set() { &[] } else { &metric.guide },
            face_limits,
            count: metric.count(),
            may_miss,
            expected: prediction.vertices,
            admit: &|vertices| self.admit_mesh::<D>(vertices),
            frozen,
            kept,
            walls: options.sharp_corners.then_some(&walls),
            interior_vertex: options.interior_vertex,
            periodic: &periodic,
            host_geometry: self.host_geometry(),
        };
        Ok((remesh::remesh(&job, team)?, prediction))
    }
}
