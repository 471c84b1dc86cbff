//! The estimator of Almeida et al. (2000), equations (13) and (14): the interpolation error, from recovered Hessians.

use std::array::from_fn;

use super::moment::power_mean;
use super::{ErrorModel, Estimate, lp_norm};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::Simplices;
use crate::recovery::{Method, recover};
use crate::tensor::{Sym, simplex};

/// The estimate on a mesh as the remesher makes it, over that on regular simplices.
const IRREGULARITY: f64 = 1.1;

/// A component is not magnified beyond this, relative to the widest of its field: it may be nothing but noise.
const MAGNIFICATION: f64 = 1e8;

/// A field to adapt to.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source<'a> {
    /// Finite; `components` numbers for each vertex.
    pub values: &'a [f64],
    pub components: usize,
    pub weight: f64,
}

/// Estimates the error of linear interpolation in the Lp norm, with p = `norm`.
///
/// One scalar field keeps its units and its weight is ignored, so that the model's tensors are its Hessians. Otherwise
/// each component is divided by its range and multiplied by its field's weight, and their errors add.
pub(crate) fn hessian<const D: usize>(
    mesh: &Simplices<D>,
    sources: &[Source],
    norm: f64,
    method: Method,
    team: Team,
) -> Result<Estimate<D>> {
    if norm.is_nan() || norm < 1.0 {
        fail!(Argument, "the norm must be from 1 to infinity, not {norm}");
    }
    if let Some(source) = sources.iter().find(|source| !(source.weight >= 0.0 && source.weight.is_finite())) {
        fail!(Argument, "a field's weight must be finite and not negative, not {}", source.weight);
    }
    if !sources.iter().any(|source| source.weight > 0.0) {
        fail!(Argument, "there is no field with a positive weight to adapt to");
    }
    team.report("recovery", 0.0)?;
    let per_vertex = sources.iter().map(|source| source.components).sum();
    let tensors = match sources {
        [one] if per_vertex == 1 => recover(mesh, one.values, 1, method, team).hessians,
        _ => normalised_hessians(mesh, sources, method, team),
    };
    of_tensors(mesh, tensors, per_vertex, norm, team)
}

/// The estimate for a field whose Hessians are these, `per_vertex` at each vertex.
pub(super) fn of_tensors<const D: usize>(
    mesh: &Simplices<D>,
    tensors: Vec<Sym<D>>,
    per_vertex: usize,
    norm: f64,
    team: Team,
) -> Result<Estimate<D>> {
    team.report("estimate", 0.0)?;
    let model = ErrorModel::new(tensors, per_vertex, norm, 2.0, IRREGULARITY * unit_error::<D>(norm), team);
    let indicators = indicators(mesh, &model, team);
    let value = lp_norm(indicators.len(), norm, |cell| (mesh.halo.owns_cell(cell).into(), indicators[cell]), team);
    let overflow = |place: usize| f64::from(!model.tensors[place].components().all(f64::is_finite));
    if !value.is_finite() || team.max(model.tensors.len(), overflow) > 0.0 {
        fail!(Input, "the field's second derivatives are too large for double precision: rescale the field");
    }
    Ok(Estimate { value, indicators, model })
}

fn normalised_hessians<const D: usize>(
    mesh: &Simplices<D>,
    sources: &[Source],
    method: Method,
    team: Team,
) -> Vec<Sym<D>> {
    let mut used = vec![false; mesh.points.len()];
    mesh.cells.iter().flat_map(|cell| &cell[..=D]).for_each(|&vertex| used[vertex as usize] = true);
    let mut columns = Vec::new();
    for source in sources {
        let range = |component: usize| {
            let value = |vertex: usize| source.values[vertex * source.components + component];
            let most = |sign: f64| team.max(used.len(), |v| if used[v] { sign * value(v) } else { f64::MIN });
            team.ranks.maxima([most(1.0), most(-1.0)]).iter().sum()
        };
        let ranges: Vec<f64> = (0..source.components).map(range).collect();
        let least = ranges.iter().fold(f64::MIN_POSITIVE, |least, range| least.max(range / MAGNIFICATION));
        columns.extend(ranges.iter().enumerate().map(|(component, range)| (source, component, range.max(least))));
    }
    let width = columns.len();
    let values = team.map(used.len() * width, |place| {
        let (source, component, _) = columns[place % width];
        source.values[place / width * source.components + component]
    });
    let mut tensors = recover(mesh, &values, width, method, team).hessians;
    team.pieces_mut(&mut tensors, |first, piece| {
        for (place, tensor) in (first..).zip(piece) {
            let (source, _, range) = columns[place % width];
            *tensor = *tensor * (1.0 / range) * source.weight;
        }
    });
    tensors
}

/// Equation (13) for each of the host's cells. The tensor at a simplex's centre is the mean of those at its corners.
fn indicators<const D: usize>(mesh: &Simplices<D>, model: &ErrorModel<D>, team: Team) -> Vec<f64> {
    let (p, absolute) = (model.norm, &model.absolute);
    let of_simplices = team.map(mesh.cells.len(), |cell| {
        let tensor = mesh.cells[cell][..=D].iter().fold(Sym::ZERO, |sum, &vertex| sum + absolute[vertex as usize]);
        let corners = mesh.corners(cell);
        let volume = simplex::volume(&corners).abs();
        power_mean(&corners, &tensor, p) / (D + 1) as f64 * if p == 2.0 { volume.sqrt() } else { volume.powf(1.0 / p) }
    });
    let Some(&last) = mesh.parents.last() else { return of_simplices };
    let mut of_cells = vec![0.0f64; last as usize + 1];
    for (&parent, part) in mesh.parents.iter().zip(of_simplices) {
        let sum = &mut of_cells[parent as usize];
        let (low, high) = (sum.min(part), sum.max(part));
        *sum = if low > 0.0 { high * (1.0 + (low / high).powf(p)).powf(1.0 / p) } else { high };
    }
    of_cells
}

/// The estimate for each unit of measure on a regular simplex with unit edges, where the Hessian is the identity.
fn unit_error<const D: usize>(p: f64) -> f64 {
    let regular = [[0.0; 3], [1.0, 0.0, 0.0], [0.5, 0.75f64.sqrt(), 0.0], [0.5, 12f64.powf(-0.5), 1.5f64.powf(-0.5)]];
    power_mean::<D>(&regular.map(|corner| from_fn(|i| corner[i])), &Sym::isotropic(1.0), p)
}
