//! Files written and read back, saved in awkward ways, and damaged.

pub(super) mod damage;
mod gmsh;
mod limits;
mod medit;
mod metrics;
mod names;
mod numbers;
mod orders;
mod ordinary;
mod outputs;
mod su2;
mod ugrid;
mod vtk;

use super::orientation::positive;
use super::{Content, Context, Encoding, Reader, Settings, Writer};
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::{Field, Location, Mesh, Shape};

/// Two triangles and a quadrilateral, with an edge on two of the sides.
fn hybrid() -> Mesh {
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 0.1, 0.0, 0.1, 1.0 / 3.0, 0.0, 0.3, 2.5, -1e-300, 2.5, 0.3]);
    mesh.cells.add(Shape::Triangle, &[0, 1, 2, 0, 2, 3], None).unwrap();
    mesh.cells.add(Shape::Quadrilateral, &[1, 4, 5, 2], None).unwrap();
    mesh.facets.add(Shape::Edge, &[0, 1, 4, 5], Some(&[1, 2])).unwrap();
    mesh
}

/// One cell of each shape. Formats do not ask whether they fit together.
fn solids() -> Mesh {
    let mut mesh = Mesh::new(3, random(24));
    for shape in [Shape::Tetrahedron, Shape::Hexahedron, Shape::Prism, Shape::Pyramid] {
        mesh.cells.add(shape, &[3, 1, 2, 0, 7, 5, 6, 4][..shape.vertex_count()], None).unwrap();
    }
    mesh.facets.add(Shape::Triangle, &[3, 1, 2], Some(&[4])).unwrap();
    mesh.facets.add(Shape::Quadrilateral, &[3, 1, 2, 0], Some(&[9])).unwrap();
    positive(&mesh, Team::default()).into_owned()
}

/// A mesh whose tables span many pieces.
fn large() -> Mesh {
    let mut mesh = Mesh::new(2, random(80_000));
    mesh.cells.add(Shape::Triangle, &(0..180_000).map(|at| at * 7 % 40_000).collect::<Vec<_>>(), None).unwrap();
    positive(&mesh, Team::default()).into_owned()
}

/// Numbers of every sign and size, with all their digits.
fn random(count: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(count as u64);
    std::iter::repeat_with(|| f64::from_bits(rng.u64(..))).filter(|value| value.is_finite()).take(count).collect()
}

fn nodal(name: &str, components: usize, mesh: &Mesh) -> Field {
    Field::new(name, Location::Vertices, components, random(components * mesh.vertex_count()))
}

fn on_threads<T>(work: impl FnOnce(Team) -> T) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    work(Team { pool: Some(&pool), ..Team::default() })
}

fn on(team: Team) -> Context {
    Context { team, ..Context::default() }
}

/// The bytes of a file of this name, and the warnings. It holds the mesh if there are no fields.
fn written(name: &str, mesh: &Mesh, fields: &[Field], team: Team) -> Result<(Vec<u8>, Vec<String>)> {
    written_in(on(team), name, mesh, fields)
}

fn written_in(context: Context, name: &str, mesh: &Mesh, fields: &[Field]) -> Result<(Vec<u8>, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut writer) = (folder.path().join(name), Writer::new(context));
    if fields.is_empty() { writer.write_mesh(&path, mesh, &[]) } else { writer.write_fields(&path, mesh, fields) }?;
    let warnings = writer.commit()?;
    Ok((std::fs::read(path).unwrap(), warnings))
}

/// A mesh of positive cells as it comes back from a file of this name, in which SU2 and VTK have mirrored its prisms.
fn as_stored(mesh: &Mesh, name: &str) -> Mesh {
    let mut cells = crate::mesh::Elements::default();
    for (shape, corners, tag) in mesh.cells.iter() {
        match name.to_lowercase().contains(".su2") || name.contains(".vt") {
            true => super::orientation::in_vtk_order(shape, corners, |corners| cells.push(shape, corners, tag)),
            false => cells.push(shape, corners, tag),
        }
    }
    Mesh { cells, ..mesh.clone() }
}

