//! New meshes are as good as on one rank, and shared out evenly.

use std::collections::BTreeSet;

use riemesh::{Adapter, Field, Mesh, Shape, Size};

use super::metrics::{centred, front, nodal};
use super::parts::{Held, Part, Split, gathered, held};
use super::threads::{MESSAGES, on_ranks};
use crate::audit::{assert_same_shape, assert_valid, measure};
use crate::shapes::{
    Point, adapter, ball, boxes, grid, mapped, point, points, quadrilaterals, radius, set_metric, side, tensor, turned,
};

/// As `shapes::follow`, for a rank that may be empty.
pub fn follow(adapter: &mut Adapter, passes: usize, metric: impl Fn(Point) -> Vec<f64>) {
    for _ in 0..passes {
        if adapter.mesh().vertex_count() > 0 {
            set_metric(adapter, &metric);
        }
        adapter.remesh().unwrap();
    }
}

pub fn spread(
    mesh: &Mesh,
    fields: &[Field],
    (size, split): (usize, Split),
    options: &[(&str, &str)],
    calls: impl Fn(&mut Adapter) + Sync,
) -> Vec<Held> {
    on_ranks(size, options, |rank, mut adapter| {
        Part::new(mesh, split, rank, size).give(&mut adapter, fields);
        calls(&mut adapter);
        held(&adapter)
    })
}

/// Unit edges, worst quality and vertices.
pub fn fit(mesh: Mesh, metric: impl Fn(Point) -> Vec<f64>) -> [f64; 3] {
    let mut adapter = adapter(mesh, &[]);
    set_metric(&mut adapter, metric);
    ["unit_edges", "worst_quality", "vertices"].map(|name| adapter.figure(name).unwrap())
}

pub fn assert_even(parts: &[Held]) {
    let loads: Vec<f64> = parts.iter().map(|part| part.0.cells.len() as f64).collect();
    let mean = loads.iter().sum::<f64>() / loads.len() as f64;
    assert!(loads.iter().all(|load| (load / mean - 1.0).abs() < 0.1), "the loads are {loads:?}");
}

#[test]
fn no_seam_shows() {
    let layer = |dim: usize, across: f64, along: f64| {
        move |p: Point| {
            let off = (0.8 * p[1] - 0.6 * p[0] - 0.1).abs();
            tensor(dim, [along, across + (along - across) * off.min(1.0), along], turned(0.75_f64.atan()))
        }
    };
    for (mesh, metric, passes, ranks) in [
        (grid(2, 4), layer(2, 2e-4, 0.03), 4, (4, Split::Wedges)),
        // Long cells across a fine mesh, which a halo of a few layers would not hold.
        (grid(2, 150), layer(2, 2e-3, 0.06), 1, (3, Split::Ghosts)),
        (grid(3, 3), layer(3, 5e-3, 0.13), 4, (4, Split::Uneven)),
        (grid(3, 9), layer(3, 0.03, 0.1), 1, (8, Split::Scattered)),
    ] {
        let mut serial = adapter(mesh.clone(), &[]);
        follow(&mut serial, passes, metric);
        let parts = spread(&mesh, &[], ranks, &[], |adapter| follow(adapter, passes, metric));
        let whole = gathered(&parts).0;
        assert_valid(&whole);
        assert_same_shape(&mesh, &whole, 1e-12);
        assert_even(&parts);
        let (ours, theirs) = (fit(whole, metric), fit(serial.into_parts().0, metric));
        // One rank's count scatters by about 1% with the slightest change of the metric, so it is the mean of three runs.
        let nudged = [0.999, 1.001].map(|factor| {
            let mut serial = adapter(mesh.clone(), &[]);
            follow(&mut serial, passes, |p| metric(p).into_iter().map(|entry| factor * entry).collect());
            serial.mesh().vertex_count() as f64
        });
        let count = (theirs[2] + nudged[0] + nudged[1]) / 3.0;
        let is_close = ours[0] > theirs[0] - 0.01 && ours[1] > theirs[1] - 0.1 && (ours[2] / count - 1.0).abs() < 0.02;
        assert!(is_close, "{ranks:?} give {ours:?}, and one rank {theirs:?}");
    }
}

