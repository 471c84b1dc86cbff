//! Features, curves and limits in two dimensions.

use super::*;

fn census(outline: &[Point<2>]) -> [usize; 3] {
    Case::<2>::new(&polygon(outline, [0.0; 2])).census()
}

#[test]
fn circles_come_out_round() {
    let mut rng = fastrand::Rng::with_seed(2);
    let uneven = (0..32).map(|i| (f64::from(i) + 0.95 * rng.f64()) * TAU / 32.0).map(|a| [a.cos(), a.sin()]).collect();
    for (outline, bound) in [(circle(12), 1e-6), (circle(32), 1e-8), (uneven, 2e-5)] {
        let case = Case::<2>::new(&polygon(&outline, [0.0; 2]));
        assert_eq!(case.census(), [0, 1, 0]);
        below("circle", case.worst(|point| norm(point) - 1.0), bound);
        let nearest = case.surface.project(0, [-0.6, 0.8]);
        assert!(norm(sub(nearest.point, [-0.6, 0.8])) < bound && dot(nearest.direction, nearest.point).abs() > 0.9999);
    }
}

#[test]
fn polygons_keep_their_sides() {
    for sides in [4, 6, 8] {
        assert_eq!(census(&circle(sides)), [sides, 0, sides]);
    }
    for parts in [2, 3] {
        assert_eq!(census(&subdivided(&circle(20), parts)), [20, 0, 20]);
    }
    let mesh = polygon(&subdivided(&circle(3000), 2), [0.0; 2]);
    let straight = Settings { boundary: Boundary::Straight, ..Settings::default() };
    assert_eq!(Case::<2>::with(&mesh, &mesh, &straight).census(), [3000, 0, 3000]);
}

#[test]
fn a_slight_kink_between_flats_is_a_corner() {
    for (n, degrees) in [(2, 10.0), (4, 10.0), (20, 10.0), (20, 0.05)] {
        assert_eq!(Case::<2>::new(&ramp::<2>(n, degrees)).census(), [5, 0, 5]);
    }
    let step = [[-3.0, -1.0], [-1.0, -1.0], [1.0, -0.7], [3.0, -0.7], [3.0, 1.0], [-3.0, 1.0]];
    assert_eq!(census(&step), [6, 0, 6]);
}

#[test]
fn flats_are_flat_however_the_file_was_rounded() {
    let roundings: [fn(f64) -> f64; 7] = [
        |x| x + 1e6,
        |x| x * 1e-7,
        |x| f64::from(x as f32),
        |x| f64::from(x as f32) * 0.0254,
        |x| format!("{x:.5e}").parse().unwrap(),
        |x| format!("{x:.6}").parse().unwrap(),
        |x| format!("{x:.7e}").parse().unwrap(),
    ];
    for (index, round) in roundings.into_iter().enumerate() {
        let flat = mapped(ramp::<2>(40, 2.0), |point: Point<2>| tilted(point).map(round));
        assert_eq!(Case::<2>::new(&flat).census(), [5, 0, 5], "rounding {index}");
        let solid = mapped(ramp::<3>(8, 2.0), |point: Point<3>| tilted(point).map(round));
        assert_eq!(Case::<3>::new(&solid).census(), [7, 0, 10], "rounding {index}");
        for count in [50, 2000, 5000] {
            let round = mapped(polygon(&circle(count), [0.0; 2]), |point: Point<2>| point.map(round));
            assert_eq!(Case::<2>::new(&round).census(), [0, 1, 0], "rounding {index}, {count} segments");
        }
    }
}

#[test]
fn a_flat_that_runs_into_an_arc_stays_flat() {
    for parts in [1, 2, 15] {
        let case = Case::<2>::new(&polygon(&stadium(12, parts), [0.0; 2]));
        assert_eq!(case.census(), [2, 2, 4]);
        below("stadium", case.worst(|[x, y]| (x.abs() - 2.0).hypot(y) - 1.0), 1e-7);
    }
}

#[test]
fn a_wave_is_smooth_through_its_inflections() {
    let floor = |x: f64| 0.05 * (2.0 * TAU * x).sin();
    let case = Case::<2>::new(&mapped(grid(2, 32), |[x, y]| [x, y + (1.0 - y) * floor(x)]));
    assert_eq!(case.census(), [3, 1, 4]);
    below("wave", case.worst(|[x, y]| y - floor(x)), 3e-4);
}

#[test]
fn a_slight_kink_between_arcs_is_a_corner() {
    let cut: Vec<_> = circle(200)
        .into_iter()
        .filter(|p| p[1].abs() > 0.15)
        .map(|[x, y]| [x, y - y.signum() * (TAU / 40.0).sin()])
        .collect();
    let mut lens = cut.clone();
    lens.dedup_by(|a, b| norm(sub(*a, *b)) < 1e-9);
    lens.pop();
    assert_eq!(census(&lens), [0, 2, 2]);
}

