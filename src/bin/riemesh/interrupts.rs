//! When the command is told to stop, it removes its temporary files, and then ends as it would have ended anyway.
#![allow(unsafe_code)]

use riemesh::TemporaryFiles;

/// Call it before any other thread starts.
#[cfg(unix)]
pub fn watch() {
    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, sigset_t};
    use std::ffi::c_void;
    use std::mem::zeroed;
    use std::ptr::{null, null_mut};

    const STACK_BYTES: usize = 1 << 18;

    extern "C" fn wait(signals: *mut c_void) -> *mut c_void {
        let (signals, mut signal) = (signals.cast::<sigset_t>(), 0);
        // SAFETY: the set is initialised and never freed.
        unsafe {
            while libc::sigwait(signals, &mut signal) != 0 {}
            TemporaryFiles::track().remove_and(|| {
                libc::pthread_sigmask(libc::SIG_UNBLOCK, signals, null_mut());
                libc::raise(signal);
                // The first process of a container is not ended by its own signal.
                libc::_exit(128 + signal);
            });
        }
        null_mut()
    }

    TemporaryFiles::track();
    // SAFETY: all these C types may be zero, and each is initialised before it is read.
    unsafe {
        // A file that passes the limit on its size is then a failed write, as on a full disk.
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let (signals, mut mask) = (Box::into_raw(Box::new(zeroed::<sigset_t>())), zeroed());
        libc::sigemptyset(signals);
        libc::pthread_sigmask(libc::SIG_BLOCK, null(), &mut mask);
        for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU] {
            let mut action: libc::sigaction = zeroed();
            libc::sigaction(signal, null(), &mut action);
            // What the caller has ignored or blocked, as `nohup` does, stays so.
            if action.sa_sigaction == libc::SIG_DFL && libc::sigismember(&mask, signal) == 0 {
                libc::sigaddset(signals, signal);
            }
        }
        libc::pthread_sigmask(libc::SIG_BLOCK, signals, null_mut());
        // A thread of Rust's would allocate, for which glibc sets aside 64 MB of what may be a limited address space.
        let (mut thread, mut attributes) = (zeroed(), zeroed());
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstacksize(&mut attributes, STACK_BYTES);
        if libc::pthread_create(&mut thread, &attributes, wait, signals.cast()) != 0 {
            libc::pthread_sigmask(libc::SIG_UNBLOCK, signals, null_mut());
        }
        libc::pthread_attr_destroy(&mut attributes);
    }
}

#[cfg(windows)]
pub fn watch() {
    /// `STATUS_CONTROL_C_EXIT`, with which the system's own handler ends a process.
    const INTERRUPTED: u32 = 0xC000_013A;

    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn SetConsoleCtrlHandler(handler: extern "system" fn(u32) -> i32, add: i32) -> i32;
    }

    /// Windows calls it on a thread of its own.
    extern "system" fn stop(_event: u32) -> i32 {
        TemporaryFiles::track().remove_and(|| std::process::exit(INTERRUPTED as i32));
        0
    }

    TemporaryFiles::track();
    // SAFETY: the handler has the type that Windows asks for, and lasts as long as the process.
    unsafe { SetConsoleCtrlHandler(stop, 1) };
}
