use super::*;
use crate::io::format::{FORMATS, ReadFields, ReadMesh};
use crate::io::writer::check_numbers;

/// Copies of a file, each cut short or changed in a few places.
pub(super) fn damaged(bytes: Vec<u8>) -> impl Iterator<Item = Vec<u8>> {
    const WORDS: [&[u8]; 10] =
        [b"\n", b" ", b"-1", b"4294967294", b"1e308", b"\"", b"=", b"\xff\xff\xff\x7f", b"\0\0\0\0", b"Dimension 3\n"];
    let mut rng = fastrand::Rng::with_seed(7);
    (0..2000).map(move |_| {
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
    for mesh in [hybrid(), Mesh { corners: vec![1], frozen_facets: vec![0], ..solids() }] {
        let fields = [nodal("u", 1, &mesh), Field::new("p", Location::Cells, 1, random(mesh.cells.len()))];
        // UGRID and CGNS have tests of their own.
        for format in FORMATS.iter().filter(|format| !matches!(format.read_mesh, Some(ReadMesh::Path(_)))) {
            let fields = match format.extension {
                "mtr" if mesh.dim == 3 => continue,
                "mtr" => &fields[..1],
                _ => &fields[..if format.read_fields.is_some() { 2 } else { 0 }],
            };
            for (name, mut context) in flavours(format.extension) {
                for bytes in damaged(written_in(context.clone(), &name, &mesh, fields).unwrap().0) {
                    if let Some(ReadMesh::Bytes(read)) = format.read_mesh
                        && let Ok((mesh, fields)) = read(bytes.clone(), &mut context)
                    {
                        assert_consistent(&mesh, &fields);
                    }
                    if let Some(ReadFields::Bytes(read)) = format.read_fields
                        && let Ok(fields) = read(bytes, &mesh, &mut context)
                    {
                        assert_consistent(&mesh, &fields);
                    }
                }
            }
        }
    }
}

/// Values that are not finite are left to the reader.
#[track_caller]
pub(in crate::io) fn assert_consistent(mesh: &Mesh, fields: &[Field]) {
    assert_eq!(check_numbers(mesh), Ok(()));
    fields.iter().for_each(|field| assert_eq!(field.with_values(vec![0.0; field.values.len()]).check(mesh), Ok(())));
}
