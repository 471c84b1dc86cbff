use super::*;

#[test]
fn bad_input_gives_status_2_and_changes_no_file() {
    let folder = Folder::new(0);
    std::fs::write(folder.path("old.su2"), "old").unwrap();
    folder.put("short.sol", &square(3, 0), &[momentum(&square(3, 0))]);
    folder.put("cell.sol", &square(12, 0), &[Field::new("u", Location::Cells, 1, vec![1.0; 288])]);
    folder.put("zero.sol", &square(12, 0), &[field("h", &square(12, 0), |x, _| [1.0 - x])]);
    let count = || std::fs::read_dir(folder.path("")).unwrap().count();
    let before = count();
    for (line, words) in [
        ("", "subcommand"),
        ("check", "MESH"),
        ("check none.mesh", "none.mesh: cannot be read"),
        ("check in.su2 --fields short.sol", "16 vertices, but the mesh has 169"),
        ("check in.su2 --threads -1", "threads"),
        ("remesh none.mesh --metric h.sol -o a.stl", "a.stl"),
        ("remesh none.mesh --metric h.sol -o nowhere/a.mesh", "no folder"),
        ("remesh in.mesh --metric zero.sol -o old.su2", "vertex 13"),
        ("remesh in.mesh --metric in.csv -o old.su2", "2 fields"),
        ("remesh in.mesh --metric h.sol -o old.su2 --fields-out a.sol", "--fields"),
        ("remesh in.mesh --metric h.sol -o old.su2 --freeze-vertices 0", "numbered from 1"),
        ("adapt in.su2 --fields in.csv --use Density -o old.su2", "--vertices"),
        ("adapt in.su2 --fields in.csv --use Density --vertices 9 --cells 9 -o old.su2", "cannot be used with"),
        ("adapt in.su2 --fields in.csv --use Densty --vertices 99 -o old.su2", "Density"),
        ("adapt in.su2 --fields in.csv h.sol --use Density --vertices 99 -o old.su2", "h.sol"),
        ("metric in.su2 --fields in.csv --use 1 --vertices 99 --hmin -1 -o a.sol", "hmin"),
        ("convert in.su2 --fields cell.sol -o old.su2 --fields-out a.csv", "on the cells"),
        ("check in.su2 --memory-limit 1e-6", "reading it would need"),
        ("metric in.su2 --fields in.csv --use 1 --vertices 99 --memory-limit 5.5e-5 -o a.sol", "an estimate on 169"),
        ("remesh in.mesh --metric h.sol --vertices 1e6 --memory-limit 0.1 -o old.su2", "memory-limit is 0.100 GiB"),
        ("solve edge-layer --define n=4000 --memory-limit 1", "this mesh would need"),
        ("plot in.su2 -o a.jpg", ".png or .svg"),
        ("plot in.su2 --fields in.csv -o a.png", "Density, Momentum"),
    ] {
        let output = folder.run(&format!("{line} --json"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && message.contains(words), "{line}: {message}");
        assert!(serde_json::from_slice::<Value>(&output.stdout).unwrap()["error"].as_str().unwrap().contains(words));
        assert_eq!((count(), folder.text("old.su2").as_str()), (before, "old"), "{line}");
    }
}
