//! Finding a gas's conserved variables among the fields, by the names that solvers and their files give them.

use crate::adapt::options::selection;
use crate::error::{Result, fail};
use crate::mesh::Field;

/// A field's place, and one of its components.
pub(crate) type Column = (usize, usize);

// Names are compared in lower case, by their letters and digits alone.
pub(super) const DENSITY: &[&str] = &["density", "rho", "ro", "dens"];
const MOMENTUM: &[&str] = &["momentum", "mom", "rhou", "rhov", "rhovel", "rhovelocity", "rou"];
const ENERGY: &[&str] =
    &["rhoe", "rhoet", "roe", "densityenergy", "energystagnationdensity", "totalenergy", "stagnationenergy", "energy"];

/// The starts of names that hold no flow, whatever their size.
const ADJOINTS: &[&str] = &["adj", "psi", "dual", "lambda", "flux", "source", "resid", "prim"];

/// The columns of density, momentum and energy: those in `list`, or else those with the usual names. The fields in
/// `others` are known to hold something else.
pub(crate) fn find(fields: &[Field], dim: usize, list: &[String], others: &[usize]) -> Result<Vec<Column>> {
    let columns = if list.is_empty() {
        let Some(columns) = recognise(fields, dim, others) else {
            let names: Vec<&str> = fields.iter().take(30).map(|field| &*field.name).collect();
            let message = "give fields named Density, Momentum and Energy, or name yours in the option conserved";
            if fields.len() == others.len() {
                fail!(Order, "there are no conserved variables yet: {message}");
            }
            fail!(Input, "the conserved variables are not among the fields ({}): {message}", names.join(", "));
        };
        columns
    } else {
        listed(fields, "conserved", list)?
    };
    if columns.len() != dim + 2 {
        fail!(Argument, "conserved names {} components, but a {dim}D flow has {}", columns.len(), dim + 2);
    }
    if columns.iter().any(|column| fields[column.0].location != fields[columns[0].0].location) {
        fail!(Input, "density, momentum and energy must be all at vertices, or all in cells");
    }
    Ok(columns)
}

/// The columns that an option lists.
pub(super) fn listed(fields: &[Field], option: &str, list: &[String]) -> Result<Vec<Column>> {
    let choices = selection::parse(fields, &list.join(",")).map_err(|error| error.within(option))?;
    Ok(choices.into_iter().flat_map(|choice| choice.components.map(move |part| (choice.field, part))).collect())
}

/// Looks up scalars and vectors among some fields, by the letters and digits of their names in lower case.
pub(super) struct FieldNames<'a> {
    fields: &'a [Field],
    dim: usize,
    known: Vec<(usize, String)>,
}

impl<'a> FieldNames<'a> {
    /// The fields in `others` are left out.
    pub fn new(fields: &'a [Field], dim: usize, others: &[usize]) -> Self {
        let plain = |field: &Field| field.name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "");
        Self { fields, dim, known: fields.iter().map(plain).enumerate().filter(|f| !others.contains(&f.0)).collect() }
    }

    fn named(&self, name: &str, sizes: &[usize]) -> Option<usize> {
        let fits = |(field, own): &&(usize, String)| own == name && sizes.contains(&self.fields[*field].components);
        self.known.iter().find(fits).map(|found| found.0)
    }

    pub fn scalar(&self, name: &str) -> Option<Column> {
        self.named(name, &[1]).map(|field| (field, 0))
    }

    fn scalars(&self, count: usize, name: &dyn Fn(usize) -> String) -> Option<Vec<Column>> {
        (0..count).map(|i| self.scalar(&name(i))).collect()
    }

    /// One field of this name, or a scalar for each component.
    pub fn vector(&self, stem: &str) -> Option<Vec<Column>> {
        let dim = self.dim;
        // A file for a viewer gives a 2D vector three components.
        (self.named(stem, &[dim, 3]).map(|field| (0..dim).map(|part| (field, part)).collect()))
            .or_else(|| self.scalars(dim, &|i| format!("{stem}{}", ["x", "y", "z"][i])))
            .or_else(|| self.scalars(dim, &|i| format!("{}{stem}", ["x", "y", "z"][i])))
            .or_else(|| self.scalars(dim, &|i| format!("{stem}{i}")))
            .or_else(|| self.scalars(dim, &|i| format!("{stem}{}", i + 1)))
            .or_else(|| self.scalars(dim, &|i| format!("{}{}", stem.trim_end_matches('u'), ["u", "v", "w"][i])))
    }
}

fn recognise(fields: &[Field], dim: usize, others: &[usize]) -> Option<Vec<Column>> {
    let lookup = FieldNames::new(fields, dim, others);
    let all = |field: usize| (0..fields[field].components).map(move |part| (field, part));
    let by_names = || {
        let [density, energy] = [DENSITY, ENERGY].map(|names| names.iter().find_map(|name| lookup.scalar(name)));
        Some([vec![density?], MOMENTUM.iter().find_map(|stem| lookup.vector(stem))?, vec![energy?]].concat())
    };
    let numbered =
        || ["conservative", "q"].iter().find_map(|stem| lookup.scalars(dim + 2, &|i| format!("{stem}{}", i + 1)));
    let in_one = || {
        let is_flow = |name: &str| !ADJOINTS.iter().any(|start| name.starts_with(start));
        let fits = |(field, name): &&(usize, String)| fields[*field].components == dim + 2 && is_flow(name);
        let mut fitting: Vec<usize> = lookup.known.iter().filter(fits).map(|found| found.0).collect();
        if fitting.len() > 1 {
            fitting.retain(|&field| fields[field].values.chunks_exact(dim + 2).all(|w| w[0] > 0.0 && w[dim + 1] > 0.0));
        }
        (fitting.len() == 1).then(|| all(fitting[0]).collect())
    };
    let unnamed = || {
        let sizes: Vec<usize> = (1..).map_while(|number| lookup.named(&format!("field{number}"), &[1, dim])).collect();
        let starts =
            |pattern: &[usize]| sizes.iter().map(|&f| fields[f].components).take(pattern.len()).eq(pattern.to_vec());
        (starts(&[1, dim, 1]) || starts(&vec![1; dim + 2]))
            .then(|| sizes.iter().flat_map(|&field| all(field)).take(dim + 2).collect())
    };
    by_names().or_else(numbered).or_else(in_one).or_else(unnamed)
}
