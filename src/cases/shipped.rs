//! The case files that are built into the library.

macro_rules! shipped {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("../../cases/", $name, ".toml")))),+] };
}

/// The name and the text of each shipped case.
pub const SHIPPED: &[(&str, &str)] = shipped![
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
