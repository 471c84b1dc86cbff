//! Adapts a uniform mesh to a wavy front, with no more vertices, and draws both. The files go to the folder `out`.

use std::error::Error;
use std::fs;

use riemesh::plot::Plot;
use riemesh::{Adapter, Field, Location, Mesh, Shape, Size};

const SIDE: u32 = 40;

/// Stands in for the host's solver.
fn solve(mesh: &Mesh) -> Field {
    let front = |p: &[f64]| (40.0 * (p[1] - 0.5 - 0.2 * (6.0 * p[0]).sin())).tanh() + p[0] * p[0];
    Field::new("u", Location::Vertices, 1, mesh.coordinates.chunks(2).map(front).collect())
}

fn grid() -> riemesh::Result<Mesh> {
    let place = |vertex: u32| [vertex % SIDE, vertex / SIDE].map(|i| f64::from(i) / f64::from(SIDE - 1));
    let mut mesh = Mesh::new(2, (0..SIDE * SIDE).flat_map(place).collect());
    for v in (0..SIDE * (SIDE - 1)).filter(|vertex| vertex % SIDE < SIDE - 1) {
        mesh.cells.add(Shape::Triangle, &[v, v + 1, v + SIDE + 1, v, v + SIDE + 1, v + SIDE], None)?;
    }
    Ok(mesh)
}

fn show(adapter: &mut Adapter, name: &str) -> Result<(), Box<dyn Error>> {
    let error = adapter.estimate("u")?;
    let mut plot = Plot::new(adapter.mesh());
    (plot.field, plot.width) = (Some(adapter.field("u")?), 700);
    fs::write(format!("out/{name}.png"), plot.png()?)?;
    println!("out/{name}.png: {} vertices, estimated L2 error {error:.1e}", adapter.mesh().vertex_count());
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    fs::create_dir_all("out")?;
    let mut adapter = Adapter::new();
    adapter.set_mesh(grid()?);
    adapter.set_field(solve(adapter.mesh()))?;
    show(&mut adapter, "before")?;
    for _ in 0..5 {
        adapter.compute_metric("u", Size::Vertices(u64::from(SIDE * SIDE)))?;
        adapter.remesh()?;
        adapter.set_field(solve(adapter.mesh()))?;
    }
    show(&mut adapter, "after")?;

    let mut writer = adapter.writer()?;
    writer.write_mesh("out/after.mesh", adapter.mesh(), &[])?;
    writer.write_fields("out/after.sol", adapter.mesh(), adapter.fields())?;
    writer.commit()?;
    println!("out/after.mesh, out/after.sol: the adapted mesh and its field");
    Ok(())
}
