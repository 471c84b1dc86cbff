use super::*;
use crate::io::format::FORMATS;
use crate::io::writer::check_numbers;

/// Copies of a file, each cut short or changed in a few places.
fn damaged(bytes: Vec<u8>) -> impl Iterator<Item = Vec<u8>> {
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
        for format in FORMATS {
            let fields = match format.extension {
                "mtr" if mesh.dim == 3 => continue,
                "mtr" => &fields[..1],
                _ => &fields[..if format.read_fields.is_some() { 2 } else { 0 }],
            };
            for (name, mut context) in flavours(format.extension) {
                for bytes in damaged(written_in(context.clone(), &name, &mesh, fields).unwrap().0) {
                    if let Some(Ok((mesh, fields))) = format.read_mesh.map(|read| read(bytes.clone(), &mut context)) {
                        assert_eq!(check_numbers(&mesh), Ok(()));
                        fields.iter().for_each(|field| assert_eq!(field.check(&mesh), Ok(())));
                    }
                    if let Some(Ok(fields)) = format.read_fields.map(|read| read(bytes, &mesh, &mut context)) {
                        fields.iter().for_each(|field| assert_eq!(field.check(&mesh), Ok(())));
                    }
                }
            }
        }
    }
}
