//! An input's first line says what the rest is: a file's extension, `geometry.` and an extension,
//! `mapbc`, `expression`, `options` or `use`.
#![no_main]

mod meter;

use std::path::PathBuf;
use std::sync::LazyLock;

use riemesh::cases::{Settings, Study};
use riemesh::io::{Content, Reader, Writer};
use riemesh::{Adapter, Field, Mesh, Size};

/// In GiB.
const MEMORY_LIMIT: &str = "0.02";

/// The meshes that fields are read for.
static SAMPLES: LazyLock<[(Mesh, Vec<Field>); 2]> = LazyLock::new(|| {
    let path = |name| format!("{}/../samples/{name}.msh", env!("CARGO_MANIFEST_DIR"));
    ["square", "solids"].map(|name| Reader::default().read_mesh(path(name)).unwrap())
});

fn scratch(name: &str, extension: &str) -> PathBuf {
    std::env::temp_dir().join(format!("{name}-{}.{extension}", std::process::id()))
}

fn saved(extension: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = scratch("input", extension);
    std::fs::write(&path, bytes).unwrap();
    path
}

fn adapter_on((mesh, fields): (Mesh, Vec<Field>)) -> Adapter {
    let mut adapter = Adapter::new();
    adapter.set_mesh(mesh);
    fields.into_iter().for_each(|field| adapter.set_field(field).expect("a field that was read fits its mesh"));
    adapter
}

/// What is read must be safe to check, and must come back from a file of the same format unless that is refused.
fn mesh(extension: &str, bytes: &[u8]) {
    let Ok((mesh, fields)) = Reader::default().read_mesh(saved(extension, bytes)) else { return };
    // A few bytes can describe a large structured grid, which would only slow the search.
    if mesh.vertex_count() > 2000 {
        return;
    }
    let (path, mut writer) = (scratch("output", extension), Writer::default());
    if writer.write_mesh(&path, &mesh, &fields).is_ok() {
        let is_renumbered =
            writer.commit().unwrap().iter().any(|text| text.contains("zone by zone") || text.contains("no cell"));
        let (again, values) = Reader::default().read_mesh(&path).unwrap();
        // Only the zones of an SU2 mesh get other vertex numbers, and only UGRID gets the facets that were not listed.
        assert!(again.coordinates == mesh.coordinates || is_renumbered && extension.starts_with("su2"));
        assert_eq!(again.cells.len(), mesh.cells.len());
        assert!(
            again.facets.len() == mesh.facets.len()
                || again.facets.len() > mesh.facets.len() && extension.ends_with("ugrid")
        );
        assert!(values.len() == fields.len() || !Content::Fields.fits(&path));
    }
    _ = adapter_on((mesh, fields)).check();
}

fn fields(extension: &str, bytes: &[u8]) {
    let path = saved(extension, bytes);
    for (mesh, _) in &*SAMPLES {
        if let Ok(fields) = Reader::default().read_fields(&path, mesh) {
            let mut adapter = adapter_on((mesh.clone(), fields));
            if let Ok(metric) = Reader::default().read_metric(&path, mesh) {
                _ = adapter.set_metric(metric.components, &metric.values);
            }
        }
    }
}

/// A geometry is read, and each sample mesh is matched to it.
fn geometry(extension: &str, bytes: &[u8]) {
    let path = saved(extension, bytes);
    for sample in &*SAMPLES {
        let mut adapter = adapter_on(sample.clone());
        adapter.set_option("threads", 1).unwrap();
        adapter.set_option("memory-limit", MEMORY_LIMIT).unwrap();
        if adapter.read_geometry(&path).is_ok() {
            _ = adapter.remesh();
        }
    }
}

fn case(bytes: &[u8], expression: Option<&str>) {
    let mut settings = Settings::default();
    settings.options = vec![("threads".into(), "1".into()), ("memory-limit".into(), MEMORY_LIMIT.into())];
    settings.definitions.extend(expression.map(|text| ("f".into(), text.into())));
    _ = Study::open(saved("toml", bytes), &settings);
}

/// Lines of `name=value`. Lists of tags and boxes are parsed when they meet the mesh.
fn options(text: &str) {
    let mut adapter = adapter_on(SAMPLES[0].clone());
    for (name, value) in text.lines().filter_map(|line| line.split_once('=')) {
        if adapter.set_option(name, value).is_ok() {
            adapter.set_option(name, adapter.option(name).unwrap()).expect("an option takes the value that it gives");
        }
    }
    adapter.set_option("threads", 1).unwrap();
    _ = adapter.compute_metric("1", Size::Vertices(20));
}

fn run(kind: &str, bytes: &[u8]) {
    const CASE: &[u8] = b"equation = 'advection-diffusion'\nmesh = { x = [0, 1], y = [0, 1], cells = 1 }\n\
        define = { f = 0 }\ncoefficients = { diffusivity = 1, source = 'f' }\nboundary = { '1,2,3,4' = { value = 0 } }";
    let text = String::from_utf8_lossy(bytes);
    match kind {
        "toml" => case(bytes, None),
        "expression" => case(CASE, Some(&text)),
        "geometry.stl" | "geometry.xy" | "geometry.mesh" => geometry(&kind["geometry.".len()..], bytes),
        "b8.ugrid" | "lb8l.ugrid" | "lr4.ugrid" => mesh(kind, bytes),
        "mapbc" => {
            let path = saved(kind, bytes);
            mesh("ugrid", b"4 1 0 1 0 0 0  0 0 0 1 0 0 0 1 0 0 0 1  1 2 3  1  1 2 3 4");
            std::fs::remove_file(path).unwrap();
        }
        // The CGNS library parses these, and src/io/cgns/tests.rs damages the trees that it gives.
        "cgns" => {}
        "options" => options(&text),
        "use" => _ = adapter_on(SAMPLES[0].clone()).hessians(&text),
        _ => {
            if Content::Mesh.extensions().any(|known| known == kind) {
                mesh(kind, bytes);
            }
            if Content::Fields.extensions().any(|known| known == kind) {
                fields(kind, bytes);
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Some(end) = input.iter().position(|&byte| byte == b'\n') {
        meter::watch(|| run(&String::from_utf8_lossy(&input[..end]), &input[end + 1..]));
    }
});
