use super::*;
use crate::estimate::{Source, hessian};
use crate::mesh::samples::{checked, grid, shaken};
use crate::recovery::Method;
use crate::tensor::Point;
use crate::tensor::vector::{dot, sub};

const SERIAL: Team = Team { pool: None, progress: None, ranks: crate::comm::Ranks(None) };
const UNGRADED: Settings =
    Settings { hmin: None, hmax: None, max_aspect: None, max_change: None, max_coarsening: None, gradation: None };

fn model<const D: usize>(mesh: &Simplices<D>, p: f64, field: impl Fn(&Point<D>) -> f64, team: Team) -> ErrorModel<D> {
    let values: Vec<f64> = mesh.points.iter().map(field).collect();
    hessian(mesh, &[Source { values: &values, components: 1, weight: 1.0 }], p, Method::Quadratic, team).unwrap().model
}

fn best<const D: usize>(mesh: &Simplices<D>, model: &ErrorModel<D>, size: Size, settings: Settings) -> Vec<Sym<D>> {
    optimal(mesh, model, size, &settings, &Constraints::default(), SERIAL).unwrap().tensors
}

fn front<const D: usize>(x: &Point<D>) -> f64 {
    (20.0 * (dot(*x, *x) - 0.6)).tanh()
}

/// The smallest and the largest size.
fn sizes<const D: usize>(tensor: &Sym<D>) -> (f64, f64) {
    tensor.eigen().values.iter().map(|value| value.powf(-0.5)).fold((f64::MAX, 0.0), |r, h| (r.0.min(h), h.max(r.1)))
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, share: f64) {
    assert!((found / wanted - 1.0).abs() <= share, "{found} is not {wanted}");
}

#[test]
fn a_quadratic_gets_its_hessian_and_a_plane_a_uniform_metric() {
    let mesh = checked::<2>(&shaken(grid(2, 8), 0.02, 1));
    for (scale, p) in [(1e-30, 1.0), (1.0, 2.0), (1e30, f64::INFINITY)] {
        let saddle = model(&mesh, p, |x| scale * (100.0 * x[0] * x[0] - x[1] * x[1]), SERIAL);
        let plane = model(&mesh, p, |x| scale * (1e6 + 0.3 * x[0]), SERIAL);
        for (model, xx, yy) in [(saddle, 1e4, 1e2), (plane, 1e3, 1e3)] {
            for tensor in best(&mesh, &model, Size::Complexity(1e3), Settings::default()) {
                assert_near(tensor.at(0, 0), xx, 1e-3);
                assert_near(tensor.at(1, 1), yy, 1e-3);
            }
        }
    }
}

#[test]
fn density_follows_the_norm_and_the_signs() {
    let mesh = checked::<2>(&grid(2, 8));
    let ratio = |left: [f64; 3], p, order| {
        let tensor = |x: &Point<2>| Sym::from_components(&if x[0] < 0.5 { left } else { [1.0, 0.0, 1.0] });
        let model = ErrorModel::new(mesh.points.iter().map(tensor).collect(), 1, p, order, 1.0, SERIAL);
        let metric = best(&mesh, &model, Size::Complexity(1e4), UNGRADED);
        metric[0].density() / metric[80].density()
    };
    assert_near(ratio([8.0, 0.0, 8.0], 2.0, 2.0), 4.0, 1e-6);
    assert_near(ratio([9.0, 0.0, 9.0], 2.0, 1.0), 3.0, 1e-6);
    assert_near(ratio([8.0, 0.0, 8.0], f64::INFINITY, 2.0), 8.0, 1e-6);
    assert_near(ratio([1.0, 0.0, -1.0], 2.0, 2.0), 8f64.powf(-1.0 / 3.0), 0.15);
    // A curvature too weak to count cancels nothing.
    assert_near(ratio([1.0, 0.0, -1e-9], 2.0, 2.0), ratio([1.0, 0.0, 1e-9], 2.0, 2.0), 1e-3);
}

