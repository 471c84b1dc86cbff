//! Duals that riemesh solves for a host's flow, against those that are known exactly.

use std::sync::{Arc, Mutex};

use nalgebra::{SMatrix, SVector};
use riemesh::{Adapter, ErrorKind, Size};

use super::conserved::{holding, sample, state};
use super::*;

/// The unit square or cube under a `map`, with `n` cells along x and y. The sides y = 0, x = 1, y = 1 and x = 0 are
/// `wall`, `outlet`, `top` and `inlet`. The square is hybrid; the cube has two rows of hexahedra between its `sides`.
fn duct(dim: usize, n: u32, map: impl Fn(f64, f64) -> [f64; 2], options: &[(&str, &str)]) -> Adapter {
    let mut mesh = square(n, if dim == 2 { n / 2 } else { n });
    mesh.coordinates = mesh.coordinates.chunks(2).flat_map(|p| map(p[0], p[1])).collect();
    if dim == 3 {
        let (plane, count) = (mesh, (n + 1) * (n + 1));
        let level = |z: f64| plane.coordinates.chunks(2).flat_map(move |p| [p[0], p[1], z]);
        mesh = Mesh::new(3, [0.0, 0.5, 1.0].into_iter().flat_map(level).collect());
        let raised = |vertices: &[u32], level: u32| vertices.iter().map(|v| v + level * count).collect::<Vec<_>>();
        for level in 0..2 {
            for (_, quad, _) in plane.cells.iter() {
                mesh.cells
                    .add(Shape::Hexahedron, &[raised(quad, level), raised(quad, level + 1)].concat(), None)
                    .unwrap();
                mesh.facets.add(Shape::Quadrilateral, &raised(quad, 2 * level), Some(&[5])).unwrap();
            }
            for (_, edge, tag) in plane.facets.iter() {
                let face = [raised(edge, level), raised(&[edge[1], edge[0]], level + 1)].concat();
                mesh.facets.add(Shape::Quadrilateral, &face, Some(&[tag])).unwrap();
            }
        }
        mesh.boundary_names = plane.boundary_names;
        mesh.boundary_names.insert(5, "sides".into());
    }
    let mut adapter = holding(mesh);
    options.iter().for_each(|(name, value)| adapter.set_option(name, value).unwrap());
    if dim == 3 {
        adapter.set_option("symmetry", "sides").unwrap();
    }
    adapter
}

/// A vector in the plane, as one of the mesh's dimension.
fn vector(adapter: &Adapter, [x, y]: [f64; 2]) -> Vec<f64> {
    [x, y, 0.0][..adapter.mesh().dim].to_vec()
}

fn set_primitive(adapter: &mut Adapter, density: f64, velocity: impl Fn(&[f64]) -> [f64; 2], pressure: f64) {
    sample(adapter, "Density", |_| vec![density]);
    sample(adapter, "Velocity", |p| [&velocity(p)[..], &[0.0]].concat()[..p.len()].to_vec());
    sample(adapter, "Pressure", |_| vec![pressure]);
}

/// The largest difference between one component of the dual `psi` and its `exact` value, wherever that is given.
fn miss(adapter: &Adapter, component: usize, exact: impl Fn(&[f64]) -> Option<f64>) -> f64 {
    let (mesh, psi) = (adapter.mesh(), adapter.field("psi").unwrap());
    let rows = mesh.coordinates.chunks(mesh.dim).zip(psi.values.chunks(psi.components));
    rows.filter_map(|(p, row)| Some((row[component] - exact(p)?).abs())).reduce(f64::max).unwrap()
}

