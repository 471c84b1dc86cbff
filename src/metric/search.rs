//! The zero of a rising function that is costly to evaluate, nearly linear, and may level off at either end.

use crate::error::Result;

/// No zero is sought further than this from the start: the levels are logarithms of a metric's scale.
const REACH: f64 = 400.0;

const EVALUATIONS: usize = 40;

/// A place, with the function's slope and value there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Root {
    pub at: f64,
    pub slope: f64,
    pub excess: f64,
}

/// Secant steps, kept within a bracket once there is one. Returns the last place tried, which is within `tolerance`
/// of zero unless the function jumps over zero or never reaches it.
pub(super) fn find_root(start: Root, tolerance: f64, mut excess: impl FnMut(f64) -> Result<f64>) -> Result<Root> {
    let mut last = Root { excess: excess(start.at)?, ..start };
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut stride, mut stalled) = (4.0, false);
    for _ in 1..EVALUATIONS {
        *(if last.excess < 0.0 { &mut low } else { &mut high }) = last.at;
        if last.excess.abs() <= tolerance || last.excess.is_nan() || high - low < 0.1 * tolerance {
            break;
        }
        let mut at = last.at - (last.excess / last.slope).clamp(-stride, stride);
        if (high - low).is_finite() {
            if stalled || at <= low || at >= high {
                at = 0.5 * (low + high);
            }
        } else if (last.at - start.at).abs() > REACH {
            break;
        }
        stride *= 3.0;
        let value = excess(at)?;
        stalled = !stalled && value.abs() > 0.5 * last.excess.abs();
        last = Root { at, slope: ((value - last.excess) / (at - last.at)).max(1e-9), excess: value };
    }
    Ok(last)
}
