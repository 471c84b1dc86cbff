//! A goal's error from the host's own residual on the refined mesh (Venditti and Darmofal, 2002).
//!
//! The signed estimate asks nothing of the scheme. The metric takes its sizes from the residual, and its directions from
//! the solution and the adjoint, since a residual has none.

use super::{ErrorModel, Estimate};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::mesh::{Location, Mesh, Simplices};
use crate::recovery::{Method, recover};
use crate::tensor::vector::{scale, sub};
use crate::tensor::{Sym, simplex};

/// The say of the adjoint's Hessian in a cell's shape, beside the solution's. It is 1 for pure diffusion, and 0 for pure
/// convection at second order.
const DUAL: f64 = 0.25;

/// The say of each one's gradient, in 2D: a first-order scheme smears across whatever varies. Were it more than the
/// Hessians can balance, cells would stretch without end.
const SMEARED: f64 = 0.3;

/// The share of the error that is put down to resolving the adjoint. The residual is blind to the goal's own
/// quadrature, and vanishes wherever the solution is uniform.
const UNSEEN: f64 = 0.4;

/// What is left of that share where the solution is zero, so that the adjoint is not lost there.
const ABSENT: f64 = 0.02;

/// A tolerance does not count on the cells' errors to cancel to less than this share of the indicators.
const CANCELLATION: f64 = 0.02;

/// A component that varies by less than this share of its field's size may be nothing but a solver's noise.
const NOISE: f64 = 1e-6;

/// One component of a field.
#[derive(Clone, Copy)]
pub(crate) struct Column<'a> {
    /// All the field's.
    pub values: &'a [f64],
    pub components: usize,
    pub component: usize,
    pub weight: f64,
}

impl Column<'_> {
    pub fn at(&self, place: usize) -> f64 {
        self.values[place * self.components + self.component]
    }
}

/// One equation on the refined mesh.
pub(crate) struct Balance<'a> {
    pub location: Location,
    pub residual: Column<'a>,
    pub adjoint: Column<'a>,
}

/// The host's problem on both meshes.
pub(crate) struct Levels<'a, const D: usize> {
    pub coarse: &'a Simplices<D>,
    /// At the coarse vertices.
    pub solution: &'a [Column<'a>],
    /// At the coarse vertices, one for each of `balances`.
    pub adjoint: &'a [Column<'a>],
    /// The `2^D` children of each cell follow one another.
    pub fine: &'a Mesh,
    pub balances: &'a [Balance<'a>],
    /// The goal of the carried solution on the refined mesh, less that on the coarse one.
    pub shift: f64,
}

