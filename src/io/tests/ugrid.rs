use super::*;
use crate::mesh::samples;

const SUFFIXES: [&str; 11] = ["", "b8.", "lb8.", "b4.", "lb4.", "r8.", "lr8.", "r4.", "lr4.", "B8L.", "lb8l."];

/// A tetrahedron whose faces look into it.
const TETRAHEDRON: &str = "4 4 0 1 0 0 0\n0.0 0.0 0.0\n1.0 0.0 0.0\n0.0 1.0 0.0\n0.0 0.0 1.0\n1 2 3\n1 4 2\n1 3 4\n2 4 3\n1\n2\n2\n3\n1 2 3 4\n";

fn with_mapbc(mapbc: &str) -> Result<Mesh> {
    with_file("a.ugrid", TETRAHEDRON, |path| {
        std::fs::write(path.with_extension("mapbc"), mapbc).unwrap();
        Reader::default().read_mesh(path).map(|read| read.0)
    })
}

#[test]
fn every_encoding_keeps_the_mesh_and_completes_its_boundary() {
    for (mesh, facets) in [(samples::hybrid(4), 6 * 16 + 2 * 5), (samples::grid(2, 4), 16)] {
        let first = mesh_of("a.ugrid", saved("a.ugrid", &mesh, &[])).unwrap();
        assert_eq!(
            (&first.coordinates, first.cells.len(), first.facets.len()),
            (&mesh.coordinates, mesh.cells.len(), facets)
        );
        assert!(first.cells.iter().all(|cell| cell.2 == 1) && first.facets.iter().all(|facet| facet.2 > 0));
        for name in SUFFIXES.map(|suffix| format!("a.{suffix}ugrid")) {
            assert!(mesh_of(&name, saved(&name, &first, &[])).unwrap() == first, "{name}");
        }
    }
}

#[test]
fn the_bytes_are_those_of_the_format() {
    let mesh = mesh_of("a.ugrid", TETRAHEDRON.replace("1 4 2", "1 2 4")).unwrap();
    assert_eq!(String::from_utf8(saved("a.ugrid", &mesh, &[])).unwrap(), TETRAHEDRON);
    let (stream, records) = (saved("a.lb8.ugrid", &mesh, &[]), saved("a.r4.ugrid", &mesh, &[]));
    assert_eq!((stream.len(), &stream[..4], &stream[52..60]), (204, &[4, 0, 0, 0][..], &1f64.to_le_bytes()[..]));
    assert_eq!(
        (records.len(), &records[..8], &records[32..40]),
        (172, &[0, 0, 0, 28, 0, 0, 0, 4][..], &[0, 0, 0, 28, 0, 0, 0, 128][..])
    );
}

#[test]
fn a_mapbc_file_gives_names_and_conditions() {
    let wanted = with_mapbc("3\n1 4000 wing\n2 4000 wing\n3 5000 far field\n").unwrap();
    assert_eq!((&*wanted.boundary_names[&3], &*wanted.annotations.conditions[&1]), ("far field", "4000"));
    for text in [
        "\u{feff}  3 ! patches\r\n\r\n 1\t4000\twing\r\n2 4000 wing ! upper\r\n3 5000 'far field'\r\nnotes",
        "#bc.map\nPatch #  BC  Family #surf surfIDs Family\n#---\n1 4000 1 0 0 wing\n2 4000 1 0 0 wing\n3 5000 2 0 0 far field\n",
    ] {
        assert_eq!(with_mapbc(text).as_ref(), Ok(&wanted), "{text}");
    }
    assert_refused(with_mapbc("3\n1 4000 wing\n"), "a.mapbc: it declares 3 boundaries, but ends after 1");
    assert_refused(with_mapbc("2\n1 4000 a\n2 wall\n"), "line 3: the condition of boundary 2");

    let (folder, mut writer) = (tempfile::tempdir().unwrap(), Writer::default());
    ["b.lb8.ugrid", "b.ugrid"]
        .iter()
        .for_each(|name| writer.write_mesh(folder.path().join(name), &wanted, &[]).unwrap());
    assert_eq!(writer.commit(), Ok(vec![]));
    assert_eq!(
        std::fs::read_to_string(folder.path().join("b.mapbc")).unwrap(),
        "3\n1 4000 wing\n2 4000 wing\n3 5000 far field\n"
    );
    assert!(String::from_utf8(saved("a.su2", &wanted, &[])).unwrap().contains("wing\nMARKER_ELEMS= 3"));
}

#[test]
fn faults_are_named_with_their_place() {
    for (from, to, words) in [
        ("1 2 3 4\n", "1 2 3 5\n", "line 14: tetrahedron 1 of 1: there is no vertex 5"),
        ("4 4 0 1", "2000000000 4 0 1", "the vertex count is 2000000000"),
        ("4 4 0 1", "4 4 0 2", "too short"),
        ("1.0 0.0 0.0", "nan 0.0 0.0", "line 3: vertex 2 of 4"),
    ] {
        assert_refused(mesh_of("a.ugrid", TETRAHEDRON.replace(from, to)), words);
    }
    let bytes = saved("a.lb8.ugrid", &mesh_of("a.ugrid", TETRAHEDRON).unwrap(), &[]);
    assert_refused(mesh_of("a.ugrid", &bytes), "its name must give the encoding");
    assert_refused(mesh_of("a.b8.ugrid", &bytes), "as its suffix says");
    assert_refused(mesh_of("a.lr8.ugrid", &bytes), "no Fortran record");
}

#[test]
fn a_damaged_file_is_refused_or_gives_something_consistent() {
    for mesh in [samples::hybrid(1), samples::grid(2, 1)] {
        for name in ["a.ugrid", "a.lb8l.ugrid", "a.r4.ugrid"] {
            let read = damage::damaged(saved(name, &mesh, &[])).take(300).filter_map(|bytes| mesh_of(name, bytes).ok());
            read.for_each(|mesh| damage::assert_consistent(&mesh, &[]));
        }
    }
}
