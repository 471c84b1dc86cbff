use super::*;

const SQUARE: &str = "NDIME= 2\nNELEM= 2\n5 0 1 2 0\n5 0 2 3 1\nNPOIN= 4\n0 0 0\n0.5 0 1\n0.5 1 2\n0 1 3\n\
                      NMARK= 2\nMARKER_TAG= wall\nMARKER_ELEMS= 1\n3 0 1\nMARKER_TAG= 1\nMARKER_ELEMS= 1\n3 2 3\n";
const RESTART: &str = "\"PointID\",\"x\",\"y\",\"Density\",\"Momentum_x\",\"Momentum_y\"\n\
                       0, 0.0, 0.0, 1.5, 10, 11\n1, 0.5, 0.0, 2.5, 20, 21\n2, 0.5, 1.0, 3.5, 30, 31\n3, 0.0, 1.0, 4.5, 40, 41\n";

fn square() -> Mesh {
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 0.5, 0.0, 0.5, 1.0, 0.0, 1.0]);
    mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 2, 3], None).unwrap();
    mesh.facets.add(Shape::Edge, &[0, 1, 2, 3], Some(&[2, 1])).unwrap();
    mesh.boundary_names.insert(2, "wall".into());
    mesh
}

#[test]
fn meshes_round_trip() {
    let mut named = hybrid();
    named.boundary_names = [(1, "a\"<b>&,c".into()), (2, "=1+1 #2".into()), (3, "empty".into())].into();
    on_threads(|team| {
        for mesh in [named, solids(), large()] {
            for name in ["a.SU2", "a.su2b"] {
                let bytes = written(name, &mesh, &[], team).unwrap().0;
                assert!(
                    with_file(name, bytes, |path| Reader::new(on(team)).read_mesh(path)).unwrap().0
                        == as_stored(&mesh, name)
                );
            }
        }
    });
}

#[test]
fn restarts_round_trip() {
    on_threads(|team| {
        for (mesh, tensor) in [(hybrid(), 3), (solids(), 6), (large(), 3)] {
            let shapes = [("=1+1", 1), ("Momentum", mesh.dim), ("a\"<b>&,c", 1), ("M", tensor), ("Mach", 1), ("x", 1)];
            let fields = shapes.map(|(name, components)| nodal(name, components, &mesh));
            for name in ["a.csv", "a.dat"] {
                let bytes = written(name, &mesh, &fields, team).unwrap().0;
                assert!(
                    with_file(name, bytes, |path| Reader::new(on(team)).read_fields(path, &mesh)).unwrap() == fields
                );
            }
        }
    });
}

#[test]
fn a_restart_keeps_its_columns() {
    let fields = fields_of("a.csv", RESTART, &square()).unwrap();
    let text = String::from_utf8(saved("a.csv", &square(), &fields)).unwrap();
    assert_eq!(text.lines().next(), RESTART.lines().next());
    assert_eq!(text.lines().nth(3), Some("2,0.5,1.0,3.5,30.0,31.0"));
    let formula = saved("a.csv", &square(), &[nodal("=1+1", 1, &square())]);
    assert!(String::from_utf8(formula).unwrap().contains("\"'=1+1\""));
}

#[test]
fn awkward_meshes_read_alike() {
    for text in [
        SQUARE.into(),
        format!("\u{feff}% made by hand, n = 4\nNZONE=1\nIZONE=1\n{SQUARE}FFD_NBOX= 0\n"),
        SQUARE.replace('\n', " % note\r\n\r\n"),
        SQUARE.replace(' ', "\t").to_lowercase(),
        SQUARE.replace("= ", " =").replace("0.5", "5D-1").trim().into(),
        SQUARE.replace("NPOIN= 4", "NPOIN= 4 4"),
    ] {
        assert_eq!(mesh_of("a.su2", &text).unwrap(), square(), "{text}");
    }
}

