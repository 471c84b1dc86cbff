//! Files as other programs write them, and the order of corners that those programs need.

use super::*;
use crate::io::ArrayName;
use crate::io::orientation::{mirror, signed_size};
use crate::io::space::point;
use crate::mesh::{CUBE, Elements, samples};

fn tags(list: &Elements) -> Vec<i32> {
    list.iter().map(|element| element.2).collect()
}

fn sizes(mesh: &Mesh) -> Vec<f64> {
    mesh.cells.iter().map(|(shape, corners, _)| signed_size(shape, corners, |vertex| point(mesh, vertex))).collect()
}

#[test]
fn every_shape_is_written_in_positive_order() {
    let mut mesh = Mesh::new(3, CUBE.as_flattened().to_vec());
    let positive: [(Shape, &[u32]); 4] = [
        (Shape::Tetrahedron, &[0, 1, 3, 4]),
        (Shape::Pyramid, &[0, 1, 2, 3, 4]),
        (Shape::Prism, &[0, 1, 3, 4, 5, 7]),
        (Shape::Hexahedron, &[0, 1, 2, 3, 4, 5, 6, 7]),
    ];
    for (shape, corners) in positive {
        let mut mirrored = corners.to_vec();
        mirror(shape, &mut mirrored);
        mesh.cells.add(shape, &[corners, &mirrored].concat(), None).unwrap();
    }
    let mut wanted = Mesh::new(3, Vec::new());
    positive.iter().for_each(|(shape, corners)| wanted.cells.add(*shape, &corners.repeat(2), None).unwrap());
    for name in ["a.mesh", "a.msh", "a.vtu", "a.vtk", "a.su2", "a.su2b", "a.ugrid"] {
        assert_eq!(mesh_of(name, saved(name, &mesh, &[])).unwrap().cells, as_stored(&wanted, name).cells, "{name}");
    }
    let text = |name| String::from_utf8(saved(name, &mesh, &[])).unwrap();
    assert!(text("a.mesh").contains("\n1 2 4 5 6 8 0\n") && text("a.ugrid").contains("\n2 1 5 3 4\n"));
    assert!(text("a.su2").contains("\n13 0 3 1 4 7 5 ") && text("a.vtk").contains("6 0 3 1 4 7 5"));
    for flat in [samples::grid(2, 2), samples::boxes(2, 2)] {
        let flipped = samples::moved(flat, |point| point[0] *= -1.0);
        assert!(sizes(&mesh_of("a.mesh", saved("a.mesh", &flipped, &[])).unwrap()).iter().all(|&size| size > 0.0));
    }
}

#[test]
fn freefem_and_bamg_name_their_meshes_msh() {
    let mesh =
        mesh_of("a.msh", "4 2 1\r\n0 0 1\r\n1 0 1\r\n1 1 0\r\n0 1 0\r\n1 2 3 10\r\n1 3 4 20\r\n1 2 5\r\n").unwrap();
    assert_eq!((mesh.dim, tags(&mesh.cells), tags(&mesh.facets)), (2, vec![10, 20], vec![5]));
    assert_eq!(mesh_of("a.msh", saved("a.mesh", &mesh, &[])), Ok(mesh));
    let text = "4 1 1\n0 0 0 1\n1 0 0 1\n0 1 0 1\n0 0 1 0\n1 2 3 4 7\n1 3 2 5\n";
    let solid = mesh_of("a.msh", text).unwrap();
    assert_eq!(
        (solid.dim, solid.cells.at(0), tags(&solid.facets)),
        (3, (Shape::Tetrahedron, &[0, 1, 2, 3][..], 7), vec![5])
    );
    assert_refused(
        mesh_of("a.msh", text.replace("3 4 7", "3 5 7")),
        "line 6: tetrahedron 1 of 1: there is no vertex 5",
    );
    damage::damaged(text.into())
        .filter_map(|bytes| mesh_of("a.msh", bytes).ok())
        .for_each(|mesh| damage::assert_consistent(&mesh, &[]));
}

/// Four triangles, with arrays on them.
fn with_arrays(arrays: &[(&str, &str, &str)]) -> String {
    let head = "# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 5 float\n0 0 0 2 0 0 2 2 0 0 2 0 1 1 0\n\
                CELLS 4 16\n3 0 1 4 3 1 2 4 3 2 3 4 3 3 0 4\nCELL_TYPES 4\n5 5 5 5\nCELL_DATA 4\n";
    arrays.iter().fold(head.into(), |text, (name, kind, values)| format!("{text}SCALARS {name} {kind}\n{values}\n"))
}

