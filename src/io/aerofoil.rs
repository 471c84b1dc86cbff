//! Reading an aerofoil's table of points, as curves in 2D.
//!
//! Selig's layout runs from the trailing edge round the nose and back. Lednicer's starts with the two numbers of points,
//! and gives each side from the nose. The elements of a high-lift section follow one another, with `999 999` between them
//! as in MSES, or each closed in itself.

use super::text::{normalise, parse_real, shown};
use crate::error::{Result, fail};
use crate::mesh::bvh::bounds_of;
use crate::mesh::{Mesh, Shape};
use crate::tensor::Point;
use crate::tensor::vector::{norm, sub};

/// The row that ends an element.
const SEPARATOR: Point<2> = [999.0; 2];

/// A curve whose ends are within this share of its size has a blunt trailing edge, which is closed by a straight line.
const BLUNT_EDGE: f64 = 0.05;

pub(super) fn read(bytes: Vec<u8>) -> Result<Mesh> {
    let rows = rows(&normalise(bytes))?;
    let mut mesh = Mesh { first_number: 1, ..Mesh::new(2, Vec::new()) };
    for mut rest in in_selig_order(rows).split(|&row| row == SEPARATOR) {
        while let Some(first) = rest.first() {
            let closing = rest.iter().skip(3).position(|point| point == first);
            let curve;
            (curve, rest) = rest.split_at(closing.map_or(rest.len(), |at| at + 4));
            add_curve(&mut mesh, curve);
        }
    }
    if mesh.facets.len() < 2 {
        fail!(Input, "the file has fewer than three points; an aerofoil's table has x and y in each row");
    }
    Ok(mesh)
}

/// The cells of a line that are not empty. Spaces part them only in a line that has no other separator.
fn cells(line: &[u8]) -> Vec<&[u8]> {
    let separators: &[u8] = if line.iter().any(|byte| b"\t,;|".contains(byte)) { b"\t,;|\"" } else { b" \"" };
    line.split(|byte| separators.contains(byte)).map(<[u8]>::trim_ascii).filter(|cell| !cell.is_empty()).collect()
}

/// A line that names the columns.
struct Header {
    width: usize,
    /// The places of x and y, and of z if there is one.
    places: Vec<usize>,
}

impl Header {
    /// A name may go on with a unit, as `x/c` or `Y [m]` do.
    fn of(cells: &[&[u8]]) -> Option<Self> {
        let cells: Vec<&[u8]> = cells.iter().copied().filter(|cell| !b"[(".contains(&cell[0])).collect();
        let place = |letter: u8| {
            let is_named = |cell: &&[u8]| {
                cell[0].to_ascii_lowercase() == letter && cell.get(1).is_none_or(|next| !next.is_ascii_alphanumeric())
            };
            cells.iter().position(is_named)
        };
        let places = [place(b'x')?, place(b'y')?].into_iter().chain(place(b'z')).collect();
        Some(Self { width: cells.len(), places })
    }
}

/// The points. Lines of text before a header or the first point are titles, and so is MSES's row of four limits.
fn rows(bytes: &[u8]) -> Result<Vec<Point<2>>> {
    let (mut rows, mut level, mut header) = (Vec::new(), None, None::<Header>);
    for (line, number) in bytes.split(|&byte| byte == b'\n').zip(1..) {
        let line = line.split(|byte| b"#%!".contains(byte)).next().unwrap_or_default().trim_ascii();
        // Between semicolons or tabs, a comma is a decimal sign.
        let has_decimal_commas = !line.contains(&b'.') && (line.contains(&b';') || line.contains(&b'\t'));
        let line: Vec<u8> =
            line.iter().map(|&byte| if byte == b',' && has_decimal_commas { b'.' } else { byte }).collect();
        let cells = cells(&line);
        let is_row = cells.iter().any(|cell| parse_real(cell).is_ok());
        let words: Vec<&[u8]> = match &header {
            Some(Header { width, places }) if *width == cells.len() => places.iter().map(|&at| cells[at]).collect(),
            Some(Header { width, places }) if is_row && !places.is_sorted() => {
                fail!(Input, "line {number}: the header names {width} columns, but this row has {}", cells.len())
            }
            _ => line.split(|byte| b" \t,;\"|".contains(byte)).filter(|word| !word.is_empty()).collect(),
        };
        let real = |word: &&[u8]| parse_real(word).ok().filter(|x| x.is_finite());
        match words.iter().map(real).collect::<Option<Vec<f64>>>().as_deref() {
            Some([]) => {}
            Some(&[x, y]) => rows.push([x, y]),
            Some(&[x, y, z]) if *level.get_or_insert(z) == z => rows.push([x, y]),
            Some([_, _, _]) => {
                fail!(Input, "line {number}: the third column changes; give only x and y, or a constant z")
            }
            _ if rows.is_empty() && header.is_none() => header = Header::of(&cells),
            // Units, or another title, may stand under the names.
            _ if rows.is_empty() && !is_row => {}
            _ => fail!(Input, "line {number}: expected x and y, but found '{}'", shown(&line)),
        }
    }
    Ok(rows)
}

/// Joins the two sides of a table in Lednicer's layout. Any other table is returned as it is.
fn in_selig_order(rows: Vec<Point<2>>) -> Vec<Point<2>> {
    match rows.split_first() {
        Some((&[upper, lower], points))
            if upper.min(lower) >= 2.0 && upper.fract() == 0.0 && upper + lower == points.len() as f64 =>
        {
            let (upper, lower) = points.split_at(upper as usize);
            upper.iter().rev().chain(lower).copied().collect()
        }
        _ => rows,
    }
}

fn add_curve(mesh: &mut Mesh, points: &[Point<2>]) {
    let (first, tag) = (mesh.vertex_count() as u32, 1);
    let last = first + points.len() as u32 - 1;
    mesh.coordinates.extend(points.as_flattened());
    (first..last).for_each(|vertex| mesh.facets.push(Shape::Edge, &[vertex, vertex + 1], tag));
    let [low, high] = bounds_of(points.iter().copied());
    let gap = norm(sub(points[0], points[points.len() - 1]));
    if gap > 0.0 && gap < BLUNT_EDGE * norm(sub(high, low)) {
        mesh.facets.push(Shape::Edge, &[last, first], tag);
        mesh.corners.extend([first, last]);
    }
}