#[test]
fn awkward_restarts_read_alike() {
    let density = Field::new("Density", Location::Vertices, 1, vec![1.5, 2.5, 3.5, 4.5]);
    let momentum = Field::new("Momentum", Location::Vertices, 2, vec![10.0, 11.0, 20.0, 21.0, 30.0, 31.0, 40.0, 41.0]);
    let lines: Vec<&str> = RESTART.lines().collect();
    for text in [
        RESTART.into(),
        format!("\u{feff}{}", RESTART.replace('\n', "\r\n")),
        format!("sep=;\nRun 7 of the wing;;\n{}", RESTART.replace(',', ";").replace('.', ",")),
        format!("{}AOA= 1.25\n", RESTART.replace(',', "\t")),
        format!("# {}", RESTART.replace(',', " ").replace('"', "")),
        RESTART.replace(", ", ",\t"),
        RESTART.replace("_y\"\n", "_y\",Note,Empty\n").replace("1\n", "1,\"fine, checked\",\n"),
        RESTART.replace('\n', ",\n,,,,\n"),
        RESTART.replace("2.5", "\"0.25D+1\"").replace("0.5", "0.500001"),
        [0, 3, 1, 4, 2].map(|line| lines[line]).join("\n"),
        [0, 3, 1, 4, 2].map(|line| lines[line]).join("\n").replace("PointID", "Node ID"),
        RESTART.replace("\"x\",\"y\"", "X (m),y-coordinate").replace("_x", " X").replace("_y", " Y"),
        format!("{RESTART}Total, 1, 2, 12, 100, 104\n"),
        "Density,Momentum_y,id,Momentum_x\n1.5,11,1,10\n2.5,21,2,20\n3.5,31,3,30\n4.5,41,4,40".into(),
        lines.iter().map(|line| line.splitn(4, ',').last().unwrap()).collect::<Vec<_>>().join("\n"),
    ] {
        let mut fields = fields_of("a.csv", &text, &square()).unwrap();
        fields.iter_mut().for_each(|field| field.columns.clear());
        assert_eq!(fields, [density.clone(), momentum.clone()], "{text}");
    }
}

#[test]
fn faults_are_named_with_their_place() {
    for (from, to, words) in [
        ("5 0 2 3", "5 0 2 4", "line 4: cell 1 of 2: there is no vertex 4"),
        ("5 0 2 3 1", "5 0 2", "line 4: cell 1 of 2: the line ends too soon"),
        ("5 0 2 3", "22 0 2 3", "22 is no shape"),
        ("NPOIN= 4", "NPOIN= 2000000000", "line 5: the vertex count is 2000000000"),
        ("NPOIN= 4", "NPOIN= 3", "line 9: expected a keyword"),
        ("NMARK= 2", "NMARK= 3", "ends after 2 markers"),
        ("NDIME", "NZONE= 2\nNDIME", "NZONE is 2, but the file ends after 1"),
    ] {
        assert_refused(mesh_of("a.su2", SQUARE.replace(from, to)), words);
    }
    for (from, to, words) in [
        ("2, 0.5, 1.0", "2, 0.5, 0.999", "coordinates are not the mesh's: vertex 2"),
        ("3.5", "nan", "line 4: row 3 of 4: Density: 'nan' is not a finite number"),
        ("3.5", "", "line 4: row 3 of 4: there is no value of Density"),
        ("1.5", "n/a", "line 2: row 1 of 4: Density: expected a number"),
        ("31", "31, 32", "more values than names"),
        ("\n2,", "\n1,", "rows 2 and 3 both have the id 1"),
        ("3, 0.0, 1.0, 4.5, 40, 41\n", "", "3 rows of numbers, but the mesh has 4"),
        ("41\n", "41\n4, 0, 0, 0, 0, 0\n", "5 rows of numbers, but the mesh has 4"),
        ("Momentum_x", "density", "two columns"),
    ] {
        assert_refused(fields_of("a.csv", RESTART.replace(from, to), &square()), words);
    }
}

#[test]
fn what_is_lost_is_reported() {
    let mesh = Mesh { corners: vec![0], ..square() };
    assert!(written("a.su2", &mesh, &[], Team::default()).unwrap().1[0].contains("corners"));
    let renumbered = Mesh { boundary_names: [(5, "wall".into())].into(), ..hybrid() };
    assert!(written("a.su2", &renumbered, &[], Team::default()).unwrap().1[0].ends_with("wall with 3 for 5"));
    let fields = [nodal(&"u".repeat(33), 1, &mesh), Field::new("cellwise", Location::Cells, 1, vec![1.0, 2.0])];
    assert!(written("a.csv", &mesh, &fields, Team::default()).unwrap().1[0].contains("cellwise"));
    assert_refused(written("a.dat", &mesh, &fields, Team::default()), "32 bytes");
    let mesh = Mesh { boundary_names: [(1, "a\nNMARK= 9".into())].into(), ..mesh };
    assert_refused(written("a.su2", &mesh, &[], Team::default()), "cannot have the name");
}