/// The density, velocity and pressure before and behind a `source` of mass, momentum and energy in a duct of unit area.
/// Without it both are `base`. The outlet has a given pressure.
fn duct_flow(base: [f64; 3], has_totals: bool, source: [f64; 3]) -> [[f64; 3]; 2] {
    let flux = |[rho, u, p]: [f64; 3]| [rho * u, rho * u * u + p, u * (3.5 * p + 0.5 * rho * u * u)];
    let inlet = |[rho, u, p]: [f64; 3]| {
        if has_totals { [p / rho.powf(1.4), 3.5 * p / rho + 0.5 * u * u] } else { [u, p / rho] }
    };
    let states = |x: SVector<f64, 6>| [0, 3].map(|first| std::array::from_fn(|k| base[k] * x[first + k]));
    let residual = |x: SVector<f64, 6>| {
        let [before, behind] = states(x);
        let jumps = (0..3).map(|k| flux(behind)[k] - flux(before)[k] - source[k]);
        SVector::<f64, 6>::from_iterator(
            jumps.chain((0..2).map(|k| inlet(before)[k] - inlet(base)[k])).chain([x[5] - 1.0]),
        )
    };
    states((0..8).fold(SVector::repeat(1.0), |x, _| {
        let slopes =
            SMatrix::<f64, 6, 6>::from_fn(|i, j| (residual(x + SVector::ith(j, 1e-7)) - residual(x))[i] / 1e-7);
        x - slopes.lu().solve(&residual(x)).unwrap()
    }))
}

#[test]
fn a_source_in_a_duct_changes_each_goal_as_the_dual_predicts() {
    type Measure = fn([[f64; 3]; 2]) -> f64;
    let total_pressure: Measure = |[_, [rho, u, p]]| p * (1.0 + rho * u * u / (7.0 * p)).powf(3.5);
    for (dim, speed, inflow) in [(2, 170.0, "total-inflow"), (2, 7.0, "total-inflow"), (3, 170.0, "velocity-inflow")] {
        let (base, z) = ([1.2, speed, 1e5], if dim == 3 { ",0.5" } else { "" });
        let goals: [(String, Measure); 4] = [
            ("mass-flow(outlet)".into(), |[_, behind]| behind[0] * behind[1]),
            ("total-pressure(outlet)".into(), total_pressure),
            (format!("pressure-along(2,-1{z},2,2{z})"), |[before, _]| before[2]),
            (format!("pressure-at(2.1,0.4{z})"), |[before, _]| before[2]),
        ];
        let list = goals.each_ref().map(|goal| &*goal.0).join(", ");
        let options = [("walls", "wall,top"), (inflow, "inlet"), ("outflow", "outlet"), ("goals", &list)];
        let mut adapter = duct(dim, if dim == 2 { 32 } else { 12 }, |x, y| [8.0 * x, y], &options);
        set_primitive(&mut adapter, base[0], |_| [speed, 0.0], base[2]);
        adapter.assess_dual("euler", "psi").unwrap();
        for (index, (name, measure)) in goals.iter().enumerate() {
            // Each source is a ten-thousandth of the duct's flux, with the dynamic pressure for momentum.
            let sizes = [1.2 * speed, 1.2 * speed * speed, 3.5e5 * speed].map(|flux| 1e-4 * flux);
            let change = |k: usize, sign: f64| {
                measure(duct_flow(
                    base,
                    inflow == "total-inflow",
                    std::array::from_fn(|i| sign * sizes[i] * f64::from(i == k)),
                ))
            };
            let changes = [0, 1, 2].map(|k| 0.5 * (change(k, 1.0) - change(k, -1.0)));
            let largest = changes.iter().fold(0.0, |most: f64, change| most.max(change.abs()));
            for (k, component) in [0, 1, dim + 1].into_iter().enumerate() {
                let exact = |p: &[f64]| (5.0..7.0).contains(&p[0]).then_some(changes[k] / sizes[k]);
                let off = miss(&adapter, index * (dim + 2) + component, exact) * sizes[k] / largest;
                assert!(off < 0.02, "{dim}D, speed {speed}, {name}, source {k}: off by {off}");
            }
        }
    }
}

