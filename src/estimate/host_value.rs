//! The error of the host's own value of a goal.
//!
//! The corrected goal hardly depends on the solution that it starts from. So it also corrects a value that the host has
//! found by another method, such as finite volumes, whose error may differ from that of our reading by any factor.

use super::goal::{ImpliedMetric, ModelPowers};
use super::solution::Assessed;
use crate::comm::Team;
use crate::error::Result;
use crate::fem::Space;

impl<const D: usize> Assessed<D> {
    /// Refers each goal to its entry in `values`, if it has one. Signed estimates, their sum and the error model follow.
    pub fn for_host_values(mut self, values: &[Option<f64>], space: &Space<D>, team: Team) -> Result<Self> {
        for (goal, value) in self.goals.iter_mut().zip(values) {
            let Some(value) = *value else { continue };
            goal.value = value;
            goal.estimate = goal.corrected.map(|corrected| corrected - value).or(goal.estimate);
            // Becker's bound holds only for the solution of our own elements.
            goal.bound = goal.bound.filter(|_| goal.corrected.is_none());
        }
        let errors = self.goals.iter().map(|goal| {
            let error = (goal.corrected? - goal.value).abs();
            Some(if self.goals.len() > 1 && error > 0.0 { error / goal.value.abs().max(error) } else { error })
        });
        if let Some(total) = errors.sum::<Option<f64>>() {
            let tensors = self.estimate.model.tensors;
            self.estimate.model = ImpliedMetric::new(space, team).model(tensors, ModelPowers::GOAL, total, team)?;
            self.estimate.value = total;
        }
        Ok(self)
    }
}
