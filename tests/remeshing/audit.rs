//! Checks of a mesh that share no code with the library's own.

use std::collections::{BTreeMap, BTreeSet};

use riemesh::{Elements, Mesh};

use crate::shapes::{Point, adapter, faces, point, points, radius, simplex};

/// Signed for a cell.
pub fn measure(mesh: &Mesh, vertices: &[u32]) -> f64 {
    let side =
        |k: usize| -> Point { std::array::from_fn(|i| point(mesh, vertices[k])[i] - point(mesh, vertices[0])[i]) };
    if vertices.len() == 2 {
        return radius(side(1));
    }
    let (u, v) = (side(1), side(2));
    let normal = [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
    match (mesh.dim, vertices.len()) {
        (2, _) => normal[2] / 2.0,
        (_, 3) => radius(normal) / 2.0,
        _ => (0..3).map(|i| normal[i] * side(3)[i]).sum::<f64>() / 6.0,
    }
}

/// The measure of each tag's simplices.
fn measures(mesh: &Mesh, elements: &Elements) -> BTreeMap<i32, f64> {
    let mut sums = BTreeMap::new();
    for (_, vertices, tag) in elements.iter().filter(|element| element.0 == simplex(element.0.dim())) {
        *sums.entry(tag).or_default() += measure(mesh, vertices).abs();
    }
    sums
}

pub fn sorted(vertices: &[u32]) -> Vec<u32> {
    vertices.iter().copied().collect::<BTreeSet<_>>().into_iter().collect()
}

pub fn assert_valid(mesh: &Mesh) {
    adapter(mesh.clone(), &[]).check().unwrap();
    let used: BTreeSet<u32> = mesh.cells.iter().flat_map(|cell| cell.1).copied().collect();
    assert_eq!(used.len(), mesh.vertex_count(), "a vertex is in no cell");
    if mesh.cells.iter().all(|cell| cell.0 == simplex(mesh.dim)) {
        assert!(mesh.cells.iter().all(|cell| measure(mesh, cell.1) > 0.0), "a cell is not positive");
        let (faces, listed) = (faces(mesh), mesh.facets.iter().map(|facet| sorted(facet.1)).collect::<BTreeSet<_>>());
        assert_eq!(listed.len(), mesh.facets.len(), "a facet is listed twice");
        assert!(listed.iter().all(|facet| faces.contains_key(facet)), "a facet belongs to no cell");
        assert!(
            faces.iter().all(|(face, &cells)| cells == 2 || (cells == 1 && listed.contains(face))),
            "an open face has no tag"
        );
    }
}

/// Each region and each tagged boundary of `old` has the same measure in `new`.
pub fn assert_same_shape(old: &Mesh, new: &Mesh, tolerance: f64) {
    for (before, after) in [(&old.cells, &new.cells), (&old.facets, &new.facets)] {
        let after = measures(new, after);
        for (tag, size) in measures(old, before) {
            let now = after.get(&tag).copied().unwrap_or(0.0);
            assert!((now / size - 1.0).abs() < tolerance, "tag {tag} measured {size}, and now {now}");
        }
    }
}

/// The facets of `tags[1]` are the images of those of `tags[0]`. Returns their number.
pub fn assert_periodic(mesh: &Mesh, tags: [i32; 2], image: impl Fn(Point) -> Point) -> usize {
    let centres = |tag: i32| -> Vec<Point> {
        let centre = |vertices: &[u32]| {
            std::array::from_fn(|i| vertices.iter().map(|&v| point(mesh, v)[i]).sum::<f64>() / mesh.dim as f64)
        };
        mesh.facets.iter().filter(|facet| facet.2 == tag).map(|facet| centre(facet.1)).collect()
    };
    let (first, second) = (centres(tags[0]), centres(tags[1]));
    assert_eq!(first.len(), second.len());
    let tolerance = 1e-9 * points(mesh).map(radius).fold(0.0, f64::max);
    for centre in first.iter().map(|&centre| image(centre)) {
        assert!(
            second.iter().any(|other| (0..3).all(|i| (other[i] - centre[i]).abs() < tolerance)),
            "no twin at {centre:?}"
        );
    }
    first.len()
}
