//! Standard output and standard error. A closed pipe is no error, as its reader has all that it wants.

use std::io::{self, IsTerminal, Write, stderr, stdout};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use riemesh::Progress;

/// Work that is shorter than this shows no progress.
const PATIENCE: Duration = Duration::from_millis(500);
const REFRESH: Duration = Duration::from_millis(100);
const BAR: usize = 24;

/// When the line of progress that is on the screen was drawn.
static DRAWN: Mutex<Option<Instant>> = Mutex::new(None);

/// Why the first write to standard output that failed did so.
static LOST: OnceLock<io::Error> = OnceLock::new();

pub fn print(text: &str) {
    clear_progress();
    let written = output().and_then(|mut output| {
        output.write_all((harmless(text) + "\n").as_bytes())?;
        output.flush()
    });
    if let Some(cause) = written.err().filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe) {
        _ = LOST.set(cause);
    }
}

/// Rust's own standard output reports success on a descriptor that is not open for writing.
#[cfg(unix)]
fn output() -> io::Result<impl Write> {
    std::os::fd::AsFd::as_fd(&stdout()).try_clone_to_owned().map(std::fs::File::from)
}

#[cfg(not(unix))]
fn output() -> io::Result<impl Write> {
    Ok(stdout())
}

/// Why something that was printed has not reached standard output, if so.
pub fn lost_output() -> Option<&'static io::Error> {
    LOST.get()
}

pub fn note(text: &str) {
    clear_progress();
    _ = writeln!(stderr(), "{}", harmless(text));
}

/// Names from files may hold control characters, which must not reach the terminal.
fn harmless(text: &str) -> String {
    text.replace(|letter: char| letter.is_control() && letter != '\n', "?")
}

/// A listener that draws a line of progress, if standard error is a terminal.
pub fn progress() -> Option<Progress> {
    let start = Instant::now();
    let draw = move |stage: &str, done: f64| {
        if let Ok(mut drawn) = DRAWN.lock()
            && start.elapsed() > PATIENCE
            && drawn.is_none_or(|drawn| drawn.elapsed() > REFRESH)
        {
            let (bar, percent) = ("#".repeat(BAR.min((done * BAR as f64) as usize)), 100.0 * done);
            let seconds = start.elapsed().as_secs();
            _ = stderr().write_all(format!("\r{stage:<10} [{bar:<BAR$}] {percent:3.0}%  {seconds} s\x1b[K").as_bytes());
            *drawn = Some(Instant::now());
        }
        true
    };
    stderr().is_terminal().then(|| Box::new(draw) as Progress)
}

fn clear_progress() {
    if DRAWN.try_lock().is_ok_and(|mut drawn| drawn.take().is_some()) {
        _ = write!(stderr(), "\r\x1b[K");
    }
}
