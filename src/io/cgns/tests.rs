//! The meaning of a tree, which needs no CGNS library. tests/cgns has the tests on files.

use super::assemble::assemble;
use super::output;
use super::tree::{Data, Node};
use crate::comm::Team;
use crate::error::Result;
use crate::io::Context;
use crate::io::tests::damage::assert_consistent;
use crate::mesh::{Elements, Field, Location, Mesh, Shape, Simplices, samples};

fn numbers(name: &str, label: &str, values: &[i32]) -> Node {
    Node::new(name, label, Data::I32(values.to_vec()), Vec::new())
}

fn array(name: &str, values: Vec<f64>) -> Node {
    Node::new(name, "DataArray_t", Data::F64(values), Vec::new())
}

fn parent(name: &str, label: &str, children: Vec<Node>) -> Node {
    Node::new(name, label, Data::None, children)
}

fn with_text(name: &str, label: &str, text: &str, children: Vec<Node>) -> Node {
    Node { children, ..Node::of_text(name, label, text) }
}

fn location(name: &str) -> Node {
    Node::of_text("GridLocation", "GridLocation_t", name)
}

fn zone(name: &str, size: &[i32], points: &[[f64; 3]], mut children: Vec<Node>) -> Node {
    let axes = ["X", "Y", "Z"]
        .iter()
        .zip(0..)
        .map(|(axis, k)| array(&format!("Coordinate{axis}"), points.iter().map(|p| p[k]).collect()));
    children.push(parent("GridCoordinates", "GridCoordinates_t", axes.collect()));
    children.push(Node::of_text("ZoneType", "ZoneType_t", if size.len() == 1 { "Unstructured" } else { "Structured" }));
    Node { children, ..numbers(name, "Zone_t", size) }
}

fn file(children: Vec<Node>) -> Node {
    parent("", "", vec![Node { children, ..numbers("Base", "CGNSBase_t", &[3, 3]) }])
}

/// The mesh as a reader gives it, its fields, and the warnings on one line.
fn read(root: Node) -> Result<(Mesh, Vec<Field>, String)> {
    let mut context = Context::default();
    let (mut mesh, fields) = assemble(root, &mut context)?;
    crate::io::collapsed::mend(&mut mesh, &mut context);
    Ok((mesh, fields, context.warnings.join("; ")))
}

fn tags(list: &Elements) -> Vec<i32> {
    list.iter().map(|element| element.2).collect()
}

/// The volume of a valid mesh, and the number of triangles on its boundary.
fn measured(mesh: &Mesh) -> (f64, usize) {
    let simplices = Simplices::<3>::new(mesh, Team::default()).unwrap();
    (
        ((0..simplices.cells.len()).map(|cell| simplices.volume(cell)).sum::<f64>() * 1e9).round() / 1e9,
        simplices.facets.len(),
    )
}

fn lattice(counts: [i32; 3], place: impl Fn([f64; 3]) -> [f64; 3]) -> Vec<[f64; 3]> {
    let index = |at: i32| [at % counts[0], at / counts[0] % counts[1], at / counts[0] / counts[1]];
    (0..counts.iter().product()).map(|at| place(index(at).map(f64::from))).collect()
}

/// Two blocks of 2 by 1 by 1 cells. The second has its j along -x, and lies from x = 2 + `gap` on.
fn blocks(gap: f64) -> Node {
    let range = |name, ends: [i32; 6]| numbers(name, "IndexRange_t", &ends);
    let family = || Node::of_text("FamilyName", "FamilyName_t", "/Base/wall");
    let solution = |values: Vec<f64>, rind: &[i32]| {
        parent(
            "Flow",
            "FlowSolution_t",
            vec![location("CellCenter"), numbers("Rind", "Rind_t", rind), array("p", values)],
        )
    };
    let joint = vec![
        range("PointRange", [3, 1, 1, 3, 2, 2]),
        range("PointRangeDonor", [1, 3, 1, 2, 3, 2]),
        numbers("Transform", "", &[-2, 1, 3]),
    ];
    let first = vec![
        parent(
            "ZoneGridConnectivity",
            "ZoneGridConnectivity_t",
            vec![with_text("joint", "GridConnectivity1to1_t", "B", joint)],
        ),
        parent(
            "ZoneBC",
            "ZoneBC_t",
            vec![
                with_text(
                    "floor A",
                    "BC_t",
                    "FamilySpecified",
                    vec![range("PointRange", [3, 2, 1, 1, 1, 1]), family()],
                ),
                with_text(
                    "inlet",
                    "BC_t",
                    "BCInflow",
                    vec![range("PointRange", [1, 1, 1, 1, 1, 1]), location("IFaceCenter")],
                ),
            ],
        ),
        solution(vec![-1.0, 1.0, 2.0, -1.0], &[1, 1, 0, 0, 0, 0]),
    ];
    let top = with_text(
        "top B",
        "BC_t",
        "FamilySpecified",
        vec![range("PointRange", [1, 1, 2, 1, 2, 2]), location("FaceCenter"), family()],
    );
    file(vec![
        parent("wall", "Family_t", vec![Node::of_text("FamilyBC", "FamilyBC_t", "BCWallViscous")]),
        zone("A", &[3, 2, 2], &lattice([3, 2, 2], |point| point), first),
        zone(
            "B",
            &[2, 3, 2],
            &lattice([2, 3, 2], |[i, j, k]| [4.0 + gap - j, i, k]),
            vec![parent("ZoneBC", "ZoneBC_t", vec![top]), solution(vec![4.0, 3.0], &[0; 6])],
        ),
    ])
}

