//! The adapter, as a Rust host uses it.

use std::f64::consts::TAU;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use riemesh::{Adapter, ErrorKind, Field, Location, Mesh, Result, Shape, Size};

/// The unit square of `n` by `n` squares, each in two. Its sides are 1 to 4 from the bottom on; its right half is
/// region 2.
fn square(n: u32) -> Mesh {
    let at = |i, j| j * (n + 1) + i;
    let points = (0..=n).flat_map(|j| (0..=n).flat_map(move |i| [i, j])).map(|k| f64::from(k) / f64::from(n));
    let mut mesh = Mesh::new(2, points.collect());
    for i in 0..n {
        for j in 0..n {
            let [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
            mesh.cells.add(Shape::Triangle, &[a, b, c, a, c, d], Some(&[1 + i32::from(2 * i >= n); 2])).unwrap();
        }
        let sides = [at(i, 0), at(i + 1, 0), at(n, i), at(n, i + 1), at(i, n), at(i + 1, n), at(0, i), at(0, i + 1)];
        mesh.facets.add(Shape::Edge, &sides, Some(&[1, 2, 3, 4])).unwrap();
    }
    mesh.boundary_names.insert(1, "Floor".into());
    mesh
}

/// The unit cube of `n` hexahedra a side, with no facets listed.
fn cube(n: u32) -> Mesh {
    let m = n + 1;
    let place = |v: u32| [v % m, v / m % m, v / m / m];
    let mut mesh = Mesh::new(3, (0..m * m * m).flat_map(place).map(|k| f64::from(k) / f64::from(n)).collect());
    for v in (0..m * m * m).filter(|&v| place(v).iter().all(|&k| k < n)) {
        let face = [v, v + 1, v + m + 1, v + m];
        mesh.cells.add(Shape::Hexahedron, &[face, face.map(|v| v + m * m)].concat(), None).unwrap();
    }
    mesh
}

/// 1 on the rim of [`ellipse`]. A circle would not do: a few of its points are enough to rebuild it.
fn radius(p: &[f64]) -> f64 {
    (p[0] / 1.2).hypot(p[1])
}

/// A fan of `n` triangles, with no facets listed.
fn ellipse(n: u32) -> Mesh {
    let rim = (0..n).map(|i| TAU * f64::from(i) / f64::from(n)).flat_map(|a| [1.2 * a.cos(), a.sin()]);
    let mut mesh = Mesh::new(2, rim.chain([0.0, 0.0]).collect());
    mesh.cells.add(Shape::Triangle, &(0..n).flat_map(|i| [i, (i + 1) % n, n]).collect::<Vec<_>>(), None).unwrap();
    mesh
}

fn holding(mesh: Mesh) -> Adapter {
    let mut adapter = Adapter::new();
    adapter.set_mesh(mesh);
    adapter
}

fn nodal(mesh: &Mesh, function: impl Fn(&[f64]) -> f64) -> Vec<f64> {
    mesh.coordinates.chunks(mesh.dim).map(function).collect()
}

fn sample(adapter: &mut Adapter, name: &str, function: impl Fn(&[f64]) -> f64) -> Result<()> {
    adapter.set_field(Field::new(name, Location::Vertices, 1, nodal(adapter.mesh(), function)))
}

fn remesh_to_size(adapter: &mut Adapter, size: f64) -> Result<()> {
    adapter.set_metric(1, &nodal(adapter.mesh(), |_| size))?;
    adapter.remesh()
}

fn layer(p: &[f64]) -> f64 {
    (-30.0 * p[1]).exp() + 0.1 * p[0] * p[0]
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[test]
fn cycles_lower_the_error_and_carry_the_fields() -> Result<()> {
    for (mesh, gain) in [(square(24), 10.0), (cube(9), 5.0)] {
        let count = mesh.vertex_count();
        let mut adapter = holding(mesh);
        sample(&mut adapter, "linear", |p| 3.0 * p[0] - p[1])?;
        sample(&mut adapter, "u", layer)?;
        let first = adapter.estimate("U")?;
        for cycle in 0..3 {
            adapter.compute_metric("2", Size::Vertices(count as u64))?;
            adapter.remesh()?;
            assert_eq!(adapter.figure("split")? == 1.0, cycle == 0 && adapter.mesh().dim == 3);
            sample(&mut adapter, "u", layer)?;
        }
        assert_near(adapter.figure("vertices")?, count as f64, 0.05);
        assert_near(adapter.figure("volume")?, 1.0, 1e-12);
        assert_fails(adapter.indicators(), ErrorKind::Order, "no indicators");
        assert!(adapter.estimate("u")? < first / gain);
        let exact = nodal(adapter.mesh(), |p| 3.0 * p[0] - p[1]);
        assert!(adapter.field("linear")?.values.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-12));
    }
    Ok(())
}

#[test]
fn figures_have_their_known_values() -> Result<()> {
    let (h, s) = (0.75f64.sqrt(), (2.0f64 / 3.0).sqrt());
    let triangle = Mesh::new(2, vec![0.0, 0.0, 1e5, 0.0, 5e4, h]);
    let tetrahedron = Mesh::new(3, vec![0.0, 0.0, 0.0, 1e5, 0.0, 0.0, 5e4, 7.0 * h, 0.0, 5e4, 7.0 * h / 3.0, s]);
    let flat = [1e-10, 0.0, 1.0];
    let solid = [1e-10, 0.0, 1.0 / 49.0, 0.0, 0.0, 1.0];
    for (mut mesh, shape, metric) in [(triangle, Shape::Triangle, &flat[..]), (tetrahedron, Shape::Tetrahedron, &solid)]
    {
        mesh.cells.add(shape, &[0, 1, 2, 3][..shape.vertex_count()], None)?;
        let mut adapter = holding(mesh);
        assert_near(adapter.figure("max-aspect")?, 1e5, 1e-9);
        assert_fails(adapter.figure("unit_edges"), ErrorKind::Order, "unit_edges");
        assert_fails(adapter.figure("unit_edge"), ErrorKind::Argument, "did you mean \"unit_edges\"");
        adapter.set_metric(metric.len(), &metric.repeat(shape.vertex_count()))?;
        let summary = adapter.summary()?;
        for name in ["unit_edges", "shortest_edge", "longest_edge", "worst_quality", "cells"] {
            assert_near(summary.iter().find(|figure| figure.0 == name).unwrap().1, 1.0, 1e-3);
        }
    }
    Ok(())
}

#[test]
fn derivatives_come_a_component_at_a_time() -> Result<()> {
    let mut adapter = holding(square(6));
    let values = adapter.mesh().coordinates.chunks(2).flat_map(|p| [p[0] * p[0], p[0] * p[1]]).collect();
    adapter.set_field(Field::new("v", Location::Vertices, 2, values))?;
    let (gradients, hessians) = (adapter.gradients("v:y")?, adapter.hessians("")?);
    assert_eq!([&*gradients[0].name, &hessians[0].name], ["v_2_gradient", "v_1_hessian"]);
    let close = |found: &[f64], exact: &[f64]| found.iter().zip(exact).all(|(a, b)| (a - b).abs() < 1e-9);
    assert!(close(&gradients[0].values[12..], &[0.0, 1.0]));
    assert!(close(&hessians[0].values, &[2.0, 0.0, 0.0]) && close(&hessians[1].values, &[0.0, 1.0, 0.0]));
    Ok(())
}

#[test]
fn a_failure_or_a_cancel_at_any_point_changes_nothing() -> Result<()> {
    let mut adapter = holding(square(10));
    sample(&mut adapter, "u", layer)?;
    adapter.compute_metric("u", Size::Vertices(400))?;
    let state = |adapter: &mut Adapter| {
        Ok((adapter.mesh().clone(), adapter.fields().to_vec(), adapter.metric()?, adapter.summary()?))
    };
    let before: Result<_> = state(&mut adapter);
    for (name, value, kind, words) in [
        ("memory-limit", "1e-5", ErrorKind::Limit, "about 400 vertices"),
        ("freeze-boundaries", "flor", ErrorKind::Argument, "did you mean \"Floor\""),
        ("freeze-regions", "3", ErrorKind::Argument, "choose from 1, 2"),
        ("freeze-box", "0,0,1", ErrorKind::Argument, "4 numbers"),
    ] {
        adapter.set_option(name, value)?;
        assert_fails(adapter.remesh(), kind, words);
        adapter.set_option(name, "default")?;
    }
    let steps: [fn(&mut Adapter) -> Result<()>; 2] = [|a| a.compute_metric("u", Size::Vertices(400)), Adapter::remesh];
    for step in steps {
        for allowed in 0.. {
            let calls = AtomicUsize::new(0);
            adapter.set_progress(Some(Box::new(move |_, _| calls.fetch_add(1, Relaxed) < allowed)));
            let Err(error) = step(&mut adapter) else {
                assert!(allowed > 1);
                break;
            };
            assert_eq!(error.kind(), ErrorKind::Cancelled);
            assert!(state(&mut adapter) == before);
        }
    }
    Ok(())
}

#[test]
fn an_edited_mesh_is_checked_again_with_its_fields() -> Result<()> {
    let mut adapter = holding(square(4));
    sample(&mut adapter, "u", layer)?;
    adapter.check()?;
    adapter.mesh_mut().coordinates.extend([5.0, 5.0]);
    assert_fails(adapter.estimate("u"), ErrorKind::Input, "26");
    adapter.remove_field("u")?;
    adapter.mesh_mut().coordinates[6] = f64::NAN;
    assert_fails(adapter.check(), ErrorKind::Input, "vertex 3");
    Ok(())
}

#[test]
fn a_given_metric_changes_only_as_asked() -> Result<()> {
    let mut adapter = holding(square(10));
    adapter.set_metric(1, &nodal(adapter.mesh(), |p| if p[0] == 0.0 { 1e-3 } else { 0.5 }))?;
    let given = adapter.metric()?;
    adapter.adjust_metric(None)?;
    assert_eq!(adapter.metric()?, given);
    adapter.set_option("hmin", 0.01)?;
    adapter.adjust_metric(None)?;
    assert_near(adapter.metric()?.values[0], 1e4, 1e-9);
    assert_near(adapter.metric()?.values[3], 4.0, 1e-9);
    adapter.set_option("gradation", 1.5)?;
    adapter.adjust_metric(None)?;
    assert!(adapter.metric()?.values[3] > 100.0);
    adapter.adjust_metric(Some(Size::Cells(3000)))?;
    assert_near(adapter.figure("predicted_cells")?, 3000.0, 0.02);
    Ok(())
}

#[test]
fn the_count_holds_after_local_sizes_and_intersection() -> Result<()> {
    let mut adapter = holding(square(20));
    sample(&mut adapter, "u", |p| p[0] * p[0] + p[1] * p[1])?;
    adapter.set_option("boundary-size", "floor=0.01")?;
    adapter.intersect_metric(1, &nodal(adapter.mesh(), |p| if p[1] == 1.0 { 0.008 } else { 1.0 }))?;
    adapter.compute_metric("u", Size::Complexity(2500.0))?;
    let metric = adapter.metric()?.values;
    assert!(metric[0] > 0.99e4 && metric[metric.len() - 1] > 1.55e4 && adapter.warnings().is_empty());
    assert_near(adapter.figure("complexity")?, 2500.0, 0.01);

    let heard = Arc::new(Mutex::new(String::new()));
    let log = heard.clone();
    adapter.set_log(Some(Box::new(move |line| *log.lock().unwrap() = line.into())));
    adapter.compute_metric("u", Size::Vertices(50))?;
    assert!(adapter.warnings()[0].starts_with("the bounds do not allow a number of vertices of 50"));
    assert_eq!(*heard.lock().unwrap(), format!("warning: {}", adapter.warnings()[0]));
    Ok(())
}

#[test]
fn an_accumulated_metric_serves_each_step() -> Result<()> {
    let mut adapter = holding(square(40));
    for front in [0.25, 0.75] {
        sample(&mut adapter, "u", |p| (20.0 * (p[1] - front)).tanh())?;
        adapter.accumulate("u")?;
    }
    adapter.compute_accumulated_metric(Size::Vertices(1000))?;
    let metric = adapter.metric()?.values;
    let across = |row: usize| metric[3 * (41 * row + 20) + 2];
    assert_near(across(9), across(31), 0.05);
    assert!(across(9) > 10.0 * across(20));
    Ok(())
}

#[test]
fn what_is_frozen_is_in_the_maps() -> Result<()> {
    let old = square(8);
    type Test = fn(&[f64]) -> bool;
    let cases: [(&str, &str, Test, usize); 3] = [
        ("freeze-boundaries", "floor", |p| p[1] == 0.0, 0),
        ("freeze-regions", "2", |p| p[0] >= 0.5, 64),
        ("freeze-box", "0.25,0.75,0,0.5", |p| p[0] <= 0.25 && (0.5..=0.75).contains(&p[1]), 8),
    ];
    for (option, value, is_frozen, cells) in cases {
        let mut adapter = holding(old.clone());
        adapter.set_option(option, value)?;
        remesh_to_size(&mut adapter, 0.07)?;
        for (point, &new) in old.coordinates.chunks(2).zip(adapter.vertex_map()?).filter(|(p, _)| is_frozen(p)) {
            assert_eq!(&adapter.mesh().coordinates[2 * new as usize..][..2], point);
        }
        assert_eq!(adapter.cell_map()?.iter().filter(|&&new| new != Adapter::GONE).count(), cells);
        let floor = adapter.mesh().facets.iter().filter(|facet| facet.2 == 1).count();
        assert_eq!(floor == 8, option == "freeze-boundaries");
    }
    Ok(())
}

#[test]
fn periodic_sides_stay_matched() -> Result<()> {
    let mut adapter = holding(square(12));
    adapter.set_option("periodic", "4:2")?;
    sample(&mut adapter, "u", |p| (-20.0 * (p[0] * p[0] + (p[1] - 0.4).powi(2))).exp())?;
    adapter.compute_metric("u", Size::Vertices(1500))?;
    adapter.remesh()?;
    let [left, right] = [0.0, 1.0].map(|x| {
        let mut side: Vec<f64> = adapter.mesh().coordinates.chunks(2).filter(|p| p[0] == x).map(|p| p[1]).collect();
        side.sort_by(f64::total_cmp);
        side
    });
    assert!(left.len() > 20 && left.len() == right.len());
    assert!(left.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-12));
    Ok(())
}

