//! The mesh outside the layers, which gives way as they grow.
//!
//! Its one operation moves a vertex. The cells round the vertex form a cavity, which takes in more cells until the new
//! place sees all of its faces; the faces are then joined to the new place. Facets of the front at the vertex, and of a
//! boundary that it runs along, are open: they are replaced too.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::Scaffold;
use super::columns::Front;
use super::params::*;
use crate::mesh::{Cell, NONE};
use crate::tensor::vector::{dot, norm, sub};
use crate::tensor::{Point, Sym, simplex};

/// What lies on a face of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Face {
    Inner,
    /// The top of the layers, over this facet of the front.
    Front(u32),
    /// A part of the boundary or of an interface, like this facet of the scaffold.
    Boundary(u32),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct OuterCell {
    pub vertices: Cell,
    /// Across the face opposite to each corner.
    pub neighbours: [u32; 4],
    pub faces: [Face; 4],
    /// The scaffold's cell that this is, or else one of its region.
    pub source: u32,
    pub is_original: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Vertex<const D: usize> {
    pub point: Point<D>,
    pub metric: Sym<D>,
    /// A simplex of the old mesh at or near it.
    pub start: u32,
    /// A cell that has it, if any has.
    pub home: u32,
    /// No cavity may remove it, but by moving it.
    pub is_fixed: bool,
    pub is_on_boundary: bool,
}

/// A vertex that is to move.
pub(super) struct Move<'a, const D: usize> {
    pub vertex: u32,
    pub to: Point<D>,
    /// How far the new place must be from the cavity's faces on a boundary or a layer, and from its other faces.
    pub clearance: f64,
    pub inner_clearance: f64,
    /// The facets of the front that rise with it, and facets of the scaffold on the boundaries that it runs along.
    pub front: &'a [u32],
    pub sides: &'a [u32],
    /// Other columns of a fan still stand on the vertex, so it stays, and the new place is one more vertex.
    pub stays: bool,
    /// It leaves the wall or is in a fan, so its neighbours are rightly near, fixed or not.
    pub is_crowded: bool,
}

/// The cells that a move removes.
#[derive(Default)]
pub(super) struct Cavity {
    pub cells: Vec<u32>,
    /// So many of them have had their faces looked at.
    examined: usize,
}

/// The cells that fill a cavity.
pub(super) enum Filling {
    /// The same cells, with the new vertex in the place of this one. Most moves are so short.
    Same(u32),
    /// The new vertex is [`NONE`] in these as yet, and so are their neighbours across the faces at it: `mates` has those,
    /// by their places here.
    New { cells: Vec<OuterCell>, mates: Vec<[u32; 4]> },
}

pub(super) struct OuterMesh<'a, const D: usize> {
    pub scaffold: &'a Scaffold<'a, D>,
    pub vertices: Vec<Vertex<D>>,
    /// A removed cell has no vertices, and is listed in `vacant`.
    pub cells: Vec<OuterCell>,
    vacant: Vec<u32>,
    /// The number of searches for a ball so far, and for each cell that of the last search that found it.
    searches: std::cell::Cell<u64>,
    found_in: Vec<std::cell::Cell<u64>>,
}

/// The vertices of the face opposite to a corner, so that its normal points out. In 2D the last repeats the second.
pub(super) fn face_of<const D: usize>(vertices: &Cell, corner: usize) -> [u32; 3] {
    let face = simplex::face::<D>(corner);
    from_fn(|i| vertices[face[i.min(D - 1)]])
}

/// The vertices of a cell but for two corners, ascending. In 2D the second is [`NONE`].
fn hinge<const D: usize>(vertices: &Cell, one: usize, other: usize) -> [u32; 2] {
    let mut rest = (0..=D).filter(|&corner| corner != one && corner != other).map(|corner| vertices[corner]);
    let (a, b) = (rest.next().unwrap_or(NONE), rest.next().unwrap_or(NONE));
    [a.min(b), a.max(b)]
}

