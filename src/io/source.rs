//! Tables of numbers, read in parallel from text or from binary data.
//!
//! Where a row of text starts is only known once the rows before it have been read. So the source guesses where each
//! piece of a table begins, and the pieces are read on threads. The guess was right if each piece ends where the next
//! begins. Otherwise, and after any error, the table is read again on one thread, which also finds the right line.

use std::ops::Range;

use crate::comm::Team;
use crate::error::{Error, ErrorKind, Result, fail};

/// A cursor in a file, from which numbers are read.
pub(super) trait Source: Copy + Send + Sync {
    fn integer(&mut self) -> Result<i64>;
    /// A finite number.
    fn real(&mut self) -> Result<f64>;
    /// A number, which may be infinite or NaN.
    fn any_real(&mut self) -> Result<f64>;
    /// The line or byte, for messages.
    fn place(&self) -> String;
    /// Bytes from here to the end.
    fn remaining(&self) -> usize;
    /// The fewest bytes that a row takes.
    fn row_bytes(&self, table: &Table) -> usize;
    /// Cuts the table that starts here into pieces, and guesses the cursor and the rows of each.
    fn split(&self, table: &Table) -> Vec<(Self, Range<usize>)>;
    /// Whether both cursors would read the same number next.
    fn meets(self, other: Self) -> bool;

    /// Fills `values` with finite numbers.
    #[inline]
    fn reals(&mut self, values: &mut [f64]) -> Result<()> {
        values.iter_mut().try_for_each(|value| self.real().map(|read| *value = read))
    }

    /// A tag.
    #[inline(always)]
    fn tag(&mut self) -> Result<i32> {
        let tag = self.integer()?;
        i32::try_from(tag).map_err(|_| invalid(format_args!("the tag {tag} does not fit in 32 bits")))
    }

    /// The number of a vertex, counted from `first` in the file and from 0 in the result. There are `count` vertices.
    #[inline(always)]
    fn vertex(&mut self, first: i64, count: usize) -> Result<u32> {
        let number = self.integer()?;
        let index = number.wrapping_sub(first) as u64;
        if index < count as u64 { Ok(index as u32) } else { Err(no_vertex(number, first, count)) }
    }

    /// Fills `corners` with vertices, as [`Self::vertex`] reads them.
    #[inline(always)]
    fn vertices(&mut self, first: i64, count: usize, corners: &mut [u32]) -> Result<()> {
        for corner in corners {
            *corner = self.vertex(first, count)?;
        }
        Ok(())
    }

    /// A number of rows.
    fn count(&mut self) -> Result<usize> {
        let count = self.integer().map_err(|error| error.within(self.place()))?;
        if !(0..i64::from(u32::MAX)).contains(&count) {
            fail!(Input, "{}: {count} is no possible count", self.place());
        }
        Ok(count as usize)
    }
}

/// The count of vertices to assume until a file has given it.
pub(super) const ANY_COUNT: usize = u32::MAX as usize;

/// Tables of fewer rows are not worth sharing among threads.
const FEW_ROWS: usize = 1024;

/// Appends `more`, without a copy if it is the first.
pub(super) fn join<T>(all: &mut Vec<T>, more: Vec<T>) {
    if all.is_empty() { *all = more } else { all.extend(more) }
}

#[cold]
pub(super) fn invalid(message: std::fmt::Arguments) -> Error {
    Error::new(ErrorKind::Input, message.to_string())
}

#[cold]
fn no_vertex(number: i64, first: i64, count: usize) -> Error {
    let last = if count == ANY_COUNT { String::new() } else { format!(" to {}", first + count as i64 - 1) };
    invalid(format_args!("there is no vertex {number}: their numbers run from {first}{last}"))
}

/// Reads a range of rows from a source `S`, with the part `J` of the output arrays that belongs to them.
type ReadPiece<'a, S, J, T> = &'a (dyn Fn(&mut S, Range<usize>, J) -> Result<T> + Sync + 'a);

/// Reads a range of rows into their parts of two arrays.
type ReadInto<'a, S, A, B> = dyn Fn(&mut S, Range<usize>, (&mut [A], &mut [B])) -> Result<()> + Sync + 'a;

/// What a header says of the rows that follow it.
pub(super) struct Table<'a> {
    /// What messages call one row.
    pub item: &'a str,
    /// The number by which messages call the first row.
    pub first: usize,
    pub rows: usize,
    /// The fewest integers and reals in a row.
    pub integers: usize,
    pub reals: usize,
}