/// How far the boundary is from the ellipse, scaled by `scale`.
fn gap(mesh: &Mesh, scale: f64) -> f64 {
    let gaps = nodal(mesh, |p| (radius(p) - scale).abs());
    mesh.facets.iter().map(|facet| gaps[facet.1[0] as usize]).fold(0.0, f64::max)
}

/// The mesh as a host may hand it back: in single precision, renumbered, and without its facets.
fn handed_back(mesh: &Mesh) -> Mesh {
    let last = mesh.vertex_count() as u32 - 1;
    let mut back = Mesh::new(2, mesh.coordinates.chunks(2).rev().flatten().map(|&x| f64::from(x as f32)).collect());
    let cells: Vec<u32> = mesh.cells.iter().flat_map(|cell| cell.1).map(|vertex| last - vertex).collect();
    back.cells.add(Shape::Triangle, &cells, None).unwrap();
    back
}

#[test]
fn the_first_geometry_lasts_until_the_host_changes_the_shape() -> Result<()> {
    // Far finer than the meshes in between, which would lose its accuracy.
    let coarsened = || -> Result<Adapter> {
        let mut adapter = holding(ellipse(200));
        adapter.set_option("distance", 0.1)?;
        remesh_to_size(&mut adapter, 0.45)?;
        Ok(adapter)
    };
    let refined = |mut adapter: Adapter, scale| remesh_to_size(&mut adapter, 0.1).map(|()| gap(adapter.mesh(), scale));
    assert!(refined(coarsened()?, 1.0)? < 1e-6);

    let mut adapter = coarsened()?;
    let coarse = handed_back(adapter.mesh());
    adapter.set_mesh(coarse.clone());
    assert!(refined(adapter, 1.0)? < 1e-6);

    assert!(refined(holding(coarse.clone()), 1.0)? > 1e-5);
    let mut adapter = holding(coarse.clone());
    adapter.set_geometry(Some(ellipse(200)))?;
    assert_fails(adapter.set_geometry(Some(cube(1))), ErrorKind::Input, "3D");
    assert!(refined(adapter, 1.0)? < 1e-6);

    let mut adapter = coarsened()?;
    adapter.mesh_mut().coordinates.iter_mut().for_each(|x| *x *= 1.01);
    assert!(refined(adapter, 1.01)? < 2e-3);

    let mut adapter = coarsened()?;
    let area = adapter.figure("volume")?;
    adapter.set_option("boundary", "straight")?;
    remesh_to_size(&mut adapter, 0.1)?;
    assert_near(adapter.figure("volume")?, area, 1e-12);
    Ok(())
}

