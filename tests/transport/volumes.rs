//! A cell-centred host with two equations of its own, which gives riemesh its residual and its adjoint.
//!
//! A substance `u` is released, drifts, and decays into `v`. The goal is the amount of `v` round a point downstream.

use std::collections::BTreeMap;

use riemesh::{Adapter, ErrorKind, Field, Location, Mesh, Residual, Result, Shape, Size};

use crate::problems::{grid, unit};

type Point = [f64; 3];

const WIND: Point = [1.0, 0.35, 0.2];
const DECAY: f64 = 2.0;

fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|k| a[k] * b[k]).sum()
}

fn sub(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|k| a[k] - b[k])
}

fn mean(points: &[Point]) -> Point {
    [0, 1, 2].map(|k| points.iter().map(|point| point[k]).sum::<f64>() / points.len() as f64)
}

/// With no diffusion the flux is upwind, of first order. With it, central and from two points, which needs rectangles.
#[derive(Clone, Copy)]
struct Scheme {
    diffusivity: f64,
    /// Of the release and of the goal's weight.
    width: f64,
}

/// The residual of unknown `i` is `rows[i]` times the unknowns, less `right[i]`. The goal is `weights` times them.
struct System {
    rows: Vec<Vec<(usize, f64)>>,
    right: Vec<f64>,
    weights: Vec<f64>,
}

impl System {
    fn new(mesh: &Mesh, Scheme { diffusivity, width }: Scheme) -> Self {
        let dim = mesh.dim;
        let point =
            |vertex: &u32| [0, 1, 2].map(|k| if k < dim { mesh.coordinates[*vertex as usize * dim + k] } else { 0.0 });
        let bump = |x: Point, at: Point| (-(0..dim).map(|k| ((x[k] - at[k]) / width).powi(2)).sum::<f64>()).exp();
        let mut system = Self { rows: vec![vec![]; 2 * mesh.cells.len()], right: vec![], weights: vec![] };
        let mut faces: BTreeMap<Vec<u32>, Vec<(usize, Point, Point)>> = BTreeMap::new();
        for (cell, (_, corners, _)) in mesh.cells.iter().enumerate() {
            let (centre, mut volume) = (mean(&corners.iter().map(point).collect::<Vec<_>>()), 0.0);
            for first in 0..corners.len() {
                let mut face: Vec<u32> = (0..dim).map(|k| corners[(first + k) % corners.len()]).collect();
                let points: Vec<Point> = face.iter().map(point).collect();
                let (a, b) = (sub(points[1], points[0]), points.get(2).map_or([0.0, 0.0, 2.0], |&p| sub(p, points[0])));
                let normal =
                    [0, 1, 2].map(|k| (a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]) / 2.0);
                let arm = sub(mean(&points), centre);
                volume += dot(normal, arm).abs() / dim as f64;
                face.sort_unstable();
                faces.entry(face).or_default().push((cell, normal.map(|n| n * dot(normal, arm).signum()), arm));
            }
            system.rows[2 * cell].push((2 * cell, DECAY * volume));
            system.rows[2 * cell + 1].push((2 * cell, -DECAY * volume));
            system.right.extend([volume * bump(centre, [0.25, 0.35, 0.45]) / width.powi(2), 0.0]);
            system.weights.extend([0.0, volume * bump(centre, [0.75, 0.525, 0.55]) / width.powi(2)]);
        }
        for sides in faces.values() {
            for (side, &(cell, normal, arm)) in sides.iter().enumerate() {
                let (flow, other) = (dot(WIND, normal), sides.get(1 - side));
                let gap = other.map_or(arm, |other| sub(arm, other.2));
                let conductance = diffusivity * dot(normal, normal) / dot(normal, gap);
                let is_central = diffusivity > 0.0 && other.is_some();
                let own = if is_central { flow * (1.0 - dot(normal, arm) / dot(normal, gap)) } else { flow.max(0.0) };
                let conductance = if other.is_none() && flow > 0.0 { 0.0 } else { conductance };
                for species in 0..2 {
                    let row = &mut system.rows[2 * cell + species];
                    row.push((2 * cell + species, own + conductance));
                    row.extend(other.map(|other| (2 * other.0 + species, flow - own - conductance)));
                }
            }
        }
        system
    }

    fn adjoint(&self) -> Self {
        let mut rows = vec![vec![]; self.rows.len()];
        for (i, row) in self.rows.iter().enumerate() {
            row.iter().for_each(|&(j, value)| rows[j].push((i, value)));
        }
        Self { rows, right: self.weights.clone(), weights: self.right.clone() }
    }

    fn residual(&self, i: usize, values: &[f64]) -> f64 {
        self.rows[i].iter().map(|&(j, value)| value * values[j]).sum::<f64>() - self.right[i]
    }

    /// By sweeps to and fro.
    fn solve(&self) -> Vec<f64> {
        let (count, mut values) = (self.rows.len(), vec![0.0; self.rows.len()]);
        let diagonal = |i: usize| self.rows[i].iter().filter(|entry| entry.0 == i).map(|entry| entry.1).sum::<f64>();
        let diagonal: Vec<f64> = (0..count).map(diagonal).collect();
        for _ in 0..2000 {
            let mut moved = 0.0f64;
            for i in (0..count).chain((0..count).rev()) {
                let step = self.residual(i, &values) / diagonal[i];
                (values[i], moved) = (values[i] - step, moved.max(step.abs()));
            }
            if moved < 1e-11 {
                return values;
            }
        }
        panic!("the host's solver does not converge");
    }

    fn goal(&self, values: &[f64]) -> f64 {
        self.weights.iter().zip(values).map(|(weight, value)| weight * value).sum()
    }
}

