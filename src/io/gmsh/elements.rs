//! Elements, in blocks of one shape and one entity.

use super::nodes::{NumberIndex, block_counts, check_total};
use super::numbers::Numbers;
use super::types::element_type;
use crate::comm::Team;
use crate::error::Result;
use crate::io::higher_order::ElementType;
use crate::io::source::{Source, Table};

pub(super) struct Block {
    /// `None` for points.
    pub kind: Option<ElementType>,
    pub entity: i32,
    /// The physical groups.
    pub groups: Vec<i32>,
    /// In version 2, whether the elements name their partitions.
    pub is_partitioned: bool,
    pub numbers: Vec<i64>,
    /// All the nodes of each element.
    pub vertices: Vec<u32>,
}

impl Block {
    pub fn dim(&self) -> usize {
        self.kind.map_or(0, |kind| kind.shape.dim())
    }

    pub fn width(&self) -> usize {
        self.kind.map_or(1, |kind| kind.nodes)
    }
}

/// Version 4.1. The groups are left to the entities.
pub(super) fn read(source: &mut Numbers, nodes: &NumberIndex, team: Team) -> Result<Vec<Block>> {
    let ([count, total], mut blocks) = (block_counts(source)?, Vec::new());
    for _ in 0..count {
        let (_dim, entity, code, rows) = (source.int()?, source.int()?, source.int()?, source.count()?);
        let kind = element_type(code.into()).map_err(|error| error.within(source.place()))?;
        let (item, width) = kind.map_or(("point", 1), |kind| (kind.shape.name(), kind.nodes));
        let table = Table { item, first: 1, rows, integers: 1 + width, reals: 0 };
        let (numbers, vertices) = table.read(source, [1, width], team, |source, number, corners| {
            number[0] = source.integer()?;
            nodes.read(source, corners)
        })?;
        if rows > 0 {
            blocks.push(Block { kind, entity, groups: Vec::new(), is_partitioned: false, numbers, vertices });
        }
    }
    check_total("elements", total, blocks.iter().map(|block| block.numbers.len()).sum())?;
    Ok(blocks)
}

/// Version 2, in which each element has its own tags. A binary file gives the type and their count for several at once.
pub(super) fn read_version_2(source: &mut Numbers, nodes: &NumberIndex, team: Team) -> Result<Vec<Block>> {
    let table = Table { item: "element", first: 1, rows: source.text_count()?, integers: 2, reals: 0 };
    source.end_line();
    if let Numbers::Text(_) = source {
        let pieces = table.collect(source, team, |source, blocks| {
            let (number, code, tags) = (source.integer()?, source.integer()?, source.integer()?);
            element(source, [number, code, tags], nodes, blocks)
        })?;
        return Ok(pieces.into_iter().flatten().collect());
    }
    let (mut blocks, mut code, mut left, mut tags) = (Vec::new(), 0, 0, 0);
    table.in_order(source, |source| {
        while left <= 0 {
            (code, left, tags) = (source.integer()?, source.integer()?, source.integer()?);
        }
        left -= 1;
        let number = source.integer()?;
        element(source, [number, code, tags], nodes, &mut blocks)
    })?;
    Ok(blocks)
}

#[inline]
fn element(
    source: &mut Numbers,
    [number, code, count]: [i64; 3],
    nodes: &NumberIndex,
    blocks: &mut Vec<Block>,
) -> Result<()> {
    let kind = element_type(code)?;
    // The physical group and the entity come first, and then the partitions.
    let mut tags = [0; 2];
    for at in 0..count {
        let tag = source.tag()?;
        tags.get_mut(at as usize).into_iter().for_each(|kept| *kept = tag);
    }
    let (groups, entity, is_partitioned) = (&tags[..usize::from(tags[0] != 0)], tags[1], count > 3);
    let is_alike = |last: &Block| {
        (last.kind, last.entity, &last.groups[..], last.is_partitioned) == (kind, entity, groups, is_partitioned)
    };
    if !blocks.last().is_some_and(is_alike) {
        let (groups, numbers, vertices) = (groups.to_vec(), Vec::new(), Vec::new());
        blocks.push(Block { kind, entity, groups, is_partitioned, numbers, vertices });
    }
    let last = blocks.len() - 1;
    let (start, block) = (blocks[last].vertices.len(), &mut blocks[last]);
    block.numbers.push(number);
    block.vertices.resize(start + block.width(), 0);
    nodes.read(source, &mut block.vertices[start..])
}
