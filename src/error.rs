//! The one error type.

use std::fmt;

/// What went wrong, in classes that a caller can act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument or an option has a wrong name or value.
    Argument,
    /// A mesh, field, metric or file is not valid.
    Input,
    /// The call needs something that an earlier call should have given.
    Order,
    /// A file could not be read or written.
    Io,
    /// The job is larger than a limit allows.
    Limit,
    /// The input is valid, but the computation did not succeed.
    Failed,
    /// The host asked to stop.
    Cancelled,
}

/// A failure, with a message that names the cause and the place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The result of every call that can fail.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same error, with `place` (a file's name, say) before its message.
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self { kind: self.kind, message: format!("{place}: {}", self.message) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns an error of the named kind with a formatted message: `fail!(Input, "vertex {v} ...")`.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::Error::new($crate::error::ErrorKind::$kind, format!($($message)+)))
    };
}
pub(crate) use fail;

/// What is said of a panic.
pub(crate) fn fault(payload: &(dyn std::any::Any + Send)) -> String {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    format!("a fault in riemesh itself; please report it: {}", text.unwrap_or("no detail"))
}

impl ErrorKind {
    pub(crate) const ALL: [Self; 7] =
        [Self::Argument, Self::Input, Self::Order, Self::Io, Self::Limit, Self::Failed, Self::Cancelled];
}