#[test]
fn zones_are_unjoined_regions_and_are_written_as_zones() {
    let second = SQUARE.replace("0.5", "0.25").replace("wall", "casing");
    let text = format!("NZONE= 2\nIZONE= 1\n{SQUARE}IZONE= 2\n{second}");
    let mesh = mesh_of("a.su2", &text).unwrap();
    let tags = |list: &crate::mesh::Elements| list.iter().map(|element| element.2).collect::<Vec<_>>();
    assert_eq!((mesh.vertex_count(), tags(&mesh.cells), tags(&mesh.facets)), (8, vec![1, 1, 2, 2], vec![2, 1, 3, 1]));
    assert_eq!(mesh.cells.at(3).1, [4, 6, 7]);
    for name in ["a.su2", "a.su2b"] {
        let again = mesh_of(name, saved(name, &mesh, &[])).unwrap();
        assert_eq!((&again.coordinates, &again.cells, again.facets.len()), (&mesh.coordinates, &mesh.cells, 4));
    }
    let zone = |zone| read_with(Settings { zone, ..Settings::default() }, "a.su2", &text).map(|read| read.0);
    assert_eq!(zone(1), Ok(square()));
    assert_eq!(zone(2), mesh_of("a.su2", &second));
    assert_refused(zone(3), "the file has 2");
    assert_refused(
        mesh_of("a.su2", text.replace("casing\nMARKER_ELEMS= 1\n3 0 1", "casing\nMARKER_ELEMS= 1\n3 0 4")),
        "line 32",
    );
}

#[test]
fn a_binary_mesh_may_have_short_integers_short_names_and_either_byte_order() {
    let words = |values: &[i32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<u8>>();
    let mut bytes = words(&[4, 1, 1, 2, 2, 0, 5, 10, 5, 0, 1, 2, 0, 5, 0, 2, 3, 1, 4]);
    for point in square().coordinates.chunks(2) {
        bytes.extend([&point[0].to_be_bytes()[..], &point[1].to_be_bytes(), &[0; 4]].concat());
    }
    bytes.extend(words(&[2]));
    for (name, [a, b]) in [("wall", [0, 1]), ("1", [2, 3])] {
        bytes.extend(name.bytes().chain(std::iter::repeat(0)).take(33).chain(words(&[1, 0, 3, 3, a, b])));
    }
    assert_eq!(mesh_of("a.su2b", &bytes), Ok(square()));
    assert_refused(mesh_of("a.su2b", &bytes[..bytes.len() - 4]), "too short");
    assert_refused(mesh_of("a.su2b", SQUARE), "needs the extension .su2");
}

#[test]
fn a_side_in_two_markers_is_written_in_both() {
    let text = SQUARE.replace("NMARK= 2", "NMARK= 3\nMARKER_TAG= all\nMARKER_ELEMS= 3\n3 1 0\n3 2 3\n3 1 2");
    let mesh = mesh_of("a.su2", text).unwrap();
    assert_eq!(mesh.facets.iter().map(|facet| facet.2).collect::<Vec<_>>(), [3, 1, 2]);
    let again = String::from_utf8(saved("a.su2", &mesh, &[])).unwrap();
    assert!(again.contains("all\nMARKER_ELEMS= 3") && again.contains("wall\nMARKER_ELEMS= 1"), "{again}");
    assert_refused(mesh_of("a.su2", SQUARE.replace("wall", "SEND_RECEIVE")), "halo");
}

#[test]
fn the_offsets_of_the_angles_are_kept_or_reported() {
    let mesh = mesh_of("a.su2", SQUARE.replace("NELEM", "AOA_OFFSET= 3.5\nAOS_OFFSET= -1\nNELEM")).unwrap();
    assert!(saved("a.su2", &mesh, &[]).starts_with(b"NDIME= 2\nAOA_OFFSET= 3.5\nAOS_OFFSET= -1.0\n"));
    assert!(written("a.vtu", &mesh, &[], Team::default()).unwrap().1[0].contains("AOA_OFFSET = 3.5"));
}

#[test]
fn a_restart_may_be_in_feet_or_of_a_grid_that_has_moved() {
    let (mesh, fields) = (square(), fields_of("a.csv", RESTART, &square()).unwrap());
    let on_moved = |change: fn(&mut [f64])| saved("a.csv", &crate::mesh::samples::moved(square(), change), &fields);
    assert_eq!(
        fields_of("a.csv", on_moved(|point| point.iter_mut().for_each(|x| *x /= 12.0)), &mesh),
        Ok(fields.clone())
    );
    let read = |bytes: &[u8]| {
        let settings = Settings { moved_grid: true, ..Settings::default() };
        with_file("a.csv", bytes, |path| {
            Reader::new(Context { settings, ..Context::default() }).read_fields(path, &mesh)
        })
    };
    let sheared = on_moved(|point| point[0] += 0.25 * point[1]);
    assert_refused(fields_of("a.csv", &sheared, &mesh), "set moved-grid");
    let found = read(&sheared).unwrap();
    assert_eq!((&found[..2], &found[2].values[4..]), (&fields[..], &[0.25, 0.0, 0.25, 0.0][..]));
    assert_eq!(saved("a.csv", &mesh, &found), sheared);
    assert_refused(read(&on_moved(|point| point.swap(0, 1))), "another mesh");
}
