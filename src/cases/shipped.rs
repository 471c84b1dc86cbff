//! The case files that are built into the library.

/// A case file that is built in.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Shipped {
    /// What [`Study::open`](super::Study::open) knows it by.
    pub name: &'static str,
    /// The file.
    pub text: &'static str,
}

impl Shipped {
    /// What it is about, in a line.
    pub fn title(&self) -> &'static str {
        self.text.split('"').nth(1).unwrap_or_default()
    }
}

macro_rules! shipped {
    ($($name:literal),+ $(,)?) => {
        &[$(Shipped { name: $name, text: include_str!(concat!("../../cases/", $name, ".toml")) }),+]
    };
}

/// All of them.
pub const SHIPPED: &[Shipped] = shipped![
    "corner-layer",
    "edge-layer",
    "outflow-layer",
    "skew-layers",
    "skew-layers-internal",
    "double-ramp",
    "wedge",
    "carter-plate",
    "gls-layer",
    "gls-skew",
    "stokes-stretched",
    "dmp-e1",
    "dmp-e2",
    "dmp-g1",
    "dmp-g3",
    "dmp-g3-fishing",
    "layers-3d",
    "cylinder",
    "cylinder-quads",
    "open-cylinder",
    "dmp-g2",
    "kovasznay",
    "stokes-cells",
    "cylinder-3d",
];
