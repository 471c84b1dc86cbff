//! A metric goes from riemesh to libmmg in memory, and Mmg's mesh is measured against the Hessian that it came from.

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use riemesh_bound::mmg::*;
use riemesh_bound::*;

/// No two entries are alike, so any other order of components gives another metric.
const HESSIAN: [[f64; 3]; 3] = [[200.0, 45.0, -30.0], [45.0, 60.0, 12.0], [-30.0, 12.0, 25.0]];

fn form(vector: &[f64]) -> f64 {
    vector.iter().zip(HESSIAN).map(|(a, row)| a * row.iter().zip(vector).map(|(h, b)| h * b).sum::<f64>()).sum()
}

/// The points, the cells (counting from 1), and in Mmg's layout the metric that equals `HESSIAN`, on a unit simplex.
fn job(dim: usize) -> (Vec<f64>, Vec<i32>, Vec<f64>) {
    let corners: Vec<f64> = (0..=dim).flat_map(|at| (1..=dim).map(move |axis| 2.0 * f64::from(at == axis))).collect();
    let (shape, complexity) = match dim {
        2 => (RIEMESH_TRIANGLE, 2.0 * 9_975_f64.sqrt()),
        _ => (RIEMESH_TETRAHEDRON, 8.0 / 6.0 * 134_175_f64.sqrt()),
    };
    let (mut rm, mut count, cell_count) = (null_mut(), 0, 1 << (3 * dim));
    unsafe {
        assert_eq!(riemesh_create(&mut rm), RIEMESH_OK);
        assert_eq!(riemesh_set_vertices(rm, dim as c_int, dim as i64 + 1, corners.as_ptr()), RIEMESH_OK);
        assert_eq!(riemesh_add_cells(rm, shape, 1, [0, 1, 2, 3].as_ptr(), null()), RIEMESH_OK);
        (0..3).for_each(|_| assert_eq!(riemesh_refine(rm), RIEMESH_OK));
        assert_eq!(riemesh_count_vertices(rm, &mut count), RIEMESH_OK);
        let (mut points, mut cells) = (vec![0.0; dim * count as usize], vec![0; (dim + 1) * cell_count]);
        assert_eq!(riemesh_get_vertices(rm, points.len() as i64, points.as_mut_ptr()), RIEMESH_OK);
        assert_eq!(riemesh_get_cells(rm, shape, cells.len() as i64, cells.as_mut_ptr(), 0, null_mut()), RIEMESH_OK);
        let u: Vec<f64> = points.chunks(dim).map(form).collect();
        assert_eq!(riemesh_set_field(rm, c"u".as_ptr(), RIEMESH_AT_VERTICES, 1, count, u.as_ptr()), RIEMESH_OK);
        assert_eq!(riemesh_compute_metric(rm, c"u".as_ptr(), RIEMESH_COMPLEXITY, complexity), RIEMESH_OK);
        let mut metric = vec![0.0; (3 * dim - 3) * count as usize];
        assert_eq!(riemesh_get_metric_as(rm, RIEMESH_MMG_LAYOUT, metric.len() as i64, metric.as_mut_ptr()), RIEMESH_OK);
        riemesh_destroy(rm);
        (points, cells.iter().map(|vertex| vertex + 1).collect(), metric)
    }
}

/// The share of the cells' edges that are from 1/√2 to √2 long.
fn unit_edges(dim: usize, points: &[f64], cells: &[i32]) -> f64 {
    let point = |vertex: &i32| &points[(*vertex as usize - 1) * dim..][..dim];
    let pairs = cells.chunks(dim + 1).flat_map(|cell| cell.iter().flat_map(move |a| cell.iter().map(move |b| (a, b))));
    let span = |(a, b)| point(a).iter().zip(point(b)).map(|(a, b)| a - b).collect::<Vec<_>>();
    let squares: Vec<f64> = pairs.filter(|(a, b)| a < b).map(|edge| form(&span(edge))).collect();
    squares.iter().filter(|square| (0.5..=2.0).contains(*square)).count() as f64 / squares.len() as f64
}

