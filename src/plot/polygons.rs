//! What can be seen of a mesh inside a box, as convex polygons in the mesh's coordinates.

use super::scene::{Corner, clip};
use crate::comm::before_growth;
use crate::mesh::{Field, Location, Mesh, NONE, Shape, Simplices};
use crate::tensor::vector::{cross, dot, sub, unit};

/// The least and the greatest of each coordinate.
pub(super) type Window = [[f64; 2]; 3];

/// What a polygon is part of, with the tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Boundary(i32),
    Region(i32),
}

pub(super) struct Polygon {
    pub corners: std::ops::Range<usize>,
    pub part: Part,
    /// A unit vector out of the mesh.
    pub normal: [f64; 3],
}

/// The part of a facet of a 2D mesh that is in view.
pub(super) struct BoundaryLine {
    pub ends: [[f64; 3]; 2],
    pub tag: i32,
}

pub(super) struct Polygons<'a> {
    mesh: &'a Mesh,
    field: Option<&'a Field>,
    window: Window,
    pub corners: Vec<Corner>,
    pub list: Vec<Polygon>,
    /// In 2D, the facets.
    pub lines: Vec<BoundaryLine>,
}

pub(super) fn point(mesh: &Mesh, vertex: u32) -> [f64; 3] {
    let point = &mesh.coordinates[vertex as usize * mesh.dim..][..mesh.dim];
    std::array::from_fn(|axis| point.get(axis).copied().unwrap_or(0.0))
}

/// The pairs of corners that the edges of a solid join.
fn edges(shape: Shape) -> impl Iterator<Item = [usize; 2]> {
    let (base, has_apex) = match shape {
        Shape::Tetrahedron => (3, true),
        Shape::Pyramid => (4, true),
        _ => (shape.vertex_count() / 2, false),
    };
    (0..base).flat_map(move |a| {
        let b = (a + 1) % base;
        [[a, b], [a, if has_apex { base } else { base + a }], [base + a, base + b]]
            .into_iter()
            .take(3 - usize::from(has_apex))
    })
}

impl<'a> Polygons<'a> {
    pub fn new(mesh: &'a Mesh, field: Option<&'a Field>, window: Window) -> Self {
        Self { mesh, field, window, corners: Vec::new(), list: Vec::new(), lines: Vec::new() }
    }

    fn corner(&self, vertex: u32, cell: usize) -> Corner {
        let value = self.field.map_or(0.0, |field| {
            let place = if field.location == Location::Vertices { vertex as usize } else { cell };
            match &field.values[place * field.components..][..field.components] {
                [scalar] => *scalar,
                values => values.iter().fold(0.0, |length: f64, &value| length.hypot(value)),
            }
        });
        Corner { point: point(self.mesh, vertex), value, vertex, edge: true }
    }

    /// Clips a polygon to the window along each axis, except the axis `flat` to which a cut is normal.
    fn clip_to_window(&self, polygon: &mut Vec<Corner>, flat: Option<usize>) {
        for axis in (0..self.mesh.dim).filter(|&axis| Some(axis) != flat) {
            clip(polygon, |corner| self.window[axis][0] - corner.point[axis]);
            clip(polygon, |corner| corner.point[axis] - self.window[axis][1]);
        }
    }

    fn add(&mut self, polygon: &mut Vec<Corner>, flat: Option<usize>, part: Part, normal: [f64; 3]) {
        self.clip_to_window(polygon, flat);
        if polygon.len() > 2 {
            before_growth(&self.corners, polygon.len());
            self.list.push(Polygon { corners: self.corners.len()..self.corners.len() + polygon.len(), part, normal });
            self.corners.extend_from_slice(polygon);
        }
        polygon.clear();
    }

