//! The discrete equations of a gas on one mesh: their residual, its Jacobian, and the forces on walls.

use std::array::from_fn;

use super::boundary::GasBoundary;
use super::gas_model::{Conservative, GasModel, Primitive};
use crate::comm::Team;
use crate::equations::dual_number::{DualNumber, Real};
use crate::error::Result;
use crate::fem::assembly::assemble;
use crate::fem::{Quadrature, Space};
use crate::geometry::MidpointOffsets;
use crate::linalg::Matrix;
use crate::mesh::{Mesh, NONE, Shape, Simplices, edge};
use crate::tensor::vector::{add_scaled, dot, norm, scale, sub, unit};
use crate::tensor::{Point, simplex};

/// A wall has a corner where its normals meet with a smaller cosine than this (37°).
const MIN_SMOOTH_COSINE: f64 = 0.8;

/// The half of a boundary edge that is next to one of its ends.
struct HalfEdge {
    tag: i32,
    cell: usize,
    corner: usize,
    vertex: usize,
    /// The outward unit normal. On a slip wall it is that of the true wall at the vertex.
    normal: Point<2>,
    length: f64,
    /// The straight edge's own outward normal, as long as this half of it. On a closed wall these sum to zero.
    face: Point<2>,
    condition: GasBoundary,
}

/// Gives the condition for a boundary tag, a point and the outward normal there, together with its priority. Where two
/// walls meet, the higher priority holds.
pub(crate) type BoundaryLookup<'a> = &'a dyn Fn(i32, Point<2>, Point<2>) -> Result<(usize, GasBoundary)>;

pub(crate) struct GasProblem<'a> {
    pub mesh: &'a Simplices<2>,
    pub(super) model: GasModel,
    pub(super) team: Team<'a>,
    space: Space<'a, 2>,
    /// Sorted by cell.
    half_edges: Vec<HalfEdge>,
    /// The Dirichlet values that walls impose on each vertex's state.
    pub(super) fixed: Vec<[Option<f64>; 4]>,
    /// The lumped mass matrix: each vertex's share of the area.
    pub(super) areas: Vec<f64>,
    /// The least artificial diffusion in each cell, relative to that of a first-order scheme.
    pub(super) local_diffusion: Vec<f64>,
    /// A further lower bound on that diffusion, for all cells.
    pub(super) global_diffusion: f64,
}

/// The true wall's unit normal at one `end` of an edge, whose middle is `offset` away from that wall. It is the normal of
/// the parabola through the three points.
///
/// A flow that had to follow the straight edges would be turned at each vertex, and shed a Mach wave and entropy there
/// (Krivodonova and Berger, 2006). Adaptation would then resolve those, and not the flow.
fn true_normal(normal: Point<2>, end: Point<2>, other_end: Point<2>, offset: Point<2>) -> Point<2> {
    let along = sub(end, other_end);
    unit(add_scaled(normal, 4.0 * dot(offset, normal) / dot(along, along), along))
}

/// Gives both half-edges at a vertex of a smooth slip wall their mean normal. Otherwise a flow along the wall would
/// cross both, and be slowed by their penalties.
fn average_slip_normals(half_edges: &mut [HalfEdge]) {
    half_edges.sort_by_key(|half| half.vertex);
    for pair in half_edges.chunk_by_mut(|a, b| a.vertex == b.vertex) {
        if let [a, b] = pair
            && a.tag == b.tag
            && matches!(a.condition, GasBoundary::Slip)
            && dot(a.normal, b.normal) > MIN_SMOOTH_COSINE
        {
            let sum = add_scaled(scale(a.normal, a.length), b.length, b.normal);
            for half in [a, b] {
                (half.normal, half.length) = (scale(sum, 1.0 / norm(sum)), norm(sum) / 2.0);
            }
        }
    }
}

