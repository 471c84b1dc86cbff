//! The input mesh as the remesher sees it: what may change, what is frozen, and the metric to follow.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Job;
use super::background::{Background, ThinLayers, restart_at_nearest_facet};
use super::boundary::BoundaryGeometry;
use super::editor::Context;
use super::elements::Element;
use super::error_energy::HessianField;
use super::node::{CELLS, FACETS, FIXED, FROZEN, Node, PERIODIC, RIDGES, SHARED, SHARP};
use super::operators::periodic::input_periodic_groups;
use super::parallel::chunk::{MeshSource, SharedVertex};
use super::parallel::rank_interface::shared_input_vertices;
use crate::comm::Team;
use crate::error::Result;
use crate::geometry::{Attachment, Boundary, BoundaryShape, sharp_corners};
use crate::mesh::{Cell, NONE};
use crate::tensor::{Sym, simplex};

/// The job, with what the remesher derives from it for each input vertex.
pub(super) struct Input<'a, const D: usize> {
    pub job: &'a Job<'a, D>,
    /// Where the facets, ridges and corners of the input lie on the surface.
    pub attachment: Attachment,
    /// The number of vertices that the metric is predicted to give.
    pub expected: f64,
    /// The metric where the boundary's curvature makes it finer than the one given.
    curvature_limited: FxHashMap<u32, Sym<D>>,
    /// A simplex at each vertex; [`NONE`] for a vertex of no cell.
    pub background_cells: Vec<u32>,
    /// The fields of the same names in each vertex's [`Node`]. `periodic_groups` is empty if nothing is periodic.
    codims: Vec<u8>,
    flags: Vec<u8>,
    periodic_groups: Vec<u32>,
    /// The vertices that other ranks have too.
    shared: Vec<SharedVertex>,
}

/// Attaches the input to its surface, limits the metric by the curvature, and marks what may not change.
pub(super) fn load<'a, const D: usize>(job: &'a Job<'a, D>, team: Team) -> Result<(Input<'a, D>, Context<'a, D>)> {
    let Job { mesh, simplices, surface, .. } = *job;
    let count = simplices.points.len();
    let (attachment, background_cells) = team.join(
        || surface.attach(mesh, simplices, Team { pool: team.pool, ..Team::default() }),
        || {
            let mut background_cells = vec![NONE; count];
            for (index, cell) in simplices.cells.iter().enumerate() {
                cell[..=D].iter().for_each(|&vertex| background_cells[vertex as usize] = index as u32);
            }
            background_cells
        },
    );
    let mut attachment = attachment?;
    let shape = BoundaryShape::new(surface, job.host_geometry, mesh, simplices, &mut attachment);
    let curvature_limited = limited(job, &surface.size_limits(simplices, &attachment, job.settings, team), team);
    let mut expected = job.expected;
    if team.ranks.any(!curvature_limited.is_empty()) {
        let metric = team.map(count, |vertex| *curvature_limited.get(&(vertex as u32)).unwrap_or(&job.metric[vertex]));
        expected = crate::metric::predict(simplices, job.kept, &metric, team).vertices;
    }
    (job.admit)(expected / team.ranks.size() as f64)?;
    let mut input = Input {
        job,
        attachment,
        expected,
        curvature_limited,
        background_cells,
        codims: vec![CELLS as u8; count],
        flags: vec![0; count],
        periodic_groups: input_periodic_groups(job.periodic, count),
        shared: Vec::new(),
    };
    input.mark_features();
    let frozen_edges = input.freeze();
    if team.ranks.size() > 1 {
        input.find_shared(team)?;
    }
    let logs = team.map(count, |vertex| match input.background_cells[vertex] {
        NONE => Sym::ZERO,
        _ => input.metric(vertex as u32).log(),
    });
    let hessian_field = HessianField::new(&input, team.ranks)?;
    let boundary = BoundaryGeometry { shape, distance: job.settings.distance.unwrap_or(f64::INFINITY) };
    let layers = ThinLayers::new(job, &input.attachment.facets, team);
    let background = Background { mesh: simplices, logs, layers, restart: restart_at_nearest_facet(simplices) };
    Ok((input, Context { background, boundary, frozen_edges, hessian_field, periodic: job.periodic }))
}

