//! The normal and the curvature at a vertex of a patch, from a quadric through the vertices round it.

use std::array::from_fn;

use super::web::Web;
use crate::tensor::vector::{add_scaled, cross, dot, norm, scale, sub, unit};
use crate::tensor::{Point, Sym, simplex};

/// The shape of a patch at a vertex.
#[derive(Clone, Copy)]
pub(super) struct Bearing<const D: usize> {
    /// Zero at the tip of a cone.
    pub normal: Point<D>,
    /// The second derivative of the height along `normal`.
    pub curvature: Sym<D>,
}

/// Fits quadrics to the triangles of a web.
pub(super) struct Fitter<'a, const D: usize> {
    web: &'a Web,
    points: &'a [Point<D>],
    /// The vertices round the present one, the nearest ring first.
    ring: Vec<u32>,
}

/// The sum of the triangles' angles at a vertex of a wedge.
pub(super) fn angle_sum<const D: usize>(web: &Web, points: &[Point<D>], triangle: usize, corner: usize) -> f64 {
    web.wedge(triangle, corner).map(|(triangle, corner)| angle(web.corners(points, triangle), corner)).sum()
}

fn angle<const D: usize>(corners: [Point<D>; 3], corner: usize) -> f64 {
    let [u, v] = [1, 2].map(|k| sub(corners[(corner + k) % 3], corners[corner]));
    norm(cross(u, v)).atan2(dot(u, v))
}

/// Solves a positive definite system, of which the lower triangle is given.
fn solve<const N: usize>(mut a: [[f64; N]; N], mut x: [f64; N]) -> Option<[f64; N]> {
    for i in 0..N {
        for j in 0..=i {
            let rest = (0..j).fold(a[i][j], |rest, k| rest - a[i][k] * a[j][k]);
            a[i][j] = if i == j { rest.sqrt() } else { rest / a[j][j] };
        }
        x[i] = (0..i).fold(x[i], |rest, k| rest - a[i][k] * x[k]) / a[i][i];
    }
    for i in (0..N).rev() {
        x[i] = (i + 1..N).fold(x[i], |rest, k| rest - a[k][i] * x[k]) / a[i][i];
    }
    x.iter().all(|value| value.is_finite()).then_some(x)
}

impl<'a, const D: usize> Fitter<'a, D> {
    pub fn new(web: &'a Web, points: &'a [Point<D>]) -> Self {
        Self { web, points, ring: Vec::new() }
    }

    /// The bearing in the wedge of a triangle's corner, for points that may be off by `noise`.
    pub fn bearing(&mut self, triangle: usize, corner: usize, noise: f64) -> Bearing<D> {
        let (web, points) = (self.web, self.points);
        let vertex = web.elements[triangle][corner];
        let facing = |triangle: usize| unit(simplex::normal(web.corners(points, triangle)));
        let (mut mean, mut count) = ([0.0; D], 0);
        self.ring.clear();
        for (triangle, corner) in web.wedge(triangle, corner) {
            let normal = facing(triangle);
            mean = add_scaled(mean, angle(web.corners(points, triangle), corner).copysign(dot(mean, normal)), normal);
            self.gather(triangle, vertex);
            count += 1;
        }
        let (mean, near) = (unit(mean), self.ring.len());
        if near < 6 || near > count {
            for (first, corner) in web.wedge(triangle, corner) {
                for (other, _) in [1, 2].into_iter().flat_map(|k| web.wedge(first, (corner + k) % 3).take(24)) {
                    if dot(facing(other), mean).abs() > 0.4 {
                        self.gather(other, vertex);
                    }
                }
            }
        }
        let mut bearing = Bearing { normal: mean, curvature: Sym::ZERO };
        let mut closing = 0.0;
        for _ in 0..5 {
            let Some(next) = self.improve(points[vertex as usize], near, bearing.normal, &mut closing, noise) else {
                break;
            };
            if dot(next.normal, mean) < 0.8 {
                return Bearing { normal: mean, curvature: Sym::ZERO };
            }
            let change = norm(sub(next.normal, std::mem::replace(&mut bearing, next).normal));
            if change < 1e-4 {
                break;
            }
        }
        bearing
    }

