use super::*;

const SQUARE: &str = "MeshVersionFormatted 2\nDimension 2\nVertices\n4\n0 0 0\n0.5 0 0\n0.5 1 0\n0 1 0\n\
                      Triangles\n2\n1 2 3 7\n1 3 4 8\nEnd\n";

fn square() -> Mesh {
    let mut mesh = Mesh { first_number: 1, ..Mesh::new(2, vec![0.0, 0.0, 0.5, 0.0, 0.5, 1.0, 0.0, 1.0]) };
    mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 2, 3], Some(&[7, 8])).unwrap();
    mesh
}

#[test]
fn meshes_round_trip() {
    let mut solid = Mesh { corners: vec![2], frozen_facets: vec![1], frozen_cells: vec![0], ..solids() };
    solid.ridges.add(Shape::Edge, &[0, 1], Some(&[i32::MIN])).unwrap();
    let flat = Mesh { frozen_vertices: vec![5, 1], frozen_facets: vec![1], frozen_cells: vec![1, 2], ..hybrid() };
    for mesh in [solid, flat].map(|mesh| Mesh { first_number: 1, ..mesh }) {
        for name in ["a.mesh", "a.MESHB"] {
            assert_eq!(mesh_of(name, saved(name, &mesh, &[])).unwrap(), mesh);
        }
    }
}

#[test]
fn fields_round_trip() {
    for (mesh, tensor) in [(hybrid(), 3), (solids(), 6)] {
        let on_cells = Field::new("field4", Location::Cells, mesh.dim, random(mesh.dim * mesh.cells.len()));
        let fields =
            [nodal("field1", 1, &mesh), nodal("field2", tensor, &mesh), nodal("field3", mesh.dim, &mesh), on_cells];
        for name in ["a.sol", "a.solb"] {
            assert_eq!(fields_of(name, saved(name, &mesh, &fields), &mesh).unwrap(), fields);
        }
    }
}

#[test]
fn cell_values_follow_cells_that_are_sorted_by_shape() {
    let mut mesh = hybrid();
    mesh.cells.add(Shape::Triangle, &[3, 5, 2], None).unwrap();
    let values = saved("a.sol", &mesh, &[Field::new("u", Location::Cells, 1, vec![0.0, 1.0, 2.0, 3.0])]);
    let sorted = mesh_of("a.mesh", saved("a.mesh", &mesh, &[])).unwrap();
    assert_eq!(sorted.cells.at(2).1, [3, 5, 2]);
    assert_eq!(fields_of("a.sol", values, &sorted).unwrap()[0].values, [0.0, 1.0, 3.0, 2.0]);
}

#[test]
fn threads_change_nothing_whatever_the_layout() {
    let mesh = Mesh { first_number: 1, ..large() };
    on_threads(|team| {
        let read = |name, bytes: &[u8]| with_file(name, bytes, |path| Reader::new(on(team)).read_mesh(path));
        for name in ["a.mesh", "a.meshb"] {
            let bytes = written(name, &mesh, &[], team).unwrap().0;
            assert!(bytes == saved(name, &mesh, &[]));
            assert!(read(name, &bytes).unwrap().0 == mesh);
        }
        let text = String::from_utf8(saved("a.mesh", &mesh, &[])).unwrap();
        for layout in [text.replace('\n', "\n\n"), text.replace('\n', " "), text.replacen(" 0\n", " 0 ", 1)] {
            assert!(read("a.mesh", layout.as_bytes()).unwrap().0 == mesh);
        }
        let damaged = text.replace(" 0\n\nEnd", " x\n\nEnd");
        assert_refused(read("a.mesh", damaged.as_bytes()), "line 100009: triangle 60000 of 60000");
    });
}

