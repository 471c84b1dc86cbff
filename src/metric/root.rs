//! The root of an increasing function that is costly to evaluate, nearly linear, and may level off at either end.

use crate::error::Result;

/// No zero is sought further than this from the start: the levels are logarithms of a metric's scale.
const MAX_DISTANCE: f64 = 400.0;

const MAX_EVALUATIONS: usize = 40;

/// The first step changes sizes by e² at most. The limit then grows, so that a level far away is soon reached.
const FIRST_MAX_STEP: f64 = 4.0;
const STEP_GROWTH: f64 = 3.0;

/// An argument, with the function's slope and value there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Iterate {
    pub at: f64,
    pub slope: f64,
    pub excess: f64,
}

/// Where a search has ended.
pub(super) struct Root {
    pub last: Iterate,
    /// Whether the function was seen on both sides of zero.
    pub is_bracketed: bool,
}

/// The secant method, with bisection if it stalls or leaves the bracket. The value at the last iterate is
/// within `tolerance` of zero unless the function jumps over zero or never reaches it.
pub(super) fn find_root(start: Iterate, tolerance: f64, mut excess: impl FnMut(f64) -> Result<f64>) -> Result<Root> {
    let mut last = Iterate { excess: excess(start.at)?, ..start };
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut max_step, mut stalled) = (FIRST_MAX_STEP, false);
    for _ in 1..MAX_EVALUATIONS {
        *(if last.excess < 0.0 { &mut low } else { &mut high }) = last.at;
        if last.excess.abs() <= tolerance || last.excess.is_nan() || high - low < 0.1 * tolerance {
            break;
        }
        let mut at = last.at - (last.excess / last.slope).clamp(-max_step, max_step);
        if (high - low).is_finite() {
            if stalled || at <= low || at >= high {
                at = 0.5 * (low + high);
            }
        } else if (last.at - start.at).abs() > MAX_DISTANCE {
            break;
        }
        max_step *= STEP_GROWTH;
        let value = excess(at)?;
        stalled = !stalled && value.abs() > 0.5 * last.excess.abs();
        last = Iterate { at, slope: ((value - last.excess) / (at - last.at)).max(1e-9), excess: value };
    }
    Ok(Root { last, is_bracketed: (high - low).is_finite() })
}
