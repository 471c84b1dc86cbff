//! Seeded random jobs: ragged domains, regions, baffles, frozen parts and wild metrics.
//!
//! `RIEMESH_JOBS=FIRST..END` runs other seeds than the first few.

use fastrand::Rng;
use riemesh::{Adapter, Mesh};

use crate::audit::{assert_periodic, assert_same_shape, assert_valid, sorted};
use crate::shapes::{Point, adapter, boxes, mapped, point, radius, set_metric, side, tensor, turned};

fn axes(rng: &mut Rng, dim: usize) -> [Point; 3] {
    let tilt = if dim == 3 { 6.3 * rng.f64() } else { 0.0 };
    turned(6.3 * rng.f64()).map(|[x, y, z]| [x, y * tilt.cos() - z * tilt.sin(), y * tilt.sin() + z * tilt.cos()])
}

fn domain(rng: &mut Rng, dim: usize, periodic: bool) -> Mesh {
    let n = rng.usize(1..if dim == 2 { 10 } else { 5 });
    let (holes, regions, baffles) = (rng.f64() * 0.8 - 0.3, rng.i32(1..4), rng.f64() * 0.1 - 0.05);
    let (mut first, mut second) = (rng.fork(), rng.fork());
    let patchy = rng.u8(..4) == 0;
    let region = |at: [usize; 3]| {
        let stays = at == [0; 3] || (periodic && at[..dim].iter().any(|&i| i == 0 || i == n - 1));
        (stays || first.f64() > holes).then(|| first.i32(0..regions))
    };
    boxes(dim, n, region, |corners, open| match side(corners) {
        Some(side) if periodic || !patchy => Some(side),
        _ if open => Some(if patchy { second.i32(7..9) } else { 7 }),
        _ => (second.f64() < baffles).then_some(9),
    })
}

/// A metric on the unit box, whose sizes may jump by 1e4 from one vertex to the next.
fn metric(rng: &mut Rng, dim: usize) -> impl FnMut(Point) -> (Point, [Point; 3]) + use<> {
    let (kind, mut noise) = (rng.u8(..6), rng.fork());
    let (fixed, centre) = (axes(rng, dim), [rng.f64(), rng.f64(), if dim == 3 { rng.f64() } else { 0.0 }]);
    let jump = 1e-4_f64.powf(if rng.bool() { 1.0 } else { rng.f64() });
    move |p| {
        let offset: Point = std::array::from_fn(|i| p[i] - centre[i]);
        let height: f64 = (0..3).map(|i| offset[i] * fixed[0][i]).sum();
        match kind {
            0 => ([jump.sqrt(), 1.0, 1.0], fixed),
            1 => ([if height > 0.0 { jump } else { 1.0 }; 3], fixed),
            2 => ([jump + height.abs(), 1.0, 1.0], fixed),
            3 => ([jump + (radius(offset) - 0.3).abs(), 1.0, 1.0], turned(offset[1].atan2(offset[0]))),
            4 => ([jump.powf(noise.f64()); 3], fixed),
            _ => (std::array::from_fn(|_| jump.powf(noise.f64())), axes(&mut noise, dim)),
        }
    }
}

