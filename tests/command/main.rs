//! The command, end to end.

mod adapting;
mod conserved;
mod duals;
mod files;
mod gas;
mod goals;
#[cfg(unix)]
mod process;
mod refusals;
mod reports;
mod solving;
mod volumes;

use std::path::PathBuf;
use std::process::{Command, Output};

use riemesh::io::{Reader, Writer};
use riemesh::{Field, Location, Mesh, Shape};
use serde_json::Value;

/// A scratch folder with the unit square in `in.su2` and `in.mesh`, a restart `in.csv`, and the size 0.05 in `h.sol`.
struct Folder(tempfile::TempDir);

/// `n` squares a side, each cut in two; the first `layers` rows stay whole. The side y = 0 is `wall`.
fn square(n: u32, layers: u32) -> Mesh {
    let points = (0..=n).flat_map(|j| (0..=n).flat_map(move |i| [i, j].map(|k| f64::from(k) / f64::from(n))));
    let (mut mesh, at) = (Mesh::new(2, points.collect()), |i: u32, j: u32| j * (n + 1) + i);
    for (i, j) in (0..n).flat_map(|j| (0..n).map(move |i| (i, j))) {
        let [a, b, c, d] = [at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)];
        match j < layers {
            true => mesh.cells.add(Shape::Quadrilateral, &[a, b, c, d], None).unwrap(),
            false => mesh.cells.add(Shape::Triangle, &[a, b, c, a, c, d], None).unwrap(),
        }
    }
    for k in 0..n {
        let edges = [at(k, 0), at(k + 1, 0), at(n, k), at(n, k + 1), at(k, n), at(k + 1, n), at(0, k), at(0, k + 1)];
        mesh.facets.add(Shape::Edge, &edges, Some(&[1, 2, 3, 4])).unwrap();
    }
    mesh.boundary_names = (1..).zip(["wall", "outlet", "top", "inlet"].map(String::from)).collect();
    mesh
}

fn field<const N: usize>(name: &str, mesh: &Mesh, value: impl Fn(f64, f64) -> [f64; N]) -> Field {
    Field::new(name, Location::Vertices, N, mesh.coordinates.chunks(2).flat_map(|p| value(p[0], p[1])).collect())
}

fn momentum(mesh: &Mesh) -> Field {
    field("Momentum", mesh, |x, y| [1.0 + 2.0 * x - y, 3.0 * y])
}

#[track_caller]
fn assert_close(values: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(values.len(), wanted.len());
    values.iter().zip(wanted).for_each(|(a, b)| assert!((a - b).abs() <= tolerance, "{a} is not {b}"));
}

impl Folder {
    fn new(layers: u32) -> Self {
        let (folder, mesh) = (Self(tempfile::tempdir().unwrap()), square(12, layers));
        folder.put_mesh("in.su2", &mesh);
        folder.put_mesh("in.mesh", &mesh);
        folder.put("in.csv", &mesh, &[field("Density", &mesh, |x, y| [x * x + 25.0 * y * y]), momentum(&mesh)]);
        folder.put("h.sol", &mesh, &[field("h", &mesh, |_, _| [0.05])]);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn put_mesh(&self, name: &str, mesh: &Mesh) {
        let mut writer = Writer::default();
        writer.write_mesh(self.path(name), mesh, &[]).unwrap();
        writer.commit().unwrap();
    }

    fn put(&self, name: &str, mesh: &Mesh, fields: &[Field]) {
        let mut writer = Writer::default();
        writer.write_fields(self.path(name), mesh, fields).unwrap();
        writer.commit().unwrap();
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn mesh(&self, name: &str) -> Mesh {
        Reader::default().read_mesh(self.path(name)).unwrap().0
    }

    fn fields(&self, name: &str, mesh: &str) -> Vec<Field> {
        Reader::default().read_fields(self.path(name), &self.mesh(mesh)).unwrap()
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_riemesh"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The summary of a run that must succeed.
    #[track_caller]
    fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }
}
