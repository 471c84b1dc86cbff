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
            let bytes = written("a.su2", &mesh, &[], team).unwrap().0;
            assert!(with_file("a.SU2", bytes, |path| Reader::new(on(team)).read_mesh(path)).unwrap().0 == mesh);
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
        assert_eq!(fields_of("a.csv", &text, &square()), Ok(vec![density.clone(), momentum.clone()]), "{text}");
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
        ("NDIME", "NZONE= 2\nNDIME", "2 zones"),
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