#[test]
fn partitions_are_even_and_cut_across_the_stretching() {
    // The new mesh has 400 cells along the turned square and 10 across it, so the best cuts share about 10 vertices each.
    for (angle, offset, size) in [(0.0, 0.0, 2), (0.0, 1e6, 7), (0.6_f64, 0.0, 5)] {
        let (sin, cos) = angle.sin_cos();
        let mesh = mapped(grid(2, 30), |[x, y, z]| [offset + cos * x - 2.0 * sin * y, sin * x + 2.0 * cos * y, z]);
        let metric = |_| tensor(2, [0.0025, 0.2, 1.0], turned(angle));
        let parts = spread(&mesh, &[], (size, Split::Scattered), &[], |adapter| follow(adapter, 2, metric));
        assert_even(&parts);
        let copies: usize = parts.iter().map(|part| part.0.vertex_count()).sum();
        let shared = copies - gathered(&parts).0.vertex_count();
        assert!(shared < 40 * (size - 1), "{size} ranks share {shared} vertices");
    }
}

#[test]
fn even_partitions_with_long_seams_are_replaced() {
    // The 15 seams between slabs would have 129 vertices each. Squares need 6 such seams.
    let parts =
        spread(&grid(2, 128), &[], (16, Split::Slabs), &[], |adapter| follow(adapter, 1, |_| vec![1.0 / 120.0]));
    assert_even(&parts);
    let copies: usize = parts.iter().map(|part| part.0.vertex_count()).sum();
    let shared = copies - gathered(&parts).0.vertex_count();
    assert!(shared < 10 * 129, "{shared} vertices are shared");
}

#[test]
fn messages_do_not_grow_with_the_ranks() {
    // On a long strip each rank has two neighbours, however many ranks there are.
    let [few, many] = [4, 16].map(|size| {
        let mesh = mapped(grid(2, 64), |[x, y, z]| [size as f64 * x, y, z]);
        let sent = on_ranks(size, &[], |rank, mut job| {
            Part::new(&mesh, Split::Scattered, rank, size).give(&mut job, &[]);
            follow(&mut job, 1, |_| vec![0.04]);
            let before = MESSAGES.get();
            follow(&mut job, 1, |_| vec![0.03]);
            MESSAGES.get() - before
        });
        sent.into_iter().max().unwrap()
    });
    assert!(many < 2 * few, "{few} messages on 4 ranks, and {many} on 16");
}

#[test]
fn a_metric_far_coarser_than_the_mesh_is_met_in_two_passes() {
    for (mesh, size) in [(grid(2, 200), 0.25), (grid(3, 28), 0.4)] {
        let mut serial = adapter(mesh.clone(), &[]);
        follow(&mut serial, 2, |_| vec![size]);
        let fields = [nodal(&mesh, "p", |p| vec![1.0 + p[0] - 2.0 * p[1]])];
        let parts = spread(&mesh, &fields, (4, Split::Wedges), &[], |adapter| follow(adapter, 2, |_| vec![size]));
        let (whole, fields) = gathered(&parts);
        assert_valid(&whole);
        assert!(points(&whole).zip(&fields[0].values).all(|(p, u)| (1.0 + p[0] - 2.0 * p[1] - u).abs() < 1e-9));
        assert!(2 * whole.vertex_count() < 3 * serial.mesh().vertex_count(), "{} are left", whole.vertex_count());
    }
}

#[test]
fn counts_regions_and_fields_hold() {
    for (dim, n) in [(2, 24), (3, 8)] {
        let inner = |corners: &[Point]| corners.iter().all(|corner| corner[0] == 0.5).then_some(9);
        let mesh =
            boxes(dim, n, |at| Some(1 + i32::from(at[0] >= n / 2)), |corners, _| side(corners).or(inner(corners)));
        let plane = |[x, y, z]: Point| 1.0 + 2.0 * x - 3.0 * y + z;
        let fields =
            [nodal(&mesh, "u", |p| vec![front(p)]), nodal(&mesh, "p", |p| vec![plane(p)]), centred(&mesh, "c", plane)];
        let parts = spread(&mesh, &fields, (3, Split::Ghosts), &[], |adapter| {
            adapter.compute_metric("u", Size::Vertices(2500)).unwrap();
            adapter.remesh().unwrap();
            assert!((adapter.figure("vertices").unwrap() / 2500.0 - 1.0).abs() < 0.02);
            assert!((adapter.figure("volume").unwrap() - 1.0).abs() < 1e-12);
        });
        let (whole, fields) = gathered(&parts);
        assert_valid(&whole);
        assert_same_shape(&mesh, &whole, 1e-12);
        assert!((whole.vertex_count() as f64 / 2500.0 - 1.0).abs() < 0.02);
        for (found, exact) in
            fields[1..].iter().zip([nodal(&whole, "", |p| vec![plane(p)]), centred(&whole, "", plane)])
        {
            assert_eq!(found.values.len(), exact.values.len());
            assert!(found.values.iter().zip(&exact.values).all(|(a, b)| (a - b).abs() < 1e-9), "{}", found.name);
        }
    }
}

