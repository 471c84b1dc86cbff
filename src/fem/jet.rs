//! Numbers that carry their derivatives, so that a residual which is written once also gives its exact Jacobian.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A plain number, or a [`Jet`].
pub(crate) trait Real:
    Copy
    + From<f64>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    fn value(self) -> f64;

    /// A function of this number, from the function's value and slope.
    fn chain(self, value: f64, slope: f64) -> Self;

    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = self.value().sqrt();
        self.chain(root, 0.5 / root)
    }
}

impl Real for f64 {
    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn chain(self, value: f64, _: f64) -> Self {
        value
    }
}

/// A value, and its derivatives by `N` variables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jet<const N: usize> {
    pub value: f64,
    pub slopes: [f64; N],
}

impl<const N: usize> Jet<N> {
    /// The variable of this number.
    #[inline(always)]
    pub fn variable(value: f64, index: usize) -> Self {
        Self { value, slopes: from_fn(|k| f64::from(k == index)) }
    }
}

impl<const N: usize> Real for Jet<N> {
    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn chain(self, value: f64, slope: f64) -> Self {
        Self { value, slopes: from_fn(|k| slope * self.slopes[k]) }
    }
}

impl<const N: usize> From<f64> for Jet<N> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { value, slopes: [0.0; N] }
    }
}

impl<const N: usize> Neg for Jet<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

macro_rules! operator {
    ($name:ident<$other:ty>::$method:ident, |$a:ident, $b:ident, $k:pat_param| $value:expr, $slope:expr) => {
        // The rules for products and quotients have other operators in them.
        #[allow(clippy::suspicious_arithmetic_impl)]
        impl<const N: usize> $name<$other> for Jet<N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                Self { value: $value, slopes: from_fn(|$k| $slope) }
            }
        }
    };
}

operator!(Add<Jet<N>>::add, |a, b, k| a.value + b.value, a.slopes[k] + b.slopes[k]);
operator!(Sub<Jet<N>>::sub, |a, b, k| a.value - b.value, a.slopes[k] - b.slopes[k]);
operator!(Mul<Jet<N>>::mul, |a, b, k| a.value * b.value, a.slopes[k] * b.value + a.value * b.slopes[k]);
operator!(
    Div<Jet<N>>::div,
    |a, b, k| a.value / b.value,
    (a.slopes[k] - a.value / b.value * b.slopes[k]) * b.value.recip()
);
operator!(Add<f64>::add, |a, b, k| a.value + b, a.slopes[k]);
operator!(Mul<f64>::mul, |a, b, k| a.value * b, a.slopes[k] * b);