fn goal_on(mesh: &Mesh, scheme: Scheme) -> f64 {
    let system = System::new(mesh, scheme);
    system.goal(&system.solve())
}

fn holding(mesh: Mesh) -> Adapter {
    let mut adapter = Adapter::new();
    adapter.set_mesh(mesh);
    adapter
}

/// The host's part of a cycle. Returns the handle with the refined mesh, and what to assess.
fn solve(coarse: &mut Adapter, scheme: Scheme) -> Result<(Adapter, Residual<'static>)> {
    let (system, mut fine) = (System::new(coarse.mesh(), scheme), Adapter::new());
    let solution = system.solve();
    let goal = system.goal(&solution);
    coarse.set_field(Field::new("u", Location::Cells, 2, solution))?;
    coarse.set_field(Field::new("psi", Location::Cells, 2, system.adjoint().solve()))?;
    coarse.refine_into(&mut fine, if scheme.diffusivity > 0.0 { "" } else { "u" })?;
    let (system, carried) = (System::new(fine.mesh(), scheme), fine.field("u")?.values.clone());
    let residual = (0..carried.len()).map(|i| system.residual(i, &carried)).collect();
    fine.set_field(Field::new("r", Location::Cells, 2, residual))?;
    Ok((fine, Residual::new("u", "psi", "r", goal, system.goal(&carried))))
}

/// The goal, and its estimate over its true change on the refined mesh.
fn assess(coarse: &mut Adapter, scheme: Scheme) -> Result<(f64, f64)> {
    let (fine, given) = solve(coarse, scheme)?;
    let found = coarse.assess_residual(&fine, &given)?;
    assert_eq!(found.corrected, found.estimate.map(|estimate| given.goal + estimate));
    Ok((given.goal, found.estimate.unwrap() / (goal_on(fine.mesh(), scheme) - given.goal)))
}

const UPWIND: Scheme = Scheme { diffusivity: 0.0, width: 0.12 };

fn triangles(count: usize) -> Mesh {
    grid(&[unit(count), unit(count)], Shape::Triangle, |_| 1)
}

#[test]
fn the_estimate_is_the_goals_change_for_each_shape() -> Result<()> {
    let graded: Vec<f64> = unit(28).iter().map(|y| y + 0.4 * y * (1.0 - y)).collect();
    for (mesh, scheme) in [
        (triangles(32), UPWIND),
        (grid(&[unit(32), graded.clone()], Shape::Quadrilateral, |_| 1), UPWIND),
        (grid(&[unit(32), graded], Shape::Quadrilateral, |_| 1), Scheme { diffusivity: 0.03, ..UPWIND }),
        (grid(&[unit(10), unit(10), unit(10)], Shape::Tetrahedron, |_| 1), Scheme { width: 0.25, ..UPWIND }),
    ] {
        let (cells, ratio) = (mesh.cells.len(), assess(&mut holding(mesh), scheme)?.1);
        assert!((0.8..1.25).contains(&ratio), "{ratio} on {cells} cells");
    }
    Ok(())
}

#[test]
fn adapted_cells_need_a_fifth_of_the_vertices() -> Result<()> {
    let scheme = Scheme { width: 0.06, ..UPWIND };
    // Across the wind, the product of the two bumps; along it, each one's integral, and the mean of what has decayed.
    let (speed, width) = (WIND[0].hypot(WIND[1]), scheme.width);
    let left = (-DECAY * 0.5 + (DECAY * width / speed).powi(2) / 2.0).exp();
    let truth = std::f64::consts::PI.powf(1.5) / 2f64.sqrt() / width / speed * (1.0 - left);
    let (mut adapter, uniform) = (holding(triangles(24)), (goal_on(&triangles(64), scheme) / truth - 1.0).abs());
    assess(&mut adapter, scheme)?;
    for _ in 0..4 {
        adapter.compute_assessed_metric(Size::Vertices(800))?;
        adapter.remesh()?;
        let (goal, ratio) = assess(&mut adapter, scheme)?;
        let error = (goal / truth - 1.0).abs();
        assert!((0.8..1.25).contains(&ratio) && error < uniform / 4.0, "{ratio}; {error} against {uniform}");
        assert!(5 * adapter.mesh().vertex_count() < 65 * 65);
    }
    Ok(())
}

