//! Restarts whose coordinates are not the mesh's: in feet for a mesh in inches, or of a grid that has moved.

use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::fields::check_points;
use crate::io::orientation::signed_size;
use crate::io::space::point;
use crate::mesh::{Field, Location, Mesh};
use crate::names::same;

/// The field that holds a restart's coordinates less the mesh's.
const DISPLACEMENT: &str = "GridDisplacement";

/// With `SYSTEM_MEASUREMENTS= US`, SU2 reads a mesh in inches and writes feet.
const INCHES_PER_FOOT: f64 = 12.0;

/// A grid that has moved may have this share of its cells turned over. Rows in another order turn about half of them.
const MOST_TURNED_SHARE: f64 = 0.02;

/// Checks the coordinates that a restart has `given` for each vertex and axis. Returns their displacement, if the grid
/// has moved and the option `moved-grid` allows that.
pub(super) fn displacement(
    mesh: &Mesh,
    given: impl Fn(usize, usize) -> f64,
    context: &mut Context,
) -> Result<Option<Field>> {
    let (Err(mismatch), dim) = (check_points(mesh, &given), mesh.dim) else { return Ok(None) };
    if !context.settings.moved_grid && check_points(mesh, |vertex, axis| INCHES_PER_FOOT * given(vertex, axis)).is_ok()
    {
        context.warn("its coordinates are a twelfth of the mesh's, as in US units; the values are taken as they are");
        return Ok(None);
    }
    let moved = |vertex: usize| std::array::from_fn(|axis| if axis < dim { given(vertex, axis) } else { 0.0 });
    let is_turned = |&(shape, corners, _): &(_, &[u32], i32)| {
        signed_size(shape, corners, moved) * signed_size(shape, corners, |vertex| point(mesh, vertex)).signum() <= 0.0
    };
    if mesh.cells.iter().filter(is_turned).count() as f64 > MOST_TURNED_SHARE * mesh.cells.len() as f64 {
        return Err(mismatch);
    } else if !context.settings.moved_grid {
        fail!(
            Input,
            "{mismatch}. If instead the grid has moved or deformed since the mesh was written, set moved-grid"
        );
    }
    let values = mesh.coordinates.iter().enumerate().map(|(at, own)| given(at / dim, at % dim) - own).collect();
    Ok(Some(Field::new(DISPLACEMENT, Location::Vertices, dim, values)))
}

pub(super) fn is_displacement(field: &Field, dim: usize) -> bool {
    same(&field.name, DISPLACEMENT) && field.components == dim
}
