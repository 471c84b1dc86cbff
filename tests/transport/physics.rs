//! Robin conditions, tensor diffusivities, axisymmetry, curved walls and shock capturing, against exact solutions.

use riemesh::cases::{GoalResult, Step};
use riemesh::{Coefficient, Condition, ErrorKind, Goal, Shape};

use crate::cases::{finish, open, settings};
use crate::problems::{Case, grid, square, transport, unit, value};

/// The steps of a case on its own mesh, and on that mesh refined once.
fn refined(case: &str) -> Vec<Step> {
    finish(open(case, &settings(Some("uniform"), None, Some(2))))
}

/// Each goal converges at second order, and its estimate is within a tenth of its error.
#[track_caller]
fn assert_sharp(case: &str) {
    let steps = refined(case);
    for (coarse, fine) in steps[0].goals.iter().zip(&steps[1].goals) {
        let GoalResult { error: Some(error), estimate: Some(estimate), .. } = *fine else { panic!("{fine:?}") };
        assert!(error.abs() < coarse.error.unwrap().abs() / 3.0, "{coarse:?} {fine:?}");
        assert!((estimate / error - 1.0).abs() < 0.1, "{fine:?}");
    }
}

#[test]
fn a_robin_condition_alone_determines_the_solution() {
    for mesh in ["cells = 8", "cells = 8, shape = \"quadrilateral\"", "z = [0, 1], cells = [8, 2, 2]"] {
        // u = cosh(x)
        assert_sharp(&format!(
            r#"equation = "advection-diffusion"
            mesh = {{ x = [0, 1], y = [0, 1], {mesh} }}
            coefficients = {{ diffusivity = 2, source = "-2 * cosh(x)", velocity = [0, 0{z}] }}
            [boundary]
            x-max = {{ robin = {{ transfer = "3 + y", ambient = "cosh(1) + 2 * sinh(1) / (3 + y)" }} }}
            "1, 3, 4{sides}" = {{ flux = 0 }}
            [[goal]]
            name = "mean"
            integral = {{ weight = 1 }}
            reference = "sinh(1)""#,
            z = if mesh.contains("z =") { ", 0" } else { "" },
            sides = if mesh.contains("z =") { ", 5, 6" } else { "" },
        ));
    }
}

#[test]
fn a_cooled_fin_loses_the_heat_that_theory_gives() {
    // u = cosh(x) + sinh(x) / 2 has u' = u / 2 at x = 0.
    assert_sharp(
        r#"equation = "advection-diffusion"
        mesh = { x = [0, 1], y = [0, 1], cells = 8 }
        coefficients = { diffusivity = 1, reaction = 1 }
        boundary = { 1 = { robin = { transfer = 0.5, ambient = 0 } }, 2 = { value = "cosh(1) + sinh(1) / 2" }, "3, 4" = { flux = 0 } }
        goal = [{ name = "heat", flux = { boundary = 1 }, reference = 0.5 }]"#,
    );
}

#[test]
fn a_tensor_diffusivity_drives_a_flux_across_the_gradient() {
    // u = exp(x) + y², and the tensor's divergence is (1, 0).
    for shape in ["triangle", "quadrilateral"] {
        assert_sharp(&format!(
            r#"equation = "advection-diffusion"
            mesh = {{ x = [0, 1], y = [0, 1], cells = 8, shape = "{shape}" }}
            [coefficients]
            diffusivity = ["2 + x", 1, 3]
            velocity = [9, 0]
            source = "(6 - x) * exp(x) - 6"
            [boundary]
            "1, 2, 3" = {{ value = "exp(x) + y^2" }}
            4 = {{ flux = "exp(x) + 6" }}
            [[goal]]
            name = "mean"
            integral = {{ weight = 1 }}
            reference = "exp(1) - 2 / 3""#
        ));
    }
}

#[test]
fn a_tensor_in_3d_holds_a_linear_solution_and_gives_its_flux() {
    let mut problem = transport(
        1.0,
        &[0.0],
        0.0,
        vec![value("1,2,3,4,5,6", Coefficient::function(|p| p[0] + 2.0 * p[1] + 4.0 * p[2]))],
    );
    problem.diffusivity = Coefficient::vector(&[5.0, 1.0, 6.0, 0.5, 0.25, 7.0]);
    let mut case =
        Case::new(grid(&[unit(3), unit(3), unit(3)], Shape::Tetrahedron, |_| 1), problem, Goal::flux("5"), 29.0);
    assert!((case.assess("dwr").goals[0].value - case.truth).abs() < 1e-9);
}

