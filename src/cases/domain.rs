//! The starting mesh as a case file refers to it: its regions and boundaries, and expressions on them.

use std::collections::{BTreeMap, BTreeSet};

use super::entry::{Entry, Table};
use super::expression::Expression;
use crate::comm::Team;
use crate::mesh::{NONE, Simplices};
use crate::names::Tags;
use crate::{Coefficient, Mesh, Result};

/// The centre of a cell or a facet, and its tag.
type Sample = ([f64; 3], i32);

type Reader<'a> = &'a dyn Fn(&str, &Entry, &dyn Fn(i32) -> bool) -> Result<Coefficient>;

pub(super) struct Domain {
    pub dim: usize,
    cells: Vec<Sample>,
    facets: Vec<Sample>,
    /// The tags of facets that have a cell on one side only.
    outer: BTreeSet<i32>,
    region_names: BTreeMap<i32, String>,
    boundary_names: BTreeMap<i32, String>,
}

/// A scalar of one expression, or a vector of several.
pub(super) fn coefficient(components: Vec<Expression>) -> Coefficient {
    match components.iter().map(Expression::constant).collect::<Option<Vec<_>>>() {
        Some(values) => Coefficient::vector(&values),
        None if components.len() == 1 => Coefficient::function(move |point| components[0].value(point)),
        None => Coefficient::vector_function(move |point, values| {
            values.iter_mut().zip(&components).for_each(|(value, component)| *value = component.value(point));
        }),
    }
}

impl Domain {
    pub fn new(mesh: &Mesh) -> Result<Self> {
        if mesh.dim == 3 { Self::of::<3>(mesh) } else { Self::of::<2>(mesh) }
    }

    fn of<const D: usize>(mesh: &Mesh) -> Result<Self> {
        let Simplices::<D> { points, cells, regions, facets, .. } = Simplices::new(mesh, Team::default())?;
        let centre = |vertices: &[u32]| {
            let mean = |axis: usize| vertices.iter().map(|&v| points[v as usize][axis] / vertices.len() as f64).sum();
            std::array::from_fn(|axis| if axis < D { mean(axis) } else { 0.0 })
        };
        Ok(Self {
            dim: D,
            cells: cells.iter().zip(regions.iter()).map(|(cell, &region)| (centre(&cell[..=D]), region)).collect(),
            facets: facets.iter().map(|facet| (centre(&facet.vertices[..D]), facet.tag)).collect(),
            outer: facets.iter().filter(|facet| facet.cells[1] == NONE).map(|facet| facet.tag).collect(),
            region_names: mesh.region_names.clone(),
            boundary_names: mesh.boundary_names.clone(),
        })
    }

    /// The tags of the regions that `names` lists, which `entry` gives.
    pub fn regions(&self, entry: &Entry, names: &str) -> Result<Vec<i32>> {
        find(&Tags::new("region", &self.region_names, self.cells.iter().map(|cell| cell.1)), entry, names)
    }

    pub fn boundaries(&self, entry: &Entry, names: &str) -> Result<Vec<i32>> {
        find(&Tags::new("boundary", &self.boundary_names, self.facets.iter().map(|facet| facet.1)), entry, names)
    }

    /// Whether any facet with this tag has a cell on one side only.
    pub fn is_outer(&self, tag: i32) -> bool {
        self.outer.contains(&tag)
    }

