//! From the elements' own matrices and vectors to those of the mesh, whatever the equation.

use std::ops::Range;

use super::element::MOST;
use super::matrix::Matrix;
use super::quadrature::Quadrature;
use super::space::Unknowns;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::NONE;

/// Elements in one task.
const PIECE: usize = 512;

/// Elements whose terms are held at once.
const BATCH: usize = 32 * PIECE;

/// One element's terms. Rows are test functions.
#[derive(Default)]
pub(super) struct Terms {
    pub matrix: [[f64; MOST]; MOST],
    pub load: [f64; MOST],
}

/// Fills in an element's terms, and returns its unknowns.
type Kernel<'a> = &'a (dyn Fn(usize, &mut Quadrature, &mut Terms) -> Result<Unknowns> + Sync);

/// Adds the terms of `count` elements. Threads compute them, and they are added in the elements' order.
pub(super) fn assemble(count: usize, matrix: &mut Matrix, load: &mut [f64], kernel: Kernel, team: Team) -> Result<()> {
    for first in (0..count).step_by(BATCH) {
        team.report("assembly", first as f64 / count as f64)?;
        let pieces = team.run(cut(first..count.min(first + BATCH)), |elements| -> Result<_> {
            let (mut entries, mut loads, mut quadrature) = (Vec::new(), Vec::new(), Quadrature::default());
            for element in elements {
                let mut terms = Terms::default();
                let unknowns = kernel(element, &mut quadrature, &mut terms)?;
                let used = &unknowns[..unknowns.iter().position(|&unknown| unknown == NONE).unwrap_or(MOST)];
                for (i, &row) in used.iter().enumerate() {
                    loads.push((row as usize, terms.load[i]));
                    entries
                        .extend(used.iter().map(|&column| matrix.position(row as usize, column)).zip(terms.matrix[i]));
                }
            }
            Ok((entries, loads))
        });
        for piece in pieces {
            let (entries, loads) = piece?;
            entries.into_iter().for_each(|(place, value)| matrix.values[place] += value);
            loads.into_iter().for_each(|(row, value)| load[row] += value);
        }
    }
    Ok(())
}

/// `work` for each of `count` elements. The error, if any, is that of the first which fails.
pub(crate) fn each<T: Send>(
    count: usize,
    work: impl Fn(usize, &mut Quadrature) -> Result<T> + Sync,
    team: Team,
) -> Result<Vec<T>> {
    let pieces = team.run(cut(0..count), |elements| {
        let mut quadrature = Quadrature::default();
        elements.map(|element| work(element, &mut quadrature)).collect::<Result<Vec<T>>>()
    });
    let mut all = Vec::with_capacity(count);
    for piece in pieces {
        all.extend(piece?);
    }
    Ok(all)
}

fn cut(range: Range<usize>) -> Vec<Range<usize>> {
    range.clone().step_by(PIECE).map(|first| first..range.end.min(first + PIECE)).collect()
}