fn job(seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let (dim, periodic) = (if rng.u8(..3) == 0 { 3 } else { 2 }, rng.u8(..6) == 0);
    let unit = domain(&mut rng, dim, periodic);
    let (size, bend) =
        (10_f64.powi(rng.i32(-6..7)), if rng.u8(..3) == 0 && !periodic { 0.12 * rng.f64() } else { 0.0 });
    let (frame, far) =
        (if rng.bool() { axes(&mut rng, dim) } else { turned(0.0) }, if rng.u8(..5) == 0 { 1e4 } else { 0.0 });
    let turn = |p: Point| -> Point { std::array::from_fn(|i| (0..dim).map(|k| frame[k][i] * p[k]).sum()) };
    let mut mesh = mapped(unit.clone(), |p| {
        turn([p[0] + bend * (3.0 * p[1]).sin(), p[1] + bend * (3.0 * (p[0] + p[2])).sin(), p[2]])
            .map(|x| (x + far) * size)
    });
    if rng.u8(..4) == 0 {
        mesh.frozen_vertices = (0..3).map(|_| rng.u32(..mesh.vertex_count() as u32)).collect();
        mesh.frozen_facets = (0..2).map(|_| rng.u32(..mesh.facets.len() as u32)).collect();
        mesh.frozen_cells = (0..2).map(|_| rng.u32(..mesh.cells.len() as u32)).collect();
    }
    let boundary = ["curved", "curved", "curved", "straight", "frozen"][rng.usize(..5)];
    let pairs = if !periodic {
        ""
    } else if rng.bool() {
        "1:2"
    } else {
        "1:2,3:4"
    };
    let mut job = adapter(mesh.clone(), &[("boundary", boundary), ("periodic", pairs)]);

    let (mut wanted, count) = (metric(&mut rng, dim), 10_f64.powf(0.5 + 2.4 * rng.f64()));
    let shapes: Vec<_> = (0..unit.vertex_count() as u32).map(|vertex| wanted(point(&unit, vertex))).collect();
    let mut scale = size;
    for _ in 0..12 {
        let mut next = shapes.iter();
        set_metric(&mut job, |_| {
            next.next().map(|(sizes, axes)| tensor(dim, sizes.map(|h| h * scale), axes.map(turn))).unwrap()
        });
        let ratio = job.figure("predicted_vertices").unwrap() / (count + mesh.vertex_count() as f64 / 4.0);
        if (0.5..2.0).contains(&ratio) {
            break;
        }
        scale *= ratio.max(0.01).powf(1.0 / dim as f64);
    }
    eprintln!("{dim}D, {} vertices, {boundary}, bend {bend}, periodic [{pairs}]", mesh.vertex_count());
    job.remesh().unwrap();

    let new = job.mesh();
    assert_valid(new);
    if bend == 0.0 || boundary != "curved" {
        assert_same_shape(&mesh, new, if far > 0.0 { 1e-8 } else { 1e-9 });
    }
    for axis in 0..pairs.matches(':').count() {
        let shift = frame[axis].map(|x| x * size);
        assert_periodic(new, [1, 2].map(|tag| tag + 2 * axis as i32), |p| std::array::from_fn(|i| p[i] + shift[i]));
    }
    assert_frozen(&mesh, &job);
}

fn assert_frozen(old: &Mesh, job: &Adapter) {
    let (new, map) = (job.mesh(), job.vertex_map().unwrap());
    for &vertex in &old.frozen_vertices {
        assert_eq!(point(new, map[vertex as usize]), point(old, vertex));
    }
    for (frozen, before, after) in
        [(&old.frozen_facets, &old.facets, &new.facets), (&old.frozen_cells, &old.cells, &new.cells)]
    {
        for (_, vertices, tag) in frozen.iter().map(|&index| before.iter().nth(index as usize).unwrap()) {
            let wanted = sorted(&vertices.iter().map(|&vertex| map[vertex as usize]).collect::<Vec<_>>());
            assert!(
                after.iter().any(|element| element.2 == tag && sorted(element.1) == wanted),
                "a frozen element is gone"
            );
        }
    }
}

#[test]
fn repairs_keep_vertices_on_their_walls() {
    [5577, 5598, 8824, 9779].into_iter().for_each(job);
}

#[test]
fn random_jobs_give_valid_meshes() {
    let seeds = std::env::var("RIEMESH_JOBS").unwrap_or("0..150".into());
    let (first, end) = seeds.split_once("..").expect("RIEMESH_JOBS is FIRST..END");
    let failed: Vec<u64> = (first.parse().unwrap()..end.parse().unwrap())
        .filter(|&seed| {
            let start = std::time::Instant::now();
            let failed = std::panic::catch_unwind(|| job(seed)).is_err();
            eprintln!("seed {seed}: {:.2} s{}", start.elapsed().as_secs_f64(), if failed { ", failed" } else { "" });
            failed
        })
        .collect();
    assert!(failed.is_empty(), "these seeds failed: {failed:?}");
}
