//! The memory that the node and the job's control groups have left, and each rank's share of it.
//!
//! It is read from Linux's `/proc` and `/sys`. On macOS and Windows only the node's is known, and elsewhere nothing.

use std::fs::read_to_string;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use crate::comm::{Ranks, Sharers};
use crate::error::Result;

/// Memory that several processes may draw on: the node's, or a control group's.
#[derive(Debug)]
struct Pool {
    /// The same in all those processes, and in no other.
    id: u64,
    free: f64,
}

/// The names in one version of control groups.
struct Controller {
    file_system: &'static str,
    /// As `/proc/self/cgroup` and the options of the mount list it. Version 2 has none.
    name: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` for cached files, which count as used but are given up on demand.
    cache: [&'static str; 2],
}

const CONTROLLERS: [Controller; 2] = [
    Controller {
        file_system: "cgroup",
        name: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        cache: ["total_active_file ", "total_inactive_file "],
    },
    Controller {
        file_system: "cgroup2",
        name: "",
        limit: "memory.max",
        usage: "memory.current",
        cache: ["active_file ", "inactive_file "],
    },
];

/// The number that follows `label` at the start of a line of a file.
fn number_after(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

impl Controller {
    /// The folders of this process's group and of the groups above it, whose limits hold too.
    fn groups(&self, root: &Path, memberships: &str, mounts: &str) -> Option<Vec<PathBuf>> {
        let is_listed = |list: &str| list.split(',').any(|name| name == self.name);
        let own = memberships.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            is_listed(controllers).then_some(Path::new(path))
        })?;
        mounts.lines().find_map(|line| {
            let (mount, source) = line.split_once(" - ")?;
            let (mut mount, mut source) = (mount.split(' '), source.split(' '));
            // A container may have only a part of the tree mounted.
            let (top, place) = (mount.nth(3)?, root.join(mount.next()?.trim_start_matches('/')));
            let fits = source.next()? == self.file_system && (self.name.is_empty() || is_listed(source.nth(1)?));
            Some(own.strip_prefix(top).ok().filter(|_| fits)?.ancestors().map(|group| place.join(group)).collect())
        })
    }

    fn free(&self, group: &Path) -> Option<f64> {
        let limit = number_after(group.join(self.limit), "")?;
        let cache: f64 = self.cache.iter().filter_map(|label| number_after(group.join("memory.stat"), label)).sum();
        Some((limit - (number_after(group.join(self.usage), "").unwrap_or(0.0) - cache).max(0.0)).max(0.0))
    }
}

/// What tells a group from the others on its node. Its path would not, as each container sees its own group as the top.
#[cfg(unix)]
fn identity(group: &Path) -> Option<[u64; 2]> {
    use std::os::unix::fs::MetadataExt;
    group.metadata().ok().map(|folder| [folder.dev(), folder.ino()])
}

#[cfg(not(unix))]
fn identity(group: &Path) -> &Path {
    group
}

/// The pools of this process, in the file system under `root`.
fn pools(root: &Path) -> Vec<Pool> {
    let text = |path: &str| read_to_string(root.join(path)).unwrap_or_default();
    let node = FxBuildHasher.hash_one([text("proc/sys/kernel/random/boot_id"), text("proc/sys/kernel/hostname")]);
    let available = number_after(root.join("proc/meminfo"), "MemAvailable:");
    let mut pools = Vec::from_iter(available.map(|kib| Pool { id: node, free: 1024.0 * kib }));
    let (memberships, mounts) = (text("proc/self/cgroup"), text("proc/self/mountinfo"));
    for controller in &CONTROLLERS {
        for group in controller.groups(root, &memberships, &mounts).unwrap_or_default() {
            pools.extend(
                controller.free(&group).map(|free| Pool { id: FxBuildHasher.hash_one((node, identity(&group))), free }),
            );
        }
    }
    pools
}

fn own_pools() -> Vec<Pool> {
    match super::system::node() {
        Some((name, free)) => vec![Pool { id: FxBuildHasher.hash_one(name), free }],
        None => pools(Path::new("/")),
    }
}

/// The bytes that the limits of this process still allow it to map.
pub(super) fn free_address_space() -> f64 {
    let left = |(limit, used)| {
        Some(
            number_after("/proc/self/limits", limit)? - 1024.0 * number_after("/proc/self/status", used).unwrap_or(0.0),
        )
    };
    let limits = [("Max address space", "VmSize:"), ("Max data size", "VmData:")];
    limits.into_iter().filter_map(left).fold(f64::INFINITY, f64::min).max(0.0)
}

/// The identifier of a pool, once for each other rank that draws on it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shares(Vec<u64>);

impl Shares {
    /// A collective call.
    pub fn find(ranks: Ranks) -> Result<Self> {
        let mut ids: Vec<u64> = own_pools().iter().map(|pool| pool.id).collect();
        ids.sort_unstable();
        ids.dedup();
        Ok(Self(Sharers::find(&ids, ranks)?.iter().map(|(_, pool)| ids[pool]).collect()))
    }

    /// The bytes that this rank may still take, if all others take as many.
    pub(super) fn free_memory(&self) -> f64 {
        self.least_of(&own_pools())
    }

    fn least_of(&self, pools: &[Pool]) -> f64 {
        let share = |pool: &Pool| pool.free / (1 + self.0.iter().filter(|&&id| id == pool.id).count()) as f64;
        pools.iter().map(share).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pools on a machine that has 1,024,000 bytes free, and these files.
    fn pools_with(files: &[(&str, &str)]) -> Vec<Pool> {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files.iter().chain(&[("proc/meminfo", "MemTotal: 4000 kB\nMemAvailable: 1000 kB\n")]) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        pools(root.path())
    }

    #[test]
    fn a_batch_job_has_what_its_own_group_has_left_and_its_ranks_share_that() {
        let pools = pools_with(&[
            ("proc/self/cgroup", "0::/slurm/job_7/task_0\n"),
            (
                "proc/self/mountinfo",
                "24 1 8:1 / / rw - ext4 /dev/a rw\n30 24 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("cg/slurm/job_8/memory.max", "10\n"),
            ("cg/slurm/job_7/memory.max", "9000\n"),
            ("cg/slurm/job_7/memory.current", "5000\n"),
            ("cg/slurm/job_7/memory.stat", "anon 3000\nfile 2000\ninactive_file 1500\nactive_file 500\n"),
            ("cg/slurm/job_7/task_0/memory.max", "max\n"),
        ]);
        assert_eq!(Shares::default().least_of(&pools), 6000.0);
        assert_eq!(Shares(vec![pools[1].id; 3]).least_of(&pools), 1500.0);
        // Ranks in other groups share only the node.
        assert_eq!(Shares(vec![pools[0].id; 3]).least_of(&pools), 6000.0);
        assert_eq!(Shares(vec![pools[0].id; 999]).least_of(&pools), 1024.0);
    }

    #[test]
    fn version_1_is_read_in_a_container_that_has_only_its_own_group_mounted() {
        let mounts =
            "31 24 0:27 /box /cg/cpu rw - cgroup cgroup rw,cpu\n32 24 0:28 /box /cg/mem rw - cgroup cgroup rw,memory\n";
        let pools = pools_with(&[
            ("proc/self/cgroup", "5:cpu,cpuacct:/box\n4:memory:/box/job\n0::/\n"),
            ("proc/self/mountinfo", mounts),
            ("cg/mem/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/mem/job/memory.limit_in_bytes", "8000\n"),
            ("cg/mem/job/memory.usage_in_bytes", "3000\n"),
            ("cg/mem/job/memory.stat", "inactive_file 7\ntotal_inactive_file 1000\n"),
        ]);
        assert_eq!(Shares::default().least_of(&pools), 6000.0);
        assert_eq!(Shares::default().least_of(&pools_with(&[])), 1_024_000.0);
    }
}