    /// The entries of `[boundary]` with their tags, once each part of the boundary is known to have just one.
    pub fn conditions<'a>(&self, file: &Table<'a>, example: &str) -> Result<Vec<(Entry<'a>, Vec<i32>)>> {
        let (mut found, mut listed) = (Vec::new(), BTreeSet::new());
        for entry in file.entries("boundary", &format!("[boundary], and under it lines such as 1 = {example}"))? {
            let tags = self.boundaries(&entry, entry.key)?;
            if let Some(tag) = tags.iter().find(|&&tag| !listed.insert(tag)) {
                return Err(entry.wrong(format_args!("the boundary {tag} has a condition already; keep one")));
            }
            found.push((entry, tags));
        }
        let Some(first) = self.outer.difference(&listed).next() else { return Ok(found) };
        let describe = |tag: &i32| match self.boundary_names.get(tag) {
            Some(name) => format!("{tag} ({name})"),
            None if *tag == 0 => "0 (the facets with no tag)".into(),
            None => tag.to_string(),
        };
        let missing = self.outer.difference(&listed).map(describe).collect::<Vec<_>>().join(", ");
        Err(file.get("boundary").unwrap_or(&file.whole).wrong(format_args!(
            "no condition is given on the boundary {missing}; under [boundary], add a line such as {first} = {example}"
        )))
    }

    /// The coefficients of these names, from `[coefficients]` and `[region]`. The first must be given, and the others
    /// are otherwise zero. `read` gets a name, an entry, and the regions that it applies to.
    pub fn coefficients<const N: usize>(
        &self,
        file: &Table,
        names: [&str; N],
        read: Reader,
    ) -> Result<[Coefficient; N]> {
        let everywhere = file.need("coefficients", &format!("{{ {} = 1 }}", names[0]))?.table(&names)?;
        everywhere.need(names[0], "1e-3")?;
        let mut regions = Vec::new();
        for entry in
            file.entries("region", &format!("[region], and under it lines such as 2 = {{ {} = 1 }}", names[0]))?
        {
            regions.push((entry.key, self.regions(&entry, entry.key)?, entry.table(&names)?));
        }
        let mut all = names.map(|_| Coefficient::from(0.0));
        for (name, slot) in names.into_iter().zip(&mut all) {
            let own = || regions.iter().filter_map(|(names, tags, table)| Some((*names, tags, table.get(name)?)));
            let is_left = |tag| own().all(|region| !region.1.contains(&tag));
            *slot = everywhere.read(name, |entry| read(name, entry, &is_left))?.unwrap_or(0.0.into());
            for (names, tags, entry) in own() {
                *slot = slot.clone().in_region(names, read(name, entry, &|tag| tags.contains(&tag))?);
            }
        }
        Ok(all)
    }

    /// A list with one item for each axis.
    pub fn vector(&self, entry: &Entry, read: impl Fn(&Entry) -> Result<Expression>) -> Result<Coefficient> {
        Ok(coefficient(entry.components(self.dim)?.iter().map(read).collect::<Result<_>>()?))
    }

    pub fn facet_centres<'s>(&'s self, tags: &'s [i32]) -> impl Iterator<Item = [f64; 3]> {
        self.facets.iter().filter(|facet| tags.contains(&facet.1)).map(|facet| facet.0)
    }

    /// An expression, which must have a value in the cells whose tags it `applies` to.
    pub fn in_cells(&self, entry: &Entry, applies: impl Fn(i32) -> bool) -> Result<Expression> {
        self.sampled(entry, &self.cells, &applies, f64::MIN)
    }

    /// As [`Self::in_cells`], and it must not be negative.
    pub fn not_negative(&self, entry: &Entry, applies: impl Fn(i32) -> bool) -> Result<Expression> {
        self.sampled(entry, &self.cells, &applies, 0.0)
    }

    /// As [`Self::in_cells`], and it must be positive.
    pub fn positive(&self, entry: &Entry, applies: impl Fn(i32) -> bool) -> Result<Expression> {
        self.sampled(entry, &self.cells, &applies, f64::MIN_POSITIVE)
    }

    pub fn on_facets(&self, entry: &Entry, tags: &[i32]) -> Result<Expression> {
        self.sampled(entry, &self.facets, &|tag| tags.contains(&tag), f64::MIN)
    }

    /// The solver checks every point that it uses; this finds most faults while their line is known.
    fn sampled(&self, entry: &Entry, at: &[Sample], applies: &dyn Fn(i32) -> bool, least: f64) -> Result<Expression> {
        let expression = entry.expression(self.dim)?;
        let mut values =
            at.iter().filter(|sample| applies(sample.1)).map(|(point, _)| (point, expression.value(point)));
        let Some((point, value)) = values.find(|(_, value)| !(least..=f64::MAX).contains(value)) else {
            return Ok(expression);
        };
        let point = &point.map(|x| x as f32)[..self.dim];
        Err(entry.wrong(match value.is_finite() {
            true if least > 0.0 => format!("it is {value} at {point:?}; it must be positive"),
            true => format!("it is {value} at {point:?}; it must not be negative"),
            false => {
                format!("it has no finite value at {point:?}; look for an overflow, or a root or log of a negative")
            }
        }))
    }
}

/// A name may hold a comma itself.
fn find(tags: &Tags, entry: &Entry, names: &str) -> Result<Vec<i32>> {
    let each = |_| names.split(',').map(|name| tags.find(name.trim())).collect();
    tags.find(names).map(|tag| vec![tag]).or_else(each).map_err(|error| entry.wrong(error))
}