#[test]
fn conservative_transfer_keeps_the_integrals() {
    let integrals = |mesh: &Mesh, fields: &[Field]| {
        let terms = mesh.cells.iter().enumerate().map(|(cell, (_, vertices, _))| {
            let mean = vertices.iter().map(|&v| fields[0].values[v as usize]).sum::<f64>() / vertices.len() as f64;
            [mean, fields[1].values[cell]].map(|value| value * measure(mesh, vertices).abs())
        });
        terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]])
    };
    for (mesh, count) in [(grid(2, 40), 700), (grid(3, 8), 1200)] {
        let fields = [nodal(&mesh, "u", |p| vec![2.0 + front(p)]), centred(&mesh, "c", |p| 2.0 + front(p))];
        let (whole, carried) =
            gathered(&spread(&mesh, &fields, (4, Split::Wedges), &[("transfer", "conservative")], |adapter| {
                adapter.compute_metric("u", Size::Vertices(count)).unwrap();
                adapter.remesh().unwrap();
            }));
        let (before, after) = (integrals(&mesh, &fields), integrals(&whole, &carried));
        assert!((0..2).all(|k| (after[k] / before[k] - 1.0).abs() < 1e-12), "{before:?} became {after:?}");
    }
}

#[test]
fn the_first_geometry_follows_the_cells() {
    for (mesh, size, bound) in [(ball(2, 8), 0.02, 2e-5), (ball(3, 7), 0.12, 1e-3)] {
        let parts = spread(&mesh, &[], (4, Split::Wedges), &[], |adapter| {
            // The fine side moves, and the walls move from rank to rank with it. Coarse meshes would lose the shape.
            for (cycle, factor) in [1.0, 9.0, 1.0, 4.0, 1.0].into_iter().enumerate() {
                follow(adapter, 1, |p| vec![factor * size * (1.6 + (p[cycle % 2] - 0.2).tanh())]);
                // As a host that keeps the mesh itself would hand it back.
                if cycle % 2 == 1 {
                    adapter.set_mesh(adapter.mesh().clone());
                }
            }
        });
        let whole = gathered(&parts).0;
        assert_valid(&whole);
        assert_even(&parts);
        let wall =
            whole.facets.iter().flat_map(|facet| facet.1).map(|&vertex| (radius(point(&whole, vertex)) - 1.0).abs());
        let miss = wall.fold(0.0, f64::max);
        assert!(miss < bound, "the wall is off by {miss:e} in {}D", mesh.dim);
    }
}

#[test]
fn a_boundary_that_has_moved_gives_a_new_geometry_far_from_the_origin_too() {
    let mesh = mapped(grid(2, 30), |p| p.map(|x| x + 1e6));
    let parts = spread(&mesh, &[], (3, Split::Wedges), &[], |adapter| {
        follow(adapter, 1, |_| vec![0.02]);
        adapter.mesh_mut().coordinates.iter_mut().for_each(|x| *x += 1e-3);
        follow(adapter, 1, |_| vec![0.013]);
    });
    assert_same_shape(&mesh, &gathered(&parts).0, 1e-7);
    assert!(points(&gathered(&parts).0).all(|p| p[0].min(p[1]) > 1e6 + 0.99e-3));
}

