//! A gas flow among the fields: derived fields, transfer, and shocks.

use riemesh::{Adapter, ErrorKind, Size};

use super::*;

/// The unit square or cube, of `n` boxes a side. The side y = 0 has the tag 1.
pub fn block(dim: usize, n: u32) -> Mesh {
    if dim == 2 {
        return square(n, 0);
    }
    let m = n + 1;
    let place = |v: u32| [v % m, v / m % m, v / m / m];
    let mut mesh = Mesh::new(3, (0..m * m * m).flat_map(place).map(|k| f64::from(k) / f64::from(n)).collect());
    for v in (0..m * m * m).filter(|&v| place(v).iter().all(|&k| k < n)) {
        for [a, b] in [[1, m], [m, 1], [1, m * m], [m * m, 1], [m, m * m], [m * m, m]] {
            mesh.cells.add(Shape::Tetrahedron, &[v, v + a, v + a + b, v + 1 + m + m * m], None).unwrap();
        }
        if place(v)[1] == 0 {
            let far = v + 1 + m * m;
            mesh.facets.add(Shape::Triangle, &[v, v + 1, far, v, v + m * m, far], Some(&[1, 1])).unwrap();
        }
    }
    mesh
}

pub fn holding(mesh: Mesh) -> Adapter {
    let mut adapter = Adapter::new();
    adapter.set_mesh(mesh);
    adapter
}

pub fn sample(adapter: &mut Adapter, name: &str, value: impl Fn(&[f64]) -> Vec<f64>) {
    let mesh = adapter.mesh();
    let values: Vec<f64> = mesh.coordinates.chunks(mesh.dim).flat_map(value).collect();
    adapter.set_field(Field::new(name, Location::Vertices, values.len() / mesh.vertex_count(), values)).unwrap();
}

/// The conserved variables of air.
pub fn state(density: f64, velocity: &[f64], pressure: f64) -> Vec<f64> {
    let energy = pressure / 0.4 + 0.5 * density * velocity.iter().map(|u| u * u).sum::<f64>();
    [density].into_iter().chain(velocity.iter().map(|u| density * u)).chain([energy]).collect()
}

#[test]
fn mach_pressure_and_temperature_follow_from_conserved_variables_under_their_usual_names() {
    let layouts: [(usize, &[(&str, usize)]); 6] = [
        (2, &[("Density", 1), ("Momentum", 2), ("Energy", 1)]),
        (2, &[("rho", 1), ("rho_u", 1), ("rho_v", 1), ("rho_E", 1)]),
        (2, &[("field1", 1), ("field2", 2), ("field3", 1)]),
        (3, &[("Density", 1), ("MomentumX", 1), ("MomentumY", 1), ("MomentumZ", 1), ("EnergyStagnationDensity", 1)]),
        (3, &[("Density", 1), ("X-Momentum", 1), ("Y-Momentum", 1), ("Z-Momentum", 1), ("Energy", 1)]),
        (3, &[("w", 5)]),
    ];
    for (dim, layout) in layouts {
        let (mut adapter, mut values) = (holding(block(dim, 2)), state(1.4, &[3.0, 4.0, 0.0][..dim], 4.0));
        for &(name, components) in layout {
            let own: Vec<f64> = values.drain(..components).collect();
            sample(&mut adapter, name, |_| own.clone());
        }
        let first = |adapter: &Adapter, name: &str| adapter.derived_field(name).unwrap().values[0];
        let found = ["mach", "PRESSURE", "Temperature"].map(|name| first(&adapter, name));
        assert_close(&found, &[2.5, 4.0, 4.0 / 1.4 / 287.058], 1e-12);
        adapter.set_option("gamma", "1.2").unwrap();
        assert_close(&[first(&adapter, "Pressure")], &[2.0], 1e-12);
        sample(&mut adapter, "Mach", |_| vec![7.0]);
        assert_eq!(first(&adapter, "Mach"), 7.0);
    }
}

#[test]
fn the_command_adapts_to_a_derived_field_and_does_not_write_it() {
    let (folder, mesh) = (Folder::new(0), square(12, 0));
    let energy = field("c", &mesh, |x, y| [2.0 + 10.0 * x + (1.0 + x * x + 25.0 * y * y) / 0.25]);
    let flow = [field("a", &mesh, |x, _| [1.0 + 5.0 * x]), field("b", &mesh, |x, _| [2.0 + 10.0 * x, 0.0]), energy];
    folder.put("flow.csv", &mesh, &flow);
    let job = "in.su2 --fields flow.csv --use Pressure --gamma 1.25 --complexity 500 --conserved a,b,c";
    folder.json(&format!("metric {job} -o m.sol --hessian-out H.sol"));
    assert_close(&folder.fields("H.sol", "in.su2")[0].values, &[2.0, 0.0, 50.0].repeat(169), 1e-6);
    folder.json(&format!("adapt {job} -o a.su2 --fields-out a.csv"));
    assert_eq!(folder.text("a.csv").lines().next(), folder.text("flow.csv").lines().next());
}