/// By Ackeret's theory, a sideways push on a supersonic stream reaches a wall along the Mach line, whole.
#[test]
fn a_supersonic_wall_feels_only_what_lies_upstream_of_its_last_mach_line() {
    for (dim, goals) in [(2, "force(0,1), moment(wall:0.5,0)"), (3, "force(0,1,0), moment(0.5,0,0,0,0,1)")] {
        let mut adapter = duct(dim, 32, |x, y| [x, y], &[("walls", "wall"), ("goals", goals)]);
        let velocity = vector(&adapter, [2.0, 0.0]);
        sample(&mut adapter, "w", |_| state(1.4, &velocity, 1.0));
        adapter.assess_dual("euler", "psi").unwrap();
        let foot = |p: &[f64]| Some(p[0] + 3_f64.sqrt() * p[1]).filter(|foot| (foot - 1.0).abs() > 0.3);
        // Both duals have a range of 1.
        let force = miss(&adapter, 2, |p| foot(p).map(|foot| f64::from(foot < 1.0)));
        let moment = miss(&adapter, dim + 4, |p| foot(p).map(|foot| f64::from(foot < 1.0) * (foot - 0.5)));
        assert!(force.max(moment) < 0.05, "{dim}D: {force} {moment}");
    }
}

/// Each wall takes the share of a push, or of some heat, that the resistance `∫ dy / μ` to the other wall gives it.
#[test]
fn a_turbulent_channel_at_a_reynolds_number_of_millions_shares_a_source_between_its_walls() {
    let (viscosity, slope) = (2e-7, 0.01);
    let height = |y: f64| ((9.0 * y).exp() - 1.0) / (9_f64.exp() - 1.0);
    let share =
        |y: f64, molecular: f64, slope: f64| 1.0 - (slope * y / molecular).ln_1p() / (slope / molecular).ln_1p();
    for (dim, equation) in [(2, "incompressible"), (3, "incompressible"), (2, "compressible"), (3, "compressible")] {
        let force = if dim == 2 { "force(wall:1,0)" } else { "force(wall:1,0,0)" };
        let goals = if equation == "compressible" { &format!("{force}, heat-flux(wall)") } else { force };
        let options =
            [("walls", "wall,top"), ("isothermal", "wall,top"), ("periodic", "inlet:outlet"), ("goals", goals)];
        // The first cells are 1e5 times as long as they are high.
        let mut adapter = duct(dim, 32, |x, y| [128.0 * x, height(y)], &options);
        adapter.set_option("viscosity", viscosity).unwrap();
        set_primitive(&mut adapter, 1.0, |p| [1.0 - share(p[1], viscosity, slope), 0.0], 100.0);
        sample(&mut adapter, "Eddy_Viscosity", |p| vec![slope * p[1]]);
        adapter.assess_dual(equation, "psi").unwrap();
        // The top wall drives this Couette flow, and nothing else is doubtful.
        let warnings = adapter.warnings();
        assert!(matches!(warnings, [one] if one.contains("top is to be a no-slip wall at rest")), "{warnings:?}");
        let off = miss(&adapter, 1, |p| Some(share(p[1], viscosity, slope)));
        assert!(off < 0.02, "{dim}D {equation}: the force's dual is off by {off}");
        if equation == "compressible" {
            let off = miss(&adapter, 2 * dim + 3, |p| Some(share(p[1], viscosity / 0.72, slope / 0.9)));
            assert!(off < 0.02, "{dim}D: the heat flux's dual is off by {off}");
        }
    }
}

/// The dual of the inner cylinder's torque is the Couette flow that this cylinder would drive.
#[test]
fn a_sector_with_turned_twins_has_the_dual_of_the_whole_annulus() {
    let options =
        [("walls", "wall,top"), ("periodic", "inlet:outlet"), ("goals", "moment(wall:0,0)"), ("viscosity", "0.05")];
    let mut adapter = duct(2, 24, |x, y| [(1.0 + y) * x.sin(), (1.0 + y) * x.cos()], &options);
    let couette = |p: &[f64]| [-p[1], p[0]].map(|arm| arm * (4.0 / (p[0] * p[0] + p[1] * p[1]) - 1.0) / 3.0);
    set_primitive(&mut adapter, 1.0, couette, 0.0);
    adapter.assess_dual("incompressible", "psi").unwrap();
    for k in 0..2 {
        let off = miss(&adapter, 1 + k, |p| Some(couette(p)[k]));
        assert!(off < 0.02, "component {k} is off by {off}");
    }
}

