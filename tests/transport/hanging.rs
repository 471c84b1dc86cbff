//! Marks, and meshes with hanging nodes.

use std::collections::BTreeMap;

use riemesh::{Adapter, Field, Location, Marking, Mesh, Shape, Size};

use crate::flows::{BOTH, assert_corrected, assert_corrected_to, channel, errors, kovasznay};
use crate::problems::*;

fn quadrilaterals(count: usize) -> Mesh {
    grid(&[unit(count), unit(count)], Shape::Quadrilateral, |_| 1)
}

fn centres(mesh: &Mesh) -> Vec<Vec<f64>> {
    let mean = |cell: &[u32], k| {
        cell.iter().map(|&v| mesh.coordinates[v as usize * mesh.dim + k]).sum::<f64>() / cell.len() as f64
    };
    mesh.cells.iter().map(|cell| (0..mesh.dim).map(|k| mean(cell.1, k)).collect()).collect()
}

fn refine_where(adapter: &mut Adapter, is_chosen: impl Fn(&[f64]) -> bool) {
    let marks: Vec<i32> = centres(adapter.mesh()).iter().map(|x| i32::from(is_chosen(x))).collect();
    adapter.refine_marked(&marks).unwrap();
}

fn set(adapter: &mut Adapter, function: impl Fn(&[f64]) -> f64) {
    let values = adapter.mesh().coordinates.chunks(adapter.mesh().dim).map(function).collect();
    adapter.set_field(Field::new("u", Location::Vertices, 1, values)).unwrap();
}

#[test]
fn random_marks_keep_the_mesh_whole_and_can_be_undone() {
    let (mut adapter, mut random) = (Adapter::new(), fastrand::Rng::with_seed(5));
    let first = grid(&[unit(4), unit(4)], Shape::Quadrilateral, |_| 1);
    adapter.set_mesh(first.clone());
    for _ in 0..25 {
        set(&mut adapter, |x| x[0] * x[0] + (3.0 * x[1]).sin());
        let (old, mut mark) = (adapter.mesh().clone(), || [1, 0, -1][random.usize(..18).min(2)]);
        adapter.refine_marked(&(0..old.cells.len()).map(|_| mark()).collect::<Vec<_>>()).unwrap();
        let (nodes, mesh) = (adapter.hanging_nodes().unwrap(), adapter.mesh());
        for (from, &to) in adapter.vertex_map().unwrap().iter().enumerate().filter(|pair| *pair.1 != Adapter::GONE) {
            assert_eq!(old.coordinates[2 * from..][..2], mesh.coordinates[2 * to as usize..][..2]);
        }
        let u = |vertex: u32| adapter.field("u").unwrap().values[vertex as usize];
        for node in &nodes {
            assert!((u(node.vertex) - 0.5 * (u(node.ends[0]) + u(node.ends[1]))).abs() < 1e-12);
            assert!(nodes.iter().all(|other| !node.ends.contains(&other.vertex)));
        }
        // Each side of a cell is another's, a facet, or one of the three at a hanging node.
        let mut sides = BTreeMap::new();
        let mut count = |a: u32, b: u32| *sides.entry([a.min(b), a.max(b)]).or_insert(0) += 1;
        mesh.cells.iter().for_each(|(_, v, _)| (0..4).for_each(|i| count(v[i], v[(i + 1) % 4])));
        mesh.facets.iter().for_each(|(_, v, _)| count(v[0], v[1]));
        nodes
            .iter()
            .map(|node| [node.ends[0], node.vertex, node.ends[1]])
            .for_each(|v| (0..3).for_each(|i| count(v[i], v[(i + 1) % 3])));
        assert!(sides.values().all(|&count| count == 2));
    }
    assert!(adapter.mesh().cells.len() > 200);
    (0..20).for_each(|_| adapter.refine_marked(&vec![-1; adapter.mesh().cells.len()]).unwrap());
    assert_eq!(adapter.mesh(), &first);
}

#[test]
fn marks_follow_a_moving_front_within_a_count() {
    let mut adapter = Adapter::new();
    adapter.set_mesh(quadrilaterals(8));
    for front in [0.25, 0.75] {
        for _ in 0..8 {
            set(&mut adapter, |x| (30.0 * (x[0] + 0.2 * x[1] - 0.1 - front)).tanh());
            adapter.estimate("u").unwrap();
            let marks = adapter.marks(Marking::Vertices(1500)).unwrap();
            adapter.refine_marked(&marks).unwrap();
            assert!(adapter.mesh().vertex_count() <= 1500);
        }
        let near = centres(adapter.mesh()).iter().filter(|x| (x[0] - front).abs() < 0.2).count();
        assert!(adapter.mesh().vertex_count() > 1450 && near * 10 > adapter.mesh().cells.len() * 9, "{near}");
    }
}

#[test]
fn a_share_takes_the_fewest_cells() {
    let (mut adapter, _) = channel(square(9, 9), 0.2);
    adapter.solve(BOTH).unwrap();
    assert!(adapter.marks(Marking::Share(0.5)).unwrap_err().to_string().contains("no indicators"));
    adapter.assess("becker", BOTH).unwrap();
    let (marks, parts) = (adapter.marks(Marking::Share(0.5)).unwrap(), adapter.indicators().unwrap());
    let of = |mark: i32| parts.iter().zip(&marks).filter(move |pair| *pair.1 == mark).map(|pair| *pair.0);
    let (least, taken, left) = (of(1).fold(f64::MAX, f64::min), of(1).sum::<f64>(), of(0).sum::<f64>());
    assert!(taken >= left && taken - least < left + least && of(0).all(|part| part <= least));
    assert!(adapter.refine_marked(&marks).unwrap_err().to_string().contains("quadrilaterals"));
    assert!(adapter.marks(Marking::Share(1.5)).is_err() && adapter.marks(Marking::Cells(0)).is_err());
}

