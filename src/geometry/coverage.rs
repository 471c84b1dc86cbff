//! Matches the facets of a mesh to the faces of a true geometry by place, so that their tags need not agree.
//!
//! The geometry may cover only some of the boundaries. That is decided for each *region*: a set of facets of one tag
//! between the mesh's sharp edges. A region is covered if most of its facets lie on the geometry, and then all must.

use super::boundary_mesh::{BoundaryMesh, format_point};
use super::facet_graph::Components;
use super::interface::{FacetQuery, Geometry, Location};
use super::search::Element;
use super::tuning::true_geometry::*;
use crate::comm::Team;
use crate::error::{Result, fail};
use crate::tensor::Point;
use crate::tensor::vector::{dot, norm, scale, sub};

/// The ratios between units of length that files are written in, and their names.
const UNITS: [(f64, &str); 6] = [
    (1000.0, "millimetres and metres"),
    (100.0, "centimetres and metres"),
    (10.0, "millimetres and centimetres"),
    (25.4, "millimetres and inches"),
    (1.0 / 0.0254, "inches and metres"),
    (1.0 / 0.3048, "feet and metres"),
];

/// How a facet lies on the geometry.
#[derive(Clone, Copy)]
pub(super) struct FacetMatch<const D: usize> {
    pub location: Location,
    /// The geometry's normal over the facet's centre.
    pub normal: Point<D>,
    /// The distance of the facet's farthest corner, and that corner.
    pub gap: f64,
    farthest: Point<D>,
    /// The gap over the largest that is allowed.
    misfit: f64,
    /// The cosine of the angle between the facet's normal and the geometry's.
    cosine: f64,
}

impl<const D: usize> FacetMatch<D> {
    fn fits(&self) -> bool {
        self.misfit <= 1.0 && self.cosine.abs() > PARALLEL_COSINE
    }
}

/// Matches one mesh to one geometry.
pub(super) struct FaceMatcher<'a, const D: usize> {
    pub geometry: &'a dyn Geometry<D>,
    pub boundary: &'a BoundaryMesh<D>,
    pub team: Team<'a>,
}

