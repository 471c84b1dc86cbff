//! The exchange in a migration: sends the pieces, merges those that arrive from several ranks, and drops duplicates.

use std::mem::take;

use rustc_hash::FxHashMap;

use crate::comm::{Mail, Route, Team, wire};
use crate::error::Result;
use crate::mesh::{Adjacency, Elements, Field, Location, Mesh, NONE};
use crate::sort;

/// What one rank sends to another. `is_inner` and `owners` are as in [`Migrated`].
pub(super) struct Piece {
    pub mesh: Mesh,
    pub is_inner: Vec<bool>,
    pub owners: Vec<u32>,
}
wire!(Piece { mesh, is_inner, owners });

/// A rank's mesh after a migration, and the routes by which fields follow it.
pub(crate) struct Migrated {
    /// Vertices are in the order of their global numbers, so each rank orders them as the whole mesh would. The cells
    /// that this rank gave come first, in its order.
    pub mesh: Mesh,
    /// Whether all the cells at each vertex are here.
    pub is_inner: Vec<bool>,
    /// The rank that owns each cell.
    pub owners: Vec<u32>,
    /// The new index of each vertex that this rank sent to itself, in its old order.
    pub own_vertices: Vec<u32>,
    /// The routes from the vertices and the cells of the ranks' old parts to those of this mesh.
    pub vertices: Route,
    pub cells: Route,
}

impl Migrated {
    /// Migrates a field of the ranks' old parts to this mesh.
    pub fn carry(&self, field: &Field, team: Team) -> Result<Field> {
        let route = if field.location == Location::Cells { &self.cells } else { &self.vertices };
        let values = route.carry(&field.values, field.components, team.ranks)?;
        Ok(field.with_values(values))
    }
}

/// A key that identifies an element, whatever the order of its vertices.
fn sorted_vertices(vertices: &[u32]) -> [u32; 8] {
    let mut sorted_vertices = [NONE; 8];
    sorted_vertices[..vertices.len()].copy_from_slice(vertices);
    sorted_vertices.sort_unstable();
    sorted_vertices
}

/// The pieces of one rank's part, for the ranks that are to have them.
pub(crate) struct Outgoing {
    /// A mesh with only the dimension and the names of the tags.
    pub(super) blank: Mesh,
    pub(super) pieces: Mail<Piece>,
    /// The part's vertices and cells that are in each piece.
    pub(super) sent_vertices: Mail<Vec<u32>>,
    pub(super) sent_cells: Mail<Vec<u32>>,
}

impl Outgoing {
    /// Exchanges the pieces, and merges those that arrive. A collective call.
    pub fn send(self, team: Team) -> Result<Migrated> {
        let mut pieces = team.ranks.exchange(self.pieces)?;
        let (mut mesh, me) = (self.blank, team.ranks.rank());
        let vertices = merge_vertices(&mut mesh, &pieces);
        let mut order: Vec<usize> = pieces.keys().copied().collect();
        sort::by_key(&mut order, |&rank| rank != me);
        let (owners, cell_indices) = merge_cells(&mut mesh, &mut pieces, &order, &vertices);
        let features = order.iter().map(|rank| (&pieces[rank].mesh, &vertices.indices[rank][..]));
        add_features(&mut mesh, features, &vertices.is_inner, team);
        Ok(Migrated {
            own_vertices: vertices.indices.get(&me).cloned().unwrap_or_default(),
            vertices: Route::new(self.sent_vertices, vertices.indices, mesh.global_numbers.len()),
            cells: Route::new(self.sent_cells, cell_indices, owners.len()),
            is_inner: vertices.is_inner,
            owners,
            mesh,
        })
    }
}

struct MergedVertices {
    /// For each piece, the new index of each of its vertices.
    indices: Mail<Vec<u32>>,
    /// The number of pieces that have each vertex.
    copies: Vec<u32>,
    is_inner: Vec<bool>,
}

/// Gives `mesh` the pieces' vertices, by ascending global number. The lowest rank that sends one gives its coordinates.
fn merge_vertices(mesh: &mut Mesh, pieces: &Mail<Piece>) -> MergedVertices {
    let dim = mesh.dim;
    let mut numbers: Vec<u64> = pieces.values().flat_map(|piece| &piece.mesh.global_numbers).copied().collect();
    numbers.sort_unstable();
    numbers.dedup();
    let count = numbers.len();
    mesh.coordinates = vec![0.0; count * dim];
    let (mut is_inner, mut copies, mut new_indices) = (vec![false; count], vec![0_u32; count], Mail::new());
    for (&rank, piece) in pieces {
        let index = |number: &u64| numbers.partition_point(|other| other < number) as u32;
        let own: Vec<u32> = piece.mesh.global_numbers.iter().map(index).collect();
        for (vertex, index) in own.iter().map(|&index| index as usize).enumerate() {
            copies[index] += 1;
            if copies[index] == 1 {
                mesh.coordinates[index * dim..][..dim].copy_from_slice(&piece.mesh.coordinates[vertex * dim..][..dim]);
                is_inner[index] = piece.is_inner[vertex];
            }
        }
        new_indices.insert(rank, own);
    }
    mesh.global_numbers = numbers;
    MergedVertices { indices: new_indices, copies, is_inner }
}