/// The metric at the vertices where some of the `limits` make it finer.
fn limited<const D: usize>(job: &Job<D>, limits: &[(u32, Sym<D>)], team: Team) -> FxHashMap<u32, Sym<D>> {
    let mut order: Vec<(u32, usize)> = limits.iter().map(|limit| limit.0).zip(0..).collect();
    order.sort_unstable();
    let groups: Vec<_> = order.chunk_by(|a, b| a.0 == b.0).collect();
    let found = team.map_costly(groups.len(), |group| {
        groups[group].iter().fold(None, |found, &(vertex, place)| {
            let given = found.map_or(job.metric[vertex as usize], |(_, metric)| metric);
            let finer = given.intersect(&limits[place].1);
            if finer == given { found } else { Some((vertex, job.face_limits.impose(&finer))) }
        })
    });
    found.into_iter().flatten().collect()
}

impl<const D: usize> Input<'_, D> {
    /// Classifies each vertex as interior, on a surface, on a ridge or a corner, and flags the sharp and periodic ones.
    fn mark_features(&mut self) {
        for facet in &self.job.simplices.facets {
            facet.vertices[..D].iter().for_each(|&vertex| self.codims[vertex as usize] = FACETS as u8);
        }
        for &vertex in self.attachment.ridges.iter().flat_map(|(ends, _)| ends) {
            self.codims[vertex as usize] = RIDGES as u8;
        }
        let (mesh, frozen) = (self.job.mesh, self.job.frozen);
        for list in [&self.attachment.corners, &mesh.corners, &mesh.frozen_vertices, &frozen.vertices] {
            list.iter().for_each(|&vertex| self.flags[vertex as usize] |= FIXED);
        }
        if let Some(walls) = self.job.walls.filter(|_| D == 2) {
            for (vertex, _) in sharp_corners(self.job.simplices, &self.attachment, walls) {
                self.flags[vertex as usize] |= SHARP;
            }
        }
        for (flags, _) in
            self.flags.iter_mut().zip(&self.periodic_groups).filter(|(_, periodic_group)| **periodic_group != NONE)
        {
            *flags |= PERIODIC;
        }
    }

    /// Fixes the vertices of kept cells and frozen facets. Returns those of their edges that the edited mesh may have
    /// too.
    fn freeze(&mut self) -> FxHashSet<[u32; 2]> {
        let Job { mesh, simplices, frozen, settings, .. } = *self.job;
        let listed: FxHashSet<u32> = mesh.frozen_facets.iter().chain(&frozen.facets).copied().collect();
        let facets = simplices
            .facets
            .iter()
            .filter(|facet| settings.boundary == Boundary::Frozen || listed.contains(&facet.source));
        let mut frozen_elements: Vec<Cell> =
            facets.map(|facet| [facet.vertices[0], facet.vertices[1], facet.vertices[2], NONE]).collect();
        if self.job.kept.cells > 0 {
            let is_free = &self.job.kept.is_free;
            for (cell, vertices) in simplices.cells.iter().enumerate().filter(|(cell, _)| self.is_kept(*cell as u32)) {
                let is_edited =
                    |vertex: u32| vertex != NONE && (is_free[vertex as usize] || self.codims[vertex as usize] > 0);
                if vertices.iter().any(|&vertex| is_edited(vertex)) {
                    frozen_elements
                        .push(simplices.cells[cell].map(|vertex| if is_edited(vertex) { vertex } else { NONE }));
                }
            }
        }
        let mut edges = FxHashSet::default();
        for vertices in frozen_elements {
            vertices
                .iter()
                .filter(|&&vertex| vertex != NONE)
                .for_each(|&vertex| self.flags[vertex as usize] |= FIXED | FROZEN);
            let pairs = simplex::edges::<3>()
                .iter()
                .map(|&[i, j]| [vertices[i].min(vertices[j]), vertices[i].max(vertices[j])]);
            edges.extend(pairs.filter(|ends| ends[1] != NONE));
        }
        edges
    }

    /// Finds the vertices that other ranks use too.
    fn find_shared(&mut self, team: Team) -> Result<()> {
        let mut is_used = vec![false; self.background_cells.len()];
        for codim in 0..D {
            let elements = (0..self.len(codim)).filter_map(|index| self.element(codim, index));
            elements.flat_map(|element| element.iter()).for_each(|vertex| is_used[vertex as usize] = true);
        }
        let used: Vec<u32> = (0..).zip(is_used).filter(|vertex| vertex.1).map(|vertex| vertex.0).collect();
        self.shared =
            shared_input_vertices(&used, &self.job.mesh.global_numbers, &self.job.simplices.halo, team.ranks)?;
        self.shared.iter().for_each(|copy| self.flags[copy.vertex as usize] |= SHARED);
        Ok(())
    }

    /// Whether a vertex is in a cell, and owned by this rank.
    pub fn is_own(&self, vertex: usize) -> bool {
        self.background_cells[vertex] != NONE && self.job.simplices.halo.owns(vertex)
    }

    /// Whether a vertex belongs to a kept cell or a frozen facet.
    pub fn is_frozen_vertex(&self, vertex: usize) -> bool {
        self.flags[vertex] & FROZEN != 0 || self.job.kept.is_free.get(vertex) == Some(&false)
    }

    /// The metric to follow at an input vertex.
    pub fn metric(&self, vertex: u32) -> Sym<D> {
        *self.curvature_limited.get(&vertex).unwrap_or(&self.job.metric[vertex as usize])
    }

    /// Whether a simplex stays as it is, or is part of a cell that does.
    pub fn is_kept(&self, cell: u32) -> bool {
        self.job.kept.has(cell)
    }

    /// Whether a facet belongs to a kept cell, and so goes to the output as it came.
    pub fn is_kept_facet(&self, index: usize) -> bool {
        self.job.simplices.facets[index].cells.iter().any(|&cell| self.is_kept(cell))
    }
}

