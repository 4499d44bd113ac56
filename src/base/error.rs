//! What can go wrong, sorted by what the caller can do about it.

use std::path::Path;
use std::{fmt, io};

/// The result of a keyroute operation.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The kinds of failure that call for different remedies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A query, setting or dump is at fault, and the message says what to change.
    Input,
    /// A file or a server could not be read or written.
    Io,
    /// A stored file is damaged.
    Corruption,
    /// The index was written in a format that this release does not read.
    Version,
    /// The caller asked for the work to stop.
    Stopped,
}

/// A failure, with a message that names its cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Error(Box<Details>);

// Boxed, so that a `Result` of an integer stays small in the inner loops.
#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// Which kind of failure this is.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let error = index.route(&["?"], &Default::default()).unwrap_err();
    /// assert_eq!(error.kind(), keyroute::ErrorKind::Input);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Every error is made here, so none can hold a secret.
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = crate::base::secret::redact(message.to_string());
        Self(Box::new(Details { kind, message }))
    }

    pub(crate) fn input(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// `action` completes "cannot …", as in `Error::io("read", path, cause)`.
    pub(crate) fn io(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        let message = format!("cannot {action} {}: {cause}", path.display());
        Self::new(ErrorKind::Io, message)
    }

    pub(crate) fn no_threads(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Io, format_args!("cannot start threads: {cause}"))
    }

    #[cold]
    pub(crate) fn corruption(path: &Path, cause: impl fmt::Display) -> Self {
        let message = format!(
            "{} is damaged ({cause}); run `keyroute index` to rebuild it",
            path.display()
        );
        Self::new(ErrorKind::Corruption, message)
    }
}

/// Names the file and the action in an I/O error.
pub(crate) trait IoContext<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::io(action, path, cause))
    }
}
