//! Goals from a host's own adjoint.
//!
//! On a block with boxes of side `h`, interpolation misses the mean of `x²` by `h² / 6`, in 2D and in 3D.

use riemesh::{Adapter, ErrorKind, Size};

use super::conserved::{block, holding, sample, state};
use super::*;

const MISS: f64 = 1.0 / (6.0 * 64.0);

#[track_caller]
fn assert_near(value: f64, wanted: f64, share: f64) {
    assert!((value / wanted - 1.0).abs() <= share, "{value} is not {wanted}");
}

/// A vector with one component that is not zero.
fn along(axis: usize, length: f64, dim: usize) -> Vec<f64> {
    (0..dim).map(|i| if i == axis { length } else { 0.0 }).collect()
}

#[test]
fn fluxes_sources_and_walls_each_give_the_goals_true_error() {
    for dim in [2, 3] {
        let mut adapter = holding(block(dim, 8));
        sample(&mut adapter, "slope", |p| vec![3.0 * p[0]]);
        sample(&mut adapter, "level", |_| vec![2.0]);
        sample(&mut adapter, "forward", |p| along(0, p[1] * p[1], dim));
        sample(&mut adapter, "upward", |p| along(1, p[0] * p[0], dim));
        sample(&mut adapter, "source", |p| vec![5.0 * p[0] * p[0]]);
        assert_near(adapter.assess_fluxes("forward", "", "slope").unwrap(), 3.0 * MISS, 1e-6);
        assert!(adapter.assess_fluxes("upward", "", "slope").unwrap() < 1e-12);
        assert_near(adapter.assess_fluxes("upward", "source", "level").unwrap(), 10.0 * MISS, 1e-6);
        let both = adapter.assess_fluxes("forward,upward", "level,source", "slope,level").unwrap();
        assert_near(both, 13.0 * MISS, 1e-6);
        assert_near(adapter.indicators().unwrap().iter().sum(), both, 1e-12);

        adapter.set_option("walls", "1").unwrap();
        assert_near(adapter.assess_fluxes("upward", "", "level").unwrap(), 2.0 * MISS, 0.02);
        adapter.set_option("force", "0.5").unwrap();
        assert_near(adapter.assess_fluxes("upward", "", "level").unwrap(), 1.5 * MISS, 0.02);
    }
}

/// Density, velocity and pressure of a smooth flow.
fn primitive(p: &[f64]) -> (f64, Vec<f64>, f64) {
    let velocity = (0..p.len()).map(|i| (p[i] + 2.0 * p[(i + 1) % p.len()]).sin()).collect();
    (1.0 + p[0] * p[1], velocity, 2.0 + (3.0 * p[1]).cos())
}

fn flow(p: &[f64]) -> Vec<f64> {
    let (density, velocity, pressure) = primitive(p);
    state(density, &velocity, pressure)
}

fn adjoint(p: &[f64]) -> Vec<f64> {
    (0..p.len() + 2).map(|k| (k as f64 + p[k % p.len()] - 2.0 * p[0] * p[1]).cos()).collect()
}

fn euler_fluxes(p: &[f64]) -> Vec<f64> {
    let ((_, velocity, pressure), dim) = (primitive(p), p.len());
    let mut carried = flow(p);
    carried[dim + 1] += pressure;
    let flux = |k: usize, j: usize| carried[k] * velocity[j] + if k == j + 1 { pressure } else { 0.0 };
    (0..dim * (dim + 2)).map(|place| flux(place / dim, place % dim)).collect()
}

#[test]
fn euler_is_the_same_as_its_fluxes_written_out() {
    for dim in [2, 3] {
        let mut adapter = holding(block(dim, 6));
        sample(&mut adapter, "w", flow);
        sample(&mut adapter, "z", adjoint);
        let own = adapter.assess_adjoint("euler", "z").unwrap();
        sample(&mut adapter, "F", euler_fluxes);
        assert_near(own, adapter.assess_fluxes("F", "", "z").unwrap(), 1e-9);
    }
}

/// With a shear `u(y)` and an adjoint `ψ(y)` of its momentum, only the stress counts: the error is `∫ μ ψ'' δu`.
#[test]
fn friction_gives_the_goals_true_error_in_a_shear_flow() {
    for dim in [2, 3] {
        let mut adapter = holding(block(dim, 8));
        sample(&mut adapter, "w", |p| state(1.0, &along(0, p[1] * p[1], dim), 9.0 + 0.5 * p[0]));
        sample(&mut adapter, "z", |p| along(1, 3.0 * p[1] * p[1], dim + 2));
        assert!(adapter.assess_adjoint("euler", "z").unwrap() < 1e-12);
        // The pressure's slope is μ u'', so μ is 0.25.
        assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), 0.25 * 6.0 * MISS, 1e-6);
        sample(&mut adapter, "Laminar_Viscosity", |_| vec![0.1]);
        assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), 0.1 * 6.0 * MISS, 1e-6);
        adapter.set_option("viscosity", "2").unwrap();
        assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), 2.0 * 6.0 * MISS, 1e-6);

        // A gas at rest conducts heat: p / ρ is 1 + x², and its conductivity μ γ / ((γ - 1) Pr) is 14.
        sample(&mut adapter, "w", |p| state(1.0 / (1.0 + p[0] * p[0]), &vec![0.0; dim], 1.0));
        sample(&mut adapter, "z", |p| along(dim + 1, p[1] * p[1], dim + 2));
        adapter.set_option("prandtl", "0.5").unwrap();
        assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), 14.0 * 2.0 * MISS, 1e-6);
    }
}

