use std::fs;

use super::*;

#[test]
fn a_failure_leaves_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new, last] = ["old.mesh", "new.mesh", "last.mesh"].map(|name| folder.path().join(name));
    fs::write(&old, "old").unwrap();
    let staged = || {
        let mut writer = Writer::default();
        [&old, &new, &last].iter().for_each(|path| writer.write_mesh(path, &hybrid(), &[]).unwrap());
        writer
    };
    let state = || (fs::read_dir(folder.path()).unwrap().count(), fs::read_to_string(&old).unwrap());
    drop(staged());
    assert_eq!(state(), (1, "old".into()));

    let writer = staged();
    fs::create_dir(&last).unwrap();
    assert_refused(writer.commit(), "last.mesh: cannot be written");
    assert_eq!(state(), (2, "old".into()));

    fs::remove_dir(&last).unwrap();
    staged().commit().unwrap();
    assert_eq!(state(), (3, fs::read_to_string(&new).unwrap()));
}

#[test]
fn impossible_outputs_are_found_beforehand() {
    let folder = tempfile::tempdir().unwrap();
    let check = |names: [&str; 2]| {
        let [mesh, fields] = names.map(|name| folder.path().join(name));
        Writer::check(&[(&mesh, Content::Mesh), (&fields, Content::Bytes)])
    };
    assert_eq!(check(["a.SU2", "a.txt"]), Ok(()));
    assert_refused(check(["a.sol", "a.txt"]), ".mesh, .meshb, .su2");
    assert_refused(check(["a.su2", "no/a.txt"]), "no folder");
    assert_refused(check(["a.su2", "./a.su2"]), "two outputs");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn inconsistent_data_is_refused() {
    let short = Field::new("u", Location::Vertices, 1, vec![1.0]);
    assert_refused(written("a.sol", &hybrid(), &[short], Team::default()), "u");
    assert_refused(written("a.su2", &Mesh { coordinates: vec![0.0; 4], ..hybrid() }, &[], Team::default()), "only 2");
}