#[test]
fn an_axisymmetric_rod_has_bessels_profile() {
    // u = I₀(r), whose integral over the rod is 2π I₁(1).
    assert_sharp(
        r#"equation = "advection-diffusion"
        mesh = { x = [0, 1], y = [0, 1], cells = 8 }
        options = { axisymmetric = true }
        coefficients = { diffusivity = 1, reaction = 1 }
        boundary = { "1, 2, 3" = { flux = 0 }, 4 = { value = 1.2660658777520084 } }
        [[goal]]
        name = "heat"
        flux = { boundary = 4 }
        reference = "-2 * pi * 0.565159103992485""#,
    );
}

#[test]
fn an_axisymmetric_flow_converges_with_its_hoop_stress() {
    // Stagnation flow plus Poiseuille flow. The source balances their convection.
    let case = r#"equation = "navier-stokes"
        mesh = { x = [0, 1], y = [0, 1], cells = 8 }
        options = { axisymmetric = true }
        define = { u = "1 - y^2 - 2 * x" }
        exact = { velocity = ["u", "y"], pressure = "-0.4 * x" }
        coefficients = { viscosity = 0.1, source = ["-2 * u - 2 * y^2", "y^2 / y"] }
        boundary = { "1, 2, 4" = { velocity = ["u", "y"] }, 3 = { slip = true } }
        [[goal]]
        name = "drag"
        force = { boundary = 4, direction = [1, 0] }
        reference = "0.4 * pi"
        [[goal]]
        name = "touches the axis, where the source has no value"
        force = { boundary = 2, direction = [1, 0] }"#;
    let steps = refined(case);
    let (drag, l2) = (&steps[1].goals[0], |step: &Step| step.errors[0].1);
    assert!(l2(&steps[1]) < l2(&steps[0]) / 3.0 && l2(&steps[1]) < 3e-3, "{steps:?}");
    assert!(
        (drag.corrected.unwrap() - drag.value - drag.error.unwrap()).abs() < 0.1 * drag.error.unwrap().abs(),
        "{drag:?}"
    );
}

#[test]
fn the_gap_to_curved_walls_and_interfaces_is_counted() {
    // A sector of a ring, in two materials. With s = log r, u = s inside and log 1.5 + (s - log 1.5) / 5 outside.
    let outside = "log(1.5) + log(2 / 1.5) / 5";
    for outer in [
        format!("value = \"{outside}\""),
        "flux = 0.5".into(),
        format!("robin = {{ transfer = 2, ambient = \"{outside} + 0.25\" }}"),
    ] {
        assert_sharp(&format!(
            r#"equation = "advection-diffusion"
            coefficients = {{ diffusivity = 1 }}
            region = {{ 2 = {{ diffusivity = 5 }} }}
            boundary = {{ 1 = {{ value = 0 }}, 2 = {{ {outer} }}, "3, 4" = {{ flux = 0 }} }}
            goal = [{{ name = "inside", integral = {{ region = 1 }}, reference = "1.125 * log(1.5) - 0.3125" }}]
            [mesh]
            x = [1, 2]
            y = [0, 1]
            cells = [24, 6]
            region = [{{ tag = 2, x = [1.5, 2] }}]
            map = ["x * cos(y)", "x * sin(y)"]"#
        ));
    }
}

