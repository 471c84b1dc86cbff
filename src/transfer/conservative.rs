//! Conservative transfer: corrections that make interpolated fields keep their integrals.
//!
//! The old field is integrated exactly over each new simplex, by intersecting the two meshes (Alauzet and Mehrenberger
//! 2010; Farrell et al. 2009). The *deficit* is that integral less the integral of the interpolated field. It is added
//! to the simplex's corners, or to its cell, within the range of the old values there. A linear field has no deficit.
//!
//! Only the part that both meshes cover is compared. Where a curved wall has moved, a constant therefore stays
//! constant, and the integral changes with the domain. A field that is zero on a facet of the boundary stays zero
//! there, as momentum must on a no-slip wall.

use std::array::from_fn;
use std::ops::Range;

use super::cells::Reconstruction;
use super::integrals::weights;
use super::multilinear::{masses, simplex_masses};
use super::overlap::OverlapSearch;
use super::params::SAME_VOLUME;
use super::table::{Interval, Table};
use super::walls::WallMatches;
use super::{CheckedMesh, locate};
use crate::comm::{Ranks, Team};
use crate::error::Result;
use crate::mesh::{CellPoint, Field, Location, NONE, Simplices};
use crate::tensor::simplex;
use crate::tensor::vector::dot;

const SIMPLICES_PER_TASK: usize = 512;

/// Simplices between two reports, which also bounds the memory for their results.
const SIMPLICES_PER_BATCH: usize = 256 * SIMPLICES_PER_TASK;

pub(super) struct Correction<'a, const D: usize> {
    pub from: CheckedMesh<'a, D>,
    pub to: CheckedMesh<'a, D>,
    /// The places of the new vertices.
    pub locations: &'a [CellPoint],
    pub walls: Option<&'a WallMatches<'a, D>>,
    /// The old nodal fields.
    pub nodal: &'a Table,
    /// The old cell fields.
    pub slopes: Option<&'a Reconstruction<'a, D>>,
}

/// The integral that a new cell is to gain in one column.
#[derive(Clone, Copy, Default)]
struct CellDeficit {
    integral: f64,
    /// The range of the old values in the cell.
    range: Interval,
}

/// The deficits of some new simplices.
#[derive(Default)]
struct Deficits {
    /// For each simplex, the volume that the old mesh covers.
    covered: Vec<f64>,
    /// For each simplex and nodal column, the integral that each corner is to gain.
    nodal: Vec<[f64; 4]>,
    /// For each simplex and column of the fields in cells.
    cellwise: Vec<CellDeficit>,
}

