//! The handle's own threads.

use std::num::NonZero;
use std::process;
use std::sync::OnceLock;
use std::thread::{self, JoinHandle};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::comm::checkpoint;
use crate::error::{Result, fail};

/// The address space that a thread needs to start: its stack, and its first allocations.
const BYTES_PER_THREAD: usize = 3 << 20;

struct Workers {
    pool: ThreadPool,
    handles: Vec<JoinHandle<()>>,
    /// The process that the threads run in. After `fork` the child has the pool, but none of its threads.
    process: u32,
    /// The pool that a child has started in place of this one.
    successor: OnceLock<Box<Workers>>,
}

impl Workers {
    fn stop(self) {
        let Self { pool, handles, process, successor } = self;
        if process == process::id() {
            drop(pool);
            join(handles);
        } else {
            // Waking or joining threads that do not exist would block, or hit others that have their identifiers now.
            std::mem::forget((pool, handles));
        }
        successor.into_inner().into_iter().for_each(|next| next.stop());
    }
}

/// A pool that starts when it is first needed, and whose threads have all ended when it is dropped.
#[derive(Default)]
pub(crate) struct Threads {
    workers: OnceLock<Box<Workers>>,
    /// Runs first on each new thread.
    pub on_start: Option<fn()>,
}

impl Threads {
    /// `None` for one thread. 0 asks for one a core. Call [`Self::stop`] when the count changes.
    pub fn pool(&self, count: usize) -> Result<Option<&ThreadPool>> {
        let mut place = &self.workers;
        while let Some(workers) = place.get() {
            if workers.process == process::id() {
                return Ok(Some(&workers.pool));
            }
            place = &workers.successor;
        }
        let count = if count == 0 { thread::available_parallelism().map_or(1, NonZero::get) } else { count };
        if count == 1 {
            return Ok(None);
        }
        checkpoint(count * BYTES_PER_THREAD);
        let (mut handles, on_start) = (Vec::new(), self.on_start);
        let built = ThreadPoolBuilder::new()
            .num_threads(count)
            .start_handler(move |_| on_start.into_iter().for_each(|start| start()))
            .spawn_handler(|worker| {
                handles.push(thread::Builder::new().name("riemesh".into()).spawn(|| worker.run())?);
                Ok(())
            })
            .build();
        match built {
            Ok(pool) => {
                let workers = Workers { pool, handles, process: process::id(), successor: OnceLock::new() };
                Ok(Some(&place.get_or_init(|| Box::new(workers)).pool))
            }
            Err(cause) => {
                join(handles);
                fail!(Limit, "{count} threads could not be started ({cause}); lower the option threads");
            }
        }
    }

    pub fn stop(&mut self) {
        self.workers.take().into_iter().for_each(|workers| workers.stop());
    }
}

fn join(handles: Vec<JoinHandle<()>>) {
    for handle in handles {
        // A task's panic has already reached its caller.
        let _ = handle.join();
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.stop();
    }
}