impl<const D: usize> FaceMatcher<'_, D> {
    /// The match of each facet that the geometry covers. Fails if the geometry is not the mesh's shape.
    pub fn matches(&self, feature_angle: f64) -> Result<Vec<Option<FacetMatch<D>>>> {
        let signs = self.orientations();
        let all = self.team.map(signs.len(), |facet| self.locate(facet, signs[facet], 1.0));
        let regions = self.regions(feature_angle);
        let is_covered = self.covered_regions(&regions, &all);
        let covered: Vec<_> =
            all.iter().zip(&regions.of).map(|(found, &of)| found.filter(|_| is_covered[of as usize])).collect();
        if self.team.ranks.any(is_covered.contains(&false)) {
            self.check_units()?;
            self.check_uncovered(&regions, &all, &covered)?;
        }
        let off =
            (0..covered.len()).filter_map(|facet| Some((facet, covered[facet].filter(|found| found.misfit > 1.0)?)));
        match off.max_by(|a, b| a.1.gap.total_cmp(&b.1.gap)) {
            Some((facet, found)) => {
                fail!(Input, "the geometry is not the mesh's shape: {}", self.describe(facet, &found))
            }
            None => Ok(covered),
        }
    }

    fn element(&self, facet: usize) -> Element<D> {
        Element::new(self.boundary.graph.corners(&self.boundary.points, facet), D)
    }

    /// Matches a facet whose coordinates are multiplied by `factor`. The geometry's normal should be the facet's times
    /// `sign`, if that is not zero.
    fn locate(&self, facet: usize, sign: f64, factor: f64) -> Option<FacetMatch<D>> {
        let corners = self.boundary.graph.corners(&self.boundary.points, facet).map(|corner| scale(corner, factor));
        let element = Element::new(corners, D);
        let normal = (sign != 0.0).then(|| scale(element.direction, sign));
        let guess = self.geometry.find_face(&FacetQuery { corners, normal, tag: self.boundary.classes[facet].tag })?;
        let centre = self.geometry.project_roughly(guess, element.centre)?;
        let (mut gap, mut farthest) = (0.0, corners[0]);
        for &corner in &corners[..D] {
            let distance = norm(sub(self.geometry.project_roughly(centre.location, corner)?.point, corner));
            if distance > gap {
                (gap, farthest) = (distance, corner);
            }
        }
        let allowed = FACET_SHARE * element.length + FACE_SHARE * self.geometry.face_size(centre.location);
        let normal = centre.direction?;
        let cosine = dot(normal, element.direction);
        Some(FacetMatch { location: centre.location, normal, gap, farthest, misfit: gap / allowed, cosine })
    }

    /// For each facet: 1 if the geometry's normals point the same way as the mesh's, -1 if they point the other way,
    /// and 0 if that is not clear. Each connected boundary decides by a vote of its facets, weighted by their areas.
    fn orientations(&self) -> Vec<f64> {
        let parts = self.boundary.graph.components(|_, _, _| true);
        let votes = self.team.map(parts.len(), |part| {
            let members = parts.members(part);
            let step = members.len() / VOTERS + 1;
            let (mut vote, mut total) = (0.0, 0.0);
            for facet in members.step_by(step).filter(|&facet| !self.boundary.classes[facet].is_baffle()) {
                if let Some(found) = self.locate(facet, 0.0, 1.0).filter(FacetMatch::fits) {
                    let area = self.element(facet).size();
                    vote += area * found.cosine.signum();
                    total += area;
                }
            }
            if vote.abs() > CLEAR_VOTE * total { vote.signum() } else { 0.0 }
        });
        parts.of.iter().map(|&part| votes[part as usize]).collect()
    }

    fn regions(&self, feature_angle: f64) -> Components {
        let graph = &self.boundary.graph;
        let limit = feature_angle.to_radians().cos();
        graph.components(|_, facet, side| self.boundary.bend_cosine(facet, side).is_some_and(|cosine| cosine >= limit))
    }

    fn covered_regions(&self, regions: &Components, all: &[Option<FacetMatch<D>>]) -> Vec<bool> {
        let graph = &self.boundary.graph;
        let by_majority: Vec<bool> = (0..regions.len())
            .map(|region| {
                let fitting = regions.members(region).filter(|&facet| all[facet].is_some_and(|found| found.fits()));
                2 * fitting.count() > regions.members(region).len()
            })
            .collect();
        // A sliver on a curved wall may face any way, and is then a region of its own.
        let is_covered_sliver = |facet: usize| {
            let mut neighbours = (0..D).filter_map(|side| graph.across(facet, side));
            all[facet].is_some_and(|found| found.misfit <= 1.0)
                && neighbours.any(|(other, _)| by_majority[regions.of[other] as usize])
        };
        let joins_neighbour = |region: usize| {
            D == 3 && regions.members(region).len() <= SLIVER_REGION && regions.members(region).all(is_covered_sliver)
        };
        (0..regions.len()).map(|region| by_majority[region] || joins_neighbour(region)).collect()
    }

    /// Fails if the geometry would fit far more facets in other units.
    fn check_units(&self) -> Result<()> {
        let count = self.boundary.graph.len();
        let extent = |axis: usize| {
            let along = || self.boundary.points.iter().map(|point| point[axis]);
            let ends = [along().fold(f64::MIN, f64::max), along().map(|x| -x).fold(f64::MIN, f64::max)];
            self.team.ranks.maxima(ends).iter().sum::<f64>()
        };
        let extent = (0..D).map(extent).fold(0.0, f64::max);
        let fitting = |factor: f64| {
            let samples = (0..count).step_by(count / VOTERS + 1);
            let is_close = |found: &FacetMatch<D>| {
                // A mesh that is shrunk to a speck at the origin fits any face that passes through it.
                let is_speck = factor < 1.0 && factor * extent < SPECK_SHARE * self.geometry.face_size(found.location);
                found.fits() && found.misfit < CLOSE_MISFIT && !is_speck
            };
            let own = samples.filter_map(|facet| self.locate(facet, 0.0, factor)).filter(is_close).count();
            self.team.ranks.counts([own])[0]
        };
        let (mut best, mut most) = (None, (UNITS_GAIN * fitting(1.0) as f64) as usize + D);
        for (ratio, names) in UNITS {
            for (factor, comparison) in [(ratio, "larger"), (1.0 / ratio, "smaller")] {
                let fitting = fitting(factor);
                if fitting > most {
                    (best, most) = (Some((ratio, factor, comparison, names)), fitting);
                }
            }
        }
        if let Some((ratio, factor, comparison, names)) = best {
            let ratio = (100.0 * ratio).round() / 100.0;
            fail!(
                Input,
                "the geometry is in other units: it is {ratio} times {comparison} than the mesh, as between {names}; set the option geometry-scale to {}, or multiply it by that if it is set",
                (1.0 / factor) as f32
            );
        }
        Ok(())
    }

    /// Fails if nothing is covered, or if a region runs alongside a face that no facet lies on. That face was meant for it.
    /// So was one at any angle, if the region is part of a body that the geometry covers nowhere.
    fn check_uncovered(
        &self,
        regions: &Components,
        all: &[Option<FacetMatch<D>>],
        covered: &[Option<FacetMatch<D>>],
    ) -> Result<()> {
        let distinct = |mut faces: Vec<u32>| {
            faces.sort_unstable();
            faces.dedup();
            faces
        };
        let own = distinct(covered.iter().flatten().map(|found| found.location.entity).collect());
        let used = self.team.ranks.combine(own, |all| distinct(all.concat()))?;
        let bodies = self.boundary.graph.components(|_, _, _| true);
        let is_bare: Vec<bool> =
            (0..bodies.len()).map(|body| bodies.members(body).all(|f| covered[f].is_none())).collect();
        // A rank may hold only a piece of a body.
        let is_of_bare_body = |facet: usize| self.team.ranks.size() == 1 && is_bare[bodies.of[facet] as usize];
        let matched = |facet: usize| Some((facet, all[facet]?));
        for region in (0..regions.len()).filter(|&region| regions.members(region).all(|facet| covered[facet].is_none()))
        {
            let alongside = regions.members(region).filter_map(matched).filter(|&(facet, found)| {
                used.binary_search(&found.location.entity).is_err()
                    && (found.cosine.abs() > PARALLEL_COSINE || is_of_bare_body(facet))
                    && found.gap < ALONGSIDE_SHARE * self.geometry.face_size(found.location)
            });
            let area = |facet: usize| self.element(facet).size();
            if 2.0 * alongside.clone().map(|pair| area(pair.0)).sum::<f64>() > regions.members(region).map(area).sum()
                && let Some((facet, found)) = alongside.max_by(|a, b| a.1.gap.total_cmp(&b.1.gap))
            {
                fail!(Input, "the geometry is not the mesh's shape: {}", self.describe(facet, &found));
            }
        }
        if used.is_empty() {
            let nearest = (0..all.len()).filter_map(matched).min_by(|a, b| a.1.gap.total_cmp(&b.1.gap));
            let place =
                nearest.map_or(String::new(), |(facet, found)| format!(": at best, {}", self.describe(facet, &found)));
            fail!(
                Input,
                "no boundary of the mesh lies on the geometry{place}; give the same shape, in the same place and units"
            );
        }
        Ok(())
    }

    fn describe(&self, facet: usize, found: &FacetMatch<D>) -> String {
        let (tag, place) = (self.boundary.classes[facet].tag, format_point(found.farthest));
        format!("the vertex at {place} on boundary {tag} is {:.2e} away from it", found.gap)
    }
}
