//! The order of work.

use super::Count;
use super::chunk::Chunk;
use super::fit::{self, Fit};
use super::load::Input;
use super::node::due;
use super::patch::World;
use super::resize::Grain;
use super::rounds::Rounds;
use super::tune::t;
use crate::comm::Team;
use crate::error::Result;

/// Each round halves or doubles the lengths that are far off, so this is never reached unless changes undo each other.
const MOST_ROUNDS: usize = 60;

/// The share by which the count may miss.
const COUNT_TOLERANCE: f64 = 0.004;

pub(super) fn run<const D: usize>(input: &Input<D>, world: &World<D>, team: Team) -> Result<(Vec<Chunk<D>>, Fit)> {
    let unit_edges = fit::of_input(input);
    let mut mesh = Rounds::new(input, world, team);
    if t::<D>().verbose > 0.0 {
        eprintln!("round 0 {} {}", unit_edges, input.expected);
    }
    if unit_edges < t::<D>().front_below {
        approach(&mut mesh, Grain::Sparse)?;
        for _ in 0..if mesh.is_whole() { 1 } else { t::<D>().fronts as usize } {
            mesh.round(0.4, |patch| patch.front_sweep())?;
        }
        mesh.wake(due::ALL);
    }
    if unit_edges < t::<D>().rough_below {
        approach(&mut mesh, Grain::Rough)?;
        mesh.wake(due::RESIZE);
    }
    let rounds = t::<D>().fine as usize;
    for round in 0..rounds {
        let share = if round >= 2 { steer(&mut mesh, input) } else { 0.0 };
        mesh.round(0.6 + 0.3 * round as f64 / rounds as f64, |patch| {
            if share != 0.0 {
                patch.trim((share * patch.own_vertices() as f64).round() as isize)
            } else {
                patch.resize_sweep(Grain::Fine)
            }
            if round < t::<D>().twists as usize {
                patch.find_twists();
            }
            patch.relax_sweep();
            if round >= 2 {
                patch.repair_sweep();
            }
        })?;
    }
    for _ in 0..8 {
        let share = steer(&mut mesh, input);
        if share == 0.0 {
            break;
        }
        mesh.round(0.9, |patch| {
            patch.trim((share * patch.own_vertices() as f64).round() as isize);
            patch.relax_sweep();
        })?;
    }
    if world.model.is_some() {
        mesh.wake(due::ALL);
    }
    for _ in 0..t::<D>().polish as usize {
        mesh.round(0.95, |patch| {
            if world.model.is_none() && t::<D>().late_repair > 0.0 {
                patch.repair_sweep();
            }
            patch.follow_model();
            for _ in 0..if world.model.is_some() { t::<D>().guide_sweeps as usize } else { 1 } {
                patch.relax_sweep();
            }
        })?;
    }
    let fit = fit::of_chunks(&mesh.chunks, team);
    Ok((mesh.chunks, fit))
}

/// Resizes until few edges are far off.
fn approach<const D: usize>(mesh: &mut Rounds<D>, grain: Grain) -> Result<()> {
    for round in 0..MOST_ROUNDS {
        let done = if grain == Grain::Sparse { 0.0 } else { 0.4 } + 0.2 * round as f64 / (round as f64 + 2.0);
        let changes = mesh.round(done, |patch| {
            patch.resize_sweep(grain);
            if grain == Grain::Sparse { patch.swap_sweep() } else { patch.relax_sweep() }
        })?;
        if (changes as f64) < t::<D>().settled * mesh.vertices() as f64 {
            break;
        }
    }
    Ok(())
}

/// The share of vertices to add, or zero if the count is met or not asked for. The unit length follows.
fn steer<const D: usize>(mesh: &mut Rounds<D>, input: &Input<D>) -> f64 {
    let (kept_vertices, kept_cells) = input.kept_counts();
    let (present, kept, wanted) = match input.job.count {
        Some(Count::Vertices(wanted)) => (mesh.vertices(), kept_vertices, wanted),
        Some(Count::Cells(wanted)) => (mesh.cells(), kept_cells, wanted),
        None => return 0.0,
    };
    let miss = wanted as f64 - (present + kept) as f64;
    if miss.abs() <= (COUNT_TOLERANCE * wanted as f64).max(0.5) || present == 0 {
        return 0.0;
    }
    // Further than this, the count would be met against the metric's bounds.
    let scale = (mesh.scale * (1.0 + miss / present as f64).max(0.0).powf(1.0 / D as f64)).clamp(0.8, 1.25);
    (scale / std::mem::replace(&mut mesh.scale, scale)).powi(D as i32) - 1.0
}
