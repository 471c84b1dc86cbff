//! A mesh that is one layer of prisms or hexahedra thick, as solvers without a 2D mode use; and its 2D section.

use std::array::from_fn;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Elements, Mesh, NONE, Shape};
use crate::tensor::vector::{add_scaled, cross, dot, norm, scale, sub, unit};
use crate::tensor::{Point, Sym};

/// A vertex may be off its plane, or off the line through its partner, by this share of the thickness.
const FLATNESS: f64 = 1e-4;

/// The directions of a section: two axes in its plane, and the normal that makes them right-handed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Frame {
    axes: [Point<3>; 2],
    normal: Point<3>,
}

impl Frame {
    /// The axes are as near as can be to the two coordinate axes that the normal is furthest from, in their order.
    fn across(direction: Point<3>) -> Self {
        let normal = unit(direction.map(|part| if part.abs() < FLATNESS * norm(direction) { 0.0 } else { part }));
        let nearest = (0..3).fold(0, |best, k| if normal[k].abs() > normal[best].abs() { k } else { best });
        let [first, second] = [[1, 2], [0, 2], [0, 1]][nearest].map(|axis| from_fn(|k| f64::from(k == axis)));
        let without = |vector: Point<3>, axis: Point<3>| add_scaled(vector, -dot(vector, axis), axis);
        let first = unit(without(first, normal));
        let second = unit(without(without(second, normal), first));
        Self { axes: [first, second], normal: cross(first, second) }
    }

    pub fn flatten(&self, vector: Point<3>) -> Point<2> {
        self.axes.map(|axis| dot(axis, vector))
    }

    pub fn lift(&self, [a, b]: Point<2>) -> Point<3> {
        add_scaled(scale(self.axes[0], a), b, self.axes[1])
    }

    pub fn out_of_plane(&self, vector: Point<3>) -> f64 {
        dot(self.normal, vector)
    }
}

/// How a mesh of one layer stands on its section. Both have the same cells, in the same order.
#[derive(Clone)]
pub(crate) struct OneLayer {
    pub frame: Frame,
    /// Where the back plane and the front plane are along the normal.
    levels: [f64; 2],
    /// The back vertex and the front vertex on each vertex of the section.
    pub pairs: Vec<[u32; 2]>,
    /// For each vertex, the section's vertex under it; [`NONE`] if it is in no cell.
    pub places: Vec<u32>,
    /// For each region, the tags of its back and of its front.
    caps: BTreeMap<i32, [i32; 2]>,
}

impl OneLayer {
    /// For a valid mesh that is one layer thick in exactly one direction.
    pub fn of(mesh: &Mesh) -> Option<(Self, Mesh)> {
        let is_column = |shape| matches!(shape, Shape::Prism | Shape::Hexahedron);
        let (shape, corners, _) =
            mesh.cells.iter().next().filter(|_| mesh.cells.blocks().all(|block| is_column(block.0)))?;
        let point = |corner: usize| mesh.coordinates.as_chunks::<3>().0[corners[corner] as usize];
        let tops: &[usize] = if shape == Shape::Prism { &[3] } else { &[1, 3, 4] };
        let mut found = tops.iter().filter_map(|&top| Self::along(mesh, point(0), point(top)));
        found.next().filter(|_| found.next().is_none())
    }