impl<'a> GasProblem<'a> {
    /// `curves` says how far the true boundary is from the edges.
    pub fn new(
        mesh: &'a Simplices<2>,
        curves: &MidpointOffsets<2>,
        model: GasModel,
        conditions: BoundaryLookup,
        team: Team<'a>,
    ) -> Result<Self> {
        let (mut half_edges, mut walls) = (Vec::new(), Vec::new());
        for facet in mesh.facets.iter().filter(|facet| facet.cells[1] == NONE) {
            let normal = simplex::normal(from_fn(|i| mesh.points[facet.vertices[i.min(1)] as usize]));
            let (tag, cell, length) = (facet.tag, facet.cells[0] as usize, norm(normal));
            let normal = scale(normal, 1.0 / length);
            for corner in (0..3).filter(|&corner| facet.vertices[..2].contains(&mesh.cells[cell][corner])) {
                let vertex = mesh.cells[cell][corner] as usize;
                let (priority, condition) = conditions(tag, mesh.points[vertex], normal)?;
                let (face, other) =
                    (scale(normal, length / 2.0), facet.vertices[usize::from(facet.vertices[0] == vertex as u32)]);
                let normal = match (condition, curves.get(&edge(vertex as u32, other))) {
                    (GasBoundary::Slip, Some(&offset)) => {
                        true_normal(normal, mesh.points[vertex], mesh.points[other as usize], offset)
                    }
                    _ => normal,
                };
                half_edges.push(HalfEdge { tag, cell, corner, vertex, normal, length: length / 2.0, face, condition });
                if let GasBoundary::Wall { velocity: [u, v], temperature } = condition {
                    walls.push((priority, vertex, [None, Some(u), Some(v), temperature]));
                }
            }
        }
        average_slip_normals(&mut half_edges);
        half_edges.sort_by_key(|half| half.cell);
        walls.sort_by_key(|wall| wall.0);
        let (mut fixed, mut areas) = (vec![[None; 4]; mesh.points.len()], vec![0.0; mesh.points.len()]);
        for (_, vertex, values) in walls {
            fixed[vertex] = from_fn(|k| values[k].or(fixed[vertex][k]));
        }
        // The scheme is for triangles, so each quadrilateral is treated as two.
        let mut triangles = Mesh::default();
        for (cell, vertices) in mesh.cells.iter().enumerate() {
            triangles.cells.push(Shape::Triangle, &vertices[..3], 0);
            vertices[..3].iter().for_each(|&vertex| areas[vertex as usize] += mesh.volume(cell) / 3.0);
        }
        let (space, local_diffusion) = (Space::new(&triangles, mesh), vec![0.0; mesh.cells.len()]);
        Ok(Self { mesh, model, team, space, half_edges, fixed, areas, local_diffusion, global_diffusion: 0.0 })
    }

    /// Whether walls enclose the gas, so that its total mass must be prescribed.
    pub fn is_closed(&self) -> bool {
        !self.half_edges.iter().any(|half| half.condition.is_open())
    }

    pub fn mass(&self, states: &[Primitive]) -> f64 {
        self.areas.iter().zip(states).map(|(area, state)| area * state[0]).sum()
    }

    pub(super) fn vertices(&self, cell: usize) -> [usize; 3] {
        from_fn(|i| self.mesh.cells[cell][i] as usize)
    }

    fn gradients(&self, cell: usize) -> [Point<2>; 3] {
        let all = simplex::gradients(&self.mesh.corners(cell));
        from_fn(|i| all[i])
    }

    /// The terms of a cell and of its boundary edges.
    fn terms<T: Real>(&self, cell: usize, states: &[Primitive<T>; 3]) -> [Conservative<T>; 3] {
        let (gradients, area) = (self.gradients(cell), self.mesh.volume(cell));
        let mut terms =
            self.model.cell(states, &gradients, self.local_diffusion[cell].max(self.global_diffusion)).residuals;
        terms.as_flattened_mut().iter_mut().for_each(|term| *term = *term * area);
        if self.mesh.neighbours[cell][..3].contains(&NONE) {
            let first = self.half_edges.partition_point(|half| half.cell < cell);
            for half in self.half_edges[first..].iter().take_while(|half| half.cell == cell) {
                let flux = self.model.boundary_flux(states, &gradients, half.corner, half.condition, half.normal);
                terms[half.corner] = from_fn(|k| terms[half.corner][k] + flux[k] * half.length);
            }
        }
        // A moving adiabatic wall does work on the gas: its velocity times the reaction force of the no-slip condition.
        for (terms, vertex) in terms.iter_mut().zip(self.vertices(cell)) {
            if let [_, Some(u), Some(v), None] = self.fixed[vertex] {
                terms[3] = terms[3] - terms[1] * u - terms[2] * v;
            }
        }
        terms
    }

