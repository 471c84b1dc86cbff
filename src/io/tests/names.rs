use super::*;

const NAMES: [&str; 16] = [
    "a\"<b>&,c",
    "=1+1",
    "@sum; 'x' | y",
    "&amp; ]]> <!--",
    "100%41 #2",
    "$EndNodeData",
    "METADATA",
    "two\nlines",
    "tab\there",
    "nul\0",
    " padded ",
    "back\\",
    "température 流体",
    "1.5",
    "id",
    "x",
];

/// Either the name comes back, or the refusal quotes it.
#[track_caller]
fn assert_kept_or_refused(name: &str, file: &str, found: Result<Vec<String>>) {
    match found {
        Ok(names) => {
            assert!(names.iter().all(|found| found == name) && !names.is_empty(), "{file}: {names:?}, {name:?}")
        }
        Err(error) => assert!(error.to_string().contains(&format!("{name:?}")[1..]), "{file}: {error}"),
    }
}

#[test]
fn a_field_keeps_its_name_or_is_refused() {
    let mesh = hybrid();
    for (file, context) in ["msh", "vtu", "vtk", "csv", "dat"].into_iter().flat_map(flavours) {
        for (at, name) in NAMES.into_iter().enumerate() {
            let found = written_in(context.clone(), &file, &mesh, &[nodal(name, 1, &mesh)])
                .map(|(bytes, _)| fields_of(&file, bytes, &mesh).unwrap().into_iter().map(|f| f.name).collect());
            // Gmsh has no way to write a double quote.
            assert!(at > 1 || found.is_ok() != (at == 0 && file.ends_with("msh")), "{file}: {found:?}");
            assert_kept_or_refused(name, &file, found);
        }
    }
}

#[test]
fn a_boundary_keeps_its_name_or_is_refused() {
    for (file, context) in ["msh", "vtu", "vtk", "su2"].into_iter().flat_map(flavours) {
        for name in NAMES {
            let mesh = Mesh { boundary_names: [(1, name.into())].into(), ..hybrid() };
            let found = written_in(context.clone(), &file, &mesh, &[])
                .map(|(bytes, _)| mesh_of(&file, bytes).unwrap().boundary_names.into_values().collect());
            assert_kept_or_refused(name, &file, found);
        }
    }
}

#[test]
fn a_name_cannot_add_a_command_to_a_view() {
    let mesh = hybrid();
    let view = |name| written("a.pos", &mesh, &[nodal(name, 1, &mesh)], Team::default());
    assert!(view("=1+1").unwrap().0.starts_with(b"View \"=1+1\" {\n"));
    for name in ["a\" {}; Printf(\"b", "a\\", "a\nb"] {
        assert_refused(view(name), &format!("{name:?}"));
    }
}
