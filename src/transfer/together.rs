//! Components that are parts of a whole, such as mass fractions, and whose sum a transfer must keep.
//!
//! A transfer limits each component by itself, so near a steep front their sum is off. Two steps mend that. First the
//! components at each place share the defect. Then they trade amounts with each other until each has its integral
//! again: `y_k += z_k (λ_k - Σ λ_j z_j / Σ z_j)`, which leaves every sum as it is. Here `z` is a value's distance from
//! the nearer end of its component's range, so a species stays out of the places that have none of it.

use super::integrals::Quadrature;
use super::params::{SAME_SUM, TRADE_ROUNDS, TRADE_SWEEPS};
use super::table::Interval;
use crate::comm::Team;
use crate::mesh::Field;

/// What the sum of the components is to be.
enum Sum {
    /// Within its old range, which for mass fractions is the one value 1.
    Within(Interval),
    /// Equal to this field, as partial densities add up to the density.
    Field(usize),
}

pub(crate) struct Parts {
    /// The places of the fields, which all have one location.
    fields: Vec<usize>,
    sum: Sum,
}

/// The range of some values, over all ranks.
fn range(values: impl Iterator<Item = f64>, team: Team) -> Interval {
    let own = Interval::of(values);
    let [low, high] = team.ranks.maxima([-own.low, own.high]);
    Interval { low: -low, high }
}

impl Parts {
    /// The `listed` of the `old` fields. If they `are_scaled` to keep their integrals, even a uniform sum may change.
    pub fn new(old: &[Field], mut listed: Vec<usize>, are_scaled: bool, team: Team) -> Self {
        let first = &old[listed[0]];
        let row =
            |field: usize, place: usize| &old[field].values[place * old[field].components..][..old[field].components];
        let sums: Vec<f64> = team.map(first.values.len() / first.components, |place| {
            listed.iter().flat_map(|&field| row(field, place)).sum()
        });
        let sum_range = range(sums.iter().copied(), team);
        let is_uniform = sum_range.high - sum_range.low <= SAME_SUM * sum_range.high.abs();
        let is_whole = |&field: &usize| {
            // A whole that is listed with its parts is half of their sum.
            let times = if listed.contains(&field) { 2.0 } else { 1.0 };
            let differs = |(sum, whole): (&f64, &f64)| (sum - times * whole).abs() > SAME_SUM * sum.abs();
            (old[field].location, old[field].components) == (first.location, 1)
                && !team.ranks.any(sums.iter().zip(&old[field].values).any(differs))
        };
        let whole = (0..old.len()).filter(|_| are_scaled || !is_uniform).find(is_whole);
        listed.retain(|&field| Some(field) != whole);
        let free = Interval { low: f64::NEG_INFINITY, high: f64::INFINITY };
        Self { fields: listed, sum: whole.map_or(Sum::Within(if are_scaled { free } else { sum_range }), Sum::Field) }
    }

    /// Mends the sum in the transferred `fields`, and keeps each component's integral and range.
    pub fn restore_sum(&self, fields: &mut [Field], quadrature: &Quadrature, team: Team) {
        let Some(&first) = self.fields.first() else { return };
        let columns: Vec<(usize, usize)> = self
            .fields
            .iter()
            .flat_map(|&field| (0..fields[field].components).map(move |part| (field, part)))
            .collect();
        let (weights, width) = (quadrature.weights(fields[first].location), columns.len());
        let entry =
            |fields: &[Field], place: usize, (field, part): (usize, usize)| place * fields[field].components + part;
        let mut values = team.map(weights.len() * width, |at| {
            let column = columns[at % width];
            fields[column.0].values[entry(fields, at / width, column)]
        });
        let ranges: Vec<Interval> =
            (0..width).map(|k| range(values.iter().skip(k).step_by(width).copied(), team)).collect();

        let mut deficits = vec![0.0; width];
        for (place, row) in values.chunks_exact_mut(width).enumerate() {
            let sum = row.iter().sum();
            let wanted = match self.sum {
                Sum::Within(range) => range.clamp(sum),
                Sum::Field(whole) => fields[whole].values[place],
            };
            share_defect(row, wanted - sum, &ranges, &mut |k, change| deficits[k] -= weights[place] * change);
        }
        team.ranks.add(&mut deficits);
        for _ in 0..TRADE_ROUNDS {
            if !trade(&mut values, weights, &ranges, &mut deficits, team) {
                break;
            }
        }
        for (at, value) in values.into_iter().enumerate() {
            let column = columns[at % width];
            let entry = entry(fields, at / width, column);
            fields[column.0].values[entry] = value;
        }
    }
}