/// A name for each way of writing a format that holds both a mesh and fields.
fn flavours(extension: &str) -> Vec<(String, Context<'static>)> {
    use Encoding::*;
    let ways: &[_] = match extension {
        "msh" => &[(Ascii, false), (Binary, false), (Ascii, true), (Binary, true)],
        "vtu" => &[(Ascii, false), (Binary, false), (Appended, false), (Compressed, false)],
        "vtk" => &[(Ascii, false), (Binary, false)],
        _ => &[(Auto, false)],
    };
    let flavour = |&(encoding, old_gmsh): &(Encoding, bool)| {
        let settings = Settings { encoding, old_gmsh, ..Settings::default() };
        (format!("{encoding:?}-{old_gmsh}.{extension}"), Context { settings, ..Context::default() })
    };
    ways.iter().map(flavour).collect()
}

/// Meshes of every shape, with names, tags, ridges, corners and fields of every kind, come back to the bit.
fn assert_round_trip(extension: &str, first_number: usize) {
    let mut flat = Mesh { corners: vec![4, 0], boundary_names: [(2, "far field".into())].into(), ..hybrid() };
    flat.cells.add(Shape::Triangle, &[3, 2, 5, 2, 3, 4], Some(&[i32::MAX, 0])).unwrap();
    let mut solid = Mesh { region_names: [(0, "Fluß".into())].into(), ..solids() };
    solid.ridges.add(Shape::Edge, &[0, 1], Some(&[5])).unwrap();
    on_threads(|team| {
        for mesh in [flat, solid, large()].map(|mesh| Mesh { first_number, ..positive(&mesh, team).into_owned() }) {
            let on_cells = Field::new("p", Location::Cells, mesh.dim, random(mesh.dim * mesh.cells.len()));
            let shapes = [("u", 1), ("Velocity", mesh.dim), ("metric", 3 * mesh.dim - 3), ("state", 5)];
            let mut fields = shapes.map(|(name, components)| nodal(name, components, &mesh)).to_vec();
            fields.push(on_cells);
            for (name, context) in flavours(extension) {
                let (bytes, warnings) = written_in(Context { team, ..context }, &name, &mesh, &fields).unwrap();
                let mut reader = Reader::new(on(team));
                let (again, mut values) = with_file(&name, bytes, |path| reader.read_mesh(path)).unwrap();
                values.sort_by_key(|field| field.location == Location::Cells);
                assert!(again == as_stored(&mesh, &name), "{name}: the mesh");
                assert!(values == fields, "{name}: the fields");
                assert_eq!([warnings, reader.into_warnings()].concat(), [""; 0], "{name}");
            }
        }
    });
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The mesh, the fields, and the warnings on one line.
fn all_of(name: &str, bytes: impl AsRef<[u8]>) -> Result<(Mesh, Vec<Field>, String)> {
    let mut reader = Reader::default();
    let (mesh, fields) = with_file(name, bytes, |path| reader.read_mesh(path))?;
    Ok((mesh, fields, reader.into_warnings().join("; ")))
}

/// The mesh and the fields, as they are read with these settings.
fn read_with(settings: Settings, name: &str, bytes: impl AsRef<[u8]>) -> Result<(Mesh, Vec<Field>)> {
    with_file(name, bytes, |path| Reader::new(Context { settings, ..Context::default() }).read_mesh(path))
}

fn saved(name: &str, mesh: &Mesh, fields: &[Field]) -> Vec<u8> {
    written(name, mesh, fields, Team::default()).unwrap().0
}

fn with_file<T>(name: &str, bytes: impl AsRef<[u8]>, read: impl FnOnce(&std::path::Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    read(&path)
}

fn mesh_of(name: &str, bytes: impl AsRef<[u8]>) -> Result<Mesh> {
    with_file(name, bytes, |path| Reader::default().read_mesh(path)).map(|(mesh, _)| mesh)
}

fn fields_of(name: &str, bytes: impl AsRef<[u8]>, mesh: &Mesh) -> Result<Vec<Field>> {
    with_file(name, bytes, |path| Reader::default().read_fields(path, mesh))
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "'{message}' lacks '{words}'");
}
