//! Limiting how fast sizes grow, in every direction.
//!
//! A vertex's metric, with all its sizes multiplied by `1 + l ln(growth)`, bounds the sizes at the other end of an edge
//! whose length in it is `l` (Alauzet's law in metric space). The shape is kept, so a thin layer stays stretched.

use std::collections::BTreeMap;

use super::limits::Bounds;
use crate::comm::Team;
use crate::mesh::Lists;
use crate::tensor::vector::sub;
use crate::tensor::{Point, Sym};

/// A size that breaks the law is set for this share of the allowed growth, so that small changes do not echo on.
const MARGIN: f64 = 0.95;

/// An excess of this much in an eigenvalue is let pass.
const SLACK: f64 = 1e-3;

/// How often one vertex may be refined. It ends the contest where the bounds undo what the law demands.
const VISITS: u8 = 24;

/// Vertices in one task.
const TASK: usize = 128;

pub(super) struct Grader<'a, const D: usize> {
    pub points: &'a [Point<D>],
    pub rings: &'a Lists,
    pub bounds: Bounds,
    pub growth: f64,
}

impl<const D: usize> Grader<'_, D> {
    pub fn grade_all(&self, metric: &mut [Sym<D>], team: Team) {
        let rate = self.growth.ln();
        let sources = team.pieces(metric.len(), |range| {
            let binds = |&from: &u32| self.rings.of(from as usize).iter().any(|&to| self.binds(metric, from, to, rate));
            range.map(|vertex| vertex as u32).filter(binds).collect::<Vec<_>>()
        });
        self.grade_from(metric, sources.concat(), team);
    }

    /// Spreads the sizes of `sources`, the finest first, so that most vertices change only once or twice. Each round
    /// reads the metric as the round before left it, so threads have no bearing on the result.
    pub fn grade_from(&self, metric: &mut [Sym<D>], sources: Vec<u32>, team: Team) {
        if sources.is_empty() {
            return;
        }
        let rate = self.growth.ln();
        // Ranks are relative to the bounds, and so do not depend on the unit of length.
        let rank = |tensor: &Sym<D>| ((tensor.trace() / self.bounds.least).to_bits() >> 49) as u16;
        let mut queue = BTreeMap::<u16, Vec<u32>>::new();
        let (mut waiting, mut visits) = (vec![false; metric.len()], vec![0; metric.len()]);
        for vertex in sources {
            waiting[vertex as usize] = true;
            queue.entry(rank(&metric[vertex as usize])).or_default().push(vertex);
        }
        while let Some((_, mut front)) = queue.pop_last() {
            front.retain(|&vertex| std::mem::take(&mut waiting[vertex as usize]));
            let edges = team.run(front.chunks(4 * TASK).collect(), |front| {
                let edges =
                    front.iter().flat_map(|&from| self.rings.of(from as usize).iter().map(move |&to| (to, from)));
                let open =
                    |&(to, from): &(u32, u32)| visits[to as usize] < VISITS && self.binds(metric, from, to, rate);
                edges.filter(open).collect::<Vec<_>>()
            });
            let mut edges = edges.concat();
            edges.sort_unstable();
            let targets: Vec<_> = edges.chunk_by(|a, b| a.0 == b.0).collect();
            let refined = team.run(targets.chunks(TASK).collect(), |targets| {
                targets.iter().map(|edges| (edges[0].0, self.refined(metric, edges, rate))).collect::<Vec<_>>()
            });
            for (vertex, tensor) in refined.into_iter().flatten() {
                metric[vertex as usize] = tensor;
                waiting[vertex as usize] = true;
                visits[vertex as usize] += 1;
                queue.entry(rank(&tensor)).or_default().push(vertex);
            }
        }
    }

    /// The metric at the common first end of `edges`, within what their other ends allow.
    fn refined(&self, metric: &[Sym<D>], edges: &[(u32, u32)], rate: f64) -> Sym<D> {
        let mut tensor = metric[edges[0].0 as usize];
        for (index, &(to, from)) in edges.iter().enumerate() {
            if index == 0 || !covers(&tensor, &self.grown(metric, from, to, rate)) {
                let limit = self.grown(metric, from, to, MARGIN * rate);
                tensor = if covers(&limit, &tensor) { limit } else { tensor.intersect(&limit) };
            }
        }
        self.bounds.apply(&tensor)
    }

    #[inline(always)]
    fn grown(&self, metric: &[Sym<D>], from: u32, to: u32, rate: f64) -> Sym<D> {
        let tensor = metric[from as usize];
        let factor =
            1.0 + rate * tensor.form(sub(self.points[to as usize], self.points[from as usize])).max(0.0).sqrt();
        tensor * (1.0 / (factor * factor))
    }

    #[inline(always)]
    fn binds(&self, metric: &[Sym<D>], from: u32, to: u32, rate: f64) -> bool {
        !covers(&metric[to as usize], &self.grown(metric, from, to, rate))
    }
}

/// Whether `fine` asks for sizes no larger than `coarse` does, in every direction: elimination without division.
#[inline(always)]
fn covers<const D: usize>(fine: &Sym<D>, coarse: &Sym<D>) -> bool {
    let gap = *fine * (1.0 + SLACK) - *coarse;
    let minor = |i: usize, j: usize| gap.at(0, 0) * gap.at(i, j) - gap.at(0, i) * gap.at(0, j);
    let last = D - 1;
    gap.at(0, 0) > 0.0 && minor(1, 1) > 0.0 && (D == 2 || minor(1, 1) * minor(last, last) > minor(1, last).powi(2))
}