    /// If the edge from `start` to `end` goes through the layer.
    fn along(mesh: &Mesh, start: Point<3>, end: Point<3>) -> Option<(Self, Mesh)> {
        let (frame, points) = (Frame::across(sub(end, start)), mesh.coordinates.as_chunks::<3>().0);
        let [start, end] = [start, end].map(|point| frame.out_of_plane(point));
        let (levels, tolerance) = ([start.min(end), start.max(end)], FLATNESS * (end - start).abs());
        let is_on =
            |side: usize, vertex: u32| (frame.out_of_plane(points[vertex as usize]) - levels[side]).abs() <= tolerance;
        let (mut partners, mut cells) = (vec![NONE; points.len()], Elements::default());
        for (shape, corners, region) in mesh.cells.iter() {
            let back = shape
                .faces()
                .find(|face| 2 * face.len() == corners.len() && face.iter().all(|&i| is_on(0, corners[i])))?;
            // The face looks away from the cell, so its reverse is anticlockwise if the cell is positive.
            let back: Vec<u32> = (0..back.len()).map(|i| corners[back[(back.len() - i) % back.len()]]).collect();
            for &vertex in &back {
                let offset = |other: u32| norm(frame.flatten(sub(points[other as usize], points[vertex as usize])));
                let fronts = corners.iter().copied().filter(|&other| is_on(1, other));
                let partner = fronts
                    .min_by(|&a, &b| offset(a).total_cmp(&offset(b)))
                    .filter(|&other| offset(other) <= tolerance)?;
                [NONE, partner].contains(&std::mem::replace(&mut partners[vertex as usize], partner)).then_some(())?;
            }
            cells.push(if shape == Shape::Prism { Shape::Triangle } else { Shape::Quadrilateral }, &back, region);
        }
        let pairs: Vec<[u32; 2]> = (0..).zip(partners).filter(|pair| pair.1 != NONE).map(Into::into).collect();
        let mut places = vec![NONE; points.len()];
        (0..).zip(&pairs).for_each(|(place, pair)| pair.iter().for_each(|&vertex| places[vertex as usize] = place));
        let coordinates = pairs.iter().flat_map(|pair| frame.flatten(points[pair[0] as usize])).collect();
        let mut section = Mesh { dim: 2, coordinates, cells: cells.renumbered(&places), ..mesh.blank() };
        let mut layer = Self { frame, levels, pairs, places, caps: BTreeMap::new() };
        layer.take_facets(mesh, &mut section)?;
        layer.take_lists(mesh, &mut section);
        Some((layer, section))
    }

    /// Gives the section the facets on the layer's sides, and notes the tags of its caps. `None` if a region's cap has
    /// several, since no edge of the section would keep them apart.
    fn take_facets(&mut self, mesh: &Mesh, section: &mut Mesh) -> Option<()> {
        let key = |vertices: &[u32]| {
            let mut key: [u32; 4] = from_fn(|i| vertices.get(i).copied().unwrap_or(NONE));
            key.sort_unstable();
            key
        };
        let (mut cap_tags, mut numbers) = (FxHashMap::<_, [i32; 2]>::default(), Vec::new());
        for (_, vertices, tag) in mesh.facets.iter() {
            let side = |vertex: u32| usize::from(self.pairs[self.places[vertex as usize] as usize][1] == vertex);
            let under: Vec<u32> = vertices.iter().map(|&vertex| self.places[vertex as usize]).collect();
            let next = |i: usize| (i + 1) % vertices.len();
            if vertices.iter().all(|&vertex| side(vertex) == side(vertices[0])) {
                cap_tags.entry(key(&under)).or_default()[side(vertices[0])] = tag;
                numbers.push(NONE);
            } else {
                let first = (0..vertices.len()).find(|&i| side(vertices[i]) + side(vertices[next(i)]) == 0)?;
                numbers.push(section.facets.len() as u32);
                section.facets.push(Shape::Edge, &[under[first], under[next(first)]], tag);
            }
        }
        section.frozen_facets = kept(&mesh.frozen_facets, &numbers);
        for (_, corners, region) in section.cells.iter() {
            let tags = cap_tags.get(&key(corners)).copied().unwrap_or_default();
            (*self.caps.entry(region).or_insert(tags) == tags).then_some(())?;
        }
        Some(())
    }

    fn take_lists(&self, mesh: &Mesh, section: &mut Mesh) {
        let through = mesh
            .ridges
            .iter()
            .map(|ridge| ridge.1)
            .filter(|ends| self.places[ends[0] as usize] == self.places[ends[1] as usize]);
        let corners: Vec<u32> = mesh.corners.iter().copied().chain(through.map(|ends| ends[0])).collect();
        section.corners = kept(&corners, &self.places);
        section.frozen_vertices = kept(&mesh.frozen_vertices, &self.places);
        section.frozen_cells = mesh.frozen_cells.clone();
    }