/// The estimate, and the goal on the refined mesh less that on the coarse one.
pub(crate) fn residual<const D: usize>(levels: &Levels<D>, method: Method, team: Team) -> Result<(Estimate<D>, f64)> {
    let Levels { coarse, fine, .. } = *levels;
    team.report("estimate", 0.0)?;
    let mut holders = vec![0.0; fine.vertex_count()];
    fine.cells.iter().flat_map(|cell| cell.1).for_each(|&vertex| holders[vertex as usize] += 1.0);
    let (mut error, mut indicators) = (levels.shift, vec![0.0; fine.cells.len() >> D]);
    let mut adjoint = levels.adjoint.to_vec();
    for (balance, column) in levels.balances.iter().zip(&mut adjoint) {
        let parts = team.map(indicators.len(), |cell| weigh::<D>(balance, fine, &holders, cell));
        error -= team.sum(parts.len(), |cell| parts[cell].0);
        indicators.iter_mut().zip(&parts).for_each(|(indicator, part)| *indicator += part.1);
        column.weight = team.sum(parts.len(), |cell| parts[cell].1);
    }
    let total: f64 = adjoint.iter().map(|column| column.weight).sum();
    if !(error.is_finite() && total.is_finite()) {
        fail!(Input, "the residual times the adjoint is too large for double precision: rescale the problem");
    }
    adjoint.iter_mut().for_each(|column| column.weight /= total.max(f64::MIN_POSITIVE));

    team.report("recovery", 0.0)?;
    let places = places(coarse, &indicators, team);
    let [primal, dual] = [levels.solution, &adjoint].map(|columns| features(coarse, columns, &places, method, team));
    let presence = presence(levels.solution, &places, team);
    let unseen = |vertex: usize| dual[vertex][0] * presence[vertex];
    let bending = team.sum(places.len(), |vertex| places[vertex].volume * places[vertex].error_of(&unseen(vertex)));
    let tensors = team.map(places.len(), |vertex| {
        let (place, [bend, slope], [dual_bend, dual_slope]) = (&places[vertex], primal[vertex], dual[vertex]);
        if place.volume == 0.0 {
            return Sym::ZERO;
        }
        let slopes = (place.unit(slope) + place.unit(dual_slope)) * (SMEARED / (D - 1) as f64);
        let shape = match place.unit(bend) + place.unit(dual_bend) * DUAL {
            shape if shape == Sym::ZERO => Sym::isotropic(1.0),
            shape => shape + slopes,
        };
        let seen = place.unit(shape) * (place.error / total.max(f64::MIN_POSITIVE) / place.volume);
        if bending.is_normal() { seen + unseen(vertex) * (UNSEEN / bending) } else { seen }
    });
    if !tensors.iter().all(|tensor| tensor.components().all(f64::is_finite)) {
        fail!(Input, "the fields' second derivatives are too large for double precision: rescale the mesh");
    }
    let modelled = team.sum(places.len(), |vertex| places[vertex].volume * places[vertex].error_of(&tensors[vertex]));
    let ratio = error.abs().max(CANCELLATION * total) / modelled;
    let model = ErrorModel::new(tensors, 1, 1.0, 2.0, if ratio.is_normal() { ratio } else { 1.0 }, team);
    Ok((Estimate { value: error.abs(), indicators, model }, error))
}

/// A coarse cell's share of the adjoint times the residual, and its indicator.
///
/// A conservative scheme's residuals cancel between neighbours, so only the adjoint's change within the cell counts
/// for the indicator.
fn weigh<const D: usize>(balance: &Balance, fine: &Mesh, holders: &[f64], cell: usize) -> (f64, f64) {
    let Balance { location, residual, adjoint } = balance;
    let (mut entries, mut count) = ([(0.0, 0.0); 32], 0);
    let mut add = |place: usize, share: f64| {
        entries[count] = (adjoint.weight * adjoint.at(place), share * residual.weight * residual.at(place));
        count += 1;
    };
    for child in cell << D..(cell + 1) << D {
        match location {
            Location::Cells => add(child, 1.0),
            Location::Vertices => {
                fine.cells.at(child).1.iter().for_each(|&v| add(v as usize, 1.0 / holders[v as usize]))
            }
        }
    }
    let entries = &entries[..count];
    let mean = entries.iter().map(|entry| entry.0).sum::<f64>() / count as f64;
    entries.iter().fold((0.0, 0.0), |sums, (psi, rest)| (sums.0 + psi * rest, sums.1 + ((psi - mean) * rest).abs()))
}

/// A vertex's share of the domain and of the indicators, and the inverse of the mesh's own metric there.
#[derive(Clone, Copy)]
struct Place<const D: usize> {
    volume: f64,
    error: f64,
    spread: Sym<D>,
}

impl<const D: usize> Place<D> {
    /// What a semidefinite tensor of the model makes of the present cells.
    fn error_of(&self, tensor: &Sym<D>) -> f64 {
        self.spread.contract(tensor).max(0.0) / D as f64
    }

    /// The multiple of a tensor whose error is 1, unless it has none.
    fn unit(&self, tensor: Sym<D>) -> Sym<D> {
        let error = self.error_of(&tensor);
        if error.is_normal() { tensor * (1.0 / error) } else { Sym::ZERO }
    }
}

