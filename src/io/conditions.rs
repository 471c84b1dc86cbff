//! Boundary conditions, which a mesh only carries from file to file: as FUN3D's numbers, or as the types of CGNS.

/// The conditions that both have. The first row that fits translates one.
const SHARED: [(i32, &str); 9] = [
    (3000, "BCWallInviscid"),
    (4000, "BCWallViscous"),
    (4000, "BCWallViscousHeatFlux"),
    (4000, "BCWallViscousIsothermal"),
    (5000, "BCFarfield"),
    (5050, "BCFarfield"),
    (5026, "BCExtrapolate"),
    (5051, "BCOutflowSubsonic"),
    (7011, "BCInflowSubsonic"),
];

/// FUN3D's planes of symmetry, of which CGNS does not say which it is.
const SYMMETRY_PLANES: [i32; 3] = [6661, 6662, 6663];

/// The number for a `.mapbc` file.
pub(super) fn number(condition: &str) -> Option<i32> {
    condition.parse().ok().or_else(|| SHARED.iter().find(|row| row.1 == condition).map(|row| row.0))
}

/// The type for a CGNS file.
pub(super) fn cgns_type(condition: &str) -> Option<&str> {
    match condition.parse() {
        Ok(number) if SYMMETRY_PLANES.contains(&number) => Some("BCSymmetryPlane"),
        Ok(number) => SHARED.iter().find(|row| row.0 == number).map(|row| row.1),
        Err(_) => Some(condition),
    }
}
