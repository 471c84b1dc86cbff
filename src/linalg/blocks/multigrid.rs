//! Multigrid with piecewise constant interpolation between aggregates, and Galerkin coarse matrices.

use super::aggregation::aggregates;
use super::ghosts::Ghosts;
use super::matrix::BlockMatrix;
use super::smoother::Smoother;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::Adjacency;

/// Coarsening ends once no rank has more rows than this, or when a level keeps more than this fraction of the rows.
const COARSEST_ROWS: usize = 40;
const STALLED_COARSENING: f64 = 0.7;

/// A level's subdomains are the aggregates of this many levels further down, which have about 4,000 of its rows. Threads
/// smooth them independently. Aggregates rarely cut a strong coupling, and do not depend on the number of threads.
const SUBDOMAIN_DEPTH: usize = 6;

/// So many of the finest levels visit the next one twice, as a W-cycle does. Further down that gains little, and each
/// visit costs messages between the ranks.
const W_CYCLE_LEVELS: usize = 4;

/// The fraction of its correction that a smoother applies. Undamped, it amplifies some modes of fine wall layers.
const DAMPING: f32 = 0.8;

struct Level<const N: usize> {
    matrix: BlockMatrix<N>,
    ghosts: Ghosts,
    smoothers: Vec<Smoother<N>>,
    /// Each row's aggregate, which is a row of the next level. The coarsest level has none.
    aggregates: Vec<u32>,
}

/// A matrix and its preconditioner. Vectors have this rank's own rows, with `N` numbers for each.
pub(crate) struct Multigrid<const N: usize> {
    levels: Vec<Level<N>>,
}

impl<const N: usize> Multigrid<N> {
    /// The smoothers and the coarse levels are made from `diffusive`: the same equations with more artificial
    /// diffusion, which keeps incomplete factors stable.
    pub fn new(matrix: BlockMatrix<N>, diffusive: BlockMatrix<N>, ghosts: Ghosts, team: Team) -> Result<Self> {
        let level = |matrix, ghosts| Level { matrix, ghosts, smoothers: vec![], aggregates: vec![] };
        let mut levels = vec![level(diffusive, ghosts)];
        while let Some(fine) = levels.last_mut().filter(|fine| team.ranks.any(fine.matrix.rows() > COARSEST_ROWS)) {
            team.report("solve", 0.0)?;
            let (matrix, rows) = (&fine.matrix, fine.matrix.rows());
            // The symmetric part of a coupling is its diffusion.
            let (mut groups, count) = aggregates(&matrix.to_numbers(&|row, place| {
                let column = matrix.columns[place] as usize;
                let back = (column < rows).then(|| matrix.position(column, row)).flatten();
                back.map_or(0.0, |back| -matrix.values[place].trace() - matrix.values[back].trace())
            }));
            if team.ranks.sum(count as f64 - STALLED_COARSENING * rows as f64) > 0.0 {
                break;
            }
            let ghosts = fine.ghosts.contracted(&mut groups, count, team.ranks)?;
            let coarse = level(matrix.contracted(&groups, count), ghosts);
            groups.truncate(rows);
            fine.aggregates = groups;
            levels.push(coarse);
        }
        for index in 0..levels.len() {
            team.report("solve", 0.0)?;
            let (subdomains, count) = subdomains(&levels[index..]);
            let matrix = &levels[index].matrix;
            levels[index].smoothers = team.run((0..count).collect(), |own| Smoother::new(matrix, subdomains.of(own)));
        }
        levels[0].matrix = matrix;
        Ok(Self { levels })
    }

    pub fn matrix(&self) -> &BlockMatrix<N> {
        &self.levels[0].matrix
    }

    /// `M⁻¹ (right - A vector)`, where `M⁻¹` is one cycle. A missing `right` counts as zero.
    pub fn preconditioned_residual(&self, right: Option<&[f32]>, vector: &[f32], team: Team) -> Result<Vec<f32>> {
        let residual = self.levels[0].residual(right, &mut vector.to_vec(), team)?;
        self.cycle(0, &residual, team)
    }

    fn cycle(&self, index: usize, right: &[f32], team: Team) -> Result<Vec<f32>> {
        let (level, mut solution) = (&self.levels[index], vec![0.0; right.len()]);
        level.smooth(right, &mut solution, team);
        if let Some(coarse) = self.levels.get(index + 1) {
            let mut restricted = vec![0.0; coarse.matrix.rows() * N];
            let residual = level.residual(Some(right), &mut solution, team)?;
            for (own, &aggregate) in residual.chunks_exact(N).zip(&level.aggregates) {
                add(&mut restricted[aggregate as usize * N..], own);
            }
            drop(residual);
            let mut correction = self.cycle(index + 1, &restricted, team)?;
            if index < W_CYCLE_LEVELS {
                let rest = coarse.residual(Some(&restricted), &mut correction, team)?;
                add(&mut correction, &self.cycle(index + 1, &rest, team)?);
            }
            for (own, &aggregate) in solution.chunks_exact_mut(N).zip(&level.aggregates) {
                add(own, &correction[aggregate as usize * N..]);
            }
        }
        level.smooth(&level.residual(Some(right), &mut solution, team)?, &mut solution, team);
        Ok(solution)
    }
}

/// Adds over the length of the shorter list.
#[inline(always)]
fn add(sums: &mut [f32], terms: &[f32]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// The rows of each subdomain of the first of these levels, and the number of subdomains.
fn subdomains<const N: usize>(levels: &[Level<N>]) -> (Adjacency, usize) {
    let rows = 0..levels[0].matrix.rows() as u32;
    // With too few levels left, the coarsest rows are taken in runs, as further coarsening would take them.
    let last = SUBDOMAIN_DEPTH.min(levels.len() - 1);
    let run = 4_u32.pow((SUBDOMAIN_DEPTH - last) as u32);
    let own = |row| [levels[..last].iter().fold(row, |row, level| level.aggregates[row as usize]) / run];
    let count = levels[last].matrix.rows().div_ceil(run as usize);
    (Adjacency::holders(count, &rows.map(own).collect::<Vec<_>>()), count)
}

impl<const N: usize> Level<N> {
    /// `right - A vector`. The `vector` is left as it was.
    fn residual(&self, right: Option<&[f32]>, vector: &mut Vec<f32>, team: Team) -> Result<Vec<f32>> {
        let (matrix, right) = (&self.matrix, right.map(|right| right.as_chunks().0));
        self.ghosts.append(vector, N, team.ranks)?;
        let residual = team.map(matrix.rows(), |row| {
            matrix.subtract_product(right.map_or([0.0; N], |right| right[row]), matrix.span(row), vector.as_chunks().0)
        });
        vector.truncate(matrix.rows() * N);
        Ok(residual.into_flattened())
    }

    /// Adds each subdomain's correction for this `residual` to the `solution`.
    fn smooth(&self, residual: &[f32], solution: &mut [f32], team: Team) {
        let corrections = team.run(self.smoothers.iter().collect(), |smoother| {
            let mut own: Vec<[f32; N]> =
                smoother.rows.iter().map(|&row| residual.as_chunks().0[row as usize]).collect();
            smoother.solve(&mut own);
            own
        });
        for (smoother, corrections) in self.smoothers.iter().zip(corrections) {
            for (&row, correction) in smoother.rows.iter().zip(corrections) {
                add(&mut solution[row as usize * N..], &correction.map(|own| own * DAMPING));
            }
        }
    }
}
