//! Moves the boundary vertices of a mesh on to the true geometry, without folding a cell.
//!
//! Wall cells may be far thinner than the distance that the wall has to move, so the vertices near it move too. A vertex
//! at the distance d from the wall moves in the direction of the displacement u of the nearest point of the wall, by
//! max(|u| - s d, 0), where s is [`SNAP_SLOPE`]. Where a cell would still fold, its vertices move less.

use rustc_hash::FxHashMap;

use super::Surface;
use super::boundary_mesh::format_point;
use super::tuning::matching::ROUNDING_ERRORS;
use super::tuning::true_geometry::{FAR_MOVE, LEAST_SHARE, SNAP_SLOPE, SNAP_TOLERANCE, SNAP_VOLUME_SHARE};
use crate::comm::{Team, Wire};
use crate::error::Result;
use crate::mesh::bvh::{BoxTree, bounds_of};
use crate::mesh::{Mesh, NONE, Simplices};
use crate::tensor::vector::{add, add_scaled, dot, norm, scale, sub};
use crate::tensor::{Point, simplex};

/// A mesh's vertices after the move.
pub(crate) struct Snapped<const D: usize> {
    pub points: Vec<Point<D>>,
    pub warnings: Vec<String>,
}

/// The corners of a facet of the moving wall, and then their displacements.
type WallFacet<const D: usize> = [[Point<D>; 3]; 2];

struct Mover<'a, const D: usize> {
    surface: &'a Surface<D>,
    mesh: &'a Mesh,
    simplices: &'a Simplices<D>,
    is_fixed: &'a [bool],
    /// For each vertex, the anchor of a ridge or else of a facet at it; or [`NONE`].
    anchors: Vec<u32>,
    team: Team<'a>,
}

impl<const D: usize> Surface<D> {
    /// For the mesh that this surface was made from. `None` if its vertices are on the geometry already.
    pub fn snap(
        &self,
        mesh: &Mesh,
        simplices: &Simplices<D>,
        is_fixed: &[bool],
        team: Team,
    ) -> Result<Option<Snapped<D>>> {
        if self.binding.is_none() {
            return Ok(None);
        }
        let mut anchors = vec![NONE; simplices.points.len()];
        for (vertices, anchor) in self.own.elements(simplices) {
            vertices.iter().for_each(|&vertex| anchors[vertex as usize] = anchor);
        }
        let mover = Mover { surface: self, mesh, simplices, is_fixed, anchors, team };
        let mut wall = mover.wall_displacements();
        if !team.ranks.any(wall.iter().flatten().any(|&step| step != [0.0; D])) {
            return Ok(None);
        }
        let mut steps = mover.spread(&wall)?;
        mover.agree_on_boundary(&mut steps)?;
        let shares = mover.shares_without_folds(&steps)?;
        wall.iter_mut()
            .enumerate()
            .filter(|(vertex, _)| !simplices.halo.owns(*vertex))
            .for_each(|(_, step)| *step = None);
        let points =
            team.map(steps.len(), |vertex| add_scaled(simplices.points[vertex], shares[vertex], steps[vertex]));
        Ok(Some(Snapped { points, warnings: mover.warnings(&wall, &shares)? }))
    }
}

