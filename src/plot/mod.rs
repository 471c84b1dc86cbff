//! Pictures of a mesh, a field and a metric, as PNG or SVG.
//!
//! ```
//! use riemesh::{Mesh, Shape, plot::Plot};
//!
//! let mut mesh = Mesh::new(2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0]);
//! mesh.cells.add(Shape::Triangle, &[0, 1, 2], None)?;
//! let mut plot = Plot::new(&mesh);
//! plot.zoom = vec![[0.0, 0.5], [0.0, 0.5]];
//! assert!(plot.svg()?.starts_with("<svg"));
//! # Ok::<(), riemesh::Error>(())
//! ```

mod camera;
mod chart;
mod compose;
mod ellipses;
mod legend;
mod polygons;
mod raster;
mod scene;
mod svg;
#[cfg(test)]
mod tests;

pub use chart::Chart;

use crate::comm::{Demand, fallibly};
use crate::error::Result;
use crate::mesh::{Field, Mesh};

/// What a picture shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plot<'a> {
    /// Without a field, colours show the tags.
    pub mesh: &'a Mesh,
    /// A field to show in colour. Several components show as their magnitude.
    pub field: Option<&'a Field>,
    /// A metric to show as ellipses: one symmetric tensor, or one size, at each vertex.
    pub metric: Option<&'a Field>,
    /// The range of x, of y and of z to show. An axis that is left out shows whole.
    pub zoom: Vec<[f64; 2]>,
    /// Where a 3D mesh is opened.
    pub cut: Cut,
    /// Where a 3D mesh is seen from, in degrees: the angle from x towards y, and the height above their plane.
    pub view: [f64; 2],
    /// The values at the two ends of the colour bar. By default, the least and the greatest in view.
    pub range: Option<[f64; 2]>,
    /// Whether the cells' edges are drawn.
    pub edges: bool,
    /// In pixels. The height follows from what is shown.
    pub width: usize,
}

/// A plane that opens a 3D mesh. What lies on the viewer's side of it is taken away.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cut {
    /// The whole surface shows.
    None,
    /// Across this axis (0 for x), half way along what is shown.
    Middle(usize),
    /// Across this axis, at this coordinate.
    At(usize, f64),
}

impl<'a> Plot<'a> {
    /// The whole mesh, with its edges; in 3D, cut half way along y.
    pub fn new(mesh: &'a Mesh) -> Self {
        let (cut, view) = (Cut::Middle(1), [-60.0, 25.0]);
        Self { mesh, field: None, metric: None, zoom: Vec::new(), cut, view, range: None, edges: true, width: 1400 }
    }

    /// The bytes of a PNG file.
    pub fn png(&self) -> Result<Vec<u8>> {
        fallibly(Demand::default(), || raster::png(&compose::compose(self)?))
    }

    /// The text of an SVG file.
    pub fn svg(&self) -> Result<String> {
        fallibly(Demand::default(), || Ok(svg::svg(&compose::compose(self)?)))
    }
}
