//! The numbers of a Gmsh file. A binary file has lines of text between them.

use std::ops::Range;

use crate::error::Result;
use crate::io::binary::Binary;
use crate::io::source::{Source, Table};
use crate::io::text::Text;

#[derive(Clone, Copy)]
pub(super) enum Numbers<'a> {
    Text(Text<'a>),
    /// Its integers are the format's `size_t`, and its short ones `int`.
    Binary(Binary<'a>),
}

macro_rules! either {
    ($numbers:expr, $source:ident => $body:expr) => {
        match $numbers {
            Numbers::Text($source) => $body,
            Numbers::Binary($source) => $body,
        }
    };
}

impl<'a> Numbers<'a> {
    pub fn at(&self) -> usize {
        either!(self, source => source.at)
    }

    pub fn rest(&self) -> &'a [u8] {
        either!(self, source => &source.bytes[source.at..])
    }

    pub fn advance(&mut self, bytes: usize) {
        let bytes = bytes.min(self.remaining());
        either!(self, source => source.at += bytes);
    }

    /// Reads something that is text in every file.
    pub fn as_text<T>(&mut self, read: impl FnOnce(&mut Text<'a>) -> T) -> T {
        let mut text = Text::free(either!(self, source => source.bytes));
        text.at = self.at();
        let result = read(&mut text);
        either!(self, source => source.at = text.at);
        result
    }

    /// Moves to the start of the next line, where binary data begin.
    pub fn end_line(&mut self) {
        self.as_text(Text::rest_of_line);
        self.advance(1);
    }

    /// The next line that is not blank.
    pub fn line(&mut self) -> &'a [u8] {
        self.as_text(Text::skip);
        self.as_text(Text::rest_of_line).trim_ascii()
    }

    /// A count that is text in every file.
    pub fn text_count(&mut self) -> Result<usize> {
        self.as_text(Text::count)
    }

    /// Reads rows whose integers are all `int`.
    pub fn with_short_integers<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let mut short = match *self {
            Self::Binary(binary) => Self::Binary(Binary { long_integers: false, ..binary }),
            text => text,
        };
        let result = read(&mut short);
        self.advance(short.at() - self.at());
        result
    }

    /// An `int`.
    pub fn int(&mut self) -> Result<i32> {
        self.with_short_integers(Self::tag).map_err(|error| error.within(self.place()))
    }

    /// Passes over reals, which need not be finite.
    pub fn skip_reals(&mut self, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| self.any_real().map(drop).map_err(|error| error.within(self.place())))
    }
}

impl Source for Numbers<'_> {
    #[inline(always)]
    fn integer(&mut self) -> Result<i64> {
        either!(self, source => source.integer())
    }

    #[inline(always)]
    fn real(&mut self) -> Result<f64> {
        either!(self, source => source.real())
    }

    #[inline]
    fn any_real(&mut self) -> Result<f64> {
        either!(self, source => source.any_real())
    }

    fn place(&self) -> String {
        either!(self, source => source.place())
    }

    fn remaining(&self) -> usize {
        either!(self, source => source.remaining())
    }

    fn row_bytes(&self, table: &Table) -> usize {
        either!(self, source => source.row_bytes(table))
    }

    fn split(&self, table: &Table) -> Vec<(Self, Range<usize>)> {
        match self {
            Self::Text(text) => text.split(table).into_iter().map(|(at, rows)| (Self::Text(at), rows)).collect(),
            Self::Binary(data) => data.split(table).into_iter().map(|(at, rows)| (Self::Binary(at), rows)).collect(),
        }
    }

    fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::Text(text), Self::Text(other)) => text.meets(other),
            _ => self.at() == other.at(),
        }
    }
}