impl<'a, const D: usize> OuterMesh<'a, D> {
    pub fn new(scaffold: &'a Scaffold<'a, D>, front: &Front<D>) -> Self {
        let mesh = scaffold.simplices;
        let vertex = |at: usize| Vertex {
            point: mesh.points[at],
            metric: scaffold.metric[at],
            start: scaffold.starts[at],
            home: NONE,
            is_fixed: scaffold.fixed_vertices[at],
            is_on_boundary: false,
        };
        // Room that is not used costs no memory, whereas a vector that has to grow is held twice for a moment.
        let (mut vertices, mut cells) =
            (Vec::with_capacity(2 * mesh.points.len()), Vec::with_capacity(2 * mesh.cells.len()));
        vertices.extend((0..mesh.points.len()).map(vertex));
        for (source, (&corners, &neighbours)) in (0..).zip(mesh.cells.iter().zip(&mesh.neighbours)) {
            corners[..=D].iter().for_each(|&corner| vertices[corner as usize].home = source);
            cells.push(OuterCell { vertices: corners, neighbours, faces: [Face::Inner; 4], source, is_original: true });
        }
        let bases = (0..).zip(&front.facets).filter(|(_, facet)| !facet.is_in_fan);
        let bases: FxHashMap<u32, u32> = bases.map(|(index, facet)| (facet.source, index)).collect();
        for (index, facet) in (0..).zip(&mesh.facets) {
            facet.vertices[..D].iter().for_each(|&vertex| vertices[vertex as usize].is_on_boundary = true);
            for cell in facet.cells.into_iter().filter(|&cell| cell != NONE) {
                let cell = &mut cells[cell as usize];
                let corner = (0..=D).find(|&corner| !facet.vertices[..D].contains(&cell.vertices[corner])).unwrap_or(0);
                cell.faces[corner] = bases.get(&index).map_or(Face::Boundary(index), |&base| Face::Front(base));
            }
        }
        front.columns.iter().for_each(|column| vertices[column.top() as usize].is_fixed = true);
        let found_in = vec![0.into(); cells.len()];
        Self { scaffold, vertices, cells, vacant: Vec::new(), searches: 0.into(), found_in }
    }

    pub fn point(&self, vertex: u32) -> Point<D> {
        self.vertices[vertex as usize].point
    }

    /// The cells at a vertex.
    pub fn ball(&self, vertex: u32) -> Vec<u32> {
        let home = self.vertices[vertex as usize].home;
        let Some(found_in) = self.found_in.get(home as usize) else { return Vec::new() };
        let search = self.searches.get() + 1;
        self.searches.set(search);
        found_in.set(search);
        let (mut ball, mut len, mut next) = (Vec::with_capacity(64), 1, 0);
        while next < len {
            if ball.len() <= len + D {
                ball.resize(ball.len() + 32, home);
            }
            let cell = &self.cells[ball[next] as usize];
            for corner in 0..=D {
                // Each neighbour is written at the end, and counted only if it is new. That avoids a branch.
                let leads_on = (cell.vertices[corner] != vertex) & (cell.neighbours[corner] != NONE);
                ball[len] = if leads_on { cell.neighbours[corner] } else { home };
                len += usize::from(self.found_in[ball[len] as usize].replace(search) != search);
            }
            next += 1;
        }
        ball.truncate(len);
        ball
    }

    /// The cavity that a move starts from: the cells at its vertex or, if that stays, on the facets that rise.
    pub fn open(&self, step: &Move<D>) -> Cavity {
        let mut cells = self.ball(step.vertex);
        if step.stays {
            let rises = |face: &Face| matches!(face, Face::Front(facet) if step.front.contains(facet));
            cells.retain(|&cell| self.cells[cell as usize].faces[..=D].iter().any(rises));
        }
        Cavity { cells, examined: 0 }
    }

    /// Whether a move replaces what lies on a face.
    pub fn is_open(&self, step: &Move<D>, face: Face) -> bool {
        let Scaffold { patches, frozen_facets, .. } = self.scaffold;
        match face {
            Face::Inner => false,
            Face::Front(facet) => step.front.contains(&facet),
            Face::Boundary(facet) => {
                let is_side = step.sides.iter().any(|&side| patches[side as usize] == patches[facet as usize]);
                is_side && !frozen_facets[facet as usize]
            }
        }
    }