/// The supersonic vortex between curved walls, which solves the Euler equations exactly.
fn vortex(p: &[f64]) -> Vec<f64> {
    let square = p[0] * p[0] + p[1] * p[1];
    let density = (1.0 + 0.2 * 2.25 * 2.25 * (1.0 - 1.0 / square)).powf(2.5);
    state(density, &[2.25 * p[1] / square, -2.25 * p[0] / square], density.powf(1.4) / 1.4)
}

fn bend(n: u32) -> Adapter {
    let map = |x: f64, y: f64| [x.sin(), x.cos()].map(|along| (1.0 + 0.4 * y) * along);
    let mut adapter = duct(2, n, map, &[("walls", "wall,top"), ("goals", "force(wall:0,1)")]);
    sample(&mut adapter, "w", vortex);
    adapter
}

fn solved(adapter: &mut Adapter) -> Vec<f64> {
    adapter.assess_dual("euler", "psi").unwrap();
    adapter.remove_field("psi").unwrap().values
}

#[test]
fn the_dual_is_the_same_for_any_form_of_the_state_any_units_and_any_threads() {
    let mut adapter = bend(72);
    let (known, mesh) = (solved(&mut adapter), adapter.mesh().clone());
    assert!(adapter.warnings().is_empty(), "{:?}", adapter.warnings());
    let distance = |found: Vec<f64>| {
        let squares = found.iter().zip(&known).map(|(a, b)| [(a - b) * (a - b), b * b]);
        let [miss, size] = squares.fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]);
        (miss / size).sqrt()
    };
    adapter.set_option("threads", 3).unwrap();
    assert_eq!(solved(&mut adapter), known);

    let centre = |cell: &[u32]| {
        [0, 1].map(|k| cell.iter().map(|&v| mesh.coordinates[2 * v as usize + k]).sum::<f64>() / cell.len() as f64)
    };
    let in_cells = mesh.cells.iter().flat_map(|(_, cell, _)| vortex(&centre(cell))).collect();
    adapter.set_field(Field::new("w", Location::Cells, 4, in_cells)).unwrap();
    assert!(distance(solved(&mut adapter)) < 0.01);

    adapter.remove_field("w").unwrap();
    let pressure = |p: &[f64]| vortex(p)[0].powf(1.4) / 1.4;
    sample(&mut adapter, "U", |p| vortex(p)[1..3].iter().map(|momentum| momentum / vortex(p)[0]).collect());
    sample(&mut adapter, "p", |p| vec![pressure(p)]);
    sample(&mut adapter, "T", |p| vec![pressure(p) / (287.058 * vortex(p)[0])]);
    assert!(distance(solved(&mut adapter)) < 1e-3);

    adapter.mesh_mut().coordinates.iter_mut().for_each(|x| *x = 1e-6 * (*x + 1e3));
    assert!(distance(solved(&mut adapter)) < 1e-3);
}

#[test]
fn the_next_cycle_starts_from_the_last_dual_unless_that_is_no_good() {
    let (mut adapter, counts) = (bend(40), Arc::new(Mutex::new(Vec::<usize>::new())));
    let log = counts.clone();
    let count = |line: &str| line.strip_prefix("dual: ")?.strip_suffix(" iterations")?.parse::<usize>().ok();
    adapter.set_log(Some(Box::new(move |line| log.lock().unwrap().extend(count(line)))));
    adapter.assess_dual("euler", "psi").unwrap();
    adapter.compute_assessed_metric(Size::Vertices(1500)).unwrap();
    adapter.remesh().unwrap();
    let (warm, cold) = (solved(&mut adapter), solved(&mut adapter));
    sample(&mut adapter, "psi", |p| vec![1e300 * p[0]; 4]);
    assert_eq!(solved(&mut adapter), cold);
    assert_close(&warm, &cold, 0.01);
    let counts = counts.lock().unwrap();
    assert!(counts[1] < counts[2], "{counts:?}");
}

