//! From the elements' own matrices and vectors to those of the mesh, whatever the equation.

use std::ops::Range;

use super::matrix::Matrix;
use super::quadrature::Quadrature;
use super::space::{Enrichment, Space};
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::NONE;

/// Elements in one task.
const PIECE: usize = 512;

/// Elements whose terms are held at once.
const BATCH: usize = 8 * PIECE;

/// Adds an element's terms to its vector, and to its matrix unless that is empty. Both start at zero. The matrix goes
/// row by row, and rows are test functions. Shape function `i` has the places from `i * width` on.
pub(crate) type Kernel<'a> = &'a (dyn Fn(usize, &mut Quadrature, &mut [f64], &mut [f64]) -> Result<()> + Sync);

/// The sum of the elements' vectors, with `width` unknowns at each node. Their matrices replace the values of `matrix`,
/// which is a [`Space::matrix`], [widened](Matrix::widened). Threads compute the terms, which are added in order.
pub(crate) fn assemble<const D: usize>(
    (space, enrichment): (&Space<D>, Option<&Enrichment>),
    width: usize,
    mut matrix: Option<&mut Matrix>,
    kernel: Kernel,
    team: Team,
) -> Result<Vec<f64>> {
    let (count, mut vector) = (space.len(), vec![0.0; width * space.size(enrichment)]);
    matrix.iter_mut().for_each(|matrix| matrix.values.fill(0.0));
    let nodes = |element: usize| {
        let unknowns = space.unknowns(element, enrichment);
        (unknowns, unknowns.iter().take_while(|&&unknown| unknown != NONE).count())
    };
    for first in (0..count).step_by(BATCH) {
        team.report("assembly", first as f64 / count as f64)?;
        let (pattern, ranges) = (matrix.as_deref(), cut(first..count.min(first + BATCH)));
        let pieces = team.run(ranges.clone(), |elements| -> Result<_> {
            let length = |size: usize| size + if pattern.is_some() { size * size } else { 0 };
            let mut terms = vec![0.0; elements.clone().map(|element| length(width * nodes(element).1)).sum()];
            let (mut places, mut quadrature, mut rest) = (Vec::new(), Quadrature::default(), &mut terms[..]);
            for element in elements {
                let ((unknowns, count), own);
                (unknowns, count) = nodes(element);
                (own, rest) = rest.split_at_mut(length(width * count));
                let (vector, matrix) = own.split_at_mut(width * count);
                kernel(element, &mut quadrature, vector, matrix)?;
                for (pattern, &row) in pattern.into_iter().flat_map(|p| unknowns[..count].iter().map(move |r| (p, r))) {
                    let columns = pattern.row(row as usize * width).0;
                    let place = |&node: &u32| columns.partition_point(|&other| other < node * width as u32) as u32;
                    places.extend(unknowns[..count].iter().map(place));
                }
            }
            Ok((terms, places))
        });
        for (elements, piece) in ranges.into_iter().zip(pieces) {
            let (terms, places) = piece?;
            let (mut terms, mut places) = (&terms[..], &places[..]);
            for (unknowns, count) in elements.map(nodes) {
                let (size, rows) = (width * count, |i: usize| unknowns[i] as usize * width..);
                for i in 0..count {
                    rows(i).zip(&terms[i * width..][..width]).for_each(|(row, term)| vector[row] += term);
                }
                terms = &terms[size..];
                let Some(matrix) = &mut matrix else { continue };
                for i in 0..count {
                    for row in rows(i).take(width) {
                        let into = &mut matrix.values[matrix.starts[row] as usize..];
                        for (j, &place) in places[..count].iter().enumerate() {
                            (0..width).for_each(|k| into[place as usize + k] += terms[j * width + k]);
                        }
                        terms = &terms[size..];
                    }
                    places = &places[count..];
                }
            }
        }
    }
    Ok(vector)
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
