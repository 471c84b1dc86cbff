//! The law of the wall, which gives the friction velocity from the speed in the first cell, and the profile's shape.

/// Von Kármán's constant, and `exp(-κB)` for the intercept `B = 5.5`, as in Spalding (1961).
const KARMAN: f64 = 0.4;
const SPALDING_FACTOR: f64 = 0.1108;

/// Spalart and Allmaras's constant `c_v1`.
const VISCOUS_DAMPING: f64 = 7.1;

/// Bisection halves the bracket so many times, which leaves rounding alone.
const BISECTIONS: usize = 60;

/// No first cell has a larger `u+`: it would lie at a `y+` above 1e16.
const LARGEST_U_PLUS: f64 = 100.0;

/// Spalding's (1961) `y+` for a `u+`. One formula covers the viscous sublayer, the buffer layer and the log layer.
fn spalding(u_plus: f64) -> f64 {
    let k = KARMAN * u_plus;
    u_plus + SPALDING_FACTOR * (k.exp_m1() - k - k * k / 2.0 - k * k * k / 6.0)
}

/// `dy+/du+`, the height over which the speed rises by the friction velocity. It is `1 + νₜ/ν`, with the eddy viscosity
/// that the model of Spalart and Allmaras (1992) has near a wall.
pub(crate) fn inverse_profile_slope(y_plus: f64) -> f64 {
    let chi = KARMAN * y_plus;
    1.0 + chi.powi(4) / (chi.powi(3) + VISCOUS_DAMPING.powi(3))
}

/// The viscous length `ν / u_τ` under a flow that has `speed` at `height` above the wall. It is infinite in still fluid.
pub(crate) fn viscous_length(speed: f64, height: f64, kinematic_viscosity: f64) -> f64 {
    // The product u+ y+ is this Reynolds number, and y+ is at least u+.
    let reynolds = speed * height / kinematic_viscosity;
    let (mut low, mut high) = (0.0, reynolds.sqrt().min(LARGEST_U_PLUS));
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if middle * spalding(middle) < reynolds { low = middle } else { high = middle }
    }
    height / spalding(high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sublayer_and_the_log_layer_give_back_their_friction_velocity() {
        let (friction, viscosity) = (0.05, 1.5e-5);
        let length = viscosity / friction;
        let sublayer = viscous_length(0.5 * friction, 0.5 * length, viscosity);
        assert!((sublayer / length - 1.0).abs() < 1e-4);
        let log_layer = viscous_length((2.5 * 1000f64.ln() + 5.5) * friction, 1000.0 * length, viscosity);
        assert!((log_layer / length - 1.0).abs() < 0.01);
        assert_eq!(viscous_length(0.0, 1.0, viscosity), f64::INFINITY);
    }
}