#[test]
fn an_aerofoil_is_true_and_ends_sharp() {
    let fine = aerofoil(400, 400);
    let jumps: Vec<_> = (0..800).filter(|i| i % 8 == 0 || i / 40 % 2 == 1).map(|i| fine[i]).collect();
    for outline in [aerofoil(40, 40), jumps] {
        let case = Case::<2>::new(&polygon(&outline, [0.3, 0.0]));
        assert_eq!((case.census(), &case.attachment.corners[..]), ([0, 1, 1], &[0][..]));
        below("aerofoil", case.worst(|[x, y]| off_aerofoil(x, y)), 5e-5);
        let upper = case.simplices.facets.iter().position(|facet| facet.vertices[..2] == [0, 1]).unwrap();
        assert!(case.surface.project(upper as u32, [0.9, -0.02]).point[1] > 0.0);
    }
}

#[test]
fn tags_and_given_corners_end_pieces() {
    let mut mesh = polygon(&circle(32), [0.0; 2]);
    (0..8).for_each(|i| mesh.facets.push(Shape::Edge, &[i, i + 1], 5));
    mesh.corners.push(20);
    let case = Case::<2>::new(&mesh);
    assert_eq!((case.census(), &case.attachment.corners[..]), ([0, 3, 3], &[0, 8, 20][..]));
    below("cubics", case.worst(|point| norm(point) - 1.0), 1e-8);
}

#[test]
fn sizes_follow_the_curvature_and_not_the_noise() {
    let rough = mapped(polygon(&circle(3000), [0.0; 2]), |point: Point<2>| point.map(|x| f64::from(2.0 * x as f32)));
    let smooth = mapped(polygon(&circle(32), [0.0; 2]), |point: Point<2>| scale(point, 2.0));
    for case in [rough, smooth].iter().map(Case::<2>::new) {
        for (distance, size) in [(None, 2.0 * 15f64.to_radians()), (Some(1e-3), 8e-3f64.sqrt())] {
            let limits = case.surface.size_limits(
                &case.simplices,
                &case.attachment,
                &Settings { distance, ..Settings::default() },
                Team::default(),
            );
            assert_eq!(limits.len(), case.simplices.facets.len());
            for (vertex, metric) in limits {
                let radial = unit(case.simplices.points[vertex as usize]);
                let length = size * metric.form(turned(radial)).sqrt();
                assert!((0.9..1.02).contains(&length) && metric.form(radial) < 1e-4 * metric.trace(), "{length}");
            }
        }
    }
    let square = Case::<2>::new(&grid(2, 3));
    assert!(
        square
            .surface
            .size_limits(&square.simplices, &square.attachment, &Settings::default(), Team::default())
            .is_empty()
    );
}

/// A disc of twelve triangles, less `missing` of them.
fn notched(missing: u32) -> Mesh {
    let mut mesh = Mesh::new(2, [&[0.0; 2], circle(12).as_flattened()].concat());
    (1..13 - missing).for_each(|i| mesh.cells.push(Shape::Triangle, &[0, i, i % 12 + 1], 1));
    mesh
}

#[test]
fn corners_beyond_270_degrees_are_sharp_and_on_walls_those_beyond_135() {
    let sharp = |mesh: &Mesh, walls: &[i32]| {
        let case = Case::<2>::new(mesh);
        sharp_corners(&case.simplices, &case.attachment, walls).iter().map(|corner| corner.0).collect::<Vec<_>>()
    };
    assert_eq!([sharp(&notched(2), &[]), sharp(&notched(3), &[])], [vec![0], vec![]]);
    assert_eq!([sharp(&notched(3), &[0]), sharp(&grid(2, 2), &[1])], [vec![0], vec![]]);
    let mut baffled = grid(2, 2);
    baffled.facets.push(Shape::Edge, &[1, 4], 9);
    assert_eq!(sharp(&baffled, &[]), [4]);

    let case = Case::<3>::new(&extruded(&notched(2), &steps(2)));
    let expected = [(0, None), (13, Some([0.0, 0.0, 1.0])), (26, None)];
    assert_eq!(sharp_corners(&case.simplices, &case.attachment, &[]), expected);
    let case = Case::<3>::new(&grid(3, 2));
    assert_eq!(sharp_corners(&case.simplices, &case.attachment, &[]), []);
    assert_eq!(sharp_corners(&case.simplices, &case.attachment, &[1]), []);
    let step = Case::<3>::new(&extruded(&notched(3), &steps(2)));
    assert_eq!(sharp_corners(&step.simplices, &step.attachment, &[0]), expected);
}
