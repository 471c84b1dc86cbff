//! A metric's values in the order in which other programs take them.

use crate::error::{Result, fail};
use crate::mesh::Mesh;
use crate::tensor::Sym;

/// How the metric at one vertex is laid out in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// `xx xy yy`, then `xz yz zz`: riemesh's own, and that of `.sol`, `.solb` and `.mtr` files.
    Medit,
    /// `xx xy yy` in 2D, and `xx xy xz yy yz zz` in 3D: the C interface of Mmg, whose files have the other order.
    Mmg,
    /// The whole matrix, of 4 or 9 entries.
    Matrix,
    /// One size. That of a stretched metric is its smallest.
    Size,
}

impl Layout {
    /// The number of values at each vertex.
    pub fn components(self, dim: usize) -> usize {
        self.places(dim).len()
    }

    /// For each value, its place in riemesh's own layout.
    fn places(self, dim: usize) -> &'static [usize] {
        match (self, dim) {
            (Self::Size, _) => &[0],
            (Self::Medit, 3) => &[0, 1, 2, 3, 4, 5],
            (Self::Mmg, 3) => &[0, 1, 3, 2, 4, 5],
            (Self::Matrix, 3) => &[0, 1, 3, 1, 2, 4, 3, 4, 5],
            (Self::Matrix, _) => &[0, 1, 1, 2],
            (Self::Medit | Self::Mmg, _) => &[0, 1, 2],
        }
    }

    /// From tensors in riemesh's own layout.
    pub(crate) fn arrange(self, dim: usize, tensors: &[f64]) -> Vec<f64> {
        let tensors = tensors.chunks_exact(Self::Medit.components(dim));
        match self {
            Self::Size => tensors.map(if dim == 3 { smallest_size::<3> } else { smallest_size::<2> }).collect(),
            _ => tensors.flat_map(|tensor| self.places(dim).iter().map(|&place| tensor[place])).collect(),
        }
    }

    /// To sizes, or to tensors in riemesh's own layout, with the number of their components.
    pub(crate) fn gather(self, mesh: &Mesh, values: &[f64]) -> Result<(usize, Vec<f64>)> {
        let (places, count) = (self.places(mesh.dim), mesh.vertex_count());
        if values.len() != count * places.len() {
            fail!(Input, "the metric has {} values, not {} at each of {count} vertices", values.len(), places.len());
        }
        let width = places[places.len() - 1] + 1;
        let mut own = vec![0.0; count * width];
        for (vertex, (given, own)) in values.chunks_exact(places.len()).zip(own.chunks_exact_mut(width)).enumerate() {
            places.iter().zip(given).for_each(|(&place, &value)| own[place] = value);
            let noise = 1e-12 * given.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
            let is_same = |(&place, value): (&usize, &f64)| (own[place] - value).abs() <= noise;
            if self == Self::Matrix && !places.iter().zip(given).all(is_same) {
                fail!(Input, "the metric at vertex {} is not symmetric, or not finite: {given:?}", mesh.number(vertex));
            }
        }
        Ok((width, own))
    }
}

fn smallest_size<const D: usize>(tensor: &[f64]) -> f64 {
    Sym::<D>::from_components(tensor).eigen().values.into_iter().fold(0.0, f64::max).sqrt().recip()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_layout_goes_both_ways() {
        let (mesh, own) = (Mesh::new(3, vec![0.0; 3]), vec![11.0, 1.2, 22.0, 1.3, 2.3, 33.0]);
        let matrix = [11.0, 1.2, 1.3, 1.2, 22.0, 2.3, 1.3, 2.3, 33.0];
        for (layout, values) in [(Layout::Mmg, &[11.0, 1.2, 1.3, 22.0, 2.3, 33.0][..]), (Layout::Matrix, &matrix)] {
            assert_eq!(layout.arrange(3, &own), values);
            assert_eq!(layout.gather(&mesh, values), Ok((6, own.clone())));
        }
        let skew = matrix.iter().zip(0..).map(|(value, at)| value + f64::from(at)).collect::<Vec<_>>();
        assert!(Layout::Matrix.gather(&mesh, &skew).unwrap_err().to_string().contains("not symmetric"));
    }
}
