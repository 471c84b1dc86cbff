//! Writing a UGRID mesh.

use super::layout::Layout;
use super::{PYRAMID, SHAPES, mapbc};
use crate::error::{Result, fail};
use crate::io::boundary::outward_facets;
use crate::io::context::{Context, frozen};
use crate::io::sink::{Print, Sink};
use crate::io::space::point;
use crate::mesh::{Elements, Field, Mesh, Shape};

/// An open file, and how numbers go into it: `None` for text.
struct Output<'a, 'b> {
    sink: &'a mut Sink<'b>,
    layout: Option<Layout>,
}

pub(in crate::io) fn write(sink: &mut Sink, mesh: &Mesh, fields: &[Field], context: &mut Context) -> Result<()> {
    let (layout, facets, vertices) = (Layout::of(sink.path), outward_facets(mesh, context)?, mesh.vertex_count());
    if i32::try_from(vertices.max(mesh.cells.len())).is_err() {
        fail!(Limit, "the mesh is too large for 32-bit numbers");
    }
    let is_single = layout.is_some_and(|layout| !layout.long_reals);
    if is_single && mesh.coordinates.iter().any(|&value| !(value as f32).is_finite()) {
        fail!(Input, "a coordinate is too large for single precision; use a suffix with 8, such as .lb8.ugrid");
    } else if is_single && mesh.coordinates.iter().any(|&value| f64::from(value as f32) != value) {
        context.warn("the coordinates are rounded to single precision; a suffix with 8 keeps them");
    }
    let untagged = mapbc::tag_for_zero(mesh);
    if facets.iter().any(|facet| facet.2 == 0) {
        context.warn(format!("the facets that have no tag are written with the tag {untagged}"));
    }
    let tag_of = |(shape, _, tag): (Shape, &[u32], i32)| {
        i64::from(if tag == 0 && shape.dim() < mesh.dim { untagged } else { tag })
    };
    let list_of = |shape: Shape| if shape.dim() == mesh.dim { &mesh.cells } else { &facets };
    let places = SHAPES.map(|shape| {
        list_of(shape)
            .iter()
            .zip(0..)
            .filter(|(element, _)| element.0 == shape)
            .map(|found| found.1)
            .collect::<Vec<u32>>()
    });
    let element = |at: usize, row: usize| list_of(SHAPES[at]).at(places[at][row] as usize);

    let mut out = Output { sink, layout };
    let counts = places.each_ref().map(Vec::len);
    out.record(7, 0, |out| {
        out.rows(1, |_, put| [vertices].iter().chain(&counts).for_each(|&count| put(count as i64)))
    })?;
    let integers = (0..6).map(|at| counts[at] * (SHAPES[at].vertex_count() + usize::from(at < 2))).sum();
    let corners = |out: &mut Output, at: usize| {
        out.rows(counts[at], |row, put| {
            let (shape, corners, _) = element(at, row);
            let place = |corner: usize| match shape {
                Shape::Pyramid => PYRAMID[corner],
                // Faces on the boundary face into the domain.
                _ if shape.dim() < mesh.dim => (corners.len() - corner) % corners.len(),
                _ => corner,
            };
            (0..corners.len()).for_each(|corner| put(i64::from(corners[place(corner)]) + 1));
        })
    };
    let tags = |out: &mut Output, at: usize| out.rows(counts[at], |row, put| put(tag_of(element(at, row))));
    out.record(integers, 3 * vertices, |out| {
        out.points(mesh)?;
        (0..2).try_for_each(|at| corners(out, at))?;
        (0..2).try_for_each(|at| tags(out, at))?;
        (2..6).try_for_each(|at| corners(out, at))
    })?;
    if mesh.dim == 2 {
        out.record(1, 0, |out| out.rows(1, |_, put| put(facets.len() as i64)))?;
        out.record(3 * facets.len(), 0, |out| {
            out.rows(facets.len(), |edge, put| {
                facets.at(edge).1.iter().for_each(|&vertex| put(i64::from(vertex) + 1));
                put(tag_of(facets.at(edge)));
            })
        })?;
    } else if mesh.cells.iter().any(|cell| cell.2 != 0) {
        out.record(1, 0, |out| out.rows(1, |_, put| put(0)))?;
        out.record(mesh.cells.len(), 0, |out| (2..6).try_for_each(|at| tags(out, at)))?;
    }
    let is_grouped = |list: &Elements| list.blocks().map(|block| block.0).is_sorted();
    if !is_grouped(&mesh.cells) {
        context.warn("the cells are written shape by shape, and so in another order");
    }
    context.left_out(
        "a UGRID mesh",
        &[
            (!mesh.region_names.is_empty(), "the names of regions"),
            (!mesh.ridges.is_empty() || !mesh.corners.is_empty(), "the lists of ridges and corners"),
            frozen(mesh),
            (!fields.is_empty(), "the fields, which need a file of their own"),
        ],
    );
    Ok(())
}

impl Output<'_, '_> {
    /// Writes `body`, which has so many numbers, as one record if the layout has records.
    fn record(&mut self, integers: usize, reals: usize, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut length = Vec::new();
        if let Some(layout) = self.layout.filter(|layout| layout.has_records) {
            let bytes = integers * size(layout.long_integers) + reals * size(layout.long_reals);
            if i32::try_from(bytes).is_err() {
                fail!(Limit, "the mesh is too large for one Fortran record; write a stream, such as .lb8.ugrid");
            }
            layout.put(bytes as u64, 4, &mut length);
        }
        self.sink.bytes(&length)?;
        body(self)?;
        self.sink.bytes(&length)
    }

    /// Writes rows of integers, which `row` hands to its second argument.
    fn rows(&mut self, count: usize, row: impl Fn(usize, &mut dyn FnMut(i64)) + Sync) -> Result<()> {
        let layout = self.layout;
        self.sink.rows(count, |at, out| match layout {
            Some(layout) => row(at, &mut |value| layout.put(value as u64, size(layout.long_integers), out)),
            None => {
                row(at, &mut |value| out.integer(value, b' '));
                out.end_line();
            }
        })
    }

    fn points(&mut self, mesh: &Mesh) -> Result<()> {
        let layout = self.layout;
        self.sink.rows(mesh.vertex_count(), |vertex, out| {
            for (value, then) in point(mesh, vertex).into_iter().zip(*b"  \n") {
                match layout {
                    Some(layout) if layout.long_reals => layout.put(value.to_bits(), 8, out),
                    Some(layout) => layout.put((value as f32).to_bits().into(), 4, out),
                    None => out.real(value, then),
                }
            }
        })
    }
}

fn size(is_long: bool) -> usize {
    if is_long { 8 } else { 4 }
}