    /// The diffusion that shock capturing asks for in a cell, relative to that of a first-order scheme.
    pub(super) fn shock_diffusion(&self, cell: usize, states: &[Primitive]) -> f64 {
        self.model.cell(&self.vertices(cell).map(|v| states[v]), &self.gradients(cell), 0.0).shock_diffusion
    }

    /// A matrix of zeros with the Jacobian's pattern.
    pub(super) fn matrix(&self) -> Result<Matrix> {
        self.space.matrix(None, self.team)?.widened(4)
    }

    /// The net outflow of mass, momentum and energy at each vertex, including the Dirichlet rows.
    pub(super) fn residual(&self, states: &[Primitive]) -> Result<Vec<Conservative>> {
        let kernel = |cell: usize, _: &mut Quadrature, vector: &mut [f64], _: &mut [f64]| {
            vector.copy_from_slice(self.terms(cell, &self.vertices(cell).map(|v| states[v])).as_flattened());
            Ok(())
        };
        Ok(assemble(&self.space, None, 4, None, &kernel, self.team)?.as_chunks().0.to_vec())
    }

    /// Returns the residual, and puts its derivatives with respect to the primitive variables in `matrix`.
    pub(super) fn jacobian(&self, states: &[Primitive], matrix: &mut Matrix) -> Result<Vec<Conservative>> {
        let kernel = |cell: usize, _: &mut Quadrature, vector: &mut [f64], rows: &mut [f64]| {
            let corners = self.vertices(cell).map(|v| states[v]);
            let variables = from_fn(|i| from_fn(|k| DualNumber::<12>::variable(corners[i][k], 4 * i + k)));
            for (row, term) in self.terms(cell, &variables).as_flattened().iter().enumerate() {
                vector[row] = term.value;
                rows[12 * row..][..12].copy_from_slice(&term.derivatives);
            }
            Ok(())
        };
        Ok(assemble(&self.space, None, 4, Some(matrix), &kernel, self.team)?.as_chunks().0.to_vec())
    }

    /// Each vertex's area divided by its local time step at a CFL number of 1.
    pub(super) fn areas_over_steps(&self, states: &[Primitive]) -> Vec<f64> {
        let mut areas_over_steps = vec![0.0; states.len()];
        for cell in 0..self.mesh.cells.len() {
            let (gradients, share) = (self.gradients(cell), self.mesh.volume(cell) / 3.0);
            self.vertices(cell)
                .into_iter()
                .for_each(|v| areas_over_steps[v] += share * self.model.wave_rate(states[v], &gradients));
        }
        areas_over_steps
    }

    /// The force of the gas on the walls with these tags. Friction is taken from the residual in the Dirichlet rows of
    /// momentum.
    pub fn force(&self, states: &[Primitive], tags: &[i32]) -> Result<Point<2>> {
        let (residual, mut no_slip_length) = (self.residual(states)?, vec![0.0; states.len()]);
        let is_no_slip = |half: &&HalfEdge| matches!(half.condition, GasBoundary::Wall { .. });
        self.half_edges.iter().filter(is_no_slip).for_each(|half| no_slip_length[half.vertex] += half.length);
        let mut force = [0.0; 2];
        for half in self.half_edges.iter().filter(|half| tags.contains(&half.tag)) {
            let (corners, v) = (self.vertices(half.cell).map(|v| states[v]), half.vertex);
            let rest = self.model.boundary_flux(
                &corners,
                &self.gradients(half.cell),
                half.corner,
                half.condition,
                half.normal,
            );
            let own = self.model.flux(states[v], self.model.conserved(states[v]), half.normal);
            // A wall's flux is along its normal. On the edges themselves, a uniform pressure exerts no force.
            let pressure = dot([own[1] + rest[1], own[2] + rest[2]], half.normal);
            for k in 1..3 {
                let friction = if is_no_slip(&half) { residual[v][k] / no_slip_length[v] } else { 0.0 };
                force[k - 1] += pressure * half.face[k - 1] - half.length * friction;
            }
        }
        Ok(force)
    }
}
