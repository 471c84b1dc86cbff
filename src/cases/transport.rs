//! Cases of advection, diffusion and reaction.

use super::domain::{Domain, coefficient};
use super::entry::{Entry, Table};
use super::equation::{Equation, Kind, Problem, UNKNOWN};
use super::{goals, incompressible};
use crate::estimate::Estimator;
use crate::{Adapter, Coefficient, Condition, Field, Result, Transport};

pub(super) const KIND: Kind = Kind { keys: &["exact", "coefficients", "region", "boundary", "goal", "flow"], read };

const CONDITIONS: [&str; 3] = ["value", "flux", "robin"];

struct Scalar {
    /// The exact solution, with its line and key in the case file for messages.
    exact: Option<(Coefficient, String)>,
    /// The velocity is that of a computed flow.
    is_carried: bool,
}

fn read(file: &Table, domain: &Domain, adapter: &mut Adapter) -> Result<Problem> {
    let flow = file.read("flow", |entry| entry.table(&["equation", "coefficients", "region", "boundary"]))?;
    let read = |name: &str, entry: &Entry, applies: &dyn Fn(i32) -> bool| match name {
        "diffusivity" if entry.is_list() => {
            let example = if domain.dim == 2 { "a tensor, [xx, xy, yy]" } else { "a tensor, [xx, xy, yy, xz, yz, zz]" };
            let items = entry.list(domain.dim * (domain.dim + 1) / 2, example)?;
            Ok(coefficient(items.iter().map(|item| domain.in_cells(item, applies)).collect::<Result<_>>()?))
        }
        "diffusivity" => Ok(coefficient(vec![domain.not_negative(entry, applies)?])),
        "velocity" if flow.is_some() => {
            Err(entry.wrong("the flow under [flow] gives the velocity; remove one of them"))
        }
        "velocity" => domain.vector(entry, |item| domain.in_cells(item, applies)),
        _ => Ok(coefficient(vec![domain.in_cells(entry, applies)?])),
    };
    let [diffusivity, velocity, reaction, source] =
        domain.coefficients(file, ["diffusivity", "velocity", "reaction", "source"], &read)?;
    let mut transport = Transport { diffusivity, velocity, reaction, source, conditions: vec![] };
    for (entry, tags) in domain.conditions(file, "{ flux = 0 }")? {
        let table = entry.table(&CONDITIONS)?;
        let scalar = |data: &Entry| domain.on_facets(data, &tags).map(|value| coefficient(vec![value]));
        let condition = match table.one_of(&CONDITIONS)? {
            ("value", data) => Condition::Value(scalar(data)?),
            ("flux", data) => Condition::Flux(scalar(data)?),
            (_, data) => {
                let robin = data.table(&["transfer", "ambient"])?;
                Condition::Robin {
                    transfer: scalar(robin.need("transfer", "10")?)?,
                    ambient: scalar(robin.need("ambient", "300")?)?,
                }
            }
        };
        transport.conditions.push((entry.key.into(), condition));
    }
    if let Some(flow) = &flow {
        let has_inertia = flow.read("equation", |entry| entry.choice(&[("navier-stokes", true), ("stokes", false)]))?;
        incompressible::describe(flow, domain, adapter, has_inertia.unwrap_or(true))?;
        transport.velocity = Coefficient::field(incompressible::FIELDS[0]);
    }
    adapter.set_transport(transport);
    let goals = goals::read(file, domain, adapter, false)?;
    let exact =
        file.read("exact", |entry| Ok((coefficient(vec![domain.in_cells(entry, |_| true)?]), entry.place())))?;
    Ok(Problem { equation: Box::new(Scalar { exact, is_carried: flow.is_some() }), goals })
}

impl Equation for Scalar {
    fn solve(&self, adapter: &mut Adapter) -> Result<usize> {
        if self.is_carried {
            adapter.solve(incompressible::UNKNOWNS)?;
        }
        let width = if self.is_carried { adapter.mesh().dim + 2 } else { 1 };
        adapter.solve(UNKNOWN).map(|()| width * adapter.mesh().vertex_count())
    }

    fn unknowns(&self) -> &str {
        if self.is_carried { "u,velocity,pressure" } else { UNKNOWN }
    }

    fn take_solution(&self, adapter: &mut Adapter) -> Result<Vec<Field>> {
        let flow = if self.is_carried { incompressible::solution(adapter)? } else { vec![] };
        Ok([vec![adapter.remove_field(UNKNOWN)?], flow].concat())
    }

    fn allows(&self, estimator: &Estimator) -> bool {
        estimator.for_scalar.is_some()
    }

    fn errors(&self, adapter: &mut Adapter) -> Result<Vec<(&'static str, f64)>> {
        let Some((exact, place)) = &self.exact else { return Ok(vec![]) };
        let norms = adapter.error_norms(UNKNOWN, exact).map_err(|error| error.within(place))?;
        Ok(vec![("l2", norms.l2), ("energy", norms.energy), ("streamline", norms.streamline)])
    }
}
