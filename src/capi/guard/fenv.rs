//! The thread's floating-point environment: its traps, its rounding, and whether it flushes subnormal numbers to zero.
//!
//! C's `FE_DFL_ENV` is a macro, which each C library spells in its own way on each processor, and standard C has no other
//! way to turn off the flushing that hosts built with fast maths turn on. So on x86 and AArch64 this sets the processor's
//! registers, which are the same on every system. Other processors get the functions of standard C.

pub(super) use processor::Environment;

#[cfg(all(any(target_arch = "x86_64", target_arch = "x86"), target_feature = "sse"))]
mod processor {
    use std::arch::asm;

    /// MXCSR after a reset: all exceptions are masked, rounding is to nearest, and nothing is flushed.
    const MXCSR_AT_RESET: u32 = 0x1f80;

    /// The state of the SSE unit, and of the x87 unit, which some C maths libraries still use.
    #[derive(Clone, Copy)]
    pub struct Environment {
        x87: [u32; 7],
        mxcsr: u32,
    }

    impl Environment {
        /// Sets the default environment, and returns the one before.
        pub fn hold() -> Self {
            let mut saved = Self { x87: [0; 7], mxcsr: 0 };
            // SAFETY: `fnstenv` writes 28 bytes and `stmxcsr` 4. The clobbers keep the x87 stack empty.
            unsafe {
                asm!(
                    "fnstenv [{x87}]", "stmxcsr [{mxcsr}]", "fninit", "ldmxcsr [{reset}]",
                    x87 = in(reg) &raw mut saved.x87,
                    mxcsr = in(reg) &raw mut saved.mxcsr,
                    reset = in(reg) &MXCSR_AT_RESET,
                    clobber_abi("C"),
                    options(nostack),
                );
            }
            saved
        }

        /// Drops the flags that were raised meanwhile, so that none traps.
        pub fn restore(&self) {
            // SAFETY: `hold` stored both, with an empty x87 stack.
            unsafe {
                asm!(
                    "fldenv [{x87}]", "ldmxcsr [{mxcsr}]",
                    x87 = in(reg) &self.x87,
                    mxcsr = in(reg) &self.mxcsr,
                    clobber_abi("C"),
                    options(nostack),
                );
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod processor {
    use std::arch::asm;

    /// The registers FPCR and FPSR. With all bits clear nothing traps, rounding is to nearest, and nothing is flushed.
    #[derive(Clone, Copy, Default)]
    pub struct Environment {
        control: u64,
        status: u64,
    }

    impl Environment {
        /// Sets the default environment, and returns the one before.
        pub fn hold() -> Self {
            let (control, status);
            // SAFETY: any program may read these registers.
            unsafe { asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) control, out(reg) status, options(nostack)) };
            Self::default().restore();
            Self { control, status }
        }

        /// Drops the flags that were raised meanwhile.
        pub fn restore(&self) {
            // SAFETY: the values are zero, or were read from these registers.
            unsafe {
                asm!("msr fpcr, {}", "msr fpsr, {}", in(reg) self.control, in(reg) self.status, options(nostack))
            };
        }
    }
}

#[cfg(not(any(
    all(any(target_arch = "x86_64", target_arch = "x86"), target_feature = "sse"),
    target_arch = "aarch64"
)))]
mod processor {
    use std::ffi::c_int;

    /// `FE_TONEAREST` is the processor's own code for that mode, and all that Rust supports give it zero.
    const TO_NEAREST: c_int = 0;

    /// Room for the C library's `fenv_t`, which is at most 32 bytes on the platforms that Rust supports.
    #[derive(Clone, Copy)]
    #[repr(C, align(16))]
    pub struct Environment([u8; 128]);

    unsafe extern "C" {
        fn feholdexcept(saved: *mut Environment) -> c_int;
        fn fesetenv(saved: *const Environment) -> c_int;
        fn fesetround(mode: c_int) -> c_int;
    }

    impl Environment {
        /// Masks all traps and rounds to nearest; returns the environment before.
        pub fn hold() -> Self {
            let mut saved = Self([0; 128]);
            // SAFETY: `saved` is large enough.
            unsafe {
                feholdexcept(&mut saved);
                fesetround(TO_NEAREST);
            }
            saved
        }

        /// Unlike `feupdateenv`, this drops the flags that were raised meanwhile, so that none traps.
        pub fn restore(&self) {
            // SAFETY: `self` was filled by `feholdexcept`.
            unsafe { fesetenv(self) };
        }
    }
}
