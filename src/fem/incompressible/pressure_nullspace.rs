//! Connected parts of the domain that have no outflow. In such a closed region the pressure is determined only up to a
//! constant, which is chosen to give a mean of zero, and the Dirichlet velocities must have no net flux.

use super::NavierStokes;
use super::gap::GapPart;
use crate::equations::{CellPoint, MeshCoefficient};
use crate::error::{Result, fail};
use crate::fem::quadrature::ReferenceCell;
use crate::fem::space::{Enrichment, Space};
use crate::mesh::{Facet, NONE};
use crate::tensor::vector::{dot, norm};

/// The inflow and the outflow of a closed region may differ by this fraction of their mean, as they do when data are
/// interpolated on a coarse mesh. The difference becomes a uniform mass source.
const MAX_IMBALANCE: f64 = 0.1;

/// They may also differ by this fraction of `∫ |v|` over the boundary, since the velocity of a curved moving wall is
/// not quite tangent to its facets.
const MAX_LEAK: f64 = 0.01;

/// A facet, and its outside pressure.
type Outflow<'a> = (&'a Facet, &'a MeshCoefficient<'a>);

/// Integrals of the Dirichlet velocity over the boundary of a closed region.
#[derive(Clone, Copy, Default)]
struct BoundaryFlux {
    entering: f64,
    leaving: f64,
    speed: f64,
}

#[derive(Clone, Default)]
pub(super) struct ClosedRegions {
    /// The closed region of each node, or [`NONE`]. Empty if there is no closed region.
    owners: Vec<u32>,
    /// The integral of each node's shape function, divided by the volume of its region.
    shares: Vec<f64>,
    /// One vertex of each region, which is not a hanging node.
    seeds: Vec<u32>,
    volumes: Vec<f64>,
    vertices: usize,
    width: usize,
}

impl ClosedRegions {
    fn new<const D: usize>(space: &Space<D>, enrichment: Option<&Enrichment>, owners: &[u32], seeds: Vec<u32>) -> Self {
        if seeds.is_empty() {
            return Self::default();
        }
        let (count, mut volumes) = (space.size(enrichment), vec![0.0; seeds.len()]);
        let (vertices, width) = (space.size(None), D + 1);
        let mut closed_regions =
            Self { owners: vec![NONE; count], shares: vec![0.0; count], seeds, volumes: vec![], vertices, width };
        for index in 0..space.len() {
            let (element, nodes) = (space.element(index), space.unknowns(index, enrichment));
            let Some(volume) = volumes.get_mut(owners[nodes[0] as usize] as usize) else { continue };
            *volume += element.ring(element.centre()) * element.volume;
            for &(at, weight) in element.reference_cell().coarse() {
                let basis = element.basis(at, enrichment.is_some());
                for (&node, value) in nodes.iter().zip(basis.values).take(basis.count) {
                    closed_regions.owners[node as usize] = owners[nodes[0] as usize];
                    closed_regions.shares[node as usize] += weight * basis.measure * value;
                }
            }
        }
        let owned = closed_regions.shares.iter_mut().zip(&closed_regions.owners).filter(|pair| *pair.1 != NONE);
        owned.for_each(|(share, &owner)| *share /= volumes[owner as usize]);
        Self { volumes, ..closed_regions }
    }

    pub fn enriched<const D: usize>(&self, space: &Space<D>, enrichment: &Enrichment) -> Self {
        Self::new(space, Some(enrichment), &self.owners, self.seeds.clone())
    }

    /// Each node in a closed region, with the index of that region.
    fn nodes(&self) -> impl Iterator<Item = (usize, usize)> {
        self.owners.iter().enumerate().filter(|pair| *pair.1 != NONE).map(|(node, &owner)| (node, owner as usize))
    }

    fn pressure(&self, node: usize) -> usize {
        (node + 1) * self.width - 1
    }

    /// One pressure unknown in each region, which is fixed to make the matrix regular.
    pub fn pins(&self) -> impl Iterator<Item = u32> {
        self.seeds.iter().map(|&seed| self.pressure(seed as usize) as u32)
    }

    /// Subtracts a uniform source from the residual of the continuity equation, so that it sums to zero in each region.
    /// This is the compatibility condition of the singular system.
    pub fn make_compatible(&self, terms: &mut [f64]) {
        let mut sums = vec![0.0; self.seeds.len()];
        let vertices = self.nodes().take_while(|pair| pair.0 < self.vertices);
        vertices.for_each(|(node, own)| sums[own] += terms[self.pressure(node)]);
        self.nodes().for_each(|(node, own)| terms[self.pressure(node)] -= self.shares[node] * sums[own]);
    }

    /// Subtracts from the pressure its mean in each region.
    pub fn subtract_mean(&self, state: &mut [f64]) {
        self.subtract(&self.means(state), state);
    }

