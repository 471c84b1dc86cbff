//! A dataset as VTK sees it: cells of every dimension in one list, and arrays on the points and on the cells.

use rustc_hash::FxHashMap;

use super::cell_type::{LINE, PIXEL, VERTEX, VOXEL};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::source::join;
use crate::mesh::{Field, Location};

/// A small compressed or structured file can claim any number of values. Any file may expand to this many.
const VALUES_IN_ANY_FILE: f64 = 8e6;
/// It may expand to this many more for each of its bytes.
const VALUES_PER_BYTE: f64 = 25.0;
/// The memory that a value takes while it is read: its decompressed bytes, and the `f64` made of them.
const BYTES_PER_VALUE: f64 = 16.0;

#[derive(Default)]
pub(super) struct Grid {
    /// Three coordinates each.
    pub points: Vec<f64>,
    pub types: Vec<u32>,
    /// Where each cell's points end in `connectivity`.
    pub ends: Vec<u32>,
    pub connectivity: Vec<u32>,
    /// Those on cells have a row for every cell of the list.
    pub arrays: Vec<Field>,
    /// The arrays of the whole dataset.
    pub dataset_arrays: Vec<(String, Vec<f64>)>,
    /// The names of arrays that hold no numbers.
    pub unused: Vec<String>,
}

/// Fails if the `values` that a header claims are out of proportion to the file's `bytes`, or would not fit in memory.
/// `claim` quotes the header for the message.
pub(super) fn check_size(claim: &str, values: f64, bytes: usize, context: &Context) -> Result<()> {
    let most = VALUES_IN_ANY_FILE + VALUES_PER_BYTE * bytes as f64;
    if values > most {
        fail!(
            Limit,
            "{claim}, which makes {values:.0} numbers, but the file is too short: its {bytes} bytes may hold {most:.0}"
        );
    }
    context.afford(BYTES_PER_VALUE * values)
}

/// Converts the array `name`, which must hold counts or numbers of points.
pub(super) fn as_indices(name: &str, values: &[f64]) -> Result<Vec<u32>> {
    let numbers: Vec<u32> = values.iter().map(|&value| value as u32).collect();
    if let Some(at) = numbers.iter().zip(values).position(|(&number, &value)| f64::from(number) != value) {
        fail!(Input, "value {} of {name} is {}, which is no possible number there", at + 1, values[at]);
    }
    Ok(numbers)
}

impl Grid {
    /// Fails unless the lists fit each other.
    pub fn check(&self) -> Result<()> {
        let (points, cells, length) = (self.points.len() / 3, self.types.len(), self.connectivity.len());
        if self.ends.len() != cells {
            fail!(Input, "the file ends with {} cells, but with the types of {cells}", self.ends.len());
        }
        if !self.ends.is_sorted() || self.ends.last().map_or(0, |&end| end as usize) != length {
            fail!(Input, "the offsets of the cells do not rise to the length of their list of points, {length}");
        }
        if let Some(at) = self.connectivity.iter().position(|&point| point as usize >= points) {
            let (cell, point) = (self.ends.partition_point(|&end| end as usize <= at), self.connectivity[at]);
            fail!(Input, "cell {cell}: there is no point {point}: there are {points}, and their numbers start at 0");
        }
        for Field { name, location, components, values, .. } in &self.arrays {
            let (count, places) = if *location == Location::Cells { (cells, "cells") } else { (points, "points") };
            if *components == 0 || count.checked_mul(*components) != Some(values.len()) {
                fail!(Input, "'{name}' has {} values, not {components} at each of {count} {places}", values.len());
            }
        }
        Ok(())
    }

    /// The type and the points of each cell.
    pub fn cells(&self) -> impl Iterator<Item = (u32, &[u32])> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        let ranges = starts.zip(&self.ends).map(|(start, &end)| start as usize..end as usize);
        self.types.iter().zip(ranges).map(|(&code, range)| (code, &self.connectivity[range]))
    }

    /// Joins checked pieces into one grid. Points of different pieces are merged if their coordinates have the same bits.
    pub fn joined(mut pieces: Vec<Self>) -> Result<Self> {
        pieces.retain(|piece| !piece.points.is_empty());
        if pieces.len() < 2 {
            return Ok(pieces.pop().unwrap_or_default());
        }
        let layout = |array: &Field| array.with_values(Vec::new());
        let layouts: Vec<Field> = pieces[0].arrays.iter().map(layout).collect();
        let (mut grid, mut known) = (Self { arrays: layouts.clone(), ..Self::default() }, FxHashMap::default());
        for piece in pieces {
            if !piece.arrays.iter().map(layout).eq(layouts.iter().cloned()) {
                fail!(Input, "the pieces have different arrays");
            }
            let (start, points) = (grid.connectivity.len(), piece.points.as_chunks::<3>().0);
            if u32::try_from(start.max(grid.points.len()) + piece.connectivity.len() + points.len()).is_err() {
                fail!(Limit, "the pieces are too large for 32-bit numbers");
            }
            let (key, mut new) = (|point: &[f64; 3]| point.map(|x| (x + 0.0).to_bits()), Vec::new());
            let place = |(at, point)| {
                known.get(&key(point)).copied().unwrap_or_else(|| {
                    new.push(at);
                    grid.points.extend(point);
                    (grid.points.len() / 3 - 1) as u32
                })
            };
            let places: Vec<u32> = points.iter().enumerate().map(place).collect();
            known.extend(new.iter().map(|&at| (key(&points[at]), places[at])));
            grid.connectivity.extend(piece.connectivity.iter().map(|&point| places[point as usize]));
            grid.ends.extend(piece.ends.iter().map(|end| end + start as u32));
            join(&mut grid.types, piece.types);
            for (all, Field { location, components, values, .. }) in grid.arrays.iter_mut().zip(piece.arrays) {
                match location {
                    Location::Cells => join(&mut all.values, values),
                    Location::Vertices => {
                        all.values.extend(new.iter().flat_map(|at| &values[at * components..][..components]))
                    }
                }
            }
        }
        Ok(grid)
    }

    /// Sets the cells of a block with so many points along each axis.
    pub fn fill_block(&mut self, counts: [usize; 3]) {
        let strides = [1, counts[0], counts[0] * counts[1]];
        let steps: Vec<usize> = (0..3).filter(|&axis| counts[axis] > 1).map(|axis| strides[axis]).collect();
        let [wide, deep, high] = counts.map(|count| if count > 1 { count - 1 } else { count });
        let corner = |bits: usize| steps.iter().enumerate().map(|(at, step)| (bits >> at & 1) * step).sum::<usize>();
        let corners: Vec<usize> = (0..1 << steps.len()).map(corner).collect();
        for cell in 0..wide * deep * high {
            let first = cell % wide + cell / wide % deep * strides[1] + cell / (wide * deep) * strides[2];
            self.connectivity.extend(corners.iter().map(|corner| (first + corner) as u32));
            self.ends.push(self.connectivity.len() as u32);
            self.types.push([VERTEX, LINE, PIXEL, VOXEL][steps.len()]);
        }
    }
}