    /// The tags of the back and of the front.
    pub fn cap_tags(&self) -> impl Iterator<Item = i32> {
        self.caps.values().flatten().copied()
    }

    /// A layer like this one on another `section`. Each vertex of that has its back and its front one after the other.
    pub fn extruded(&self, section: &Mesh) -> (Self, Mesh) {
        let points = section.coordinates.as_chunks::<2>().0;
        let column =
            |&point: &Point<2>| self.levels.map(|level| add_scaled(self.frame.lift(point), level, self.frame.normal));
        let mut mesh =
            Mesh { dim: 3, coordinates: points.iter().flat_map(column).flatten().collect(), ..section.blank() };
        for (_, ends, tag) in section.facets.iter() {
            mesh.facets.push(Shape::Quadrilateral, &[2 * ends[0], 2 * ends[1], 2 * ends[1] + 1, 2 * ends[0] + 1], tag);
        }
        for (shape, corners, region) in section.cells.iter() {
            let point = |corner: usize| points[corners[corner] as usize];
            let (u, v) = (sub(point(2), point(0)), sub(point(corners.len() - 1), point(1)));
            let mut back: Vec<u32> = corners.iter().map(|vertex| 2 * vertex).collect();
            if u[0] * v[1] < u[1] * v[0] {
                back[1..].reverse();
            }
            let (front, tags): (Vec<u32>, _) = (back.iter().map(|vertex| vertex + 1).collect(), self.caps[&region]);
            let solid = if shape == Shape::Triangle { Shape::Prism } else { Shape::Hexahedron };
            mesh.cells.push(solid, &[&back[..], &front].concat(), region);
            back[1..].reverse();
            mesh.facets.push(shape, &back, tags[0]);
            mesh.facets.push(shape, &front, tags[1]);
        }
        let both = |list: &[u32]| list.iter().flat_map(|vertex| [2 * vertex, 2 * vertex + 1]).collect();
        (mesh.corners, mesh.frozen_vertices) = (both(&section.corners), both(&section.frozen_vertices));
        (mesh.frozen_facets, mesh.frozen_cells) = (section.frozen_facets.clone(), section.frozen_cells.clone());
        let count = points.len() as u32;
        let (pairs, places) =
            ((0..count).map(|v| [2 * v, 2 * v + 1]).collect(), (0..2 * count).map(|v| v / 2).collect());
        (Self { pairs, places, caps: self.caps.clone(), ..*self }, mesh)
    }

    /// What a metric asks of the section, at the back and the front together.
    pub fn flatten_metric(&self, metric: &[Sym<3>]) -> Vec<Sym<2>> {
        let in_plane = |vertex: u32| {
            Sym::from_fn(|i, j| dot(self.frame.axes[i], metric[vertex as usize].apply(self.frame.axes[j])))
        };
        let finer = |[back, front]: [Sym<2>; 2]| if back == front { back } else { back.intersect(&front) };
        self.pairs.iter().map(|pair| finer(pair.map(in_plane))).collect()
    }

    /// The section's metric, with the thickness as the third size.
    pub fn lift_metric(&self, metric: &[Sym<2>]) -> Vec<Sym<3>> {
        let Frame { axes, normal } = self.frame;
        let through = (self.levels[1] - self.levels[0]).powi(-2);
        let column = |i: usize| axes.map(|axis| axis[i]);
        let lifted =
            |own: &Sym<2>| Sym::from_fn(|i, j| dot(column(i), own.apply(column(j)))) + Sym::outer(normal) * through;
        self.places.iter().map(|&place| metric.get(place as usize).map_or(Sym::isotropic(through), lifted)).collect()
    }
}

/// The new numbers of those `items` that have one, each once.
fn kept(items: &[u32], numbers: &[u32]) -> Vec<u32> {
    let mut kept: Vec<u32> =
        items.iter().map(|&item| numbers[item as usize]).filter(|&number| number != NONE).collect();
    kept.sort_unstable();
    kept.dedup();
    kept
}
