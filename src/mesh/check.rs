//! The one validation, which turns a host's mesh into [`Simplices`].

use std::array::from_fn;

use super::elements::{Elements, Shape};
use super::host::Mesh;
use super::simplices::{Cell, Cells, NONE, Simplices};
use super::{cut, faces};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::tensor::Point;
use crate::tensor::vector::sub;

/// The most vertices, simplices or facets: eight numbers for each must fit in 32 bits.
const MOST_ELEMENTS: usize = 500_000_000;

impl<const D: usize> Simplices<D> {
    /// Checks a host's mesh, and cuts it into positive simplices. An error names the first bad vertex or cell.
    pub fn new(mesh: &Mesh, team: Team) -> Result<Self> {
        Self::nonconforming(mesh, team)?.conforming(mesh, team)
    }

    /// As [`Self::new`], with a boundary between the cells at a hanging node.
    pub(super) fn nonconforming(mesh: &Mesh, team: Team) -> Result<Self> {
        let mut simplices = Self::loose(mesh, team)?;
        faces::connect(mesh, &mut simplices, team)?;
        Ok(simplices)
    }

    /// Checks and cuts each cell by itself. The result has no neighbours and no facets.
    pub fn loose(mesh: &Mesh, team: Team) -> Result<Self> {
        check_sizes::<D>(mesh)?;
        let given = mesh.coordinates.as_chunks::<D>().0;
        if let Some(vertex) = first(given.len(), team, |vertex| !given[vertex].iter().all(|x| x.is_finite())) {
            let number = mesh.number(vertex);
            fail!(Input, "vertex {number} has a coordinate that is not finite: {:?}", given[vertex]);
        }
        check_elements(mesh, &mesh.cells, "cell", D, team)?;
        check_elements(mesh, &mesh.facets, "facet", D - 1, team)?;
        check_elements(mesh, &mesh.ridges, "ridge", 1, team)?;
        check_lists(mesh)?;

        let mut simplices = Self { points: team.map(given.len(), |vertex| given[vertex]), ..Self::default() };
        let mut cells = match mesh.cells.only_block() {
            Some((shape, vertices, tags)) if shape.is_simplex() => {
                simplices.regions = mesh.cells.tags.clone();
                let cell = |index: usize| from_fn(|i| if i <= D { vertices[index * (D + 1) + i] } else { NONE });
                if D == 3 && first(tags.len(), team, |index| size(given, &cell(index)) <= 0.0).is_none() {
                    return Ok(Self { cells: Cells(mesh.cells.vertices.clone()), ..simplices });
                }
                team.map(tags.len(), cell)
            }
            _ => {
                let (cells, parents) = cut::cut(mesh, given, team)?;
                simplices.parents = parents;
                simplices.regions = team.map(cells.len(), |cell| mesh.cells.at(simplices.parent(cell)).2).into();
                cells
            }
        };
        if let Some(cell) = orient_positively(given, &mut cells, team) {
            let cell = mesh.describe_cell(simplices.parent(cell));
            fail!(Input, "{cell} is flat: its {} is zero to within rounding", if D == 2 { "area" } else { "volume" });
        }
        Ok(Self { cells: cells.into(), ..simplices })
    }
}

impl Mesh {
    /// A cell as messages name it.
    pub(crate) fn describe_cell(&self, cell: usize) -> String {
        self.describe(&self.cells, "cell", cell)
    }

    /// An element by its number and vertices. Files number each shape by itself, so among several shapes that number
    /// is given too.
    pub(super) fn describe(&self, elements: &Elements, noun: &str, index: usize) -> String {
        let (shape, vertices, _) = elements.at(index);
        let vertices: Vec<_> = vertices.iter().map(|&vertex| self.number(vertex as usize).to_string()).collect();
        let (number, vertices) = (index + self.first_number, vertices.join(" "));
        if elements.blocks().all(|block| block.0 == shape) {
            return format!("{noun} {number} (vertices {vertices})");
        }
        let among = elements.iter().take(index).filter(|other| other.0 == shape).count() + self.first_number;
        format!("{noun} {number} ({} {among}, vertices {vertices})", shape.name())
    }
}

/// The lowest index below `count` that is bad.
fn first(count: usize, team: Team, is_bad: impl Fn(usize) -> bool + Sync) -> Option<usize> {
    team.pieces(count, |mut range| range.find(|&index| is_bad(index))).into_iter().flatten().next()
}

fn check_sizes<const D: usize>(mesh: &Mesh) -> Result<()> {
    if mesh.dim != D {
        fail!(Input, "the mesh has dimension {}, where {D} is needed", mesh.dim);
    }
    if !mesh.coordinates.len().is_multiple_of(D) {
        fail!(Input, "{} coordinates are no whole number of vertices in {D}D", mesh.coordinates.len());
    }
    if mesh.coordinates.is_empty() {
        fail!(Input, "the mesh is empty: it has no vertices");
    }
    if mesh.cells.is_empty() {
        let shapes = if D == 2 { "triangles or quadrilaterals" } else { "tetrahedra, pyramids, prisms or hexahedra" };
        fail!(Input, "the mesh has no cells: a {D}D mesh needs {shapes}");
    }
    let pieces = |shape: Shape| if shape == Shape::Hexahedron { 6 } else { shape.vertex_count() - shape.dim() };
    let simplices = mesh.cells.blocks().map(|(shape, _, tags)| pieces(shape) * tags.len()).sum();
    for (count, what) in [(mesh.vertex_count(), "vertices"), (simplices, "simplices"), (mesh.facets.len(), "facets")] {
        if count > MOST_ELEMENTS {
            fail!(Limit, "the mesh has {count} {what}; the limit is {MOST_ELEMENTS}");
        }
    }
    Ok(())
}

