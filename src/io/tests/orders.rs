//! Elements of higher order.

use super::*;

/// A triangle of order 2 whose first edge is curved. Its corners are the nodes 0, 2 and 5.
const NODES: [&str; 6] = ["0 0", "0.5 -0.1", "1 0", "0 0.5", "0.5 0.5", "0 1"];

fn files() -> [(&'static str, String); 4] {
    let rows = |row: &dyn Fn(usize, &str) -> String| {
        NODES.iter().enumerate().map(|(at, node)| row(at, node) + "\n").collect::<String>()
    };
    let (numbered, with_zero) =
        (rows(&|at, node| format!("{} {node} 0", at + 1)), rows(&|_, node| format!("{node} 0")));
    let gmsh = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n6\n";
    let vtk = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 6 double\n";
    [
        ("a.msh", format!("{gmsh}{numbered}$EndNodes\n$Elements\n1\n1 9 2 0 0 1 3 6 2 5 4\n$EndElements\n")),
        ("a.vtk", format!("{vtk}{with_zero}CELLS 1 7\n6 0 2 5 1 4 3\nCELL_TYPES 1\n22\n")),
        ("a.mesh", format!("Dimension 2\nVertices 6\n{with_zero}TrianglesP2 1\n1 3 6 2 5 4 0\n")),
        ("a.su2", format!("NDIME= 2\nNELEM= 1\n40105 0 1 2 3 4 5\nNPOIN= 6\n{with_zero}NMARK= 0\n")),
    ]
}

#[test]
fn the_corners_are_the_vertices_and_the_edges_keep_their_nodes() {
    for (name, text) in files() {
        let (mesh, _, warnings) = all_of(name, text).unwrap();
        assert_eq!(
            (&mesh.coordinates[..], mesh.cells.at(0).1),
            (&[0.0, 0.0, 1.0, 0.0, 0.0, 1.0][..], &[0, 1, 2][..]),
            "{name}"
        );
        assert_eq!(mesh.as_read.edges, [1, 0, 2, 1, 1, 2, 5, 4, 1, 5, 0, 3], "{name}");
        assert!(warnings.contains("of order 2: their 3 corners"), "{warnings}");
    }
}

#[test]
fn fields_may_be_at_the_corners_or_at_all_nodes() {
    let [_, (name, text), ..] = files();
    let text = text + "POINT_DATA 6\nSCALARS u double\n10 11 12 13 14 15\n";
    let (mesh, fields, _) = all_of(name, &text).unwrap();
    assert_eq!(fields[0].values, [10.0, 12.0, 15.0]);
    assert_eq!(fields_of(name, text, &mesh), Ok(fields));
    for rows in ["6 1 1 10 11 12 13 14 15", "3 1 1 10 12 15"] {
        assert_eq!(
            fields_of("a.sol", format!("Dimension 2 SolAtVertices {rows}"), &mesh).unwrap()[0].values,
            [10.0, 12.0, 15.0]
        );
    }
    assert_refused(
        fields_of("a.sol", "Dimension 2 SolAtVertices 4 1 1 1 2 3 4", &mesh),
        "at 4 vertices, but the mesh has 3",
    );
}

#[test]
fn the_lattices_of_su2_have_their_corners_in_positive_order() {
    let all: Vec<[usize; 3]> = (0..64).map(|at| [at % 4, at / 4 % 4, at / 16]).collect();
    let holds = |code: usize, [i, j, k]: [usize; 3]| [i + j + k, 0, 0, i + j, i.max(j) + k][code - 10] <= 3;
    for (code, size) in [(10, 27.0), (12, 162.0), (13, 81.0), (14, 54.0)] {
        let nodes: String = (0..64).filter(|&at| holds(code, all[at])).map(|at| format!(" {at}")).collect();
        let points: String = all.iter().map(|[i, j, k]| format!("{i} {j} {k}\n")).collect();
        let mesh = mesh_of("a.su2", format!("NDIME= 3\nNELEM= 1\n2{code}{nodes}\nNPOIN= 64\n{points}")).unwrap();
        let (shape, corners, _) = mesh.cells.at(0);
        assert_eq!(
            crate::io::orientation::signed_size(shape, corners, |vertex| crate::io::space::point(&mesh, vertex)),
            size
        );
        for edge in mesh.as_read.edges.chunks(5) {
            let [a, b, first] = [1, 2, 3].map(|at| all[edge[at] as usize]);
            assert!((0..3).all(|k| 2 * a[k] + b[k] == 3 * first[k]), "{code}: {edge:?}");
        }
    }
}

#[test]
fn a_damaged_file_is_refused_or_gives_something_consistent() {
    for (name, text) in files() {
        for (mesh, fields, _) in damage::damaged(text.into()).take(500).filter_map(|bytes| all_of(name, bytes).ok()) {
            damage::assert_consistent(&mesh, &fields);
        }
    }
}