#[test]
fn layers_and_frozen_parts_stay() {
    // The lower third stays quadrilaterals.
    let (squares, mut mesh) = (quadrilaterals(18), Mesh::new(2, quadrilaterals(18).coordinates));
    for (cell, (shape, v, _)) in squares.cells.iter().enumerate() {
        let halves = [v[0], v[1], v[2], v[0], v[2], v[3]];
        let (shape, vertices) = if cell < 6 * 18 { (shape, v) } else { (Shape::Triangle, &halves[..]) };
        mesh.cells.add(shape, vertices, None).unwrap();
    }
    mesh.frozen_vertices = vec![14 * 19 + 9];
    let options = [("freeze-box", "0.4,0.4,0.7,0.62")];
    let whole =
        gathered(&spread(&mesh, &[], (4, Split::Ghosts), &options, |adapter| follow(adapter, 2, |_| vec![0.03]))).0;
    assert_valid(&whole);
    let kept = |mesh: &Mesh| -> BTreeSet<Vec<[u64; 3]>> {
        let is_boxed = |&v: &u32| (0.4..=0.7).contains(&point(mesh, v)[0]) && (0.4..=0.62).contains(&point(mesh, v)[1]);
        let cells = mesh.cells.iter().filter(|cell| cell.0 == Shape::Quadrilateral || cell.1.iter().all(is_boxed));
        cells
            .map(|cell| {
                Vec::from_iter(cell.1.iter().map(|&v| point(mesh, v).map(f64::to_bits)).collect::<BTreeSet<_>>())
            })
            .collect()
    };
    assert!(kept(&mesh).is_subset(&kept(&whole)) && kept(&mesh).len() > 6 * 18);
    assert!(points(&whole).any(|p| p == point(&mesh, mesh.frozen_vertices[0])) && whole.vertex_count() > 900);
    assert!((adapter(whole, &[]).figure("volume").unwrap() - 1.0).abs() < 1e-12);
}

#[test]
fn a_mesh_may_have_fewer_cells_than_there_are_ranks() {
    for (dim, sizes) in [(2, [5.0, 0.05, 5.0]), (3, [5.0, 0.2, 5.0])] {
        let mesh = grid(dim, 1);
        let parts = spread(&mesh, &[nodal(&mesh, "u", |p| vec![p[0]])], (8, Split::Uneven), &[], |adapter| {
            sizes.into_iter().for_each(|size| follow(adapter, 1, |_| vec![size]));
        });
        let (whole, fields) = gathered(&parts);
        assert_valid(&whole);
        assert_same_shape(&mesh, &whole, 1e-12);
        assert!(whole.vertex_count() < 30, "{} vertices are left", whole.vertex_count());
        points(&whole).zip(&fields[0].values).for_each(|(p, u)| assert!((p[0] - u).abs() < 1e-12, "{u} at {p:?}"));
    }
}

#[test]
fn random_jobs_give_valid_meshes() {
    let count = std::env::var("RIEMESH_RANK_JOBS").map_or(24, |count| count.parse().unwrap());
    for seed in 0..count {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (dim, n) = if seed % 3 == 2 { (3, rng.usize(2..7)) } else { (2, rng.usize(2..20)) };
        let (hole, is_round) = (rng.usize(..n), rng.u8(..4) == 0);
        let region = |at: [usize; 3]| (at[0] != hole || at[1] < n / 2).then_some(1 + i32::from(at[1] > hole));
        let mesh = if is_round {
            ball(dim, n + 2)
        } else {
            boxes(dim, n, region, |corners, is_open| is_open.then(|| side(corners).unwrap_or(7)))
        };
        let (angle, size, aspect) =
            (3.0 * rng.f64(), 0.08 * dim as f64 * (0.5 + rng.f64()), 1.0 + 30.0 * rng.f64().powi(3));
        let metric = |p: Point| {
            tensor(
                dim,
                [size * aspect.sqrt(), size / if p[0] > 0.4 { aspect } else { 1.0 }, size],
                turned(angle + p[1]),
            )
        };
        let ranks = (rng.usize(2..7), [Split::Wedges, Split::Ghosts, Split::Uneven, Split::Scattered][rng.usize(..4)]);
        println!("seed {seed}");
        let whole =
            gathered(&spread(&mesh, &[centred(&mesh, "c", front)], ranks, &[], |adapter| follow(adapter, 2, metric))).0;
        assert_valid(&whole);
        if !is_round {
            assert_same_shape(&mesh, &whole, 1e-10);
        }
    }
}