impl<const D: usize> Correction<'_, D> {
    /// Corrects the interpolated fields.
    pub fn correct(&self, nodal: &mut Table, cellwise: &mut Table, team: Team) -> Result<()> {
        // Ranks correct their parts each by itself, and then restore the `Integrals` together.
        let (old, new, team) = (self.from.1, self.to.1, Team { ranks: Ranks::default(), ..team });
        let is_pinned = zeros_on_boundary(new, nodal);
        let mut gains = vec![0.0; nodal.values.len()];
        let mut cell_gains = vec![CellDeficit::default(); cellwise.values.len()];
        let mut covered = vec![0.0; self.to.0.cells.len()];
        for first in (0..new.cells.len()).step_by(SIMPLICES_PER_BATCH) {
            team.report("transfer", first as f64 / new.cells.len() as f64)?;
            let end = new.cells.len().min(first + SIMPLICES_PER_BATCH);
            let tasks: Vec<_> = (first..end)
                .step_by(SIMPLICES_PER_TASK)
                .map(|first| first..end.min(first + SIMPLICES_PER_TASK))
                .collect();
            for (range, deficits) in
                team.run(tasks, |range| (range.clone(), self.deficits(range, nodal, &is_pinned, cellwise)))
            {
                for (index, cell) in range.enumerate() {
                    let parent = new.parent(cell);
                    covered[parent] += deficits.covered[index];
                    for (column, shares) in deficits.nodal[index * nodal.width..][..nodal.width].iter().enumerate() {
                        for (&vertex, share) in new.cells[cell][..=D].iter().zip(shares) {
                            gains[vertex as usize * nodal.width + column] += share;
                        }
                    }
                    let row = cell_gains[parent * cellwise.width..][..cellwise.width].iter_mut();
                    for (gain, deficit) in row.zip(&deficits.cellwise[index * cellwise.width..]) {
                        *gain = CellDeficit {
                            integral: gain.integral + deficit.integral,
                            range: gain.range.join(deficit.range),
                        };
                    }
                }
            }
        }
        let common = team.sum(covered.len(), |cell| covered[cell]);
        let volumes = [old, new].map(|mesh| team.sum(mesh.cells.len(), |cell| mesh.volume(cell)));
        let same_domain = volumes.iter().all(|volume| (volume - common).abs() <= SAME_VOLUME * common);

        if nodal.width > 0 {
            let (width, weights, ranges) = (nodal.width, simplex_masses(new, team), self.nodal.ranges(old, team));
            update(nodal, team, |vertex, column, value| match weights[vertex] {
                0.0 => value,
                weight => ranges[column].with(value).clamp(value + gains[vertex * width + column] / weight),
            });
            if same_domain {
                let (wanted, rings) =
                    (integrals(self.nodal, &masses(self.from, team), team), nodal.neighbour_ranges(new, team));
                let weights = masses(self.to, team);
                let unless_pinned = |entry: usize, range| if is_pinned[entry] { Interval::default() } else { range };
                balance(nodal, &weights, &wanted, |v, k| unless_pinned(v * width + k, rings[v * width + k]), team);
                balance(nodal, &weights, &wanted, |v, k| unless_pinned(v * width + k, ranges[k]), team);
                // The zeros give way only on a mesh so coarse that its other vertices cannot hold the integral.
                balance(nodal, &weights, &wanted, |_, column| ranges[column], team);
            }
        }
        if let Some(slopes) = self.slopes {
            let width = cellwise.width;
            update(cellwise, team, |cell, column, value| match cell_gains[cell * width + column] {
                CellDeficit { integral, range } if covered[cell] > 0.0 => range.clamp(value + integral / covered[cell]),
                _ => value,
            });
            if same_domain {
                let wanted = integrals(slopes.means, &weights(self.from, Location::Cells, team), team);
                let bounds = |cell: usize, column: usize| cell_gains[cell * width + column].range;
                balance(cellwise, &weights(self.to, Location::Cells, team), &wanted, bounds, team);
            }
        }
        Ok(())
    }

    fn deficits(&self, cells: Range<usize>, nodal: &Table, is_pinned: &[bool], cellwise: &Table) -> Deficits {
        let (old, new) = (self.from.1, self.to.1);
        let (mut deficits, mut search) = (Deficits::default(), OverlapSearch::default());
        for cell in cells {
            let (corners, vertices) = (new.corners(cell), &new.cells[cell][..=D]);
            let volume = simplex::volume(&corners);
            let covered = |search: &OverlapSearch| search.overlaps.iter().map(|overlap| overlap.volume).sum::<f64>();
            search.clear();
            search.add_from(
                old,
                &corners,
                locate::within(old, self.locations, vertices, simplex::centre(&corners)).cell,
            );
            if covered(&search) < (1.0 - SAME_VOLUME) * volume {
                // Across a curved wall, the common part may be in several pieces.
                vertices
                    .iter()
                    .for_each(|&vertex| search.add_from(old, &corners, self.locations[vertex as usize].cell));
            }
            deficits.covered.push(covered(&search));
            if self.walls.is_some_and(|walls| walls.is_shifted(new, cell)) {
                deficits.nodal.resize(deficits.nodal.len() + nodal.width, [0.0; 4]);
                // The cell keeps its value, but may share in restoring the integral, within the values under it.
                let first = deficits.cellwise.len();
                let own = |column| Interval::of([cellwise.at(new.parent(cell), column)]);
                deficits.cellwise.extend((0..cellwise.width).map(|k| CellDeficit { integral: 0.0, range: own(k) }));
                for (slopes, overlap) in self.slopes.iter().flat_map(|s| search.overlaps.iter().map(move |o| (s, o))) {
                    for (deficit, was) in
                        deficits.cellwise[first..].iter_mut().zip(slopes.values(overlap.cell, overlap.old))
                    {
                        deficit.range = deficit.range.with(was);
                    }
                }
                continue;
            }

            for column in 0..nodal.width {
                let values: [f64; 4] = from_fn(|i| nodal.at(vertices[i.min(D)] as usize, column));
                let (mut deficit, mut range, rises) =
                    (0.0, Interval::of(values), values.map(|value| value - values[0]));
                for overlap in &search.overlaps {
                    let was: [f64; 4] = from_fn(|i| self.nodal.at(old.cells[overlap.cell][i.min(D)] as usize, column));
                    deficit += overlap.volume
                        * (dot(overlap.old, was.map(|value| value - values[0])) - dot(overlap.new, rises));
                    range = range.join(Interval::of(was));
                }
                let headroom = from_fn(|i| match is_pinned[vertices[i.min(D)] as usize * nodal.width + column] {
                    true => 0.0,
                    false => (range.end(deficit) - values[i]) * volume / (D + 1) as f64,
                });
                deficits.nodal.push(distribute::<D>(deficit, headroom));
            }
            if let Some(slopes) = self.slopes {
                let first = deficits.cellwise.len();
                deficits.cellwise.resize(first + cellwise.width, CellDeficit::default());
                for overlap in &search.overlaps {
                    let row = deficits.cellwise[first..].iter_mut().zip(slopes.values(overlap.cell, overlap.old));
                    for (column, (deficit, was)) in row.enumerate() {
                        deficit.integral += overlap.volume * (was - cellwise.at(new.parent(cell), column));
                        deficit.range = deficit.range.with(was);
                    }
                }
            }
        }
        deficits
    }
}

