//! Tells the linker what cargo does not: the shared library's name, and the arguments of a CMake toolchain. It also gives
//! the C libraries their allocator.

use std::env::var;

/// Set by `cmake/rust.cmake`, with `|` between the arguments. `RUSTFLAGS` would replace the user's own flags.
const LINK_ARGUMENTS: &str = "RIEMESH_LINK_ARGUMENTS";

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={LINK_ARGUMENTS}");
    for argument in var(LINK_ARGUMENTS).unwrap_or_default().split('|').filter(|argument| !argument.is_empty()) {
        println!("cargo::rustc-link-arg={argument}");
    }
    // A package that is built for itself, and not for a Rust program, is built for its C libraries.
    if option_env!("CARGO_PRIMARY_PACKAGE").is_some() {
        println!(r#"cargo::rustc-cfg=feature="allocator""#);
    }
    // Without a name, hosts would record the library's path.
    match var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux" | "freebsd") => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libriemesh.so.1"),
        Ok("macos") => println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libriemesh.dylib"),
        _ => {}
    }
}
