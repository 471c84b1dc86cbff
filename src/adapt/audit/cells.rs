//! How the new cells fit the metric.

use std::array::from_fn;

use super::limits::{CRUSHED_QUALITY, LONG_FROZEN_EDGE, ROUND_OFF_SIZE, UNIT_EDGE_SHARE};
use super::{Extreme, boundary_name, coordinates};
use crate::adapt::Inputs;
use crate::comm::Team;
use crate::error::Result;
use crate::geometry::Boundary;
use crate::mesh::{NONE, Simplices};
use crate::remesh::Outcome;
use crate::tensor::vector::sub;
use crate::tensor::{Point, simplex};

/// The smallest size in the new metric, as a share of `domain_size`.
pub(super) fn finest_size<const D: usize>(made: &Outcome<D>, domain_size: f64, team: Team) -> Result<Extreme> {
    // The trace is the largest eigenvalue to within a factor D, and is that where the cells are stretched.
    let traces = made.metric.iter().map(|tensor| tensor.trace()).enumerate();
    let (vertex, trace) = traces.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0));
    let points = made.mesh.coordinates.as_chunks::<D>().0;
    let place = || points.get(vertex).map_or(String::new(), |&point| coordinates(point));
    Extreme::least(1.0 / (trace.sqrt() * domain_size), &place, team.ranks)
}

pub(super) fn near_round_off(finest: &Extreme) -> Option<String> {
    (finest.value < ROUND_OFF_SIZE).then(|| {
        format!(
            "the smallest size, at {}, is {:.0e} of the domain's, which is near the round-off of the coordinates; a \
             loop that chases a singularity or a jump ends like this, so set hmin",
            finest.place, finest.value
        )
    })
}

/// One warning, if there are crushed cells, or too few edges have unit length, or both.
pub(super) fn poor_fit<const D: usize>(
    inputs: &Inputs,
    old: &Simplices<D>,
    made: &Outcome<D>,
) -> Result<Option<String>> {
    let (is_met, has_crushed) = (made.fit.unit_edges >= UNIT_EDGE_SHARE, made.fit.worst_quality < CRUSHED_QUALITY);
    if is_met && !has_crushed {
        return Ok(None);
    }
    let (team, fixed) = (inputs.team()?, Fixed::new(inputs, old, made)?);
    let mut qualities = team.map(made.mesh.cells.len(), |cell| match made.mesh.cells.at(cell) {
        (shape, vertices, _) if shape.is_simplex() && !fixed.cells[cell] => quality(made, vertices),
        _ => f64::INFINITY,
    });
    // The remesher's own worst is that of the cells which it made. Any far below it are in a wall layer, whose thin
    // cells follow the wall's curve more closely than a tensor at a vertex can.
    qualities
        .iter_mut()
        .filter(|quality| **quality < 0.5 * made.fit.worst_quality)
        .for_each(|quality| *quality = f64::INFINITY);
    let [crushed] = team.ranks.counts([qualities.iter().filter(|&&quality| quality < CRUSHED_QUALITY).count()]);
    let worst = qualities.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    let place = || worst.map_or(String::new(), |(cell, _)| place_and_remedy(made, &fixed, cell));
    let worst = Extreme::least(worst.map_or(f64::INFINITY, |worst| worst.1), &place, team.ranks)?;

    let mut faults = Vec::new();
    if !is_met {
        faults.push(format!(
            "the metric could not be met: {:.0}% of edges have unit length",
            100.0 * made.fit.unit_edges
        ));
    }
    if crushed > 0 {
        let cells = if crushed == 1 { "1 cell is".into() } else { format!("{crushed} cells are") };
        faults.push(format!("{cells} crushed, with a quality below {CRUSHED_QUALITY}"));
    }
    let Extreme { value, place } = worst;
    Ok((!faults.is_empty()).then(|| format!("{}; the worst cell has {value:.1e}, at {place}", faults.join(", and "))))
}

/// A warning if the metric asks for far thinner cells than some that are frozen, as where a frozen box cuts a layer.
pub(super) fn coarse_frozen_cells<const D: usize>(
    inputs: &Inputs,
    old: &Simplices<D>,
    made: &Outcome<D>,
) -> Result<Option<String>> {
    let (team, kept) = (inputs.team()?, inputs.kept(old)?);
    if !team.ranks.any(kept.cells > 0) {
        return Ok(None);
    }
    let fixed = Fixed::new(inputs, old, made)?;
    let is_too_long = |vertices: &[u32]| {
        let corners = corners(made, vertices);
        let sides = || simplex::edges::<D>().iter().map(|&[a, b]| sub(corners[a], corners[b]));
        vertices.iter().any(|&at| sides().any(|side| made.metric[at as usize].form(side) > LONG_FROZEN_EDGE.powi(2)))
    };
    let qualities = team.map(made.mesh.cells.len(), |cell| match made.mesh.cells.at(cell) {
        (shape, vertices, _) if shape.is_simplex() && fixed.cells[cell] && is_too_long(vertices) => {
            quality(made, vertices)
        }
        _ => f64::INFINITY,
    });
    let [count] = team.ranks.counts([qualities.iter().filter(|&&quality| quality < CRUSHED_QUALITY).count()]);
    let worst = qualities.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1));
    let centre = |cell: usize| coordinates(simplex::centre(&corners(made, made.mesh.cells.at(cell).1)));
    let place = || worst.map_or(String::new(), |(cell, _)| centre(cell));
    let Extreme { place, .. } = Extreme::least(worst.map_or(f64::INFINITY, |worst| worst.1), &place, team.ranks)?;
    Ok((count > 0).then(|| {
        format!(
            "the metric asks for far thinner cells than the frozen ones at {place}: {count} of those have a quality \
             below {CRUSHED_QUALITY} in it; free that part if the solution there matters"
        )
    }))
}