#[test]
fn mmg2d_follows_the_metric() {
    let (mut points, mut cells, mut tensors) = job(2);
    let (mut mesh, mut metric, none): (MMG5_pMesh, MMG5_pSol, _) = (null_mut(), null_mut(), null_mut());
    let (mut np, mut nt) = (points.len() as c_int / 2, cells.len() as c_int / 3);
    unsafe {
        MMG2D_Init_mesh(MMG5_ARG_start, MMG5_ARG_ppMesh, &mut mesh, MMG5_ARG_ppMet, &mut metric, MMG5_ARG_end);
        assert_eq!(MMG2D_Set_iparameter(mesh, metric, MMG2D_Param_MMG2D_IPARAM_verbose as c_int, -1), 1);
        assert_eq!(MMG2D_Set_meshSize(mesh, np, nt, 0, 0), 1);
        assert_eq!(MMG2D_Set_vertices(mesh, points.as_mut_ptr(), none), 1);
        assert_eq!(MMG2D_Set_triangles(mesh, cells.as_mut_ptr(), none), 1);
        let (at, kind) = (MMG5_entities_MMG5_Vertex as c_int, MMG5_type_MMG5_Tensor as c_int);
        assert_eq!(MMG2D_Set_solSize(mesh, metric, at, np, kind), 1);
        assert_eq!(MMG2D_Set_tensorSols(metric, tensors.as_mut_ptr()), 1);
        assert_eq!(MMG2D_mmg2dlib(mesh, metric), MMG5_SUCCESS);
        assert_eq!(MMG2D_Get_meshSize(mesh, &mut np, &mut nt, none, none), 1);
        (points, cells) = (vec![0.0; 2 * np as usize], vec![0; 3 * nt as usize]);
        assert_eq!(MMG2D_Get_vertices(mesh, points.as_mut_ptr(), none, none, none), 1);
        assert_eq!(MMG2D_Get_triangles(mesh, cells.as_mut_ptr(), none, none), 1);
    }
    let share = unit_edges(2, &points, &cells);
    assert!(share > 0.9, "{share} of the edges are of unit length");
}

#[test]
fn mmg3d_follows_the_metric() {
    let (mut points, mut cells, mut tensors) = job(3);
    let (mut mesh, mut metric, none): (MMG5_pMesh, MMG5_pSol, _) = (null_mut(), null_mut(), null_mut());
    let (mut np, mut ne) = (points.len() as c_int / 3, cells.len() as c_int / 4);
    unsafe {
        MMG3D_Init_mesh(MMG5_ARG_start, MMG5_ARG_ppMesh, &mut mesh, MMG5_ARG_ppMet, &mut metric, MMG5_ARG_end);
        assert_eq!(MMG3D_Set_iparameter(mesh, metric, MMG3D_Param_MMG3D_IPARAM_verbose as c_int, -1), 1);
        assert_eq!(MMG3D_Set_meshSize(mesh, np, ne, 0, 0, 0, 0), 1);
        assert_eq!(MMG3D_Set_vertices(mesh, points.as_mut_ptr(), none), 1);
        assert_eq!(MMG3D_Set_tetrahedra(mesh, cells.as_mut_ptr(), none), 1);
        let (at, kind) = (MMG5_entities_MMG5_Vertex as c_int, MMG5_type_MMG5_Tensor as c_int);
        assert_eq!(MMG3D_Set_solSize(mesh, metric, at, np, kind), 1);
        assert_eq!(MMG3D_Set_tensorSols(metric, tensors.as_mut_ptr()), 1);
        assert_eq!(MMG3D_mmg3dlib(mesh, metric), MMG5_SUCCESS);
        assert_eq!(MMG3D_Get_meshSize(mesh, &mut np, &mut ne, none, none, none, none), 1);
        (points, cells) = (vec![0.0; 3 * np as usize], vec![0; 4 * ne as usize]);
        assert_eq!(MMG3D_Get_vertices(mesh, points.as_mut_ptr(), none, none, none), 1);
        assert_eq!(MMG3D_Get_tetrahedra(mesh, cells.as_mut_ptr(), none, none), 1);
    }
    let share = unit_edges(3, &points, &cells);
    // Mmg refines beyond the metric along sharp edges, which in a tetrahedron are never far.
    assert!(share > 0.7, "{share} of the edges are of unit length");
}