#[test]
fn awkward_spellings_read_alike() {
    let utf16 = format!("\u{feff}{SQUARE}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_eq!(mesh_of("a.mesh", utf16).unwrap(), square());
    for text in [
        SQUARE.replace('\n', "\r\n"),
        SQUARE.replace('\n', " # 3 Edges\r"),
        format!("\u{feff}{SQUARE}"),
        SQUARE.replace(' ', "\t\u{a0}"),
        SQUARE.to_uppercase(),
        SQUARE.replace("\nEnd\n", ""),
        SQUARE.replace("0.5", "5.0D-01").replace(" 7", " +7.0e0"),
        SQUARE.replace("Dimension 2", "Dimension\n3").replace(" 0\n", " 0 0\n"),
        SQUARE.replace("Vertices", "Identifier\n\"the End of it\"\nNormals 1 0 1\nVertices"),
    ] {
        assert_eq!(mesh_of("a.mesh", &text).unwrap(), square(), "{text}");
    }
}

#[test]
fn every_binary_version_reads_in_both_byte_orders() {
    for (version, big) in (1..=4).flat_map(|version| [(version, false), (version, true)]) {
        let order = |bytes: &[u8]| if big { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
        let word = |value: usize, long: bool| order(&(value as u64).to_le_bytes()[..if long { 8 } else { 4 }]);
        let integers =
            |values: &[usize]| values.iter().flat_map(|&value| word(value, version == 4)).collect::<Vec<_>>();
        let real =
            |value: f64| if version == 1 { order(&(value as f32).to_le_bytes()) } else { order(&value.to_le_bytes()) };
        let points = square()
            .coordinates
            .chunks(2)
            .flat_map(|point| [real(point[0]), real(point[1]), integers(&[0])].concat())
            .collect();
        let mut file = [word(1, false), word(version, false)].concat();
        for (code, body) in [
            (3, word(2, false)),
            (4, [integers(&[4]), points].concat()),
            (52, vec![7; 5]),
            (6, integers(&[2, 1, 2, 3, 7, 1, 3, 4, 8])),
        ] {
            let next = file.len() + if version > 2 { 12 } else { 8 } + body.len();
            file.extend([word(code, false), word(next, version > 2), body].concat());
        }
        assert_eq!(mesh_of("a.meshb", file).unwrap(), square(), "version {version}");
    }
}

#[test]
fn faults_are_named_with_their_place() {
    for (from, to, words) in [
        ("0.5 1", "0.5 NaN", "a.mesh: line 7: vertex 3 of 4: 'NaN' is not a finite number"),
        ("1 3 4", "1 3 5", "line 12: triangle 2 of 2: there is no vertex 5"),
        ("1 2 3", "0 2 3", "line 11: triangle 1 of 2: there is no vertex 0"),
        ("\n4\n", "\n2000000000\n", "line 4: the vertex count is 2000000000"),
        ("\n4\n", "\n3\n", "line 8: expected a keyword"),
        ("\n2\n1 2", "\n-2\n1 2", "-2 is no possible count"),
        ("4 8\nEnd\n", "4       ", "line 12: triangle 2 of 2: the file ends too soon"),
        (" 8\n", " 3000000000\n", "does not fit in 32 bits"),
        ("End", "RequiredTriangles 1 3", "lists triangle 3, but there are 2"),
        ("Triangles", "PolyhedraHeaders", "polyhedra are not read"),
    ] {
        assert_refused(mesh_of("a.mesh", SQUARE.replace(from, to)), words);
    }
    let bent = "Dimension 3 Vertices 4 0 0 0 0 1 0 0 0 1 1 1 0 0 1 0 0 Triangles 2 1 2 3 7 1 3 4 8";
    assert_refused(mesh_of("a.mesh", bent), "does not lie in a plane");
    assert_refused(
        fields_of("a.sol", "Dimension 2 SolAtVertices 2 1 1 5 6", &square()),
        "2 vertices, but the mesh has 4",
    );
}

#[test]
fn what_is_lost_is_reported() {
    let mut mesh = Mesh { frozen_cells: vec![1], ..solids() };
    mesh.boundary_names.insert(4, "wing".into());
    let warnings = written("a.mesh", &mesh, &[], Team::default()).unwrap().1;
    assert!(warnings[0].contains("wing is 4") && warnings[0].contains("frozen"), "{warnings:?}");
    let mut reader = Reader::default();
    with_file("a.mesh", SQUARE.replace("End", "Time 0.5"), |path| reader.read_mesh(path)).unwrap();
    assert!(reader.into_warnings()[0].ends_with("not used: Time"));
}