fn places<const D: usize>(mesh: &Simplices<D>, indicators: &[f64], team: Team) -> Vec<Place<D>> {
    let parts = team.map(mesh.cells.len(), |part| {
        let corners = mesh.corners(part);
        let edges = simplex::edges::<D>().iter().map(|&[a, b]| Sym::outer(sub(corners[a], corners[b])));
        let spread = edges.fold(Sym::ZERO, |sum, edge| sum + edge) * (2.0 / (D + 1) as f64);
        (mesh.volume(part), spread.map(|square| square.max(f64::EPSILON * spread.trace()).ln()))
    });
    let mut volumes = vec![0.0; indicators.len()];
    parts.iter().enumerate().for_each(|(index, part)| volumes[mesh.parent(index)] += part.0);
    let mut sums = vec![Place { volume: 0.0, error: 0.0, spread: Sym::ZERO }; mesh.points.len()];
    for (index, (volume, log)) in parts.into_iter().enumerate() {
        let (cell, share) = (mesh.parent(index), volume / (D + 1) as f64);
        for &vertex in &mesh.cells[index][..=D] {
            let sum = &mut sums[vertex as usize];
            sum.volume += share;
            sum.error += indicators[cell] * (share / volumes[cell]);
            sum.spread += log * share;
        }
    }
    team.map(sums.len(), |vertex| match sums[vertex] {
        sum if sum.volume > 0.0 => Place { spread: (sum.spread * (1.0 / sum.volume)).exp(), ..sum },
        unused => unused,
    })
}

/// At each vertex, the largest share that a component has of its own largest size. No quadrature errs where all is zero.
fn presence<const D: usize>(columns: &[Column], places: &[Place<D>], team: Team) -> Vec<f64> {
    let size = |column: &Column, vertex: usize| if places[vertex].volume > 0.0 { column.at(vertex).abs() } else { 0.0 };
    let largest = |column| team.max(places.len(), |vertex| size(column, vertex)).max(f64::MIN_POSITIVE);
    let largest: Vec<f64> = columns.iter().map(largest).collect();
    let shares = |vertex| columns.iter().zip(&largest).map(move |(column, largest)| size(column, vertex) / largest);
    team.map(places.len(), |vertex| shares(vertex).fold(ABSENT, f64::max))
}

/// At each vertex, the sums of the absolute Hessians and of the gradients' squares of the weighted components, each
/// divided by its range.
fn features<const D: usize>(
    mesh: &Simplices<D>,
    columns: &[Column],
    places: &[Place<D>],
    method: Method,
    team: Team,
) -> Vec<[Sym<D>; 2]> {
    let (count, width) = (places.len(), columns.len());
    let range = |column: &Column| {
        let most = |of: &(dyn Fn(usize) -> f64 + Sync)| {
            team.max(count, |vertex| if places[vertex].volume > 0.0 { of(vertex) } else { f64::MIN })
        };
        let all = |vertex: usize| &column.values[vertex * column.components..][..column.components];
        let size = most(&|vertex| all(vertex).iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs())));
        (most(&|vertex| column.at(vertex)) + most(&|vertex| -column.at(vertex))).max(NOISE * size)
    };
    let ranges: Vec<f64> = columns.iter().map(range).collect();
    let values = team.map(count * width, |entry| columns[entry % width].at(entry / width) / ranges[entry % width]);
    let found = recover(mesh, &values, width, method, team);
    team.map(count, |vertex| {
        (vertex * width..).zip(columns).fold([Sym::ZERO; 2], |[bend, slope], (entry, column)| {
            let own_slope = Sym::outer(scale(found.gradients[entry], column.weight));
            [bend + found.hessians[entry].map(f64::abs) * column.weight, slope + own_slope]
        })
    })
}
