//! Carrying fields from one mesh to another.

mod cells;
mod children;
mod conserve;
mod multilinear;
mod nodal;
mod overlap;
mod places;
mod positive;
mod table;
#[cfg(test)]
mod tests;

use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Field, Location, Mesh, Simplices};
pub(crate) use conserve::Integrals;
pub(crate) use multilinear::masses;
pub(crate) use positive::{keep_positive, state_at};
use table::Table;

pub(crate) use children::to_children;

/// How values reach the new mesh. Each way is exact for linear fields, and makes no new extremum in any other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Method {
    /// By the old mesh's own shape functions.
    #[default]
    Linear,
    /// With a correction from recovered gradients.
    Quadratic,
    /// By intersecting the meshes, so that integrals are kept.
    Conservative,
}

/// A mesh, and its simplices.
type Checked<'a, const D: usize> = (&'a Mesh, &'a Simplices<D>);

/// The fields on the mesh `to`, in the same order.
///
/// `starts[v]` is a simplex of `from` at or next to vertex `v`. With it, `to` is trusted to be a valid mesh of the same
/// domain. Without it, `to` is checked, and a vertex far outside `from` is an error.
pub(crate) fn transfer<const D: usize>(
    from: Checked<D>,
    fields: &[Field],
    to: &Mesh,
    starts: Option<&[u32]>,
    method: Method,
    team: Team,
) -> Result<Vec<Field>> {
    if to.dim != D {
        fail!(Input, "the target mesh has dimension {}, but the fields are on a mesh of dimension {D}", to.dim);
    }
    fields.iter().try_for_each(|field| field.check(from.0))?;
    if fields.is_empty() {
        return Ok(Vec::new());
    }
    team.report("transfer", 0.0)?;
    let [nodal, centred] = [Location::Vertices, Location::Cells].map(|location| Table::of(fields, location, team));
    let check_target = || Simplices::<D>::new(to, team).map_err(|error| error.within("the target mesh"));
    let (spots, mut target) = match starts {
        Some(starts) => (places::from_starts(from.1, to.coordinates.as_chunks().0, starts, team), None),
        None => {
            let target = check_target()?;
            (places::from_cells(from.1, (to, &target), team)?, Some(target))
        }
    };
    if target.is_none() && (method == Method::Conservative || centred.width > 0) {
        target = Some(check_target()?);
    }
    let mut new_nodal = nodal::interpolate(from, &nodal, to, &spots, method == Method::Quadratic, team);
    let mut new_centred = Table::default();
    if let Some(target) = &target {
        let slopes = (centred.width > 0).then(|| cells::Slopes::new(from.1, &centred, team));
        if let Some(slopes) = &slopes {
            new_centred = slopes.sample(target, &spots, team);
        }
        if method == Method::Conservative {
            let job = conserve::Job { from, to: (to, target), spots: &spots, nodal: &nodal, slopes: slopes.as_ref() };
            job.correct(&mut new_nodal, &mut new_centred, team)?;
        }
    }
    team.report("transfer", 1.0)?;
    let mut used = [0; 2];
    let rebuilt = fields.iter().map(|field| {
        let (table, used) = match field.location {
            Location::Vertices => (&new_nodal, &mut used[0]),
            Location::Cells => (&new_centred, &mut used[1]),
        };
        *used += field.components;
        Field::new(&field.name, field.location, field.components, table.columns(*used - field.components..*used, team))
    });
    Ok(rebuilt.collect())
}
