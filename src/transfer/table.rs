//! The components of several fields side by side, so that geometry is worked out once for all.

use std::ops::Range;

use crate::comm::Team;
use crate::mesh::{Adjacency, Field, Location, Simplices};

/// The range from the lowest to the highest of some values. The default is empty.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Default for Interval {
    fn default() -> Self {
        Self { low: f64::INFINITY, high: f64::NEG_INFINITY }
    }
}

impl Interval {
    #[inline(always)]
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        values.into_iter().fold(Self::default(), Self::with)
    }

    #[inline(always)]
    pub fn with(self, value: f64) -> Self {
        self.join(Self { low: value, high: value })
    }

    #[inline(always)]
    pub fn join(self, other: Self) -> Self {
        let low = if other.low < self.low { other.low } else { self.low };
        Self { low, high: if other.high > self.high { other.high } else { self.high } }
    }

    #[inline(always)]
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    /// The end that lies in the direction of `change`.
    #[inline(always)]
    pub fn end(self, change: f64) -> f64 {
        if change > 0.0 { self.high } else { self.low }
    }

    /// Whether `value` keeps the sign that all of the range has, if it has one.
    pub fn keeps_sign(self, value: f64) -> bool {
        self.clamp(value) == value || !(self.low >= 0.0 && value <= 0.0 || self.high <= 0.0 && value >= 0.0)
    }
}

/// A row of `width` values for each vertex or cell.
#[derive(Default)]
pub(super) struct Table {
    pub width: usize,
    pub values: Vec<f64>,
}

impl Table {
    /// Those of the checked `fields` that have this location, and may be blended.
    pub fn of(fields: &[Field], location: Location, team: Team) -> Self {
        let fields: Vec<_> = fields.iter().filter(|field| field.location == location && !field.whole_numbers).collect();
        let count = fields.first().map_or(0, |field| field.values.len() / field.components);
        Self::from_rows(count, fields.iter().map(|field| field.components).sum(), team, |index, row| {
            let values = fields.iter().flat_map(|field| &field.values[index * field.components..][..field.components]);
            row.iter_mut().zip(values).for_each(|(place, value)| *place = *value);
        })
    }

    /// The reverse of [`Self::of`]: writes the columns back to the `fields` that have this location.
    pub fn store(&self, fields: &mut [Field], location: Location, team: Team) {
        let mut first = 0;
        for field in fields.iter_mut().filter(|field| field.location == location && !field.whole_numbers) {
            field.values = self.columns(first..first + field.components, team);
            first += field.components;
        }
    }

    pub fn from_rows(count: usize, width: usize, team: Team, fill: impl Fn(usize, &mut [f64]) + Sync) -> Self {
        Self { width, values: rows(count, width, team, fill) }
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row * self.width + column]
    }

    pub fn len(&self) -> usize {
        self.values.len().checked_div(self.width).unwrap_or(0)
    }

    /// Some of the columns, row by row.
    pub fn columns(&self, columns: Range<usize>, team: Team) -> Vec<f64> {
        rows(self.len(), columns.len(), team, |index, row| {
            row.copy_from_slice(&self.values[index * self.width..][columns.clone()]);
        })
    }

    /// The range of each column of a nodal table, over the vertices that cells have.
    pub fn ranges<const D: usize>(&self, mesh: &Simplices<D>, team: Team) -> Vec<Interval> {
        self.ranges_over(mesh.cells.len(), |cell| mesh.cells[cell][..=D].iter().map(|&vertex| vertex as usize), team)
    }

    /// The range of each column, over the `rows` of each of `count` items.
    pub fn ranges_over<R: IntoIterator<Item = usize>>(
        &self,
        count: usize,
        rows: impl Fn(usize) -> R + Sync,
        team: Team,
    ) -> Vec<Interval> {
        let pieces = team.pieces(count, |range| {
            let mut ranges = vec![Interval::default(); self.width];
            for row in range.flat_map(&rows) {
                for (interval, &value) in ranges.iter_mut().zip(&self.values[row * self.width..]) {
                    *interval = interval.with(value);
                }
            }
            ranges
        });
        (0..self.width)
            .map(|column| pieces.iter().fold(Interval::default(), |all, piece| all.join(piece[column])))
            .collect()
    }

    /// For each entry of a nodal table, the range over the vertex and its neighbours.
    pub fn neighbour_ranges<const D: usize>(&self, mesh: &Simplices<D>, team: Team) -> Vec<Interval> {
        let rings = Adjacency::neighbours(mesh, &Adjacency::balls(mesh, team), team);
        rows(self.len(), self.width, team, |vertex, row| {
            for (column, interval) in row.iter_mut().enumerate() {
                let around = rings.of(vertex).iter().map(|&other| self.at(other as usize, column));
                *interval = Interval::of(around).with(self.at(vertex, column));
            }
        })
    }
}

/// `count` rows of `width` items, each set by `fill`.
pub(super) fn rows<T: Clone + Default + Send>(
    count: usize,
    width: usize,
    team: Team,
    fill: impl Fn(usize, &mut [T]) + Sync,
) -> Vec<T> {
    let mut items = vec![T::default(); count * width];
    team.rows_mut(&mut items, width, |first, rows| {
        (first..).zip(rows.chunks_exact_mut(width)).for_each(|(index, row)| fill(index, row));
    });
    items
}