#[test]
fn goals_of_any_units_have_an_equal_say_in_the_metric() {
    let metric = |goals: &str| {
        let mut adapter = bend(24);
        adapter.set_option("goals", goals).unwrap();
        let estimate = adapter.assess_dual("euler", "").unwrap();
        assert_eq!(adapter.fields().len(), 1);
        adapter.compute_assessed_metric(Size::Complexity(500.0)).unwrap();
        (estimate, adapter.metric().unwrap().values)
    };
    let (alone, both) = (metric("pressure-at(0.4,1.1)"), metric("pressure-at(0.4,1.1), force(0,1)"));
    assert_eq!(alone.0, both.0);
    assert_ne!(alone.1, both.1);
    assert_close(&metric("force(0,1048576), pressure-at(0.4,1.1)").1, &both.1, 1e-3);
}

#[test]
fn a_doubtful_flow_or_condition_is_told_in_the_error_or_in_a_warning_that_lasts_until_the_new_mesh() {
    let warned = |change: &dyn Fn(&mut Adapter), words: &str| {
        let mut adapter = bend(16);
        change(&mut adapter);
        if let Err(error) = adapter.assess_dual("euler", "") {
            return assert!(error.kind() == ErrorKind::Failed && error.to_string().contains(words), "{words}: {error}");
        }
        let count = |adapter: &Adapter| adapter.warnings().iter().filter(|warning| warning.contains(words)).count();
        assert_eq!(count(&adapter), 1, "{words}: {:?}", adapter.warnings());
        adapter.compute_assessed_metric(Size::Vertices(300)).unwrap();
        adapter.remesh().unwrap();
        assert_eq!(count(&adapter), 1, "{words}: {:?}", adapter.warnings());
    };
    let wavy = |p: &[f64]| vortex(p).iter().map(|value| value * (1.0 + 0.5 * (9.0 * p[0]).sin())).collect();
    warned(&|adapter| sample(adapter, "w", wavy), "far from steady, or has sources");
    warned(&|adapter| sample(adapter, "w", |_| vortex(&[0.0, 1.0])), "the flow is uniform");
    warned(&|adapter| adapter.set_option("symmetry", "outlet").unwrap(), "outlet is to be a wall or a symmetry plane");
    warned(&|adapter| adapter.set_option("outflow", "inlet").unwrap(), "inlet is to be an outflow");

    warned(&|adapter| adapter.set_option("goals", "force(0,1), mass-flow(inlet,outlet)").unwrap(), "is constant");
    let mut adapter = bend(16);
    sample(&mut adapter, "Nu_Tilde", |_| vec![1e-3]);
    adapter.set_option("viscosity", 0.01).unwrap();
    adapter.assess_dual("compressible", "").unwrap();
    let told = adapter.warnings().concat();
    assert!(told.contains("no field Eddy_Viscosity") && told.contains("the flow moves along it"), "{told}");

    // The pressure varies along the outer wall of this bend, which lets nothing through.
    let mut adapter = bend(16);
    sample(&mut adapter, "w", |p| [&vortex(p)[..3], &[vortex(p)[3] + 0.3 * p[0]]].concat());
    let named = solved(&mut adapter);
    adapter.set_option("walls", "wall").unwrap();
    assert_eq!(solved(&mut adapter), named);
    assert!(adapter.warnings().iter().any(|warning| warning.contains("top has no condition")));
    adapter.set_option("symmetry", "top").unwrap();
    solved(&mut adapter);
    assert!(adapter.warnings().is_empty(), "{:?}", adapter.warnings());
}

