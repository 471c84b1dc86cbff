//! The dual (adjoint) problem of a host's steady flow: the Euler, Navier-Stokes or RANS equations, of a gas or of an
//! incompressible fluid.
//!
//! The continuous adjoint equations are linear, and take only their coefficients from the host's solution. They are
//! discretised on the host's mesh with stabilised linear elements, so neither the host's scheme nor a flow solve is
//! needed. Viscosities are frozen, the eddy viscosity too.

mod boundary;
mod cell;
mod checks;
mod flow;
mod goals;
mod nodes;
mod params;
mod system;
mod waves;

pub(crate) use boundary::Condition;
pub(crate) use flow::BaseFlow;
pub(crate) use goals::Goal;

use crate::comm::Team;
use crate::error::{Result, fail};
use crate::geometry::Periodic;
use crate::mesh::Simplices;
use boundary::Patch;
use checks::BoundaryFlow;
use flow::Scales;
use params::{DIFFUSIONS, USABLE_RESIDUAL};
use system::Equations;

/// One tag of the mesh's facets.
pub(crate) struct Boundary {
    pub tag: i32,
    /// What messages call it.
    pub name: String,
    /// `None` if the host has named no condition.
    pub condition: Option<Condition>,
}

pub(crate) struct Problem<'a, const D: usize> {
    pub mesh: &'a Simplices<D>,
    pub flow: &'a BaseFlow<D>,
    /// Those of all ranks.
    pub boundaries: &'a [Boundary],
    pub periodic: &'a [Periodic<D>],
    /// Each goal, with what messages call it.
    pub goals: &'a [(String, Goal<D>)],
}

/// What a solve has to tell.
#[derive(Default)]
pub(crate) struct Report {
    /// For all goals together.
    pub iterations: usize,
    pub warnings: Vec<String>,
    /// For each goal, whether its dual is constant, so that no error inside the domain can change it.
    pub is_constant: Vec<bool>,
}

impl<const D: usize> Problem<'_, D> {
    /// Replaces each of `adjoints` by that of its goal, at the vertices: adding `s` to the right of `div F = 0` adds
    /// `∫ adjoint · s` to the goal. The iteration starts from the old values, which may be zero.
    pub fn solve(&self, adjoints: &mut [Vec<f64>], team: Team) -> Result<Report> {
        let (&Self { mesh, flow, periodic, .. }, mut report) = (self, Report::default());
        let scales = &Scales::of(mesh, flow, team);
        let patches = &self.patches(scales, &mut report.warnings, team);
        report.warnings.extend(checks::unsteadiness(mesh, flow, scales, patches, team));
        let equations = Equations { mesh, flow, scales, patches, periodic, team };
        // The constants keep the block sizes of the other dimension from being compiled.
        let solve = match flow.gas.is_some() {
            true if const { D == 2 } => Self::solve_each::<4>,
            false if const { D == 2 } => Self::solve_each::<3>,
            true => Self::solve_each::<5>,
            false => Self::solve_each::<4>,
        };
        solve(self, &equations, adjoints, &mut report).map(|()| report)
    }

    /// The patches of all boundaries, with their conditions.
    fn patches(&self, scales: &Scales, warnings: &mut Vec<String>, team: Team) -> Vec<Patch<D>> {
        let mut patches = boundary::patches(self.mesh);
        for &Boundary { tag, ref name, condition } in self.boundaries {
            let own: Vec<_> =
                patches.iter().filter(|patch| patch.tag == tag && self.mesh.halo.owns(patch.vertex)).collect();
            let Some(seen) = BoundaryFlow::of(&own, self.flow, scales, team) else { continue };
            let (condition, warning) = match condition {
                Some(condition) => (condition, seen.contradiction(condition)),
                None => seen.default_condition(!self.flow.viscosities.is_empty()),
            };
            warnings.extend(warning.map(|warning| format!("the boundary {name} {warning}")));
            patches.iter_mut().filter(|patch| patch.tag == tag).for_each(|patch| patch.condition = condition);
        }
        patches
    }

    fn solve_each<const N: usize>(
        &self,
        equations: &Equations<D>,
        adjoints: &mut [Vec<f64>],
        report: &mut Report,
    ) -> Result<()> {
        let mut failure = String::new();
        'attempts: for (attempt, diffusion) in DIFFUSIONS.into_iter().enumerate() {
            let system = equations.assemble::<N>(diffusion)?;
            report.is_constant.clear();
            for ((name, goal), adjoint) in self.goals.iter().zip(&mut *adjoints) {
                let sources = equations.sources(goal).map_err(|error| error.within(format_args!("the goal {name}")))?;
                let Some((convergence, is_constant)) = system.solve(&sources, adjoint)? else {
                    fail!(
                        Input,
                        "the goal {name} does not depend on the flow: it is zero, a boundary condition fixes it, or its \
                         boundary is periodic"
                    );
                };
                report.iterations += convergence.iterations;
                report.is_constant.push(is_constant);
                if convergence.residual.is_nan() || convergence.residual > USABLE_RESIDUAL {
                    failure = format!(
                        "the dual of the goal {name} does not converge (its residual is {:.1e} after {} iterations)",
                        convergence.residual, convergence.iterations
                    );
                    continue 'attempts;
                }
            }
            if attempt > 0 {
                report.warnings.push(format!(
                    "{failure} unless diffusion is added, so the metric is less sharp; the flow may be unsteady"
                ));
            }
            for ((name, _), _) in self.goals.iter().zip(&report.is_constant).filter(|pair| *pair.1) {
                report.warnings.push(format!(
                    "the dual of the goal {name} is constant: conservation fixes that goal, whatever the mesh"
                ));
            }
            return Ok(());
        }
        if report.warnings.is_empty() {
            fail!(
                Failed,
                "{failure}; check that the flow is steady, and that each boundary has the condition that its solver gave it"
            );
        }
        fail!(Failed, "{failure}; {}", report.warnings.join("; "));
    }
}
