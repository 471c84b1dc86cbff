//! The finite element space on a mesh: its elements, the numbering of its unknowns, and its sparsity pattern.

use rustc_hash::FxHashMap;

use super::element::{Element, MAX_SHAPE_FUNCTIONS, RefPoint};
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::linalg::{Constraints, Matrix, check_entry_count};
use crate::mesh::{Adjacency, Facet, Mesh, NONE, Shape, Simplices, edge};
use crate::tensor::vector::{add_scaled, dot, norm, scale, sub, turned};
use crate::tensor::{Point, simplex};

/// A quadrilateral counts as convex if the Jacobian determinant at each corner exceeds this fraction of their sum.
const MIN_CORNER_JACOBIAN: f64 = 1e-6;

/// A vertex may lie below the axis of symmetry by this fraction of the mesh's reach, as rounding in a file leaves it.
const AXIS_TOLERANCE: f64 = 1e-7;

/// The unknowns of an element's shape functions, padded with [`NONE`].
pub(crate) type Unknowns = [u32; MAX_SHAPE_FUNCTIONS];

/// Continuous P1 and Q1 elements, with one unknown at each vertex. The host's convex quadrilaterals are elements as
/// they stand, and all other cells are split into simplices.
pub(crate) struct Space<'a, const D: usize> {
    pub mesh: &'a Simplices<D>,
    elements: Vec<Connectivity>,
    /// The element of each simplex.
    owners: Vec<u32>,
    is_axisymmetric: bool,
}

/// What is stored of an element.
#[derive(Clone, Copy)]
struct Connectivity {
    /// A triangle repeats its last vertex.
    vertices: [u32; 4],
    first_simplex: u32,
}

/// The numbering for quadratic elements: first the vertices, then one bubble for each pair of vertices that share an
/// element.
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
            turns.iter().all(|turn| turn / sum > MIN_CORNER_JACOBIAN)
        };
        for (index, cell) in mesh.cells.iter().enumerate() {
            let first_simplex = index as u32;
            match host.cells.at(mesh.parent(index)) {
                (Shape::Quadrilateral, vertices, _) if is_convex(vertices) => {
                    if index == 0 || mesh.parent(index - 1) != mesh.parent(index) {
                        elements.push(Connectivity { vertices: std::array::from_fn(|i| vertices[i]), first_simplex });
                    }
                }
                _ => elements.push(Connectivity { vertices: std::array::from_fn(|i| cell[i.min(D)]), first_simplex }),
            }
            owners.push(elements.len() as u32 - 1);
        }
        Self { mesh, elements, owners, is_axisymmetric: false }
    }

    /// The same, but if it `is_axisymmetric`, for the body that the mesh sweeps round the x axis.
    pub fn revolved(self, is_axisymmetric: bool) -> Result<Self> {
        if is_axisymmetric && D == 3 {
            fail!(Input, "the option axisymmetric needs a 2D mesh, in which y is the radius");
        }
        let points = || self.mesh.points.iter().filter(|_| is_axisymmetric);
        let reach = points().fold(0.0, |most: f64, point| most.max(norm(*point)));
        if let Some(point) = points().find(|point| point[1] < -AXIS_TOLERANCE * reach) {
            fail!(
                Input,
                "the mesh is axisymmetric about y = 0, so it cannot have the vertex {point:?} below that axis"
            );
        }
        Ok(Self { is_axisymmetric, ..self })
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.elements.len()
    }

    #[inline]
    pub fn element(&self, index: usize) -> Element<D> {
        let (vertices, first) = (self.elements[index].vertices, self.elements[index].first_simplex as usize);
        let mut element =
            Element::new(&self.mesh.points, vertices, self.mesh.parent(first) as u32, self.mesh.regions[first]);
        element.is_axisymmetric = self.is_axisymmetric;
        element
    }

    /// The vertices of an element.
    #[inline]
    pub fn corners(&self, index: usize) -> &[u32] {
        let vertices = &self.elements[index].vertices;
        &vertices[..if vertices[2] == vertices[3] { 3 } else { 4 }]
    }

    /// The element that contains a simplex.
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

    /// A zero matrix with an entry for every pair of unknowns that share an element.
    pub fn matrix(&self, enrichment: Option<&Enrichment>, team: Team) -> Result<Matrix> {
        sparsity_pattern(self.size(enrichment), self.len(), &|index| self.unknowns(index, enrichment), team)
    }

    /// Numbers the bubbles. `pattern` is the [`Self::matrix`] of the linear elements.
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

    /// The constraints that keep functions continuous at the hanging nodes of quadrilaterals. Simplices need none,
    /// because they are split at their hanging nodes.
    pub fn constraints(&self, enrichment: Option<&Enrichment>) -> Constraints {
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
        Constraints::new(self.size(enrichment), rows)
    }

    /// As [`Element::on_face`], but the face's vertices may be hanging nodes on a side of the element.
    pub fn on_face(&self, element: &Element<D>, face: &[u32; 3], at: RefPoint) -> RefPoint {
        if face[..D].iter().all(|vertex| element.vertices.contains(vertex)) {
            return element.on_face(face, at);
        }
        let [a, b] = [face[0], face[1]].map(|vertex| self.mesh.points[vertex as usize]);
        element.locate(add_scaled(a, at[0], sub(b, a)))
    }

    /// A face's unit normal, and its length or area.
    pub fn normal(&self, face: &[u32; 3]) -> (Point<D>, f64) {
        let normal = simplex::normal(std::array::from_fn(|i| self.mesh.points[face[i.min(D - 1)] as usize]));
        (scale(normal, 1.0 / norm(normal)), norm(normal) / (D - 1) as f64)
    }

    /// A face's length or area; or if it is axisymmetric, the area that it sweeps.
    pub fn area(&self, face: &[u32; 3]) -> f64 {
        let radius = |end: usize| self.mesh.points[face[end] as usize][1].max(0.0);
        self.normal(face).1 * if self.is_axisymmetric { std::f64::consts::PI * (radius(0) + radius(1)) } else { 1.0 }
    }

    /// The element on a facet's first side, and its index.
    pub fn element_beside(&self, facet: &Facet) -> (Element<D>, usize) {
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
            .for_each(|(element, value)| sums[self.mesh.parent(element.first_simplex as usize)] += value);
        sums
    }
}

/// A zero matrix of this `size` that couples the unknowns `of` each of `count` elements.
fn sparsity_pattern(size: usize, count: usize, of: &(dyn Fn(usize) -> Unknowns + Sync), team: Team) -> Result<Matrix> {
    let elements_of = Adjacency::gather(size, count, of, team);
    let pieces = team.pieces(size, |rows| {
        let (mut lengths, mut columns, mut found) = (Vec::new(), Vec::new(), Vec::new());
        for row in rows {
            found.clear();
            found.push(row as u32);
            for &element in elements_of.of(row) {
                found.extend(of(element as usize).into_iter().take_while(|&unknown| unknown != NONE));
            }
            found.sort_unstable();
            found.dedup();
            lengths.push(found.len() as u32);
            columns.extend_from_slice(&found);
        }
        (lengths, columns)
    });
    let entries = check_entry_count(pieces.iter().map(|piece| piece.1.len()).sum())?;
    let (mut starts, mut columns) = (vec![0], Vec::with_capacity(entries));
    for (lengths, piece) in pieces {
        lengths.into_iter().for_each(|length| starts.push(starts[starts.len() - 1] + length));
        columns.extend(piece);
    }
    Ok(Matrix { starts, columns, values: vec![0.0; entries], width: 1 })
}
