//! Long tables, printed on the team's threads and written a batch at a time.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::Path;

use crate::comm::Team;
use crate::error::{Error, ErrorKind, Result};

/// Rows that one task prints.
const PIECE: usize = 2048;
/// The pieces in a batch for each thread, so that threads which finish early find more work.
const PIECES_PER_THREAD: usize = 4;
/// Batches grow no further than for this many threads, which bounds their memory.
const MOST_THREADS: usize = 16;

/// An open output file.
pub(super) struct Sink<'a> {
    file: File,
    /// The name that the file will have.
    pub path: &'a Path,
    team: Team<'a>,
    /// Bytes written so far.
    pub length: u64,
    /// One batch is printed while the other is written.
    batches: [Vec<Vec<u8>>; 2],
}

impl<'a> Sink<'a> {
    pub fn new(file: File, path: &'a Path, team: Team<'a>) -> Self {
        let pieces = team.pool.map_or(1, |pool| PIECES_PER_THREAD * pool.current_num_threads().min(MOST_THREADS));
        Self { file, path, team, length: 0, batches: [(); 2].map(|()| vec![Vec::new(); pieces]) }
    }

    pub fn bytes(&mut self, bytes: impl AsRef<[u8]>) -> Result<()> {
        self.length += bytes.as_ref().len() as u64;
        self.file
            .write_all(bytes.as_ref())
            .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot be written: {cause}")))
    }

    /// Writes what `row` appends for each of `0..count`.
    pub fn rows(&mut self, count: usize, row: impl Fn(usize, &mut Vec<u8>) + Sync) -> Result<()> {
        self.ranges(count, &|rows, out| rows.for_each(|index| row(index, out)))
    }

    /// Writes what `print_range` appends for consecutive ranges of `0..count`. It is not generic, so it is compiled once.
    fn ranges(&mut self, count: usize, print_range: &(dyn Fn(Range<usize>, &mut Vec<u8>) + Sync)) -> Result<()> {
        let [mut next, mut ready] = std::mem::take(&mut self.batches);
        let (team, batch) = (self.team, next.len() * PIECE);
        // The last round prints nothing, and leaves both batches empty.
        for first in (0..count + batch).step_by(batch) {
            let print = || {
                team.run(next.iter_mut().enumerate().collect(), |(piece, shared)| {
                    // A local vector keeps its length off the cache line of its neighbours.
                    let (mut out, start) = (std::mem::take(shared), first + piece * PIECE);
                    print_range(start..count.min(start + PIECE), &mut out);
                    *shared = out;
                })
            };
            let write = || ready.iter_mut().try_for_each(|piece| self.bytes(&piece).map(|()| piece.clear()));
            team.join(write, print).0?;
            std::mem::swap(&mut next, &mut ready);
        }
        self.batches = [next, ready];
        Ok(())
    }
}

/// Appends numbers as text, each followed by a separator.
pub(super) trait Print {
    /// The shortest text that reads back as the same number.
    fn real(&mut self, value: f64, then: u8);
    fn integer(&mut self, value: i64, then: u8);
    /// Turns the last separator into the end of a line.
    fn end_line(&mut self);
}

impl Print for Vec<u8> {
    #[inline]
    fn real(&mut self, value: f64, then: u8) {
        self.extend_from_slice(zmij::Buffer::new().format(value).as_bytes());
        self.push(then);
    }

    #[inline(always)]
    fn integer(&mut self, value: i64, then: u8) {
        if !(0..10_000_000).contains(&value) {
            self.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
            return self.push(then);
        }
        // Nearly every vertex number comes here. The eight digits are computed at once in the bytes of one word, the first
        // in the low byte: the value is split into two groups of four digits, each of those into two of two, and each of
        // those into two. `(x * 10_486) >> 20` is x / 100 for x < 10,000, and `(x * 103) >> 10` is x / 10 for x < 100.
        // The word is stored by one move of fixed length, as a call to copy each number would cost more than the rest.
        let value = value as u64;
        let fours = (value / 10_000) | ((value % 10_000) << 32);
        let high = ((fours * 10_486) >> 20) & 0x7f_0000_007f;
        let twos = high | ((fours - 100 * high) << 16);
        let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = tens | ((twos - 10 * tens) << 8);
        let zeros = (digits | 1 << 56).trailing_zeros() / 8;
        let word = ((digits | 0x3030_3030_3030_3030) >> (8 * zeros)) | (u64::from(then) << (64 - 8 * zeros));
        let end = self.len() + 9 - zeros as usize;
        self.extend_from_slice(&word.to_le_bytes());
        self.truncate(end);
    }

    #[inline]
    fn end_line(&mut self) {
        if let Some(last) = self.last_mut() {
            *last = b'\n';
        }
    }
}
