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

/// The unit square or cube of `n` boxes a side in simplices of this `order`, as a file of SU2's finite-element solver.
/// Its floor, where the last coordinate is least, is lifted to `wave`.
fn wavy(dim: usize, n: usize, order: usize) -> String {
    let side = n * order + 1;
    let index = |node: usize| [node % side, node / side % side, node / side / side];
    let mut points = String::new();
    for node in 0..side.pow(dim as u32) {
        let mut point = index(node).map(|at| at as f64 / (side - 1) as f64)[..dim].to_vec();
        point[dim - 1] += wave(&point) * (1.0 - point[dim - 1]);
        points += &(point.iter().map(|x| format!("{x} ")).collect::<String>() + "\n");
    }
    let lattice = |dim: usize, first: usize, path: &[usize]| {
        let steps = (0..(order + 1).pow(dim as u32)).map(|at| [0, 1, 2].map(|k| at / (order + 1).pow(k) % (order + 1)));
        let node = |step: [usize; 3]| {
            first + (0..dim).map(|k| step[k..].iter().sum::<usize>() * side.pow(path[k] as u32)).sum::<usize>()
        };
        let nodes: String =
            steps.filter(|step| step.iter().sum::<usize>() <= order).map(|step| format!(" {}", node(step))).collect();
        format!("{}{nodes}\n", 100 * (order - 1) + [3, 5, 10][dim - 1])
    };
    let simplices = |dim: usize| {
        let paths: &[&[usize]] = match dim {
            1 => &[&[0]],
            2 => &[&[0, 1], &[1, 0]],
            _ => &[&[0, 1, 2], &[0, 2, 1], &[1, 0, 2], &[1, 2, 0], &[2, 0, 1], &[2, 1, 0]],
        };
        let firsts =
            (0..side.pow(dim as u32)).filter(|&node| index(node).iter().all(|at| at % order == 0 && at + 1 < side));
        let rows: Vec<String> =
            firsts.flat_map(|first| paths.iter().map(move |path| lattice(dim, first, path))).collect();
        format!("{}\n{}", rows.len(), rows.concat())
    };
    let (cells, count, floor) = (simplices(dim), side.pow(dim as u32), simplices(dim - 1));
    format!("NDIME= {dim}\nNELEM= {cells}NPOIN= {count}\n{points}NMARK= 1\nMARKER_TAG= floor\nMARKER_ELEMS= {floor}")
}

fn wave(point: &[f64]) -> f64 {
    0.04 * (7.0 * point[0]).sin() * if point.len() == 3 { (2.0 * point[1]).cos() } else { 1.0 }
}

/// The largest height of a vertex of the floor above or below the wave.
fn gap_to_wave(mesh: &Mesh) -> f64 {
    let floor = mesh.facets.iter().filter(|facet| facet.2 == 1).flat_map(|facet| facet.1);
    let points = floor.map(|&vertex| &mesh.coordinates[vertex as usize * mesh.dim..][..mesh.dim]);
    points.map(|point| (point[mesh.dim - 1] - wave(point)).abs()).fold(0.0, f64::max)
}

#[test]
fn nodes_of_higher_order_give_the_wall_its_shape() {
    let folder = Folder::new(0);
    for dim in [2, 3] {
        let [corners, second, third] = [1, 2, 3].map(|order| {
            std::fs::write(folder.path("wavy.su2"), wavy(dim, 4, order)).unwrap();
            folder.json("remesh wavy.su2 --vertices 400 -o new.mesh");
            gap_to_wave(&folder.mesh("new.mesh"))
        });
        assert!(second < corners / 4.0 && third < second, "{dim}D: {corners} {second} {third}");
    }
}

#[test]
fn the_shape_of_higher_order_lasts_through_cycles_and_layers_until_the_mesh_is_moved() {
    let folder = Folder::new(0);
    std::fs::write(folder.path("wavy.su2"), wavy(2, 4, 3)).unwrap();
    let remeshed = |mesh: Mesh, options: &[(&str, &str)], sizes: &[f64]| {
        let mut adapter = riemesh::Adapter::new();
        adapter.set_mesh(mesh);
        options.iter().for_each(|(name, value)| adapter.set_option(name, value).unwrap());
        for &size in sizes {
            adapter.set_metric(1, &vec![size; adapter.mesh().vertex_count()]).unwrap();
            adapter.remesh().unwrap();
        }
        adapter.into_parts().0
    };
    let mesh = folder.mesh("wavy.su2");
    let layers = [("walls", "floor"), ("wall-height", "1e-5"), ("layers", "hybrid")];
    for options in [&[][..], &layers] {
        let gap = gap_to_wave(&remeshed(mesh.clone(), options, &[0.1, 0.3, 0.03]));
        assert!(gap < 5e-4, "{gap}");
    }
    let mut flat = mesh;
    flat.coordinates[..10].iter_mut().skip(1).step_by(2).for_each(|y| *y = 0.0);
    assert!(remeshed(flat, &[], &[0.05]).coordinates.chunks(2).all(|point| point[1] >= 0.0));
}

