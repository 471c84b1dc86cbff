//! Values on a mesh.

/// Where a field's values sit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// One value a vertex: a P1 or Q1 field.
    Vertices,
    /// One value a cell, as in a cell-centred finite-volume code.
    Cells,
}

/// A named field of one or more components.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The name. Names match in any letter case.
    pub name: String,
    /// Where the values sit.
    pub location: Location,
    /// Values at each place: 1 for a scalar. A symmetric tensor is `xx xy yy`, then `xz yz zz` in 3D.
    pub components: usize,
    /// All components at the first place, then at the second, and so on.
    pub values: Vec<f64>,
}

impl Field {
    /// A field with these parts. It is checked when it meets a mesh.
    pub fn new(name: impl Into<String>, location: Location, components: usize, values: Vec<f64>) -> Self {
        Self { name: name.into(), location, components, values }
    }
}
