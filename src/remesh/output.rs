//! Assembling the output mesh from the chunks and the cells that were kept.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Outcome;
use super::boundary::BoundaryGeometry;
use super::editor::Context;
use super::elements::Element;
use super::load::Input;
use super::node::{CELLS, FACETS, RIDGES, SHARED};
use super::parallel::chunk::Chunk;
use super::parallel::rank_interface::input_vertex_id;
use super::quality;
use super::statistics::Fit;
use crate::comm::{Team, release_memory};
use crate::error::{Result, fail};
use crate::mesh::{Adjacency, Cell, Elements, Mesh, NONE, Shape};
use crate::tensor::lanes::by_lane;
use crate::tensor::{Sym, simplex};

/// Fewer chunks leave too little memory to be worth handing back to the system.
const MANY_CHUNKS: usize = 8;

/// The new number of each vertex of each chunk. A chunk owns the numbers from its `firsts` to the next one's.
struct Numbering {
    numbers: Vec<Vec<u32>>,
    firsts: Vec<usize>,
    /// The number of each shared vertex, by its identifier.
    shared: FxHashMap<u64, u32>,
}

impl Numbering {
    fn new<const D: usize>(chunks: &[Chunk<D>], team: Team) -> Self {
        let (mut firsts, mut shared) = (vec![0], FxHashMap::default());
        for chunk in chunks {
            let mut next = firsts[firsts.len() - 1] + chunk.nodes.len() - chunk.shared.len();
            for copy in &chunk.shared {
                shared.entry(copy.id).or_insert_with(|| {
                    next += 1;
                    next as u32 - 1
                });
            }
            firsts.push(next);
        }
        let numbers = team.run(chunks.iter().zip(&firsts).collect(), |(chunk, &first)| {
            let mut whole = first as u32..;
            let mut numbers: Vec<u32> = chunk
                .nodes
                .iter()
                .map(|node| if node.is(SHARED) { None } else { whole.next() }.unwrap_or(NONE))
                .collect();
            chunk.shared.iter().for_each(|copy| numbers[copy.vertex as usize] = shared[&copy.id]);
            numbers
        });
        Self { numbers, firsts, shared }
    }
}

/// A chunk's share of the output.
struct Part {
    coordinates: Vec<f64>,
    starts: Vec<u32>,
    input_vertices: Vec<u32>,
    vertices: Vec<u32>,
    regions: Vec<i32>,
}

impl Part {
    /// The chunk owns the numbers from `first` on, one for each place in `metric`. `None` if a cell is not positive.
    fn new<const D: usize>(chunk: Chunk<D>, numbers: &[u32], first: usize, metric: &mut [Sym<D>]) -> Option<Self> {
        let (count, cells) = (metric.len(), &chunk.elements[CELLS]);
        let mut part = Self {
            coordinates: vec![0.0; count * D],
            starts: vec![0; count],
            input_vertices: vec![0; count],
            vertices: Vec::with_capacity(cells.len() * (D + 1)),
            regions: cells.iter().map(|cell| cell.label as i32).collect(),
        };
        for (node, &number) in chunk.nodes.iter().zip(numbers) {
            if let Some(place) = (number as usize).checked_sub(first) {
                part.coordinates[place * D..][..D].copy_from_slice(&node.point);
                (metric[place], part.starts[place], part.input_vertices[place]) =
                    (node.metric, node.background_cell, node.input_vertex);
            }
        }
        for cell in cells {
            part.vertices.extend(cell.vertices[..=D].iter().map(|&local| numbers[local as usize]));
            (simplex::orientation(&quality::points(&quality::corners(&chunk.nodes, &cell.vertices))) > 0.0)
                .then_some(())?;
        }
        Some(part)
    }
}

/// Concatenates one list of all the parts, and frees theirs.
fn joined<T: Copy + Default + Send>(parts: &mut [Part], list: fn(&mut Part) -> &mut Vec<T>, team: Team) -> Vec<T> {
    team.concat(parts.iter_mut().map(|part| std::mem::take(list(part))).collect())
}