#[test]
fn a_flow_on_hanging_nodes_is_corrected_with_or_without_their_hierarchy() {
    let (mut adapter, truths) = channel(quadrilaterals(10), 0.2);
    (0..2).for_each(|_| refine_where(&mut adapter, |x| x[0] + x[1] < 0.8));
    for _ in 0..2 {
        adapter.solve(BOTH).unwrap();
        // One goal's errors cancel here. The iteration stops at 3e-3 of its residual, and the goals' relative indicators
        // add up to 0.3 or more, so it may leave ten times this floor.
        assert_corrected_to(&mut adapter, &truths, 7e-5);
        adapter.set_mesh(adapter.mesh().clone());
    }
}

#[test]
fn both_equations_converge_at_order_two_on_hanging_nodes() {
    let (mut flow, exact) = kovasznay(quadrilaterals(12));
    let mut scalar = manufactured(quadrilaterals(12), 1.0);
    let [coarse, fine] = [false, true].map(|is_uniform| {
        for adapter in [&mut flow, &mut scalar.adapter] {
            refine_where(adapter, |x| is_uniform || (x[0] - 0.5).hypot(x[1] - 0.2) < 0.3);
        }
        let goal = scalar.assess("dwr").goals.remove(0);
        assert!((goal.corrected.unwrap() - scalar.truth).abs() < 0.05 * (goal.value - scalar.truth).abs(), "{goal:?}");
        [errors(&mut flow, &exact)[0], scalar.errors().l2, scalar.assess("energy").estimate.powi(2)]
    });
    assert!(coarse.iter().zip(fine).all(|(coarse, fine)| coarse / fine > 3.5), "{coarse:?} {fine:?}");
}

/// Unit boxes, each cut along each axis into as many parts as `parts` says for its place. Its sides are tagged.
fn boxes(dim: usize, count: usize, parts: impl Fn([usize; 3]) -> usize) -> Mesh {
    const TURN: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];
    let (mut mesh, mut numbers) = (Mesh::new(dim, vec![]), BTreeMap::new());
    let all = |n: usize| (0..n.pow(dim as u32)).map(move |at| [at % n, at / n % n, at / n / n]);
    for (place, part) in all(count).flat_map(|place| all(parts(place)).map(move |part| (place, part))) {
        let corner = |bits: usize| [0, 1, 2].map(|k| 12 * place[k] + 12 * (part[k] + (bits >> k & 1)) / parts(place));
        let mut vertex = |bits: usize| {
            *numbers.entry(corner(bits)).or_insert_with(|| {
                mesh.coordinates.extend(corner(bits)[..dim].iter().map(|&x| x as f64 / (12 * count) as f64));
                (mesh.coordinates.len() / dim - 1) as u32
            })
        };
        let vertices: Vec<u32> = (0..1 << dim).map(&mut vertex).collect();
        let turned = |vertices: &[u32]| TURN[..vertices.len()].iter().map(|&i| vertices[i]).collect::<Vec<_>>();
        let shapes = [Shape::Edge, Shape::Quadrilateral, Shape::Hexahedron];
        mesh.cells.add(shapes[dim - 1], &turned(&vertices), None).unwrap();
        for side in 0..2 * dim {
            let on = (0..1 << dim).filter(|&bits| corner(bits)[side / 2] == side % 2 * 12 * count);
            let facet: Vec<u32> = on.map(|bits| vertices[bits]).collect();
            if !facet.is_empty() {
                mesh.facets.add(shapes[dim - 2], &turned(&facet), Some(&[side as i32 + 1])).unwrap();
            }
        }
    }
    mesh
}

#[test]
fn a_hosts_own_hanging_nodes_are_found() {
    let plane = boxes(2, 8, |[x, y, _]| [1, 3, 1, 4][x / 2] * usize::from(y < 4) + usize::from(y >= 4));
    let solid = boxes(3, 5, |[x, y, z]| 1 + usize::from((x + 2 * y + z) % 3 == 0 || y == 0));
    for mesh in [plane, solid] {
        let (cells, (mut adapter, truths)) = (mesh.cells.len(), channel(mesh, 0.2));
        assert!(adapter.hanging_nodes().unwrap().len() > 30);
        adapter.solve(BOTH).unwrap();
        assert_corrected(&mut adapter, &truths);
        let marks = adapter.marks(Marking::Cells(2 * cells as u64)).unwrap();
        let added = marks.iter().filter(|&&mark| mark > 0).count() * ((1 << adapter.mesh().dim) - 1);
        assert!(marks.len() == cells && (cells * 8 / 10..=cells).contains(&added), "{added} {cells}");
        adapter.compute_assessed_metric(Size::Vertices(300)).unwrap();
        adapter.remesh().unwrap();
        assert!(adapter.mesh().facets.iter().all(|facet| facet.2 > 0));
        assert!((adapter.figure("volume").unwrap() - 1.0).abs() < 1e-12);
    }
}

#[test]
fn triangles_with_a_hanging_node_are_remeshed_without_a_crack() {
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 0.4, 0.4]);
    mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 4, 3, 4, 2, 3], None).unwrap();
    let mut adapter = Adapter::new();
    adapter.set_mesh(mesh);
    adapter.set_metric(1, &[0.2; 5]).unwrap();
    adapter.remesh().unwrap();
    let mesh = adapter.mesh();
    let is_outer = |&vertex: &u32| mesh.coordinates[2 * vertex as usize..][..2].iter().any(|x| [0.0, 1.0].contains(x));
    assert!(mesh.cells.len() > 40 && mesh.facets.iter().all(|facet| facet.1.iter().all(is_outer)));
}
