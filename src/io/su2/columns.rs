//! From named columns, with ids and coordinates among them, to fields on a mesh.

use rustc_hash::{FxHashMap, FxHashSet};

use super::motion;
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::fields::{MOST_FIELDS, unnamed};
use crate::mesh::{Field, Location, Mesh, NONE, TableColumn};

pub(super) const AXES: [&str; 3] = ["x", "y", "z"];
const TENSOR_SUFFIXES: [&str; 6] = ["xx", "xy", "yy", "xz", "yz", "zz"];
/// The names of a column of vertex numbers, as [`simplified`] gives them.
/// An unnamed column is the row number that data-frame libraries add.
const ID_NAMES: [&str; 9] = ["pointid", "nodeid", "vertexid", "nodenumber", "id", "node", "vertex", "index", ""];

/// A table with one row for each vertex of the mesh.
pub(super) struct Columns {
    pub names: Vec<String>,
    /// Row after row.
    pub values: Vec<f64>,
    pub may_have_ids: bool,
}

/// The suffixes of the columns of a vector, and of a symmetric tensor.
fn suffixes(dim: usize) -> [&'static [&'static str]; 2] {
    [&AXES[..dim], &TENSOR_SUFFIXES[..dim * (dim + 1) / 2]]
}

/// A component of a field, and the name of its column.
pub(super) struct Column<'a> {
    pub name: String,
    pub field: &'a Field,
    pub component: usize,
}

/// The columns of a table of `fields`. Fields that came from a table keep its spelling, and if all did, its order.
pub(super) fn columns_of<'a>(fields: &[&'a Field], dim: usize) -> Vec<Column<'a>> {
    let is_laid_out = |field: &Field| field.columns.len() == field.components;
    let names = |field: &Field| match is_laid_out(field) {
        true => field.columns.iter().map(|column| format!("{}{}", field.name, column.suffix)).collect(),
        false => column_names(field, dim),
    };
    let of_field = |&field: &&'a Field| {
        names(field).into_iter().enumerate().map(move |(component, name)| Column { name, field, component })
    };
    let mut columns: Vec<Column> = fields.iter().flat_map(of_field).collect();
    if fields.iter().all(|field| is_laid_out(field)) {
        crate::sort::by_key(&mut columns, |column| column.field.columns[column.component].position);
    }
    columns
}

/// `Momentum_x`, `Momentum_y` for the vector `Momentum`.
fn column_names(Field { name, components, .. }: &Field, dim: usize) -> Vec<String> {
    match suffixes(dim).into_iter().find(|suffixes| suffixes.len() == *components) {
        Some(suffixes) => suffixes.iter().map(|suffix| format!("{name}_{suffix}")).collect(),
        None if *components == 1 => vec![name.clone()],
        None => (1..=*components).map(|number| format!("{name}_{number}")).collect(),
    }
}

/// A column's name in lower case, without a unit in brackets and without what separates its words.
fn simplified(name: &str) -> String {
    let words = name.split(['(', '[']).next().filter(|words| !words.is_empty()).unwrap_or(name);
    words.to_lowercase().replace([' ', '_', '-', ':'], "")
}

/// Splits a column's name such as `Momentum_x` at its last separator.
fn name_and_suffix(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once(['_', ' ', '-']).filter(|(name, _)| !name.is_empty())
}

