//! What the host gave: the mesh, its fields, the problem, the options and the callbacks.

use std::fmt;
use std::sync::Arc;

use super::given_geometry::GivenGeometry;
use super::joining::Joining;
use super::options::Options;
use super::threads::Threads;
use super::{Log, Progress, Projection};
use crate::comm::{Link, Ranks, Team, checkpoint};
pub(crate) use crate::distributed::Counts;
use crate::equations::{Flow, Goal, Transport};
use crate::error::Result;
use crate::geometry::Projector;
use crate::io::Context;
use crate::mesh::{Field, Mesh};

#[derive(Default)]
pub(crate) struct Inputs {
    /// With the option `join-vertices`, the check may put a joined copy here: see [`Self::given_mesh`].
    pub mesh: Mesh,
    pub joining: Option<Joining>,
    pub fields: Vec<Field>,
    pub transport: Option<Transport>,
    pub flow: Option<Flow>,
    /// The names of the velocity and the pressure that were last solved for or assessed.
    pub flow_fields: Option<[String; 2]>,
    pub goals: Vec<(String, Goal)>,
    pub options: Options,
    pub resources: Resources,
    /// The size of the whole of a distributed mesh, once it is known.
    pub totals: Option<Counts>,
    /// The other ranks, if the mesh is one rank's view of a distributed mesh.
    pub link: Option<Arc<Link>>,
    pub remote_tags: RemoteTags,
    /// For the length of a call, the mesh is the 2D section of the host's.
    pub is_section: bool,
}

/// What cannot be copied, or is too large to be. A collective call lends it to the adapter that does the work.
#[derive(Default)]
pub(crate) struct Resources {
    pub threads: Threads,
    pub progress: Option<Progress>,
    pub log: Option<Log>,
    /// At most one of these two is set.
    pub projection: Option<Projection>,
    pub projector: Option<Projector>,
    pub geometry: Option<GivenGeometry>,
}

/// The tags in use on any rank, or on a section's back and front. An option may name one that the mesh at hand lacks.
#[derive(Default)]
pub(crate) struct RemoteTags {
    pub boundaries: Vec<i32>,
    pub regions: Vec<i32>,
}

impl Inputs {
    /// The threads, the progress callback and the ranks that work is done with. All work starts here, so it is a checkpoint
    /// at which the call may run out of memory.
    pub fn team(&self) -> Result<Team<'_>> {
        checkpoint(0);
        let pool = self.resources.threads.pool(self.options.threads)?;
        let progress = self.resources.progress.as_deref().map(|listener| listener as _);
        Ok(Team { pool, progress, ranks: Ranks(self.link.as_deref()) })
    }

    /// The size of the mesh, on all ranks together.
    pub fn counts(&self) -> Counts {
        let mesh = self.given_mesh();
        let own = Counts { vertices: mesh.vertex_count(), cells: mesh.cells.len(), facets: mesh.facets.len() };
        self.totals.unwrap_or(own)
    }

    /// What reading and writing files needs.
    pub fn files(&self) -> Result<Context<'_>> {
        let Options { files: settings, memory_limit, .. } = self.options;
        Ok(Context { team: self.team()?, settings, memory_limit, warnings: Vec::new() })
    }

    /// Gives a line to the host's log.
    pub fn tell(&self, line: fmt::Arguments) {
        if let Some(log) = &self.resources.log {
            log(&line.to_string());
        }
    }

    /// The number of field values for each vertex, which a new mesh must have room for.
    pub fn values_per_vertex(&self) -> f64 {
        self.fields.iter().map(|field| field.values.len()).sum::<usize>() as f64 / self.mesh.vertex_count() as f64
    }
}
