//! The section `$Periodic`, which pairs entities. A mesh keeps the pairs of its boundaries' tags.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::numbers::Numbers;
use crate::comm::Team;
use crate::error::Result;
use crate::geometry::Periodic;
use crate::io::context::Context;
use crate::io::source::{Source, Table};
use crate::io::text::Text;
use crate::mesh::{Mesh, Simplices};

/// Reads each link's dimension, and the entity that is copied and its copy. Version 2 has the section as text in any file.
pub(super) fn read(source: &mut Numbers, is_version_2: bool) -> Result<Vec<(usize, [i32; 2])>> {
    if is_version_2 {
        return source.as_text(|text| {
            let mut numbers = Numbers::Text(*text);
            let links = links(&mut numbers, true);
            text.at = numbers.at();
            links
        });
    }
    links(source, false)
}

fn links(source: &mut Numbers, is_version_2: bool) -> Result<Vec<(usize, [i32; 2])>> {
    let link = |source: &mut Numbers| {
        let (dim, copy, original) = (source.int()?, source.int()?, source.int()?);
        if !is_version_2 {
            let count = source.count()?;
            source.skip_reals(count)?;
        } else if { *source }.line().first().is_some_and(u8::is_ascii_alphabetic) {
            source.as_text(Text::skip);
            source.end_line();
        }
        let table = Table { item: "pair of nodes", first: 1, rows: source.count()?, integers: 2, reals: 0 };
        table.in_order(source, |source| source.integer().and_then(|_| source.integer()).map(drop))?;
        Ok((dim as usize, [original, copy].map(i32::saturating_abs)))
    };
    (0..source.count()?).map(|_| link(source)).collect()
}

/// The motion from the first boundary of a pair to the second, as the rows of a matrix of 4 by 4, and the twins.
struct Match {
    matrix: [f64; 16],
    twins: Vec<[u32; 2]>,
}

fn matches(mesh: &Mesh, pairs: &[[i32; 2]], team: Team) -> Vec<Result<Match>> {
    fn find<const D: usize>(mesh: &Mesh, pairs: &[[i32; 2]], team: Team) -> Vec<Result<Match>> {
        let simplices = Simplices::<D>::new(mesh, team);
        let matched = |&tags: &[i32; 2]| {
            let Periodic { rotation, shift, twins, .. } =
                Periodic::find(mesh, simplices.as_ref().map_err(Clone::clone)?, tags)?;
            let matrix = std::array::from_fn(|at| match (at / 4, at % 4) {
                (row, column) if row < D && column < D => rotation[row][column],
                (row, 3) if row < D => shift[row],
                (row, column) => f64::from(row == column),
            });
            Ok(Match { matrix, twins })
        };
        pairs.iter().map(matched).collect()
    }
    match (pairs, mesh.dim) {
        ([], _) => Vec::new(),
        (_, 2) => find::<2>(mesh, pairs, team),
        _ => find::<3>(mesh, pairs, team),
    }
}

/// Keeps the pairs of tags whose whole boundaries match. `tags` has the tag of each entity of facets.
pub(super) fn keep(links: &[(usize, [i32; 2])], tags: &FxHashMap<i32, i32>, mesh: &mut Mesh, context: &mut Context) {
    let (mut seen, mut faults) = (BTreeSet::new(), Vec::new());
    let mut pairs = Vec::new();
    for (_, entities @ [first, second]) in links.iter().filter(|link| link.0 == mesh.dim - 1) {
        match entities.map(|entity| tags.get(&entity).copied()) {
            [Some(a), Some(b)] => pairs.extend(seen.insert([a.min(b), a.max(b)]).then_some([a, b])),
            _ => faults.push(format!("the entities {first} and {second} are not both in a physical group")),
        }
    }
    for (pair, found) in pairs.iter().zip(matches(mesh, &pairs, context.team)) {
        match found {
            Ok(_) => mesh.annotations.periodic.push(*pair),
            Err(error) => faults.push(error.to_string()),
        }
    }
    context.warn_of("some pairs of $Periodic will not stay matched", faults);
}

/// The body of the section for the mesh's pairs, unless there is none. `entity` gives the entity of a boundary's tag.
pub(super) fn body(
    mesh: &Mesh,
    entity: impl Fn(i32) -> i32,
    [is_version_2, is_binary]: [bool; 2],
    context: &mut Context,
) -> Option<Vec<u8>> {
    let (pairs, mut links) = (&mesh.annotations.periodic, Vec::new());
    for (tags, found) in pairs.iter().zip(matches(mesh, pairs, context.team)) {
        match found {
            Ok(found) => links.push(([mesh.dim as i32 - 1, entity(tags[1]), entity(tags[0])], found)),
            Err(error) => context.warn(format!("$Periodic is not written for a pair that does not match: {error}")),
        }
    }
    let (mut text, mut bytes) = (format!("{}\n", links.len()), (links.len() as u64).to_le_bytes().to_vec());
    for (head @ [dim, copy, original], Match { matrix, twins }) in &links {
        let (start, entries) = (if is_version_2 { "Affine" } else { "16" }, matrix.map(|entry| format!("{entry:?}")));
        _ = writeln!(text, "{dim} {copy} {original}\n{start} {}\n{}", entries.join(" "), twins.len());
        bytes.extend(head.map(i32::to_le_bytes).as_flattened().iter().chain(&16u64.to_le_bytes()));
        bytes.extend(matrix.map(f64::to_le_bytes).as_flattened().iter().chain(&(twins.len() as u64).to_le_bytes()));
        for [original, copy] in twins.iter().map(|pair| pair.map(|vertex| u64::from(vertex) + 1)) {
            _ = writeln!(text, "{copy} {original}");
            bytes.extend([copy, original].map(u64::to_le_bytes).as_flattened());
        }
    }
    (!links.is_empty()).then(|| if is_binary && !is_version_2 { bytes } else { text.into_bytes() })
}
