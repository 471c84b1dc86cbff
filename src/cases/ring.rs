//! Round holes in a starting mesh: an O-grid between a rectangular hole and the circle inside it.

use std::f64::consts::FRAC_PI_4;

use rustc_hash::FxHashMap;

use crate::comm::Team;
use crate::error::Result;
use crate::mesh::{Elements, Mesh, Shape, Simplices};

/// A circle in the plane of x and y, and the box round it.
pub(super) struct Ring {
    pub centre: [f64; 2],
    pub radius: f64,
    pub ranges: [[f64; 2]; 3],
    pub tag: i32,
}

impl Ring {
    /// Grid lines that divide each side of the box into at least four edges, so that the circle's edges turn by less
    /// than the feature angle.
    pub fn stops(&self, axis: usize) -> [f64; 3] {
        let [low, high] = self.ranges[axis];
        [0.25, 0.5, 0.75].map(|share| low + share * (high - low))
    }

    /// A point of the box's sides, moved this share of the layers towards the circle.
    fn moved(&self, point: &[f64], share: f64) -> [f64; 2] {
        let [x, y] =
            [0, 1].map(|k| 2.0 * (point[k] - self.ranges[k][0]) / (self.ranges[k][1] - self.ranges[k][0]) - 1.0);
        let direction = match x.abs() > y.abs() {
            true => [x.signum() * (FRAC_PI_4 * y).cos(), (FRAC_PI_4 * y).sin()],
            false => [(FRAC_PI_4 * x).sin(), y.signum() * (FRAC_PI_4 * x).cos()],
        };
        let ratio = (point[0] - self.centre[0]).hypot(point[1] - self.centre[1]) / self.radius;
        let outward = (ratio.powf(1.0 - share) - 1.0) / (ratio - 1.0);
        [0, 1].map(|k| (1.0 - outward) * (self.centre[k] + self.radius * direction[k]) + outward * point[k])
    }

    fn holds(&self, point: &[f64]) -> bool {
        let slack = 1e-6 * self.radius;
        (0..2).all(|k| (self.ranges[k][0] - slack..=self.ranges[k][1] + slack).contains(&point[k]))
    }

    /// Fills the space between the hole's facets and the circle with quadrilaterals or prisms.
    pub fn fill(&self, mesh: &mut Mesh) {
        let (dim, old, given) = (mesh.dim, std::mem::take(&mut mesh.facets), mesh.coordinates.clone());
        let point = |vertex: u32| &given[vertex as usize * dim..][..dim];
        let is_ours = |vertices: &[u32], tag: i32| tag == self.tag && vertices.iter().all(|&v| self.holds(point(v)));
        let around = old.iter().filter(|facet| is_ours(facet.1, facet.2) && dim == 2).count().max(16);
        let width = (0..2).map(|k| self.ranges[k][1] - self.ranges[k][0]).fold(0.0, f64::max);
        // Layers that grow by `1 + 2π / around` have square cells. They reach from the circle to 0.6 of the hole's
        // width, which is midway between the hole's sides and its corners.
        let layers =
            ((0.6 * width / self.radius).ln() * around as f64 / std::f64::consts::TAU).ceil().max(1.0) as usize;
        let mut numbers = FxHashMap::default();
        for (shape, vertices, tag) in old.iter() {
            if !is_ours(vertices, tag) {
                mesh.facets.push(shape, vertices, tag);
                continue;
            }
            let mut outer = vertices.to_vec();
            for layer in 1..=layers {
                let mut add = |vertex: u32| {
                    mesh.coordinates.extend(self.moved(point(vertex), layer as f64 / layers as f64));
                    mesh.coordinates.extend(&point(vertex)[2..]);
                    mesh.vertex_count() as u32 - 1
                };
                let inner: Vec<u32> =
                    vertices.iter().map(|&v| *numbers.entry((v, layer)).or_insert_with(|| add(v))).collect();
                let between = |i: usize, j: usize| [outer[i], outer[j], inner[j], inner[i]];
                if dim == 2 {
                    mesh.cells.push(Shape::Quadrilateral, &between(0, 1), 1);
                } else {
                    mesh.cells.push(Shape::Prism, &[&outer[..], &inner].concat(), 1);
                    for (i, j, end) in (0..6).map(|at| (at % 3, (at + 1) % 3, at / 3)) {
                        if [i, j].iter().all(|&corner| point(vertices[corner])[2] == self.ranges[2][end]) {
                            mesh.facets.push(Shape::Quadrilateral, &between(i, j), 5 + end as i32);
                        }
                    }
                }
                outer = inner;
            }
            mesh.facets.push(shape, &outer, tag);
        }
    }
}

/// Cuts all cells and facets into simplices.
pub(super) fn cut<const D: usize>(mesh: &mut Mesh) -> Result<()> {
    let Simplices::<D> { cells, regions, facets, .. } = Simplices::new(mesh, Team::default())?;
    mesh.cells = Elements::uniform(
        Shape::simplex(D),
        cells.iter().flat_map(|cell| &cell[..=D]).copied().collect(),
        regions.to_vec(),
    );
    mesh.facets = Elements::default();
    let listed = facets.iter().filter(|facet| facet.tag != 0);
    listed.for_each(|facet| mesh.facets.push(Shape::simplex(D - 1), &facet.vertices[..D], facet.tag));
    Ok(())
}
