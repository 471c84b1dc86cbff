//! Imposing the settings and constraints on a metric.

use std::array::from_fn;

use super::bounds::Bounds;
use super::count;
use super::gradation::{Grader, is_as_fine};
use super::max_change::{limit_change, present_sizes};
use super::params::{DEFAULT_GRADATION, EQUALISING_PASSES, NOTABLE_REFINEMENT};
use super::settings::{Constraints, Settings, require_positive};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Adjacency, Simplices};
use crate::tensor::Sym;

/// All that a metric on one mesh must respect.
pub(super) struct Limits<'a, const D: usize> {
    pub mesh: &'a Simplices<D>,
    pub neighbours: Adjacency,
    /// Each vertex's share of the domain.
    pub volumes: Vec<f64>,
    pub bounds: Bounds,
    settings: &'a Settings,
    pub constraints: &'a Constraints<'a, D>,
    /// The least eigenvalue that the sizes by tag allow at each vertex; or empty.
    by_tag: Vec<f64>,
    /// The inverse of the present mesh's own metric at each vertex, if the change is limited; or empty.
    present: Vec<Sym<D>>,
}

impl<'a, const D: usize> Limits<'a, D> {
    pub fn new(
        mesh: &'a Simplices<D>,
        settings: &'a Settings,
        constraints: &'a Constraints<'a, D>,
        team: Team,
    ) -> Result<Self> {
        settings.check()?;
        let (given, count) = (constraints.metric.len(), mesh.points.len());
        if given != 0 && given != count {
            fail!(Input, "the metric to intersect has {given} vertices, but the mesh has {count}");
        }
        let by_tag = eigenvalues_by_tag(mesh, constraints, team)?;
        let (neighbours, volumes) = team.join(|| super::neighbours(mesh, team), || count::vertex_volumes(mesh, team));
        let bounds = Bounds::new(&mesh.points, &volumes, settings, team);
        let present = if settings.change_limits().is_some() { present_sizes(mesh, team) } else { Vec::new() };
        Ok(Self { mesh, neighbours, volumes, bounds, settings, constraints, by_tag, present })
    }

    pub fn is_graded(&self) -> bool {
        self.settings.gradation.is_some()
    }

    /// Imposes everything on a metric that is within the bounds, except that it does not yet [`Self::give_way`].
    pub fn impose(&self, mut metric: Vec<Sym<D>>, team: Team) -> Vec<Sym<D>> {
        let Constraints { metric: given, limits, .. } = self.constraints;
        if self.by_tag.len() + self.present.len() + given.len() + limits.len() > 0 {
            self.constrain(&mut metric, 1.0, team);
        }
        self.constraints.frozen.inspect(|frozen| frozen.refine(self, &mut metric));
        self.equalise(&mut metric, team);
        if let Some(growth) = self.settings.gradation {
            let grader = self.grader(growth);
            grader.grade_all(&mut metric, team);
            // Gradation may bring finer sizes to corners and twins, which then spread in their turn.
            for _ in 0..EQUALISING_PASSES {
                let changed = self.equalise(&mut metric, team);
                grader.grade_from(&mut metric, changed, team);
            }
            if !self.present.is_empty() {
                self.constrain(&mut metric, 1.0, team);
            }
            self.equalise(&mut metric, team);
        }
        self.resolve_walls(&mut metric, team);
        metric
    }

    /// Coarsens the metric next to long edges that may not change. This comes last, since it overrules all else.
    pub fn give_way(&self, metric: &mut [Sym<D>], team: Team) {
        self.constraints.frozen.inspect(|frozen| frozen.relax(self, metric, team));
    }

    /// Imposes only what short frozen edges and periodic twins demand, and grades from the vertices that this refines.
    pub fn impose_locally(&self, metric: &mut [Sym<D>], team: Team) {
        let grader = self.grader(self.settings.gradation.unwrap_or(DEFAULT_GRADATION));
        for pass in 0..EQUALISING_PASSES {
            let before = metric.to_vec();
            self.constraints.frozen.filter(|_| pass == 0).inspect(|frozen| frozen.refine(self, metric));
            self.equalise(metric, team);
            let is_refined = |&v: &u32| {
                let (old, new) = (before[v as usize], &metric[v as usize]);
                old != *new && !is_as_fine(&(old * NOTABLE_REFINEMENT), new)
            };
            let refined: Vec<u32> = (0..before.len() as u32).filter(is_refined).collect();
            if !team.ranks.any(!refined.is_empty()) {
                return;
            }
            grader.grade_from(metric, refined, team);
        }
        self.equalise(metric, team);
    }