#[test]
fn structured_blocks_are_joined_with_their_families_and_solutions() {
    let (mesh, fields, _) = read(blocks(0.0)).unwrap();
    assert_eq!((mesh.vertex_count(), measured(&mesh), tags(&mesh.cells)), (20, (4.0, 36), vec![0; 4]));
    assert_eq!(
        (tags(&mesh.facets), mesh.boundary_names),
        (vec![1, 1, 2, 1, 1], [(1, "wall".into()), (2, "inlet".into())].into())
    );
    assert_eq!(mesh.annotations.conditions, [(1, "BCWallViscous".into()), (2, "BCInflow".into())].into());
    assert_eq!(fields, [Field::new("p", Location::Cells, 1, vec![1.0, 2.0, 4.0, 3.0])]);

    let (apart, _, warnings) = read(blocks(1.0)).unwrap();
    assert!(apart.vertex_count() == 24 && apart.boundary_names[&3] == "joint" && warnings.contains("stay boundaries"));
}

#[test]
fn the_cells_on_an_axis_are_prisms() {
    let points = lattice([3, 3, 2], |[r, turn, z]| [r * (0.5 * turn).cos(), r * (0.5 * turn).sin(), z]);
    let axis =
        with_text("axis", "BC_t", "BCDegenerateLine", vec![numbers("PointRange", "IndexRange_t", &[1, 1, 1, 1, 3, 2])]);
    let (mesh, ..) =
        read(file(vec![zone("A", &[3, 3, 2], &points, vec![parent("ZoneBC", "ZoneBC_t", vec![axis])])])).unwrap();
    assert_eq!((mesh.vertex_count(), mesh.cells.iter().filter(|cell| cell.0 == Shape::Prism).count()), (14, 2));
    assert!((measured(&mesh).0 - 4.0 * 0.5f64.sin()).abs() < 1e-8 && mesh.facets.is_empty());
}

fn section(name: &str, code: i32, range: [i32; 2], connectivity: &[i32], offsets: &[i32]) -> Node {
    let mut children = vec![
        numbers("ElementRange", "IndexRange_t", &range),
        numbers("ElementConnectivity", "DataArray_t", connectivity),
    ];
    children.extend((!offsets.is_empty()).then(|| numbers("ElementStartOffset", "DataArray_t", offsets)));
    Node { children, ..numbers(name, "Elements_t", &[code, 0]) }
}

/// A pyramid of volume 2, as these sections, with a condition on its base.
fn pyramid(mut children: Vec<Node>, base: Vec<Node>) -> Node {
    let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 6.0]];
    children.push(parent("ZoneBC", "ZoneBC_t", vec![with_text("base", "BC_t", "BCWall", base)]));
    file(vec![zone("A", &[5], &points, children)])
}

fn pyramids() -> [Node; 4] {
    let list = |name, values: &[i32]| numbers(name, "IndexArray_t", values);
    let on_face = || vec![list("PointList", &[1]), location("FaceCenter")];
    let faces = [1, 4, 3, 2, 1, 2, 5, 2, 3, 5, 3, 4, 5, 5, 1, 4];
    let counted = [4, 1, 4, 3, 2, 3, 1, 2, 5, 3, 2, 3, 5, 3, 3, 4, 5, 3, 5, 1, 4];
    [
        pyramid(
            vec![section("all", 20, [1, 3], &[2, 5, 7, 1, 2, 3, 4, 12, 1, 2, 3, 4, 5], &[])],
            vec![list("ElementList", &[2])],
        ),
        pyramid(vec![section("cells", 12, [1, 1], &[1, 2, 3, 4, 5], &[])], vec![list("PointList", &[1, 2, 3, 4])]),
        pyramid(
            vec![
                section("cells", 23, [6, 6], &[1, 2, 3, 4, -5], &[0, 5]),
                section("faces", 22, [1, 5], &faces, &[0, 4, 7, 10, 13, 16]),
            ],
            on_face(),
        ),
        pyramid(
            vec![section("faces", 22, [1, 5], &counted, &[]), section("cells", 23, [6, 6], &[5, 1, 2, 3, 4, -5], &[])],
            on_face(),
        ),
    ]
}

