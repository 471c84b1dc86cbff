use std::array::from_fn;

use super::*;
use crate::mesh::samples::{checked, grid, shaken};
use crate::mesh::{Mesh, Shape};
use crate::tensor::vector::{add, add_scaled, dot, norm, sub};

const METHODS: [Method; 5] = [Method::Area, Method::Distance, Method::Ipe, Method::Lpe, Method::Quadratic];

fn curvature<const D: usize>() -> Sym<D> {
    Sym::from_components(&[2.0, -1.5, -3.0, 0.7, 1.1, 4.0])
}

fn quadratic<const D: usize>(x: &Point<D>) -> f64 {
    0.5 * curvature::<D>().form(*x) + x[0] + 1.0
}

fn distance<const D: usize>(a: Sym<D>, b: Sym<D>) -> f64 {
    (a - b).contract(&(a - b)).sqrt()
}

/// The mesh squeezed along no axis, and the images of the unit vectors.
fn squeezed<const D: usize>(mesh: &Simplices<D>, aspect: f64) -> (Simplices<D>, [Point<D>; D]) {
    let mut images = curvature::<D>().eigen().axes;
    images[0] = images[0].map(|x| x / aspect);
    let image = |x: &Point<D>| (0..D).fold([0.3; D], |sum, i| add_scaled(sum, x[i], images[i]));
    (Simplices { points: mesh.points.iter().map(image).collect(), ..mesh.clone() }, images)
}

#[test]
fn the_quadratic_fit_is_exact_at_every_vertex_and_scale() {
    fn check<const D: usize>(reach: f64) {
        let plain = checked::<D>(&shaken(grid(D, 5), reach, 1));
        for (aspect, scale) in [(1.0, 1.0), (1e5, 1e-30), (1e5, 1e30)] {
            let (mesh, images) = squeezed(&plain, aspect);
            let values: Vec<f64> = plain.points.iter().flat_map(|x| [x[1], scale * quadratic(x)]).collect();
            let found = recover(&mesh, &values, 2, Method::Quadratic, Team::default());
            for (vertex, x) in plain.points.iter().enumerate() {
                let hessian = found.hessians[2 * vertex + 1].in_basis(&images) * (1.0 / scale);
                assert!(distance(hessian, curvature()) < 1e-10 + 1e-14 * aspect * aspect, "{hessian:?}");
                let gradient = images.map(|image| dot(image, found.gradients[2 * vertex + 1]) / scale);
                assert!(norm(sub(gradient, add(curvature().apply(*x), from_fn(|i| f64::from(i == 0))))) < 1e-7);
            }
        }
    }
    for reach in [0.0, 0.03] {
        check::<2>(reach);
        check::<3>(reach);
    }
}

#[test]
fn every_method_is_exact_inside_a_regular_mesh_and_blind_to_stretching() {
    fn check<const D: usize>() {
        let plain = checked::<D>(&grid(D, 6));
        let (thin, images) = squeezed(&plain, 1e5);
        let values: Vec<f64> = plain.points.iter().map(quadratic).collect();
        for method in METHODS {
            let [found, stretched] = [&plain, &thin].map(|mesh| recover(mesh, &values, 1, method, Team::default()));
            assert!(distance(found.hessians[values.len() / 2], curvature()) < 1e-9, "{method:?}");
            for (&hessian, other) in found.hessians.iter().zip(&stretched.hessians) {
                assert!(distance(hessian, curvature()) < 0.6 * distance(curvature::<D>(), Sym::ZERO), "{method:?}");
                assert!(distance(hessian, other.in_basis(&images)) < 1e-3, "{method:?}");
            }
        }
    }
    check::<2>();
    check::<3>();
}

#[test]
fn rounding_is_not_taken_for_curvature() {
    fn check<const D: usize>() {
        let (mesh, _) = squeezed(&checked::<D>(&shaken(grid(D, 5), 0.03, 2)), 1e3);
        for (method, offset) in METHODS.into_iter().flat_map(|method| [(method, 0.0), (method, 1e9)]) {
            let values: Vec<f64> = mesh.points.iter().map(|x| offset + 0.7 * x[0] - 1.3 * x[1]).collect();
            let found = recover(&mesh, &values, 1, method, Team::default());
            assert!(found.hessians.iter().all(|hessian| *hessian == Sym::ZERO), "{method:?}");
            assert!(offset > 0.0 || found.gradients.iter().all(|gradient| (gradient[1] + 1.3).abs() < 1e-8));
        }
    }
    check::<2>();
    check::<3>();
}

#[test]
fn one_cell_and_an_unused_vertex_give_the_plane() {
    let mut mesh = Mesh::new(2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 5.0, 5.0]);
    mesh.cells.push(Shape::Triangle, &[0, 1, 2], 0);
    for method in METHODS {
        let found = recover(&checked::<2>(&mesh), &[1.0, 3.0, 4.0, 9.0], 1, method, Team::default());
        assert!(found.gradients[..3].iter().all(|&gradient| norm(sub(gradient, [2.0, 3.0])) < 1e-12));
        assert_eq!((found.gradients[3], found.hessians), ([0.0; 2], vec![Sym::ZERO; 4]));
    }
}
