//! Imports point one way, as ARCHITECTURE.md draws them.

use std::fs;
use std::path::{Path, PathBuf};

/// Each module uses only those before it.
const ORDER: &str = "error sort tensor comm equations mesh names geometry distributed walls recovery refine transfer linalg dual fem estimate metric remesh layers io plot adapt cases capi";

fn sources(path: PathBuf) -> Vec<PathBuf> {
    match fs::read_dir(&path) {
        Ok(entries) => entries.flat_map(|entry| sources(entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn no_module_uses_a_later_one() {
    let (root, order) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), Vec::from_iter(ORDER.split(' ')));
    // Besides these there are lib.rs and bin.
    assert_eq!(fs::read_dir(&root).unwrap().count(), order.len() + 2);
    for (place, module) in order.iter().enumerate() {
        for path in sources(root.join(module)) {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for used in code.flat_map(|line| line.split("crate::").skip(1)) {
                let is_later = order[place + 1..].iter().any(|later| used.starts_with(&format!("{later}::")));
                let is_adapter = used.contains("Adapter") && !order[..=place].contains(&"adapt");
                assert!(!is_later && !is_adapter, "{} uses crate::{used}", path.display());
            }
        }
    }
}
