//! The error of a flow's goals, from duals that the library solves for.

use super::host_flow::FlowEquations;
use crate::adapt::section::{Section, Vectors};
use crate::adapt::{Adapter, dispatch};
use crate::error::Result;
use crate::mesh::{Field, Location, NONE, rows_at};

impl Adapter {
    /// As [`Self::assess_adjoint`], for a host that has no adjoint: it is solved for, about the flow in the fields.
    ///
    /// The goals are those in the options `force` and `goals`. The options `walls`, `symmetry`, `outflow` and their like
    /// name the boundary conditions, and other boundaries are a far field. Each goal gets an equal say in the metric, and
    /// the estimate is the first one's. Doubts about the flow or the conditions are told in the [`Self::warnings`].
    ///
    /// Unless `field` is empty, the duals are kept at the vertices as a field of that name, one after the other. A remesh
    /// carries it to the new mesh like any other, and the next solve starts from it.
    pub fn assess_dual(&mut self, equation: &str, field: &str) -> Result<f64> {
        let name = field.trim();
        let (value, mut dual, section_vectors) =
            self.collective(format_args!("assess_dual into {name:?} for {equation}"), |adapter| {
                let equations = FlowEquations::find(equation)?;
                adapter.check()?;
                let count = adapter.inputs.mesh.vertex_count();
                let vectors = adapter.inputs.is_section.then_some(Vectors { block: equations.unknowns(3), after: 1 });
                dispatch!(adapter, stage => {
                    let (estimate, dual) = stage.weigh_duals(&adapter.inputs, equations, name)?;
                    let value = stage.keep_assessed(&adapter.inputs, &mut adapter.summary, estimate);
                    Ok((value, Field::new(name, Location::Vertices, dual.len() / count, dual), vectors))
                })
            })?;
        if let Some((vectors, Section { layer, .. })) = section_vectors.zip(self.section.as_ref()) {
            // A vertex of no cell takes any row.
            let places: Vec<u32> = layer.places.iter().map(|&place| if place == NONE { 0 } else { place }).collect();
            dual = vectors.lift(&dual.with_values(rows_at(&dual.values, dual.components, &places)), layer.frame);
        }
        if !name.is_empty() {
            self.inputs
                .completed(self.restricted_to_part(vec![dual]))
                .into_iter()
                .for_each(|dual| self.put_field(dual));
        }
        Ok(value)
    }
}

#[cfg(not(feature = "solver"))]
impl<const D: usize> crate::adapt::Stage<D> {
    fn weigh_duals(
        &self,
        _: &crate::adapt::Inputs,
        _: FlowEquations,
        _: &str,
    ) -> Result<(crate::estimate::Estimate<D>, Vec<f64>)> {
        crate::error::fail!(
            Argument,
            "this build has no dual solver: it needs RIEMESH_SOLVER=ON, or the cargo feature solver"
        );
    }
}