impl Table<'_> {
    /// Reads the rows into two arrays, which get `widths` entries from each row.
    pub fn read<S: Source, A: Copy + Default + Send, B: Copy + Default + Send>(
        &self,
        source: &mut S,
        widths: [usize; 2],
        team: Team,
        row: impl Fn(&mut S, &mut [A], &mut [B]) -> Result<()> + Sync,
    ) -> Result<(Vec<A>, Vec<B>)> {
        self.check_length(source)?;
        let [width_a, width_b] = widths;
        let (mut a, mut b) = (vec![A::default(); self.rows * width_a], vec![B::default(); self.rows * width_b]);
        let piece = |source: &mut S, rows: Range<usize>, (a, b): (&mut [A], &mut [B])| {
            self.each(source, rows, |source, at| {
                row(source, &mut a[at * width_a..][..width_a], &mut b[at * width_b..][..width_b])
            })
        };
        let (mut rest_a, mut rest_b) = (&mut a[..], &mut b[..]);
        let mut share = |rows: usize| {
            let a = rest_a.split_off_mut(..rows * width_a).unwrap_or_default();
            (a, rest_b.split_off_mut(..rows * width_b).unwrap_or_default())
        };
        // Behind `dyn`, the loop over rows is compiled once for both calls, and `in_parallel` once for many tables.
        let piece: &ReadInto<S, A, B> = &piece;
        if self.in_parallel(source, team, &mut share, &|source, rows, arrays| piece(source, rows, arrays)).is_none() {
            piece(source, 0..self.rows, (&mut a, &mut b))?;
        }
        Ok((a, b))
    }

    /// Reads rows of reals alone.
    pub fn reals<S: Source>(&self, source: &mut S, team: Team) -> Result<Vec<f64>> {
        Ok(self.read(source, [self.reals, 0], team, |source, row, _: &mut [()]| source.reals(row))?.0)
    }

    /// Reads rows that depend on those before them.
    pub fn in_order<S: Source>(&self, source: &mut S, mut row: impl FnMut(&mut S) -> Result<()>) -> Result<()> {
        self.check_length(source)?;
        self.each(source, 0..self.rows, |source, _| row(source))
    }

    /// Reads rows of varying length into consecutive pieces.
    pub fn collect<S: Source, T: Default + Send>(
        &self,
        source: &mut S,
        team: Team,
        row: impl Fn(&mut S, &mut T) -> Result<()> + Sync,
    ) -> Result<Vec<T>> {
        self.check_length(source)?;
        let piece = |source: &mut S, rows, ()| {
            let mut out = T::default();
            self.each(source, rows, |source, _| row(source, &mut out)).map(|()| out)
        };
        let piece: ReadPiece<S, (), T> = &piece;
        match self.in_parallel(source, team, &mut |_| (), piece) {
            Some(pieces) => Ok(pieces),
            None => Ok(vec![piece(source, 0..self.rows, ())?]),
        }
    }

    fn check_length(&self, source: &impl Source) -> Result<()> {
        let (rows, left) = (self.rows, source.remaining());
        if rows.saturating_mul(source.row_bytes(self)) > left {
            let (place, item) = (source.place(), self.item);
            fail!(Input, "{place}: the {item} count is {rows}, but the file is too short: it ends {left} bytes later");
        }
        Ok(())
    }

    #[inline]
    fn each<S: Source>(
        &self,
        source: &mut S,
        rows: Range<usize>,
        mut row: impl FnMut(&mut S, usize) -> Result<()>,
    ) -> Result<()> {
        let mut here = *source;
        for at in 0..rows.len() {
            if let Err(error) = row(&mut here, at) {
                let number = self.first + rows.start + at;
                return Err(error.within(format!("{}: {} {number} of {}", here.place(), self.item, self.rows)));
            }
        }
        *source = here;
        Ok(())
    }

    /// Reads the pieces that the source guesses, or returns `None` if the caller must read the table from its start.
    /// `share` hands out the part of the output for a piece with a given number of rows.
    fn in_parallel<S: Source, J: Send, T: Send>(
        &self,
        source: &mut S,
        team: Team,
        share: &mut dyn FnMut(usize) -> J,
        piece: ReadPiece<S, J, T>,
    ) -> Option<Vec<T>> {
        let starts =
            team.pool.filter(|_| self.rows > FEW_ROWS).map(|_| source.split(self)).filter(|starts| starts.len() > 1)?;
        let jobs = starts.iter().map(|(start, rows)| (*start, rows.clone(), share(rows.len()))).collect();
        let results = team.run(jobs, |(mut here, rows, job)| piece(&mut here, rows, job).map(|out| (here, out)));
        let (ends, pieces): (Vec<S>, Vec<T>) = results.into_iter().collect::<Result<_>>().ok()?;
        if !ends.iter().zip(&starts[1..]).all(|(end, (start, _))| end.meets(*start)) {
            return None;
        }
        *source = *ends.last()?;
        Some(pieces)
    }
}