    /// Shifts the pressure, so that its mean over each region's true shape is its present mean over the mesh.
    pub fn keep_mean_with(&self, gap: &[GapPart], state: &mut [f64]) {
        let (means, mut shifts) = (self.means(state), vec![0.0; self.seeds.len()]);
        for &GapPart { vertex, volume, pressure } in gap {
            if let Some(own) = self.owners.get(vertex as usize).filter(|&&own| own != NONE).map(|&own| own as usize) {
                shifts[own] += volume * (pressure - means[own]) / self.volumes[own];
            }
        }
        self.subtract(&shifts, state);
    }

    fn means(&self, state: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.seeds.len()];
        self.nodes().for_each(|(node, own)| means[own] += self.shares[node] * state[self.pressure(node)]);
        means
    }

    fn subtract(&self, constants: &[f64], state: &mut [f64]) {
        let vertices = self.nodes().take_while(|pair| pair.0 < self.vertices);
        vertices.for_each(|(node, own)| state[self.pressure(node)] -= constants[own]);
    }
}

impl<const D: usize> NavierStokes<'_, D> {
    /// Finds the closed regions, and checks their mass balance. Also returns the blocked outflows: those of regions in
    /// which every outflow vertex has a given velocity, as `is_dirichlet` tells.
    pub(super) fn closed_regions(
        &self,
        is_dirichlet: &dyn Fn(u32) -> bool,
        first_number: usize,
    ) -> Result<(ClosedRegions, Vec<Outflow<'_>>)> {
        let (space, pattern, hanging) = (&self.space, &self.pattern, &self.space.mesh.hanging);
        let (mut owners, mut is_seen, mut seeds) = (vec![NONE; pattern.size()], vec![false; pattern.size()], vec![]);
        let mut flood = |mut front: Vec<u32>, owner: u32, is_seen: &mut [bool]| {
            front.retain(|&vertex| !is_seen[vertex as usize]);
            let is_new = !front.is_empty();
            while let Some(vertex) = front.pop() {
                owners[vertex as usize] = owner;
                let others = pattern.row(vertex as usize).0.iter();
                front.extend(others.filter(|&&other| !std::mem::replace(&mut is_seen[other as usize], true)));
            }
            is_new
        };
        let mut blocked: Vec<Outflow> = self.outflows().collect();
        let corners = blocked.iter().flat_map(|outflow| &outflow.0.vertices[..D]);
        flood(corners.copied().filter(|&vertex| !is_dirichlet(vertex)).collect(), NONE, &mut is_seen);
        blocked.retain(|outflow| !is_seen[outflow.0.vertices[0] as usize]);
        flood(blocked.iter().map(|outflow| outflow.0.vertices[0]).collect(), NONE, &mut is_seen);
        for vertex in (0..pattern.size() as u32).filter(|&vertex| pattern.span(vertex as usize).len() > 1) {
            let hangs = hanging.binary_search_by_key(&vertex, |node| node.vertex).is_ok();
            if !hangs && flood(vec![vertex], seeds.len() as u32, &mut is_seen) {
                seeds.push(vertex);
            }
        }
        self.check_mass_balance(&owners, &seeds, first_number)?;
        Ok((ClosedRegions::new(space, None, &owners, seeds), blocked))
    }

    /// Fails if the given velocities have a net flux into a closed region. `owners` and `seeds` are as in [`ClosedRegions`].
    fn check_mass_balance(&self, owners: &[u32], seeds: &[u32], first_number: usize) -> Result<()> {
        let (space, mut sums) = (&self.space, vec![BoundaryFlux::default(); seeds.len()]);
        for (facet, data) in self.given_velocities().filter(|(facet, _)| facet.cells[1] == NONE) {
            let Some(sums) = sums.get_mut(owners[facet.vertices[0] as usize] as usize) else { continue };
            let ((element, _), (normal, area)) = (space.element_beside(facet), space.normal(&facet.vertices));
            for &(at, weight) in ReferenceCell::simplex(D - 1).fine() {
                let at = element.on_face(&facet.vertices, at);
                let (place, weight): (CellPoint<D>, _) = (element.place(at), weight * element.ring(at));
                let velocity = self.equation.given(facet.tag, data, &place)?;
                let crossing = if dot(velocity, normal) > 0.0 { &mut sums.leaving } else { &mut sums.entering };
                *crossing += weight * area * dot(velocity, normal).abs();
                sums.speed += weight * area * norm(velocity);
            }
        }
        for (&BoundaryFlux { entering, leaving, speed }, seed) in sums.iter().zip(seeds) {
            if (entering - leaving).abs() > f64::max(MAX_IMBALANCE * 0.5 * (entering + leaving), MAX_LEAK * speed) {
                fail!(
                    Input,
                    "the part of the mesh with vertex {} has no outlet, but its given velocities let {entering:.3e} in \
                     and {leaving:.3e} out: make a boundary an outflow, or balance them",
                    *seed as usize + first_number
                );
            }
        }
        Ok(())
    }
}
