//! The cases of Almeida et al.; Micheletti, Perotto and Picasso; and Dedè, Micheletti and Perotto.

use std::f64::consts::PI;

use riemesh::Size;

use crate::problems::*;

#[test]
fn the_layer_has_its_errors_in_the_streamline_norm() {
    for (n, error) in [(20, 0.96), (40, 0.484), (80, 0.246), (160, 0.124), (320, 0.0621), (640, 0.0311)] {
        let mut case = gls_layer(n, 4, 1e-2, "streamline");
        case.adapter.solve("u").unwrap();
        let found = case.errors().streamline;
        println!("{n}: {found:.4}");
        assert!((found / error - 1.0).abs() < 0.01);
    }
}

#[test]
fn only_lengths_along_the_flow_stay_stable_on_cells_stretched_along_it() {
    let [thickness, bubble, streamline, blended] = ["thickness", "bubble", "streamline", "blended"].map(|tau| {
        let mut case = gls_layer(20, 1000, 1e-5, tau);
        case.adapter.solve("u").unwrap();
        case.adapter.field("u").unwrap().values.iter().fold(0.0, |most: f64, u| most.max(u.abs()))
    });
    println!("greatest values: {thickness:.3} {bubble:.3} {streamline:.3} {blended:.3}");
    assert!(thickness > 1.8 && bubble.max(streamline).max(blended) < 0.75 * thickness);
}

#[test]
fn goals_match_their_references() {
    for (name, mut case, count, tolerance) in [
        ("dmp-g1", dmp_ramp(0.25, true), 5000, 1e-4),
        ("dmp-g3", dmp_eddy(0.15, false), 5000, 1e-4),
        ("dmp-g3-fishing", dmp_eddy(0.15, true), 5000, 1e-4),
        ("dmp-e2", dmp_chimneys(0.15), 4000, 1e-4),
        ("gls-skew", gls_skew(), 4000, 1e-4),
        ("double-ramp", double_ramp(0.25), 4000, 1e-4),
        ("stretched", stretched_bubble(PI / 4.0, 0.065359), 1000, 1e-4),
        ("stretched along an axis", stretched_bubble(PI / 2.0, 0.036734), 1000, 1e-4),
    ] {
        let goal = case.adapt("dwr", ramp(count).map(Size::Vertices)).goals.remove(0);
        let [plain, corrected] = [goal.value, goal.corrected.unwrap()].map(|value| value / case.truth - 1.0);
        println!("{name}: off by {plain:.1e}, corrected by {corrected:.1e}");
        assert!(corrected.abs() < tolerance, "{name}");
    }
}

#[test]
fn stretched_cells_lower_the_energy_error() {
    let [few, many, isotropic] =
        [("energy", 500), ("energy", 2500), ("energy-isotropic", 2000)].map(|(estimator, count)| {
            let mut case = dmp_ramp(0.25, false);
            case.adapt(estimator, ramp(count).map(Size::Cells));
            case.errors().energy
        });
    println!("energy errors: {few:.3} {many:.3}, isotropic {isotropic:.3}");
    assert!(few < 0.33 && many < 0.11 && isotropic > few);
}

#[test]
fn the_l2_estimate_of_the_outflow_layer_is_effective() {
    let mut case = outflow_layer();
    let estimate = case.adapt("l2", ramp(1500).map(Size::Cells)).estimate;
    let error = case.errors().l2;
    println!("estimate {estimate:.2e}, error {error:.2e}");
    assert!((0.7..1.5).contains(&(estimate / error)));
}

#[test]
fn skew_layers_stretch_the_cells() {
    let mut case = skew_layers();
    let integral = case.adapt("hessian", ramp(5000).map(Size::Cells)).goals[0].value;
    let aspect = case.adapter.figure("max_aspect").unwrap();
    println!("aspect {aspect:.0}, integral {integral}");
    assert!(aspect > 1000.0 && (integral - case.truth).abs() < 1e-3);
}
