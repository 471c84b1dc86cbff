//! Meeting a count with the walls' sizes in the metric.

use super::SizedWalls;
use crate::adapt::Inputs;
use crate::adapt::metrics::count_of;
use crate::error::{Result, fail};
use crate::layers::Plan;
use crate::mesh::Simplices;
use crate::metric::{self, Constraints, Size, SizedMetric};
use crate::walls::Layers;

/// If the plan of the layers would scale the sizes by more than this, in logarithms, the metric is made again at that
/// scale, so that its bounds and its gradation hold.
const REMAKE_BEYOND: f64 = 0.05;

/// Makes a metric of some size within some constraints.
type Maker<'a, const D: usize> = &'a dyn Fn(Size, &Constraints<D>) -> Result<SizedMetric<D>>;

impl Inputs {
    /// The metric that `make` gives, with the sizes of the `walls` in it, such that the new mesh has the `size`.
    ///
    /// Free simplices are counted from the metric. Columns are counted by their plan, which knows that they are
    /// right-angled and follow the wall, however coarse the present mesh is there.
    pub(crate) fn metric_with_walls<const D: usize>(
        &self,
        mesh: &Simplices<D>,
        walls: Option<&SizedWalls<D>>,
        size: Size,
        constraints: &Constraints<D>,
        is_computed: bool,
        make: Maker<D>,
    ) -> Result<SizedMetric<D>> {
        let (Some(SizedWalls { sizes, .. }), team) = (walls, self.team()?) else { return make(size, constraints) };
        let Some(count) = count_of(size).filter(|_| self.makes_columns()) else {
            let made = make(size, &Constraints { walls: &sizes.bounds, ..*constraints })?;
            return refuse_small_count(size, made.reached).map(|()| made);
        };
        let mut tensors = make(size, constraints)?.tensors;
        let (imposed, is_hybrid) = (sizes.imposed(&tensors, team), self.options.wall_cells.layers == Layers::Hybrid);
        let mut plan = Plan::new(mesh, &imposed, sizes, constraints.limits, team);
        (plan.is_graded, plan.may_widen) = (is_computed, self.options.surface.distance.is_none());
        plan.face_limits = self.options.face_limits;
        let planned = plan.scaffold(Some(count), f64::INFINITY, is_hybrid, constraints.kept, team);
        refuse_small_count(size, planned.needed(count))?;
        if planned.scale.ln().abs() > REMAKE_BEYOND || plan.turn_factor > 1.0 {
            let constraints = &Constraints { limits: &plan.widened_limits().collect::<Vec<_>>(), ..*constraints };
            let complexity = metric::predict(mesh, constraints.kept, &tensors, team).complexity;
            tensors = make(Size::Complexity(complexity / planned.scale.powi(D as i32)), constraints)?.tensors;
        }
        Ok(SizedMetric { tensors: sizes.imposed(&tensors, team), reached: None })
    }
}

/// Fails if a count is too small for the walls' sizes, with which a mesh has at least `needed`.
pub(super) fn refuse_small_count(size: Size, needed: Option<f64>) -> Result<()> {
    let things = match size {
        Size::Vertices(_) => "vertices",
        Size::Cells(_) => "cells",
        _ => return Ok(()),
    };
    if let Some(needed) = needed.filter(|&needed| needed > size.value()) {
        fail!(
            Argument,
            "{} {things} are too few for the wall layers: with the coarsest mesh round them they need about {needed:.0}. \
             Ask for more, or for a larger first height or wall-growth",
            size.value()
        );
    }
    Ok(())
}