/// Gives `mesh` the cells of the pieces of the ranks in `order`. Returns each cell's owner, and for each piece the new
/// index of each of its cells.
fn merge_cells(
    mesh: &mut Mesh,
    pieces: &mut Mail<Piece>,
    order: &[usize],
    vertices: &MergedVertices,
) -> (Vec<u32>, Mail<Vec<u32>>) {
    let MergedVertices { indices: new_indices, copies, .. } = vertices;
    let (mut owners, mut cells, mut known) = (Vec::new(), Mail::new(), FxHashMap::default());
    let may_repeat = |vertices: &[u32]| vertices.iter().all(|&vertex| copies[vertex as usize] > 1);
    let total: usize = pieces.values().map(|piece| piece.owners.len()).sum();
    for &rank in order {
        let Some(piece) = pieces.get_mut(&rank) else { continue };
        let (given, their_owners) =
            (take(&mut piece.mesh.cells).renumbered(&new_indices[&rank]), take(&mut piece.owners));
        let mut own: Vec<u32> = (0..given.len() as u32).collect();
        if mesh.cells.is_empty() {
            // The first piece is as a rule most of the mesh, and is not copied.
            let candidates = given.those(may_repeat).into_iter();
            known.extend(candidates.map(|cell| (sorted_vertices(given.at(cell as usize).1), (cell, rank))));
            (mesh.cells, owners) = (given, their_owners);
            mesh.cells.reserve(total - own.len(), mesh.dim + 1);
            owners.reserve_exact(total - own.len());
        } else {
            for (((shape, vertices, tag), owner), index) in given.iter().zip(their_owners).zip(&mut own) {
                *index = mesh.cells.len() as u32;
                let first =
                    may_repeat(vertices).then(|| known.entry(sorted_vertices(vertices)).or_insert((*index, rank)));
                // A cell that one rank has twice is a fault, which the check is to find.
                if let Some((cell, source)) = first.filter(|first| first.1 != rank) {
                    if rank < *source {
                        (owners[*cell as usize], *source) = (owner, rank);
                    }
                    *index = *cell;
                } else {
                    mesh.cells.push(shape, vertices, tag);
                    owners.push(owner);
                }
            }
        }
        mesh.frozen_cells.extend(piece.mesh.frozen_cells.iter().map(|&cell| own[cell as usize]));
        cells.insert(rank, own);
    }
    (owners, cells)
}

/// Adds the pieces' facets, ridges, corners and frozen items. At the edge of the halo, a facet or a ridge may belong to a
/// cell that is not here, and is then left out.
fn add_features<'a>(
    mesh: &mut Mesh,
    pieces: impl Iterator<Item = (&'a Mesh, &'a [u32])>,
    is_inner: &[bool],
    team: Team,
) {
    let outer_cells = Adjacency::cells_at(mesh, |vertex| !is_inner[vertex as usize], team);
    let (mut known, mut lists) = (FxHashMap::default(), [Elements::default(), Elements::default()]);
    for (piece, new_indices) in pieces {
        for (kind, (from, into)) in [&piece.facets, &piece.ridges].into_iter().zip(&mut lists).enumerate() {
            let mut own = Vec::with_capacity(from.len());
            for (shape, vertices, tag) in from.clone().renumbered(new_indices).iter() {
                let is_here =
                    vertices.iter().any(|&vertex| is_inner[vertex as usize]) || mesh.joins(&outer_cells, vertices);
                own.push(is_here.then(|| {
                    *known.entry((sorted_vertices(vertices), tag)).or_insert_with(|| {
                        into.push(shape, vertices, tag);
                        into.len() as u32 - 1
                    })
                }));
            }
            if kind == 0 {
                mesh.frozen_facets.extend(piece.frozen_facets.iter().filter_map(|&facet| own[facet as usize]));
            }
        }
        mesh.corners.extend(piece.corners.iter().map(|&vertex| new_indices[vertex as usize]));
        mesh.frozen_vertices.extend(piece.frozen_vertices.iter().map(|&vertex| new_indices[vertex as usize]));
    }
    [mesh.facets, mesh.ridges] = lists;
    for list in [&mut mesh.corners, &mut mesh.frozen_vertices, &mut mesh.frozen_facets, &mut mesh.frozen_cells] {
        list.sort_unstable();
        list.dedup();
    }
}
