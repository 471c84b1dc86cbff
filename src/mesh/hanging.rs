//! Hanging nodes: vertices on an edge or a face of a coarser cell. They are found from the cracks that they leave among
//! the faces that the host did not list, and the coarser cells' simplices are cut at them, which closes the cracks.

use rustc_hash::FxHashMap;

use super::patterns::quadrilaterals;
use super::{Elements, Mesh, NONE, Shape, Simplices, faces};
use crate::comm::Team;
use crate::error::Result;
use crate::tensor::vector::{add_scaled, dot, norm, sub};

/// How far a hanging node may be from its edge in 2D, over the edge's length.
const OFF_EDGE: f64 = 1e-4;

/// How far one may be from the middle in 3D, where five of them on a face leave no doubt.
const OFF_MIDDLE: f64 = 0.1;

/// A vertex that cuts a line in two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HangingNode {
    /// The vertex.
    pub vertex: u32,
    /// The vertices between which it lies, the lower first. They may hang too.
    pub ends: [u32; 2],
}

/// The vertex that cuts each of some edges, which are known by [`edge`].
pub(crate) type Midpoints = FxHashMap<[u32; 2], u32>;

pub(crate) fn edge(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// The second vertex of each sorted pair that starts at `from`.
fn onward(pairs: &[[u32; 2]], from: u32) -> impl Iterator<Item = u32> + '_ {
    let rest = &pairs[pairs.partition_point(|pair| pair[0] < from)..];
    rest.iter().take_while(move |pair| pair[0] == from).map(|pair| pair[1])
}

impl<const D: usize> Simplices<D> {
    pub fn middles(&self) -> Midpoints {
        self.hanging.iter().map(|node| (node.ends, node.vertex)).collect()
    }

    /// How far along from `a` to `b` a vertex is, and how far from that line, as shares of its length.
    pub fn position(&self, vertex: u32, [a, b]: [u32; 2]) -> (f64, f64) {
        let [along, to] = [b, vertex].map(|end| sub(self.points[end as usize], self.points[a as usize]));
        let share = dot(to, along) / dot(along, along);
        (share, norm(add_scaled(to, -share, along)) / norm(along))
    }

    /// The same mesh without cracks, if it has hanging nodes.
    pub(super) fn conforming(self, mesh: &Mesh, team: Team) -> Result<Self> {
        if D == 3 && self.parents.is_empty() {
            return Ok(self);
        }
        let open = || self.facets.iter().filter(|facet| facet.source == NONE && facet.cells[1] == NONE);
        let sides = |[a, b, c]: [u32; 3]| [[a, b], [b, a], [b, c], [c, b], [c, a], [a, c]].into_iter().take(5 * D - 9);
        let mut pairs: Vec<[u32; 2]> = open().flat_map(|facet| sides(facet.vertices)).collect();
        pairs.sort_unstable();
        pairs.dedup();
        let (mut hanging, mut diagonals) = (Vec::new(), Vec::new());
        if D == 2 {
            pairs.iter().for_each(|&ends| self.on_edge(ends, &pairs, &mut hanging));
        } else {
            let mut cells: Vec<usize> = open().map(|facet| self.parent(facet.cells[0] as usize)).collect();
            cells.dedup();
            for (shape, vertices, _) in cells.into_iter().map(|cell| mesh.cells.at(cell)) {
                for face in quadrilaterals(shape) {
                    self.on_face(face.map(|corner| vertices[corner]), &pairs, &mut hanging, &mut diagonals);
                }
            }
        }
        if hanging.is_empty() {
            return Ok(self);
        }
        hanging.sort_unstable_by_key(|node| (node.vertex, node.ends));
        hanging.dedup_by_key(|node| node.vertex);
        let length =
            |node: &HangingNode| norm(sub(self.points[node.ends[0] as usize], self.points[node.ends[1] as usize]));
        diagonals.sort_by(|a, b| length(a).total_cmp(&length(b)));
        // With the centres first, the small faces are cut towards them, as the large ones will be.
        let whole = if D == 2 { self } else { Self::cut_from(mesh, diagonals.iter().map(|node| node.vertex), team)? };
        let lines = diagonals.iter().chain(&hanging).enumerate();
        let lines = lines.map(|(rank, node)| (node.ends, (rank, node.vertex))).collect();
        Ok(Self { hanging, ..whole.bisected(mesh, &lines, team)? })
    }

    /// Looks for a chain of open edges that runs back along the one from `a` to `b`.
    fn on_edge(&self, [a, b]: [u32; 2], open: &[[u32; 2]], found: &mut Vec<HangingNode>) {
        let (mut chain, mut last) = (vec![], (b, 1.0));
        while chain.is_empty() || onward(open, last.0).all(|next| next != a) {
            let mut places = onward(open, last.0).map(|next| (next, self.position(next, [a, b])));
            let Some((next, (share, _))) =
                places.find(|&(_, (share, off))| OFF_EDGE < share && share < last.1 - OFF_EDGE && off < OFF_EDGE)
            else {
                return;
            };
            last = (next, share);
            chain.push(next);
        }
        let mut parts = vec![([b, a], &chain[..])];
        while let Some(([from, to], inner)) = parts.pop() {
            let off_middle = |&at: &usize| (self.position(inner[at], [from, to]).0 - 0.5).abs();
            if let Some(at) = (0..inner.len()).min_by(|i, j| off_middle(i).total_cmp(&off_middle(j))) {
                found.push(HangingNode { vertex: inner[at], ends: edge(from, to) });
                parts.extend([([from, inner[at]], &inner[..at]), ([inner[at], to], &inner[at + 1..])]);
            }
        }
    }

