//! Cutting a mesh into parts as hosts do, and putting parts together.

use std::collections::{BTreeMap, BTreeSet};

use riemesh::{Adapter, Field, Location, Mesh, Sharing};

use crate::audit::sorted;
use crate::shapes::{Point, point};

/// How a host has shared out its cells.
#[derive(Clone, Copy, Debug)]
pub enum Split {
    /// In wedges round the middle, which all meet there.
    Wedges,
    /// So, with a layer of ghost cells that have no facets.
    Ghosts,
    /// The first rank is empty, and the last has most.
    Uneven,
    /// Cell by cell in turn.
    Scattered,
    /// In equal runs of cells, which in a grid are thin slabs.
    Slabs,
}

/// One rank's part. Its vertices are in no order, and their global numbers have gaps.
pub struct Part {
    pub mesh: Mesh,
    pub vertices: Vec<u32>,
    pub cells: Vec<usize>,
}

impl Part {
    pub fn new(whole: &Mesh, split: Split, rank: usize, size: usize) -> Self {
        let all: Vec<_> = whole.cells.iter().collect();
        let middle =
            |k: usize| whole.coordinates.iter().skip(k).step_by(whole.dim).sum::<f64>() / whole.vertex_count() as f64;
        let middle = [middle(0), middle(1)];
        let owner = |cell: usize| {
            let [x, y, _]: Point = point(whole, all[cell].1[0]);
            let turn = ((y - middle[1]).atan2(x - middle[0]) / std::f64::consts::TAU + 1.03) % 1.0;
            match split {
                Split::Wedges | Split::Ghosts => (turn * size as f64) as usize,
                Split::Uneven => (1 + (3.0 * turn * size as f64) as usize).min(size - 1),
                Split::Scattered => cell % size,
                Split::Slabs => cell * size / all.len(),
            }
        };
        let own: Vec<usize> = (0..all.len()).filter(|&cell| owner(cell) == rank).collect();
        let mut balls = BTreeMap::<u32, Vec<usize>>::new();
        own.iter().for_each(|&cell| all[cell].1.iter().for_each(|&vertex| balls.entry(vertex).or_default().push(cell)));
        let is_ghost =
            |cell: &usize| owner(*cell) != rank && all[*cell].1.iter().any(|vertex| balls.contains_key(vertex));
        let ghosts = (0..all.len()).filter(is_ghost).filter(|_| matches!(split, Split::Ghosts));
        let cells: Vec<usize> = own.iter().copied().chain(ghosts).collect();
        let mut vertices = sorted(&cells.iter().flat_map(|&cell| all[cell].1).copied().collect::<Vec<_>>());
        fastrand::Rng::with_seed(rank as u64).shuffle(&mut vertices);
        let places: BTreeMap<u32, u32> = vertices.iter().copied().zip(0..).collect();
        let local =
            |vertices: &[u32]| vertices.iter().filter_map(|vertex| places.get(vertex).copied()).collect::<Vec<_>>();

        let mut mesh = Mesh::new(whole.dim, pick(&whole.coordinates, whole.dim, vertices.iter().map(|&v| v as usize)));
        mesh.global_numbers = vertices.iter().map(|&vertex| 5_000_000_000 + 3 * u64::from(vertex)).collect();
        cells.iter().for_each(|&cell| mesh.cells.add(all[cell].0, &local(all[cell].1), Some(&[all[cell].2])).unwrap());
        for (shape, corners, tag) in whole.facets.iter() {
            let mut near = balls.get(&corners[0]).into_iter().flatten();
            if near.any(|&cell| corners.iter().all(|corner| all[cell].1.contains(corner))) {
                mesh.facets.add(shape, &local(corners), Some(&[tag])).unwrap();
            }
        }
        (mesh.corners, mesh.frozen_vertices) = (local(&whole.corners), local(&whole.frozen_vertices));
        mesh.boundary_names = whole.boundary_names.clone();
        Self { mesh, vertices, cells }
    }

    /// Values on the whole mesh, on this part.
    pub fn pick(&self, field: &Field) -> Field {
        let values = match field.location {
            Location::Cells => pick(&field.values, field.components, self.cells.iter().copied()),
            _ => pick(&field.values, field.components, self.vertices.iter().map(|&vertex| vertex as usize)),
        };
        Field::new(&field.name, field.location, field.components, values)
    }

