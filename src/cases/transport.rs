//! Cases of advection, diffusion and reaction.

use super::domain::{Domain, coefficient};
use super::entry::{Entry, Table};
use super::equation::{Aim, Equation, Kind, Problem, UNKNOWN};
use crate::adapt::same;
use crate::{Adapter, Coefficient, Condition, Field, Goal, Location, Result, Transport};

pub(super) const KIND: Kind = Kind { keys: &["exact", "coefficients", "region", "boundary", "goal"], read };

const COEFFICIENTS: [&str; 4] = ["diffusivity", "velocity", "reaction", "source"];

struct Scalar {
    /// With its place in the file.
    exact: Option<(Coefficient, String)>,
}

fn read(file: &Table, domain: &Domain, adapter: &mut Adapter) -> Result<Problem> {
    let mut transport = coefficients(file, domain)?;
    for (entry, tags) in domain.conditions(file, "{ flux = 0 }")? {
        let table = entry.table(&["value", "flux"])?;
        let (key, data) = table.one_of(&["value", "flux"])?;
        let data = coefficient(vec![domain.on_facets(data, &tags)?]);
        let condition = if key == "value" { Condition::Value(data) } else { Condition::Flux(data) };
        transport.conditions.push((entry.key.into(), condition));
    }
    adapter.set_transport(transport);
    let mut goals: Vec<Aim> = Vec::new();
    for entry in file.items("goal") {
        let aim = aim(&entry, domain, adapter)?;
        if goals.iter().any(|other| same(&other.name, &aim.name)) {
            return Err(entry.wrong(format_args!("two goals have the name \"{}\"; change one", aim.name)));
        }
        goals.push(aim);
    }
    let exact =
        file.read("exact", |entry| Ok((coefficient(vec![domain.in_cells(entry, |_| true)?]), entry.place())))?;
    Ok(Problem { equation: Box::new(Scalar { exact }), goals })
}

fn coefficients(file: &Table, domain: &Domain) -> Result<Transport> {
    let everywhere = file.need("coefficients", "{ diffusivity = 1 }")?.table(&COEFFICIENTS)?;
    everywhere.need("diffusivity", "1e-3")?;
    let mut regions = Vec::new();
    for entry in file.entries("region", "[region], and under it lines such as 2 = { source = 1 }")? {
        regions.push((entry.key, domain.regions(&entry, entry.key)?, entry.table(&COEFFICIENTS)?));
    }
    let mut transport = Transport::default();
    let Transport { diffusivity, velocity, reaction, source, .. } = &mut transport;
    for (name, slot) in COEFFICIENTS.into_iter().zip([diffusivity, velocity, reaction, source]) {
        let read = |entry: &Entry, applies: &dyn Fn(i32) -> bool| {
            let components = match name {
                "diffusivity" => vec![domain.not_negative(entry, applies)?],
                "velocity" => {
                    let components = entry.components(domain.dim)?;
                    components.iter().map(|item| domain.in_cells(item, applies)).collect::<Result<_>>()?
                }
                _ => vec![domain.in_cells(entry, applies)?],
            };
            Ok(coefficient(components))
        };
        let own = || regions.iter().filter_map(|(names, tags, table)| Some((*names, tags, table.get(name)?)));
        let is_left = |tag| own().all(|region| !region.1.contains(&tag));
        *slot = everywhere.read(name, |entry| read(entry, &is_left))?.unwrap_or(0.0.into());
        for (names, tags, entry) in own() {
            *slot = slot.clone().in_region(names, read(entry, &|tag| tags.contains(&tag))?);
        }
    }
    Ok(transport)
}

fn aim(entry: &Entry, domain: &Domain, adapter: &mut Adapter) -> Result<Aim> {
    let table = entry.table(&["name", "integral", "flux", "point", "reference"])?;
    let name = table.need("name", "\"mean\"")?;
    let goal = match table.one_of(&["integral", "flux", "point"])? {
        ("point", entry) => point(entry, domain, adapter)?,
        ("flux", entry) => {
            let flux = entry.table(&["boundary", "weight"])?;
            on_boundary(&flux, flux.need("boundary", "2")?, domain, Goal::flux)?
        }
        (_, entry) => integral(entry, domain)?,
    };
    match name.text()? {
        text if text.is_empty() => Err(name.wrong("it is empty; give a name such as \"mean\"")),
        name => Ok(Aim { name, goal, reference: table.read("reference", Entry::number)? }),
    }
}

pub(super) fn integral(entry: &Entry, domain: &Domain) -> Result<Goal> {
    let integral = entry.table(&["weight", "region", "boundary"])?;
    let weighted = |goal: Goal, applies: &dyn Fn(i32) -> bool| {
        let weight = integral.read("weight", |weight| domain.in_cells(weight, applies))?;
        Ok(goal.weighted(weight.map_or(1.0.into(), |weight| coefficient(vec![weight]))))
    };
    match integral.any_of(&["region", "boundary"])? {
        None => weighted(Goal::integral(), &|_| true),
        Some(("boundary", boundary)) => on_boundary(&integral, boundary, domain, Goal::boundary),
        Some((_, region)) => {
            let names = region.joined()?;
            let tags = domain.regions(region, &names)?;
            weighted(Goal::region(names), &|tag| tags.contains(&tag))
        }
    }
}

fn on_boundary(table: &Table, boundary: &Entry, domain: &Domain, goal: fn(String) -> Goal) -> Result<Goal> {
    let names = boundary.joined()?;
    let tags = domain.boundaries(boundary, &names)?;
    let weight = table.read("weight", |weight| domain.on_facets(weight, &tags))?;
    Ok(goal(names).weighted(weight.map_or(1.0.into(), |weight| coefficient(vec![weight]))))
}

/// Tries the goal on a field of zeros, to learn while its line is known whether the point is in the mesh.
pub(super) fn point(entry: &Entry, domain: &Domain, adapter: &mut Adapter) -> Result<Goal> {
    let zeros = vec![0.0; adapter.mesh().vertex_count()];
    adapter.set_field(Field::new(UNKNOWN, Location::Vertices, 1, zeros))?;
    adapter.set_goal(entry.key, Goal::point(&entry.numbers(domain.dim)?));
    adapter.goal_value(entry.key, UNKNOWN).map_err(|error| entry.wrong(error))?;
    adapter.remove_goal(entry.key)
}

impl Equation for Scalar {
    fn solve(&self, adapter: &mut Adapter) -> Result<usize> {
        adapter.solve(UNKNOWN).map(|()| adapter.mesh().vertex_count())
    }

    fn errors(&self, adapter: &mut Adapter) -> Result<Vec<(&'static str, f64)>> {
        let Some((exact, place)) = &self.exact else { return Ok(vec![]) };
        let norms = adapter.error_norms(UNKNOWN, exact).map_err(|error| error.within(place))?;
        Ok(vec![("l2", norms.l2), ("energy", norms.energy), ("streamline", norms.streamline)])
    }
}
