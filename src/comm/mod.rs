//! Parallelism: loops on threads, and sums and messages between MPI ranks.
//!
//! | File | Its job |
//! |---|---|
//! | `team` | loops and sums on the threads of one rank, and the host's progress callback |
//! | `ranks` | collective operations: reductions, broadcasts and sparse all-to-all exchanges |
//! | `link` | the host's [`Communicator`], and the protocol that turns one rank's error into every rank's |
//! | `mail`, `wire` | messages by rank, and their encoding as bytes |
//! | `sharers` | which other ranks have the same vertices or elements |
//! | `route` | stored communication patterns: for migrating fields, and for halo exchange |
//! | `memory` | the check that a job fits in memory, and running out of it without harm |
//! | `temporaries` | the list of temporary files, which an interrupted program removes |

mod link;
mod mail;
mod memory;
mod ranks;
mod route;
mod sharers;
mod team;
mod temporaries;
mod wire;

pub use link::Communicator;
pub(crate) use link::Link;
pub(crate) use mail::Mail;
pub use memory::{Allocator, within_memory};
pub(crate) use memory::{
    Budget, Demand, Shares, afford, before_growth, checkpoint, fallibly, filled, forecast, gathering,
    point_of_no_return, release_memory,
};
pub(crate) use ranks::Ranks;
pub(crate) use route::{HaloExchange, Route};
pub(crate) use sharers::Sharers;
pub(crate) use team::Team;
pub(crate) use temporaries::TemporariesLock;
pub use temporaries::TemporaryFiles;
pub(crate) use wire::{Wire, wire};

/// A hash of one integer: the finaliser of SplitMix64 (Steele, Lea and Flood 2014). It is a bijection, so distinct
/// inputs never collide.
pub(crate) fn scramble(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
