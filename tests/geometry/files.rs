//! Geometries in files.

use std::f64::consts::TAU;
use std::fmt::Write;

use super::shapes::*;
use super::*;

fn read(mesh: Mesh, name: &str, content: &[u8]) -> riemesh::Result<Adapter> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    let mut adapter = adapter(mesh);
    adapter.read_geometry(folder.path().join(name)).map(|()| adapter)
}

/// A cylinder as CAD programs tessellate it: needles from end to end, and a fan on each end. Some triangles face
/// inwards, one is there twice, and one has no area.
fn needles() -> Vec<[[f64; 3]; 3]> {
    let rim = |x: f64, i: u32| [x, (TAU * f64::from(i) / 90.0).cos(), (TAU * f64::from(i) / 90.0).sin()];
    let side = (0..90).flat_map(|i| {
        [[rim(-1.0, i), rim(-1.0, i + 1), rim(1.0, i)], [rim(1.0, i), rim(-1.0, i + 1), rim(1.0, i + 1)]]
    });
    let ends = (1..89).flat_map(|i| [-1.0, 1.0].map(|x| [rim(x, 0), rim(x, i), rim(x, i + 1)]));
    let mut triangles: Vec<_> = side.chain(ends).collect();
    triangles.iter_mut().step_by(7).for_each(|triangle| triangle.swap(0, 1));
    triangles.extend([triangles[3], [rim(1.0, 5), rim(1.0, 5), rim(1.0, 6)]]);
    triangles
}

fn as_text(solids: &[&[[[f64; 3]; 3]]]) -> String {
    let mut text = String::new();
    for triangles in solids {
        text += "solid a part\r\n";
        for triangle in *triangles {
            text += " facet normal nan nan nan\r\n  outer loop\r\n";
            triangle.iter().for_each(|[x, y, z]| write!(text, "   VERTEX {x:.8e} {y:.8e} {z:.8e}\r\n").unwrap());
            text += "  endloop\r\n endfacet\r\n";
        }
        text += "endsolid a part\r\n";
    }
    text
}

fn as_binary(triangles: &[[[f64; 3]; 3]]) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid, but binary").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        bytes.extend(
            [0.0; 3].iter().chain(triangle.as_flattened()).flat_map(|&x| (x as f32).to_le_bytes()).chain([0; 2]),
        );
    }
    bytes
}

#[test]
fn an_stl_file_with_needles_gives_a_round_cylinder() {
    let triangles = needles();
    for content in [as_text(&[&triangles[..180], &triangles[180..]]).into_bytes(), as_binary(&triangles)] {
        let mut adapter = read(cube(2, 2, to_cylinder), "cylinder.STL", &content).unwrap();
        (0..2).for_each(|_| remesh(&mut adapter, |_| 0.3));
        // The file's own facets are 6e-4 from the cylinder.
        let off = |p: &[f64]| (p[0].abs() - 1.0).max(norm(&p[1..]) - 1.0);
        assert_below("distance from the cylinder", worst(adapter.mesh(), 1, off), 1e-5);
        let on_rim = |edge: &&Vec<&[f64]>| edge.iter().filter(|p| norm(&p[1..]) > 1.0 - 1e-5).count() >= 2;
        assert!(facets(adapter.mesh(), 2).iter().filter(on_rim).count() >= 20);
    }
}

#[test]
fn a_damaged_file_is_refused_with_the_place() {
    let (text, binary) = (as_text(&[&needles()]), as_binary(&needles()));
    for (name, content, words) in [
        ("a.stl", &binary[..1000], "announces 358 triangles, but the file holds 18"),
        ("a.stl", &text.as_bytes()[..text.rfind(" facet").unwrap()], "cut short"),
        ("a.stl", text.replacen("VERTEX", "VORTEX", 1).as_bytes(), "line 4"),
        ("a.stl", text.replacen("e0", "f0", 1).as_bytes(), "line 4"),
        ("a.stl", b"solid\nendsolid\n", "no triangle"),
        ("a.dat", b"title\n1 0\n0.5 0.1\n0 zero\n", "line 4"),
        ("a.csv", b"x,y\n1,nan\n0.5,0.1\n0,0\n0.5,-0.1\n", "line 2"),
        ("a.csv", b"note,y,x\na,0,1\n,0.1,0.5\nb,0,0\n", "line 3"),
        ("a.iges", b"x", ".stl"),
    ] {
        let message = read(Mesh::default(), name, content).err().unwrap().to_string();
        assert!(message.contains(words) && message.contains(name), "{message}");
    }
}

#[test]
fn an_aerofoils_table_is_read_in_either_layout() {
    let rows = |points: &mut dyn Iterator<Item = &[f64; 2]>| {
        points.map(|[x, y]| format!(" {x:.8}  {y:.8}\n")).collect::<String>()
    };
    let mut points = aerofoil(160);
    points.push(points[0]);
    let selig = format!("NACA 0012\n{}", rows(&mut points.iter()));
    let lednicer =
        format!("NACA 0012\n81. 81.\n\n{}\n{}", rows(&mut points[..=80].iter().rev()), rows(&mut points[80..].iter()));
    let spreadsheet = format!("x;y\n{}", rows(&mut points.iter()).replace("  ", ";").replace('.', ","));
    let by_name: String = points.iter().map(|[x, y]| format!("on the wall,{y:.8},{x:.8}\n")).collect();
    let by_name = format!("note,Y [m],x/c\n{by_name}");
    let tecplot = format!("VARIABLES = \"x\", \"y\"\nZONE I=161\n{}", rows(&mut points.iter()));
    let files = [("a.dat", selig), ("a.txt", lednicer), ("a.csv", spreadsheet), ("b.csv", by_name), ("b.dat", tecplot)];
    for (name, content) in files {
        let mut adapter = read(o_grid(&aerofoil(20), 0.01), name, content.as_bytes()).unwrap();
        (0..2).for_each(|_| remesh(&mut adapter, |p| 0.02 + 0.5 * (norm(p) - 0.5).max(0.0)));
        assert_below(name, worst(adapter.mesh(), 1, off_aerofoil), 3e-6);
        assert!(facets(adapter.mesh(), 1).iter().any(|edge| distance(edge[0], &[0.5, 0.0]) < 1e-12));
    }
}

#[test]
fn a_surface_mesh_is_read_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["mesh", "meshb", "msh", "vtk", "vtu"] {
        for (geometry, mesh) in
            [(surface(cube(12, 1, to_ball)), cube(2, 1, to_ball)), (curve(&circle(60)), o_grid(&circle(6), 0.1))]
        {
            let (path, mut adapter) = (folder.path().join(format!("surface.{extension}")), adapter(mesh));
            let mut writer = adapter.writer().unwrap();
            writer.write_mesh(&path, &geometry, &[]).unwrap();
            writer.commit().unwrap();
            adapter.read_geometry(&path).unwrap();
            remesh(&mut adapter, |_| 0.5);
            assert_below(extension, worst(adapter.mesh(), 1, |p| norm(p) - 1.0), 1e-4);
        }
    }
}