/// The mean ratio `(V √det M / V₁)^(2 / D) / mean(eᵀ M e)`, where `V₁` is the volume of the unit simplex and `M` is the
/// metric of the finest corner.
fn quality<const D: usize>(made: &Outcome<D>, vertices: &[u32]) -> f64 {
    let tensors = vertices.iter().map(|&vertex| made.metric[vertex as usize]);
    let Some(metric) = tensors.max_by(|a, b| a.density().total_cmp(&b.density())) else { return f64::INFINITY };
    let (corners, edges) = (corners(made, vertices), simplex::edges::<D>());
    let squares: f64 = edges.iter().map(|&[a, b]| metric.form(sub(corners[a], corners[b]))).sum();
    let volume = simplex::volume(&corners).abs() * metric.density() / simplex::unit_volume::<D>();
    volume.powf(2.0 / D as f64) * edges.len() as f64 / squares
}

fn corners<const D: usize>(made: &Outcome<D>, vertices: &[u32]) -> [Point<D>; 4] {
    from_fn(|corner| made.mesh.coordinates.as_chunks::<D>().0[vertices[corner.min(D)] as usize])
}

/// Where a poor cell is, and what to do about the likeliest cause there.
fn place_and_remedy<const D: usize>(made: &Outcome<D>, fixed: &Fixed, cell: usize) -> String {
    let vertices = made.mesh.cells.at(cell).1;
    let shared = |facet: &[u32]| facet.iter().filter(|vertex| vertices.contains(vertex)).count();
    let nearest = made.mesh.facets.iter().filter(|facet| shared(facet.1) > 0).max_by_key(|facet| shared(facet.1));
    let cause = match nearest {
        _ if vertices.iter().any(|&vertex| fixed.vertices[vertex as usize]) => {
            ", next to a part that is frozen or kept: free that part (split frees the layers of a hybrid mesh), or ask \
             for sizes near its own"
                .into()
        }
        Some((_, _, tag)) => format!(
            ", on {}: the domain may be thinner there than the sizes, or curve too much for the aspect ratio; lower \
             hmax or max-aspect, or give a boundary-size",
            boundary_name(&made.mesh, tag)
        ),
        None => ": the metric may change too fast there; set gradation, lower max-aspect, or remesh once more".into(),
    };
    coordinates(simplex::centre(&corners(made, vertices))) + &cause
}

/// Which vertices and cells of the new mesh the remesher was not allowed to change.
struct Fixed {
    vertices: Vec<bool>,
    cells: Vec<bool>,
}

impl Fixed {
    fn new<const D: usize>(inputs: &Inputs, old: &Simplices<D>, made: &Outcome<D>) -> Result<Self> {
        let (mesh, kept, frozen) = (&inputs.mesh, inputs.kept(old)?, inputs.frozen(&inputs.mesh)?);
        let mut vertices = [&mesh.frozen_vertices[..], &frozen.vertices].concat();
        let mut cells = Vec::new();
        for cell in (0..old.cells.len()).filter(|&cell| kept.has(cell as u32)) {
            vertices.extend(&old.cells[cell][..=D]);
            cells.push(old.parent(cell) as u32);
        }
        for &facet in mesh.frozen_facets.iter().chain(&frozen.facets) {
            vertices.extend(mesh.facets.at(facet as usize).1);
        }
        if inputs.options.surface.boundary == Boundary::Frozen {
            vertices.extend(old.facets.iter().flat_map(|facet| &facet.vertices[..D]));
        }
        let flags = |old: Vec<u32>, map: &[u32], count: usize| {
            let mut flags = vec![false; count];
            let new = old.into_iter().map(|old| map[old as usize]).filter(|&new| new != NONE);
            new.for_each(|new| flags[new as usize] = true);
            flags
        };
        Ok(Self {
            vertices: flags(vertices, &made.vertex_map, made.mesh.vertex_count()),
            cells: flags(cells, &made.cell_map, made.mesh.cells.len()),
        })
    }
}
