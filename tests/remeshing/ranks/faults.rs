//! A fault on one rank is one error on all, and the handles stay as they were.

use riemesh::{Adapter, ErrorKind, Field, Location, Result, Size};

use super::metrics::{front, nodal};
use super::parts::{Part, Split};
use super::threads::on_ranks;
use crate::shapes::grid;

#[cfg(not(feature = "allocator"))]
#[global_allocator]
static ALLOCATOR: riemesh::Allocator = riemesh::Allocator(std::alloc::System);

fn adapt(adapter: &mut Adapter) -> Result<()> {
    adapter.compute_metric("u", Size::Vertices(900))?;
    adapter.remesh()
}

/// `harm` is done on rank 1 of 3. Afterwards it is undone, and all must succeed.
fn assert_collective(kind: ErrorKind, words: &str, harm: impl Fn(&mut Adapter) + Sync) {
    let mesh = grid(2, 16);
    let fields = [nodal(&mesh, "u", |p| vec![front(p)])];
    let errors = on_ranks(3, &[], |rank, mut adapter| {
        let part = Part::new(&mesh, Split::Wedges, rank, 3);
        part.give(&mut adapter, &fields);
        if rank == 1 {
            harm(&mut adapter);
        }
        let before = (adapter.mesh().clone(), adapter.fields().to_vec());
        let error = adapt(&mut adapter).unwrap_err();
        assert_eq!(format!("{before:?}"), format!("{:?}", (adapter.mesh(), adapter.fields())));
        if rank == 1 {
            part.give(&mut adapter, &fields);
            adapter.set_progress(None);
            ["hmin", "memory-limit"].into_iter().for_each(|name| adapter.set_option(name, "default").unwrap());
        }
        adapt(&mut adapter).unwrap();
        error
    });
    let message = errors[0].to_string();
    assert!(errors.iter().all(|error| *error == errors[0]), "{errors:?}");
    assert!(errors[0].kind() == kind && message.contains("rank 1") && message.contains(words), "{:?}", errors[0]);
}

#[test]
fn bad_input_on_one_rank() {
    use ErrorKind::*;
    assert_collective(Input, "not finite", |adapter| adapter.mesh_mut().coordinates[4] = f64::NAN);
    assert_collective(Order, "no global numbers", |adapter| adapter.mesh_mut().global_numbers.clear());
    assert_collective(Input, "two vertices have the global number 7", |adapter| {
        adapter.mesh_mut().global_numbers[..2].fill(7)
    });
    assert_collective(Input, "below 2^63", |adapter| adapter.mesh_mut().global_numbers[3] = u64::MAX);
    assert_collective(Input, "cells, but no vertices", |adapter| adapter.mesh_mut().coordinates.clear());
    assert_collective(Input, "global number", |adapter| adapter.mesh_mut().global_numbers.reverse());
    assert_collective(Argument, "the option hmin is \"0.01\"", |adapter| adapter.set_option("hmin", 0.01).unwrap());
    assert_collective(Argument, "the fields are [u (1 at vertices), v (1 in cells)]", |adapter| {
        adapter.set_field(Field::new("v", Location::Cells, 1, vec![0.0; adapter.mesh().cells.len()])).unwrap();
    });
    assert_collective(Input, "repeats", |adapter| {
        let (shape, vertices) = adapter.mesh().cells.iter().nth(40).map(|cell| (cell.0, cell.1.to_vec())).unwrap();
        adapter.mesh_mut().cells.add(shape, &vertices, None).unwrap();
    });
}

#[test]
fn failure_in_the_middle_of_the_work() {
    assert_collective(ErrorKind::Limit, "memory-limit", |adapter| adapter.set_option("memory-limit", 1e-6).unwrap());
    for (stage, from) in [("metric", 0.3), ("remeshing", 0.6), ("transfer", 1.0)] {
        assert_collective(ErrorKind::Cancelled, stage, |adapter| {
            adapter.set_progress(Some(Box::new(move |name, done| name != stage || done < from)));
        });
        // What a callback allocates counts as the call's, and no forecast knows of it.
        assert_collective(ErrorKind::Limit, "out of memory", |adapter| {
            let hoard = std::sync::OnceLock::new();
            adapter.set_option("memory-limit", 0.1).unwrap();
            adapter.set_progress(Some(Box::new(move |name, done| {
                if name == stage && done >= from {
                    hoard.get_or_init(|| Vec::<u8>::with_capacity(1 << 27));
                }
                true
            })));
        });
    }
    assert_collective(ErrorKind::Failed, "out of the blue", |adapter| {
        adapter
            .set_progress(Some(Box::new(|name, done| name != "remeshing" || done < 0.6 || panic!("out of the blue"))));
    });
}

#[test]
fn ranks_that_make_other_calls_or_leave_are_not_waited_for() {
    let mesh = grid(2, 8);
    let messages = on_ranks(3, &[], |rank, mut adapter| {
        Part::new(&mesh, Split::Wedges, rank, 3).give(&mut adapter, &[nodal(&mesh, "u", |p| vec![front(p)])]);
        assert!(adapter.refine().unwrap_err().to_string().contains("needs a whole mesh"));
        let first = if rank == 2 { adapter.estimate("u").map(drop) } else { adapter.check() };
        let second = if rank == 1 { Ok(()) } else { adapter.check().or_else(|_| adapter.check()) };
        [first, second].map(|outcome| outcome.err().map_or(String::new(), |error| error.to_string()))
    });
    assert!(messages.iter().all(|own| own[0].starts_with("rank 2: here the call is estimate of \"u\", but on rank 0")));
    assert!([0, 2].iter().all(|&rank| messages[rank][1] == "rank 1: its handle has been destroyed"), "{messages:?}");
}
