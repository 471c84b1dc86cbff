//! The elements of a mesh, and the numbers of their unknowns.

use rustc_hash::FxHashMap;

use super::element::{Element, Local, MOST};
use super::links::Links;
use super::matrix::Matrix;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::{Facet, Mesh, NONE, Shape, Simplices, edge};
use crate::tensor::vector::{add_scaled, dot, norm, scale, sub, turned};
use crate::tensor::{Point, simplex};

/// The unknowns of an element's shape functions, then [`NONE`].
pub(crate) type Unknowns = [u32; MOST];

/// The host's convex quadrilaterals, and the simplices of all its other cells. Unknowns are the vertices.
pub(crate) struct Space<'a, const D: usize> {
    pub mesh: &'a Simplices<D>,
    /// The corners of each element, and its first simplex.
    elements: Vec<([u32; 4], u32)>,
    /// The element of each simplex.
    owners: Vec<u32>,
}

/// The unknowns of the space with bubbles: the vertices, and then the pairs of them that share an element.
pub(crate) struct Enrichment {
    pub size: usize,
    pub unknowns: Vec<Unknowns>,
}

impl<'a, const D: usize> Space<'a, D> {
    pub fn new(host: &Mesh, mesh: &'a Simplices<D>) -> Self {
        let (mut elements, mut owners) = (Vec::with_capacity(mesh.cells.len()), Vec::with_capacity(mesh.cells.len()));
        let is_convex = |vertices: &[u32]| {
            let side =
                |i: usize| sub(mesh.points[vertices[(i + 1) % 4] as usize], mesh.points[vertices[i % 4] as usize]);
            let turns = [0, 1, 2, 3].map(|i| dot(turned(side(i)), side(i + 1)));
            let sum: f64 = turns.iter().sum();
            turns.iter().all(|turn| turn / sum > 1e-6)
        };
        for (index, cell) in mesh.cells.iter().enumerate() {
            match host.cells.at(mesh.parent(index)) {
                (Shape::Quadrilateral, vertices, _) if is_convex(vertices) => {
                    if index == 0 || mesh.parent(index - 1) != mesh.parent(index) {
                        elements.push((std::array::from_fn(|i| vertices[i]), index as u32));
                    }
                }
                _ => elements.push((std::array::from_fn(|i| cell[i.min(D)]), index as u32)),
            }
            owners.push(elements.len() as u32 - 1);
        }
        Self { mesh, elements, owners }
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.elements.len()
    }

    #[inline]
    pub fn element(&self, index: usize) -> Element<D> {
        let (vertices, first) = (self.elements[index].0, self.elements[index].1 as usize);
        Element::new(&self.mesh.points, vertices, self.mesh.parent(first) as u32, self.mesh.regions[first])
    }

    /// The vertices of an element.
    #[inline]
    pub fn corners(&self, index: usize) -> &[u32] {
        let vertices = &self.elements[index].0;
        &vertices[..if vertices[2] == vertices[3] { 3 } else { 4 }]
    }

    /// The element that a simplex is, or is a half of.
    pub fn owner(&self, simplex: u32) -> usize {
        self.owners[simplex as usize] as usize
    }

    #[inline]
    pub fn unknowns(&self, index: usize, enrichment: Option<&Enrichment>) -> Unknowns {
        match enrichment {
            Some(enrichment) => enrichment.unknowns[index],
            None => std::array::from_fn(|i| self.corners(index).get(i).copied().unwrap_or(NONE)),
        }
    }

    /// The number of unknowns.
    pub fn size(&self, enrichment: Option<&Enrichment>) -> usize {
        enrichment.map_or(self.mesh.points.len(), |enrichment| enrichment.size)
    }

    /// A zero matrix with an entry for each two unknowns that share an element.
    pub fn matrix(&self, enrichment: Option<&Enrichment>, team: Team) -> Result<Matrix> {
        Matrix::coupling(self.size(enrichment), self.len(), &|index| self.unknowns(index, enrichment), team)
    }