#[test]
fn tags_come_from_any_array_of_whole_numbers() {
    let (layer, other) = (("layer", "int", "3 3 4 4"), ("colour", "int", "1 2 1 2"));
    let (numbering, ranks) = (("number", "int", "0 1 2 3"), ("MPI_Rank", "int", "0 0 0 1"));
    for (arrays, option, wanted) in [
        (vec![numbering, ranks, layer, ("p", "float", "1 1 2 2")], "", [3, 3, 4, 4]),
        (vec![layer, ("MaterialIDs", "float", "5 6 7 8")], "", [5, 6, 7, 8]),
        (vec![layer, other], "", [0; 4]),
        (vec![layer, other], "Colour", [1, 2, 1, 2]),
        (vec![layer], "none", [0; 4]),
    ] {
        let settings = Settings { tag_array: ArrayName::new(option).unwrap(), ..Settings::default() };
        let (mesh, fields) = read_with(settings, "a.vtk", with_arrays(&arrays)).unwrap();
        assert_eq!((tags(&mesh.cells), fields.len()), (wanted.to_vec(), arrays.len()), "{arrays:?}");
    }
    assert!(all_of("a.vtk", with_arrays(&[layer, other])).unwrap().2.contains("name it in tag-array: layer, colour"));
    let settings = Settings { tag_array: ArrayName::new("layers").unwrap(), ..Settings::default() };
    assert_refused(read_with(settings, "a.vtk", with_arrays(&[layer])), "did you mean \"layer\"");
}

#[test]
fn an_array_that_is_not_finite_is_left_out_with_a_warning() {
    let (_, fields, warnings) =
        all_of("a.vtk", with_arrays(&[("q", "float", "1 nan 2 3"), ("p", "float", "1 2 3 4")])).unwrap();
    assert!(fields.len() == 1 && warnings.contains("field 'q' is NaN at cell 1, so it is left out"), "{warnings}");
    let text = String::from_utf8(sample("square.msh")).unwrap().replace("30 3.5", "30 -inf");
    let (mesh, fields, _) = all_of("a.msh", &text).unwrap();
    assert_eq!(fields.len(), 2);
    let as_metric = text.replace("\"u\"", "\"metric\"");
    assert_refused(
        with_file("a.msh", as_metric, |path| Reader::default().read_metric(path, &mesh)),
        "is -inf at vertex 3",
    );
}

#[test]
fn the_last_time_step_of_a_vtu_file_counts() {
    let settings = Settings { encoding: Encoding::Ascii, ..Settings::default() };
    let field = Field::new("u", Location::Vertices, 1, vec![1.0; 6]);
    let text = written_in(Context { settings, ..Context::default() }, "a.vtu", &hybrid(), &[field]).unwrap().0;
    let later = "<PointData><DataArray type='Float64' Name='u' TimeStep='1 2'>2 2 2 2 2 2</DataArray>";
    let text = String::from_utf8(text)
        .unwrap()
        .replace("Name=\"u\"", "Name=\"u\" TimeStep=\"0\"")
        .replace("<PointData>", later);
    assert_eq!(all_of("a.vtu", text).unwrap().1, [Field::new("u", Location::Vertices, 1, vec![2.0; 6])]);
}

#[test]
fn collapsed_cells_get_their_true_shapes() {
    let mut mesh = Mesh::new(3, CUBE.as_flattened().to_vec());
    let hexahedra = [
        [0, 1, 2, 2, 4, 5, 6, 6],
        [0, 1, 2, 3, 0, 1, 6, 7],
        [0, 1, 2, 3, 4, 4, 4, 4],
        [0, 1, 3, 3, 4, 4, 4, 4],
        [0, 1, 2, 3, 4, 5, 6, 6],
    ];
    mesh.cells.add(Shape::Hexahedron, hexahedra.as_flattened(), Some(&[1, 2, 3, 4, 5])).unwrap();
    mesh.cells.add(Shape::Prism, &[0, 1, 3, 0, 5, 7], Some(&[6])).unwrap();
    mesh.facets.add(Shape::Quadrilateral, &[2, 2, 6, 6, 0, 1, 2, 0], Some(&[8, 9])).unwrap();
    mesh.frozen_facets = vec![0, 1];
    let read = mesh_of("a.mesh", saved("a.mesh", &mesh, &[])).unwrap();
    let shapes: Vec<_> = read.cells.iter().map(|cell| cell.0.name()).collect();
    assert_eq!(shapes, ["prism", "prism", "pyramid", "tetrahedron", "hexahedron", "pyramid"]);
    assert_eq!(sizes(&read)[..4], [3.0, 3.0, 2.0, 1.0]);
    assert_eq!((read.facets.at(0), &read.frozen_facets[..]), ((Shape::Triangle, &[0, 1, 2][..], 9), &[0][..]));
}