#[test]
fn a_state_that_is_no_gas_is_named() {
    let mut adapter = holding(block(2, 4));
    let at_fault = |p: &[f64]| p == [0.5, 0.25];
    for (density, pressure, words) in [(-1.0, 1.0, "density must be positive"), (1.0, -1.0, "pressure must be")] {
        sample(&mut adapter, "w", |p| match at_fault(p) {
            true => state(density, &[1.0, 0.0], pressure),
            false => state(1.0, &[1.0, 0.0], 1.0),
        });
        let error = adapter.compute_metric("Mach", Size::Vertices(50)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(error.to_string().contains(words) && error.to_string().contains("vertex 7"), "{error}");
    }
    sample(&mut adapter, "w", |p| state(1.0, &[p[0] * p[1], 0.0], 1.0));
    adapter.compute_metric("Mach", Size::Vertices(50)).unwrap();
}

/// At Mach 60 the pressure is a thousandth of the energy, so a small error in the momentum makes it negative.
#[test]
fn transfer_keeps_the_pressure_positive_and_the_integrals() {
    let jet = |p: &[f64]| {
        let (sine, cosine) = (5.0 * p[0] + 3.0 * p[1] * p[1]).sin_cos();
        let speed = if p[0] + 0.4 * p[1] < 0.6 { 70.0 } else { 20.0 };
        state(1.5 + sine, &[speed * cosine, speed * sine, 0.0][..p.len()], 1.0)
    };
    let least_pressure = |values: &[f64], dim: usize| {
        let pressure = |w: &[f64]| 0.4 * (w[dim + 1] - 0.5 * w[1..=dim].iter().map(|m| m * m).sum::<f64>() / w[0]);
        values.chunks(dim + 2).map(pressure).fold(f64::MAX, f64::min)
    };
    // All cells of a block are equally large.
    let means = |mesh: &Mesh, field: &Field| -> Vec<f64> {
        let places: Vec<u32> = match field.location {
            Location::Cells => (0..mesh.cells.len() as u32).collect(),
            _ => mesh.cells.iter().flat_map(|cell| cell.1).copied().collect(),
        };
        let sum = |k| places.iter().map(|&place| field.values[place as usize * field.components + k]).sum::<f64>();
        (0..field.components).map(|k| sum(k) / places.len() as f64).collect()
    };
    for (dim, old, new) in [(2, 9, 14), (3, 4, 5)] {
        for (method, in_cells) in
            [("quadratic", false), ("conservative", false), ("linear", true), ("conservative", true)]
        {
            let (mut from, mesh) = (holding(block(dim, old)), block(dim, old));
            from.set_option("transfer", method).unwrap();
            sample(&mut from, "w", jet);
            if in_cells {
                let centre = |cell: &[u32]| -> Vec<f64> {
                    let sum = |i| cell.iter().map(|&vertex| mesh.coordinates[vertex as usize * dim + i]).sum::<f64>();
                    (0..dim).map(|i| sum(i) / cell.len() as f64).collect()
                };
                let values = mesh.cells.iter().flat_map(|cell| jet(&centre(cell.1))).collect();
                from.set_field(Field::new("w", Location::Cells, dim + 2, values)).unwrap();
            }
            let mut to = holding(block(dim, new));
            from.transfer(&mut to).unwrap();
            assert!(least_pressure(&to.fields()[0].values, dim) > 0.49, "{dim}D, {method}, {in_cells}");
            if method == "conservative" {
                assert_close(&means(to.mesh(), &to.fields()[0]), &means(&mesh, &from.fields()[0]), 1e-8);
            }
            // The same numbers, under a name that is not a flow's, show that there was something to mend.
            let mut plain = from.remove_field("w").unwrap();
            plain.name = "residual".into();
            from.set_field(plain).unwrap();
            from.transfer(&mut to).unwrap();
            assert!(least_pressure(&to.field("residual").unwrap().values, dim) < 0.0, "{dim}D, {method}, {in_cells}");
        }
    }
}

/// The largest ratio of sizes in the metric, and the least size, after some cycles on a flow that is given exactly.
fn extremes(cycles: usize, vertices: u64, options: &[(&str, &str)], flow: impl Fn(&[f64]) -> Vec<f64>) -> (f64, f64) {
    let mut adapter = holding(block(2, 12));
    options.iter().for_each(|(name, value)| adapter.set_option(name, value).unwrap());
    let mut found = (0.0, 0.0);
    for _ in 0..cycles {
        sample(&mut adapter, "w", &flow);
        adapter.compute_metric("Mach", Size::Vertices(vertices)).unwrap();
        found = adapter.metric().unwrap().values.chunks(3).fold((0.0, f64::MAX), |(aspect, size), m| {
            let largest = 0.5 * (m[0] + m[2]) + (0.5 * (m[0] - m[2])).hypot(m[1]);
            (f64::max(aspect, largest / (m[0] * m[2] - m[1] * m[1]).sqrt()), size.min(largest.powf(-0.5)))
        });
        adapter.remesh().unwrap();
    }
    found
}

#[test]
fn a_shock_stops_growing_thinner() {
    let shock = |p: &[f64]| match p[0] + 0.4 * p[1] < 0.7 {
        true => state(1.0, &[2.4, 0.0], 1.0),
        false => state(1.46, &[2.1, 0.37], 1.7),
    };
    let (early, late) = (extremes(22, 400, &[], shock), extremes(32, 400, &[], shock));
    let free = extremes(22, 400, &[("max-aspect", "1e5")], shock);
    assert!(late.0 > 100.0 && late.0 < 400.0 && late.1 > 0.5 * early.1, "{early:?} {late:?}");
    assert!(free.0 > 3.0 * late.0 && free.1 < 0.5 * late.1, "{free:?} {late:?}");
}

#[test]
fn a_boundary_layer_is_not_taken_for_a_shock() {
    let layer = |p: &[f64]| state(1.0, &[3.0 * (p[1] / 1e-4).tanh(), 0.0], 1.0 + p[0]);
    let (aspect, _) = extremes(8, 1500, &[], layer);
    assert!(aspect > 3000.0, "{aspect}");
}
