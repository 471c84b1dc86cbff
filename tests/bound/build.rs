//! Binds and links the package that scripts/test installs, or the one under `RIEMESH_PREFIX`.

use std::env;
use std::path::{Path, PathBuf};

/// Writes what `header` declares under names that match `items` to `OUT_DIR/NAME.rs`.
fn bind(name: &str, header: &Path, items: &str) {
    println!("cargo::rerun-if-changed={}", header.display());
    let bindings = bindgen::builder()
        .header(header.to_string_lossy())
        .allowlist_item(items)
        .default_macro_constant_type(bindgen::MacroTypeVariation::Signed)
        .generate_comments(false)
        .generate()
        .unwrap_or_else(|error| panic!("{}: {error}", header.display()));
    bindings.write_to_file(Path::new(&env::var("OUT_DIR").unwrap()).join(name).with_extension("rs")).unwrap();
}

fn main() {
    println!("cargo::rerun-if-env-changed=RIEMESH_PREFIX");
    let prefix = env::var_os("RIEMESH_PREFIX").map_or(PathBuf::from("../../build/prefix"), PathBuf::from);
    let archive = ["lib", "lib64"].iter().find_map(|lib| prefix.join(lib).join("libriemesh.a").canonicalize().ok());
    let archive = archive.unwrap_or_else(|| panic!("riemesh is not under {}: run scripts/test", prefix.display()));
    bind("riemesh", &prefix.join("include/riemesh.h"), "(riemesh|RIEMESH).*");
    // The archive, so that its Rust runtime and the tests' own must share one program.
    println!("cargo::rerun-if-changed={}", archive.display());
    println!("cargo::rustc-link-search=native={}", archive.parent().unwrap().display());
    println!("cargo::rustc-link-lib=static:-bundle=riemesh");
}