impl<const D: usize> Mover<'_, D> {
    /// The step to the geometry of each vertex that belongs on it.
    fn wall_displacements(&self) -> Vec<Option<Point<D>>> {
        let Self { surface, simplices, .. } = *self;
        let mut at_corners: FxHashMap<u32, Vec<u32>> =
            surface.own.corners.iter().map(|&vertex| (vertex, vec![])).collect();
        for (facet, anchor) in simplices.facets.iter().zip(0..) {
            for vertex in &facet.vertices[..D] {
                at_corners.entry(*vertex).and_modify(|facets| facets.push(anchor));
            }
        }
        let Some(binding) = &surface.binding else { return Vec::new() };
        self.team.map(simplices.points.len(), |vertex| {
            let (point, anchor) = (simplices.points[vertex], self.anchors[vertex]);
            let target = match at_corners.get(&(vertex as u32)) {
                Some(facets) if facets.iter().any(|&facet| surface.is_bound(facet)) => {
                    match binding.corners.get(&(vertex as u32)) {
                        Some(&corner) => surface.on_planes(facets.iter().copied(), corner),
                        None => surface.meeting_point(facets.clone(), point),
                    }
                }
                None if anchor != NONE && surface.is_bound(anchor) => surface.project(anchor, point).point,
                _ => return None,
            };
            let noise = ROUNDING_ERRORS * binding.geometry.rounding_error(point)
                + SNAP_TOLERANCE * surface.element_size(anchor);
            let step = sub(target, point);
            Some(if norm(step) > noise && !self.is_fixed[vertex] { step } else { [0.0; D] })
        })
    }

    /// The displacement of every vertex.
    fn spread(&self, wall: &[Option<Point<D>>]) -> Result<Vec<Point<D>>> {
        let Self { surface, simplices, .. } = *self;
        let own = simplices
            .facets
            .iter()
            .zip(0..)
            .filter(|(facet, anchor)| surface.is_bound(*anchor) && simplices.owns_facet(facet));
        let facets = self.gather(own.map(|(facet, _)| -> WallFacet<D> {
            let vertices = [0, 1, D - 1].map(|corner| facet.vertices[corner] as usize);
            [vertices.map(|vertex| simplices.points[vertex]), vertices.map(|vertex| wall[vertex].unwrap_or([0.0; D]))]
        }))?;
        let tree = BoxTree::new(facets.iter().map(|facet| bounds_of(facet[0])).zip(0..));
        let reach = facets.iter().flat_map(|facet| facet[1]).map(norm).fold(0.0, f64::max) / SNAP_SLOPE;
        Ok(self.team.map(wall.len(), |vertex| {
            if wall[vertex].is_some() || self.is_fixed[vertex] {
                return wall[vertex].unwrap_or([0.0; D]);
            }
            let point = simplices.points[vertex];
            let at_foot = |facet: u32, values: usize| {
                blend(&facets[facet as usize][values], foot_weights(facets[facet as usize][0], point))
            };
            let Some((facet, distance)) = tree.nearest(point, reach, |facet| norm(sub(at_foot(facet, 0), point)))
            else {
                return [0.0; D];
            };
            let step = at_foot(facet, 1);
            match norm(step) - SNAP_SLOPE * distance {
                left if left > 0.0 => self.along_boundary(vertex, scale(step, left / norm(step))),
                _ => [0.0; D],
            }
        }))
    }

    /// The part of a step that keeps a vertex on its own boundary, such as a symmetry plane.
    fn along_boundary(&self, vertex: usize, step: Point<D>) -> Point<D> {
        let (surface, point, anchor) = (self.surface, self.simplices.points[vertex], self.anchors[vertex]);
        if anchor == NONE {
            return step;
        }
        if surface.own.corners.binary_search(&(vertex as u32)).is_ok() {
            return [0.0; D];
        }
        let nearest = surface.walk(anchor, add(point, step));
        let along = scale(nearest.direction, dot(step, nearest.direction));
        match (surface.is_flat(anchor), surface.is_ridge(anchor)) {
            (true, true) => along,
            (true, false) => sub(step, along),
            (false, _) => sub(nearest.point, point),
        }
    }

    /// The items of all ranks.
    fn gather<T: Wire>(&self, own: impl Iterator<Item = T>) -> Result<Vec<T>> {
        self.team.ranks.combine(own.collect::<Vec<T>>(), |all| all.into_iter().flatten().collect())
    }

    /// Gives each vertex near or on the boundary the step that its owner found. Only the owner sees all its facets.
    fn agree_on_boundary(&self, steps: &mut [Point<D>]) -> Result<()> {
        if self.team.ranks.size() > 1 {
            let own = (0..steps.len()).filter(|&vertex| self.anchors[vertex] != NONE || self.is_fixed[vertex]);
            let own = own
                .filter(|&vertex| self.simplices.halo.owns(vertex))
                .map(|vertex| (self.mesh.number(vertex), steps[vertex]));
            let all: FxHashMap<u64, Point<D>> = self.gather(own)?.into_iter().collect();
            for (vertex, step) in steps.iter_mut().enumerate() {
                *step = all.get(&self.mesh.number(vertex)).copied().unwrap_or(*step);
            }
        }
        Ok(())
    }

    /// The share of its step that each vertex can take. It is halved at each cell that would fold, until none does.
    fn shares_without_folds(&self, steps: &[Point<D>]) -> Result<Vec<f64>> {
        let simplices = self.simplices;
        let moves = |vertex: &u32| steps[*vertex as usize] != [0.0; D];
        let vertex_of: FxHashMap<u64, u32> =
            (0..steps.len() as u32).filter(moves).map(|vertex| (self.mesh.number(vertex as usize), vertex)).collect();
        let moving: Vec<usize> =
            (0..simplices.cells.len()).filter(|&cell| simplices.cells[cell][..=D].iter().any(moves)).collect();
        let (mut shares, mut is_changed) = (vec![1.0; steps.len()], vec![true; steps.len()]);
        loop {
            let folds = |&&cell: &&usize| {
                let vertices: [usize; 4] = std::array::from_fn(|corner| simplices.cells[cell][corner.min(D)] as usize);
                let moved =
                    || vertices.map(|vertex| add_scaled(simplices.points[vertex], shares[vertex], steps[vertex]));
                vertices.iter().any(|&vertex| is_changed[vertex])
                    && simplex::volume(&moved()) < SNAP_VOLUME_SHARE * simplices.volume(cell)
            };
            let at_folds = moving.iter().filter(folds).flat_map(|&cell| &simplices.cells[cell][..=D]);
            let mut numbers =
                self.gather(at_folds.filter(|vertex| moves(vertex)).map(|&vertex| self.mesh.number(vertex as usize)))?;
            if numbers.is_empty() {
                return Ok(shares);
            }
            numbers.sort_unstable();
            numbers.dedup();
            is_changed.fill(false);
            for vertex in numbers.iter().filter_map(|number| vertex_of.get(number)).map(|&vertex| vertex as usize) {
                is_changed[vertex] = shares[vertex] > 0.0;
                shares[vertex] = if shares[vertex] > LEAST_SHARE { 0.5 * shares[vertex] } else { 0.0 };
            }
        }
    }

    /// Tells of a move so large that the geometry may be the wrong one, and of the part that could not be made.
    fn warnings(&self, wall: &[Option<Point<D>>], shares: &[f64]) -> Result<Vec<String>> {
        let largest = |size: &dyn Fn(usize, f64) -> f64| -> Result<Option<(f64, Point<D>)>> {
            let sizes = wall
                .iter()
                .enumerate()
                .filter_map(|(vertex, step)| Some((size(vertex, norm((*step)?)), self.simplices.points[vertex])));
            let larger = |a: &(f64, Point<D>), b: &(f64, Point<D>)| a.0.total_cmp(&b.0);
            Ok(self.gather(sizes.filter(|pair| pair.0 > 0.0).max_by(larger).into_iter())?.into_iter().max_by(larger))
        };
        let is_far = |vertex: usize, length: f64| {
            self.surface.face_size(self.anchors[vertex]).is_some_and(|size| length > FAR_MOVE * size)
        };
        let mut warnings = Vec::new();
        if let Some((length, point)) = largest(&|vertex, length| if is_far(vertex, length) { length } else { 0.0 })? {
            warnings.push(format!(
                "the boundary was moved on to the geometry by up to {length:.2e}, at {}; check that the geometry is this mesh's shape",
                format_point(point)
            ));
        }
        if let Some((length, point)) = largest(&|vertex, length| (1.0 - shares[vertex]) * length)? {
            warnings.push(format!(
                "some old boundary vertices may still be off the geometry, by up to {length:.2e} at {}, since moving them further would fold cells; the next remesh moves them again",
                format_point(point)
            ));
        }
        Ok(warnings)
    }
}

/// The barycentric coordinates of the point of a facet that is nearest to `point`.
fn foot_weights<const D: usize>([a, b, c]: [Point<D>; 3], point: Point<D>) -> [f64; 3] {
    simplex::nearest_weights(sub(b, a), sub(c, a), sub(point, a))
}

fn blend<const D: usize>(values: &[Point<D>; 3], weights: [f64; 3]) -> Point<D> {
    (1..3).fold(values[0], |sum, corner| add_scaled(sum, weights[corner], sub(values[corner], values[0])))
}
