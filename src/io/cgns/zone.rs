//! What a zone of either type is read into.

use super::groups::Group;
use super::tree::Node;
use crate::error::{Result, fail};
use crate::io::higher_order::ExtraNodes;
use crate::mesh::Elements;

/// Its vertices count from 0. The tags of its facets and its regions are places in the list of the file's groups.
#[derive(Default)]
pub(super) struct Zone {
    /// The vertices in each direction. An unstructured zone has one direction.
    pub counts: Vec<usize>,
    pub is_structured: bool,
    /// Three coordinates each.
    pub points: Vec<f64>,
    /// In the order of the values of a solution.
    pub cells: Elements,
    /// The region of each cell, or 0.
    pub regions: Vec<i32>,
    /// Once for each boundary that they are in.
    pub facets: Elements,
    /// Those that are in no boundary condition, with the tags of their sections.
    pub other_facets: Elements,
    pub extra_nodes: ExtraNodes,
    /// What is left of the zone's node: its solutions and its connections.
    pub node: Node,
}

/// The groups of a file, in the order in which they are met. An element's tag is its group's place here, plus 1.
#[derive(Default)]
pub(super) struct Found {
    pub boundaries: Vec<Group>,
    pub regions: Vec<Group>,
    /// The names of what is not kept.
    pub unused: Vec<String>,
}

impl Zone {
    /// Reads the size and the vertices.
    pub fn start(mut node: Node, cell_dim: usize) -> Result<Self> {
        let is_structured = match &*node.first("ZoneType_t").map_or("Structured".into(), Node::text) {
            "Structured" => true,
            "Unstructured" => false,
            other => fail!(Input, "its type is '{other}', and not Structured or Unstructured"),
        };
        let (sizes, directions) = (node.integers()?, if is_structured { cell_dim } else { 1 });
        let counts: Vec<usize> = sizes.iter().take(directions).map_while(|&size| usize::try_from(size).ok()).collect();
        if counts.len() < directions || counts.iter().any(|&count| count < 2) {
            fail!(Input, "its size cannot be {sizes:?}");
        }
        let (grid, mut points) = (node.take("GridCoordinates")?, Vec::new());
        let (rind, mut arrays) = (rind(&grid)?, grid);
        for (axis, name) in ["CoordinateX", "CoordinateY", "CoordinateZ"].into_iter().enumerate() {
            match arrays.take(name) {
                Ok(array) => {
                    let values = core(array, &counts, &rind)?;
                    if points.is_empty() {
                        points = vec![0.0; 3 * values.len()];
                    }
                    points.as_chunks_mut::<3>().0.iter_mut().zip(values).for_each(|(point, value)| point[axis] = value);
                }
                Err(_) if arrays.named("CoordinateR").is_some() => fail!(Input, "its coordinates are not Cartesian"),
                // A 2D mesh may have any two.
                Err(error) if cell_dim == 3 || points.is_empty() && axis > 0 => return Err(error),
                Err(_) => {}
            }
        }
        if i32::try_from(points.len() / 3).is_err() {
            fail!(Limit, "it is too large for 32-bit numbers");
        }
        Ok(Self { counts, is_structured, points, node, ..Self::default() })
    }

    pub fn vertex_count(&self) -> usize {
        self.points.len() / 3
    }

    /// The vertex that has an index in each direction, counted from 1.
    pub fn vertex(&self, index: &[i64]) -> Result<u32> {
        if index.len() != self.counts.len()
            || index.iter().zip(&self.counts).any(|(&at, &count)| at < 1 || at > count as i64)
        {
            fail!(Input, "there is no vertex {index:?} in a zone of the size {:?}", self.counts);
        }
        Ok(index.iter().zip(&self.counts).rev().fold(0, |vertex, (&at, &count)| vertex * count + at as usize - 1)
            as u32)
    }
}

/// The layers of ghost values before and after those of the zone, in each direction.
pub(super) fn rind(parent: &Node) -> Result<Vec<i64>> {
    parent.first("Rind_t").map_or(Ok(Vec::new()), Node::integers)
}

/// The values of an array for so many places in each direction, without its rind.
pub(super) fn core(array: Node, counts: &[usize], rind: &[i64]) -> Result<Vec<f64>> {
    let (name, layers) =
        (array.name.clone(), |at: usize| rind.get(at).map_or(0, |&count| usize::try_from(count).unwrap_or(usize::MAX)));
    let whole: Vec<usize> =
        (0..counts.len()).map(|k| counts[k].saturating_add(layers(2 * k)).saturating_add(layers(2 * k + 1))).collect();
    let values = array.into_reals()?;
    if whole.iter().fold(1, |all: usize, &count| all.saturating_mul(count)) != values.len() {
        fail!(Input, "{name} has {} values, but needs {whole:?}", values.len());
    } else if whole == counts {
        return Ok(values);
    }
    let is_inside = |mut at: usize| {
        (0..counts.len()).all(|k| {
            let index = at % whole[k];
            at /= whole[k];
            (layers(2 * k)..layers(2 * k) + counts[k]).contains(&index)
        })
    };
    Ok(values.into_iter().enumerate().filter(|(at, _)| is_inside(*at)).map(|(_, value)| value).collect())
}

/// The indices that a node lists or gives as a range, of `directions` numbers each, or `None` if it has neither. There
/// may be at most `most`.
pub(super) fn indices(
    node: &Node,
    [list, range]: [&str; 2],
    directions: usize,
    most: usize,
) -> Result<Option<Vec<i64>>> {
    if let Some(list) = node.named(list) {
        return list.integers().map(Some);
    }
    let Some(range) = node.named(range) else { return Ok(None) };
    let ends = range.integers()?;
    let length =
        |k: usize| usize::try_from(ends[k].abs_diff(ends[directions + k])).unwrap_or(usize::MAX).saturating_add(1);
    let count =
        (ends.len() == 2 * directions).then(|| (0..directions).fold(1, |all: usize, k| all.saturating_mul(length(k))));
    let Some(count) = count.filter(|&count| count <= most) else {
        fail!(Input, "its {} is {ends:?}, which does not fit the zone", range.name);
    };
    let mut all = Vec::with_capacity(count * directions);
    for mut at in 0..count {
        for k in 0..directions {
            all.push(ends[k] + (at % length(k)) as i64 * (ends[directions + k] - ends[k]).signum());
            at /= length(k);
        }
    }
    Ok(Some(all))
}

/// The usual names of a list and a range of indices.
pub(super) const POINTS: [&str; 2] = ["PointList", "PointRange"];
