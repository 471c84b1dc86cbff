//! A first look at the coefficients, at the centre and the corners of each element.

use std::array::from_fn;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::element::Element;
use super::quadrature::Probe;
use super::space::Space;
use super::system::each;
use crate::comm::Team;
use crate::equations::stabilisation::{Cell, Recipe};
use crate::equations::transport::{Equation, Medium};
use crate::error::Result;
use crate::tensor::vector::{add_scaled, dot, sub};

/// A function is tame in an element if it departs by less than these shares from a plane and from a constant.
const TAME: [f64; 2] = [2e-4, 0.1];

/// In an element with more than this share of the domain, too much may hide between those few points.
const SMALL: f64 = 1e-4;

pub(super) struct Survey {
    pub elements: Vec<Finding>,
    /// The mean magnitudes of the coefficients.
    pub floors: Probe,
    /// A digest of all that was seen of what the matrix depends on.
    pub print: u64,
}

pub(super) struct Finding {
    /// The stabilisation parameter by the equation's recipe, and by the blended one.
    pub tau: f64,
    pub blended: f64,
    /// The coefficients are nearly linear, so a fixed rule of quadrature serves.
    pub is_tame: bool,
}

struct Sample {
    finding: Finding,
    volume: f64,
    middle: Probe,
    /// For each coefficient, the least magnitude against which it is tame.
    needs: Probe,
    print: u64,
}

impl Survey {
    pub fn new<const D: usize>(space: &Space<D>, equation: &Equation, team: Team) -> Result<Self> {
        let samples = each(space.len(), |index, _| sample(&space.element(index), equation), team)?;
        let total = |term: &(dyn Fn(&Sample) -> f64 + Sync)| team.sum(samples.len(), |index| term(&samples[index]));
        let whole = total(&|sample| sample.volume);
        let floors: Probe = from_fn(|k| total(&|sample| sample.volume * sample.middle[k].abs()) / whole);
        let mut digest = FxHasher::default();
        (equation.method as u8, equation.recipe as u8).hash(&mut digest);
        equation.sides.iter().for_each(|side| (&side.tags, side.is_value).hash(&mut digest));
        samples.iter().for_each(|sample| digest.write_u64(sample.print));
        let judge = |Sample { finding, volume, middle, needs, .. }| {
            let is_gentle = volume < SMALL * whole && (0..4).all(|k| needs[k] <= floors[k] + middle[k].abs());
            Finding { is_tame: finding.is_tame || is_gentle, ..finding }
        };
        Ok(Self { elements: samples.into_iter().map(judge).collect(), floors, print: digest.finish() })
    }
}

fn sample<const D: usize>(element: &Element<D>, equation: &Equation) -> Result<Sample> {
    let (centre, place) = (element.centre(), element.place(element.centre()));
    let medium = equation.at(&place);
    medium.check(place.point)?;
    let Medium { mut velocity, mut diffusivity, .. } = medium;
    let is_tame = equation.terms().iter().all(|term| term.is_flat(element.region));
    let (middle, count, mut digest) = (medium.probe(), element.corner_count(), FxHasher::default());
    let (mut bend, mut rise) = ([0.0; 4], [0.0; 4]);
    let mut note = |medium: &Medium<D>| {
        let values = medium.velocity.into_iter().chain([medium.diffusivity, medium.reaction]);
        values.for_each(|value| digest.write_u64(value.to_bits()));
    };
    note(&medium);
    for corner in (0..count).filter(|_| !is_tame) {
        let other = equation.at(&element.place(add_scaled(centre, 1.0 - 1e-8, sub(element.corner(corner), centre))));
        note(&other);
        if dot(other.velocity, other.velocity) > dot(velocity, velocity) {
            velocity = other.velocity;
        }
        diffusivity = diffusivity.min(other.diffusivity.max(0.0));
        let change = sub(other.probe(), middle);
        bend = add_scaled(bend, 1.0 / count as f64, change);
        rise = add_scaled(rise, 1.0 / count as f64, change.map(f64::abs));
    }
    let (axes, diameter, transit) = (element.axes(), element.diameter(), element.transit(velocity));
    let cell = Cell { axes, diameter, velocity, transit, diffusivity };
    let finding = Finding { tau: equation.recipe.tau(&cell), blended: Recipe::Blended.tau(&cell), is_tame };
    let needs = from_fn(|k| bend[k].abs() / TAME[0] + rise[k] / TAME[1]);
    Ok(Sample { finding, volume: element.volume, middle, needs, print: digest.finish() })
}
