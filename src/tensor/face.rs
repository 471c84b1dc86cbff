//! A face between two cells, as a cell-centred finite-volume scheme sees it (Jasak 1996).

use super::simplex;
use super::vector::{Point, add, add_scaled, dot, norm, scale, sub, unit};

/// The skewness is measured against at least this share of the distance between the two centroids, as OpenFOAM does.
const SKEWNESS_DISTANCE: f64 = 0.2;

/// An edge in 2D; a triangle or a quadrilateral in 3D.
pub(crate) struct Face<'a, const D: usize> {
    corners: &'a [Point<D>],
    pub centre: Point<D>,
    /// Of unit length.
    pub normal: Point<D>,
}

impl<'a, const D: usize> Face<'a, D> {
    #[inline]
    pub fn new(corners: &'a [Point<D>]) -> Self {
        let offsets = corners[1..].iter().fold([0.0; D], |sum, &corner| add(sum, sub(corner, corners[0])));
        let mean = add_scaled(corners[0], 1.0 / corners.len() as f64, offsets);
        if corners.len() == D {
            return Self {
                corners,
                centre: mean,
                normal: unit(simplex::normal([corners[0], corners[1], corners[D - 1]])),
            };
        }
        // A quadrilateral may be warped, so it is taken as four triangles round the mean of its corners.
        let (mut normal, mut moment, mut area) = ([0.0; D], [0.0; D], 0.0);
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let part = simplex::normal([a, b, mean]);
            normal = add(normal, part);
            moment = add_scaled(moment, norm(part) / 3.0, add(sub(a, mean), sub(b, mean)));
            area += norm(part);
        }
        Self { corners, centre: add_scaled(mean, 1.0 / area, moment), normal: unit(normal) }
    }

    /// The cosine of the non-orthogonality: of the angle between the normal and the line from the centroid `behind` the
    /// face to the one `ahead` of it.
    #[inline]
    pub fn orthogonality(&self, behind: Point<D>, ahead: Point<D>) -> f64 {
        dot(self.normal, unit(sub(ahead, behind))).min(1.0)
    }

    /// How far that line misses the face's centre, over the face's own reach in that direction. On the boundary the
    /// line is the normal through the centroid.
    pub fn skewness(&self, behind: Point<D>, ahead: Option<Point<D>>) -> f64 {
        let to_centre = sub(self.centre, behind);
        let line =
            ahead.map_or_else(|| scale(self.normal, 2.0 * dot(self.normal, to_centre)), |ahead| sub(ahead, behind));
        let miss = add_scaled(to_centre, -dot(self.normal, to_centre) / dot(self.normal, line), line);
        let direction = unit(miss);
        let reaches = self.corners.iter().map(|&corner| dot(direction, sub(corner, self.centre)).abs());
        norm(miss) / reaches.fold(SKEWNESS_DISTANCE * norm(line), f64::max)
    }
}