#[test]
fn the_eddy_viscosity_and_each_turbulence_unknown_enter_the_estimate() {
    for dim in [2, 3] {
        let mut adapter = holding(block(dim, 8));
        sample(&mut adapter, "w", |p| state(1.0, &along(0, p[1] * p[1], dim), 9.0));
        sample(&mut adapter, "z", |p| along(1, 3.0 * p[1] * p[1], dim + 2));
        sample(&mut adapter, "Laminar_Viscosity", |_| vec![0.1]);
        sample(&mut adapter, "Eddy_Viscosity", |_| vec![0.4]);
        assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), 0.5 * 6.0 * MISS, 1e-6);

        // In a gas at rest, the last unknown of each model diffuses with both viscosities.
        sample(&mut adapter, "w", |_| state(1.0, &vec![0.0; dim], 1.0));
        sample(&mut adapter, "Turb_Kin_Energy", |_| vec![1.0]);
        for (last, unknowns, factor) in [("Nu_Tilde", dim + 3, 1.0), ("Omega", dim + 4, 7.0)] {
            sample(&mut adapter, "z", |p| along(unknowns - 1, p[1] * p[1], unknowns));
            let refusal = adapter.assess_adjoint("compressible", "z").unwrap_err().to_string();
            assert!(refusal.contains("the option turbulence"), "{refusal}");
            sample(&mut adapter, last, |p| vec![factor * p[0] * p[0]]);
            assert_near(adapter.assess_adjoint("compressible", "z").unwrap(), factor * 0.5 * 2.0 * MISS, 1e-6);
        }
    }
}

#[test]
fn an_adjoint_that_the_solver_zeroes_on_the_wall_gives_the_same_estimate() {
    for (dim, equation) in [(2, "euler"), (3, "euler"), (2, "compressible"), (3, "compressible")] {
        let mut adapter = holding(block(dim, 6));
        adapter.set_option("walls", "1").unwrap();
        adapter.set_option("viscosity", "0.1").unwrap();
        sample(&mut adapter, "w", flow);
        let linear = |p: &[f64], k: usize| 1.0 + p[0] - k as f64 * p[1];
        let is_imposed = |k: usize| k == 2 || equation == "compressible" && (1..=dim).contains(&k);
        let [smooth, zeroed] = [1.0, 0.0].map(|kept| {
            let value = |p: &[f64], k| linear(p, k) * if p[1] == 0.0 && is_imposed(k) { kept } else { 1.0 };
            sample(&mut adapter, "z", |p| (0..dim + 2).map(|k| value(p, k)).collect());
            adapter.assess_adjoint(equation, "z").unwrap()
        });
        assert_near(zeroed, smooth, 1e-9);
    }
}

#[test]
fn vertices_go_only_where_the_goal_feels_the_error() {
    let mut adapter = holding(block(2, 40));
    let front = |x: f64| (30.0 * x).tanh();
    sample(&mut adapter, "F", |p| vec![front(p[0] - 0.25) + front(p[0] - 0.75), 0.0]);
    sample(&mut adapter, "z", |p| vec![(p[0] - 0.5).max(0.0)]);
    adapter.assess_fluxes("F", "", "z").unwrap();
    adapter.compute_assessed_metric(Size::Vertices(400)).unwrap();
    adapter.remesh().unwrap();
    let near = |x: f64| adapter.mesh().coordinates.chunks(2).filter(|p| (p[0] - x).abs() < 0.1).count();
    assert!(near(0.75) > 280 && near(0.25) < 15, "{} and {}", near(0.75), near(0.25));
}

