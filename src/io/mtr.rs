//! The metric of BAMG and FreeFem++: the counts of vertices and of components, then a size or `xx xy yy` at each.

use super::context::Context;
use super::sink::{Print, Sink};
use super::source::{Source, Table};
use super::text::{self, Text, shown};
use crate::error::{Result, fail};
use crate::mesh::{Field, Location, Mesh};

pub(super) fn read(bytes: Vec<u8>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    let bytes = text::normalise(bytes);
    let mut text = Text::free(&bytes);
    let (rows, width) = (text.count()?, text.count()?);
    if rows != mesh.vertex_count() {
        fail!(Input, "it has values at {rows} vertices, but the mesh has {}", mesh.vertex_count());
    }
    check(width, mesh.dim)?;
    let values = Table { item: "vertex", first: 1, rows, integers: 0, reals: width }.reals(&mut text, context.team)?;
    text.skip();
    if text.remaining() > 0 {
        fail!(Input, "{}: the file holds more than its count says, from '{}'", text.place(), shown(text.word()));
    }
    Ok(vec![Field::new("metric", Location::Vertices, width, values)])
}

pub(super) fn write(sink: &mut Sink, mesh: &Mesh, fields: &[Field], _: &mut Context) -> Result<()> {
    let [Field { location: Location::Vertices, components, values, .. }] = fields else {
        fail!(Input, "a BAMG metric is one field at the vertices");
    };
    check(*components, mesh.dim)?;
    sink.bytes(format!("{} {components}\n", mesh.vertex_count()))?;
    sink.rows(mesh.vertex_count(), |vertex, row| {
        values[vertex * components..][..*components].iter().for_each(|&value| row.real(value, b' '));
        row.end_line();
    })
}

fn check(components: usize, dim: usize) -> Result<()> {
    if dim != 2 {
        fail!(Input, "a BAMG metric is for a 2D mesh; in 3D, use a .sol file");
    }
    if !matches!(components, 1 | 3) {
        fail!(Input, "a BAMG metric has 1 or 3 components, not {components}");
    }
    Ok(())
}
