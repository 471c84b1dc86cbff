//! Numbering a mesh for a small bandwidth, by the reverse Cuthill-McKee method (George and Liu 1981).
//!
//! The cells are numbered by the graph of their faces, for a cell-centred solver, and the vertices by the graph of
//! the cells that they share. Both are breadth-first searches from one end of the mesh. Neighbours are not sorted by
//! their degree, which varies little in a mesh.

use super::{Adjacency, Field, Location, Mesh, NONE, Simplices};
use crate::comm::Team;

/// The old number of each vertex and each cell, in their new order.
pub(crate) struct Renumbering {
    vertices: Vec<u32>,
    cells: Vec<u32>,
}

/// A breadth-first search of a graph, one connected part after the other.
struct Search {
    /// It has a spare place at the end, so that a node can be written before it is known to be new.
    order: Vec<u32>,
    len: usize,
    is_seen: Vec<bool>,
}

impl Search {
    fn new(count: usize) -> Self {
        Self { order: vec![0; count + 1], len: 0, is_seen: vec![false; count] }
    }

    #[inline(always)]
    fn visit(&mut self, node: u32) {
        self.order[self.len] = node;
        self.len += usize::from(!std::mem::replace(&mut self.is_seen[node as usize], true));
    }

    /// Adds all that can be reached from `start`. `expand` visits the neighbours of a node.
    fn run(&mut self, start: u32, expand: impl Fn(&mut Self, usize)) {
        let mut next = self.len;
        self.visit(start);
        while next < self.len {
            expand(self, self.order[next] as usize);
            next += 1;
        }
    }

    /// Forgets the nodes after the first `kept`, and returns the last of them.
    fn take_back(&mut self, kept: usize) -> u32 {
        self.order[kept..self.len].iter().for_each(|&node| self.is_seen[node as usize] = false);
        self.order[std::mem::replace(&mut self.len, kept) - 1]
    }

    /// The nodes in reverse order, and then those that were not reached.
    fn reversed(mut self) -> Vec<u32> {
        self.order.truncate(self.len);
        self.order.reverse();
        self.order.extend((0..).zip(self.is_seen).filter(|node| !node.1).map(|node| node.0));
        self.order
    }
}

impl Renumbering {
    pub fn new<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>, team: Team) -> Self {
        let (parents, balls) = (&simplices.parents, Adjacency::balls(simplices, team));
        let parts = Adjacency::gather(mesh.cells.len().min(parents.len()), parents.len(), |part| [parents[part]], team);
        let across_faces = |search: &mut Search, cell: usize| {
            let own = [cell as u32];
            for &part in if parents.is_empty() { &own } else { parts.of(cell) } {
                for &across in &simplices.neighbours[part as usize][..=D] {
                    search.visit(if across == NONE { own[0] } else { simplices.parent(across as usize) as u32 });
                }
            }
        };
        let within_cells = |search: &mut Search, vertex: usize| {
            for part in balls.of(vertex).iter().map(|&part| part as usize) {
                let corners =
                    parents.get(part).map_or(&simplices.cells[part][..=D], |&cell| mesh.cells.at(cell as usize).1);
                corners.iter().for_each(|&other| search.visit(other));
            }
        };
        let (mut cells, mut vertices) = (Search::new(mesh.cells.len()), Search::new(mesh.vertex_count()));
        for seed in 0..mesh.cells.len() as u32 {
            if !cells.is_seen[seed as usize] {
                // The cell that is furthest from any other is at one end of the mesh, so its levels are many and short.
                let before = cells.len;
                cells.run(seed, across_faces);
                let end = cells.take_back(before);
                cells.run(end, across_faces);
                vertices.run(mesh.cells.at(end as usize).1[0], within_cells);
            }
        }
        Self { vertices: vertices.reversed(), cells: cells.reversed() }
    }

    /// Renumbers the mesh. Returns the new number of each old vertex, and of each old cell.
    pub fn apply(&self, mesh: &mut Mesh) -> [Vec<u32>; 2] {
        let [vertices, cells] = [&self.vertices, &self.cells].map(|order| {
            let mut numbers = vec![0; order.len()];
            (0..).zip(order).for_each(|(new, &old)| numbers[old as usize] = new);
            numbers
        });
        mesh.coordinates = self.at_vertices(&mesh.coordinates, mesh.dim);
        if !mesh.global_numbers.is_empty() {
            mesh.global_numbers = self.at_vertices(&mesh.global_numbers, 1);
        }
        mesh.cells = mesh.cells.chosen(&self.cells);
        for elements in [&mut mesh.cells, &mut mesh.facets, &mut mesh.ridges] {
            *elements = std::mem::take(elements).renumbered(&vertices);
        }
        for (list, numbers) in
            [(&mut mesh.corners, &vertices), (&mut mesh.frozen_vertices, &vertices), (&mut mesh.frozen_cells, &cells)]
        {
            list.iter_mut().for_each(|item| *item = numbers[*item as usize]);
        }
        [vertices, cells]
    }

    /// Rows of `width` values at the old vertices, in the new order.
    pub fn at_vertices<T: Copy>(&self, values: &[T], width: usize) -> Vec<T> {
        rows_at(values, width, &self.vertices)
    }

    pub fn apply_to_field(&self, field: &mut Field) {
        let order = if field.location == Location::Cells { &self.cells } else { &self.vertices };
        field.values = rows_at(&field.values, field.components, order);
    }
}

/// The rows of `width` values that are at these places.
pub(crate) fn rows_at<T: Copy>(values: &[T], width: usize, places: &[u32]) -> Vec<T> {
    let mut rows = Vec::with_capacity(places.len() * width);
    places.iter().for_each(|&place| rows.extend(values[place as usize * width..][..width].iter().copied()));
    rows
}