#[test]
fn faults_are_named_and_the_adapter_stays_usable() {
    #[track_caller]
    fn assert_refused<T: std::fmt::Debug>(result: riemesh::Result<T>, kind: ErrorKind, words: &str) {
        let error = result.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{:?}: {error}", error.kind());
    }
    assert_refused(Adapter::new().assess_adjoint("euler", "z"), ErrorKind::Order, "no mesh");
    let mut adapter = holding(block(2, 4));
    assert_refused(adapter.assess_adjoint("euler", "z"), ErrorKind::Order, "the adjoint: there is no field yet");
    sample(&mut adapter, "z", adjoint);
    assert_refused(adapter.assess_adjoint("euler", "z"), ErrorKind::Order, "no conserved variables yet");
    assert_refused(adapter.compute_assessed_metric(Size::Vertices(50)), ErrorKind::Order, "assessed");
    sample(&mut adapter, "w", |p| state(p[0] - 0.1, &[1.0, 0.0], 1.0));
    assert_refused(adapter.assess_adjoint("euler", "z"), ErrorKind::Input, "density must be positive");
    sample(&mut adapter, "w", flow);
    sample(&mut adapter, "short", |p| p.to_vec());
    assert_refused(adapter.assess_adjoint("eulr", "z"), ErrorKind::Argument, "did you mean \"euler\"");
    assert_refused(
        adapter.assess_adjoint("euler", "short"),
        ErrorKind::Input,
        "has 2 components, but a 2D flow needs 4",
    );
    assert_refused(adapter.assess_fluxes("short", "", "z"), ErrorKind::Input, "the fluxes must have 8");
    assert_refused(adapter.assess_fluxes("short", "short", "z:1"), ErrorKind::Input, "the sources must have 1");
    adapter.set_option("force", "1,0,0").unwrap();
    assert_refused(adapter.assess_adjoint("euler", "z"), ErrorKind::Argument, "walls names nothing");
    adapter.set_option("walls", "wall").unwrap();
    assert_refused(adapter.assess_adjoint("euler", "z"), ErrorKind::Argument, "force has 3 numbers");
    adapter.set_option("force", "1,0").unwrap();
    assert!(adapter.assess_adjoint("euler", "z").unwrap() > 0.0);
    adapter.compute_assessed_metric(Size::Vertices(50)).unwrap();
    adapter.remesh().unwrap();
    assert_refused(adapter.compute_assessed_metric(Size::Vertices(50)), ErrorKind::Order, "assessed");
}

#[test]
fn the_command_gives_the_librarys_estimate_and_a_restart_without_the_adjoint() {
    let (folder, mesh) = (Folder::new(0), square(12, 0));
    let columns = |prefix: &str, of: fn(&[f64]) -> Vec<f64>| {
        let at = |x, y, k: usize| of(&[x, y])[k];
        vec![
            field(&format!("{prefix}Density"), &mesh, |x, y| [at(x, y, 0)]),
            field(&format!("{prefix}Momentum"), &mesh, |x, y| [at(x, y, 1), at(x, y, 2)]),
            field(&format!("{prefix}Energy"), &mesh, |x, y| [at(x, y, 3)]),
        ]
    };
    let mut adapter = holding(mesh.clone());
    sample(&mut adapter, "F", euler_fluxes);
    sample(&mut adapter, "z", adjoint);
    let wanted = adapter.assess_fluxes("F", "", "z").unwrap();
    let mut psi = columns("Adjoint_", adjoint);
    folder.put("flow.csv", &mesh, &columns("", flow));
    folder.put("F.csv", &mesh, &adapter.fields()[..1]);
    folder.put("psi.csv", &mesh, &psi);
    folder.put("short.csv", &mesh, &psi[..2]);
    folder.put("other.sol", &square(3, 0), &[momentum(&square(3, 0))]);
    psi.push(field("Sensitivity", &mesh, |x, y| [x, y]));
    folder.put("raw.csv", &mesh, &psi);

    let job = "adapt in.su2 --fields flow.csv --vertices 300 -o a.su2 --fields-out a.csv --adjoint";
    for (rest, warnings) in
        [("psi.csv --equation euler", 0), ("psi.csv --fluxes F.csv", 0), ("raw.csv --equation euler", 1)]
    {
        let summary = folder.json(&format!("{job} {rest}"));
        assert_near(summary["estimate"].as_f64().unwrap(), wanted, 1e-6);
        assert_near(summary["vertices"].as_f64().unwrap(), 300.0, 0.02);
        assert_eq!(summary["warnings"].as_array().unwrap().len(), warnings, "{summary}");
        assert_eq!(folder.text("a.csv").lines().next(), folder.text("flow.csv").lines().next());
    }
    for (rest, words) in [
        ("psi.csv", "--equation"),
        ("psi.csv --equation euler --use Mach", "cannot be used with"),
        ("psi.csv --equation euler --walls wal", "wall"),
        ("short.csv --equation euler", "short.csv\" has 3 components"),
        ("other.sol --equation euler", "16 vertices, but the mesh has 169"),
    ] {
        let output = folder.run(&format!("{job} {rest}"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && message.contains(words), "{rest}: {message}");
    }
}

#[test]
fn a_tolerance_is_met_on_the_new_mesh() {
    let mut adapter = holding(block(2, 20));
    let mut estimate = 0.0;
    for _ in 0..4 {
        sample(&mut adapter, "w", flow);
        sample(&mut adapter, "z", adjoint);
        estimate = adapter.assess_adjoint("euler", "z").unwrap();
        adapter.compute_assessed_metric(Size::Tolerance(0.005)).unwrap();
        adapter.remesh().unwrap();
    }
    assert_near(estimate, 0.005, 0.15);
}