/// The integrals of the fields on a distributed mesh. They are restored after a transfer, because near a partition
/// boundary two ranks may limit one old cell's slope differently.
pub(crate) struct Integrals {
    volume: f64,
    /// For each of the [`LOCATIONS`].
    tables: [ColumnTotals; 2],
}

/// The integral and the range of each column of a table.
struct ColumnTotals {
    integrals: Vec<f64>,
    ranges: Vec<Interval>,
}

const LOCATIONS: [Location; 2] = [Location::Vertices, Location::Cells];

impl Integrals {
    /// `view` has a halo.
    pub fn of<const D: usize>(view: CheckedMesh<D>, fields: &[Field], team: Team) -> Self {
        let tables = LOCATIONS.map(|location| {
            let (table, weights) = (Table::of(fields, location, team), weights(view, location, team));
            let range = |column| {
                let most = |sign: f64| team.max(weights.len(), |row| sign * table.at(row, column));
                let [low, high] = team.ranks.maxima([most(-1.0), most(1.0)]);
                Interval::of([-low, high])
            };
            ColumnTotals { integrals: integrals(&table, &weights, team), ranges: (0..table.width).map(range).collect() }
        });
        Self { volume: team.ranks.sum(weights(view, Location::Cells, team).iter().sum()), tables }
    }

    /// Gives these integrals to the fields on the ranks' new parts, if those fill the same domain.
    pub fn restore<const D: usize>(&self, part: CheckedMesh<D>, fields: &mut [Field], team: Team) {
        let volume = team.ranks.sum(weights(part, Location::Cells, team).iter().sum());
        if (volume - self.volume).abs() > SAME_VOLUME * volume {
            return;
        }
        for (location, ColumnTotals { integrals: wanted, ranges }) in LOCATIONS.into_iter().zip(&self.tables) {
            if wanted.is_empty() {
                continue;
            }
            let (mut table, weights) = (Table::of(fields, location, team), weights(part, location, team));
            // Zeros stay zeros. What happens to a value depends on that value alone, so periodic twins stay equal.
            let is_zero: Vec<bool> = table.values.iter().map(|&value| value == 0.0).collect();
            let bounds =
                |row: usize, k: usize| if is_zero[row * ranges.len() + k] { Interval::default() } else { ranges[k] };
            balance(&mut table, &weights, wanted, bounds, team);
            table.store(fields, location, team);
        }
    }
}