    pub fn add_plane(&mut self, simplices: &Simplices<2>) {
        let mut polygon = Vec::new();
        // From the triangles, since a quadrilateral need not be convex.
        for (triangle, vertices) in simplices.cells.iter().enumerate() {
            let cell = simplices.parent(triangle);
            polygon.extend((0..3).map(|at| {
                let beyond = simplices.neighbours[triangle][(at + 2) % 3];
                Corner {
                    edge: beyond == NONE || simplices.parent(beyond as usize) != cell,
                    ..self.corner(vertices[at], cell)
                }
            }));
            self.add(&mut polygon, None, Part::Region(simplices.regions[triangle]), [0.0, 0.0, 1.0]);
        }
        for facet in &simplices.facets {
            let mut ends = facet.vertices[..2].iter().map(|&vertex| self.corner(vertex, 0)).collect();
            self.clip_to_window(&mut ends, None);
            let along = |corner: &&Corner| {
                dot(
                    sub(corner.point, point(self.mesh, facet.vertices[0])),
                    sub(point(self.mesh, facet.vertices[1]), point(self.mesh, facet.vertices[0])),
                )
            };
            let order = |a: &&Corner, b: &&Corner| along(a).total_cmp(&along(b));
            if let (Some(a), Some(b)) = (ends.iter().min_by(order), ends.iter().max_by(order)) {
                self.lines.push(BoundaryLine { ends: [a.point, b.point], tag: facet.tag });
            }
        }
    }

    /// Adds the boundary and the cuts by the window's sides, where they face the direction `eye`.
    pub fn add_solid(&mut self, simplices: &Simplices<3>, bounds: Window, eye: [f64; 3]) {
        let (mesh, mut polygon) = (self.mesh, Vec::new());
        for facet in simplices.facets.iter().filter(|facet| facet.cells[1] == NONE) {
            let [a, b, c] = facet.vertices.map(|vertex| point(mesh, vertex));
            let normal = unit(cross(sub(b, a), sub(c, a)));
            if dot(normal, eye) > 0.0 {
                let cell = simplices.parent(facet.cells[0] as usize);
                let (shape, vertices, _) = mesh.cells.at(cell);
                polygon.extend((0..3).map(|at| {
                    let ends = [facet.vertices[at], facet.vertices[(at + 1) % 3]];
                    let edge = edges(shape).any(|pair| pair.iter().all(|&end| ends.contains(&vertices[end])));
                    Corner { edge, ..self.corner(ends[0], cell) }
                }));
                self.add(&mut polygon, None, Part::Boundary(facet.tag), normal);
            }
        }
        for axis in 0..3 {
            let (side, sign) = if eye[axis] > 0.0 { (1, 1.0) } else { (0, -1.0) };
            let level = self.window[axis][side];
            if sign * (bounds[axis][side] - level) > 0.0 {
                self.add_cut(axis, level, sign);
            }
        }
    }

    fn add_cut(&mut self, axis: usize, level: f64, sign: f64) {
        let (mesh, mut polygon) = (self.mesh, Vec::new());
        let height = |vertex: u32| sign * (mesh.coordinates[3 * vertex as usize + axis] - level);
        let normal = std::array::from_fn(|other| if other == axis { sign } else { 0.0 });
        for (cell, (shape, vertices, tag)) in mesh.cells.iter().enumerate() {
            for [a, b] in edges(shape).map(|pair| pair.map(|end| vertices[end])) {
                let (from, to) = (height(a), height(b));
                if (from <= 0.0) != (to <= 0.0) {
                    polygon.push(self.corner(a, cell).interpolate(&self.corner(b, cell), from / (from - to)));
                }
            }
            let Some(origin) = polygon.first().map(|corner| corner.point) else { continue };
            let flat = |corner: &Corner| [1, 2].map(|turn| sub(corner.point, origin)[(axis + turn) % 3]);
            let centre =
                [0, 1].map(|at| polygon.iter().map(|corner| flat(corner)[at]).sum::<f64>() / polygon.len() as f64);
            let angle = |corner: &Corner| (flat(corner)[1] - centre[1]).atan2(flat(corner)[0] - centre[0]);
            crate::sort::by_number(&mut polygon, angle);
            self.add(&mut polygon, Some(axis), Part::Region(tag), normal);
        }
    }
}
