//! The thresholds of the operators, for 2D and 3D.
#![allow(unexpected_cfgs)]
macro_rules! knobs {
    ($($name:ident = $two:expr, $three:expr;)*) => {
        pub struct Knobs { $(pub $name: f64,)* }
        #[cfg(not(lab))]
        #[inline(always)]
        pub const fn t<const D: usize>() -> &'static Knobs { &const { Knobs { $($name: if D == 3 { $three } else { $two },)* } } }
        #[cfg(lab)]
        pub static mut T: Knobs = Knobs { $($name: 0.0,)* };
        #[cfg(lab)]
        pub fn init(three: bool) {
            unsafe { T = Knobs { $($name: std::env::var(stringify!($name)).ok().and_then(|v| v.parse().ok()).unwrap_or(if three { $three } else { $two }),)* } }
        }
        #[cfg(lab)]
        #[inline(always)]
        pub fn t<const D: usize>() -> &'static Knobs { unsafe { &*&raw const T } }
    };
}
knobs! {
    usual = 1.05, 1.4;
    edge = 8.5, 8.5;
    spring = 0.5, 2.0;
    step = 0.5, 2.0;
    thirds = 1.0, 1.0;
    split_worse = 8.0, 8.0;
    split_q = 0.2, 0.2;
    swap_bar = 1.22, 1.0;
    bar3 = 1.0, 1.0;
    bar4 = 1.0, 1.6;
    bar5 = 1.0, 2.0;
    bar6 = 1.0, 2.3;
    swap_pen = 0.2, 0.8;
    face_bar = 2.0, 2.5;
    curv = 2.0, 2.0;
    stiff = 1.5, 1.5;
    relax = 1.3, 1.3;
    gain_retry = 0.1, 1.0;
    gain_min = 0.012, 0.15;
    gain_wake = 0.05, 0.6;
    volume = 0.97, 0.88;
    low = 0.65, 0.65;
    high = 1.45, 1.5;
    low_look = 0.75, 0.72;
    high_look = 1.33, 1.4;
    low_fine = 0.707, 0.68;
    high_fine = 1.414, 1.45;
    alpha = 1.0, 1.0;
    longest = 1.6, 1.7;
    collapse_q = 0.4, 0.3;
    merge = 0.4, 0.4;
    force = 2.0, 2.0;
    shortest = 0.5, 0.55;
    tidy = 1.0, 1.0;
    fine = 4.0, 4.0;
    polish = 2.0, 2.0;
    sweeps = 1.0, 1.0;
    chunk = 12000.0, 12000.0;
    gain_swap = 0.15, 2.0;
    guide = 2.0, 4.0;
    guide_cap = 3.0, 3.0;
    guide_stiff = 8.0, 8.0;
    guide_sweeps = 2.0, 1.0;
    guide_bar = 0.8, 0.9;
    repair_q = 0.72, 0.5;
    repair_share = 0.005, 0.005;
    repair_margin = 0.05, 0.3;
    cube = 0.53, 0.53;
    bias = 0.05, 0.05;
    room = 0.7, 0.7;
    vote = 0.2, 0.2;
    eat = 0.5, 0.5;
    wall_q = 0.4, 0.2;
    sparse_low = 0.5, 0.5;
    sparse_high = 4.0, 4.0;
    front_below = 0.9, 0.85;
    rough_below = 0.9, 0.85;
    fronts = 3.0, 3.0;
    settled = 0.1, 0.1;
    bar2 = 1.0, 1.3;
    swap_long = 1.8, 1.9;
    slack = 0.7, 0.5;
twist_look = 1.25, 2.0;
warm=1.0,1.0;
 twist = 1.05, 1.05;
 twists = 3.0, 3.0;
 late_repair = 1.0, 1.0;
    lax = 0.5, 0.5;
 sparse_longest = 4.0, 4.0;
 sparse_room = 1.0, 1.2;
 wall_room = 0.0, 0.0;
    verbose = 0.0, 0.0;
}