    /// Takes in cells until the new place sees every face of the cavity. `None` if it cannot.
    pub fn widen(&self, step: &Move<D>, cavity: &mut Cavity) -> Option<()> {
        while let Some(cell) = cavity.cells.get(cavity.examined).map(|&cell| &self.cells[cell as usize]) {
            let is_frozen = cell.is_original && self.scaffold.frozen_cells[cell.source as usize];
            (!is_frozen && cavity.cells.len() <= LARGEST_CAVITY).then_some(())?;
            let has_vertex = !step.stays && cell.vertices.contains(&step.vertex);
            for corner in (0..=D).filter(|&corner| !self.is_open(step, cell.faces[corner])) {
                let is_inner = cell.faces[corner] == Face::Inner;
                let is_in_ball = has_vertex && cell.vertices[corner] != step.vertex;
                let is_within = is_inner && (is_in_ball || cavity.cells.contains(&cell.neighbours[corner]));
                if !is_within && !self.sees(step, cell, corner) {
                    is_inner.then(|| cavity.cells.push(cell.neighbours[corner]))?;
                }
            }
            cavity.examined += 1;
        }
        Some(())
    }

    /// Whether the face opposite to a corner makes a fair cell with the new place.
    fn sees(&self, step: &Move<D>, cell: &OuterCell, corner: usize) -> bool {
        let face = face_of::<D>(&cell.vertices, corner);
        if !step.stays && face.contains(&step.vertex) {
            return false;
        }
        let points = face.map(|vertex| self.point(vertex));
        let normal = simplex::normal(points);
        let height = |point: Point<D>| dot(sub(points[0], point), normal);
        let can_give_way = step.is_crowded || face.iter().any(|&vertex| !self.vertices[vertex as usize].is_fixed);
        let clearance = match cell.faces[corner] {
            Face::Inner if can_give_way => step.inner_clearance,
            Face::Inner => step.inner_clearance.max(FIXED_FACE_SHARE * step.clearance),
            _ => step.clearance,
        };
        let mut least = clearance * norm(normal);
        if cell.vertices[corner] == step.vertex {
            least = least.min(APPROACH * height(self.point(step.vertex)));
        }
        let corners = from_fn(|i| if i == corner { step.to } else { self.point(cell.vertices[i.min(D)]) });
        height(step.to) > least && simplex::orientation(&corners) > 0.0
    }

    /// Whether a cell is at the vertex that moves, and needs no change but that: it is off the boundary, and only those of
    /// its faces that have the vertex rise.
    fn only_stretches(&self, step: &Move<D>, cell: &OuterCell) -> bool {
        let is_plain = |corner: usize| match cell.faces[corner] {
            Face::Inner => true,
            face if cell.vertices[corner] == step.vertex => !self.is_open(step, face),
            face => matches!(face, Face::Front(_)),
        };
        cell.vertices.contains(&step.vertex) && (0..=D).all(is_plain)
    }