#[test]
fn a_flat_mesh_in_any_plane_is_2d_with_its_vectors_and_its_metric() {
    let (flat, half) = (samples::moved(samples::grid(2, 3), |point| point[0] *= 3.0), 0.5f64.sqrt());
    for (x, y) in
        [([1.0, 0.0, 0.0], [0.0, 0.0, 1.0]), ([0.0, 1.0, 0.0], [0.0, 0.0, 1.0]), ([half, 0.0, half], [0.0, 1.0, 0.0])]
    {
        let in_space = |[u, v]: [f64; 2]| [0, 1, 2].map(|k| u * x[k] + v * y[k]);
        let row = |values: &[f64]| values.iter().map(|value| format!("{value} ")).collect::<String>();
        let points = flat.coordinates.as_chunks().0.iter().map(|&point| row(&in_space(point).map(|x| x + 2.0)) + "0\n");
        let cells = flat.cells.iter().map(|(_, v, _)| format!("{} {} {} 1\n", v[0] + 1, v[1] + 1, v[2] + 1));
        let text =
            format!("Dimension 3 Vertices 16\n{}Triangles 18\n{}", String::from_iter(points), String::from_iter(cells));
        let (mesh, _, warnings) = all_of("a.mesh", text).unwrap();
        assert!(mesh.dim == 2 && warnings.contains("plane"), "{warnings}");
        assert!(sizes(&mesh).iter().zip(sizes(&flat)).all(|(a, b)| (a - b).abs() < 1e-12));
        let (a, b) = (in_space([2.0, 1.0]), in_space([0.0, 3.0]));
        let tensor = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)].map(|(i, j)| a[i] * a[j] + b[i] * b[j]);
        let solution = format!("Dimension 3 SolAtVertices 16 2 2 3\n{}", (row(&a) + &row(&tensor)).repeat(16));
        let fields = fields_of("a.sol", solution, &mesh).unwrap();
        let found = [&fields[0].values[30..], &fields[1].values[45..]].concat();
        assert!(
            found.len() == 5 && found.iter().zip([2.0, 1.0, 4.0, 2.0, 10.0]).all(|(a, b)| (a - b).abs() < 1e-12),
            "{found:?}"
        );
    }
}

const NODES: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n$EndNodes\n";

#[test]
fn a_narrow_group_does_not_vanish_in_a_wide_one() {
    let elements =
        "$Elements\n6\n1 1 2 1 1 1 2\n2 1 2 1 2 2 3\n3 1 2 5 2 2 3\n4 1 2 1 3 3 4\n5 2 2 7 1 1 2 3\n6 2 2 7 1 1 3 4\n";
    let mesh = mesh_of("a.msh", format!("{NODES}{elements}$EndElements\n")).unwrap();
    assert_eq!((tags(&mesh.facets), &mesh.annotations.wider_boundaries), (vec![1, 5, 1], &[(1, vec![5])].into()));
}

#[test]
fn the_cuts_between_partitions_of_version_2_are_no_boundaries() {
    let elements =
        "$Elements\n4\n1 1 4 0 8 1 2 1 2\n2 1 2 0 15 1 3\n3 2 4 0 3 1 2 1 2 3\n4 2 4 0 4 1 1 1 3 4\n$EndElements\n";
    let mesh = mesh_of("a.msh", [NODES, elements].concat()).unwrap();
    assert_eq!((tags(&mesh.cells), tags(&mesh.facets)), (vec![1, 1], vec![8]));
}

#[test]
fn periodic_pairs_are_written_and_read_if_they_match() {
    for dim in [2, 3] {
        let mut mesh = samples::grid(dim, 2);
        mesh.annotations.periodic = vec![[1, 2], [4, 3]];
        for (name, context) in flavours("msh") {
            let bytes = written_in(context, &name, &mesh, &[]).unwrap().0;
            assert_eq!(mesh_of(&name, bytes).unwrap().annotations.periodic, mesh.annotations.periodic, "{name}");
        }
    }
    let mut mesh = samples::grid(2, 2);
    mesh.annotations.periodic = vec![[1, 2]];
    let text = String::from_utf8(saved("a.msh", &mesh, &[])).unwrap().replace("\n1.0 0.5 0.0\n", "\n1.0 0.6 0.0\n");
    let (read, _, warnings) = all_of("a.msh", text).unwrap();
    assert!(read.annotations.periodic.is_empty() && warnings.contains("will not stay matched"), "{warnings}");
}
