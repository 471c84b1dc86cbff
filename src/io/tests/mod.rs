//! Files written and read back, saved in awkward ways, and damaged.

mod damage;
mod medit;
mod numbers;
mod outputs;
mod su2;

use super::{Reader, Writer};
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
    mesh
}

/// A mesh whose tables span many pieces.
fn large() -> Mesh {
    let mut mesh = Mesh::new(2, random(80_000));
    mesh.cells.add(Shape::Triangle, &(0..180_000).map(|at| at * 7 % 40_000).collect::<Vec<_>>(), None).unwrap();
    mesh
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

/// The bytes of a file of this name, and the warnings. It holds the mesh if there are no fields.
fn written(name: &str, mesh: &Mesh, fields: &[Field], team: Team) -> Result<(Vec<u8>, Vec<String>)> {
    let folder = tempfile::tempdir().unwrap();
    let (path, mut writer) = (folder.path().join(name), Writer::new(team));
    if fields.is_empty() { writer.write_mesh(&path, mesh, &[]) } else { writer.write_fields(&path, mesh, fields) }?;
    let warnings = writer.commit()?;
    Ok((std::fs::read(path).unwrap(), warnings))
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
