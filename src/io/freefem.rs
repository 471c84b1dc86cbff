//! FreeFem++'s own `.msh`: three counts, and then the vertices, the cells and the facets, each with its label.

use super::context::Context;
use super::source::{Source, Table};
use super::text::{Text, shown};
use crate::error::{Result, fail};
use crate::mesh::{Elements, Mesh, Shape};

/// The dimension, if normalised text starts as such a file does.
pub(super) fn dimension(bytes: &[u8]) -> Option<usize> {
    let mut text = Text::lines(bytes, b'#');
    let mut numbers_in_line = || {
        text.skip();
        std::iter::from_fn(|| text.real().ok()).take(5).count()
    };
    let counts = [numbers_in_line(), numbers_in_line()];
    matches!(counts, [3, 3 | 4]).then(|| counts[1] - 1)
}

pub(super) fn read(bytes: &[u8], dim: usize, context: &mut Context) -> Result<Mesh> {
    let (mut text, team) = (Text::free(bytes), context.team);
    let (vertices, cells, facets) = (text.count()?, text.count()?, text.count()?);
    if vertices == 0 || cells == 0 {
        fail!(Input, "line 1: a mesh of FreeFem++ cannot have {vertices} vertices and {cells} cells");
    }
    let table = Table { item: "vertex", first: 1, rows: vertices, integers: 1, reals: dim };
    let (coordinates, _) = table.read(&mut text, [dim, 0], team, |text, point, _: &mut [()]| {
        text.reals(point)?;
        text.integer().map(drop)
    })?;
    let mut elements = |shape: Shape, rows: usize| {
        let width = shape.vertex_count();
        let table = Table { item: shape.name(), first: 1, rows, integers: width + 1, reals: 0 };
        let (corners, tags) = table.read(&mut text, [width, 1], team, |text, corners, tag| {
            text.vertices(1, vertices, corners)?;
            text.tag().map(|label| tag[0] = label)
        })?;
        Result::Ok(Elements::uniform(shape, corners, tags))
    };
    let (cells, facets) = (elements(Shape::simplex(dim), cells)?, elements(Shape::simplex(dim - 1), facets)?);
    text.skip();
    if text.remaining() > 0 {
        fail!(Input, "{}: the file holds more than its counts say, from '{}'", text.place(), shown(text.word()));
    }
    Ok(Mesh { cells, facets, first_number: 1, ..Mesh::new(dim, coordinates) })
}
