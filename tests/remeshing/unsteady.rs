//! Time steps on one mesh, and windows of time.

use riemesh::{Adapter, ErrorKind, Location, Size};

use crate::carrying::{integrals, sampled};
use crate::shapes::{adapter, ball, grid, points, radius};

/// Accumulates a front at `x`.
fn step(job: &mut Adapter, x: f64, strength: f64) {
    let front = |p: [f64; 3]| [strength * (30.0 * (p[0] - x + 0.2 * p[1] * p[1])).tanh(); 2];
    job.set_field(sampled("u", job.mesh(), Location::Vertices, front)).unwrap();
    job.accumulate("u").unwrap();
}

fn metric(job: &mut Adapter) -> Vec<f64> {
    job.compute_accumulated_metric(Size::Vertices(500)).unwrap();
    job.metric().unwrap().values
}

#[test]
fn steps_outlast_the_same_mesh_being_set_again_and_their_loss_is_told() {
    let [mut once, mut again, mut last] = [(); 3].map(|()| adapter(grid(2, 20), &[]));
    for x in [0.3, 0.5, 0.8] {
        again.set_mesh(grid(2, 20));
        assert_eq!(again.accumulate("u").unwrap_err().kind(), ErrorKind::Order);
        [&mut once, &mut again].into_iter().for_each(|job| step(job, x, 1.0));
    }
    step(&mut last, 0.8, 1.0);
    assert!(metric(&mut again) == metric(&mut once) && metric(&mut once) != metric(&mut last));
    // Steps that have made a metric are done with.
    again.set_mesh(grid(2, 20));
    step(&mut again, 0.8, 1.0);
    assert!(metric(&mut again) == metric(&mut last) && again.warnings().is_empty());

    step(&mut again, 0.3, 1.0);
    again.set_mesh(grid(2, 21));
    step(&mut again, 0.8, 1.0);
    metric(&mut again);
    assert!(again.warnings()[0].contains("left out"));
}

#[test]
fn a_field_that_was_not_set_with_the_last_steps_is_named() {
    for is_set_again in [false, true] {
        let mut job = adapter(grid(2, 10), &[]);
        let state = sampled("state", job.mesh(), Location::Cells, |p| [p[0]]);
        job.set_field(state.clone()).unwrap();
        [0.3, 0.5, 0.7].into_iter().for_each(|x| step(&mut job, x, 1.0));
        is_set_again.then(|| job.set_field(state).unwrap());
        metric(&mut job);
        job.remesh().unwrap();
        assert_eq!(job.warnings().iter().any(|warning| warning.contains("time steps: state;")), !is_set_again);
    }
}

#[test]
fn windows_share_a_budget_by_their_errors_and_keep_the_wall_and_the_mass() {
    let mut job = adapter(ball(2, 24), &[("transfer", "conservative"), ("keep-integrals", "mass")]);
    job.set_field(sampled("mass", job.mesh(), Location::Cells, |p| [2.0 + p[0]])).unwrap();
    let (mass, mut counts) = (integrals(job.mesh(), &job.fields()[0])[0], vec![]);
    assert!(job.adapt_windows(Size::Vertices(100)).is_err() && job.start_window(1).is_err());
    for _ in 0..3 {
        counts.clear();
        for (window, (x, strength)) in [(-0.4, 1.0), (0.4, 1.0), (0.4, 1.0 / 27.0)].into_iter().enumerate() {
            job.start_window(window).unwrap();
            assert!(job.compute_accumulated_metric(Size::Vertices(100)).is_err());
            [0.0, 0.02].into_iter().for_each(|later| step(&mut job, x + later, strength));
            let near = points(job.mesh()).filter(|p| (p[0] - x + 0.2 * p[1] * p[1]).abs() < 0.15).count();
            counts.push([job.mesh().vertex_count() as f64, near as f64]);
        }
        job.adapt_windows(Size::Vertices(3000)).unwrap();
    }
    assert!((counts.iter().map(|count| count[0]).sum::<f64>() / 3000.0 - 1.0).abs() < 0.02, "{counts:?}");
    assert!(counts.iter().all(|count| count[1] > 0.6 * count[0]), "{counts:?}");
    // In the L2 norm the count goes with the strength to the power 2/3.
    assert!((counts[1][0] / counts[2][0] / 9.0 - 1.0).abs() < 0.25, "{counts:?}");
    let wall = job.mesh().facets.iter().map(|facet| radius(crate::shapes::point(job.mesh(), facet.1[0])));
    assert!(wall.map(|found| (found - 1.0).abs()).all(|off| off < 1e-6));
    assert!((integrals(job.mesh(), job.field("mass").unwrap())[0] / mass - 1.0).abs() < 1e-13);
    assert!(job.adapt_windows(Size::Vertices(3000)).unwrap_err().to_string().contains("window 0"));
}
