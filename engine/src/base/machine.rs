//! What the system says about this process and its machine.

use super::error::{Error, Result};
use std::path::{Path, PathBuf};

/// A line such as `VmHWM:  1234 kB` from a file of the kernel's.
fn kernel_megabytes(file: &str, key: &str) -> Option<u64> {
    let text = std::fs::read_to_string(file).ok()?;
    let kilobytes: u64 =
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()?;
    Some(kilobytes.div_ceil(1024))
}

/// The most resident memory so far; 0 where the system does not say.
pub(crate) fn peak_mb() -> u64 {
    kernel_megabytes("/proc/self/status", "VmHWM:").unwrap_or(0)
}

pub(super) fn resident_mb() -> u64 {
    kernel_megabytes("/proc/self/status", "VmRSS:").unwrap_or(0)
}

/// The machine's memory in megabytes, where the system says.
pub fn installed_memory_mb() -> Option<u64> {
    kernel_megabytes("/proc/meminfo", "MemTotal:")
}

/// The least limit of the control groups in `membership` and of their ancestors, in either version of
/// the hierarchy under `mount`. Slurm and systemd put a job's limit on an ancestor of its group.
fn group_limit_mb(membership: &str, mount: &Path) -> Option<u64> {
    let least_above = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, file) = match controllers {
            "" => (mount.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => (mount.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        let limit =
            |group: &Path| std::fs::read_to_string(root.join(group).join(file)).ok()?.trim().parse::<u64>().ok();
        Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
    };
    membership.lines().filter_map(least_above).min().map(|bytes| bytes >> 20)
}

/// The memory that this process can have: the machine's, or less in a control group.
pub(crate) fn allowed_memory_mb() -> Option<u64> {
    let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    installed_memory_mb().into_iter().chain(group_limit_mb(&membership, Path::new("/sys/fs/cgroup"))).min()
}

/// The file of the running program.
pub fn own_program() -> Result<PathBuf> {
    std::env::current_exe().map_err(|cause| Error::input(format!("cannot find this program's own file: {cause}")))
}

/// The processor time of all of this process's threads so far, the kernel's part included.
pub(crate) fn processor_seconds() -> f64 {
    let spent = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    spent.tv_sec as f64 + spent.tv_nsec as f64 / 1e9
}

#[cfg(test)]
mod tests {
    use super::group_limit_mb;

    #[test]
    fn a_limit_on_any_ancestor_counts() {
        let mount = tempfile::tempdir().unwrap();
        let files = [
            ("slurm/job_7/memory.max", "314572800\n"),
            ("slurm/job_7/step_0/memory.max", "max\n"),
            ("memory/old/memory.limit_in_bytes", "104857600\n"),
        ];
        for (name, text) in files {
            let path = mount.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        assert_eq!(group_limit_mb("0::/slurm/job_7/step_0\n", mount.path()), Some(300));
        assert_eq!(group_limit_mb("5:cpu:/slurm/job_7\n4:memory:/old/task\n", mount.path()), Some(100));
        assert_eq!(group_limit_mb("0::/\n", mount.path()), None);
    }
}
