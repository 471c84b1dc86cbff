//! The command as a process: signals, limits and its standard output.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output, Stdio};

use crate::{Folder, square};

impl Folder {
    fn hidden_files(&self) -> Vec<String> {
        let names = fs::read_dir(self.path("")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
        names.filter(|name| name.starts_with('.')).collect()
    }

    /// The command, started by a shell that has run `prelude`.
    fn command_after(&self, prelude: &str, line: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{prelude}; exec \"$0\" {line}"), env!("CARGO_BIN_EXE_riemesh")]);
        shell.current_dir(self.path("")).stdout(Stdio::null());
        shell
    }
}

fn message(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn an_interrupt_leaves_no_temporary_file() {
    let folder = Folder::new(0);
    folder.put_mesh("large.meshb", &square(400, 0));
    // The signal is sent as soon as the output has begun. If the command has ended by then, the run is repeated.
    let interrupted = |prelude: &str, signal: &str| {
        let mut child = folder.command_after(prelude, "convert large.meshb -o new.vtk --threads 2").spawn().unwrap();
        let has_begun = |name: &String| fs::metadata(folder.path(name)).is_ok_and(|file| file.len() > 0);
        while child.try_wait().unwrap().is_none() {
            if folder.hidden_files().iter().any(has_begun) {
                Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
                break;
            }
        }
        let status = child.wait().unwrap();
        assert_eq!(folder.hidden_files(), [""; 0]);
        status
    };
    for (name, number) in [("TERM", 15), ("ALRM", 14)] {
        assert!((0..20).any(|_| interrupted(":", name).signal() == Some(number)), "SIG{name} does not end it");
    }
    assert!(interrupted("trap '' HUP", "HUP").success());
}

#[test]
fn a_limit_on_the_size_of_files_is_a_failed_write() {
    let folder = Folder::new(0);
    let output = folder.command_after("ulimit -f 1", "convert in.mesh -o new.vtk").output().unwrap();
    assert_eq!(output.status.code(), Some(1), "{}", message(&output));
    assert!(
        message(&output).contains("new.vtk") && folder.hidden_files().is_empty() && !folder.path("new.vtk").exists()
    );
}

#[test]
fn a_failed_write_to_standard_output_is_a_failure() {
    let folder = Folder::new(0);
    for line in ["check in.mesh", "check in.mesh --json", "--help", "solve dmp-g3 --show"] {
        let (read_only, full) = (File::open(folder.path("h.sol")), File::options().write(true).open("/dev/full"));
        for sink in [read_only.unwrap()].into_iter().chain(full) {
            let output = folder.command(line).stdout(sink).output().unwrap();
            assert_eq!(output.status.code(), Some(1), "{line}");
            assert!(message(&output).contains("standard output cannot be written"), "{}", message(&output));
        }
    }
}

#[test]
fn the_memory_limit_holds_for_pictures() {
    let folder = Folder::new(0);
    assert!(folder.run("plot in.mesh -o small.png --width 400 --memory-limit 0.02").status.success());
    let output = folder.run("plot in.mesh -o large.png --width 8000 --memory-limit 0.02");
    assert_eq!(output.status.code(), Some(2));
    assert!(message(&output).contains("memory-limit is 0.020 GiB") && !folder.path("large.png").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn under_a_limit_on_its_data_the_command_finishes_or_refuses() {
    let (folder, mesh) = (Folder::new(0), square(80, 0));
    folder.put_mesh("large.meshb", &mesh);
    let waves = crate::field("u", &mesh, |x, y| std::array::from_fn::<_, 30, _>(|k| (k as f64 * x + y * y).sin()));
    folder.put("large.vtu", &mesh, &[waves]);
    for line in ["metric large.vtu --use u --vertices 900 -o new.solb", "plot large.meshb -o new.png --width 2000"] {
        let finishes = |megabytes: &usize| {
            let prelude = format!("ulimit -d {}", megabytes << 10);
            let output = folder.command_after(&prelude, &format!("{line} --threads 1")).output().unwrap();
            let is_refused = output.status.code() == Some(2) && message(&output).contains("memory");
            assert!(output.status.success() || is_refused, "{line}, in {megabytes} MB: {}", message(&output));
            output.status.success()
        };
        assert!((8..200).step_by(3).find(finishes).is_some_and(|least| least > 8), "{line}");
    }
}
