use super::*;
use crate::io::MetricForm;

fn metric(mesh: &Mesh, tensor: &[f64]) -> Field {
    Field::new("metric", Location::Vertices, tensor.len(), tensor.repeat(mesh.vertex_count()))
}

fn text(name: &str, mesh: &Mesh, tensor: &[f64]) -> String {
    String::from_utf8(saved(name, mesh, &[metric(mesh, tensor)])).unwrap()
}

#[test]
fn a_metric_comes_back_from_every_format() {
    for (mesh, tensor) in [(hybrid(), &[4.0, 1.0, 9.0][..]), (solids(), &[11.0, 1.0, 22.0, 2.0, 3.0, 33.0])] {
        // CGNS needs its component, so tests/cgns covers it.
        let is_read = |&kind: &&str| !["pos", "cgns"].contains(&kind) && (kind, mesh.dim) != ("mtr", 3);
        for extension in Content::Fields.extensions().filter(is_read) {
            for metric in [metric(&mesh, tensor), metric(&mesh, &[0.25])] {
                let name = format!("a.{extension}");
                let bytes = saved(&name, &mesh, std::slice::from_ref(&metric));
                assert_eq!(with_file(&name, bytes, |path| Reader::default().read_metric(path, &mesh)), Ok(metric));
            }
        }
    }
}

#[test]
fn each_generator_gets_its_own_convention() {
    assert!(text("a.mtr", &hybrid(), &[4.0, 1.0, 9.0]).starts_with("6 3\n4.0 1.0 9.0\n"));
    assert!(text("a.pos", &hybrid(), &[4.0, 1.0, 9.0]).contains("){4.0,1.0,0.0,1.0,9.0,0.0,0.0,0.0,4.0,"));
    assert!(text("a.pos", &hybrid(), &[4.0, 0.0, 4.0]).contains("){0.5,0.5,0.5};\nST("));
    assert_refused(written("a.mtr", &solids(), &[metric(&solids(), &[1.0])], Team::default()), "2D");
}

/// refine takes version 2 or later, one field of type 3, and the exact place of the next section.
#[test]
fn a_binary_solution_is_what_refine_takes() {
    let (mesh, tensor) = (solids(), [11.0, 1.0, 22.0, 2.0, 3.0, 33.0]);
    let head = [1, 2, 3, 20, 3, 62, 40 + 8 * 48, 8, 1, 3].map(i32::to_le_bytes).concat();
    let (rows, end) = (tensor.map(f64::to_le_bytes).concat().repeat(8), [54, 0].map(i32::to_le_bytes).concat());
    assert_eq!(saved("a.solb", &mesh, &[metric(&mesh, &tensor)]), [head, rows, end].concat());
}

#[test]
fn sizes_for_a_stretched_metric_come_with_a_warning() {
    let (mesh, settings) = (hybrid(), Settings { metric_form: MetricForm::Size, ..Settings::default() });
    let context = Context { settings, ..Context::default() };
    let (bytes, warnings) = written_in(context, "a.mtr", &mesh, &[metric(&mesh, &[4.0, 0.0, 16.0])]).unwrap();
    assert!(bytes.starts_with(b"6 1\n0.25\n") && warnings[0].contains("smallest size"), "{warnings:?}");
}