    /// Looks for four small open faces on this one.
    fn on_face(
        &self,
        face: [u32; 4],
        open: &[[u32; 2]],
        found: &mut Vec<HangingNode>,
        diagonals: &mut Vec<HangingNode>,
    ) -> Option<()> {
        let between = |a: u32, b: u32| {
            let is_middle = |&vertex: &u32| {
                let (share, off) = self.position(vertex, [a, b]);
                (share - 0.5).hypot(off) < OFF_MIDDLE && onward(open, b).any(|next| next == vertex)
            };
            onward(open, a).find(is_middle).map(|vertex| HangingNode { vertex, ends: edge(a, b) })
        };
        let side = |i: usize| between(face[i], face[(i + 1) % 4]);
        let sides = [side(0)?, side(1)?, side(2)?, side(3)?];
        let centre = between(sides[0].vertex, sides[2].vertex)?;
        found.extend(sides.into_iter().chain([centre]));
        diagonals.extend([0, 1].map(|i| HangingNode { ends: edge(face[i], face[i + 2]), ..centre }));
        Some(())
    }

    /// Cuts each simplex and listed facet along `lines`, each of which has a rank and a vertex: the lowest rank first.
    fn bisected(self, mesh: &Mesh, lines: &FxHashMap<[u32; 2], (usize, u32)>, team: Team) -> Result<Self> {
        let bisect = |whole: &[u32], keep: &mut dyn FnMut([u32; 4])| {
            let mut parts = vec![std::array::from_fn(|i| whole.get(i).copied().unwrap_or(NONE))];
            while let Some(part) = parts.pop() {
                let part: [u32; 4] = part;
                let pairs = (1..whole.len()).flat_map(|i| (0..i).map(move |j| [i, j]));
                let cuts = pairs.filter_map(|[i, j]| Some((*lines.get(&edge(part[i], part[j]))?, [i, j])));
                match cuts.filter(|((_, vertex), _)| !part.contains(vertex)).min() {
                    None => keep(part),
                    Some(((_, vertex), ends)) => {
                        parts.extend(ends.map(|end| std::array::from_fn(|i| if i == end { vertex } else { part[i] })));
                    }
                }
            }
        };
        let (mut cells, mut parents, mut regions) = (Vec::new(), Vec::new(), Vec::new());
        for (index, cell) in self.cells.iter().enumerate() {
            bisect(&cell[..=D], &mut |part| cells.push(part));
            parents.resize(cells.len(), self.parent(index) as u32);
            regions.resize(cells.len(), self.regions[index]);
        }
        let (mut facets, mut sources) = (Elements::default(), Vec::new());
        for facet in self.facets.iter().filter(|facet| facet.source != NONE) {
            bisect(&facet.vertices[..D], &mut |part| facets.push(Shape::simplex(D - 1), &part[..D], facet.tag));
            sources.resize(facets.len(), facet.source);
        }
        let mut cut =
            Self { points: self.points, cells: cells.into(), regions: regions.into(), parents, ..Self::default() };
        let listed = Mesh { facets, cells: mesh.cells.clone(), first_number: mesh.first_number, ..Mesh::default() };
        faces::connect(&listed, &mut cut, team)?;
        cut.facets.iter_mut().filter(|facet| facet.source != NONE).for_each(|f| f.source = sources[f.source as usize]);
        Ok(cut)
    }

    /// The simplices that come of giving some vertices the lowest numbers.
    fn cut_from(mesh: &Mesh, first: impl Iterator<Item = u32>, team: Team) -> Result<Self> {
        let (mut ranks, mut order) = (vec![NONE; mesh.vertex_count()], Vec::new());
        for vertex in first.chain(0..ranks.len() as u32) {
            if ranks[vertex as usize] == NONE {
                ranks[vertex as usize] = order.len() as u32;
                order.push(vertex);
            }
        }
        let given = mesh.coordinates.as_chunks::<D>().0;
        let mut ranked = Mesh::new(D, order.iter().flat_map(|&vertex| given[vertex as usize]).collect());
        (ranked.cells, ranked.facets) = (mesh.cells.clone().renumbered(&ranks), mesh.facets.clone().renumbered(&ranks));
        let mut simplices = Self::nonconforming(&ranked, team)?;
        let facets = simplices.facets.iter_mut().flat_map(|facet| &mut facet.vertices);
        let mut cells = simplices.cells.to_vec();
        cells.iter_mut().flatten().chain(facets).for_each(|vertex| *vertex = order[*vertex as usize]);
        Ok(Self { points: given.to_vec(), cells: cells.into(), ..simplices })
    }
}
