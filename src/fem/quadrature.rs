//! Quadrature that finds layers far thinner than a cell.
//!
//! A rule of degree 5 serves where it agrees with one of degree 3 that holds the corners. Otherwise the cell is seen as
//! a collapsed cube, and the worst box in it is halved, again and again, across the direction in which it is worst. A
//! layer along a face, an edge or a corner then costs only the logarithm of its thinness. One along a face that
//! holds a collapsed corner hides its tip there from the rules, and comes out up to 3% low.

use std::array::from_fn;
use std::sync::LazyLock;

use super::element::Local;

/// The rules of degree 3 may be off by this share. Those that are used are far better.
const TOLERANCE: f64 = 5e-4;

/// The most boxes in a cell of one, two or three dimensions.
const BOXES: [usize; 3] = [40, 100, 60];

/// Points keep this share away from a cell's faces, where a function may jump or be singular.
const INSET: f64 = 1e-9;

const LOBATTO: [f64; 5] = [INSET, 0.172_673_164_646_011_4, 0.5, 0.827_326_835_353_988_6, 1.0 - INSET];
const LOBATTO_WEIGHTS: [f64; 5] = [1.0 / 20.0, 49.0 / 180.0, 16.0 / 45.0, 49.0 / 180.0, 1.0 / 20.0];
const SIMPSON_WEIGHTS: [f64; 5] = [1.0 / 6.0, 0.0, 2.0 / 3.0, 0.0, 1.0 / 6.0];

/// Points, with weights that add up to 1.
pub(crate) type Rule = [(Local, f64)];
type Points = Vec<(Local, f64)>;

/// The functions that a rule must integrate well.
pub(crate) type Probe = [f64; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Domain {
    Edge,
    Triangle,
    Tetrahedron,
    Square,
}

/// For each domain: the rule of degree 5, the one that checks it, and one of degree 2 or 3.
static RULES: LazyLock<[[Points; 3]; 4]> = LazyLock::new(|| {
    // The points that have one barycentric coordinate unlike the others, which are `a`.
    let orbit = |dim: usize, a: f64, weight: f64| -> Points {
        let coordinate = |odd: bool| if odd { 1.0 - dim as f64 * a } else { a };
        (0..=dim).map(|odd| (from_fn(|k| if k < dim { coordinate(k == odd) } else { 0.0 }), weight)).collect()
    };
    let centre = |dim: usize, weight: f64| orbit(dim, 1.0 / (dim + 1) as f64, weight)[..1].to_vec();
    let (root, a) = (15f64.sqrt(), 0.045_503_704_125_649_65);
    let edge = [
        [orbit(1, 0.5 - 0.1 * root, 5.0 / 18.0), centre(1, 4.0 / 9.0)].concat(),
        [orbit(1, INSET, 1.0 / 6.0), centre(1, 2.0 / 3.0)].concat(),
        orbit(1, 0.5 - (1.0f64 / 12.0).sqrt(), 0.5),
    ];
    let radon = |sign: f64| orbit(2, (6.0 + sign * root) / 21.0, (155.0 + sign * root) / 1200.0);
    let triangle = [
        [radon(1.0), radon(-1.0), centre(2, 0.225)].concat(),
        [orbit(2, INSET, 0.05), orbit(2, 0.5 - INSET, 2.0 / 15.0), centre(2, 0.45)].concat(),
        orbit(2, 1.0 / 6.0, 1.0 / 3.0),
    ];
    let pairs =
        (1..7).map(|bits| (from_fn(|k| if bits >> k & 1 == 1 { a } else { 0.5 - a }), 0.042_546_020_777_081_47));
    let tetrahedron = [
        [
            orbit(3, 0.310_885_919_263_300_6, 0.112_687_925_718_015_85),
            orbit(3, 0.092_735_250_310_891_23, 0.073_493_043_116_361_95),
            pairs.collect(),
        ]
        .concat(),
        [orbit(3, INSET, 0.025), orbit(3, 1.0 / 3.0 - INSET, 0.225)].concat(),
        orbit(3, 0.25 - 0.05 * 5f64.sqrt(), 0.25),
    ];
    let product =
        |rule: &Rule| rule.iter().flat_map(|s| rule.iter().map(|t| ([s.0[0], t.0[0], 0.0], s.1 * t.1))).collect();
    let square = edge.each_ref().map(|rule| product(rule));
    [edge, triangle, tetrahedron, square]
});

impl Domain {
    pub fn simplex(dim: usize) -> Self {
        [Self::Edge, Self::Triangle, Self::Tetrahedron][dim - 1]
    }

    /// The rule of degree 5.
    pub fn fine(self) -> &'static Rule {
        &RULES[self as usize][0]
    }

    /// A rule of degree 2 or more.
    pub fn coarse(self) -> &'static Rule {
        &RULES[self as usize][2]
    }

    fn dim(self) -> usize {
        [1, 2, 3, 2][self as usize]
    }

    /// The point that one of the unit cube collapses to, and the density there.
    fn collapse(self, [s, t, r]: Local) -> (Local, f64) {
        match self {
            Self::Edge | Self::Square => ([s, t, r], 1.0),
            Self::Triangle => ([s, (1.0 - s) * t, 0.0], 2.0 * (1.0 - s)),
            Self::Tetrahedron => ([s, (1.0 - s) * t, (1.0 - s) * (1.0 - t) * r], 6.0 * (1.0 - s).powi(2) * (1.0 - t)),
        }
    }
}

/// A box in the unit cube.
#[derive(Clone, Copy)]
struct Part {
    low: Local,
    size: Local,
    /// The integral of each function's magnitude.
    mass: Probe,
    /// Each function's error along each direction.
    errors: [Probe; 3],
}

