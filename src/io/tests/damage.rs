use super::*;
use crate::io::format::{Context, FIELDS, MESHES};
use crate::io::writer::check_numbers;

/// Copies of a file, each cut short or changed in a few places.
fn damaged(bytes: Vec<u8>) -> impl Iterator<Item = Vec<u8>> {
    const WORDS: [&[u8]; 10] =
        [b"\n", b" ", b"-1", b"4294967294", b"1e308", b"\"", b"=", b"\xff\xff\xff\x7f", b"\0\0\0\0", b"Dimension 3\n"];
    let mut rng = fastrand::Rng::with_seed(7);
    (0..5000).map(move |_| {
        let mut bytes = bytes.clone();
        for _ in 0..rng.usize(1..4) {
            let start = rng.usize(..=bytes.len());
            let end = bytes.len().min(start + rng.usize(..6));
            match rng.u8(..8) {
                0 => bytes.truncate(start),
                1 => _ = bytes.drain(start..end),
                2..5 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = rng.u8(..)),
                _ => _ = bytes.splice(start..end, WORDS[rng.usize(..WORDS.len())].iter().copied()),
            }
        }
        bytes
    })
}

#[test]
fn a_damaged_file_is_refused_or_gives_something_consistent() {
    on_threads(|team| {
        let context = || Context { team, warnings: Vec::new() };
        for mesh in [hybrid(), Mesh { corners: vec![1], frozen_facets: vec![0], ..solids() }] {
            for format in MESHES {
                for bytes in damaged(saved(&format!("a.{}", format.extension), &mesh, &[])) {
                    if let Ok((mesh, _)) = (format.read)(bytes, &mut context()) {
                        assert_eq!(check_numbers(&mesh), Ok(()));
                    }
                }
            }
            let fields = [nodal("u", mesh.dim, &mesh), Field::new("p", Location::Cells, 1, random(mesh.cells.len()))];
            for format in FIELDS {
                for bytes in damaged(saved(&format!("a.{}", format.extension), &mesh, &fields)) {
                    for field in (format.read)(bytes, &mesh, &mut context()).unwrap_or_default() {
                        assert_eq!(field.check(&mesh), Ok(()));
                    }
                }
            }
        }
    });
}