    fn gather(&mut self, triangle: usize, centre: u32) {
        for vertex in self.web.elements[triangle] {
            if vertex != centre && !self.ring.contains(&vertex) {
                self.ring.push(vertex);
            }
        }
    }

    /// One fit of the height over the plane of `normal`. The height's own square enters with the largest curvature,
    /// `closing`, which makes the fit exact for spheres and cylinders.
    fn improve(
        &self,
        origin: Point<D>,
        near: usize,
        normal: Point<D>,
        closing: &mut f64,
        noise: f64,
    ) -> Option<Bearing<D>> {
        let offsets = self.ring.iter().map(|&vertex| sub(self.points[vertex as usize], origin));
        let least = (0..D).fold(0, |least, i| if normal[i].abs() < normal[least].abs() { i } else { least });
        let first = unit(cross(normal, from_fn(|i| f64::from(i == least))));
        let second = cross(normal, first);
        // Axes and units in which the nearest ring is round.
        let spread =
            offsets.clone().take(near).fold(Sym::ZERO, |sum, p| sum + Sym::outer([dot(p, first), dot(p, second)]));
        let spread = spread.eigen();
        let axes = spread.axes.map(|[a, b]| add_scaled(scale(first, a), b, second));
        let sizes = spread.values.map(|value| (value / near as f64).sqrt());
        let duals = [0, 1].map(|k| scale(axes[k], 1.0 / sizes[k]));
        let rows = offsets.enumerate().map(|(index, p)| {
            let (x, y, z) = (dot(p, duals[0]), dot(p, duals[1]), dot(p, normal));
            let square = x * x + y * y;
            let weight = if index < near { 1.0 } else { 0.1 } / ((square + 1e-4) * (1.0 + square));
            ([x, y, 0.5 * x * x, x * y, 0.5 * y * y], z - 0.5 * *closing * z * z, weight)
        });
        let (mut matrix, mut right, mut total) = ([[0.0; 5]; 5], [0.0; 5], 0.0);
        for (row, height, weight) in rows.clone() {
            for i in 0..5 {
                right[i] += weight * row[i] * height;
                (0..=i).for_each(|j| matrix[i][j] += weight * row[i] * row[j]);
            }
            total += weight;
        }
        // Where the points leave a curvature open, as across a single row of cells, the least is taken.
        let ratio = (sizes[0] / sizes[1]).clamp(0.25, 4.0).powi(2);
        for (i, share) in [(2, 1.0 / ratio), (3, 2.0), (4, ratio)] {
            matrix[i][i] += 2e-5 * share;
        }
        let c = solve(matrix, right)?;
        let misfit = rows.map(|(row, height, weight)| weight * (dot(row, c) - height).powi(2)).sum::<f64>() / total;
        // A sag that is no larger than the misfit or the noise says nothing.
        let doubt = 4.0 * misfit + 16.0 * noise * noise;
        let [xx, xy, yy] = [c[2], c[3], c[4]].map(|sag| if sag * sag > doubt { sag - doubt / sag } else { 0.0 });
        let tensor = [xx / sizes[0].powi(2), xy / (sizes[0] * sizes[1]), yy / sizes[1].powi(2)];
        let mean = 0.5 * (tensor[0] + tensor[2]);
        let largest = mean + (0.5 * (tensor[0] - tensor[2])).hypot(tensor[1]).copysign(mean);
        let reach = 1.0 / sizes[0].max(sizes[1]);
        *closing = largest.clamp(-reach, reach);
        let [u, v] = duals;
        Some(Bearing {
            normal: unit(add_scaled(add_scaled(normal, -c[0], u), -c[1], v)),
            curvature: Sym::from_fn(|i, j| xx * u[i] * u[j] + xy * (u[i] * v[j] + v[i] * u[j]) + yy * v[i] * v[j]),
        })
    }
}