impl Part {
    /// Calls `each` with Lobatto's points: their places along each direction, the point and its weight.
    fn visit(&self, domain: Domain, mut each: impl FnMut([usize; 3], Local, f64)) {
        let dim = domain.dim();
        for index in 0..5usize.pow(dim as u32) {
            let places = [index % 5, index / 5 % 5, index / 25];
            let in_cube = from_fn(|k| if k < dim { self.low[k] + self.size[k] * LOBATTO[places[k]] } else { 0.0 });
            let (point, density) = domain.collapse(in_cube);
            each(places, point, (0..dim).fold(density, |weight, k| weight * self.size[k] * LOBATTO_WEIGHTS[places[k]]));
        }
    }

    fn new(low: Local, size: Local, domain: Domain, probe: &dyn Fn(Local) -> Probe) -> Self {
        let mut part = Self { low, size, mass: [0.0; 4], errors: [[0.0; 4]; 3] };
        part.clone().visit(domain, |places, point, weight| {
            for (which, value) in probe(point).into_iter().enumerate() {
                part.mass[which] += weight * value.abs();
                for k in 0..domain.dim() {
                    let miss = 1.0 - SIMPSON_WEIGHTS[places[k]] / LOBATTO_WEIGHTS[places[k]];
                    part.errors[k][which] += weight * value * miss;
                }
            }
        });
        part
    }
}

/// Room for building rules.
#[derive(Default)]
pub(crate) struct Quadrature {
    parts: Vec<Part>,
    rule: Points,
}

impl Quadrature {
    /// A rule for these functions. `floors` are their typical magnitudes, against which smaller ones need no care.
    pub fn fit(&mut self, domain: Domain, floors: Probe, probe: &dyn Fn(Local) -> Probe) -> &Rule {
        let (mut gap, mut mass) = ([0.0; 4], floors);
        for (rule, sign) in RULES[domain as usize].iter().zip([1.0, -1.0]) {
            for &(point, weight) in rule {
                for (which, value) in probe(point).into_iter().enumerate() {
                    gap[which] += sign * weight * value;
                    mass[which] += 0.5 * weight * value.abs();
                }
            }
        }
        // What is not finite is left to the caller, who meets it again if it lies well inside.
        if !(0..4).any(|which| gap[which].abs() > TOLERANCE * mass[which]) {
            return domain.fine();
        }
        self.parts.clear();
        self.parts.push(Part::new([0.0; 3], [1.0; 3], domain, probe));
        while self.parts.len() < BOXES[domain.dim() - 1] {
            let mass = self.parts.iter().fold(floors, |sum, part| from_fn(|which| sum[which] + part.mass[which]));
            let (mut total, mut worst) = (0.0, (0.0, 0, 0));
            for (index, part) in self.parts.iter().enumerate() {
                for k in 0..domain.dim() {
                    let error = (0..4).map(|which| part.errors[k][which].abs() / mass[which]).fold(0.0, f64::max);
                    total += error;
                    worst = if error > worst.0 { (error, index, k) } else { worst };
                }
            }
            if total <= 4.0 * TOLERANCE {
                break;
            }
            let (Part { mut low, mut size, .. }, k) = (self.parts[worst.1], worst.2);
            size[k] *= 0.5;
            self.parts[worst.1] = Part::new(low, size, domain, probe);
            low[k] += size[k];
            self.parts.push(Part::new(low, size, domain, probe));
        }
        if !self.parts.iter().flat_map(|part| part.mass).all(f64::is_finite) {
            return domain.fine();
        }
        self.rule.clear();
        self.parts.iter().for_each(|part| part.visit(domain, |_, point, weight| self.rule.push((point, weight))));
        &self.rule
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const DOMAINS: [Domain; 4] = [Domain::Edge, Domain::Triangle, Domain::Tetrahedron, Domain::Square];

    fn integral(rule: &Rule, function: impl Fn(Local) -> f64) -> f64 {
        rule.iter().map(|&(point, weight)| weight * function(point)).sum()
    }

    #[test]
    fn rules_have_their_degrees() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for domain in DOMAINS {
            for (rule, degree) in RULES[domain as usize].iter().zip([5, 3, 2]) {
                let all = (0..216).map(|index| [index % 6, index / 6 % 6, index / 36]);
                for powers in all.filter(|p| p[0] + p[1] + p[2] <= degree && p[domain.dim()..].iter().all(|&p| p == 0))
                {
                    let exact = match domain {
                        Domain::Square => 1.0 / ((powers[0] + 1) * (powers[1] + 1)) as f64,
                        _ => {
                            powers.map(factorial).iter().product::<f64>() * factorial(domain.dim())
                                / factorial(domain.dim() + powers.iter().sum::<usize>())
                        }
                    };
                    let found = integral(rule, |x| (0..3).map(|k| x[k].powi(powers[k] as i32)).product());
                    assert!((found - exact).abs() < 1e-8, "{domain:?}, degree {degree}, {powers:?}");
                }
            }
        }
    }

    #[test]
    fn thin_layers_on_any_face_are_integrated() {
        let (mut quadrature, thickness) = (Quadrature::default(), 1e-5);
        for dim in 1..=3 {
            for face in 0..=dim {
                let layer = |x: Local| (-[1.0 - x[0] - x[1] - x[2], x[0], x[1], x[2]][face] / thickness).exp();
                let rule = quadrature.fit(Domain::simplex(dim), [0.0; 4], &|x| [layer(x), 0.0, 0.0, 0.0]);
                let ratio = integral(rule, layer) / (dim as f64 * thickness);
                let tolerance = if dim > 1 && (face == 0 || face == dim) { 0.03 } else { 1e-3 };
                assert!((ratio - 1.0).abs() < tolerance, "dimension {dim}, face {face}: {ratio}");
            }
        }
    }
}
