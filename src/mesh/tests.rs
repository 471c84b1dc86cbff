//! What the validation accepts, makes and refuses.

use super::samples::{boxes, checked, grid, shaken};
use super::*;
use crate::comm::Team;
use crate::tensor::simplex;

/// Checks all that [`Simplices`] promises, and returns the volume.
fn audit<const D: usize>(mesh: &Simplices<D>) -> f64 {
    let mut open = 0;
    for (cell, vertices) in mesh.cells.iter().enumerate() {
        assert!(simplex::orientation(&mesh.corners(cell)) > 0.0);
        for (corner, &other) in mesh.neighbours[cell][..=D].iter().enumerate() {
            if other == NONE {
                open += 1;
            } else {
                assert!(mesh.neighbours[other as usize].contains(&(cell as u32)));
                assert!((0..=D).all(|i| mesh.cells[other as usize].contains(&vertices[i]) == (i != corner)));
            }
        }
    }
    for facet in &mesh.facets {
        let apex = mesh.cells[facet.cells[0] as usize].into_iter().find(|vertex| !facet.vertices.contains(vertex));
        let cell = [apex.unwrap(), facet.vertices[0], facet.vertices[1], facet.vertices[D - 1]];
        assert!(simplex::orientation(&cell.map(|vertex| mesh.points[vertex as usize])) > 0.0, "{facet:?} faces in");
    }
    assert_eq!(open, mesh.facets.iter().filter(|facet| facet.cells[1] == NONE).count());
    (0..mesh.cells.len()).map(|cell| mesh.volume(cell)).sum()
}

#[test]
fn grids_are_joined_and_tagged() {
    let (square, cube) = (checked::<2>(&grid(2, 5)), checked::<3>(&grid(3, 4)));
    assert!((audit(&square) - 1.0).abs() < 1e-13 && (audit(&cube) - 1.0).abs() < 1e-13);
    assert_eq!((square.facets.len(), cube.facets.len()), (20, 192));
    assert!((1..=6).all(|tag| cube.facets.iter().filter(|facet| facet.tag == tag).count() == 32));
    assert!(cube.parents.is_empty());
    assert!((audit(&checked::<2>(&shaken(boxes(2, 5), 0.05, 1))) - 1.0).abs() < 1e-13);
    assert!((audit(&checked::<3>(&shaken(boxes(3, 5), 0.05, 1))) - 1.0).abs() < 1e-13);
}