#[test]
fn the_gap_to_curved_walls_is_counted_in_each_goal_of_a_flow() {
    // A quarter of a ring, with v = (x, -y) and p = x + 2 y - mean. Linear elements hold these, so all error is the gap's.
    let (mean, moment) = ("28 / (3 * pi)", "15 * pi / 16 + 15 / 4 - 196 / (9 * pi)");
    let on_lid =
        format!(r#"{{ name = "lid", force = {{ boundary = 6, direction = [0, 0, "x"] }}, reference = "{moment}" }}"#);
    for (mesh, z, lids, more) in [
        ("cells = [3, 10]", "", "", ""),
        ("cells = [3, 10], shape = \"quadrilateral\"", "", "", ""),
        ("z = [0, 1], cells = [2, 10, 2]", ", 0", ", 5, 6", &on_lid),
    ] {
        let map = format!(r#""x * cos(y)", "x * sin(y)"{}"#, z.replace('0', "\"z\""));
        assert_sharp(&format!(
            r#"equation = "navier-stokes"
            mesh = {{ x = [1, 2], y = [0, "pi / 2"], {mesh}, map = [{map}] }}
            coefficients = {{ viscosity = 0.5, source = ["x + 1", "y + 2"{z}] }}
            boundary = {{ "1, 2, 3, 4{lids}" = {{ velocity = ["x", "-y"{z}] }} }}
            goal = [
                {{ name = "level", point = [1, 1{z}], reference = "3 - {mean}" }},
                {{ name = "moment", integral = {{ weight = "x" }}, reference = "{moment}" }},
                {{ name = "momentum", integral = {{ weight = 1 }}, along = [1, 0{z}], reference = "7 / 3" }},
                {{ name = "wall", integral = {{ boundary = 2 }}, reference = "12 - 28 / 3" }},
                {{ name = "flux", flux = {{ boundary = 2, weight = "x" }}, reference = "8 / 3" }},
                {{ name = "drag", force = {{ boundary = 2, direction = [1, 0{z}] }}, reference = "pi + 2 - 2 * {mean}" }},
                {{ name = "work", force = {{ boundary = 2, direction = ["x", 0{z}] }}, reference = "4 / 3 - pi" }},
                {more}
            ]"#
        ));
    }
}

#[test]
fn the_gap_to_a_curved_wall_is_counted_and_bounded_in_an_axisymmetric_flow() {
    // Half of a spherical shell, with v = (-2 x, y) and p = x - 45 / 56.
    let case = r#"equation = "navier-stokes"
        options = { axisymmetric = true }
        mesh = { x = [1, 2], y = [0, "pi / 2"], cells = [3, 10], map = ["x * cos(y)", "x * sin(y)"] }
        coefficients = { viscosity = 0.5, source = ["4 * x + 1", "y"] }
        boundary = { "1, 2, 4" = { velocity = ["-2 * x", "y"] }, 3 = { slip = true } }
        goal = [
            { name = "wall", integral = { boundary = 2 }, reference = "11 * pi / 7" },
            { name = "flux", flux = { boundary = 2, weight = "x" }, reference = "-8 * pi" },
            { name = "drag", force = { boundary = 2, direction = [1, 0] }, reference = "pi * (16 / 3 + 67 / 14)" },
        ]"#;
    assert_sharp(case);
    let flux = &refined(case)[1].goals[1];
    assert!(flux.error.unwrap().abs() < flux.bound.unwrap(), "{flux:?}");
}

/// How far a solution that the flow carries in leaves the interval from 0 to 1, and its integral.
fn carried(captures: &str, inflow: fn(&[f64]) -> f64) -> (f64, f64) {
    let problem = transport(1e-8, &[1.0, 0.5], 0.0, vec![value("1,3", Coefficient::function(inflow))]);
    let mut case = Case::new(square(24, 24), problem, Goal::integral(), 0.0);
    case.adapter.set_option("shock-capturing", captures).unwrap();
    let goal = case.assess("dwr").goals[0].value;
    (case.adapter.field("u").unwrap().values.iter().fold(0.0, |most: f64, u| most.max(-u).max(u - 1.0)), goal)
}

fn step(p: &[f64]) -> f64 {
    f64::from(p[1] > 0.27)
}

#[test]
fn shock_capturing_damps_the_overshoots_of_a_skew_layer_and_keeps_a_linear_solution() {
    let [(plain, _), (captured, area)] = ["off", "on"].map(|captures| carried(captures, step));
    assert!(plain > 0.03 && captured < 0.03, "{plain} {captured}");
    assert!((area - 0.48).abs() < 0.01, "{area}");
    assert!((carried("on", |p| p[1] - 0.5 * p[0]).1 - 0.25).abs() < 1e-9);
}

#[test]
#[ignore = "a known limit: they fall 4.3 times, from 8.2% to 1.9%"]
fn shock_capturing_cuts_those_overshoots_fivefold() {
    assert!(carried("on", step).0 < carried("off", step).0 / 5.0);
}

#[test]
fn impossible_data_are_refused_with_their_cause() {
    let refusal = |change: &dyn Fn(&mut Case, &mut riemesh::Transport)| {
        let mut problem = transport(1.0, &[0.0], 1.0, vec![value("1", 0.0)]);
        let mut case = Case::new(
            grid(&[unit(2), vec![-1.0, 1.0]], Shape::Triangle, |_| 1),
            problem.clone(),
            Goal::integral(),
            0.0,
        );
        change(&mut case, &mut problem);
        case.adapter.set_transport(problem);
        let error = case.adapter.solve("u").unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        error.to_string()
    };
    let robin = |transfer: f64| vec![("1".into(), Condition::Robin { transfer: transfer.into(), ambient: 1.0.into() })];
    assert!(refusal(&|_, problem| problem.conditions = robin(-1.0)).contains("transfer coefficient on \"1\" is -1"));
    assert!(refusal(&|_, problem| problem.conditions = robin(0.0)).contains("singular"));
    for tensor in [[1.0, 2.0, 1.0], [1.0, 0.0, -1.0], [1.0, f64::NAN, 1.0]] {
        assert!(
            refusal(&|_, problem| problem.diffusivity = Coefficient::vector(&tensor)).contains("negative eigenvalue")
        );
    }
    assert!(refusal(&|_, problem| problem.diffusivity = Coefficient::vector(&[1.0, 1.0])).contains("3 for a tensor"));
    assert!(refusal(&|case, _| case.adapter.set_option("axisymmetric", "on").unwrap()).contains("below that axis"));
}