    /// Hands over the part, with its share of `fields`. An empty rank hands over nothing.
    pub fn give(&self, adapter: &mut Adapter, fields: &[Field]) {
        if !self.cells.is_empty() {
            adapter.set_mesh(self.mesh.clone());
            fields.iter().for_each(|field| adapter.set_field(self.pick(field)).unwrap());
        }
    }
}

fn pick(values: &[f64], width: usize, places: impl Iterator<Item = usize>) -> Vec<f64> {
    places.flat_map(|place| &values[place * width..][..width]).copied().collect()
}

/// What a rank has after a remesh.
pub type Held = (Mesh, Vec<Field>, Sharing);

pub fn held(adapter: &Adapter) -> Held {
    (adapter.mesh().clone(), adapter.fields().to_vec(), adapter.sharing().unwrap().clone())
}

/// The whole mesh and its fields. It checks what is promised of numbers, owners and shared vertices.
pub fn gathered(parts: &[Held]) -> (Mesh, Vec<Field>) {
    let mut holders = BTreeMap::<u64, Vec<(usize, usize)>>::new();
    for (rank, (mesh, ..)) in parts.iter().enumerate() {
        mesh.global_numbers
            .iter()
            .enumerate()
            .for_each(|(vertex, &number)| holders.entry(number).or_default().push((rank, vertex)));
    }
    assert!(holders.keys().copied().eq(0..holders.len() as u64), "the global numbers have gaps");
    let mut whole = Mesh::new(parts[0].0.dim, vec![]);
    let mut fields: Vec<Field> =
        parts[0].1.iter().map(|f| Field::new(&f.name, f.location, f.components, vec![])).collect();
    let (mut last_owner, mut shared) = (0, vec![BTreeMap::<u32, Vec<u32>>::new(); parts.len()]);
    for copies in holders.values() {
        let facts = |&(rank, vertex): &(usize, usize)| {
            let (mesh, fields, sharing) = &parts[rank];
            let nodal = fields.iter().filter(|field| field.location == Location::Vertices);
            let rows: Vec<_> = nodal.map(|field| pick(&field.values, field.components, [vertex].into_iter())).collect();
            (point(mesh, vertex as u32), sharing.owners[vertex], rows)
        };
        let (place, owner, rows) = facts(&copies[0]);
        assert!(copies.iter().all(|copy| facts(copy) == facts(&copies[0])), "the copies of a vertex differ");
        assert!(
            owner >= std::mem::replace(&mut last_owner, owner) && copies.iter().any(|copy| copy.0 == owner as usize)
        );
        whole.coordinates.extend(&place[..whole.dim]);
        fields
            .iter_mut()
            .filter(|field| field.location == Location::Vertices)
            .zip(rows)
            .for_each(|(f, row)| f.values.extend(row));
        for (&(rank, vertex), other) in
            copies.iter().flat_map(|a| copies.iter().filter(move |b| a != *b).map(move |b| (a, b.0)))
        {
            shared[rank].entry(other as u32).or_default().push(vertex as u32);
        }
    }
    let mut listed = BTreeSet::new();
    for ((mesh, own, sharing), shared) in parts.iter().zip(shared) {
        assert_eq!(sharing.neighbours, Vec::from_iter(shared));
        let global =
            |vertices: &[u32]| vertices.iter().map(|&v| mesh.global_numbers[v as usize] as u32).collect::<Vec<_>>();
        if !mesh.cells.is_empty() {
            crate::shapes::adapter(mesh.clone(), &[]).check().unwrap();
        }
        mesh.cells
            .iter()
            .for_each(|(shape, vertices, tag)| whole.cells.add(shape, &global(vertices), Some(&[tag])).unwrap());
        for (shape, vertices, tag) in mesh.facets.iter().filter(|facet| listed.insert(sorted(&global(facet.1)))) {
            whole.facets.add(shape, &global(vertices), Some(&[tag])).unwrap();
        }
        for (field, own) in fields.iter_mut().zip(own).filter(|pair| pair.1.location == Location::Cells) {
            field.values.extend(&own.values);
        }
    }
    (whole, fields)
}