#[test]
fn a_surface_of_higher_order_is_a_finer_geometry() {
    let folder = Folder::new(0);
    std::fs::write(folder.path("wavy.su2"), wavy(2, 4, 1)).unwrap();
    let points: String =
        (0..13).map(|at| f64::from(at) / 12.0).map(|x| format!("{x} {} 0\n", wave(&[x, 0.0]))).collect();
    let edges: String = [1, 4, 7, 10].map(|a| format!("{a} {} {} {} 1\n", a + 3, a + 1, a + 2)).concat();
    std::fs::write(folder.path("floor.mesh"), format!("Dimension 2 Vertices 13\n{points}EdgesP3 4\n{edges}")).unwrap();
    folder.json("remesh wavy.su2 --geometry floor.mesh --vertices 400 -o new.mesh");
    assert!(gap_to_wave(&folder.mesh("new.mesh")) < 5e-4);
}

#[test]
fn a_field_that_is_not_finite_stops_only_a_run_that_may_use_it() {
    let folder = Folder::new(0);
    folder.json("convert in.su2 --fields in.csv -o a.vtk");
    let text = folder
        .text("a.vtk")
        .replace("POINT_DATA 169\n", &format!("POINT_DATA 169\nSCALARS y+ float\n{}\n", "nan ".repeat(169)));
    std::fs::write(folder.path("a.vtk"), text).unwrap();
    assert!(
        folder.json("adapt a.vtk --use density --vertices 100 -o b.vtk")["warnings"]
            .to_string()
            .contains("'y+' is NaN")
    );
    for list in ["y+", "1", "density,y+"] {
        let output = folder.run(&format!("adapt a.vtk --use {list} --vertices 100 -o b.vtk"));
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("is NaN at vertex 0"),
            "{list}"
        );
    }
}

#[test]
fn a_name_stands_for_all_its_boundaries() {
    let (folder, mut mesh) = (Folder::new(0), square(4, 0));
    mesh.boundary_names.extend([(1, "side wall".into()), (3, "side wall".into())]);
    folder.put_mesh("a.vtu", &mesh);
    folder.json("distance a.vtu --walls sidewall -o d.sol");
    assert_close(&folder.fields("d.sol", "a.vtu")[0].values, &field("d", &mesh, |_, y| [y.min(1.0 - y)]).values, 1e-12);
}

/// `in.msh`, in which the sides x = 0 and x = 1 are periodic, and sizes in `h.sol` that differ between them.
fn periodic_folder() -> Folder {
    let (folder, mesh) = (Folder::new(0), square(4, 0));
    folder.put_mesh("in.msh", &mesh);
    std::fs::write(folder.path("in.msh"), folder.text("in.msh") + "$Periodic\n1\n1 2 4\n0\n0\n$EndPeriodic\n").unwrap();
    folder.put("h.sol", &mesh, &[field("h", &mesh, |x, _| [0.05 + 0.2 * x])]);
    folder
}

#[test]
fn the_periodic_pairs_of_a_file_stay_matched_unless_that_is_turned_off() {
    let folder = periodic_folder();
    for (flags, are_matched) in [("", true), ("--file-periodic off", false)] {
        folder.json(&format!("remesh in.msh --metric h.sol -o new.mesh {flags}"));
        let count = |tag| folder.mesh("new.mesh").facets.iter().filter(|facet| facet.2 == tag).count();
        assert_eq!(count(2) == count(4), are_matched);
    }
}

#[test]
fn what_a_file_says_of_its_tags_and_angles_lasts_through_a_remesh() {
    let folder = periodic_folder();
    folder.json("remesh in.msh --metric h.sol -o new.msh");
    assert!(folder.text("new.msh").contains("$Periodic"));
    std::fs::write(folder.path("in.su2"), folder.text("in.su2").replace("NELEM", "AOA_OFFSET= 3\nNELEM")).unwrap();
    folder.json("adapt in.su2 --fields in.csv --use Density --vertices 100 -o new.su2");
    assert!(folder.text("new.su2").contains("AOA_OFFSET= 3.0\n"));
    folder.json("convert in.su2 -o in.ugrid");
    let conditions = "4\n1 4000 wall\n2 5051 outlet\n3 5000 top\n4 7011 inlet\n";
    std::fs::write(folder.path("in.mapbc"), conditions).unwrap();
    folder.json("remesh in.ugrid --vertices 100 -o new.lb8.ugrid");
    assert_eq!(folder.text("new.mapbc"), conditions);
}