#[test]
fn a_wrong_request_is_refused_with_its_cause_and_the_handle_goes_on() {
    let mut adapter = bend(8);
    let known = solved(&mut adapter);
    for (option, value, kind, words) in [
        ("goals", "", ErrorKind::Order, "there is no goal"),
        ("goals", "force(1,1,0)", ErrorKind::Argument, "force(1,1,0): in 2D it takes 2 finite numbers"),
        ("goals", "mass-flow()", ErrorKind::Argument, "no boundary to act on"),
        ("goals", "mass-flow(outlte)", ErrorKind::Argument, "outlet"),
        ("goals", "heat-flux()", ErrorKind::Argument, "only the equation compressible"),
        ("goals", "pressure-at(5,5)", ErrorKind::Argument, "pressure-at(5,5): it lies outside"),
        ("goals", "force(0,0)", ErrorKind::Input, "does not depend on the flow"),
        ("force", "1,0,0", ErrorKind::Argument, "in 2D it takes 2"),
        ("goals", "mass-flow(inlet)", ErrorKind::Input, "a boundary condition fixes it"),
        ("outflow", "top", ErrorKind::Argument, "top has two conditions: walls and outflow"),
        ("primitive", "w:1,w:2", ErrorKind::Argument, "primitive names 2 components"),
        ("primitive", "w:3,w:1,w:2,w:4", ErrorKind::Input, "must be positive"),
        ("memory-limit", "1e-4", ErrorKind::Limit, "a flow's dual"),
    ] {
        let old = adapter.option(option).unwrap();
        adapter.set_option(option, value).unwrap();
        let error = adapter.assess_dual("euler", "psi").unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{value}: {error:?}");
        adapter.set_option(option, old).unwrap();
    }
    assert!(adapter.set_option("goals", "drag").unwrap_err().to_string().contains("total-pressure"));
    adapter.set_progress(Some(Box::new(|stage, _| stage != "solve")));
    assert_eq!(adapter.assess_dual("euler", "psi").unwrap_err().kind(), ErrorKind::Cancelled);
    adapter.set_progress(None);
    assert_eq!(solved(&mut adapter), known);
}

#[test]
fn a_dual_that_does_not_converge_is_an_error_or_a_warning() {
    let mut adapter = bend(48);
    let mut rng = fastrand::Rng::with_seed(3);
    let noise = (0..49 * 49)
        .flat_map(|_| state(10_f64.powf(4.0 * rng.f64()), &[9.0 * rng.f64() - 4.5, 9.0 * rng.f64() - 4.5], 1.0));
    adapter.set_field(Field::new("w", Location::Vertices, 4, noise.collect())).unwrap();
    let told =
        adapter.assess_dual("euler", "psi").map_or_else(|error| error.to_string(), |_| adapter.warnings().concat());
    assert!(told.contains("does not converge"), "{told}");
    sample(&mut adapter, "w", vortex);
    assert_eq!(solved(&mut adapter), solved(&mut bend(48)));
}

#[test]
fn the_command_writes_a_dual_that_it_reads_as_a_hosts_adjoint() {
    let (folder, adapter) = (Folder::new(0), bend(16));
    folder.put_mesh("bend.su2", adapter.mesh());
    folder.put("flow.vtu", adapter.mesh(), adapter.fields());
    let job = "adapt bend.su2 --fields flow.vtu --equation euler --walls wall,top --vertices 300 -o new.vtu";
    let own = folder.json(&format!("{job} --force 0,1 --adjoint-out psi.csv"));
    let heading = r#""PointID","x","y","Adjoint_Density","Adjoint_Momentum_x","Adjoint_Momentum_y","Adjoint_Energy""#;
    assert_eq!(folder.text("psi.csv").lines().next(), Some(heading));
    assert_eq!(folder.fields("new.vtu", "new.vtu").len(), 1);
    let read = folder.json(&format!("{job} --adjoint psi.csv"));
    assert_close(&[own["estimate"].as_f64().unwrap() / read["estimate"].as_f64().unwrap()], &[1.0], 1e-9);
    assert_eq!(folder.run(job).status.code(), Some(2));
}