/// For each entry of a nodal table, whether its vertex is on a boundary facet where the column is zero.
fn zeros_on_boundary<const D: usize>(mesh: &Simplices<D>, nodal: &Table) -> Vec<bool> {
    let mut is_zero = vec![false; nodal.values.len()];
    for facet in mesh.facets.iter().filter(|facet| facet.cells[1] == NONE) {
        for column in 0..nodal.width {
            let entries = facet.vertices[..D].iter().map(|&vertex| vertex as usize * nodal.width + column);
            if entries.clone().all(|entry| nodal.values[entry] == 0.0) {
                entries.for_each(|entry| is_zero[entry] = true);
            }
        }
    }
    is_zero
}

/// Shares `deficit` among the corners of a simplex, as evenly as their `headroom` allows, which has the same sign.
///
/// Unless a corner is pinned the headroom suffices, since all of it would lift the whole simplex to the old field's extreme value there.
fn distribute<const D: usize>(deficit: f64, headroom: [f64; 4]) -> [f64; 4] {
    let even: [f64; 4] = from_fn(|i| if i <= D { headroom[i].abs().min(deficit.abs() / (D + 1) as f64) } else { 0.0 });
    let given: f64 = even.iter().sum();
    let spare = headroom[..=D].iter().map(|room| room.abs()).sum::<f64>() - given;
    let part = if spare > 0.0 { ((deficit.abs() - given) / spare).clamp(0.0, 1.0) } else { 0.0 };
    from_fn(|i| (even[i] + part * (headroom[i].abs() - even[i])).copysign(deficit))
}

fn update(table: &mut Table, team: Team, change: impl Fn(usize, usize, f64) -> f64 + Sync) {
    let width = table.width;
    team.rows_mut(&mut table.values, width, |first, rows| {
        for (index, row) in (first..).zip(rows.chunks_exact_mut(width)) {
            row.iter_mut().enumerate().for_each(|(column, value)| *value = change(index, column, *value));
        }
    });
}

fn integrals(table: &Table, weights: &[f64], team: Team) -> Vec<f64> {
    let integral = |column| team.ranks.sum(team.sum(weights.len(), |row| weights[row] * table.at(row, column)));
    (0..table.width).map(integral).collect()
}

/// Moves each value by the same share of its way to its bound, so that the integrals become the `wanted` ones.
///
/// This takes up rounding, and the difference between multilinear functions and linear ones on the simplices.
fn balance(
    table: &mut Table,
    weights: &[f64],
    wanted: &[f64],
    bounds: impl Fn(usize, usize) -> Interval + Sync,
    team: Team,
) {
    let moves = integrals(table, weights, team).into_iter().enumerate().map(|(column, integral)| {
        let deficit = wanted[column] - integral;
        let size = team.sum(weights.len(), |row| weights[row] * table.at(row, column).abs());
        let room = team.sum(weights.len(), |row| {
            let value = table.at(row, column);
            weights[row] * (bounds(row, column).with(value).end(deficit) - value)
        });
        let [size, room] = team.ranks.sums([size, room]);
        // Bounds that leave less room than rounding asks for are not worth flattening the field against.
        let is_noise =
            deficit.abs() <= 1e-13 * size || (deficit.abs() <= SAME_VOLUME * size && deficit.abs() > 0.1 * room.abs());
        (deficit, if is_noise || room == 0.0 { 0.0 } else { (deficit / room).clamp(0.0, 1.0) })
    });
    let moves: Vec<_> = moves.collect();
    update(table, team, |row, column, value| {
        let ((deficit, share), range) = (moves[column], bounds(row, column).with(value));
        if weights[row] == 0.0 { value } else { range.clamp(value + share * (range.end(deficit) - value)) }
    });
}