/// Checks that each element has the dimension `dim`, and distinct vertices that exist.
fn check_elements(mesh: &Mesh, elements: &Elements, noun: &str, dim: usize, team: Team) -> Result<()> {
    fn first_bad<const N: usize>(vertices: &[u32], count: u32, team: Team) -> Option<usize> {
        let rows = vertices.as_chunks::<N>().0;
        let is_bad = |row: &[u32; N]| {
            (0..N).fold(false, |bad, i| (0..i).fold(bad | (row[i] >= count), |bad, j| bad | (row[i] == row[j])))
        };
        first(rows.len(), team, |row| is_bad(&rows[row]))
    }
    let (count, base, mut before) = (mesh.vertex_count() as u32, mesh.first_number, 0);
    for (shape, vertices, tags) in elements.blocks() {
        if shape.dim() != dim {
            let (number, name) = (before + base, shape.name());
            fail!(Input, "{noun} {number} has the shape {name}, which cannot be a {noun} of a {}D mesh", mesh.dim);
        }
        let bad = match shape.vertex_count() {
            2 => first_bad::<2>(vertices, count, team),
            3 => first_bad::<3>(vertices, count, team),
            4 => first_bad::<4>(vertices, count, team),
            5 => first_bad::<5>(vertices, count, team),
            6 => first_bad::<6>(vertices, count, team),
            _ => first_bad::<8>(vertices, count, team),
        };
        if let Some(index) = bad {
            let (element, row) = (mesh.describe(elements, noun, before + index), elements.at(before + index).1);
            if let Some(&vertex) = row.iter().find(|&&vertex| vertex >= count) {
                let (vertex, last) = (vertex as usize + base, count as usize - 1 + base);
                fail!(Input, "{element} names vertex {vertex}, but the vertices are numbered {base} to {last}");
            }
            let twice = (1..row.len()).find(|&i| row[..i].contains(&row[i])).unwrap_or(0);
            fail!(Input, "{element} has vertex {} twice", mesh.number(row[twice] as usize));
        }
        before += tags.len();
    }
    Ok(())
}

fn check_lists(mesh: &Mesh) -> Result<()> {
    let base = mesh.first_number;
    for (list, name, noun, count) in [
        (&mesh.corners, "corners", "vertex", mesh.vertex_count()),
        (&mesh.frozen_vertices, "frozen vertices", "vertex", mesh.vertex_count()),
        (&mesh.frozen_facets, "frozen facets", "facet", mesh.facets.len()),
        (&mesh.frozen_cells, "frozen cells", "cell", mesh.cells.len()),
    ] {
        if let Some(&item) = list.iter().find(|&&item| item as usize >= count) {
            let number = item as usize + base;
            fail!(Input, "the list of {name} names {noun} {number}, but the mesh has {count}, numbered from {base}");
        }
    }
    Ok(())
}

/// Puts each simplex in positive order, and returns the first flat one.
fn orient_positively<const D: usize>(points: &[Point<D>], cells: &mut [Cell], team: Team) -> Option<usize> {
    let flat = team.pieces_mut(cells, |before, piece| {
        for (index, cell) in piece.iter_mut().enumerate() {
            let size = size(points, cell);
            if size == 0.0 {
                return Some(before + index);
            }
            let (a, b) = (cell[0], cell[1]);
            (cell[0], cell[1]) = if size < 0.0 { (b, a) } else { (a, b) };
        }
        None
    });
    flat.into_iter().flatten().next()
}

#[inline(always)]
fn size<const D: usize>(points: &[Point<D>], cell: &Cell) -> f64 {
    determinant(&from_fn(|i| points[cell[i.min(D)] as usize]))
}

/// The determinant of a simplex, or zero if rounding could have changed its sign.
#[inline(always)]
pub(super) fn determinant<const D: usize>(p: &[Point<D>; 4]) -> f64 {
    let (u, v, w) = (sub(p[1], p[0]), sub(p[2], p[0]), sub(p[3], p[0]));
    let (mut value, mut terms) = (0.0, 0.0);
    for i in 0..if D == 2 { 1 } else { 3 } {
        let (j, factor) = ((i + 1) % D, if D == 2 { 1.0 } else { w[(i + 2) % D] });
        let (left, right) = (u[i] * v[j], u[j] * v[i]);
        value += (left - right) * factor;
        terms += (left.abs() + right.abs()) * factor.abs();
    }
    if value.abs() > (D + 1) as f64 * f64::EPSILON * terms && value.is_normal() { value } else { 0.0 }
}