#[test]
fn fields_reach_the_refined_mesh_exact_for_quadratics() -> Result<()> {
    let bowl = |x: &[f64]| (1.0 + x[0]).powi(2) + 3.0 * (1.0 + x[0]) * x[1] + (2.0 + x[1]).powi(2);
    let sampled = |mesh: &Mesh| {
        let centre = |corners: &[u32], k| corners.iter().map(|&v| mesh.coordinates[2 * v as usize + k] / 3.0).sum();
        let in_cells = mesh.cells.iter().map(|cell| bowl(&[centre(cell.1, 0), centre(cell.1, 1)])).collect();
        let at_vertices = mesh.coordinates.chunks(2).map(bowl).collect();
        [Field::new("c", Location::Cells, 1, in_cells), Field::new("v", Location::Vertices, 1, at_vertices)]
    };
    let (mut coarse, mut fine) = (holding(triangles(8)), Adapter::new());
    sampled(coarse.mesh()).into_iter().try_for_each(|field| coarse.set_field(field))?;
    coarse.refine_into(&mut fine, "")?;
    for (found, right) in fine.fields().iter().zip(sampled(fine.mesh())) {
        let worst = found.values.iter().zip(right.values).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(worst < 1e-9, "{} is off by {worst}", found.name);
    }
    assert_eq!((coarse.mesh().cells.len(), fine.mesh().cells.len(), fine.fields().len()), (128, 512, 2));
    Ok(())
}

#[test]
fn wrong_sizes_and_calls_out_of_order_say_why_and_leave_the_estimate() -> Result<()> {
    fn fails<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
        let error = result.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{words}: {error:?}");
    }
    let mut coarse = holding(triangles(8));
    let (mut fine, given) = solve(&mut coarse, UPWIND)?;
    fails(coarse.compute_assessed_metric(Size::Vertices(100)), ErrorKind::Order, "assessed");
    let first = coarse.assess_residual(&fine, &given)?;
    let indicators = coarse.indicators()?.to_vec();

    fails(Adapter::new().refine_into(&mut fine, ""), ErrorKind::Order, "no mesh");
    fails(coarse.assess_residual(&Adapter::new(), &given), ErrorKind::Order, "no refined mesh yet");
    fails(coarse.assess_residual(&holding(triangles(16)), &given), ErrorKind::Order, "not the refinement");
    fails(fine.set_field(Field::new("r", Location::Cells, 2, vec![0.0; 256])), ErrorKind::Input, "the mesh has 512");
    fine.set_field(Field::new("nodal", Location::Vertices, 2, vec![0.0; 2 * 17 * 17]))?;
    fine.set_field(Field::new("huge", Location::Cells, 2, vec![f64::MAX; 1024]))?;
    for (wrong, kind, words) in [
        (
            Residual::new("u", "psi", "rest", given.goal, given.fine_goal),
            ErrorKind::Argument,
            "the residual on the refined mesh",
        ),
        (
            Residual::new("u", "psi:1", "r", given.goal, given.fine_goal),
            ErrorKind::Input,
            "the adjoint has 1 components and the residual has 2",
        ),
        (
            Residual::new("u", "psi", "nodal", given.goal, given.fine_goal),
            ErrorKind::Input,
            "both at vertices, or both in cells",
        ),
        (Residual::new("u", "psi", "huge", given.goal, given.fine_goal), ErrorKind::Input, "too large"),
        (Residual::new("w", "psi", "r", given.goal, given.fine_goal), ErrorKind::Argument, "the solution"),
        (Residual::new("u", "psi", "r", given.goal, f64::NAN), ErrorKind::Input, "NaN on the refined one"),
    ] {
        fails(coarse.assess_residual(&fine, &wrong), kind, words);
    }
    assert_eq!(coarse.indicators()?, indicators);
    assert_eq!(coarse.assess_residual(&fine, &given)?, first);

    coarse.compute_assessed_metric(Size::Vertices(100))?;
    coarse.remesh()?;
    fails(coarse.assess_residual(&fine, &given), ErrorKind::Order, "call refine_into for the present mesh");
    Ok(())
}
