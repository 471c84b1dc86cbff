use super::*;

#[test]
fn check_describes_the_input() {
    let summary = Folder::new(2).json("check in.su2 --fields in.csv --metric h.sol");
    assert_eq!((&summary["vertices"], &summary["shapes"]["quadrilateral"]), (&169.into(), &24.into()));
    assert_eq!(summary["boundaries"][0], serde_json::json!({ "tag": 1, "name": "wall", "facets": 12 }));
    assert_eq!((&summary["fields"][0]["max"], &summary["fields"][1]["components"]), (&26.0.into(), &2.into()));
    assert_close(&["volume", "complexity"].map(|key| summary[key].as_f64().unwrap()), &[1.0, 400.0], 1e-9);
}

#[test]
fn convert_keeps_every_bit_and_says_what_it_cannot() {
    let folder = Folder::new(2);
    folder.json("convert in.su2 --fields in.csv -o a.SU2 --fields-out a.DAT");
    folder.json("convert a.SU2 --fields a.DAT -o b.su2 --fields-out b.csv");
    assert_eq!([folder.text("b.su2"), folder.text("b.csv")], [folder.text("in.su2"), folder.text("in.csv")]);
    let warnings = folder.json("convert in.su2 --fields in.csv -o a.meshb")["warnings"].to_string();
    assert!(warnings.contains("wall is 1") && warnings.contains("the fields"), "{warnings}");
}

#[test]
fn transfer_is_exact_for_linear_fields() {
    let (folder, other) = (Folder::new(0), square(5, 1));
    folder.put_mesh("to.mesh", &other);
    folder.json("transfer in.su2 --fields in.csv --to to.mesh -o to.csv");
    assert_close(&folder.fields("to.csv", "to.mesh")[1].values, &momentum(&other).values, 1e-13);
}

#[test]
fn conservative_transfer_keeps_the_integral() {
    let folder = Folder::new(0);
    folder.put_mesh("to.mesh", &square(5, 0));
    let values: Vec<f64> = (0..288).map(|cell| f64::from(cell % 7)).collect();
    let mean = values.iter().sum::<f64>() / 288.0;
    folder.put("u.sol", &square(12, 0), &[Field::new("u", Location::Cells, 1, values)]);
    folder.json("transfer in.mesh --fields u.sol --to to.mesh -o to.sol --conservative");
    assert_close(&[folder.fields("to.sol", "to.mesh")[0].values.iter().sum::<f64>() / 50.0], &[mean], 1e-12);
}

#[test]
fn plot_draws_both_formats() {
    let folder = Folder::new(2);
    folder.json("plot in.su2 --fields in.csv --use momentum_y --metric h.sol --zoom -0.1,0,0.5,0.5 -o a.svg");
    assert!(folder.text("a.svg").contains(">Momentum_y<") && folder.text("a.svg").contains(">1.5<"));
    folder.json("plot in.su2 --width 512 -o a.PNG");
    assert_eq!(std::fs::read(folder.path("a.PNG")).unwrap()[12..20], *b"IHDR\0\0\x02\0");
}

#[test]
fn quiet_is_silent_and_a_closed_pipe_is_harmless() {
    let folder = Folder::new(0);
    let output = folder.run("convert in.su2 -o a.mesh --quiet");
    assert!(output.status.success() && output.stdout.is_empty() && output.stderr.is_empty());
    for line in ["convert in.su2 -o b.mesh", "--help"] {
        let (_, closed) = std::io::pipe().unwrap();
        assert_eq!(
            folder.command(line).stdout(closed.try_clone().unwrap()).stderr(closed).status().unwrap().code(),
            Some(0)
        );
    }
    assert_eq!(folder.text("a.mesh"), folder.text("b.mesh"));
}

#[test]
fn fields_travel_inside_a_mesh_file() {
    let folder = Folder::new(0);
    for kind in ["vtu", "msh", "vtk"] {
        folder.json(&format!("convert in.su2 --fields in.csv -o a.{kind}"));
        let summary = folder.json(&format!("adapt a.{kind} --use density --vertices 100 -o b.{kind}"));
        assert_eq!(summary["warnings"], serde_json::json!([]));
        let (mesh, fields) = Reader::default().read_mesh(folder.path(&format!("b.{kind}"))).unwrap();
        assert_eq!((mesh.vertex_count().into(), &*mesh.boundary_names[&1]), (summary["vertices"].clone(), "wall"));
        assert_close(&fields[1].values, &momentum(&mesh).values, 1e-13);
        folder.json(&format!("transfer b.{kind} --to in.mesh -o c.{kind}"));
        assert_close(
            &folder.fields(&format!("c.{kind}"), "in.mesh")[1].values,
            &momentum(&square(12, 0)).values,
            1e-13,
        );
    }
    let warnings = folder.json("adapt a.vtu --use 1 --vertices 100 -o b.su2")["warnings"].to_string();
    assert!(warnings.contains("--fields-out"), "{warnings}");
}

#[test]
fn a_number_names_a_field_of_the_file_that_has_no_names() {
    let (folder, mesh) = (Folder::new(0), square(12, 0));
    folder.json("convert in.su2 --fields in.csv -o a.vtu");
    folder.put("u.sol", &mesh, &[field("u", &mesh, |x, y| [9.0 * x * x + y * y])]);
    folder.json("metric a.vtu --fields u.sol --use 1 --complexity 300 -o m.vtu");
    assert_close(&folder.fields("m.vtu", "in.mesh")[0].values[..3], &[900.0, 0.0, 100.0], 0.1);
}

#[test]
fn convert_gives_a_metric_to_another_generator() {
    let folder = Folder::new(0);
    folder.json("convert in.mesh --metric h.sol -o a.msh --gmsh-version 2.2 --metric-out a.mtr");
    assert!(folder.text("a.mtr").starts_with("169 1\n0.05\n") && folder.text("a.msh").contains("\n2.2 0 8\n"));
}