#[test]
fn sizes_hold_after_bounds_and_gradation() {
    fn check<const D: usize>(n: usize) {
        let mesh = checked::<D>(&shaken(grid(D, n), 0.1 / n as f64, 2));
        let (model, neighbours) = (model(&mesh, 2.0, front, SERIAL), neighbours(&mesh, SERIAL));
        let settings = Settings { hmin: Some(4e-3), hmax: Some(0.2), max_aspect: Some(8.0), ..Settings::default() };
        for size in [Size::Vertices(3000), Size::Cells(9000), Size::Complexity(2000.0), Size::Tolerance(4e-3)] {
            let metric = best(&mesh, &model, size, Settings { gradation: Some(1.5), ..settings });
            let reached =
                SizeMeasure::new(&mesh, Default::default(), &count::vertex_volumes(&mesh, SERIAL), size, Some(&model))
                    .of(&metric, SERIAL);
            assert_near(reached, size.value(), 1e-3);
            for (vertex, tensor) in metric.iter().enumerate() {
                let (small, large) = sizes(tensor);
                assert!(small > 3.9999e-3 && large < 0.20001 && large < 8.0001 * small);
                for &other in neighbours.of(vertex) {
                    let edge = sub(mesh.points[other as usize], mesh.points[vertex]);
                    let [here, there] = [tensor, &metric[other as usize]].map(|metric| metric.form(edge).sqrt());
                    assert!(here / there < 1.01 * (1.0 + here * 1.5f64.ln()), "{here} and {there}");
                }
            }
        }
        for (count, bound) in [(1_000_000_000, 4e-3), (5, 0.2)] {
            let SizedMetric { tensors, reached } =
                optimal(&mesh, &model, Size::Cells(count), &settings, &Constraints::default(), SERIAL).unwrap();
            tensors.iter().for_each(|tensor| assert_near(tensor.density(), f64::powi(bound, -(D as i32)), 1e-6));
            assert_near(reached.unwrap(), predict(&mesh, Default::default(), &tensors, SERIAL).cells, 1e-9);
        }
    }
    check::<2>(30);
    check::<3>(10);
}

#[test]
fn a_thin_layer_stays_stretched_and_the_isotropic_size_weighs_all_directions() {
    let mesh = checked::<2>(&grid(2, 40));
    let exact = mesh.points.iter().map(|x| Sym::outer([x[0].powi(19), 0.0])).collect();
    let layer = ErrorModel::new(exact, 1, 2.0, 2.0, 1.0, SERIAL);
    let (small, large) = sizes(&best(&mesh, &layer, Size::Cells(2000), Settings::default())[40 * 41 + 20]);
    assert!(large > 0.9 && large / small > 3000.0, "{small} by {large}");

    let tensor = |x: &Point<2>| Sym::from_components(&if x[0] < 0.5 { [2.0, 0.0, 0.0] } else { [1.0, 0.0, 1.0] });
    let same_trace = ErrorModel::new(mesh.points.iter().map(tensor).collect(), 1, 2.0, 2.0, 1.0, SERIAL);
    let metric = best(&mesh, &same_trace, Size::Complexity(400.0), Settings { max_aspect: Some(1.0), ..UNGRADED });
    metric.iter().for_each(|tensor| [0, 1].into_iter().for_each(|i| assert_near(tensor.at(i, i), 400.0, 1e-3)));
}

#[test]
fn counts_include_the_boundary_and_steep_changes_within_a_cell() {
    let mesh = checked::<2>(&grid(2, 1));
    let uniform = predict(&mesh, Default::default(), &[Sym::isotropic(100.0); 4], SERIAL);
    assert_near(uniform.vertices, 200.0 / 3f64.sqrt() + 21.0, 1e-9);
    // A size that changes by 1.6 is geometric across the cell. One that changes by 90 is linear, and the mean of 1/h² is
    // then 1/(h₀ h₁).
    for (rate, mean, tolerance) in [(1.0, 1f64.exp_m1(), 1e-4), (9.0, 4.5f64.exp(), 0.02)] {
        let steep: Vec<_> = mesh.points.iter().map(|x| Sym::isotropic(100.0 * (rate * x[0]).exp())).collect();
        assert_near(predict(&mesh, Default::default(), &steep, SERIAL).cells, uniform.cells * mean, tolerance);
    }
}

