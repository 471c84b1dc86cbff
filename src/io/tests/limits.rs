use std::io::Write;

use super::*;

fn vtu(points: usize, data: &[u8]) -> Vec<u8> {
    let head = format!(
        "<VTKFile type='UnstructuredGrid' compressor='vtkZLibDataCompressor'><UnstructuredGrid>\
         <Piece NumberOfPoints='{points}' NumberOfCells='0'><Points><DataArray type='Float64' format='appended' \
         offset='0'/></Points></Piece></UnstructuredGrid><AppendedData encoding='raw'>_"
    );
    [head.as_bytes(), data].concat()
}

#[test]
fn a_header_cannot_claim_more_than_the_file_holds() {
    let (old, new) = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n");
    let legacy = "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\n";
    for (name, head, rest) in [
        ("a.msh", old, "$Nodes\n2000000000\n1 0 0 0\n"),
        ("a.msh", old, "$Elements\n2000000000\n"),
        ("a.msh", new, "$Nodes\n1 2000000000 1 2000000000\n2 1 0 2000000000\n"),
        ("a.msh", new, "$NodeData\n0\n0\n3\n0\n2000000000\n2000000000\n"),
        ("a.vtk", legacy, "POINTS 2000000000 float\n"),
        ("a.vtk", legacy, "CELLS 2000000000 2000000000\n"),
        ("a.vtk", legacy, "DIMENSIONS 2000000000 2 2\n"),
    ] {
        assert_refused(mesh_of(name, [head, rest].concat()), "2000000000");
    }
    assert_refused(mesh_of("a.vtu", vtu(2_000_000_000, b"")), "claims 2000000000 points");
}

#[test]
fn a_compressed_block_cannot_explode() {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&vec![0; 2_400_000]).unwrap();
    let block = encoder.finish().unwrap();
    let data = |count: usize, size: usize| {
        let lengths = [count, size, 0].into_iter().chain(vec![block.len(); count]);
        lengths.flat_map(|length| (length as u32).to_le_bytes()).chain(block.repeat(count)).collect::<Vec<_>>()
    };
    assert_refused(mesh_of("a.vtu", vtu(4, &data(1, 96))), "does not unpack to the size that it claims");
    assert_refused(mesh_of("a.vtu", vtu(4, &data(1, 2_400_000))), "the counts of the piece ask for 96");
    assert_refused(mesh_of("a.vtu", vtu(10_000_000, &data(100, 2_400_000))), "the file is too short");
}

#[test]
fn xml_cannot_nest_deeply_or_define_entities() {
    assert_refused(mesh_of("a.vtu", format!("<VTKFile>{}", "<a>".repeat(100_000))), "nests more than 32 deep");
    let text = String::from_utf8(saved("a.vtu", &hybrid(), &[nodal("name", 1, &hybrid())])).unwrap();
    let defined = "<!DOCTYPE VTKFile [<!ENTITY a 'aaaa'><!ENTITY b '&a;&a;&a;&a;'>]><VTKFile";
    let text = text.replace("<VTKFile", defined).replace("\"name\"", "\"&b;\"");
    assert_eq!(all_of("a.vtu", text).unwrap().1[0].name, "&b;");
}

#[test]
fn a_file_cannot_have_fields_without_end() {
    let names: String = (0..10_001).map(|number| format!("f{number} ")).collect();
    let rows = format!("\n{}", "0 ".repeat(10_001)).repeat(6);
    assert_refused(fields_of("a.csv", names + &rows, &hybrid()), "more than 10000");
    let solution = format!("Dimension 2 SolAtVertices 6 10001 {}{rows}", "1 ".repeat(10_001));
    assert_refused(fields_of("a.sol", solution, &hybrid()), "more than 10000");
}

#[test]
fn a_file_too_large_for_the_memory_limit_is_not_loaded() {
    let bytes = saved("a.meshb", &large(), &[]);
    let read = |limit| {
        let mut reader = Reader::new(Context { memory_limit: Some(limit), ..Context::default() });
        with_file("a.meshb", &bytes, |path| reader.read_mesh(path)).map(drop)
    };
    assert_refused(read(0.001), "memory-limit is 1.00e-3 GiB");
    assert_eq!(read(0.01), Ok(()));
}