#[test]
fn a_projection_gives_the_true_shape() -> Result<()> {
    let mut adapter = holding(ellipse(12));
    let caller = std::thread::current().id();
    adapter.set_option("threads", 2)?;
    adapter.set_projection(Some(Box::new(move |_, point| {
        assert_eq!(std::thread::current().id(), caller);
        let radius = radius(point);
        point.iter_mut().for_each(|x| *x /= radius);
    })));
    remesh_to_size(&mut adapter, 0.05)?;
    assert!(adapter.mesh().facets.len() > 100 && gap(adapter.mesh(), 1.0) < 1e-12);
    Ok(())
}

#[test]
fn threads_do_not_change_a_bit() -> Result<()> {
    let [one, three] = [1, 3].map(|threads| -> Result<_> {
        let mut adapter = holding(square(80));
        adapter.set_option("threads", threads)?;
        sample(&mut adapter, "u", layer)?;
        adapter.compute_metric("", Size::Vertices(12_000))?;
        adapter.remesh()?;
        Ok((adapter.summary()?, adapter.into_parts()))
    });
    assert!(one? == three?);
    Ok(())
}

#[test]
fn fields_go_to_another_mesh() -> Result<()> {
    let (mut from, mut to) = (holding(square(6)), holding(square(10)));
    assert_fails(from.transfer(&mut to), ErrorKind::Order, "no field");
    from.set_field(Field::new("mass", Location::Cells, 1, (0..72).map(f64::from).collect()))?;
    from.set_option("transfer", "conservative")?;
    assert_fails(from.transfer(&mut holding(cube(1))), ErrorKind::Input, "3D");
    from.transfer(&mut to)?;
    assert_near(to.field("mass")?.values.iter().sum::<f64>() / 200.0, 35.5, 1e-12);
    Ok(())
}
