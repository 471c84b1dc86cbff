//! Binds and links the package that scripts/test installs, or the one under `RIEMESH_PREFIX`.

use std::env;
use std::path::{Path, PathBuf};

/// Writes what a `header` under `prefix` declares under names that match `items` to `OUT_DIR/NAME.rs`.
fn bind(name: &str, prefix: &Path, header: &str, items: &str) {
    let (folder, header) = (prefix.join("include"), prefix.join("include").join(header));
    println!("cargo::rerun-if-changed={}", header.display());
    let bindings = bindgen::builder()
        .header(header.to_string_lossy())
        .clang_arg(format!("-I{}", folder.display()))
        .allowlist_item(items)
        .default_macro_constant_type(bindgen::MacroTypeVariation::Signed)
        .generate_comments(false)
        .generate()
        .unwrap_or_else(|error| panic!("{}: {error}", header.display()));
    bindings.write_to_file(Path::new(&env::var("OUT_DIR").unwrap()).join(name).with_extension("rs")).unwrap();
}

fn link_mmg() {
    let path = env::var_os("PATH").unwrap_or_default();
    let program = env::split_paths(&path).find_map(|folder| folder.join("mmg3d_O3").canonicalize().ok());
    let program = program.expect("mmg3d_O3 is not on the path: run scripts/exchange");
    let prefix = program.ancestors().nth(2).unwrap();
    bind("mmg", prefix, "mmg/libmmg.h", "MMG(5|2D|3D)_.*");
    // By its path, so that the other libraries of that folder stay out of the link.
    println!("cargo::rustc-link-arg-tests={}", prefix.join("lib/libmmg.so").display());
    println!("cargo::rustc-link-arg-tests=-Wl,-rpath,{}", prefix.join("lib").display());
}

fn main() {
    if cfg!(feature = "mmg") {
        link_mmg();
    }
    println!("cargo::rerun-if-env-changed=RIEMESH_PREFIX");
    let prefix = env::var_os("RIEMESH_PREFIX").map_or(PathBuf::from("../../build/prefix"), PathBuf::from);
    let archive = ["lib", "lib64"].iter().find_map(|lib| prefix.join(lib).join("libriemesh.a").canonicalize().ok());
    let archive = archive.unwrap_or_else(|| panic!("riemesh is not under {}: run scripts/test", prefix.display()));
    bind("riemesh", &prefix, "riemesh.h", "(riemesh|RIEMESH).*");
    // The archive, so that its Rust runtime and the tests' own must share one program.
    println!("cargo::rerun-if-changed={}", archive.display());
    println!("cargo::rustc-link-search=native={}", archive.parent().unwrap().display());
    println!("cargo::rustc-link-lib=static:-bundle=riemesh");
}
