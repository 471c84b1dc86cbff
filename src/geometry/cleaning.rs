//! Makes a connected and consistently oriented surface of loose facets, such as those of an STL file.

use rustc_hash::{FxHashMap, FxHashSet};

use super::facet_graph::FacetGraph;
use super::rounding::Rounding;
use super::search::Element;
use super::tuning::true_geometry::{CAP_ROUNDS, WELD_ERRORS};
use crate::error::{Result, fail};
use crate::mesh::bvh::BoxTree;
use crate::mesh::{Adjacency, Elements, Facet, Mesh, NONE, Shape, Simplices};
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm, sub};

/// Segments or triangles with their tags.
struct Soup<const D: usize> {
    points: Vec<Point<D>>,
    rounding: Rounding,
    /// A segment's last vertex is [`NONE`].
    facets: Vec<[u32; 3]>,
    tags: Vec<i32>,
    /// The vertex that stands for each one, after welding.
    welded: Vec<u32>,
}

/// Checks a surface mesh, welds its vertices, removes its degenerate facets and orients the others. Returns its ridges
/// and corners as a mesh, and its facets as the boundary of a solid that has no cells.
pub(super) fn clean<const D: usize>(mesh: &Mesh) -> Result<(Mesh, Simplices<D>)> {
    let mut soup = Soup::<D>::new(mesh)?;
    soup.weld_equal_points();
    soup.weld_near_points();
    if D == 3 {
        for _ in 0..CAP_ROUNDS {
            if !soup.flip_caps() {
                break;
            }
        }
    }
    soup.retain(|soup, facet| soup.element(facet).height > 0.0);
    if soup.facets.is_empty() {
        fail!(Input, "it has no {} of any size", if D == 2 { "edge" } else { "triangle or quadrilateral" });
    }
    soup.orient();
    let corners = mesh.corners.iter().map(|&vertex| soup.welded[vertex as usize]).collect();
    let ridges = if D == 3 { mesh.ridges.clone().renumbered(&soup.welded) } else { Elements::default() };
    let facet = |(vertices, tag)| Facet { vertices, tag, cells: [0, NONE], source: 0 };
    let facets = soup.facets.into_iter().zip(soup.tags).map(facet).collect();
    let solid = Simplices { points: soup.points, regions: vec![0].into(), facets, ..Simplices::default() };
    Ok((Mesh { ridges, corners, ..Mesh::new(D, Vec::new()) }, solid))
}

impl<const D: usize> Soup<D> {
    fn new(mesh: &Mesh) -> Result<Self> {
        let (points, rest) = mesh.coordinates.as_chunks::<D>();
        if !rest.is_empty() {
            fail!(Input, "{} coordinates are no whole number of vertices in {D}D", mesh.coordinates.len());
        }
        if let Some(vertex) = points.iter().position(|point| !point.iter().all(|x| x.is_finite())) {
            fail!(Input, "vertex {} has a coordinate that is not finite: {:?}", mesh.number(vertex), points[vertex]);
        }
        let lists = [&mesh.cells, &mesh.facets, &mesh.ridges];
        let mut named = lists.iter().flat_map(|list| list.blocks()).flat_map(|block| block.1).chain(&mesh.corners);
        if let Some(&vertex) = named.find(|&&vertex| vertex as usize >= points.len()) {
            let number = vertex as usize + mesh.first_number;
            fail!(Input, "it names vertex {number}, but has {}, numbered from {}", points.len(), mesh.first_number);
        }
        let (mut facets, mut tags) = (Vec::new(), Vec::new());
        for (shape, vertices, tag) in mesh.cells.iter().chain(mesh.facets.iter()) {
            match (shape, vertices) {
                (Shape::Edge, &[a, b]) if D == 2 => facets.push([a, b, NONE]),
                (Shape::Triangle, &[a, b, c]) if D == 3 => facets.push([a, b, c]),
                (Shape::Quadrilateral, &[a, b, c, d]) if D == 3 => facets.extend([[a, b, c], [a, c, d]]),
                _ => {}
            }
            tags.resize(facets.len(), tag);
        }
        let rounding = Rounding::of(points, Default::default());
        Ok(Self { points: points.to_vec(), rounding, facets, tags, welded: (0..points.len() as u32).collect() })
    }

    fn element(&self, facet: usize) -> Element<D> {
        Element::new(std::array::from_fn(|i| self.points[self.facets[facet][i.min(D - 1)] as usize]), D)
    }

    fn graph(&self) -> FacetGraph {
        FacetGraph::new(D, self.facets.clone(), &Adjacency::holders(self.points.len(), &self.facets), self.points.len())
    }

    fn tolerance(&self, vertex: u32) -> f64 {
        WELD_ERRORS * self.rounding.at(self.points[vertex as usize])
    }

    fn retain(&mut self, mut keeps: impl FnMut(&Self, usize) -> bool) {
        let kept: Vec<usize> = (0..self.facets.len()).filter(|&facet| keeps(self, facet)).collect();
        self.facets = kept.iter().map(|&facet| self.facets[facet]).collect();
        self.tags = kept.iter().map(|&facet| self.tags[facet]).collect();
    }

