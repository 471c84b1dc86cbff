//! Fields of whole numbers, such as a material's number. A blend of two would mean nothing, so each new vertex or cell
//! takes the value of one old one.

use super::locate;
use crate::comm::Team;
use crate::mesh::{CellPoint, Centres, Simplices};

/// For each new vertex, the old one that weighs most at its place.
pub(super) fn nearest_vertices<const D: usize>(old: &Simplices<D>, locations: &[CellPoint], team: Team) -> Vec<u32> {
    team.map(locations.len(), |vertex| {
        let CellPoint { cell, weights } = locations[vertex];
        old.cells[cell as usize][(1..=D).fold(0, |best, i| if weights[i] > weights[best] { i } else { best })]
    })
}

/// For each new cell, the old one that holds its centroid.
pub(super) fn holding_cells<const D: usize>(
    old: &Simplices<D>,
    new: &Simplices<D>,
    locations: &[CellPoint],
    team: Team,
) -> Vec<u32> {
    let centres = Centres::new(new, team);
    team.map(centres.points.len(), |cell| {
        let spot = locate::within(old, locations, &new.cells[centres.parts(cell).start][..=D], centres.points[cell]);
        old.parent(spot.cell as usize) as u32
    })
}
