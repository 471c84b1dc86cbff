//! Flags and files that finite-volume and unsteady solvers need.

use riemesh::io::Reader;
use riemesh::{Field, Location};

use super::{Folder, assert_close, field};

#[test]
fn a_switch_takes_any_spelling_of_on_and_off_or_none() {
    let folder = Folder::new(2);
    let splits =
        |flags: &str| folder.json(&format!("remesh {flags} in.mesh --metric h.sol -o out.mesh"))["split"] == true;
    for flags in ["--split", "--split on", "--split=TRUE", "--split .true.", "--split 1", "--split no --split yes"] {
        assert!(splits(flags), "{flags}");
    }
    for flags in ["--split off", "--split=0", "--split False", "--split --split F", "--gradation no"] {
        assert!(!splits(flags), "{flags}");
    }
    assert_eq!(folder.run("remesh in.mesh --split=perhaps -o out.mesh").status.code(), Some(2));
}

#[test]
fn sizes_are_converted_to_tensors_on_request() {
    let folder = Folder::new(0);
    folder.json("convert in.mesh --metric h.sol --metric-form tensor --metric-out m.sol -o out.mesh");
    assert_close(&folder.fields("m.sol", "in.mesh")[0].values[..3], &[400.0, 0.0, 400.0], 1e-9);
}

#[test]
fn fields_keep_their_order_and_whole_numbers_their_type() {
    let (folder, mut label) = (
        Folder::new(0),
        Field::new("material", Location::Cells, 1, (0..288).map(|cell| f64::from(cell / 100)).collect()),
    );
    label.whole_numbers = true;
    let mesh = folder.mesh("in.mesh");
    let fields = [label, field("z", &mesh, |x, _| [x]), Field::new("a", Location::Cells, 1, vec![0.5; 288])];
    for (name, count) in [("f.vtu", 3), ("f.vtk", 3), ("f.msh", 3), ("f.sol", 2), ("f.solb", 2)] {
        folder.put(name, &mesh, &fields[..count]);
        let read = folder.fields(name, "in.mesh");
        assert!(read.iter().map(|field| &field.values).eq(fields[..count].iter().map(|field| &field.values)), "{name}");
    }
    let summary = folder.json("remesh f.vtk --metric h.sol --max-skewness 1 -o out.vtu");
    let new = Reader::default().read_mesh(folder.path("out.vtu")).unwrap().1;
    assert!(new[0].whole_numbers && new[0].values.iter().all(|value| value.fract() == 0.0));
    assert!(
        summary["integral_changes"]["z"][0].as_f64().unwrap().abs() < 1e-14
            && summary["max_skewness"].as_f64().unwrap() <= 1.0
    );
}

#[test]
fn a_restart_keeps_the_order_and_the_spelling_of_its_columns() {
    let (folder, header) = (Folder::new(0), "\"PointID\",\"x\",\"y\",\"S_XX\",\"S_YY\",\"Density\",\"S_XY\"");
    let mesh = folder.mesh("in.su2");
    let rows = mesh.coordinates.chunks(2).enumerate().map(|(id, p)| format!("\n{id},{},{},1,2,3,4", p[0], p[1]));
    std::fs::write(folder.path("s.csv"), format!("{header}{}\n", rows.collect::<String>())).unwrap();
    assert_eq!(folder.fields("s.csv", "in.su2")[0].values[..3], [1.0, 4.0, 2.0]);
    folder.json("remesh in.su2 --metric h.sol --fields s.csv --fields-out out.csv -o out.su2");
    let text = folder.text("out.csv");
    let last: Vec<f64> = text.lines().last().unwrap().split(',').skip(3).map(|word| word.parse().unwrap()).collect();
    assert!(text.starts_with(header) && last == [1.0, 2.0, 3.0, 4.0], "{last:?}");
}

#[test]
fn two_time_levels_reach_the_new_mesh() {
    let folder = Folder::new(0);
    let level = |mesh: &str, time: f64| {
        [
            field("u", &folder.mesh(mesh), |x, y| [(9.0 * x - time).sin() * y]),
            field("t", &folder.mesh(mesh), |x, _| [x + time]),
        ]
    };
    (1..4).for_each(|time| folder.put(&format!("{time}.csv"), &folder.mesh("in.su2"), &level("in.su2", time.into())));
    folder.json("adapt in.su2 --fields 1.csv 2.csv 3.csv --use u --vertices 200 -o out.su2 --fields-out 5.csv --previous-out 4.csv");
    for (name, time) in [("4.csv", 2.0), ("5.csv", 3.0)] {
        assert_close(&folder.fields(name, "out.su2")[1].values, &level("out.su2", time)[1].values, 1e-12);
    }
    assert_eq!(
        folder.run("adapt in.su2 --fields 1.csv --use u --vertices 200 -o o.su2 --previous-out 4.csv").status.code(),
        Some(2)
    );
}