    /// `pattern` is a [`Self::matrix`] without bubbles.
    pub fn enrich(&self, pattern: &Matrix, team: Team) -> Enrichment {
        let (mut size, lower) = (pattern.size(), |row: usize| pattern.row(row).0);
        let mut first = |row: usize| {
            let count = lower(row).partition_point(|&column| (column as usize) < row);
            size += count;
            size - count
        };
        let firsts: Vec<usize> = (0..pattern.size()).map(&mut first).collect();
        let unknowns = team.map(self.len(), |index| {
            let (element, mut unknowns) = (self.element(index), self.unknowns(index, None));
            for (unknown, ends) in unknowns[element.corner_count()..].iter_mut().zip(element.bubbles()) {
                let [a, b] = ends.map(|corner| element.vertices[corner]);
                let row = a.max(b) as usize;
                *unknown = (firsts[row] + lower(row).partition_point(|&column| column < a.min(b))) as u32;
            }
            unknowns
        });
        Enrichment { size, unknowns }
    }

    /// What keeps the functions continuous where nodes hang on a quadrilateral. Simplices are cut at theirs.
    pub fn links(&self, enrichment: Option<&Enrichment>) -> Links {
        let (middles, mut bubbles, mut rows) = (self.mesh.middles(), FxHashMap::default(), Vec::new());
        let elements = 0..if middles.is_empty() || D == 3 { 0 } else { self.len() };
        let side = |corners: &[u32], i: usize| edge(corners[i], corners[(i + 1) % corners.len()]);
        for index in elements.clone().filter(|_| enrichment.is_some()) {
            let (element, unknowns) = (self.element(index), self.unknowns(index, enrichment));
            for (ends, &unknown) in element.bubbles().iter().zip(&unknowns[element.corner_count()..]) {
                bubbles.insert(edge(element.vertices[ends[0]], element.vertices[ends[1]]), unknown);
            }
        }
        let quadrilaterals = elements.map(|index| self.corners(index)).filter(|corners| corners.len() == 4);
        let sides = quadrilaterals.flat_map(|corners| (0..4).map(move |i| side(corners, i)));
        for whole in sides.filter(|whole| middles.contains_key(whole)) {
            let (share, bubble) = (|vertex: u32| self.mesh.position(vertex, whole).0, bubbles.get(&whole).copied());
            let mut parts = vec![whole];
            while let Some([a, b]) = parts.pop() {
                if let Some(&middle) = middles.get(&[a, b]) {
                    let t = share(middle);
                    let ends = [(whole[0], 1.0 - t), (whole[1], t)].into_iter();
                    rows.push((middle, ends.chain(bubble.map(|bubble| (bubble, 4.0 * t * (1.0 - t)))).collect()));
                    parts.extend([edge(a, middle), edge(middle, b)]);
                } else if let Some((&own, bubble)) = bubbles.get(&[a, b]).zip(bubble) {
                    rows.push((own, vec![(bubble, (share(a) - share(b)).powi(2))]));
                }
            }
        }
        Links::new(self.size(enrichment), rows)
    }

    /// As [`Element::on_face`], for a face whose vertices may hang on the element.
    pub fn on_face(&self, element: &Element<D>, face: &[u32; 3], at: Local) -> Local {
        if face[..D].iter().all(|vertex| element.vertices.contains(vertex)) {
            return element.on_face(face, at);
        }
        let [a, b] = [face[0], face[1]].map(|vertex| self.mesh.points[vertex as usize]);
        element.locate(add_scaled(a, at[0], sub(b, a)))
    }

    /// A face's unit normal, and its measure.
    pub fn normal(&self, face: &[u32; 3]) -> (Point<D>, f64) {
        let normal = simplex::normal(std::array::from_fn(|i| self.mesh.points[face[i.min(D - 1)] as usize]));
        (scale(normal, 1.0 / norm(normal)), norm(normal) / (D - 1) as f64)
    }

    /// The element on a facet's first side, and its number.
    pub fn beside(&self, facet: &Facet) -> (Element<D>, usize) {
        let index = self.owner(facet.cells[0]);
        (self.element(index), index)
    }

    /// For each of the host's cells, its largest element.
    pub fn largest_parts(&self) -> Vec<usize> {
        let mut largest: Vec<(usize, f64)> = Vec::new();
        for index in 0..self.len() {
            let Element { cell, volume, .. } = self.element(index);
            match largest.get_mut(cell as usize) {
                Some(best) if volume > best.1 => *best = (index, volume),
                Some(_) => {}
                None => largest.push((index, volume)),
            }
        }
        largest.into_iter().map(|best| best.0).collect()
    }

    /// The sums of the elements' values in each of the host's cells.
    pub fn sum_in_cells(&self, values: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.mesh.parent(self.mesh.cells.len() - 1) + 1];
        self.elements
            .iter()
            .zip(values)
            .for_each(|(element, value)| sums[self.mesh.parent(element.1 as usize)] += value);
        sums
    }
}