    /// The cells that join a cavity's faces to the new place. `None` if that would lose a fixed vertex, or turn a facet
    /// of the boundary over.
    pub fn fill(&self, step: &Move<D>, cavity: &Cavity) -> Option<Filling> {
        let is_ball = !step.stays && !cavity.cells.is_empty();
        if is_ball && cavity.cells.iter().all(|&cell| self.only_stretches(step, &self.cells[cell as usize])) {
            return Some(Filling::Same(step.vertex));
        }
        let (mut cells, mut rims, mut hinges) = (Vec::new(), Vec::new(), Vec::new());
        for old in cavity.cells.iter().map(|&cell| &self.cells[cell as usize]) {
            for corner in 0..=D {
                let others = (0..=D).filter(|&other| other != corner);
                if self.is_open(step, old.faces[corner]) {
                    rims.extend(others.map(|other| (hinge::<D>(&old.vertices, corner, other), old, corner)));
                } else if old.faces[corner] != Face::Inner || !cavity.cells.contains(&old.neighbours[corner]) {
                    hinges.extend(others.map(|other| (hinge::<D>(&old.vertices, corner, other), cells.len(), other)));
                    cells.push(OuterCell {
                        vertices: from_fn(|i| if i == corner { NONE } else { old.vertices[i] }),
                        neighbours: from_fn(|i| if i == corner { old.neighbours[i] } else { NONE }),
                        faces: from_fn(|i| if i == corner { old.faces[i] } else { Face::Inner }),
                        source: old.source,
                        is_original: false,
                    });
                }
            }
        }
        let is_lost = |vertex: u32| {
            let must_stay = if vertex == step.vertex { step.stays } else { self.vertices[vertex as usize].is_fixed };
            must_stay && !cells.iter().any(|cell| cell.vertices.contains(&vertex))
        };
        let loses_vertex =
            cavity.cells.iter().flat_map(|&cell| &self.cells[cell as usize].vertices[..=D]).any(|&v| is_lost(v));
        (!cells.is_empty() && !loses_vertex).then_some(())?;

        hinges.sort_unstable();
        let mut mates = vec![[NONE; 4]; cells.len()];
        for group in hinges.chunk_by(|a, b| a.0 == b.0) {
            let mut replaced = rims.iter().filter(|rim| rim.0 == group[0].0);
            match (group, replaced.next(), replaced.next()) {
                (&[(_, a, a_corner), (_, b, b_corner)], None, None) => {
                    (mates[a][a_corner], mates[b][b_corner]) = (b as u32, a as u32);
                }
                (&[(ends, cell, corner)], Some(&(_, old, old_corner)), None) => {
                    cells[cell].faces[corner] = match old.faces[old_corner] {
                        // A fan opens: the column's other facet gets its first vertex off the wall.
                        Face::Front(facet) if ends[0] == step.vertex => {
                            Face::Front(*step.front.iter().find(|&&other| other != facet)?)
                        }
                        face => face,
                    };
                    let normal = |vertices: &Cell, corner: usize| {
                        let point = |vertex: u32| if vertex == NONE { step.to } else { self.point(vertex) };
                        simplex::normal(face_of::<D>(vertices, corner).map(point))
                    };
                    let is_upright =
                        dot(normal(&cells[cell].vertices, corner), normal(&old.vertices, old_corner)) > 0.0;
                    (is_upright || matches!(old.faces[old_corner], Face::Front(_))).then_some(())?;
                }
                _ => return None,
            }
        }
        Some(Filling::New { cells, mates })
    }

    /// Replaces a cavity by its filling, and returns the number of the new vertex.
    pub fn commit(&mut self, cavity: &Cavity, filling: Filling, vertex: Vertex<D>) -> u32 {
        let apex = self.vertices.len() as u32;
        self.vertices.push(Vertex { home: cavity.cells[0], ..vertex });
        match filling {
            Filling::Same(old) => {
                self.vertices[old as usize].home = NONE;
                for &index in &cavity.cells {
                    let cell = &mut self.cells[index as usize];
                    (cell.vertices, cell.is_original) = (cell.vertices.map(|v| if v == old { apex } else { v }), false);
                }
            }
            Filling::New { cells, mates } => self.replace(cavity, cells, mates, apex),
        }
        apex
    }

    fn replace(&mut self, cavity: &Cavity, cells: Vec<OuterCell>, mates: Vec<[u32; 4]>, apex: u32) {
        for &index in &cavity.cells {
            let removed = std::mem::replace(&mut self.cells[index as usize].vertices, [NONE; 4]);
            removed[..=D].iter().for_each(|&vertex| self.vertices[vertex as usize].home = NONE);
            self.vacant.push(index);
        }
        let mut unused = self.cells.len() as u32..;
        let places: Vec<u32> = cells.iter().filter_map(|_| self.vacant.pop().or_else(|| unused.next())).collect();
        for ((mut cell, mates), &place) in cells.into_iter().zip(mates).zip(&places) {
            for corner in 0..=D {
                if cell.vertices[corner] == NONE {
                    let face = face_of::<D>(&cell.vertices, corner);
                    if let Some(beyond) = self.cells.get_mut(cell.neighbours[corner] as usize) {
                        let back = (0..=D).find(|&other| !face.contains(&beyond.vertices[other])).unwrap_or(0);
                        beyond.neighbours[back] = place;
                    }
                } else {
                    cell.neighbours[corner] = places.get(mates[corner] as usize).copied().unwrap_or(NONE);
                }
            }
            for vertex in &mut cell.vertices[..=D] {
                *vertex = if *vertex == NONE { apex } else { *vertex };
                self.vertices[*vertex as usize].home = place;
            }
            match self.cells.get_mut(place as usize) {
                Some(old) => *old = cell,
                None => self.cells.push(cell),
            }
        }
        self.found_in.resize(self.cells.len(), 0.into());
    }
}
