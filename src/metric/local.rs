//! The best metric at one vertex, for a given price of vertices and within the bounds.
//!
//! With eigenvalues `a` of the demand and `m` of the metric, it minimises `(Σ a/m)^q + price * sqrt(Π m)`. All is done
//! in logarithms. Each direction that no bound holds carries the same error `t = a/m`.

use std::array::from_fn;

use super::demand::Demand;
use super::limits::Bounds;
use crate::tensor::{Eigen, Sym};

pub(super) struct Optimiser<const D: usize> {
    demands: Vec<Demand<D>>,
    /// `1 / q`, which is zero for the maximum norm.
    softness: f64,
    /// The logarithms of the least and greatest eigenvalue, and of their greatest ratio.
    low: f64,
    high: f64,
    spread: f64,
}

impl<const D: usize> Optimiser<D> {
    pub fn new(demands: Vec<Demand<D>>, q: f64, bounds: Bounds) -> Self {
        Self { demands, softness: 1.0 / q, low: bounds.least.ln(), high: bounds.most.ln(), spread: bounds.ratio.ln() }
    }

    /// A level at which the finest sizes are about a hundredth of the largest allowed.
    pub fn middle_level(&self) -> f64 {
        (self.low + 9.0) * (1.0 + 0.5 * D as f64 * self.softness)
    }

    /// The metric, which grows finer with `level`.
    pub fn metric(&self, vertex: usize, level: f64) -> Sym<D> {
        let Eigen { values, axes } = self.log_metric(vertex, level);
        Eigen { values: values.map(f64::exp), axes }.tensor()
    }

    #[inline]
    pub fn log_metric(&self, vertex: usize, level: f64) -> Eigen<D> {
        Eigen { values: self.log_values(vertex, level), axes: self.demands[vertex].axes }
    }

    /// The logarithms of the metric's eigenvalues, ascending.
    #[inline]
    fn log_values(&self, vertex: usize, level: f64) -> [f64; D] {
        let Demand { logs, relief, counter, .. } = self.demands[vertex];
        let m = self.within_bounds(logs, level);
        let lag = (logs[counter as usize] - m[counter as usize]) - (logs[D - 1] - m[D - 1]);
        if lag > -1e-9 || relief[0] < 1e-4 {
            return m;
        }
        let (mut a, unearned) = (logs, 1.0 - lag.exp());
        for i in 0..D {
            a[i] = (a[i] + unearned * f64::from(relief[i])).max(a[i.saturating_sub(1)]);
        }
        self.within_bounds(a, level)
    }

    #[inline]
    fn within_bounds(&self, a: [f64; D], level: f64) -> [f64; D] {
        let m = self.within_sizes(a, level);
        if m[D - 1] - m[0] <= self.spread {
            return m;
        }
        let tied = self.tied(a);
        let t = self.free_error(tied, level);
        let top = (tied[D - 1] - t).max(self.low + self.spread).min(self.high);
        from_fn(|i| {
            if i == D - 1 {
                top
            } else if i == 0 {
                top - self.spread
            } else {
                (tied[i] - t).min(top).max(top - self.spread)
            }
        })
    }

    /// `t` where no bound holds.
    #[inline]
    fn free_error(&self, a: [f64; D], level: f64) -> f64 {
        (0.5 * self.softness * a.iter().sum::<f64>() - level) / (1.0 + 0.5 * D as f64 * self.softness)
    }

    #[inline]
    fn within_sizes(&self, a: [f64; D], level: f64) -> [f64; D] {
        let t = self.free_error(a, level);
        if a[0] - t >= self.low && a[D - 1] - t <= self.high {
            return a.map(|a| a - t);
        }
        // A direction held at the largest size has less than its share of the error, which the others may take up.
        let t = self.bounded_error(a, level);
        let taken = a.iter().map(|a| if a - t < self.low { (a - t - self.low).exp() } else { 1.0 }).sum::<f64>();
        let t = self.bounded_error(a, level + (1.0 - self.softness) * (taken.max(1.0) / D as f64).ln());
        a.map(|a| (a - t).max(self.low).min(self.high))
    }

    /// Solves `t + level = Σ clamp(a - t) / 2q`, which is linear between the places where a bound sets in.
    #[inline]
    fn bounded_error(&self, a: [f64; D], level: f64) -> f64 {
        let half = 0.5 * self.softness;
        let gap = |t: f64| t + level - half * a.iter().map(|a| (a - t).max(self.low).min(self.high)).sum::<f64>();
        let (mut sum, mut free) = (0.0, 0.0);
        for a in a {
            if gap(a - self.low) < 0.0 {
                sum += self.low;
            } else if gap(a - self.high) > 0.0 {
                sum += self.high;
            } else {
                (sum, free) = (sum + a, free + 1.0);
            }
        }
        (half * sum - level) / (1.0 + half * free)
    }

    /// The demand whose free optimum is the best at the greatest stretching: directions that the limit ties together
    /// pool their errors.
    fn tied(&self, a: [f64; D]) -> [f64; D] {
        let (as_top, as_bottom) =
            (|i: usize| (a[i] - a[D - 1]).exp(), |i: usize| (a[i] + self.spread - a[D - 1]).exp());
        let ends = 1.0 + as_bottom(0);
        let mut top = 0.5 * ends;
        if D == 3 && as_top(1) > top {
            top = (ends + as_top(1)) / 3.0;
        } else if D == 3 && as_bottom(1) < top {
            top = (ends + as_bottom(1)) / 3.0;
        }
        let top = a[D - 1] + top.ln();
        a.map(|a| a.min(top).max(top - self.spread))
    }
}