/// An element's vertices in the output's numbers.
fn renumbered(element: &Element, numbers: &[u32]) -> Cell {
    element.renumbered(|vertex| numbers[vertex as usize]).vertices
}

/// The facets of the chunks, but for those of interfaces that the host did not list.
fn tagged_facets<const D: usize>(
    chunks: &[Chunk<D>],
    numbers: &[Vec<u32>],
    boundary: &BoundaryGeometry<D>,
) -> Elements {
    let mut facets = Elements::default();
    for (chunk, numbers) in chunks.iter().zip(numbers) {
        for facet in &chunk.elements[FACETS] {
            if let Some(tag) = boundary.tag(facet) {
                facets.push(Shape::simplex(D - 1), &renumbered(facet, numbers)[..D], tag);
            }
        }
    }
    facets
}

/// The ridges of the chunks that are on curves which the host listed.
fn tagged_ridges<const D: usize>(chunks: &[Chunk<D>], numbers: &[Vec<u32>], input: &Input<D>) -> Elements {
    let tags = ridge_tags(input);
    let mut ridges = Elements::default();
    for (chunk, numbers) in chunks.iter().zip(numbers) {
        for ridge in &chunk.elements[RIDGES] {
            if let Some(&tag) = tags.get(&input.job.surface.piece(ridge.label)) {
                ridges.push(Shape::Edge, &renumbered(ridge, numbers)[..2], tag);
            }
        }
    }
    ridges
}

/// Joins the chunks and the kept cells into one mesh.
pub(super) fn assemble<const D: usize>(
    input: &Input<D>,
    context: Context<D>,
    chunks: Vec<Chunk<D>>,
    fit: Fit,
    team: Team,
) -> Result<Outcome<D>> {
    let old = input.job.mesh;
    let Numbering { numbers, firsts, shared } = Numbering::new(&chunks, team);
    let facets = tagged_facets(&chunks, &numbers, &context.boundary);
    let ridges = tagged_ridges(&chunks, &numbers, input);

    // Memory is at its peak here. The new metric takes the place of the old one's logarithms, and the other lists are
    // concatenated only when the chunks have been freed.
    let (count, mut metric) = (firsts[chunks.len()], context.background.logs);
    metric.reserve_exact(count.saturating_sub(metric.len()));
    metric.resize(count, Sym::ZERO);
    metric.shrink_to_fit();
    let mut rest = &mut metric[..];
    let jobs = chunks.into_iter().zip(numbers).zip(firsts.windows(2)).map(|((chunk, numbers), span)| {
        (chunk, numbers, span[0], rest.split_off_mut(..span[1] - span[0]).unwrap_or_default())
    });
    let parts = team.run(jobs.collect(), |(chunk, numbers, first, metric)| Part::new(chunk, &numbers, first, metric));
    let Some(mut parts) = parts.into_iter().collect::<Option<Vec<Part>>>() else {
        fail!(
            Failed,
            "remeshing made a cell that is flat to rounding: the metric is stretched too far for double precision"
        );
    };
    if D == 3 && parts.len() > MANY_CHUNKS {
        // The list of tetrahedra is too long for the gaps that the chunks have left.
        release_memory();
    }
    let vertices = joined(&mut parts, |part| &mut part.vertices, team);
    let regions = joined(&mut parts, |part| &mut part.regions, team);
    let coordinates = joined(&mut parts, |part| &mut part.coordinates, team);
    let (starts, input_vertices) =
        (joined(&mut parts, |part| &mut part.starts, team), joined(&mut parts, |part| &mut part.input_vertices, team));

    let mut vertex_map = vec![NONE; input.background_cells.len()];
    (0..)
        .zip(&input_vertices)
        .filter(|&(_, &input_vertex)| input_vertex != NONE)
        .for_each(|(new, &input_vertex)| vertex_map[input_vertex as usize] = new);
    let mesh = Mesh {
        cells: Elements::uniform(Shape::simplex(D), vertices, regions),
        facets,
        ridges,
        region_names: old.region_names.clone(),
        boundary_names: old.boundary_names.clone(),
        first_number: old.first_number,
        ..Mesh::new(D, coordinates)
    };
    let cell_map = team.map(old.cells.len(), |_| NONE);
    let mut outcome = Outcome {
        mesh,
        metric,
        starts,
        vertex_map,
        cell_map,
        was_split: input.job.kept.splits,
        fit,
        has_no_crossing: false,
    };
    if team.ranks.0.is_none() {
        map_unchanged_cells(input, &input_vertices, &mut outcome, team);
    }
    if input.job.kept.cells > 0 {
        restore_kept(input, &mut outcome);
    }
    restore_lists(input, &mut outcome);
    if team.ranks.0.is_some() {
        outcome.mesh.global_numbers = global_ids(input, &outcome, shared);
    }
    Ok(outcome)
}