impl Columns {
    pub fn into_fields(self, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
        let (width, count, team) = (self.names.len(), mesh.vertex_count(), context.team);
        if width > MOST_FIELDS {
            fail!(Limit, "the file has more than {MOST_FIELDS} columns");
        }
        let lower: Vec<String> = self.names.iter().map(|name| name.to_lowercase()).collect();
        let simplified: Vec<String> = self.names.iter().map(|name| simplified(name)).collect();
        let column = |name: &str| simplified.iter().position(|other| other == name);
        let id = ID_NAMES.iter().find_map(|name| column(name)).filter(|_| self.may_have_ids);
        let axes = self.coordinate_columns(mesh.dim, &column);
        let rows = match id {
            Some(id) => self.rows_by_id(id, count)?,
            None => (0..count as u32).collect(),
        };
        let value = |vertex: usize, column: usize| self.values[rows[vertex] as usize * width + column];
        let displacement = match axes {
            [Some(_), Some(_), None] if mesh.dim == 3 => {
                fail!(Input, "it has the columns x and y but no z, and the mesh is 3D")
            }
            [Some(_), Some(_), _] => {
                motion::displacement(mesh, |vertex, axis| value(vertex, axes[axis].unwrap_or(0)), context)?
            }
            _ => None,
        };
        let has_points = axes[0].is_some() && axes[1].is_some();
        let is_field =
            |at: usize| id != Some(at) && !(has_points && axes.contains(&Some(at))) && (at > 0 || !lower[0].is_empty());

        let all: FxHashSet<&str> = (0..width).filter(|&at| is_field(at)).map(|at| lower[at].as_str()).collect();
        let by_suffix: FxHashMap<_, _> =
            (0..width).rev().filter_map(|at| Some((name_and_suffix(&lower[at])?, at))).collect();
        // The columns of the vector or tensor that this one is a part of.
        let group = |at: usize| {
            let (name, _) = name_and_suffix(&lower[at]).filter(|(name, _)| !all.contains(name))?;
            let find =
                |suffixes: &[&str]| suffixes.iter().map(|&suffix| by_suffix.get(&(name, suffix)).copied()).collect();
            let mut groups = suffixes(mesh.dim).into_iter().filter_map::<Vec<usize>, _>(find);
            groups.find(|columns| columns.contains(&at) && columns.iter().all(|&at| is_field(at)))
        };
        let (mut fields, mut seen) = (Vec::new(), FxHashSet::default());
        for at in (0..width).filter(|&at| is_field(at)) {
            let (name, columns) = match group(at).zip(name_and_suffix(&self.names[at])) {
                Some((columns, _)) if columns.iter().any(|&other| other < at) => continue,
                Some((columns, (name, _))) => (name, columns),
                None => (&*self.names[at], vec![at]),
            };
            let column = |&position: &usize| TableColumn {
                position,
                suffix: self.names[position].get(name.len()..).unwrap_or_default().into(),
            };
            let layout = columns.iter().map(column).collect();
            let (name, components) = (if name.is_empty() { unnamed(fields.len()) } else { name.into() }, columns.len());
            if !seen.insert(name.to_lowercase()) {
                fail!(Input, "two columns have the name {name}");
            }
            let values = team.map(count * components, |entry| value(entry / components, columns[entry % components]));
            fields.push(Field { columns: layout, ..Field::new(name, Location::Vertices, components, values) });
        }
        if fields.is_empty() {
            fail!(Input, "it has no column of values");
        }
        let usual = fields.iter().flat_map(|field| column_names(field, mesh.dim));
        if usual.eq((0..width).filter(|&at| is_field(at)).map(|at| self.names[at].clone())) {
            fields.iter_mut().for_each(|field| field.columns.clear());
        }
        fields.extend(displacement);
        Ok(fields)
    }

    /// The columns of x, y and z, where the table has them. `column` finds one by its simplified name.
    fn coordinate_columns(&self, dim: usize, column: &dyn Fn(&str) -> Option<usize>) -> [Option<usize>; 3] {
        let width = self.names.len();
        let axes = [0, 1, 2].map(|axis| {
            let x = AXES[axis];
            let others = [format!("points{axis}"), format!("{x}coordinate"), format!("coordinate{x}")];
            // The exact name comes first, since a field may be called X (fuel).
            let exact = self.names.iter().position(|name| name == x);
            exact.or_else(|| others.iter().find_map(|name| column(name))).or_else(|| column(x))
        });
        // In 2D, `z` is a field, such as a mixture fraction, unless it follows `y` and is zero.
        [
            axes[0],
            axes[1],
            axes[2].filter(|&z| {
                dim == 3
                    || self.values.iter().skip(z).step_by(width).all(|z| *z == 0.0)
                        && axes[1].is_some_and(|y| z == y + 1)
            }),
        ]
    }

    /// The row of each vertex. Ids count from 0, or from 1.
    fn rows_by_id(&self, column: usize, count: usize) -> Result<Vec<u32>> {
        let ids = self.values.iter().skip(column).step_by(self.names.len());
        let first = if ids.clone().any(|&id| id == 0.0) { 0.0 } else { 1.0 };
        let mut rows = vec![NONE; count];
        for (row, &id) in ids.enumerate() {
            let (vertex, number) = ((id - first) as usize, row + 1);
            match rows.get_mut(vertex).filter(|_| vertex as f64 + first == id) {
                Some(slot) if *slot == NONE => *slot = row as u32,
                Some(other) => fail!(Input, "rows {} and {number} both have the id {id}", *other + 1),
                None => fail!(Input, "row {number} has the id {id}, but the mesh has {count} vertices"),
            }
        }
        Ok(rows)
    }
}
