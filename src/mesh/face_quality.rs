//! Non-orthogonality and skewness: their limits, and their values on a mesh.

use std::array::from_fn;

use super::{Centres, Faces, NONE, Simplices};
use crate::comm::Team;
use crate::tensor::face::Face;
use crate::tensor::{Point, Sym};

/// Stretching an equilateral mesh `r` times gives a non-orthogonality of up to `2 atan(r) - 90` degrees. A real mesh is
/// not equilateral, so its stretching may use only the share `STRETCHED_SHARE` of a limit's excess over `UNSTRETCHED`
/// degrees. The numbers are for 2D and for 3D, and leave the remesher a few faces in a thousand to mend.
const UNSTRETCHED: [f64; 2] = [20.0, 45.0];
const STRETCHED_SHARE: [f64; 2] = [1.25, 1.8];

/// What no face of a new mesh is to exceed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FaceLimits {
    /// In degrees.
    pub non_orthogonality: Option<f64>,
    pub skewness: Option<f64>,
}

impl FaceLimits {
    pub fn are_set(&self) -> bool {
        self.non_orthogonality.or(self.skewness).is_some()
    }

    /// The largest aspect ratio of a metric whose simplices can meet the limit on non-orthogonality.
    pub fn max_aspect(&self, dim: usize) -> Option<f64> {
        let limit = self.non_orthogonality?;
        let stretched = (STRETCHED_SHARE[dim - 2] * (limit - UNSTRETCHED[dim - 2])).max(0.0);
        Some((45.0 + 0.5 * stretched).to_radians().tan())
    }

    /// The metric with its long sizes shortened to that aspect ratio.
    pub fn impose<const D: usize>(&self, metric: &Sym<D>) -> Sym<D> {
        let Some(aspect) = self.max_aspect(D) else { return *metric };
        let mut eigen = metric.eigen();
        let least = eigen.values.into_iter().fold(0.0, f64::max) / (aspect * aspect);
        if eigen.values.iter().all(|&value| value >= least) {
            return *metric;
        }
        eigen.values = eigen.values.map(|value| value.max(least));
        eigen.tensor()
    }
}

/// The largest value of something over the faces, and the face that has it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Worst {
    pub value: f64,
    pub face: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct FaceQuality {
    /// In degrees, over the faces between two cells.
    pub non_orthogonality: Worst,
    /// The angle whose cosine is the mean of their cosines, as OpenFOAM's `checkMesh` gives it.
    pub mean_non_orthogonality: f64,
    pub skewness: Worst,
}

impl FaceQuality {
    /// Of the faces of this rank's own cells. Only the mean is over all ranks.
    pub fn of<const D: usize>(faces: &Faces, simplices: &Simplices<D>, team: Team) -> Self {
        let centres = if simplices.cells.is_empty() { vec![] } else { Centres::new(simplices, team).points };
        let measures = team.map(faces.cells.len(), |index| {
            let (vertices, [behind, ahead]) = (faces.elements.at(index).1, faces.cells[index]);
            let corners: [Point<D>; 4] = from_fn(|i| simplices.points[vertices[i.min(vertices.len() - 1)] as usize]);
            let (face, behind) = (Face::new(&corners[..vertices.len()]), centres[behind as usize]);
            let ahead = centres.get(ahead as usize).copied();
            [ahead.map_or(1.0, |ahead| face.orthogonality(behind, ahead)), face.skewness(behind, ahead)]
        });
        let inner = faces.cells.partition_point(|cells| cells[1] != NONE);
        let is_own = |&&cell: &&u32| cell != NONE && simplices.halo.owns_cell(cell as usize);
        let own_sides = |face: usize| faces.cells[face].iter().filter(is_own).count() as f64;
        let [cosines, count] =
            team.ranks.sums([team.sum(inner, |face| own_sides(face) * measures[face][0]), team.sum(inner, own_sides)]);
        let worst = |badness: fn(&[f64; 2]) -> f64| {
            let all = measures.iter().enumerate().map(|(face, measures)| Worst { value: badness(measures), face });
            all.filter(|next| own_sides(next.face) > 0.0)
                .fold(Worst::default(), |worst, next| if next.value > worst.value { next } else { worst })
        };
        let least_orthogonal = worst(|measures| 1.0 - measures[0]);
        Self {
            non_orthogonality: Worst { value: (1.0 - least_orthogonal.value).acos().to_degrees(), ..least_orthogonal },
            mean_non_orthogonality: if count > 0.0 { (cosines / count).min(1.0).acos().to_degrees() } else { 0.0 },
            skewness: worst(|measures| measures[1]),
        }
    }
}
