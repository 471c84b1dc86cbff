//! The faces of a new mesh against the limits on non-orthogonality and skewness.

use super::{Extreme, coordinates};
use crate::adapt::Inputs;
use crate::error::Result;
use crate::mesh::{FaceQuality, Faces, Mesh, Worst};
use crate::walls::Layers;

/// The quality of the faces, and a warning for each limit that they exceed. `None` if no limit is set.
pub(super) fn against_limits<const D: usize>(
    inputs: &Inputs,
    mesh: &Mesh,
) -> Result<Option<(FaceQuality, Vec<String>)>> {
    let (limits, team) = (inputs.options.face_limits, inputs.team()?);
    if !limits.are_set() {
        return Ok(None);
    }
    let simplices = inputs.local_simplices::<D>(mesh)?;
    let (faces, points) = (Faces::new(mesh, &simplices), &simplices.points);
    let (mut quality, mut warnings) = (FaceQuality::of(&faces, &simplices, team), Vec::new());
    let remedy = match inputs.makes_columns() && inputs.options.wall_cells.layers == Layers::Simplices {
        true => "thin triangles and tetrahedra are never orthogonal, so set layers to hybrid",
        false => "a sharp angle of the boundary, a wall layer or a frozen cell may leave no better choice there",
    };
    for (name, limit, worst) in [
        ("non-orthogonality", limits.non_orthogonality, &mut quality.non_orthogonality),
        ("skewness", limits.skewness, &mut quality.skewness),
    ] {
        let Worst { value, face } = *worst;
        let place = || coordinates(points[faces.elements.at(face).1[0] as usize]);
        let Extreme { value, place } =
            Extreme::least(-value, &|| if points.is_empty() { String::new() } else { place() }, team.ranks)?;
        worst.value = -value;
        if let Some(limit) = limit.filter(|&limit| worst.value > limit) {
            warnings
                .push(format!("the {name} is {:.2} at {place}, where max-{name} is {limit}; {remedy}", worst.value));
        }
    }
    Ok(Some((quality, warnings)))
}
