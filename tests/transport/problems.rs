//! Meshes, and problems whose answers are known.

use std::f64::consts::PI;

use riemesh::{Adapter, Assessment, Coefficient, Condition, Goal, Mesh, Shape, Size, Transport};

/// Lines through the `marks`, about `step` apart.
pub fn lines(marks: &[f64], step: f64) -> Vec<f64> {
    let part = |ends: &[f64]| {
        let (from, length) = (ends[0], ends[1] - ends[0]);
        let count = (length / step).round().max(1.0);
        (0..count as usize).map(move |i| from + length * i as f64 / count)
    };
    marks.windows(2).flat_map(part).chain(marks.last().copied()).collect()
}

pub fn unit(count: usize) -> Vec<f64> {
    lines(&[0.0, 1.0], 1.0 / count as f64)
}

/// A box with these lines along each axis. Its sides are tagged 1 and 2 along x, 3 and 4 along y, 5 and 6 along z.
/// `region` gets the middle of each small box; 0 leaves it out, and new sides have the tag 0.
pub fn grid(axes: &[Vec<f64>], shape: Shape, region: impl Fn(&[f64]) -> i32) -> Mesh {
    let dim = axes.len();
    let steps: Vec<usize> = (0..=dim).map(|k| axes[..k].iter().map(Vec::len).product()).collect();
    let place = |vertex: usize, k: usize| vertex / steps[k] % axes[k].len();
    let coordinates = (0..steps[dim] * dim).map(|i| axes[i % dim][place(i / dim, i % dim)]).collect();
    let mut mesh = Mesh::new(dim, coordinates);
    // Corners, with a bit for each axis.
    let pattern: &[&[usize]] = match shape {
        Shape::Triangle => &[&[0, 1, 3], &[0, 3, 2]],
        Shape::Quadrilateral => &[&[0, 1, 3, 2]],
        _ => &[&[0, 1, 3, 7], &[0, 1, 5, 7], &[0, 2, 3, 7], &[0, 2, 6, 7], &[0, 4, 5, 7], &[0, 4, 6, 7]],
    };
    for first in (0..steps[dim]).filter(|&first| (0..dim).all(|k| place(first, k) + 1 < axes[k].len())) {
        let middle: Vec<f64> = (0..dim).map(|k| axes[k][place(first, k)..][..2].iter().sum::<f64>() / 2.0).collect();
        for corners in pattern.iter().filter(|_| region(&middle) != 0) {
            let vertex = |bits: &usize| (first + (0..dim).map(|k| (bits >> k & 1) * steps[k]).sum::<usize>()) as u32;
            let cell: Vec<u32> = corners.iter().map(vertex).collect();
            mesh.cells.add(shape, &cell, Some(&[region(&middle)])).unwrap();
            for side in 0..2 * dim {
                let is_on = |vertex: &u32| place(*vertex as usize, side / 2) == side % 2 * (axes[side / 2].len() - 1);
                let facet: Vec<u32> = cell.iter().copied().filter(is_on).collect();
                if facet.len() == dim {
                    mesh.facets.add([Shape::Edge, Shape::Triangle][dim - 2], &facet, Some(&[side as i32 + 1])).unwrap();
                }
            }
        }
    }
    mesh
}

pub fn square(nx: usize, ny: usize) -> Mesh {
    grid(&[unit(nx), unit(ny)], Shape::Triangle, |_| 1)
}

pub fn value(boundaries: &str, value: impl Into<Coefficient>) -> (String, Condition) {
    (boundaries.into(), Condition::Value(value.into()))
}

pub fn transport(mu: f64, velocity: &[f64], source: f64, conditions: Vec<(String, Condition)>) -> Transport {
    let mut problem = Transport::default();
    (problem.diffusivity, problem.velocity) = (mu.into(), Coefficient::vector(velocity));
    (problem.source, problem.conditions) = (source.into(), conditions);
    problem
}

/// An adapter with a problem and a goal, the goal's true value, and the exact solution if it is known.
pub struct Case {
    pub adapter: Adapter,
    pub truth: f64,
    pub exact: Coefficient,
}

impl Case {
    pub fn new(mesh: Mesh, problem: Transport, goal: Goal, truth: f64) -> Self {
        let mut adapter = Adapter::new();
        adapter.set_mesh(mesh);
        adapter.set_transport(problem);
        adapter.set_goal("goal", goal);
        Self { adapter, truth, exact: 0.0.into() }
    }

    pub fn assess(&mut self, estimator: &str) -> Assessment {
        self.adapter.solve("u").unwrap();
        self.adapter.assess(estimator, "u").unwrap()
    }

