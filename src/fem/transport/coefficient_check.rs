//! Samples the coefficients at the centre and the corners of each element. This checks them, gives the SUPG parameter,
//! and decides where a fixed quadrature rule is enough.

use std::array::from_fn;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::comm::Team;
use crate::equations::stabilisation::{Recipe, SupgCell};
use crate::equations::transport::{Coefficients, TransportEquation};
use crate::error::Result;
use crate::fem::assembly::map_elements;
use crate::fem::element::Element;
use crate::fem::quadrature::Probe;
use crate::fem::space::Space;
use crate::tensor::Sym;
use crate::tensor::vector::{add_scaled, dot, sub};

/// A coefficient counts as smooth in an element if it departs from a linear function, and from a constant, by less
/// than these fractions of its size. The error of a fixed rule is then within the tolerance of the adaptive one.
const MAX_NONLINEARITY: f64 = 2e-4;
const MAX_VARIATION: f64 = 0.1;

/// An element with more than this fraction of the domain's volume is never taken for smooth on the evidence of so few
/// samples.
const MAX_VOLUME_FRACTION: f64 = 1e-4;

/// Corners are sampled this far inside the element, in reference coordinates, as a coefficient may jump on its faces.
const CORNER_INSET: f64 = 1e-8;

pub(super) struct CoefficientCheck {
    pub elements: Vec<ElementData>,
    /// The mean magnitudes of the coefficients.
    pub floors: Probe,
    /// A hash of all the samples on which the matrix depends.
    pub fingerprint: u64,
}

pub(super) struct ElementData {
    /// The SUPG parameter by the chosen formula.
    pub tau: f64,
    /// The SUPG parameter by the `blended` formula.
    pub blended: f64,
    /// Whether the coefficients are so nearly linear that a fixed quadrature rule is enough.
    pub is_smooth: bool,
}

struct Sample {
    data: ElementData,
    volume: f64,
    at_centre: Probe,
    /// For each coefficient, the smallest size relative to which it would count as smooth.
    smooth_above: Probe,
    fingerprint: u64,
}

impl CoefficientCheck {
    pub fn new<const D: usize>(space: &Space<D>, equation: &TransportEquation, team: Team) -> Result<Self> {
        let samples = map_elements(space.len(), |index, _| sample(&space.element(index), equation), team)?;
        let total = |term: &(dyn Fn(&Sample) -> f64 + Sync)| team.sum(samples.len(), |index| term(&samples[index]));
        let total_volume = total(&|sample| sample.volume);
        let floors: Probe = from_fn(|k| total(&|sample| sample.volume * sample.at_centre[k].abs()) / total_volume);
        let mut hasher = FxHasher::default();
        (equation.method as u8, equation.recipe as u8, equation.is_axisymmetric, equation.captures_shocks)
            .hash(&mut hasher);
        equation.conditions.iter().for_each(|condition| (&condition.tags, condition.is_dirichlet).hash(&mut hasher));
        for facet in &space.mesh.facets {
            if let Some(transfer) = equation.condition(facet.tag).and_then(|condition| condition.transfer.as_ref()) {
                let (element, _) = space.element_beside(facet);
                let centre = element.on_face(&facet.vertices, [1.0 / D as f64; 3]);
                hasher.write_u64(transfer.scalar(&element.place(centre)).to_bits());
            }
        }
        samples.iter().for_each(|sample| hasher.write_u64(sample.fingerprint));
        let classify = |Sample { data, volume, at_centre, smooth_above, .. }| {
            let is_gentle = volume < MAX_VOLUME_FRACTION * total_volume
                && (0..4).all(|k| smooth_above[k] <= floors[k] + at_centre[k].abs());
            ElementData { is_smooth: data.is_smooth || is_gentle, ..data }
        };
        Ok(Self { elements: samples.into_iter().map(classify).collect(), floors, fingerprint: hasher.finish() })
    }
}

fn sample<const D: usize>(element: &Element<D>, equation: &TransportEquation) -> Result<Sample> {
    let (centre, place) = (element.centre(), element.place(element.centre()));
    let coefficients = equation.at(&place);
    coefficients.check(place.point)?;
    let mut velocity = coefficients.velocity;
    let mut diffusivity = coefficients.diffusivity.along(velocity);
    let is_smooth = equation.terms().iter().all(|term| term.is_flat(element.region));
    let (at_centre, count, mut hasher) = (coefficients.probe(), element.corner_count(), FxHasher::default());
    let (mut nonlinearity, mut variation) = ([0.0; 4], [0.0; 4]);
    let mut record = |coefficients: &Coefficients<D>| {
        let values = coefficients.velocity.into_iter().chain([coefficients.diffusivity.mean, coefficients.reaction]);
        let values = values.chain(coefficients.diffusivity.anisotropy.into_iter().flat_map(Sym::components));
        values.for_each(|value| hasher.write_u64(value.to_bits()));
    };
    record(&coefficients);
    for corner in (0..count).filter(|_| !is_smooth) {
        let other =
            equation.at(&element.place(add_scaled(centre, 1.0 - CORNER_INSET, sub(element.corner(corner), centre))));
        record(&other);
        if dot(other.velocity, other.velocity) > dot(velocity, velocity) {
            velocity = other.velocity;
        }
        diffusivity = diffusivity.min(other.diffusivity.along(other.velocity).max(0.0));
        let change = sub(other.probe(), at_centre);
        nonlinearity = add_scaled(nonlinearity, 1.0 / count as f64, change);
        variation = add_scaled(variation, 1.0 / count as f64, change.map(f64::abs));
    }
    let (axes, diameter, transit) = (element.axes(), element.diameter(), element.transit_time(velocity));
    let cell = SupgCell { axes, diameter, velocity, transit_time: transit, diffusivity };
    let data = ElementData {
        tau: equation.recipe.supg_parameter(&cell),
        blended: Recipe::Blended.supg_parameter(&cell),
        is_smooth,
    };
    let smooth_above = from_fn(|k| nonlinearity[k].abs() / MAX_NONLINEARITY + variation[k] / MAX_VARIATION);
    Ok(Sample { data, volume: element.volume, at_centre, smooth_above, fingerprint: hasher.finish() })
}
