//! A scanline rasteriser with a depth buffer, which smooths edges by supersampling.

use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont};

use super::camera::bounds;
use super::scene::{Align, Colour, Corner, FONT_SIZE, LINE_COLOUR, Label, Scene, Stroke, band, colour_scale};
use crate::comm::checkpoint;
use crate::error::{Error, ErrorKind, Result};

/// Samples along each side of a pixel.
const SAMPLES: usize = 3;
/// Rows of pixels whose samples are held at once.
const STRIP: usize = 128;

pub(super) fn png(scene: &Scene) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(ErrorKind::Failed, format!("the picture could not be made: {cause}"))
    };
    let mut canvas = Canvas { size: scene.size, pixels: faces(scene) };
    scene.strokes.iter().for_each(|stroke| canvas.stroke(stroke));
    let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).map_err(|cause| failed(&cause))?;
    scene.labels.iter().for_each(|label| canvas.label(&font, label));

    // The compressed picture is held twice, and each copy is smaller than this.
    checkpoint(size_of_val(&*canvas.pixels));
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, scene.size[0] as u32, scene.size[1] as u32);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder.write_header().and_then(|mut writer| {
        writer.write_image_data(canvas.pixels.as_flattened())?;
        writer.finish()
    });
    written.map_err(|cause| failed(&cause))?;
    Ok(bytes)
}

/// Scan-converts a convex polygon on a grid whose points are `step` pixels apart. For each point inside, it calls `sample`
/// with the column, the row, the depth (which grows toward the viewer) and the field's value.
fn scan(
    polygon: &[Corner],
    step: f64,
    columns: usize,
    rows: Range<usize>,
    mut sample: impl FnMut(usize, usize, f64, f64),
) {
    let span = |[from, to]: [f64; 2], limits: Range<usize>| {
        limits.start.max((from / step - 0.5).ceil() as usize)..limits.end.min((to / step - 0.5).ceil() as usize)
    };
    for row in span(bounds(polygon.iter().map(|corner| [corner.point[1]]))[0], rows) {
        let y = (row as f64 + 0.5) * step;
        let mut ends: Option<[Corner; 2]> = None;
        for (a, b) in sides(polygon) {
            // From the upper end, so that the faces on both sides of an edge get the same point.
            let (a, b) = if a.point[1] < b.point[1] { (a, b) } else { (b, a) };
            if a.point[1] <= y && y < b.point[1] {
                let crossing = a.interpolate(b, (y - a.point[1]) / (b.point[1] - a.point[1]));
                let [left, right] = ends.get_or_insert([crossing; 2]);
                if crossing.point[0] < left.point[0] {
                    *left = crossing;
                } else if crossing.point[0] > right.point[0] {
                    *right = crossing;
                }
            }
        }
        let Some([left, right]) = ends else { continue };
        for column in span([left.point[0], right.point[0]], 0..columns) {
            let here = left
                .interpolate(&right, ((column as f64 + 0.5) * step - left.point[0]) / (right.point[0] - left.point[0]));
            sample(column, row, here.point[2], here.value);
        }
    }
}

fn sides(polygon: &[Corner]) -> impl Iterator<Item = (&Corner, &Corner)> {
    polygon.iter().zip(polygon.iter().skip(1).chain(polygon))
}

fn distance([x, y]: [f64; 2], a: [f64; 2], b: [f64; 2]) -> f64 {
    let (along, to) = ([b[0] - a[0], b[1] - a[1]], [x - a[0], y - a[1]]);
    let length = (along[0] * along[0] + along[1] * along[1]).max(f64::MIN_POSITIVE);
    let fraction = ((to[0] * along[0] + to[1] * along[1]) / length).clamp(0.0, 1.0);
    ((to[0] - fraction * along[0]).powi(2) + (to[1] - fraction * along[1]).powi(2)).sqrt()
}

fn blend(under: Colour, over: Colour, fraction: f64) -> Colour {
    std::array::from_fn(|at| {
        (f64::from(under[at]) + fraction * (f64::from(over[at]) - f64::from(under[at])) + 0.5) as u8
    })
}

/// The face that is seen at each point of a grid, `step` pixels apart, that has one.
pub(super) fn visible_faces(scene: &Scene, step: usize) -> Vec<([f64; 2], usize)> {
    let [columns, rows] = scene.size.map(|pixels| pixels / step + 1);
    let mut nearest = vec![None; columns * rows];
    for (index, face) in scene.faces.iter().enumerate() {
        scan(scene.polygon(face), step as f64, columns, 0..rows, |column, row, depth, _| {
            let slot = &mut nearest[row * columns + column];
            if slot.is_none_or(|(other, _)| depth > other) {
                *slot = Some((depth, index));
            }
        });
    }
    let pixel = |at: usize| [at % columns, at / columns].map(|index| (index as f64 + 0.5) * step as f64);
    nearest.into_iter().enumerate().filter_map(|(at, slot)| Some((pixel(at), slot?.1))).collect()
}