/// An identifier for each new vertex, which is the same on every rank that has the vertex.
///
/// Shared and frozen vertices have one already. The others get bit 62, which none of those has alone, the rank, and
/// their number here.
fn global_ids<const D: usize>(input: &Input<D>, outcome: &Outcome<D>, shared: FxHashMap<u64, u32>) -> Vec<u64> {
    let own = 1 << 62 | u64::from(input.job.simplices.halo.rank) << 32;
    let mut ids: Vec<u64> = (own..).take(outcome.starts.len()).collect();
    shared.into_iter().for_each(|(id, vertex)| ids[vertex as usize] = id);
    for (old, &new) in
        outcome.vertex_map.iter().enumerate().filter(|&(old, &new)| new != NONE && input.is_frozen_vertex(old))
    {
        ids[new as usize] = input_vertex_id(input.job.mesh.global_numbers[old]);
    }
    ids
}

/// The host's tag of each curve that it listed.
fn ridge_tags<const D: usize>(input: &Input<D>) -> FxHashMap<u32, i32> {
    let key = |ends: &[u32]| [ends[0].min(ends[1]), ends[0].max(ends[1])];
    let listed: FxHashMap<[u32; 2], i32> =
        input.job.mesh.ridges.iter().map(|(_, ends, tag)| (key(ends), tag)).collect();
    let ridges = input.attachment.ridges.iter();
    ridges.filter_map(|(ends, anchor)| Some((input.job.surface.piece(*anchor), *listed.get(&key(ends))?))).collect()
}

/// Enters in the map of cells each input simplex that was free to change, but is in the new mesh with its vertices in
/// their old places. `input_vertices` has the input number of each new vertex that has not moved.
fn map_unchanged_cells<const D: usize>(input: &Input<D>, input_vertices: &[u32], outcome: &mut Outcome<D>, team: Team) {
    let Outcome { mesh, vertex_map, cell_map, .. } = outcome;
    let simplices = input.job.simplices;
    let lowest_unmoved_vertex = |cell: usize| {
        let vertices = mesh.cells.at(cell).1;
        let is_unmoved = vertices.iter().all(|&vertex| input_vertices[vertex as usize] != NONE);
        [if is_unmoved { vertices.iter().copied().fold(NONE, u32::min) } else { NONE }]
    };
    let candidates = Adjacency::gather(input_vertices.len(), mesh.cells.len(), lowest_unmoved_vertex, team);
    let new_numbers = team.map(simplices.cells.len(), |cell| {
        let corners = by_lane!(corner => vertex_map[simplices.cells[cell][corner.min(D)] as usize]);
        if corners.contains(&NONE) || !input.job.mesh.cells.at(simplices.parent(cell)).0.is_simplex() {
            return NONE;
        }
        let is_same = |new: &u32| mesh.cells.at(*new as usize).1.iter().all(|vertex| corners.contains(vertex));
        candidates.of(corners.into_iter().fold(NONE, u32::min) as usize).iter().copied().find(is_same).unwrap_or(NONE)
    });
    for (cell, new) in new_numbers.into_iter().enumerate().filter(|&(_, new)| new != NONE) {
        cell_map[simplices.parent(cell)] = new;
    }
}