    /// Makes a mesh of each size in turn, and assesses the last.
    pub fn adapt(&mut self, estimator: &str, sizes: impl IntoIterator<Item = Size>) -> Assessment {
        for size in sizes {
            self.assess(estimator);
            self.adapter.compute_assessed_metric(size).unwrap();
            self.adapter.remesh().unwrap();
        }
        self.assess(estimator)
    }

    pub fn errors(&mut self) -> riemesh::ErrorNorms {
        self.adapter.error_norms("u", &self.exact).unwrap()
    }
}

/// Counts that double up to `count`, and then stay there.
pub fn ramp(count: u64) -> impl Iterator<Item = u64> {
    [8, 4, 2, 1, 1, 1].into_iter().map(move |part| (count / part).max(200))
}

/// `u = exp(x / 2) sin(2 y + 1) cos(z)`, with all coefficients variable, a flux at x = 1 and values elsewhere.
pub fn manufactured(mesh: Mesh, diffusivity: f64) -> Case {
    fn parts(x: &[f64]) -> (f64, [f64; 3]) {
        let (e, (s, c), (sz, cz)) =
            ((x[0] / 2.0).exp(), (2.0 * x[1] + 1.0).sin_cos(), x.get(2).unwrap_or(&0.0).sin_cos());
        (e * s * cz, [e * s * cz / 2.0, 2.0 * e * c * cz, -e * s * sz])
    }
    let (dim, mut problem) = (mesh.dim, Transport::default());
    let mu = move |x: &[f64]| diffusivity * (1.0 + x[0] * x[1]);
    let velocity = |x: &[f64]| [1.0 + x[1], 0.5 - x[0], 0.3];
    problem.diffusivity = Coefficient::function(mu);
    problem.velocity = Coefficient::vector_function(move |x, b| b.copy_from_slice(&velocity(x)[..dim]));
    problem.reaction = Coefficient::function(|x| 1.0 + x[0]);
    problem.source = Coefficient::function(move |x| {
        let (u, g) = parts(x);
        let carried: f64 = (0..dim).map(|k| velocity(x)[k] * g[k]).sum();
        mu(x) * (1.75 + dim as f64) * u - diffusivity * (x[1] * g[0] + x[0] * g[1]) + carried + (1.0 + x[0]) * u
    });
    let exact = Coefficient::function(|x| parts(x).0);
    let flux = Condition::Flux(Coefficient::function(move |x| mu(x) * parts(x).1[0]));
    problem.conditions = vec![value(&"1,3,4,5,6"[..4 * dim - 3], exact.clone()), ("2".into(), flux)];
    let truth = (0.5f64.exp() - 1.0) * (1f64.cos() - 3f64.cos()) * if dim == 3 { 1f64.sin() } else { 1.0 };
    Case { exact, ..Case::new(mesh, problem, Goal::integral(), truth) }
}

fn layer(x: f64, mu: f64) -> f64 {
    (((x - 1.0) / mu).exp() - (-1.0 / mu).exp()) / (1.0 - (-1.0 / mu).exp())
}

pub fn outflow_layer() -> Case {
    let problem = transport(1e-3, &[1.0, 0.0], 0.0, vec![value("1", 0.0), value("2", 1.0)]);
    let exact = Coefficient::function(|x| layer(x[0], 1e-3));
    Case { exact, ..Case::new(square(14, 14), problem, Goal::integral(), 1e-3) }
}

pub fn gls_layer(nx: usize, ny: usize, mu: f64, tau: &str) -> Case {
    let problem = transport(mu, &[1.0, 0.0], 1.0, vec![value("1,2", 0.0)]);
    let mut case = Case::new(square(nx, ny), problem, Goal::integral(), 0.5 - mu);
    case.adapter.set_option("stabilisation", "gls").unwrap();
    case.adapter.set_option("tau", tau).unwrap();
    Case { exact: Coefficient::function(move |x| x[0] - layer(x[0], mu)), ..case }
}

pub fn gls_skew() -> Case {
    let problem = transport(1e-4, &[2.0, 1.0], 0.0, vec![value("2,3", 0.0), value("1,4", 1.0)]);
    Case::new(square(14, 14), problem, Goal::integral(), 0.749875)
}

pub fn skew_layers() -> Case {
    let step = Coefficient::function(|x| f64::from(x[1] < 0.1));
    let problem = transport(1e-6, &[0.5f64.sqrt(); 2], 0.0, vec![value("1", step), value("3", 1.0), value("2,4", 0.0)]);
    Case::new(square(14, 14), problem, Goal::integral(), 0.595)
}

pub fn double_ramp(step: f64) -> Case {
    let axis = lines(&[0.0, 2.0, 4.0], step);
    let mesh = grid(&[axis.clone(), axis], Shape::Triangle, |x| i32::from(x[0] > 2.0 || x[1] > 2.0));
    Case::new(mesh, transport(1e-3, &[1.0, 0.0], 1.0, vec![value("0,1,2,3,4", 0.0)]), Goal::integral(), 19.441424)
}

