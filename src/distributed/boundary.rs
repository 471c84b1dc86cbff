//! The geometry of a distributed mesh is the boundary of its first mesh. Each rank keeps the facets that it had at first.
//! In later cycles it sends copies to the ranks whose boundary then lies near them, which fit the surface locally.

use super::{MigrationPlan, Part};
use crate::comm::{Mail, Team, wire};
use crate::error::Result;
use crate::geometry::{Settings, Surface};
use crate::mesh::bvh::{Bounds, longest_axis, union};
use crate::mesh::{Facet, Mesh, NONE, Shape, Simplices};
use crate::tensor::vector::Point;

/// The layers of facets that a rank gets beyond those that it needs, so that the fit of the surface has its full stencil.
const FIT_LAYERS: f32 = 4.0;

/// A rank bisects its boundary this many times, and asks for the facets in the 16 bounding boxes that result.
const BOX_LEVELS: u32 = 4;

/// A facet's bounding box is padded by this fraction of its size, so that it holds the curved surface too.
const BOX_MARGIN: f64 = 0.25;

/// Some facets of a mesh, as the cells of a mesh of their own.
pub(crate) struct BoundaryPart {
    mesh: Mesh,
    classes: Vec<FacetClass>,
}

/// What the surface needs to know of a facet besides its vertices and its tag.
#[derive(Clone, Copy, Default)]
struct FacetClass {
    /// The regions behind it and in front of it.
    regions: [i32; 2],
    /// There is a cell in front of it too.
    is_internal: bool,
    /// The host gave it, as opposed to the mesh check finding it.
    is_listed: bool,
}
wire!(FacetClass { regions, is_internal, is_listed });

impl BoundaryPart {
    /// Copies the facets that this rank owns.
    pub fn new<const D: usize>(mesh: &Mesh, simplices: &Simplices<D>) -> Self {
        let (mut all, mut classes) = (Mesh { coordinates: mesh.coordinates.clone(), ..mesh.blank() }, Vec::new());
        (all.global_numbers, all.ridges, all.corners) =
            (mesh.global_numbers.clone(), mesh.ridges.clone(), mesh.corners.clone());
        for facet in simplices.facets.iter().filter(|facet| simplices.owns_facet(facet)) {
            all.cells.push(Shape::simplex(D - 1), &facet.vertices[..D], facet.tag);
            classes.push(FacetClass {
                regions: facet.cells.map(|cell| simplices.regions.get(cell as usize).copied().unwrap_or(0)),
                is_internal: facet.cells[1] != NONE,
                is_listed: facet.source != NONE,
            });
        }
        let mut vertices: Vec<u32> = all.cells.blocks().flat_map(|block| block.1).copied().collect();
        vertices.sort_unstable();
        vertices.dedup();
        let cells: Vec<u32> = (0..all.cells.len() as u32).collect();
        let own = all.extract(&vertices, &cells, &mut vec![NONE; mesh.vertex_count()]);
        Self { mesh: Mesh { boundary_names: all.boundary_names, ..own }, classes }
    }

    /// The part of the ranks' surface that lies near the facets of `near`.
    pub fn surface<const D: usize>(&self, near: &Simplices<D>, settings: &Settings, team: Team) -> Result<Surface<D>> {
        let (mut needed, mut boxes) = (Vec::new(), Vec::new());
        needed.extend(near.facets.iter().map(|facet| padded_box(&near.points, &facet.vertices[..D])));
        enclose(&mut needed, BOX_LEVELS, &mut boxes);
        let points = self.mesh.coordinates.as_chunks::<D>().0;
        let own: Vec<Bounds<D>> = self.mesh.cells.iter().map(|facet| padded_box(points, facet.1)).collect();
        let (whole, mut seeds) = (union(own.iter().copied()), Mail::new());
        for (rank, mut boxes) in team.ranks.combine(boxes, |all| all)?.into_iter().enumerate() {
            boxes.retain(|asked| overlap(asked, &whole));
            let facets = self.mesh.cells.iter().zip(&own).take(if boxes.is_empty() { 0 } else { own.len() });
            let hit = facets.filter(|(_, own)| boxes.iter().any(|asked| overlap(asked, own)));
            let vertices: Vec<u32> = hit.flat_map(|(facet, _)| facet.1).copied().collect();
            if !vertices.is_empty() {
                seeds.insert(rank, vertices);
            }
        }
        let plan = MigrationPlan { owners: &vec![NONE; own.len()], seeds, depth: FIT_LAYERS, ..Default::default() };
        let found = Part::new(&self.mesh, team)?.migrate(&plan)?;
        let classes = found.cells.carry(&self.classes, 1, team.ranks)?;
        let mut facets = Simplices { points: found.mesh.coordinates.as_chunks().0.to_vec(), ..Simplices::default() };
        // There are no cells here, so each facet gets two numbers of its own that stand for its regions.
        facets.regions = classes.iter().flat_map(|class| class.regions).collect::<Vec<_>>().into();
        for (((_, vertices, tag), class), behind) in found.mesh.cells.iter().zip(classes).zip((0..).step_by(2)) {
            let vertices = std::array::from_fn(|corner| vertices.get(corner).copied().unwrap_or(NONE));
            facets.facets.push(Facet {
                vertices,
                tag,
                cells: [behind, if class.is_internal { behind + 1 } else { NONE }],
                source: if class.is_listed { 0 } else { NONE },
            });
        }
        Surface::new(&found.mesh, &facets, settings, team)
    }
}

fn overlap<const D: usize>(a: &Bounds<D>, b: &Bounds<D>) -> bool {
    (0..D).all(|k| a[0][k] <= b[1][k] && b[0][k] <= a[1][k])
}

fn padded_box<const D: usize>(points: &[Point<D>], vertices: &[u32]) -> Bounds<D> {
    let [low, high] = union(vertices.iter().map(|&vertex| [points[vertex as usize]; 2]));
    let margin = BOX_MARGIN * (0..D).map(|k| high[k] - low[k]).fold(0.0, f64::max);
    [low.map(|x| x - margin), high.map(|x| x + margin)]
}

/// Appends at most `2^cuts` boxes that between them hold all of `items`, by median cuts along the longest axis.
fn enclose<const D: usize>(items: &mut [Bounds<D>], cuts: u32, boxes: &mut Vec<Bounds<D>>) {
    let whole = union(items.iter().copied());
    if cuts == 0 || items.len() < 2 {
        return boxes.extend((!items.is_empty()).then_some(whole));
    }
    let axis = longest_axis(whole);
    items.select_nth_unstable_by(items.len() / 2, |a, b| a[0][axis].total_cmp(&b[0][axis]));
    let (first, second) = items.split_at_mut(items.len() / 2);
    enclose(first, cuts - 1, boxes);
    enclose(second, cuts - 1, boxes);
}