/// Adds the cells that stay as they were, with their vertices and facets.
fn restore_kept<const D: usize>(input: &Input<D>, outcome: &mut Outcome<D>) {
    let (old, simplices) = (input.job.mesh, input.job.simplices);
    let Outcome { mesh, metric, starts, vertex_map, cell_map, .. } = outcome;
    let mut buffer = Vec::new();
    let mut copy = |into: &mut Elements, (shape, vertices, tag): (Shape, &[u32], i32)| {
        buffer.clear();
        for &vertex in vertices {
            let new = &mut vertex_map[vertex as usize];
            if *new == NONE {
                *new = starts.len() as u32;
                mesh.coordinates.extend(simplices.points[vertex as usize]);
                metric.push(input.metric(vertex));
                starts.push(input.background_cells[vertex as usize]);
            }
            buffer.push(*new);
        }
        into.push(shape, &buffer, tag);
    };
    let listed: FxHashSet<u32> = old.frozen_cells.iter().copied().collect();
    for cell in (0..simplices.cells.len()).filter(|&cell| input.is_kept(cell as u32) && simplices.owns(cell)) {
        let parent = simplices.parent(cell);
        let (whole, number) = (old.cells.at(parent), mesh.cells.len() as u32);
        if whole.0.is_simplex() || input.job.kept.splits {
            copy(&mut mesh.cells, (Shape::simplex(D), &simplices.cells[cell][..=D], whole.2));
        } else if cell_map[parent] == NONE {
            copy(&mut mesh.cells, whole);
        } else {
            continue;
        }
        if whole.0.is_simplex() || !input.job.kept.splits {
            cell_map[parent] = number;
        }
        mesh.frozen_cells.extend(listed.contains(&(parent as u32)).then_some(number));
    }
    let mut done = FxHashSet::default();
    for (_, facet) in simplices
        .facets
        .iter()
        .enumerate()
        .filter(|(at, facet)| input.is_kept_facet(*at) && simplices.owns_facet(facet))
    {
        let half = (Shape::simplex(D - 1), &facet.vertices[..D], facet.tag);
        if facet.source == NONE {
            // A facet that the host did not list is left out if it is half of a kept quadrilateral face.
            let is_a_face = D == 2
                || input.job.kept.splits
                || old.cells.at(simplices.parent(facet.cells[0] as usize)).0.is_simplex();
            if facet.cells[1] == NONE && is_a_face {
                copy(&mut mesh.facets, half);
            }
        } else if input.job.kept.splits {
            copy(&mut mesh.facets, half);
        } else if done.insert(facet.source) {
            copy(&mut mesh.facets, old.facets.at(facet.source as usize));
        }
    }
}

/// Carries over the mesh's own lists of corners and of frozen vertices and facets.
fn restore_lists<const D: usize>(input: &Input<D>, outcome: &mut Outcome<D>) {
    let (old, Outcome { mesh, vertex_map, .. }) = (input.job.mesh, outcome);
    let mapped =
        |list: &[u32]| list.iter().map(|&vertex| vertex_map[vertex as usize]).filter(|&new| new != NONE).collect();
    (mesh.corners, mesh.frozen_vertices) = (mapped(&old.corners), mapped(&old.frozen_vertices));
    if old.frozen_facets.is_empty() {
        return;
    }
    let sorted = |mut vertices: Vec<u32>| {
        vertices.sort_unstable();
        vertices
    };
    let listed: FxHashSet<u32> = old.frozen_facets.iter().copied().collect();
    let wholes = listed.iter().map(|&facet| old.facets.at(facet as usize).1);
    let halves = input
        .job
        .simplices
        .facets
        .iter()
        .filter(|facet| listed.contains(&facet.source))
        .map(|facet| &facet.vertices[..D]);
    let frozen: FxHashSet<Vec<u32>> = wholes.chain(halves).map(|vertices| sorted(mapped(vertices))).collect();
    let facets = (0..).zip(mesh.facets.iter());
    mesh.frozen_facets =
        facets.filter(|(_, facet)| frozen.contains(&sorted(facet.1.to_vec()))).map(|(index, _)| index).collect();
}