/// The mean of the bubble of a triangle stretched by 10 along the direction `angle`.
pub fn stretched_bubble(angle: f64, truth: f64) -> Case {
    let (sin, cos) = angle.sin_cos();
    let mixed = 9.0 * sin * cos;
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 1.0 + 9.0 * cos * cos, mixed, mixed, 1.0 + 9.0 * sin * sin]);
    mesh.cells.add(Shape::Triangle, &[0, 1, 2], None).unwrap();
    let mut case =
        Case::new(mesh, transport(1.0, &[0.0], 1.0, vec![value("0", 0.0)]), Goal::integral().weighted(0.2), truth);
    case.adapter.set_metric(1, &[0.3; 3]).unwrap();
    case.adapter.remesh().unwrap();
    case
}

/// `dmp-e1`; or `dmp-g1`, whose mesh follows the goal's region.
pub fn dmp_ramp(step: f64, has_region: bool) -> Case {
    fn parts(x: &[f64]) -> [f64; 3] {
        let e = (-50.0 * (4.0 - x[0])).exp();
        [e, x[0] * (1.0 - e), 1.0 - (-50.0 * (1.0 + x[1])).exp() - (-50.0 * (1.0 - x[1])).exp()]
    }
    let axes = [lines(&[0.0, 3.0, 4.0], step), lines(&[-1.0, 0.9, 1.0], step)];
    let mesh = grid(&axes, Shape::Triangle, |x| 1 + i32::from(has_region && x[0] > 3.0 && x[1] > 0.9));
    let mut problem = transport(1e-3, &[1.0, 0.0], 0.0, vec![value("1,2,3,4", 0.0)]);
    problem.source = Coefficient::function(|x| {
        let [e, along, across] = parts(x);
        (1.0 - e - 50.0 * x[0] * e + 1e-3 * (100.0 + 2500.0 * x[0]) * e) * across + 2.5 * along * (1.0 - across)
    });
    let goal = if has_region { Goal::region("2") } else { Goal::integral() };
    Case { exact: Coefficient::function(|x| parts(x)[1] * parts(x)[2]), ..Case::new(mesh, problem, goal, 0.2740929295) }
}

pub fn dmp_chimneys(step: f64) -> Case {
    let xs = lines(&[-1.0, -0.525, -0.475, -0.025, 0.025, 1.0], step);
    let ys = lines(&[-0.8, -0.225, -0.175, 0.175, 0.225, 0.8], step);
    let near = |x: &[f64], a: f64, b: f64| (x[0] - a).abs().max((x[1] - b).abs()) < 0.025;
    let mesh = grid(&[xs, ys], Shape::Triangle, |x| 1 + i32::from(near(x, -0.5, 0.2) || near(x, 0.0, -0.2)));
    let mut problem = transport(1e-3, &[0.0], 0.0, vec![value("1", 0.0)]);
    problem.velocity = Coefficient::vector_function(|x, b| b.copy_from_slice(&[1.0, 0.5 * (PI * x[0]).sin()]));
    problem.source = problem.source.in_region("2", 100.0);
    Case::new(mesh, problem, Goal::integral(), 0.6255)
}

/// `dmp-g3`, with or without fishing.
pub fn dmp_eddy(step: f64, is_fished: bool) -> Case {
    let xs = lines(&[-1.0, -0.25, -0.05, 0.05, 0.45, 0.55, 1.0], step);
    let ys = lines(&[-1.0, -0.05, 0.0, 0.05, 0.45, 0.55, 1.0], step);
    let mesh = grid(&[xs, ys], Shape::Triangle, |x| match () {
        () if (x[0] - 0.5).abs().max((x[1] - 0.5).abs()) < 0.05 => 2,
        () if x[0].abs() < 0.05 && x[1] < 0.0 => 3,
        () if is_fished && x[0] < -0.25 && x[1].abs() < 0.05 => 4,
        () => 1,
    });
    let mut problem = transport(1e-3, &[0.0], 0.0, vec![value("1,2,3,4", 0.0)]);
    problem.velocity =
        Coefficient::vector_function(|x, b| b.copy_from_slice(&[x[1] - 0.1 * x[0], -3.0 * x[0] - 0.3 * x[1]]));
    problem.source = problem.source.in_region("2", 100.0);
    if is_fished {
        problem.reaction = problem.reaction.in_region("4", 100.0);
    }
    let goal = Goal::region("3").weighted(Coefficient::function(|x| 0.1 * x[0] - x[1]));
    Case::new(mesh, problem, goal, if is_fished { 0.060567 } else { 0.0788238 })
}