impl<const D: usize> MeshSource<D> for Input<'_, D> {
    fn node(&self, vertex: u32) -> Node<D> {
        let (index, metric) = (vertex as usize, self.metric(vertex));
        Node {
            input_vertex: vertex,
            periodic_group: self.periodic_groups.get(index).copied().unwrap_or(NONE),
            codim: self.codims[index],
            flags: self.flags[index],
            ..Node::new(self.job.simplices.points[index], metric, metric.density(), self.background_cells[index])
        }
    }

    fn len(&self, codim: usize) -> usize {
        [self.job.simplices.cells.len(), self.job.simplices.facets.len(), self.attachment.ridges.len()][codim]
    }

    #[inline]
    fn element(&self, codim: usize, index: usize) -> Option<Element> {
        let simplices = self.job.simplices;
        match codim {
            CELLS => (!self.is_kept(index as u32) && simplices.owns(index))
                .then(|| Element::new(simplices.cells[index], simplices.regions[index] as u32)),
            FACETS => (!self.is_kept_facet(index) && simplices.owns_facet(&simplices.facets[index])).then(|| {
                let facet = &simplices.facets[index];
                let mut vertices = [facet.vertices[0], facet.vertices[1], facet.vertices[2], NONE];
                // An interior facet has no outward side, so it keeps the orientation that the host gave it.
                if facet.cells[1] != NONE && facet.source != NONE {
                    let (shape, given, _) = self.job.mesh.facets.at(facet.source as usize);
                    if shape.is_simplex() {
                        vertices[..D].copy_from_slice(given);
                    }
                }
                Element::new(vertices, self.attachment.facets[index])
            }),
            _ => {
                let ([a, b], anchor) = self.attachment.ridges[index];
                simplices.halo.owns(a.min(b) as usize).then(|| Element::new([a, b, NONE, NONE], anchor))
            }
        }
    }

    fn shared(&self) -> &[SharedVertex] {
        &self.shared
    }
}
