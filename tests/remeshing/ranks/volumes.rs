//! What a finite-volume host asks for, on a distributed mesh.

use riemesh::Location;

use super::parts::{Part, Split, gathered, held};
use super::threads::on_ranks;
use crate::carrying::{fractions, integrals, sampled};
use crate::shapes::{adapter, ball, set_metric, tensor, turned};

#[test]
fn sums_integrals_labels_and_limits_hold_across_ranks() {
    let mesh = ball(2, 12);
    let fields = [
        sampled("mass", &mesh, Location::Cells, |p| [2.0 + p[0]]),
        sampled("fractions", &mesh, Location::Cells, fractions),
        sampled("label", &mesh, Location::Vertices, |p| [(3.0 * p[0]).round()]),
    ];
    let options = [
        ("transfer", "conservative"),
        ("keep-integrals", "mass"),
        ("limit-together", "fractions"),
        ("whole-numbers", "label"),
        ("renumber", "on"),
        ("max-non-orthogonality", "50"),
    ];
    let parts = on_ranks(3, &options, |rank, mut job| {
        Part::new(&mesh, Split::Wedges, rank, 3).give(&mut job, &fields);
        set_metric(&mut job, |_| tensor(2, [0.2, 0.02, 1.0], turned(0.3)));
        job.remesh().unwrap();
        assert!(
            job.figure("integral_change:mass").unwrap().abs() < 1e-14
                && job.figure("max_non_orthogonality").unwrap() <= 50.0
        );
        crate::volumes::assert_oriented(&mut job);
        held(&job)
    });
    let (whole, new) = gathered(&parts);
    assert!((integrals(&whole, &new[0])[0] / integrals(&mesh, &fields[0])[0] - 1.0).abs() < 1e-13);
    assert!(new[1].values.chunks(4).all(|row| (row.iter().sum::<f64>() - 1.0).abs() < 1e-14));
    assert!(new[2].values.iter().all(|value| value.fract() == 0.0));
    assert!(adapter(whole, &[]).figure("max_non_orthogonality").unwrap() <= 50.0);
}