    fn grader(&self, growth: f64) -> Grader<'_, D> {
        Grader { mesh: self.mesh, neighbours: &self.neighbours, bounds: self.bounds, growth }
    }

    /// Multiplies the metric by a factor near one, wherever the limits allow.
    pub fn rescale(&self, metric: &mut [Sym<D>], factor: f64, team: Team) {
        self.constrain(metric, factor, team);
        self.equalise(metric, team);
        self.resolve_walls(metric, team);
    }

    /// Imposes the sizes normal to the walls. They have a growth ratio of their own, and come after gradation: that
    /// would spread the thin direction of one vertex along a curved wall to the next.
    fn resolve_walls(&self, metric: &mut [Sym<D>], team: Team) {
        if !self.constraints.walls.is_empty() {
            team.pieces_mut(metric, |first, piece| {
                for (tensor, size) in piece.iter_mut().zip(&self.constraints.walls[first..]) {
                    *tensor = self.bounds.apply(&size.impose(tensor));
                }
            });
        }
    }

    /// Scales the metric, and imposes the limits that concern one vertex at a time.
    fn constrain(&self, metric: &mut [Sym<D>], factor: f64, team: Team) {
        team.pieces_mut(metric, |first, piece| {
            for (vertex, tensor) in (first..).zip(piece) {
                let mut new = *tensor * factor;
                if let (Some(present), Some(change)) = (self.present.get(vertex), self.settings.change_limits()) {
                    new = limit_change(&new, present, change);
                }
                if let Some(given) = self.constraints.metric.get(vertex) {
                    new = new.intersect(given);
                }
                let least = self.by_tag.get(vertex).map_or(0.0, |&least| least).max(self.bounds.min_eigenvalue);
                *tensor = Bounds { min_eigenvalue: least.min(self.bounds.max_eigenvalue), ..self.bounds }.apply(&new);
            }
        });
        for (vertex, limit) in self.constraints.limits {
            let tensor = &mut metric[*vertex as usize];
            *tensor = self.bounds.apply(&tensor.intersect(limit));
        }
    }

    /// Makes the metric isotropic at sharp corners, and equal at periodic twins. Returns the vertices concerned.
    /// Afterwards all ranks agree on the vertices that they share.
    fn equalise(&self, metric: &mut [Sym<D>], team: Team) -> Vec<u32> {
        let mut changed = Vec::new();
        for &(vertex, tangent) in self.constraints.corners {
            let tensor = &mut metric[vertex as usize];
            let tangent = tangent.unwrap_or([0.0; D]);
            let (along, across) = (Sym::outer(tangent), Sym::isotropic(1.0) - Sym::outer(tangent));
            let section = tensor.in_basis(&from_fn(|i| from_fn(|j| across.at(i, j))));
            let finest = section.eigen().values.into_iter().fold(0.0, f64::max);
            *tensor = self.bounds.apply(&(across * finest + along * tensor.form(tangent)));
            changed.push(vertex);
        }
        // A vertex on several periodic pairs has twins of twins.
        for twins in self.constraints.twins.iter().cycle().take(self.constraints.twins.len().pow(2)) {
            let back = twins.inverse_rotation();
            for &[first, second] in twins.pairs {
                let both = metric[first as usize].intersect(&metric[second as usize].in_basis(&back));
                metric[first as usize] = self.bounds.apply(&both);
                metric[second as usize] = metric[first as usize].in_basis(&twins.rotation);
                changed.extend([first, second]);
            }
        }
        self.mesh.share(metric, team);
        changed
    }
}

/// Whether this rank finds the metric at a vertex. Where ranks exchange no values, each finds those of its halo too.
pub(super) fn computes<const D: usize>(mesh: &Simplices<D>, vertex: usize) -> bool {
    mesh.halo.copies.is_none() || mesh.halo.owns(vertex)
}

/// The least eigenvalue that the sizes given by tag allow at each vertex; empty if there are none.
fn eigenvalues_by_tag<const D: usize>(
    mesh: &Simplices<D>,
    constraints: &Constraints<D>,
    team: Team,
) -> Result<Vec<f64>> {
    let mut least = Vec::new();
    let mut limit = |kind: &str, (tag, size): (i32, f64), vertices: &mut dyn Iterator<Item = &u32>| {
        require_positive(&format!("the size on {kind} {tag}"), size)?;
        least.resize(mesh.points.len(), 0.0f64);
        let count = vertices.map(|&vertex| least[vertex as usize] = least[vertex as usize].max(size.powi(-2))).count();
        if !team.ranks.any(count > 0) {
            fail!(Argument, "a size is given for {kind} {tag}, but the mesh has no {kind} with that tag");
        }
        Ok(())
    };
    for &given in constraints.region_sizes {
        let cells = mesh.cells.iter().zip(mesh.regions.iter()).filter(|(_, region)| **region == given.0);
        limit("region", given, &mut cells.flat_map(|(cell, _)| &cell[..=D]))?;
    }
    for &given in constraints.boundary_sizes {
        let facets = mesh.facets.iter().filter(|facet| facet.tag == given.0);
        limit("boundary", given, &mut facets.flat_map(|facet| &facet.vertices[..D]))?;
    }
    Ok(least)
}