/// A value's distance from the nearer end of its range.
fn slack(value: f64, range: &Interval) -> f64 {
    (value - range.low).min(range.high - value).max(0.0)
}

/// What a value in its range takes of a defect, relative to the others.
type Share<'a> = &'a dyn Fn(f64, &Interval) -> f64;

/// Adds `defect` to the sum of a row, and tells `note` of each component's change.
fn share_defect(row: &mut [f64], defect: f64, ranges: &[Interval], note: &mut dyn FnMut(usize, f64)) {
    if defect.abs() <= 2.0 * f64::EPSILON * row.iter().map(|value| value.abs()).sum::<f64>() {
        return;
    }
    let headroom = |value: f64, range: &Interval| (range.end(defect) - value).abs();
    let shares: [Share; 3] = [&slack, &headroom, &|value, _| value.abs() + defect.abs()];
    let total = |share: Share| row.iter().zip(ranges).map(|(&y, range)| share(y, range)).sum::<f64>();
    let Some((share, total)) =
        shares.into_iter().map(|share| (share, total(share))).find(|found| found.1 >= defect.abs())
    else {
        return;
    };
    for (k, (value, range)) in row.iter_mut().zip(ranges).enumerate() {
        let change = defect * share(*value, range) / total;
        *value += change;
        note(k, change);
    }
}

/// One trade that lowers the `deficits` of the integrals. Tells whether the ranges kept it from going all the way.
fn trade(values: &mut [f64], weights: &[f64], ranges: &[Interval], deficits: &mut [f64], team: Team) -> bool {
    let (width, mut slacks) = (ranges.len(), vec![0.0; ranges.len()]);
    let measure = |row: &[f64], slacks: &mut [f64]| {
        slacks.iter_mut().zip(row.iter().zip(ranges)).for_each(|(z, (&value, range))| *z = slack(value, range));
        slacks.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    };
    // Component k gains Σ_j overlap_kj (λ_k - λ_j).
    let mut overlaps = vec![0.0; width * width];
    for (row, weight) in values.chunks_exact(width).zip(weights) {
        let total = measure(row, &mut slacks);
        for (overlaps, own) in overlaps.chunks_exact_mut(width).zip(&slacks) {
            overlaps.iter_mut().zip(&slacks).for_each(|(overlap, other)| *overlap += weight * own * (other / total));
        }
    }
    team.ranks.add(&mut overlaps);
    (0..width).for_each(|k| overlaps[k * width + k] = 0.0);
    let degrees: Vec<f64> = overlaps.chunks_exact(width).map(|row| row.iter().sum()).collect();
    let gain =
        |rates: &[f64], k: usize| (0..width).map(|j| overlaps[k * width + j] * (rates[k] - rates[j])).sum::<f64>();
    // Trades cannot change the integral of the sum, so what that lacks is left out.
    let common = deficits.iter().sum::<f64>() / degrees.iter().sum::<f64>();
    let mut rates = vec![0.0; width];
    for k in (0..width).filter(|&k| degrees[k] > 0.0).cycle().take(TRADE_SWEEPS * width) {
        rates[k] += (deficits[k] - gain(&rates, k)) / degrees[k] - common;
    }
    let spread = Interval::of(rates.iter().copied());
    let damping = (spread.high - spread.low).max(1.0);
    rates.iter_mut().for_each(|rate| *rate /= damping);
    for row in values.chunks_exact_mut(width) {
        let total = measure(row, &mut slacks);
        let mean = slacks.iter().zip(&rates).map(|(z, rate)| z / total * rate).sum::<f64>();
        row.iter_mut().zip(slacks.iter().zip(&rates)).for_each(|(value, (z, rate))| *value += z * (rate - mean));
    }
    (0..width).for_each(|k| deficits[k] -= gain(&rates, k));
    damping > 1.0
}
