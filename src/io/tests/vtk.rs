use super::*;

const LEGACY: &str = "# vtk DataFile Version 3.0\nBINARY is not what this is\nASCII\nDATASET UNSTRUCTURED_GRID\n\
                      POINTS 4 float\n0 0 0 0.5 0 0 0.5 1 0 0 1 0\nCELLS 2 8\n3 0 1 2\n3 0 2 3\nCELL_TYPES 2\n5 5\n\
                      POINT_DATA 4\nSCALARS u double\nLOOKUP_TABLE default\n0 0.5 10.5 10\n";
const XML: &str = r#"<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="4" NumberOfCells="2">
<Points><DataArray type="Float32" NumberOfComponents="3">0 0 0 0.5 0 0 0.5 1 0 0 1 0</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity">0 1 2 0 2 3</DataArray>
<DataArray type="Int32" Name="offsets">3 6</DataArray><DataArray type="UInt8" Name="types">5 5</DataArray></Cells>
<PointData><DataArray type="Float64" Name="u" format="ascii">0 0.5 10.5 10</DataArray></PointData>
</Piece></UnstructuredGrid></VTKFile>
"#;

/// The file must hold the rectangle of 0.5 by 1, with the field `u = x + 10 y`.
#[track_caller]
fn assert_rectangle(name: &str, bytes: impl AsRef<[u8]>) {
    let (mesh, fields, _) = all_of(name, &bytes).unwrap();
    let points = mesh.coordinates.as_chunks::<2>().0;
    let area = |corners: &[u32]| {
        let ends = corners.iter().zip(corners.iter().cycle().skip(1)).map(|(a, b)| [a, b].map(|&v| points[v as usize]));
        ends.map(|[a, b]| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
    };
    assert_eq!((mesh.dim, points.len(), mesh.cells.iter().map(|cell| area(cell.1)).sum()), (2, 4, 0.5), "{name}");
    let u = Field::new("u", Location::Vertices, 1, points.iter().map(|[x, y]| x + 10.0 * y).collect());
    assert_eq!(fields, [u], "{name}");
}

#[test]
fn meshes_and_fields_round_trip() {
    assert_round_trip("vtu", 0);
    assert_round_trip("vtk", 0);
}

#[test]
fn files_that_vtk_wrote_read_alike() {
    for name in ["lz4.vtu", "lzma.vtu", "big-endian.vtu", "pieces.vtu", "strip.vtk", "image.vtk", "planes.vtk"] {
        assert_rectangle(name, sample(&format!("vtk-{name}")));
    }
}

#[test]
fn awkward_spellings_read_alike() {
    for (name, text) in [("a.VTK", LEGACY), ("a.Vtu", XML)] {
        assert_rectangle(name, text);
        assert_rectangle(name, format!("\u{feff}\n{}", text.replace('\n', " \r\n\r\n")));
        assert_rectangle(name, text.to_lowercase().replace(" 0", "\t0").replace("0.5", "0.5D+00").trim());
        assert_rectangle(name, format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    assert_rectangle("a.vtk", LEGACY.replace("LOOKUP_TABLE default\n", "").replace("CELLS", "# two cells\nCELLS"));
    assert_rectangle("a.vtu", XML.replace("10.5 ", "10.5 <!-- <b> --> ").replace('"', "'"));
    assert_rectangle("a.vtu", XML.replace("\"3\">0 0 0 0.5 0 0 0.5 1 0 0 1 0", "\"2\">0 0 0.5 0 0.5 1 0 1"));
}

#[test]
fn a_symmetric_tensor_is_in_the_order_of_vtk() {
    let mesh = solids();
    let field = Field::new("S", Location::Vertices, 6, [11.0, 12.0, 22.0, 13.0, 23.0, 33.0].repeat(8));
    assert!(String::from_utf8(saved("a.vtk", &mesh, &[field])).unwrap().contains("11.0 22.0 33.0 12.0 23.0 13.0\n"));
}

#[test]
fn what_is_not_kept_is_reported() {
    let ghosts = "CELL_DATA 2\nFIELD f 2\nvtkGhostType 1 2 unsigned_char\n1 0\nlabel 1 2 string\nfirst\nsecond\n";
    let (mesh, _, warnings) = all_of("a.vtk", [LEGACY, ghosts].concat()).unwrap();
    assert!(mesh.cells.len() == 1 && warnings.contains("ghost") && warnings.contains("not used: label"), "{warnings}");
    let frozen = Mesh { frozen_cells: vec![0], ..hybrid() };
    assert!(written("a.vtu", &frozen, &[], Team::default()).unwrap().1[0].contains("frozen"));
}

#[test]
fn faults_are_named_with_their_place() {
    for (name, text) in [("a.vtk", LEGACY), ("a.vtu", XML)] {
        for (from, to, words) in [
            ("0 2 3", "0 2 4", "cell 1: there is no point 4"),
            ("5 5", "5 22", "cell 1: 22 is no type of cell with 3 points"),
            ("5 5", "5 10", "cell 1: a cell of type 10 cannot have 3 points"),
            ("10.5", "10,5", "value 3 of 4: expected a number, found '10,5'"),
            ("10.5", "10.5 7", "holds more than"),
        ] {
            assert_refused(mesh_of(name, text.replace(from, to)), words);
        }
        let mesh = mesh_of(name, text).unwrap();
        assert_refused(fields_of(name, text.replace("10.5", "nan"), &mesh), "field 'u' is NaN at vertex 2");
        assert_refused(mesh_of(name, &text[..text.find("10.5").unwrap()]), "ends");
    }
    assert_refused(mesh_of("a.vtk", XML), "needs the extension .vtu");
    assert_refused(mesh_of("a.vtu", LEGACY), "needs the extension .vtk");
}