#[test]
fn mixed_sections_lists_of_faces_and_conditions_on_vertices_read_alike() {
    for root in pyramids() {
        let (mesh, ..) = read(root).unwrap();
        assert_eq!((mesh.cells.at(0).0, measured(&mesh).0, tags(&mesh.facets)), (Shape::Pyramid, 2.0, vec![1]));
        assert_eq!((mesh.facets.at(0).0, &*mesh.boundary_names[&1]), (Shape::Quadrilateral, "base"));
    }
}

#[test]
fn faults_are_named_with_their_place() {
    let cells = |connectivity: &[i32]| section("cells", 12, [1, 1], connectivity, &[]);
    let far = vec![numbers("ElementRange", "IndexRange_t", &[1, 2_000_000_000])];
    for (root, words) in [
        (pyramid(vec![cells(&[1, 2, 3, 4, 6])], vec![]), "A: cells: there is no vertex 6"),
        (pyramid(vec![cells(&[1, 2, 3, 4])], vec![]), "A: cells: element 1: its ElementConnectivity ends too soon"),
        (pyramid(vec![cells(&[1, 2, 3, 4, 5]), cells(&[1, 2, 3, 4, 5])], vec![]), "two sections"),
        (pyramid(vec![cells(&[1, 2, 3, 4, 5])], far), "A: base: there is no element 2"),
        (pyramid(vec![section("faces", 22, [1, 1], &[5, 1, 2, 3, 4, 5], &[])], vec![]), "a polygon of 5 vertices"),
        (file(vec![zone("A", &[2000, 2000, 2000], &[[0.0; 3]], vec![])]), "CoordinateX has 1 values"),
    ] {
        let message = read(root).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

fn ours() -> (Mesh, Vec<Field>) {
    let mut mesh = Mesh { first_number: 1, ..samples::grid(3, 1) };
    mesh.boundary_names =
        [(1, "wing".into()), (2, "wing".into()), (5, "Fluß/with a name that is far too long".into())].into();
    mesh.region_names.insert(1, "wing".into());
    mesh.annotations.conditions.insert(1, "BCWallViscous".into());
    let field = |name: &str, location, components: usize, count: usize| {
        Field::new(name, location, components, (0..components * count).map(|at| at as f64 / 7.0).collect())
    };
    let nodal = [("Density", 1), ("Momentum", 3), ("metric", 6)]
        .map(|(name, components)| field(name, Location::Vertices, components, 8));
    (mesh, [&nodal[..], &[field("p", Location::Cells, 1, 6)]].concat())
}

#[test]
fn our_tree_keeps_tags_names_conditions_and_fields() {
    let (mesh, fields) = ours();
    let (again, values, warnings) = read(output::tree(&mesh, &fields, &mut Context::default()).unwrap()).unwrap();
    let sorted = |mesh: &Mesh| {
        std::collections::BTreeSet::from_iter(mesh.facets.iter().map(|(_, corners, tag)| (tag, corners.to_vec())))
    };
    assert_eq!(sorted(&again), sorted(&mesh));
    assert_eq!((Mesh { facets: mesh.facets.clone(), ..again }, values, warnings), (mesh, fields, String::new()));
}

#[test]
fn a_damaged_tree_is_refused_or_gives_something_consistent() {
    fn damage(node: &mut Node, rng: &mut fastrand::Rng) {
        let number = [0, -1, 1, 2, 3, 5, 20, 22, 23, i32::MAX, i32::MIN][rng.usize(..11)];
        match (&mut node.data, node.children.len(), rng.u8(..8)) {
            (_, count @ 1.., 0) => _ = node.children.remove(rng.usize(..count)),
            (_, count @ 1.., 2..) => damage(&mut node.children[rng.usize(..count)], rng),
            (Data::I32(values), _, 1..6) if !values.is_empty() => {
                let at = rng.usize(..values.len());
                values[at] = number;
            }
            (Data::I32(values), ..) => values.resize(rng.usize(..values.len() + 3), number),
            (data, ..) => {
                *data = [
                    Data::None,
                    Data::I64(vec![i64::MIN, i64::MAX]),
                    Data::F32(vec![f32::NAN]),
                    Data::Text("Vertex".into()),
                ][rng.usize(..4)]
                .clone()
            }
        }
    }
    let ((mesh, fields), mut rng) = (ours(), fastrand::Rng::with_seed(3));
    let trials = std::env::var("RIEMESH_DAMAGES").map_or(1000, |count| count.parse().unwrap());
    for root in pyramids().into_iter().chain([
        blocks(0.0),
        blocks(1.0),
        output::tree(&mesh, &fields, &mut Context::default()).unwrap(),
    ]) {
        for _ in 0..trials {
            let mut root = root.clone();
            (0..rng.usize(1..4)).for_each(|_| damage(&mut root, &mut rng));
            read(root).into_iter().for_each(|(mesh, fields, _)| assert_consistent(&mesh, &fields));
        }
    }
}