    /// Replaces each vertex, and drops the facets that then have a vertex twice or repeat another.
    fn weld(&mut self, replacement: &[u32]) {
        let vertices = self.facets.iter_mut().flat_map(|facet| &mut facet[..D]).chain(&mut self.welded);
        vertices.for_each(|vertex| *vertex = replacement[*vertex as usize]);
        let mut seen = FxHashSet::default();
        self.retain(|soup, facet| {
            let mut vertices = soup.facets[facet];
            vertices.sort_unstable();
            vertices[0] != vertices[1] && vertices[1] != vertices[2] && seen.insert(vertices)
        });
    }

    fn weld_equal_points(&mut self) {
        let mut first = FxHashMap::default();
        // Adding zero makes -0 and 0 alike. The bits are scrambled, as the low ones of single precision are all zero.
        let key = |point: &Point<D>| point.map(|x| crate::comm::scramble((x + 0.0).to_bits()));
        let replacement: Vec<u32> =
            self.points.iter().zip(0..).map(|(point, vertex)| *first.entry(key(point)).or_insert(vertex)).collect();
        self.weld(&replacement);
    }

    /// Welds the vertices that differ only by rounding, where they leave a crack or are the blunt end of a needle.
    fn weld_near_points(&mut self) {
        let graph = self.graph();
        let mut candidates = Vec::new();
        for (facet, vertices) in self.facets.iter().enumerate() {
            for side in 0..D {
                let [a, b] = [vertices[side], vertices[(side + 1) % D]];
                if norm(sub(self.points[a as usize], self.points[b as usize])) <= self.tolerance(a) {
                    candidates.extend([a, b]);
                }
                if graph.across(facet, side).is_none() {
                    candidates.extend(graph.ends(facet, side));
                }
            }
        }
        candidates.sort_unstable();
        candidates.dedup();
        let tree = BoxTree::new(candidates.iter().map(|&vertex| ([self.points[vertex as usize]; 2], vertex)));
        let mut replacement: Vec<u32> = (0..self.points.len() as u32).collect();
        for &vertex in &candidates {
            let point = self.points[vertex as usize];
            let distance =
                |other: u32| if other < vertex { norm(sub(self.points[other as usize], point)) } else { f64::INFINITY };
            if let Some((other, _)) = tree.nearest(point, self.tolerance(vertex), distance) {
                replacement[vertex as usize] = replacement[other as usize];
            }
        }
        self.weld(&replacement);
    }

    /// Removes the triangles whose three corners lie in one line by flipping their long edges, which cuts the neighbours
    /// in two. Dropping them would leave slits. Tells whether there was any.
    fn flip_caps(&mut self) -> bool {
        let is_cap = |soup: &Self, facet: usize| soup.element(facet).height <= soup.tolerance(soup.facets[facet][0]);
        let caps: Vec<usize> = (0..self.facets.len()).filter(|&facet| is_cap(self, facet)).collect();
        if caps.is_empty() {
            return false;
        }
        let (graph, mut is_changed) = (self.graph(), vec![false; self.facets.len()]);
        let mut dropped = FxHashSet::default();
        for cap in caps {
            let length = |side: &usize| {
                let [a, b] = graph.ends(cap, *side).map(|vertex| self.points[vertex as usize]);
                dot(sub(a, b), sub(a, b))
            };
            let side = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
            match graph.across(cap, side) {
                _ if is_changed[cap] => {}
                None => _ = dropped.insert(cap),
                Some((other, its_side)) if !is_changed[other] && !is_cap(self, other) => {
                    let (middle, apex) = (self.facets[cap][side], self.facets[other][its_side]);
                    let [a, b] = graph.ends(other, its_side);
                    (self.facets[other], self.facets[cap]) = ([apex, a, middle], [apex, middle, b]);
                    self.tags[cap] = self.tags[other];
                    (is_changed[cap], is_changed[other]) = (true, true);
                }
                Some(_) => {}
            }
        }
        self.retain(|_, facet| !dropped.contains(&facet));
        self.weld(&(0..self.points.len() as u32).collect::<Vec<_>>());
        true
    }

    /// Turns facets over so that each connected surface faces the way that most of its facets did.
    fn orient(&mut self) {
        let graph = self.graph();
        let parts = graph.components(|_, _, _| true);
        let mut is_turned: Vec<Option<bool>> = vec![None; graph.len()];
        for part in 0..parts.len() {
            // Each member but the first comes after one of its neighbours.
            for facet in parts.members(part) {
                let from_neighbour = (0..D).find_map(|side| {
                    let (other, its_side) = graph.across(facet, side)?;
                    let disagrees =
                        if D == 2 { side == its_side } else { graph.ends(facet, side) == graph.ends(other, its_side) };
                    Some(is_turned[other]? != disagrees)
                });
                is_turned[facet] = Some(from_neighbour.unwrap_or(false));
            }
            let turned = parts.members(part).filter(|&facet| is_turned[facet] == Some(true)).count();
            let minority = Some(2 * turned <= parts.members(part).len());
            parts
                .members(part)
                .filter(|&facet| is_turned[facet] == minority)
                .for_each(|facet| self.facets[facet].swap(0, 1));
        }
    }
}