#[test]
fn constraints_hold_together_with_the_count() {
    let mesh = checked::<2>(&grid(2, 20));
    let model = model(&mesh, 2.0, front, SERIAL);
    let given = vec![Sym::from_components(&[400.0, 0.0, 1.0]); 441];
    let pairs: Vec<[u32; 2]> = (1..21).map(|i| [21 * i, i]).collect();
    let constraints = Constraints {
        metric: &given,
        boundary_sizes: &[(2, 0.02)],
        limits: &[(220, Sym::outer([0.0, 500.0]))],
        corners: &[(330, None)],
        twins: &[PeriodicPairs { rotation: [[0.0, -1.0], [1.0, 0.0]], pairs: &pairs }],
        ..Constraints::default()
    };
    let run = |constraints| optimal(&mesh, &model, Size::Vertices(4000), &Settings::default(), constraints, SERIAL);
    let metric = run(&constraints).unwrap().tensors;
    assert_near(predict(&mesh, Default::default(), &metric, SERIAL).vertices, 4000.0, 1e-3);
    assert!(metric.iter().all(|tensor| tensor.at(0, 0) > 399.99) && metric[220].at(1, 1) > 249_999.0);
    assert!(metric[420..].iter().all(|tensor| sizes(tensor).1 < 0.020_001));
    assert_near(sizes(&metric[330]).0, sizes(&metric[330]).1, 1e-9);
    pairs.iter().for_each(|&[a, b]| assert_near(metric[a as usize].at(0, 0), metric[b as usize].at(1, 1), 1e-9));
    let unknown = Constraints { region_sizes: &[(7, 0.1)], ..constraints };
    assert!(run(&unknown).unwrap_err().to_string().contains("region 7"));
}

#[test]
fn a_given_metric_changes_only_as_asked() {
    let mesh = checked::<2>(&grid(2, 10));
    let given = vec![Sym::from_components(&[1e6, 0.0, 1e-2]); 121];
    let run = |size, settings| adjust(&mesh, &given, size, &settings, &Constraints::default(), SERIAL).unwrap().tensors;
    assert_eq!(run(None, Settings::default()), given);
    assert_near(run(Some(Size::Complexity(400.0)), UNGRADED)[60].at(0, 0), 4e6, 1e-3);
    // The grid's own metric is 100 along each axis.
    let limited = run(None, Settings { max_change: Some(2.0), ..UNGRADED })[60];
    assert!(limited.at(0, 0) < 400.1 && limited.at(0, 0) > 300.0 && limited.at(1, 1) > 24.9, "{limited:?}");
    let refused = from_values::<2>(&grid(2, 1), &[1.0, 1.0, -1.0, 1.0], 1, Team::default()).unwrap_err();
    assert!(refused.to_string().contains("vertex 2"));
}

#[test]
fn threads_and_the_unit_of_length_change_nothing() {
    let mesh = checked::<3>(&shaken(grid(3, 17), 0.005, 3));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let run = |unit: f64, team| {
        let mesh = Simplices { points: mesh.points.iter().map(|x| x.map(|x| x * unit)).collect(), ..mesh.clone() };
        let model = model(&mesh, 2.0, |x| front(&x.map(|x| x / unit)), team);
        optimal(&mesh, &model, Size::Vertices(9000), &Settings::default(), &Constraints::default(), team)
            .unwrap()
            .tensors
    };
    let serial = run(1.0, SERIAL);
    assert!(serial == run(1.0, Team { pool: Some(&pool), ..Team::default() }));
    let microns = run(1e-6, SERIAL);
    let apart = serial.iter().zip(microns).map(|(a, b)| (1e-12 * b.trace() / a.trace() - 1.0).abs());
    assert!(apart.sum::<f64>() < 1e-3 * serial.len() as f64);
}