/// The faces with their edges, row after row.
pub(super) fn faces(scene: &Scene) -> Vec<Colour> {
    let ([width, height], scale, step) = (scene.size, colour_scale(), 1.0 / SAMPLES as f64);
    let (columns, blank) = (width * SAMPLES, (f32::NEG_INFINITY, [255; 3]));
    let mut samples = vec![blank; STRIP * SAMPLES * columns];
    checkpoint(width * height * size_of::<Colour>());
    let mut pixels = Vec::with_capacity(width * height);
    for top in (0..height).step_by(STRIP) {
        let rows = top * SAMPLES..height.min(top + STRIP) * SAMPLES;
        samples.clear();
        samples.resize(rows.len() * columns, blank);
        for face in &scene.faces {
            let polygon = scene.polygon(face);
            scan(polygon, step, columns, rows.clone(), |column, row, depth, value| {
                let sample = &mut samples[(row - rows.start) * columns + column];
                if depth as f32 > sample.0 {
                    let here = [column, row].map(|index| (index as f64 + 0.5) * step);
                    let flat = |corner: &Corner| [corner.point[0], corner.point[1]];
                    let edges = sides(polygon).filter(|(a, _)| a.edge).map(|(a, b)| distance(here, flat(a), flat(b)));
                    let coverage =
                        (0.5 + (Scene::EDGE_WIDTH / 2.0 - edges.fold(f64::MAX, f64::min)) / step).clamp(0.0, 1.0);
                    *sample = (
                        depth as f32,
                        blend(face.paint(&scale, band(value)), LINE_COLOUR, coverage * scene.edge_opacity),
                    );
                }
            });
        }
        for block in samples.chunks_exact(SAMPLES * columns) {
            pixels.extend((0..width).map(|x| {
                let within = || block.chunks_exact(columns).flat_map(|row| &row[x * SAMPLES..][..SAMPLES]);
                [0, 1, 2].map(|at| {
                    (within().map(|sample| usize::from(sample.1[at])).sum::<usize>() / (SAMPLES * SAMPLES)) as u8
                })
            }));
        }
    }
    pixels
}

struct Canvas {
    size: [usize; 2],
    pixels: Vec<Colour>,
}

impl Canvas {
    fn paint(&mut self, x: usize, y: usize, colour: Colour, coverage: f64) {
        if x < self.size[0] && y < self.size[1] {
            let pixel = &mut self.pixels[y * self.size[0] + x];
            *pixel = blend(*pixel, colour, coverage.clamp(0.0, 1.0));
        }
    }

    fn stroke(&mut self, Stroke { points, colour, width }: &Stroke) {
        for pair in points.windows(2) {
            let reach = bounds(pair.iter().copied());
            let [xs, ys] = [0, 1].map(|axis| {
                (reach[axis][0] - width) as usize..self.size[axis].min((reach[axis][1] + width + 1.0) as usize)
            });
            for (x, y) in ys.flat_map(|y| xs.clone().map(move |x| (x, y))) {
                self.paint(
                    x,
                    y,
                    *colour,
                    0.5 + width / 2.0 - distance([x as f64 + 0.5, y as f64 + 0.5], pair[0], pair[1]),
                );
            }
        }
    }

    fn label(&mut self, font: &FontRef, Label { at, align, text }: &Label) {
        let font = font.as_scaled(1.15 * FONT_SIZE as f32);
        let length: f32 = text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum();
        let mut x = at[0] as f32
            - length
                * match align {
                    Align::Left => 0.0,
                    Align::Centre => 0.5,
                    Align::Right => 1.0,
                };
        for letter in text.chars() {
            let mut glyph = font.scaled_glyph(letter);
            glyph.position = ab_glyph::point(x, (at[1] + 0.35 * FONT_SIZE).round() as f32);
            x += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph).filter(|outline| outline.px_bounds().min.x >= 0.0) {
                let corner = outline.px_bounds().min;
                // The font is light, and taking the square root of the coverage darkens its strokes.
                outline.draw(|x, y, coverage| {
                    self.paint(
                        corner.x as usize + x as usize,
                        corner.y as usize + y as usize,
                        LINE_COLOUR,
                        f64::from(coverage).max(0.0).sqrt(),
                    )
                });
            }
        }
    }
}
