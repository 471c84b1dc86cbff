//! A picture in pixels, before it has a file format. y points down.

pub(super) type Colour = [u8; 3];

pub(super) const LINE_COLOUR: Colour = [30, 36, 48];
/// The number of colours in the colour scale.
pub(super) const BANDS: usize = 32;
pub(super) const FONT_SIZE: f64 = 16.0;

/// A number of pixels for each side of a rectangle.
pub(super) struct Sides {
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

/// A corner of a convex polygon.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    /// In the mesh's coordinates at first. In a scene it is in pixels, and the third coordinate grows toward the viewer.
    pub point: [f64; 3],
    /// The field's value at first. In a scene it goes from 0 to 1 along the colour scale.
    pub value: f64,
    /// The nearest vertex of the mesh.
    pub vertex: u32,
    /// Whether the side from here to the next corner is an edge of a cell.
    pub edge: bool,
}

impl Corner {
    pub fn interpolate(&self, other: &Self, fraction: f64) -> Self {
        Self {
            point: std::array::from_fn(|axis| self.point[axis] + fraction * (other.point[axis] - self.point[axis])),
            value: self.value + fraction * (other.value - self.value),
            vertex: if fraction < 0.5 { self.vertex } else { other.vertex },
            edge: self.edge,
        }
    }
}

/// Keeps the part of a convex polygon where `height` is not positive: one step of Sutherland and Hodgman (1974).
pub(super) fn clip(polygon: &mut Vec<Corner>, height: impl Fn(&Corner) -> f64) {
    if polygon.iter().all(|corner| height(corner) <= 0.0) {
        return;
    }
    let count = polygon.len();
    for at in 0..count {
        let (a, b) = (polygon[at], polygon[(at + 1) % count]);
        let (from, to) = (height(&a), height(&b));
        if from <= 0.0 {
            polygon.push(a);
        }
        if (from <= 0.0) != (to <= 0.0) {
            polygon.push(Corner { edge: a.edge && from > 0.0, ..a.interpolate(&b, from / (from - to)) });
        }
    }
    polygon.drain(..count);
}

pub(super) struct Face {
    pub corners: std::ops::Range<usize>,
    /// `None` colours the face by the field.
    pub colour: Option<Colour>,
    /// The factor by which shading darkens the colour.
    pub light: f64,
}

impl Face {
    pub fn paint(&self, scale: &[Colour; BANDS], band: usize) -> Colour {
        self.colour.unwrap_or(scale[band]).map(|channel| (f64::from(channel) * self.light) as u8)
    }
}

pub(super) fn band(value: f64) -> usize {
    ((value * BANDS as f64) as usize).min(BANDS - 1)
}

pub(super) fn colour_scale() -> [Colour; BANDS] {
    // The scale leaves out the darkest ends of the colour map, on which edges would not show.
    std::array::from_fn(|band| {
        colorous::RED_YELLOW_BLUE.eval_continuous(0.88 - 0.82 * band as f64 / BANDS as f64).into_array()
    })
}

/// A line through points, drawn over the faces.
pub(super) struct Stroke {
    pub points: Vec<[f64; 2]>,
    pub colour: Colour,
    pub width: f64,
}

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

pub(super) struct Label {
    /// The anchor of the text, at half the height of its letters.
    pub at: [f64; 2],
    pub align: Align,
    pub text: String,
}

#[derive(Default)]
pub(super) struct Scene {
    pub size: [usize; 2],
    pub corners: Vec<Corner>,
    pub faces: Vec<Face>,
    /// How strongly the cells' edges show, from 0 to 1.
    pub edge_opacity: f64,
    pub strokes: Vec<Stroke>,
    pub labels: Vec<Label>,
}

impl Scene {
    pub const EDGE_WIDTH: f64 = 0.7;

    pub fn face(&mut self, polygon: &[Corner], colour: Option<Colour>, light: f64) {
        crate::comm::before_growth(&self.corners, polygon.len());
        self.faces.push(Face { corners: self.corners.len()..self.corners.len() + polygon.len(), colour, light });
        self.corners.extend_from_slice(polygon);
    }

    pub fn polygon(&self, face: &Face) -> &[Corner] {
        &self.corners[face.corners.clone()]
    }

    pub fn stroke(&mut self, points: impl Into<Vec<[f64; 2]>>, colour: Colour, width: f64) {
        self.strokes.push(Stroke { points: points.into(), colour, width });
    }

    pub fn label(&mut self, at: [f64; 2], align: Align, text: impl AsRef<str>) {
        let text =
            text.as_ref().replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
        self.labels.push(Label { at, align, text });
    }
}
