//! The host's equation and goals, and their names looked up on the present mesh.

use super::names::{Tags, same, suggest, tags_of};
use super::{Adapter, Host, selection};
use crate::equations::transport::{Equation, Side};
use crate::equations::{Coefficient, Condition, Functional, Given, Goal, Law, Support, Term, Transport};
use crate::error::{Result, fail};
use crate::mesh::{Location, Simplices};

impl Adapter {
    /// Sets the equation that solutions and estimates refer to. It stays when the mesh changes, and is checked at use.
    pub fn set_transport(&mut self, transport: Transport) {
        self.host.transport = Some(transport);
    }

    /// The equation, if one has been set.
    pub fn transport(&self) -> Option<&Transport> {
        self.host.transport.as_ref()
    }

    /// Adds a goal, in place of any of that name. It stays when the mesh changes, and is checked at use.
    pub fn set_goal(&mut self, name: &str, goal: Goal) {
        match self.host.goals.iter_mut().find(|old| same(&old.0, name)) {
            Some(old) => old.1 = goal,
            None => self.host.goals.push((name.into(), goal)),
        }
    }

    /// Takes out the goal of this name, in any letter case.
    pub fn remove_goal(&mut self, name: &str) -> Result<Goal> {
        let index = self.host.goal(name)?;
        Ok(self.host.goals.remove(index).1)
    }
}

impl Host {
    pub fn goal(&self, name: &str) -> Result<usize> {
        let Some(index) = self.goals.iter().position(|goal| same(&goal.0, name)) else {
            fail!(Argument, "there is no goal \"{name}\"; {}", suggest(name, self.goals.iter().map(|goal| &goal.0)));
        };
        Ok(index)
    }
}

/// Looks up the names in a problem.
pub(super) struct Resolver<'a, const D: usize> {
    host: &'a Host,
    regions: Tags<'a>,
    boundaries: Tags<'a>,
}

/// A name may hold a comma itself.
fn list(tags: &Tags, text: &str) -> Result<Vec<i32>> {
    tags.find(text).map(|tag| vec![tag]).or_else(|_| text.split(',').map(|item| tags.find(item.trim())).collect())
}

impl<'a, const D: usize> Resolver<'a, D> {
    pub fn new(host: &'a Host, simplices: &Simplices<D>) -> Self {
        let regions = Tags::new("region", &host.mesh.region_names, tags_of(&host.mesh.cells));
        let boundaries = Tags::new("boundary", &host.mesh.boundary_names, simplices.facets.iter().map(|f| f.tag));
        Self { host, regions, boundaries }
    }

    pub fn term(&self, coefficient: &'a Coefficient, width: usize) -> Result<Term<'a>> {
        let (law, components) = match &coefficient.given {
            Given::Constant(values) if values[..] == [0.0] => (Law::Constant([0.0; 3]), width),
            Given::Constant(values) => {
                (Law::Constant(std::array::from_fn(|k| values.get(k).copied().unwrap_or(0.0))), values.len())
            }
            Given::Field(name) => {
                let field = &self.host.fields[selection::find(&self.host.fields, name)?];
                let law = if field.location == Location::Cells { Law::Cellwise } else { Law::Nodal };
                (law(&field.values), field.components)
            }
            Given::Function { function, is_vector } => (Law::Function(&**function), if *is_vector { D } else { 1 }),
        };
        if components != width {
            fail!(Input, "the number of components must be {width} on this {D}D mesh, not {components}");
        }
        let mut regions = Vec::new();
        for (names, inner) in &coefficient.regions {
            for tag in list(&self.regions, names)? {
                regions.push((tag, self.term(inner, width)?));
            }
        }
        Ok(Term { law, regions })
    }

    pub fn equation(&self) -> Result<Equation<'a>> {
        let Some(transport) = &self.host.transport else {
            fail!(Order, "there is no equation yet: describe the transport problem first");
        };
        let term = |name: &str, coefficient, width| self.term(coefficient, width).map_err(|error| error.within(name));
        let side = |(name, condition): &'a (String, Condition)| {
            let (Condition::Value(data) | Condition::Flux(data)) = condition;
            let tags = list(&self.boundaries, name).map_err(|error| error.within("the conditions"))?;
            let data = term(&format!("the condition on \"{name}\""), data, 1)?;
            Ok(Side { name, tags, is_value: matches!(condition, Condition::Value(_)), data })
        };
        Ok(Equation {
            diffusivity: term("the diffusivity", &transport.diffusivity, 1)?,
            velocity: term("the velocity", &transport.velocity, D)?,
            reaction: term("the reaction", &transport.reaction, 1)?,
            source: term("the source", &transport.source, 1)?,
            sides: transport.conditions.iter().map(side).collect::<Result<_>>()?,
            method: self.host.options.stabilisation,
            recipe: self.host.options.tau,
        })
    }

    pub fn functional(&self, index: usize) -> Result<Functional<'a>> {
        let (name, goal) = &self.host.goals[index];
        let resolve = || {
            let support = match &goal.support {
                Support::Domain => Support::Domain,
                Support::Regions(names) => Support::Regions(list(&self.regions, names)?),
                Support::Boundaries(names) => Support::Boundaries(list(&self.boundaries, names)?),
                Support::Flux(names) => Support::Flux(list(&self.boundaries, names)?),
                Support::Point(point) if point.len() == D && point.iter().all(|x| x.is_finite()) => {
                    Support::Point(point.clone())
                }
                Support::Point(point) => fail!(Input, "its point must have {D} finite coordinates, not {point:?}"),
            };
            Ok(Functional { name, support, weight: self.term(&goal.weight, 1)? })
        };
        resolve().map_err(|error| error.within(format_args!("the goal \"{name}\"")))
    }
}
